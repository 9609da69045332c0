"""The section on the kernel: densities, transition probabilities and mean sojourn times."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Symbol

from symrel.kernel.stays import time_reward
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.reporting.blocks import Block, Equation, Heading, Paragraph, Text, enumerated, named, prose, say
from symrel.reporting.methods.kernel_symbols import KernelSymbols, chained
from symrel.reporting.study import Study

_LONGEST, _MOST_TERMS = 400, 150


class _Listing:
    """The equations of all the kernels that the measures need, by kind and by left side."""

    def __init__(self, study: Study) -> None:
        self.study, self.letters = study, study.letters
        self.found: dict[str, dict[Node, tuple[int, Equation]]] = {}
        #: the functions of time that have no short formula
        self.lacking: list[Node] = []
        self.kernels = [KernelSymbols(study, stop) for stop in study.stops()]
        for symbols in self.kernels:
            self._add_kernel(symbols)

    def of(self, kind: str) -> list[Equation]:
        found = [each for _, each in sorted(self.found.get(kind, {}).values(), key=lambda pair: pair[0])]
        return found if kind in ("sums", "m") else list(chained(found))

    def _add(self, kind: str, point: int, left: Node, right: Node | None) -> None:
        if right is None or tree.length(right) > _LONGEST:
            self.lacking += [] if left in self.lacking else [left]
        elif left != right:
            self.found.setdefault(kind, {}).setdefault(left, (point, Equation(left, [right], group=kind)))

    def _add_kernel(self, symbols: KernelSymbols) -> None:
        study, kernel, t = self.study, symbols.kernel, self.study.time
        forms = (
            ["general", "explicit"] if study.options.full and any(it.law for it in study.model.clocks) else ["general"]
        )
        definitions = {form: study.solution(form).fractions.definitions(kernel.stop) for form in forms}
        for each in definitions.values():
            each.kernel.counted |= kernel.counted
        general, whole = definitions["general"], time_reward(kernel.process)
        tables = {form: each.table() for form, each in definitions.items()}

        def define(kind: str, point: int, symbol: Symbol, other: Node | None = None) -> None:
            for form, table in tables.items():
                exact = table[symbol]()
                formula = study.solution(form).fractions.writer.write(exact) if exact.size <= _MOST_TERMS else None
                if form == "general":
                    is_better = other and (formula is None or tree.length(formula) > 2 * tree.length(other))
                    self._add(kind, point, symbols.name(symbol), other if is_better else formula)
                elif formula is not None:
                    self._add("particular", point, symbols.name(symbol), formula)

        for point, routes in kernel.routes.items():
            if len(routes) > 1:
                self._add("sums", point, tree.total(symbols.name(each.symbol) for each in routes), tree.ONE)
            is_specified = point not in kernel.process.holding
            if routes and (is_specified or not kernel.stop):
                shares = (self._contribution(symbols, each.symbol) for each in routes)
                self._add("m", point, tree.total(shares), symbols.tree(kernel.time_earned(point, whole)))
            if not routes or not is_specified:
                continue
            for route in routes:
                self._add("q", point, tree.name(symbols.timed(route.symbol)), general.density(route, t))
                define("p", point, route.symbol)
            stay, cycle, crossed = self.letters.stay(point), self.letters.cycle(point), kernel.times(point)
            self._add("M", point, tree.name(symbols.timed(stay)), general.survival(point, t))
            define("μ", point, stay)
            used = set().union(*(kernel.earned(point, each).free_symbols for each in (whole, *symbols.rewards)))
            presences = general.presences(point, t)
            if cycle in used and cycle not in presences and set(crossed.values()) <= presences.keys():
                used.update(crossed.values())
                presences[cycle] = tree.total(tree.name(symbols.timed(each)) for each in (stay, *crossed.values()))
            shorter = {crossed[k]: self._afresh(symbols, point, k) for k in crossed}
            if set(crossed.values()) <= used:
                shorter[cycle] = tree.total(map(symbols.name, (stay, *crossed.values())))
            for symbol in (each for each in (*crossed.values(), cycle) if each in used):
                self._add("W", point, tree.name(symbols.timed(symbol)), presences.get(symbol))
                define("μ'", point, symbol, shorter.get(symbol))
            for symbol in (each for each in kernel.counted if each in used):
                define("η", point, symbol)
        if study.options.full:
            listed = {self._contribution(symbols, it.symbol) for each in kernel.routes.values() for it in each}
            for symbol, formula in general.contributions().items():
                if tree.name(symbol) in listed and (exact := formula()).size <= _MOST_TERMS:
                    self._add("m_ij", 0, tree.name(symbol), study.solution("general").fractions.writer.write(exact))

    def _contribution(self, symbols: KernelSymbols, probability: Symbol) -> Node:
        return named(f"{self.letters.contribution}_{symbols.name(probability).leaf.name.partition('_')[2]}")

    def _afresh(self, symbols: KernelSymbols, point: int, state: int) -> Node | None:
        """The mean time in a crossed state that is always entered afresh: its visits times its sojourn time."""
        routes, solution = symbols.kernel.routes[point], self.study.solution("general")
        arcs = [arc for route in routes for path in route.paths for arc in path[:-1] if arc.target == state]
        if not all(route.paths for route in routes) or any(arc.carried for arc in arcs):
            return None
        visits = tree.total(symbols.name(route.symbol) for route in routes if state in route.via)
        return tree.product(
            [
                visits,
                solution.fractions.writer.write(solution.fractions.definitions(symbols.kernel.stop).sojourn(state)),
            ]
        )


def define_symbols(study: Study) -> None:
    """Enters the kernel's symbols in the notation table."""
    kernels = [KernelSymbols(study, stop) for stop in study.stops()]
    if not kernels:
        return
    letters, define, first = study.letters, study.glossary.define, kernels[0]
    i, j, k, t, p, mu = study.i, study.j, study.k, study.time, letters.probability, letters.sojourn
    routes = [route for each in kernels for routes in each.kernel.routes.values() for route in routes]
    law = "probability mass function" if study.model.discrete else "density"
    define(
        named(f"{first.density}_{i},{j}({t})"),
        prose(f"{law} of the time from the regeneration point ${i}$ to the next one, or to the failed state, ${j}$"),
    )
    define(named(f"{p}_{i},{j}"), prose(f"probability that this step from ${i}$ leads to ${j}$"))
    define(
        named(f"{letters.contribution}_{i},{j}"), prose(f"contribution of that step to the mean time spent from ${i}$")
    )
    if any(route.via for route in routes):
        any_way = "; in brackets, through those states in any way" if not all(it.paths for it in routes) else ""
        define(
            named(f"{p}_{i},{j}.{k}"), prose(f"the same as ${p}_{i},{j}$, on the way through the states ${k}${any_way}")
        )
    define(
        named(f"{first.staying}_{i}({t})"), prose(f"probability of staying in ${i}$ without a transition until ${t}$")
    )
    define(named(f"{mu}_{i}"), prose(f"mean sojourn time in ${i}$"))
    if any(route.via for route in routes):
        define(
            named(f"{first.waiting}_{i}({t})"), prose(f"probability of no further regeneration until ${t}$, from ${i}$")
        )
        define(named(f"{mu}'_{i}"), prose(f"mean time from ${i}$ to the next regeneration"))
    earned = (it.kernel.earned(at, each) for it in kernels for each in it.rewards for at in it.kernel.routes)
    if study.options.full or any(
        it.name.startswith(f"{mu}_") and "." in it.name for each in earned for it in each.free_symbols
    ):
        define(
            prose(f"${first.staying}_{i}.{k}({t})$, ${mu}_{i}.{k}$"),
            prose(f"probability of being in ${k}$ at ${t}$ before that regeneration, and its integral"),
        )
    if any("^F" in it.name for each in kernels for it in (*each.renamed.values(), *each.kernel.stays())):
        define("superscript F", "the same where the first failure ends the process")
    for each in kernels:
        for symbol, (_, reward) in each.kernel.counted.items():
            if symbol in each.renamed:
                define(
                    named(f"{letters.reward}_{i}^{each.renamed[symbol].name.partition('^')[2]}"),
                    say(
                        "mean count of the events of {} from {} to the next regeneration",
                        study.symbol(reward.name),
                        named(i),
                    ),
                )
    define_transform(study)


def define_transform(study: Study) -> None:
    if study.model.discrete:
        meaning = f"generating function: the sum over ${study.time}$ of a sequence times powers of ${study.s}$"
    else:
        meaning = f"Laplace transform, with the variable ${study.s}$" + (
            "; a prime marks its derivative" if study.clocks else ""
        )
    study.glossary.define("superscript *", prose(meaning))


def kernel(study: Study) -> Iterator[Block]:
    yield Heading("Transition probabilities and mean sojourn times")
    if reason := study.why_no_kernel():
        yield Paragraph(reason)
        return
    listing, letters, model = _Listing(study), study.letters, study.model
    define_symbols(study)
    i, j, t, mu = study.i, study.j, study.time, letters.sojourn
    whole = "sums" if model.discrete else "integrals"
    notes = "".join(f"{each} " for each in letters.notes)
    if any(route.via for each in listing.kernels for routes in each.kernel.routes.values() for route in routes):
        notes += "States that are crossed between two regeneration points follow a dot in the subscript. "
    density = f"${listing.kernels[0].density}_{i},{j}({t})$" if listing.kernels else ""
    introductions: dict[str, Text] = {
        "q": prose(
            f"{notes}From step 1 on, the probabilities of the first transition are"
            if model.discrete
            else f"{notes}The densities of the transitions from the regeneration points are"
        ),
        "p": f"Their {whole} are the transition probabilities",
        "sums": "It can be verified that" if listing.of("p") else "The transition probabilities satisfy",
        "M": prose(f"The probabilities of staying in a state until ${t}$ are"),
        "μ": f"and their {whole}, the mean sojourn times, are",
        "W": "Where other states are crossed before the next regeneration, the corresponding probabilities are",
        "μ'": "and the mean times are" if listing.of("W") else "The mean times until the next regeneration are",
        "m": prose(
            f"The contribution ${letters.contribution}_{i},{j}$ of a step to the mean time is the first moment of "
            f"{density}, so that"
        ),
        "m_ij": "One by one, the contributions are",
        "η": "The mean counts of events until the next regeneration are",
        "particular": "With the laws of the particular case, these are",
    }
    for kind, words in introductions.items():
        if equations := listing.of(kind):
            yield Paragraph(words)
            yield from equations
    if listing.lacking:
        yield Paragraph(say("No short formula is at hand for {}.", enumerated(listing.lacking, "or")))
    if bare := [at for at, places in enumerate(model.leaving) if places and model.transitions[places[0]].bare]:
        text = prose(
            f" are not specified, so their ${letters.probability}_{i},{j}$ and ${mu}_{i}$ stay in every result."
        )
        yield Paragraph([f"The steps from {study.states(bare)}", *text])

"""The derivations from the states' probabilities: by Chapman–Kolmogorov equations, or by supplementary variables.

A state in which general times run has the density P_i(x, t) in their common age x. Without such states, the second
method is the first.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Symbol

from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, Arc, solvable_process
from symrel.process.regions import exit_rate, is_idle
from symrel.reporting.blocks import Block, Equation, Heading, Paragraph, named, prose, say
from symrel.reporting.diagrams.state_diagram import MOST_STATES
from symrel.reporting.methods import state_solutions
from symrel.reporting.methods.kernel_symbols import chained
from symrel.reporting.study import Study


def require_method(study: Study) -> None:
    model, method = study.model, study.options.method
    if step := next((each for each in model.transitions if each.bare), None):
        cause = f"the method {method} needs a rate or a clock on every transition, and this step is unspecified"
        raise Unsupported(cause, "Give it one, or use the method rpt.", model.file, step.line)
    if method == "kolmogorov" and study.clocks:
        clock = model.clocks[study.clocks[0]]
        cause = f"the Chapman–Kolmogorov equations need exponential times, and the clock '{clock.name}' has none"
        raise Unsupported(cause, "Use the method supplementary, or give it an exponential law.", model.file, clock.line)
    if not study.has_one_age:
        cause = "clocks of different ages overlap in this model, so one supplementary variable is not enough"
        raise Unsupported(cause, "Use the method rpt, which solves it through the phases of their laws.", model.file)


def derivation(study: Study) -> Iterator[Block]:
    if len(study.model.states) > MOST_STATES:
        yield Paragraph(f"The model has more than {MOST_STATES} states, so the derivation is left out.")
        return
    equations = _Equations(study)
    yield Heading("The equations of the model", 2)
    yield from equations.over_time()
    if study.options.method == "supplementary" and not study.model.discrete:
        yield Heading("Transforms of the state probabilities", 2)
        yield from state_solutions.transforms(study)
    for until, group in sorted(study.groups().items(), key=lambda pair: pair[0] is not None):
        if until is None:
            yield Heading("The long run", 2)
            yield from equations.balance()
            yield from state_solutions.long_run(study, group)
        else:
            yield Heading(f"Until {study.end(until)}", 2)
            yield from state_solutions.until_failure(study, until, group)


class _Equations:
    def __init__(self, study: Study) -> None:
        self.study, self.model, self.t = study, study.model, study.time
        self.process = solvable_process(study.model, NONE, laws=False)
        self.states = sorted(self.process.arcs)
        self.aged = [state for state in self.states if self.process.running[state]]
        self.letter = state_solutions.probability_letter(study)
        self.x = Symbol(study.glossary.letter("age", "xya")) if self.aged else self.t

    def probability(self, state: int, arguments: str = "") -> Node:
        return named(f"{self.letter}_{self.study.letters.words[state]}" + (f"({arguments})" if arguments else ""))

    def hazard(self, clock: int) -> Node:
        numbers = [str(at + 1) for at in range(len(self.study.clocks))]
        letter = self.study.glossary.letter("hazard", self.study.glossary.unused("φηψχν"), ["", *numbers])
        return named((f"{letter}_{self.study.clocks.index(clock) + 1}" if numbers[1:] else letter) + f"({self.x})")

    def _times(self, *factors: sympy.Expr | Node) -> Node:
        """The product of the factors, which keep their order."""
        trees = (each if isinstance(each, Node) else to_tree(each, self.model.order) for each in factors)
        flat = [it for each in trees for it in (each.args if each.op == "mul" else (each,)) if it != tree.ONE]
        return tree.ZERO if tree.ZERO in flat else Node("mul", tuple(flat)) if len(flat) > 1 else flat[0]

    def _arriving(self, state: int, *, carried: bool = False) -> list[Arc]:
        """The arcs into a state, merged by source and clock. A loop on a state without clocks changes nothing."""
        found: dict[tuple[int, int | None], Arc] = {}
        for arc in (arc for source in self.states for arc in self.process.arcs[source] if arc.target == state):
            if bool(arc.carried) == carried and not is_idle(arc) and (arc.source != state or state in self.aged):
                before = found.get((arc.source, arc.clock))
                found[arc.source, arc.clock] = arc._replace(weight=arc.weight + before.weight) if before else arc
        return list(found.values())

    def _inflow(self, state: int, arguments: str) -> list[Node]:
        """The terms of the flow into a state, by the transitions after which all times start afresh."""
        terms = []
        for arc in self._arriving(state):
            if arc.clock is None:
                terms.append(self._times(arc.weight, self.probability(arc.source, arguments)))
            else:
                body = self._times(self.hazard(arc.clock), self.probability(arc.source, f"{self.x},{self.t}"))
                terms.append(self._times(arc.weight, self._over_ages(body)))
        return terms

    def _over_ages(self, body: Node) -> Node:
        return Node("integral", (body, tree.name(self.x), tree.ZERO, tree.INFINITY))

    def _leaving(self, state: int) -> sympy.Expr:
        return sympy.Add(*(arc.weight for arc in self.process.arcs[state] if arc.target != state))

    def _of_plain_state(self, state: int) -> Equation:
        t = self.t
        now, inflow = self.probability(state, t.name), self._inflow(state, t.name)
        if self.model.discrete:
            staying = self._times(1 - self._leaving(state), now)
            return Equation(self.probability(state, f"{t}+1"), [tree.total([staying, *inflow])])
        outflow = tree.negated(self._times(self._leaving(state), now))
        return Equation(Node("derivative", (now, tree.name(t)), "d"), [_in_order([outflow, *inflow])])

    def _of_aged_state(self, state: int) -> Equation:
        both = f"{self.x},{self.t}"
        now = self.probability(state, both)
        rates = [
            to_tree(exit_rate(self.process, state), self.model.order),
            *map(self.hazard, sorted(self.process.running[state])),
        ]
        inflow = (
            self._times(
                arc.weight,
                tree.ONE if arc.clock is None else self.hazard(arc.clock),
                self.probability(arc.source, both),
            )
            for arc in self._arriving(state, carried=True)
        )
        left = tree.total(Node("derivative", (now, tree.name(each)), "∂") for each in (self.t, self.x))
        return Equation(left, [_in_order([tree.negated(self._times(tree.total(rates), now)), *inflow])])

    def over_time(self) -> Iterator[Block]:
        study, t, i = self.study, self.t, self.study.i
        when = f"after ${t}$ steps" if self.model.discrete else f"at time ${t}$"
        meaning = prose(f"probability that the system is in state ${i}$ {when}")
        study.glossary.define(named(f"{self.letter}_{i}({t})"), meaning)
        text = say("Let {} be the {}.", named(f"{self.letter}_{i}({t})"), meaning)
        if self.aged:
            yield from self._ages(text)
            text = ["The changes in a short interval give"]
        else:
            text.append(" The Chapman–Kolmogorov equations are")
        yield Paragraph(text)
        yield from (self._of_aged_state(it) if it in self.aged else self._of_plain_state(it) for it in self.states)
        if self.aged:
            yield from self._boundary()
        yield Paragraph("and the initial conditions" if self.aged else "with the initial conditions")
        yield from chained(
            Equation(self.probability(state, f"{self.x},0"), [tree.ZERO], group="initial")
            if state in self.aged
            else Equation(
                self.probability(state, "0"), [to_tree(self.process.initial.get(state, sympy.S.Zero))], group="initial"
            )
            for state in self.states
        )

    def _ages(self, text: list[str | Node]) -> Iterator[Block]:
        study, x, t, i = self.study, self.x, self.t, self.study.i
        density = named(f"{self.letter}_{i}({x},{t})")
        meaning = prose(
            f"density of being in state ${i}$ at time ${t}$ while the times that run there have the age ${x}$"
        )
        study.glossary.define(density, meaning)
        hazards = [self.hazard(clock) for clock in study.clocks]
        first, last = hazards[0], hazards[-1]
        study.glossary.define(
            [first, ", …, ", last] if hazards[2:] else [first, ", ", last] if hazards[1:] else first,
            "hazard rate of a general time at its age",
        )
        yield Paragraph(
            text
            + say(" In {}, general times run. Let {} be the {}, so that", study.states(self.aged), density, meaning)
        )
        indices = Node(
            "compare", (named(i), Node("list", tuple(named(study.letters.words[it]) for it in self.aged))), ("=",)
        )
        yield Equation(named(f"{self.letter}_{i}({t})"), [self._over_ages(density)], indices=indices)
        yield Paragraph("The hazard rates of these times are" if hazards[1:] else "The hazard rate of that time is")
        for clock, hazard in zip(study.clocks, hazards):
            functions = tuple(
                Node(kind, (tree.name(x),), self.model.clocks[clock].letter) for kind in ("density", "survival")
            )
            yield Equation(hazard, [Node("div", functions)], group="hazards")

    def _boundary(self) -> Iterator[Block]:
        study, initial, impulse = self.study, self.process.initial, tree.ZERO
        if initial.keys() & self.aged:
            impulse = named(f"{study.glossary.letter('impulse', 'δΔ')}({self.t})")
            study.glossary.define(impulse, "unit impulse at time 0, by which the system starts")
        yield Paragraph("with the boundary conditions")
        for state in self.aged:
            start = [self._times(initial[state], impulse)] if state in initial else []
            right = tree.total([*start, *self._inflow(state, self.t.name)])
            yield Equation(self.probability(state, f"0,{self.t}"), [right], group="boundary")

    def balance(self) -> Iterator[Block]:
        study = self.study
        meaning = say("long-run probability of state {}", named(study.i))
        study.glossary.define(named(f"{self.letter}_{study.i}"), meaning)
        text = say("Let {} be the {}.", named(f"{self.letter}_{study.i}"), meaning)
        equations = [
            Equation(
                self._times(self._leaving(state), self.probability(state)),
                [tree.total(self._inflow(state, ""))],
                group="balance",
            )
            for state in (() if self.aged else self.states)
            if self._leaving(state) != 0
        ]
        yield Paragraph([*text, " The flows into and out of each state balance:"] if equations else text)
        yield from equations


def _in_order(terms: list[Node]) -> Node:
    """The sum of the terms in their given order, even if the first is negative."""
    kept = tuple(each for each in terms if each != tree.ZERO)
    return Node("add", kept) if len(kept) > 1 else tree.total(kept)

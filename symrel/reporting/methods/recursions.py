"""The derivation by the regenerative point technique: recursions, and their solution by the visits to each point."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence

from sympy import Expr, S

from symrel.algebra.graphs import closed_classes
from symrel.kernel.stays import START, time_reward
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.reporting.blocks import Block, Equation, Heading, Paragraph, Text, named, say
from symrel.reporting.methods.kernel_symbols import KernelSymbols, families
from symrel.reporting.methods.measure_words import label_of, numbered, title_of
from symrel.reporting.methods.visits import (
    Chain,
    best_base,
    chain_of,
    escape,
    named_visits,
    start_of,
    total,
    written_out,
)
from symrel.reporting.sections.model_description import definition
from symrel.reporting.study import Study

_INLINE, _INLINE_IN_FULL = 20, 400  # the most operations in visits that get no names
_MOST_RECURSIONS = 3  # those of the first few time measures are enough to show the rest
_LONGEST_TRANSFORM = 22  # in one piece


def derivation(study: Study) -> Iterator[Block]:
    for until, group in study.groups().items():
        symbols = KernelSymbols(study, until or NONE)
        if symbols.kernel.routes:
            yield from (_long_run if until is None else _until_failure)(symbols, group)


def _function(study: Study, reward: Reward, state: str, suffix: str) -> Node:
    return named(study.family(reward.name).format(state) + suffix)


def _has_recursions(study: Study, reward: Reward) -> bool:
    timed = [each.name for each in study.rewards if each.times and not each.counts]
    return reward.name in (timed if study.options.full else timed[:_MOST_RECURSIONS])


def _meaning(study: Study, reward: Reward) -> Text:
    is_plain = set(reward.times.values()) <= {1}
    if reward.name == "mtsf":
        return "probability of no failure yet"
    if reward.name == "availability":
        return "probability that the system is up" if is_plain else "mean capacity"
    before = f", before {study.end(reward.until)}," if reward.until is not None else ""
    if is_plain:
        return f"probability of being in {study.states(sorted(reward.times), 'or')}{before}"
    return say("mean weight that the state has in {}{}", study.symbol(reward.name), before)


def _recursions(symbols: KernelSymbols, reward: Reward) -> Iterator[Block]:
    study, kernel, words = symbols.study, symbols.kernel, symbols.letters.words

    def function(state: str) -> Node:
        return _function(study, reward, state, f"({study.time})")

    meaning = say(
        "{} at time {}, from the regeneration point {}", _meaning(study, reward), tree.name(study.time), named(study.i)
    )
    study.glossary.define("*", "convolution of two functions")
    study.glossary.define(function(study.i), meaning)
    equations = {}
    for point, routes in kernel.routes.items():
        onwards = (
            Node("convolution", (tree.name(symbols.timed(each.symbol)), function(words[each.target])))
            for each in routes
            if each.target not in kernel.stop
        )
        right = tree.total([symbols.tree(S(symbols.forcing(point, reward))), *onwards])
        equations[point] = Equation(function(words[point]), [right], group="recursion")
    yield Paragraph(say("Let {} be the {}. Conditioning on the next regeneration gives", function(study.i), meaning))
    yield from families(study, equations)


def _transform(symbols: KernelSymbols, reward: Reward) -> Iterator[Block]:
    """The blocks that give the transform of the recursions' solution, where that is short."""
    study = symbols.study
    chain = chain_of(symbols, lambda route: symbols.timed(route.symbol, transformed=True))
    start = start_of(symbols, chain)
    visits = written_out(chain, start, _INLINE_IN_FULL if study.options.full else _INLINE)
    if not visits or start == START or not all(symbols.kernel.routes.values()):
        return
    sides = [
        total(symbols, visits, lambda at: symbols.forcing(at, reward, transformed=True)),
        escape(symbols, chain, visits, start),
    ]
    yield Paragraph(f"Taking {'generating functions' if study.model.discrete else 'Laplace transforms'} and solving,")
    if reward.name == "mtsf" and sides[1] != tree.ONE and sum(map(tree.length, sides)) > _LONGEST_TRANSFORM:
        names = [named(f"{numbered(study, kind, reward.name).leaf}({study.s})") for kind in "ND"]
        yield from (Equation(name, [side]) for name, side in zip(names, sides))
        sides = names
    left = _function(study, reward, symbols.letters.words[start], f"*({study.s})")
    yield Equation(left, [tree.product(sides[:1], sides[1:])])


def _result(symbols: KernelSymbols, reward: Reward, formula: Node) -> Equation:
    """The equation measure = `formula`, also with the limit of the transform where the measure has recursions."""
    study, initial, sides = symbols.study, symbols.kernel.process.initial, [formula]
    if len(initial) == 1 and _has_recursions(study, reward):
        s, end = tree.name(study.s), tree.ONE if study.model.discrete else tree.ZERO
        transform = _function(study, reward, symbols.letters.words[next(iter(initial))], f"*({study.s})")
        if reward.until is None:
            transform = Node("mul", (tree.total([end, tree.negated(s)]) if study.model.discrete else s, transform))
        sides.insert(0, Node("limit", (transform, s, end)))
    return Equation(study.symbol(reward.name), sides, label=label_of(reward.name), group="quotient")


def _visits(
    symbols: KernelSymbols, chain: Chain, base: int, opening: str, when: str
) -> Generator[Block, None, dict[int, Expr]]:
    study = symbols.study
    letter = study.state_letter(
        f"visits {sorted(symbols.kernel.stop)}", study.glossary.unused("uwy" if symbols.kernel.stop else "vwy")
    )
    symbol = named(f"{letter}_{study.j}")
    meaning = say("mean number of visits to the regeneration point {} {}", named(study.j), when)
    if len(chain) == 1:
        yield from [Paragraph(opening)] if opening else []
        return {base: S.One}
    study.glossary.define(symbol, meaning)
    yield Paragraph(say("{}Let {} be the {}.", opening, symbol, meaning))
    return (yield from named_visits(symbols, chain, base, f"{letter}_"))


def _until_failure(symbols: KernelSymbols, group: Sequence[Reward]) -> Iterator[Block]:
    study, chain = symbols.study, chain_of(symbols, symbols.kernel.probability)
    start, visits = start_of(symbols, chain), None
    goal = study.end(group[0].until)
    end = goal if start == START else f"{goal} or a return to {study.states([start])}"
    for reward in group:
        yield Heading(title_of(study, reward.name), 2)
        if _has_recursions(study, reward):
            yield from _recursions(symbols, reward)
            yield from _transform(symbols, reward) if not closed_classes(chain) else ()
        if closed_classes(chain):
            yield Paragraph(f"The system may never reach {goal}, which the result below allows for.")
            continue
        visits = (
            visits
            or written_out(chain, start, _INLINE)
            or (yield from _visits(symbols, chain, start, "", f"before {end}"))
        )
        formula, below = symbols.earnings(visits, reward), escape(symbols, chain, visits, start)
        if below != tree.ONE:
            top, bottom = numbered(study, "N", reward.name), numbered(study, "D", group[0].name)
            what = "time" if reward.name == "mtsf" else "amount that is earned"
            second = say(", and {} the probability that {} comes first", bottom, goal) if reward is group[0] else ""
            yield Paragraph(say("Let {} be the mean {} until {}{}:", top, what, end, second))
            yield Equation(top, [formula], group="quotient")
            yield from [Equation(bottom, [below], group="quotient")] if second else []
            formula = Node("div", (top, bottom))
        yield Paragraph(say("Then, for the {},", study.words(reward.name)))
        yield _result(symbols, reward, formula)


def _long_run(symbols: KernelSymbols, group: Sequence[Reward]) -> Iterator[Block]:
    study, chain = symbols.study, chain_of(symbols, symbols.kernel.probability)
    classes, visits = closed_classes(chain), None
    recurring = {at: chain[at] for at in sorted(classes[0])}
    for at, reward in enumerate(group):
        if not at or _has_recursions(study, reward) or _has_recursions(study, group[at - 1]):
            is_alone = _has_recursions(study, reward) or reward is group[-1]
            yield Heading(title_of(study, reward.name) if is_alone else "Further measures", 2)
        if _has_recursions(study, reward):
            yield from _recursions(symbols, reward)
            yield from _transform(symbols, reward) if study.options.full else ()
        if len(classes) > 1:
            yield Paragraph(
                say(
                    "The system ends in one of several classes of states, and {} weighs each by its probability.",
                    study.symbol(reward.name),
                )
            )
            continue
        if not all(recurring.values()):
            text = say(
                "The system ends in {} for good, so {} is what it earns there.",
                study.states(classes[0]),
                study.symbol(reward.name),
            )
            yield Paragraph(text)
            continue
        top, bottom = numbered(study, "N", reward.name), numbered(study, "D", group[0].name)
        if visits is None:
            base = best_base(recurring)
            opening = f"Take {study.states([base])} as the base state"
            opening += ", and call the time between two regenerations there a cycle. "
            visits = yield from _visits(symbols, recurring, base, opening, "in a cycle")
            yield Paragraph("The mean length of a cycle is")
            yield Equation(bottom, [symbols.earnings(visits, time_reward(symbols.kernel.process))])
            yield Paragraph(
                "By the renewal reward theorem, a long-run measure is its mean in a cycle divided by that length."
            )
        if reward.name == "availability":
            weighted = "" if set(reward.times.values()) <= {1} else ", weighted by capacity"
            yield Paragraph(say("With {} for the mean up time in a cycle{},", top, weighted))
        else:
            what = definition(study, reward) or "constant 0"
            yield Paragraph(
                say("The measure {} is the {}. With {} for its mean in a cycle,", study.symbol(reward.name), what, top)
            )
        yield Equation(top, [symbols.earnings(visits, reward)], group="quotient")
        yield _result(symbols, reward, Node("div", (top, bottom)))

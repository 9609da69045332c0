"""Prints the solution of the states' equations: in the long run, until failure, and in transforms."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from symrel.algebra.graphs import closed_classes
from symrel.kernel.stays import START
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, STOP
from symrel.reporting.blocks import Block, Equation, Paragraph, Text, named, prose, say
from symrel.reporting.methods.measure_words import label_of
from symrel.reporting.methods.state_system import INLINE, StateSystem, multiple
from symrel.reporting.sections.kernel_section import define_transform
from symrel.reporting.study import Study

_TOO_LONG = Paragraph("The solution of these equations is too long to print in this form.")


def probability_letter(study: Study) -> str:
    return study.state_letter("state probabilities", "PπΠ")


def _namer(study: Study, letter: str, suffix: str = "") -> Callable[[int], Node]:
    return lambda state: named(f"{letter}_{study.letters.words[state]}{suffix}")


def _solved(
    system: StateSystem, points: Sequence[int], base: int, purpose: str, suffix: str = ""
) -> list[Block] | None:
    """Solves the system and returns the blocks that define its named ratios; None if the solution is too long."""
    study = system.study

    def letter() -> str:
        return study.state_letter(f"ratios {purpose} {sorted(system.process.stop)}", study.glossary.unused("rcwyκ"))

    if not system.solve(points, base, lambda state: _namer(study, letter(), suffix)(state)):
        return None
    if not system.definitions:
        return []
    symbol = named(f"{letter()}_{study.j}{suffix}")
    of_base = "" if base == START else f", relative to that of {study.states([base])}"
    plain, aged = (
        ("time in", "number of fresh entries into") if system.process.stop else ("probability of", "fresh flow into")
    )
    meaning = say("{} {} state {}", purpose, aged if study.clocks else plain, named(study.j))
    if study.clocks and any(not system.process.running[at] for at in points):
        meaning.append(f" (where no general time runs, the {plain} it)")
    meaning.append(of_base)
    study.glossary.define(symbol, meaning)
    return [Paragraph(say("Let {} be the {}:", symbol, meaning)), *system.definitions]


def _states(
    system: StateSystem, name: Callable[[int], Node], unit: Node, words: Text, total: Callable[[Node], Node]
) -> Iterator[Block]:
    """Prints each state as a multiple of the base's unknown, `unit`, and that as 1/total(sum of the factors)."""
    study, factors = system.study, system.times()
    if unit != tree.ONE and sum(map(tree.length, factors.values())) > 5 * INLINE and not system.process.stop:
        suffix = f"({study.s})" if system.solution.laplace else ""
        letter = study.state_letter(f"factors{suffix}", study.glossary.unused("cdyzκχ"))
        symbol, meaning = named(f"{letter}_{study.j}{suffix}"), say("ratio of {} to {}", _any_state(study, name), unit)
        long = {at: _namer(study, letter, suffix)(at) for at, it in factors.items() if tree.length(it) > INLINE / 3}
        if long:
            study.glossary.define(symbol, meaning)
            yield Paragraph(say("Let {} be the {}:", symbol, meaning))
            yield from (Equation(each, [factors[at]], group="factors") for at, each in long.items())
            factors |= long
    multiples = {state: multiple(factor, unit) for state, factor in factors.items()}
    if equations := [Equation(name(at), [it], group="states") for at, it in multiples.items() if it != name(at)]:
        yield Paragraph("Solving gives" if unit == tree.ONE else say("In terms of {}, the solution is", unit))
        yield from equations
    if unit != tree.ONE:
        yield Paragraph(words)
        below = total(tree.total(factors.values()))
        is_tall = below.op == "add" and any(each.op == "div" for each in tree.walk(below))
        yield Equation(unit, [Node("pow", (below, tree.number(-1))) if is_tall else tree.product([], [below])])


def _any_state(study: Study, name: Callable[[int], Node]) -> Node:
    """The symbol that `name` gives a state, with the subscript j for any state."""
    letter, _, rest = name(0).leaf.name.partition("_")
    return named(f"{letter}_{study.j}{rest[len(study.letters.words[0]) :]}")


def _measures(system: StateSystem, group: Sequence[Reward], name: Callable[[int], Node], unit: Node) -> Iterator[Block]:
    study = system.study
    yield Paragraph(
        say("Then, for the {},", study.words(group[0].name)) if len(group) == 1 else "The measures are then"
    )
    for reward in group:
        yield Equation(study.symbol(reward.name), [system.earned(reward, name, unit)], label=label_of(reward.name))


def _unit(system: StateSystem, base: int, name: Callable[[int], Node], purpose: str, meaning: str) -> Node:
    """The base's unknown: 1 for START, the state's own symbol, or where a general time runs a new one for entries."""
    study = system.study
    if base == START or not system.process.running[base]:
        return tree.ONE if base == START else name(base)
    symbol = _namer(study, study.state_letter(purpose, study.glossary.unused("bwyν")))(base)
    study.glossary.define(symbol, meaning.format(study.states([base])))
    return symbol


def long_run(study: Study, group: Sequence[Reward]) -> Iterator[Block]:
    system, name = StateSystem(study, NONE), _namer(study, probability_letter(study))
    classes = closed_classes(system.weights)
    if len(classes) > 1:
        yield Paragraph("The system can end in several closed classes of states, so the limits depend on its start.")
        return
    base = system.start if system.start in classes[0] else min(classes[0])
    if (definitions := _solved(system, classes[0], base, "long-run")) is None:
        yield _TOO_LONG
        return
    unit = _unit(system, base, name, "flow", "long-run rate at which {} is entered afresh")
    if passed := sorted(system.process.arcs.keys() - system.times().keys()):
        yield Paragraph(f"The system leaves {study.states(passed)} for good, so only the other states count.")
    if unit != name(base):
        yield Paragraph(say("Let {} be the rate at which {} is entered afresh.", unit, study.states([base])))
    yield from definitions
    yield from _states(system, name, unit, "The probabilities sum to 1, so", lambda total: total)
    yield from _measures(system, group, name, unit)


def until_failure(study: Study, stop: frozenset[int], group: Sequence[Reward]) -> Iterator[Block]:
    system = StateSystem(study, stop)
    if not system.stays or closed_classes(system.weights):
        yield Paragraph(
            f"The system reaches {study.end(stop)} at once or maybe never, so there is nothing to solve here."
        )
        return
    letter = study.state_letter(f"times {sorted(stop)}", study.glossary.unused("τθω"))
    name, meaning = _namer(study, letter), prose(f"mean time spent in state ${study.i}$ before {study.end(stop)}")
    study.glossary.define(named(f"{letter}_{study.i}"), meaning)
    whole = "sum" if study.model.discrete else "integral"
    text = say(
        "Stop the process at {}, and let {} be the {}: the {} of its probability.",
        study.end(stop),
        named(f"{letter}_{study.i}"),
        meaning,
        whole,
    )
    if (definitions := _solved(system, list(system.stays), system.start, "mean")) is None:
        yield _TOO_LONG
        return
    unit = _unit(system, system.start, name, f"entries {sorted(stop)}", "mean number of fresh entries into {}")
    if system.start != START and unit != name(system.start):
        text += say(" Let {} be the mean number of fresh entries into {}.", unit, study.states([system.start]))
    yield Paragraph(text)
    yield from definitions
    failures = system.combined(lambda at: system.weights[at].get(STOP, 0))
    yield from _states(system, name, unit, f"The system reaches {study.end(stop)} exactly once, so", lambda _: failures)
    yield from _measures(system, group, name, unit)


def transforms(study: Study) -> Iterator[Block]:
    system, letter, s = StateSystem(study, NONE, transformed=True), probability_letter(study), study.s
    define_transform(study)
    name, base = _namer(study, letter, f"*({s})"), system.start
    if (definitions := _solved(system, list(system.stays), base, "transformed", f"({s})")) is None:
        yield _TOO_LONG
        return
    is_aged = base != START and system.process.running[base]
    unit = tree.ONE if base == START else _namer(study, letter, f"*(0,{s})")(base) if is_aged else name(base)
    text = prose(f"Take Laplace transforms in ${study.time}$.")
    if study.clocks:
        text.append(" The equations in the age are then linear, and are integrated from their boundary values.")
    yield Paragraph(text)
    yield from definitions
    words = say("The transforms sum to {}, so", Node("div", (tree.ONE, tree.name(s))))
    yield from _states(system, name, unit, words, lambda total: tree.product([tree.name(s), total]))

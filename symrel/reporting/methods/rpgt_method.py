"""The derivation by the regenerative point graphical technique (RPGT)."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence

from symrel.algebra.graphs import closed_classes
from symrel.errors import InvalidInput
from symrel.kernel.rpgt import MOST_PATHS, Graph, Path, PathFactors, TooManyPaths, best_base, circuit_table
from symrel.kernel.stays import time_reward
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.reporting.blocks import Block, Equation, Heading, Paragraph, Table, Text, cite, named, prose, say
from symrel.reporting.methods.kernel_symbols import KernelSymbols
from symrel.reporting.methods.measure_words import label_of, numbered
from symrel.reporting.methods.visits import chain_of, named_visits
from symrel.reporting.study import Study


def _letter(study: Study, purpose: str, choices: str) -> str:
    words = study.letters.words[:MOST_PATHS]
    return study.glossary.letter(
        purpose, choices, words if purpose == "L" else (f"{i},{j}" for i in words for j in words)
    )


def derivation(study: Study, base: int | None) -> Iterator[Block]:
    i, j, k, factor, loop = study.i, study.j, study.k, _letter(study, "V", "VΛ"), _letter(study, "L", "LΓ")
    visits = f"mean number of visits to ${j}$ between two visits to the base state ${i}$"
    circuit = f"probability of a circuit at ${k}$ that avoids the earlier states of the path"
    study.glossary.define(named(f"{factor}_{i},{j}"), prose(visits))
    study.glossary.define(named(f"{loop}_{k}"), prose(f"{circuit}; with a prime, also the states that end it"))
    yield Paragraph(
        prose(
            f"The factor ${factor}_{i},{j}$ is the {visits}. It is a sum over the simple paths from ${i}$ to ${j}$. "
            f"Each path's probability is divided by 1 − ${loop}_{k}$ for each state ${k}$ on it, where ${loop}_{k}$ "
            f"is the {circuit}."
        )
    )
    for until, group in study.groups().items():
        symbols = KernelSymbols(study, until or NONE)
        chain = chain_of(symbols, symbols.kernel.probability)
        classes, graph = closed_classes(chain), _graph(symbols)
        yield Heading("In the long run" if until is None else f"Until {study.end(until)}", 2)
        if until is None and len(classes) == 1 and chain[classes[0][0]]:
            yield from _long_run(symbols, {i: graph[i] for i in sorted(classes[0])}, group, base)
        elif until is not None and graph and not classes and len(study.model.initial) == 1:
            yield from _until_failure(symbols, graph, group)
        else:
            need = "one class of states that recur" if until is None else "one initial state and an end that is certain"
            yield Paragraph(f"The technique needs {need}, which this model lacks. The results below hold without that.")


def _graph(symbols: KernelSymbols) -> dict[int, dict[int, Node]]:
    kernel = symbols.kernel
    graph: dict[int, dict[int, Node]] = {point: {} for point in kernel.routes}
    for route in (each for routes in kernel.routes.values() for each in routes if each.target not in kernel.stop):
        before = graph[route.source].get(route.target, tree.ZERO)
        graph[route.source][route.target] = tree.total([before, symbols.name(route.symbol)])
    return graph


def _listed(paths: Sequence[Path], words: list[str]) -> str:
    return " ".join(f"({','.join(words[state] for state in path)})" for path in paths) or "none"


def _long_run(symbols: KernelSymbols, graph: Graph, group: Sequence[Reward], base: int | None) -> Iterator[Block]:
    study, words = symbols.study, symbols.letters.words
    if base is not None and base not in graph:
        cause = f"state {study.model.states[base].name} is no regeneration point that recurs, so it cannot be the base"
        raise InvalidInput(cause, f"Choose one of: {', '.join(study.model.states[each].name for each in graph)}.")
    try:
        table = circuit_table(graph, words)
    except TooManyPaths:
        base = min(graph) if base is None else base
        yield Paragraph(f"The base state is {study.states([base])}.")
    else:
        reason = "" if base is not None else ", since no state lies on more primary circuits"
        base = best_base(table) if base is None else base
        yield Paragraph(
            say("{} lists the circuits. The base state is {}{}.", cite("tab:circuits"), study.states([base]), reason)
        )
        rows = [[words[state], *(_listed(each, words) for each in circuits)] for state, circuits in table.items()]
        header = ["State", "Primary", "Secondary", "Tertiary"]
        yield Table("The circuits at each regeneration point.", header, rows, "llll", label="tab:circuits")
    factors, _ = yield from _factors(symbols, graph, base, _letter(study, "V", "VΛ"), _letter(study, "L", "LΓ"))
    below = numbered(study, "D", group[0].name)
    yield Paragraph("The mean time between two visits to the base state is")
    yield Equation(below, [_weighted(symbols, factors, time_reward(symbols.kernel.process))])
    is_fuzzy = any(each.name == "availability" and set(each.times.values()) - {1} for each in group)
    fuzziness = "In the availability, each state is weighted by its fuzziness measure, which is its capacity. "
    yield Paragraph((fuzziness if is_fuzzy else "") + "Each measure is what it earns in that time, divided by it:")
    for reward in group:
        quotient = Node("div", (_weighted(symbols, factors, reward), below))
        yield Equation(study.symbol(reward.name), [quotient], label=label_of(reward.name))


def _until_failure(symbols: KernelSymbols, graph: Graph, group: Sequence[Reward]) -> Iterator[Block]:
    study, (start,) = symbols.study, symbols.study.model.initial
    stop = symbols.kernel.stop
    letter, loop = _letter(study, f"U {sorted(stop)}", "UΩΞΘ"), _letter(study, "L", "LΓ")
    loop += "'" * (1 + [each for each in study.stops() if each].index(stop))
    symbol = named(f"{letter}_{study.i},{study.j}")
    meaning = f"factor of the paths that avoid {study.end(stop)}; from a state to itself, the probability of a return"
    study.glossary.define(symbol, meaning)
    yield Paragraph(
        say("Here the paths begin in the initial state and avoid {}. Their factors are {}.", study.end(stop), symbol)
    )
    factors, returns = yield from _factors(symbols, graph, start, letter, loop)
    escape = tree.total([tree.ONE, tree.negated(returns)])
    for reward in group:
        yield Paragraph(say("Then, for the {},", study.words(reward.name)))
        quotient = tree.product([_weighted(symbols, factors, reward)], [escape])
        yield Equation(study.symbol(reward.name), [quotient], label=label_of(reward.name))


def _factors(
    symbols: KernelSymbols, graph: Graph, base: int, letter: str, loop: str
) -> Generator[Block, None, tuple[dict[int, Node], Node]]:
    """Prints the factors. Returns what stands for each in a sum, and the probability of a return to the base."""
    words, is_endless = symbols.letters.words, not symbols.kernel.stop
    names = {j: named(f"{letter}_{words[base]},{words[j]}") for j in graph}
    try:
        found = PathFactors(graph, base, words, loop)
    except TooManyPaths:
        yield Paragraph(f"There are more than {MOST_PATHS} paths and circuits, so only the factors are given.")
        chain = {i: row for i, row in chain_of(symbols, symbols.kernel.probability).items() if i in graph}
        known = yield from named_visits(symbols, chain, base, f"{letter}_{words[base]},")
        returns = tree.total(symbols.tree(known[i] * row.get(base, 0)) for i, row in chain.items())
        return names | {base: tree.ONE}, returns
    loops, label = list(found.loops.values()), f"tab:paths-{letter}"
    rows: list[list[Text]] = [[words[j], _listed(paths, words)] for j, paths in found.paths.items()]
    rows += [[tree.name(each.symbol), _listed(each.circuits, words)] for each in loops]
    what = f"simple paths from state {words[base]}"
    what += "" if is_endless else f" that avoid {symbols.study.end(symbols.kernel.stop)}"
    what += ", and the circuits met on them" if loops else ""
    yield Paragraph(say("{} lists the {}. They give", cite(label), what))
    yield from (Equation(tree.name(each.symbol), [each.formula], group=letter) for each in loops)
    for j, formula in found.factors.items():
        yield Equation(names[j], [formula, tree.ONE] if j == base and is_endless else [formula], group=letter)
    yield Table(f"The {what}.", ["To", "Paths"], rows, "ll", label=label)
    return names | {base: tree.ONE}, names[base] if found.paths[base] else tree.ZERO


def _weighted(symbols: KernelSymbols, factors: dict[int, Node], reward: Reward) -> Node:
    return tree.total(tree.product([it, symbols.tree(symbols.earned(j, reward))]) for j, it in factors.items())

"""Minimal cut sets, from a decision diagram (Rauzy, 1993).

If no failure can mend the system, the sets of `x ? f : g` are those of g, and with x added those of f that are not
also sets of g. Where a failure can, they are the least sets that make the system fail while all else works.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from symrel.errors import TooLarge
from symrel.model.systems.decisions import Function, diagram_of, nodes_of
from symrel.model.systems.logic import FAILED, Gates, is_coherent

MOST_LISTED = 1000


class CutSets(NamedTuple):
    #: the smallest first, and MOST_LISTED at most
    listed: list[tuple[str, ...]]
    #: how many there are of each size
    counts: dict[int, int]


def minimal_cut_sets(gates: Gates) -> CutSets:
    from oxidd.util import DDMemoryError  # slow to load

    root, variables = diagram_of(gates, FAILED, spare_room=not is_coherent(gates))
    try:
        nodes, top = _families(root if is_coherent(gates) else _upward(root), len(variables))
    except DDMemoryError:
        raise TooLarge("the tree has too many cut sets to be counted", "Split it at its top gate.") from None
    counts = [Counter([0]), Counter[int]()]
    for _, then, otherwise in nodes[2:]:
        counts.append(Counter({size + 1: count for size, count in counts[then].items()}) + counts[otherwise])

    def sets(size: int) -> Iterator[tuple[str, ...]]:
        pending: list[tuple[int, tuple[str, ...]]] = [(top, ())]
        while pending:
            at, chosen = pending.pop()
            if at == 0 and len(chosen) == size:
                yield chosen
            elif counts[at][size - len(chosen)]:
                variable, then, otherwise = nodes[at]
                pending += [(otherwise, chosen), (then, (*chosen, variables[variable]))]

    sizes = dict(sorted(counts[top].items()))
    return CutSets(list(islice((each for size in sizes for each in sets(size)), MOST_LISTED)), sizes)


def _upward(root: Function) -> Function:
    """Returns the function that is true for each superset of a set of failures that makes the root true."""
    nodes, top = nodes_of(root)
    found = [root.manager.true(), root.manager.false()]
    for variable, then, otherwise in nodes[2:]:
        found.append(root.manager.var(variable) & found[then] | found[otherwise])
    return found[top]


def _families(root: Function, variables: int) -> tuple[list[tuple[int, int, int]], int]:
    """Returns the nodes of a zero-suppressed diagram of the minimal cut sets, and the place of its root."""
    from oxidd.zbdd import ZBDDManager

    nodes, top = nodes_of(root)
    room = 2**12 + 2 * variables + 40 * len(nodes)
    manager = ZBDDManager(room, min(room // 4, 2**20), 1)
    manager.add_vars(variables)
    singles, found = list(map(manager.singleton, range(variables))), [manager.base(), manager.empty()]
    for variable, then, otherwise in nodes[2:]:
        found.append(singles[variable].make_node(found[otherwise].imp_strict(found[then]), found[otherwise]))
    return nodes_of(found[top], (manager.base(), manager.empty()))

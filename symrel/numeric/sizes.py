"""Which processes in numbers are small enough to be solved exactly."""

from __future__ import annotations

from symrel.algebra.graphs import components
from symrel.algebra.lumping import lumped
from symrel.algebra.rows import Row
from symrel.numerics.balls import rational
from symrel.process.exploration import Process
from symrel.process.regions import region_of, successors

#: the most nodes: of any process, and after lumping where the fraction itself is the result
_ANY, _LUMPED = 64, 450
_MOST_TO_LUMP = 1500
#: a thin process, such as one of birth and death, has so few nodes at each distance from its start, and fills in little
_THIN, _MOST_THIN = 4, 4000


def is_small(process: Process, *, is_result: bool) -> bool:
    """For a Markov process. Unless `is_result`, only the value of a formula is wanted, for which 12 digits do."""
    size = len(process.arcs)
    if size <= _ANY or (size <= (_MOST_THIN if is_result else _LUMPED) and size <= _THIN * _depth(process)):
        return True
    if not is_result or max(size, len(process.model.states)) > _MOST_TO_LUMP:
        return False
    rows = {node: Row({}, {}) for node in process.arcs}
    for arc in (each for arcs in process.arcs.values() for each in arcs):
        weights = rows[arc.source].weights
        weights[arc.target] = weights.get(arc.target, 0) + rational(arc.weight)
    return size <= _LUMPED or len(lumped(rows)[0]) <= _LUMPED


def _depth(process: Process) -> int:
    """The most arcs that it takes to reach a node. The nodes are listed in breadth-first order."""
    depths = dict.fromkeys(process.initial, 1)
    for node, arcs in process.arcs.items():
        for arc in arcs:
            depths.setdefault(arc.target, depths[node] + 1)
    return max(depths.values())


def has_large_regions(process: Process) -> bool:
    """Do its clocks run on through so many nodes that a closed form would be of no use?"""
    regions = [region_of(process, node) for node, clocks in process.running.items() if clocks]
    return sum(len(each.nodes) for each in regions) > 30 or any(
        len(members) > 2 for each in regions for members in components(successors(each))
    )

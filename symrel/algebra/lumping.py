"""Finds rows whose equations are alike (ordinary lumpability). Merging them changes no solution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple


class Row(NamedTuple):
    """A point's weights to other points, and what it earns of each reward."""

    weights: dict[Any, Any]
    rewards: dict[Any, Any]


def leaders_of(rows: Mapping[Any, Row]) -> dict[Any, Any]:
    """Maps each node to the first node whose row is like its own. Entries must be exact and hashable."""
    if len({(frozenset(row.rewards.items()), _total(row)) for row in rows.values()}) == len(rows):
        return {node: node for node in rows}
    blocks, first = _coarsest_partition(rows), dict[Any, Any]()
    return {node: first.setdefault(blocks[node], node) for node in rows}


def _total(row: Row) -> Any:
    """The sum of a row's weights, which is the same for rows that are alike."""
    first, *rest = row.weights.values() or [0]
    return sum(rest, first)


def _summed(weights: Mapping[Any, Any], groups: Mapping[Any, Hashable]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for target, weight in weights.items():
        group = groups.get(target, target)
        found[group] = found[group] + weight if group in found else weight
    return {group: weight for group, weight in found.items() if weight}


def _coarsest_partition(rows: Mapping[Any, Row]) -> dict[Any, Any]:
    """Splits blocks until their members have equal weights to each block. Only rows whose targets moved are redone."""
    predecessors = defaultdict(list)
    for node, row in rows.items():
        for target in row.weights:
            predecessors[target].append(node)
    labels: dict[Any, tuple[int]] = {}  # a label is a 1-tuple, and so is never a node
    block = {node: labels.setdefault(frozenset(row.rewards.items()), (len(labels),)) for node, row in rows.items()}
    members: dict[Any, set[Any]] = defaultdict(set)
    for node, label in block.items():
        members[label].add(node)
    stale = set(rows)
    while stale:
        splits: dict[Any, dict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for node in stale:
            if len(members[block[node]]) > 1:
                splits[block[node]][frozenset(_summed(rows[node].weights, block).items())].append(node)
        leaving = []
        for label, groups in splits.items():
            pieces = sorted(groups.values(), key=len)
            # a member that was not redone has no weight to the newest blocks, so it differs from all that were
            leaving += pieces[:-1] if sum(map(len, pieces)) == len(members[label]) else pieces
        stale = set()
        for piece in leaving:
            new = (len(members),)
            members[block[piece[0]]].difference_update(piece)
            members[new] = set(piece)
            block.update(dict.fromkeys(piece, new))
            stale.update(source for node in piece for source in predecessors[node])
    return block

"""An order of elimination that keeps a large chain sparse: nested dissection by breadth-first levels."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

_LEAF = 64  # a part of no more nodes is not cut again
_HUB = 8  # times the mean number of neighbours


def dissected(neighbours: Sequence[Collection[int]]) -> list[list[int]]:
    """Groups all nodes but 0 for elimination, each group after the parts of the graph that it separates."""
    most = _HUB * sum(map(len, neighbours)) / len(neighbours)
    # a state that many lead to, as after a renewal, would put the whole graph into two levels
    hubs = [node for node in range(1, len(neighbours)) if len(neighbours[node]) > most]
    groups, parts = [hubs], [[node for node in range(1, len(neighbours)) if len(neighbours[node]) <= most]]
    waiting = [False] * len(neighbours)
    while parts:
        part, small = parts.pop(), list[int]()
        if len(part) <= _LEAF:
            groups.append(part)
            continue
        for node in part:
            waiting[node] = True
        for start in filter(waiting.__getitem__, part):
            members, ends = _levels(neighbours, waiting, start)
            if len(members) > _LEAF:
                low, high = _best_cut(ends)
                if (high - low) ** 2 > len(members):  # wider than in a square; from a far end, levels are thinner
                    for node in members:
                        waiting[node] = True
                    members, ends = _levels(neighbours, waiting, members[-1])
                    low, high = _best_cut(ends)
                groups.append(members[low:high])
                # each side starts at an end of the cut, so that its own levels run across this one
                parts += [members[:low][::-1], members[high:]]
            elif len(small) + len(members) > _LEAF:
                groups.append(small)
                small = members
            else:
                small += members
        groups.append(small)
    return [group for group in reversed(groups) if group]


def _levels(neighbours: Sequence[Collection[int]], waiting: list[bool], start: int) -> tuple[list[int], list[int]]:
    """The waiting nodes in breadth-first order from `start`, and the bounds of the levels. Clears their `waiting`."""
    found, ends = [start], [0]
    waiting[start] = False
    while level := found[ends[-1] :]:
        ends.append(len(found))
        for node in level:
            for each in neighbours[node]:
                if waiting[each]:
                    waiting[each] = False
                    found.append(each)
    return found, ends


def _best_cut(ends: list[int]) -> tuple[int, int]:
    """The ends of the level that is thinnest for the sizes of its two sides."""
    if len(ends) <= 3:
        return ends[-2], ends[-1]
    merits = [low * (ends[-1] - high) / (high - low) for low, high in itertools.pairwise(ends)]
    at = merits.index(max(merits))
    return ends[at], ends[at + 1]

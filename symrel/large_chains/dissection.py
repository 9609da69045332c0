"""An order of elimination that keeps a large chain sparse: nested dissection by breadth-first levels."""

from __future__ import annotations

from collections.abc import Sequence

_LEAF = 64  # a part of no more nodes is not cut again
_HUB = 8  # times the mean number of neighbours


def dissected(neighbours: Sequence[set[int]]) -> list[list[int]]:
    """The nodes but 0 in groups, each after the parts of the graph that it separates."""
    most = _HUB * sum(map(len, neighbours)) / len(neighbours)
    # a state that many lead to, as after a renewal, would put the whole graph into two levels
    hubs = [node for node in range(1, len(neighbours)) if len(neighbours[node]) > most]
    groups, parts = [hubs], [set(range(1, len(neighbours))).difference(hubs)]
    while parts:
        part, small = parts.pop(), list[int]()
        while len(part) > _LEAF:
            levels = _levels(neighbours, part, part.pop())
            members = set().union(*levels)
            if len(members) > _LEAF:
                levels = _levels(neighbours, members, min(levels[-1]))  # from a far end, levels are many and thin
                at = _best_cut(levels)
                groups.append(sorted(levels[at]))
                parts += [set().union(*levels[:at]), set().union(*levels[at + 1 :])]
            elif len(small) + len(members) > _LEAF:
                groups.append(small)
                small = sorted(members)
            else:
                small += sorted(members)
        groups += [small, sorted(part)]
    return [group for group in reversed(groups) if group]


def _levels(neighbours: Sequence[set[int]], left: set[int], start: int) -> list[set[int]]:
    """The nodes by their distance from the start. They are taken out of `left`."""
    levels, level = [], {start}
    while level:
        levels.append(level)
        left -= level
        level = {each for node in level for each in neighbours[node] if each in left}
    return levels


def _best_cut(levels: list[set[int]]) -> int:
    """The level that is thinnest for the sizes of its two sides."""
    total, before, merits = sum(map(len, levels)), 0, []
    for level in levels:
        merits.append(before * (total - before - len(level)) / len(level))
        before += len(level)
    return merits.index(max(merits)) if len(levels) > 2 else len(levels) - 1

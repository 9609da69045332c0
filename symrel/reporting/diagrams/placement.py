"""Places the states on a grid, by simulated annealing: short arcs that cross neither a state nor each other."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Collection, Mapping
from functools import cache

from symrel.reporting.diagrams.shapes import Point

_CROSSING, _THROUGH_STATE = 5.0, 7.0  # in squared lengths of a cell
_MOVES = 450  # for each state


def placed(count: int, pairs: Collection[tuple[int, int]], pinned: Mapping[int, Point], columns: int) -> list[Point]:
    """Each state's position, in cells. Pinned states keep theirs, scaled so that the nearest two are neighbours."""
    nearest = min((_apart(*each) for each in itertools.combinations(pinned.values(), 2)), default=1)
    fixed = {state: (x / nearest, y / nearest) for state, (x, y) in pinned.items()}
    free = [state for state in range(count) if state not in fixed]
    if not free:
        return [fixed[state] for state in range(count)]
    cells = [*fixed.values(), *_empty_cells(list(fixed.values()), count, columns)]
    where = {state: at for at, state in enumerate((*fixed, *free))}
    links = sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})
    best = _annealed(where, free, range(len(fixed), len(cells)), _Costs(cells, links))
    places = [cells[best[state]] for state in range(count)]
    # of the mirror images, the one with the first state nearest to the top left
    x, y = (
        1 if pinned or side * count * each[0] <= side * sum(each) else -1 for side, each in zip((1, -1), zip(*places))
    )
    return [(x * across, y * up) for across, up in places]


def _apart(one: Point, other: Point) -> float:
    return max(abs(one[0] - other[0]), abs(one[1] - other[1]))


def _empty_cells(taken: list[Point], count: int, columns: int) -> list[Point]:
    if not taken:
        return [(x, -y) for y in range(math.ceil(count / columns) + 1) for x in range(columns)]
    steps = range(-3, 4)
    near = {(x + dx, y + dy) for x, y in taken for dx in steps for dy in steps}
    cells: list[Point] = []
    for cell in sorted(near, key=lambda it: (sum(math.dist(it, each) for each in taken), it)):
        if len(cells) < 3 * count and all(_apart(cell, each) > 0.99 for each in (*taken, *cells)):
            cells.append(cell)
    return cells


def _side(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


class _Costs:
    def __init__(self, cells: list[Point], links: list[tuple[int, int]]) -> None:
        self.cells, self.links = cells, links
        self.segment, self.cross = cache(self._segment), cache(self._cross)

    def _segment(self, start: int, end: int) -> tuple[float, frozenset[int]]:
        """The cost of the length of a line between two cells, and the other cells that the line passes through."""
        a, b = self.cells[start], self.cells[end]
        length = math.dist(a, b)
        inside = (at for at, c in enumerate(self.cells) if max(math.dist(a, c), math.dist(b, c)) < length - 1e-9)
        return length**2 / 2, frozenset(at for at in inside if abs(_side(a, b, self.cells[at])) < 0.33 * length)

    def _cross(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        a, b, c, d = (self.cells[at] for at in (*one, *other))
        return _side(a, b, c) * _side(a, b, d) < -1e-9 and _side(c, d, a) * _side(c, d, b) < -1e-9

    def around(self, where: Mapping[int, int], moved: Collection[int]) -> float:
        """The cost of the placement `where`, leaving out the crossings that do not depend on the `moved` states."""
        used, total = set(where.values()), 0.0
        touched, others = [], []
        for i, j in self.links:
            segment = where[i], where[j]
            cost, passed = self.segment(*segment)
            total += cost + _THROUGH_STATE * len(passed & used)
            if i in moved or j in moved:
                touched.append(segment)
            else:
                others.append(segment)
        for segment in touched:
            total += _CROSSING * sum(map(self.cross, itertools.repeat(segment), others))
            others.append(segment)
        heights = [self.cells[at][1] for at in used]
        return total + 0.6 * (max(heights) - min(heights))  # a low picture leaves more of the page


def _annealed(where: dict[int, int], free: list[int], cells: range, costs: _Costs) -> dict[int, int]:
    chance, moves = random.Random(0), _MOVES * len(free)
    best, excess = where, 0.0
    for move in range(moves):
        state, cell = chance.choice(free), chance.choice(cells)
        changes = {each: where[state] for each in free if where[each] == cell} | {state: cell}
        tried = where | changes
        change = costs.around(tried, changes) - costs.around(where, changes)
        if change < -4 * 0.04 ** (move / moves) * math.log(1 - chance.random()):
            where, excess = tried, excess + change
            if excess < -1e-9:
                best, excess = where, 0.0
    return best

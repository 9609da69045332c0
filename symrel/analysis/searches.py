"""Where a function that is known only by its values meets a target, and where it is best, on one interval."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from symrel import limits
from symrel.analysis.parameter_domains import Stretch
from symrel.errors import Unsupported
from symrel.numerics.real_roots import End, Function, boundary, root_between, rounded

_DECADES = 4  # sampled closely on each side of a typical value
_MORE_DECADES = 30  # followed beyond that, while the function still heads for what is sought
_MOST_STAGES = 1000


class Best(NamedTuple):
    argument: End
    value: End
    #: False where the measure only improves towards an end of the range, a pole or a jump
    attained: bool


class IntervalSearch:
    """`around` are typical arguments, and `noise` is the values' relative error."""

    def __init__(
        self,
        function: Function,
        slope: Function,
        piece: Stretch,
        around: Sequence[Fraction],
        noise: Fraction,
        *,
        whole: bool = False,
    ) -> None:
        self.function, self.slope, self.piece, self.noise, self.whole = function, slope, piece, noise, whole
        #: every value found so far
        self.values: dict[Fraction, End | None] = {}
        grid = _whole_grid(piece) if whole else _grid(piece, around)
        for done, x in enumerate(grid):
            limits.advance("searching", done, len(grid))
            self.values[x] = function(x)

    def intervals(self, target: Fraction, sign: int) -> list[tuple[End, End]]:
        """Where sign × (function − target) ≥ 0."""

        def excess(x: Fraction) -> End | None:
            return None if (value := self.function(x)) is None else sign * (value - target)

        self._follow_outwards(target)
        for side in (sign, -sign):  # a narrow window, or a narrow gap, lies around a peak
            for before, top, after in self._peaks(side):
                if side * (self.values[top] or 0) < side * target:
                    best = self._summit(before, top, after, side)
                    self.values[Fraction(best.argument)] = best.value
        points = [(x, sign * (y - target)) for x, y in self._known()]
        edges: list[End] = [self.piece.low] if points and points[0][1] >= 0 else []
        for (a, fa), (b, fb) in itertools.pairwise(points):
            if (fa >= 0) != (fb >= 0):
                inside, outside = ((a, fa), (b, fb)) if fa >= 0 else ((b, fb), (a, fa))
                edges.append(
                    _whole_boundary(excess, inside[0], outside[0]) if self.whole else _edge(excess, *inside, *outside)
                )
        edges += [self.piece.high] if len(edges) % 2 else []
        return list(zip(edges[::2], edges[1::2]))

    def candidates(self, sign: int) -> list[Best]:
        """The peaks of sign × function, and its limits at the ends."""
        self._follow_outwards(sign * math.inf)
        if not (known := self._known()):
            return []
        found = [self._summit(*each, sign) for each in self._peaks(sign)]
        for end, points in ((self.piece.low, known), (self.piece.high, known[::-1])):
            found.append(Best(end, points[0][1], False))
            level = list(itertools.takewhile(lambda point, top=points[0][1]: point[1] == top, points))  # type: ignore[misc]
            if 2 < len(level) < len(points) and not self.whole:
                found += self._plateau(*level[-1], points[len(level)][0])
        return found

    def _known(self) -> list[tuple[Fraction, End]]:
        return sorted((x, y) for x, y in self.values.items() if y is not None)

    def _differ(self, one: End, other: End) -> bool:
        if isinstance(one, float) or isinstance(other, float):
            return one != other
        return abs(one - other) > abs(one) * self.noise

    def _follow_outwards(self, goal: End) -> None:
        """A decade at a time towards each end, while the function nears the goal and may still reach it."""
        for end, order in ((self.piece.low, 1), (self.piece.high, -1)) if not self.whole else ():
            if len(points := self._known()[::order]) < 2:
                return
            (x, y), before, change = points[0], points[1][1], Fraction(0)
            for _ in range(_MORE_DECADES):
                if math.inf in (abs(y), abs(before)) or not self._differ(y, before) or (y > before) != (goal > y):
                    break
                last, change = change, abs(Fraction(y - before))
                if change * 2 < last and change * 100 < max(goal - y, y - goal):
                    break
                x = x * 10 if isinstance(end, float) else end + (x - end) / 10
                try:
                    new = self.function(x)
                except Unsupported:  # an integral that does not settle so far out
                    break
                if new is None:
                    break
                self.values[x], y, before = new, new, y

    def _peaks(self, sign: int) -> Iterator[tuple[Fraction, Fraction, Fraction]]:
        """Three samples of which the middle one is the highest."""
        points: list[tuple[Fraction, End]] = []
        for x, y in self._known():
            points += [(x, sign * y)] if not points or self._differ(sign * y, points[-1][1]) else []
        for (a, fa), (b, fb), (c, fc) in zip(points, points[1:], points[2:]):
            if fa < fb > fc:
                yield a, b, c

    def _summit(self, before: Fraction, top: Fraction, after: Fraction, sign: int) -> Best:
        def height(x: Fraction) -> End:
            return -math.inf if (value := self.function(x)) is None else sign * value

        highest: End = sign * (self.values[top] or 0)
        if not self.whole and (rise := self.slope(top)) is not None:
            other = after if sign * rise > 0 else before
            if rise == 0 or rise * (fall := self.slope(other) or 0) < 0:
                x = top if rise == 0 else root_between(self.slope, top, rise, other, fall)
                if (found := height(x)) >= highest and self.slope(x) is not None and self._is_continuous(x):
                    return Best(x, sign * found, True)
        # a kink, a jump or a pole: halve the longer side again and again
        for _ in range(130):
            x = (top + (after if after - top > top - before else before)) / 2
            if (x := Fraction(round(x) if self.whole else float(x))) in (before, top, after):
                break
            if (found := height(x)) > highest:
                before, top, after, highest = (top, x, after, found) if x > top else (before, x, top, found)
            else:
                before, after = (before, x) if x > top else (x, after)
        x = top if self.whole else rounded(top)
        found = height(x)
        is_reached = math.inf not in (abs(found), abs(highest)) and found >= highest - max(highest, -highest) / 10**12
        if is_reached and (self.whole or x.denominator < 10**12 or self._is_continuous(x)):
            return Best(x, sign * found, True)
        return Best(x, sign * highest, False)

    def _is_continuous(self, x: Fraction) -> bool:
        here, *near = (self.function(x * (1 + Fraction(side, 10**10))) for side in (0, 1, -1))
        if not isinstance(here, Fraction):
            return False
        return all(isinstance(it, Fraction) and abs(it - here) * 10**6 <= 1 + abs(here) for it in near)

    def _plateau(self, inside: Fraction, level: End, outside: Fraction) -> list[Best]:
        """Where a level stretch begins, unless it is only a limit that the digits cannot show the approach to."""
        x = boundary(lambda each: self.function(each) == level, inside, outside)
        near = self.function(x + (outside - x) / 1000)
        is_sharp = isinstance(level, Fraction) and isinstance(near, Fraction) and abs(near - level) * 10**9 > abs(level)
        return [Best(x if self.function(x) == level else inside, level, True)] if is_sharp else []


def _grid(piece: Stretch, around: Sequence[Fraction]) -> list[Fraction]:
    low, high = piece
    steps = [Fraction(f"{10 ** (step / 5):.2g}") for step in range(-5 * _DECADES, 5 * _DECADES + 1)]
    sizes = [abs(around[0]) * step for step in steps]
    found = {*sizes, *(-each for each in sizes), *(each * it for each in around for it in (Fraction(1, 2), 1, 2))}
    near = [Fraction(1, 10**power) for power in (12, 9, 6, 4, 3, 2)]  # a coverage lies near 1
    if isinstance(low, Fraction) and isinstance(high, Fraction):
        shares = [*near, *(Fraction(step, 40) for step in range(1, 40)), *(1 - each for each in near)]
        found.update(low + (high - low) * each for each in shares)
    for end, inwards in ((low, 1), (high, -1)) if math.inf in (-low, high) else ():
        if isinstance(end, Fraction) and end:
            found.update(end + inwards * abs(end) * each for each in (*near, *steps[10:25]))
    return sorted(each for each in found if low < each < high)


def _edge(excess: Function, inside: Fraction, above: End, outside: Fraction, below: End) -> Fraction:
    """Where the excess turns negative, which is not at its first zero if it stays 0 for a while."""
    x = root_between(excess, inside, above, outside, below) if above else inside
    if above and excess(x + (outside - x) / 10**9) != 0:
        return x
    return boundary(lambda each: (y := excess(each)) is not None and y >= 0, x, outside)


def _whole_grid(piece: Stretch) -> list[Fraction]:
    sizes = {round(_MOST_STAGES ** (step / 30)) for step in range(31)}
    return [Fraction(each) for each in sorted({*range(1, 13), *sizes}) if piece.low <= each <= piece.high]


def _whole_boundary(excess: Function, inside: Fraction, outside: Fraction) -> Fraction:
    while abs(inside - outside) > 1:
        middle = Fraction((inside + outside) // 2)
        inside, outside = (middle, outside) if (y := excess(middle)) is not None and y >= 0 else (inside, middle)
    return inside

"""The largest value on a box of a function that is known only by its values."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from sympy import Symbol

from symrel.numerics.real_roots import End

Point = dict[Symbol, Fraction]
Box = Mapping[Symbol, tuple[Fraction, Fraction]]
Height = Callable[[Point], End]
_Shares = tuple[float, ...]
_MOST_CORNERS, _STARTS, _INWARDS = 16, 3, 1e-6


def corners(box: Box, most: int) -> list[Point]:
    """All of them, or else a seeded sample."""
    ends = [sorted(set(each)) for each in box.values()]
    if math.prod(map(len, ends)) <= most:
        return [dict(zip(box, each)) for each in itertools.product(*ends)]
    draw = random.Random(0)
    return [dict(zip(box, map(draw.choice, ends))) for _ in range(most)]


def at_ends(box: Box, trends: Mapping[Symbol, int]) -> Box:
    """The face on which each of these parameters is at its upper end for the trend 1, and else at its lower."""
    ends = {symbol: box[symbol][1 if trend > 0 else 0] for symbol, trend in trends.items() if symbol in box}
    return {**box, **{symbol: (end, end) for symbol, end in ends.items()}}


def seen_trends(height: Height, box: Box) -> dict[Symbol, int]:
    """1 or −1 for each parameter with which the function only rises, or only falls, on several lines across the box."""
    cube, found = _Cube(height, box), {}
    bases = [*cube.corners(4), *cube.scattered(2)]
    for axis, symbol in enumerate(cube.free):
        lines = [list(map(cube.height, cube.line(base, axis, 4))) for base in bases]
        signs = {
            1 if after > before else -1 for it in lines for before, after in itertools.pairwise(it) if after != before
        }
        if len(signs) < 2:
            found[symbol] = max(signs, default=1)
    return found


def highest(height: Height, box: Box, trends: Mapping[Symbol, int]) -> End:
    """On the face that the trends lead to; or on the whole box, if a step from there inwards does better."""
    face, whole = _Cube(height, at_ends(box, trends)), _Cube(height, box)
    top = face.search()
    shares = whole.shares(face.point(top))
    steps = (whole.inwards(shares, axis) for axis, symbol in enumerate(whole.free) if symbol in trends)
    if all(whole.height(each) <= face.height(top) for each in steps):
        return face.height(top)
    return max(face.height(top), whole.height(whole.search()))


class _Cube:
    """A box as the unit cube of its free coordinates. One that spans decades is spaced by its logarithm."""

    def __init__(self, height: Height, box: Box) -> None:
        self._height, self.box = height, box
        self.free = [symbol for symbol, (low, high) in box.items() if low < high]
        self.heights: dict[_Shares, End] = {}

    def shares(self, point: Point) -> _Shares:
        ends = ((point[symbol], *self.box[symbol]) for symbol in self.free)
        return tuple(
            math.log(x / low) / math.log(high / low) if high > 10 * low > 0 else float((x - low) / (high - low))
            for x, low, high in ends
        )

    def point(self, shares: _Shares) -> Point:
        point = {symbol: low for symbol, (low, _) in self.box.items()}
        for symbol, share in zip(self.free, shares):
            low, high = self.box[symbol]
            x = low * (high / low) ** share if high > 10 * low > 0 else low + (high - low) * Fraction(share)
            point[symbol] = low if share <= 0 else high if share >= 1 else min(max(Fraction(x), low), high)
        return point

    def height(self, shares: Sequence[float]) -> End:
        if (key := tuple(map(float, shares))) not in self.heights:
            self.heights[key] = self._height(self.point(key))
        return self.heights[key]

    def corners(self, most: int) -> list[_Shares]:
        return list(map(self.shares, corners(self.box, most)))

    def scattered(self, count: int) -> list[_Shares]:
        """A Latin hypercube: each coordinate takes each of so many evenly spaced values once."""
        draw = random.Random(0)
        return list(zip(*(draw.sample([(at + 0.5) / count for at in range(count)], count) for _ in self.free)))

    def line(self, base: _Shares, axis: int, steps: int) -> Iterator[_Shares]:
        return ((*base[:axis], at / steps, *base[axis + 1 :]) for at in range(steps + 1))

    def inwards(self, shares: _Shares, axis: int) -> _Shares:
        return (*shares[:axis], abs(shares[axis] - _INWARDS), *shares[axis + 1 :])

    def search(self) -> _Shares:
        """Samples the edges at the best corners, and the inside. Climbs from the best samples that lie apart."""
        count = len(self.free)
        best = sorted(self.corners(_MOST_CORNERS), key=self.height, reverse=True)[:4]
        samples = [*best, *(it for base in best for axis in range(count) for it in self.line(base, axis, 12))]
        starts: list[_Shares] = []
        for each in sorted([*samples, *self.scattered(8 * count - 8)], key=self.height, reverse=True):
            if count and len(starts) < _STARTS and all(math.dist(each, start) > 0.3 for start in starts):
                starts.append(each)
        for start in starts:
            self._climb(start)
        return max(self.heights, key=self.height)

    def _climb(self, start: _Shares) -> None:
        finite = [each for each in self.heights.values() if isinstance(each, Fraction)]
        if math.inf in self.heights.values() or len(set(finite)) < 2:
            return
        from scipy.optimize import minimize  # slow to load, and a monotone measure has no use for it

        top, spread = max(finite), max(finite) - min(finite)

        def depth(shares: Sequence[float]) -> float:
            """Scaled in fractions, so that an availability near 1 keeps its digits."""
            return float(min(max((top - self.height(shares)) / spread, -1e30), 1e30))

        bounds, options = [(0, 1)] * len(start), {"ftol": 1e-13, "gtol": 1e-6, "maxfun": 40 * len(start) + 20}
        found = minimize(depth, start, method="L-BFGS-B", bounds=bounds, options=options)
        slopes = [it for x, it in zip(found.x, found.jac) if not ((x <= 0 and it > 0) or (x >= 1 and it < 0))]
        if max(map(abs, slopes), default=0) > 1e-4 and found.fun <= 1e-3:  # a kink or a jump near the top
            minimize(depth, found.x, method="Nelder-Mead", bounds=bounds, options={"xatol": 1e-11, "fatol": 1e-11})

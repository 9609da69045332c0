"""The largest value of a quotient of polynomials on a box, by branch and bound.

In the Bernstein basis of a box, N/D is a weighted mean of the quotients of their coefficients, if those of D are
positive. So the largest quotient bounds it, and the quotients at the corners are its values there. Halving the box
closes the gap quadratically.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy

from symrel import limits
from symrel.algebra.field import Poly
from symrel.numerics.balls import fraction, rational

#: the place of a variable -> its least and its largest value
Box = Mapping[int, tuple[Fraction, Fraction]]
_MOST_COEFFICIENTS, _MOST_BOXES, _MOST_WORK = 300_000, 4000, 10**7
_TOLERANCE = 1e-13


class PoleInBox(ArithmeticError):
    """The denominator has both signs on the box."""


class _Part(NamedTuple):
    #: the coefficients of N and of D, stacked
    both: Any
    low: Any
    width: Any


def largest(above: Poly, below: Poly, box: Box) -> dict[int, Fraction] | None:
    """A point at which above/below is largest, to 13 digits; None if that takes too long to prove."""
    context = flint.fmpq_mpoly_ctx.get(("x", above.context().nvars()), "lex")
    lines = [
        rational(box[at][0]) + rational(box[at][1] - box[at][0]) * each if at in box else context.constant(0)
        for at, each in enumerate(context.gens())
    ]
    degrees = [max(one, other, 0) for one, other in zip(above.degrees(), below.degrees())]
    free = [at for at, (low, high) in box.items() if low < high and degrees[at]]
    size = math.prod(degrees[at] + 1 for at in free)
    if size > _MOST_COEFFICIENTS:
        return None
    top, bottom = (flint.fmpq_mpoly(each, context).compose(*lines) for each in (above, below))
    origin = [flint.fmpq(0)] * context.nvars()
    if (scale := bottom(*origin)) == 0:
        return None
    # less its value at one corner, so that an availability near 1 keeps its digits
    top, bottom = (top - bottom * (top(*origin) / scale)) / scale, bottom / scale
    shape = [degrees[at] + 1 for at in free]
    both = numpy.stack([_coefficients(each, free, shape) for each in (top, bottom)])
    best = _branch_and_bound(both, min(_MOST_BOXES, _MOST_WORK // size)) if free else []
    if best is None:
        return None
    shares = dict(zip(free, best))
    return {at: low + (high - low) * Fraction(shares.get(at, 0)) for at, (low, high) in box.items()}


def _coefficients(poly: Any, free: list[int], shape: list[int]) -> Any:
    """The Bernstein coefficients on the unit cube, up to a positive factor: b_i = Σ_j a_j C(i, j)/C(n, j) per axis."""
    found, scale = numpy.zeros(shape), max(map(abs, poly.coeffs()), default=1)
    for exponents, each in poly.terms():
        found[tuple(int(exponents[at]) for at in free)] = float(fraction(each / scale))
    for axis, size in enumerate(shape):
        change = numpy.array([[math.comb(i, j) / math.comb(size - 1, j) for j in range(size)] for i in range(size)])
        found = numpy.moveaxis(numpy.tensordot(change, found, (1, axis)), 0, axis)
    return found


def _branch_and_bound(both: Any, most_boxes: int) -> Any:
    count = both.ndim - 1
    corners = (slice(None), *(slice(None, None, size - 1) for size in both.shape[1:]))
    best, point, order = -math.inf, None, itertools.count()
    queue: list[tuple[float, int, _Part]] = []
    parts = [_Part(both, numpy.zeros(count), numpy.ones(count))]
    for done in range(most_boxes):
        limits.advance("bounding a range", done, most_boxes)
        for part in parts:
            above, below = part.both[corners]
            if below.min() < -_TOLERANCE:
                raise PoleInBox
            if below.min() <= 0:
                return None
            at = numpy.unravel_index((values := above / below).argmax(), values.shape)
            if values[at] > best:
                best, point = values[at], part.low + part.width * at
            bound = (part.both[0] / part.both[1]).max() if part.both[1].min() > 0 else math.inf
            heapq.heappush(queue, (-bound, next(order), part))
        bound, _, part = heapq.heappop(queue)
        if -bound <= best + _TOLERANCE * abs(best) + 1e-16:
            return point
        parts = _halves(part, _most_curved(part, best) if bound > -math.inf else int(part.width.argmax()))
    return None


def _most_curved(part: _Part, level: float) -> int:
    """The axis along which the coefficients of N − level × D are furthest from a straight line."""
    excess = part.both[0] - level * part.both[1]
    return int(numpy.argmax([abs(numpy.diff(excess, 2, axis)).max(initial=0) for axis in range(excess.ndim)]))


def _halves(part: _Part, axis: int) -> list[_Part]:
    """Splits a part of the box in two along an axis, by de Casteljau's scheme."""
    rows, left, right = numpy.moveaxis(part.both, axis + 1, 0), [], []
    while len(rows):
        left.append(rows[0])
        right.append(rows[-1])
        rows = (rows[:-1] + rows[1:]) / 2
    step = part.width * numpy.eye(len(part.width))[axis] / 2
    sides = ((left, part.low), (right[::-1], part.low + step))
    return [_Part(numpy.stack(each, axis + 1), low, part.width - step) for each, low in sides]

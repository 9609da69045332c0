"""Real roots: exactly of a polynomial, and by search of any function."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from symrel.algebra.field import Poly
from symrel.algebra.partial_fractions import univariate
from symrel.numerics.balls import fraction
from symrel.numerics.precision import working_precision

End = Fraction | float
Function = Callable[[Fraction], End | None]
_NEAR = Fraction(1, 10**11)


def real_roots(poly: Poly) -> list[Fraction]:
    found = []
    with working_precision(160):
        for factor, _ in univariate(poly).factor()[1]:
            if factor.degree() == 1:
                found.append(fraction(-factor[0] / factor[1]))
            else:
                found += [fraction(root.real) for root, _ in factor.complex_roots() if root.imag.is_zero()]
    return found


def between(low: End, high: End) -> Fraction:
    """A number inside an interval whose ends may be infinite."""
    if low == -math.inf:
        return Fraction(0) if high == math.inf else Fraction(high) - abs(Fraction(high)) - 1
    return Fraction(low) + abs(Fraction(low)) + 1 if high == math.inf else (Fraction(low) + Fraction(high)) / 2


def rounded(x: Fraction) -> Fraction:
    """The short decimal that a search has come within 13 digits of, if there is one; else x."""
    short = Fraction(f"{float(x):.8g}")
    return short if abs(short - x) * 10**13 <= abs(x) else x


def boundary(holds: Callable[[Fraction], bool], inside: Fraction, outside: Fraction) -> Fraction:
    """The last point on the way outwards at which a condition holds, by bisection."""
    if inside * outside < 0:
        inside, outside = (Fraction(0), outside) if holds(Fraction(0)) else (inside, Fraction(0))
    for _ in range(60):
        middle = Fraction(float((inside + outside) / 2))
        if middle in (inside, outside):
            break
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return rounded(inside) if inside and outside else Fraction(0)


def root_between(function: Function, a: Fraction, fa: End, b: Fraction, fb: End) -> Fraction:
    """Where a function changes its sign, by the Illinois form of false position; at a jump or a pole, by bisection."""
    for _ in range(20):
        if math.inf in (abs(fa), abs(fb)):
            break
        x = Fraction(float((a * fb - b * fa) / (fb - fa)))
        if not (y := function(x)):
            return x
        if abs(x - b) <= abs(x) / 10**14 and ((function(x + (a - b) * _NEAR) or 0) > 0) != (y > 0):
            return rounded(x)
        a, fa = (b, fb) if (y > 0) != (fb > 0) else (a, fa / 2)
        b, fb = x, y
    return boundary(lambda x: (y := function(x)) is not None and y >= 0, *((a, b) if fa > 0 else (b, a)))


def crossings(function: Function, points: Iterable[tuple[Fraction, End | None]]) -> Iterator[Fraction]:
    """A root between each two neighbouring points at which the function has opposite signs."""
    known = [(x, y) for x, y in points if y and y == y]
    return (root_between(function, *a, *b) for a, b in itertools.pairwise(known) if (a[1] > 0) != (b[1] > 0))

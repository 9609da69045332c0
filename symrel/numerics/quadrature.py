"""A double-exponential rule (Takahasi and Mori, 1974) that is centred on its integrand, in ball arithmetic.

An interval of time is mapped onto the whole line, by x = log(t − low) or x = log((t − low)/(high − t)). With the
integrand's peak at x = c and of width σ, the trapezoidal rule is taken in u, where x = c + 3σ sinh(u/3). Halving the
step then about doubles the digits.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

from flint import arb

from symrel import limits
from symrel.numerics.precision import precision

Ball = Any  # arb, or acb on the way
LEVELS = range(11)
_ZERO = arb(0)
_STEPS = 3  # in a unit of u, at level 0
_REACH = 128  # such steps, after which x is two million widths from the peak


class Quadrature:
    """How fine the integrals of one computation are taken, and whether there were any."""

    def __init__(self, level: int) -> None:
        self.level, self.used = level, False


class Interval(NamedTuple):
    """An interval of time, whose `high` is None for ∞."""

    low: Any
    high: Any

    def at(self, x: arb) -> tuple[arb, arb]:
        """The time t that the coordinate x maps to, and dt/dx."""
        grown = x.exp()
        if self.high is None:
            return self.low + grown, grown
        passed = (self.high - self.low) * grown / (1 + grown)
        return self.low + passed, passed / (1 + grown)


class Samples:
    """A function on an interval, at the current precision. Its values are kept for other levels and other weights."""

    def __init__(self, function: Callable[[arb], Ball], interval: Interval) -> None:
        self._function, self._interval = function, interval
        self._centre, self._width = peak_of(lambda x: self._at(arb(x))[1])
        self._known: dict[float, tuple[arb, Ball]] = {}
        self._sums: dict[Any, tuple[int, int, list[Ball]]] = {}

    def _at(self, x: arb) -> tuple[arb, Ball]:
        t, slope = self._interval.at(x)
        return t, self._function(t) * slope

    def _node(self, steps: float) -> tuple[arb, Ball]:
        if steps not in self._known:
            stretched, slope = _stretch(steps, precision())
            t, value = self._at(self._centre + self._width * stretched)
            self._known[steps] = t, value * slope
        return self._known[steps]

    def integral(self, quadrature: Quadrature, k: int = 0, rate: Ball = _ZERO) -> Ball:
        """The integral of the function times t^k exp(−rate t). It is NaN if the terms do not die away."""
        quadrature.used = True
        key, weight = (k, *(each.mid().man_exp() for each in (rate.real, rate.imag))), _weight(k, rate)

        def term(steps: float) -> Ball:
            t, value = self._node(steps)
            return value if weight is None else value * weight(t)

        if key not in self._sums:
            self._sums[key] = _coarsest(term)
        first, last, sums = self._sums[key]
        for level in range(len(sums), quadrature.level + 1):
            limits.advance("integrating", level, len(LEVELS))
            between = range(first * 2**level + 1, last * 2**level, 2)
            sums.append(sum((term(each / 2**level) for each in between), sums[-1]))
        return sums[quadrature.level] * self._width / (_STEPS * 2**quadrature.level)


def _coarsest(term: Callable[[float], Ball]) -> tuple[int, int, list[Ball]]:
    """Walks outwards until the terms count for nothing. Gives the first and last step, and the sum at level 0."""
    cutoff, ends = arb(2) ** -precision(), []
    total = floor = size = _ZERO
    for side in (1, -1):
        negligible = 0
        for steps in range(min(side, 0), side * _REACH, side):
            if not (value := term(steps)).is_finite():  # rounding has put the node on a singular end
                total += arb(0, size * 2 ** len(LEVELS)) if size else value
                ends.append(steps - side)
                break
            total += value
            size = value.abs_lower()
            negligible, floor = 0 if size > floor else negligible + 1, floor.max(size * cutoff)
            if negligible == 2:  # one alone may be a root
                ends.append(steps - side)
                break
        else:
            return 0, 0, [arb("nan")]
    return ends[1], ends[0], [total]


def _weight(k: int, rate: Ball) -> Callable[[arb], Ball] | None:
    if rate.is_zero():
        return (lambda t: t**k) if k else None
    decay = -rate
    return (lambda t: t**k * (decay * t).exp()) if k else (lambda t: (decay * t).exp())


@lru_cache(maxsize=50_000)
def _stretch(steps: float, precision: int) -> tuple[arb, arb]:
    sinh, cosh = (arb(steps) / (3 * _STEPS)).sinh_cosh()
    return 3 * sinh, cosh


def peak_of(function: Callable[[float], Ball]) -> tuple[arb, arb]:
    """Where the function is largest, and a distance of at most 1 over which it keeps a third of that."""

    @cache
    def size(x: float) -> arb:
        value = function(x)
        return value.abs_lower() if value.is_finite() else arb(0)

    # off centre, so that a symmetric function has no tie for rounding to break
    best = max((x + 0.125 for x in sorted(range(-32, 33, 8), key=abs)), key=size)
    while abs(best) < 1000 and (better := max((best, best - 8, best + 8), key=size)) != best:
        best = better
    step = 4.0
    while step > 2**-40:
        best = max((best, best - step, best + step), key=size)
        if step <= 1 and not min(size(best - step), size(best + step)) * 3 < size(best):
            break
        step /= 2
    return arb(best), arb(step)

"""An integral as a function of one of its limits, for when that is asked at many times and has no closed form."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb, arb_mat, arb_poly

from symrel.numerics.precision import precision, working_precision
from symrel.numerics.quadrature import Interval

_EDGES = [*(-(2.0**k) for k in range(12, 1, -1)), 0.0, *(2.0**k for k in range(2, 13))]
_LARGEST, _MOST_PANELS = 1e6, 400
_SPARE_BITS = 100  # that powers of x lose, as a basis


class _Panel(NamedTuple):
    start: float
    end: float
    #: the integral so far, as a polynomial on (−1, 1), and its error
    total: Any
    error: arb


class Primitive:
    """The integral of a function from the interval's low end up to t, or `backwards` from t to its high end.

    The integrand is interpolated at Chebyshev points on panels of the interval's coordinate x, as far as is asked for.
    The error is estimated from the last two coefficients, and is held to about 2^(−0.7 precision) in absolute terms.
    """

    def __init__(self, function: Callable[[arb], arb], interval: Interval, *, backwards: bool) -> None:
        self._function, self._interval, self._side = function, interval, -1 if backwards else 1
        self._bits = precision()
        self._tolerance = arb(2) ** -(self._bits * 7 // 10)
        self._panels: list[_Panel] = []
        self._pending = list(zip(_EDGES, _EDGES[1:]))[::-1]  # noqa: RUF007
        self._total = self._error = arb(0)

    def __call__(self, t: arb) -> arb | None:
        """The integral with `t` as its free limit; None where the panels do not reach."""
        low, high = self._interval
        x = ((t - low) if high is None else (t - low) / (high - t)).log() * self._side
        if not (isinstance(x, arb) and abs(x) < _EDGES[-1]):
            return None
        while self._pending and not (self._panels and x < self._panels[-1].end):
            self._extend()
        at = bisect(self._panels, float(x), key=lambda each: each.end)
        if at == len(self._panels):
            return None
        start, end, total, error = self._panels[at]
        with working_precision(self._bits + _SPARE_BITS):
            return total(((2 * x - (start + end)) / (end - start)).mid()).mid() + arb(0, error)

    def _slope(self, x: Any) -> Any:
        t, slope = self._interval.at(arb(x) * self._side)
        return self._function(t) * slope

    def _extend(self) -> None:
        start, end = self._pending.pop()
        middle, half, (nodes, inverse) = (start + end) / 2, (end - start) / 2, _chebyshev(self._bits)
        if half >= 8 and (bound := abs(self._slope(start)) + abs(self._slope(end))) * half < self._tolerance:
            self._error += (bound * half).upper()
            self._panels.append(_Panel(start, end, arb_poly([self._total]), self._error))
            return
        values = [self._slope(middle + half * each) * half for each in nodes]
        is_real = all(isinstance(each, arb) and each.is_finite() for each in values)
        if not is_real or not 0 < len(self._panels) <= _MOST_PANELS:  # the first panel must hold nothing
            self._pending = []
            return
        with working_precision(self._bits + _SPARE_BITS):
            powers = (inverse * arb_mat(len(nodes), 1, [each.mid() for each in values])).mid().entries()
            error = (abs(powers[-1]) + abs(powers[-2])) * arb(2) ** (3 - len(nodes))
            if error > self._tolerance * (1 + abs(self._total)) and half > 2**-30:
                self._pending += [(middle, end), (start, middle)]
                return
            total = arb_poly(powers).integral()
            total += self._total - total(-1)
            self._total = total(1).mid()
        self._error = (self._error + error + 2 * max(each.rad() for each in values)).upper()
        self._panels.append(_Panel(start, end, total, self._error))
        if abs(self._total) > _LARGEST:  # as under exp(exp(t)), the panels might never end
            self._pending = []


@lru_cache(maxsize=8)
def _chebyshev(bits: int) -> tuple[list[arb], Any]:
    """The Chebyshev points for a precision, and the matrix that turns values there into coefficients of powers."""
    n = min(bits // 4, 64)
    with working_precision(2 * bits + 4 * n):
        nodes = [(arb(2 * k + 1) / (2 * n)).cos_pi().mid() for k in range(n)]
        return nodes, arb_mat([[x**k for k in range(n)] for x in nodes]).inv().mid()

"""Values of a formula whose clocks have no law, given a transform or a scipy.stats distribution for each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any, Protocol, runtime_checkable

import mpmath
import numpy
import sympy
from sympy import Expr, Symbol

from symrel.errors import InvalidInput, Unsupported
from symrel.model.multiples import with_values_in
from symrel.notation.functions import Density, Survival, Transform
from symrel.numerics.precision import PRECISION_LOCK

_DIGITS = 60
_MOST_ERROR = 1e-6


@runtime_checkable
class Distribution(Hashable, Protocol):
    """What tells a frozen scipy.stats distribution from a transform."""

    def pdf(self, x: Any) -> Any: ...


def general_value(expr: Expr, values: Mapping[Symbol, Expr], clocks: Mapping[Symbol, Any]) -> Any:
    """As an mpmath number. At a removable pole, the mean of the values on its two sides."""
    with PRECISION_LOCK, mpmath.workdps(_DIGITS):
        if (found := _value(expr, values, clocks)).is_finite:
            return mpmath.mpf(found)
        sides = [
            _value(
                expr,
                {x: v * (1 + side * sympy.Rational(at, 300_000)) for at, (x, v) in enumerate(values.items())},
                clocks,
            )
            for side in (1, -1)
        ]
        return mpmath.mpf(sum(sides) / 2) if all(each.is_finite for each in sides) else mpmath.nan


def _value(expr: Expr, values: Mapping[Symbol, Expr], clocks: Mapping[Symbol, Any]) -> Expr:
    expr = with_values_in(expr, values)
    numbers = {each: (found := _integral(each, clocks), abs(found) * 1e-13) for each in expr.atoms(sympy.Integral)}
    for each in expr.atoms(Transform):
        letter, order, at = each.args
        if not at.is_number or not at.is_real:
            raise InvalidInput(f"the formula needs {letter}* at the roots of a polynomial", "Give the clock a law.")
        numbers[each] = _transform(clocks[letter], int(order), mpmath.mpf(at.evalf(_DIGITS)))
    floats = {each: sympy.Float(number, _DIGITS) for each, (number, _) in numbers.items()}
    value = expr.xreplace(floats).evalf(_DIGITS)
    moved = (floats | {each: floats[each] + error} for each, (_, error) in numbers.items() if error)
    if (
        value.is_finite
        and sum(abs(expr.xreplace(it).evalf(_DIGITS) - value) for it in moved) > abs(value) * _MOST_ERROR
    ):
        raise Unsupported(
            "at these rates the formula cancels, and floating point leaves fewer than six right digits",
            "Give the clock a law, or write its transform with mpmath, as in lambda s: mpmath.exp(-2*s).",
        )
    return value


def _over_support(function: Callable[[float], float], distributions: list[Any]) -> float:
    from scipy.integrate import quad  # whoever passes a scipy.stats distribution has it

    quantiles = (0, 1e-6, 0.1, 0.5, 0.9, 1 - 1e-6, 1 - 1e-12, 1)
    cuts = sorted({0.0, *(float(each.ppf(q)) for each in distributions for q in quantiles)})
    return math.fsum(
        quad(function, a, b, epsabs=0, epsrel=1e-13, limit=200, full_output=1)[0] for a, b in itertools.pairwise(cuts)
    )


@lru_cache(maxsize=16)
def _masses(distribution: Any) -> list[tuple[Any, Any]]:
    """The distribution as points and weights, by a double-exponential rule over its quantiles.

    Their transform is exactly that of some distribution, so a formula that cancels loses nothing on it.
    """
    steps = numpy.arange(-280, 281) / 64
    tails = 1 / (1 + numpy.exp(numpy.pi * numpy.sinh(abs(steps))))
    times = numpy.where(steps < 0, distribution.ppf(tails), distribution.isf(tails))
    weights = tails * (1 - tails) * numpy.cosh(steps)
    kept = [(mpmath.mpf(t), mpmath.mpf(w)) for t, w in zip(times.tolist(), weights.tolist()) if math.isfinite(t)]
    total = mpmath.fsum(weight for _, weight in kept)
    return [(t, weight / total) for t, weight in kept]


def _transform(clock: Any, order: int, at: Any) -> tuple[Any, float]:
    """A derivative of the transform, and its error."""
    if isinstance(clock, Distribution):
        return mpmath.fsum(weight * (-t) ** order * mpmath.exp(-at * t) for t, weight in _masses(clock)), 0
    try:
        third = mpmath.mpf(1) / 3
        precise = isinstance(probe := clock(third), mpmath.mpf) and probe != clock(third + mpmath.mpf(2) ** -90)
    except (TypeError, AttributeError):
        precise = False
    if precise:
        return mpmath.diff(clock, at, order, direction=1) if order else clock(at), 0
    value = _float_derivative(clock, order, float(at)) if order else clock(float(at))
    return value, abs(value) * 1e-16 * 1000**order


def _float_derivative(transform: Callable[[float], float], order: int, s: float) -> float:
    """From a Chebyshev interpolant to the right of s, over a range on which the transform falls by a tenth."""
    width = next((2.0**k for k in range(-60, 60) if transform(s + 2.0**k) < 0.9 * transform(s)), 1.0)
    fitted = numpy.polynomial.Chebyshev.interpolate(numpy.vectorize(transform), 12, (s, s + width))
    return float(fitted.deriv(order)(s))


def _integral(integral: sympy.Integral, clocks: Mapping[Symbol, Any]) -> float:
    of_clocks = sorted(integral.atoms(Density, Survival), key=str)
    distributions = [clocks[each.args[0]] for each in of_clocks]
    if not of_clocks:
        return integral.evalf(20)
    if (
        integral.function.has(sympy.Integral)
        or len(integral.limits) > 1
        or not all(isinstance(it, Distribution) for it in distributions)
    ):
        raise InvalidInput(
            "racing clocks need more than their transforms", "Pass scipy.stats distributions, or give laws."
        )
    (t, low, high), holders = integral.limits[0], [sympy.Dummy() for _ in of_clocks]
    body = sympy.lambdify(
        [t, *holders], integral.function.xreplace(dict(zip(of_clocks, holders))), "mpmath", dummify=True
    )
    parts = [it.pdf if isinstance(each, Density) else it.sf for each, it in zip(of_clocks, distributions)]
    return _over_support(
        lambda x: float(body(x, *(part(x) for part in parts))) if low <= x <= high else 0.0, distributions
    )

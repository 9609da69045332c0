"""Values of a formula whose clocks have no law, given a transform or a scipy.stats distribution for each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import numpy
import sympy
from sympy import Expr, Symbol

from symrel.errors import InvalidInput
from symrel.notation.functions import Density, Survival, Transform

_DIGITS = 60


def clock_letters(expr: Expr) -> list[Symbol]:
    return sorted({each.args[0] for each in expr.atoms(Transform, Density, Survival)}, key=str)


def general_value(expr: Expr, values: Mapping[Symbol, Expr], clocks: Mapping[Symbol, Any]) -> Any:
    """As an mpmath number. At a removable pole, the mean of the values on its two sides."""
    with mpmath.workdps(_DIGITS):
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
    expr = expr.xreplace(values)
    numbers = {each: _integral(each, clocks) for each in expr.atoms(sympy.Integral)}
    for each in expr.atoms(Transform):
        letter, order, at = each.args
        if not at.is_number or not at.is_real:
            raise InvalidInput(f"the formula needs {letter}* at the roots of a polynomial", "Give the clock a law.")
        numbers[each] = _transform(clocks[letter], int(order), mpmath.mpf(at.evalf(_DIGITS)))
    return expr.xreplace({each: sympy.Float(number, _DIGITS) for each, number in numbers.items()}).evalf(_DIGITS)


def _over_support(function: Callable[[float], float], distributions: list[Any]) -> float:
    from scipy.integrate import quad  # whoever passes a scipy.stats distribution has it

    quantiles = (0, 1e-6, 0.1, 0.5, 0.9, 1 - 1e-6, 1 - 1e-12, 1)
    cuts = sorted({0.0, *(float(each.ppf(q)) for each in distributions for q in quantiles)})
    return math.fsum(
        quad(function, a, b, epsabs=0, epsrel=1e-13, limit=200, full_output=1)[0] for a, b in itertools.pairwise(cuts)
    )


def _transform(clock: Any, order: int, at: Any) -> Any:
    if hasattr(clock, "pdf"):
        s = float(at)
        if order == 0 and s * clock.median() < 1:  # 1 − g*(s) to full precision
            return 1 + mpmath.mpf(_over_support(lambda t: math.expm1(-s * t) * clock.pdf(t), [clock]))
        return _over_support(lambda t: (-t) ** order * math.exp(-s * t) * clock.pdf(t), [clock])
    try:
        precise = isinstance(probe := clock(mpmath.mpf(1) / 3), mpmath.mpf) and probe != clock(
            mpmath.mpf(1) / 3 + mpmath.mpf(2) ** -90
        )
    except (TypeError, AttributeError):
        precise = False
    if precise:
        return mpmath.diff(clock, at, order, direction=1) if order else clock(at)
    return _float_derivative(clock, order, float(at)) if order else clock(float(at))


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
        or not all(hasattr(it, "pdf") for it in distributions)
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

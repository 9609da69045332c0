"""Numbers of expressions in FLINT's ball arithmetic, where every result carries a bound on its error."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy
from flint import acb, arb, fmpq

from symrel.errors import Unsupported
from symrel.numerics.ball_expressions import Undefined, exact_or_ball, rational
from symrel.numerics.precision import precision, working_precision
from symrel.numerics.quadrature import LEVELS, Ball, Quadrature

__all__ = ["Ball", "Quadrature", "Undefined", "exact_or_ball", "precision", "rational"]

RIGHT_BITS = 70  # 21 digits
_PRECISIONS = (128, 192, 320, 512, 1024, 2048, 4096, 8192, 16384)
_TINY = arb(2) ** -1200


def fraction(ball: Ball) -> Fraction:
    """The middle of a ball, or an exact rational."""
    if isinstance(ball, fmpq):
        return Fraction(int(ball.p), int(ball.q))
    mantissa, exponent = ball.mid().man_exp()
    if abs(exponent) > 10**7:  # far outside any printed number
        return Fraction(0) if exponent < 0 else Fraction(int(mantissa)) * 2 ** (10**6)
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


def refined(compute: Callable[[Quadrature], Mapping[Any, Any]], bits: int = RIGHT_BITS) -> dict[Any, Any]:
    """Repeat a computation of real balls with more precision and finer quadrature until `bits` of each are right.

    A ball that keeps shrinking around 0 is 0. Values that are no balls pass through.
    """
    precisions, levels = iter(_PRECISIONS), iter(LEVELS)
    working, level = next(each for each in precisions if each > bits + 30), next(levels)
    previous = None
    while True:
        quadrature = Quadrature(level)
        with working_precision(working):
            found = {key: each.real if isinstance(each, acb) else each for key, each in compute(quadrature).items()}
            balls = {key: each for key, each in found.items() if isinstance(each, arb)}
            zeros = {key for key, each in balls.items() if working >= 2048 and abs(each) < _TINY and each.contains(0)}
            if any(each.rel_accuracy_bits() < bits for key, each in balls.items() if key not in zeros):
                working = next(precisions, 0)
                if not working or (working > 2048 and not all(each.is_finite() for each in balls.values())):
                    raise Undefined
                continue
            # each level doubles the digits, so agreement to half of them, with a margin, is enough
            tolerance = arb(2) ** -(bits * 3 // 5)
            if not quadrature.used or (
                previous is not None
                and all(
                    abs(each - previous.get(key, 0)) <= abs(each) * tolerance
                    for key, each in balls.items()
                    if key not in zeros
                )
            ):
                return found | dict.fromkeys(zeros, fmpq(0))
        previous, level = balls, next(levels, 0)
        if not level:
            raise Unsupported("an integral does not settle to twelve digits", "Use symrel simulate for this model.")


def evaluate(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], bits: int = RIGHT_BITS) -> Fraction:
    """An expression's value: exact if it is rational, else right to `bits` bits. Raises Undefined at a pole or 0/0."""
    numbers = {symbol: rational(values[symbol]) for symbol in expr.free_symbols}

    def compute(quadrature: Quadrature) -> dict[int, Ball]:
        value = exact_or_ball(expr, numbers, quadrature)
        if isinstance(value, acb) and value.is_finite() and abs(value.imag) > abs(value.real) * 1e-12:
            raise Undefined
        return {0: value}

    return fraction(refined(compute, bits)[0])

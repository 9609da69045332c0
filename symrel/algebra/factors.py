"""Factoring of integer polynomials in several variables."""

from __future__ import annotations

import flint

from symrel.algebra.field import Poly


def factorize(poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """The integer content, and the irreducible factors with their powers."""
    try:
        content, factors = poly.factor()
    except OverflowError:
        # python-flint 0.9 cannot sort integer factors with coefficients past 2³¹; over the rationals it can
        context = poly.context()
        rationals = flint.fmpq_mpoly_ctx.get(context.names(), context.ordering())
        content, over_rationals = flint.fmpq_mpoly(poly, rationals).factor()
        factors = [
            (context.from_dict({exponents: int(value) for exponents, value in each.terms()}), power)
            for each, power in over_rationals
        ]
    return int(content), factors

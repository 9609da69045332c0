"""Rational multiples of expressions, made and evaluated without sympy's arithmetic.

A generated model has a few kinds of rate, each with thousands of coefficients, and sympy spends long asking about each
new number that it multiplies.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache

from sympy import Add, Expr, Float, Mul, Pow, S, Symbol

from symrel.notation.expressions import rational

_MOST_BITS, _DIGITS = 500_000, 120


def multiples_of(expr: Expr) -> Callable[[int | Fraction], Expr]:
    """The function c ↦ c × expr."""
    if expr.is_Rational:
        return lambda times: rational(Fraction(times.numerator * expr.p, times.denominator * expr.q))
    own, rest = expr.as_coeff_Mul()
    if rest.is_Add or (not rest.is_Symbol and rest.has(S.ComplexInfinity, S.NaN)) or not own.is_Rational:
        return lambda times: rational(times) * expr  # these absorb a number
    scale, factors = own.p if own.q == 1 else Fraction(own.p, own.q), Mul.make_args(rest)

    def multiple(times: int | Fraction) -> Expr:
        times = times if scale == 1 else times * scale
        return rest if times == 1 else Mul._from_args((rational(times), *factors), True) if times else rational(0)

    return multiple


def total_of(terms: list[Expr]) -> Expr:
    if all(each.is_Rational for each in terms):
        return rational(sum(Fraction(each.p, each.q) for each in terms))
    return Add(*terms)


def with_values_in(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """expr.xreplace(values), with a decimal for a power of too many digits, such as (1 − 1e-16)^1e14."""
    if not expr.args:
        return values.get(expr, expr)
    rounded = {}
    for power in (each for each in expr.atoms(Pow) if not (each.exp.is_Rational and abs(each.exp.p) < 1000)):
        base, exponent = (with_values_in(each, values) for each in power.args)
        if (
            base.is_Rational
            and exponent.is_Rational
            and abs(exponent) * (max(abs(base.p), base.q) - 1).bit_length() > _MOST_BITS
        ):
            rounded[power] = Float(base, _DIGITS + len(str(int(exponent)))) ** exponent
    return expr.xreplace({**values, **rounded} if rounded else values)


def substitution(replacements: Mapping[Symbol, Expr]) -> Callable[[Expr], Expr]:
    """The function expr ↦ with_values_in(expr, replacements)."""

    @cache
    def multiples(factors: tuple[Expr, ...]) -> Callable[[int | Fraction], Expr]:
        return multiples_of(with_values_in(Mul(*factors), replacements))

    def substituted(expr: Expr) -> Expr:
        if expr.is_Mul and (first := expr.args[0]).is_Rational:
            return multiples(expr.args[1:])(first.p if first.q == 1 else Fraction(first.p, first.q))
        if expr.is_Add:
            return total_of(list(map(substituted, expr.args)))
        return expr if expr.is_Rational else with_values_in(expr, replacements)

    return substituted

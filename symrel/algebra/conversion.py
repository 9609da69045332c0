"""FLINT polynomials as sympy expressions, quickly even at a hundred thousand terms.

It builds what sympy's constructors would, in sympy's order of terms, without their search for things to combine.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

import sympy
from sympy import Add, Expr, Integer, Mul, Pow, S

_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)


def _built(kind: type[Expr], *operands: Expr) -> Expr:
    made = Expr.__new__(kind, *operands)
    made.is_commutative = True
    return made


def polynomial_expr(poly: Any, generators: Sequence[Expr]) -> Expr:
    used = [at for at, degree in enumerate(poly.degrees()) if degree > 0]
    if not used or not all(generators[at].is_Symbol for at in used):
        return Add(*(Mul(int(c), *(generators[at] ** int(powers[at]) for at in used)) for powers, c in poly.terms()))
    used.sort(key=lambda at: _SYMPY_ORDER(generators[at]))
    # each factor is known by its place in sympy's order: −1, other integers, symbols, and then powers
    coefficients, exponents = list(map(int, poly.coeffs())), list(zip(*poly.monoms()))
    numbers = sorted(set(coefficients) - {1}, key=lambda each: (each != -1, each))
    factors: list[Expr] = [S.One, *map(Integer, numbers), *(generators[at] for at in used)]
    columns = [list(map({1: 0, **{each: at for at, each in enumerate(numbers, 1)}}.__getitem__, coefficients))]
    for own, at in enumerate(used, len(numbers) + 1):
        column, places = list(map(int, exponents[at])), {0: 0, 1: own}
        for power in sorted(set(column) - {0, 1}):
            places[power] = len(factors)
            factors.append(_built(Pow, generators[at], Integer(power)))
        columns.append(list(map(places.__getitem__, column)))
    monomials = sorted(sorted(filter(None, each)) for each in zip(*columns))
    factor = factors.__getitem__
    terms = [
        _built(Mul, *map(factor, each)) if len(each) > 1 else factor(sum(each)) for each in sorted(monomials, key=len)
    ]
    return _built(Add, *terms) if len(terms) > 1 else terms[0]


def quotient_expr(above: Expr, below: Expr) -> Expr:
    """The sympy quotient of two polynomials with no common factor."""
    if above.is_Add and below.is_Add:
        return _built(Mul, _built(Pow, below, S.NegativeOne), above)
    number, monomial = below.as_coeff_Mul()
    powers = [each.as_base_exp() for each in Mul.make_args(monomial)]
    if above.is_Add and all(base.is_Symbol for base, _ in powers):
        inverses = sorted((_built(Pow, base, Integer(-exponent.p)) for base, exponent in powers), key=_SYMPY_ORDER)
        return _built(Mul, *([] if number == 1 else [sympy.Rational(number.q, number.p)]), *inverses, above)
    return above / below

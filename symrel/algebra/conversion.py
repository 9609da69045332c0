"""FLINT polynomials as sympy expressions, quickly even at a hundred thousand terms.

It builds what sympy's constructors would, in sympy's order of terms, without their search for things to combine.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

import sympy
from sympy import Add, Expr, Integer, Mul, Pow

_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)
# sympy orders by class first: −1, other integers, symbols, powers, products
_MINUS_ONE, _INTEGER, _SYMBOL, _POWER, _PRODUCT = range(5)


def _built(kind: type[Expr], *operands: Expr) -> Expr:
    made = Expr.__new__(kind, *operands)
    made.is_commutative = True
    return made


def polynomial_expr(poly: Any, generators: Sequence[Expr]) -> Expr:
    used = [at for at, degree in enumerate(poly.degrees()) if degree > 0]
    if not used or not all(generators[at].is_Symbol for at in used):
        terms = (Mul(int(c), *(generators[at] ** int(powers[at]) for at in used)) for powers, c in poly.terms())
        return Add(*terms)
    used.sort(key=lambda at: _SYMPY_ORDER(generators[at]))
    tables = [_Powers(generators[at], rank) for rank, at in enumerate(used)]
    exponents = list(zip(*poly.monoms()))
    columns = [map(table.__getitem__, map(int, exponents[at])) for at, table in zip(used, tables)]
    monomials, numbers = [], _Numbers()
    for powers, coefficient in zip(zip(*columns), map(int, poly.coeffs())):
        factors = list(filter(None, powers))
        if coefficient != 1 or not factors:
            factors.append(numbers[coefficient])
        factors.sort()
        keys, operands = zip(*factors)
        monomials.append(((_PRODUCT, len(keys), keys), _built(Mul, *operands)) if len(keys) > 1 else factors[0])
    monomials.sort()
    return _built(Add, *(each for _, each in monomials)) if len(monomials) > 1 else monomials[0][1]


def quotient_expr(above: Expr, below: Expr) -> Expr:
    """The sympy quotient of two polynomials with no common factor."""
    if above.is_Add and below.is_Add:
        return _built(Mul, _built(Pow, below, sympy.S.NegativeOne), above)
    number, monomial = below.as_coeff_Mul()
    powers = [each.as_base_exp() for each in Mul.make_args(monomial)]
    if above.is_Add and all(base.is_Symbol for base, _ in powers):
        inverses = sorted((_built(Pow, base, Integer(-exponent.p)) for base, exponent in powers), key=_SYMPY_ORDER)
        return _built(Mul, *([] if number == 1 else [sympy.Rational(number.q, number.p)]), *inverses, above)
    return above / below


class _Powers(dict):
    """Maps an exponent to the sort key of that power of a symbol in sympy's order, and the power itself."""

    def __init__(self, symbol: sympy.Symbol, rank: int) -> None:
        self._symbol, self._rank = symbol, rank
        self.update({0: None, 1: ((_SYMBOL, rank), symbol)})

    def __missing__(self, exponent: int) -> tuple[tuple[int, ...], Expr]:
        self[exponent] = (_POWER, self._rank, exponent), _built(Pow, self._symbol, Integer(exponent))
        return self[exponent]


class _Numbers(dict):
    """Maps an integer to its sort key in sympy's order, and the sympy Integer itself."""

    def __missing__(self, number: int) -> tuple[tuple[int, ...], Expr]:
        self[number] = (_MINUS_ONE,) if number == -1 else (_INTEGER, number), Integer(number)
        return self[number]

"""FLINT polynomials as sympy expressions, quickly even at a hundred thousand terms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

import sympy

_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)
#: sympy sorts the terms of a sum by a comparison in Python; past this many they keep FLINT's order
_SORTED_TERMS = 300


def polynomial_expr(poly: Any, generators: Sequence[sympy.Expr]) -> sympy.Expr:
    used = [at for at, degree in enumerate(poly.degrees()) if degree > 0]
    if len(poly) < 2 or not all(generators[at].is_Symbol for at in used):
        return sympy.Add(
            *(
                sympy.Mul(int(coefficient), *(generators[at] ** int(exponents[at]) for at in used))
                for exponents, coefficient in poly.terms()
            )
        )
    return _sum_of_monomials(poly, generators, used)


def _sum_of_monomials(poly: Any, generators: Sequence[sympy.Expr], used: list[int]) -> sympy.Expr:
    """Builds what sympy's constructors would, without their search for things to combine."""
    used = sorted(used, key=lambda at: _SYMPY_ORDER(generators[at]))
    degrees = poly.degrees()
    powers = [(at, generators[at], _Powers(generators[at])) for at in used if degrees[at] > 0]
    terms, constant = [], []
    for exponents, coefficient in zip(poly.monoms(), poly.coeffs()):
        # sympy's order in a product: the number, then symbols, then powers
        factors = [] if coefficient == 1 else [sympy.Integer(int(coefficient))]
        raised = []
        for at, symbol, table in powers:
            if exponent := exponents[at]:
                if exponent == 1:
                    factors.append(symbol)
                else:
                    raised.append(table[exponent])
        factors += raised
        if not any(exponents):
            constant.append(sympy.Integer(int(coefficient)))
        else:
            terms.append(factors[0] if len(factors) == 1 else sympy.Mul._from_args(tuple(factors), True))
    if len(terms) <= _SORTED_TERMS:
        terms.sort(key=_SYMPY_ORDER)
    return sympy.Add._from_args((*constant, *terms), True)


class _Powers(dict):
    def __init__(self, symbol: sympy.Symbol) -> None:
        self.symbol = symbol

    def __missing__(self, exponent: Any) -> sympy.Expr:
        self[exponent] = sympy.Pow(self.symbol, int(exponent), evaluate=False)
        return self[exponent]

"""The sign that a polynomial typically has. It decides how a factor is written, and never what is true."""

from __future__ import annotations

import math
import random
from functools import lru_cache

import sympy

from symrel.algebra.field import Field, Poly
from symrel.notation.functions import Transform

_POINTS = 3


@lru_cache(maxsize=4096)
def _value(atom: sympy.Expr, point: int) -> float:
    """An atom's value at a sample point, with every symbol between 0 and 1 and every general clock exponential."""
    if atom.has(sympy.Integral, sympy.Derivative):
        return math.nan
    expr = atom.replace(Transform, lambda _, k, s: (-1) ** k * sympy.factorial(k) / (1 + s) ** (k + 1))
    expr = expr.xreplace({it: random.Random(f"{it}{point}").uniform(0.1, 0.45) for it in expr.free_symbols})
    try:
        return float(expr)
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def typical_sign(poly: Poly, field: Field) -> int:
    """The sign at a few sample points; 0 if they disagree, all atoms are symbols, or `poly` is too long to read."""
    atoms = {at: field.generators[at] for at in field.used(poly)}
    if len(poly) > 200 or poly.total_degree() > 50 or all(each.is_Symbol for each in atoms.values()):
        return 0
    terms, signs = list(poly.terms()), set()
    for point in range(_POINTS):
        values = {at: _value(atom, point) for at, atom in atoms.items()}
        try:
            total = sum(int(c) * math.prod(x ** int(e[at]) for at, x in values.items()) for e, c in terms)
        except OverflowError:
            return 0
        signs.add((total > 0) - (total < 0))
    return signs.pop() if len(signs) == 1 else 0

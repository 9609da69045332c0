"""Identities that need (√x)² = x, of which a field of fractions knows nothing."""

from __future__ import annotations

from sympy import Expr

from symrel.algebra.field import Field, Ratio
from symrel.algebra.partial_fractions import coefficients
from symrel.algebra.special_forms import FUNCTIONS, in_one_spelling, with_whole_exponents


def is_zero(ratio: Ratio) -> bool:
    if not ratio or not any(atom.is_Add or atom.is_Pow or atom.has(*FUNCTIONS) for atom in ratio.atoms()):
        return not ratio
    above = ratio.field.expr(ratio.above)
    return _vanishes(above) or (
        (respelled := with_whole_exponents(in_one_spelling(above))) != above and _vanishes(respelled)
    )


def _vanishes(expr: Expr) -> bool:
    field = Field()
    field.splits_roots = True
    rest = field(expr)
    for atom in (each for each in reversed(list(field.generators)) if each.is_Pow and each.exp.is_Rational):
        terms, root = coefficients(field.ratio(rest.above), field.place(atom)), field.generator(atom)
        powers = (divmod(k, atom.exp.q) for k in range(len(terms)))
        rest = sum((c * root**part * field(atom.base) ** whole for c, (whole, part) in zip(terms, powers)), field(0))
    return not rest

"""Identities that need (√x)² = x, of which a field of fractions knows nothing."""

from __future__ import annotations

from symrel.algebra.field import Field, Ratio
from symrel.algebra.fractions import coefficients


def is_zero(ratio: Ratio) -> bool:
    if not ratio or not any(atom.is_Add or atom.is_Pow for atom in ratio.atoms()):
        return not ratio
    field = Field()
    field.splits_roots = True
    rest = field(ratio.field.expr(ratio.above))
    for atom in (each for each in reversed(list(field.generators)) if each.is_Pow and each.exp.is_Rational):
        terms, root = coefficients(field.ratio(rest.above), field.place(atom)), field.generator(atom)
        powers = (divmod(k, atom.exp.q) for k in range(len(terms)))
        rest = sum((c * root**part * field(atom.base) ** whole for c, (whole, part) in zip(terms, powers)), field(0))
    return not rest

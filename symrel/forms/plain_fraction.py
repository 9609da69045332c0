"""The plain reduced fraction, which no short form may be longer than."""

from __future__ import annotations

from symrel.algebra.compact import FractionWriter
from symrel.algebra.products import Factoring, Product, expanded_terms
from symrel.notation.tree import Node, walk
from symrel.notation.written import Written, size_of

_MOST_TERMS = 60
_SPECIAL = ("erf", "erfc", "uppergamma", "lowergamma", "Ei", "expint", "polygamma")


def may_be_plain(value: Product, size: int) -> bool:
    """Could the reduced fraction have about this size, or less?"""
    if expanded_terms(value) + expanded_terms(value, -1) > 20 * _MOST_TERMS:
        return False
    symbols = 0
    for factor in value.powers:
        if factor.rank[0] > _MOST_TERMS:
            return False
        symbols += 1 if factor.atom is not None else sum(max(1, sum(map(bool, it))) for it in factor.poly.monoms())
    return symbols <= 1.5 * (size + 2)


def plain_fraction(value: Product, factoring: Factoring, writer: FractionWriter) -> Node:
    return writer.write(factoring.field.ratio(factoring.polynomial(value), factoring.polynomial(value, -1)))


def is_better(plain: Node, short: Written, margin: int = 1) -> bool:
    """One fraction with nothing to look up is worth an operation more."""
    return size_of(plain) <= short.size() + margin


def reads_better_named(node: Node) -> bool:
    """Does it hold an integral, a sum over roots, or a special function?"""
    return any(each.op in ("integral", "roots") or (each.op == "call" and each.leaf in _SPECIAL) for each in walk(node))

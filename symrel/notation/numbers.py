"""Numbers as people read them."""

from __future__ import annotations

import decimal
import math
import re
from collections.abc import Sequence
from fractions import Fraction

from symrel.notation import tree
from symrel.notation.tree import Node

Number = Fraction | float | None


def magnitude(value: Number) -> Fraction | float:
    """0 for a missing value."""
    return 0 if value is None else value if value >= 0 else -value


def number_text(value: Number, digits: int = 12) -> str:
    """To so many significant digits, not counting the nines that an availability begins with."""
    if value is None or value in (math.inf, -math.inf):
        return "?" if value is None else "∞" if value > 0 else "-∞"
    exact = Fraction(value)
    if Fraction(99, 100) < exact < 1 and digits < 15:
        digits = min(digits + int(-math.log10(max(float(1 - exact), 1e-30))) - 1, 15)
    context = decimal.Context(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    rounded = context.divide(exact.numerator, exact.denominator).normalize(context)
    return f"{rounded:f}" if -5 < rounded.adjusted() < max(digits, 7) else f"{rounded:e}".replace("e+", "e")


def aligned(column: Sequence[Number], digits: int) -> list[Node]:
    """Numbers for a column of a table: with equally many decimals, where they are of one size."""
    texts = [number_text(each, digits) for each in column]
    if all(re.fullmatch(r"-?[\d.]+", each) for each in texts):
        places = max(len(each.partition(".")[2]) for each in texts)
        if max(len(each.partition(".")[0].lstrip("-0")) for each in texts) + places <= digits + 8:
            places = min(places, 15)
            scaled = (round(Fraction(each or 0) * 10**places) for each in column)
            texts = [f"{decimal.Decimal(each).scaleb(-places):f}" for each in scaled]
    return list(map(_tree_of, texts))


def number_tree(value: Number, digits: int = 12) -> Node:
    return _tree_of(number_text(value, digits))


def _tree_of(text: str) -> Node:
    node = tree.INFINITY if "∞" in text else Node("decimal", (), text.lstrip("-"))
    return tree.negated(node) if text.startswith("-") else node

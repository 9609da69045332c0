"""Trees as exact fractions."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from symrel import limits
from symrel.algebra.field import Field, Ratio
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.tree import Node

_ARITHMETIC = ("number", "decimal", "add", "mul", "neg", "div", "pow")


def ratio_of(node: Node, field: Field, meaning: Callable[[Node], Ratio | None]) -> Ratio:
    """A tree as a fraction. `meaning` gives that of the names, calls and other parts that stand for something else."""
    op = node.op
    if op not in _ARITHMETIC and (found := meaning(node)) is not None:
        return found
    if op in ("add", "mul", "neg", "div"):
        first, *rest = (ratio_of(each, field, meaning) for each in node.args)
        if op == "add":
            return sum(rest, first)
        return math.prod(rest, start=first) if op == "mul" else -first if op == "neg" else first / rest[0]
    if op == "pow" and node.args[1].op in ("number", "decimal"):
        exponent = Fraction(node.args[1].leaf)
        if exponent.denominator == 1 and exponent <= limits.EXPONENT:
            return ratio_of(node.args[0], field, meaning) ** int(exponent)
    if not node.args or op in ("integral", "roots", "cases"):
        return field(to_expr(node))
    holders = {f"#{at}": ratio_of(each, field, meaning).expr() for at, each in enumerate(node.args)}
    return field(to_expr(Node(op, tuple(map(tree.name, holders)), node.leaf), holders))

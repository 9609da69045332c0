"""Derivatives written as operators, as in (d/dt + λ) P."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.errors import InvalidInput
from symrel.notation import tree
from symrel.notation.tree import Node

OPERATOR = "operator"  # d/dt before it has been applied


def joined(op: str, parts: Sequence[Node], empty: Node = tree.ONE) -> Node:
    return Node(op, tuple(parts)) if len(parts) > 1 else parts[0] if parts else empty


def with_operators_applied(node: Node) -> Node:
    """(d/dt + λ) P is dP/dt + λP."""
    if not node.args:
        return node
    args = tuple(map(with_operators_applied, node.args))
    for at, factor in enumerate(args[:-1]) if node.op == "mul" else ():
        if any(each.op == OPERATOR for each in tree.walk(factor)):
            operand = with_operators_applied(joined("mul", list(args[at + 1 :]), tree.ONE))
            return joined("mul", [*args[:at], _acting(factor, operand)], tree.ONE)
    return Node(node.op, args, node.leaf)


def _acting(operator: Node, operand: Node) -> Node:
    if operator.op == OPERATOR:
        return tree.call("derivative", operand, operator.args[0])
    if operator.op in ("add", "neg"):
        return Node(operator.op, tuple(_acting(each, operand) for each in operator.args))
    return Node("mul", (operator, operand))


def require_applied(node: Node) -> None:
    if any(each.op == OPERATOR for each in tree.walk(node)):
        raise InvalidInput("a derivative is taken of nothing", "Put what it acts on after it.")

"""A program as the lines of a function: what recurs is computed once, and what is used once stands in its place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from sympy import Symbol

from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.program.steps import Program

_LINE = 24  # operations
#: the variable of every integral
VARIABLE = Symbol("#0")


class Lines(NamedTuple):
    #: each after those that it uses
    parts: Mapping[Symbol, Node]
    outputs: Mapping[Any, Node]


def lines_of(program: Program) -> Lines:
    uses = Counter(program.outputs.values())
    for op, operands, leaf in program.steps:
        # an integrand is evaluated many times, and a workbook repeats the arguments of some functions
        uses.update(operands * 2 if op == "integral" or leaf in ("expm1", "log1p") else operands)
    nodes: list[tuple[Node, int]] = []
    parts: dict[Symbol, Node] = {}
    for at, (op, operands, leaf) in enumerate(program.steps):
        node, size = (
            _node(op, tuple(nodes[each][0] for each in operands), leaf),
            sum(nodes[each][1] for each in operands) + 1,
        )
        is_cheap = not operands or (op == "neg" and size <= 2)
        if not is_cheap and (uses[at] > 1 or size > _LINE or op == "integral"):
            parts[symbol := Symbol(f"#{len(parts) + 1}")] = node
            node, size = tree.name(symbol), 1
        nodes.append((node, size))
    return Lines(parts, {name: nodes[at][0] for name, at in program.outputs.items()})


def _node(op: str, args: tuple[Node, ...], leaf: Any) -> Node:
    if op == "input":
        return tree.number(Fraction(leaf.p, leaf.q)) if leaf.is_Rational else to_tree(leaf)
    if op == "cases":
        return Node(op, (*args, Node("truth", (), True)))
    if op == "integral":
        names = dict(zip(leaf.symbols, args[3:])) | {leaf.variable: tree.name(VARIABLE)}
        body = tree.substituted(to_tree(leaf.body), names, tidy=False)
        return Node(op, (body, tree.name(VARIABLE), *args[:3], tree.number(leaf.is_absolute)))
    return Node(op, args, leaf)

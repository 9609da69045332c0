"""A formula with named parts: "N/D, where N = …". A program is the same thing with more parts."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Symbol

from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.tree import ZERO, Node


class Meaning(str):
    """What a part is, in words. It also knows the names of the `states` that it speaks of."""

    states: tuple[str, ...] = ()


def states_of(meaning: str) -> list[str]:
    return list(meaning.states) if isinstance(meaning, Meaning) else []


class Written(NamedTuple):
    body: Node
    #: each part comes after those that it uses
    parts: Mapping[Symbol, Node] = {}
    #: what each part is, in the model's words, as a phrase such as "total rate of leaving state 1"
    meanings: Mapping[Symbol, str] = {}

    def whole(self) -> Node:
        """With every part put in its place."""
        done: dict[Symbol, Node] = {}
        for symbol, node in self.parts.items():
            done[symbol] = tree.substituted(node, done)
        return tree.substituted(self.body, done) if done else self.body

    def pruned(self) -> Written:
        """Without the parts that nothing uses."""
        needed = set(tree.symbols_in(self.body))
        for symbol in reversed(list(self.parts)):
            if symbol in needed:
                needed.update(tree.symbols_in(self.parts[symbol]))
        return self._replace(parts={symbol: node for symbol, node in self.parts.items() if symbol in needed})

    def length(self) -> float:
        return tree.length(self.body) + sum(1 + tree.length(node) for node in self.parts.values())

    def without(self, symbols: Container[Symbol]) -> Written:
        """With only the parts that are not among these."""
        return self._replace(parts={symbol: node for symbol, node in self.parts.items() if symbol not in symbols})

    def using(self, symbol: Symbol, other: Written, meaning: str) -> Written:
        """With another formula, and its parts, among the parts."""
        parts = dict(self.parts)
        for each, node in (*other.parts.items(), (symbol, other.body)):
            parts.setdefault(each, node)
        return Written(self.body, parts, {**other.meanings, symbol: meaning, **self.meanings})

    def free_symbols(self) -> set[Symbol]:
        """The names that are no parts, and no variables of integrals."""
        nodes = [each for node in (self.body, *self.parts.values()) for each in tree.walk(node)]
        bound = {each.args[1].leaf for each in nodes if each.op in ("integral", "roots")}
        return {each.leaf for each in nodes if each.op == "name"} - bound - self.parts.keys()

    def size(self) -> int:
        """The operations in the formula and its parts, plus one for each part."""
        return size_of(self.body) + sum(1 + size_of(node) for node in self.parts.values())

    def written_out_size(self) -> int:
        """The operations that it would have with every part put in its place, which may be any number."""
        sizes: dict[Symbol | None, int] = {}
        for symbol, node in (*self.parts.items(), (None, self.body)):
            sizes[symbol] = size_of(node) + sum(sizes.get(it.leaf, 0) for it in tree.walk(node) if it.op == "name")
        return sizes[None]

    def slope(
        self, direction: Mapping[Symbol, Node], named: Callable[[Symbol], Symbol], order: Mapping[Symbol, int]
    ) -> Written:
        """The derivative along `direction`. `named` gives the symbol for the derivative of a part."""
        slopes, parts = dict(direction), dict(self.parts)
        for symbol, node in self.parts.items():
            slope = slope_of(node, slopes, order)
            if slope.op in ("number", "name"):
                slopes[symbol] = slope
            else:
                new = named(symbol)
                parts[new], slopes[symbol] = slope, tree.name(new)
        return Written(slope_of(self.body, slopes, order), parts).pruned()


def size_of(node: Node) -> int:
    """The number of operations, as sympy.count_ops counts them."""
    if node.op == "number":
        return 0 if node.leaf.denominator == 1 else 1
    if node.op == "add":
        terms = [each.args[0] if each.op == "neg" else each for each in node.args]
        return sum(map(size_of, terms)) + len(terms) - (0 if all(each.op == "neg" for each in node.args) else 1)
    inner = sum(map(size_of, node.args))
    if node.op == "mul" and len(node.args) == 2 and (node.args[0].op, node.args[1].op) == ("number", "add"):
        return inner + len(node.args[1].args)  # sympy multiplies 2(a + b) out
    return inner + (len(node.args) - 1 if node.op == "mul" else 1 if node.args else 0)


def slope_of(node: Node, slopes: Mapping[Symbol, Node], order: Mapping[Symbol, int]) -> Node:
    """The derivative of a tree, in the tree's own shape, given the derivatives of its names."""
    op, args = node.op, node.args
    if op == "name":
        return slopes.get(node.leaf, ZERO)
    if op in tree.CONDITIONS:
        return ZERO
    if op == "cases":
        values = [slope_of(value, slopes, order) for value in args[::2]]
        cases = tuple(part for pair in zip(values, args[1::2]) for part in pair)
        return ZERO if all(value == ZERO for value in values) else Node("cases", cases)
    if op not in ("add", "neg", "mul", "div") and not (op == "pow" and args[1].op == "number"):
        moving = [symbol for symbol in tree.symbols_in(node) if slopes.get(symbol, ZERO) != ZERO]
        expr = to_expr(node) if moving else sympy.S.Zero
        return tree.total(tree.product([to_tree(expr.diff(symbol), order), slopes[symbol]]) for symbol in moving)
    inner = [slope_of(each, slopes, order) for each in args]
    if all(each == ZERO for each in inner):
        return ZERO
    if op == "neg":
        return tree.negated(inner[0])
    if op == "add":
        return tree.collected(inner)
    if op == "mul":
        return tree.collected(_merged([*args[:at], each, *args[at + 1 :]]) for at, each in enumerate(inner))
    if op == "pow":
        lower = [tree.power(args[0], args[1].leaf - 1)] if args[1].leaf != 1 else []
        return _merged([args[1], *lower, inner[0]])
    if inner[1] == ZERO:
        return _merged([inner[0]], [args[1]])
    falling = tree.negated(_merged([args[0], inner[1]], [args[1]]))
    return _merged([tree.collected([inner[0], falling])], [args[1]])


def _merged(above: list[Node], below: Sequence[Node] = ()) -> Node:
    return tree.cancelled(tree.product(above, below))

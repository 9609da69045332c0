"""Puts the letters of a model's `let` back into formulas, from which solving has removed them."""

from __future__ import annotations

from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node


class Shorthand:
    def __init__(self, model: ModelRecord) -> None:
        own = ((symbol, expr) for symbol, expr in model.shorthand.items() if symbol not in model.fixed)
        trees = [(to_tree(expr, model.order), tree.name(symbol)) for symbol, expr in own if expr.free_symbols]
        #: each formula with its letter, the longest first
        self._letters = sorted((pair for pair in trees if pair[0].args), key=lambda pair: -tree.length(pair[0]))

    def __call__(self, node: Node) -> Node:
        if not self._letters or not node.args:
            return node
        for formula, letter in self._letters:
            if node == formula:
                return letter
            if node.op == formula.op == "add" and set(formula.args) <= set(node.args):
                rest = list(node.args)
                for term in formula.args:
                    rest.remove(term)
                return self(tree.total([letter, *rest]))
        return node._replace(args=tuple(map(self, node.args)))

"""Formulas over the variables of a state, turned into functions of their values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from sympy import Expr, Symbol

from symrel import limits
from symrel.errors import InvalidInput, TooLarge
from symrel.model.multiples import multiples_of
from symrel.notation import tree
from symrel.notation.expressions import number_of, rational, require_real, to_expr
from symrel.notation.function_table import FUNCTIONS
from symrel.notation.tree import Node

Valuation = tuple[int, ...]
OfState = Callable[[Valuation], Any]

_COMPARISONS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}
_COMPARISONS[">="] = operator.ge
_CALLS = {name: each.exact for name, each in FUNCTIONS.items() if each.exact}
_BINARY = {"add": operator.add, "mul": operator.mul}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": lambda *terms: sum(terms),
    "mul": lambda *factors: math.prod(factors),
    "neg": operator.neg,
    "not": operator.not_,
    "div": Fraction,
}


class Compiler:
    """Compiles trees to functions of a state.

    `constants` have expressions, in parameters or not; `definitions` are trees that may use the variables.
    """

    def __init__(
        self, variables: Sequence[Symbol], constants: Mapping[Symbol, Expr], definitions: Mapping[Symbol, Node]
    ):
        self.places = {symbol: at for at, symbol in enumerate(variables)}
        self.constants, self.definitions = constants, definitions

    def condition(self, node: Node) -> OfState:
        node = expanded(node, self.definitions)
        if node.op not in (*tree.CONDITIONS, "name", "cases"):
            raise InvalidInput(
                "a formula stands where a condition is expected", "Compare it with something, as in x > 0."
            )
        return self._number(node)

    def number(self, node: Node) -> OfState:
        """The tree as a function from a state to a whole number, fraction or truth value. No parameter may occur."""
        return self._number(expanded(node, self.definitions))

    def key(self, nodes: Iterable[Node]) -> OfState:
        """A function that is equal for two states if they agree in the variables of these formulas."""
        nodes = (expanded(node, self.definitions) for node in nodes) if self.definitions else nodes
        return self._key(tree.symbols_in(Node("list", tuple(nodes))))

    def _key(self, symbols: list[Symbol]) -> OfState:
        used = [self.places[each] for each in symbols if each in self.places]
        return operator.itemgetter(*used) if used else len

    def _number(self, node: Node) -> OfState:
        for symbol in (symbols := tree.symbols_in(node)):
            if symbol not in self.places and not self.constants.get(symbol, symbol).is_Rational:
                raise InvalidInput(
                    f"the parameter '{symbol}' stands in a condition or update, so the states would depend on it",
                    "Use sizes and variables only.",
                )
        recurs = not all(each in symbols for each in self.places)
        return _cached(self._key(symbols) if recurs else None, self._exact(node))

    def formula(self, node: Node) -> OfState:
        """The tree as a function from a state to a sympy expression. A condition counts as 1 or 0."""
        node = expanded(node, self.definitions)
        key = self._key(tree.symbols_in(node))
        if (multiple := self._multiple(node)) is not None:
            return _cached(key, multiple)
        function = self._symbolic(node)

        def checked(valuation: Valuation) -> Expr:
            require_real(expr := function(valuation))
            return expr

        return _cached(key, checked)

    def _multiple(self, node: Node) -> OfState | None:
        """The function for a state's number times a fixed expression, such as (n − a) λ/2; None for other trees."""
        numbers: tuple[list[Node], list[Node]] = [], []
        others: tuple[list[Node], list[Node]] = [], []
        for side, factors in enumerate(_factors(node)):
            for each in factors:
                (numbers if self._is_exact(each) else others)[side].append(each)
        rest = _quotient(*others)
        if any(each.op in (*tree.CONDITIONS, "cases") or each.leaf in self.places for each in tree.walk(rest)):
            return None
        coefficient, expr = self._exact(_quotient(*numbers)), to_expr(rest, self.constants)
        try:
            require_real(expr)
        except InvalidInput:  # no fault if the rule never applies
            return None
        multiple, known = multiples_of(expr), dict[Any, Expr]()

        def shared(valuation: Valuation) -> Expr:
            if (times := coefficient(valuation)) not in known:
                known[times] = multiple(times)
            return known[times]

        return shared

    def _is_exact(self, node: Node) -> bool:
        return all(
            each.leaf in self.places or self.constants.get(each.leaf, each.leaf).is_Rational
            if each.op == "name"
            else each.op not in ("pow", "constant") and (each.op != "call" or each.leaf in _CALLS)
            for each in tree.walk(node)
        )

    def _symbolic(self, node: Node) -> OfState:
        if node.op in tree.CONDITIONS or self._is_exact(node):
            exact = self._number(node)
            return lambda valuation: rational(exact(valuation))
        if node.op == "name":
            return lambda valuation: self.constants.get(node.leaf, node.leaf)
        if node.op == "cases":
            return _cases(
                [self._symbolic(each) for each in node.args[::2]], [self._number(each) for each in node.args[1::2]]
            )
        parts = [self._symbolic(each) for each in node.args]
        holders = [Symbol(f"#{at}") for at in range(len(parts))]
        shallow = Node(node.op, tuple(map(tree.name, holders)), node.leaf)
        return lambda valuation: to_expr(shallow, {holder: part(valuation) for holder, part in zip(holders, parts)})

    def _constant(self, node: Node) -> Any:
        """The value of a leaf that is no variable, or None."""
        if node.op == "name":
            return None if node.leaf in self.places else _plain(self.constants.get(node.leaf, node.leaf))
        return number_of(node) if node.op in ("number", "decimal") else node.leaf if node.op == "truth" else None

    def _exact(self, node: Node) -> OfState:
        op = node.op
        if op == "name" and node.leaf in self.places:
            return operator.itemgetter(self.places[node.leaf])
        if (constant := self._constant(node)) is not None:
            return lambda valuation: constant
        if op in ("pow", "constant") or (op == "call" and node.leaf not in _CALLS):
            symbolic = self._symbolic(node)
            return lambda valuation: _plain(symbolic(valuation))
        if len(node.args) == 2 and op in ("add", "compare") and (second := self._constant(node.args[1])) is not None:
            first, combine = self._exact(node.args[0]), _combination(node)
            return lambda valuation: combine(first(valuation), second)
        parts = [self._exact(each) for each in node.args]
        if op == "cases":
            return _cases(parts[::2], parts[1::2])
        if op in ("and", "or"):
            join = all if op == "and" else any
            return lambda valuation: join(part(valuation) for part in parts)
        combine = _combination(node)
        if len(parts) == 2:
            one, other = parts
            return lambda valuation: combine(one(valuation), other(valuation))
        return lambda valuation: combine(*[part(valuation) for part in parts])


def _cached(key: OfState | None, function: OfState) -> OfState:
    """The function, cached by `key` if there is one: most formulas use few of the variables, and so take few values."""
    known: dict[Any, Any] = {}

    def computed(valuation: Valuation) -> Any:
        try:
            return function(valuation)
        except (ZeroDivisionError, ValueError, TypeError):
            raise InvalidInput("a formula divides by zero in one of the states", "Guard it by a condition.") from None

    if key is None:
        return computed

    def lookup(valuation: Valuation) -> Any:
        if (value := known.get(used := key(valuation))) is None:
            known[used] = value = computed(valuation)
        return value

    return lookup


def _combination(node: Node) -> Callable[..., Any]:
    if node.op == "compare":
        tests = [_COMPARISONS[sign] for sign in node.leaf]
        return (
            tests[0]
            if len(tests) == 1
            else lambda *sides: all(test(*sides[at : at + 2]) for at, test in enumerate(tests))
        )
    if len(node.args) == 2 and node.op in _BINARY:
        return _BINARY[node.op]
    return _CALLS[node.leaf] if node.op == "call" else _OPERATIONS[node.op]


def _cases(values: list[OfState], conditions: list[OfState]) -> OfState:
    return lambda valuation: next(value for value, holds in zip(values, conditions) if holds(valuation))(valuation)


def _factors(node: Node) -> tuple[list[Node], list[Node]]:
    """The factors of a tree's numerator, and those of its denominator."""
    if node.op == "div":
        above, below = _factors(node.args[0])
        return above, [*below, node.args[1]]
    if node.op != "mul":
        return [node], []
    inner = list(map(_factors, node.args))
    return [each for above, _ in inner for each in above], [each for _, below in inner for each in below]


def _quotient(above: list[Node], below: list[Node]) -> Node:
    top, bottom = (side[0] if len(side) == 1 else Node("mul", tuple(side)) for side in (above, below))
    return Node("div", (top, bottom)) if below else top


def _plain(expr: Expr) -> Any:
    if expr.is_Rational:
        return expr.p if expr.q == 1 else Fraction(expr.p, expr.q)
    if not (value := expr.evalf(40)).is_real:
        raise ValueError
    return Fraction(str(value))


def expanded(node: Node, definitions: Mapping[Symbol, Node]) -> Node:
    for _ in range(limits.NESTING):
        tree.require_modest(node)
        if not definitions or not any(each in definitions for each in tree.symbols_in(node)):
            return node
        node = tree.substituted(node, definitions, tidy=False)
    raise TooLarge("definitions are circular, or nested too deeply", "Define each without itself.")

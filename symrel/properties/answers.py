"""Answers a PRISM property that has no derivation, by working out its parts in the states where they are needed."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, reduce
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symrel import limits
from symrel.errors import InvalidInput, Unsupported, prefixed
from symrel.model.record import Checked, ModelRecord
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.tree import Node
from symrel.properties.prism_operators import OPERATORS, LacksValue, Operators, lacks_value

_TESTS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PROBABILITIES = ("until", "next", "steady")
_CLOSE = 1e-10  # floats that differ by a smaller share cannot be told apart
_TERMS = 2000  # a longer formula gives way to its value
_DIGITS = 12


def checked_formula(model: ModelRecord, at_values: ModelRecord, name: str) -> Any:
    """A property's formula if one holds for all values; or else true, false or a decimal at the model's values."""
    query = _query(model, name)
    if model.values and not any(_decides(each) for each in tree.walk(query)):
        try:
            with limits.fewer_terms(_TERMS):
                return _rounded(_answer(model, name))
        except (LacksValue, limits.TooManyTerms):
            pass
    found = _answer(at_values, name)
    if model.values and isinstance(found, Expr) and found.is_finite is not False:
        if found.free_symbols:
            with prefixed(f"in the property '{name}', ", model.file):
                raise lacks_value(found, "the answer is a number")
        return sympy.Float(found.evalf(_DIGITS + 3), _DIGITS)
    return _rounded(found)


def checked_value(at_values: ModelRecord, name: str) -> Expr:
    """A property's value in a model whose values have been put in; symbols that have none remain. True is 1."""
    found = _answer(at_values, name)
    return found if isinstance(found, Expr) else S.One if found else S.Zero


def _rounded(found: Any) -> Any:
    return sympy.Float(found, _DIGITS) if found.is_Float else found


def _decides(node: Node) -> bool:
    return node.op == "compare" or (node.op == "filter" and node.leaf in ("min", "max", "argmin", "argmax"))


def _query(model: ModelRecord, name: str) -> Node:
    measure = model.measures[name]
    assert isinstance(measure, Checked)
    return measure.query


def _answer(model: ModelRecord, name: str) -> Any:
    with prefixed(f"in the property '{name}', ", model.file):
        return sympy.S(_checker(model).initially(_query(model, name)))


@lru_cache(maxsize=2)
def _checker(model: ModelRecord) -> _Checker:
    return _Checker(model)


class _Checker:
    """Evaluates queries by turning each part into a function from a state to an expression or a bool."""

    def __init__(self, model: ModelRecord) -> None:
        self.model, self._operators = model, Operators(model)
        self._states = range(len(model.states))
        self._function = cache(self._new_function)

    def initially(self, query: Node) -> Any:
        """The query's value at the start. A condition must hold in all initial states, and a number agree in all."""
        first, *others = values = list(map(self._function(query), self.model.initial))
        if isinstance(first, bool):
            return all(values)
        if any(each != first for each in others):
            cause = f"the value differs between the {len(values)} initial states"
            raise Unsupported(cause, 'Wrap it in filter(max, …, "init"), or in min or avg.')
        return first

    def _new_function(self, node: Node) -> Callable[[int], Any]:
        op, leaf = node.op, node.leaf
        if op in ("states", "amounts", "amount"):
            return leaf.__contains__ if op == "states" else leaf.__getitem__ if op == "amounts" else lambda _: leaf
        if op in OPERATORS:
            operands = [each.leaf if each.op in ("amount", "amounts") else self._where(each) for each in node.args]
            return self._operators(op, operands, negated=bool(leaf))
        if op == "filter":
            order, states = node.args[2].leaf if leaf == "first" else self._states, self._where(node.args[1])
            return self._filter(leaf, self._function(node.args[0]), [each for each in order if each in states])
        parts = list(map(self._function, node.args))
        if op == "cases":
            return lambda state: next(value for value, holds in zip(parts[::2], parts[1::2]) if holds(state))(state)
        if op == "not":
            return lambda state: not parts[0](state)
        if op in ("and", "or"):
            return lambda state: (all if op == "and" else any)(part(state) for part in parts)
        if op == "compare":
            return lambda state: self._holds(node, parts[0](state), parts[1](state))
        return lambda state: _combined(node, [part(state) for part in parts])

    def _where(self, node: Node) -> frozenset[int]:
        return node.leaf if node.op == "states" else frozenset(filter(self._function(node), self._states))

    def _holds(self, node: Node, left: Any, right: Any) -> bool:
        test = _TESTS[node.leaf[0]]
        if isinstance(left, bool):
            return test(left, right)
        kind = node.args[0].op
        is_between = kind in _PROBABILITIES and (not left.is_number or (left.is_Float and kind == "until"))
        if is_between and right in (0, 1):  # a probability that is exactly 0 or 1 comes as that
            return bool(test(S.Half, right))
        return test(self._sign(left, right), 0)

    def _sign(self, left: Expr, right: Expr, *, ties: bool = False) -> int:
        """The sign of left − right. With `ties`, floats that are too close to tell apart count as equal."""
        if sympy.oo in (abs(left), abs(right)):
            return 0 if left == right else 1 if left is sympy.oo or right is -sympy.oo else -1
        gap = left - right
        if not gap.is_number and not (gap := self._operators.field(gap).expr()).is_number:
            raise lacks_value(gap, "values are compared")
        if (left.is_Float or right.is_Float) and abs(gap) <= _CLOSE * max(abs(left), abs(right)):
            if ties:
                return 0
            cause = f"{float(left):.12g} is compared with {float(right):.12g}, too close to tell in floating point"
            raise Unsupported(cause, "Ask for the value with =?, or move the bound.")
        return 1 if gap > 0 else -1 if gap < 0 else 0

    def _filter(self, kind: str, value: Callable[[int], Any], states: Sequence[int]) -> Callable[[int], Any]:
        if kind in ("print", "printall"):
            return value
        if kind == "state" and len(states) != 1:
            raise InvalidInput(
                f"filter(state, …) has {len(states)} states", "Name exactly one, or use min, max or avg."
            )
        if not states and kind not in ("count", "sum", "forall", "exists"):
            raise InvalidInput(f"filter({kind}, …) has no state", "Name states that can be reached.")
        if kind in ("state", "first"):
            result = value(states[0])
        elif kind in ("forall", "exists"):
            result = (all if kind == "forall" else any)(map(value, states))
        elif kind == "count":
            result = S(len(list(filter(value, states))))
        elif kind in ("sum", "avg"):
            result = sympy.Add(*map(value, states)) / (len(states) if kind == "avg" else 1)
        else:
            side = 1 if kind.endswith("max") else -1
            result = reduce(lambda best, it: it if self._is_beyond(it, best, side) else best, map(value, states))
            if kind.startswith("arg"):
                return frozenset(it for it in states if not self._sign(value(it), result, ties=True)).__contains__
        return lambda _: result

    def _is_beyond(self, one: Expr, other: Expr, side: int) -> bool:
        if one.is_number and other.is_number:
            return bool(one > other if side > 0 else one < other)
        return self._sign(one, other) == side


def _combined(node: Node, operands: Sequence[Expr]) -> Expr:
    holders = {Symbol(f"#{at}"): each for at, each in enumerate(operands)}
    try:
        found = to_expr(Node(node.op, tuple(map(tree.name, holders)), node.leaf), holders)
    except (ZeroDivisionError, ValueError, TypeError):
        found = sympy.nan
    if found.has(sympy.nan, sympy.zoo, sympy.I):
        raise Unsupported("the arithmetic has no value: it divides by zero, or sets ∞ against ∞", "Guard it by ? :.")
    return found

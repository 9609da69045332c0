"""Records formulas for floating point, in forms that keep their digits: 1 − exp(x) becomes −expm1(x)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel.errors import Unsupported
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.program.recorder import Recorded, Recorder

Bound = Mapping[Symbol, Recorded]
_MOST_TERMS = 24  # of one step
_MODEST_POWER = 100  # a higher one of 1 + x multiplies the rounding of that sum too much


class NoProgram(Unsupported):
    """The measure has no straight-line program in this language."""


class Integrand(NamedTuple):
    """The leaf of an "integral". Its operands are the limits, about where the integrand lies, and the `symbols`."""

    body: Expr
    variable: Symbol
    symbols: tuple[Symbol, ...]
    #: a rough integral of the absolute value is meant
    is_absolute: bool = False


class FormulaRecorder(Recorder):
    """Besides the operations of a formula it has three that give their first operand, and say something of it.

    An "amount" is an input of an elimination, and is not negative. The operands of a "share" sum to 1. What is "exact"
    has no rounding error and no derivative.
    """

    def formula(self, formula: Expr | Node, bound: Bound | None = None) -> Recorded:
        """A formula, in which the symbols `bound` stand for earlier steps."""
        node, bound = formula if isinstance(formula, Node) else to_tree(formula), bound or {}
        op, args, leaf = node
        if op == "name":
            return bound[leaf] if leaf in bound else self(leaf)
        if op in ("number", "decimal", "constant"):
            return self(to_expr(node) if op == "constant" else sympy.Rational(Fraction(leaf)))
        if op == "integral":
            low, high = (self.formula(each, bound) for each in args[2:])
            return self.integral(to_expr(args[0]), args[1].leaf, low, high, self.one, bound)
        if op in ("roots", "transform", "density", "survival"):
            what = "a sum over roots" if op == "roots" else "a clock that has no law"
            raise NoProgram(f"standalone code cannot express {what}", "Give it a law, or use lambdify() in Python.")
        return self._operation(op, [self.formula(each, bound) for each in args], leaf)

    def _operation(self, op: str, operands: list[Recorded], leaf: Any) -> Recorded:
        if op == "add":
            return self.total(operands)
        if op in ("mul", "div", "neg"):
            return (
                math.prod(operands, start=self.one)
                if op == "mul"
                else operands[0] / operands[1]
                if op == "div"
                else -operands[0]
            )
        if op == "pow":
            return self.power(*operands)
        if op == "cases":
            pairs = reversed(list(zip(operands[::2], operands[1::2])))
            return reduce(lambda later, pair: self.select(pair[1], pair[0], later), pairs, self(sympy.nan))
        if op == "compare":
            return self.all(
                self.compare(one, sign, other) for sign, (one, other) in zip(leaf, itertools.pairwise(operands))
            )
        if op in ("and", "or") or leaf in ("min", "max"):
            return reduce(lambda *pair: self.step(op, pair, leaf), operands)
        return self.step(op, tuple(operands), leaf)

    def written(self, written: Written, bound: Bound | None = None) -> Recorded:
        """A formula with named parts."""
        known = dict(bound or {})
        for symbol, node in written.parts.items():
            known[symbol] = self.formula(node, known)
        return self.formula(written.body, known)

    def call(self, function: str, *operands: Any) -> Recorded:
        """A function of the table, expm1 or log1p. min and max take any number of operands."""
        recorded = list(map(self, operands))
        return self._operation(
            "call", list(dict.fromkeys(recorded)) if function in ("min", "max") else recorded, function
        )

    def compare(self, left: Any, sign: str, right: Any) -> Recorded:
        return self.apply("compare", (left, right), (sign,))

    def all(self, conditions: Iterable[Recorded]) -> Recorded:
        return self._operation("and", list(conditions) or [self.step("truth", (), True)], None)

    def select(self, condition: Recorded, then: Any, otherwise: Any) -> Recorded:
        """`then` where the condition holds. A comparison with what is not a number does not hold."""
        if condition.op == "truth" or self(then) is self(otherwise):
            return self(then if condition.op != "truth" or condition.leaf else otherwise)
        return self.apply("cases", (then, condition, otherwise))

    def integral(
        self, body: Expr, variable: Symbol, low: Recorded, high: Recorded, scale: Recorded, bound: Bound
    ) -> Recorded:
        if body.has(sympy.Integral, sympy.meijerg):
            cause = "standalone code cannot express an integral within an integral, which this model needs"
            raise NoProgram(cause, "Give each law by its survival function and export no gradients, or use lambdify().")
        symbols = tuple(sorted(body.free_symbols - {variable}, key=str))
        operands = (low, high, scale, *(bound[each] if each in bound else self(each) for each in symbols))
        return self.step("integral", operands, Integrand(body, variable, symbols)) if body != 0 else self.zero

    def power(self, base: Recorded, exponent: Recorded) -> Recorded:
        whole = exponent.leaf if exponent.op == "input" and exponent.leaf.is_Integer else None
        if whole in (2, 3, 4):  # far quicker than a general power
            return math.prod([base] * int(whole), start=self.one)
        plain = self.step("pow", (base, exponent))
        if (whole is None or whole > _MODEST_POWER) and (logarithm := self._logarithm(plain)):
            return self.select(logarithm[0], self.call("exp", logarithm[1]), plain)
        return plain

    def total(self, terms: Iterable[Recorded]) -> Recorded:
        kept = list(filter(None, terms))
        for at, term in enumerate(kept if len(kept) <= _MOST_TERMS and any(it.op == "neg" for it in kept) else ()):
            sign, scaled = (-1, term.operands[0]) if term.op == "neg" else (1, term)
            for times, rest in [(self.one, scaled), *([scaled.operands] if scaled.op == "mul" else [])]:
                if (opposite := times if sign < 0 else -times) in kept and (less := self._less_one(rest)):
                    others = kept[:at] + kept[at + 1 :]
                    others.remove(opposite)
                    return self.total([-(times * less) if sign < 0 else times * less, *others])
        groups = [kept[at : at + _MOST_TERMS] for at in range(0, len(kept), _MOST_TERMS)]
        return self.total(map(super().total, groups)) if len(groups) > 1 else super().total(kept)

    def _less_one(self, x: Recorded) -> Recorded | None:
        """x − 1 with no cancellation, where the form of x shows how."""
        op, operands = x.op, x.operands
        if op in ("amount", "share"):
            return self._less_one(operands[0]) if op == "amount" else -operands[1]
        if op == "call" and x.leaf == "exp":
            return self.call("expm1", operands[0])
        if op == "add" and self.one in operands:
            return self._without(x, self.one)
        if op == "div" and operands[1].op == "add" and operands[0] in operands[1].operands:
            return -(self._without(operands[1], operands[0]) / operands[1])
        if op == "mul" and (second := self._less_one(operands[1])) and (first := self._less_one(operands[0])):
            return super().total([first, operands[0] * second])
        power = operands[2] if op == "cases" and operands[2].op == "pow" else x
        if (
            power.op == "pow"
            and (logarithm := self._logarithm(power))
            and (power is x or x is self.power(*power.operands))
        ):
            return self.select(logarithm[0], self.call("expm1", logarithm[1]), super().total([power, -self.one]))
        return None

    def _without(self, total: Recorded, term: Recorded) -> Recorded:
        at = total.operands.index(term)
        return super().total(total.operands[:at] + total.operands[at + 1 :])

    def _logarithm(self, power: Recorded) -> tuple[Recorded, Recorded] | None:
        """Of a power whose base is known as 1 + y: the condition that y is small, and its logarithm by log1p."""
        if not (less := self._less_one(power.operands[0])):
            return None
        return self.compare(self.call("abs", less), "<", sympy.S.Half), power.operands[1] * self.call("log1p", less)

"""The value of a claim's quantity at given values, under the model or under a paper's own formulas."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy
from sympy import Integral, Rational, S, Symbol

from symrel.analysis.curves import MeasureCurve
from symrel.analysis.sweeps import at_values, course_of
from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.evaluator import Overrides
from symrel.checking.meaning.function_kinds import OVER_TIME, Kind, function_in, is_call
from symrel.domains.exact_numbers import Missing
from symrel.errors import InvalidInput, Unsupported
from symrel.exporting.lambdify import function_of, function_of_course
from symrel.model.record import ModelRecord, Reward
from symrel.notation import tree
from symrel.notation.functions import SumOverRoots, is_general
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.numerics.balls import Undefined, evaluate, fraction, rational
from symrel.process.catalogue import Catalogue
from symrel.results.derivatives import elasticity_value
from symrel.results.quantities import Formula, Quantity
from symrel.results.values import Value, missing_values
from symrel.transients.courses import Course

Setting = Mapping[Symbol, Fraction]
Quick = Callable[[Mapping[Symbol, Any]], Any]


def has_course(node: Node) -> bool:
    """Is it R(t), A(t), or such a function from another state, or a state's probability over time?"""
    function = function_in(node) if node.op == "density" and len(node.args) == 1 else None
    return is_call(node, *OVER_TIME) or bool(
        function
        and function.kind in (Kind.STATE, Kind.RECURSION)
        and not function.is_cumulative
        and not function.is_rate
    )


def course_for(model: ModelRecord, node: Node) -> Course:
    if (function := function_in(node)) is None:
        return course_of(model, node.leaf if node.op == "call" else node.leaf.name)
    if function.kind is Kind.STATE and function.state is not None:
        if function.state in function.of:
            steps = tuple(each for each in model.transitions if each.source not in function.of)
            return Course(replace(model, transitions=steps, measures={}), Reward("P", {function.state: S.One}))
        return Course(model, Reward(function.name, {function.state: S.One}, until=function.of))
    reward = Catalogue(model)[function.of]
    assert isinstance(reward, Reward)
    return Course(model if function.state is None else replace(model, initial={function.state: S.One}), reward)


class Numbers:
    def __init__(self, context: Context, overrides: Overrides | None = None) -> None:
        self.context, self.overrides = context, overrides or {}
        self._model = cache(lambda items: at_values(context.model, dict(items)))
        self._values = cache(lambda model: context.solution("explicit").values.at(model.values))
        self._course = cache(course_for)
        self._expr = cache(lambda node: context.solved(node, "explicit", self.overrides).expr())
        self._known: dict[Any, tuple[Value, float]] = {}
        self.quick = cache(self._quick)

    def model_at(self, setting: Setting) -> ModelRecord:
        return self._model(frozenset((k, v) for k, v in setting.items() if k != self.context.time))

    def completed(self, setting: Setting) -> Setting:
        """With the branch probabilities that move along with those that are set."""
        tied = [
            it for each in self.context.model.constraints if setting.keys() & set(each.members) for it in each.members
        ]
        values = self.model_at(setting).values if tied else {}
        return {**{each: fraction(rational(values[each])) for each in tied if each in values}, **setting}

    def estimate(self, node: Node, setting: Setting) -> tuple[Value, float]:
        """The value, and its error where that is not negligible."""
        key = node, frozenset(setting.items())
        if key not in self._known:
            self._known[key] = self._estimate(node, setting)
        return self._known[key]

    def _estimate(self, node: Node, setting: Setting) -> tuple[Value, float]:
        context, model = self.context, self.model_at(setting)
        if has_course(node):
            return self._over_time(
                model, node._replace(args=(tree.name(context.time),)), self._by_formula(node.args[0], model, setting)
            )
        if context.is_measure(node) and context.time in setting:
            return self._over_time(model, node, setting[context.time])
        if not self.overrides and context.is_measure(node):
            with contextlib.suppress(Missing):  # the formula may not need what is missing
                return self._values(model).value(node.leaf.name), 0
        if (
            not self.overrides
            and is_call(node, "derivative", "elasticity", "bound")
            and context.is_measure(node.args[0])
        ):
            try:
                return self._of_measure(node, model, setting), 0
            except Missing:
                pass
        if node.op in ("add", "mul", "div", "neg") and not self.overrides and any(map(has_course, tree.walk(node))):
            return self._of_operands(node, setting)
        return self._by_formula(node, model, setting), 0

    def _of_operands(self, node: Node, setting: Setting) -> tuple[Value, float]:
        """Arithmetic on values over time, as in 1 − R(10)."""
        values, errors = zip(*(self.estimate(each, setting) for each in node.args))
        if None in values or (node.op == "div" and not values[1]):
            return None, 0
        if node.op in ("add", "neg"):
            return sum(values) * (-1 if node.op == "neg" else 1), sum(errors)
        value = values[0] / values[1] if node.op == "div" else math.prod(values)
        return value, abs(value) * sum(error / abs(each) for each, error in zip(values, errors) if each)

    def _over_time(self, model: ModelRecord, node: Node, t: Value) -> tuple[Value, float]:
        if not isinstance(t, Fraction) or t < 0:
            raise InvalidInput("a time must be a number, and not negative", "Write it as in reliability(10).")
        return self._course(model, node).required_values([t])[0]

    def _of_measure(self, node: Node, model: ModelRecord, setting: Setting) -> Value:
        name, values = node.args[0].leaf.name, self._values(model)
        parameter = model.parameter(self.context.parameter(node.args[1]).symbol)
        if node.leaf == "bound":
            curve = MeasureCurve(model, name, parameter)
            target = self._by_formula(node.args[2], model, setting) if len(node.args) > 2 else 0
            ends = {end for each in curve.intervals(Fraction(target or 0), 1) for end in each} - {curve.low, curve.high}
            if len(ends) > 1:
                raise Unsupported(f"{name} meets its target at several values of {parameter.name}", "Use symrel bound.")
            return ends.pop() if ends else None
        slope = values.slope(name, parameter.symbol)
        return slope if node.leaf == "derivative" else elasticity_value(slope, parameter.value, values.value(name))

    def _by_formula(self, node: Node, model: ModelRecord, setting: Setting) -> Value:
        try:
            expr, values = self._expr(node), model.values | {k: Rational(v) for k, v in setting.items()}
            if expr.free_symbols - values.keys() or is_general(expr):
                raise missing_values(model, as_text(node)[:60])
            return evaluate(expr, values)
        except Infinite:
            return math.inf
        except (Undefined, ZeroDivisionError):
            return None

    def _quick(self, node: Node) -> Quick | None:
        """In floating point and over arrays, for fitting. None where that would take too long."""
        context = self.context
        if is_call(node, "bound"):
            return None
        if is_call(node, "derivative", "elasticity"):
            inner, symbol = self.quick(node.args[0]), context.parameter(node.args[1]).symbol
            return inner and (
                lambda values: self._quick_slope(inner, symbol, values, relative=node.leaf == "elasticity")
            )
        if has_course(node):
            course = course_for(context.model, node)
            if course.formula is None:
                return None
            curve, time = function_of_course(course), self.quick(node.args[0])
            return time and (lambda values: curve(time(values), **_keywords(values, context.time)))
        solution = context.solution("explicit")
        if context.is_measure(node) and not self.overrides:
            quantity = Quantity(solution, node.leaf.name)
        else:
            quantity = Formula(solution, "formula", context.solved(node, "explicit", self.overrides))
        function, timed = (
            function_of(quantity, "numpy", gradient=False, checked=False),
            context.time in quantity.symbols if isinstance(quantity, Formula) else False,
        )
        return lambda values: function(**_keywords(values, None if timed else context.time))

    def is_elementary(self, node: Node) -> bool:
        """Has it a modest formula, with no integral or sum over roots?"""
        if is_call(node, "bound") or has_course(node):
            return False
        ratio = self.context.solved(node, "explicit", self.overrides)
        return ratio.size < 5000 and not any(it.has(Integral, SumOverRoots) or is_general(it) for it in ratio.atoms())

    def _quick_slope(self, function: Quick, symbol: Symbol, values: Mapping[Symbol, Any], *, relative: bool) -> Any:
        x = values[symbol] if symbol in values else float(fraction(rational(self.context.model.values[symbol])))
        low, high = (function({**values, symbol: x * (1 + step)}) for step in (-1e-5, 1e-5))
        with numpy.errstate(all="ignore"):
            return (high - low) / 2e-5 / ((high + low) / 2 if relative else x)


def _keywords(values: Mapping[Symbol, Any], without: Symbol | None) -> dict[str, Any]:
    return {symbol.name: value for symbol, value in values.items() if symbol != without}

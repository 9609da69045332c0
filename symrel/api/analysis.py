"""Bounds, optima and leading terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from symrel.analysis.curves import MeasureCurve, solved_for
from symrel.analysis.leading import leading_term
from symrel.analysis.optima import best_of
from symrel.analysis.parameter_domains import ParameterDomain
from symrel.analysis.small_parameters import failure_rates, require_small, with_small_first
from symrel.analysis.sweeps import exact
from symrel.api.building import as_written
from symrel.api.display import Json, Shown, as_number, json_number
from symrel.api.model import Model, Place, as_model
from symrel.api.results import Result, result_json
from symrel.errors import InvalidInput, Unsupported
from symrel.model.multiples import with_values_in
from symrel.notation import tree
from symrel.notation.expressions import read_formula, to_expr, to_tree
from symrel.notation.functions import is_general
from symrel.notation.numbers import number_text, number_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.numerics.balls import Undefined, evaluate
from symrel.numerics.real_roots import End
from symrel.reporting.blocks import Block, Equation, Paragraph, joined, named
from symrel.reporting.charts import range_text, searched_text
from symrel.results.quantities import Formula, Quantity
from symrel.results.solution import solution_of


def _inequality(domain: ParameterDomain, low: End, high: End) -> Node:
    k = tree.name(domain.symbol)
    first, last = ("<=" if isinstance(end, Fraction) and domain.allows(end) else "<" for end in (low, high))
    if high == math.inf:
        return Node("compare", (k, number_tree(low, 10)), (first.replace("<", ">"),))
    if low == -math.inf:
        return Node("compare", (k, number_tree(high, 10)), (last,))
    return Node("compare", (number_tree(low, 10), k, number_tree(high, 10)), (first, last))


def _searched(curve: MeasureCurve) -> list[Block]:
    """Which values of the parameter were considered, where that is not plain."""
    domain, k, found = curve.domain, tree.name(curve.symbol), list[Block]()
    if domain.is_whole:
        found.append(Paragraph([k, " is a whole number."]))
    elif domain.pieces != [domain.declared]:
        ranges = [_inequality(domain, *each) for each in domain.pieces]
        found.append(Paragraph(["The model allows only ", *joined(ranges, " or "), "."]))
    return found + ([Paragraph(f"Found by a numeric search {searched_text(curve)}.")] if curve.searched else [])


#: the failure rates of a system of independent parts are told from its joint states, if it has no more
_LEADING_STATES = 300


class Bound(Shown):
    """`intervals` are where the measure meets its target at the model's values, and `exprs` where it equals it."""

    def __init__(self, model: Model, name: str, parameter: str | Symbol, target: Expr, sign: int) -> None:
        self._model, self._name, self._target, self._sign = model, name, target, sign
        record = model._free
        self._curve = MeasureCurve(record, name, record.parameter(parameter))
        self._roots = (
            []
            if model._changes.numeric or self._curve.is_large
            else solved_for(solution_of(record, "explicit", [name]), name, self._curve.symbol, target)
        )
        places = list(map(self._place_of, self._roots))
        self._curve.likely = [each for each in places if each is not None]
        level = with_values_in(target, record.values)
        try:
            if not level.is_number:
                raise InvalidInput(f"the target {target} has no value", "Give its parameters values with --set.")
            self._intervals: list[Any] | None = self._curve.intervals(exact(str(level.evalf(40))), sign)
        except InvalidInput:
            if not self._roots:
                raise
            self._intervals = None
        if len(self._roots) > 1 and self._intervals is not None:
            self._roots = [each for each, place in zip(self._roots, places) if place is not None]

    def _place_of(self, root: Written) -> Fraction | None:
        """Its value, if it has one inside the parameter's range."""
        try:
            value = evaluate(to_expr(root.whole()), self._model._free.values)
        except (Undefined, KeyError, Unsupported):
            return None
        return value if any(low < value < high for low, high in self._curve.domain.pieces) else None

    @property
    def intervals(self) -> list[tuple[float, float]] | None:
        """None if a value is missing."""
        return self._intervals and [(float(low), float(high)) for low, high in self._intervals]

    @cached_property
    def exprs(self) -> list[Expr]:
        return [self._model._own(to_expr(each.whole())) for each in self._roots]

    def _blocks(self) -> Iterator[Block]:
        goal = Node(
            "compare",
            (
                named(self._name),
                to_tree(self._target) if not self._target.is_Rational else number_tree(Fraction(str(self._target))),
            ),
            (">=" if self._sign > 0 else "<=",),
        )
        if self._intervals is not None:
            where = range_text(self._intervals, self._curve, 10)
            yield Paragraph([goal, " " if where in (["always"], ["never"]) else " when ", *where, "."])
            yield from _searched(self._curve)
        if self._roots:
            yield Paragraph([goal._replace(leaf=("=",)), " at"])
        yield from (Equation(tree.name(self._curve.symbol), [each.body], is_part=True) for each in self._roots)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        json = Json(self._model._free)
        intervals = self._intervals and [list(map(json_number, each)) for each in self._intervals]
        formulas = [json.formula(each.whole()) for each in self._roots]
        return json.document(
            measure=self._name, parameter=self._curve.parameter.name, intervals=intervals, formulas=formulas
        )


def bound(
    model: Model | Place, measure: str, parameter: str | Symbol, *, at_least: Any = None, at_most: Any = None
) -> Bound:
    """The values of one parameter for which a measure is at least, or at most, a target. By default: at least 0."""
    model = as_model(model)
    if at_least is not None and at_most is not None:
        raise InvalidInput("a bound has one target", "Give either the least or the most.")
    text = as_written(next((each for each in (at_least, at_most) if each is not None), 0), {})
    target = read_formula(text, model._free.scope(), model._free.shorthand)
    if target.has(model._free.parameter(parameter).symbol, sympy.oo, -sympy.oo):
        raise InvalidInput(
            f"the target must be finite, and free of {parameter}", "Declare the difference as a measure."
        )
    return Bound(model, model._names(measure)[0], parameter, target, 1 if at_most is None else -1)


class Optimum(Shown):
    """The best `value` of the measure, at `argument`. If not `attained`, it only improves towards that end."""

    def __init__(self, curve: MeasureCurve, sign: int) -> None:
        self._curve, self._sign, self._best = curve, sign, best_of(curve, sign)
        self.argument, self.attained = float(self._best.argument), self._best.attained
        self.value = as_number(self._best.value) if self.attained else None

    def _blocks(self) -> Iterator[Block]:
        name, k, x = named(self._curve.name), tree.name(self._curve.symbol), number_tree(self._best.argument, 10)
        word = "largest" if self._sign > 0 else "smallest"
        if self.attained:
            yield Paragraph(
                [name, f" is {word} at ", k, " = ", x, ", where it is ", number_tree(self._best.value, 10), "."]
            )
        else:
            yield Paragraph([name, f" has no {word} value: it is best as ", k, " tends to ", x, "."])
        yield from _searched(self._curve)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        found = {"argument": json_number(self.argument), "value": json_number(self.value), "attained": self.attained}
        return {"measure": self._curve.name, "parameter": self._curve.parameter.name} | found


def optimum(model: Model | Place, measure: str, parameter: str | Symbol, *, minimize: bool = False) -> Optimum:
    """The value of one parameter at which a measure is largest, or smallest."""
    model = as_model(model)
    return Optimum(
        MeasureCurve(model._free, model._names(measure)[0], model._free.parameter(parameter)), -1 if minimize else 1
    )


class Leading(Result):
    """A leading term; `small` are the parameters that were taken as small."""

    def __init__(self, model: Model, of: Quantity, small: list[Symbol]) -> None:
        if of.is_infinite:
            raise Unsupported(f"{of.name} is infinite, so it has no leading term", "Choose another measure.")
        node = leading_term(of, small)
        super().__init__(model, Formula(of.solution, of.name, of.solution.fractions.field(to_expr(node)), node))
        self._of, self.small = of, [model._own(each) for each in small]

    def _blocks(self) -> Iterator[Block]:
        yield Paragraph(
            [
                named(self.name),
                " ≈ ",
                self._tree(),
                " for small ",
                *joined([tree.name(each) for each in self.small]),
                ".",
            ]
        )
        if self.warning:
            yield Paragraph(self.warning)
        elif self.value is not None and self._of.value is not None:
            yield Paragraph(
                f"At the model's values this is {number_text(self._quantity.value, 8)}, "
                f"against the exact {number_text(self._of.value, 8)}."
            )

    @property
    def warning(self) -> str | None:
        """Where the term is 0 or has no finite value at the model's values, and so does not lead there."""
        term, exact = self._quantity.value, self._of.value
        expr, values = self._quantity.expr, self._of.solution.model.values
        is_pole = term is None and expr.free_symbols <= values.keys() and not is_general(expr)
        if exact is None or term == exact or not (is_pole or term in (0, math.inf, -math.inf)):
            return None
        return (
            f"At the model's values this term {'is 0' if term == 0 else 'has no finite value'}, so it does not apply "
            f"there: the exact value is {number_text(exact, 8)}. Fix the parameters that cause this, "
            "for the term that does apply."
        )

    def to_dict(self, *, short: bool = False) -> dict[str, Any]:
        """What --json prints. With `short`, the term has its short form alone."""
        json = Json(self._model._record)
        term = result_json(json, self._quantity, short=short)
        warning = {"warning": self.warning} if self.warning else {}
        return json.document(measure=self.name, small=list(map(str, self.small)), leading=term, **warning)


def leading(
    model: Model | Place, measure: str = "mtsf", small: Iterable[str | Symbol] = (), form: str = "explicit"
) -> Leading:
    """The leading term of a measure as the failure rates, or the parameters `small`, shrink together."""
    model = as_model(model)._listed_if_within(_LEADING_STATES)
    record, name = model._record, model._names(measure)[0]
    if form == "kernel":
        raise InvalidInput("the kernel form hides the rates", "Use the general or the explicit form.")
    symbols = [record.parameter(each).symbol for each in ([small] if isinstance(small, str) else small)]
    symbols = symbols or failure_rates(record)
    require_small(record, symbols)
    return Leading(model, Quantity(solution_of(with_small_first(record, symbols), form, [name]), name), symbols)

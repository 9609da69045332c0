"""What uncertain parameters leave of a measure: its α-cuts, and its standard error."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel import limits
from symrel.algebra.field import Ratio
from symrel.analysis.box_search import Box, Point, at_ends, corners, highest, seen_trends
from symrel.analysis.signs import Signs
from symrel.clocks.races import Tie
from symrel.domains.exact_numbers import Missing
from symrel.errors import InvalidInput, Unsupported
from symrel.model.changes import fixed, moved, with_values
from symrel.model.record import ModelRecord, Parameter
from symrel.notation.numbers import number_text
from symrel.numerics.balls import evaluate, fraction, rational
from symrel.numerics.bernstein import PoleInBox, largest
from symrel.numerics.real_roots import End
from symrel.results.derivatives import Derivative
from symrel.results.quantities import Quantity
from symrel.results.solution import ModelSolution, solution_of
from symrel.results.values import Value, Values, missing_values, values_of

LEVELS = [Fraction(step, 10) for step in range(11)]
_MOST_STATES, _MOST_TERMS = 100, 20_000  # of a formula that is worth deriving for a proof
_KEPT_STATES = 20_000  # in all the solutions that are kept for the next measure
_VARIANCE = sympy.Dummy("variance")


class AlphaCut(NamedTuple):
    alpha: Fraction
    #: None where the measure is undefined
    low: Value
    high: Value
    #: False where an end was found by a numeric search
    proved: bool


def cut_of(parameter: Parameter, alpha: Fraction) -> tuple[Fraction, Fraction]:
    """The values whose membership is at least α."""
    numbers = [fraction(rational(each)) for each in parameter.fuzzy]
    a, b, c, d = (numbers[at] for at in {2: (0, 0, 1, 1), 3: (0, 1, 1, 2), 4: (0, 1, 2, 3)}[len(numbers)])
    return a + alpha * (b - a), d - alpha * (d - c)


class FuzzyRanges:
    """The ranges of measures over the cuts of the fuzzy parameters, which is Zadeh's extension principle."""

    def __init__(self, model: ModelRecord, names: Sequence[str]) -> None:
        self.model, self.names = model, names
        self.fuzzy = [each for each in model.parameters if each.fuzzy]
        self.values = values_of(model, names)
        self._values: dict[tuple[Fraction, ...], Values] = {}

    def cuts(self, name: str, levels: Sequence[Fraction]) -> list[AlphaCut]:
        """Raises Missing."""
        found: dict[Fraction, AlphaCut] = {}
        boxes = {alpha: self._box(alpha) for alpha in sorted(set(levels), reverse=True)}
        widest = boxes[min(boxes)]
        extremes = list(map(self._at, corners(widest, 64)))
        # a formula assumes that no rate is 0
        measure = _Measure(self, name, widest, trusted=not any(each.has_zero_rate for each in extremes))
        for done, (alpha, box) in enumerate(boxes.items()):
            limits.advance(f"cutting {name}", done, len(boxes))
            (low, one), (high, other) = (measure.extreme(box, sign) for sign in (-1, 1))
            found[alpha] = AlphaCut(alpha, low, high, one and other)
        return [found[alpha] for alpha in levels]

    def _box(self, alpha: Fraction) -> Box:
        box = {each.symbol: cut_of(each, alpha) for each in self.fuzzy}
        for constraint in self.model.constraints:
            members = [each for each in constraint.members if each in box]
            if len(members) > 1 and len(constraint.members) > 2:
                raise _tied(self.model, members, "fuzzy")
            if len(members) == 2:  # the second is what the first leaves
                total, (low, high), (least, most) = Fraction(constraint.total), box[members[0]], box.pop(members[1])
                box[members[0]] = low, high = max(low, total - most), min(high, total - least)
                if low > high:
                    cause = f"no values of {members[0]} and {members[1]} at α = {number_text(alpha)} sum to {total}"
                    raise InvalidInput(cause, "Make only one of them fuzzy.", self.model.file, constraint.line)
        return box

    def _at(self, point: Point) -> Values:
        if (key := tuple(point.values())) not in self._values:
            values = dict(self.model.values)
            for symbol, x in point.items():
                values |= self._moved(symbol, sympy.Rational(x), values)
            try:
                model = with_values(self.model, values)
            except InvalidInput as error:
                where = ", ".join(f"{symbol} = {number_text(x, 6)}" for symbol, x in point.items())
                cause = f"the fuzzy numbers allow {where}, where {error.problems[0].cause}"
                line = error.problems[0].line or self.fuzzy[0].line
                raise InvalidInput(cause, "Narrow them.", self.model.file, line) from None
            if len(self._values) * len(model.states) > _KEPT_STATES:
                self._values.clear()
            self._values[key] = self.values.at(model.values)
        return self._values[key]

    def _moved(self, symbol: Symbol, x: Expr, values: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
        for constraint in self.model.constraints:
            if symbol in constraint.members and len(constraint.members) == 2:
                return {each: x if each == symbol else constraint.total - x for each in constraint.members}
        return moved(self.model, symbol, x, values)

    def value(self, name: str, point: Point) -> Value:
        try:
            return self._at(point).value(name)
        except Tie:
            return None

    @cached_property
    def solution(self) -> ModelSolution:
        """With only the fuzzy parameters as symbols, which makes more signs provable."""
        model, free = self.model, {each.symbol for each in self.fuzzy}
        tied = {it for each in model.constraints if free.intersection(each.members) for it in each.members}
        return solution_of(
            fixed(model, {k: v for k, v in model.values.items() if k not in free | tied}), "explicit", self.names
        )


class _Measure:
    """Parameters with a proved sign go to an end of their cuts. Over the others, it is bounded or searched."""

    def __init__(self, ranges: FuzzyRanges, name: str, widest: Box, *, trusted: bool) -> None:
        self.ranges, self.name, self.widest = ranges, name, widest
        self.signs: dict[Symbol, int] = {}
        self.ratio: Ratio | None = None
        self._trends: dict[Symbol, int] | None = None
        self._best: dict[int, End] = {1: -math.inf, -1: -math.inf}
        self._is_defined = False
        if trusted and len(ranges.model.states) <= _MOST_STATES:
            with contextlib.suppress(limits.TooManyTerms, Unsupported), limits.fewer_terms(_MOST_TERMS):
                self._derive(ranges.solution)

    def _derive(self, solution: ModelSolution) -> None:
        quantity, signs = Quantity(solution, self.name), Signs(solution)
        if not isinstance(exact := quantity.exact, Ratio):
            return
        if any(each.has(sympy.Integral, sympy.Piecewise) for each in exact.atoms()):
            return
        fuzzy = {each.symbol for each in self.ranges.fuzzy}
        if set(exact.atoms()) <= fuzzy and not fuzzy & solution.fractions.field.relations.keys():
            self.ratio = exact
        if not signs.split(solution.fractions.field.ratio(exact.below))[1]:  # a sign says nothing across a pole
            words = {each.symbol: signs.of(Derivative(quantity, each)).word for each in self.ranges.fuzzy}
            self.signs = {symbol: -1 if word == "-" else 1 for symbol, word in words.items() if word in ("+", "-", "0")}

    def extreme(self, box: Box, sign: int) -> tuple[Value, bool]:
        """The largest value, or with the sign −1 the smallest, and whether it is proved. Boxes must come nested."""
        box = at_ends(box, {symbol: sign * it for symbol, it in self.signs.items()})
        if all(low == high for low, high in box.values()):
            return self.ranges.value(self.name, corners(box, 1)[0]), True
        if self.ratio is not None:
            places = {symbol: self.ratio.field.place(symbol) for symbol in box}
            above, below = map(self.ratio.field.lift, (self.ratio.above, self.ratio.below))
            try:
                point = largest(sign * above, below, {places[symbol]: it for symbol, it in box.items()})
            except PoleInBox:
                return sign * math.inf, True
            if point is not None:
                return self.ranges.value(self.name, {symbol: point[at] for symbol, at in places.items()}), True
        if self._trends is None:
            self._trends = seen_trends(partial(self._height, 1), self.widest)
        found = highest(partial(self._height, sign), box, {symbol: sign * it for symbol, it in self._trends.items()})
        # a point that was found for a narrower cut lies in this one too
        self._best[sign] = max(found, self._best[sign])
        return (sign * self._best[sign] if self._is_defined else None), False

    def _height(self, sign: int, point: Point) -> End:
        if (value := self.ranges.value(self.name, point)) is None:
            return -math.inf
        self._is_defined = True
        return sign * value


class StandardError(NamedTuple):
    sd: Value
    #: each estimated parameter's part of the variance
    shares: dict[Symbol, Fraction]


def standard_error(values: Values, name: str) -> StandardError:
    """By the delta method, for independent estimates: sd² = Σ (∂M/∂k)² sd_k². None where a derivative has no value."""
    model = values.original
    errors = {each.symbol: fraction(rational(each.sd)) for each in model.parameters if each.sd is not None}
    for constraint in model.constraints:
        if len(members := [each for each in constraint.members if each in errors]) > 1:
            raise _tied(model, members, "independent estimates")
    slopes = {symbol: values.slope(name, symbol) for symbol, sd in errors.items() if sd}
    terms = {symbol: (it * errors[symbol]) ** 2 for symbol, it in slopes.items() if isinstance(it, Fraction)}
    if len(terms) < len(slopes):
        return StandardError(None, {})
    variance = sum(terms.values(), Fraction(0))
    root = evaluate(sympy.sqrt(_VARIANCE), {_VARIANCE: sympy.Rational(variance)}) if variance else variance
    return StandardError(root, {symbol: each / variance for symbol, each in terms.items() if each})


def _tied(model: ModelRecord, members: Sequence[Symbol], what: str) -> InvalidInput:
    return InvalidInput(
        f"{' and '.join(map(str, members))} belong to one sum of branch probabilities, so they cannot be {what} each",
        "Write the last branch as 1 minus the others.",
        model.file,
        model.parameter(members[-1]).line,
    )


class Uncertain(NamedTuple):
    #: at the model's values
    value: Value
    cuts: list[AlphaCut]
    #: None if no parameter has a standard error
    error: StandardError | None


def uncertain(
    model: ModelRecord, names: Sequence[str], levels: Sequence[Fraction], *, strict: bool
) -> dict[str, Uncertain]:
    """Unless `strict`, a measure that lacks a value is left out, if another has one."""
    ranges = FuzzyRanges(model, names)
    values, found = ranges.values, {}
    has_errors = any(each.sd is not None for each in model.parameters)
    if not ranges.fuzzy and not has_errors:
        remedy = "Give one `fuzzy: [low, likely, high]`, or its standard error `sd`, beside its value."
        raise InvalidInput("no parameter of this model is uncertain", remedy, model.file)
    for name in names:
        try:
            value = values.value(name)
        except Missing:
            value = None
        try:
            cuts = ranges.cuts(name, levels) if ranges.fuzzy else []
            found[name] = Uncertain(value, cuts, standard_error(values, name) if has_errors else None)
        except Missing:
            if strict or (name == names[-1] and not found):
                varied = [] if has_errors else [each.symbol for each in ranges.fuzzy]
                raise missing_values(model, name, *varied) from None
    return found

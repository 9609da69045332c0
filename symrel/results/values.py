"""Values of measures, by running their derivation in numbers.

A formula may have a removable pole at the values, or assume that a rate is not 0; such a run has neither trouble. A
small Markov process is solved exactly, and one with general clocks to 21 digits. A large Markov process is solved in
floating point, to 12 digits, since its exact fractions have thousands.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb, fmpq
from sympy import Expr, Symbol, oo

from symrel.clocks.timings import limit_of
from symrel.derivation.deriving import Elimination
from symrel.derivation.pipeline import Pipeline
from symrel.domains.exact_numbers import ExactNumbers, Missing, ParameterValues
from symrel.errors import InvalidInput, SymrelError, TooLarge, Unsupported
from symrel.large_chains.chain_measures import LargeChain, OutOfRange
from symrel.model.bulk import distinct
from symrel.model.changes import moved
from symrel.model.multiples import substitution
from symrel.model.record import Composed, Derived, ModelRecord, Reward
from symrel.model.standard import PERIODS
from symrel.model.validation import is_sound
from symrel.notation.expressions import to_expr
from symrel.numerics import balls
from symrel.numerics.balls import Quadrature, Undefined, fraction, rational
from symrel.numerics.precision import working_precision
from symrel.process.exploration import NONE, Process
from symrel.properties.answers import checked_formula, checked_value
from symrel.results.methods import Method, choose

if TYPE_CHECKING:
    from symrel.results.composed_values import ComposedValues

Value = Fraction | float | None  # a float is ±∞

_STEP = sympy.Rational(1, 2**64)
_FLOAT_BITS = 38
_CLOSE, _NOISE = Fraction(1, 2**20), arb(2) ** -260
#: a model with more states is solved at its values alone, as exploring it in symbols too would take long
_MOST_REPLAYED = 450


def missing_values(model: ModelRecord, name: str, *varied: Symbol) -> InvalidInput:
    lacking = [each.name for each in model.parameters if each.value is None and each.symbol not in varied]
    lawless = [clock.name for clock in model.clocks if clock.law is None]
    causes = [f"no {what} is given for {', '.join(it)}" for what, it in (("value", lacking), ("law", lawless)) if it]
    if any(step.bare for step in model.transitions):
        causes.append("some steps are unspecified")
    cause = f"{name} has no numeric value: {'; '.join(causes) or 'it is undefined at these values'}"
    return InvalidInput(
        cause, "Use --set NAME=VALUE and --law 'CLOCK=LAW', and give every step a rate or clock.", model.file
    )


class Values:
    """The measures at one point: the model's values, or these in their place. `wanted` are best solved together."""

    def __init__(
        self, pipeline: Pipeline, wanted: Sequence[str] = (), values: Mapping[Symbol, Expr] | None = None
    ) -> None:
        self.original, self.wanted, self._symbolic = pipeline.model, wanted, pipeline
        self.values = pipeline.model.values | dict(values or {})
        self._number, self.catalogue = ParameterValues(self.values), pipeline.catalogue
        self._method, self._large_chain = cache(self._choose), cache(lambda stop: LargeChain(self.process(stop)))
        self._solved: dict[tuple[str, Any], Any] = {}
        self._parts: dict[ModelRecord, Values] = {}
        self._shifted: dict[tuple[Symbol, int], Values | None] = {}

    def at(self, values: Mapping[Symbol, Expr]) -> Values:
        """The measures at another point, by the same derivation."""
        return Values(self._symbolic, self.wanted, self.values | dict(values))

    def value(self, name: str, bits: int = balls.RIGHT_BITS) -> Value:
        """The value, right to so many bits; None where it is undefined, as 0/0 is. Raises Missing."""
        if (
            self.original.is_composed
            and isinstance(measure := self._numeric.catalogue[name], Composed)
            and self.composed.needs_joint(measure)
        ):
            return self._of_part(self.composed.modules.joint(measure)).value(name, bits)
        methods = (self._method(each.name)[1] for each in self.catalogue.rewards([name]))
        with contextlib.suppress(OutOfRange, Undefined):  # as for a difference that leaves too few digits
            if bits <= balls.RIGHT_BITS and Method.LARGE_CHAIN in methods:
                return self._in_floats(name)
        return _settled(lambda quadrature: {0: self._ball(name, quadrature)}, bits)[0]

    @cached_property
    def _numeric(self) -> Pipeline:
        """That of the model with the values put in."""
        return Pipeline(self.original.mapped(substitution(self.values))) if self.values else self._symbolic

    @property
    def model(self) -> ModelRecord:
        """The model with the values put in."""
        return self._numeric.model

    def _choose(self, name: str) -> tuple[Pipeline, Method]:
        """The derivation in symbols is replayed, unless the values decide what the process is."""
        laws = (clock.law for clock in self.original.clocks if clock.law and not clock.law.phases())
        gains_phases = any(law.replaced(substitution(self.values)).phases() for law in laws)
        if len(self.original.states) <= _MOST_REPLAYED and not gains_phases:
            with contextlib.suppress(Unsupported):  # a rate of 0 may keep clocks from overlapping
                if (method := choose(self._symbolic, name, at_values=True)) is not Method.LARGE_CHAIN:
                    return self._symbolic, method
        return self._numeric, choose(self._numeric, name, at_values=True)

    @cached_property
    def composed(self) -> ComposedValues:
        from symrel.results.composed_values import ComposedValues  # only a model with no states needs it

        return ComposedValues(self.model, self._number, lambda model, *asked: self._of_part(model)._ball(*asked))

    def _of_part(self, model: ModelRecord) -> Values:
        """The values of a module's own model, or of the joint one."""
        if model not in self._parts:
            self._parts[model] = values_of(model)
        return self._parts[model]

    @cached_property
    def has_zero_rate(self) -> bool:
        """Is a rate or probability 0 at the values? A formula assumes that none is, so it may be wrong there."""
        at_values, expressions = substitution(self.values), self.original.expressions() if self.values else ()
        return any(not each.is_number and at_values(each) == 0 for each in expressions)

    def checked(self, name: str) -> Any:
        """The answer to a PRISM property that has no derivation: a formula, a decimal, ∞, true or false."""
        return checked_formula(self.original, self.model, name)

    def slope(self, name: str, symbol: Symbol) -> Value:
        """The derivative, from differences over a step of 2⁻⁶⁴ in exact or ball arithmetic.

        At an end of the parameter's domain it is one-sided. It is None at a kink or a jump, and where it is infinite.
        """
        if symbol not in self.values:
            raise Missing
        sides = [side for side in (1, -1) if self._beside(symbol, side)]
        try:
            gaps = self._gaps(name, symbol, sides)
            if not gaps or None in gaps:
                return None
            if len(gaps) == 1 or not _agree(*gaps):
                # Over twice the step, a slope doubles the gap, a stationary point does more, and a jump less.
                doubled = self._gaps(name, symbol, [2 * side for side in sides])
                if None not in doubled and len(gaps) == 2 and _is_only_curved(gaps, doubled):
                    gaps, doubled = [sum(gaps) / 2], [sum(gaps)]
                if None in doubled or any(abs(far) < abs(near) * (2 - _CLOSE) for near, far in zip(gaps, doubled)):
                    return None
                gaps = [near if _agree(2 * near, far) else Fraction(0) for near, far in zip(gaps, doubled)]
        except TooLarge:
            raise
        except SymrelError:  # the step leaves the models that can be solved, as with an Erlang law's stages
            return None
        return sum(gaps) / len(gaps) / fraction(rational(self._step(symbol))) if _agree(gaps[0], gaps[-1]) else None

    def _step(self, symbol: Symbol) -> Expr:
        return (abs(self.values[symbol]) or _STEP) * _STEP

    def _beside(self, symbol: Symbol, steps: int) -> Values | None:
        """The values so many steps away, if the model allows that."""
        if (symbol, steps) not in self._shifted:
            there = self.values[symbol] + steps * self._step(symbol)
            values = self.values | moved(self.original, symbol, there, self.values)
            sound = is_sound(self.original, values)
            self._shifted[symbol, steps] = self.at(values) if sound else None
        return self._shifted[symbol, steps]

    def _gaps(self, name: str, symbol: Symbol, steps: Sequence[int]) -> list[Any]:
        """How much the measure rises from left to right, between here and each of these numbers of steps away."""

        def differences(quadrature: Quadrature) -> dict[int, Any]:
            middle, found = self._ball(name, quadrature), {}
            for each in steps:
                if (there := self._beside(symbol, each)) is None:
                    raise Undefined
                other = there._ball(name, quadrature)
                if isinstance(middle, float) or isinstance(other, float):
                    raise Undefined
                gap = other - middle if each > 0 else middle - other
                # far below what the step can show, a gap is the noise of rounding or of quadrature
                found[each] = fmpq(0) if isinstance(gap, arb) and abs(gap) < abs(arb(middle)) * _NOISE else gap
            return found

        return list(_settled(differences, bits=56).values())

    def _in_floats(self, name: str) -> Value:
        quadrature = Quadrature(3)
        with working_precision(128):
            found = self._ball(name, quadrature, floats=True)
        if isinstance(found, float):
            return found
        if quadrature.used or not (isinstance(found, fmpq) or found.real.rel_accuracy_bits() >= _FLOAT_BITS):
            raise Undefined
        return fraction(found if isinstance(found, fmpq) else found.real)

    def _ball(self, name: str, quadrature: Quadrature, *, floats: bool = False) -> Any:
        measure = (self._numeric if self.original.is_composed else self._symbolic).catalogue[name]
        if isinstance(measure, Derived):
            used = {Symbol(each): self._ball(each, quadrature, floats=floats) for each in self.catalogue.used(measure)}
            if (
                name in PERIODS
                and name not in self.model.measures
                and [it == 0 for it in used.values()] == [False, True]
            ):
                return math.inf  # the period never ends
            return _of_formula(_expr_of(measure.formula), self.values, used, quadrature)
        if isinstance(measure, Composed):
            return self.composed.ball(measure, quadrature)
        if not isinstance(measure, Reward):
            value = checked_value(self.model, name)
            return float(value) if value in (oo, -oo) else self._number(value)
        (pipeline, method), stop = self._method(name), measure.until or NONE
        measure = pipeline.catalogue.rewards([name])[0]
        if not self._has_numbers(measure):
            raise Missing
        if method is Method.LARGE_CHAIN and floats:
            if (name, "floats") not in self._solved:
                self._solved[name, "floats"] = self._large_chain(stop).value(measure)
            return self._solved[name, "floats"]
        is_exact = method is Method.POINTS and not any(pipeline.process(stop).running.values())
        key = None if is_exact else (balls.precision(), quadrature.level)
        if (name, key) not in self._solved:
            group = list(filter(self._has_numbers, pipeline.catalogue.group(measure, self.wanted)))
            domain = ExactNumbers(
                self._number, own := Quadrature(quadrature.level), rounded=method is Method.LARGE_CHAIN
            )
            if method is Method.LARGE_CHAIN:  # its program would have millions of steps
                found = Elimination(pipeline.equations(measure), group, domain).results()
            else:
                found = domain.measures(pipeline.derivation(group, domain.is_zero))
            self._solved.update(((each.name, key), (found.get(each.name, math.inf), own.used)) for each in group)
        value, used = self._solved[name, key]
        quadrature.used |= used
        return limit_of(value)

    def _has_numbers(self, reward: Reward) -> bool:
        return self._number.has(distinct([*reward.times.values(), *reward.counts.values()]))

    def process(self, stop: frozenset[int]) -> Process:
        """The process in numbers. Raises Missing."""
        process = self._numeric.process(stop)
        laws = [self.model.clocks[clock].law for clock in NONE.union(*process.running.values())]
        if process.holding or any(law is None or not all(each.is_number for each in law.arguments) for law in laws):
            raise Missing
        if not all(each.is_number for each in (*process.initial.values(), *process.weights)):
            raise Missing
        return process


def values_of(model: ModelRecord, wanted: Sequence[str] = ()) -> Values:
    """The measures of a model at its own values."""
    return Values(Pipeline(model), wanted)


def _agree(one: Fraction, other: Fraction) -> bool:
    return abs(one - other) <= abs(one) * _CLOSE


def _is_only_curved(gaps: Sequence[Fraction], doubled: Sequence[Fraction]) -> bool:
    """Do the two sides have one slope once their squares are taken out, as they have next to a stationary point?"""
    return all(_agree(sum(gaps, Fraction(0)), 4 * near - far) for near, far in zip(gaps, doubled))


_expr_of = lru_cache(maxsize=256)(to_expr)


def _of_formula(expr: Expr, values: Mapping[Symbol, Expr], used: dict[Symbol, Any], quadrature: Quadrature) -> Any:
    if expr.free_symbols - values.keys() - used.keys():
        raise Missing
    if infinite := {symbol: sympy.S(each) for symbol, each in used.items() if isinstance(each, float)}:
        known = {symbol: sympy.Rational(fraction(each)) for symbol, each in used.items() if symbol not in infinite}
        expr = expr.xreplace({**values, **known}).xreplace(infinite)
        if expr in (oo, -oo):
            return float(expr)
        if not expr.is_finite:
            raise Undefined
    numbers = {symbol: used[symbol] if symbol in used else rational(values[symbol]) for symbol in expr.free_symbols}
    return balls.exact_or_ball(expr, numbers, quadrature)


def _settled(compute: Callable[[Quadrature], dict[int, Any]], bits: int = balls.RIGHT_BITS) -> dict[int, Value]:
    try:
        found = balls.refined(compute, bits)
    except Undefined:
        return {0: None}
    except RecursionError:
        raise Unsupported("the measures are nested too deeply", "Define them with fewer steps.") from None
    return {key: each if isinstance(each, float) else fraction(each) for key, each in found.items()}

"""Values of measures, by solving the model again with numbers.

A formula may have a removable pole at the values, or assume that a rate is not 0; a solution in numbers has neither
trouble. A small Markov process is solved exactly, and one with general clocks to 21 digits. A large Markov process is
solved in floating point, to 12 digits, since its exact fractions have thousands.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb, fmpq
from sympy import Expr, Symbol, oo

from symrel.clocks.matrix_functions import NumericOccupancy
from symrel.clocks.timings import limit_of
from symrel.errors import InvalidInput, SymrelError, TooLarge, Unsupported
from symrel.kernel import chain as chains
from symrel.large_chains.chain_measures import LargeChain, OutOfRange
from symrel.model.changes import moved
from symrel.model.multiples import substitution
from symrel.model.record import Checked, Composed, Derived, Model, Reward
from symrel.model.standard import PERIODS, is_variance
from symrel.model.validation import is_sound
from symrel.notation.expressions import to_expr
from symrel.numeric.sizes import has_large_regions, is_small
from symrel.numerics import balls
from symrel.numerics.balls import Quadrature, Undefined, fraction, rational
from symrel.numerics.precision import working_precision
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE, Process, solvable_process
from symrel.properties.answers import checked_formula, checked_value

if TYPE_CHECKING:
    from symrel.numeric.composed import ComposedValues

Value = Fraction | float | None  # a float is ±∞
_STEP = sympy.Rational(1, 2**64)
_FLOAT_BITS = 38
_CLOSE, _NOISE = Fraction(1, 2**20), arb(2) ** -260


class Missing(Exception):
    """The solution needs a parameter that has no value, a clock that has no law, or an unspecified step."""


def missing_values(model: Model, name: str, *varied: Symbol) -> InvalidInput:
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
    def __init__(self, model: Model, wanted: Sequence[str] = (), values: Mapping[Symbol, Expr] | None = None) -> None:
        self.original, self.wanted = model, wanted
        self.values = model.values | dict(values or {})
        self.model = model.mapped(substitution(self.values)) if self.values else model
        self.catalogue = Catalogue(self.model)
        self._processes: dict[frozenset[int], Process] = {}
        self._solved: dict[tuple[str, Any], Any] = {}
        self._large: dict[frozenset[int], LargeChain | None] = {}
        self._parts: dict[Model, Values] = {}
        self._shifted: dict[tuple[Symbol, int], Values | None] = {}

    def value(self, name: str) -> Value:
        """None where the measure is undefined, such as a ratio of two zeros. Raises Missing."""
        if isinstance(measure := self.catalogue[name], Composed) and self.composed.modules.needs_joint(measure):
            return self._of_part(self.composed.modules.joint(measure)).value(name)
        if any(self._large_chain(each.until or NONE) for each in self.catalogue.rewards([name])):
            with contextlib.suppress(OutOfRange, Undefined):  # as for a difference that leaves too few digits
                return self._in_floats(name)
        return _settled(lambda quadrature: {0: self._ball(name, quadrature)})[0]

    @cached_property
    def composed(self) -> ComposedValues:
        from symrel.numeric.composed import ComposedValues  # only a model with no states needs it

        def number(expr: Expr) -> fmpq:
            return _number(self.values.get(expr, expr))

        return ComposedValues(self.model, number, lambda model, *asked: self._of_part(model)._ball(*asked))

    def _of_part(self, model: Model) -> Values:
        """Of a module's own model, or of the joint one."""
        if model not in self._parts:
            self._parts[model] = Values(model)
        return self._parts[model]

    def in_numbers(self, process: Process, group: Sequence[Reward], *, laws: bool) -> dict[str, Expr] | None:
        """The results where a process has no symbol left: fractions, ∞, or decimals for a form too large to use.

        None where a formula is to be derived. `laws` says whether the laws of the clocks may be used.
        """
        weights = {arc.weight for arcs in process.arcs.values() for arc in arcs} | set(process.initial.values())
        weights.update(weight for each in group for weight in (*each.times.values(), *each.counts.values()))
        if clocks := NONE.union(*process.running.values()):
            given = [self.original.clocks[clock].law for clock in clocks]
            if not laws or not all(given) or not has_large_regions(process):
                return None
            weights.update(argument for law in given if law for argument in law.arguments)
        if process.holding or not all(each.is_number for each in weights):
            return None
        if process.model is self.model:
            self._processes.setdefault(process.stop, process)
        is_large = self._large_chain(process.stop) is not None
        if not clocks and not is_large and not all(each.is_Rational for each in weights):
            return None
        found = {each.name: sympy.S(self.value(each.name)) for each in group}
        digits = 18 if clocks else 14 if is_large else None
        return {name: sympy.Float(it, digits) if digits and it not in (0, oo) else it for name, it in found.items()}

    @cached_property
    def has_zero_rate(self) -> bool:
        """Is a rate or probability 0 at the values? A formula assumes that none is, so it may be wrong there."""
        at_values, expressions = substitution(self.values), self.original.expressions() if self.values else ()
        return any(not each.is_number and at_values(each) == 0 for each in expressions)

    def checked(self, name: str) -> Any:
        """Of a PRISM property that has no derivation: its formula, a decimal, ∞, or sympy's true or false."""
        return checked_formula(self.original, self.model, name)

    def slope(self, name: str, symbol: Symbol) -> Value:
        """The derivative, from differences over a step of 2⁻⁶⁴ in exact or ball arithmetic.

        At an end of the parameter's domain it is one-sided. It is None at a kink or a jump, and where it is infinite.
        """
        if symbol not in self.values:
            raise Missing
        sides = [side for side in (1, -1) if self._at(symbol, side)]
        try:
            gaps = self._gaps(name, symbol, sides)
            if not gaps or None in gaps:
                return None
            if len(gaps) == 1 or not _agree(*gaps):
                # Over twice the step, a slope doubles the gap, a stationary point does more, and a jump less.
                doubled = self._gaps(name, symbol, [2 * side for side in sides])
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

    def _at(self, symbol: Symbol, steps: int) -> Values | None:
        """So many steps away, if the model allows that."""
        if (symbol, steps) not in self._shifted:
            there = self.values[symbol] + steps * self._step(symbol)
            values = self.values | moved(self.original, symbol, there, self.values)
            sound = is_sound(self.original, values)
            self._shifted[symbol, steps] = Values(self.original, self.wanted, values) if sound else None
        return self._shifted[symbol, steps]

    def _gaps(self, name: str, symbol: Symbol, steps: Sequence[int]) -> list[Any]:
        """How much the measure rises from left to right, between here and each of these numbers of steps away."""

        def differences(quadrature: Quadrature) -> dict[int, Any]:
            middle, found = self._ball(name, quadrature), {}
            for each in steps:
                if (there := self._at(symbol, each)) is None:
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
        measure = self.catalogue[name]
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
        if isinstance(measure, Checked):
            value = checked_value(self.model, name)
            return float(value) if value in (oo, -oo) else _number(value)
        process, large = self.process(measure.until or NONE), self._large_chain(measure.until or NONE)
        if large and floats:
            if not _has_numbers(measure):
                raise Missing
            if (name, "floats") not in self._solved:
                self._solved[name, "floats"] = large.value(measure)
            return self._solved[name, "floats"]
        key = (balls.precision(), quadrature.level) if large or any(process.running.values()) else None
        if (name, key) not in self._solved:
            group = [
                each for each in self.catalogue.group(measure, self.wanted) if each is measure or _has_numbers(each)
            ]
            own = Quadrature(quadrature.level)
            found = _solve(process, group, own, _in_a_ball if large else _number, lump=key is None)
            self._solved.update(((each, key), (value, own.used)) for each, value in found.items())
        value, used = self._solved[name, key]
        quadrature.used |= used
        return math.inf if value is oo else limit_of(value)

    def _large_chain(self, stop: frozenset[int]) -> LargeChain | None:
        """For a Markov process that is too large to be solved exactly."""
        if stop not in self._large:
            process = self.process(stop)
            is_exact = any(process.running.values()) or is_small(process, is_result=not self.values)
            self._large[stop] = None if is_exact else LargeChain(process)
        return self._large[stop]

    def process(self, stop: frozenset[int]) -> Process:
        """The process in numbers. Raises Missing."""
        if stop not in self._processes:
            process = solvable_process(self.model, stop)
            laws = [self.model.clocks[clock].law for clock in NONE.union(*process.running.values())]
            if process.holding or any(law is None or not all(each.is_number for each in law.arguments) for law in laws):
                raise Missing
            weights = itertools.chain(
                process.initial.values(), (it.weight for its in process.arcs.values() for it in its)
            )
            if not all(each.is_number for each in weights):
                raise Missing
            self._processes[stop] = process
        return self._processes[stop]


def _agree(one: Fraction, other: Fraction) -> bool:
    return abs(one - other) <= abs(one) * _CLOSE


def _has_numbers(reward: Reward) -> bool:
    return all(each.is_number for each in {*reward.times.values(), *reward.counts.values()})


def _number(expr: Expr) -> fmpq:
    if not expr.is_Rational and not expr.is_number:
        raise Missing
    return rational(expr)


def _in_a_ball(expr: Expr) -> arb:
    return arb(_number(expr))


def _solve(
    process: Process, group: list[Reward], quadrature: Quadrature, kind: chains.Number, *, lump: bool
) -> dict[str, Any]:
    number, occupy = cache(kind), NumericOccupancy(quadrature)
    if is_variance(group[0]):
        return {group[0].name: chains.variance(process, number, occupy)}
    return chains.solved(chains.chain_for(process, group, number, occupy, lump=lump), group)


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

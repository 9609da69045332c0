"""R(t), A(t) and their complements for a system, from those of its independent modules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from sympy import Rational, S

from symrel.domains.exact_numbers import Missing
from symrel.model.record import Composed, ModelRecord, Parameter, Reward
from symrel.model.systems.logic import ALIVE, FAILED, is_coherent
from symrel.model.systems.recipes import Modules
from symrel.notation.tree import Node
from symrel.numerics.balls import RIGHT_BITS, fraction, refined
from symrel.results.quantities import Quantity
from symrel.results.solution import solution_of
from symrel.results.values import missing_values, values_of
from symrel.transients.courses import Course
from symrel.transients.covered_digits import FLOAT_ERROR, Estimate


class ComposedCourse(Course):
    """A course of a system of modules. What the modules do not give, `of_states` takes from the joint states."""

    def __init__(
        self, model: ModelRecord, name: str, form: str, of_states: Callable[[ModelRecord, str], Course]
    ) -> None:
        self._of_states = of_states
        self.model, self.reward, self.form, self.cumulative = model, Reward(name, {}), form, False
        self.time, self.s = model.free_symbol("t", "τ", "x"), model.free_symbol("s", "z", "u")
        self._modules = modules = Modules(model)
        if not modules.system.is_timed:
            modules.system.joint()
        measure = model.measures["availability"]
        assert isinstance(measure, Composed)
        if name == "unavailability":
            lost = {gate: 1 - share for gate, share in measure.times.items() if share != 1}
            measure = Composed(name, {FAILED: S.One, **lost})
        if name.endswith("reliability"):
            measure = Composed(name, {ALIVE if name == "reliability" else FAILED: S.One})
            self.is_by_modules = modules.only_decays and is_coherent(modules.system.gates)
        else:
            self.is_by_modules = modules.has_formulas_over_time
        parameters = (*model.parameters, Parameter(self.time.name, self.time))
        self._timed = replace(model, parameters=parameters, measures={name: measure._replace(at=self.time)})

    def of_model(self, model: ModelRecord) -> Course:
        return ComposedCourse(model, self.reward.name, self.form, self._of_states)

    @cached_property
    def _joint(self) -> Course:
        ends = self.reward.name.endswith("reliability")
        listed = self._modules.joint(Composed(self.reward.name, {}, {}, ends))
        return self._of_states(listed, self.form)

    @cached_property
    def transform(self) -> Quantity:
        return self._joint.transform

    @cached_property
    def formula(self) -> Node | None:
        if not self.is_by_modules:
            return self._joint.formula
        solution = solution_of(self._timed, "explicit", [self.reward.name])
        if not solution.composition.can_write_out(self.reward.name):
            return None
        return Quantity(solution, self.reward.name).whole

    def values(self, times: Sequence[Fraction]) -> list[Estimate] | None:
        if not self.is_by_modules:
            return self._joint.values(times)
        try:
            return [(value := float(each), abs(value) * FLOAT_ERROR) for each in self._by_modules(times, RIGHT_BITS)]
        except Missing:
            return None

    def precise_values(self, times: Sequence[Fraction], bits: int) -> list[Fraction]:
        try:
            return self._by_modules(times, bits) if self.is_by_modules else self._joint.precise_values(times, bits)
        except Missing:
            raise missing_values(self.model, self.reward.name) from None

    def _by_modules(self, times: Sequence[Fraction], bits: int) -> list[Fraction]:
        values = values_of(self._timed)
        measure = values.model.measures[self.reward.name]
        assert isinstance(measure, Composed)
        balls = (partial(values.composed.ball, measure._replace(at=Rational(t))) for t in times)
        return [fraction(refined(lambda it, ball=ball: {0: ball(it)}, bits)[0]) for ball in balls]  # type: ignore[misc]

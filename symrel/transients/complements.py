"""1 − R(t) and 1 − A(t). Their values are found without that subtraction, which would lose a small chance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import sympy

from symrel.model.record import ModelRecord, Reward
from symrel.model.states import Transitions
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.numerics.balls import evaluate
from symrel.results.quantities import Formula, Quantity
from symrel.transients.courses import Course
from symrel.transients.covered_digits import FLOAT_ERROR, Estimate


class Complement(Course):
    """1 less the course `whole`, which gives the formulas. `direct` makes the course that gives the values."""

    def __init__(self, whole: Course, direct: Callable[[ModelRecord], Course]) -> None:
        self._whole, self._make = whole, direct
        self.model, self.form, self.time, self.s = whole.model, whole.form, whole.time, whole.s
        self.reward, self.cumulative = Reward(f"un{whole.reward.name}", {}), False

    def of_model(self, model: ModelRecord) -> Course:
        return Complement(self._whole.of_model(model), self._make)

    @cached_property
    def transform(self) -> Quantity:
        whole, s = self._whole.transform, self.s
        one = tree.total([tree.ONE, tree.negated(tree.name(s))]) if self.model.discrete else tree.name(s)
        ratio = whole.solution.fractions.field(1 / (1 - s if self.model.discrete else s)) - whole.exact
        shown = tree.total([tree.product([tree.ONE], [one]), tree.negated(whole.whole)])
        return Formula(whole.solution, self.reward.name, ratio, shown)

    @cached_property
    def formula(self) -> Node | None:
        whole = self._whole.formula
        return whole and tree.total([tree.ONE, *map(tree.negated, tree.terms_of(whole))])

    @cached_property
    def _direct(self) -> Course:
        return self._make(self.model)

    def values(self, times: Sequence[Fraction]) -> list[Estimate] | None:
        return self._direct.values(times)

    def precise_values(self, times: Sequence[Fraction], bits: int) -> list[Fraction]:
        return self._direct.precise_values(times, bits)


class FirstFailure(Course):
    """The chance of a failure by time t: that of starting failed, and the mean count of first failures since."""

    def __init__(self, model: ModelRecord, name: str) -> None:
        failed, targets = model.failed, Transitions.of(model.transitions).targets
        counts = {at: sympy.S.One for at, target in enumerate(targets) if target in failed}
        super().__init__(model, Reward(name, {}, counts, failed), cumulative=True)
        self._start = sympy.Add(*(chance for state, chance in model.initial.items() if state in failed))

    def values(self, times: Sequence[Fraction]) -> list[Estimate] | None:
        if (found := super().values(times)) is None:
            return None
        start = float(evaluate(self._start, self.model.values))
        return [(min(max(value, 0.0) + start, 1.0), error + FLOAT_ERROR * start) for value, error in found]

    def precise_values(self, times: Sequence[Fraction], bits: int) -> list[Fraction]:
        return [each + evaluate(self._start, self.model.values, bits) for each in super().precise_values(times, bits)]

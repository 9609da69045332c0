"""A measure over time: its Laplace transform, its formula in t where there is one, and its values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import sympy
from sympy import Symbol, exp

from symrel.algebra.factors import factorize
from symrel.algebra.field import Ratio
from symrel.algebra.partial_fractions import Pole, coefficients
from symrel.clocks.resolvent import VARIABLE, applied, poles_of
from symrel.errors import Unsupported
from symrel.model.multiples import with_values_in
from symrel.model.record import ModelRecord, Reward
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.functions import SumOverRoots
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, Process, build_process, solvable_process
from symrel.results.quantities import Formula, Quantity
from symrel.results.solution import ModelSolution, solution_of
from symrel.results.values import missing_values, values_of
from symrel.transients import discrete_time
from symrel.transients.covered_digits import FLOAT_ERROR, Estimate
from symrel.transients.delays import delayed_values
from symrel.transients.exponentials import ExponentialSum, PowerSum
from symrel.transients.inversion import Inversion
from symrel.transients.schedules import Schedule, keeps_schedule

EXACT_STATES = 60  # up to here, a Markov process gets a formula and values right to 15 digits


class Course:
    """The reward rate at time t, or with `cumulative` the reward over (0, t].

    In discrete time, t counts steps and the transform is the generating function Σ f(n) zⁿ.
    """

    def __init__(self, model: ModelRecord, reward: Reward, form: str = "explicit", *, cumulative: bool = False) -> None:
        self.reward = reward._replace(until=reward.until or NONE, must_end=False)
        self.model = replace(model, measures={**model.measures, reward.name: self.reward})
        self.form, self.cumulative = form, cumulative
        self.time = model.free_symbol("n", "k", "m") if model.discrete else model.free_symbol("t", "τ", "x")
        self.s = model.free_symbol("z", "h", "u") if model.discrete else model.free_symbol("s", "z", "u")

    def of_model(self, model: ModelRecord) -> Course:
        """The same course for another model, which differs in its values."""
        return Course(model, self.reward, self.form, cumulative=self.cumulative)

    @cached_property
    def transform(self) -> Quantity:
        specified = not build_process(self.model, self.reward.until or NONE, 0).holding
        if self.model.discrete and specified and self.form != "kernel":
            model = discrete_time.discounted(self.model, self.reward, self.s)
            solution = solution_of(model, self.form, [self.reward.name])
            return Formula(solution, self.reward.name, solution.fractions.field(solution.exact(self.reward.name)))
        solve = ModelSolution if specified else solution_of
        return Quantity(solve(self.model, self.form, [self.reward.name], self.s), self.reward.name)

    def _in_s(self, model: ModelRecord) -> tuple[Ratio, ModelSolution]:
        solution = ModelSolution(model, "explicit", [self.reward.name], VARIABLE)
        ratio = solution.exact(self.reward.name)
        return ratio / VARIABLE if self.cumulative else ratio, solution

    @cached_property
    def _numbers(self) -> tuple[Process, Reward] | None:
        values = values_of(self.model)
        reward = values.model.measures[self.reward.name]
        assert isinstance(reward, Reward)
        process = process_over_time(values.model, self.reward.until or NONE)
        laws = [values.model.clocks[clock].law for clock in NONE.union(*process.running.values())]
        if process.holding or None in laws:
            return None
        arguments = (each for law in laws if law for each in law.arguments)
        weights = (*process.initial.values(), *process.weights, *reward.times.values(), *reward.counts.values())
        return (process, reward) if all(each.is_number for each in (*arguments, *weights)) else None

    @cached_property
    def _sum(self) -> ExponentialSum | None:
        if self._numbers is None or not _is_small_markov(self._numbers[0]):
            return None
        rounded = self._numbers[0].model.mapped(
            lambda expr: sympy.Rational(expr.evalf(80)) if expr.is_number and not expr.is_Rational else expr
        )
        kind = PowerSum if self.model.discrete else ExponentialSum
        return kind(self._in_s(replace(rounded, parameters=(), constraints=()))[0])

    @cached_property
    def formula(self) -> Node | None:
        """The formula in time, if any: in the parameters if the roots allow, else in decimals at the model's values."""
        if not _is_small_markov(process_over_time(self.model, self.reward.until or NONE)):
            return None
        if self._sum is not None and any(each.degree() > 2 for each, _ in self._sum.below.factor()[1]):
            return self._sum.formula(self.time)
        if self._sum is not None and self._sum.below.degree() > 12 and len(self.model.parameters) > 4:
            return self._sum.formula(self.time)
        ratio, solution = self._in_s(self.model)
        degrees = [each.degrees()[solution.fractions.field.place(VARIABLE)] for each, _ in factorize(ratio.below)[1]]
        if max(degrees, default=0) > 2 and (self._sum is not None or ratio.size > 60):
            return self._sum.formula(self.time) if self._sum else None
        node = self._closed(poles_of(ratio) if ratio else {}, solution)
        at_values = with_values_in(to_expr(node), self.model.values)
        if self._sum is not None and at_values.has(sympy.I, SumOverRoots):
            return self._sum.formula(self.time)
        return node

    def _closed(self, poles: dict[Pole, Ratio], solution: ModelSolution) -> Node:
        t, root = self.time, self.model.free_symbol("z", "y")
        terms, done = [], set()
        for pole, coefficient in poles.items():
            if pole.degree == 2 and not any(it.factor == pole.factor and it.order > 1 for it in poles):
                terms += [] if pole.factor in done else [_two_roots(pole.factor, poles, t, solution)]
                done.add(pole.factor)
            else:
                if self.model.discrete:
                    shape = discrete_time.sequence_of(pole, t, root, solution.fractions.writer.write)
                else:
                    shape = to_tree(
                        applied(pole, lambda k, r: t**k * exp(-sympy.factor(r) * t), root), solution.fractions.order
                    )
                terms.append(tree.product([solution.fractions.writer.write(coefficient), shape]))
        return tree.total(terms)

    def values(self, times: Sequence[Fraction]) -> list[Estimate] | None:
        """The value and its error at each time; None where a parameter has no value or a clock no law."""
        if self._numbers is None:
            return None
        process, reward = self._numbers
        if self.model.discrete:
            return discrete_time.stepped_values(process, reward, times, cumulative=self.cumulative)
        if self._sum is not None:
            return [(value := float(self._sum.value(t)), abs(value) * FLOAT_ERROR) for t in times]
        if keeps_schedule(process):
            found = Schedule(process, reward, cumulative=self.cumulative).values(times)
        else:
            found = delayed_values(process, reward, times, cumulative=self.cumulative)
        if rest := [t for t in times if t not in found]:
            found |= zip(rest, map(Inversion(process, reward, rest, cumulative=self.cumulative).value, rest))
        return [self._in_range(reward, float(t), *found[t]) for t in times]

    def precise_values(self, times: Sequence[Fraction], bits: int) -> list[Fraction]:
        """The values, right to so many bits."""
        if self._numbers is None:
            raise missing_values(self.model, self.reward.name)
        if self._sum is None:
            cause = f"more digits over time need a Markov model of at most {EXACT_STATES} states and phases"
            raise Unsupported(cause, "Use lambdify() with no mode.", self.model.file)
        if self.model.discrete:
            discrete_time.require_steps(times)
        return [self._sum.value(t, bits) for t in times]

    def _in_range(self, reward: Reward, t: float, value: float, error: float) -> Estimate:
        """Clips a value to the reward's range, so that its error makes no probability greater than 1."""
        if reward.counts:
            return value, error
        ends = [0.0, *(float(each) * (t if self.cumulative else 1) for each in reward.times.values())]
        return min(max(value, min(ends)), max(ends)), error

    def required_values(self, times: Sequence[Fraction]) -> list[Estimate]:
        if (found := self.values(times)) is None:
            raise missing_values(self.model, self.reward.name)
        return found


def process_over_time(model: ModelRecord, stop: frozenset[int]) -> Process:
    """The process that is solved. Over time, clocks of different ages are no obstacle if they keep a schedule."""
    try:
        return solvable_process(model, stop)
    except Unsupported:
        if keeps_schedule(process := build_process(model, stop, math.inf)):
            return process
        raise


def _is_small_markov(process: Process) -> bool:
    return len(process.arcs) <= EXACT_STATES and not process.holding and not any(process.running.values())


def _two_roots(factor: Ratio, poles: dict[Pole, Ratio], t: Symbol, solution: ModelSolution) -> Node:
    """(us + v)/(s² + bs + c) is the sum of (u/2 + (v − ub/2)/d) exp(−(b − d)t/2) over d = ±√(b² − 4c)."""
    field, write = solution.fractions.field, solution.fractions.writer.write
    c, b, a = coefficients(factor, field.place(VARIABLE))
    v, u = (poles.get(Pole(factor, 2, 1, power), field(0)) / a for power in (0, 1))
    radical = tree.call("sqrt", write((b / a) ** 2 - 4 * c / a))
    terms = []
    for side in (radical, tree.negated(radical)):
        weight = tree.total([write(u / 2), tree.product([write(v - u * b / a / 2)], [side])])
        if solution.model.discrete:
            shape = discrete_time.geometric(
                tree.product([tree.total([write(2 - b / a), side])], [tree.number(2)]), t, 0
            )
        else:
            rate = tree.total([write(b / a), tree.negated(side)])
            shape = tree.call("exp", tree.product([tree.number(-1), rate, tree.name(t)], [tree.number(2)]))
        terms.append(tree.product([weight, shape]))
    return tree.total(terms)

"""The domain of code: a derivation, run in it, becomes a program of operations that a language has."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from functools import cache
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from symrel.algebra.field import Ratio
from symrel.derivation.amounts import Amount, Occupied
from symrel.derivation.deriving import Divisor
from symrel.derivation.pipeline import Pipeline
from symrel.exporting.differences import RecordedOccupancy
from symrel.exporting.guarded import GuardedElimination
from symrel.model.multiples import substitution
from symrel.model.record import Composed, Derived, ModelRecord, Reward
from symrel.model.standard import PERIODS
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.program.formula_recorder import Bound, FormulaRecorder, NoProgram
from symrel.program.gradient import gradient
from symrel.program.recorder import Recorded
from symrel.program.steps import run
from symrel.results.derivatives import Derivative, Elasticity
from symrel.results.quantities import Formula, Quantity
from symrel.results.solution import ModelSolution

_SMALL_STATES, _SMALL_TERMS = 14, 120


class Target(NamedTuple):
    """What the code is for."""

    #: the functions that its language has, among which "integral" counts
    functions: Container[str]
    #: parameters whose values are known already
    constants: Mapping[Symbol, Expr] = {}


class Lowering:
    """Records quantities in closed form where they have one. Their values hold where all `guards` are positive.

    If `careful`, series and integrals stand in for closed forms that may cancel. With `zero_rates`, measures
    also hold where a rate of 0 changes the model, but have no derivatives.
    """

    def __init__(self, target: Target, *, careful: bool = False, zero_rates: bool = False) -> None:
        self.recorder, self.guards = FormulaRecorder(), list[Recorded]()
        self._zero_rates, self._constants = zero_rates, substitution(target.constants)
        self._occupancy = cache(
            RecordedOccupancy(self.recorder, self.formula, target.functions, self.guards, careful=careful)
        )
        self._bound = {symbol: self.recorder.formula(value) for symbol, value in target.constants.items()}
        self._measure, self._gradient = cache(self._new_measure), cache(lambda result: gradient(self.recorder, result))
        #: the amounts that are rates or probabilities, and not the weights of a measure
        self._weights: set[Amount] = set()

    def __call__(self, amount: Amount) -> Recorded:
        recorder = self.recorder
        if isinstance(amount, Occupied):
            found = amount.among(self._occupancy(amount.of), recorder.zero)
        else:
            found = self.formula(self._constants(amount))
        is_amount = found.op != "input" and (isinstance(amount, Occupied) or amount in self._weights)
        return recorder.apply("amount", [found]) if is_amount else found

    def total(self, terms: Iterable[Recorded]) -> Recorded:
        return self.recorder.total(terms)

    def is_zero(self, amount: Amount) -> bool:
        return not self(amount)

    def formula(self, formula: Expr | Node, bound: Bound | None = None) -> Recorded:
        return self.recorder.formula(formula, {**self._bound, **(bound or {})})

    def quantity(self, quantity: Quantity) -> Recorded:
        solution = quantity.solution
        if solution.form == "kernel" or solution.laplace or isinstance(quantity, Formula):
            return self.recorder.written(quantity.written, self._bound)
        if not isinstance(quantity, Derivative):
            return self._measure(solution, quantity.name)
        of = self.quantity(quantity.of)
        slopes = {} if not solution.model.is_composed and quantity.is_constant else self._gradient(of)
        slope = self.total(
            slopes[it] * self.formula(weight) for it, weight in quantity.direction.items() if it in slopes
        )
        return slope * self.formula(quantity.parameter.symbol) / of if isinstance(quantity, Elasticity) else slope

    def reduced(self, quantity: Quantity) -> Recorded | None:
        """A small derivative as one fraction, in which exact cancellation keeps even the tiniest one right."""
        if (
            not isinstance(quantity, Derivative)
            or type(of := quantity.of) is not Quantity
            or of.solution.model.is_composed
        ):
            return None
        processes = (of.solution.pipeline.equations(it).process for it in of.solution.catalogue.rewards([of.name]))
        if any(len(each.arcs) > _SMALL_STATES or any(each.running.values()) for each in processes):
            return None
        is_small = isinstance(of.exact, Ratio) and of.exact.size <= _SMALL_TERMS
        return self.formula(of.solution.fractions.writer.write(quantity.exact)) if is_small else None

    def sensitivity(self, quantity: Quantity) -> Recorded:
        """Σ |k ∂M/∂k| over the parameters that a formula of measures names itself, such as the costs in a profit."""
        if not quantity.used or not isinstance(measure := quantity.solution.catalogue[quantity.name], Derived):
            return self.recorder.zero
        recorder, used = self.recorder, {it: self.quantity(each) for it, each in quantity.used.items()}
        result = self.formula(measure.formula, {it: recorder.apply("exact", [each]) for it, each in used.items()})
        return self.total(recorder.call("abs", slope * it) for it, slope in gradient(recorder, result).items())

    def _new_measure(self, solution: ModelSolution, name: str) -> Recorded:
        measure, recorder = solution.catalogue[name], self.recorder
        if isinstance(measure, Reward):
            return self._reward(solution.pipeline, measure)
        if isinstance(measure, Composed):
            return self._composed(solution, name)
        if not isinstance(measure, Derived):
            raise NoProgram(f"standalone code cannot express the property '{name}'", "Use lambdify() in Python.")
        used = {Symbol(each): self._measure(solution, each) for each in solution.catalogue.used(measure)}
        found = self.formula(measure.formula, used)
        if self._zero_rates and name in PERIODS and name not in solution.model.measures:
            share, frequency = used.values()
            never_ends = recorder.all([recorder.compare(share, ">", 0), recorder.apply("vanishes", [frequency])])
            return recorder.select(never_ends, sympy.oo, found)
        return found

    def _reward(self, pipeline: Pipeline, reward: Reward) -> Recorded:
        equations, rewards = pipeline.equations(reward), [reward]
        self._weights.update(equations.inputs([]))
        if (
            reward.until is None
            and not reward.counts
            and (reward.name == "availability" or set(reward.times.values()) == {1})
        ):
            rest = ((at, 1 - reward.times.get(at, S.Zero)) for at in range(len(pipeline.model.states)))
            rewards.append(Reward(f"1 − {reward.name}", {at: each for at, each in rest if each != 0}))
        if self._zero_rates:
            found = GuardedElimination(equations.without(self.is_zero), rewards, self, self.recorder).results()
        else:
            derivation = pipeline.derivation(rewards, self.is_zero)
            found = run(derivation.program, self)
            if derivation.is_regular and derivation.is_whole:
                self.guards += [each for key, each in found.items() if isinstance(key, Divisor)]
            else:
                self.guards += map(
                    self, equations.without(self.is_zero).inputs([] if reward.name in found else rewards)
                )
        values = [found.get(each.name, self.recorder(sympy.oo)) for each in rewards]
        return self.recorder.apply("share", values) if len(values) > 1 else values[0]

    def _composed(self, solution: ModelSolution, name: str) -> Recorded:
        modules = dict(self._bound)

        def of_module(model: ModelRecord, own: str) -> Written:
            modules[symbol := Symbol(f"#module{len(modules)}")] = self.quantity(
                Quantity(ModelSolution(model, solution.form), own)
            )
            return Written(tree.name(symbol))

        written = solution.composition.program(name, of_module)
        return self.recorder.written(written, modules)

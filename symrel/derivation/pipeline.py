"""The way from a model to the Program that solves it. No stage looks at the parameters' values.

    Model -> Process -> Equations -> Derivation, which holds the Program

A kind of number (see the package `domains`) then runs that Program: `run(derivation.measures, domain)`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from sympy import Symbol

from symrel.derivation.amounts import Amount, factors_of
from symrel.derivation.deriving import Derivation
from symrel.derivation.equations import Equations, equations_of, kernel_equations, transformed_equations
from symrel.kernel.kernel_routes import Kernel
from symrel.model.record import ModelRecord, Reward
from symrel.model.standard import is_variance
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE, Process, solvable_process

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Pipeline:
    """Each stage is a function of these fields and of the states `stop` that end a measure, and is worked out once."""

    model: ModelRecord
    form: str = "explicit"
    #: the variable s, where Laplace transforms are wanted
    laplace: Symbol | None = None
    _known: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def has_laws(self) -> bool:
        return self.form == "explicit"

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.model)

    def process(self, stop: frozenset[int]) -> Process:
        """What can be reached, with phase-type clocks as rates."""
        return self._once(
            (Process, stop), lambda: solvable_process(self.model, stop, laws=self.has_laws, laplace=self.laplace)
        )

    def processes(self) -> list[Process]:
        """Those that have been asked for so far."""
        return [each for each in self._known.values() if isinstance(each, Process)]

    def kernel(self, stop: frozenset[int]) -> Kernel:
        return self._once((Kernel, stop), lambda: Kernel(self.model, stop))

    def equations(self, reward: Reward) -> Equations:
        """The equations of the regeneration points that give this reward. The variance has none in p and μ."""
        stop, s = reward.until or NONE, self.laplace
        if self.form != "kernel" or is_variance(reward):
            return self._once((Equations, stop), lambda: equations_of(self.process(stop)))
        kernel = self.kernel(stop)
        return self._once(
            (Equations, kernel), lambda: transformed_equations(kernel, s) if s else kernel_equations(kernel)
        )

    def derivation(self, rewards: Sequence[Reward], is_zero: Callable[[Amount], bool]) -> Derivation:
        """The derivation of rewards that are all long-run, or all totals until the same states.

        An amount that `is_zero` may cut points off, so each set of such amounts has a derivation of its own.
        """
        names, equations, zeros = tuple(each.name for each in rewards), self.equations(rewards[0]), set()

        def vanishes(amount: Amount) -> bool:
            zeros.update(found := next(([each] for each in factors_of(amount) if is_zero(each)), []))
            return bool(found)

        if any(map(is_zero, self._once((Amount, names), lambda: equations.inputs(rewards)))):
            equations.without(vanishes).inputs(rewards)  # it passes over what is cut off, which may have no value
            equations = equations.without(lambda amount: not zeros.isdisjoint(factors_of(amount)))
        return self._once((Derivation, names, frozenset(zeros)), lambda: Derivation(equations, rewards))

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

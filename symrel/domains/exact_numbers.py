"""Numbers at given values of the parameters: exact rationals, and balls where general clocks run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb, fmpq
from sympy import Expr, Rational, Symbol

from symrel.clocks.matrix_functions import NumericOccupancy
from symrel.derivation.amounts import Amount, Occupied, OpenRegion
from symrel.derivation.deriving import Derivation
from symrel.domains.postponed import PostponedBalls
from symrel.model.multiples import substitution
from symrel.numerics.ball_expressions import exact_or_ball, rational
from symrel.numerics.balls import Quadrature, evaluate
from symrel.process.exploration import NONE, Process
from symrel.process.regions import Occupancy, region_of
from symrel.program.steps import run

_ROUNDED_BITS = 280


class Missing(Exception):
    """The solution needs a parameter that has no value, a clock that has no law, or an unspecified step."""


class ParameterValues:
    """Gives a formula in the parameters its number. One that is not rational is rounded to 80 digits."""

    def __init__(self, values: Mapping[Symbol, Expr]) -> None:
        self.values, self._processes = values, dict[frozenset[int], Process]()
        self._known: dict[Expr, fmpq] = {symbol: rational(value) for symbol, value in values.items()}

    def __call__(self, expr: Expr) -> fmpq:
        """Raises Missing, and Undefined where the formula divides by 0."""
        if (found := self._known.get(expr)) is None:
            found = self._known[expr] = self._new(expr)
        return found

    def _new(self, expr: Expr) -> fmpq:
        try:
            found = exact_or_ball(expr, self._known, Quadrature(0))
        except KeyError:  # what has no value may be multiplied by 0
            if not (found := substitution(self.values)(expr)).is_number:
                raise Missing from None
            return rational(found)
        return found if isinstance(found, fmpq) else rational(evaluate(expr, self.values, _ROUNDED_BITS))

    def has(self, exprs: Iterable[Expr]) -> bool:
        """Has each of these formulas a number?"""
        try:
            return None not in list(map(self, exprs))
        except Missing:
            return False

    def in_numbers(self, process: Process) -> Process:
        """The process with numbers in its weights and laws, and without the arcs of weight 0. Raises Missing."""
        if process.stop not in self._processes:
            clocks, running = list(process.model.clocks), NONE.union(*process.running.values())
            for at in running:
                if (law := clocks[at].law) is None:
                    raise Missing
                clocks[at] = clocks[at]._replace(law=law.replaced(self._expr))
            arcs = {
                node: [arc._replace(weight=self._expr(arc.weight)) for arc in each if self(arc.weight)]
                for node, each in process.arcs.items()
            }
            self._processes[process.stop] = replace(
                process, model=replace(process.model, clocks=tuple(clocks)), arcs=arcs
            )
        return self._processes[process.stop]

    def _expr(self, expr: Expr) -> Expr:
        number = self(expr)
        return Rational.from_coprime_ints(int(number.p), int(number.q))


class ExactNumbers:
    """A domain, for one process and the current precision. With `rounded`, rationals become balls too."""

    def __init__(self, values: ParameterValues, quadrature: Quadrature, *, rounded: bool = False) -> None:
        self._values, self._quadrature, self._rounded = values, quadrature, rounded
        self._occupancies: dict[OpenRegion, Occupancy] = {}

    def __call__(self, amount: Amount) -> Any:
        if not isinstance(amount, Occupied):
            return arb(self._values(amount)) if self._rounded else self._values(amount)
        if amount.of not in self._occupancies:
            self._occupancies[amount.of] = self._occupancy(amount.of)
        return amount.among(self._occupancies[amount.of], fmpq(0))

    def total(self, terms: Iterable[Any]) -> Any:
        return sum(terms, fmpq(0))

    def is_zero(self, amount: Amount) -> bool:
        return bool(self(amount) == 0)

    def measures(self, derivation: Derivation) -> dict[str, Any]:
        """The value of each finite measure of the derivation."""
        found = run(derivation.measures, self)
        if all(each.is_finite() for each in found.values() if isinstance(each, arb)):
            return found
        return {name: each.value() for name, each in run(derivation.measures, PostponedBalls(self)).items()}

    @cached_property
    def _occupy(self) -> NumericOccupancy:
        return NumericOccupancy(self._quadrature)

    def _occupancy(self, of: OpenRegion) -> Occupancy:
        """A rate of 0 may cut places off the region, and those get nothing."""
        process = self._values.in_numbers(of.process)
        region = region_of(process, of.region.nodes[0])
        found = dict(zip(region.nodes, zip(*self._occupy(process, region, of.moment))))
        return Occupancy(*map(list, zip(*(found.get(node, (fmpq(0), {})) for node in of.region.nodes))))

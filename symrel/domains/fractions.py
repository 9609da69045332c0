"""Exact fractions in the parameters, in which each transform or integral is one more variable."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from sympy import Expr, Symbol

from symrel.algebra.compact import FractionWriter
from symrel.algebra.field import Field, Ratio
from symrel.clocks.occupancy import ExactOccupancy
from symrel.derivation.amounts import Amount, Occupied, OpenRegion
from symrel.derivation.deriving import Derivation
from symrel.derivation.pipeline import Pipeline
from symrel.domains.factored import FactoredFractions
from symrel.domains.fraction_writing import fraction_writer
from symrel.kernel.kernel_definitions import KernelDefinitions
from symrel.kernel.kernel_routes import Kernel
from symrel.model.changes import relations
from symrel.process.exploration import NONE
from symrel.process.regions import Occupancy
from symrel.program.steps import run

# when interpolation is the quicker way, as measured on the grid and priority families of benchmarks/
_DENSE_TERMS, _DENSE_POINTS, _DENSE_SHARE = 150, 20, 100


class _Dense(Exception):
    """The polynomials fill so much of their grid that they are better interpolated."""


class Fractions:
    """A domain whose numbers share one field, so that equal things cancel. The field grows as atoms are met.

    With `apart`, every closed form is taken apart, so that it cancels against itself written in another way.
    """

    def __init__(self, pipeline: Pipeline, *, apart: bool = False) -> None:
        self._pipeline, model, laplace = pipeline, pipeline.model, pipeline.laplace
        self.field = Field([*model.order, *([laplace] if laplace else [])], relations(model))
        self.total, self.occupy = self.field.total, ExactOccupancy(self.field, laws=pipeline.has_laws, apart=apart)
        #: the place of each symbol in a written formula
        self.order = {symbol: at for at, symbol in enumerate(self.field.generators)}
        #: the groups of symbols that sum to 1
        self.named: list[Sequence[Expr]] = [each.members for each in model.constraints if each.total == 1]
        self._kernels: dict[frozenset[int], Kernel] = {}
        self._occupancies: dict[OpenRegion, Occupancy] = {}
        self._writer: tuple[int, FractionWriter] | None = None

    def __call__(self, amount: Amount) -> Ratio:
        if not isinstance(amount, Occupied):
            return self.field(amount)
        if (of := amount.of) not in self._occupancies:
            self._occupancies[of] = self.occupy(of.process, of.region, of.moment)
        return amount.among(self._occupancies[of], self.field(0)) * self.field(amount.weight)

    def is_zero(self, amount: Amount) -> bool:
        return not self(amount)

    def measures(self, derivation: Derivation) -> dict[str, Ratio]:
        """The reduced fraction of each finite measure of the derivation."""
        program = derivation.measures
        inputs = {each: self(each) for each in program.inputs}

        @cache
        def grid() -> Any:
            from symrel.domains.residues import InterpolationGrid  # loads NumPy, which small models have no use for

            return InterpolationGrid(derivation, self.field, self)

        def watch(terms: int) -> None:
            is_large = (
                terms > _DENSE_TERMS and derivation.is_regular and len(derivation.equations.steps) > _DENSE_POINTS
            )
            if is_large and grid().is_feasible and terms * _DENSE_SHARE > grid().size:
                raise _Dense

        domain = FactoredFractions(self.field, inputs, watch)
        try:
            return {name: domain.ratio(each) for name, each in run(program, domain).items()}
        except _Dense:
            return grid().fractions()

    def kernel(self, stop: frozenset[int] = NONE) -> Kernel:
        """The kernel, whose symbols get their places in the field if the form is in them."""
        if stop not in self._kernels:
            self._kernels[stop] = self._pipeline.kernel(stop)
            self._declare(self._kernels[stop].symbols() if self._pipeline.form == "kernel" else ())
        return self._kernels[stop]

    def definitions(self, stop: frozenset[int] = NONE) -> KernelDefinitions:
        """What the kernel's symbols stand for, as fractions of this field."""
        kernel = self.kernel(stop)
        self.relate(kernel.process.groups)
        return KernelDefinitions(kernel, self.occupy)

    def relate(self, groups: Iterable[Sequence[Symbol]]) -> None:
        """Tell the field and the writer of symbols that sum to 1."""
        for group in groups:
            self._declare(group)
            self.field.relate(group)
            self.named += [] if set(group) in map(set, self.named) else [group]

    def _declare(self, symbols: Iterable[Symbol]) -> None:
        for symbol in symbols:
            self.order.setdefault(symbol, len(self.order))
            self.field.place(symbol)

    @property
    def writer(self) -> FractionWriter:
        """Writes a fraction as a person would. It is renewed when there are new sums or new variables."""
        pipeline = self._pipeline
        if self._writer is None or self._writer[0] != self._progress():
            kernels = [self._kernels[stop] for stop in sorted(self._kernels, key=len)]
            processes = [*pipeline.processes(), *(each.process for each in kernels)]
            stays = [each for kernel in kernels for each in kernel.stays()] if pipeline.form == "kernel" else []
            groups = [*self.named, *self.occupy.groups]
            writer = fraction_writer(pipeline.model, self.field, self.order, processes, groups, stays)
            self._writer = self._progress(), writer
        return self._writer[1]

    def _progress(self) -> int:
        return sum(map(len, (self.field.generators, self._pipeline.processes(), self.named, self._kernels)))

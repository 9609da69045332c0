"""A model in one form, solved lazily: short forms by the pipeline, and reduced fractions in one field on demand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, Symbol, oo

from symrel.algebra.compact import FractionWriter
from symrel.algebra.field import Field, Ratio
from symrel.algebra.tree_fractions import ratio_of
from symrel.clocks.occupancy import ExactOccupancy
from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.forms.measure_forms import Measure
from symrel.forms.plain_fraction import fraction_writer
from symrel.forms.shortest import Form
from symrel.kernel import chain as chains
from symrel.kernel.kernel_definitions import KernelDefinitions
from symrel.kernel.kernel_routes import Kernel
from symrel.model.changes import relations
from symrel.model.record import Checked, Composed, Derived, Model, Reward
from symrel.model.standard import PERIODS, is_variance, no_periods
from symrel.notation.expressions import to_expr
from symrel.numeric.values import Values
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE, Process, solvable_process
from symrel.results.pipeline import Forms, about, forms_of

if TYPE_CHECKING:
    from symrel.results.composition import Composition

FORMS = ("kernel", "general", "explicit")


class Solver:
    """`laplace` is the variable s where Laplace transforms are wanted.

    Unless `strict`, a model that has only unspecified steps is solved in the kernel form, which reads best.
    """

    def __init__(
        self, model: Model, form: str, wanted: Sequence[str], laplace: Symbol | None = None, *, strict: bool = False
    ) -> None:
        if form not in FORMS:
            raise InvalidInput(f"'{form}' is not a form", suggestion(form, FORMS))
        if not strict and model.transitions and (any if laplace else all)(step.bare for step in model.transitions):
            form = "kernel"
        self.model, self.form, self.wanted, self.laplace = model, form, wanted, laplace
        self.catalogue = Catalogue(model)
        self.field = Field([*model.order, *([laplace] if laplace else [])], relations(model))
        self.occupy = ExactOccupancy(self.field, laws=form == "explicit", apart=strict and not laplace)
        self.order = {symbol: at for at, symbol in enumerate(self.field.generators)}
        self.named: list[Sequence[Expr]] = [each.members for each in model.constraints if each.total == 1]
        self._kernels: dict[frozenset[int], Kernel] = {}
        self._processes: dict[frozenset[int], Process] = {}
        self._forms: dict[frozenset[int] | None, Forms | None] = {}
        self._numbers: dict[str, Expr | None] = {}
        self._exact: dict[str, Ratio | Expr] = {}
        self._writer: tuple[int, FractionWriter] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Solver, strict=True), (self.model, self.form, self.wanted, self.laplace)

    def alone(self, name: str) -> Solver:
        """A new solver for this measure only."""
        return Solver(self.model, self.form, [name], self.laplace, strict=True)

    @cached_property
    def values(self) -> Values:
        return Values(self.model, self.wanted)

    @cached_property
    def explicit(self) -> Solver:
        return self if self.form == "explicit" else Solver(self.model, "explicit", self.wanted, self.laplace)

    @cached_property
    def composition(self) -> Composition:
        """For a model with no states. It has a solver for each module."""
        from symrel.results.composition import Composition

        return Composition(self)

    def kernel(self, stop: frozenset[int] = NONE) -> Kernel:
        if stop not in self._kernels:
            self._kernels[stop] = Kernel(self.model, stop)
            if self.form == "kernel":
                self._declare(self._kernels[stop].symbols())
        return self._kernels[stop]

    def _declare(self, symbols: Iterable[Symbol]) -> None:
        for symbol in symbols:
            self.order.setdefault(symbol, len(self.order))
            self.field.place(symbol)

    def definitions(self, stop: frozenset[int] = NONE) -> KernelDefinitions:
        kernel = self.kernel(stop)
        self.relate(kernel.process.groups)
        return KernelDefinitions(kernel, self.occupy)

    def process(self, stop: frozenset[int]) -> Process:
        if stop not in self._processes:
            self._processes[stop] = solvable_process(
                self.model, stop, laws=self.form == "explicit", laplace=self.laplace
            )
            self.relate(self._processes[stop].groups)
        return self._processes[stop]

    def derived(self, name: str) -> Form | None:
        """The short form that the derivation gives; None for a measure that is no ratio of two sums over the states."""
        if self.model.is_composed:
            return self.composition.form(name) if isinstance(self.catalogue[name], Composed) else None
        found = self._derivable(name)
        return found and found[0](found[1])

    def is_derivable(self, name: str) -> bool:
        return isinstance(self.catalogue[name], Reward) and self._derivable(name) is not None

    def _derivable(self, name: str) -> tuple[Forms, Measure] | None:
        measure = self.catalogue[name]
        is_period = isinstance(measure, Derived) and name in PERIODS and name not in self.model.measures
        if self.laplace or not (is_period or isinstance(measure, Reward)) or is_variance(measure):
            return None
        rewards = self.catalogue.rewards([name])
        until, process = rewards[0].until, self.process(rewards[0].until or NONE)
        if self.form != "kernel" and self._in_numbers(process, rewards[0]) is not None:
            return None
        if until not in self._forms:
            source = self.kernel(until or NONE) if self.form == "kernel" else process
            self._forms[until] = forms_of(source, until, laws=self.form == "explicit")
        forms = self._forms[until]
        return forms and (forms, Measure(name, about(measure), *rewards))

    def _in_numbers(self, process: Process, reward: Reward) -> Ratio | Expr | None:
        if reward.name not in self._numbers:
            found = (
                self.values.in_numbers(process, [reward], laws=self.form == "explicit")
                if _has_no_symbol(process)
                else None
            )
            self._numbers[reward.name] = found and found[reward.name]
        number = self._numbers[reward.name]
        return self.field(number) if number is not None and number.is_Rational else number

    def relate(self, groups: Iterable[Sequence[Symbol]]) -> None:
        """Tell the field and the writer of symbols that sum to 1."""
        for group in groups:
            self._declare(group)
            self.field.relate(group)
            self.named += [] if set(group) in map(set, self.named) else [group]

    def exact(self, name: str) -> Ratio | Expr:
        """The reduced fraction; or an expression, where the measure is infinite or only a decimal is within reach."""
        if name not in self._exact:
            measure = self.catalogue[name]
            if isinstance(measure, Derived):
                self._exact[name] = self._derived(measure)
            elif isinstance(measure, Composed):
                self._exact[name] = self.composition.exact(name)
            elif isinstance(measure, Checked):
                found = self.values.checked(name)
                is_fraction = isinstance(found, Expr) and not found.has(sympy.Float, oo, -oo)
                self._exact[name] = self.field(found) if is_fraction else found
            else:
                self._exact = self._solve(self.catalogue.group(measure, self.wanted)) | self._exact
        return self._exact[name]

    def _solve(self, group: list[Reward]) -> dict[str, Any]:
        stop = group[0].until or NONE
        if self.form == "kernel" and not is_variance(group[0]):
            kernel = self.kernel(stop)
            if self.laplace:
                chain = kernel.transformed_chain(self.field, group, self.laplace)
            else:
                chain, groups = kernel.chain(self.field, group)
                self.relate(groups)
        else:
            process = self.process(stop)
            numbers = {each.name: self._in_numbers(process, each) for each in group}
            if all(each is not None for each in numbers.values()):
                return numbers
            if is_variance(group[0]):
                return {group[0].name: chains.variance(process, self.field, self.occupy)}
            chain = chains.chain_for(process, group, self.field, self.occupy, lump=True)
        return chains.solved(chain, group)

    def _derived(self, measure: Derived) -> Ratio | Expr:
        used = {Symbol(name): self.exact(name) for name in self.catalogue.used(measure)}
        try:
            if all(isinstance(each, Ratio) for each in used.values()):
                return ratio_of(measure.formula, self.field, lambda node: used.get(node.leaf))
            expr = to_expr(measure.formula, {s: it.expr() if isinstance(it, Ratio) else it for s, it in used.items()})
            if not expr.has(sympy.nan, sympy.zoo):
                return expr if expr.has(oo, -oo, sympy.Float) else self.field(expr)
        except ZeroDivisionError:
            if measure.name in PERIODS and measure.name not in self.model.measures:
                if next(iter(used.values())):
                    return oo
                raise no_periods(self.model, measure.name) from None
        cause = f"the measure '{measure.name}' has no value: it divides by zero, or sets ∞ against ∞"
        raise Unsupported(cause, "Leave it out with --measure, or change its formula.", self.model.file)

    @property
    def writer(self) -> FractionWriter:
        """Renewed when a solution has brought new sums or new variables."""
        if self._writer is None or self._writer[0] != self._progress():
            kernels = [self._kernels[stop] for stop in sorted(self._kernels, key=len)]
            processes = [*self._processes.values(), *(each.process for each in kernels)]
            stays = [each for kernel in kernels for each in kernel.stays()] if self.form == "kernel" else []
            groups = [*self.named, *self.occupy.groups]
            writer = fraction_writer(self.model, self.field, self.order, processes, groups, stays)
            self._writer = self._progress(), writer
        return self._writer[1]

    def _progress(self) -> int:
        return sum(map(len, (self.field.generators, self._processes, self.named, self._kernels)))


def _has_no_symbol(process: Process) -> bool:
    return all(arc.weight.is_number for arcs in process.arcs.values() for arc in arcs)

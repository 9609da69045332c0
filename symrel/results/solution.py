"""A solved model: its derivation, run in the kind of number that is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, Symbol, oo

from symrel.algebra.field import Ratio
from symrel.algebra.tree_fractions import ratio_of
from symrel.derivation.pipeline import Pipeline
from symrel.domains.fractions import Fractions
from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.forms.presentation import Forms, about, present
from symrel.forms.shortest import Form, plain_form
from symrel.forms.step_writer import Quotient
from symrel.model.bulk import collector_paused
from symrel.model.record import Derived, ModelRecord, Reward
from symrel.model.standard import PERIODS, is_variance, no_periods
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.tree import Node
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE
from symrel.results.large_fractions import Effort, large_fractions
from symrel.results.methods import Method, choose
from symrel.results.values import Values

if TYPE_CHECKING:
    from symrel.results.composition import Composition

FORMS = ("kernel", "general", "explicit")
#: the digits of the methods whose result is a decimal
_DIGITS = {Method.POINTS_IN_DECIMALS: 18, Method.LARGE_CHAIN: 14}


def solution_of(
    model: ModelRecord, form: str = "explicit", wanted: Sequence[str] = (), laplace: Symbol | None = None
) -> ModelSolution:
    """The solution in this form; or in the kernel form, which reads best, if the model has only unspecified steps."""
    if form not in FORMS:
        raise InvalidInput(f"'{form}' is not a form", suggestion(form, FORMS))
    is_bare = model.samples and (any if laplace else all)(step.bare for step in model.samples)
    return ModelSolution(model, "kernel" if is_bare else form, wanted, laplace)


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """A function of these fields. Each of its parts is worked out when it is first asked for."""

    model: ModelRecord
    form: str = "explicit"
    #: the measures that are best solved together
    wanted: Sequence[str] = ()
    #: the variable s, where Laplace transforms are wanted
    laplace: Symbol | None = None
    #: whether closed forms are taken apart: see Fractions
    apart: bool = False
    #: how far the fraction of a large chain is sought; with None, it is a decimal
    effort: Effort | None = None
    _exact: dict[str, Ratio | Expr] = field(default_factory=dict, init=False, repr=False)
    _exacting: dict[Effort, ModelSolution] = field(default_factory=dict, init=False, repr=False)
    _forms: dict[frozenset[int] | None, Forms | None] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelSolution, (self.model, self.form, self.wanted, self.laplace, self.apart, self.effort)

    @cached_property
    def pipeline(self) -> Pipeline:
        return Pipeline(self.model, self.form, self.laplace)

    @property
    def catalogue(self) -> Catalogue:
        return self.pipeline.catalogue

    @cached_property
    def explicit(self) -> ModelSolution:
        return self if self.form == "explicit" else solution_of(self.model, "explicit", self.wanted, self.laplace)

    @cached_property
    def values(self) -> Values:
        """The measures at the model's values; `values.at` replays the derivation at others."""
        return Values(
            self.pipeline if self.form == "explicit" and not self.laplace else Pipeline(self.model), self.wanted
        )

    @cached_property
    def fractions(self) -> Fractions:
        return Fractions(self.pipeline, apart=self.apart)

    @cached_property
    def composition(self) -> Composition:
        """The formulas of a model with no states, from a solution for each of its modules."""
        from symrel.results.composition import Composition  # only such a model needs it

        return Composition(self.pipeline, self.fractions, self.values, partial(solution_of, form=self.form))

    def exact(self, name: str) -> Ratio | Expr:
        """The reduced fraction; or an expression, where the measure is infinite or only a decimal is within reach."""
        if name not in self._exact:
            self._exact.update(self._solved(name) | self._exact)
        return self._exact[name]

    def exacting(self, name: str, effort: Effort) -> ModelSolution:
        """The solution in which this measure of a large chain is a fraction, if that effort is enough."""
        methods = (choose(self.pipeline, each.name) for each in self.catalogue.rewards([name]))
        if self.laplace or len(self.model.states) > effort.states or Method.LARGE_CHAIN not in methods:
            return self
        found = self._exacting.setdefault(effort, replace(self, effort=effort))
        return found if isinstance(found.exact(name), Ratio) else self

    @collector_paused()
    def _solved(self, name: str) -> dict[str, Ratio | Expr]:
        """The measure, and those that come with it."""
        measure, method, fractions = self.catalogue[name], choose(self.pipeline, name), self.fractions
        if isinstance(measure, Derived):
            return {name: self._of_formula(measure)}
        if method is Method.MODULES:
            return {name: self.composition.exact(name)}
        if method is Method.LARGE_CHAIN and self.effort and isinstance(measure, Reward):
            numbers = large_fractions(self.pipeline, self._group(measure, method), self.effort)
            if name in numbers:
                return {key: each if each is oo else fractions(each) for key, each in numbers.items()}
        if method is Method.POINTS and isinstance(measure, Reward):
            group = self._group(measure, method)
            if self.form == "kernel" and not is_variance(measure):
                fractions.kernel(measure.until or NONE)
            fractions.relate(self.pipeline.equations(measure).groups)
            found = fractions.measures(self.pipeline.derivation(group, fractions.is_zero))
            return {each.name: found.get(each.name, oo) for each in group}
        number = self.values.checked(name) if method is Method.PROPERTY else sympy.S(self.values.value(name))
        if method in _DIGITS and number not in (0, oo):
            return {name: sympy.Float(number, _DIGITS[method])}
        is_fraction = isinstance(number, Expr) and not number.has(sympy.Float, oo, -oo)
        return {name: fractions(number) if is_fraction else number}

    def _group(self, reward: Reward, method: Method) -> list[Reward]:
        """The reward, and the wanted ones that are solved with it."""
        alike = self.catalogue.group(reward, self.wanted)
        return [it for it in alike if it is reward or choose(self.pipeline, it.name) is method]

    def _of_formula(self, measure: Derived) -> Ratio | Expr:
        used, ratios = {Symbol(name): self.exact(name) for name in self.catalogue.used(measure)}, self.fractions.field
        try:
            if all(isinstance(each, Ratio) for each in used.values()):
                return ratio_of(measure.formula, ratios, lambda node: used.get(node.leaf))
            expr = to_expr(measure.formula, {s: it.expr() if isinstance(it, Ratio) else it for s, it in used.items()})
            if not expr.has(sympy.nan, sympy.zoo):
                return expr if expr.has(oo, -oo, sympy.Float) else ratios(expr)
        except ZeroDivisionError:
            if measure.name in PERIODS and measure.name not in self.model.measures:
                if next(iter(used.values())):
                    return oo
                raise no_periods(self.model, measure.name) from None
        cause = f"the measure '{measure.name}' has no value: it divides by zero, or sets ∞ against ∞"
        raise Unsupported(cause, "Leave it out with --measure, or change its formula.", self.model.file)

    def presented(self, name: str) -> Form | None:
        """The short form that the derivation gives; None for a measure that is no ratio of two sums over the states."""
        if self.model.is_composed:
            return self.composition.form(name) if choose(self.pipeline, name) is Method.MODULES else None
        found = self._presentation(name)
        return found and found[0](found[1])

    def plain(self, name: str) -> Form:
        """The reduced fraction as a form."""
        # a field of its own, whose atoms have the same order whatever was asked before
        own = self if self.laplace or not self.model.parameters else replace(self, wanted=[name], apart=True)
        if isinstance(exact := own.exact(name), Ratio) and exact.atoms():
            return plain_form(self.model, exact, own.fractions.writer, named=not self.laplace)
        return Form.of(to_tree(exact.expr() if isinstance(exact, Ratio) else exact, own.fractions.order))

    def short_form(self, name: str) -> Form:
        """The form of a measure that is no formula of others."""
        return self.presented(name) or self.plain(name)

    def whole(self, name: str) -> Node:
        """The shortest formula of such a measure that names nothing."""
        return self.short_form(name).whole() or self.fractions.writer.write(self.exact(name))

    def is_infinite(self, name: str) -> bool:
        if choose(self.pipeline, name) is Method.MODULES:
            return self.composition.is_infinite(name)
        if isinstance(self.catalogue[name], Reward) and self._presentation(name) is not None:
            return False
        return not isinstance(exact := self.exact(name), Ratio) and bool(exact.has(oo, -oo))

    def _presentation(self, name: str) -> tuple[Forms, Quotient] | None:
        measure = self.catalogue[name]
        is_period = isinstance(measure, Derived) and name in PERIODS and name not in self.model.measures
        if self.laplace or not (is_period or isinstance(measure, Reward)) or is_variance(measure):
            return None
        first, *others = self.catalogue.rewards([name])
        if choose(self.pipeline, first.name) is not Method.POINTS:
            return None
        if first.until not in self._forms:
            self._forms[first.until] = present(self.pipeline, first)
        forms = self._forms[first.until]
        return forms and (forms, Quotient(name, about(measure), first, *others))

"""A quantity is a measure or a formula: its short form, its value, and on demand its reduced fraction."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.domains.exact_numbers import Missing
from symrel.forms.plain_fraction import is_better
from symrel.forms.presentation import about
from symrel.forms.shortest import Form, plain_form
from symrel.forms.slopes import Slopes, is_searchable
from symrel.model.bulk import collector_paused
from symrel.model.changes import fixed
from symrel.model.record import Composed, Derived
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.functions import is_general
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of
from symrel.numerics.balls import RIGHT_BITS, Undefined, evaluate
from symrel.results.large_fractions import FULL, Effort
from symrel.results.solution import ModelSolution, solution_of
from symrel.results.values import Value, Values

# Up to here `expr` is the readable form. Beyond, it is the reduced fraction, as the search would outlast the solving.
_COMPACT_TERMS, _COMPACT_ATOMS = 60, 9
#: a formula over measures of more operations than this is never shorter as one fraction
_PLAIN_OPERATIONS = 60


class Quantity:
    """A measure. `others` are quantities of the same solution, which a formula over measures then shares."""

    def __init__(self, solution: ModelSolution, name: str, others: dict[str, Quantity] | None = None) -> None:
        self.solution, self.name, self._others = solution, name, {} if others is None else others

    def __getstate__(self) -> dict[str, Any]:
        return {key: each for key, each in vars(self).items() if key not in ("exact", "form", "slopes")}

    @property
    def about(self) -> str:
        return about(self.solution.catalogue[self.name])

    @cached_property
    def exact(self) -> Ratio | Expr:
        """Multiplied out."""
        return self.solution.exact(self.name)

    @cached_property
    def used(self) -> dict[Symbol, Quantity]:
        """The measures that this one is a formula of."""
        measure = self.solution.catalogue[self.name]
        names = self.solution.catalogue.used(measure) if isinstance(measure, Derived) else []
        return {Symbol(it): self._others.setdefault(it, Quantity(self.solution, it, self._others)) for it in names}

    @cached_property
    def form(self) -> Form:
        measure = self.solution.catalogue[self.name]
        if (derived := self.solution.presented(self.name)) is not None:
            return derived
        enough = any if self.solution.model.is_composed and not self.is_infinite_in_part else all
        if isinstance(measure, Derived) and enough(each.is_symbolic for each in self.used.values()):
            return self._of_formula(measure)
        is_formula = isinstance(measure, Derived) and not self.is_infinite_in_part
        if is_formula and isinstance(self.exact, Ratio) and self.exact.atoms():
            return self._of_formula(measure)  # type: ignore[arg-type]
        return self.solution.plain(self.name)

    @property
    def is_symbolic(self) -> bool:
        return bool(self.written.parts or tree.symbols_in(self.written.body))

    @property
    def is_infinite_in_part(self) -> bool:
        return any(each.is_infinite for each in self.used.values())

    def in_measures(self, measure: Derived) -> Written:
        """A profit, with its measures as its parts."""
        written = Written(measure.formula)
        for symbol, each in self.used.items():
            written = written.using(symbol, each.written, each.about)
        return written

    def _of_formula(self, measure: Derived) -> Form:
        written = self.in_measures(measure)
        if (
            written.size() <= _PLAIN_OPERATIONS
            and not self.is_wide
            and isinstance(self.exact, Ratio)
            and 2 * self.exact.size <= written.size() + 4
        ):
            plain = self.solution.fractions.writer.write(self.exact)
            if is_better(plain, written, margin=-1):
                return Form.of(plain)

        def whole() -> Node:
            plain = tree.substituted(measure.formula, {symbol: each.whole for symbol, each in self.used.items()})
            is_short = len(self.used) > 1 and all(each.is_searched for each in self.used.values())
            return min(plain, (is_short and self.slopes.whole()) or plain, key=size_of)

        return Form(written, whole)

    @cached_property
    def written(self) -> Written:
        """The short form."""
        return self.form.written

    @cached_property
    def listed(self) -> Written:
        """The short form to print below the earlier measures, whose parts then cost nothing."""
        measure = self.solution.catalogue[self.name] if self.used else None
        if isinstance(measure, Derived) and measure.name in self.solution.model.measures and self.is_symbolic:
            written = Written(measure.formula)
            for symbol, each in self.used.items():
                written = written.using(symbol, each.listed, each.about)
            return self.written if self.is_infinite_in_part else written
        return self.form.listed or self.written

    @cached_property
    def whole(self) -> Node:
        """The shortest formula that names nothing."""
        return self.form.whole() or self.solution.fractions.writer.write(self.exact)

    @cached_property
    def is_searched(self) -> bool:
        """Is the form short enough for those of its derivatives to be searched for?"""
        return is_searchable(self.written) and not self.is_wide

    @property
    def is_wide(self) -> bool:
        """It is a product over so many independent modules that it is never multiplied out unasked."""
        return self.solution.model.is_composed and self.solution.composition.is_wide

    @property
    def is_value_only(self) -> bool:
        """Its formula is too long to write out, and `whole` has a value in its place."""
        if not self.solution.model.is_composed or type(self) is not Quantity:
            return False
        if isinstance(self.solution.catalogue[self.name], Composed):
            return self.solution.composition.is_value_only(self.name)
        return any(each.is_value_only for each in self.used.values())

    def require_formula(self) -> None:
        if self.is_value_only:
            raise self.solution.composition.too_long(self.name)

    @cached_property
    def jumps(self) -> list[set[Symbol]]:
        """The symbols in each step function of the short form."""
        nodes = (it for node in (self.written.body, *self.written.parts.values()) for it in tree.walk(node))
        steps = (it for it in nodes if it.op == "call" and it.leaf in ("floor", "ceil", "mod"))
        return [self.written._replace(body=each).pruned().free_symbols() for each in steps]

    @cached_property
    def explicit(self) -> Quantity:
        return self.of_solution(self.solution.explicit)

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self.solution.model, Symbol(self.name), self.about, self.written)

    @cached_property
    @collector_paused()
    def expr(self) -> Expr:
        if self.solution.model.is_composed:
            self.require_formula()
            return to_expr(self.whole)
        exact = self.exact
        if not isinstance(exact, Ratio):
            return exact
        is_small = 2 < exact.size <= _COMPACT_TERMS and len(self.atoms) <= _COMPACT_ATOMS
        return to_expr(self.whole) if is_small else exact.expr()

    @cached_property
    def value(self) -> Value:
        try:
            return self.value_at(self.solution.values)
        except Missing:
            return self.formula_value()

    def value_at(self, values: Values, bits: int = RIGHT_BITS) -> Value:
        """The value at the point of these values, found without any formula. Raises Missing."""
        if self.solution.laplace:
            raise Missing
        return values.value(self.name, bits)

    def of_solution(self, solution: ModelSolution) -> Quantity:
        """The same quantity of another solution."""
        return Quantity(solution, self.name)

    def exacting(self, effort: Effort = FULL) -> Quantity:
        """The same measure as a fraction, if it is a large chain's and that effort is enough."""
        solution = self.solution.exacting(self.name, effort) if type(self) is Quantity else self.solution
        return self if solution is self.solution else self.of_solution(solution)

    def formula_value(self) -> Value:
        """For a model that lacks values or laws, which this quantity may not need."""
        model = self.solution.model
        if self.solution.laplace or self._lacks_values():
            return None
        if self.solution.form != "explicit" and any(not step.bare for step in model.transitions):
            return self.explicit.formula_value()
        if self.letters - model.values.keys() or any(map(is_general, self.atoms)):
            return None
        if self.expr in (sympy.oo, -sympy.oo):
            return float(self.expr)
        try:
            return evaluate(self.expr, model.values)
        except Undefined:
            if type(self) is not Quantity or not model.values:
                return None
            return Quantity(solution_of(fixed(model, model.values), "explicit", [self.name]), self.name).value

    def _lacks_values(self) -> bool:
        model = self.solution.model
        return self.solution.form == "explicit" and any(it in model.order for it in self.letters - model.values.keys())

    @property
    def is_infinite(self) -> bool:
        if self.used and self.is_wide:
            return self.written.body == tree.INFINITY
        return not (self.used and not self.is_infinite_in_part and not self.is_quotient) and self.solution.is_infinite(
            self.name
        )

    @property
    def is_quotient(self) -> bool:
        """Does its formula divide by a measure, which may be 0?"""
        measure = self.solution.catalogue[self.name]
        return isinstance(measure, Derived) and any(each.op in ("div", "pow") for each in tree.walk(measure.formula))

    @cached_property
    def letters(self) -> set[Symbol]:
        """The symbols that the short form depends on."""
        return self.written.free_symbols()

    @property
    def atoms(self) -> list[Expr]:
        """Of the reduced fraction."""
        if self.is_wide:
            return [self.expr]
        return self.exact.atoms() if isinstance(self.exact, Ratio) else [self.exact]

    @cached_property
    def symbols(self) -> set[Symbol]:
        """Of the reduced fraction."""
        return set().union(*(each.free_symbols for each in self.atoms))


def quantities_of(solution: ModelSolution, names: Iterable[str] = ()) -> dict[str, Quantity]:
    found: dict[str, Quantity] = {}
    for name in names:
        found[name] = Quantity(solution, name, found)
    return found


class Computed(Quantity):
    """A quantity that is no measure of the model."""

    @property
    def about(self) -> str:
        return self.name

    @cached_property
    def used(self) -> dict[Symbol, Quantity]:
        return {}

    @property
    def is_infinite(self) -> bool:
        return False

    def value_at(self, values: Values, bits: int = RIGHT_BITS) -> Value:
        raise Missing


class Formula(Computed):
    """Any fraction in a solution's field. `shown` is its formula, where that is not to be one fraction."""

    def __init__(self, solution: ModelSolution, name: str, ratio: Ratio, shown: Node | None = None) -> None:
        super().__init__(solution, name)
        self.exact, self._shown = ratio, shown

    def __reduce__(self) -> tuple[Any, ...]:
        return _formula, (self.solution, self.name, self.expr, self._shown)

    def of_solution(self, solution: ModelSolution) -> Quantity:
        return _formula(solution, self.name, self.expr, self._shown)

    @cached_property
    def form(self) -> Form:
        found = plain_form(self.solution.model, self.exact, self.solution.fractions.writer, named=True)
        if self._shown is None:
            return found
        is_long = size_of(self._shown) > found.written.size() + 8
        return Form(found.written, lambda: self._shown) if is_long else Form.of(self._shown)


def _formula(solution: ModelSolution, name: str, expr: Expr, shown: Node | None) -> Formula:
    return Formula(solution, name, solution.fractions.field(expr), shown)

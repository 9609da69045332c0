"""The short forms that a search finds for the measures of one set of equations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from sympy import Expr, Symbol

from symrel.algebra.compact import FractionWriter
from symrel.domains.fraction_writing import fraction_writer
from symrel.forms.exact_equations import ExactEquations
from symrel.forms.shortest import Form, shortest_form
from symrel.forms.step_writer import Quotient
from symrel.forms.sums import Sums
from symrel.forms.words import PartNamer
from symrel.forms.writing import PartGlossary

#: what a part that an earlier measure defines costs, beside a new one
_REUSE = 0.4
#: a longer form is compared with the plain steps of the derivation
_SURELY_SHORT = 40


def _writer(equations: ExactEquations) -> FractionWriter:
    process = equations.process
    return fraction_writer(process.model, equations.field, equations.order, [process], equations.groups)


class SearchedForms:
    """Each of the `declared` measures may use the parts of those before it, and any other those of the first.

    So a form is the same whatever was asked before. `steps` writes the derivation as it is, which may be shorter.
    """

    def __init__(
        self,
        equations: ExactEquations,
        declared: Sequence[Quotient],
        closed_forms: Callable[[Expr], Expr | None] | None,
        steps: Callable[[Quotient, PartNamer], Form | None],
        *,
        long_run: bool,
        laws: bool,
        mark: str = "",
    ) -> None:
        self._sums = Sums(equations, closed_forms or (lambda _: None), long_run=long_run, laws=laws)
        self._declared, self._is_staged, self._steps = list(declared), closed_forms is not None, steps
        self._empty = PartGlossary(PartNamer(equations.process.model.taken, mark), equations.order)
        self._writer = cache(partial(_writer, equations))
        self._found: dict[str, tuple[Form | None, PartGlossary]] = {}

    def __call__(self, measure: Quotient) -> Form | None:
        """The form; or None where it divides by 0, or no formula of a readable length is found."""
        names = [each.name for each in self._declared]
        is_declared = measure.name in names
        glossary = self._empty
        for each in [*self._declared[: names.index(measure.name) if is_declared else 1], measure]:
            if each.name not in self._found:
                mark = glossary.names.mark if each.name in names else each.mark
                self._found[each.name] = self._searched(each, glossary.copy(mark))
            glossary = self._found[each.name][1]
        return self._found[measure.name][0]

    def _searched(self, measure: Quotient, glossary: PartGlossary) -> tuple[Form | None, PartGlossary]:
        model = self._sums.words.model
        number = list(model.measures).index(measure.name) + 1 if measure.name in model.measures else 0
        identities, targets = self._sums.ratios(measure.reward, str(number or "x"), measure.per)
        effort = 80 if glossary.known else 400
        earlier, is_followed = set(glossary.formulas), measure.name in [each.name for each in self._declared[1:-1]]
        form = shortest_form(
            model, identities, targets, glossary, self._writer, reuse=_REUSE, effort=effort, is_followed=is_followed
        )
        size = form and form.written.without(earlier).size()
        has_clocks = any(self._sums.equations.process.running.values()) and self._sums.equations.in_rates
        if not self._is_staged and (size is None or (size > _SURELY_SHORT and not has_clocks)):
            names = PartNamer(glossary.names.taken, glossary.names.mark)
            steps = self._steps(measure, names)
            if steps and (size is None or steps.written.size() < size):
                glossary.names.taken |= names.taken
                return steps, glossary
        if form is not None and form.written.body.args:
            values = [each for each in targets if each.powers]
            glossary.define(Symbol(measure.name), form.written.body, measure.about, values)
        return form, glossary

"""Solving, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, Symbol

from symrel.api.display import Json, Lazy, Shown, as_number, budgeted, data_frame
from symrel.api.formula_listing import Listing
from symrel.api.model import Model, Place, as_model
from symrel.errors import InvalidInput, Problem, SymrelError, TooLarge
from symrel.limits import TooManyTerms
from symrel.model.record import Checked
from symrel.model.standard import measure_name
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.latex import as_latex
from symrel.notation.tree import Node
from symrel.notation.written import states_of
from symrel.process.kernel_letters import Letters
from symrel.reporting.blocks import Block, Paragraph, named
from symrel.results.derivatives import Derivative, Elasticity
from symrel.results.large_fractions import SLIGHT
from symrel.results.quantities import Quantity
from symrel.results.solution import solution_of

_TYPESET_PARTS = 30


class Typeset(Lazy):
    """Something with a formula."""

    def _tree(self) -> Node:
        raise NotImplementedError

    @budgeted
    def latex(self) -> str:
        return as_latex(self._tree())

    def mathml(self) -> str:
        return _as_mathml(self.latex())


def _as_mathml(latex: str) -> str:
    from symrel.notation.mathml import as_mathml  # slow to load

    return as_mathml(latex)


class Part(NamedTuple):
    """A named part of a short form: `symbol` stands for `expr`, which is typeset as `latex`."""

    symbol: Symbol
    expr: Expr
    latex: str
    meaning: str
    #: the names of the states that it speaks of
    states: list[str]

    @property
    def name(self) -> str:
        return self.symbol.name


class Result(Shown, Typeset):
    """A measure, a derivative or an elasticity. Its formula and value are worked out when first asked for."""

    def __init__(self, model: Model, quantity: Quantity) -> None:
        self._model, self._quantity = model, quantity

    @property
    def name(self) -> str:
        return self._quantity.name

    @cached_property
    @budgeted
    def expr(self) -> Expr:
        """In the parameters alone. For a large model that is long, and `short` is not."""
        return self._model._own(self._quantity.exacting().expr)

    @cached_property
    @budgeted
    def short(self) -> Expr:
        """In the parameters and the `parts`."""
        return self._model._own(to_expr(self._quantity.written.body))

    @cached_property
    @budgeted
    def parts(self) -> list[Part]:
        """All that `short` needs, each before its use."""
        _, parts, meanings = self._quantity.written
        own = self._model._own
        return [
            Part(it, own(to_expr(node)), as_latex(node), str(meanings[it]), states_of(meanings[it]))
            for it, node in parts.items()
        ]

    @property
    @budgeted
    def value(self) -> float | None:
        """At the model's values; None if one is missing."""
        return as_number(self._quantity.value)

    @budgeted
    def derivative(self, parameter: str | Symbol) -> Result:
        return Result(self._model, Derivative(self._quantity, self._model._record.parameter(parameter)))

    @budgeted
    def elasticity(self, parameter: str | Symbol) -> Result:
        """(k/M) ∂M/∂k."""
        return Result(self._model, Elasticity(self._quantity, self._model._record.parameter(parameter)))

    @budgeted
    def lambdify(self, mode: str = "numpy", *, gradient: bool = False) -> Callable[..., Any]:
        """A function of the parameters by name, with the model's values as defaults.

        `mode` is numpy, mpmath or exact. With `gradient`, it returns the derivative by each parameter, in a dict.
        """
        from symrel.exporting.lambdify import function_of  # slow to load

        return function_of(self._quantity, mode, gradient=gradient)

    @budgeted
    def latex(self, *, short: bool = False) -> str:
        """The formula that names nothing, or the `short` one."""
        return as_latex(self._quantity.written.body if short else self._tree())

    def mathml(self, *, short: bool = False) -> str:
        return _as_mathml(self.latex(short=short))

    def _tree(self) -> Node:
        return self._quantity.whole

    def _sympy_(self) -> Expr:
        return self.expr

    def _blocks(self) -> Iterable[Block]:
        return Listing()(self.name, self._quantity.written, self._quantity.value)

    @budgeted
    def _repr_latex_(self) -> str | None:
        body, parts, _ = self._quantity.written
        if len(parts) > _TYPESET_PARTS:
            return None
        rows = [(named(self.name), body), *((tree.name(symbol), parts[symbol]) for symbol in reversed(list(parts)))]
        return r"$\displaystyle " + r",\quad ".join(" = ".join(map(as_latex, row)) for row in rows) + "$"


def result_json(json: Json, quantity: Quantity, *, short: bool) -> dict[str, Any]:
    try:
        return json.result(None if short else quantity.exacting(SLIGHT).whole, quantity.value, quantity.written)
    except TooManyTerms as error:
        raise TooManyTerms(error.problems[0].cause, "Use --short, which multiplies nothing out.") from None


class UnknownMeasure(InvalidInput, KeyError):
    pass


class Solution(Shown, Mapping[str, Result]):
    """The results by name. Any standard measure can be looked up too, such as "unavailability" or "Pr(2)"."""

    def __init__(self, model: Model, form: str, names: list[str]) -> None:
        self._model, self._names = model, names
        self._solution = solution_of(model._record, form, [name for name in names if name not in model._record.refused])
        self._results: dict[str, Result] = {}
        self._quantities: dict[str, Quantity] = {}

    @budgeted
    def __getitem__(self, name: str) -> Result:
        try:
            name = measure_name(self._model._record, name)
        except InvalidInput as error:
            raise UnknownMeasure(error.problems) from None
        if name in self._model._record.refused:
            raise self._model._record.refused[name]
        quantity = self._quantities.setdefault(name, Quantity(self._solution, name, self._quantities))
        return self._results.setdefault(name, Result(self._model, quantity))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    @cached_property
    def _refusals(self) -> dict[str, tuple[Problem, ...]]:
        """A PRISM property that cannot be answered leaves the others to be."""
        model, found = self._model._record, {}
        for name in (each for each in self if each in model.refused or isinstance(model.measures.get(each), Checked)):
            try:
                _ = self[name]._quantity.exact
            except TooLarge:
                raise
            except SymrelError as error:
                found[name] = error.problems
        return found

    def _answered(self) -> list[Quantity]:
        return [self[name]._quantity for name in self if name not in self._refusals]

    @property
    def _is_whole(self) -> bool:
        """Are all of the model's measures shown, so that each can lean on the others?"""
        return self._model._record.measures.keys() <= set(self._names)

    def _notes(self) -> list[str]:
        in_letters = self._solution.form == "kernel" or any(step.bare for step in self._model._record.samples)
        model = self._model._record
        notes = list(Letters(model).notes) if in_letters else []
        notes += [
            f"The formula of {each.name} is too long to write out, so its value stands in its place."
            for each in self._answered()
            if each.is_value_only
        ]
        if self._solution.values.has_zero_rate:
            notes.append(
                "A rate or probability is 0 at these values. Formulas assume that none is, unless it is fixed."
            )
        if "mtsf" in self._names and model.system:
            notes += ["The MTSF is ∞ because the system may never fail."] if self["mtsf"]._quantity.is_infinite else []
        elif "mtsf" in self._names and not model.failed:
            notes.append("The MTSF is ∞ because no state is marked failed; a state that is down does not end it.")
        return notes

    def _blocks(self) -> Iterator[Block]:
        answered = self._answered()
        listing = Listing([each.name for each in answered], digits=12)
        for each in answered:
            yield from listing(each.name, each.listed if self._is_whole else each.written, each.value)
        yield from map(Paragraph, self._notes())

    @budgeted
    def to_dict(self, *, short: bool = False) -> dict[str, Any]:
        """What --json prints. With `short`, no formula is multiplied out."""
        json = Json(self._model._record)
        measures = {each.name: result_json(json, each, short=short) for each in self._answered()}
        extras = {
            "notes": self._notes(),
            "refused": {name: " ".join(map(str, it)) for name, it in self._refusals.items()}
            | {name: str(it) for name, it in self._model._out_of_reach.items() if name not in self},
        }
        return json.document(measures=measures, **{key: each for key, each in extras.items() if each})

    @budgeted
    def to_pandas(self) -> Any:
        rows = [(each.name, self[each.name].expr, as_number(each.value)) for each in self._answered()]
        return data_frame(rows, ["measure", "formula", "value"], ["measure"])


def solve(model: Model | Place, form: str = "explicit", *, measures: str | Iterable[str] | None = None) -> Solution:
    """Derive the model's measures, or those named. `form` is kernel, general or explicit."""
    model = as_model(model)._for(measures)
    return Solution(model, form, model._names(measures, timed=True))

"""Derivatives and elasticities of measures, ranked by influence."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from sympy import Expr, Symbol

from symrel import limits
from symrel.analysis.signs import Sign, Signs
from symrel.api.display import Json, Lazy, Shown, budgeted, data_frame
from symrel.api.formula_listing import Listing
from symrel.api.model import Model, Place, as_model
from symrel.api.results import Result, UnknownMeasure, result_json
from symrel.errors import InvalidInput, ModelWarning, Unsupported
from symrel.exporting.model_file import formula_text
from symrel.model.record import Parameter
from symrel.model.standard import measure_name
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.numbers import magnitude, number_tree
from symrel.reporting.blocks import Block, Heading, Paragraph, Table, Text, named
from symrel.results.derivatives import Derivative, Elasticity, Evaluated
from symrel.results.quantities import Quantity, quantities_of
from symrel.results.solution import solution_of


class Influence(Lazy):
    """Of one parameter on one measure."""

    def __init__(self, model: Model, of: Quantity, parameter: Parameter, signs: Signs | None) -> None:
        self._model, self._signs, self._slope = model, signs, Derivative(of, parameter)
        slope, share = self._slope, Elasticity(of, parameter)
        if signs is None:
            slope, share = Evaluated(slope), Evaluated(share)  # type: ignore[assignment]
        self.derivative, self.elasticity = Result(model, slope), Result(model, share)

    @cached_property
    @budgeted
    def _sign(self) -> Sign:
        return self._signs.of(self._slope) if self._signs else Sign("unknown")

    @property
    def sign(self) -> str:
        """Over the parameters' ranges: +, - or 0 if proved, mixed if both signs occur, else unknown."""
        return self._sign.word

    @property
    def witnesses(self) -> tuple[dict[Symbol, Expr], ...]:
        """For mixed: values at which the derivative is positive, and values at which it is negative."""
        return tuple({self._model._own(k): v for k, v in each.items()} for each in self._sign.witnesses)

    @property
    def condition(self) -> Expr | None:
        """Exactly where the derivative is positive, if that is short."""
        return self._sign.condition and self._model._own(to_expr(self._sign.condition))

    @property
    def _is_zero(self) -> bool:
        """Where a rate is 0, the measure may jump although its formula does not move."""
        slope = self.derivative._quantity
        return slope.written.body == tree.ZERO and not (slope.solution.values.has_zero_rate and slope.value != 0)

    def __repr__(self) -> str:
        return f"<Influence derivative={self.derivative.value} elasticity={self.elasticity.value}>"


class _ByParameter(dict[str, Influence]):
    model: Model

    def __missing__(self, spelling: str | Symbol) -> Influence:
        name = self.model._free.parameter(spelling).name
        if name not in self:
            raise KeyError(spelling)
        return self[name]


class Sensitivity(Shown, Mapping[str, Mapping[str, Influence]]):
    """By measure and then by parameter, the most influential first."""

    def __init__(self, model: Model, found: dict[str, _ByParameter]) -> None:
        self._model, self._found = model, found

    def __getitem__(self, name: str) -> Mapping[str, Influence]:
        try:
            return self._found[measure_name(self._model._record, name)]
        except InvalidInput as error:
            raise UnknownMeasure(error.problems) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def _blocks(self) -> Iterator[Block]:
        listing = Listing()
        for done, (name, influences) in enumerate(self._found.items()):
            limits.advance("differentiating", done, len(self))
            moving = {k: it for k, it in influences.items() if not it._is_zero}
            rows: list[list[Text]] = [
                [
                    named(k),
                    *(
                        "" if it.value is None else number_tree(it._quantity.value, 9)
                        for it in (each.derivative, each.elasticity)
                    ),
                    each.sign,
                ]
                for k, each in moving.items()
            ]
            yield Heading(named(name))
            if rows:
                yield Table("", ["parameter", "derivative", "elasticity", "sign"], rows, "lrrl")
            if others := [k for k in influences if k not in moving]:
                yield Paragraph(f"Its derivative is 0 by: {', '.join(others)}.")
            for k, each in moving.items():
                if each._sign.condition is not None:
                    yield Paragraph(
                        [named(name), " rises with ", named(k), " exactly when ", each._sign.condition, "."]
                    )
            for result in (it for each in moving.values() if each._signs for it in (each.derivative, each.elasticity)):
                yield from listing(result.name, result._quantity.written)

    @budgeted
    def to_dict(self, *, short: bool = False) -> dict[str, Any]:
        """What --json prints. With `short`, no formula is multiplied out."""
        json, found = Json(self._model._free), {}

        def entry(each: Influence) -> dict[str, Any]:
            fields: dict[str, Any] = {
                key: result_json(json, it._quantity, short=short)
                for key, it in (("derivative", each.derivative), ("elasticity", each.elasticity))
            }
            fields["sign"] = each.sign
            if each._sign.witnesses:
                fields["witnesses"] = {
                    word: {k.name: formula_text(v) for k, v in it.items()}
                    for word, it in zip("+-", each._sign.witnesses)
                }
            return fields | ({"condition": json.formula(each._sign.condition)} if each._sign.condition else {})

        for done, (name, influences) in enumerate(self._found.items()):
            limits.advance("differentiating", done, len(self))
            found[name] = {k: entry(each) for k, each in influences.items()}
        return json.document(sensitivity=found)

    def to_pandas(self) -> Any:
        rows = [
            (name, k, it.derivative.value, it.elasticity.value, it.sign)
            for name, each in self._found.items()
            for k, it in each.items()
        ]
        return data_frame(rows, ["measure", "parameter", "derivative", "elasticity", "sign"], ["measure", "parameter"])


def sensitivity(
    model: Model | Place,
    form: str = "explicit",
    *,
    measures: str | Iterable[str] | None = None,
    parameters: Iterable[str | Symbol] = (),
) -> Sensitivity:
    """∂M/∂k, the elasticity and the sign, for every measure and parameter or for those named."""
    model = as_model(model)._for(measures)
    names, record, numeric = model._names(measures), model._free, model._changes.numeric
    solution = solution_of(record, form, names)
    if solution.form == "kernel" and not all(step.bare for step in record.transitions):
        solution = solution.explicit  # p and μ hide the parameters
    chosen = [
        record.parameter(each) for each in ([parameters] if isinstance(parameters, str) else parameters)
    ] or record.parameters
    signs, found = None if numeric else Signs(solution), {}
    for name, of in list(quantities_of(solution, names).items()):
        if (of.value in (float("inf"), float("-inf"))) if numeric else of.is_infinite:
            if measures:
                raise Unsupported(
                    f"{name} is infinite, so it has no derivatives", "Choose another measure.", record.file
                )
            warnings.warn(f"{name} is infinite, so it has no derivatives.", ModelWarning, stacklevel=2)
            continue
        influences = [(each.name, Influence(model, of, each, None if of.is_value_only else signs)) for each in chosen]
        found[name] = _ByParameter(sorted(influences, key=lambda pair: -magnitude(pair[1].elasticity._quantity.value)))
        found[name].model = model
    return Sensitivity(model, found)

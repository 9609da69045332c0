"""Measures under fuzzy or estimated parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from symrel.analysis.sweeps import exact
from symrel.analysis.uncertainty import LEVELS, Uncertain, uncertain
from symrel.api.building import as_written
from symrel.api.display import Shown, as_number, data_frame, json_number
from symrel.api.model import Model, Place, as_model
from symrel.api.results import UnknownMeasure
from symrel.errors import InvalidInput, warn_unused
from symrel.model.standard import measure_name
from symrel.notation.numbers import number_text
from symrel.reporting.blocks import Block, Heading, Paragraph, Table, Text, named
from symrel.results.values import Value


class Cut(NamedTuple):
    """The least and the largest value of a measure while each parameter has a membership of at least `alpha`."""

    alpha: float
    low: float | None
    high: float | None
    #: False where an end was found by a numeric search
    proved: bool


class Spread(NamedTuple):
    """A measure's `value`, its `cuts` and its standard error `sd`."""

    value: float | None
    cuts: list[Cut]
    sd: float | None
    #: each estimated parameter's part of the variance
    shares: dict[str, float]


class Uncertainty(Shown, Mapping[str, Spread]):
    """By measure."""

    def __init__(self, model: Model, found: dict[str, Uncertain]) -> None:
        self._model, self._found = model, found

    def __getitem__(self, name: str) -> Spread:
        try:
            value, cuts, error = self._found[measure_name(self._model._record, name)]
        except InvalidInput as unknown:
            raise UnknownMeasure(unknown.problems) from None
        return Spread(
            as_number(value),
            [Cut(float(it.alpha), as_number(it.low), as_number(it.high), it.proved) for it in cuts],
            as_number(error.sd) if error else None,
            {symbol.name: float(share) for symbol, share in error.shares.items()} if error else {},
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def _blocks(self) -> Iterator[Block]:
        for name, (value, cuts, error) in self._found.items():
            yield Heading(named(name) if value is None else [named(name), f" = {_text(value)}"])
            if cuts:
                rows: list[list[Text]] = [[_text(it.alpha), _text(it.low), _text(it.high)] for it in cuts]
                yield Table("", ["α", "low", "high"], rows, "lrr")
            if not all(each.proved for each in cuts):
                yield Paragraph("It is not proved to be monotone, so its ends were found by a numeric search.")
            if error and error.sd is None:
                yield Paragraph("It has no standard error, since it has no finite derivative at these values.")
            elif error:
                shares = ", ".join(f"{symbol} {float(share):.1%}" for symbol, share in error.shares.items())
                sources = f" Shares of its variance: {shares}." if len(error.shares) > 1 else ""
                yield Paragraph(f"Its standard error is {number_text(error.sd, 6)}.{sources}")

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        measures = {
            name: {
                "value": json_number(value),
                "cuts": [
                    {"alpha": float(alpha), "low": json_number(low), "high": json_number(high), "proved": proved}
                    for alpha, low, high, proved in cuts
                ],
                "sd": json_number(error.sd) if error else None,
                "shares": self[name].shares,
            }
            for name, (value, cuts, error) in self._found.items()
        }
        return {"measures": measures}

    def to_pandas(self) -> Any:
        """A row for each cut of each measure, or one if it has none."""
        rows: list[tuple[Any, ...]] = []
        for name, (value, cuts, sd, _) in self.items():
            rows += [(name, *cut[:3], value, sd) for cut in cuts] if cuts else [(name, None, None, None, value, sd)]
        return data_frame(rows, ["measure", "alpha", "low", "high", "value", "sd"], ["measure", "alpha"])


def _text(value: Value) -> str:
    return "undefined" if value is None else number_text(value, 10)


def uncertainty(model: Model | Place, alpha: Any = None, *, measures: str | Iterable[str] | None = None) -> Uncertainty:
    """The α-cuts of the measures under fuzzy parameters, and their standard errors under estimated ones.

    `alpha` is one level or several; by default 0, 0.1, …, 1.
    """
    model = as_model(model)
    given = alpha if isinstance(alpha, Iterable) and not isinstance(alpha, str) else [] if alpha is None else [alpha]
    levels: list[Fraction] = [exact(as_written(each, {})) for each in given]
    if outside := [each for each in levels if not 0 <= each <= 1]:
        raise InvalidInput(f"the level α is {number_text(outside[0])}", "Give --alpha from 0 to 1.")
    found = uncertain(model._free, model._names(measures), levels or LEVELS, strict=bool(measures))
    if not any(each.cuts for each in found.values()):
        warn_unused({"--alpha": levels}, "without fuzzy parameters: it is a level of membership, not of significance")
    return Uncertainty(model, found)

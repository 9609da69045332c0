"""Simulation, with the exact values beside it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from symrel.api.display import Shown, as_number, data_frame, json_number
from symrel.api.model import Model, Place, as_model
from symrel.domains.exact_numbers import Missing
from symrel.errors import Unsupported
from symrel.model.standard import measure_name
from symrel.notation.numbers import number_text
from symrel.reporting.blocks import Block, Paragraph, Table, named
from symrel.results.values import Value, values_of
from symrel.simulation import estimates
from symrel.simulation.estimates import Estimate

EVENTS = 1_000_000


class Simulation(Shown, Mapping[str, Estimate]):
    """For each measure, its `estimate` and the ends `low` and `high` of a 99% confidence interval."""

    def __init__(self, model: Model, found: dict[str, Estimate], seed: int) -> None:
        self._model, self._found, self._seed = model, found, seed

    def __getitem__(self, name: str) -> Estimate:
        return self._found[measure_name(self._model._record, name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    @cached_property
    def _exact(self) -> dict[str, Value]:
        values, found = values_of(self._model._record, list(self)), {}
        for name in self:
            try:
                found[name] = values.value(name)
            except (Missing, Unsupported):
                found[name] = None
        return found

    def _blocks(self) -> Iterator[Block]:
        def text(value: Value) -> str:
            return "-" if value is None else number_text(value, 6)

        def remark(each: Estimate, exact: Value) -> str:
            return (
                "outside"
                if exact is not None and each.low is not None and not each.low <= exact <= (each.high or 0)
                else ""
            )

        rows = [
            [named(name), *map(text, (it.estimate, it.low, it.high, self._exact[name])), remark(it, self._exact[name])]
            for name, it in self.items()
        ]
        yield Table("", ["measure", "estimate", "99% from", "to", "exact", ""], rows, "lrrrrl")  # type: ignore[arg-type]
        yield from (Paragraph(f"{name}: {each.note}.") for name, each in self.items() if each.note)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        measures = {
            name: dict(
                zip(
                    ("estimate", "low", "high", "exact"),
                    map(json_number, (it.estimate, it.low, it.high, self._exact[name])),
                )
            )
            | ({"note": it.note} if it.note else {})
            for name, it in self.items()
        }
        return {"measures": measures, "confidence": 0.99, "seed": self._seed}

    def to_pandas(self) -> Any:
        rows = [(name, it.estimate, it.low, it.high, as_number(self._exact[name])) for name, it in self.items()]
        return data_frame(rows, ["measure", "estimate", "low", "high", "exact"], ["measure"])


def simulate(
    model: Model | Place, *, seed: int = 1, events: int = EVENTS, measures: str | Iterable[str] | None = None
) -> Simulation:
    """`events` bounds the runs until failure, and again the long run."""
    model = as_model(model)._listed()
    return Simulation(model, estimates.simulate(model._record, model._names(measures), seed, events), seed)

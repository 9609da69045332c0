"""The importance of units and basic events, and the minimal cut sets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from symrel.analysis.importance import Number, Ranking
from symrel.analysis.sweeps import exact
from symrel.api.building import as_written
from symrel.api.display import Json, Shown, as_number, budgeted, data_frame
from symrel.api.formula_listing import Listing
from symrel.api.model import Model, Place, as_model
from symrel.api.results import Result, result_json
from symrel.errors import InvalidInput
from symrel.notation.numbers import number_text
from symrel.reporting.blocks import Block, Heading, Paragraph
from symrel.reporting.sections.importance_section import count_of_cut_sets, ranked_table

_SHOWN_SETS, _SHOWN_FORMULAS = 20, 12


class Importances(NamedTuple):
    """Of one unit or basic event. `raw` and `rrw` are its risk achievement and risk reduction worth."""

    birnbaum: Result
    criticality: Result
    raw: Result
    rrw: Result


class Importance(Shown, Mapping[str, Importances]):
    """By unit or basic event, the most critical first. `time` is None in the long run, and where no time is known."""

    def __init__(self, model: Model, ranking: Ranking) -> None:
        self._model, self._ranking, self.time = model, ranking, as_number(ranking.at)
        self._found = {
            name: Importances(*(Result(model, it) for it in each)) for name, each in ranking.importances.items()
        }

    def __getitem__(self, name: str) -> Importances:
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    @cached_property
    @budgeted
    def cut_sets(self) -> list[tuple[str, ...]]:
        """The minimal ones, the smallest first; a thousand at most."""
        return self._ranking.cut_sets.listed

    def _blocks(self) -> Iterator[Block]:
        ranking, failure = self._ranking, self._ranking.failure
        if ranking.time:
            at = (
                "Values need a time: give one with --at."
                if ranking.at is None
                else f"{ranking.time} = {number_text(ranking.at)}"
            )
            yield Paragraph(at)
        if failure.value is not None:
            yield ranked_table(ranking, 6, None)
        yield Heading(count_of_cut_sets(ranking.cut_sets))
        yield from (Paragraph("  " + ", ".join(each)) for each in self.cut_sets[:_SHOWN_SETS])
        if len(self.cut_sets) > _SHOWN_SETS:
            yield Paragraph(f"  … and more; --json lists {len(self.cut_sets):,}.")
        listing = Listing([failure.name, *(it.name for each in ranking.importances.values() for it in each)])
        yield from (Paragraph(""), *listing(failure.name, failure.written, failure.value))
        with_formulas = {name: each for name, each in ranking.importances.items() if type(each[0]) is not Number}
        for name, each in list(with_formulas.items())[:_SHOWN_FORMULAS]:
            yield Heading(name)
            yield from (block for it in each for block in listing(it.name, it.written, it.value))
        if len(with_formulas) > _SHOWN_FORMULAS:
            yield Heading(f"--json has the formulas of the other {len(with_formulas) - _SHOWN_FORMULAS}.")

    @budgeted
    def to_dict(self, *, short: bool = False) -> dict[str, Any]:
        """What --json prints. With `short`, no formula is multiplied out."""
        ranking = self._ranking
        json = Json(ranking.model)
        found = {
            name: {key: result_json(json, it, short=short) for key, it in each._asdict().items()}
            for name, each in ranking.importances.items()
        }
        counts = {str(size): count for size, count in ranking.cut_sets.counts.items()}
        cut_sets = list(map(list, self.cut_sets))
        return json.document(importance=found, time=self.time, cut_sets=cut_sets, cut_set_counts=counts)

    @budgeted
    def to_pandas(self) -> Any:
        rows = [(name, *(it.value for it in each)) for name, each in self.items()]
        return data_frame(rows, ["element", *Importances._fields], ["element"])


def importance(model: Model | Place, at: Any = None) -> Importance:
    """Birnbaum's importance, the criticality and the two risk worths of each unit or basic event.

    They are those of the long run if the system is repaired, and else of the time `at`, by default near the MTSF.
    """
    model, time = as_model(model), None if at is None else exact(as_written(at, {}))
    if time is not None and not 0 < time < 10**100:
        raise InvalidInput("the time is not above 0, or too large", "Give a time between 0 and 1e100.")
    return Importance(model, Ranking(model._record, time))

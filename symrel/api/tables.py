"""Tables of values."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from sympy import Symbol

from symrel.analysis.sweeps import FLOAT_DIGITS, Sweep, read_axis, sweep
from symrel.api.building import as_written
from symrel.api.display import Shown, as_number, data_frame, json_number
from symrel.api.model import Model, Place, as_model
from symrel.files import suffix_of, write_file
from symrel.notation.numbers import checked_digits, magnitude, number_text
from symrel.reporting.blocks import Block, Document, Heading, inlines, plain
from symrel.reporting.charts import table_of
from symrel.results.values import Value
from symrel.transients.covered_digits import covered_text

Over: TypeAlias = str | Symbol | Mapping[Any, Any] | Iterable[str | Symbol]


def swept(model: Model, measure: str, over: Over, points: int, digits: int | None = None) -> Sweep:
    """`over` maps parameters to values, to text such as "1..5", or to None for values around the model's own."""
    pairs = list(
        over.items()
        if isinstance(over, Mapping)
        else [(each, None) for each in ([over] if isinstance(over, str | Symbol) else over)]
    )
    axes, has_time = [], any(str(name).strip() in ("t", "time", "steps") for name, _ in pairs)
    for at, (name, values) in enumerate(pairs):
        listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        axes.append(
            read_axis(
                model._free,
                str(name),
                ", ".join(as_written(each, {}) for each in listed if each is not None),
                3 if at else points,
                has_time=has_time and len(pairs) > 1,
            )
        )
    return sweep(
        model._free,
        measure,
        axes,
        precise=(digits or 0) > FLOAT_DIGITS,
        resized=lambda sizes: model.changed(fix=sizes)._free,
    )


def _csv_text(value: Value, digits: int, error: float | None = None) -> str:
    text = number_text(value, digits).replace("∞", "inf").replace("?", "")
    return covered_text(text, float(value), error) if error and value is not None else text


class ValueTable(Shown):
    """`values` has a row for each of `rows`, and in it a value for each of `columns` (or one, if there are none).

    Over time, `errors` has the error of each, and a value has no digits beyond those that its error covers.
    """

    def __init__(self, model: Model, found: Sweep, digits: int | None = None) -> None:
        self._model, self._sweep, self._digits = model, found, digits
        self.rows, self.columns = ([float(x) for axis in found.axes[at : at + 1] for x in axis.values] for at in (0, 1))
        self._covered = found.covered()
        self.values, self.errors = [list(map(as_number, row)) for row in self._covered.cells], self._covered.errors

    def _blocks(self) -> Iterator[Block]:
        shown = table_of(self._sweep, self._digits, usual=10)
        yield from (Heading(inlines(shown.caption)[:-1]), replace(shown, caption=""))

    def _header(self) -> list[str]:
        return list(map(plain, table_of(self._sweep).header))

    def save(self, path: Place) -> None:
        """As .csv, .xlsx, or a .tex, .html or .md fragment."""
        suffix, rows = (
            suffix_of(Path(path), (".csv", ".xlsx", ".tex", ".html", ".md")),
            zip(self._sweep.axes[0].values, self._covered.cells),
        )
        if suffix == ".csv":
            stream = io.StringIO()
            # a spreadsheet would run a header that begins like a formula
            header = [f"'{each}" if each[:1] in "=+-@" else each for each in self._header()]
            digits, errors = self._digits or self._sweep.digits or 15, self._sweep.errors or itertools.repeat(())
            texts = (
                [
                    _csv_text(x, digits),
                    *(_csv_text(it, digits, error) for it, error in itertools.zip_longest(row, margins)),
                ]
                for x, row, margins in zip(self._sweep.axes[0].values, self._sweep.cells, errors)
            )
            csv.writer(stream).writerows([header, *texts])
            text = stream.getvalue()
            content: str | bytes = text if text.isascii() else "\ufeff" + text  # Excel needs the mark
        elif suffix == ".xlsx":
            from symrel.sheets import Workbook  # slow to load

            book = Workbook()
            sheet = book.sheet("Table", [20] * len(self._header()))
            sheet.add(self._header(), bold=True)
            for x, row in rows:
                sheet.add([number_text(it) if it is None or magnitude(it) > 1e308 else float(it) for it in (x, *row)])
            content = book.content()
        else:
            from symrel.reporting.formats.output import Page, write_document  # slow to load

            return write_document(
                Document("", "", [table_of(self._sweep, self._digits, usual=7)]),
                Path(path),
                Page(fragment=True),
                self._model._inputs,
            )
        return write_file(Path(path), content, self._model._inputs)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        axes = [{"parameter": axis.symbol.name, "values": list(map(float, axis.values))} for axis in self._sweep.axes]
        values = [list(map(json_number, row)) for row in self._covered.cells]
        return {
            "measure": self._sweep.name,
            "rows": axes[0],
            "columns": axes[1] if self.columns else None,
            "values": values,
        } | ({"errors": self.errors, "total": self._sweep.is_total} if self.errors else {})

    def to_pandas(self) -> Any:
        first = self._sweep.axes[0].symbol.name
        titles: list[Any] = self.columns or ["total " * self._sweep.is_total + self._sweep.name]
        frame = data_frame(
            [[x, *row] for x, row in zip(self.rows, self.values)],
            [first, *titles],
            [first],
        )
        return frame.rename_axis(columns=self._sweep.axes[1].symbol.name) if self.columns else frame


def table(model: Model | Place, measure: str, over: Over, *, digits: int | None = None) -> ValueTable:
    """A measure over one or two parameters or sizes, as in over={"λ": [0.1, 0.2], "μ": "1..5"}; or over the time t.

    `digits` sets the significant digits of what is shown or saved as text.
    """
    model = as_model(model)
    return ValueTable(model, swept(model, measure, over, 7, digits := checked_digits(digits)), digits)

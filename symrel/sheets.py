"""Writes workbooks in which text stays text, even if it begins with '=', and formulas carry their values."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import xlsxwriter


class CellFormula(NamedTuple):
    text: str
    #: shown by viewers and libraries that do not calculate. None is #N/A, and NaN is #NUM!
    value: float | str | None


class Sheet:
    def __init__(self, sheet: Any, widths: Sequence[int], bold: Any) -> None:
        self._sheet, self._bold, self._rows = sheet, bold, 0
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

    def add(self, values: Sequence[str | float | CellFormula | None], *, bold: bool = False) -> int:
        """Adds a row, and returns its number."""
        style = self._bold if bold else None
        for column, value in enumerate(values):
            if isinstance(value, CellFormula):
                self._sheet.write_formula(self._rows, column, "=" + value.text, style, _shown(value.value))
            elif isinstance(value, float | int):
                self._sheet.write_number(self._rows, column, value, style)
            elif value:
                text = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", value)
                if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
                    text += " "
                self._sheet.write_string(self._rows, column, text, style)
        self._rows += 1
        return self._rows


def _shown(value: float | str | None) -> float | str:
    if isinstance(value, str):
        return value
    return "#N/A" if value is None else "#NUM!" if math.isnan(value) else str(value) if math.isinf(value) else value


class Workbook:
    def __init__(self) -> None:
        self._stream = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self._bold = self._book.add_format({"bold": True})

    def sheet(self, name: str, widths: Sequence[int]) -> Sheet:
        return Sheet(self._book.add_worksheet(name), widths, self._bold)

    def content(self) -> bytes:
        self._book.close()
        return self._stream.getvalue()

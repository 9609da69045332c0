"""Writes workbooks in which text stays text, even if it begins with '='."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import openpyxl
from openpyxl.styles import Font


class Formula(NamedTuple):
    text: str


class Sheet:
    def __init__(self, sheet: Any, widths: Sequence[int]) -> None:
        self._sheet, self._row = sheet, 0
        for column, width in enumerate(widths, 1):
            sheet.column_dimensions[openpyxl.utils.get_column_letter(column)].width = width

    def add(self, values: Sequence[str | float | Formula | None], *, bold: bool = False) -> int:
        """Adds a row, and returns its number."""
        self._row += 1
        for column, value in enumerate(values, 1):
            cell = self._sheet.cell(self._row, column)
            if isinstance(value, str):
                cell.value = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", value) or None
                cell.data_type = "s"
            else:
                cell.value = "=" + value.text if isinstance(value, Formula) else value
            if bold:
                cell.font = Font(bold=True)
        return self._row


class Workbook:
    def __init__(self) -> None:
        self._book = openpyxl.Workbook()
        self._book.remove(self._book.active)

    def sheet(self, name: str, widths: Sequence[int]) -> Sheet:
        return Sheet(self._book.create_sheet(name), widths)

    def content(self) -> bytes:
        stream = io.BytesIO()
        self._book.save(stream)
        return stream.getvalue()

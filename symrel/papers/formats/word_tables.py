"""Lays the cells of a Word table out on its grid (ECMA-376 part 1, section 17.4)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from symrel.checking.reading.printed import read_printed
from symrel.papers.formats.paper_blocks import UNKNOWN
from symrel.papers.formats.word_elements import child, contents, is_on, is_removed, setting, tag, whole_setting

_MOST_COLUMNS = 99
#: in twentieths of a point. A column of the grid this narrow only comes from borders that are not quite in line.
_SLIVER = 200


class _Span(NamedTuple):
    text: str
    columns: range


def rows_of(table: Element, text_of: Callable[[Element], str]) -> list[list[str]]:
    """A cell stands in each column that it spans, and a number or a setting also in each row."""
    rows: list[list[_Span]] = []
    for row in contents(table):
        if tag(row) != "tr":
            rows.append([_Span(UNKNOWN, range(1))])
        elif not (is_removed(row, "trPr") or is_on(row, "trPr", "hidden")):
            rows.append(_spans(row, {it.columns.start: it.text for it in rows[-1]} if rows else {}, text_of))
    grid = child(table, "tblGrid")
    slivers = {at for at, it in enumerate(() if grid is None else grid) if 0 < whole_setting(it, key="w") < _SLIVER}
    # each cell needs one column of its own
    kept = {next((at for at in it.columns if at not in slivers), it.columns.start) for row in rows for it in row}
    found = []
    for spans in (row for row in rows if any(it.text for it in row)):
        before = [""] * sum(at in kept for at in range(spans[0].columns.start))
        found.append(before + [it.text for it in spans for at in it.columns if at in kept])
    return found


def has_number(text: str) -> bool:
    return read_printed(text.rpartition("=")[2].strip("$ ")) is not None


def _spans(row: Element, above: dict[int, str], text_of: Callable[[Element], str]) -> list[_Span]:
    spans, at = list[_Span](), min(max(whole_setting(row, "trPr", "gridBefore"), 0), _MOST_COLUMNS)
    for cell in (each for each in contents(row) if not is_removed(each, "tcPr")):
        width = min(max(whole_setting(cell, "tcPr", "gridSpan"), 1), _MOST_COLUMNS)
        if tag(cell) != "tc":
            text = UNKNOWN
        elif _continues(cell, "hMerge") and spans:
            text = spans[-1].text
        elif (_continues(cell, "vMerge") or setting(cell, "tcPr", "cellMerge", key="vMerge") == "cont") and at in above:
            text = above[at] if has_number(above[at]) else ""
        else:
            text = text_of(cell)
        spans.append(_Span(text, range(at, at + width)))
        at += width
    return spans


def _continues(cell: Element, merge: str) -> bool:
    return setting(cell, "tcPr", merge) in ("", "continue")

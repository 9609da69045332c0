"""From a table's cells to the fields of its claims: what the cells hold, with labels that a claims file knows."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any

from symrel.checking.meaning.table_labels import is_number
from symrel.checking.reading.printed import UNIT
from symrel.notation.names import fresh_name
from symrel.papers.label_matching import LabelMatcher
from symrel.papers.mentions import symbol_of, tidy
from symrel.papers.topics import kinds_in

Grid = list[list[str]]
#: words for numbers that are not the model's exact ones
NOT_EXACT = re.compile(
    r"(?i)simulat\w*|monte|approx\w*|estimated|observed|error|difference|gain in|improve\w*|ratio\b|change|\bCI\b"
    r"|fuzzy|existing|previous|without"
)
BOUND = re.compile(r"([^<>=]+?)\s*[<>]=?\s*([^<>=]+)")
_EMPTY = ("∞", "-∞", "-", "--", "*", "...")
_SERIAL = re.compile(r"(?i)(?:(?:s|sr|sl|serial)\.? ?)?no\.?|#|case")
_PLAIN = re.compile(r"(?i)values?|exact(?: values?)?|analytic\w*|results?")


def plain(cell: str) -> str:
    return tidy(cell).replace("×", "x") if re.search(r"[\\$^]|[^\x00-\x7f]", cell) else cell


def is_value(cell: str) -> bool:
    bound = BOUND.fullmatch(bare := plain(cell))
    return is_number(UNIT.sub("", bound[2] if bound else bare))


class TableFields:
    """`skip` takes a label and the reason why its row or column is left out."""

    def __init__(self, rows: Grid, labels: LabelMatcher, skip: Callable[[str, str], None]) -> None:
        self.labels, self.parameter, self.skip = labels, labels.conditions.parameter_in, skip
        self.rows = self._without_words([["-" if plain(it) in _EMPTY else it for it in row] for row in rows])
        #: stands for the parameter of each row
        self.each = fresh_name(["k", "κ"], labels.conditions.context.scope.symbols)
        #: the number of rows of the header
        self.top = next((at for at, row in enumerate(self.rows) if self._is_body(at, row)), len(self.rows))

    def _is_body(self, at: int, row: list[str]) -> bool:
        below = self.rows[at + 1][0] if at + 1 < len(self.rows) else ""
        is_corner = not is_value(row[0]) and "=" not in row[0] and is_value(below)
        return at > 0 and bool(row[0]) and any(map(is_value, row[1:])) and not is_corner

    def _without_words(self, rows: Grid) -> Grid:
        """Without columns of remarks. Of several columns that name the rows, the one that is understood best stays."""
        if len(rows[0]) > 2 and _SERIAL.fullmatch(rows[0][0]):
            rows = [row[1:] for row in rows]
        body = rows[max(len(rows) // 2, 1) :]
        wordy = [at for at in range(len(rows[0])) if not any(is_value(row[at]) for row in body)]
        settings = [at for at in wordy if {"=" in row[at] for row in body if row[at]} == {True}]
        if len(settings) > 1:
            for above, row in itertools.pairwise(rows):
                row[:] = [own or (last if at in settings else "") for at, (last, own) in enumerate(zip(above, row))]
            for row in rows:
                row[settings[0]] = "; ".join(row[at] for at in settings if "=" in row[at])
        leading = [at for place, at in enumerate(wordy) if place == at]
        best = settings[:1] or sorted(leading, key=lambda at: -sum(self._clarity(row[at]) for row in body))[:1]
        return [[cell for at, cell in enumerate(row) if at in best or at not in wordy] for row in rows]

    def _clarity(self, cell: str) -> int:
        if self.parameter(cell) or (symbol_of(tidy(cell)) and self.labels.measure(cell)):
            return 2
        return 1 if kinds_in(cell) else 0

    def bounds(self, profit: str) -> Iterator[dict[str, Any]]:
        """Of cells such as R ≥ 88.2, where the profit is not negative: one claim for each parameter that is bounded."""
        groups: dict[str, Grid] = {}
        for label, cell, *_ in self.rows[self.top :]:
            if (bound := BOUND.fullmatch(plain(cell))) and (name := self.parameter(bound[1])) and is_number(bound[2]):
                groups.setdefault(self.each if self.parameter(label) == name else name, []).append(
                    [plain(label), bound[2]]
                )
            else:
                self.skip(cell, "it is no bound on one parameter")
        for name, own in groups.items():
            rows = name if name == self.each else "" if "=" in own[0][0] else self.parameter(self.rows[0][0])
            yield {"rows": rows or "", "columns": [f"bound({profit}, {name})"], "table": own}

    def slopes(self, caption: str, subject: str | None) -> dict[str, Any] | None:
        """Of a table with a row for each parameter, and columns of derivatives or elasticities."""
        body, header = self.rows[self.top :], list(zip(*self.rows[: self.top]))[1:]
        if 2 * sum(bool(self.parameter(row[0])) for row in body) <= len(body):
            return None
        columns = {}
        for at, cells in enumerate(header, 1):
            own = next(filter(None, map(self.labels.slope, reversed(cells))), None)
            texts = [*(own[1:] if own else ()), *reversed(cells)]
            named = next(filter(None, map(self.labels.measure, texts)), None)
            slope = own or (named and self.labels.slope(caption))
            subject = named or subject
            if slope and subject:
                columns[at] = f"{slope[0]}({subject}, {self.each})"
            elif not _PLAIN.search(cells[-1]):
                self.skip(cells[-1], "it is not known what this column holds")
        for row in (each for each in body if not self.parameter(each[0])):
            self.skip(row[0], "it names no parameter")
        table = [[name, *(plain(row[at]) for at in columns)] for row in body if (name := self.parameter(row[0]))]
        return {"rows": self.each, "table": [[self.each, *columns.values()], *table]} if columns else None

    def values(self, caption: str, subject: str | None) -> dict[str, Any] | None:
        """Of a table of measures."""
        time = self.labels.conditions.context.time.name
        cells = [cell.partition("=")[0] for row in self.rows for cell in row if not is_value(cell)]
        has_time = any(self.parameter(each) == time or re.match(r"(?i)time\b", each) for each in cells)
        grid = [[self._label(cell, has_time=has_time) for cell in row] for row in self.rows]
        for row, own in zip(self.rows[: self.top], grid):
            if not self.parameter(row[0]) and "=" not in row[0] and (named := self.labels.measure(row[0])):
                subject, own[0] = named, ""
        grid = self._understood([[re.sub(r"_\{(\w)\}", r"_\1", cell) for cell in row] for row in grid])
        if len(grid[0]) == 2 and self.labels.measure(self.rows[-1][0]) and not subject:  # a measure on each row
            subject = grid[-1][0]
        of = f"{subject}(t)" if has_time and subject == "availability" else subject
        return {"of": of, "rows": self._rows(grid, caption), "table": grid} if len(grid[0]) > 1 else None

    def _label(self, cell: str, *, has_time: bool) -> str:
        if parameter := self.parameter(cell):
            return parameter
        is_corner = re.search(r"\\(?![A-Za-z,;])|backslash|/", cell) and not kinds_in(cell)
        if is_corner and not is_value(cell):
            return cell
        if (setting := re.fullmatch(r"([^=()]+)=([^=()]+)", plain(cell))) and (own := self.parameter(setting[1])):
            return f"{own} = {self.labels.conditions.unrounded(own, setting[2].strip())}"
        name = None if is_value(cell) or "=" in cell or NOT_EXACT.search(cell) else self.labels.measure(cell)
        if name is None:
            return plain(cell)
        return (f"{name}(t)" if has_time and name == "availability" else name) + (" (%)" if "%" in cell else "")

    def _understood(self, grid: Grid) -> Grid:
        """Without the columns, and the rows, whose labels say nothing that is known."""

        def is_known(label: str) -> bool:
            is_measure = label.removesuffix(" (%)").removesuffix("(t)") in self.labels.measures.names_of_measures
            return label in ("", "-") or "=" in label or is_value(label) or is_measure or bool(self.parameter(label))

        header = [(at, label) for row in grid[: self.top] for at, label in enumerate(row) if at]
        lowest = [(at, label) for at, label in header[1 - len(grid[0]) :] if not is_known(label)]
        unknown = {
            at: label for at, label in lowest if not _PLAIN.fullmatch(label) and UNIT.sub("", f"1 {label}") != "1"
        }
        unknown |= {at: label for at, label in header if NOT_EXACT.search(label) or re.search(r"(?i)model \w", label)}
        lost = [row for row in grid[self.top :] if not is_known(row[0])]
        lost = lost if len(lost) < len(grid) - self.top else []
        for label in dict.fromkeys(unknown.values()):
            self.skip(label, "it is not known what this column holds")
        if unknown and all(self.parameter(label) for at, label in header if label and at not in unknown):
            unknown = dict.fromkeys(range(1, len(grid[0])), "")
        for row in lost:
            self.skip(row[0], "it is not known what this row holds")
        return [[cell for at, cell in enumerate(row) if at not in unknown] for row in grid if row not in lost]

    def _rows(self, grid: Grid, caption: str) -> str:
        """Where the header does not name the rows' parameter, the caption may."""
        corners = (row[0] for row in grid[: self.top])
        if not is_value(grid[-1][0]) or any(
            self.parameter(it) or re.search(r"(?i)\\|/|time|no\b", it) for it in corners
        ):
            return ""
        above = self.labels.parameters_in(" ".join(f"${cell}$" for row in grid[: self.top] for cell in row[1:] if cell))
        varied = re.sub(r"\$[^$]*=[^$]*\$|\S+ ?= ?\S+", "", caption)
        named = self.labels.parameters_in(
            " ".join(row[0] for row in self.rows[: self.top])
        ) or self.labels.parameters_in(varied)
        free = [each for each in named if each not in above]
        return free[0] if len(free) == 1 else ""

"""What each cell of a table claims: a quantity, at a setting of the parameters."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from sympy import Symbol

from symrel.checking.claims import split_assignments
from symrel.checking.context import Context, require_formula
from symrel.checking.grids import Grid
from symrel.checking.printed import Printed, read_printed
from symrel.derive.sweeps import exact
from symrel.errors import InvalidInput, SymrelError, located, shortened
from symrel.model.document import NOTHING, Entry
from symrel.notation import tree
from symrel.notation.names import is_name
from symrel.notation.tree import Node

_EACH = Symbol("#each")  # the parameter that a row names
_BLANK = ("", "-", "--", "...")


class Label(NamedTuple):
    text: str
    setting: Mapping[Symbol, Fraction] = {}
    parameter: Symbol | None = None
    quantity: Node | None = None


class Cell(NamedTuple):
    row: int
    column: int
    printed: Printed
    quantity: Node
    setting: Mapping[Symbol, Fraction]


class Sheet(NamedTuple):
    corner: str
    rows: Sequence[Label]
    columns: Sequence[Label]
    cells: Sequence[Cell]


def read_setting(context: Context, pairs: Sequence[tuple[str, str]]) -> dict[Symbol, Fraction]:
    found = {}
    for name, text in pairs:
        if (symbol := _variable(context, name)) in found:
            raise InvalidInput(f"{name} is given two values", "Remove one.")
        found[symbol] = printed.value if (printed := read_printed(text)) else exact(text)
    return found


def _variable(context: Context, name: str) -> Symbol:
    is_time = context.scope.find(name.strip("$ ")) == context.time or (
        name == "time" and context.scope.find(name) is None
    )
    return context.time if is_time else context.parameter(name).symbol


class TableReader:
    def __init__(self, context: Context, fields: Mapping[str, Entry], at: Mapping[Symbol, Fraction]) -> None:
        self.context, self.at = context, at
        self.rows, self.columns = fields.get("rows", NOTHING), fields.get("columns", NOTHING)
        self.scope = context.scope.copy()
        for each in ("k", *(it.value for it in (self.rows, self.columns) if isinstance(it.value, str))):
            if is_name(each) and each != "time" and self.scope.find(each) is None:
                self.scope.add(each, _EACH)
        self.of: Node | None = None
        if "of" in fields:
            with located(None, fields["of"].line):
                self.of = self._quantity(fields["of"].text("of"))

    def _quantity(self, text: str) -> Node:
        word = text.strip().casefold()
        if word in ("derivative", "sensitivity", "elasticity") and self.of is not None:
            return tree.call(word.replace("sensitivity", "derivative"), self.of, tree.name(_EACH))
        if word in ("reliability", "r(t)") and self.scope.find(text) is None:
            return tree.call("reliability", tree.name(self.context.time))
        require_formula(node := self.context.read(text, self.scope))
        return node

    def _label(self, text: str, axis: Entry, corner: str = "") -> Label:
        bare = re.sub(r"^\((.*)\)$", r"\1", text.replace("$", "").strip())
        if "=" in bare:
            return Label(text, read_setting(self.context, split_assignments(bare)))
        if read_printed(bare) or re.fullmatch(r"\d+/\d+", bare):
            names = axis.value if isinstance(axis.value, str) else corner
            if not names:
                raise InvalidInput(
                    f"nothing says which parameter has the value {text}", "Name it under `rows` or `columns`."
                )
            return Label(text, read_setting(self.context, [(each.strip(), bare) for each in re.split("[=,]", names)]))
        if self.scope.find(bare) in self.context.model.order:
            return Label(text, parameter=self.scope.find(bare))
        return Label(text, quantity=self._quantity(bare))

    def _given_columns(self) -> list[Label]:
        labels = []
        for entry in self.columns.items():
            with located(None, entry.line):
                pairs = (
                    [(name, value.text("a value")) for name, value in entry.pairs("a column")]
                    if entry.is_mapping
                    else []
                )
                text = ", ".join(f"{name} = {value}" for name, value in pairs) or entry.text("a column")
                labels.append(Label(text, read_setting(self.context, pairs)) if pairs else self._label(text, NOTHING))
        return labels

    def read(self, grid: Grid) -> Sheet:
        width = Counter(len(row) for _, row in grid[len(grid) // 2 :]).most_common(1)[0][0] if grid else 0
        if width < 2:
            raise InvalidInput("the table has no values", "Give a label and at least one value on each row.")
        corner, columns, body = self._header(_joined_headers(grid), width)
        thousands = any(re.fullmatch(r"-?\d*\.\d+", cell) for _, row in body for cell in row)
        rows, cells = [], []
        for r, (line, (label, *texts)) in enumerate(body):
            with located(None, line):
                if len(texts) != len(columns):
                    raise InvalidInput(
                        f"this row has {len(texts)} values, and the table has {len(columns)} columns",
                        "Write - for an empty cell.",
                    )
                rows.append(self._label(label, self.rows, corner))
                cells += [
                    self._cell(r, c, rows[-1], columns[c], text, thousands=thousands)
                    for c, text in enumerate(texts)
                    if text not in _BLANK
                ]
        if not cells:
            raise InvalidInput("the table has no values", "Give a header, and under it a label and values on each row.")
        return Sheet(corner or (self.rows.value if isinstance(self.rows.value, str) else ""), rows, columns, cells)

    def _header(self, grid: Grid, width: int) -> tuple[str, list[Label], Grid]:
        """The corner, the columns, and the rows of values. Titles above them are passed over."""
        if self.columns.is_list or (self.columns.value is None and width == 2 and self.of is not None):
            columns = self._given_columns() or [Label("")]
            start = next((at for at, (_, row) in enumerate(grid) if self._holds_values(row)), len(grid))
            return grid[start - 1][1][0] if start and len(grid[start - 1][1]) == width else "", columns, grid[start:]
        failure = None
        for at, (line, row) in enumerate(grid[:-1]):
            if len(row) in (width - 1, width) and all(row[1 - width :]):
                try:
                    with located(None, line):
                        columns = [self._label(each, self.columns) for each in row[1 - width :]]
                except SymrelError as error:
                    failure = error
                else:
                    if self._holds_values(grid[at + 1][1]) or not failure:
                        if failure and self._holds_values(row) and len(row) == width and read_printed(row[0]):
                            raise failure
                        if len(row) == width or width > 2 or columns[0].quantity is None:
                            return row[0] if len(row) == width else "", columns, grid[at + 1 :]
            elif self._holds_values(row) and read_printed(row[0]):
                break
            elif len(row) == width and any(map(read_printed, row[1:])):
                raise InvalidInput("a column of the table has no label", "Give it one.", line=line)
        raise failure or InvalidInput(
            f"the table has no header with {width - 1} labels", "Label each column, or list them under `columns`."
        )

    def _holds_values(self, row: list[str]) -> bool:
        labelled = (
            "=" in row[0]
            or read_printed(row[0])
            or (self.scope.find(row[0].strip("$")) not in (None, _EACH) and not self._is_corner(row[0]))
        )
        return bool(labelled) and any(read_printed(_after_sign(each)) for each in row[1:])

    def _is_corner(self, text: str) -> bool:
        return isinstance(self.rows.value, str) and self.scope.find(text.strip("$")) == self.scope.find(self.rows.value)

    def _cell(self, r: int, c: int, row: Label, column: Label, text: str, *, thousands: bool) -> Cell:
        printed = read_printed(_after_sign(text), thousands=thousands)
        if printed is None:
            raise InvalidInput(f"'{shortened(text)}' is not a number", "Mend it, or write - for an empty cell.")
        quantity, parameter = column.quantity or row.quantity or self.of, row.parameter or column.parameter
        if quantity is None:
            raise InvalidInput("nothing says what the table holds", "Add `of: MEASURE`.")
        if (_EACH in tree.symbols_in(quantity)) != (parameter is not None):
            remedy = "With parameters as rows, write `rows: k` and quantities such as derivative(mtsf, k)."
            raise InvalidInput(f"the label '{shortened(row.text)}' does not fit what its cells hold", remedy)
        if row.setting.keys() & column.setting.keys():
            raise InvalidInput("a row and a column set the same parameter", "Check `rows` and `columns`.")
        quantity = tree.substituted(quantity, {_EACH: tree.name(parameter)}, tidy=False)
        return Cell(r, c, printed, quantity, {**self.at, **row.setting, **column.setting})


def _after_sign(text: str) -> str:
    """The number of a bound such as R0 ≥ 88.21."""
    return re.split(r"[<>]=?|\\[gl]eq?", text)[-1]


def _joined_headers(grid: Grid) -> Grid:
    """A setting in brackets may run over several rows of the header."""
    found: Grid = []
    for line, row in grid:
        last = found[-1][1] if found else [""]
        if last[-1].count("(") > last[-1].count(")") and abs(len(last) - len(row)) <= 1:
            size = max(len(last), len(row))
            found[-1] = (
                found[-1][0],
                [f"{a} {b}".strip() for a, b in zip([""] * (size - len(last)) + last, [""] * (size - len(row)) + row)],
            )
        else:
            found.append((line, row))
    return found

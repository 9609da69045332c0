"""What each cell of a table claims: a quantity, at a setting of the parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from sympy import Symbol

from symrel.checking.meaning.captions import Caption
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.table_labels import EACH, TableLabel, TableLabels, merged, read_setting
from symrel.checking.meaning.table_layout import TableLayout, after_sign, layout_of
from symrel.checking.reading.grids import Grid
from symrel.checking.reading.printed import UNIT, Printed, read_printed
from symrel.errors import InvalidInput, located, shortened
from symrel.notation import tree
from symrel.notation.numbers import number_tree
from symrel.notation.tree import Node
from symrel.readers.entries import NOTHING, Entry

_BLANK = ("", "-", "--", "---", "...", "n/a", "N/A", "NA")


class Cell(NamedTuple):
    row: int
    column: int
    printed: Printed
    quantity: Node
    setting: Mapping[Symbol, Fraction]


class ClaimedTable(NamedTuple):
    corner: str
    rows: Sequence[TableLabel]
    columns: Sequence[TableLabel]
    cells: Sequence[Cell]

    def read(self) -> list[str | Node]:
        """What the first cell claims, which shows how all were read."""
        first = self.cells[0]
        values = [Node("compare", (tree.name(k), number_tree(v)), ("=",)) for k, v in first.setting.items()]
        claim = Node("compare", (first.quantity, first.printed.decimal()), ("=",))
        more = f", and {len(self.cells) - 1} more cells" if len(self.cells) > 2 else ""
        return [claim, " at ", Node("list", tuple(values)), more] if values else [claim, more]


def _crossed(labels: Sequence[TableLabel], others: Sequence[TableLabel]) -> set[Symbol]:
    """The parameters that take their values from the other axis."""
    return {each.parameter for each in labels if each.parameter} if all(each.value for each in others) else set()


class TableReader:
    def __init__(self, context: Context, fields: Mapping[str, Entry]) -> None:
        self.context = context
        self.columns = fields.get("columns", NOTHING)
        #: what `rows` and `columns` name
        self.keys = [
            it.value if isinstance(it.value, str) else "" for it in (fields.get("rows", NOTHING), self.columns)
        ]
        self.labels = TableLabels(context, self.keys)
        if "of" in fields:
            with located(None, fields["of"].line):
                self.labels.of = self.labels.quantity(fields["of"].text("of"))

    def ties(self, grid: Grid) -> list[tuple[str, str]]:
        """The restrictions in the titles, such as β = 2α. The table is to be read under them."""
        return Caption(self.labels, self._layout(grid).titles).ties

    def _layout(self, grid: Grid) -> TableLayout:
        given = self._given_columns() if self.columns.is_list else []
        return layout_of(grid, self.labels, given, may_lack_header=self.labels.of is not None and not self.keys[1])

    def read(self, grid: Grid, shared: Mapping[Symbol, Fraction], own: Mapping[Symbol, Fraction]) -> ClaimedTable:
        """The values in the titles go before the file's, and the claim's own before both."""
        of, given, layout, rows = self.labels.of, self.columns.is_list, self._layout(grid), []
        caption = Caption(self.labels, layout.titles)
        with located(None, layout.titles[0][0] if layout.titles else None):
            stated = {**read_setting(self.context, caption.values), **own}
        at = {**shared, **stated}
        for heading, (line, (label, *texts)) in zip(layout.headings, layout.body):
            with located(None, line):
                if len(texts) != len(layout.columns):
                    cause = f"this row has {len(texts)} values, and the table has {len(layout.columns)} columns"
                    raise InvalidInput(cause, "Write - for an empty cell.")
                rows.append(merged([self.labels.read(each) for each in (*filter(None, [heading]), label)]))
        with located(None, layout.line):
            said, *others = {each.quantity for each in layout.columns}
            if (
                of
                and said
                and not others
                and not given
                and said != of
                and all(map(self.context.is_measure, (of, said)))
            ):
                raise InvalidInput(f"the header has {layout.columns[0].text}, and `of` has {of.leaf}", "Mend one.")
            rows, columns = self._with_parameters(layout.corners, rows, list(map(self._valued, layout.columns)))
            columns = self._in_percent(caption, rows, columns)
        varied = (set.intersection(*(set(each.setting) for each in axis)) for axis in (rows, columns) if axis)
        caption.require_settled(
            set(stated).union(*varied, *(_crossed(*it) for it in ((rows, columns), (columns, rows))))
        )
        cells = []
        for r, (line, (_, *texts)) in enumerate(layout.body):
            with located(None, line):
                filled = ((c, text) for c, text in enumerate(texts) if text not in _BLANK)
                cells += [Cell(r, c, *self._claim(rows[r], columns[c], text, at)) for c, text in filled]
        if not cells:
            raise InvalidInput("the table has no values", "Give a header, and under it a label and values on each row.")
        return ClaimedTable(next(iter(layout.corners), self.keys[0]), rows, columns, cells)

    def _in_percent(self, caption: Caption, rows: list[TableLabel], columns: list[TableLabel]) -> list[TableLabel]:
        """The columns, if it is a title that says per cent."""
        labels = [*rows, *columns]
        if not caption.percents or any(each.is_percent for each in labels):
            return columns
        quantities = {each.quantity for each in labels} - {None} or {self.labels.of}
        if all(each and each.op == "mul" for each in quantities):  # as in 100 availability
            return columns
        if len(quantities) > 1 or not all(caption.percents):
            remedy = "Take it out of the title, and write (%) in the labels of the columns, or % in the cells."
            raise InvalidInput("it is not clear what the title says to be in per cent", remedy)
        return [each._replace(is_percent=True) for each in columns]

    def _given_columns(self) -> list[TableLabel]:
        labels = []
        for entry in self.columns.items():
            with located(None, entry.line):
                pairs = [(name, it.text("a value")) for name, it in entry.pairs("a column")] if entry.is_mapping else []
                text = ", ".join(f"{name} = {value}" for name, value in pairs) or entry.text("a column")
                labels.append(TableLabel(text, read_setting(self.context, pairs)) if pairs else self.labels.read(text))
        return labels

    def _valued(self, label: TableLabel, names: Sequence[str] = ()) -> TableLabel:
        """With its number as the value of its own parameter, or else of these."""
        names = [self.context.spelling(label.parameter)] if label.parameter else names
        if not label.value or not names:
            return label
        setting = read_setting(self.context, [(each.strip(), label.value) for each in names])
        return label._replace(setting={**label.setting, **setting}, parameter=None, value="")

    def _with_parameters(self, corners: Sequence[str], *axes: list[TableLabel]) -> list[list[TableLabel]]:
        """The rows and columns, with their numbers given to the parameters that the keys or the corner name."""
        named = list(dict.fromkeys(it for each in corners for it in self.labels.axes(each)))
        keys = [[it.strip() for it in re.split("[=,]", each)] if each else [] for each in self.keys]
        declared = {self.labels.named(it) for each in keys for it in each}
        if keys[0] and None not in declared and named and named[0] not in declared:
            raise InvalidInput(
                f"the header has {self.context.spelling(named[0])}, and `rows` has {self.keys[0]}", "Mend one."
            )
        free, found = [self.context.spelling(each) for each in named if each not in declared], []
        for labels, others, key in zip(axes, axes[::-1], keys):
            is_crossed = all(each.parameter for each in others) and EACH not in tree.symbols_in(
                self.labels.of or tree.ONE
            )
            if any(each.value for each in labels) and not is_crossed:
                if not key and not free:
                    text = next(each.text for each in labels if each.value)
                    raise InvalidInput(
                        f"nothing says which parameter has the value {text}", "Name it under `rows` or `columns`."
                    )
                key = key or [free.pop(0)]
                labels = [self._valued(each, key) for each in labels]
            found.append(labels)
        return found

    def _claim(
        self, row: TableLabel, column: TableLabel, text: str, at: Mapping[Symbol, Fraction]
    ) -> tuple[Printed, Node, dict[Symbol, Fraction]]:
        number = UNIT.sub("", after_sign(text))
        printed = read_printed(number + ("%" if (row.is_percent or column.is_percent) and "%" not in text else ""))
        if printed is None:
            raise InvalidInput(f"'{shortened(text)}' is not a number", "Mend it, or write - for an empty cell.")
        if row.setting.keys() & column.setting.keys():
            raise InvalidInput("a row and a column set the same parameter", "Check `rows` and `columns`.")
        both = self._valued(merged([row._replace(quantity=None) if column.quantity else row, column]))
        if (quantity := both.quantity or self.labels.of) is None:
            raise InvalidInput("nothing says what the table holds", "Add `of: MEASURE`.")
        if (EACH in tree.symbols_in(quantity)) != (both.parameter is not None):
            remedy = "With parameters as rows, write `rows: k` and quantities such as derivative(mtsf, k)."
            raise InvalidInput(f"the label '{shortened(row.text)}' does not fit what its cells hold", remedy)
        quantity = tree.substituted(quantity, {EACH: tree.name(both.parameter)}, tidy=False)
        return printed._replace(text=after_sign(text)), quantity, {**at, **both.setting}

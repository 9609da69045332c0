"""Charts as data: curves, and the bars of a tornado chart."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from symrel.analysis.curves import MeasureCurve
from symrel.analysis.sweeps import RELIABILITY, Sweep
from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.numbers import aligned, aligned_columns, number_text, number_tree, significant
from symrel.notation.tree import Node
from symrel.numerics.real_roots import End
from symrel.reporting.blocks import Table, Text, equals, inlines, joined, named, say
from symrel.transients.covered_digits import covered_cell

COLOURS = ("1F4E8C", "B8452F", "2E7D4F", "7A4FA0", "A87B00", "555555")


class Series(NamedTuple):
    label: Node | None
    points: list[tuple[float, float]]

    @property
    def spacing(self) -> int:
        """The number of points from one marker to the next."""
        gaps = len(self.points) - 1
        return 1 if gaps <= 10 else next((it for it in (3, 2, 4, 5) if gaps % it == 0 and gaps <= 12 * it), gaps // 8)


@dataclass(frozen=True)
class LineChart:
    x: Text
    y: Text
    series: list[Series]

    @property
    def across(self) -> list[float]:
        return [x for each in self.series for x, _ in each.points]

    @property
    def up(self) -> list[float]:
        return [y for each in self.series for _, y in each.points]

    @property
    def logarithmic(self) -> bool:
        return min(self.across) != 0 and min(self.up) > 0 and max(self.up) > 100 * min(self.up)


@dataclass(frozen=True)
class Bars:
    #: the title of the axis
    measure: Text
    bars: list[tuple[Text, float]]


def swept(sweep: Sweep) -> Text:
    """What the cells are, as a heading."""
    time = sweep.axes[0]
    if not time.is_time:
        return named(sweep.name)
    if sweep.is_total:
        return say("total {} up to {}", named(sweep.name), tree.name(time.symbol))
    letter = {RELIABILITY: "R", "availability": "A"}.get(sweep.name, sweep.name)
    return named(f"{letter}({time.symbol})")


def _column_labels(sweep: Sweep) -> list[Node | None]:
    if len(sweep.axes) == 1:
        return [None]
    return [equals(tree.name(sweep.axes[1].symbol), number_tree(each, 6)) for each in sweep.axes[1].values]


def curves_of(sweep: Sweep, x: Text, y: Text) -> LineChart:
    """The line chart of a sweep, with `x` and `y` as the titles of the axes."""
    series = [
        Series(
            label,
            [(float(x), float(y)) for x, y in zip(sweep.axes[0].values, column) if y is not None and abs(y) < 1e300],
        )
        for label, column in zip(_column_labels(sweep), zip(*sweep.covered().cells))
    ]
    if not any(each.points for each in series):
        raise Unsupported(f"{sweep.name} has no finite value to plot", "Choose another measure.")
    return LineChart(x, y, [each for each in series if each.points])


def columns_of(sweep: Sweep, digits: int | None, usual: int = 6) -> Sequence[Sequence[Text]]:
    """The sweep's columns to `digits` significant digits; by default `usual`, and more where values differ less.

    A cell has fewer where its error does not cover so many.
    """
    columns = list(zip(*sweep.cells))
    numbers = (
        [[significant(it, digits) for it in each] for each in columns] if digits else aligned_columns(columns, usual)
    )
    if sweep.errors is None:
        return numbers
    return [list(map(covered_cell, *each)) for each in zip(numbers, columns, zip(*sweep.errors))]


def table_of(sweep: Sweep, digits: int | None = None, symbol: Text | None = None, *, usual: int = 6) -> Table:
    first, symbol = tree.name(sweep.axes[0].symbol), symbol or swept(sweep)
    rows = list(zip(aligned(sweep.axes[0].values, 10), *columns_of(sweep, digits, usual)))
    header = [first, *(each or symbol for each in _column_labels(sweep))]
    return Table(say("Values of {} against {}.", symbol, first), header, rows, "r" * len(header))


def marks_of(values: Sequence[float], *, logarithmic: bool = False) -> dict[float, Node]:
    """Round numbers that span the values, each as it is printed."""
    low, high = min(values), max(values)
    if logarithmic:
        first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
        decades = (last - first) // 7 + 1
        return {10.0**it: Node("decimal", (), f"1e{it}") for it in range(first, last + decades, decades)}
    step = round_step((high - low if high - low > 1e-13 * abs(high) else abs(high) or 1.0) / 6)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    marks = [at * step for at in (range(first, last + 1) if first < last else range(first - 1, last + 2))]
    return dict(zip(map(float, marks), aligned(marks, 15) if max(map(abs, marks)) < 10**7 else map(number_tree, marks)))


def round_step(least: float | Fraction) -> Fraction:
    """The smallest number of the form 1, 2 or 5 times a power of ten that is at least `least`."""
    size = Fraction(10) ** math.floor(math.log10(least))
    return next(size * each for each in (1, 2, 5, 10, 20) if size * each >= least * (1 - 1e-9))


def axis_lines(title: Text, letters: int) -> list[Text]:
    """The title of an axis, wrapped into lines of about `letters` letters if it begins with words."""
    words, *rest = inlines(title)
    if not isinstance(words, str) or len(words) <= letters:
        return [title]
    *lines, last = textwrap.wrap(words, letters, max_lines=3, placeholder=" …")
    return [*lines, [last + " ", *rest]]


def range_text(intervals: Sequence[tuple[End, End]], curve: MeasureCurve, digits: int) -> list[str | Node]:
    """Where the parameter must lie, in words and signs."""

    def condition(low: End, high: End) -> Text:
        k = tree.name(curve.symbol)
        if low == high:
            return equals(k, number_tree(low, digits))
        if high == curve.high:
            return "always" if low == curve.low else Node("compare", (k, number_tree(low, digits)), (">=",))
        if low == curve.low:
            return Node("compare", (k, number_tree(high, digits)), ("<=",))
        return Node("compare", (number_tree(low, digits), k, number_tree(high, digits)), ("<=", "<="))

    return joined([condition(*each) for each in intervals], " or ") or ["never"]


def searched_text(curve: MeasureCurve) -> str:
    """The range that was searched, in words; empty where the answer needed no search."""
    return "from {} to {}".format(*(number_text(each, 3) for each in curve.searched)) if curve.searched else ""

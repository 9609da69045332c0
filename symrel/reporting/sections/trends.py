"""Says what a table or plot shows. Each sentence is computed from its cells, and claims nothing beyond them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeGuard

from sympy import Expr, Symbol

from symrel.analysis.sweeps import Axis, Sweep
from symrel.notation import tree
from symrel.notation.numbers import number_tree
from symrel.notation.tree import Node
from symrel.reporting.blocks import Text, equals, say
from symrel.reporting.charts import columns_of
from symrel.results.values import Value

_NOISE = Fraction(1, 10**12)


def _is_finite(value: Value) -> TypeGuard[Fraction | float]:
    return value not in (None, math.inf, -math.inf)


def direction(series: Sequence[tuple[Fraction, Value]]) -> str:
    """What y does as x rises: "rises", "falls" or "stays the same"; empty if it does none of these throughout."""
    values = [Fraction(y) for _, y in sorted(series, key=lambda point: point[0]) if _is_finite(y)]
    if len(values) < max(len(series), 2):
        return ""
    steps = ((after - before, max(abs(after), abs(before))) for before, after in itertools.pairwise(values))
    signs = {step > 0 for step, size in steps if abs(step) > _NOISE * size}
    return "" if len(signs) > 1 else "rises" if True in signs else "falls" if signs else "stays the same"


def _shared(lines: Sequence[Sequence[tuple[Fraction, Value]]]) -> str:
    found = set(map(direction, lines))
    found -= {"stays the same"} if len(found) > 1 else set()
    return found.pop() if len(found) == 1 else ""


def _at(axis: Axis, value: Fraction) -> Node:
    return equals(tree.name(axis.symbol), number_tree(value, 6))


def trend(sweeps: Sequence[Sweep], symbol: Node, own: Mapping[Symbol, Expr], digits: int | None) -> Text:
    """Sentences on how a measure moves in sweeps with the same parameters and ends. Figures come from the first."""
    first, sweeps = sweeps[0], [each.covered() for each in sweeps]
    across, *others = first.axes
    place = (
        min(range(len(others[0].values)), key=lambda at: others[0].values[at] != own.get(others[0].symbol))
        if others
        else 0
    )
    column = [row[place] for row in sweeps[0].cells]
    shown = dict(zip(across.values, columns_of(first, digits)[place]))
    low, high = min(across.values), max(across.values)
    there = say(" for {}", _at(others[0], others[0].values[place])) if others else ""
    along = _shared([list(zip(it.axes[0].values, cells)) for it in sweeps for cells in zip(*it.cells)])
    x = tree.name(across.symbol)
    text: list[str | Node] = []
    if along == "stays the same":
        text = say("It does not change with {}.", x)
    elif along:
        text = say(
            "It {} as {} rises: from {} at {} to {} at {}{}.",
            along,
            x,
            shown[low],
            _at(across, low),
            shown[high],
            _at(across, high),
            there,
        )
    elif len(column) > 1 and all(map(_is_finite, column)):
        ranked = [x for _, x in sorted(zip(column, across.values))]
        ends = (part for x in (ranked[-1], ranked[0]) for part in (shown[x], _at(across, x)))
        text = say("Among the values shown{}, the largest is {}, at {}, and the smallest {}, at {}.", there, *ends)
    if others and (beside := _shared([list(zip(others[0].values, row)) for it in sweeps for row in it.cells])):
        text += say(" Over this range, {} {} as {} rises.", symbol, beside, tree.name(others[0].symbol))
    return text

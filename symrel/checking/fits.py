"""Finds the value of one parameter that would make printed numbers right: fit it, round it, recheck."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy
from sympy import Symbol

from symrel.algebra.roots import crossings
from symrel.checking.context import Infinite
from symrel.checking.numbers import Numbers, Setting, is_call
from symrel.checking.tables import Cell
from symrel.checking.verdicts import WRONG
from symrel.errors import SymrelError, TooLarge

_SPARE_DIGITS = 3  # that the cells must have beyond those of the fitted value, or it could be chance
_NO_FIT = (SymrelError, Infinite, ZeroDivisionError, KeyError)


def fitted_values(
    numbers: Numbers, cells: Sequence[Cell], change: Setting, symbol: Symbol, needed: int
) -> Iterator[Fraction]:
    """Round values of `symbol` at which at least `needed` of the cells come out right, as far as floats can tell."""
    anchors = sorted(cells, key=lambda cell: -cell.printed.digits)[: max(3, len(cells) // 2)]
    tried: set[Fraction] = set()
    try:
        for anchor in dict.fromkeys(range(0, len(anchors), max(len(anchors) // 3, 1))):
            for root in _roots(numbers, anchors[anchor], change, symbol):
                for digits in range(1, 6):
                    if (value := Fraction(f"{float(root):.{digits}g}")) not in tried:
                        tried.add(value)
                        if _is_right(numbers, anchors[anchor], {**change, symbol: value}):
                            right = [cell for cell in cells if _is_right(numbers, cell, {**change, symbol: value})]
                            if (
                                len(right) >= needed
                                and sum(it.printed.digits - 1 for it in right) >= digits + _SPARE_DIGITS
                            ):
                                yield value
                            break
            if not tried:  # no value at all reaches this cell
                return
    except TooLarge:
        raise
    except _NO_FIT:
        return


def _function(numbers: Numbers, cell: Cell, change: Setting) -> Callable[..., numpy.ndarray] | None:
    quick = numbers.quick(cell.quantity)
    floats = {symbol: float(value) for symbol, value in {**cell.setting, **change}.items()}
    return quick and (lambda values: quick({**floats, **values}))


def _is_right(numbers: Numbers, cell: Cell, change: Setting) -> bool:
    function = _function(numbers, cell, change)
    value = float(function({})) if function else numpy.nan
    return bool(numpy.isfinite(value)) and cell.printed.status(value, abs(value) * 1e-9) != WRONG


def _roots(numbers: Numbers, cell: Cell, change: Setting, symbol: Symbol) -> list[Fraction]:
    model, function = numbers.context.model, _function(numbers, cell, change)
    if function is None:
        return []
    centre = abs(float(cell.setting.get(symbol, model.values.get(symbol, 1)))) or 1.0
    slow = is_call(cell.quantity, "reliability")
    grid = centre * 10.0 ** (numpy.array([-3.1, -1.05, 0, 1.05, 3.1]) if slow else numpy.linspace(-3.1, 3.1, 48))
    if symbol in model.order and model.parameter(symbol).range == "probability":
        grid = numpy.linspace(0.0001, 0.9999, len(grid))
    target = float(cell.printed.value)
    gaps = numpy.broadcast_to(function({symbol: grid}), grid.shape) - target

    def gap(x: Fraction) -> float:
        found = float(function({symbol: float(x)})) - target
        return 0.0 if abs(found) < cell.printed.unit / 20 or found != found else found

    points = [(Fraction(x), y) for x, y in zip(grid.tolist(), gaps.tolist()) if numpy.isfinite(y)]
    return list(crossings(gap, points))[:3]

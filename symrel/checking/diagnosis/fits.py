"""Finds the value of one parameter, or of two, that would make printed numbers right: fit it, round it, recheck."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy
from sympy import Symbol

from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.claim_values import Numbers, Setting
from symrel.checking.meaning.claimed_tables import Cell
from symrel.checking.meaning.function_kinds import OVER_TIME, is_call
from symrel.checking.verdicts import RIGHT
from symrel.errors import SymrelError, TooLarge
from symrel.numerics.real_roots import crossings

_SPARE_DIGITS = 3  # that the cells must have beyond those of the fitted value, or it could be chance
_PAIR_CELLS, _PAIR_STEPS = 12, 30
_NO_FIT = (SymrelError, Infinite, ArithmeticError, KeyError)


def fitted_values(
    numbers: Numbers, cells: Sequence[Cell], change: Setting, symbol: Symbol, needed: int
) -> Iterator[Fraction]:
    """Round values of `symbol` at which at least `needed` of the cells come out right, as far as floats can tell."""
    anchors = sorted(cells, key=lambda cell: -cell.printed.telling_digits)[: max(3, len(cells) // 2)]
    tried: set[Fraction] = set()
    try:
        for anchor in dict.fromkeys(range(0, len(anchors), max(len(anchors) // 3, 1))):
            for root in _roots(numbers, anchors[anchor], change, symbol):
                for digits in range(1, 6):
                    if (value := Fraction(f"{float(root):.{digits}g}")) not in tried:
                        tried.add(value)
                        if _is_right(numbers, anchors[anchor], {**change, symbol: value}):
                            right = [cell for cell in cells if _is_right(numbers, cell, {**change, symbol: value})]
                            if len(right) >= needed and _evidence(right) >= 2 * digits - 1 + _SPARE_DIGITS:
                                yield value
                            break
            if not tried:  # no value at all reaches this cell
                return
    except TooLarge:
        raise
    except _NO_FIT:
        return


def _evidence(cells: Sequence[Cell]) -> int:
    return sum(each.printed.telling_digits - 1 for each in cells)


def fitted_pairs(numbers: Numbers, cells: Sequence[Cell], symbols: Sequence[Symbol]) -> Iterator[Setting]:
    """Round values of two parameters at which four cells in five come out right; the roundest first."""
    alike = [cell for cell in cells if cell.quantity == cells[0].quantity]
    alike = alike[:: -(-len(alike) // _PAIR_CELLS)]
    try:
        if len(alike) < 4 or len(symbols) < 2 or not numbers.is_elementary(alike[0].quantity):
            return
        fits = list(_least_squares(numbers, alike, symbols))
        for digits in sorted(itertools.product(range(1, 5), repeat=2), key=sum):
            for fit in fits:
                change = {symbol: Fraction(f"{x:.{count}g}") for (symbol, x), count in zip(fit.items(), digits)}
                if _is_right(numbers, alike[0], change) or _is_right(numbers, alike[-1], change):
                    right = [cell for cell in cells if _is_right(numbers, cell, change)]
                    if 5 * len(right) >= 4 * len(cells) and _evidence(right) >= sum(digits) + 2 * _SPARE_DIGITS:
                        yield change
                        return
    except TooLarge:
        raise
    except _NO_FIT:
        return


def _least_squares(numbers: Numbers, cells: Sequence[Cell], symbols: Sequence[Symbol]) -> Iterator[dict[Symbol, float]]:
    """Gauss and Newton's method in the logarithms, for all pairs at once. Arrays are pairs × cells."""
    function, own = numbers.quick(cells[0].quantity), numbers.context.model.values
    assert function is not None
    settings = [numbers.completed(cell.setting) for cell in cells]
    names = set(symbols).union(*settings)
    base = {it: numpy.array([float({**own, **each}[it]) for each in settings]) for it in names}
    printed, units = (numpy.array([float(cell.printed[at]) for cell in cells]) for at in (0, 1))
    pairs = list(itertools.combinations(symbols, 2))
    chosen = {it: numpy.array([[it == each for each in pair] for pair in pairs]) for it in names}

    def misses(logs: numpy.ndarray) -> numpy.ndarray:
        values = {it: base[it] * numpy.exp((chosen[it] * logs).sum(1, keepdims=True)) for it in names}
        return numpy.nan_to_num((function(values) - printed) / units, nan=1e30, posinf=1e30, neginf=-1e30)

    logs = numpy.zeros((len(pairs), 2))
    with numpy.errstate(all="ignore"):
        for _ in range(_PAIR_STEPS):
            now = misses(logs)
            slopes = numpy.stack([(misses(logs + step) - now) * 1e6 for step in 1e-6 * numpy.eye(2)], 2)
            step = (numpy.linalg.pinv(slopes) @ now[..., None])[..., 0]
            logs -= step / numpy.maximum(abs(step).max(1, keepdims=True), 1)
        close = numpy.median(abs(misses(logs)), 1) < 1
    for pair, factors in itertools.compress(zip(pairs, numpy.exp(logs)), close):
        yield {symbol: float(base[symbol][0] * factor) for symbol, factor in zip(pair, factors)}


def _function(numbers: Numbers, cell: Cell, change: Setting) -> Callable[..., numpy.ndarray] | None:
    quick = numbers.quick(cell.quantity)
    floats = {symbol: float(value) for symbol, value in numbers.completed({**cell.setting, **change}).items()}
    return quick and (lambda values: quick({**floats, **values}))


def _is_right(numbers: Numbers, cell: Cell, change: Setting) -> bool:
    function = _function(numbers, cell, change)
    value = float(function({})) if function else numpy.nan
    return bool(numpy.isfinite(value)) and cell.printed.status(value, abs(value) * 1e-9) == RIGHT


def _roots(numbers: Numbers, cell: Cell, change: Setting, symbol: Symbol) -> list[Fraction]:
    model, function = numbers.context.model, _function(numbers, cell, change)
    if function is None:
        return []
    centre = abs(float(cell.setting.get(symbol, model.values.get(symbol, 1)))) or 1.0
    slow = is_call(cell.quantity, *OVER_TIME)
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

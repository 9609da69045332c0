"""A measure over the values of one or two parameters, or over time."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel import limits
from symrel.errors import InvalidInput, TooLarge, shortened
from symrel.model.changes import moved, with_values
from symrel.model.record import Model
from symrel.model.standard import measure_name
from symrel.model.validation import above_full_capacity, is_sound
from symrel.notation.letters import plain_characters
from symrel.notation.names import name_key
from symrel.numeric.values import Missing, Value, Values, missing_values
from symrel.numerics.balls import fraction, rational
from symrel.readers.declarations import read_number
from symrel.results.quantities import Quantity
from symrel.results.solver import Solver
from symrel.transients import courses

RELIABILITY = "reliability"
#: as in 1,05 or 0,1 or 0,1,0,2; but 0,1,2,3 is a list
_DECIMAL_COMMA = re.compile(r",0\d|^\s*0,\d+(,\s*0,\d+)*\s*$")


class Axis(NamedTuple):
    symbol: Symbol
    values: list[Fraction]
    is_time: bool = False


class Sweep(NamedTuple):
    name: str
    axes: Sequence[Axis]
    #: a row for each value of the first axis
    cells: list[list[Value]]


def exact(text: str) -> Fraction:
    return fraction(rational(read_number(text)))


def read_axis(model: Model, name: str, text: str, points: int) -> Axis:
    """`text` is a list, a range a..b of `points` values, a..b:n, or empty for values around the model's own."""
    time = model.free_symbol("n", "k", "m") if model.discrete else model.free_symbol("t", "τ")
    words = ("t", "time", "n", "steps", time.name) if model.discrete else ("t", "time")
    is_time = name.strip() in words and not any(name_key(each.name) == name.strip() for each in model.parameters)
    symbol = time if is_time else model.parameter(name).symbol
    span = re.fullmatch(r"(.+?)(?:\.\.\.?|:)(.+?)(?::\s*(\d{1,9}))?", plain_characters(text).strip())
    if span:
        values = _spaced(exact(span[1]), exact(span[2]), int(span[3] or points))
    elif text.strip():
        values = list(map(exact, _listed(text)))
    elif is_time:
        values = _spaced(Fraction(0), horizon(model), points)
    else:
        values = _around(model, symbol, points)
    if is_time and model.discrete and (span or not text.strip()):
        values = _whole_steps(values, counted=bool(span and span[3]))
    if is_time and min(values) < 0:
        raise InvalidInput("a time is negative", "Give times of 0 or more.")
    return Axis(symbol, values, is_time)


def _listed(text: str) -> list[str]:
    """Between semicolons, a comma is a decimal comma."""
    if ";" in text and not re.search(r"\.|,\s|,[^;]*,", text):
        return text.replace(",", ".").split(";")
    items = re.split(r"[,;]", text)
    if "." not in text and _DECIMAL_COMMA.search(text):
        decimals = ", ".join(f"{whole.strip()}.{part}" for whole, part in zip(items[::2], items[1::2]))
        raise InvalidInput(
            f"'{shortened(text)}' can be read as the values {', '.join(map(str.strip, items))} or as {decimals}",
            "Write decimals with a point, or put a space after each comma.",
        )
    return items


def _spaced(low: Fraction, high: Fraction, count: int) -> list[Fraction]:
    if not 2 <= count <= limits.TABLE_CELLS:
        raise InvalidInput(f"a range cannot have {count} values", f"Ask for 2 to {limits.TABLE_CELLS:,}.")
    return [low + (high - low) * step / (count - 1) for step in range(count)]


def _whole_steps(values: list[Fraction], *, counted: bool) -> list[Fraction]:
    """A range in discrete time: every step of a short one, and else equal strides, unless its count was given."""
    low, high = math.ceil(min(values)), math.floor(max(values))
    stride = 1 if high - low <= 30 else -((low - high) // (len(values) - 1))
    steps = map(round, values) if counted else (*range(low, high, stride), high)
    return list(map(Fraction, dict.fromkeys(steps)))


def _around(model: Model, symbol: Symbol, points: int) -> list[Fraction]:
    if not model.values.get(symbol):
        raise InvalidInput(
            f"{symbol} has no value to vary around", f"Give its values, as in {symbol}=1..5.", model.file
        )
    own = fraction(rational(model.values[symbol]))
    values = [own / 2, own, own * 2] if points <= 3 else _spaced(own / 2, own * 2, points)
    allowed = len(above_full_capacity(model, model.values))

    def is_natural(value: Fraction) -> bool:
        point = model.values | moved(model, symbol, sympy.Rational(value), model.values)
        return is_sound(model, point) and len(above_full_capacity(model, point)) <= allowed

    return list(filter(is_natural, values))


def horizon(model: Model) -> Fraction:
    """A round time by which most systems have failed."""
    mean = Quantity(Solver(model, "explicit", ["mtsf"]), "mtsf").value if "mtsf" in model.measures else None
    return (
        Fraction(f"{float(min(mean, Fraction(10**290))):.1g}") * 3
        if isinstance(mean, Fraction) and mean
        else Fraction(30)
    )


def swept_name(model: Model, spelling: str) -> str:
    reliability = spelling.strip().casefold() in (RELIABILITY, "r(t)", "r(n)") and spelling not in model.measures
    return RELIABILITY if reliability else measure_name(model, spelling)


def sweep(model: Model, spelling: str, axes: Sequence[Axis]) -> Sweep:
    name = swept_name(model, spelling)
    if not 1 <= len(axes) <= 2 or len({axis.symbol for axis in axes}) < len(axes):
        raise InvalidInput(
            "a table or plot is over one parameter, or two different ones", "Name one or two with --over."
        )
    axes = sorted(axes, key=lambda axis: not axis.is_time)
    first, columns = axes[0], [{axes[1].symbol: each} for each in axes[1].values] if len(axes) > 1 else [{}]
    if len(first.values) * len(columns) > limits.TABLE_CELLS:
        raise TooLarge(f"the table has more than {limits.TABLE_CELLS:,} cells", "Ask for fewer values.")
    if first.is_time:
        curves = [course_of(at_values(model, each), name).required_values(first.values) for each in columns]
        return Sweep(name, axes, [[value for value, _ in row] for row in zip(*curves)])
    if name == RELIABILITY and name not in model.measures:
        raise InvalidInput("reliability is a function of time", "Add --over t=0..100.")
    cells = []
    for done, x in enumerate(first.values):
        limits.advance("computing values", done, len(first.values))
        cells.append([value_of(at_values(model, {first.symbol: x, **each}), name) for each in columns])
    return Sweep(name, axes, cells)


def course_of(model: Model, name: str) -> courses.Course:
    """R(t), A(t), or another long-run measure's total over (0, t]."""
    if name == RELIABILITY and name not in model.measures:
        return courses.reliability(model)
    return courses.availability(model) if name == "availability" else courses.accumulated(model, name)


def at_values(model: Model, changes: dict[Symbol, Fraction]) -> Model:
    """A branch probability that changes alone takes its fellows along."""
    given: dict[Symbol, Expr] = {symbol: sympy.Rational(value) for symbol, value in changes.items()}
    values = dict(given)
    for constraint in model.constraints:
        inside = [each for each in constraint.members if each in given]
        if len(inside) == 1:
            values |= moved(model, inside[0], given[inside[0]], model.values)
        elif len(inside) == len(constraint.members) - 1:
            (last,) = set(constraint.members) - set(inside)
            values[last] = constraint.total - sum(given[each] for each in inside)
    return with_values(model, values)


def value_of(model: Model, name: str) -> Value:
    try:
        return Values(model, [name]).value(name)
    except Missing:
        if (value := Quantity(Solver(model, "explicit", [name]), name).value) is None:
            raise missing_values(model, name) from None
        return value

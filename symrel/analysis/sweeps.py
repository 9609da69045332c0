"""A measure over the values of one or two parameters, or over time."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel import limits
from symrel.domains.exact_numbers import Missing
from symrel.errors import InvalidInput, TooLarge, Unsupported, shortened
from symrel.model.changes import moved, with_values
from symrel.model.laws.own_law import OwnLaw
from symrel.model.record import ModelRecord
from symrel.model.standard import measure_name
from symrel.model.validation import above_full_capacity, is_sound
from symrel.notation.letters import plain_characters
from symrel.notation.names import name_key
from symrel.numerics.balls import fraction, rational
from symrel.readers.declarations import read_number
from symrel.results.quantities import Quantity
from symrel.results.solution import solution_of
from symrel.results.values import Value, Values, missing_values
from symrel.transients.course_kinds import course_of
from symrel.transients.covered_digits import covered_estimate

RELIABILITY, UNRELIABILITY = "reliability", "unreliability"
#: reads the model again, with these sizes
Resized = Callable[[dict[str, str]], ModelRecord]
#: a table of more cells is worked out in floating point, to so many digits, unless the model has too many states
_FEW_CELLS, FLOAT_DIGITS, _MOST_STATES = 200, 12, 450
_FLOAT_TOLERANCE = 500
_SPAN = re.compile(r"(.+?)(?:\.\.\.?|:)(.+?)(?::\s*(\d{1,9}))?")
#: as in 1,05 or 0,1 or 0,1,0,2; but 0,1,2,3 is a list
_DECIMAL_COMMA = re.compile(r",0\d|^\s*0,\d+(,\s*0,\d+)*\s*$")


class Axis(NamedTuple):
    symbol: Symbol
    values: list[Fraction]
    is_time: bool = False
    is_size: bool = False


class Sweep(NamedTuple):
    name: str
    axes: Sequence[Axis]
    #: a row for each value of the first axis
    cells: list[list[Value]]
    #: how many digits are right, where not all that a float has
    digits: int | None = None
    #: over time, the error of each cell
    errors: list[list[float]] | None = None
    #: the cells are totals over (0, t], and no values at t
    is_total: bool = False

    def covered(self) -> Sweep:
        """The sweep without the digits that its errors do not cover."""
        if self.errors is None:
            return self
        rows = [[covered_estimate(float(x or 0), e) for x, e in zip(*each)] for each in zip(self.cells, self.errors)]
        return self._replace(
            cells=[[it[0] for it in row] for row in rows], errors=[[it[1] for it in row] for row in rows]
        )


def exact(text: str) -> Fraction:
    return fraction(rational(read_number(text)))


def read_axis(model: ModelRecord, name: str, text: str, points: int, *, has_time: bool = False) -> Axis:
    """`text` is a list, a range a..b of `points` values, a..b:n, or empty for values around the model's own.

    A name that is both a size and a word for the time is the time, unless the table `has_time` by another.
    """
    time = model.free_symbol("n", "k", "m") if model.discrete else model.free_symbol("t", "τ")
    words = ("t", "time", "n", "steps", time.name) if model.discrete else ("t", "time")
    is_free = any(name_key(each.name) == name_key(name.strip()) for each in model.parameters)
    is_size = not is_free and name_key(name.strip()) in model.sizes
    is_time = name.strip() in words and not is_free and not (is_size and has_time)
    if is_size and not is_time:
        return _size_axis(model, name.strip(), text, points)
    symbol = time if is_time else model.parameter(name).symbol
    span = _SPAN.fullmatch(plain_characters(text).strip())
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


def _size_axis(model: ModelRecord, name: str, text: str, points: int) -> Axis:
    """A range between whole numbers has only whole numbers. PRISM's constants are sizes too, and may have others."""
    if not text.strip():
        raise InvalidInput(f"{name} is a size, and has no range of its own", f"Give its values, as in {name}=2..5.")
    if span := _SPAN.fullmatch(plain_characters(text).strip()):
        values = _spaced(exact(span[1]), exact(span[2]), int(span[3] or points))
        if values[0].denominator == values[-1].denominator == 1:
            values = _whole_steps(values, counted=bool(span[3]))
    else:
        values = list(map(exact, _listed(text)))
    return Axis(Symbol(name), values, is_size=True)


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


def _around(model: ModelRecord, symbol: Symbol, points: int) -> list[Fraction]:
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


def horizon(model: ModelRecord) -> Fraction:
    """A round time by which most systems have failed."""
    mean = Quantity(solution_of(model, "explicit", ["mtsf"]), "mtsf").value if "mtsf" in model.measures else None
    return (
        Fraction(f"{float(min(mean, Fraction(10**290))):.1g}") * 3
        if isinstance(mean, Fraction) and mean
        else Fraction(30)
    )


def swept_name(model: ModelRecord, spelling: str) -> str:
    """The measure that is spelled so, which may be one that exists only over time."""
    name = {"r(t)": RELIABILITY, "r(n)": RELIABILITY}.get(folded := spelling.strip().casefold(), folded)
    is_timed = name in (RELIABILITY, UNRELIABILITY) and spelling not in model.measures
    return name if is_timed else measure_name(model, spelling)


def needs_time(model: ModelRecord, spelling: str) -> bool:
    """Is this the reliability or the unreliability, and no measure that the model declares by that name?"""
    return (name := swept_name(model, spelling)) in (RELIABILITY, UNRELIABILITY) and name not in model.measures


def sweep(
    model: ModelRecord, spelling: str, axes: Sequence[Axis], *, precise: bool = False, resized: Resized | None = None
) -> Sweep:
    """Unless `precise`, a large table is worked out in floating point. A size can vary only with `resized`."""
    name = swept_name(model, spelling)
    if not 1 <= len(axes) <= 2 or len({axis.symbol for axis in axes}) < len(axes):
        raise InvalidInput(
            "a table or plot is over one parameter, or two different ones", "Name one or two with --over."
        )
    axes = sorted(axes, key=lambda axis: not axis.is_time)
    first, columns = axes[0], [{axes[1].symbol: each} for each in axes[1].values] if len(axes) > 1 else [{}]
    if len(first.values) * len(columns) > limits.TABLE_CELLS:
        raise TooLarge(f"the table has more than {limits.TABLE_CELLS:,} cells", "Ask for fewer values.")
    if not first.is_time and needs_time(model, name):
        raise InvalidInput(f"{name} is a function of time", "Add --over t=0..100.")
    if sizes := [axis for axis in axes if axis.is_size]:
        if resized is None:
            cause = f"{sizes[0].symbol} is a size, and a report has one size"
            raise Unsupported(cause, "Use symrel table or symrel plot.", model.file)
        return _over_sizes(name, axes, resized)
    if first.is_time:
        return _over_time([at_values(model, each) for each in columns], name, axes)
    solution, cells = solution_of(model, wanted=[name]), []
    quick = (
        _in_floats(Quantity(solution, name), axes)
        if len(first.values) * len(columns) > _FEW_CELLS and not precise
        else None
    )
    for done, x in enumerate(first.values):
        limits.advance("computing values", done, len(first.values))
        row: list[Value] = quick[done] if quick else [math.nan] * len(columns)
        cells.append(row)
        for at in (at for at, each in enumerate(row) if each != each):
            row[at] = value_of(solution.values.at(at_values(model, {first.symbol: x, **columns[at]}).values), name)
    return Sweep(name, axes, cells, FLOAT_DIGITS if quick else None)


def _over_time(models: Sequence[ModelRecord], name: str, axes: Sequence[Axis]) -> Sweep:
    """A column for each model."""
    curves, is_total = [], False
    for model in models:
        course = course_of(model, name)
        curves.append(course.required_values(axes[0].values))
        is_total = course.cumulative
    rows = list(zip(*curves))
    return Sweep(
        name, axes, [[it[0] for it in row] for row in rows], None, [[it[1] for it in row] for row in rows], is_total
    )


def _over_sizes(name: str, axes: Sequence[Axis], resized: Resized) -> Sweep:
    """Other sizes give other states, so the model is read again for each."""
    read = cache(lambda sizes: resized(dict(sizes)))

    def model_at(*point: tuple[Axis, Fraction]) -> ModelRecord:
        model = read(tuple((axis.symbol.name, str(x)) for axis, x in point if axis.is_size))
        return at_values(model, {axis.symbol: x for axis, x in point if not axis.is_size})

    columns = [[(axes[1], y)] for y in axes[1].values] if len(axes) > 1 else [[]]
    if axes[0].is_time:
        return _over_time([model_at(*each) for each in columns], name, axes)
    cells = []
    for done, x in enumerate(axes[0].values):
        limits.advance("computing values", done, len(axes[0].values))
        models = (model_at((axes[0], x), *each) for each in columns)
        cells.append([value_of(solution_of(it, wanted=[measure_name(it, name)]).values, name) for it in models])
    return Sweep(name, axes, cells)


def _in_floats(quantity: Quantity, axes: Sequence[Axis]) -> list[list[Value]] | None:
    """All cells at once, with NaN in those that floating point cannot give. None where it gives none."""
    # these load NumPy, which a small table has no use for
    import numpy

    from symrel.exporting.bundle import Routine
    from symrel.exporting.compiled import CompiledRoutine
    from symrel.exporting.languages import Python
    from symrel.exporting.lowering import Target

    model, arrays = quantity.solution.model, dict[Symbol, Any]()
    if len(model.states) > _MOST_STATES or model.is_composed or any(isinstance(it.law, OwnLaw) for it in model.clocks):
        return None
    for axis, shape in zip(axes, ((-1, 1), (1, -1))):
        points = (
            [moved(model, axis.symbol, sympy.Rational(x), model.values) for x in axis.values]
            if model.constraints
            else []
        )
        columns = {it: [each[it] for each in points] for it in points[0]} if points else {axis.symbol: axis.values}
        if columns.keys() & arrays.keys():
            return None
        arrays |= {symbol: numpy.array(list(map(float, values))).reshape(shape) for symbol, values in columns.items()}
    constants = {symbol: value for symbol, value in model.values.items() if symbol not in arrays}
    try:
        routine = Routine(quantity, Target(Python.words.keys() - {"integral"}, constants), tolerance=_FLOAT_TOLERANCE)
        found = CompiledRoutine(routine, careful=False)(arrays | {it: float(x) for it, x in constants.items()})
    except (Unsupported, ValueError):  # the cells then say, one by one, what is wrong
        return None
    return found[quantity.name].reshape(len(axes[0].values), -1).tolist()


def at_values(model: ModelRecord, changes: dict[Symbol, Fraction]) -> ModelRecord:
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


def value_of(values: Values, name: str) -> Value:
    """The value of a measure, which may not need what the model lacks."""
    try:
        return values.value(name)
    except Missing:
        model = with_values(values.original, values.values, check=False)
        if (value := Quantity(solution_of(model, wanted=[name]), name).value) is None:
            raise missing_values(model, name) from None
        return value

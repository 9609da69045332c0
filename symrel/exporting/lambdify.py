"""Results as Python functions."""

from __future__ import annotations

import contextlib
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy
import sympy
from sympy import Expr, Symbol

from symrel.domains.exact_numbers import Missing
from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.exporting.bundle import Routine
from symrel.exporting.compiled import CompiledRoutine
from symrel.exporting.general import Distribution, general_value
from symrel.exporting.languages import Python
from symrel.exporting.lowering import Target
from symrel.model.changes import fixed, relations, with_values
from symrel.model.multiples import substitution
from symrel.model.record import ModelRecord, Parameter
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.functions import clock_letters
from symrel.notation.names import identifiers, name_key
from symrel.numerics.balls import RIGHT_BITS, Undefined, fraction, rational
from symrel.numerics.balls import evaluate as evaluate_formula
from symrel.numerics.precision import PRECISION_LOCK
from symrel.program.formula_recorder import NoProgram
from symrel.program.rounding import TOLERANCE
from symrel.readers.declarations import read_number
from symrel.results.derivatives import Derivative
from symrel.results.quantities import Quantity
from symrel.results.solution import solution_of
from symrel.results.values import Value
from symrel.transients.courses import Course

MODES = ("numpy", "mpmath", "exact")
_Given = dict[Symbol, Any]


class ArgumentError(InvalidInput, TypeError):
    """A function's argument is missing, unknown or out of range."""


def function_of(quantity: Quantity, mode: str, *, gradient: bool, checked: bool = True) -> Callable[..., Any]:
    """Unless `checked`, it is only quick: it refuses no values, and gives NaN where floating point fails."""
    _require_mode(mode)
    quantity = quantity.exacting() if mode == "exact" else quantity
    solution, model = quantity.solution, quantity.solution.model
    slopes = {each.name: Derivative(quantity, each, fixed_laws=True) for each in model.parameters if gradient}
    outputs = slopes if gradient else {quantity.name: quantity}
    if mode == "numpy" and solution.form != "general":
        with contextlib.suppress(NoProgram):
            routine = Routine(
                quantity, Target(Python.words), gradient=gradient, tolerance=TOLERANCE if checked else 10**14
            )
            return _in_floats(CompiledRoutine(routine, checked=checked), quantity.name, mends=checked)
    is_measure = type(quantity) is Quantity and mode != "exact" and solution.form == "explicit" and not solution.laplace
    if (
        is_measure
        and all(it.law for it in model.clocks)
        and not any(it.bare for it in model.transitions)
        and model.order.keys() <= model.values.keys()
    ):
        symbols, letters = set(), []  # it needs nothing more, so its formula can wait
    else:
        symbols, letters = quantity.symbols, clock_letters(quantity.expr)
    inputs = [*model.parameters, *(Parameter(it.name, it) for it in sorted(symbols - model.order.keys(), key=str))]
    clocks = [Parameter(it.name, it, about="a transform s -> g*(s), or a scipy.stats distribution") for it in letters]

    def evaluate(given: _Given) -> Any:
        laws = {each: given.pop(each) for each in letters}
        if strange := [str(it) for it, law in laws.items() if not callable(law) and not isinstance(law, Distribution)]:
            raise ArgumentError(
                f"{strange[0]} is a clock's distribution", "Pass a function of s, or a scipy.stats distribution."
            )
        found = {
            name: _pointwise(partial(_at_point, it, laws=laws, mode=mode), given, mode) for name, it in outputs.items()
        }
        return found if gradient else found[quantity.name]

    return _with_signature(quantity.name, model, inputs + clocks, symbols | set(letters), evaluate)


def _require_mode(mode: str) -> None:
    if mode not in MODES:
        raise InvalidInput(f"'{mode}' is not a mode", suggestion(mode, MODES))


def _in_floats(program: CompiledRoutine, name: str, *, mends: bool) -> Callable[..., Any]:
    """If it `mends`, the points at which floating point loses its digits are solved one by one in ball arithmetic."""
    routine = program.routine

    def evaluate(given: _Given) -> Any:
        try:
            found = program(arrays := {symbol: _floats(value) for symbol, value in given.items()})
        except (TypeError, ValueError) as error:
            remedy = "Pass valid numbers, or arrays that broadcast together."
            raise ArgumentError(str(error).strip().rstrip("."), remedy) from None
        for key, values in found.items() if mends else ():
            if (lost := numpy.isnan(values)).any():
                for each in arrays.values():
                    lost = lost & numpy.isfinite(numpy.asarray(each, float))
                points = {
                    it: numpy.broadcast_to(numpy.asarray(each, object), lost.shape)[lost] for it, each in given.items()
                }
                mended = numpy.array(values)
                mended[lost] = _pointwise(
                    partial(_at_point, routine.quantities[key], laws={}, mode="numpy"), points, "numpy"
                )
                found[key] = mended[()]
        return found if routine.is_gradient else found[name]

    return _with_signature(name, routine.model, program.inputs, routine.needs, evaluate)


def _floats(value: Any) -> Any:
    return float(exact_number(value)) if isinstance(value, str | sympy.Expr | Fraction) else value


def exact_number(value: Any) -> Expr:
    """0.1 is 1/10, as in a model file."""
    if isinstance(value, sympy.Expr) and not value.is_Float:
        return value
    if isinstance(value, Fraction | int):
        return sympy.Rational(value)
    return read_number(str(value))


def _pointwise(function: Callable[[dict[Symbol, Expr]], Any], given: _Given, mode: str) -> Any:
    points = numpy.broadcast_arrays(*(numpy.asarray(each, dtype=object) for each in given.values()))
    shape = points[0].shape if points else ()
    found = numpy.empty(shape, float if mode == "numpy" else object)
    for index in numpy.ndindex(shape):
        found[index] = function({symbol: exact_number(each[index]) for symbol, each in zip(given, points)})
    return found[()]


def _at_point(quantity: Quantity, point: dict[Symbol, Expr], laws: Mapping[Symbol, Any], mode: str) -> Any:
    solution = quantity.solution
    for symbol, rest in relations(solution.model).items():  # a float is never exactly a third
        if symbol in point and (left := rest.xreplace(point)).is_number and abs(left - point[symbol]) < 1e-9:
            point[symbol] = max(left, sympy.S.Zero)
    own = {symbol: value for symbol, value in point.items() if symbol in solution.model.order}
    model = with_values(solution.model, own)
    if laws:
        return general_value(quantity.expr, point, laws)
    is_measure = type(quantity) is Quantity and len(own) == len(point)
    if mode == "exact":
        expr = substitution(point)(quantity.expr)
        if is_measure and (expr.has(sympy.nan, sympy.zoo) or solution.values.at(own).has_zero_rate):
            return Quantity(solution_of(fixed(model, own), solution.form, [quantity.name]), quantity.name).expr
        return expr
    bits = RIGHT_BITS if mode == "numpy" else max(mpmath.mp.prec + 8, RIGHT_BITS + 1)
    try:
        if len(own) < len(point) or (mode == "mpmath" and not is_measure):
            raise Missing
        value = quantity.value_at(solution.values.at(own), bits)
    except Missing:
        try:
            value = evaluate_formula(quantity.expr, point, bits)
        except Undefined:
            value = (
                quantity.of_solution(solution_of(model, solution.form, solution.wanted)).value
                if len(own) == len(point)
                else None
            )
    return _as_kind(value, mode)


def _as_kind(value: Value, mode: str) -> Any:
    """A float, or an mpmath number. None is NaN."""
    if not isinstance(value, Fraction):
        return (float if mode == "numpy" else mpmath.mpf)(math.nan if value is None else value)
    with PRECISION_LOCK:
        return float(sympy.Rational(value)) if mode == "numpy" else mpmath.mpf(value.numerator) / value.denominator


def function_of_course(course: Course, mode: str = "numpy") -> Callable[..., Any]:
    """f(t, **parameters). Each distinct set of parameters is solved once, for all its times."""
    _require_mode(mode)
    model = course.model

    def values(changed: Course, times: list[Fraction]) -> list[Any]:
        if mode == "numpy":
            return [value for value, _ in changed.required_values(times)]
        if mode == "mpmath":
            return [_as_kind(each, mode) for each in changed.precise_values(times, mpmath.mp.prec + 8)]
        formula = changed.of_model(fixed(changed.model, changed.model.values)).formula
        if formula is None or any(each.op == "decimal" for each in tree.walk(formula)):
            raise Unsupported(
                f"{course.reward.name} has no exact formula in {course.time} here", 'Use lambdify("mpmath").'
            )
        return [to_expr(formula).xreplace({course.time: sympy.Rational(each)}) for each in times]

    def evaluate(given: _Given) -> Any:
        arrays = (numpy.asarray(each, object) for each in (given.pop(course.time), *given.values()))
        times, *columns = numpy.broadcast_arrays(*arrays)
        groups: dict[tuple[Any, ...], list[tuple[int, ...]]] = {}
        for index in numpy.ndindex(times.shape):
            groups.setdefault(tuple(each[index] for each in columns), []).append(index)
        found = numpy.empty(times.shape, float if mode == "numpy" else object)
        for point, indices in groups.items():
            changed = with_values(model, {symbol: exact_number(each) for symbol, each in zip(given, point)})
            moments = [fraction(rational(exact_number(times[index]))) for index in indices]
            if min(moments) < 0:
                raise ArgumentError("a time is negative", "Give times of 0 or more.")
            for index, value in zip(indices, values(course.of_model(changed), moments)):
                found[index] = value
        return found[()]

    time = Parameter(course.time.name, course.time, about="the time")
    return _with_signature(course.reward.name, model, [time, *model.parameters], {course.time}, evaluate, positional=1)


def _with_signature(
    name: str,
    model: ModelRecord,
    inputs: Sequence[Parameter],
    needs: set[Symbol],
    evaluate: Callable[[_Given], Any],
    positional: int = 0,
) -> Callable[..., Any]:
    words = identifiers([each.name for each in inputs])
    by_key = {name_key(clock.name): it for clock in model.clocks for it in inputs if it.symbol == clock.letter}
    by_key |= {name_key(each.name): each for each in inputs}
    by_word = {words[each.name]: each for each in inputs}

    def function(*arguments: Any, **keywords: Any) -> Any:
        if len(arguments) > positional:
            raise ArgumentError(
                f"{name} takes its parameters by name", f"Write it as f({', '.join(list(by_word)[:2])}=…)."
            )
        given = {each.symbol: value for each, value in zip(inputs, arguments)}
        for spelling, value in keywords.items():
            parameter = by_word.get(spelling) or by_key.get(name_key(spelling))
            if parameter is None:
                raise ArgumentError(
                    f"'{spelling}' is not a parameter of {name}", suggestion(spelling, [*words, *by_word])
                )
            if parameter.symbol in given:
                raise ArgumentError(f"{parameter.name} is given twice", "Remove one of its spellings.")
            given[parameter.symbol] = value
        given = {each.symbol: each.value for each in inputs if each.value is not None} | given
        if lacking := [each.name for each in inputs if each.symbol in needs and given.get(each.symbol) is None]:
            raise ArgumentError(f"{name} needs a value for {', '.join(lacking)}", "Pass it by name.")
        return evaluate({symbol: value for symbol, value in given.items() if value is not None})

    def described(at: int, each: Parameter) -> inspect.Parameter:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD if at < positional else inspect.Parameter.KEYWORD_ONLY
        absent = inspect.Parameter.empty if each.symbol in needs else None
        return inspect.Parameter(words[each.name], kind, default=absent if each.value is None else float(each.value))

    function.__name__ = function.__qualname__ = identifiers([name])[name]
    function.__signature__ = inspect.Signature([described(*each) for each in enumerate(inputs)])  # type: ignore[attr-defined]
    lines = [f"    {words[each.name]} ({each.name}){': ' * bool(each.about)}{each.about}" for each in inputs]
    function.__doc__ = "\n".join(
        [f"{name} of {model.title or 'the model'}. Any spelling of a name will do:", "", *lines]
    )
    return function

"""Results as Python functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy
import sympy
from sympy import Expr, Symbol

from symrel.errors import InvalidInput, suggestion
from symrel.exporting.compiled import Compiled
from symrel.exporting.differences import NoProgram
from symrel.exporting.general import Distribution, general_value
from symrel.model.changes import fixed, with_values
from symrel.model.record import Model, Parameter
from symrel.notation.functions import clock_letters
from symrel.notation.names import identifiers, name_key
from symrel.numerics.precision import PRECISION_LOCK
from symrel.readers.declarations import read_number
from symrel.results.derivatives import Derivative
from symrel.results.quantities import Quantity
from symrel.results.solver import Solver
from symrel.transients.courses import Course

MODES = ("numpy", "mpmath", "exact")
_Given = dict[Symbol, Any]


class ArgumentError(InvalidInput, TypeError):
    """A function's argument is missing, unknown or out of range."""


def function_of(quantity: Quantity, mode: str, *, gradient: bool, checked: bool = True) -> Callable[..., Any]:
    if mode not in MODES:
        raise InvalidInput(f"'{mode}' is not a mode", suggestion(mode, MODES))
    solver = quantity.solver
    if (
        mode == "numpy"
        and solver.form != "general"
        and not (solver.laplace and solver.form == "explicit" and clock_letters(quantity.expr))
    ):
        try:
            return _compiled(quantity, gradient=gradient, checked=checked)
        except NoProgram:
            pass
    model, letters = solver.model, clock_letters(quantity.expr)
    inputs = [
        *model.parameters,
        *(Parameter(it.name, it) for it in sorted(quantity.symbols - model.order.keys(), key=str)),
    ]
    clocks = [
        Parameter(each.name, each, about="a transform s -> g*(s), or a scipy.stats distribution") for each in letters
    ]
    outputs = (
        {each.name: Derivative(quantity, each, fixed_laws=True) for each in model.parameters}
        if gradient
        else {"": quantity}
    )

    def evaluate(given: _Given) -> Any:
        laws = {each: given.pop(each) for each in letters}
        if strange := [
            str(each) for each, law in laws.items() if not callable(law) and not isinstance(law, Distribution)
        ]:
            raise ArgumentError(
                f"{strange[0]} is a clock's distribution", "Pass a function of s, or a scipy.stats distribution."
            )
        found = {
            name: _pointwise(partial(_at_point, each, laws=laws, mode=mode), given, mode)
            for name, each in outputs.items()
        }
        return found if gradient else found[""]

    return _with_signature(quantity.name, model, inputs + clocks, quantity.symbols | set(letters), evaluate)


def _compiled(quantity: Quantity, *, gradient: bool, checked: bool) -> Callable[..., Any]:
    program = Compiled(quantity, gradient=gradient)

    def evaluate(given: _Given) -> Any:
        try:
            arrays = {symbol: _floats(value) for symbol, value in given.items()}
            return program.checked(arrays) if checked else program(arrays)
        except (TypeError, ValueError) as error:
            raise ArgumentError(
                str(error).strip().rstrip("."), "Pass valid numbers, or arrays that broadcast together."
            ) from None

    return _with_signature(quantity.name, quantity.solver.model, program.inputs, program.needs, evaluate)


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
    solver = quantity.solver
    own = {symbol: value for symbol, value in point.items() if symbol in solver.model.order}
    model = with_values(solver.model, own)
    if laws:
        return general_value(quantity.expr, point, laws)
    if mode == "numpy" and len(own) == len(point):
        value = quantity.of_solver(Solver(model, solver.form, solver.wanted)).value
        return numpy.nan if value is None else float(value)
    expr = quantity.expr.xreplace(point)
    if (
        type(quantity) is Quantity
        and len(own) == len(point)
        and (expr.has(sympy.nan, sympy.zoo) or not all(point.values()))
    ):
        expr = Quantity(Solver(fixed(model, own), solver.form, [quantity.name]), quantity.name).expr
    if mode == "exact":
        return expr
    if expr in (sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        return mpmath.nan if expr is sympy.zoo else mpmath.mpf(float(expr))
    with PRECISION_LOCK:
        return mpmath.mpf(sympy.re(expr.evalf(mpmath.mp.dps + 5, maxn=20 * mpmath.mp.dps + 200)))


def function_of_course(course: Course) -> Callable[..., Any]:
    """f(t, **parameters). Each distinct set of parameters is solved once, for all its times."""
    model = course.model

    def evaluate(given: _Given) -> Any:
        times, *columns = numpy.broadcast_arrays(
            *(numpy.asarray(each, object) for each in (given.pop(course.time), *given.values()))
        )
        groups: dict[tuple[Any, ...], list[tuple[int, ...]]] = {}
        for index in numpy.ndindex(times.shape):
            groups.setdefault(tuple(each[index] for each in columns), []).append(index)
        found = numpy.empty(times.shape)
        for point, indices in groups.items():
            changed = with_values(model, {symbol: exact_number(each) for symbol, each in zip(given, point)})
            moments = [Fraction(str(times[index])) for index in indices]
            for index, (value, _) in zip(indices, course.of_model(changed).required_values(moments)):
                found[index] = value
        return found[()]

    time = Parameter(course.time.name, course.time, about="the time")
    return _with_signature(course.reward.name, model, [time, *model.parameters], {course.time}, evaluate, positional=1)


def _with_signature(
    name: str,
    model: Model,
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

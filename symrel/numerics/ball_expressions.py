"""An expression's value at the current precision: exact while its operations are rational, and else a ball."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any

import flint
import sympy
from flint import acb, arb, fmpq
from sympy import Expr, Symbol

from symrel.notation.function_table import BY_SYMPY_NAME, FUNCTIONS, Function
from symrel.notation.functions import SumOverRoots, as_integral
from symrel.numerics.precision import precision
from symrel.numerics.primitives import Primitive
from symrel.numerics.quadrature import Ball, Interval, Quadrature, Samples

Numbers = Mapping[Any, Any]  # symbol -> fmpq or ball
_MOST_EXACT_POWER = 5000  # a higher one would have too many digits, and is a ball


class Undefined(ArithmeticError):
    """The expression has no value that raising the precision can find: 0/0, or a function not known here."""


def rational(value: Any) -> fmpq:
    """A sympy number or a Fraction as a FLINT rational. An irrational number is rounded to 80 digits."""
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    exact = value if value.is_Rational else sympy.Rational(value.evalf(80))
    return fmpq(exact.p, exact.q)


def exact_or_ball(expr: Expr, values: Numbers, quadrature: Quadrature) -> Any:
    return _Evaluation(values, quadrature, None)(expr)


def function_of(expr: Expr, variable: Symbol, values: Numbers, quadrature: Quadrature) -> Callable[[Ball], Ball]:
    """The expression as a function of one ball. What does not depend on that is computed now."""
    return _as_function(_Evaluation(values, quadrature, variable)(expr))


def as_ball(number: Any) -> Ball:
    return arb(number) if isinstance(number, fmpq) else number


def _as_function(part: Any) -> Callable[[Ball], Ball]:
    if callable(part):
        return part
    constant = as_ball(part)
    return lambda at: constant


class _Evaluation:
    """Gives a number for an expression, or a function if it depends on the variable."""

    def __init__(self, values: Numbers, quadrature: Quadrature, variable: Symbol | None) -> None:
        self.values, self.quadrature, self.variable = values, quadrature, variable
        self._known: dict[Expr, Any] = {}

    def __call__(self, expr: Expr) -> Any:
        if expr.is_Symbol:
            return operator.pos if expr == self.variable else self.values[expr]
        if expr.is_Rational or expr.is_Float:
            return rational(expr)
        if expr not in self._known:
            try:
                self._known[expr] = self._compound(expr)
            except ZeroDivisionError:
                raise Undefined from None
        return self._known[expr]

    def _compound(self, expr: Expr) -> Any:
        if expr.is_NumberSymbol:
            return arb.pi() if expr is sympy.pi else arb(1).exp() if expr is sympy.E else arb(rational(expr))
        if isinstance(expr, sympy.meijerg):
            return self(as_integral(expr))
        if special := _SPECIAL.get(type(expr)):
            if self.variable is not None and expr.has(self.variable):
                return self._varying(expr, special)
            return special(expr, self.values, self.quadrature)
        parts = [self(each) for each in expr.args]
        if expr.is_Add or expr.is_Mul:
            operation = operator.add if expr.is_Add else operator.mul
            constants = [each for each in parts if not callable(each)]
            parts = [*([reduce(operation, constants)] if constants else []), *filter(callable, parts)]
            return reduce(partial(_applied, operation), parts)
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _MOST_EXACT_POWER:
            return _applied(partial(_whole_power, int(expr.exp)), parts[0])
        if expr.is_Pow:
            return _applied(_power, *parts)
        if type(expr).__name__ not in BY_SYMPY_NAME:
            raise Undefined(type(expr).__name__)
        function = FUNCTIONS[BY_SYMPY_NAME[type(expr).__name__]]
        return _applied(function.ball if len(parts) == 1 and callable(parts[0]) else partial(_call, function), *parts)

    def _varying(self, expr: Expr, special: Callable[[Any, Numbers, Quadrature], Any]) -> Callable[[Ball], Ball]:
        primitive = self._primitive(expr) if isinstance(expr, sympy.Integral) else None

        def function(at: Ball) -> Ball:
            if primitive and (found := primitive(at)) is not None:
                return found
            return as_ball(special(expr, {**self.values, self.variable: at}, self.quadrature))

        return function

    def _primitive(self, expr: sympy.Integral) -> Primitive | None:
        """The integral as a function of a limit; None if it has kinks, or the variable is not just one limit."""
        (inner, *ends), (body, kinks) = expr.limits[-1], _parts_of(expr)[2:]
        fixed = [each for each in ends if not each.has(self.variable)]
        if kinks or body.has(self.variable) or len(fixed) != 1 or self.variable not in ends:
            return None
        end, backwards = None if fixed[0] is sympy.oo else as_ball(self(fixed[0])), ends[0] == self.variable
        interval = Interval(arb(0), end) if backwards else Interval(end, None)
        return Primitive(function_of(body, inner, self.values, self.quadrature), interval, backwards=backwards)


def _applied(operation: Callable[..., Any], *parts: Any) -> Any:
    if not any(map(callable, parts)):
        return operation(*parts)
    first, *rest = functions = list(map(_as_function, parts))
    if not rest:
        return lambda at: operation(first(at))
    if len(rest) > 1:
        return lambda at: operation(*[each(at) for each in functions])
    second = rest[0]
    return lambda at: operation(first(at), second(at))


def _whole_power(times: int, base: Any) -> Any:
    # arb's power of a ball around 0 is not a number
    return math.prod([base] * times) if times > 0 and isinstance(base, arb | acb) and base.contains(0) else base**times


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, arb) and isinstance(exponent, arb) and base > 0:
        return base**exponent
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) <= _MOST_EXACT_POWER:
        return _whole_power(int(exponent.p), base)
    base = as_ball(base)
    if isinstance(base, arb) and base.contains(0) and isinstance(exponent, arb | fmpq) and exponent > 0:
        return arb(0, base.abs_upper() ** as_ball(exponent))
    return (acb(base) if isinstance(base, arb) and base < 0 else base) ** as_ball(exponent)


def _call(function: Function, *numbers: Any) -> Any:
    if function.exact and all(isinstance(each, fmpq) for each in numbers):
        return rational(Fraction(function.exact(*(Fraction(int(each.p), int(each.q)) for each in numbers))))
    balls = list(map(as_ball, numbers))
    return function.ball(*(map(acb, balls) if any(isinstance(each, acb) for each in balls) else balls))


def _integral(expr: sympy.Integral, values: Numbers, quadrature: Quadrature) -> Ball:
    symbols, is_nested = _parts_of(expr)[:2]
    numbers = tuple(values[each] for each in symbols)
    if is_nested or not all(isinstance(each, fmpq) for each in numbers):
        pieces = _sampled(expr, values, quadrature)
    else:
        pieces = _sampled_once(expr, numbers, precision())
    return sum((sign * each.integral(quadrature) for sign, each in pieces), arb(0))


@lru_cache(maxsize=1024)
def _parts_of(expr: sympy.Integral) -> tuple[tuple[Symbol, ...], bool, Expr, list[Expr]]:
    """An integral's free symbols, whether it holds another, its outermost integrand, and where that may have kinks."""
    variable = expr.limits[-1][0]
    body = sympy.Integral(expr.function, *expr.limits[:-1]) if len(expr.limits) > 1 else expr.function
    sides = [each.args for each in body.atoms(sympy.Min, sympy.Max, sympy.Rel)]
    sides += [(each.args[0], 0) for each in body.atoms(sympy.Abs, sympy.Heaviside)]
    gaps = {one - other for each in sides for one, other in itertools.combinations(each, 2)}
    slopes = {gap: gap.diff(variable) for gap in gaps if gap.free_symbols <= {*expr.free_symbols, variable}}
    kinks = [-gap.subs(variable, 0) / slope for gap, slope in slopes.items() if slope.is_number and slope != 0]
    return tuple(expr.free_symbols), body.has(sympy.Integral, sympy.meijerg), body, kinks


@lru_cache(maxsize=256)
def _sampled_once(expr: sympy.Integral, numbers: tuple[fmpq, ...], precision: int) -> list[tuple[int, Samples]]:
    return _sampled(expr, dict(zip(_parts_of(expr)[0], numbers)), Quadrature(0))


def _sampled(expr: sympy.Integral, values: Numbers, quadrature: Quadrature) -> list[tuple[int, Samples]]:
    """The integrand between its kinks, with the sign that the order of the limits gives."""
    if len(expr.limits[-1]) != 3:
        raise Undefined("an integral without limits")
    (variable, *ends), (body, kinks) = expr.limits[-1], _parts_of(expr)[2:]
    number, sign = _Evaluation(values, quadrature, None), 1
    low, high = number(ends[0]), None if ends[1] is sympy.oo else number(ends[1])
    if high is not None and not high > low:
        if not high < low:
            return []
        low, high, sign = high, low, -1
    cuts = [low]
    for kink in sorted(map(number, kinks)):
        cuts += [kink] if kink > cuts[-1] and (high is None or kink < high) else []
    function = function_of(body, variable, values, quadrature)
    return [(sign, Samples(function, Interval(*map(as_ball, each)))) for each in itertools.pairwise([*cuts, high])]


def _over_roots(expr: SumOverRoots, values: Numbers, quadrature: Quadrature) -> Ball:
    body, variable, polynomial = expr.args
    parts = [exact_or_ball(each, values, quadrature) for each in reversed(_coefficients(polynomial, variable))]
    try:
        roots = flint.acb_poly(list(map(as_ball, parts))).roots(
            tol=arb(2) ** (-precision() // 2), maxprec=4 * precision()
        )
    except ValueError:  # roots that this precision cannot tell apart
        return arb("nan")
    return sum(map(function_of(body, variable, values, quadrature), roots), acb(0))


@lru_cache(maxsize=256)
def _coefficients(polynomial: Expr, variable: Symbol) -> list[Expr]:
    return list(sympy.Poly(polynomial, variable).all_coeffs())


def _cases(expr: sympy.Piecewise, values: Numbers, quadrature: Quadrature) -> Any:
    number = _Evaluation(values, quadrature, None)

    def holds(condition: Any) -> bool:
        if condition.is_Relational:
            left, right = map(number, condition.args)
            order = "<" if left < right else ">" if left > right else "="
            return order != "=" if condition.rel_op == "!=" else order in condition.rel_op
        if isinstance(condition, sympy.Not):
            return not holds(condition.args[0])
        if condition.args:
            return (any if isinstance(condition, sympy.Or) else all)(map(holds, condition.args))
        return bool(condition)

    return next((number(value) for value, condition in expr.args if holds(condition)), arb("nan"))


def _step(expr: sympy.Heaviside, values: Numbers, quadrature: Quadrature) -> Any:
    """The derivative of min or max, which has no value at their kink."""
    at = exact_or_ball(expr.args[0], values, quadrature)
    return fmpq(1) if at > 0 else fmpq(0) if at < 0 else arb("nan")


_SPECIAL: dict[type, Callable[[Any, Numbers, Quadrature], Any]] = {
    sympy.Integral: _integral,
    SumOverRoots: _over_roots,
    sympy.Piecewise: _cases,
    sympy.Heaviside: _step,
}

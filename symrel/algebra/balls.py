"""Numbers of expressions in FLINT's ball arithmetic, where every result carries a bound on its error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
import sympy
from flint import acb, arb, fmpq

from symrel.errors import Unsupported
from symrel.notation.functions import SumOverRoots

Ball = Any  # arb, or acb on the way
RIGHT_BITS = 70  # 21 digits
_PRECISIONS = (128, 256, 512, 1024, 2048, 4096, 8192, 16384)
_LEVELS = range(3, 10)
_METHODS = {"lowergamma": "gamma_lower", "uppergamma": "gamma_upper", "polygamma": "polygamma"}


class Undefined(ArithmeticError):
    """The expression has no value that raising the precision can find: 0/0, or a function not known here."""


def rational(value: Any) -> fmpq:
    """Of a sympy number or Fraction. One that is not rational is rounded to 80 digits."""
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    exact = value if value.is_Rational else sympy.Rational(value.evalf(80))
    return fmpq(exact.p, exact.q)


def fraction(ball: Ball) -> Fraction:
    """The middle of a ball, or an exact rational."""
    if isinstance(ball, fmpq):
        return Fraction(int(ball.p), int(ball.q))
    mantissa, exponent = ball.mid().man_exp()
    if abs(exponent) > 10**7:  # far outside any printed number
        return Fraction(0) if exponent < 0 else Fraction(int(mantissa)) * 2 ** (10**6)
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


class Quadrature:
    """A double-exponential rule (Takahasi and Mori, 1974) with step 2^−level. It notes whether it was used."""

    def __init__(self, level: int) -> None:
        self.level, self.used = level, False

    def weighted(self, function: Callable[[arb], Ball], low: arb, high: arb | None) -> list[tuple[arb, Ball]]:
        """Nodes t, each with its weight times function(t). `high` is None for ∞."""
        self.used = True
        if high is not None and not high > low:
            return []
        peak = _peak(function, low, high)
        panels: list[tuple[arb, arb | None]] = [(low, high)]
        if high is None or peak < (high - low) / 3:
            panels = [(low, low + peak), (low + peak, high)]
        rules = [_rule(self.level, flint.ctx.prec, unbounded=end is None) for _, end in panels]
        found: list[tuple[arb, Ball]] = []
        for (start, end), rule in zip(panels, rules):
            width = peak if end is None else end - start
            for direction in rule:
                found += _until_negligible(function, direction, start, width)
        return found


def _until_negligible(function: Callable[[arb], Ball], rule: list[tuple[arb, arb]], start: arb, width: arb) -> Iterator:
    largest = arb(0)
    for place, weight in rule:
        node = start + width * place
        value = function(node) * (weight * width)
        size = abs(value).mid()
        if not value.is_finite() and largest > 0:  # a node that rounding has put on a singular end
            return
        largest = largest.max(size)
        if size < largest * _NEGLIGIBLE:
            return
        yield node, value


_NEGLIGIBLE = arb(2) ** -400


def _peak(function: Callable[[arb], Ball], low: arb, high: arb | None) -> arb:
    """Roughly how far from `low` the mass of the integrand lies."""

    def mass(octave: float) -> arb:
        step = arb(2.0**octave)
        value = abs(function(low + step)) * step if high is None or low + step < high else arb(0)
        return value.mid() if value.is_finite() else arb(0)

    best = float(max(range(-64, 65, 8), key=mass))
    for step in (4, 2, 1, 0.5, 0.25, 0.125, 0.06, 0.03):
        best = max((best, best - step, best + step), key=mass)
    return arb(2.0**best)


@lru_cache(maxsize=32)
def _rule(level: int, precision: int, *, unbounded: bool) -> list[list[tuple[arb, arb]]]:
    """Places and weights on (0, 1) or (0, ∞), outwards from the middle in both directions."""
    step, half_pi = arb(2) ** -level, arb.pi() / 2
    directions = []
    for steps in (range(8 * 2**level), range(-1, -8 * 2**level, -1)):
        nodes = []
        for count in steps:
            grown = (half_pi * (count * step).sinh() * (1 if unbounded else 2)).exp()
            slope = grown * half_pi * (count * step).cosh() * step
            nodes.append((grown, slope) if unbounded else (grown / (1 + grown), 2 * slope / (1 + grown) ** 2))
        directions.append(nodes)
    return directions


def compiled(expr: sympy.Expr, quadrature: Quadrature) -> Callable[[dict[Any, Ball]], Ball]:
    """The expression as a function of {symbol: ball}, at the current precision."""
    if expr.is_Symbol:
        return lambda values: values[expr]
    if expr.is_Rational or expr.is_Float or expr.is_NumberSymbol:
        constant = arb.pi() if expr is sympy.pi else arb(1).exp() if expr is sympy.E else arb(rational(expr))
        return lambda values: constant
    if isinstance(expr, sympy.Integral):
        return _integral(expr.function, list(expr.limits), quadrature)
    if isinstance(expr, SumOverRoots):
        return _over_roots(expr, quadrature)
    if isinstance(expr, sympy.Piecewise):
        return _cases(expr, quadrature)
    parts = [compiled(each, quadrature) for each in expr.args]
    operation = _operation(expr)
    if len(parts) == 1:
        only = parts[0]
        return lambda values: operation(only(values))
    return lambda values: operation(*[part(values) for part in parts])


def _operation(expr: sympy.Expr) -> Callable[..., Ball]:
    if expr.is_Add:
        return lambda first, *rest: sum(rest, first)
    if expr.is_Mul:
        return lambda first, *rest: math.prod(rest, start=first)
    if expr.is_Pow and expr.exp.is_Integer:
        times = int(expr.exp)
        # arb's power of a ball around 0 is not a number
        return lambda base, _: math.prod([base] * times) if times > 0 and base.contains(0) else base**times
    if expr.is_Pow:
        return lambda base, exponent: (acb(base) if isinstance(base, arb) and base < 0 else base) ** exponent
    if isinstance(expr, sympy.Min | sympy.Max):
        choose = arb.min if isinstance(expr, sympy.Min) else arb.max
        return lambda first, *rest: _fold(choose, first, rest)
    name = type(expr).__name__
    if name in _METHODS:
        return lambda order, at: getattr(acb(at), _METHODS[name])(order).real
    if name in ("exp", "log", "gamma", "erf", "erfc", "sin", "cos", "sinh", "cosh", "floor"):
        return lambda at: getattr(at, name)()
    if name == "Abs":
        return abs
    raise Undefined(name)


def _fold(choose: Callable[[arb, arb], arb], best: arb, rest: tuple[arb, ...]) -> arb:
    for each in rest:
        best = choose(best, each)
    return best


def _integral(body: sympy.Expr, bounds: list[Any], quadrature: Quadrature) -> Callable[[dict[Any, Ball]], Ball]:
    variable, low, high = bounds[-1]
    inner = _integral(body, bounds[:-1], quadrature) if len(bounds) > 1 else compiled(body, quadrature)
    start, end = compiled(low, quadrature), None if high is sympy.oo else compiled(high, quadrature)

    def integrate(values: dict[Any, Ball]) -> Ball:
        nodes = quadrature.weighted(lambda at: inner({**values, variable: at}), start(values), end and end(values))
        return sum((value for _, value in nodes), arb(0))

    return integrate


def _over_roots(expr: SumOverRoots, quadrature: Quadrature) -> Callable[[dict[Any, Ball]], Ball]:
    body, variable, polynomial = expr.args
    term = compiled(body, quadrature)
    parts = [compiled(each, quadrature) for each in reversed(sympy.Poly(polynomial, variable).all_coeffs())]

    def add(values: dict[Any, Ball]) -> Ball:
        try:
            poly = flint.acb_poly([part(values) for part in parts])
            roots = poly.roots(tol=arb(2) ** (-flint.ctx.prec // 2), maxprec=4 * flint.ctx.prec)
        except ValueError:  # roots that this precision cannot tell apart
            return arb("nan")
        return sum((term({**values, variable: root}) for root in roots), acb(0))

    return add


def _cases(expr: sympy.Piecewise, quadrature: Quadrature) -> Callable[[dict[Any, Ball]], Ball]:
    def holds(condition: Any, values: dict[Any, Ball]) -> bool:
        if condition.is_Relational:
            gap = compiled(condition.gts - condition.lts, quadrature)(values)
            return bool(gap > 0) if "=" not in condition.rel_op else not gap < 0
        return all(holds(each, values) for each in condition.args) if condition.args else bool(condition)

    cases = [(compiled(value, quadrature), condition) for value, condition in expr.args]
    return lambda values: next((case(values) for case, condition in cases if holds(condition, values)), arb("nan"))


def refined(compute: Callable[[Quadrature], Mapping[Any, Any]], bits: int = RIGHT_BITS) -> dict[Any, Any]:
    """Repeat a computation of real balls with more precision and finer quadrature until `bits` of each are right.

    A ball that keeps shrinking around 0 is 0. Values that are no balls pass through.
    """
    precisions, levels = iter(_PRECISIONS), iter(_LEVELS)
    precision, level = next(each for each in precisions if each > bits + 30), next(levels)
    previous = None
    while True:
        quadrature = Quadrature(level)
        with flint.ctx.workprec(precision):
            found = {key: each.real if isinstance(each, acb) else each for key, each in compute(quadrature).items()}
            balls = {key: each for key, each in found.items() if isinstance(each, arb)}
            zeros = {key for key, each in balls.items() if precision >= 2048 and abs(each) < _TINY and each.contains(0)}
            if any(each.rel_accuracy_bits() < bits for key, each in balls.items() if key not in zeros):
                precision = next(precisions, 0)
                if not precision or (precision > 2048 and not all(each.is_finite() for each in balls.values())):
                    raise Undefined
                continue
            # each level doubles the digits, so agreement to half of them, with a margin, is enough
            tolerance = arb(2) ** -(bits * 3 // 4)
            if not quadrature.used or (
                previous is not None
                and all(
                    abs(each - previous[key]) <= abs(each) * tolerance
                    for key, each in balls.items()
                    if key not in zeros
                )
            ):
                return found | dict.fromkeys(zeros, fmpq(0))
        previous, level = balls, next(levels, 0)
        if not level:
            raise Unsupported("an integral does not settle to twelve digits", "Use symrel simulate for this model.")


_TINY = arb(2) ** -1200


def evaluate(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], bits: int = RIGHT_BITS) -> Fraction:
    """The value: exact where it is rational, else right to `bits` bits. Raises Undefined at a pole or 0/0."""
    numbers = {symbol: rational(values[symbol]) for symbol in expr.free_symbols}

    def compute(quadrature: Quadrature) -> dict[int, Ball]:
        value = exact_or_ball(expr, numbers, quadrature)
        if isinstance(value, acb) and value.is_finite() and abs(value.imag) > abs(value.real) * 1e-12:
            raise Undefined
        return {0: value}

    return fraction(refined(compute, bits)[0])


def precision() -> int:
    return int(flint.ctx.prec)


def exact_or_ball(expr: sympy.Expr, values: dict[Any, Any], quadrature: Quadrature) -> Any:
    """An exact rational if the values and all operations are rational, else a ball."""
    try:
        if all(isinstance(each, fmpq) for each in values.values()):
            return _exact(expr, values, {})
    except ZeroDivisionError:
        raise Undefined from None
    except _NotRational:
        pass
    return compiled(expr, quadrature)({symbol: arb(each) for symbol, each in values.items()})


class _NotRational(Exception):
    pass


def _exact(expr: sympy.Expr, values: dict[Any, fmpq], known: dict[int, fmpq]) -> fmpq:
    if expr.is_Symbol:
        return values[expr]
    if expr.is_Rational or expr.is_Float:
        return rational(expr)
    if id(expr) not in known:
        if expr.is_Add:
            known[id(expr)] = sum(_exact(each, values, known) for each in expr.args)
        elif expr.is_Mul:
            known[id(expr)] = math.prod(_exact(each, values, known) for each in expr.args)
        elif expr.is_Pow and expr.exp.is_Integer:
            known[id(expr)] = _exact(expr.base, values, known) ** int(expr.exp)
        else:
            raise _NotRational
    return known[id(expr)]

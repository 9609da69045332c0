"""Exact fractions of FLINT polynomials. Whatever is not rational, such as exp(−λT), is one more variable."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import flint
import sympy

from symrel import limits
from symrel.algebra.conversion import polynomial_expr, quotient_expr
from symrel.errors import TooLarge
from symrel.notation.functions import Transform

Poly = Any  # flint.fmpz_mpoly
_MOST_DEGREE = 5 * limits.EXPONENT


class Field:
    """Fractions in `generators`, a list that grows as new atoms are met.

    `relations` maps a generator to the expression that replaces it, such as p3 to 1 − p1 − p2.
    """

    #: x^(5/2) as x² √x, which shows more identities and reads worse
    splits_roots = False

    def __init__(self, symbols: Iterable[sympy.Expr] = (), relations: Mapping[sympy.Expr, sympy.Expr] | None = None):
        self.generators: list[sympy.Expr] = list(symbols)
        self.relations = dict(relations or {})
        self._places = {each: at for at, each in enumerate(self.generators)}
        self._known: dict[sympy.Expr, Ratio] = {}
        self._resize(max(len(self.generators), 1))

    def _resize(self, size: int) -> None:
        self.context = flint.fmpz_mpoly_ctx.get(("x", size), "lex")
        self.unit = self.context.constant(1)

    def place(self, atom: sympy.Expr) -> int:
        if atom not in self._places:
            self._places[atom] = len(self.generators)
            self.generators.append(atom)
            if len(self.generators) > self.context.nvars():
                self._resize(len(self.generators) + 3)
        return self._places[atom]

    def relate(self, group: Sequence[sympy.Expr]) -> None:
        """Records that the members sum to 1. The last is written through the others, unless one of them already is."""
        if not any(self.relations.get(each) == 1 + each - sympy.Add(*group) for each in group):
            self.relations[group[-1]] = 1 - sympy.Add(*group[:-1])

    def lift(self, poly: Poly) -> Poly:
        """The polynomial in the field's current context, which may have grown since the polynomial was made."""
        return poly if poly.context() is self.context else poly.project_to_context(self.context)

    def generator(self, atom: sympy.Expr) -> Ratio:
        at = self.place(atom)
        return Ratio(self, self.context.gen(at), self.unit)

    def whole(self, expr: sympy.Expr) -> Ratio:
        """Makes the expression one generator, which from now on is not taken apart, and returns it."""
        self._known[expr] = self.generator(expr)
        return self._known[expr]

    def ratio(self, above: Poly, below: Poly | None = None) -> Ratio:
        """above/below in lowest terms."""
        if below is None:
            return Ratio(self, above, self.unit)
        above, below = self.lift(above), self.lift(below)
        if below.is_zero():
            raise ZeroDivisionError
        if not below.is_one():
            common = above.gcd(below)
            if not common.is_one():
                above, below = above / common, below / common
        return Ratio(self, above, below)

    def __call__(self, value: Any) -> Ratio:
        if isinstance(value, Ratio):
            return value
        if isinstance(value, int):
            return Ratio(self, self.context.constant(value), self.unit)
        if value not in self._known:
            self._known[value] = self._convert(value)
        return self._known[value]

    def _convert(self, expr: sympy.Expr) -> Ratio:
        if expr.is_Rational:
            return Ratio(self, self.context.constant(expr.p), self.context.constant(expr.q))
        if expr in self.relations:
            return self(self.relations[expr])
        if expr.is_Add:
            return _balanced_sum([self(each) for each in expr.args])
        if expr.is_Mul and all(each.is_Symbol or each.is_Integer for each in expr.args):
            factors = [each.p if each.is_Integer else self(each) for each in expr.args]
            polys = (it if isinstance(it, int) else it.above for it in factors)
            if all(isinstance(it, int) or it.below.is_one() for it in factors):
                return Ratio(self, math.prod(polys), self.unit)
        if expr.is_Mul:
            return math.prod(map(self, expr.args), start=self(1))
        if isinstance(expr, sympy.exp):
            return self._split_power(sympy.E, expr.args[0])
        if expr.is_Pow:
            return self(expr.base) ** int(expr.exp) if expr.exp.is_Integer else self._split_power(expr.base, expr.exp)
        if isinstance(expr, Transform) and expr.args[1] % 2:  # the variable is the mean −g*'(0), which is positive
            return -self.generator(-expr)
        return self.generator(expr)

    def _split_power(self, base: sympy.Expr, exponent: sympy.Expr) -> Ratio:
        """A power in generators, with b^(2x + 1) as (b^x)² b, so that the laws of exponents hold among them."""
        result = self(1)
        for term in sympy.Add.make_args(sympy.expand(exponent, power_base=False, power_exp=False, log=False)):
            times, rest = term.as_coeff_Mul()
            if rest == 1 and base is not sympy.E:
                result *= self._root(base, times)
                continue
            count = abs(times.p) if times.is_Integer and abs(times) <= 200 and rest != 1 else 1
            # exp(−x), never exp(x): it is small, as transforms are
            step = abs(times) / count * rest * (-1 if base is sympy.E else 1)
            atom = sympy.exp(step) if base is sympy.E else sympy.Pow(base, step, evaluate=False)
            result *= self.generator(atom) ** (count if (times < 0) == (base is sympy.E) else -count)
        return result

    def _root(self, base: sympy.Expr, exponent: sympy.Rational) -> Ratio:
        if (base.is_Mul or abs(exponent) < 1) and not self.splits_roots:
            return self.generator(sympy.Pow(base, abs(exponent), evaluate=False)) ** (1 if exponent > 0 else -1)
        whole, part = divmod(exponent.p, exponent.q)
        result = self(base) ** whole
        if part:
            result *= self.generator(sympy.Pow(base, sympy.Rational(1, exponent.q), evaluate=False)) ** part
        return result

    def total(self, terms: Iterable[Ratio]) -> Ratio:
        return _balanced_sum(list(terms) or [self(0)])

    def expr(self, poly: Poly) -> sympy.Expr:
        return polynomial_expr(poly, self.generators)

    def used(self, *polys: Poly) -> list[int]:
        """The places of the generators that occur."""
        return sorted({at for poly in polys for at, degree in enumerate(poly.degrees()) if degree > 0})


def _balanced_sum(terms: Sequence[Ratio]) -> Ratio:
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return _balanced_sum(terms[:half]) + _balanced_sum(terms[half:])


def bounded_product(left: Poly, right: Poly, slack: int = 10) -> Poly:
    """A product that is refused before it could exhaust the memory: if it may have `slack` times too many terms."""
    if len(left) * len(right) > 100_000:
        degrees = [int(a + b) for a, b in zip(left.degrees(), right.degrees()) if a + b > 0]
        in_box = math.prod(degree + 1 for degree in degrees)
        in_simplex = math.comb(int(left.total_degree() + right.total_degree()) + len(degrees), len(degrees))
        limits.check_terms(min(len(left) * len(right), in_box, in_simplex) // slack)
    result = left * right
    if len(result) > 1000:
        limits.check_terms(len(result))
    return result


class Ratio:
    """A fraction in lowest terms."""

    __slots__ = ("_above", "_below", "_hash", "field")

    def __init__(self, field: Field, above: Poly, below: Poly) -> None:
        if below is not field.unit and below.leading_coefficient() < 0:
            above, below = -above, -below
        self.field, self._above, self._below, self._hash = field, above, below, 0

    @property
    def above(self) -> Poly:
        self._above = self.field.lift(self._above)
        return self._above

    @property
    def below(self) -> Poly:
        self._below = self.field.lift(self._below)
        return self._below

    def __bool__(self) -> bool:
        return not self._above.is_zero()

    def __eq__(self, other: object) -> bool:
        ratio = self.field(other)
        return bool(self.above == ratio.above and self.below == ratio.below)

    def __hash__(self) -> int:
        self._hash = self._hash or hash((str(self._above), str(self._below)))
        return self._hash

    def __repr__(self) -> str:
        return f"Ratio({self.expr()})"

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self._above, self._below)

    def __add__(self, other: Any) -> Ratio:
        other = self.field(other)
        if self.below == other.below:
            return self.field.ratio(self.above + other.above, self.below)
        common = self.below.gcd(other.below)
        mine, theirs = self.below / common, other.below / common
        above = bounded_product(self.above, theirs) + bounded_product(other.above, mine)
        shared = above.gcd(common)
        return Ratio(self.field, above / shared, bounded_product(mine, other.below / shared))

    def __mul__(self, other: Any) -> Ratio:
        other = self.field(other)
        if self._below is other._below is self.field.unit:
            return Ratio(self.field, bounded_product(self.above, other.above), self._below)
        one, two = self.above.gcd(other.below), other.above.gcd(self.below)
        above, below = (
            bounded_product(self.above / one, other.above / two),
            bounded_product(self.below / two, other.below / one),
        )
        return Ratio(self.field, above, below)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Ratio:
        return self + -self.field(other)

    def __rsub__(self, other: Any) -> Ratio:
        return -self + other

    def __truediv__(self, other: Any) -> Ratio:
        return self * self.field(other) ** -1

    def __rtruediv__(self, other: Any) -> Ratio:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Ratio:
        if exponent < 0 and not self:
            raise ZeroDivisionError
        above, below = (self.above, self.below) if exponent >= 0 else (self.below, self.above)
        times = abs(exponent)
        if times > 1:
            for poly in (above, below):
                if len(poly) > 1 and times > _MOST_DEGREE:  # few terms, perhaps, but each of enormous digits
                    raise TooLarge(
                        f"the formula has a sum raised to the degree {times:,}, and the most is {_MOST_DEGREE:,}",
                        "Use a smaller exponent or fewer Erlang stages; very many stages are deterministic(T).",
                    )
                in_box = math.prod(int(degree) * times + 1 for degree in poly.degrees() if degree > 0)
                limits.check_terms(min(in_box, math.comb(len(poly) + times - 1, times)))
        return Ratio(self.field, above**times, below**times)

    @property
    def size(self) -> int:
        return len(self._above) + len(self._below)

    def atoms(self) -> list[sympy.Expr]:
        return [self.field.generators[at] for at in self.field.used(self._above, self._below)]

    def expr(self) -> sympy.Expr:
        return quotient_expr(self.field.expr(self._above), self.field.expr(self._below))

    def derivative(self, direction: Mapping[sympy.Symbol, sympy.Expr]) -> Ratio:
        """Σ direction[x] ∂/∂x, with the chain rule through the atoms."""
        field = self.field
        slopes = {}
        for at in field.used(self._above, self._below):
            atom = field.generators[at]
            slope = sympy.Add(*(atom.diff(x) * weight for x, weight in direction.items() if x in atom.free_symbols))
            if slope != 0:
                slopes[at] = field(slope)

        def along(poly: Poly) -> Ratio:
            return sum((field.ratio(poly.derivative(at)) * slope for at, slope in slopes.items()), field(0))

        return (along(self.above) - self * along(self.below)) / field.ratio(self.below)

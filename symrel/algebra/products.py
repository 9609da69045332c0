"""Quantities as products of irreducible polynomials.

Factoring is unique, so two quantities that are equal, or in a simple ratio, show it at once. That proves every relation
that a short form uses: a flow across a cut, a product form, two states with the same weight. A sum that would have too
many terms is not multiplied out, and counts as one more factor.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from sympy import Expr

from symrel.algebra.compact import is_backwards
from symrel.algebra.factors import factorize
from symrel.algebra.field import Field, Poly

Number = int | Fraction
_MOST_TERMS = 150


class Factor:
    """An `atom` such as λ or g*(λ), an irreducible `poly` in atoms, or with neither a sum that is left as it is.

    Its `rank` is its number of terms and its degree.
    """

    __slots__ = ("atom", "poly", "rank")

    def __init__(self, poly: Poly | None, rank: tuple[int, int], atom: Expr | None = None) -> None:
        self.poly, self.rank, self.atom = poly, rank, atom


class Product:
    """A number times powers of factors. It is never changed."""

    __slots__ = ("_shape", "number", "powers")

    def __init__(self, number: Number, powers: dict[Any, int]) -> None:
        self.number, self.powers = number, powers
        self._shape: frozenset[tuple[Any, int]] | None = None

    @property
    def shape(self) -> frozenset[tuple[Any, int]]:
        """The factors and their powers without the number, which like terms have in common."""
        if self._shape is None:
            self._shape = frozenset(self.powers.items())
        return self._shape

    def __hash__(self) -> int:
        return hash(self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Product) and self.number == other.number and self.powers == other.powers

    def __bool__(self) -> bool:
        return self.number != 0

    def times(self, other: Product, exponent: int) -> Product:
        powers = self.powers.copy()
        for factor, power in other.powers.items():
            if total := powers.get(factor, 0) + power * exponent:
                powers[factor] = total
            else:
                powers.pop(factor, None)
        if other.number == 1:
            number = self.number
        elif exponent == 1 or other.number == -1:
            number = _whole(self.number * other.number ** abs(exponent))
        else:
            number = _whole(self.number * Fraction(other.number) ** exponent)
        return Product(number, powers if number else {})

    def __mul__(self, other: Product) -> Product:
        return self.times(other, 1)

    def __truediv__(self, other: Product) -> Product:
        return self.times(other, -1)

    def __pow__(self, exponent: int) -> Product:
        return ONE.times(self, exponent)

    def __neg__(self) -> Product:
        return Product(-self.number, self.powers)

    def without(self, factor: Any) -> Product:
        return Product(self.number, {each: power for each, power in self.powers.items() if each is not factor})


ZERO, ONE = Product(0, {}), Product(1, {})


def single(factor: Any) -> Product:
    return Product(1, {factor: 1})


def constant(number: Number) -> Product:
    return Product(_whole(number), {})


def _whole(number: Number) -> Number:
    return number.numerator if number.denominator == 1 else number


def common_factor(terms: Sequence[Product]) -> Product:
    """The factors that stand in every term's numerator, over those that stand in every term's denominator."""
    powers = terms[0].powers
    for term in terms[1:]:
        theirs = term.powers
        powers = {
            factor: min(power, other, key=abs)
            for factor, power in powers.items()
            if (other := theirs.get(factor, 0)) * power > 0
        }
    return Product(1, powers)


def lowest_powers(terms: Sequence[Product]) -> Product:
    """The product by which to divide the terms so that they become polynomials with whole coefficients."""
    powers = {factor: power for factor, power in common_factor(terms).powers.items() if power > 0}
    for term in terms:
        for factor, power in term.powers.items():
            if power < 0 and power < powers.get(factor, 0):
                powers[factor] = power
    below = math.lcm(*(term.number.denominator for term in terms))
    return Product(1 if below == 1 else Fraction(1, below), powers)


def expanded_terms(product: Product, sign: int = 1) -> float:
    """A bound on the terms of the numerator, or with `sign` −1 of the denominator."""
    count: float = 1
    for factor, power in product.powers.items():
        if power * sign > 0 and factor.rank[0] > 1:
            count *= math.inf if factor.poly is None else math.comb(factor.rank[0] + abs(power) - 1, abs(power))
    return count


class Factoring:
    """Makes one object for each factor, so that identity is equality."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._irreducible: dict[str, Product] = {}
        self._factored: dict[str, Product] = {}
        self._sums: dict[frozenset[Product], Product] = {}

    def of_generator(self, place: int) -> Product:
        return self._of_irreducible(self.field.context.gen(place))

    def name(self, poly: Poly, atom: Expr) -> None:
        """Gives the polynomial a symbol of its own, as p3 stands for 1 − p1 − p2."""
        sign = 1 if poly.leading_coefficient() > 0 else -1
        self._irreducible[str(poly * sign)] = Product(sign, {Factor(poly, (len(poly), 1), atom): 1})

    def _of_irreducible(self, poly: Poly) -> Product:
        key = str(poly)
        if key not in self._irreducible:
            atom = self.field.generators[self.field.used(poly)[0]] if len(poly) == 1 else None
            sign = -1 if len(poly) > 1 and is_backwards(poly, self.field) else 1
            self._irreducible[key] = Product(
                sign, {Factor(poly * sign, (len(poly), int(poly.total_degree())), atom): 1}
            )
        return self._irreducible[key]

    def of_polynomial(self, poly: Poly) -> Product:
        if poly.is_zero():
            return ZERO
        key = str(poly)
        if key not in self._factored:
            content, factors = factorize(poly)
            found = constant(content)
            for each, power in factors:
                found = found.times(self._of_irreducible(each), int(power))
            self._factored[key] = found
        return self._factored[key]

    def polynomial(self, product: Product, sign: int = 1) -> Poly:
        """The product's numerator multiplied out, or with `sign` −1 its denominator."""
        field = self.field
        poly = field.unit * (product.number.numerator if sign > 0 else product.number.denominator)
        for factor, power in product.powers.items():
            if (power := power * sign) > 0:
                factor.poly = field.lift(factor.poly)
                poly *= factor.poly if power == 1 else factor.poly**power
        return poly

    def sum(self, terms: Sequence[Product]) -> Product:
        """The factored sum of terms of which no two are alike. A sum that is too long stays one unexpanded factor."""
        lowest = lowest_powers(terms)
        rests = [term / lowest for term in terms]
        key = frozenset(rests)
        if key not in self._sums:
            is_small = sum(map(expanded_terms, rests)) <= 20 * _MOST_TERMS
            if is_small and len(poly := sum(map(self.polynomial, rests), self.field.unit * 0)) <= _MOST_TERMS:
                self._sums[key] = self.of_polynomial(poly)
            else:
                self._sums[key] = single(unexpanded(terms)) * (common_factor(terms) / lowest)
        return self._sums[key] * lowest

    def cancels(self, one: Product, other: Product) -> bool:
        """Does the sum of the two products have one term, or lose a denominator that both have?"""
        shared = [it for it, power in one.powers.items() if power < 0 and it.rank[0] > 1 and it in other.powers]
        ratio = other / one
        if not shared and ratio.number > 0 and not any(it.rank[0] > 1 for it in ratio.powers):
            return False
        if expanded_terms(ratio) + expanded_terms(ratio, -1) > 40:
            return False
        poly = self.polynomial(ratio) + self.polynomial(ratio, -1)
        return len(poly) < 2 or any(
            it.poly is not None and it not in ratio.powers and (poly % self.field.lift(it.poly)).is_zero()
            for it in shared
        )


def unexpanded(terms: Iterable[Product]) -> Factor:
    """A new factor for the sum of these terms."""
    depth = max(
        (it.rank[1] for term in terms for it in term.powers if isinstance(it, Factor) and it.poly is None), default=0
    )
    return Factor(None, (10**9, depth + 1))

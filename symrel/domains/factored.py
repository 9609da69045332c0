"""Fractions of polynomials that are kept as products, so that only a sum multiplies anything out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from symrel import limits
from symrel.algebra.factors import factorize
from symrel.algebra.field import Field, Poly, Ratio, bounded_product
from symrel.algebra.products import ZERO, Factor, Product, constant, lowest_powers, single

#: up to so many terms, an input is split into irreducible factors, and equal factors are found to be equal
_FEW_TERMS = 200
#: the factors of an elimination share their variables, so that a product has far fewer terms than it might
_SLACK = 200


class FactoredFractions:
    """A domain whose numbers are Products. `watch` is told the number of terms of each sum, and may raise.

    The denominators of an elimination are its earlier pivots, and a sum either loses one whole or keeps it. So
    a sum is tried only against the denominators that its terms share, which is far quicker than reducing each fraction.
    """

    def __init__(self, field: Field, inputs: Mapping[Any, Ratio], watch: Callable[[int], None]) -> None:
        self._field, self._inputs, self._watch = field, inputs, watch
        self._variables = [Factor(each, (1, 1)) for each in field.context.gens()]
        self._factors: dict[Any, list[Factor]] = {}

    def __call__(self, amount: Any) -> Product:
        ratio = self._inputs[amount]
        if not ratio:
            return ZERO
        return (
            self._of_input(ratio.above)
            if ratio.below.is_one()
            else self._of_input(ratio.above) / self._of_input(ratio.below)
        )

    def _of_input(self, poly: Poly) -> Product:
        if not 1 < len(poly) <= _FEW_TERMS or poly.total_degree() == 1:
            return self._product(poly)
        content, factors = factorize(poly)
        found = constant(content)
        for each, power in factors:
            found = found.times(self._product(each), int(power))
        return found

    def _product(self, poly: Poly) -> Product:
        """The polynomial as a number, times powers of variables, times at most one other factor."""
        monomial = poly.term_content() if len(poly) > 1 else poly
        number = int(monomial.leading_coefficient())
        powers = (
            {} if monomial.is_constant() else {it: int(n) for it, n in zip(self._variables, monomial.monomial(0)) if n}
        )
        if len(poly) == 1:
            return Product(number, powers)
        if poly.leading_coefficient() < 0:
            number, monomial = -number, -monomial
        powers[self._factor(poly if monomial.is_one() else poly / monomial)] = 1
        return Product(number, powers)

    def _factor(self, poly: Poly) -> Factor:
        if len(poly) > _FEW_TERMS or (lead := poly.leading_coefficient()).bit_length() > _FEW_TERMS:
            return Factor(poly, (len(poly), 1))
        alike = self._factors.setdefault((len(poly), int(lead), int(poly.total_degree())), [])
        if (found := next((each for each in alike if each.poly == poly), None)) is None:
            alike.append(found := Factor(poly, (len(poly), 1)))
        return found

    def total(self, terms: Iterable[Product]) -> Product:
        kept = list(filter(None, terms))
        if len(kept) < 2:
            return kept[0] if kept else ZERO
        lowest = lowest_powers(kept)
        if (poly := self._multiplied_out([each / lowest for each in kept])).is_zero():
            return ZERO
        limits.check_terms(len(poly))
        self._watch(len(poly))
        below = lowest.powers
        shared = Counter(
            it for each in kept for it, n in each.powers.items() if n < 0 and it.rank[0] > 1 and n == below[it]
        )
        for factor in (each for each, count in shared.items() if count > 1):
            for _ in range(-below[factor]):
                if (common := poly.gcd(factor.poly)).is_one():
                    break
                poly, lowest = poly / common, lowest * Product(1, {factor: 1})
                if common != factor.poly:
                    lowest /= self._product(factor.poly / common)
        return lowest * self._product(poly)

    def _multiplied_out(self, terms: list[Product]) -> Poly:
        """The sum of products with no denominators. A factor of several terms is multiplied once, as by Horner."""
        counts = Counter(it for each in terms for it in each.powers if it.rank[0] > 1) if len(terms) > 1 else Counter()
        if shared := [it for it, count in counts.items() if count > 1]:
            factor = max(shared, key=lambda it: (counts[it], it.rank))
            inside = [each / single(factor) for each in terms if factor in each.powers]
            poly = bounded_product(self._multiplied_out(inside), factor.poly, _SLACK)
            others = [each for each in terms if factor not in each.powers]
            return poly + self._multiplied_out(others) if others else poly
        first, *rest = map(self._polynomial, terms)
        return sum(rest, first)

    def _polynomial(self, product: Product, sign: int = 1) -> Poly:
        """The numerator, or with `sign` −1 the denominator."""
        poly = self._field.unit * (product.number.numerator if sign > 0 else product.number.denominator)
        for factor, power in sorted(product.powers.items(), key=lambda pair: pair[0].rank):
            if factor.rank[0] == 1 and power * sign > 0:
                poly *= factor.poly ** abs(power)
            elif power * sign > 0:
                poly = bounded_product(
                    poly, factor.poly if abs(power) == 1 else (self._field.ratio(factor.poly) ** abs(power)).above, _SLACK
                )
        return poly

    def ratio(self, product: Product) -> Ratio:
        """The fraction in lowest terms."""
        return self._field.ratio(self._polynomial(product), self._polynomial(product, -1))

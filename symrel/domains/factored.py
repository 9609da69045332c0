"""Fractions of polynomials that are kept as products, so that only a sum multiplies anything out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from flint.utils.flint_exceptions import DomainError

from symrel import limits
from symrel.algebra.factors import factorize
from symrel.algebra.field import Field, Poly, Ratio, bounded_product
from symrel.algebra.products import ONE, ZERO, Factor, Product, constant, lowest_powers, single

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
        self._reducible: dict[Factor, bool] = {}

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
        if not 1 < len(poly) <= _FEW_TERMS or poly.total_degree() - poly.term_content().total_degree() == 1:
            return self._product(poly)
        content, factors = factorize(poly)
        found = constant(content)
        for each, power in factors:
            found = found.times(self._product(each), int(power))
        return found

    def _product(self, poly: Poly, outside: Product = ONE) -> Product:
        """`outside` times the polynomial, which becomes a number, powers of variables and at most one other factor."""
        monomial = poly.term_content()
        if poly.leading_coefficient() < 0:
            monomial = -monomial
        own = [] if monomial.is_constant() else [it for it in zip(self._variables, monomial.monomial(0)) if it[1]]
        own += [(self._factor(poly if monomial.is_one() else poly / monomial), 1)] if len(poly) > 1 else []
        return outside * Product(int(monomial.leading_coefficient()), {factor: int(power) for factor, power in own})

    def _factor(self, poly: Poly) -> Factor:
        if (size := len(poly)) > _FEW_TERMS or (lead := poly.leading_coefficient()).bit_length() > _FEW_TERMS:
            return Factor(poly, (size, 1))
        alike = self._factors.setdefault((size, int(lead), int(poly.coefficient(size - 1))), [])
        for each in alike:
            if each.poly == poly:
                return each
        alike.append(Factor(poly, (size, 1)))
        return alike[-1]

    def total(self, terms: Iterable[Product]) -> Product:
        kept = [each for each in terms if each.number]
        if len(kept) < 2:
            return kept[0] if kept else ZERO
        lowest = lowest_powers(kept)
        poly = self._multiplied_out([each / lowest for each in kept])
        if poly.is_zero():
            return ZERO
        limits.check_terms(len(poly))
        self._watch(len(poly))
        for factor, power in list(lowest.powers.items()):
            if power < 0 and factor.rank[0] > 1 and sum(each.powers.get(factor) == power for each in kept) > 1:
                poly, lowest = self._cancelled(poly, lowest, factor)
        return self._product(poly, lowest)

    def _cancelled(self, poly: Poly, outside: Product, factor: Factor) -> tuple[Poly, Product]:
        """The product of the two, without what the polynomial shares with this denominator of `outside`."""
        for _ in range(-outside.powers.get(factor, 0)):
            try:
                poly, outside = poly / factor.poly, outside * single(factor)
            except DomainError:  # a part of it is sought only where leaving that would cost more than the search
                if len(poly) <= _FEW_TERMS or not self._is_reducible(factor):
                    break
                if (common := poly.gcd(factor.poly)).is_one():
                    break
                poly, outside = poly / common, outside * single(factor) / self._product(factor.poly / common)
        return poly, outside

    def _is_reducible(self, factor: Factor) -> bool:
        if factor not in self._reducible:
            self._reducible[factor] = factor.rank[0] > _FEW_TERMS or sum(n for _, n in factorize(factor.poly)[1]) > 1
        return self._reducible[factor]

    def _multiplied_out(self, terms: list[Product]) -> Poly:
        """The sum of products with no denominators. A factor of several terms is multiplied once, as by Horner."""
        if len(terms) > 2:
            counts = Counter(it for each in terms for it in each.powers if it.rank[0] > 1)
            if shared := [it for it, count in counts.items() if count > 1]:
                factor = max(shared, key=lambda it: (counts[it], it.rank))
                inside = [each / single(factor) for each in terms if factor in each.powers]
                poly = bounded_product(self._multiplied_out(inside), factor.poly, _SLACK)
                others = [each for each in terms if factor not in each.powers]
                return poly + self._multiplied_out(others) if others else poly
        first, *rest = map(self._numerator, terms)
        return sum(rest, first)

    def _numerator(self, product: Product) -> Poly:
        poly, sums = self._field.unit * product.number.numerator, []
        for factor, power in product.powers.items():
            if power > 0 and factor.rank[0] == 1:
                poly *= factor.poly if power == 1 else factor.poly**power
            elif power > 0:
                sums.append(factor.poly if power == 1 else (self._field.ratio(factor.poly) ** power).above)
        for each in sorted(sums, key=len) if len(sums) > 1 else sums:
            poly = each if poly.is_one() else bounded_product(poly, each, _SLACK)
        return poly

    def ratio(self, product: Product) -> Ratio:
        """The fraction in lowest terms."""
        below = Product(product.number.denominator, {factor: -power for factor, power in product.powers.items()})
        return self._field.ratio(self._numerator(product), self._numerator(below))

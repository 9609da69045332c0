"""Writes a fraction as a person would: the shortest of its factored, collected and nested forms.

The search is bounded by a count of steps, never by the clock, so the same input always gives the same formula.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy

from symrel.algebra.factors import factorize
from symrel.algebra.field import Field, Poly, Ratio
from symrel.algebra.typical import typical_sign
from symrel.algebra.unit_sums import respelled
from symrel.notation import tree
from symrel.notation.expressions import in_order, to_expr, to_tree
from symrel.notation.tree import Node, length

SEARCHED_TERMS = 400  # a longer polynomial is written out as it is
_NESTED_DEGREE = 8  # in one variable; deeper nests are harder to read than powers
_WIDE_STEPS = 60  # after these, the search follows one candidate only


class WrittenFactor:
    """An irreducible polynomial. Its writer makes one object for each, so identity is equality."""

    def __init__(self, poly: Poly, writer: FractionWriter) -> None:
        self.poly, self._writer = poly, writer

    @cached_property
    def tree(self) -> Node:
        return self._writer.irreducible(self.poly)

    @cached_property
    def place(self) -> tuple[int, list[int]]:
        return min(len(self.poly), 4), self._writer.field.used(self.poly)


class Factored(NamedTuple):
    coefficient: Fraction
    powers: dict[WrittenFactor, int]

    def times(self, other: Factored, exponent: int = 1) -> Factored:
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + exponent * power
        kept = {factor: power for factor, power in powers.items() if power}
        return Factored(self.coefficient * other.coefficient**exponent, kept)


class FractionWriter:
    """Writes the fractions of one field as short trees.

    `groups` are tuples of expressions that sum to 1, and `sums` are worth keeping together, such as λ + δ.
    The members of a group in `named` are never written through each other. Terms are sorted by `leading` first.
    """

    def __init__(
        self,
        field: Field,
        order: Mapping[sympy.Symbol, int],
        groups: Iterable[Sequence[sympy.Expr]] = (),
        sums: Iterable[Ratio] = (),
        named: Iterable[Sequence[sympy.Expr]] = (),
        leading: Iterable[sympy.Symbol] = (),
    ) -> None:
        self._leading = {symbol: at for at, symbol in enumerate(dict.fromkeys(leading))}
        self.field, self.order = field, order
        self._named = [[field.place(member) for member in group] for group in named]
        self._groups = [[field.place(member) for member in group] for group in groups]
        self._sums = {str(each.above): each.above for each in sums if 1 < len(each.above) <= 6}
        self._factors: dict[str, WrittenFactor] = {}
        self._factored: dict[str, Factored] = {}
        self._spelled: dict[WrittenFactor, Factored] = {}
        self._atoms: dict[int, Node] = {}
        self._variables: dict[int, WrittenFactor] = {}
        self._steps = 0

    def write(self, ratio: Ratio) -> Node:
        self._steps = 0
        return tree.without_leading_minus(self.product(self.factored(ratio))) if ratio else tree.ZERO

    def factored(self, ratio: Ratio) -> Factored:
        plain = self._factor(ratio.above).times(self._factor(ratio.below), -1)
        result = Factored(plain.coefficient, {})
        for factor, power in plain.powers.items():
            if factor not in self._spelled:
                self._spelled[factor] = self._spell(factor)
            result = result.times(self._spelled[factor], power)
        return result

    def _spell(self, factor: WrittenFactor) -> Factored:
        if not 1 < len(factor.poly) <= 10 * SEARCHED_TERMS:
            return Factored(Fraction(1), {factor: 1})
        spellings = [self.field.lift(factor.poly)]
        for groups in (self._named, self._groups):
            poly = spellings[-1]
            for group in groups:
                poly = respelled(poly, group)
            spellings = [poly] if groups is self._named or poly == spellings[0] else [poly, *spellings]
        if len(spellings) == 1 or 2 * len(spellings[0]) < len(spellings[1]):
            return self._factor(spellings[0])
        respelt, plain = map(self._factor, spellings)  # λ(1 − p) is worth a little more room than λ − λp
        return respelt if length(self.product(respelt)) <= length(self.product(plain)) + 2 else plain

    def _factor(self, poly: Poly) -> Factored:
        key = str(poly) if len(poly) <= 10 * SEARCHED_TERMS else None
        if key in self._factored:
            return self._factored[key]
        if key is not None and poly.total_degree() <= 150:
            content, factors = factorize(poly)
        else:
            monomial = poly.term_content()
            content, factors = factorize(monomial)
            factors = [*factors, (poly / monomial, 1)]
        powers = {}
        for each, power in factors:
            if self._is_backwards(each):
                each, content = -each, content * (-1) ** power
            if not each.is_one():
                made = WrittenFactor(each, self)
                powers[self._factors.setdefault(str(each), made) if key else made] = int(power)
        result = Factored(Fraction(content), powers)
        if key is not None:
            self._factored[key] = result
        return result

    def _is_backwards(self, poly: Poly) -> bool:
        """Does the polynomial's negative read better? A known sum, such as n − 1, stays as the model has it."""
        if 1 < len(poly) <= 6 and (str(poly) in self._sums or str(-poly) in self._sums):
            return str(poly) not in self._sums
        return is_backwards(poly, self.field)

    def product(self, factored: Factored, *others: Node) -> Node:
        sides: tuple[list[Node], list[Node]] = ([tree.number(factored.coefficient)], [])
        exponents: tuple[list[sympy.Expr], list[sympy.Expr]] = ([], [])
        for factor, power in sorted(factored.powers.items(), key=lambda pair: pair[0].place):
            if factor.tree.op == "call" and factor.tree.leaf == "exp":
                exponents[power < 0].append(abs(power) * to_expr(factor.tree.args[0]))
            else:
                sides[power < 0].append(tree.power(factor.tree, abs(power)))
        for side, parts in zip(sides, exponents):
            if parts:
                side.append(tree.call("exp", to_tree(sympy.factor_terms(sympy.Add(*parts)), self.order)))
        return tree.product([*sides[0], *others], sides[1])

    def _variable(self, at: int) -> WrittenFactor:
        if at not in self._variables:
            (self._variables[at],) = self._factor(self.field.context.gen(at)).powers
        return self._variables[at]

    def _atom(self, at: int) -> Node:
        if at not in self._atoms:
            self._atoms[at] = to_tree(self.field.generators[at], self.order)
        return self._atoms[at]

    def irreducible(self, poly: Poly) -> Node:
        poly = self.field.lift(poly)
        if len(poly) == 1:
            return self._atom(self.field.used(poly)[0])
        self._steps += 1
        terms = {tuple(map(int, exponents)): int(coefficient) for exponents, coefficient in poly.terms()}
        parts = (
            self._parts(poly, terms)
            if 2 < len(poly) <= SEARCHED_TERMS and max(poly.degrees()) <= _NESTED_DEGREE
            else []
        )
        forms = [self._total([self.product(self._factor(each)) for each in (part, poly - part)]) for part in parts]
        if not forms or len(poly) <= 6:
            forms.insert(0, self._written_out(terms))
        return min(forms, key=length)

    def _written_out(self, terms: dict[tuple[int, ...], int]) -> Node:
        singles = {at: self._variable(at) for at, column in enumerate(zip(*terms)) if any(column)}

        def monomial(exponents: tuple[int, ...], coefficient: int) -> Node:
            powers = {factor: exponents[at] for at, factor in singles.items() if exponents[at]}
            return self.product(Factored(Fraction(coefficient), powers))

        constant_first = sorted(terms.items(), key=lambda term: any(term[0]))
        return (self._total if self._leading else _with_one_number)([monomial(*term) for term in constant_first])

    def _parts(self, poly: Poly, terms: dict[tuple[int, ...], int]) -> list[Poly]:
        """Promising parts to split off: the terms with one variable, or a multiple of a known sum."""
        width = 1 if self._steps > _WIDE_STEPS or len(terms) > 60 else 3
        counts = Counter(at for exponents in terms for at, exponent in enumerate(exponents) if exponent)
        variables = [at for at, count in counts.most_common(width) if count > 1]
        parts = [poly - poly.subs({at: 0}) for at in variables]
        multiples = []
        for each in self._sums.values():
            each = self.field.lift(each)
            if all(at in counts for at in self.field.used(each)) and (quotient := _positive_quotient(terms, each)):
                multiples.append((len(quotient) * (len(each) - 1), poly.context().from_dict(quotient) * each))
        multiples.sort(key=lambda pair: -pair[0])
        best = [part for _, part in multiples[: min(width, 2)] if part != poly]
        return best if width == 1 and best and len(best[0]) >= 0.7 * len(poly) else best[: 2 * (width > 1)] + parts

    def _total(self, terms: list[Node]) -> Node:
        flat = [term for node in terms for term in tree.terms_of(node)]
        return _with_one_number(sorted(in_order(flat, self.order), key=self._rank))

    def _rank(self, term: Node) -> tuple[int, bool, bool]:
        places = (
            [self._leading[each] for each in tree.symbols_in(term) if each in self._leading] if self._leading else []
        )
        return min(places, default=-1), term.op == "neg", length(term) > 3


def _with_one_number(terms: list[Node]) -> Node:
    """The sum of the terms with its numbers added up: 1 + (1 − p) becomes 2 − p."""
    flat = [term for node in terms for term in tree.terms_of(node)]
    numbers = [at for at, term in enumerate(flat) if (term.args[0] if term.op == "neg" else term).op == "number"]
    if len(numbers) > 1:
        total = sum(-flat[at].args[0].leaf if flat[at].args else flat[at].leaf for at in numbers)
        flat = [tree.number(total), *(term for at, term in enumerate(flat) if at not in numbers)]
    return tree.total(flat)


def is_backwards(poly: Poly, field: Field) -> bool:
    """Does the polynomial's negative read better, as 1 − p does beside p − 1?"""
    coefficients = poly.coeffs()
    if len(poly) > 2 and min(coefficients) < 0 and (sign := typical_sign(poly, field)):
        return sign < 0
    if not any(poly.monomial(len(poly) - 1)):
        return bool(coefficients[-1] < 0)
    return 2 * sum(each < 0 for each in coefficients) > len(coefficients)


def _positive_quotient(terms: dict[tuple[int, ...], int], divisor: Poly) -> dict[tuple[int, ...], int]:
    """A quotient such that the terms contain divisor × quotient, so that no new minus sign appears in the rest."""
    (lead, lead_coefficient), *others = [(tuple(map(int, each)), int(number)) for each, number in divisor.terms()]
    needed = [at for at, exponent in enumerate(lead) if exponent]
    left, quotient = dict(terms), {}
    for exponents in terms:
        if any(exponents[at] < lead[at] for at in needed):
            continue
        base = tuple(map(int.__sub__, exponents, lead))
        members = [(exponents, lead_coefficient)]
        members += [(tuple(map(int.__add__, base, each)), number) for each, number in others]
        times = [left.get(member, 0) // number for member, number in members]
        if (amount := min(times)) > 0 or (amount := max(times)) < 0:
            quotient[base] = amount
            for member, number in members:
                left[member] = left.get(member, 0) - amount * number
    return quotient

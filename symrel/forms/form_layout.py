"""A quantity as a formula, given a choice of one identity for each factor and of the parts that get names.

Cost is counted in symbols and numbers, with one more for each power and function. That is the size of a form, plus one.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from sympy import exp

from symrel.algebra.products import ONE, Factor, Number, Product, common_factor, constant, single, unexpanded
from symrel.forms.identities import Identities, Identity
from symrel.forms.words import PartLabel
from symrel.notation.tree import Node
from symrel.notation.written import size_of

#: a fraction inside a sum is a little harder to read than its symbols say
_NESTED = 0.15
#: so is a difference such as g − h, beside a g + (1 − a) h
_DIFFERENCE = 1.1
_MOST_PRODUCTS = 1500


class LaidOutPart:
    """A named quantity. One that an earlier formula defines has its `label` as its symbol, and no definition here."""

    __slots__ = ("defined", "label", "value")

    def __init__(self, value: Product, label: PartLabel, *, defined: bool = False) -> None:
        self.value, self.label, self.defined = value, label, defined


class Choice(NamedTuple):
    #: in place of the default identity
    identities: Mapping[Factor, Identity] = {}
    #: the factor is written through this part
    parts: Mapping[Factor, LaidOutPart] = {}
    #: parts that stand for a product, wherever that is shorter
    products: tuple[LaidOutPart, ...] = ()


class Placed(NamedTuple):
    """A number times powers of parts, atoms and sums."""

    number: Number
    factors: list[tuple[LaidOutPart | Compound, int]]
    cost: float


class Compound(NamedTuple):
    """A sum of `operands`; or the atom `node`, with them for its arguments."""

    factor: Factor
    node: Node | None
    operands: Sequence[Placed]
    cost: float


class Unwritable(Exception):
    """The choice is circular, or its formula is far too long."""


class FormLayout:
    """In a layout, a factor that is no atom stands for the sum of its identity's terms.

    A factor for which `is_nameable` holds is counted as if it had a name from its second use on.
    """

    def __init__(
        self,
        identities: Identities,
        choice: Choice,
        default: Callable[[Factor], Identity],
        is_nameable: Callable[[Factor], bool] = lambda _: False,
    ) -> None:
        self._identities, self.choice, self._default, self._is_nameable = identities, choice, default, is_nameable
        self._resolved: dict[Factor, Product | None] = {}
        self._terms: dict[Factor, list[Product]] = {}
        self._weights: dict[Factor | LaidOutPart, float] = {}
        self._first: dict[Factor, Compound] = {}
        self._brackets: set[Factor] = set()
        self._open: set[Factor | LaidOutPart | Product] = set()
        #: for each sum and function, the products that it stands in
        self.uses: dict[Factor, list[Product]] = {}
        #: each after those that it uses; None for one that is defined already
        self.parts: dict[LaidOutPart, Placed | None] = {}
        self.products: list[Product] = []
        self._heads = {part: factor for factor, part in choice.parts.items()}

    @cached_property
    def _shorthand(self) -> list[tuple[LaidOutPart, Product]]:
        return [(part, self.resolved(part.value)) for part in self.choice.products]

    def resolved(self, product: Product) -> Product:
        """In the sums and parts that are chosen."""
        found = constant(product.number)
        for factor, power in product.powers.items():
            if factor not in self._resolved:
                self._resolved[factor] = None
                self._resolved[factor] = self._named(factor) if factor in self.choice.parts else self._own(factor)
            if (inner := self._resolved[factor]) is None:
                raise Unwritable
            found = found.times(inner, power)
        return found

    def _named(self, factor: Factor) -> Product:
        part = self.choice.parts[factor]
        return (single(part) / self.resolved(part.value.without(factor))) ** part.value.powers[factor]

    def _own(self, factor: Factor) -> Product:
        if factor.atom is not None:
            return single(factor)
        rest, terms = self.choice.identities.get(factor) or self._default(factor)
        self._terms[factor] = list(map(self.resolved, terms))
        return single(factor) / self.resolved(rest)

    def weight(self, item: Factor | LaidOutPart) -> float:
        """The cost of one more use."""
        if item not in self._weights:
            if isinstance(item, LaidOutPart) or (item.atom is not None and item.atom.is_Symbol):
                return 1
            self._weights[item] = 1
            if item.atom is None:
                self._weights[item] = sum(map(self.estimate, self._terms[item]))
            else:
                node, arguments = self._identities.call(item)
                self._weights[item] = _own_cost(node, arguments) + sum(
                    self.estimate(self.resolved(it)) for it in arguments
                )
        return self._weights[item]

    def estimate(self, product: Product) -> float:
        powers = product.powers
        cost = sum(self.weight(item) + (abs(power) > 1) for item, power in powers.items())
        return cost + _number_cost(product.number, has_top=any(power > 0 for power in powers.values()))

    def place(self, product: Product, defining: LaidOutPart | None = None) -> Placed:
        """`product` is resolved."""
        self.products.append(product)
        if len(self.products) > _MOST_PRODUCTS:
            raise Unwritable
        factors: list[tuple[LaidOutPart | Compound, int]] = []
        product = self._abbreviated(product, defining)
        while sums := [it for it in product.powers if it in self._terms]:
            factor = max(sums, key=self.weight)
            whole, power, product = product, product.powers[factor], product.without(factor)
            if (again := self._again(factor, whole)) is None:
                terms = [self._abbreviated(each, defining) for each in self._terms[factor]]
                product, terms = self._rescaled(product, terms, power, has_top=_has_top(factors))
                product, terms = self._regrouped(product, terms, power)
                again, common = _without_common_factor(self._compound(factor, None, terms, defining=defining))
                product = product.times(common, power)
            factors.append((again, power))
        product = self._abbreviated(product, defining)
        product, decay = self._with_one_exponential(product)
        factors += [(each, 1) for each in decay]
        for item, power in product.powers.items():
            factors.append((self._part(item) if isinstance(item, LaidOutPart) else self._atom(item, product), power))
        return _placed(product.number, factors)

    def _with_one_exponential(self, product: Product) -> tuple[Product, list[Compound]]:
        """exp(−aT) exp(−bT) as exp(−(a + b)T), and the rest of the product."""
        found = [it for it in product.powers if isinstance(it, Factor) and isinstance(it.atom, exp)]
        if len(found) < 2:
            return product, []
        calls = [self._identities.call(each) for each in found]
        exponents = (it.arguments[0] * constant(product.powers[each]) for each, it in zip(found, calls))
        exponent = self.resolved(self._identities.total(exponents))
        rest = Product(product.number, {it: power for it, power in product.powers.items() if it not in found})
        if exponent in self._open:  # it is written through these very exponentials
            raise Unwritable
        self._open.add(exponent)
        compound = self._compound(unexpanded(()), calls[0].node, [exponent], 2)
        self._open.remove(exponent)
        return rest, [compound]

    def _abbreviated(self, product: Product, defining: LaidOutPart | None) -> Product:
        for part, value in self._shorthand:
            if part is defining:
                break
            if value.powers.keys() <= product.powers.keys():
                item, power = next(iter(value.powers.items()))
                times = int(product.powers[item] / power)
                product = min(product, product.times(value / single(part), -times), key=self.estimate)
        return product

    def _again(self, factor: Factor, product: Product) -> Compound | None:
        if factor in self._brackets:
            return None
        uses = self.uses.setdefault(factor, [])
        uses.append(product)
        if factor in self._first and self._first[factor].cost > 2.5 and self._is_nameable(factor):
            return self._first[factor]._replace(cost=2 if len(uses) == 2 else 1)
        return None

    def _compound(
        self,
        factor: Factor,
        node: Node | None,
        operands: Sequence[Product],
        own: float = 0,
        defining: LaidOutPart | None = None,
    ) -> Compound:
        if factor in self._open:
            raise Unwritable
        self._open.add(factor)
        placed = [self.place(each, defining) for each in operands]
        self._open.remove(factor)
        nested = sum(any(power < 0 for _, power in each.factors) for each in placed)
        signs = {each.number < 0 for each in placed if each.factors or factor.poly is None}
        cost = own + sum(each.cost for each in placed) + _NESTED * nested + (_DIFFERENCE if len(signs) > 1 else 0)
        found = Compound(factor, node, placed, cost)
        return self._first.setdefault(factor, found) and found

    def _atom(self, factor: Factor, product: Product) -> Compound:
        node, arguments = self._identities.call(factor)
        if node.op == "name":
            return Compound(factor, node, (), 1)
        return self._again(factor, product) or self._compound(
            factor, node, list(map(self.resolved, arguments)), _own_cost(node, arguments)
        )

    def _part(self, part: LaidOutPart) -> LaidOutPart:
        if part in self._open:
            raise Unwritable
        if part not in self.parts:
            self._open.add(part)
            self.parts[part] = None if part.defined else self.place(self._definition(part), part)
            self._open.remove(part)
        return part

    def _definition(self, part: LaidOutPart) -> Product:
        if (head := self._heads.get(part)) is None:
            return self.resolved(part.value)
        return self.resolved(part.value.without(head)).times(self._own(head), part.value.powers[head])

    def _regrouped(self, outside: Product, terms: list[Product], power: int) -> tuple[Product, list[Product]]:
        """x (a/x + b + c) as a + x (b + c)."""
        for item in sorted(outside.powers, key=self.weight, reverse=True) if len(terms) > 2 and abs(power) == 1 else ():
            move = Product(1, {item: outside.powers[item] * power})
            others = [each for each in terms if item not in each.powers]
            cancelling = [each * move for each in terms if item in each.powers]
            if cancelling and len(others) > 1 and not any(item in each.powers for each in cancelling):
                bracket = unexpanded(others)
                self._brackets.add(bracket)
                self._terms[bracket] = others
                place = 0 if terms[0] is others[0] else len(cancelling)
                return outside.without(item), [*cancelling[:place], single(bracket) * move, *cancelling[place:]]
        return outside, terms

    def _rescaled(
        self, outside: Product, terms: list[Product], power: int, *, has_top: bool
    ) -> tuple[Product, list[Product]]:
        """outside × (Σ terms)^power, with each factor moved into or out of the sum while that makes it shorter."""
        counts: dict[Factor | LaidOutPart, int] = {}
        for term in terms:
            for item in term.powers:
                counts[item] = counts.get(item, 0) + 1
        moves: dict[Product, None] = {}
        for item, count in counts.items():
            if item in outside.powers and outside.powers[item] % power == 0:
                moves[Product(1, {item: -outside.powers[item] // power})] = None
            if 2 * count > len(terms) or (count > 1 and item in outside.powers):
                moves |= {Product(1, {item: it.powers[item]}): None for it in terms if item in it.powers}
        if len(terms) == 2:  # 1/(1 + 1/x) is x/(1 + x)
            moves |= {Product(1, it.powers): None for it in terms if list(it.powers.values()) == [-1]}
        numbers: list[Number] = [max(it.number, -it.number) for it in terms]
        if abs(power) == 1 and abs(outside.number) != 1:
            numbers.append(abs(Fraction(outside.number)) ** -power)
        moves |= {constant(each): None for each in numbers if each != 1}
        if not moves:
            return outside, terms
        ranked = sorted(moves, key=lambda move: -sum(map(self.weight, move.powers)))
        if len(ranked) > 1 and abs(power) == 1:
            ranked.append(Product(1, {it: -each * power for it, each in outside.powers.items() if it in counts}))

        def cost(outside: Product, terms: list[Product]) -> float:
            total = self.estimate(outside)
            if (
                (has_top or power > 0)
                and abs(outside.number.numerator) == 1
                and max(outside.powers.values(), default=0) <= 0
            ):
                total -= 1  # the 1 of an empty numerator is not written
            if not outside.powers and abs(outside.number) != 1:
                total += 0.5
            return total + sum(self.estimate(it) + _NESTED * (min(it.powers.values(), default=0) < 0) for it in terms)

        best, improved = cost(outside, terms), True
        while improved:
            improved = False
            for move in ranked:
                moved = outside.times(move, power), [term / move for term in terms]
                if (trial := cost(*moved)) < best - 0.01:
                    best, (outside, terms), improved = trial, moved, len(ranked) > 1
        return outside, terms


def _without_common_factor(total: Compound) -> tuple[Compound, Product]:
    """Laying out the terms may leave a minus or a symbol in each of them."""

    def leaves(term: Placed) -> Product:
        symbols = ((it if isinstance(it, LaidOutPart) else it.factor, n) for it, n in term.factors if _is_symbol(it))
        return Product(1, dict(symbols))

    common = common_factor(list(map(leaves, total.operands)))
    if all(each.number < 0 for each in total.operands):
        common = -common
    if common == ONE:
        return total, common
    terms = []
    for term in total.operands:
        powers = (
            (it, n - common.powers.get(it if isinstance(it, LaidOutPart) else it.factor, 0)) for it, n in term.factors
        )
        terms.append(_placed(term.number * common.number, [(it, n) for it, n in powers if n]))
    saved = sum(old.cost - new.cost for old, new in zip(total.operands, terms))
    return total._replace(operands=terms, cost=total.cost - saved), common


def _is_symbol(item: LaidOutPart | Compound) -> bool:
    return isinstance(item, LaidOutPart) or (item.node is not None and item.node.op == "name")


def _placed(number: Number, factors: list[tuple[LaidOutPart | Compound, int]]) -> Placed:
    cost = sum((1 if isinstance(it, LaidOutPart) else it.cost) + (abs(power) > 1) for it, power in factors)
    return Placed(number, factors, cost + _number_cost(number, has_top=_has_top(factors)))


def _has_top(factors: Sequence[tuple[LaidOutPart | Compound, int]]) -> bool:
    return any(power > 0 for _, power in factors)


def _number_cost(number: Number, *, has_top: bool) -> int:
    if number == 1:
        return 0 if has_top else 1
    return (0 if has_top and abs(number.numerator) == 1 else 1) + (0 if number.denominator == 1 else 1)


def _own_cost(node: Node, arguments: Sequence[Product]) -> float:
    if not arguments:
        return size_of(node) + 1
    if node.op == "pow":
        return size_of(node.args[1]) + 1
    return 0 if node.op == "list" else 1 + sum(each.number < 0 for each in arguments)

"""Formulas that the search tries, with their costs, and the identities and names that it can choose from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from symrel import limits
from symrel.algebra.products import Factor, Product, common_factor, single
from symrel.forms.form_layout import Choice, FormLayout, LaidOutPart, Placed, Unwritable
from symrel.forms.identities import Identities, Identity
from symrel.forms.words import PartLabel


class Trial(NamedTuple):
    cost: float
    target: Product
    layout: FormLayout
    body: Placed


class Option(NamedTuple):
    cost: float
    identity: Identity
    #: the operations of this sum, and of each that it needs
    needs: dict[Factor, float]


class FormTrials:
    """`known` parts are defined already, and `price` says what it costs to use some of them.

    `spent` counts the products that have been laid out, and `effort` is about how many may be spent on improvements.
    """

    def __init__(
        self,
        identities: Identities,
        known: Sequence[LaidOutPart] = (),
        price: Callable[[Collection[LaidOutPart]], float] = lambda _: 0,
        effort: int = 400,
    ) -> None:
        self.identities, self._price, self.effort = identities, price, effort
        # a sum that another measure left unexpanded cannot be written here
        self.known = [it for it in known if all(f.poly is not None or f in identities.sums for f in it.value.powers)]
        self._plain = FormLayout(identities, Choice(), self.default)
        #: sums of rates that have a name already, and so cost nothing
        self.named_sums: list[Factor] = []
        self._options: dict[Factor, list[Option]] = {}
        self._names: dict[Factor, dict[Product, Callable[[], PartLabel]]] = {}
        self._has_meaning: dict[Factor, bool] = {}
        self.spent, self.targets = 0, list[Product]()

    def tried(self, target: Product, choice: Choice, *, sharing: bool = False) -> Trial | None:
        """With `sharing`, what recurs is counted as if it were named."""
        limits.advance("searching for a short form", self.spent, self.spent + self.effort)
        layout = FormLayout(self.identities, choice, self.default, self.may_be_named if sharing else _never)
        try:
            body = layout.place(layout.resolved(target))
        except Unwritable:
            self.spent += len(layout.products) + 20
            return None
        self.spent += len(layout.products)
        defined = [part for part in layout.parts if part.defined]
        cost = body.cost + sum(each.cost for each in layout.parts.values() if each) + self._price(defined)
        return Trial(cost, target, layout, body)

    def default(self, factor: Factor) -> Identity:
        return self.ranked(factor)[0].identity

    def ranked(self, factor: Factor) -> list[Option]:
        """By the operations of the sum and of all the sums in it, each counted once."""
        if factor not in self._options:
            for each in self.named_sums:
                self.identities.write_through(factor, each)
            ways, options = self.identities.ways(factor), []
            # the factor comes with these denominators, and an identity that does not take them in leaves them beside it
            usual = Product(1, {it: each for it, each in ways[0].rest.powers.items() if each < 0 and it.atom is None})
            for identity in ways:
                terms = list(map(self._plain.resolved, identity.terms))
                beside = self._plain.resolved(usual / identity.rest).powers
                common, needs = common_factor(terms), dict[Factor, float]()
                for powers in (*(each.powers for each in terms), beside):
                    for inner in powers:
                        needs |= (
                            self.ranked(inner)[0].needs if inner.atom is None and inner not in self.named_sums else {}
                        )
                needs[factor] = sum(symbols_in(each / common) for each in terms) - 1.01
                needs[factor] += sum(it.atom is None and it in usual.powers for it in beside)
                options.append(Option(sum(needs.values()), identity, needs))
            self._options[factor] = sorted(options, key=cost_of)
        return self._options[factor]

    def may_be_named(self, factor: Factor) -> bool:
        if factor not in self._has_meaning:
            self._has_meaning[factor] = next(self._meanings(factor), None) is not None
        return self._has_meaning[factor]

    def nameable(self, factor: Factor) -> dict[Product, Callable[[], PartLabel]]:
        if factor not in self._names:
            found: dict[Product, Callable[[], PartLabel]] = {}
            for value, label in self._meanings(factor):
                found.setdefault(value, label)
            if not found:
                return found
            self._names[factor] = found
        return self._names[factor]

    def _meanings(self, factor: Factor) -> Iterator[tuple[Product, Callable[[], PartLabel]]]:
        """The quantities with a meaning in which this is the highest factor."""
        for meanings in self.identities.meanings.get(factor, ()):
            for value, label in meanings():
                if abs(value.powers.get(factor, 0)) == 1 and self.head(value) is factor and value not in self.targets:
                    yield value, label
        if (plain := self.identities.by_form(factor)) is not None:
            yield single(factor), lambda: plain

    def head(self, value: Product) -> Factor | None:
        """Its highest factor, unless all are plain symbols."""
        others = (it for it in value.powers if it.atom is None or not it.atom.is_Symbol)
        return max(others, key=self.identities.level, default=None)


def _never(_: Factor) -> bool:
    return False


def cost_of(trial: Trial | Option) -> float:
    return trial.cost


def better(best: Trial, other: Trial | None, margin: float = 0.01) -> Trial:
    return other if other and other.cost < best.cost - margin else best


def symbols_in(product: Product) -> int:
    powers = product.powers.values()
    return sum(1 + (abs(it) > 1) for it in powers) + (abs(product.number) != 1 or max(powers, default=0) <= 0)


def is_large(layout: FormLayout) -> bool:
    """Too large for every choice to be tried."""
    return len(layout.products) > 70


def with_part(choice: Choice, factor: Factor, part: LaidOutPart) -> Choice:
    return choice._replace(parts={**choice.parts, factor: part})

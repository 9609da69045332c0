"""The identities that a derivation meets on its way: for each factor, the sums that it is part of, and its meanings."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from sympy import Expr, Symbol

from symrel.algebra.field import Field, Poly, Ratio
from symrel.algebra.products import ONE, ZERO, Factor, Factoring, Product, common_factor, constant, single, unexpanded
from symrel.clocks.occupancy import is_special
from symrel.forms.words import PartLabel
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.tree import Node

Level = tuple[int, int, int]
_ATOMS = (0, 0, 0)
_MOST_PAIRED = 30  # in a longer sum, no pairs of terms are compared


class Identity(NamedTuple):
    """factor × rest = Σ terms."""

    rest: Product
    terms: tuple[Product, ...]


class Term(NamedTuple):
    value: Product
    #: the places of the first terms that it is the sum of
    sources: tuple[int, ...] = ()


class Call(NamedTuple):
    """An atom as it is printed: `node`, with these quantities for its first arguments."""

    node: Node
    arguments: tuple[Product, ...]


#: quantities that a reader can name, worked out only if one is wanted
Meanings = Callable[[], Iterable[tuple[Product, Callable[[], PartLabel]]]]
Observer = Callable[[Term], None]


class Identities:
    """`by_form` names a factor that no derivation has named.

    `closed_forms` gives what an atom stands for, where it is to be replaced, as g*(λ) is by its law's formula.
    """

    def __init__(
        self,
        field: Field,
        order: Mapping[Symbol, int],
        by_form: Callable[[Factor], PartLabel | None],
        closed_forms: Callable[[Expr], Expr | None] = lambda _: None,
    ) -> None:
        self.field, self.order, self.by_form, self._closed_forms = field, order, by_form, closed_forms
        self.factoring = Factoring(field)
        self.sums: dict[Factor, tuple[Identity, ...]] = {}
        self.meanings: dict[Factor, tuple[Meanings, ...]] = {}
        #: quantities worth a name even where they are mere products, such as λ/μ
        self.ratios: dict[Product, Callable[[], PartLabel]] = {}
        #: parts that are best named from the start, if at all
        self.customary: dict[Product, PartLabel] = {}
        self._levels: dict[Factor, Level] = {}
        self._calls: dict[Factor, Call] = {}
        self._converted: dict[Hashable, Product] = {}
        self._recorded_before: set[tuple[Factor, frozenset[Product]]] = set()
        self._written_out: set[Factor] = set()
        for atom in field.relations:
            ratio = field(atom)
            if len(ratio.above) > 1 and ratio.below.is_one() and ratio.above.content() == 1:
                self.factoring.name(ratio.above, atom)

    def copy(self) -> Identities:
        """What is added to the copy leaves this one as it is."""
        other = copy.copy(self)
        for name in (
            "sums",
            "meanings",
            "ratios",
            "_levels",
            "_calls",
            "_converted",
            "_recorded_before",
            "_written_out",
        ):
            setattr(other, name, getattr(self, name).copy())
        return other

    def __call__(self, amount: Expr | Ratio) -> Product:
        key = (str(amount.above), str(amount.below)) if isinstance(amount, Ratio) else amount
        if key not in self._converted:
            self._converted[key] = (
                self._of_ratio(amount) if isinstance(amount, Ratio) else self.of_tree(to_tree(amount, self.order))
            )
        return self._converted[key]

    def _of_ratio(self, ratio: Ratio) -> Product:
        found = self.factoring.of_polynomial(ratio.above) / self.factoring.of_polynomial(ratio.below)
        closed = {self.field.place(it): form for it in ratio.atoms() if (form := self._closed_forms(it)) is not None}
        for factor, power in found.powers.items() if closed else ():
            if closed.keys() & self.field.used(factor.poly):
                value = self.total(self.monomials(factor.poly, {at: self._of_closed(it) for at, it in closed.items()}))
                found = found.times(value / single(factor), power)
        return found

    def _of_closed(self, form: Expr) -> Product:
        return self(self.field.whole(form) if is_special(form) else form)

    def monomials(self, poly: Poly, replaced: Mapping[int, Product] | None = None) -> list[Product]:
        atoms = {at: (replaced or {}).get(at) or self.factoring.of_generator(at) for at in self.field.used(poly)}
        return [
            math.prod(
                (atom ** int(powers[at]) for at, atom in atoms.items() if powers[at]), start=constant(int(number))
            )
            for powers, number in poly.terms()
        ]

    def of_tree(
        self,
        node: Node,
        parts: Mapping[Symbol, tuple[Product, Node]] | None = None,
        known: Mapping[Node, Product] | None = None,
    ) -> Product:
        """The sums in the formula are recorded as they are written. `parts` has each name's value and whole formula."""
        op, parts = node.op, parts or {}
        if known and node in known:
            return known[node]
        if op == "name" and node.leaf in parts:
            return parts[node.leaf][0]
        if op in ("number", "decimal"):
            return constant(Fraction(node.leaf))
        if op in ("add", "mul", "neg", "div"):
            first, *rest = values = [self.of_tree(each, parts, known) for each in node.args]
            if op == "add":
                return self.total(values)
            return -first if op == "neg" else first / rest[0] if op == "div" else math.prod(rest, start=first)
        if op == "pow" and node.args[1].op == "number" and node.args[1].leaf.denominator == 1:
            return self.of_tree(node.args[0], parts) ** int(node.args[1].leaf)
        whole = tree.substituted(node, {it: parts[it][1] for it in tree.symbols_in(node) if it in parts}, tidy=False)
        return self(self.field(to_expr(whole)))

    def call(self, factor: Factor) -> Call:
        if factor not in self._calls:
            node = to_tree(factor.atom, self.order)
            if node.op in ("call", "transform", "pow") and node.leaf != "gamma":
                found = Call(node, tuple(map(self.of_tree, node.args[: 1 if node.op == "pow" else None])))
            elif node.op in ("add", "div") and not is_special(factor.atom):  # radicals, which the field keeps whole
                found = Call(Node("list"), (self.of_tree(node),))
            else:
                found = Call(node, ())
            self._calls[factor] = found
        return self._calls[factor]

    def ways(self, factor: Factor) -> tuple[Identity, ...]:
        """The identities of a factor that is no atom. A short one may also be written out term by term."""
        known = self.sums.get(factor, ())
        if factor.poly is not None and factor not in self._written_out and (len(factor.poly) <= 4 or not known):
            self.write_out(factor)
        return self.sums[factor]

    def write_through(self, factor: Factor, named: Factor) -> None:
        """Records a sum of rates as a multiple of a shorter one plus the rest, where it holds all of its terms."""
        if factor.poly is None or named.poly is None or not factor.rank[1] == named.rank[1] == 1:
            return
        terms, inner = ({it.shape: it for it in self.monomials(each.poly)} for each in (factor, named))
        if len(inner) < len(terms) and inner.keys() <= terms.keys():
            multiple, *others = {terms[shape] / each for shape, each in inner.items()}
            if not others and self.level(named) < self.level(factor):
                rest = (each for shape, each in terms.items() if shape not in inner)
                self._add(factor, Identity(ONE, (multiple * single(named), *rest)))

    def write_out(self, factor: Factor, most_grouped: int = 16) -> None:
        self._written_out.add(factor)
        terms = self.monomials(factor.poly)
        if 2 < len(terms) <= most_grouped:
            self._grouped(list(map(Term, terms)), None)
        self._add(factor, Identity(ONE, tuple(terms)))

    def mean(self, value: Product, meanings: Meanings) -> None:
        """These quantities have the factors of `value`."""
        for factor in value.powers:
            if factor.atom is None or not factor.atom.is_Symbol:
                self.meanings[factor] = (*self.meanings.get(factor, ()), meanings)

    def label(self, value: Product, label: Callable[[], PartLabel]) -> None:
        if value.powers and value not in self.ratios:
            self.ratios[value] = label
            self.mean(value, lambda: [(value, label)])

    def total(self, values: Iterable[Product]) -> Product:
        return self.total_of([Term(each) for each in values])

    def total_of(self, terms: Sequence[Term], observer: Observer | None = None) -> Product:
        """The sum, with its terms grouped as a person would group them. `observer` is told of each partial sum."""
        merged: list[Term] = []
        for term in terms:
            self._merge(term, merged, observer)
        grouped = self._in_groups(merged, observer)
        value, arrangements = (
            self._recorded(grouped, observer).value,
            [merged, *([grouped] if grouped != merged else [])],
        )
        if 3 < len(merged) <= _MOST_PAIRED and (paired := self._paired(merged, observer)):
            arrangements.append(self._in_groups(paired, observer))
            self._recorded(arrangements[-1], observer)
        for each in arrangements:
            if len(each) > 2:
                self._apart(each, observer)
        return value

    def total_in_groups(self, groups: Iterable[Sequence[Term]], observer: Observer | None = None) -> Product:
        sums = [
            Term(self.total_of(each, observer), tuple(it for term in each for it in term.sources)) for each in groups
        ]
        return self.total_of(sums, observer)

    def stated(self, terms: Sequence[Product]) -> Product:
        """The sum as a new factor, which can be written in this way only."""
        factor = unexpanded(terms)
        self.sums[factor] = (Identity(ONE, tuple(terms)),)
        return single(factor)

    def _merge(self, term: Term, merged: list[Term], observer: Observer | None) -> None:
        """Adds the term to the list, or to a term there with which it cancels, as in ax + (1 − a)x."""
        value, place = term.value, len(merged)
        while value:
            at = next((at for at, it in enumerate(merged) if it.value.shape == value.shape), None)
            if at is None and len(merged) <= _MOST_PAIRED:
                at = next((at for at, it in enumerate(merged) if self.factoring.cancels(it.value, value)), None)
            if at is None:
                merged.insert(place, term)
                return
            term, place = self._recorded([merged.pop(at), term], observer), min(place, at)
            value = term.value

    def _grouped(self, terms: list[Term], observer: Observer | None) -> Term:
        return self._recorded(self._in_groups(terms, observer), observer)

    def _in_groups(self, terms: list[Term], observer: Observer | None) -> list[Term]:
        """Horner's rule: the terms that share most are summed first."""
        while len(terms) > 2 and (group := _best_group([it.value for it in terms])):
            inner = self._grouped([terms[at] for at in group], observer)
            rest = [it for at, it in enumerate(terms) if at not in group]
            alike = next((it for it in rest if it.value.shape == inner.value.shape), None)
            if alike is not None:
                rest.remove(alike)
                inner = self._recorded([alike, inner], observer)
            terms = [*rest[: group[0]], *([inner] if inner.value else []), *rest[group[0] :]]
        return terms

    def _apart(self, terms: list[Term], observer: Observer | None) -> None:
        """Sums the terms that have the longest factor, and the others, so that the whole can be divided by it."""
        common = common_factor([each.value for each in terms])
        above = [[it for it, power in (each.value / common).powers.items() if power > 0] for each in terms]
        longest = max((it for each in above for it in each if it.atom is None), key=self.level, default=None)
        if longest is not None:
            sides = (
                [it for it, factors in zip(terms, above) if (longest in factors) == side] for side in (False, True)
            )
            self._recorded([self._grouped(each, observer) for each in sides], observer)

    def _paired(self, terms: list[Term], observer: Observer | None) -> list[Term] | None:
        """x + rx + y + ry as (1 + r)x + (1 + r)y, for the ratio r that most pairs of terms have."""
        pairs: dict[Product, list[tuple[int, int]]] = {}
        for i, j in itertools.combinations(range(len(terms)), 2):
            ratio = terms[j].value / terms[i].value
            found = pairs.setdefault(ratio if ratio in pairs or ratio**-1 not in pairs else ratio**-1, [])
            if not any(i in pair or j in pair for pair in found):
                found.append((i, j))
        best = max(pairs.values(), key=len)
        if len(best) < 2:
            return None
        rest = [it for at, it in enumerate(terms) if not any(at in pair for pair in best)]
        inner = self._grouped([self._recorded([terms[i], terms[j]], observer) for i, j in best], observer)
        merged: list[Term] = []
        for term in (inner, *rest):
            self._merge(term, merged, observer)
        return merged

    def _recorded(self, terms: Sequence[Term], observer: Observer | None) -> Term:
        if len(terms) < 2:
            return terms[0] if terms else Term(ZERO)
        sources = tuple(each for term in terms for each in term.sources)
        alike: dict[Hashable, Product] = {}
        for value, _ in terms:
            alike[value.shape] = Product(value.number + alike.get(value.shape, ZERO).number, value.powers)
        values = [each for each in alike.values() if each]
        if len(values) < 2:
            return Term(values[0] if values else ZERO, sources)
        value, common = self.factoring.sum(values), common_factor(values)
        if all(each.number < 0 for each in values):
            common = -common
        inner, scaled = tuple(each / common for each in values), value / common
        new = [it for it in scaled.powers if it.atom is None and it not in self._levels]
        below = max((self.level(it) for each in inner for it in each.powers), default=_ATOMS)
        for factor, power in scaled.powers.items():
            if power == 1 and factor.atom is None:
                rest = scaled.without(factor)
                highest = max([below, *map(self.level, rest.powers)])
                if new == [factor] and highest >= self.level(factor):  # it is what cancellation has left of them
                    self._levels[factor] = (*highest[:2], highest[2] + 1)
                if highest < self.level(factor):
                    self._add(factor, _at_its_scale(factor, Identity(rest, inner)))
        if observer and value:
            observer(Term(value, sources))
        return Term(value, sources)

    def level(self, factor: Factor) -> Level:
        """A factor is only ever written through those of a lower level, so that no definition is circular."""
        if factor.atom is not None:
            return _ATOMS
        return self._levels.get(factor) or self._levels.setdefault(factor, (*factor.rank, 0))

    def _add(self, factor: Factor, identity: Identity) -> None:
        known = self.sums.get(factor, ())
        key = factor, frozenset(term / identity.rest for term in identity.terms)
        if key not in self._recorded_before:
            self._recorded_before.add(key)
            self.sums[factor] = (*known, identity)


def _at_its_scale(factor: Factor, identity: Identity) -> Identity:
    """A sum of rates reads best with no fractions."""
    if (
        factor.rank[1] > 1
        or factor.poly is None
        or any(it.atom and not it.atom.is_Symbol for it in identity.rest.powers)
    ):
        return identity
    return Identity(ONE, tuple(each / identity.rest for each in identity.terms))


def _best_group(terms: Sequence[Product]) -> tuple[int, ...] | None:
    """The places of the terms whose common factor saves most."""
    common, holders = common_factor(terms), dict[tuple[Factor, bool], list[int]]()
    terms = [term / common for term in terms] if common.powers else terms
    for at, term in enumerate(terms):
        for factor, power in term.powers.items():
            holders.setdefault((factor, power > 0), []).append(at)

    def saving(group: tuple[int, ...]) -> float:
        shared = common_factor([terms[at] for at in group]).powers
        return (len(group) - 1) * sum(1 if factor.rank[0] == 1 else 1.5 for factor in shared)

    groups = dict.fromkeys(tuple(each) for each in holders.values() if 1 < len(each) < len(terms))
    return max(groups, key=saving, default=None)

"""The smallest edit that makes a formula true.

Formulas are evaluated at one random point modulo a prime. Going down from the root gives the value that each part
would need to have, and a table of products of symbols says which edit, if any, yields that value. The caller verifies
what is found by exact algebra.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from symrel.checking.meaning.function_kinds import function_in, is_call
from symrel.checking.meaning.unknowns import PRIME
from symrel.checking.verdicts import Cause
from symrel.notation import tree
from symrel.notation.tree import ONE, Node

Path = tuple[int, ...]
_TABLE = 25_000
_SECOND_STEPS = 150_000  # parts looked at in the search for two edits
_INNER_EDITS = 150  # each may add a variable to the field
_RENAMINGS = 600
_OPEN = ("add", "mul", "div", "neg")


class Edit(NamedTuple):
    cost: float
    formula: Node
    causes: list[Cause]


def _over(above: int, below: int) -> int:
    return above * pow(below, -1, PRIME) % PRIME if below % PRIME else 0


def _replaced(root: Node, path: Path, new: Node | None) -> Node:
    """None removes the part from its sum or product."""
    if not path:
        return new or ONE
    at, args = path[0], list(root.args)
    if len(path) == 1 and new is None and root.op in ("add", "mul"):
        del args[at]
        return args[0] if len(args) == 1 else Node(root.op, tuple(args))
    args[at] = _replaced(args[at], path[1:], new)
    if root.op == "mul" and _is_one(args[at]):
        return _replaced(root, (at,), None)
    if root.op in ("add", "mul") and args[at].op == root.op and len(path) == 1:
        args[at : at + 1] = args[at].args
    return Node(root.op, tuple(args), root.leaf)


def _is_one(node: Node) -> bool:
    return node == ONE or (node.op == "decimal" and node.leaf == "1")


def _times(factor: Node, node: Node) -> Node:
    if node.op == "neg":
        return Node("neg", (_times(factor, node.args[0]),))
    if node.op == "div":
        return Node("div", (_times(factor, node.args[0]), node.args[1]))
    factors = [it for each in (factor, node) for it in (each.args if each.op == "mul" else (each,))]
    return factor if _is_one(node) else Node("mul", tuple(factors))


def _places(node: Node, path: Path = (), parent: Node | None = None) -> Iterator[tuple[Path, Node, Node | None]]:
    yield path, node, parent
    is_bound = node.op in ("integral", "limit") or is_call(node, "derivative")  # its variable and ends stay
    for at, each in enumerate(() if function_in(node) else node.args[:1] if is_bound else node.args):
        yield from _places(each, (*path, at), node)


def _in(node: Node | None) -> list[str | Node]:
    return [" in ", node] if node is not None and node.op != "neg" and tree.length(node) <= 14 else []


class Editor:
    """`leaf` gives the residue of a name, number or function; `words` are what an edit may bring in."""

    def __init__(self, leaf: Callable[[Node], int], words: Sequence[Node]) -> None:
        self.value = cache(self._value)
        self._leaf = leaf
        values: dict[int, Node] = {}
        for word in words:
            values.setdefault(self.value(word), word)
        self.words = {value: word for value, word in values.items() if value > 1}
        self._products: dict[int, tuple[Node, ...]] = {1: ()}
        for degree in range(1, 7):
            if degree > 1 and math.comb(len(self.words) + degree, degree) > _TABLE:
                break
            for choice in itertools.combinations_with_replacement(self.words, degree):
                self._products.setdefault(math.prod(choice) % PRIME, tuple(self.words[each] for each in choice))
        self._numbers = {
            _over(a, b): tree.product([tree.number(a)], [tree.number(b)]) for b in (4, 3, 2, 1) for a in range(1, 13)
        }
        self._inverses = [(_over(1, value), (word,)) for value, word in self.words.items()]

    def _value(self, node: Node) -> int:
        if node.op not in _OPEN:
            return self._leaf(node)
        values = list(map(self.value, node.args))
        if node.op == "div":
            return _over(*values)
        return (sum(values) if node.op == "add" else -values[0] if node.op == "neg" else math.prod(values)) % PRIME

    def _needs(
        self, node: Node, need: int, path: Path = (), parent: Node | None = None
    ) -> Iterator[tuple[Path, Node, Node | None, int]]:
        yield path, node, parent, need
        if node.op in _OPEN:
            values, own = list(map(self.value, node.args)), self.value(node)
            scale = _over(need, own) if node.op in ("mul", "div") else 0
            for at, each in enumerate(node.args):
                if node.op in ("add", "neg"):
                    wanted = -need if node.op == "neg" else values[at] + need - own
                else:
                    wanted = _over(values[1], scale) if node.op == "div" and at else values[at] * scale
                yield from self._needs(each, wanted % PRIME, (*path, at), node)

    def simple_edits(self, formula: Node, target: int) -> Iterator[Edit]:
        """Single edits, cheapest first."""
        inner = sorted(self._blind(formula, inside=True), key=lambda edit: edit.cost)[:_INNER_EDITS]
        singles = [
            *self._single(formula, target, thorough=True),
            *(it for it in inner if self.value(it.formula) == target),
        ]
        yield from sorted(singles, key=lambda edit: edit.cost)
        yield from (each for each in self._throughout(formula) if self.value(each.formula) == target)

    def edits(self, formula: Node, target: int) -> Iterator[Edit]:
        """Single edits, and then pairs."""
        yield from self.simple_edits(formula, target)
        size, pairs = sum(1 for _ in tree.walk(formula)), []
        for first in itertools.islice(
            sorted(self._blind(formula, inside=False), key=lambda edit: edit.cost), _SECOND_STEPS // size
        ):
            for second in self._single(first.formula, target, thorough=False):
                pairs.append(Edit(first.cost + second.cost, second.formula, first.causes + second.causes))
        # a short formula can be turned into anything by two edits
        yield from sorted((each for each in pairs if each.cost < tree.length(formula) / 7), key=lambda edit: edit.cost)

    def _throughout(self, root: Node) -> Iterator[Edit]:
        """Slips that touch several places at once."""
        if root.op == "div":
            yield Edit(1, Node("div", root.args[::-1]), [Cause("inverted", ["The fraction is upside down."])])
        counts = Counter(each for each in tree.walk(root) if each.op == "name")
        words = [each for each in self.words.values() if each.op == "name"]
        # a name that is 0 hides what its place needs
        doubtful = [each for each, count in counts.items() if count > 1 or not self.value(each)]
        for old, new in itertools.islice(itertools.product(doubtful, words), _RENAMINGS):
            cause = _misnamed(old, new, None)
            if counts[old] > 1:
                cause = cause._replace(text=[*cause.text[:-1], " throughout."])
            yield Edit(2, tree.substituted(root, {old.leaf: new}, tidy=False), [cause])
        for one, other in itertools.islice(itertools.combinations(counts, 2), _RENAMINGS):
            swapped = tree.substituted(root, {one.leaf: other, other.leaf: one}, tidy=False)
            yield Edit(2, swapped, [Cause("exchanged-symbols", [one, " and ", other, " are exchanged."])])

    def _single(self, root: Node, target: int, *, thorough: bool) -> Iterator[Edit]:
        for path, node, parent, need in self._needs(root, target):
            own = self.value(node)
            for cost, new, cause in self._repairs(node, parent, own, need, thorough=thorough):
                yield Edit(cost + len(path) / 100, _replaced(root, path, new), [cause])

    def _repairs(
        self, node: Node, parent: Node | None, own: int, need: int, *, thorough: bool
    ) -> Iterator[tuple[float, Node | None, Cause]]:
        within, ratio = parent.op if parent else "", _over(need, own)
        if within == "add" and need == 0:
            yield 0.9, None, _surplus(node, parent)
        if within == "mul" and need == 1:
            yield 1, None, _extra_factor(node, parent)
        if ratio == PRIME - 1 and within not in ("mul", "neg"):
            yield 1, tree.negated(node), _wrong_sign(node)
        if (need + own) % PRIME == 1 and not _is_one(node):
            new = Node("add", (ONE, tree.negated(node)))
            yield 1.1, new, Cause("complement", [node, " should be ", new, "."])
        if node.op in ("name", "transform", "density", "survival") and need in self.words:
            yield 1, self.words[need], _misnamed(node, self.words[need], parent)
        if node.op in ("decimal", "number") and need in self._numbers:
            yield (
                1,
                self._numbers[need],
                Cause("wrong-number", [node, " should be ", self._numbers[need], *_in(parent), "."]),
            )
        if node.op == "pow":
            for exponent in (each for each in range(1, 13) if pow(self.value(node.args[0]), each, PRIME) == need):
                yield (
                    1,
                    (new := tree.power(node.args[0], exponent)),
                    Cause("wrong-exponent", [node, " should be ", new, "."]),
                )
        if within != "mul" and (
            factors := self._products.get(ratio) or (ratio in self._numbers and (self._numbers[ratio],))
        ):
            factor = tree.product(factors)
            yield 0.2 + tree.length(factor), _times(factor, node), _lost(factor, node)
        if within != "mul" and (divisor := self.words.get(_over(1, ratio)) or self._numbers.get(_over(1, ratio))):
            yield (
                0.5 + tree.length(divisor),
                Node("div", (node, divisor)),
                Cause("lost-factor", [*_part(node), " must be divided by ", divisor, "."]),
            )
        if within != "add" and (
            term := self._term((need - own) % PRIME, thorough=thorough and (node.op == "add" or not within))
        ):
            text: list[str | Node] = [
                "The term ",
                term,
                " is missing",
                *([" beside ", node] if node.op != "add" and tree.length(node) < 14 else _in(node)),
                ".",
            ]
            yield (
                0.3 + tree.length(term) * 0.7 + (0 if node.op == "add" else 0.5),
                Node("add", (*tree.terms_of(node), term)),
                Cause("missing-term", text),
            )

    def _term(self, value: int, *, thorough: bool) -> Node | None:
        """A signed product of words with this value."""
        heads: list[tuple[int, tuple[Node, ...]]] = [(1, ())]
        if thorough:
            heads += [(_over(1, each), (tree.number(each),)) for each in range(2, 7)] + self._inverses
            heads += [(a * b, x + y) for (a, x), (b, y) in itertools.combinations_with_replacement(heads[1:80], 2)]
        for inverse, head in heads:
            for sign in (1, -1):
                if (tail := self._products.get(sign * value * inverse % PRIME)) is not None:
                    return tree.product([tree.number(sign), *sorted((*head, *tail), key=_writing_order)])
        return None

    def _blind(self, root: Node, *, inside: bool) -> Iterator[Edit]:
        """Edits made on trial. With `inside`, those within functions and powers, where needs cannot be worked out."""
        names = [tree.name(each) for each in tree.symbols_in(root)]
        closed: set[Path] = set()
        for path, node, parent in _places(root):
            if parent is not None and (parent.op not in _OPEN or path[:-1] in closed):
                closed.add(path)
            within = parent.op if parent else ""
            if node.op == "mul":
                yield from _unbracketed(root, path, node)
            if (path in closed) != inside or (within == "pow" and path[-1]):
                continue
            if within == "add":
                yield Edit(0.9, _replaced(root, path, None), [_surplus(node, parent)])
                yield Edit(1, _replaced(root, path, tree.negated(node)), [_wrong_sign(node)])
            if within == "mul" and inside:
                yield Edit(1, _replaced(root, path, None), [_extra_factor(node, parent)])
            others = [each for each in self.words.values() if each.op == "name"][:20] if inside else names
            for word in others:
                if node.op == "name" and word != node:
                    yield Edit(1.3, _replaced(root, path, word), [_misnamed(node, word, parent)])
                if within in ("add", "div") or (node.op == "add" and not inside):
                    yield Edit(1.2, _replaced(root, path, _times(word, node)), [_lost(word, node)])
                if inside and within != "add" and within != "mul":
                    new = Node("add", (*tree.terms_of(node), word))
                    yield Edit(
                        1.3,
                        _replaced(root, path, new),
                        [Cause("missing-term", ["The term ", word, " is missing", *_in(parent), "."])],
                    )


def _unbracketed(root: Node, path: Path, product: Node) -> Iterator[Edit]:
    for at, factor in enumerate(product.args):
        for place, term in enumerate(factor.args if factor.op == "add" else ()):
            rest = _replaced(product, (at, place), None)
            outside = _replaced(product, (at,), None)
            cause = Cause(
                "misplaced-bracket", [term, " stands inside the bracket of ", outside, ", and belongs outside it."]
            )
            yield Edit(1, _replaced(root, path, Node("add", (rest, term))), [cause])


def _writing_order(word: Node) -> tuple[bool, str]:
    name = word.leaf.name if word.op == "name" else ""
    return word.op != "name", name


def _part(node: Node) -> list[str | Node]:
    return [node] if tree.length(node) <= 25 else ["The part that begins with ", tree.name(tree.symbols_in(node)[0])]


def _surplus(term: Node, parent: Node | None) -> Cause:
    if parent is not None and parent.args.count(term) > 1:
        return Cause("doubled-term", ["The term ", term, " stands twice."])
    return Cause("extra-term", ["The term ", term, " is extra."])


def _wrong_sign(node: Node) -> Cause:
    return Cause("wrong-sign", [*_part(node), " has the wrong sign."])


def _misnamed(old: Node, new: Node, parent: Node | None) -> Cause:
    names = [(it.leaf[0] if it.op == "transform" else it.leaf) for it in (old, new)]
    alike = old.op == new.op and old.args == new.args and names[0].name[0] == names[1].name[0]
    return Cause("wrong-subscript" if alike else "wrong-symbol", [old, " should be ", new, *_in(parent), "."])


def _lost(factor: Node, node: Node) -> Cause:
    return Cause("lost-factor", [*_part(node), " has lost the factor ", factor, "."])


def _extra_factor(factor: Node, parent: Node | None) -> Cause:
    return Cause("extra-factor", ["The factor ", factor, " is extra", *_in(parent), "."])

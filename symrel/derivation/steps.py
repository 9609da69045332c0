"""A derivation as a graph of operations. It grows with the steps of the elimination, however large the fraction is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from sympy import Symbol

from symrel import limits
from symrel.algebra.field import Ratio
from symrel.derivation.equations import Amount
from symrel.derivation.reduction import Derivation
from symrel.derivation.words import PartLabel, PartNamer, Words
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of

_LINE = 24  # operations in one formula, where a name can shorten it

Labels = dict["Step", Callable[[], PartLabel]]


class Step:
    """A sum, product or quotient of earlier steps, or a `leaf`. Steps are numbered in the order of their making."""

    __slots__ = ("leaf", "maker", "number", "op", "operands")

    def __init__(self, maker: Steps, op: str, operands: tuple[Step, ...] = (), leaf: Node = tree.ONE) -> None:
        self.maker, self.op, self.operands, self.leaf = maker, op, operands, leaf
        self.number = maker.count = maker.count + 1
        if not self.number % 1000:
            limits.check_terms(self.number)

    def __mul__(self, other: Step) -> Step:
        one = self.maker.one
        return other if self is one else self if other is one else Step(self.maker, "mul", (self, other))

    def __truediv__(self, other: Step) -> Step:
        if self is other:
            return self.maker.one
        return self if other is self.maker.one else Step(self.maker, "div", (self, other))


class Steps:
    """The arithmetic that only records. `write` gives the formula of an amount."""

    def __init__(self, write: Callable[[Amount], Node]) -> None:
        self.count, self._write = 0, write
        self.one = Step(self, "leaf")
        self._leaves: dict[object, Step] = {}

    def __call__(self, amount: Amount) -> Step:
        key = (str(amount.above), str(amount.below)) if isinstance(amount, Ratio) else amount
        if key not in self._leaves:
            node = self._write(amount)
            self._leaves[key] = self.one if node == tree.ONE else Step(self, "leaf", (), node)
        return self._leaves[key]

    def total(self, values: Iterable[Step]) -> Step:
        terms = tuple(values)
        return terms[0] if len(terms) == 1 else Step(self, "add", terms)


def labels_of(derivation: Derivation, words: Words) -> Labels:
    found: Labels = {}
    for point, through, weights, total, _, shares in derivation.removals:
        for target, weight in weights.items():
            found.setdefault(weight, partial(words.flow, point, target, through))
        found.setdefault(total, partial(words.exit, point, through))
        for source, inflow, value, passed in shares:
            found.setdefault(inflow, partial(words.flow, source, point, passed))
            found.setdefault(value, partial(words.share, source, point, passed | through))
    return found


class StepWriter:
    """Writes results of one derivation. A step that two of them use has the same name in both."""

    def __init__(self, labels: Mapping[Step, Callable[[], PartLabel]], names: PartNamer) -> None:
        self._labels, self._names = labels, names
        self._symbols: dict[Step, tuple[Symbol, str]] = {}

    def __call__(self, result: Step) -> Written:
        uses, steps = Counter([result]), [result]
        for step in steps:
            steps += [each for each in dict.fromkeys(step.operands) if each not in uses]
            uses.update(step.operands)
        nodes: dict[Step, tuple[Node, int]] = {}
        parts, meanings = {}, {}
        for done, step in enumerate(sorted(steps, key=lambda each: each.number)):
            if not done % 1000:
                limits.advance("writing the derivation", done, len(steps))
            node, size = _formula(step, [nodes[each] for each in step.operands])
            is_nameable = step is not result and step in self._labels and (step.operands or size > 1)
            if is_nameable and ((uses[step] - 1) * size > 1 or size > _LINE):
                symbol, meanings[symbol] = self._symbol(step)
                parts[symbol], node, size = node, tree.name(symbol), 0
            nodes[step] = node, size
        return Written(nodes[result][0], parts, meanings)

    def _symbol(self, step: Step) -> tuple[Symbol, str]:
        if step not in self._symbols:
            label = self._labels[step]()
            self._symbols[step] = self._names.new(label), label.meaning
        return self._symbols[step]


def _formula(step: Step, operands: list[tuple[Node, int]]) -> tuple[Node, int]:
    if step.op == "leaf":
        return step.leaf, size_of(step.leaf)
    nodes, size = tuple(node for node, _ in operands), sum(size + 1 for _, size in operands) - 1
    if step.op == "add":
        flat = [term for node in nodes for term in tree.terms_of(node)]
        return tree.collected(flat) if len(set(flat)) < len(flat) else tree.total(flat), size
    if nodes[0].op == nodes[1].op == "name" and nodes[0] != nodes[1]:
        return Node(step.op, nodes), size
    return tree.cancelled(tree.rebuilt(Node(step.op), nodes)), size

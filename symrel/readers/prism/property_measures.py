"""PRISM properties as measures. Those that the solver can derive become rewards, or formulas in rewards."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from sympy import Expr, S, Symbol, oo

from symrel.algebra.graphs import reachable
from symrel.errors import InvalidInput, SymrelError, TooLarge, prefixed, shortened
from symrel.model.record import Checked, Derived, Measure, ModelRecord, Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.names import fresh_name, name_key
from symrel.notation.tree import Node
from symrel.readers.prism.property_syntax import Property, parsed_property
from symrel.readers.prism.queries import Resolver
from symrel.readers.valuations import expanded

_ARITHMETIC = ("add", "mul", "neg", "div", "pow", "call")
#: the queries that are one reward, and the letter that names each inside a formula
_LETTERS = {"until": "P", "steady": "S", "long_run": "R", "total": "R", "reach": "R"}
_MEANINGS = {"until": "chance that decides the path", "steady": "long-run probability", "long_run": "long-run reward"}
_MEANINGS |= {"total": "total reward", "reach": "reward until the goal"}


def with_properties(model: ModelRecord, properties: Sequence[Property], resolver: Resolver, file: str) -> ModelRecord:
    """The model with the properties as measures. One that cannot be answered is refused, and the others stand."""
    measures, refused, trees = dict(model.measures), {}, {}
    translator = _Translator(model, [each.name for each in properties])

    @contextmanager
    def alone(each: Property) -> Iterator[None]:
        try:
            with prefixed(f"in the property '{each.name}', ", file, each.line):
                yield
        except SymrelError as error:
            refused[each.name] = error

    for each in properties:
        with alone(each):
            trees[each.name] = parsed_property(each)
    for each in (each for each in properties if each.name in trees):
        with alone(each):
            node = _with_references(trees[each.name], trees, refused, resolver)
            resolver.types.of(node)
            measures[each.name] = translator.measure(each.name, resolver(node), shortened(each.text, 120))
    return replace(model, measures=measures, refused=refused, subqueries=translator.subqueries)


def _with_references(node: Node, trees: dict[str, Node], refused: Iterable[str], resolver: Resolver) -> Node:
    """The tree with the properties that it names written out. A quoted name is a label, or else another property."""
    labels = {*resolver.space.program.formulas, *resolver.types.kinds}
    others = {symbol: it for name, it in trees.items() if (symbol := Symbol(f'"{name}"')) not in labels}
    try:
        node = expanded(node, others)
    except TooLarge:
        raise InvalidInput("properties refer to each other in a circle, or too deeply", "Write one out.") from None
    for name in refused:
        if Symbol(f'"{name}"') in set(tree.symbols_in(node)) - labels:
            raise InvalidInput(f"the property '{name}' is used, which cannot be read", "Mend that one first.")
    return node


class _Translator:
    def __init__(self, model: ModelRecord, names: Iterable[str]) -> None:
        self.model, self.taken = model, {*model.taken, *map(name_key, names)}
        self.subqueries: dict[str, Reward] = {}
        self._symbols: dict[Node, Symbol] = {}

    def measure(self, name: str, query: Node, about: str) -> Measure:
        if len(self.model.initial) > 1 or not _is_derivable(query):
            return Checked(name, query, about)
        if query.op in _LETTERS and (reward := self._reward(name, query)):
            return reward._replace(about=about)
        return Derived(name, self._formula(query, about), about)

    def _reward(self, name: str, query: Node) -> Reward | None:
        """The query as one reward; None for a probability that is no count of arrivals."""
        first, *rest = (each.leaf for each in query.args)
        if query.op == "steady":
            return Reward(name, dict.fromkeys(first, S.One))
        if query.op == "until":
            goal, steps = rest[0], self.model.transitions
            if query.leaf or 0 in goal:
                return None
            arrivals = {at: S.One for at, it in enumerate(steps) if it.target in goal and it.source not in goal}
            return Reward(name, {}, arrivals, goal | self._cut_off(goal, first))
        times, counts = _sparse(first), _sparse(rest[0])
        if query.op == "total":
            earning = {*times, *(self.model.transitions[at].source for at in counts)}
            return Reward(name, times, counts, self._cut_off(earning, range(len(first))))
        return Reward(name, times, counts, rest[1] if query.op == "reach" else None, must_end=query.op == "reach")

    def _cut_off(self, ends: Iterable[int], through: Container[int]) -> frozenset[int]:
        """The states from which none of the ends can be reached. Stopping there makes the end certain."""
        backwards: dict[int, list[int]] = {}
        for step in self.model.transitions:
            if step.source in through:
                backwards.setdefault(step.target, []).append(step.source)
        return frozenset(range(len(self.model.states))).difference(reachable(backwards, ends))

    def _formula(self, query: Node, text: str) -> Node:
        if query.op in ("amount", "amounts"):
            return to_tree(query.leaf if query.op == "amount" else query.leaf[0], self.model.order)
        if query.op in _ARITHMETIC:
            return query._replace(args=tuple(self._formula(each, text) for each in query.args))
        if query.op == "until" and query.leaf:
            opposite = self._formula(query._replace(leaf=False), text)
            return tree.ZERO if opposite == tree.ONE else tree.total([tree.ONE, tree.negated(opposite)])
        if query not in self._symbols:
            numbered = (f"{_LETTERS[query.op]}_{at}" for at in range(1, len(self.taken) + 2))
            name = fresh_name(numbered, self.taken)
            if (reward := self._reward(name, query)) is None:
                return tree.ONE
            self.taken.add(name_key(name))
            self.subqueries[name] = reward._replace(about=f"{_MEANINGS[query.op]} in {text}")
            self._symbols[query] = Symbol(name)
        return tree.name(self._symbols[query])


def _is_derivable(query: Node) -> bool:
    """Whether the query is only arithmetic on queries that have no time bound and no query inside them."""
    if query.op in _ARITHMETIC:
        return all(map(_is_derivable, query.args))
    if query.op == "until" and [each.leaf for each in query.args[2:]] != [0, oo]:
        return False
    return query.op in ("amount", "amounts", *_LETTERS) and not any(each.args for each in query.args)


def _sparse(amounts: Sequence[Expr]) -> dict[int, Expr]:
    return {at: each for at, each in enumerate(amounts) if each is not S.Zero}

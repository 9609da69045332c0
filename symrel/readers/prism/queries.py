"""A PRISM property with its names looked up in the states: the `query` of record.Checked, which lists its forms."""

from __future__ import annotations

from sympy import Expr, S, oo

from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.readers.prism.prism_states import PrismStates
from symrel.readers.prism.property_syntax import QUERIES
from symrel.readers.prism.types import DEADLOCK, INIT, Types
from symrel.readers.valuations import expanded

_NEVER = Node("states", (), frozenset())


class Resolver:
    def __init__(self, space: PrismStates, types: Types) -> None:
        self.space, self.types = space, types
        self.everywhere = frozenset(range(len(space.valuations)))

    def __call__(self, node: Node) -> Node:
        """The query of a well-typed property, with its formulas expanded and its names looked up in the states."""
        return self._resolved(expanded(node, self.space.program.formulas))

    def _resolved(self, node: Node) -> Node:
        if not any(each.op in QUERIES or each.leaf in (INIT, DEADLOCK) for each in tree.walk(node)):
            return self._plain(node)
        if node.op == "name":
            moving = {step.source for step in self.space.transitions}
            return Node("states", (), self.space.initial if node.leaf == INIT else self.everywhere - moving)
        if node.op == "P":
            return self._probability(node.args[0], negated=False)
        if node.op == "R":
            return self._reward(node.args[0], node.leaf)
        if node.op == "path":
            remedy = "Put one of X, F, G, U, W and R directly inside P=? [ ], or F inside R=? [ ]."
            raise Unsupported("path operators are nested or combined, as in LTL, which is not supported", remedy)
        args = tuple(map(self._resolved, node.args))
        if node.op == "filter" and node.leaf == "first":
            args += (Node("order", (), tuple(sorted(self.everywhere, key=self.space.valuations.__getitem__))),)
        if node.op == "compare" and node.args[0].op in ("P", "S") and args[1].op == "amount":
            _require_probability(args[1].leaf)
        return self._folded(Node("steady" if node.op == "S" else node.op, args, node.leaf))

    def _plain(self, node: Node) -> Node:
        space = self.space
        if self.types.of(node) == "bool":
            return Node("states", (), space.where(node))
        amounts = tuple(map(space.formula(node), space.valuations))
        return Node("amount", (), amounts[0]) if len(set(amounts)) == 1 else Node("amounts", (), amounts)

    def _folded(self, node: Node) -> Node:
        """The node with logic on sets of states as one set, and 1 − P as the opposite event, which loses no digits."""
        args = node.args
        if node.op in ("and", "or", "not") and all(each.op == "states" for each in args):
            sets = [each.leaf for each in args]
            joined = frozenset.intersection(*sets) if node.op == "and" else frozenset.union(*sets)
            return Node("states", (), self.everywhere - joined if node.op == "not" else joined)
        if node.op == "add" and len(args) == 2 and args[0] == Node("amount", (), S.One) and args[1].op == "neg":
            event = args[1].args[0]
            return event._replace(leaf=not event.leaf) if event.op == "until" else node
        return node

    def _opposite(self, node: Node) -> Node:
        return self._folded(Node("not", (node,)))

    def _probability(self, path: Node, *, negated: bool) -> Node:
        """The `until` or `next` query of a path. G b is !(F !b); a W b is !(!b U !a & !b); a R b is !(!a U !b)."""
        if path.op == "not":
            return self._probability(path.args[0], negated=not negated)
        if path.op != "path":
            return Node("until", (_NEVER, self._resolved(path), _amount(S.Zero), _amount(oo)), negated)
        operator, (hold, goal) = path.leaf[0], map(self._resolved, path.args[:2])
        if operator == "X":
            return Node("next", (self._opposite(goal) if negated else goal,))
        if operator in "GWR":
            left, right, negated = self._opposite(hold), self._opposite(goal), not negated
            hold, goal = {
                "G": (hold, right),
                "W": (right, self._folded(Node("and", (left, right)))),
                "R": (left, right),
            }[operator]
        low, high = (oo if each == tree.INFINITY else self._time(each) for each in path.args[2:])
        if self.space.program.discrete:
            low, high = low + 1 if path.leaf[1] else low, high - 1 if path.leaf[2] else high
        return Node("until", (hold, goal, _amount(low), _amount(high)), negated)

    def _time(self, node: Node) -> Expr:
        if any(each.op in QUERIES for each in tree.walk(node)):
            raise InvalidInput("a query stands in a time bound", "Use constants only.")
        time = self.space.constant(node)
        if time.is_negative:
            raise InvalidInput(f"a time bound is negative ({time})", "Give one from 0 onwards.")
        return time

    def _reward(self, inner: Node, which: Node | None) -> Node:
        earned = self._structure(which)
        if inner.op == "S[]":
            return Node("long_run", earned)
        if inner.op == "C[]" and not inner.args:
            return Node("total", earned)
        if inner.op in ("C[]", "I[]"):
            return Node("cumulative" if inner.op == "C[]" else "instant", (*earned, _amount(self._time(inner.args[0]))))
        if inner.op != "path" or inner.leaf[0] != "F" or inner.args[2:] != (Node("decimal", (), "0"), tree.INFINITY):
            raise Unsupported(
                "a reward along this path is not supported", "Use F with no time bound, S, C, C<=t or I=t."
            )
        return Node("reach", (*earned, self._resolved(inner.args[1])))

    def _structure(self, which: Node | None) -> tuple[Node, Node]:
        """The reward of each state, and of each transition."""
        space, structures = self.space, self.space.program.rewards
        choices = {str(at): items for at, (_, items) in enumerate(structures, 1)}
        choices |= {f'"{name}"': items for name, items in structures if name}
        key = "1" if which is None else str(which.leaf)
        if which is not None and not key.startswith('"'):
            self.types.require(which, "int")
            key = str(self._time(which))
        if key not in choices:
            remedy = suggestion(key, choices) if choices else "Declare them with rewards … endrewards."
            raise InvalidInput(f"the model has no rewards {key if which else ''}".strip(), remedy)
        times, counts = [S.Zero] * len(space.valuations), [S.Zero] * len(space.transitions)
        for item in choices[key]:
            states, amount = space.where(item.guard), space.formula(item.amount)
            if item.action is None:
                for at in states:
                    times[at] += amount(space.valuations[at])
                continue
            for at, step in enumerate(space.transitions):
                if step.name == item.action and step.source in states:
                    counts[at] += amount(space.valuations[step.source])
        return Node("amounts", (), tuple(times)), Node("amounts", (), tuple(counts))


def _amount(value: Expr) -> Node:
    return Node("amount", (), value)


def _require_probability(bound: Expr) -> None:
    if bound.is_number and not 0 <= bound <= 1:
        raise InvalidInput(f"a probability is compared with {float(bound):g}", "Give a bound from 0 to 1.")

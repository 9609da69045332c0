"""A derivation written as it is, step by step. It grows with the elimination, however large the fraction is."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from sympy import Symbol

from symrel import limits
from symrel.derivation.amounts import Occupied
from symrel.derivation.deriving import Derivation, StepMeaning, Sum
from symrel.domains.fractions import Fractions
from symrel.forms.shortest import Form
from symrel.forms.words import PartLabel, PartNamer, Words
from symrel.kernel.stays import TIME
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of

_LINE = 24  # operations in one formula, where a name can shorten it
_LONGEST_WHOLE = 600


class Quotient(NamedTuple):
    """A reward per unit of time, or until the end, or per unit of another reward."""

    name: str
    about: str
    reward: Reward
    per: Reward | None = None

    @property
    def mark(self) -> str:
        """Its name, as it can stand in a subscript."""
        return "".join(filter(str.isalnum, self.name))


class StepForms:
    """Writes the measures of one regular derivation. A step that two of them use has the same name in both."""

    def __init__(self, derivation: Derivation, fractions: Fractions, names: PartNamer) -> None:
        self._derivation, self._fractions, self._names = derivation, fractions, names
        self._words = Words(derivation.equations, long_run=derivation.columns[0].until is None)
        self._symbols: dict[int, tuple[Symbol, str]] = {}

    def __call__(self, measure: Quotient) -> Form | None:
        """The form; or None where it divides by 0."""
        outputs, below = self._derivation.program.outputs, measure.per.name if measure.per else TIME
        results = [outputs[Sum(name)] for name in (measure.reward.name, below) if Sum(name) in outputs]
        (above, *rest), parts, meanings = self._written(results)
        if tree.ZERO in (above[0], *(node for node, _ in rest)):
            return None if rest and rest[0][0] == tree.ZERO else Form.of(tree.ZERO)
        written = Written(_formula("div", [above, *rest])[0] if rest else above[0], parts, meanings).pruned()
        return Form(written, lambda: written.whole() if written.written_out_size() <= _LONGEST_WHOLE else None)

    def _written(self, results: list[int]) -> tuple[list[tuple[Node, int]], dict[Symbol, Node], dict[Symbol, str]]:
        """The formula of each result with its size, and the parts that they use with their meanings."""
        program = self._derivation.program
        uses, places = Counter(results), list(dict.fromkeys(results))
        for at in places:
            places += [each for each in dict.fromkeys(program.steps[at].operands) if each not in uses]
            uses.update(program.steps[at].operands)
        nodes: dict[int, tuple[Node, int]] = {}
        parts, meanings = {}, {}
        for done, at in enumerate(sorted(places)):
            if not done % 1000:
                limits.advance("writing the derivation", done, len(places))
            op, operands, leaf = program.steps[at]
            node, size = _formula(op, [nodes[each] for each in operands]) if operands else self._input(leaf)
            is_nameable = at in program.meanings and (operands or size > 1)
            if is_nameable and ((uses[at] - 1) * size > 1 or (size > _LINE and at not in results)):
                symbol, meanings[symbol] = self._symbol(at)
                parts[symbol], node, size = node, tree.name(symbol), 0
            nodes[at] = node, size
        return [nodes[at] for at in results], parts, meanings

    def _input(self, amount: object) -> tuple[Node, int]:
        fractions = self._fractions
        node = (
            fractions.writer.write(fractions(amount))
            if isinstance(amount, Occupied)
            else to_tree(amount, fractions.order)
        )
        return node, size_of(node)

    def _symbol(self, at: int) -> tuple[Symbol, str]:
        if at not in self._symbols:
            label = self._label(self._derivation.program.meanings[at])
            self._symbols[at] = self._names.new(label), label.meaning
        return self._symbols[at]

    def _label(self, meaning: StepMeaning) -> PartLabel:
        words, (kind, points, through, name) = self._words, meaning
        if name is None:
            return getattr(words, kind)(*points, through)
        reward = next(each for each in self._derivation.columns if each.name == name)
        found = words.visit(words.reward(reward), points[0], through, per_entry=False)
        mark = "" if name in (TIME, "mtsf") else "," + "".join(filter(str.isalnum, name))
        return found._replace(subscript=found.subscript + mark)


def _formula(op: str, operands: list[tuple[Node, int]]) -> tuple[Node, int]:
    nodes, size = tuple(node for node, _ in operands), sum(size + 1 for _, size in operands) - 1
    if op == "add":
        flat = [term for node in nodes for term in tree.terms_of(node)]
        return tree.collected(flat) if len(set(flat)) < len(flat) else tree.total(flat), size
    if nodes[0].op == nodes[1].op == "name" and nodes[0] != nodes[1]:
        return Node(op, nodes), size
    return tree.cancelled(tree.rebuilt(Node(op), nodes)), size

"""The outcome of a search as a formula with named parts."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction

from sympy import Symbol

from symrel.algebra.products import Product
from symrel.forms.form_layout import Compound, LaidOutPart, Placed
from symrel.forms.trials import Trial
from symrel.forms.words import PartLabel, PartNamer
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of


class PartGlossary:
    """The parts that are defined so far, which later formulas may use."""

    def __init__(self, names: PartNamer, order: Mapping[Symbol, int]) -> None:
        self.names, self._order = names, order
        self.formulas: dict[Symbol, Node] = {}
        self.meanings: dict[Symbol, str] = {}
        self.known: list[LaidOutPart] = []
        self._needs: dict[Symbol, dict[Symbol, int]] = {}
        self._symbols: dict[Product, Symbol] = {}

    def copy(self, mark: str = "") -> PartGlossary:
        """New names in the copy end in `mark`."""
        other = PartGlossary(PartNamer(self.names.taken, mark), self._order)
        other.formulas, other.meanings, other.known = dict(self.formulas), dict(self.meanings), list(self.known)
        other._needs, other._symbols = dict(self._needs), dict(self._symbols)
        return other

    def define(self, symbol: Symbol, formula: Node, meaning: str, values: Collection[Product]) -> None:
        """`values` are equal ways to write its value."""
        self.formulas[symbol], self.meanings[symbol] = formula, meaning
        needs = [self._needs[each] for each in tree.symbols_in(formula) if each in self._needs]
        self._needs[symbol] = {k: v for each in needs for k, v in each.items()} | {symbol: size_of(formula) + 1}
        for value in values:
            if value.powers and self._symbols.setdefault(value, symbol) == symbol:
                self.known.append(LaidOutPart(value, PartLabel(symbol.name, "", meaning), defined=True))

    def size(self, parts: Collection[LaidOutPart]) -> int:
        """Of these known parts and all that they need."""
        return sum({k: v for part in parts for k, v in self._needs[self._symbols[part.value]].items()}.values())

    def written(self, trial: Trial) -> Written:
        """Defines the new parts of the formula."""
        symbols: dict[LaidOutPart, Symbol] = {}
        for part, placed in trial.layout.parts.items():
            if part.value in self._symbols:
                symbols[part] = self._symbols[part.value]
            elif placed is not None:
                symbols[part] = self.names.new(part.label) if part.label.subscript else Symbol(part.label.letter)
                self.define(symbols[part], self.formula(placed, symbols), part.label.meaning, [part.value])
        return Written(self.formula(trial.body, symbols), dict(self.formulas), dict(self.meanings)).pruned()

    def formula(self, placed: Placed, symbols: Mapping[LaidOutPart, Symbol]) -> Node:
        """With −a(b − c) as a(c − b), though 1 − p stays as it is."""
        node = self.node(placed, symbols)
        turned = tree.without_leading_minus(node)
        minus_one = tree.negated(tree.ONE)
        count = [sum(each == minus_one for each in tree.walk(it)) for it in (node, turned)]
        return turned if count[1] <= count[0] else node

    def node(self, placed: Placed, symbols: Mapping[LaidOutPart, Symbol]) -> Node:
        factors = [
            (tree.name(symbols[it]) if isinstance(it, LaidOutPart) else self._compound(it, symbols), power)
            for it, power in placed.factors
        ]
        sides: tuple[list[Node], list[Node]] = [tree.number(Fraction(placed.number))], []
        for node, power in sorted(_with_powers_joined(factors), key=lambda pair: self._place(pair[0])):
            sides[power < 0].append(tree.power(node, abs(power)))
        return tree.product(*sides)

    def _compound(self, compound: Compound, symbols: Mapping[LaidOutPart, Symbol]) -> Node:
        operands = tuple(self.node(each, symbols) for each in compound.operands)
        if compound.node is None:
            terms = [term for each in operands for term in _terms(each)]
            return tree.collected(sorted(terms, key=self._turn))
        if compound.node.op == "list":
            return operands[0]
        return compound.node._replace(args=operands + compound.node.args[len(operands) :])

    def _place(self, node: Node) -> tuple[int, int]:
        """Parameters in their declared order, then parts, then the rest."""
        if node.op != "name":
            return 2, size_of(node)
        return (0, self._order[node.leaf]) if node.leaf in self._order else (1, 0)

    def _turn(self, term: Node) -> tuple[bool, int, int]:
        """In a sum: gains before losses, and numbers and single symbols before the other terms."""
        if term.op == "neg":
            return True, 0, 0
        if not tree.symbols_in(term) and term.op != "transform":
            return False, -1, 0
        single = term.args[1] if term.op == "mul" and len(term.args) == 2 and term.args[0].op == "number" else term
        return (False, *self._place(single)) if single.op == "name" else (False, 3, 0)


def _terms(node: Node) -> tuple[Node, ...]:
    """With −(a + b) as −a and −b."""
    if node.op == "neg" and node.args[0].op == "add":
        return tuple(map(tree.negated, node.args[0].args))
    return tree.terms_of(node)


def _with_powers_joined(factors: list[tuple[Node, int]]) -> list[tuple[Node, int]]:
    """x · x^y as x^(1 + y), and exp(x)² as exp(2x)."""
    found: list[tuple[Node, int]] = []
    factors = [
        (Node("pow", (node.args[0].args[1], node.args[1])), -power) if _has_inverse_base(node) else (node, power)
        for node, power in factors
    ]
    bases = {node.args[0] for node, _ in factors if node.op == "pow"}
    whole = {node: power for node, power in factors if node in bases}
    for node, power in factors:
        if node.op == "pow" and (node.args[0] in whole or abs(power) > 1):
            exponent = [tree.number(whole.pop(node.args[0], 0)), tree.product([tree.number(power), node.args[1]])]
            found.append((Node("pow", (node.args[0], tree.collected(exponent))), 1))
        elif node.op == "call" and node.leaf == "exp" and power != 1:
            found.append((tree.call("exp", tree.product([tree.number(power), node.args[0]])), 1))
        elif node not in bases:
            found.append((node, power))
    return found


def _has_inverse_base(node: Node) -> bool:
    return node.op == "pow" and node.args[0].op == "div" and node.args[0].args[0] == tree.ONE

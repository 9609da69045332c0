"""Derivatives and elasticities, taken through the named parts of a short form."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from functools import cache, partial

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Field
from symrel.algebra.products import ZERO, Factor, Product, constant
from symrel.domains.fraction_writing import fraction_writer
from symrel.forms.identities import Identities
from symrel.forms.search import FormSearch
from symrel.forms.shortest import Form, shortest_form
from symrel.forms.trials import FormTrials
from symrel.forms.vocabulary import by_form
from symrel.forms.words import PartLabel, PartNamer, part_letters
from symrel.forms.writing import PartGlossary
from symrel.model.changes import relations
from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.names import name_key, text_name
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of

#: a longer form is differentiated by the rules alone, with no search
_MOST_OPERATIONS = 250
_REUSE = 0.4
Direction = Mapping[Symbol, Expr]


def is_searchable(written: Written) -> bool:
    """Is the form short enough for those of its derivatives to be searched for?"""
    return len(written.parts) < _MOST_OPERATIONS and written.size() <= _MOST_OPERATIONS


def slope_symbol(of: Symbol, parameter: Symbol) -> Symbol:
    return Symbol(f"∂{of.name}/∂{text_name(parameter.name)}")


def slope_meaning(of: Symbol, parameter: Symbol) -> str:
    return f"derivative of {text_name(of.name)} by {text_name(parameter.name)}"


class Slopes:
    """Of the quantity `symbol`, whose short form is `written`."""

    def __init__(self, model: ModelRecord, symbol: Symbol, about: str, written: Written) -> None:
        self._model, field = model, Field(model.order, relations(model))
        self._formulas = {**written.parts, symbol: written.body}
        others = (it for node in self._formulas.values() for it in tree.symbols_in(node) if it not in self._formulas)
        order = {each: at for at, each in enumerate(dict.fromkeys([*model.order, *others]))}
        letters = part_letters(model)

        def plain(factor: Factor) -> PartLabel | None:
            """A running number could mean another part in another result."""
            label = by_form(model, field, letters, "", factor)
            return label if label and label.letter else None

        self._identities = Identities(field, order, plain)
        self._glossary = PartGlossary(PartNamer({*model.taken, *(name_key(it.name) for it in self._formulas)}), order)
        self._writer = cache(partial(fraction_writer, model, field, order))
        self._parts: dict[Symbol, tuple[Product, Node]] = {}
        self._forms: dict[tuple[Symbol, bool], Form | None] = {}
        self._values: dict[Node, Product] = {}
        for each, node in self._formulas.items():
            self._parts[each] = self._value(node), self._whole(node)
            values = [self._parts[each][0]] if node.args else []
            self._glossary.define(each, node, written.meanings.get(each, about), values)
        if symbol.name in model.measures:
            self._name_fractions(letters["bracket"], list(model.measures).index(symbol.name) + 1)
        self._symbol, self._known = symbol, dict[Symbol, tuple[Identities, Product]]()

    def _name_fractions(self, letter: str, number: int) -> None:
        """The quotient rule repeats numerators and denominators, so those that have no name yet may get one."""
        count = itertools.count(1)
        for symbol, formula in self._formulas.items():
            for fraction in (each for each in tree.walk(formula) if each.op == "div"):
                for word, side in zip(("numerator", "denominator"), fraction.args):
                    if side in self._values and size_of(side) > 3:
                        where = "of" if fraction is formula else "of a fraction in"
                        meaning = f"{word} {where} the formula for {text_name(symbol.name)}"
                        label = PartLabel(letter, f"{number},{next(count)}", meaning)
                        self._identities.label(self._values[side], partial(PartLabel._make, label))

    def _whole(self, node: Node) -> Node:
        return tree.substituted(node, {it: whole for it, (_, whole) in self._parts.items()}, tidy=False)

    def _value(self, node: Node) -> Product:
        if node not in self._values:
            for each in node.args if node.op in ("add", "mul", "div", "neg") else ():
                self._value(each)
            self._values[node] = self._identities.of_tree(node, self._parts, self._values)
        return self._values[node]

    def whole(self) -> Node | None:
        """The quantity itself with no named parts, and so with a denominator that its terms share written once."""
        found = FormSearch(FormTrials(self._identities.copy())).whole([self._parts[self._symbol][0]])
        return found and self._glossary.formula(found.body, {})

    def form(self, parameter: Symbol, direction: Direction, *, relative: bool) -> Form | None:
        """The derivative along `direction`; or if `relative`, the elasticity."""
        if (parameter, relative) not in self._forms:
            self._forms[parameter, relative] = self._form(parameter, direction, relative=relative)
        return self._forms[parameter, relative]

    def _form(self, parameter: Symbol, direction: Direction, *, relative: bool) -> Form | None:
        if parameter not in self._known:
            identities, slopes = self._identities.copy(), {}
            for symbol, weight in direction.items():
                slopes[symbol] = identities(weight)
            for symbol, node in self._formulas.items():
                slopes[symbol] = slope = self._slope(node, identities, slopes, direction)
                if symbol != self._symbol:
                    label = PartLabel(slope_symbol(symbol, parameter).name, "", slope_meaning(symbol, parameter))
                    identities.label(slope, partial(PartLabel._make, label))
            self._known[parameter] = identities, slopes[self._symbol]
        identities, slope = self._known[parameter]
        if relative:
            slope = slope * identities(parameter) / self._parts[self._symbol][0]
        glossary = self._glossary.copy()
        return shortest_form(self._model, identities.copy(), [slope], glossary, self._writer, reuse=_REUSE, effort=200)

    def _slope(
        self, node: Node, identities: Identities, slopes: Mapping[Symbol, Product], direction: Direction
    ) -> Product:
        def inner(each: Node) -> Product:
            return self._slope(each, identities, slopes, direction)

        op, args = node.op, node.args
        if not args:
            return slopes.get(node.leaf, ZERO) if op == "name" else ZERO
        if op in ("add", "neg"):
            return identities.total(map(inner, args)) if op == "add" else -inner(args[0])
        is_power = op == "pow" and args[1].op == "number" and args[1].leaf.denominator == 1
        if op in ("mul", "div") or is_power:
            powers = [int(args[1].leaf)] if is_power else [1, -1] if op == "div" else [1] * len(args)
            moving = ((each, power, inner(each)) for each, power in zip(args, powers))
            shares = [constant(power) * slope / self._value(each) for each, power, slope in moving if slope]
            return self._value(node) * identities.total(shares)
        if op == "pow" or (op == "call" and node.leaf == "exp"):
            return self._value(node) * self._of_logarithm(node, identities, inner)
        expr = to_expr(self._whole(node))
        slope = sympy.Add(*(expr.diff(it) * weight for it, weight in direction.items() if it in expr.free_symbols))
        return identities.of_tree(to_tree(slope, identities.order))

    def _of_logarithm(self, node: Node, identities: Identities, inner: Callable[[Node], Product]) -> Product:
        """The derivative of log(b^e) is e b′/b + e′ log b."""
        if node.op == "call":
            return inner(node.args[0])
        base, exponent = node.args
        value = partial(identities.of_tree, parts=self._parts)
        terms = [slope * value(exponent) / value(base)] if (slope := inner(base)) else []
        terms += [slope * value(tree.call("log", base))] if (slope := inner(exponent)) else []
        return identities.total(terms)

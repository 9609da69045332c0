"""Reads the measures of a model file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Protocol

from sympy import Expr, S, Symbol

from symrel.errors import InvalidInput, shortened, suggestion
from symrel.model.record import Derived, Measure, Reward
from symrel.model.standard import CASE_BLIND, EXTRA, basic_measures
from symrel.model.states import State, Transition
from symrel.notation import tree
from symrel.notation.expressions import checked_expr, to_tree
from symrel.notation.grammar import parse
from symrel.readers.declarations import Declarations, dependency_order
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.spellings.measure_spellings import MEASURE_WORDS, counted_items, explained_formula, measures_mapping
from symrel.readers.spellings.transition_spellings import ARROW


class StateSpace(Protocol):
    states: list[State]
    initial: dict[int, Expr]

    @property
    def transitions(self) -> Sequence[Transition]: ...

    def weights(self, entry: Entry) -> dict[int, Expr]: ...

    def counted(self, arrow: str) -> dict[int, int]: ...


def read_measures(section: Entry, space: StateSpace, declarations: Declarations) -> dict[str, Measure]:
    problems, measures = declarations.problems, basic_measures(space.states)
    scope = declarations.scope.copy()
    scope.case_blind |= CASE_BLIND
    entries = {}
    for name, entry in measures_mapping(section).pairs("measures"):
        with problems.at(entry.line):
            is_word = name.isalnum() and name[0].isalpha() and len(name) <= 100
            if not is_word and not re.fullmatch(r"[^\W\d_][\w' -]{0,99}", name):
                declarations.declare(name, "measure", entry.line)
            else:
                declarations.reserve(name, "the measure", entry.line)
            entries[scope.add(name)] = entry
    for name in EXTRA:
        if scope.find(name) is None:
            scope.add(name)
    order = {each.symbol: at for at, each in enumerate(declarations.parameters)}
    shorthand = {symbol: to_tree(expr, order) for symbol, expr in declarations.shorthand.items()} if entries else {}
    formulas: dict[Symbol, tree.Node] = {}
    for symbol, entry in entries.items():
        with problems.at(entry.line):
            keys = ("time", "count", "until", "about", "formula", "symbol")
            fields = entry.fields("a measure", keys, words=MEASURE_WORDS) if entry.is_mapping else {"formula": entry}
            about = fields.pop("about", NOTHING).optional_text("about")
            fields.pop("symbol", None)  # read_symbols takes it
            if list(fields) == ["formula"]:
                try:
                    node = parse(fields["formula"].text(f"the measure '{symbol}'"), scope)
                except InvalidInput as error:
                    raise explained_formula(fields["formula"], error) from None
                if not _is_sum_of_products(node, declarations):
                    checked_expr(node, declarations.shorthand)
                if varying := [each for each in tree.symbols_in(node) if each in declarations.variables]:
                    raise InvalidInput(
                        f"'{varying[0]}' changes with the state", f"For its mean, write {{time: {varying[0]}}}."
                    )
                formulas[symbol] = tree.substituted(node, shorthand)
                measures[symbol.name] = Derived(symbol.name, formulas[symbol], about)
            else:
                measures[symbol.name] = _reward(symbol.name, fields, space, declarations)._replace(about=about)
    dependency_order(formulas, entries, problems)
    return measures


def _is_sum_of_products(node: tree.Node, declarations: Declarations) -> bool:
    """Whether a formula is a short sum of products, such as a profit, which cannot divide by zero or be too large."""
    nodes = list(tree.walk(node))
    is_plain = all(it.op in ("add", "mul", "neg", "name") and it.leaf not in declarations.shorthand for it in nodes)
    return is_plain and len(nodes) < 200


def _reward(name: str, fields: dict[str, Entry], space: StateSpace, declarations: Declarations) -> Reward:
    if "formula" in fields or not ("time" in fields or "count" in fields):
        raise InvalidInput(
            f"the measure '{name}' does not say what it measures", "Give `time` or `count`, or a formula."
        )
    counts: dict[int, Expr] = {}
    section = fields.get("count", NOTHING)
    weighted = section.pairs("count") if section.is_mapping else [(text, None) for text in counted_items(section)]
    for text, weight in weighted:
        for at, times in _counted(text, space, declarations).items():
            # a transition that a list names twice is still one event
            counts[at] = counts.get(at, 0) + times * declarations.formula(weight, "a weight") if weight else S(times)
    until = None
    if "until" in fields:
        fields["until"].choice("a value of until", ["failed"])
        until = frozenset(at for at, state in enumerate(space.states) if state.status == "failed")
    return Reward(name, space.weights(fields["time"]) if "time" in fields else {}, counts, until)


def _counted(text: str, space: StateSpace, declarations: Declarations) -> dict[int, int]:
    if ARROW.search(text):
        return space.counted(text)
    clock = declarations.find_clock(text)
    found = {
        at: 1
        for at, step in enumerate(space.transitions)
        if step.name == text or (clock is not None and step.clock == clock)
    }
    names = [*declarations.rule_names, *(each.name for each in space.transitions if each.name)]
    if clock is None and text not in names:
        choices = [*(each.name for each in declarations.clocks), *names]
        remedy = suggestion(text, choices) if choices else "Write a transition, as in 0 -> 1."
        raise InvalidInput(f"'{shortened(text)}' is no transition, clock or rule", remedy)
    return found

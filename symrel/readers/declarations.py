"""Reads what a model file declares before its states: parameters, shorthand and clocks."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from sympy import Expr, Symbol

from symrel.errors import InvalidInput, Problems, shortened, suggestion
from symrel.model.record import RANGES, Clock, Parameter
from symrel.model.standard import CASE_BLIND
from symrel.notation import tree
from symrel.notation.expressions import checked_expr, rational, read_formula
from symrel.notation.grammar import parse
from symrel.notation.letters import plain_characters
from symrel.notation.names import fresh_name, name_key, require_name
from symrel.notation.scope import Scope
from symrel.notation.tree import Node
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.law_reader import read_law_entry
from symrel.readers.spellings.clock_spellings import CLOCK_REMEDIES, clock_mapping
from symrel.readers.spellings.section_spellings import (
    ABOUT_WORDS,
    as_mapping,
    parameters_mapping,
    range_word,
    value_text,
)
from symrel.readers.yaml.uncertainty_reader import UNCERTAIN_KEYS, with_uncertainty


class Declarations:
    """The names of one file, as far as it has been read."""

    def __init__(self, problems: Problems, *, discrete: bool = False) -> None:
        self.problems, self.discrete = problems, discrete
        self.scope = Scope()
        self.parameters: list[Parameter] = []
        self.shorthand: dict[Symbol, Expr] = {}
        self.clocks: list[Clock] = []
        #: shorthand that depends on the variables of generated states
        self.of_state: dict[Symbol, Node] = {}
        self.variables: set[Symbol] = set()
        self.rule_names: list[str] = []
        self._declared: dict[str, tuple[str, int | None]] = {}
        self._read: dict[str, Expr] = {}

    def reserve(self, name: str, what: str, line: int | None) -> None:
        if name_key(name) in self._declared:
            other, where = self._declared[name_key(name)]
            place = f" on line {where}" if where else ""
            raise InvalidInput(f"'{name}' is the same name as {other}{place}", "Rename one of them.")
        is_own_symbol = what in ("the parameter", "the shorthand") and name not in ("mtsf", "availability")
        if name.casefold() in CASE_BLIND and not is_own_symbol:  # MTTF may well be a unit's mean life
            raise InvalidInput(f"'{name}' is a measure that every model has", "Choose another name.")
        self._declared[name_key(name)] = f"{what} '{name}'", line

    def declare(self, name: str, what: str, line: int | None) -> Symbol:
        require_name(name, f"a {what}")
        self.reserve(name, f"the {what}", line)
        return self.scope.add(name)

    def formula(self, entry: Entry, what: str) -> Expr:
        text = entry.text(what)
        if text not in self._read:
            try:
                self._read[text] = read_formula(text, self.scope, self.shorthand)
            except InvalidInput as error:
                cause, remedy = error.problems[0].cause, error.problems[0].remedy
                if not cause.endswith("is not a declared name") or remedy.startswith("Did"):
                    raise
                raise InvalidInput(cause, "Declare it under `parameters`.") from None
        return self._read[text]

    def read_parameters(self, section: Entry) -> None:
        for name, entry in parameters_mapping(section).pairs("parameters"):
            with self.problems.at(entry.line):
                if section.in_braces and name.isdigit():
                    raise InvalidInput(f"a comma stands before {name}", "Write decimals with a point.")
                symbol = self.declare(name, "parameter", entry.line)
                fields = (
                    entry.fields("a parameter", ("value", "about", "range", *UNCERTAIN_KEYS), words=ABOUT_WORDS)
                    if entry.is_mapping
                    else {"value": entry}
                )
                text = value_text(name, fields.get("value", NOTHING))
                kind = range_word(fields["range"]).choice("a range", RANGES) if "range" in fields else "positive"
                about = fields.get("about", NOTHING).optional_text("about")
                parameter = Parameter(name, symbol, read_number(text) if text else None, about, kind, entry.line)
                self.parameters.append(with_uncertainty(parameter, fields, read_number))

    def read_let(self, section: Entry) -> None:
        entries = {}
        for name, entry in as_mapping(section).pairs("let"):
            with self.problems.at(entry.line):
                entries[self.declare(name, "shorthand", entry.line)] = entry
        trees = {}
        for symbol, entry in entries.items():
            with self.problems.at(entry.line):
                trees[symbol] = parse(entry.text(f"the formula of {symbol}"), self.scope)
        for symbol in dependency_order(trees, entries, self.problems):
            with self.problems.at(entries[symbol].line):
                if self.variables.intersection(tree.symbols_in(trees[symbol])):
                    self.variables.add(symbol)
                    self.of_state[symbol] = trees[symbol]
                else:
                    self.shorthand[symbol] = checked_expr(trees[symbol], self.shorthand)

    def read_clocks(self, section: Entry) -> None:
        pending, values = [], {each.symbol: each.value for each in self.parameters if each.value is not None}
        for name, entry in as_mapping(section, ("name",)).pairs("clocks"):
            letter, law = "", None
            with self.problems.at(entry.line):
                if self.find_clock(name) is not None:
                    raise InvalidInput(f"the clock '{name}' is declared twice", "Rename one.")
                fields = clock_mapping(entry).fields("a clock", ("pdf", "law"), remedies=CLOCK_REMEDIES)
                if letter := fields.get("pdf", NOTHING).optional_text("pdf").removesuffix("(t)"):
                    require_name(letter, "a density")
                    self.reserve(letter, "the density", entry.line)
                with self.problems.at(fields.get("law", NOTHING).line):
                    law = read_law_entry(fields.get("law", NOTHING), self.scope, self.shorthand, values)
            self.clocks.append(Clock(name, Symbol(letter), law, entry.line))
            pending += [] if letter else [len(self.clocks) - 1]
        for at in pending:
            own = self.clocks[at].name
            letter = fresh_name(
                [own, "g"] if re.fullmatch(r"[^\W\d_]_?\d*", own) else ["g", "h", "f", "g"], self._declared
            )
            self.reserve(letter, "the density", None)
            self.clocks[at] = self.clocks[at]._replace(letter=Symbol(letter))

    def find_clock(self, name: str) -> int | None:
        key = name_key(name)
        return next((at for at, clock in enumerate(self.clocks) if name_key(clock.name) == key), None)

    def clock(self, entry: Entry) -> int:
        name = entry.text("a clock")
        found = self.find_clock(name)
        if found is None:
            raise entry.error(
                f"'{name}' is not a declared clock", suggestion(name, (each.name for each in self.clocks))
            )
        return found


def dependency_order(trees: Mapping[Symbol, Node], entries: Mapping[Symbol, Entry], problems: Problems) -> list[Symbol]:
    """The defined names, each after those that it uses. A circle is added to `problems`, and the list is empty."""
    graph = {symbol: [each for each in tree.symbols_in(node) if each in trees] for symbol, node in trees.items()}
    if not any(graph.values()):
        return list(graph)
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = error.args[1]
        with problems.at(entries[circle[0]].line):
            path = " → ".join(str(each) for each in reversed(circle))
            raise InvalidInput(
                f"the definitions are circular: {path}", "Define one of them without the others."
            ) from None
        return []


def read_number(text: str) -> Expr:
    if "," in text and re.fullmatch(r"[-+]?\d+,\d+", text.strip()):
        raise InvalidInput(f"'{text}' has a comma", "Write decimals with a point, and thousands with no separator.")
    if re.fullmatch(r"\d{1,30}(\.\d{1,30})?", text, re.ASCII):
        whole, _, decimals = text.partition(".")
        return rational(Fraction(int(whole + decimals), 10 ** len(decimals)))
    text = re.sub(r"(?<=\d)\s*[xX]\s*(?=10\s*\^)", "*", plain_characters(text))
    try:
        value = read_formula(text, Scope())
    except InvalidInput as error:
        if "declared" not in error.problems[0].cause:
            raise
        value = Symbol(text)
    if not value.is_number or not value.is_finite:
        raise InvalidInput(f"'{shortened(text)}' is not a number", "Give a number; a formula belongs in let or --fix.")
    return value

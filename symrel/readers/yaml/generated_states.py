"""States that are generated from `variables` and `rules`."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from operator import add, mul
from typing import Any, NamedTuple

from sympy import Expr, S, Symbol

from symrel import limits
from symrel.errors import InvalidInput, SymrelError, shortened
from symrel.model.bulk import from_fields
from symrel.model.states import State, Transition, Transitions
from symrel.notation import tree
from symrel.notation.grammar import parse
from symrel.notation.names import name_key
from symrel.notation.tree import Node
from symrel.readers.declarations import Declarations, read_number
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.spellings.rule_spellings import RULE_WORDS, VARIABLE_WORDS, range_text, update_text
from symrel.readers.spellings.transition_spellings import TIMING_KEYS
from symrel.readers.valuations import Compiler, OfState, Valuation
from symrel.readers.yaml.rate_reader import timed

_MOST_REMEMBERED = 4096  # moves of one rule


class _Rule(NamedTuple):
    step: Transition
    when: OfState
    weight: OfState
    updates: list[tuple[int, OfState]]
    #: gives the values that the rule reads or changes, and for those `moves` has what it does
    key: OfState
    moves: dict[Any, _Move | tuple[()]]
    #: the kinds of its transitions so far, by the identity of their rates
    kinds: dict[int, int]


#: what a rule adds to a state's code and to each of its variables, and its rate or probability
_Move = tuple[int, Valuation, Expr]


def read_sizes(section: Entry, declarations: Declarations, replacements: Mapping[str, str]) -> None:
    given = {name_key(name): text for name, text in replacements.items()}
    for name, entry in section.pairs("sizes"):
        with declarations.problems.at(entry.line):
            symbol = declarations.declare(name, "size", entry.line)
            text = given.get(name_key(name)) or entry.text(f"the size {name}")
            declarations.shorthand[symbol] = S.One  # so that one wrong size causes no further errors
            value = read_number(text)
            if not value.is_Integer:
                raise InvalidInput(f"the size {name} is {text}", "Give a whole number.")
            declarations.shorthand[symbol] = value


def read_variables(section: Entry, declarations: Declarations) -> list[tuple[Symbol, Entry]]:
    found = []
    for name, entry in section.pairs("variables"):
        with declarations.problems.at(entry.line):
            found.append((declarations.declare(name, "variable", entry.line), entry))
            declarations.variables.add(found[-1][0])
    return found


class GeneratedStates:
    def __init__(self, declarations: Declarations, variables: list[tuple[Symbol, Entry]], fields: dict[str, Entry]):
        self.declarations, problems = declarations, declarations.problems
        self.variables = [symbol for symbol, _ in variables]
        self.compiler = Compiler(self.variables, declarations.shorthand, declarations.of_state)
        self.states: list[State] = []
        self.transitions = Transitions([], [], [], [])
        self.initial = {0: S.One}
        self.ranges: list[range] = []
        self._updates: dict[str, tuple[int, Node, OfState]] = {}
        start, rules = [], []
        conditions: dict[str, tuple[OfState, int | None]] = {}
        with problems.at(fields["variables"].line):
            if not variables and not problems.found:
                raise InvalidInput("the model has no variables", "Declare one, as in `broken: 0..n`.")
        for symbol, entry in variables:
            with problems.at(entry.line):
                start.append(self._read_range(symbol, entry))
        for entry in fields.get("rules", NOTHING).items():
            with problems.at(entry.line):
                rules.append(self._rule(entry))
        for key in ("failed", "down", "reduced", "capacity"):
            if key in fields:
                with problems.at(fields[key].line):
                    node = self._parsed(fields[key], key)
                    function = self.compiler.formula(node) if key == "capacity" else self.compiler.condition(node)
                    conditions[key] = function, fields[key].line
        problems.raise_any()
        self._template = ", ".join(f"{symbol.name}=%d" for symbol in self.variables)
        #: a state's code is a number whose digits are its variables, with these place values
        self._units = list(itertools.accumulate((each.stop - each.start for each in self.ranges[:-1]), mul, initial=1))
        self.valuations = self._explore(tuple(start), rules)
        self.states = [self._state(at, valuation, conditions) for at, valuation in enumerate(self.valuations)]

    def _parsed(self, entry: Entry, what: str) -> Node:
        return parse(entry.text(what), self.declarations.scope)

    def _whole(self, text: str) -> int:
        value = self.declarations.formula(Entry(text), "an end of a range")
        if not value.is_Integer:
            raise InvalidInput(f"'{text}' is not a whole number", "Use whole numbers and sizes.")
        return int(value)

    def _read_range(self, symbol: Symbol, entry: Entry) -> int:
        fields = (
            entry.fields("a variable", ("range", "start"), words=VARIABLE_WORDS)
            if entry.is_mapping
            else {"range": entry}
        )
        ends = range_text(fields.get("range", NOTHING), symbol.name).replace("...", "..").split("..")
        if len(ends) != 2:
            raise InvalidInput(f"the range of {symbol} has no two ends", "Write it as in 0..n.")
        low, high = map(self._whole, ends)
        start = self._whole(fields["start"].text("start")) if "start" in fields else low
        if not low <= start <= high:
            raise InvalidInput(f"{symbol} starts at {start}, outside its range {low}..{high}", "Change one of them.")
        self.ranges.append(range(low, high + 1))
        return start

    def _rule(self, entry: Entry) -> _Rule:
        fields = entry.fields("a rule", ("when", "then", *TIMING_KEYS), words=RULE_WORDS)
        step = timed(Transition(0, 0, line=entry.line), fields, self.declarations)
        self.declarations.rule_names += [step.name] if step.name else []
        factors = tuple(self._parsed(fields[key], f"the {key}") for key in ("rate", "probability") if key in fields)
        when = self._parsed(fields["when"], "when") if "when" in fields else Node("truth", (), True)
        updates = [self._update(each.text("an update")) for each in fields.get("then", NOTHING).items()]
        if len({at for at, _, _ in updates}) < len(updates):
            raise InvalidInput("a rule updates one variable twice", "Join the two updates.")
        holds, weight = self.compiler.condition(when), self.compiler.formula(Node("mul", factors))
        changed = [tree.name(self.variables[at]) for at, _, _ in updates]
        key = self.compiler.key([when, *factors, *changed, *(new for _, new, _ in updates)])
        return _Rule(step, holds, weight, [(at, function) for at, _, function in updates], key, {}, {})

    def _update(self, text: str) -> tuple[int, Node, OfState]:
        if text in self._updates and not self.declarations.problems.doubts:  # a doubt is noted on each line
            return self._updates[text]
        left, _, right = update_text(text, lambda name: self.declarations.scope.find(name) is not None).partition("=")
        if not left or not right or "=" in right:
            remedy = "Write it as in x += 1, x -= 1 or x = 0, and several as a list [x += 1, y = 0]."
            raise InvalidInput(f"'{shortened(text)}' is not an update", remedy)
        sign = left[-1] if left[1:].endswith(("+", "-", ":")) else ""
        word = left.removesuffix(sign).rstrip() or left[0]
        variable = self.declarations.scope.require(word, "variable")
        if variable not in self.variables:
            raise InvalidInput(f"'{word}' is not a variable", "Only what is under `variables` can be updated.")
        new = f"{word} {sign} ({right})" if sign in ("+", "-") else right
        node = parse(new, self.declarations.scope)
        self._updates[text] = self.variables.index(variable), node, self.compiler.number(node)
        return self._updates[text]

    def _explore(self, start: Valuation, rules: list[_Rule]) -> list[Valuation]:
        found, codes, places = [start], [0], {0: 0}
        lookups = [(rule, rule.key, rule.moves) for rule in rules]
        sources, targets, kinds = self.transitions.sources, self.transitions.targets, self.transitions.kinds
        for source, (valuation, code) in enumerate(zip(found, codes)):
            if source % 512 == 511:
                limits.advance("generating states", source, len(found))
            for rule, key, moves in lookups:
                if (move := moves.get(key(valuation))) is None:
                    move = self._move(rule, valuation)
                    if len(moves) < _MOST_REMEMBERED:
                        moves[key(valuation)] = move
                if move:
                    jump, shifts, weight = move
                    if (place := places.get(code + jump)) is None:
                        place = places[code + jump] = len(found)
                        found.append(tuple(map(add, valuation, shifts)))
                        codes.append(code + jump)
                        limits.check_states(len(found))
                    sources.append(source)
                    targets.append(place)
                    kind = rule.kinds.get(id(weight))
                    kinds.append(self._new_kind(rule, source, place, weight) if kind is None else kind)
        return found

    def _move(self, rule: _Rule, valuation: Valuation) -> _Move | tuple[()]:
        """The move that a rule makes from a state; empty where the rule does not apply."""
        try:
            if not rule.when(valuation) or (weight := rule.weight(valuation)) is S.Zero:
                return ()
            shifts = self._shifts(valuation, rule.updates)
        except SymrelError as error:
            raise error.at(self.declarations.problems.file, rule.step.line) from None
        return sum(map(mul, shifts, self._units)), shifts, weight

    def _new_kind(self, rule: _Rule, source: int, target: int, weight: Expr) -> int:
        step, samples = rule.step, self.transitions.samples
        if step.clock is None:
            rule.kinds[id(weight)] = len(samples)
        timing = (weight, None, step.probability) if step.clock is None else (None, step.clock, weight)
        samples.append(from_fields(Transition, (source, target, *timing, *step[5:])))
        return len(samples) - 1

    def _shifts(self, valuation: Valuation, updates: list[tuple[int, OfState]]) -> Valuation:
        shifts = [0] * len(valuation)
        for at, update in updates:
            value = update(valuation)
            if value != int(value) or int(value) not in self.ranges[at]:
                raise InvalidInput(
                    f"in the state {self._template % valuation}, the rule sets {self.variables[at]} to {value}, "
                    f"which is not in {self.ranges[at][0]}..{self.ranges[at][-1]}",
                    "Narrow its `when`, or widen the range.",
                )
            shifts[at] = int(value) - valuation[at]
        return tuple(shifts)

    def _state(self, at: int, valuation: Valuation, conditions: dict[str, tuple[OfState, int | None]]) -> State:
        status, capacity = "up", S.One
        for key, (function, line) in conditions.items():
            try:
                if key == "capacity" and status in ("up", "reduced"):
                    capacity = function(valuation)
                elif key != "capacity" and status == "up" and function(valuation):
                    status = key
            except SymrelError as error:
                raise error.at(self.declarations.problems.file, line) from None
        name = valuation[0] if len(valuation) == 1 and self.ranges[0][0] >= 0 else at
        return from_fields(State, (str(name), status, capacity, self._template % valuation, False, None, None))

    def weights(self, entry: Entry) -> dict[int, Expr]:
        if entry.is_mapping or entry.is_list:
            raise InvalidInput(
                "generated states cannot be listed", "Write a condition or a weight, as in {time: x > 0}."
            )
        word = entry.text("time").casefold()
        if word in ("up", "reduced", "down", "failed") and self.declarations.scope.find(word) is None:
            return {at: S.One for at, state in enumerate(self.states) if state.status == word}
        weight = self.compiler.formula(self._parsed(entry, "time"))
        return {at: value for at, each in enumerate(self.valuations) if (value := weight(each)) is not S.Zero}

    def counted(self, arrow: str) -> dict[int, int]:
        raise InvalidInput("generated states have no listed transitions", "Give the rule a `name`, and count that.")

"""The reachable states of a PRISM program.

Commands that are taken together multiply their rates or probabilities. In a dtmc, all that are enabled are equally
likely.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from sympy import Add, Expr, Rational, S, Symbol

from symrel import limits
from symrel.errors import InvalidInput, SymrelError, located
from symrel.model.states import Transition
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.readers.prism.prism_program import Command, PrismProgram
from symrel.readers.prism.synchronization import actions_of
from symrel.readers.valuations import Compiler, OfState, Valuation, expanded

_Updates = tuple[tuple[int, OfState], ...]
_Move = tuple[Expr, _Updates, int | None]  # a rate, its updates and their line
_ROUNDING = Rational(1, 10**5)  # by so much PRISM lets a command's probabilities miss 1


class _Rule(NamedTuple):
    guard: OfState
    rates: list[OfState]
    updates: list[_Updates]
    line: int | None


class PrismStates:
    """The states of a well-typed program. `definitions` holds its formulas and the constants that are no parameters."""

    def __init__(self, program: PrismProgram, definitions: Mapping[Symbol, Node], parameters: set[Symbol]) -> None:
        self.program, self.definitions, self.parameters = program, dict(definitions), parameters
        self.variables = program.variables()
        self._compiler = Compiler([each.symbol for each in self.variables], {}, {})
        self._ranges, start = [], []
        for each in self.variables:
            with located(None, each.line):
                low, high = (
                    map(self.whole, each.span) if each.span else (0, 1) if each.kind == "bool" else (-(2**31), 2**31)
                )
                self._ranges.append(range(low, high + 1))
                start.append(self.whole(each.start) if each.start else low if each.span else 0)
                if start[-1] not in self._ranges[-1]:
                    raise InvalidInput(
                        f"{each.symbol} starts at {start[-1]}, outside {low}..{high}", "Change one of them."
                    )
                if each.start and program.init:
                    raise InvalidInput(f"{each.symbol} has an init, and so has the model", "Keep one of them.")
        self.valuations = [tuple(start)] if program.init is None else self._starts(*program.init)
        self.initial = frozenset(range(len(self.valuations)))
        self.transitions: list[Transition] = []
        #: in a dtmc, the sums of a command's probabilities that hold symbols, each with its line
        self.sums: dict[Expr, int | None] = {}
        self._distribution = cache(self._checked_distribution)
        self._explore()

    def checked(self, node: Node) -> Node:
        node = expanded(node, self.definitions)
        for symbol in tree.symbols_in(node):
            if symbol in self.program.constants and symbol not in self.parameters:
                raise InvalidInput(f"the constant {symbol} has no value", f"Give it one with --fix {symbol}=VALUE.")
            if symbol not in self.parameters and symbol not in self._compiler.places:
                raise InvalidInput(f"the label {symbol} can stand in a property only", "Write its condition.")
        return node

    def _without_parameters(self, node: Node) -> Node:
        node = self.checked(node)
        if used := [each for each in tree.symbols_in(node) if each in self.parameters]:
            raise InvalidInput(
                f"{used[0]} stands in a condition, range or update, so it cannot be a symbol",
                f"Use --fix {used[0]}=VALUE.",
            )
        return node

    def exact(self, node: Node) -> OfState:
        """A condition or an update, as a function from a state's valuation to a truth value or a number."""
        return self._compiler.number(self._without_parameters(node))

    def formula(self, node: Node) -> OfState:
        return self._compiler.formula(self.checked(node))

    def constant(self, node: Node) -> Expr:
        if used := [each for each in tree.symbols_in(self.checked(node)) if each in self._compiler.places]:
            raise InvalidInput(f"the variable {used[0]} stands where a constant is needed", "Use constants only.")
        return self.formula(node)(())

    def where(self, node: Node) -> frozenset[int]:
        holds = self.exact(node)
        return frozenset(at for at, each in enumerate(self.valuations) if holds(each))

    def whole(self, node: Node) -> int:
        value = self.constant(self._without_parameters(node))
        if not value.is_Integer:
            raise InvalidInput(f"{value} is not a whole number", "Use floor or ceil.")
        return int(value)

    def _starts(self, condition: Node, line: int | None) -> list[Valuation]:
        with located(None, line):
            limits.check_states(math.prod(each.stop - each.start for each in self._ranges) // 10)
            starts = list(filter(self.exact(condition), itertools.product(*self._ranges)))
            if not starts:
                raise InvalidInput("init … endinit allows no initial state", "Widen its condition.")
            limits.check_states(len(starts))
        return starts

    def _rule(self, command: Command, own: set[Symbol]) -> _Rule:
        with located(None, command.line):
            rates, compiled = [], []
            for rate, updates in command.choices:
                targets = [symbol for symbol, _ in updates]
                if stray := [each for each in targets if each not in own or targets.count(each) > 1]:
                    remedy = "Update its module's variables once at most, and globals only without an action."
                    raise InvalidInput(f"this command cannot update {stray[0]}", remedy)
                rates.append(self.formula(rate))
                compiled.append(tuple((self._compiler.places[x], self.exact(new)) for x, new in updates))
            return _Rule(self.exact(command.guard), rates, compiled, command.line)

    def _teams(self) -> list[tuple[str, list[list[_Rule]]]]:
        """Each way to take an action, as the rules of each module that takes part."""
        rules: dict[tuple[str, str], list[_Rule]] = {}
        for name, module in self.program.modules.items():
            for command in module.commands:
                own = {each.symbol for each in (*module.variables, *([] if command.action else self.program.globals))}
                rules.setdefault((name, command.action), []).append(self._rule(command, own))
        actions = actions_of(self.program)
        for item in (each for _, items in self.program.rewards for each in items):
            if item.action and item.action not in {*actions, *(action for _, action in rules)}:
                raise InvalidInput(f"no command has the action '{item.action}'", "Check its spelling.", line=item.line)
        return [(action, [rules[each] for each in team]) for action, teams in actions.items() for team in teams]

    def _explore(self) -> None:
        teams, times = self._teams(), cache(lambda *rates: math.prod(rates))
        places = {valuation: at for at, valuation in enumerate(self.valuations)}
        for source, valuation in enumerate(self.valuations):
            if source % 512 == 511:
                limits.advance("generating states", source, len(self.valuations))
            enabled = [(action, found) for action, team in teams if (found := _enabled(team, valuation))]
            choices = sum(math.prod(map(len, team)) for _, team in enabled) if self.program.discrete else 1
            for action, team in enabled:
                for moves in self._joint_moves(team, valuation):
                    target = self._updated(valuation, moves)
                    if target not in places:
                        places[target] = len(places)
                        self.valuations.append(target)
                        limits.check_states(len(places))
                    rate = moves[0][0] if len(moves) == 1 else times(*(each[0] for each in moves))
                    if choices > 1:
                        rate = times(rate, Rational(1, choices))
                    self.transitions.append(Transition(source, places[target], rate, name=action, line=moves[0][2]))
            limits.check_states(len(self.transitions) // 100)

    def _joint_moves(self, team: list[list[_Rule]], valuation: Valuation) -> Iterable[tuple[_Move, ...]]:
        choices = []
        for rules in team:
            moves = []
            for rule in rules:
                try:
                    rates = tuple([each(valuation) for each in rule.rates])
                    if self.program.discrete:
                        rates = self._distribution(rates, rule.line)
                except SymrelError as error:
                    raise error.at(None, rule.line) from None
                moves += [(rate, it, rule.line) for rate, it in zip(rates, rule.updates) if rate is not S.Zero]
            choices.append(moves)
        limits.check_states(math.prod(map(len, choices)))
        return itertools.product(*choices)

    def _checked_distribution(self, chances: tuple[Expr, ...], line: int | None) -> tuple[Expr, ...]:
        """A command's probabilities, checked to sum to 1. Rounded ones, such as three of 0.333333, are scaled to it."""
        total = Add(*chances)
        if not total.is_number:
            self.sums.setdefault(total, line)
            return chances
        if abs(total - 1) > _ROUNDING:
            remedy = "Make them sum to 1; for rates, declare a ctmc."
            raise InvalidInput(f"the probabilities of this command sum to {float(total):.12g}, not 1", remedy)
        return tuple(each / total for each in chances)

    def _updated(self, valuation: Valuation, moves: tuple[_Move, ...]) -> Valuation:
        changed = list(valuation)
        for _, updates, line in moves:
            for at, update in updates:
                value = update(valuation)
                if value != int(value) or int(value) not in self._ranges[at]:
                    state, variable = self.label(valuation), self.variables[at].symbol
                    cause = f"in the state {state}, {variable} is set to {value}, outside its range"
                    raise InvalidInput(cause, "Narrow the guard, or widen the range.", line=line)
                changed[at] = int(value)
        return tuple(changed)

    def label(self, valuation: Valuation) -> str:
        return ", ".join([f"{each.symbol.name}={value}" for each, value in zip(self.variables, valuation)])


def _enabled(team: list[list[_Rule]], valuation: Valuation) -> list[list[_Rule]]:
    """The rules of each module whose guards hold; nothing if one module has none."""
    found = []
    for rules in team:
        holding = []
        for rule in rules:
            try:
                if rule.guard(valuation):
                    holding.append(rule)
            except SymrelError as error:
                raise error.at(None, rule.line) from None
        if not holding:
            return []
        found.append(holding)
    return found

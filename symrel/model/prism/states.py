"""The reachable states of a PRISM program. Modules that share an action multiply their rates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from sympy import Expr, S, Symbol

from symrel import limits
from symrel.errors import InvalidInput, SymrelError, Unsupported, located, suggestion
from symrel.model.prism.program import Command, Program
from symrel.model.record import Transition
from symrel.model.valuations import Compiler, OfState, Valuation, expanded
from symrel.notation import tree
from symrel.notation.tree import Node

_Updates = tuple[tuple[int, OfState], ...]
_Move = tuple[Expr, _Updates, int | None]  # a rate, its updates and their line


class _Rule(NamedTuple):
    guard: OfState
    choices: list[tuple[OfState, _Updates]]
    line: int | None


class StateSpace:
    """`definitions` holds the formulas, and the constants that are no parameters."""

    def __init__(self, program: Program, definitions: Mapping[Symbol, Node], parameters: set[Symbol]) -> None:
        self.program, self.definitions, self.parameters = program, dict(definitions), parameters
        self.variables = program.variables()
        self._compiler = Compiler([each.symbol for each in self.variables], {}, {})
        self._ranges, start = [], []
        for each in self.variables:
            with located(None, each.line):
                low, high = (
                    map(self._whole, each.span) if each.span else (0, 1) if each.kind == "bool" else (-(2**31), 2**31)
                )
                self._ranges.append(range(low, high + 1))
                start.append(self._whole(each.start) if each.start else low if each.span else 0)
                if start[-1] not in self._ranges[-1]:
                    raise InvalidInput(
                        f"{each.symbol} starts at {start[-1]}, outside {low}..{high}", "Change one of them."
                    )
        self.valuations = [tuple(start) if program.init is None else self._only_start(program.init)]
        self.transitions: list[Transition] = []
        self._explore()
        first = (
            Node("compare", (tree.name(it.symbol), tree.number(x)), ("=",))
            for it, x in zip(self.variables, self.valuations[0])
        )
        self.definitions[Symbol('"init"')] = Node("and", tuple(first))

    def checked(self, node: Node) -> Node:
        node = expanded(node, self.definitions)
        for symbol in tree.symbols_in(node):
            if symbol in self.program.constants and symbol not in self.parameters:
                raise InvalidInput(f"the constant {symbol} has no value", f"Give it one with --fix {symbol}=VALUE.")
            if symbol not in self.parameters and symbol not in self._compiler.places:
                known = map(str, (*self.definitions, *self.parameters, *self._compiler.places))
                raise InvalidInput(f"'{symbol}' is not declared", suggestion(symbol.name, known))
        return node

    def _without_parameters(self, node: Node) -> Node:
        node = self.checked(node)
        if used := [each for each in tree.symbols_in(node) if each in self.parameters]:
            raise InvalidInput(
                f"{used[0]} stands in a condition, range or update, so it cannot be a symbol",
                f"Use --fix {used[0]}=VALUE.",
            )
        return node

    def _is_boolean(self, node: Node) -> bool:
        if node.op == "cases":
            return self._is_boolean(node.args[0])
        return node.op in tree.CONDITIONS or any(it.symbol == node.leaf and it.kind == "bool" for it in self.variables)

    def condition(self, node: Node) -> OfState:
        if not self._is_boolean(node := self._without_parameters(node)):
            raise InvalidInput("a number stands where a condition is expected", "Compare it, as in x > 0.")
        return self._compiler.condition(node)

    def amount(self, node: Node) -> OfState:
        """A rate or a reward."""
        if self._is_boolean(self.checked(node)):
            raise InvalidInput("a condition stands where a number is expected", "Write (condition ? 1 : 0).")
        return self.formula(node)

    def formula(self, node: Node) -> OfState:
        return self._compiler.formula(self.checked(node))

    def constant(self, node: Node) -> Expr:
        if used := [each for each in tree.symbols_in(self.checked(node)) if each in self._compiler.places]:
            raise InvalidInput(f"the variable {used[0]} stands where a constant is needed", "Use constants only.")
        return self.formula(node)(())

    def where(self, node: Node) -> frozenset[int]:
        if Symbol('"deadlock"') in tree.symbols_in(node):
            raise Unsupported('the label "deadlock" is not supported', "Write its condition.")
        holds = self.condition(node)
        return frozenset(at for at, each in enumerate(self.valuations) if holds(each))

    def _whole(self, node: Node) -> int:
        value = self.constant(self._without_parameters(node))
        if not value.is_Integer:
            raise InvalidInput(f"{value} is not a whole number", "Use floor or ceil.")
        return int(value)

    def _only_start(self, condition: Node) -> Valuation:
        limits.check_states(math.prod(each.stop - each.start for each in self._ranges) // 10)
        starts = list(itertools.islice(filter(self.condition(condition), itertools.product(*self._ranges)), 2))
        if len(starts) != 1:
            raise Unsupported(
                f"init … endinit allows {'several' if starts else 'no'} initial states", "Allow exactly one."
            )
        return starts[0]

    def _rule(self, command: Command, own: set[Symbol]) -> _Rule:
        with located(None, command.line):
            choices = []
            for rate, updates in command.choices:
                targets = [symbol for symbol, _ in updates]
                if stray := [each for each in targets if each not in own or targets.count(each) > 1]:
                    remedy = "Update its module's variables once at most, and globals only without an action."
                    raise InvalidInput(f"this command cannot update {stray[0]}", remedy)
                compiled = (
                    (self._compiler.places[x], self._compiler.number(self._without_parameters(new)))
                    for x, new in updates
                )
                choices.append((self.amount(rate), tuple(compiled)))
            return _Rule(self.condition(command.guard), choices, command.line)

    def _actions(self) -> dict[str, list[list[_Rule]]]:
        """For each action, the rules of each module that has it. Commands with no action count as one module's."""
        found: dict[str, dict[str, list[_Rule]]] = {}
        for name, module in self.program.modules.items():
            for command in module.commands:
                own = {each.symbol for each in (*module.variables, *self.program.globals * (not command.action))}
                found.setdefault(command.action, {}).setdefault(command.action and name, []).append(
                    self._rule(command, own)
                )
        return {action: list(modules.values()) for action, modules in found.items()}

    def _explore(self) -> None:
        actions, places, times = self._actions(), {self.valuations[0]: 0}, cache(lambda *rates: math.prod(rates))
        for source, valuation in enumerate(self.valuations):
            if source % 512 == 511:
                limits.advance("generating states", source, len(self.valuations))
            for action, modules in actions.items():
                for moves in self._joint_moves(modules, valuation):
                    target = self._updated(valuation, moves)
                    if target not in places:
                        places[target] = len(places)
                        self.valuations.append(target)
                        limits.check_states(len(places))
                    rate = moves[0][0] if len(moves) == 1 else times(*(each[0] for each in moves))
                    self.transitions.append(Transition(source, places[target], rate, name=action, line=moves[0][2]))
            limits.check_states(len(self.transitions) // 100)

    def _joint_moves(self, modules: list[list[_Rule]], valuation: Valuation) -> Iterable[tuple[_Move, ...]]:
        enabled = []
        for rules in modules:
            moves = []
            for rule in rules:
                try:
                    if rule.guard(valuation):
                        moves += [
                            (it, updates, rule.line)
                            for rate, updates in rule.choices
                            if (it := rate(valuation)) is not S.Zero
                        ]
                except SymrelError as error:
                    raise error.at(None, rule.line) from None
            if not moves:
                return ()
            enabled.append(moves)
        limits.check_states(math.prod(map(len, enabled)))
        return itertools.product(*enabled)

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

"""The declarations of a PRISM file, with formulas expanded and modules renamed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import lark
from sympy import Symbol

from symrel.errors import InvalidInput, Unsupported, located, suggestion
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.readers.valuations import expanded


class Constant(NamedTuple):
    kind: str
    definition: Node | None
    line: int | None


class Variable(NamedTuple):
    symbol: Symbol
    kind: str
    #: the ends of its range, if it has one, and its initial value, if it is given
    span: tuple[Node, ...]
    start: Node | None
    line: int | None


class Command(NamedTuple):
    action: str
    guard: Node
    #: each rate with its updates
    choices: list[tuple[Node, list[tuple[Symbol, Node]]]]
    line: int | None


class PrismModule(NamedTuple):
    variables: list[Variable]
    commands: list[Command]
    line: int | None


class RewardItem(NamedTuple):
    #: None for a reward on states
    action: str | None
    guard: Node
    amount: Node
    line: int | None


@dataclass
class PrismProgram:
    constants: dict[Symbol, Constant] = field(default_factory=dict)
    #: formulas, and labels under their quoted names
    formulas: dict[Symbol, Node] = field(default_factory=dict)
    globals: list[Variable] = field(default_factory=list)
    modules: dict[str, PrismModule] = field(default_factory=dict)
    rewards: list[tuple[str, list[RewardItem]]] = field(default_factory=list)
    #: the blocks `init` and `system`, each with its line
    init: tuple[Node, int | None] | None = None
    system: tuple[Any, int | None] | None = None
    #: the word for the model's type, as it is written
    kind: str = ""
    #: the file and line of each constant, formula and label
    places: dict[Symbol, tuple[str, int | None]] = field(default_factory=dict)
    _file: str = ""

    @property
    def discrete(self) -> bool:
        return self.kind in ("dtmc", "probabilistic")

    def variables(self) -> list[Variable]:
        return [*self.globals, *(each for module in self.modules.values() for each in module.variables)]

    def declare(self, parsed: lark.Tree, file: str) -> None:
        self._file = file
        for item in sorted(parsed.children, key=lambda each: getattr(each, "data", "") == "renamed"):
            if isinstance(item, lark.Token):
                if self.kind:
                    raise InvalidInput("the model's type is declared twice", "Keep one.", line=item.line)
                self.kind = str(item)
                continue
            with located(None, _line(item.children)):
                getattr(self, f"_{item.data}")(*item.children)
        self.modules = dict(sorted(self.modules.items(), key=lambda each: each[1].line or 0))
        seen = {*self.constants, *self.formulas}
        for each in self.variables():
            if each.symbol in seen:
                raise InvalidInput(
                    f"'{each.symbol}' is declared twice",
                    "Rename one; a renamed module must rename all its variables.",
                    line=each.line,
                )
            seen.add(each.symbol)

    def _new(self, name: lark.Token) -> Symbol:
        if Symbol(str(name)) in self.places:
            raise InvalidInput(f"'{name}' is declared twice", "Rename one.")
        self.places[Symbol(str(name))] = self._file, name.line
        return Symbol(str(name))

    def _constant(self, kind: str, name: lark.Token, definition: Node | None) -> None:
        self.constants[self._new(name)] = Constant(str(kind), definition, name.line)

    def _formula(self, name: lark.Token, definition: Node) -> None:
        self.formulas[self._new(name)] = definition

    _label = _formula

    def _global_(self, variable: lark.Tree) -> None:
        self.globals.append(_variable(*variable.children))

    def _add_module(self, name: str, module: PrismModule) -> None:
        if name in self.modules:
            raise InvalidInput(f"the module '{name}' is declared twice", "Rename one.")
        self.modules[name] = module

    def _module(self, name: lark.Token, *parts: lark.Tree) -> None:
        variables = [_variable(*each.children) for each in parts if each.data == "variable"]
        commands = [_command(*each.children) for each in parts if each.data == "command"]
        self._add_module(str(name), PrismModule(variables, commands, name.line))

    def _renamed(self, name: lark.Token, base: lark.Token, *pairs: lark.Token) -> None:
        if base not in self.modules:
            raise InvalidInput(f"'{base}' is not a module", suggestion(base, self.modules))
        names = [str(each) for each in pairs if each.type == "NAME"]
        words = dict(zip(names[::2], names[1::2]))
        if twice := [each for each in words if names[::2].count(each) > 1]:
            raise InvalidInput(f"'{twice[0]}' is renamed twice", "Keep one.")
        trees = {Symbol(old): tree.name(Symbol(new)) for old, new in words.items()}

        def symbol(old: Symbol) -> Symbol:
            return Symbol(words.get(old.name, old.name))

        def renamed(node: Node) -> Node:  # formulas are expanded first, as the PRISM manual has it
            return tree.substituted(expanded(node, self.formulas), trees, tidy=False)

        old = self.modules[base]
        variables = [
            Variable(
                symbol(it.symbol), it.kind, tuple(map(renamed, it.span)), it.start and renamed(it.start), name.line
            )
            for it in old.variables
        ]
        commands = [
            Command(
                words.get(it.action, it.action),
                renamed(it.guard),
                [(renamed(rate), [(symbol(x), renamed(new)) for x, new in updates]) for rate, updates in it.choices],
                it.line,
            )
            for it in old.commands
        ]
        self._add_module(str(name), PrismModule(variables, commands, name.line))

    def _rewards(self, name: lark.Token | None, *items: lark.Tree) -> None:
        found = [_reward_item(*each.children) for each in items]
        if name and any(name.strip('"') == each for each, _ in self.rewards):
            raise InvalidInput(f"the rewards {name} are declared twice", "Rename one.")
        self.rewards.append((str(name or "").strip('"'), found))

    def _init(self, word: lark.Token, condition: Node) -> None:
        if self.init is not None:
            raise Unsupported("there are two init blocks", "Keep one.")
        self.init = condition, word.line

    def _system(self, word: lark.Token, system: Any) -> None:
        if self.system is not None:
            raise Unsupported("there are two system blocks", "Keep one.")
        self.system = system, word.line


def _line(children: Iterable[Any]) -> int | None:
    return next((each.line for each in children if isinstance(each, lark.Token)), None)


def _variable(name: Any, kind: Any, start: Any) -> Variable:
    if kind == "double":
        raise Unsupported(f"the variable {name} is a double", "Use a range or bool.", line=name.line)
    span = tuple(each for each in getattr(kind, "children", ()) if isinstance(each, Node))
    return Variable(Symbol(str(name)), "int" if span else str(kind), span, start, name.line)


def _reward_item(action: Any, guard: Any, colon: Any, amount: Any) -> RewardItem:
    return RewardItem(action and str(action.children[1] or ""), guard, amount, colon.line)


def _command(bracket: Any, action: Any, guard: Any, *choices: Any) -> Command:
    found = []
    for choice in choices:
        *rate, updates = choice.children
        pairs: list[Any] = [each.children for each in updates.children if isinstance(each, lark.Tree)]
        found.append(
            (
                rate[0] if rate else tree.ONE,
                [(Symbol("".join(primed.strip("('= \t\n").split())), new) for primed, new in pairs],
            )
        )
    return Command(str(action or ""), guard, found, bracket.line)

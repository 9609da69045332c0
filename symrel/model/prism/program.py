"""The declarations of a PRISM file, with formulas expanded and modules renamed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import lark
from sympy import Symbol

from symrel.errors import InvalidInput, Unsupported, located, suggestion
from symrel.model.valuations import expanded
from symrel.notation import tree
from symrel.notation.tree import Node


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


class Module(NamedTuple):
    variables: list[Variable]
    commands: list[Command]


class RewardItem(NamedTuple):
    #: None for a reward on states
    action: str | None
    guard: Node
    amount: Node


@dataclass
class Program:
    constants: dict[Symbol, Constant] = field(default_factory=dict)
    #: formulas, and labels under their quoted names
    formulas: dict[Symbol, Node] = field(default_factory=dict)
    globals: list[Variable] = field(default_factory=list)
    modules: dict[str, Module] = field(default_factory=dict)
    rewards: list[tuple[str, list[RewardItem]]] = field(default_factory=list)
    init: Node | None = None
    is_ctmc: bool = False

    def variables(self) -> list[Variable]:
        return [*self.globals, *(each for module in self.modules.values() for each in module.variables)]

    def declare(self, parsed: lark.Tree) -> None:
        for item in sorted(parsed.children, key=lambda each: getattr(each, "data", "") == "renamed"):
            if isinstance(item, lark.Token):
                self.is_ctmc = True
                continue
            with located(None, _line(item.children)):
                getattr(self, f"_{item.data}")(*item.children)
        seen = {*self.constants, *self.formulas}
        for each in self.variables():
            if each.symbol in seen:
                raise InvalidInput(
                    f"'{each.symbol}' is declared twice",
                    "Rename one; a renamed module must rename all its variables.",
                    line=each.line,
                )
            seen.add(each.symbol)

    def _new(self, name: str) -> Symbol:
        if Symbol(name) in self.constants or Symbol(name) in self.formulas:
            raise InvalidInput(f"'{name}' is declared twice", "Rename one.")
        return Symbol(str(name))

    def _constant(self, kind: str, name: lark.Token, definition: Node | None) -> None:
        self.constants[self._new(str(name))] = Constant(str(kind), definition, name.line)

    def _formula(self, name: lark.Token, definition: Node) -> None:
        self.formulas[self._new(str(name))] = definition

    _label = _formula

    def _global_(self, variable: lark.Tree) -> None:
        self.globals.append(_variable(*variable.children))

    def _add_module(self, name: str, module: Module) -> None:
        if name in self.modules:
            raise InvalidInput(f"the module '{name}' is declared twice", "Rename one.")
        self.modules[name] = module

    def _module(self, name: lark.Token, *parts: lark.Tree) -> None:
        variables = [_variable(*each.children) for each in parts if each.data == "variable"]
        self._add_module(
            str(name), Module(variables, [_command(*each.children) for each in parts if each.data == "command"])
        )

    def _renamed(self, name: lark.Token, base: lark.Token, *pairs: lark.Token) -> None:
        if base not in self.modules:
            raise InvalidInput(f"'{base}' is not a module", suggestion(base, self.modules))
        names = [str(each) for each in pairs if each.type == "NAME"]
        words = dict(zip(names[::2], names[1::2]))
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
        self._add_module(str(name), Module(variables, commands))

    def _rewards(self, name: lark.Token | None, *items: lark.Tree) -> None:
        parts = (each.children for each in items)
        found = [RewardItem(action and str(action.children[1] or ""), guard, amount) for action, guard, amount in parts]  # type: ignore[arg-type]
        if name and any(name.strip('"') == each for each, _ in self.rewards):
            raise InvalidInput(f"the rewards {name} are declared twice", "Rename one.")
        self.rewards.append((str(name or "").strip('"'), found))

    def _init(self, condition: Node) -> None:
        if self.init is not None:
            raise Unsupported("there are two init blocks", "Keep one.")
        self.init = condition


def _line(children: Iterable[Any]) -> int | None:
    return next((each.line for each in children if isinstance(each, lark.Token)), None)


def _variable(name: Any, kind: Any, start: Any) -> Variable:
    if kind == "double":
        raise Unsupported(f"the variable {name} is a double", "Use a range or bool.", line=name.line)
    span = tuple(each for each in getattr(kind, "children", ()) if isinstance(each, Node))
    return Variable(Symbol(str(name)), "int" if span else str(kind), span, start, name.line)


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

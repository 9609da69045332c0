"""PRISM's types: int, double and bool. An int may stand for a double, and a quotient is always a double."""

from __future__ import annotations

from collections.abc import Iterable

from sympy import Symbol

from symrel.errors import InvalidInput, located, shortened, suggestion
from symrel.notation import tree
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.readers.prism.prism_program import Command, PrismProgram
from symrel.readers.prism.property_syntax import QUERIES
from symrel.readers.valuations import expanded

INIT, DEADLOCK = Symbol('"init"'), Symbol('"deadlock"')
_WORDS = {"int": "an int", "double": "a double", "bool": "a condition"}


class Types:
    def __init__(self, program: PrismProgram) -> None:
        self.program = program
        self.kinds = {symbol: each.kind for symbol, each in program.constants.items()}
        self.kinds |= {each.symbol: each.kind for each in program.variables()} | {INIT: "bool", DEADLOCK: "bool"}

    def check_program(self) -> None:
        program = self.program
        for symbol, (file, line) in program.places.items():
            with located(file, line):
                self._check_definition(symbol)
        for variable in program.variables():
            with located(None, variable.line):
                self._require_all(variable.span, "int")
                self._require_all([variable.start] if variable.start else [], variable.kind)
        for command in (each for module in program.modules.values() for each in module.commands):
            with located(None, command.line):
                self._check_command(command)
        for item in (each for _, items in program.rewards for each in items):
            with located(None, item.line):
                self.require(item.guard, "bool")
                self.require(item.amount, "double")
        if program.init:
            with located(None, program.init[1]):
                self.require(program.init[0], "bool")

    def _check_definition(self, symbol: Symbol) -> None:
        program = self.program
        if symbol in program.formulas:
            node = program.formulas[symbol]
            expanded(node, program.formulas)  # refuses a circle
            self.require(node, "bool" if symbol.name.startswith('"') else self.of(node))
        elif node := program.constants[symbol].definition:  # type: ignore[assignment]
            self._assign(symbol, node)
            if used := [it for it in tree.symbols_in(expanded(node, program.formulas)) if it not in program.constants]:
                raise InvalidInput(f"the constant {symbol} depends on {used[0]}, which varies", "Make it a formula.")

    def _check_command(self, command: Command) -> None:
        self.require(command.guard, "bool")
        for rate, updates in command.choices:
            self.require(rate, "double")
            for symbol, new in updates:
                self._assign(symbol, new)

    def _assign(self, symbol: Symbol, node: Node) -> None:
        wanted, found = self.of(tree.name(symbol)), self.of(node)
        if wanted != found and (wanted, found) != ("double", "int"):
            remedy = _remedy(found, wanted)
            if symbol in self.program.constants:
                remedy = f"Declare it as `const {found} {symbol}`."
            what = "a bool" if wanted == "bool" else _WORDS[wanted]
            raise InvalidInput(f"{symbol} is {what}, and {_quoted(node)} is {_WORDS[found]}", remedy)

    def require(self, node: Node, wanted: str) -> str:
        """The node's type, which must be one that can stand for the wanted one."""
        found = self.of(node)
        if wanted != found and (wanted, found) != ("double", "int"):
            what = "a number" if wanted == "double" else _WORDS[wanted]
            raise InvalidInput(f"{_quoted(node)} is {_WORDS[found]}, where {what} is expected", _remedy(found, wanted))
        return found

    def _require_all(self, nodes: Iterable[Node], wanted: str) -> str:
        """The type that the nodes have in common; each must be able to stand for the wanted one."""
        found = {self.require(each, wanted) for each in nodes}
        return "int" if found == {"int"} else wanted

    def of(self, node: Node) -> str:
        op, args = node.op, node.args
        if op == "name":
            return self._of_name(node.leaf)
        if op in ("decimal", "number", "constant"):
            return "int" if str(node.leaf).isdigit() else "double"
        if op in ("truth", "and", "or", "not"):
            return self._require_all(args, "bool")
        if op == "compare":
            of_conditions = node.leaf[0] in ("=", "!=") and self.of(args[0]) == "bool"
            self._require_all(args[1:] if of_conditions else args, "bool" if of_conditions else "double")
            return "bool"
        if op == "cases":
            self._require_all(args[1::2], "bool")
            first = self.of(args[0])
            rest = self._require_all(args[2::2], "bool" if first == "bool" else "double")
            return rest if first == "int" else first
        if op in QUERIES:
            return self._of_query(node)
        common = self._require_all(args, "int" if node.leaf == "mod" else "double")
        return "int" if node.leaf in ("floor", "ceil") else "double" if op == "div" or node.leaf == "log" else common

    def _of_name(self, symbol: Symbol) -> str:
        if symbol not in self.kinds and symbol in self.program.formulas:
            self.kinds[symbol] = self.of(expanded(self.program.formulas[symbol], self.program.formulas))
        if symbol not in self.kinds:
            known = map(str, (*self.kinds, *self.program.formulas))
            raise InvalidInput(f"'{symbol}' is not declared", suggestion(symbol.name, known))
        return self.kinds[symbol]

    def _of_query(self, node: Node) -> str:
        inner = node.args[0]
        if node.op == "path":
            self._require_all(node.args[:2], "bool")
            self._check_times(node.args[2:])
            return "bool"
        if node.op == "filter":
            self.require(node.args[1], "bool")
            if node.leaf in ("first", "state", "print", "printall"):
                return self.of(inner)
            found = self.require(inner, "bool" if node.leaf in ("count", "forall", "exists") else "double")
            return {"count": "int", "avg": "double", "argmin": "bool", "argmax": "bool"}.get(node.leaf, found)
        if inner.op in ("S[]", "C[]", "I[]"):
            self._check_times(inner.args)
        else:
            self.require(inner, "bool")
        return "double"

    def _check_times(self, times: Iterable[Node]) -> None:
        self._require_all(
            (each for each in times if each != tree.INFINITY), "int" if self.program.discrete else "double"
        )


def _quoted(node: Node) -> str:
    return "a query" if any(each.op in QUERIES for each in tree.walk(node)) else f"'{shortened(as_text(node))}'"


def _remedy(found: str, wanted: str) -> str:
    if found == "bool":
        return "Write (condition ? 1 : 0)."
    return "Compare it, as in x > 0." if wanted == "bool" else "Use floor or ceil; in PRISM, / always gives a double."

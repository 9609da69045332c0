"""Which constants of a PRISM program are symbols, and what the others stand for."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Expr, Symbol

from symrel.errors import InvalidInput, SymrelError, located, suggestion
from symrel.model.record import Parameter
from symrel.notation import tree
from symrel.notation.expressions import read_formula, to_tree
from symrel.notation.names import name_key
from symrel.notation.scope import Scope
from symrel.notation.tree import Node
from symrel.readers.declarations import read_number
from symrel.readers.prism.prism_program import PrismProgram
from symrel.readers.prism.prism_states import PrismStates


class Constants(NamedTuple):
    #: of the formulas and labels too
    definitions: dict[Symbol, Node]
    #: each symbol, with the text of its value or replacement if the user gives one
    symbols: dict[Symbol, str]


def constants_of(
    program: PrismProgram, free: Sequence[str], fixes: Mapping[str, str], values: Mapping[str, str]
) -> Constants:
    """Splits the constants into definitions and symbols. `fixes` define them; `values` too, if whole or boolean."""
    fixed, valued = ({_named(program, name): text for name, text in each.items()} for each in (fixes, values))
    freed = {_named(program, name) for name in free}
    found = Constants(dict(program.formulas), {})
    for symbol, (kind, definition, _) in program.constants.items():
        if kind == "bool" and symbol in freed:
            raise InvalidInput(f"{symbol} is a bool, so it cannot be a symbol", f"Use --fix {symbol}=true or false.")
        text = fixed.get(symbol, valued.get(symbol))
        is_symbol = symbol in freed or (kind == "double" and (definition is None or text is not None))
        if text is not None and (symbol in fixed or not is_symbol) and (node := _given(symbol, kind, text)):
            found.definitions[symbol] = node
        elif is_symbol:
            found.symbols[symbol] = text or ""
        elif definition is not None:
            found.definitions[symbol] = definition
    return found


def _named(program: PrismProgram, name: str) -> Symbol:
    """The constant of this exact name (r1 and r_1 are two), or else the only one that it is another spelling of."""
    if Symbol(name) in program.constants:
        return Symbol(name)
    alike = [each for each in program.constants if name_key(each.name) == name_key(name)]
    if len(alike) > 1:
        raise InvalidInput(f"'{name}' may be {alike[0]} or {alike[1]}", "Spell it as the file does.")
    if not alike:
        raise InvalidInput(f"'{name}' is not a constant", suggestion(name, map(str, program.constants)))
    return alike[0]


def _given(symbol: Symbol, kind: str, text: str) -> Node | None:
    """The tree of the value that the user gives a constant; None for a formula, which replaces the symbol later."""
    if kind == "bool":
        if text.casefold() not in ("true", "false"):
            raise InvalidInput(f"{symbol} is a bool, and cannot be {text}", "Give true or false.")
        return Node("truth", (), text.casefold() == "true")
    try:
        value = read_number(text)
    except InvalidInput:
        if kind == "double":
            return None
        raise
    if kind == "int" and not value.is_Integer:
        raise InvalidInput(f"{symbol} is an int, and cannot be {text}", "Give a whole number.")
    return to_tree(value)


def parameters_of(space: PrismStates, symbols: Mapping[Symbol, str]) -> tuple[Parameter, ...]:
    """The symbols as parameters, each with the value given, or else that of its definition at the others' values."""
    constants, values = space.program.constants, {}
    for symbol, text in symbols.items():
        if text:
            with contextlib.suppress(SymrelError):  # reported when the option is applied
                values[symbol] = space.constant(to_tree(read_formula(text, Scope(constants))))
        elif definition := constants[symbol].definition:
            with located(*space.program.places[symbol]):
                values[symbol] = space.constant(definition)
    for _ in values:
        numbers = {symbol: value for symbol, value in values.items() if value.is_number}
        values = {symbol: value.xreplace(numbers) for symbol, value in values.items()}
    found = []
    for symbol in symbols:
        value = values.get(symbol, symbol)
        if value.is_number and not value.is_real:
            raise InvalidInput(f"{symbol} has no value", "Check what it divides by.", *space.program.places[symbol])
        kind = "real" if value.is_negative else "positive"
        found.append(
            Parameter(symbol.name, symbol, value if value.is_number else None, "", kind, constants[symbol].line)
        )
    return tuple(found)


def shorthand_of(space: PrismStates) -> dict[Symbol, Expr]:
    """What the constants that are no symbols stand for. One that nothing asks for needs no value."""
    found = {}
    for symbol, constant in space.program.constants.items():
        if symbol not in space.parameters:
            with contextlib.suppress(SymrelError):
                found[symbol] = space.constant(tree.name(symbol))
        if constant.kind == "int" and symbol in found and found[symbol].is_integer is False:
            cause = f"{symbol} is an int, and cannot be {found[symbol]}"
            raise InvalidInput(cause, "Declare it as a double.", *space.program.places[symbol])
    return found

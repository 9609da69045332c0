"""A PRISM file, with its properties, as a Model."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sympy import Symbol

from symrel.errors import InvalidInput, Problems, SymrelError, Unsupported, located, suggestion
from symrel.files import read_text
from symrel.model.declarations import read_number
from symrel.model.prism.program import Program
from symrel.model.prism.properties import Property, measure_of, split_properties
from symrel.model.prism.states import StateSpace
from symrel.model.prism.syntax import parsed, without_comments
from symrel.model.record import Measure, Model, Parameter, State
from symrel.model.standard import basic_measures
from symrel.model.validation import check_values
from symrel.model.valuations import expanded
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.names import name_key
from symrel.notation.tree import Node

SUFFIXES = (".prism", ".sm", ".pm", ".nm", ".ctmc")


class Options(NamedTuple):
    properties: Path | None = None
    #: defined constants that become symbols
    free: Sequence[str] = ()
    #: a condition, or a label's name
    failed: str = ""


def read_prism(path: Path, options: Options, fixes: Mapping[str, str], values: Mapping[str, str]) -> Model:
    """Constants take their numbers from `fixes`; whole and boolean ones from `values` too."""
    program, file = Program(), str(path)
    properties: list[Property] = []
    with located(file):
        program.declare(parsed(without_comments(read_text(path)), "model"))
        if not program.is_ctmc or not program.modules:
            raise Unsupported("the file declares no ctmc with a module", "Begin it with the word ctmc.", line=1)
    if options.properties:
        with located(str(options.properties)):
            declarations, properties = split_properties(without_comments(read_text(options.properties)))
            for text, line in declarations:
                program.declare(parsed(text, "model", line))
    with located(file):
        definitions, symbols = _definitions(program, options.free, fixes, values)
        space = StateSpace(program, definitions, set(symbols))
        failed = _failed(space, options.failed)
        states = tuple(
            State(str(at), "failed" if at in failed else "up", label=space.label(it))
            for at, it in enumerate(space.valuations)
        )
        parameters = tuple(_parameter(space, each) for each in symbols)
    measures: dict[str, Measure] = basic_measures(states) if options.failed else {}
    refused = {}
    for each in properties:
        try:
            measures[each.name] = measure_of(each, space)
        except SymrelError as error:
            refused[each.name] = error.at(str(options.properties), each.line)
    shorthand = {}
    for symbol in program.constants.keys() - set(symbols):
        with contextlib.suppress(SymrelError):  # one that nothing asked for needs no value
            shorthand[symbol] = space.constant(tree.name(symbol))
    order = [each for each in program.constants if each in shorthand]
    for symbol in order:
        if program.constants[symbol].kind == "int" and shorthand[symbol].is_integer is False:
            cause = f"{symbol} is an int, and cannot be {shorthand[symbol]}"
            raise InvalidInput(cause, "Declare it as a double.", file, program.constants[symbol].line)
    model = Model(
        parameters, states, tuple(space.transitions), measures=measures, shorthand={k: shorthand[k] for k in order}
    )
    model = replace(
        model,
        title=path.stem,
        file=file,
        refused=refused,
        sizes=frozenset(name_key(each.name) for each in program.constants if each not in symbols),
    )
    check_values(model, Problems(file))
    return model


def _definitions(
    program: Program, free: Sequence[str], fixes: Mapping[str, str], values: Mapping[str, str]
) -> tuple[dict[Symbol, Node], list[Symbol]]:
    def named(name: str) -> Symbol | None:
        alike = [each for each in program.constants if name_key(each.name) == name_key(name)]
        return Symbol(name) if Symbol(name) in alike else alike[0] if alike else None

    for name in free:
        if (symbol := named(name)) is None:
            raise InvalidInput(f"'{name}' is not a constant", suggestion(name, map(str, program.constants)))
    doubles = {symbol for symbol, each in program.constants.items() if each.kind == "double"}
    freed = set(map(named, free)) | (doubles & set(map(named, (*fixes, *values))))
    given = {named(name): text for name, text in values.items() if named(name) not in freed} | {
        named(name): text for name, text in fixes.items()
    }
    definitions, symbols = dict(program.formulas), []
    for symbol, constant in program.constants.items():
        if symbol in given and (node := _given(symbol, constant.kind, given[symbol])) is not None:
            definitions[symbol] = node
        elif symbol in freed or (constant.definition is None and symbol in doubles):
            symbols.append(symbol)
        elif constant.definition is not None:
            definitions[symbol] = constant.definition
    return definitions, symbols


def _given(symbol: Symbol, kind: str, text: str) -> Node | None:
    """None for a formula, which replaces the symbol later."""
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


def _parameter(space: StateSpace, symbol: Symbol) -> Parameter:
    own = {
        each: it.definition
        for each, it in space.program.constants.items()
        if each in space.parameters and it.definition
    }
    value = space.constant(expanded(own[symbol], space.definitions | own)) if symbol in own else symbol
    kind = "real" if value.is_negative else "positive"
    return Parameter(
        symbol.name, symbol, value if value.is_number else None, range=kind, line=space.program.constants[symbol].line
    )


def _failed(space: StateSpace, text: str) -> frozenset[int]:
    if not text:
        return frozenset()
    try:
        condition = parsed(text, "expr")
        # a shell removes the quotes around a label
        known = {*space.definitions, *(each.symbol for each in space.variables)}
        labels = {
            it: tree.name(Symbol(f'"{it}"'))
            for it in tree.symbols_in(condition)
            if it not in known and Symbol(f'"{it}"') in known
        }
        return space.where(tree.substituted(condition, labels, tidy=False))
    except InvalidInput as error:
        raise InvalidInput(f"in --failed, {error.problems[0].cause}", error.problems[0].remedy) from None

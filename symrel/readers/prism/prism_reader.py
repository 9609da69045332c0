"""A PRISM file, with its properties, as a Model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sympy import Rational, Symbol

from symrel.errors import InvalidInput, Problem, Problems, Unsupported, located
from symrel.files import read_text
from symrel.model.record import ModelRecord
from symrel.model.standard import basic_measures
from symrel.model.states import State
from symrel.model.step_chances import with_probability_ranges
from symrel.model.validation import check_values, find_constraints
from symrel.notation import tree
from symrel.notation.names import name_key, name_parts
from symrel.readers.prism.constants import constants_of, parameters_of, shorthand_of
from symrel.readers.prism.prism_program import PrismProgram
from symrel.readers.prism.prism_states import PrismStates
from symrel.readers.prism.property_measures import with_properties
from symrel.readers.prism.property_syntax import Property, split_properties
from symrel.readers.prism.queries import Resolver
from symrel.readers.prism.syntax import chained_powers, parsed, without_comments
from symrel.readers.prism.types import Types


class PrismOptions(NamedTuple):
    properties: Path | None = None
    #: defined constants that become symbols
    free: Sequence[str] = ()
    #: a condition, or a label's name
    failed: str = ""


def read_prism(path: Path, options: PrismOptions, fixes: Mapping[str, str], values: Mapping[str, str]) -> ModelRecord:
    file = str(path)
    program, properties = _program(path, options.properties)
    with located(file):
        types = Types(program)
        types.check_program()
        definitions, symbols = constants_of(program, options.free, fixes, values)
        space = PrismStates(program, definitions, set(symbols))
        resolver = Resolver(space, types)
        failed = _failed(resolver, options.failed)
        states = tuple(
            State(str(at), "failed" if at in failed else "up", label=space.label(it))
            for at, it in enumerate(space.valuations)
        )
        model = ModelRecord(
            parameters_of(space, symbols),
            states,
            tuple(space.transitions),
            initial=dict.fromkeys(sorted(space.initial), Rational(1, len(space.initial))),
            measures=basic_measures(states) if options.failed else {},
            shorthand=shorthand_of(space),
            sizes=frozenset(name_key(each.name) for each in program.constants if each not in symbols),
            title=path.stem,
            file=file,
            warnings=(*_alike(list(symbols), file), *_of_powers(path, options.properties)),
            discrete=program.discrete,
            sums=tuple(space.sums.items()),
        )
    problems = Problems(file)
    model = with_probability_ranges(replace(model, constraints=find_constraints(model, problems)))
    check_values(model, problems)
    return with_properties(model, properties, resolver, str(options.properties))


def _program(path: Path, property_file: Path | None) -> tuple[PrismProgram, list[Property]]:
    program = PrismProgram()
    with located(str(path)):
        program.declare(parsed(without_comments(read_text(path)), "model"), str(path))
        if not program.kind:
            raise Unsupported("the file declares no type, so it is an mdp", "Begin it with ctmc or dtmc.", line=1)
        if not program.modules:
            raise InvalidInput("the file has no module", "Add one, as module … endmodule.", line=1)
    if property_file is None:
        return program, []
    with located(str(property_file)):
        declarations, properties = split_properties(without_comments(read_text(property_file)))
        for text, line in declarations:
            program.declare(parsed(text, "model", line), str(property_file))
    return program, properties


def _of_powers(*paths: Path | None) -> list[str]:
    """A warning for each chain of powers, on which PRISM's manual and its parser disagree."""
    cause = "a^b^c is read as (a^b)^c, as PRISM's manual says, but PRISM itself reads a^(b^c)"
    return [
        str(Problem(cause, "Add brackets.", str(path), line))
        for path in filter(None, paths)
        for line in chained_powers(without_comments(read_text(path)))
    ]


def _alike(symbols: Sequence[Symbol], file: str) -> list[str]:
    """A warning for each two symbols that PRISM tells apart and a typeset formula does not."""
    first: dict[object, Symbol] = {}
    return [
        str(Problem(f"{other} and {each} look alike in typeset formulas", "Rename one before you print them.", file))
        for each in symbols
        if (other := first.setdefault(name_parts(each.name), each)) != each
    ]


def _failed(resolver: Resolver, text: str) -> frozenset[int]:
    if not text:
        return frozenset()
    if len(resolver.space.initial) > 1:
        raise Unsupported("init … endinit allows several initial states, and --failed needs one", "Allow exactly one.")
    try:
        condition = parsed(text, "expr")
        # a shell removes the quotes around a label
        known = {*resolver.space.program.formulas, *resolver.types.kinds}
        labels = {
            it: tree.name(Symbol(f'"{it}"'))
            for it in tree.symbols_in(condition)
            if it not in known and Symbol(f'"{it}"') in known
        }
        condition = tree.substituted(condition, labels, tidy=False)
        resolver.types.require(condition, "bool")
        if (found := resolver(condition)).op != "states":
            raise InvalidInput('"init" and "deadlock" go with &, | and ! only', "Write the condition with those.")
        return found.leaf
    except InvalidInput as error:
        raise InvalidInput(f"in --failed, {error.problems[0].cause}", error.problems[0].remedy) from None

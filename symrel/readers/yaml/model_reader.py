"""A model file's entries as a Model."""

from __future__ import annotations

from collections.abc import Mapping

from symrel.errors import InvalidInput, Problem, Problems, located
from symrel.model.measure_symbols import BUILT_IN
from symrel.model.record import STATUSES, ModelRecord
from symrel.model.validation import validated
from symrel.notation.names import name_key, require_name
from symrel.readers.declarations import Declarations
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.spellings.measure_spellings import measures_mapping
from symrel.readers.spellings.section_spellings import SECTION_REMEDIES, SECTION_WORDS, as_mapping
from symrel.readers.yaml.generated_states import GeneratedStates, read_sizes, read_variables
from symrel.readers.yaml.listed_states import ListedStates
from symrel.readers.yaml.measure_reader import StateSpace, read_measures
from symrel.readers.yaml.report_requests import read_wishes
from symrel.readers.yaml.symbol_reader import read_symbols

_IN_RULES = {
    "initial": "Give each variable its start, as in x: {range: 0..n, start: 1}.",
    "transitions": "With variables, write them under `rules`, as in {when: x > 0, rate: μ, then: x -= 1}.",
}
TIMES = ("continuous", "discrete")
LISTED_KEYS = ("states", "transitions", "initial")
GENERATED_KEYS = ("variables", "rules", "failed", "down", "reduced", "capacity")
UNITS_KEYS = ("units", "works", "crews", "priority", "preemptive", "while_failed", "common_cause")
_KINDS = {
    "states": (*LISTED_KEYS, *STATUSES),
    "variables": GENERATED_KEYS,
    "units": (*UNITS_KEYS, "reduced", "capacity"),
}
KEYS: tuple[str, ...] = (
    "title",
    "source",
    "time",
    "parameters",
    "sizes",
    "let",
    "clocks",
    "restart",
    *LISTED_KEYS,
    *GENERATED_KEYS,
    *UNITS_KEYS,
)
KEYS += ("measures", "notation", "report", "$schema")


def read_model(document: Entry, file: str | None, sizes: Mapping[str, str] | None = None) -> ModelRecord:
    """The validated model of a document. `sizes` are replacements by name; those that name no size are ignored."""
    problems = Problems(file, of_model=True)
    unknown: list[Problem] = []
    with located(file, document.line):
        fields = document.fields("a model file", KEYS, unknown, words=SECTION_WORDS, remedies=SECTION_REMEDIES)
    if any(word.casefold() == "claims" for word, _ in document.pairs("")):
        raise InvalidInput("this is a claims file, not a model", "Run symrel check on it.", file, document.line)
    with problems.at(None):
        if unknown:
            raise InvalidInput(unknown)
    with problems.at(document.line):
        _check_kind(fields)
    if fields.keys().isdisjoint(_KINDS) or (unknown and "parameters" not in fields):
        problems.raise_any()  # whatever else is wrong follows from this
    fields |= {key: as_mapping(fields[key]) for key in ("sizes", "variables") if key in fields}

    def section(key: str) -> Entry:
        return fields.get(key, NOTHING)

    discrete = False
    with problems.at(section("time").line):
        discrete = "time" in fields and fields["time"].choice("a kind of time", TIMES) == "discrete"
        if discrete and section("clocks").value:
            remedy = "Give each transition its probability per step, and split a longer activity into states."
            raise section("clocks").error("a model in discrete time has no clocks", remedy)
    with problems.at(section("restart").line):
        if "restart" in fields and str(fields["restart"].value).strip().casefold() != "all":
            remedy = "Write `restart: all`; single clocks restart on a transition, as in {clock: g, restart: [h]}."
            raise fields["restart"].error("the only `restart` of a whole model is `all`", remedy)
    declarations = Declarations(problems, discrete=discrete)
    with problems.at(section("parameters").line):
        declarations.read_parameters(section("parameters"))
    if section("parameters").value and not declarations.scope.symbols:
        problems.raise_any()
    with problems.at(section("sizes").line):
        read_sizes(section("sizes"), declarations, sizes or {})
    variables = []
    with problems.at(section("variables").line):
        variables = read_variables(section("variables"), declarations)
    with problems.at(section("let").line):
        declarations.read_let(section("let"))
    with problems.at(section("clocks").line):
        declarations.read_clocks(section("clocks"))
    space: StateSpace
    units = None
    with located(file):
        if "states" in fields:
            space = ListedStates(declarations, fields)
        elif "variables" in fields:
            space = GeneratedStates(declarations, variables, fields)
        else:
            from symrel.readers.units.unit_measures import UnitStates  # slow to load

            space = units = UnitStates(declarations, fields)
            with problems.at(section("measures").line):
                fields["measures"] = units.with_built_in(section("measures"))
    measures, texts, notation, symbols, wishes = {}, {}, {}, {}, {}
    with problems.at(section("report").line):
        wishes = read_wishes(section("report"))
    with problems.at(section("measures").line):
        measures = read_measures(section("measures"), space, declarations)
    with problems.at(document.line):
        texts = {key: section(key).optional_text(f"the {key}") for key in ("title", "source")}
        letters = section("notation").fields("notation", ("sojourn", "probability", *BUILT_IN))
        symbols = read_symbols(
            letters, measures_mapping(section("measures")) if measures else NOTHING, declarations, problems
        )
        for key in (each for each in letters if each not in BUILT_IN):
            with located(file, letters[key].line):
                notation[key] = letters[key].text(key)
                require_name(notation[key], "a letter")
    model = ModelRecord(
        parameters=tuple(declarations.parameters),
        states=tuple(space.states),
        transitions=space.transitions,
        clocks=tuple(declarations.clocks),
        initial=space.initial,
        initial_line=section("initial").line,
        discrete=discrete,
        restarts_all="restart" in fields,
        measures=measures,
        shorthand=declarations.shorthand,
        sizes=frozenset(name_key(name) for name, _ in section("sizes").pairs(""))
        if not problems.found
        else frozenset(),
        title=texts.get("title", ""),
        source=texts.get("source", ""),
        file=file,
        notation=notation,
        symbols=symbols,
        report=wishes,
        warnings=tuple(map(str, problems.doubts)),
    )
    if units is not None:
        problems.raise_any()
        with located(file):
            model = units.completed(model)
    return validated(model, problems, generated=isinstance(space, GeneratedStates))


def _check_kind(fields: dict[str, Entry]) -> None:
    if (own := next((each for each in _KINDS if each in fields), None)) is None:
        remedy = "Add `states`, `units`, or `variables` and `rules`; symrel models has examples."
        raise InvalidInput("the model has no states", remedy)
    for key in (*LISTED_KEYS, *GENERATED_KEYS, *UNITS_KEYS):
        if key in fields and key not in _KINDS[own]:
            remedy = (own == "variables" and _IN_RULES.get(key)) or "Either list the states, or generate them."
            raise fields[key].error(f"`{key}` does not go with `{own}`", remedy)

"""Models: loaded, built in code, changed and saved."""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from sympy import Expr, Symbol

from symrel.api.building import as_written, generator_sections, sections_of
from symrel.api.display import html_of
from symrel.errors import InvalidInput, ModelWarning, Problem, located, prefixed, shortened
from symrel.exporting.model_file import model_text
from symrel.files import read_text, write_file
from symrel.model import changes, record
from symrel.model.bulk import collector_paused
from symrel.model.heavy_tails import infinite_means
from symrel.model.standard import available_extras, measure_name, probability_name
from symrel.model.systems.listing import with_states
from symrel.notation.expressions import read_formula
from symrel.notation.names import name_key
from symrel.readers.declarations import read_number
from symrel.readers.entries import Entry, from_python, read_document
from symrel.readers.law_reader import with_written_law
from symrel.readers.prism import SUFFIXES
from symrel.readers.trees.tree_files import TREE_SUFFIXES, read_tree
from symrel.readers.yaml.model_reader import read_model
from symrel.shipped import locate

Place = str | os.PathLike[str]
Assignments = Mapping[Any, Any] | None
_Reader = Callable[[Mapping[str, str], Mapping[str, str]], record.ModelRecord]  # given what is fixed and what is set


class _Changes(NamedTuple):
    values: Mapping[str, str] = {}
    fix: Mapping[str, str] = {}
    laws: Mapping[str, str] = {}
    numeric: bool = False
    #: what is equal for all spellings of one name; in PRISM and Open-PSA, r1 and r_1 are two names
    key: Callable[[str], str] = name_key

    def merged(
        self, values: Assignments, fix: Assignments, laws: Assignments, symbols: dict[Symbol, Symbol], *, numeric: bool
    ) -> _Changes:
        new = [
            _merged(before, given, symbols, self.key)
            for before, given in ((self.values, values), (self.fix, fix), (self.laws, laws))
        ]
        return _Changes(new[0], new[1], new[2], numeric or self.numeric, self.key)


class Model:
    """A model, built from the sections of a model file: `Model(parameters=…, states=…, transitions=…)`.

    A formula may be text or a sympy expression, whose symbols need no declaration.
    A transition may be (from, to, rate).
    """

    def __init__(self, **sections: Any) -> None:
        self._build(sections, {})

    def _build(self, sections: Mapping[str, Any], symbols: dict[Symbol, Symbol]) -> None:
        document = from_python(sections_of(sections, symbols))
        self._start(partial(_read_yaml, document, None), _Changes(), symbols)

    @classmethod
    def from_generator(
        cls, matrix: Any, *, failed: Iterable[int] = (), down: Iterable[int] = (), **sections: Any
    ) -> Model:
        """A Markov model from its rates, row to column. States are numbered from 0, and are up unless named here."""
        model = cls.__new__(cls)
        symbols: dict[Symbol, Symbol] = {}
        as_written(sections, symbols)
        model._build(generator_sections(matrix, {"failed": failed, "down": down}, symbols) | sections, symbols)
        return model

    def _start(
        self,
        read: _Reader,
        wanted: _Changes,
        symbols: dict[Symbol, Symbol],
        inputs: Sequence[Path] = (),
        *,
        warn: bool = True,
    ) -> None:
        self._read, self._changes, self._inputs = read, wanted, list(inputs)
        with collector_paused():
            model = read(wanted.fix, wanted.values)
        for message in model.warnings[:20] if warn else ():
            warnings.warn(message, ModelWarning, stacklevel=4)
        #: before --numeric, which sensitivities must see through
        self._free = _changed(model, wanted)
        for problem in (*infinite_means(self._free), *(_without_values(self._free) if warn else ())):
            warnings.warn(str(problem), ModelWarning, stacklevel=4)
        self._record = changes.fixed(self._free, self._free.values) if wanted.numeric else self._free
        spelled = {name_key(each.name): each for each in symbols.values()}
        self._symbols = {
            it.symbol: spelled[name_key(it.name)] for it in self._free.parameters if name_key(it.name) in spelled
        }

    def changed(
        self, *, values: Assignments = None, fix: Assignments = None, laws: Assignments = None, numeric: bool = False
    ) -> Model:
        """A copy with other values, with parameters replaced by numbers or formulas, or with other laws."""
        symbols = dict(self._symbols)
        wanted = self._changes.merged(values, fix, laws, symbols, numeric=numeric)
        model = Model.__new__(Model)
        model._start(self._read, wanted, symbols, self._inputs, warn=False)
        return model

    @property
    def title(self) -> str:
        return self._record.title

    @property
    def parameters(self) -> dict[Symbol, Expr | None]:
        """The symbol of each parameter, as it stands in results, and its value."""
        return {self._symbols.get(each.symbol, each.symbol): each.value for each in self._record.parameters}

    @property
    def measures(self) -> list[str]:
        return list(self._record.measures)

    def save(self, path: Place) -> None:
        """Write a model file, with the states listed."""
        write_file(Path(path), model_text(self._record), self._inputs)

    def _listed(self) -> Model:
        """With the joint states, where it is solved from independent parts."""
        if not self._record.is_composed:
            return self
        model = copy.copy(self)
        model._free, model._record, model._out_of_reach = with_states(self._free), with_states(self._record), {}
        return model

    def _listed_if_within(self, states: int) -> Model:
        """Listed, if it has no more joint states, and if those have formulas."""
        if not self._record.is_composed:
            return self
        from symrel.process.reach import is_easily_listed  # only such a model needs it

        return self._listed() if is_easily_listed(self._record, states) else self

    def _for(self, measures: str | Iterable[str] | None) -> Model:
        """Listed, if these measures speak of states."""
        names = [measures] if isinstance(measures, str) else measures if isinstance(measures, Sequence) else ()
        return self._listed() if any(it in ("all", "states") or str(it).startswith("Pr(") for it in names) else self

    @cached_property
    def _out_of_reach(self) -> dict[str, Problem]:
        """The measures that are given only if they are asked for by name, each with the reason."""
        if not self._record.is_composed:
            return {}
        from symrel.process.reach import out_of_reach  # only such a model needs it

        return out_of_reach(self._record)

    def _own(self, expr: Expr) -> Expr:
        """In the user's own symbols."""
        own = {plain: each for plain, each in self._symbols.items() if plain != each}
        return expr.xreplace(own) if own else expr

    def _names(self, measures: str | Iterable[str] | None, *, timed: bool = False) -> list[str]:
        """The measures asked for. "all" adds the standard extra ones, and "states" is each state's probability."""
        model, names = self._record, []
        for each in [measures] if isinstance(measures, str) else list(measures or ()):
            if each in ("all", "states") and each not in model.measures:
                names += [*self._own_names(timed=timed), *available_extras(model)] if each == "all" else []
                names += map(probability_name, model.states)
            else:
                names.append(measure_name(model, each))
        for name in names if not timed else ():
            if name in model.refused:
                raise model.refused[name]
            if isinstance(model.measures.get(name), record.Checked):
                raise InvalidInput(
                    f"the property '{name}' has no derivation, as it is bounded, filtered or nested",
                    "Use symrel solve.",
                )
        if not (names := names or self._own_names(timed=timed)):
            raise InvalidInput(
                "nothing is asked of this PRISM model",
                "Name its failed states with --failed, or give --properties.",
                model.file,
            )
        return list(dict.fromkeys(names))

    def _own_names(self, *, timed: bool) -> list[str]:
        model = self._record
        if model.system and model.is_composed:
            for problem in self._out_of_reach.values():
                warnings.warn(str(problem), ModelWarning, stacklevel=4)
            names = [name for name in model.measures if name not in self._out_of_reach]
            return names[:1] if model.system.is_tree and not model.system.is_repaired else names
        if timed:
            return [*model.measures, *model.refused]
        names = [name for name, each in model.measures.items() if not isinstance(each, record.Checked)]
        if left := [name for name in (*model.measures, *model.refused) if name not in names]:
            warnings.warn(
                f"these properties have no derivation, and are left out: {', '.join(left)}.", ModelWarning, stacklevel=4
            )
        return names

    def __repr__(self) -> str:
        model = self._record
        names = ", ".join(each.name for each in model.parameters)
        size = (
            f"{len(model.system.modules)} modules"
            if model.system and model.is_composed
            else f"{len(model.states)} states"
        )
        return f"<Model {model.title!r}: {size}, parameters {names}>"

    def _repr_html_(self) -> str:
        from symrel.reporting.sections import (
            model_description,  # slow to load, and only notebooks need it
        )
        from symrel.reporting.sections.structure import structure
        from symrel.reporting.study import Study

        study = Study(
            self._record,
            [name for name in self.measures if not isinstance(self._record.measures[name], record.Checked)],
            chosen=False,
        )
        return html_of(
            [
                *(structure if self._record.is_composed else model_description.diagram)(study),
                *model_description.notation(study),
            ]
        )


def _without_values(model: record.ModelRecord) -> list[Problem]:
    """The first parameters of an Open-PSA tree that have no value, since such a file is seldom meant as a formula."""
    lacking = [each for each in model.parameters if each.value is None and model.system and not model.system.is_timed]
    return [
        Problem(f"{it.name} has no value", f"Use --set {it.name}=VALUE.", model.file, it.line) for it in lacking[:3]
    ]


def _read_yaml(
    document: Entry, file: str | None, fix: Mapping[str, str], values: Mapping[str, str]
) -> record.ModelRecord:
    return read_model(document, file, {**values, **fix})


def _as_read(model: record.ModelRecord, fix: Mapping[str, str], values: Mapping[str, str]) -> record.ModelRecord:
    return model


def _parameter_key(model: record.ModelRecord, name: str) -> str:
    try:
        return model.parameter(name).name
    except InvalidInput:  # which is reported when the name is used
        return name


def _merged(
    before: Mapping[str, str], given: Assignments, symbols: dict[Symbol, Symbol], key_of: Callable[[str], str]
) -> dict[str, str]:
    texts = {str(as_written(key, symbols)): str(as_written(value, symbols)) for key, value in (given or {}).items()}
    keys = [key_of(name) for name in texts]
    if len(set(keys)) < len(keys):
        raise InvalidInput(f"one name is given twice among {', '.join(texts)}", "Give each once.")
    return {name: text for name, text in before.items() if key_of(name) not in keys} | texts


def _changed(model: record.ModelRecord, wanted: _Changes) -> record.ModelRecord:
    for clock, text in wanted.laws.items():
        with prefixed(f"in {shortened(f'{clock}={text}')}: "):
            model = with_written_law(model, clock, text)
    values: dict[Symbol, Expr] = {}
    replacements: dict[Symbol, Expr] = {}
    for given, target in ((wanted.values, values), (wanted.fix, replacements)):
        for name, text in given.items():
            if name_key(name) not in model.sizes or Symbol(name) in model.order:
                with prefixed(f"in {shortened(f'{name}={text}')}: "):
                    symbol, scope = model.parameter(name).symbol, model.scope()
                    target[symbol] = (
                        read_number(text) if target is values else read_formula(text, scope, model.shorthand)
                    )
    if values or wanted.laws:
        model = changes.with_values(
            model, values | {k: v for k, v in replacements.items() if v.is_number}, check=not replacements
        )
    return changes.fixed(model, replacements)


def load(
    model: Place,
    *,
    values: Assignments = None,
    fix: Assignments = None,
    laws: Assignments = None,
    numeric: bool = False,
    properties: Place | None = None,
    free: Iterable[str] = (),
    failed: str = "",
) -> Model:
    """Read a model file, a PRISM file, a fault tree or a shipped model. The keywords are the command line's options."""
    path, queries = locate(model), Path(properties) if properties else None
    freed = [free] if isinstance(free, str) else list(free)
    symbols: dict[Symbol, Symbol] = {}
    read: _Reader
    key: Callable[[str], str] = name_key
    if path.suffix.lower() in SUFFIXES:
        from symrel.readers.prism.prism_reader import PrismOptions, read_prism  # slow to load

        read, key = partial(read_prism, path, PrismOptions(queries, freed, failed)), str
    elif queries or freed or failed:
        raise InvalidInput("--properties, --free and --failed are for PRISM models", "Leave them out.", str(path))
    elif path.suffix.lower() in TREE_SUFFIXES:
        tree = read_tree(path)
        read, key = partial(_as_read, tree), partial(_parameter_key, tree)
    else:
        with located(str(path)):
            read = partial(_read_yaml, read_document(read_text(path)), str(path))
    wanted = _Changes(key=key).merged(values, fix, laws, symbols, numeric=numeric)
    loaded = Model.__new__(Model)
    loaded._start(read, wanted, symbols, [each for each in (path, queries) if each])
    return loaded


def as_model(model: Model | Place) -> Model:
    return model if isinstance(model, Model) else load(model)

"""The parameters and clocks that come with their first use in the drawing, and go with their last."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from symrel.errors import InvalidInput
from symrel.model.standard import CASE_BLIND
from symrel.notation.names import is_name
from symrel.page.editable_yaml import EditableYaml
from symrel.page.outline import arcs_of, clocks_of, is_drawable
from symrel.page.typed_names import names_in
from symrel.readers.spellings.clock_spellings import law_called

_WITHOUT_FORMULAS = ("title", "source", "parameters", "about", "label", "status", "at")


def keys_of(source: EditableYaml, section: str) -> list[str]:
    entries = source.get(section)
    return [each for each in entries if isinstance(each, str)] if isinstance(entries, dict | list) else []


def declared(source: EditableYaml) -> list[str]:
    own = [
        name for section in ("parameters", "let", "sizes", "clocks", "measures") for name in keys_of(source, section)
    ]
    return [*own, *(each["pdf"] for each in clocks_of(source) if each["pdf"])]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts([each for key, each in value.items() if key not in _WITHOUT_FORMULAS])
    else:
        for each in value or ():
            yield from _texts(each)


def in_use(source: EditableYaml) -> set[str]:
    """The declared names that some value mentions, or seems to."""
    known, found = declared(source), set[str]()
    for text in _texts(source.get()):
        pieces = re.split(r"[,;=()]", text) if law_called(text.partition("(")[0]) else [text]
        found.update(name for each in pieces for name in names_in(each, known))
    return found | ({each["clock"] for each in arcs_of(source)} if is_drawable(source) else set())


def with_named_parameters(source: EditableYaml) -> None:
    """A list of names becomes a mapping, which can hold values."""
    section = source.get("parameters")
    if isinstance(section, list) and all(isinstance(each, str) and is_name(each) for each in section):
        source.put(["parameters"], dict.fromkeys(section))
    elif not isinstance(section or {}, dict):
        raise InvalidInput("the parameters are not written as `name: value`", "Edit them in the text.")


def declare(source: EditableYaml, formula: str, entry: Any = None, *, known: Iterable[str] = ()) -> None:
    """The new names of a formula become parameters, without values."""
    if (call := re.fullmatch(r"(\w{3,})\s*\((.*)\)", formula)) and law_called(call[1]):
        formula = call[2]  # as in Exp(μ)
    known = [*declared(source), *known]
    for name in names_in(formula, known):
        if name not in known and name.casefold() not in CASE_BLIND and not re.search(r"\(\s*t\s*\)", formula):
            with_named_parameters(source)
            source.put(["parameters", name], entry)


def drop_unused(source: EditableYaml, before: set[str]) -> None:
    """Of the names that were in use `before`: the clocks, and the parameters of which nothing more is said."""
    for section in ("clocks", "parameters"):  # in this order, since a law has parameters
        for name in before - in_use(source):
            if section == "clocks" or source.get(section, name) in (None, {"range": "probability"}):
                source.drop(section, name)

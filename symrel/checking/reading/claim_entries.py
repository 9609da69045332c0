"""Reads a claims file as far as its claims, which are read one by one when they are judged."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from symrel.errors import InvalidInput, Problems, located
from symrel.readers.entries import NOTHING, Entry

SHARED_KEYS = ("at", "given", "laws")
_READING_KEYS = ("letters", "let", "absorbing")
FILE_KEYS = ("title", "paper", "model", *_READING_KEYS, *SHARED_KEYS, "claims", "$schema")
CLAIM_KEYS = ("id", "about", "says", *_READING_KEYS, *SHARED_KEYS, "of", "rows", "columns", "table", "file", "sheet")


class ClaimsFile(NamedTuple):
    file: str | None
    fields: Mapping[str, Entry]

    def section(self, key: str) -> Entry:
        return self.fields.get(key, NOTHING)


def read_claims(document: Entry, file: str | None) -> ClaimsFile:
    with located(file, document.line):
        if document.is_mapping and any(
            key.casefold() in ("states", "variables") for key, _ in document.pairs("the file")
        ):
            raise InvalidInput(
                "this is a model, not a claims file", "Check one claim with --says '…', or write a claims file."
            )
        found = ClaimsFile(file, document.fields("a claims file", FILE_KEYS))
        if not found.section("claims").items():
            raise InvalidInput("the file has no claims", "List them under `claims`.")
    problems = Problems(file)
    lines: dict[str, int | None] = {}
    for place, entry in enumerate(found.section("claims").items(), 1):
        with problems.at(entry.line):
            if (name := claim_id(entry, place)) in lines:
                raise InvalidInput(f"two claims have the id '{name}' (the other on line {lines[name]})", "Rename one.")
            lines[name] = entry.line
    problems.raise_any()
    return found


def claim_id(entry: Entry, place: int) -> str:
    pairs = entry.value if isinstance(entry.value, tuple) else ()
    ids = (value.value for key, value in pairs if isinstance(key.value, str) and key.value.strip().casefold() == "id")
    return next((each.strip() for each in ids if isinstance(each, str)), str(place))


def claim_fields(entry: Entry) -> dict[str, Entry]:
    fields = entry.fields("a claim", CLAIM_KEYS) if entry.is_mapping else {"says": entry}
    kinds = [key for key in ("says", "table", "file") if key in fields]
    if len(kinds) != 1:
        raise InvalidInput("a claim needs one of `says`, `table` and `file`", "Give exactly one.")
    if kinds == ["says"] and (stray := [key for key in ("of", "rows", "columns", "sheet") if key in fields]):
        raise fields[stray[0]].error(f"`{stray[0]}` belongs to a table", "Remove it.")
    if kinds != ["says"] and (own := [key for key in _READING_KEYS if key in fields]):
        raise fields[own[0]].error(f"a table has no `{own[0]}` of its own", "Put it at the top of the file.")
    return fields


def assignments(entry: Entry, what: str) -> list[tuple[str, str]]:
    """From a mapping, or from text such as "λ1 = λ2 = λ, δ = 3"."""
    if entry.is_mapping:
        return [(name, value.text(f"the value of {name}")) for name, value in entry.pairs(what)]
    return [pair for item in entry.items() for pair in split_assignments(item.text(what))]


def split_assignments(text: str) -> list[tuple[str, str]]:
    found = []
    lists = re.split(r";|\band\b", text.strip().rstrip(","))
    # a comma that no name follows is a decimal comma
    for part in (it.strip() for each in lists for it in re.split(r",(?=[\s\d]*+[^=(),]++=)", each.strip(" ,"))):
        *names, value = (each.strip() for each in re.split("==?", part))
        if not names or not all(names) or not value:
            raise InvalidInput(f"'{part}' gives no name a value", "Write it as in λ = 0.1.")
        found += [(name, value) for name in names]
    return found

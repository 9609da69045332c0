"""Reads the symbols that a model file gives to its measures."""

from __future__ import annotations

import re
from collections.abc import Mapping

from symrel.errors import InvalidInput, Problems, shortened
from symrel.model.measure_symbols import BUILT_IN
from symrel.notation.letters import standard_letters
from symrel.notation.names import is_name, name_key
from symrel.readers.declarations import Declarations
from symrel.readers.entries import Entry


def read_symbols(
    notation: Mapping[str, Entry], measures: Entry, declarations: Declarations, problems: Problems
) -> dict[str, str]:
    """The symbols of the measures by name, from `notation` and from the `symbol` of each measure."""
    entries = {name: entry for name, entry in notation.items() if name in BUILT_IN}
    for name, measure in measures.pairs("measures"):
        for key, entry in measure.pairs("a measure") if measure.is_mapping else ():
            if key.casefold() == "symbol":
                entries[name] = entry
    found = {}
    for name, entry in entries.items():
        with problems.at(entry.line):
            text = found[name] = entry.text("a symbol").strip("$ ")
            base, mark, raised = standard_letters(text).partition("^")
            raised, _, lowered = re.sub("[{}]", "", raised).partition("_")
            if not is_name(f"{base}_{lowered}" if lowered else base) or (
                mark and not re.fullmatch(r"\w+|\(\w+\)", raised)
            ):
                raise InvalidInput(f"'{shortened(text)}' cannot be a symbol", "Write it as in B_0 or B_0^{r}.")
            if lowered:
                found[name] = f"{base}_{lowered}^{raised}"
            is_own_name = name_key(text) == name_key(name) or (name == "mtsf" and text.casefold() in ("mtsf", "mttf"))
            if not is_own_name:
                declarations.reserve(found[name], "the symbol", entry.line)
    return found

"""The symbols of one report: each means one thing, and is no name of the model."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

from symrel.model.record import ModelRecord
from symrel.notation.names import name_key, name_parts
from symrel.notation.printer import survival_letter
from symrel.reporting.blocks import Text


class ReportGlossary:
    def __init__(self, model: ModelRecord, symbols: Iterable[str]) -> None:
        survivals = (survival_letter(clock.letter.name) for clock in model.clocks)
        self.taken = set(model.taken) | set(map(name_key, (*symbols, *survivals)))
        #: the letters that stand for a whole family, such as N for N_1, N_2, …
        self.families = {state.name[0] for state in model.states if re.fullmatch(r"\D_?\d+", state.name)}
        #: the rows of the notation table, by the text of their symbols
        self.entries: dict[str, tuple[Text, Text]] = {}
        self._letters: dict[str, str] = {}

    def letter(self, purpose: str, choices: Sequence[str], subscripts: Iterable[str] = ("",)) -> str:
        """Reserves the first choice that is free with all these subscripts. One purpose always gets the same letter."""
        if purpose not in self._letters:
            endings = list(subscripts)
            doubled = (each * times for times in itertools.count(2) for each in choices)
            for letter in itertools.chain(choices, doubled):
                keys = {name_key(f"{letter}_{each}") for each in endings}
                if letter not in self.families and keys.isdisjoint(self.taken):
                    break
            self.taken |= keys
            self.families.add(letter)
            self._letters[purpose] = letter
        return self._letters[purpose]

    def unused(self, choices: str) -> list[str]:
        """The choices reordered: first the letters that no symbol begins with so far, and then the others."""
        used = {name_parts(key)[0] for key in self.taken}
        return sorted(choices, key=used.__contains__)

    def define(self, symbol: Text, meaning: Text) -> None:
        self.entries.setdefault(str(symbol), (symbol, meaning))

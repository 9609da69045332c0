"""The symbols of the kernel form: p_01, p_11.4, μ_1, μ'_1."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count

from sympy import Symbol

from symrel.model.record import ModelRecord
from symrel.notation.names import name_key


class Letters:
    def __init__(self, model: ModelRecord) -> None:
        names = [state.name for state in model.states]
        numbered = [re.fullmatch(r"([A-Za-z]+)_?(\d+)", name) for name in names]
        if all(numbered) and len({each[1] for each in numbered if each}) == 1:  # S0 and S1 give p_01
            names = [each[2] for each in numbered if each]
        usable = all(name.isalnum() for name in names) and len(set(map(name_key, names))) == len(names)
        #: each state as a subscript
        self.words = names if usable else [str(at) for at in range(len(names))]
        self._short = all(len(word) == 1 for word in self.words)
        self._taken = model.taken
        self.notes = [] if usable else ["In subscripts, the states are numbered from 0 in the order of their listing."]
        self.probability = self._letter(model.notation.get("probability", "p"), "Pπ", "transition probabilities", 2)
        self.sojourn = self._letter(model.notation.get("sojourn", "μ"), "ϑτν", "mean sojourn times", 1)
        self.contribution = self._letter("m", "M", "", 2)
        self.reward = self._letter("η", "ζξ", "", 1)

    def _letter(self, wanted: str, others: str, what: str, indices: int) -> str:
        def clashes(letter: str) -> bool:
            start = name_key(letter)
            ends = (key[len(start) :].rstrip("'") for key in self._taken if key.startswith(start))
            return any(self._is_index(end, indices) for end in ends)

        choices = (letter + "a" * more for more in count() for letter in (wanted, *others))
        letter = next(each for each in choices if not clashes(each))
        if letter != wanted and what:
            self.notes.append(f"The letter {letter} stands for the {what}, since names with {wanted} are taken.")
        return letter

    def _is_index(self, text: str, indices: int) -> bool:
        parts = [text] if indices == 1 else text.split(",") if "," in text else list(text)
        return len(parts) == indices and all(part in self.words for part in parts)

    def pair(self, source: int, target: int) -> str:
        one, other = self.words[source], self.words[target]
        return one + other if len(one) == len(other) == 1 else f"{one},{other}"

    def crossing(self, via: Sequence[int]) -> str:
        return ("" if self._short else ",").join(self.words[state] for state in via)

    def index(self, source: int, target: int, via: Sequence[int] = (), *, any_order: bool = False) -> str:
        """01, or 11.45 for the route through 4 and 5, or 11.(45) for all routes through them."""
        crossed = f"({self.crossing(via)})" if any_order else self.crossing(via)
        return self.pair(source, target) + (f".{crossed}" if via else "")

    def step(self, source: int, target: int, via: Sequence[int] = (), *, any_order: bool = False) -> Symbol:
        return Symbol(f"{self.probability}_{self.index(source, target, via, any_order=any_order)}")

    def stay(self, state: int) -> Symbol:
        return Symbol(f"{self.sojourn}_{self.words[state]}")

    def cycle(self, state: int) -> Symbol:
        return Symbol(f"{self.sojourn}'_{self.words[state]}")

    def passing(self, point: int, state: int, *, before_failure: bool = False) -> Symbol:
        """The mean time in `state` between `point` and the next regeneration."""
        return Symbol(f"{self.sojourn}_{self.words[point]}.{self.words[state]}{'^F' * before_failure}")

    def of_time(self, symbol: Symbol, suffix: str) -> Symbol:
        """The function of time behind a symbol: q_01 for p_01, M_1 for μ_1, W_1 for μ'_1; with "(t)" or "*(s)"."""
        letter, _, index = symbol.name.partition("_")
        return Symbol(
            f"{'q' if letter == self.probability else 'M' if letter == self.sojourn else 'W'}_{index}{suffix}"
        )

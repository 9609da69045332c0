"""Conditions on groups, such as `pump and 2 of (a, b, c)`, as gates that are true when the condition is not met."""

from __future__ import annotations

import re
from collections.abc import Callable

from symrel import limits
from symrel.errors import InvalidInput, TooLarge, shortened, suggestion
from symrel.model.systems.logic import Gate
from symrel.model.units.groups import Plant
from symrel.notation.letters import plain_characters

NAME = r"[^\W\d](?:[\w']|-(?=\w))*"
WORDS = ("and", "or", "not", "of")
_TOKEN = re.compile(rf"\d+|{NAME}|[<>=!]=|&&|\|\||\S")
_SPELLINGS = {"&": "and", "&&": "and", "∧": "and", "|": "or", "||": "or", "∨": "or", "!": "not", "¬": "not"}
_SPELLINGS |= {"≥": ">=", "≤": "<=", "≠": "!=", "=": "==", "[": "(", "]": ")"}
_K_OF_N = re.compile(r"(?<=\w)[- ]out[- ]of(?=[\s(\[])", re.IGNORECASE)
_HOW = "Join the names of units with and, or, not and brackets, or write 2 of (a, b, c)."


class ConditionReader:
    """Reads conditions on a plant's groups into `gates`. `whole` reads a whole number, which may be a size."""

    def __init__(self, plant: Plant, gates: dict[str, Gate], whole: Callable[[str], int]) -> None:
        self.plant, self.gates, self._whole = plant, gates, whole
        self._places = {plain_characters(group.name): at for at, group in enumerate(plant.groups)}
        self._tokens: list[str] = []

    def read(self, text: str) -> str:
        words = _TOKEN.findall(_K_OF_N.sub(" of", plain_characters(text)))
        words = [each.casefold() if each.casefold() in WORDS else _SPELLINGS.get(each, each) for each in words]
        self._tokens = ["", "", *reversed(words)]
        found = self._any(0)
        if self._tokens[-1]:
            raise InvalidInput(f"'{shortened(self._tokens[-1])}' is not expected in '{shortened(text)}'", _HOW)
        return found

    def place(self, name: str) -> int:
        if (found := self._places.get(plain_characters(name))) is None:
            raise InvalidInput(f"'{shortened(name)}' is not one of the units", suggestion(name, self._places))
        return found

    def gate(self, kind: str, inputs: list[str], least: int = 0) -> str:
        if len(inputs) == 1 and kind != "not":
            return inputs[0]
        self.gates[name := f"#{len(self.gates)}"] = Gate(kind, tuple(inputs), least)
        return name

    def _takes(self, word: str) -> bool:
        return self._tokens[-1] == word and bool(self._tokens.pop())

    def _listed(self, separator: str, item: Callable[[int], str], depth: int) -> list[str]:
        found = [item(depth)]
        while self._takes(separator):
            found.append(item(depth))
        return found

    def _any(self, depth: int) -> str:
        return self.gate("and", self._listed("or", self._all, depth))

    def _all(self, depth: int) -> str:
        return self.gate("or", self._listed("and", self._one, depth))

    def _close(self) -> None:
        if not self._takes(")"):
            found = f"'{shortened(self._tokens[-1])}'" if self._tokens[-1] else "the end"
            raise InvalidInput(f"a bracket is still open at {found}", _HOW)

    def _one(self, depth: int) -> str:
        if depth > limits.NESTING:
            raise TooLarge(f"the condition is nested more than {limits.NESTING} deep", "Flatten it.")
        if self._takes("not"):
            return self.gate("not", [self._one(depth + 1)])
        if self._takes("("):
            found = self._any(depth + 1)
            self._close()
            return found
        if not (word := self._tokens.pop()):
            raise InvalidInput("the condition ends where a unit is expected", _HOW)
        if self._takes("of"):
            return self._k_of(self._whole(word), depth)
        at = self.place(word)
        if self._tokens[-1] not in ("<", "<=", ">", ">=", "==", "!="):
            return self.plant.groups[at].name
        sign, count = self._tokens.pop(), self._whole(self._tokens.pop())
        if sign in ("==", "!="):
            differs = self.gate("or", [self._fewer(at, count), self.gate("not", [self._fewer(at, count + 1)])])
            return differs if sign == "==" else self.gate("not", [differs])
        fewer = self._fewer(at, count + 1 if sign in (">", "<=") else count)
        return fewer if sign[0] == ">" else self.gate("not", [fewer])

    def _k_of(self, k: int, depth: int) -> str:
        if self._takes("("):
            inputs = self._listed(",", self._any, depth + 1)
            self._close()
        else:
            inputs = [self._one(depth + 1)]
        at = self._places.get(plain_characters(inputs[0])) if len(inputs) == 1 else None
        most = len(inputs) if at is None else self.plant.groups[at].size
        if not 1 <= k <= most:
            raise InvalidInput(f"{k} of {most} are asked for", f"Ask for 1 to {most}.")
        return self.gate("atleast", inputs, len(inputs) - k + 1) if at is None else self._fewer(at, k)

    def _fewer(self, at: int, least: int) -> str:
        group = self.plant.groups[at]
        if least == group.needs:
            return group.name
        self.plant.thresholds[name := f"{group.name} < {least}"] = at, least
        return name

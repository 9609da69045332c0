"""A symbol with its marks, such as q̃_{11}^{(2)}, g*' or Ḡ_1, taken apart."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from symrel.checking.reading.typography import BAR, DOT, HAT, TILDE
from symrel.notation.letters import LETTER
from symrel.notation.names import name_key

_ACCENTS = BAR + DOT + HAT + TILDE
_LOWERED = r"_\{[^{}]*+\}|_?\d++(?:[.,]\d++)*+(?:\.\(\w+\))?|_[^\W_]++|_∞"
_MARK = rf"{_LOWERED}|\^\{{[^{{}}]*+\}}|\^\([\w,*']++\)(?=\s*[(*'^_])|\^?\*|'|\^[A-Za-z](?=[(*'_])"
SYMBOL = rf"(?P<letters>{LETTER}{{1,40}}+[{_ACCENTS}]?)(?P<marks>(?:{_MARK}){{0,8}}+)"


class Head(NamedTuple):
    """What stands before the bracket of a function."""

    letter: str
    subscript: str = ""
    #: what is raised, but for stars and primes: a route (2), or a label
    raised: str = ""
    accent: str = ""
    stars: int = 0
    primes: int = 0
    #: its one star is not raised, and so may be a sign of multiplication
    has_bare_star: bool = False

    @property
    def name(self) -> str:
        return (
            self.letter + (f"_{self.subscript}" if self.subscript else "") + (f"^{self.raised}" if self.raised else "")
        )

    @property
    def key(self) -> str:
        return name_key(self.name)

    @property
    def is_plain(self) -> bool:
        return not self.accent and not self.primes and (not self.stars or self.has_bare_star)

    def __str__(self) -> str:
        return self.letter + self.accent + self.name[len(self.letter) :] + "*" * self.stars + "'" * self.primes


def head_of(letters: str, marks: str) -> Head:
    last = unicodedata.normalize("NFD", letters[-1])
    accent = last[-1] if last[-1] in _ACCENTS else ""
    parts = re.findall(_MARK, marks + "(")
    lowered = [each for each in parts if re.fullmatch(_LOWERED, each)]
    raised = "".join(each for each in parts if each not in lowered)
    label = re.sub(r"[{}^*'\s]|\(\*+'*\)", "", raised)
    return Head(
        letters[:-1] + last[:-1] if accent else letters,
        re.sub(r"[_{}\s]", "", "".join(lowered)),
        label,
        accent,
        raised.count("*"),
        raised.count("'"),
        raised in ("*", "**"),
    )


def read_head(text: str) -> tuple[Head, str] | None:
    """Of a whole text such as N_2'(s): the head, and what its bracket holds."""
    match = re.fullmatch(rf"{SYMBOL}\s*(?:\(\s*([^()]+?)\s*\))?", text.strip())
    return (head_of(match["letters"], match["marks"]), match[3] or "") if match else None

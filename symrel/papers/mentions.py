"""The symbols that a formula mentions, found without knowing what they mean."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from symrel.checking.reading.marked_symbols import SYMBOL, Head, head_of, read_head
from symrel.checking.reading.typography import legible, tidied
from symrel.errors import SymrelError

_MENTION = re.compile(rf"\\[A-Za-z]+|{SYMBOL}(?=\s*\(\s*(?P<argument>[^()]{{1,20}}?)\s*\)|)")
_VARIABLES = ("s", "t", "x", "y", "z", "u", "n")


class Mention(NamedTuple):
    head: Head
    #: what the bracket after it holds, which may be a factor
    argument: str = ""

    @property
    def is_function(self) -> bool:
        return self.argument.replace(" ", "").split(",")[-1] in (*_VARIABLES, "0", "1", "∞")

    @property
    def is_of_variable(self) -> bool:
        return self.argument in _VARIABLES

    @property
    def spelling(self) -> str:
        """Without its argument, stars and accent."""
        head = self.head
        lowered = f"_{{{head.subscript}}}" if re.search(r"\W|\d\D", head.subscript) else f"_{head.subscript}"
        return head.letter + (lowered if head.subscript else "") + (f"^{{{head.raised}}}" if head.raised else "")

    def __str__(self) -> str:
        return self.spelling + "'" * self.head.primes + (f"({self.argument})" if self.is_function else "")


def with_labels(text: str) -> str:
    """B_0^R as B_0^{R}, and L_2^{(2)'} as L_2'^{(2)}, so that what is raised can be part of a name."""
    text = re.sub(r"(?<=[\d}])\^\{(\(\d+\))('+)\}(?!\()", r"\2^{\1}", text)
    return re.sub(r"((?<![A-Za-z])[A-Z]_(?:\w|\{\w+\}))\^([A-Za-z])", r"\1^{\2}", text)


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """In the one spelling that formulas are read in; "" if it has none."""
    try:
        return with_labels(tidied(legible(text))).strip()
    except SymrelError:
        return ""


def symbol_of(side: str) -> Mention | None:
    """Of a tidied side that is one symbol, perhaps in brackets or after a word: N_2'(0), (B_0), MTSF (T_0)."""
    if named := re.fullmatch(r"(?:[A-Za-z][A-Za-z ]{3,})?\(((?!\w\))[^()]+(?:\(\w\))?)\)", side):
        side = named[1]
    found = read_head(side)
    mention = found and Mention(*found)
    return mention if mention and (not mention.argument or mention.is_function) else None


def mentions(text: str, is_name: Callable[[str], bool] = lambda word: False) -> list[Mention]:
    """Of tidied text. Letters side by side are a product, unless they are a name or look like a word."""
    found, at = [], 0
    while match := _MENTION.search(text, at):
        letters, at = match["letters"], match.end()
        if not letters:
            continue
        head = head_of(letters, match["marks"])
        is_word = is_name(head.name) or is_name(head.letter) or re.fullmatch("[A-Za-z][a-z]{2,}|MT[ST]F+", head.letter)
        if len(head.letter) > 1 and not is_word:
            tail = next((n for n in (3, 2) if len(head.letter) > n and is_name(head.name[len(head.letter) - n :])), 1)
            found += [Mention(Head(each)) for each in head.letter[:-tail]]
            head = head._replace(letter=head.letter[-tail:])
        if head.raised and not re.fullmatch(r"\([\w,]+\)", head.raised) and not is_name(head.name):  # a power
            found += mentions(match["marks"].partition("^")[2], is_name) if not head.raised.isdigit() else []
            head = (
                head
                if head.raised.isalnum() and not head.raised.isdigit() and head.subscript
                else head._replace(raised="")
            )
        found.append(Mention(head, match["argument"] or ""))
    return found

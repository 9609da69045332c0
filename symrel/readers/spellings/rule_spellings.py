"""The spellings of variables and rules."""

from __future__ import annotations

import re
from collections.abc import Callable

from symrel.notation.letters import plain_characters
from symrel.readers.entries import Entry
from symrel.readers.spellings.transition_spellings import ARROW, TIMING_WORDS

VARIABLE_WORDS = {"init": "start", "initial": "start"}
RULE_WORDS = {"if": "when", "guard": "when", "condition": "when", "do": "then", "update": "then", **TIMING_WORDS}


def range_text(entry: Entry, name: str) -> str:
    """A variable's range in the form 0..n, which may also be written [0..n] or [0, n]."""
    parts = entry.items() if entry.is_list else [entry]
    return plain_characters("..".join(each.text(f"the range of {name}") for each in parts))


def update_text(text: str, is_declared: Callable[[str], bool]) -> str:
    """An update in the form x = x + 1 or x += 1, also from x++, x -> x + 1, and PRISM's (x' = x + 1)."""
    text = plain_characters(text).strip()
    if text.endswith(("++", "--")) and (step := re.fullmatch(r"(.+?)\s*([-+])\2", text)):
        return f"{step[1]} {step[2]}= 1"
    primed = "'" in text and re.fullmatch(r"(\()?(\w+)'\s*=(.*)(?(1)\))", text)
    if primed and not is_declared(primed[2] + "'"):
        return f"{primed[2]} ={primed[3]}"
    return text if "=" in text.replace("=>", "") else ARROW.sub(" = ", text)

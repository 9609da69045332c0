"""The text of a Word paragraph, with its scripts and equations as LaTeX."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from symrel.papers.formats.office_math import as_latex
from symrel.papers.formats.paper_blocks import LAYOUT, UNKNOWN
from symrel.papers.formats.word_elements import contents, setting, tag
from symrel.papers.formats.word_runs import RunReader, field_text
from symrel.papers.formats.word_styles import Look

#: in half points: a smaller shift is none, and a larger one is no script
_LEAST_SHIFT, _MOST_SHIFT = 2, 14


class TextPiece(NamedTuple):
    #: "", "_", "^", "$" or "$$"
    kind: str
    text: str
    #: only typed text has one
    look: Look | None = None


def pieces_of(parent: Element, runs: RunReader) -> Iterator[TextPiece]:
    for element in contents(parent):
        match tag(element):
            case "r":
                look = runs.look(element)
                yield TextPiece(look.script, runs.text(element, look), look)
            case "oMath":
                yield TextPiece("$$" if tag(parent) == "oMathPara" else "$", as_latex(element, runs))
            case "oMathPara":
                yield from pieces_of(element, runs)
            case "fldSimple":
                yield from (result := list(pieces_of(element, runs)))
                yield TextPiece("", field_text(setting(element, key="instr") or "", has_result=bool(result)))
            case _:
                yield TextPiece("", UNKNOWN)


def as_placed(line: list[TextPiece]) -> list[TextPiece]:
    """Text that was raised or lowered by hand is a script. Where it may be part of a drawn fraction, it is marked."""
    line = [each for each in line if each.text]
    looks = [it.look for it in line if it.look and not it.kind and re.search(r"\w", it.text)]
    if not looks:
        return line
    usual = next((it for it in looks if not it.height), looks[0])
    has_equation = any("=" in it.text and not (it.look and it.look.is_underlined) for it in line)

    def placed(piece: TextPiece) -> TextPiece:
        kind, text, look = piece
        if look is None or not re.search(r"[^\s\ufdd0-\ufdef\ufffc]", text):
            return piece
        shift, is_word = abs(look.height - usual.height), re.search("[a-z]{4}", text)
        if look.is_underlined and not is_word and (has_equation or text.strip() in ("<", ">", "+")):
            return piece._replace(text=LAYOUT + text)
        if kind or shift < _LEAST_SHIFT or (is_word and look.size >= usual.size):
            return piece
        if shift > _MOST_SHIFT or (shift < 2 * _LEAST_SHIFT and look.size >= usual.size):
            return piece._replace(text=LAYOUT + text)
        return piece._replace(kind="^" if look.height > usual.height else "_")

    return list(map(placed, line))


def joined(line: list[TextPiece]) -> str:
    out = []
    for kind, group in itertools.groupby(line, lambda each: each.kind):
        text = (r" \\ " if kind == "$$" else "").join(each.text for each in group)
        if kind.startswith("$"):
            out.append(f"${text}$")
        else:
            out.append(f"{kind}{{{text.strip()}}}{text[len(text.rstrip()) :]}" if kind and text.strip() else text)
    return "".join(out).strip()

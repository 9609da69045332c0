"""From one tidied statement to its sides."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from symrel.checking.reading import brackets
from symrel.checking.reading.differential_operators import require_applied
from symrel.checking.reading.doubts import Doubt, Rule
from symrel.checking.reading.marked_symbols import SYMBOL
from symrel.checking.reading.paper_formulas import Reader
from symrel.checking.reading.printed import UNIT, read_printed, unit_word
from symrel.errors import InvalidInput
from symrel.notation.tree import Node

_DIFFERENTIAL = re.compile(rf"(?<![A-Za-z_])d ?(?=[A-ZḠ])({SYMBOL})\(([a-z])\)(?!\s*(?:/|\}}\s*\{{\s*d))")
_EVALUATED = re.compile(r"(.+)\|_\{\s*(\w+)\s*=([^{}]+)\}\s*")
_PATH = re.compile(r"\(\s*(\w+(?:\s*[,→]\s*\w+)+)\s*\)")
_DASHED_PATH = re.compile(r"\(\d(?:-\d)+\)")


class ClaimedEquation(NamedTuple):
    sides: tuple[Node, ...]
    signs: tuple[str, ...]
    #: written after a number
    unit: str = ""
    #: the sides, with the definitions that they use marked
    marked: tuple[Node, ...] = ()

    @property
    def node(self) -> Node:
        return Node("compare", self.sides, self.signs)


def read_equation(text: str, reader: Reader, **bound: Node) -> ClaimedEquation:
    pieces = brackets.split(brackets.RELATION, _without_differentials(text, reader))
    signs = tuple("=" if each == "==" else each for each in pieces[1::2])
    if not signs or {"!=", "∈"}.intersection(signs):
        reader.read(text, **bound)
        raise InvalidInput("the claim is no equation", "Write it as in mtsf = …, or mtsf rises with δ.")
    sides, unit = [], ""
    for piece in map(str.strip, pieces[::2]):
        written = UNIT.search(piece[-30:])
        if written and _number(piece[: -len(written[0])], reader):
            if reader.scope.find(word := unit_word(written[1])) is None:
                piece, unit = piece[: -len(written[0])], written[1]
            elif written[0].startswith(" "):
                reader.doubts.takes_other(Doubt("unit", Rule.DAMAGED, word, "the parameter", "a unit", "Drop a unit."))
        sides.append(_number(piece, reader) or read_side(piece, reader, **bound))
    return ClaimedEquation(tuple(sides), signs, unit)


def read_side(text: str, reader: Reader, **bound: Node) -> Node:
    if evaluated := _EVALUATED.fullmatch(text):
        text = f"lim_{{{evaluated[2]}→{evaluated[3]}}}({evaluated[1]})"
    if dashed := _DASHED_PATH.search(text):
        reader.doubts.takes_other(Doubt("dashes", Rule.DAMAGED, dashed[0], "a difference", "a path", "Use commas."))
    node = reader.read(_PATH.sub(lambda it: _path(it, reader), text), **bound)
    require_applied(node)
    return node


def _number(text: str, reader: Reader) -> Node | None:
    text = text.strip().replace("×", "x")
    if len(text) > 900 or (re.fullmatch(r"\d+[eE]\d+", text) and reader.scope.find(text.lstrip("0123456789"))):
        return None
    thousands = True
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        doubt = Doubt("comma", Rule.USUAL, text, text.replace(",", ""), text.replace(",", "."), "Drop the comma.")
        thousands = not reader.doubts.takes_other(doubt)
    elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        doubt = Doubt(
            "point", Rule.USUAL, text, "a decimal", text.replace(".", ""), "Drop a point that parts thousands."
        )
        text = text.replace(".", "") if reader.doubts.takes_other(doubt) else text
    elif flat := re.fullmatch(r"\d\.\d+ ?[xX] ?10([1-9]\d?)", text):
        raise InvalidInput(f"10{flat[1]} may be a power of ten, or a factor", f"Write 10^{flat[1]}, or the product.")
    printed = read_printed(text, thousands=thousands)
    return printed and printed.decimal()


def _path(match: re.Match[str], reader: Reader) -> str:
    """RPGT writes (0,1,2) for p_01 p_12."""
    states = re.split(r"\s*[,→]\s*", match[1])
    before = match.string[: match.start()][-40:]
    if not set(states) <= set(reader.lexicon.states) or re.search(r"(?:[\w'*^.]|[_^]\{[^{}]*\}|\^\{)$", before):
        return match[0]
    if len(set(states)) == 1:
        reader.doubts.takes_other(Doubt("loop", Rule.DAMAGED, match[0], "a step back to the state", "1", "Say which."))
    return "(" + " ".join(f"p_{{{i},{j}}}" for i, j in itertools.pairwise(states)) + ")"


def _without_differentials(text: str, reader: Reader) -> str:
    """dQ(t) is Q'(t) dt, and an equation between differentials is one between their factors."""
    if reader.scope.find("d") is not None and "dQ" not in text and "∫" not in text:
        return text
    opening = _DIFFERENTIAL.match(text.strip())
    text = _DIFFERENTIAL.sub(r" \1'(\4) d\4 ", text)
    if not opening:
        return text
    pieces = brackets.split(brackets.RELATION, text)
    for at in range(0, len(pieces), 2):
        pieces[at], count = re.subn(rf"d ?{opening[4]}(?![\w(])", " ", pieces[at])
        if not count:
            raise InvalidInput(f"one side is a differential, and another has no d{opening[4]}", "Add it.")
    return "".join(pieces)

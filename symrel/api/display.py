"""How results show themselves: in a terminal, in Jupyter, as JSON and as data frames."""

from __future__ import annotations

import functools
import math
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import mpmath

from symrel import limits
from symrel.api.formula_listing import MEANING
from symrel.errors import Unsupported
from symrel.model.record import ModelRecord
from symrel.notation.latex import as_latex
from symrel.notation.names import identifiers
from symrel.notation.plain import Plain
from symrel.notation.text import as_text
from symrel.notation.tree import ZERO, Node
from symrel.notation.written import Written, states_of
from symrel.reporting.blocks import Block, Document, Equation, Heading, Paragraph, Table, plain
from symrel.results.values import Value

_LONGEST = 4000  # characters of one formula on a screen
_Lazy = TypeVar("_Lazy", bound="Lazy")
_P = ParamSpec("_P")
_T = TypeVar("_T")


class Lazy:
    """Its work is done when it is first read, within the budget under which it was made."""

    _budget: limits.Budget

    def __new__(cls, *_: Any, **__: Any) -> Self:
        made = super().__new__(cls)
        made._budget = limits.current()
        return made


def budgeted(method: Callable[Concatenate[_Lazy, _P], _T]) -> Callable[Concatenate[_Lazy, _P], _T]:
    @functools.wraps(method)
    def run(self: _Lazy, /, *arguments: _P.args, **keywords: _P.kwargs) -> _T:
        with limits.resumed(self._budget):
            return method(self, *arguments, **keywords)

    return run


class Shown(Lazy):
    """Something that consists of blocks."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    @budgeted
    def __str__(self) -> str:
        return "\n".join(line for block in self._blocks() for line in _lines(block)).strip("\n")

    def __repr__(self) -> str:
        return str(self)

    @budgeted
    def _repr_html_(self) -> str:
        return html_of(self._blocks())


def html_of(blocks: Iterable[Block]) -> str:
    from symrel.reporting.formats.markup import Html, Page  # slow to load, and only notebooks need it

    return Html(Page(fragment=True)).write(Document("", "", list(blocks)))


def _lines(block: Block) -> list[str]:
    if isinstance(block, Heading):
        return ["", plain(block.text)]
    if isinstance(block, Paragraph):
        text = plain(block.text)
        if text.startswith(MEANING) and sys.stdout.isatty():
            return textwrap.wrap(text, shutil.get_terminal_size().columns - 1, subsequent_indent=MEANING)
        return _wrapped(text, 0)
    if isinstance(block, Equation):
        sides = " = ".join(map(as_text, (block.left, *block.rights)))
        if len(sides) > _LONGEST and sys.stdout.isatty():
            sides = f"{sides[:300]} … ({len(sides):,} characters: redirect the output to see them all)"
        return _wrapped(sides + ("" if block.value is None else f" ≈ {as_text(block.value)}"), 2 * block.is_part)
    if not isinstance(block, Table):
        return []
    rows = [list(map(plain, row)) for row in (block.header, *block.rows)]
    widths = [max(map(len, column)) for column in zip(*rows)]
    padded = (
        (cell.ljust(size) if side == "l" else cell.rjust(size) for cell, size, side in zip(row, widths, block.align))
        for row in rows
    )
    return ["  " + "  ".join(row).rstrip() for row in padded]


def _wrapped(text: str, indent: int) -> list[str]:
    """On a screen, lines break before a sign."""
    if not sys.stdout.isatty():
        return [" " * indent + text]
    lines, room = [" " * indent], shutil.get_terminal_size().columns - 1
    for piece in re.split(r"(?= [+−≈] )", text):
        if len(lines[-1]) + len(piece) > room and lines[-1].strip():
            lines.append(" " * (indent + 3))
        lines[-1] += piece
    return lines


def as_number(value: Value) -> float | None:
    """A float; beyond the range of floats, an mpmath number."""
    if isinstance(value, Fraction) and value and not 1e-307 < abs(value) < 1e308:
        return mpmath.mpf(value.numerator) / value.denominator
    return None if value is None else float(value)


def json_number(value: Value) -> Any:
    return {math.inf: "inf", -math.inf: "-inf"}.get(value) or as_number(value)  # type: ignore[arg-type]


class Json:
    """Formulas for one JSON document, which names each symbol's identifier once."""

    def __init__(self, model: ModelRecord) -> None:
        self._plain = Plain(identifiers(each.name for each in model.parameters))
        self._measures, self._parts = set(model.measures), set[str]()

    def formula(self, node: Node | None) -> dict[str, Any]:
        return {"formula": node and self._plain(node), "latex": node and as_latex(node)}

    def result(self, node: Node | None, value: Value, short: Written | None = None) -> dict[str, Any]:
        """`node` is the formula that names nothing, if it is wanted."""
        whole = {} if node is None else self.formula(node)
        return whole | {"value": json_number(value), "short": self._short(short or Written(node or ZERO))}

    def _short(self, written: Written) -> dict[str, Any]:
        self._parts.update(each.name for each in written.parts)
        parts = {
            symbol.name: {
                "name": self._plain.word(symbol.name),
                **self.formula(node),
                "meaning": str(written.meanings[symbol]),
                "states": states_of(written.meanings[symbol]),
            }
            for symbol, node in written.parts.items()
        }
        where = {name: each["latex"] for name, each in parts.items() if name not in self._measures}
        return {**self.formula(written.body), "where": where, "parts": list(parts.values())}

    def document(self, **fields: Any) -> dict[str, Any]:
        return fields | {"symbols": {name: word for name, word in self._plain.words.items() if name not in self._parts}}


def data_frame(rows: Sequence[Sequence[Any]], columns: Sequence[Any], index: Sequence[Any]) -> Any:
    try:
        import pandas
    except ImportError:
        raise Unsupported("this needs pandas", "Install it: pip install pandas.") from None
    return pandas.DataFrame(rows, columns=list(columns)).set_index(list(index))

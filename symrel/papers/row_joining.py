"""How rows of mathematics join and part: what goes on with the row before, and what has run together."""

from __future__ import annotations

import itertools
import re

from symrel.checking.reading import brackets, statements
from symrel.checking.reading.doubts import Doubts
from symrel.checking.reading.printed import read_printed
from symrel.checking.reading.typography import legible, tidied
from symrel.errors import SymrelError
from symrel.papers.formats.paper_blocks import PaperTable
from symrel.papers.inline import RELATION
from symrel.papers.mentions import symbol_of, tidy, with_labels

#: within a chain, a symbol that cannot be a factor: N = a D = b, or B = N_l/D l = 3
_NEXT_PART = re.compile(r"(?<=[\w)\]}]) +(?=[NDL]_?\{?\d*\}?(?:'?\([s0]\))?=)")
_NEXT_INDEX = re.compile(r"(?<=[\w)\]}]) +(?=[ijkl]=\d[\d, ]*$)")


def sides_of(text: str) -> tuple[list[str], list[str]]:
    """Of a legible statement: its tidied sides, and the signs between them."""
    pieces = brackets.split(brackets.RELATION, with_labels(tidied(text)))
    return [each.strip() for each in pieces[::2]], pieces[1::2]


def apart(statement: statements.Statement) -> list[statements.Statement]:
    text, start = statement.text, statement.text.find("=") + 1
    pattern = _NEXT_PART if re.match(r"[NDL](?![A-Za-z])(?!.*(?:lim|\\(?!frac)[a-z]+ [NDL]))", text) else _NEXT_INDEX
    ends = [0, *(each.start() for each in brackets.outermost(pattern, text, start) if start), len(text)]
    return [statement._replace(text=text[a:b].strip()) for a, b in itertools.pairwise(ends)]


def with_signs(table: PaperTable) -> PaperTable:
    """A symbol with its formula in the next cell is an equation."""
    pairs = [
        [each[1:-1] for each in row] for row in table.rows[1:] if all(re.fullmatch(r"\$[^$=]+\$", it) for it in row)
    ]
    is_list = (
        pairs and len(pairs) == len(table.rows) - 1 and all(len(it) == 2 and symbol_of(tidy(it[0])) for it in pairs)
    )
    if not is_list or not any(re.search(r"[+/]|\\frac", each[1]) for each in pairs):
        return table
    return table._replace(rows=[[f"${left} = {right}$"] for left, right in pairs])


def is_setting(cell: str) -> bool:
    """As in a header, "λ = 0.1, μ = 2", or as a bound, "R ≥ 88"."""
    pieces = [RELATION.split(each) for each in re.split(r"[;,]\s|\n|\band\b", cell.replace("$", "").strip("() ,"))]
    is_kernel = re.match(r"\W*[pPqQm]_\{?\d,?\d", cell)
    return not is_kernel and all(read_printed(each[-1].strip("() ,")) for each in pieces if len(each) > 1)


def goes_on(last: str, row: str) -> bool:
    """A row that begins with a minus and has its own equals sign is a balance equation, unless it is indented."""
    is_indented = bool(re.match(r"\\q?quad|\{\}|\u2003", row))
    last = last if len(last) < 600 else f"{last[:300]} {last[-300:]}"  # its left side and its end tell all
    try:
        last, row = legible(last).rstrip("¶ &"), re.sub(r"^(?:[\s&¶]|\\q?quad|\{\})+", "", legible(row))
    except SymrelError:
        return False
    depth = sum(map(last.count, "([{")) - sum(map(last.count, ")]}"))
    if re.match("[=≈+×/⊛]", row) or (is_indented and row[:1] == "-") or re.search(r"(?:[-+/=×⊛]|(?<![\^*])\*)$", last):
        return True
    if not brackets.has_relation(last) and depth <= 0:  # a left side on a row of its own
        return row[:1] == "-"
    is_term = not brackets.has_relation(re.split(r"[,;]\s|\\q?quad|\band\b|\bwhere\b", row)[0])
    return is_term and not last.endswith((".", ";")) and not row.startswith(("where", "and"))


def last_left_side(text: str) -> str:
    try:
        return sides_of(statements.split_statements(text, Doubts())[-1].text)[0][0]
    except SymrelError:
        return ""

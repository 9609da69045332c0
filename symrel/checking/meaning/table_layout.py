"""Finds a table's titles, its header and its rows of values. Titles are passed over, and values never."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from typing import NamedTuple

from symrel.checking.meaning.table_labels import EACH, TableLabel, TableLabels, is_number, merged
from symrel.checking.reading.grids import CAPTION, Grid, with_plain_numbers
from symrel.checking.reading.printed import UNIT
from symrel.errors import InvalidInput, SymrelError, located, shortened

#: a number, or what was meant for one, such as 9999.1* or O.01
_NUMERAL = re.compile(r"[-+$(\s]*(?:O?[.,])?\d|\\frac\{\d")
_SETTING = re.compile("(?<![<>])=")
_SERIAL = re.compile(r"(?:(?:s|sr|sl|serial)\.? ?)?no\.?|#", re.IGNORECASE)


class TableLayout(NamedTuple):
    titles: Grid
    #: what stands above the labels of the rows
    corners: list[str]
    columns: list[TableLabel]
    #: of the header
    line: int | None
    body: Grid
    #: for each row of the body, the heading of its block, such as μ = 2
    headings: list[str]


def layout_of(grid: Grid, labels: TableLabels, given: list[TableLabel], *, may_lack_header: bool) -> TableLayout:
    """`given` are columns that replace the header. With `may_lack_header`, one column of values needs none."""
    captions = [each for each in grid if CAPTION.match(each[1][0])]
    grid = _joined_headers(with_plain_numbers([it for it in grid if it not in captions and not _has_units(it[1])]))
    grid, headings = _without_headings(grid)
    grid = _with_one_label(grid, labels)
    if (width := _width(grid)) < 2:
        raise InvalidInput("the table has no values", "Give a label and at least one value on each row.")
    starts = (at for at in range(len(grid)) if _holds_values(grid, at, labels, is_first=at == 0 and not given))
    start = next(starts, len(grid))
    above, body = grid[:start], grid[start:]
    line = (above or body)[-1 if above else 0][0]
    with located(None, line):
        if given or (width == 2 and may_lack_header and not _is_header(above, labels)):
            has_header = bool(above) and len(above[-1][1]) == width
            corners, columns = above[-1][1][:1] if has_header else [], given or [TableLabel("")]
            titles = above[:-1] if given and above and len(above[-1][1]) >= width - 1 else above
        else:
            corners, columns, titles = _header(above, width - 1, labels)
    for own, row in titles:
        if len(row) > 1 and (is_number(row[0]) or ("=" in row[0] and is_number(after_sign(row[-1])))):
            cause = f"'{shortened(' '.join(row))}' is neither a title nor a row of values"
            raise InvalidInput(cause, "Mend it.", line=own)
    return TableLayout([*captions, *titles], corners, columns, line, body, headings[start:])


def after_sign(text: str) -> str:
    """The number of a bound such as R0 ≥ 88.21."""
    return re.split(r"[<>]=?|\\[gl]eq?", text)[-1].strip()


def _width(grid: Grid) -> int:
    return Counter(len(row) for _, row in grid[len(grid) // 2 :][::-1]).most_common(1)[0][0] if grid else 0


def _has_units(row: list[str]) -> bool:
    """Is it a row of units, under the header?"""
    units = [each for cell in row if (each := cell.strip("()[]$ -"))]
    return len(row) > 1 and all(
        (UNIT.fullmatch("1" + re.sub("^1(?=/)", "", it), 1) and len(it) > 1) or it == "h" for it in units
    )


def _without_headings(grid: Grid) -> tuple[Grid, list[str]]:
    """Where settings part the table into blocks: the other rows, each with the last setting above it."""
    is_heading = [len(set(filter(None, row))) == 1 and "=" in "".join(row) for _, row in grid]
    if not any(is_heading[at] and is_number(grid[at - 1][1][0]) for at in range(1, len(grid))):
        return grid, [""] * len(grid)
    texts = (max(row, key=len) if own else "" for own, (_, row) in zip(is_heading, grid))
    kept = [(row, it) for own, row, it in zip(is_heading, grid, itertools.accumulate(texts, _later)) if not own]
    return [row for row, _ in kept], [heading for _, heading in kept]


def _later(last: str, own: str) -> str:
    return own or last


def _joined_headers(grid: Grid) -> Grid:
    """A setting in brackets may run over several rows of the header."""
    found: Grid = []
    for line, row in grid:
        last = found[-1][1] if found else [""]
        if last[-1].count("(") > last[-1].count(")") and abs(len(last) - len(row)) <= 1:
            pairs = itertools.zip_longest(reversed(last), reversed(row), fillvalue="")
            found[-1] = found[-1][0], [f"{upper} {lower}".strip() for upper, lower in pairs][::-1]
        else:
            found.append((line, row))
    return found


def _with_one_label(grid: Grid, labels: TableLabels) -> Grid:
    """Without serial numbers and remarks, and with the columns of parameters as one setting, in front."""
    width = _width(grid)
    at = next((at for at in range(len(grid) - 1) if all(len(row) == width for _, row in grid[at:])), None)
    if at is None or width < 2:
        return grid
    header, below = grid[at][1], [row for _, row in grid[at + 1 :]]
    names = list(map(labels.named, header))
    idle = [c for c in range(1, width) if not any(re.search(r"\d", row[c]) for row in (header, *below))]
    idle = [0] if _SERIAL.fullmatch(header[0]) and names[0] is None else idle
    if width > 2 and idle and len(idle) < width - 1:
        rows = [(line, [cell for c, cell in enumerate(row) if c not in idle]) for line, row in grid[at:]]
        return _with_one_label([*grid[:at], *rows], labels)
    own = [c for c, name in enumerate(names) if name]
    has_values = len(own) < width - (0 if names[0] or _names_a_measure(header[0], labels) else 1)
    if not has_values or own in ([], [0]) or len({names[c] for c in own}) < len(own):
        return grid
    # a value that spans several rows is written in the first
    values = list(itertools.accumulate(([row[c] for c in own] for row in below), _filled))
    if not (names[0] or _names_a_measure(header[0], labels)) or not all(is_number(it) for row in values for it in row):
        return grid
    spelled = [labels.context.spelling(name) for name in names if name]
    settings = ["", *("; ".join(f"{name}={each}" for name, each in zip(spelled, row)) for row in values)]
    rest = ((line, [cell for c, cell in enumerate(row) if c not in own]) for line, row in grid[at:])
    return [*grid[:at], *((line, [setting, *cells]) for setting, (line, cells) in zip(settings, rest))]


def _filled(above: list[str], row: list[str]) -> list[str]:
    return list(map(_later, above, row))


def _names_a_measure(text: str, labels: TableLabels) -> bool:
    return labels.scope.find(text.strip("$ ")) in labels.context.names.measures


def _holds_values(grid: Grid, at: int, labels: TableLabels, *, is_first: bool) -> bool:
    """Or is it a title, or a row of the header?"""
    (label, *cells), width = grid[at][1], _width(grid)
    following = grid[at + 1][1][0] if at + 1 < len(grid) else ""
    has_numbers = any(_NUMERAL.match(after_sign(each)) for each in cells)
    if not label or not cells or (all(map(_SETTING.search, cells)) and not _NUMERAL.match(label)):
        return False
    if "=" in label or _NUMERAL.match(label):  # the values of a header may lack a corner
        is_short = len(cells) == width - 2 and not any(_labels_all(row, width) for _, row in grid[:at])
        return not is_short and (has_numbers or len(cells) == width - 1)
    if labels.axes(label):  # a corner, unless every row is a parameter's
        return has_numbers and not is_first and (not following or labels.named(following) is not None)
    upper = grid[at - 1][1] if at else [""]
    if has_numbers and len(upper) == width and labels.axes(upper[0]) and not any(map(labels.named, upper[1:])):
        return True
    is_known = labels.scope.find(label.strip("$")) not in (None, EACH) or "(" in label
    return has_numbers and is_known and not is_first and not (_NUMERAL.match(following) or "=" in following)


def _labels_all(row: list[str], width: int) -> bool:
    return len(row) >= width - 1 and all("=" in each or is_number(each) for each in row[1 - width :])


def _is_header(above: Grid, labels: TableLabels) -> bool:
    """Does the last row label one column of values?"""
    try:
        label = labels.read(above[-1][1][1]) if above and len(above[-1][1]) == 2 else None
    except SymrelError:
        return False
    return label is not None


def _header(above: Grid, count: int, labels: TableLabels) -> tuple[list[str], list[TableLabel], Grid]:
    """The corners, the columns, and the titles above them."""
    last = above[-1][1] if above else []
    if len(last) not in (count, count + 1):
        cause = f"the table has no header with {count} labels"
        raise InvalidInput(cause, "Label each column, or list them under `columns`.")
    corners, levels = last[:-count], [[labels.read(each) if each else None for each in last[-count:]]]
    for _, row in reversed(above[:-1]):
        corner, cells = _spread(row, count, labels)
        try:
            level = [labels.read(each) if each else None for each in cells]
        except SymrelError:  # words
            break
        if not level:
            break
        corners, levels = [corner, *corners], [level, *levels]
    columns = [[it for it in each if it] for each in zip(*levels)]
    lacks_value = None in levels[-1] and any(each and each.value for each in levels[-1])
    if not all(columns) or (lacks_value and len({each[0].text for each in columns}) == 1):
        raise InvalidInput("a column of the table has no label", "Give it one.")
    return list(filter(None, corners)), list(map(merged, columns)), above[: -len(levels)]


def _spread(row: list[str], count: int, labels: TableLabels) -> tuple[str, list[str]]:
    """The corner of an upper row, and its text over each column. One text may span several."""
    has_corner = len(row) == count + 1 or not row[0] or (len(row) > 1 and bool(labels.axes(row[0])))
    corner, cells = (row[0], row[1:]) if has_corner else ("", row)
    if not cells or len(cells) > count or (all(cells) and count % len(cells)):
        return corner, []
    if all(cells):
        return corner, [each for each in cells for _ in range(count // len(cells))]
    return corner, [next(filter(None, reversed(cells[: at + 1])), "") for at in range(count)]

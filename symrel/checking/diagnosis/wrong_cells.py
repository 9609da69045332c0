"""Causes that affect some cells of a table only: wrong labels, typos and rounding."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Protocol

from sympy import Symbol

from symrel.checking.diagnosis.fits import fitted_values
from symrel.checking.meaning.claim_values import Numbers, Setting
from symrel.checking.meaning.claimed_tables import Cell, ClaimedTable
from symrel.checking.meaning.function_kinds import is_call
from symrel.checking.meaning.table_labels import TableLabel
from symrel.checking.verdicts import NEAR, RIGHT, WRONG, Cause
from symrel.notation import tree
from symrel.notation.numbers import magnitude, number_text, number_tree
from symrel.notation.tree import Node
from symrel.results.values import Value


class NumberSource(Protocol):
    numbers: Numbers
    change: Setting

    def value(self, cell: Cell, more: Setting | None = None) -> Value: ...


def relabelled(
    sheet: ClaimedTable, cells: Sequence[Cell], values: list[Value], source: NumberSource | None
) -> tuple[list[Value], list[Cause]]:
    """The values once rows and columns have their true labels. With a source, labels that are lacking are fitted."""
    places = {(cell.row, cell.column): at for at, cell in enumerate(cells)}
    wrong = {at for at, cell in enumerate(cells) if cell.printed.status(values[at]) == WRONG}
    mirrored = [
        cells[at].printed.status(values[places[c, r]]) if (c, r) in places else WRONG for (r, c), at in places.items()
    ]
    if len(wrong) > 1 and WRONG not in mirrored and 2 * mirrored.count(RIGHT) >= len(mirrored):
        return [values[places[c, r]] for r, c in places], [
            Cause("permuted", ["The rows and the columns are exchanged."])
        ]
    found, causes = list(values), []
    for axis, (word, labels) in enumerate((("row", sheet.rows), ("column", sheet.columns))):
        lines: list[dict[int, int]] = [{} for _ in labels]
        for place, at in places.items():
            lines[place[axis]][place[1 - axis]] = at
        for label, line in zip(labels, lines) if 1 < len(labels) <= 100 else ():
            own, needed = [cells[at] for at in line.values()], len(line) - 1 if len(line) > 2 else len(line)
            if len(wrong.intersection(line.values())) < (1 if len(line) <= 2 else needed):
                continue
            others = (
                (_shown(it), [values[each[key]] if key in each else None for key in line])
                for it, each in zip(labels, lines)
                if each is not line
            )
            for name, candidates in itertools.chain(others, _fitted_lines(source, label, own, needed)):
                statuses = [cell.printed.status(value) for cell, value in zip(own, candidates)]
                right = [cell for cell, status in zip(own, statuses) if status != WRONG]
                telling = sum(cell.printed.telling_digits for cell in right)
                if len(right) >= needed and 2 * statuses.count(RIGHT) >= len(right) and telling >= 4:
                    permuted = name in map(_shown, labels)
                    causes.append(
                        Cause(
                            "permuted" if permuted else "mislabelled",
                            [f"The {word} labelled {label.text} belongs to ", name, "."],
                        )
                    )
                    for at, value in zip(line.values(), candidates):
                        found[at] = value
                    wrong -= set(line.values())
                    break
    return found, causes


def _shown(label: TableLabel) -> str | Node:
    return Node("list", tuple(_set_to(*each) for each in label.setting.items())) if label.setting else label.text


def _set_to(symbol: Symbol, value: Fraction) -> Node:
    return Node("compare", (tree.name(symbol), number_tree(value)), ("=",))


def _fitted_lines(
    source: NumberSource | None, label: TableLabel, cells: list[Cell], needed: int
) -> Iterator[tuple[Node, list[Value]]]:
    for symbol in label.setting if source else ():
        assert source is not None
        for value in fitted_values(source.numbers, cells, source.change, symbol, needed):
            yield _set_to(symbol, value), [source.value(cell, {symbol: value}) for cell in cells]


def slips(sheet: ClaimedTable, cells: Sequence[Cell], values: list[Value]) -> tuple[list[Cause], list[int], int]:
    """The causes, the wrong cells that they leave, and the number of typos."""
    statuses = [cell.printed.status(value) for cell, value in zip(cells, values)]
    largest = max(abs(cell.printed.value) for cell in cells)
    noise = [
        at
        for at, cell in enumerate(cells)
        if statuses[at] != RIGHT and values[at] == 0 and abs(cell.printed.value) < largest / 10**10
    ]
    rounded = [
        at
        for at, cell in enumerate(cells)
        if statuses[at] != RIGHT and at not in noise and _from_rounded(cell, cells, values, at)
    ]
    near = [at for at, status in enumerate(statuses) if status == NEAR and at not in rounded]
    wrong = [at for at, status in enumerate(statuses) if status == WRONG and at not in noise + rounded]
    few = len(wrong) * 5 <= len(cells) or (len(wrong) == 1 and statuses.count(RIGHT) >= 3)
    typos = [
        at
        for at in wrong
        if magnitude(values[at]) != math.inf
        and values[at] is not None
        and (few or (len(wrong) == 1 and _one_keystroke(cells[at], values[at])))
    ]

    def listed(places: list[int]) -> str:
        names = [
            " / ".join(filter(None, (sheet.rows[cells[at].row].text, sheet.columns[cells[at].column].text)))
            for at in places
        ]
        return f" ({'; '.join(names[:6])}{'; …' if names[6:] else ''})" if any(names) else ""

    causes = [
        Cause("typo", [f"{cells[at].printed.text}{listed([at])} should be {cells[at].printed.like(values[at])}."])
        for at in typos
    ]
    for places, kind, text in (
        (rounded, "rounding", "Elasticities were computed from rounded derivatives"),
        (noise, "rounding", "Rounding noise stands where the value is exactly 0"),
        (near, "near-miss", "The last digits are off"),
    ):
        if places:
            causes.append(Cause(kind, [f"{text}{listed(places)}."]))
    return causes, [at for at in wrong if at not in typos], len(typos)


def _from_rounded(cell: Cell, cells: Sequence[Cell], values: list[Value], at: int) -> bool:
    """Is the elasticity off by just the factor by which its row's derivative was rounded?"""
    if not is_call(cell.quantity, "elasticity") or not (share := values[at]):
        return False
    for other, slope in zip(cells, values):
        if (
            slope
            and other.quantity == cell.quantity._replace(leaf="derivative")
            and other.printed.status(slope) != WRONG
        ):
            expected = share * other.printed.value / slope
            return (
                cell.printed.status(expected) != WRONG
                or magnitude(expected - cell.printed.value) < magnitude(expected) / 5000
            )
    return False


def _one_keystroke(cell: Cell, value: Value) -> bool:
    """One digit changed, added or dropped, or two exchanged, in a number long enough for that to be no chance."""
    typed = str(abs(cell.printed.value) // cell.printed.unit)
    for digits in (len(typed) - 1, len(typed), len(typed) + 1) if len(typed) >= 5 else ():
        right = (
            "".join(filter(str.isdigit, number_text(Fraction(value or 0), digits).partition("e")[0]))
            .lstrip("0")
            .ljust(digits, "0")
        )
        long, short = sorted((typed, right), key=len, reverse=True)
        differing = [at for at, (a, b) in enumerate(zip(long, short)) if a != b]
        if len(long) > len(short) and any(long[:at] + long[at + 1 :] == short for at in range(len(long))):
            return True
        if len(long) == len(short) and (len(differing) <= 1 or (len(differing) == 2 and sorted(long) == sorted(short))):
            return True
    return False

"""The part that each statement of a claim plays: an equation, a definition, a condition or an index set."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from symrel.checking.reading import brackets, indices
from symrel.checking.reading.printed import UNIT, read_printed, require_one_reading, unit_word
from symrel.checking.reading.statements import Statement
from symrel.checking.reading.typography import tidied
from symrel.errors import InvalidInput, shortened
from symrel.notation.names import is_name

_DOMAIN = re.compile(r"[^\W\d]\w{0,9}>=?0|0<=?\w<=?(?:1|∞)")


class ClaimRow(NamedTuple):
    """One equation. Of a family, one member."""

    text: str
    #: the values of the indices that its sums leave open
    sets: dict[str, list[str]]
    #: the family's index, and its value
    member: tuple[str, str] | None = None
    is_aside: bool = False


def inverted(name: str, value: str) -> tuple[str, str]:
    """A mean time such as 1/β = 100, as β = 1/100. Any other setting as it is."""
    found, printed = re.fullmatch(r"1 ?/ ?(.+)|\\frac\{1\}\{(.+)\}", name), read_printed(value)
    if not found or not is_name(found[1] or found[2]) or not printed or not printed.value:
        return name, value
    require_one_reading(value)
    return found[1] or found[2], str(1 / printed.value)


def conditions_apart(
    statements: Sequence[Statement], is_parameter: Callable[[str], bool]
) -> tuple[list[Statement], list[tuple[str, str]]]:
    """Tidied statements without those such as "for λ = 0.1" and "t ≥ 0", and the values that the former give."""
    rest: list[Statement] = []
    conditions, order = [], ""
    for statement in (each._replace(text=tidied(each.text).strip()) for each in statements):
        *names, value = (each.strip() for each in statement.text.split("="))
        if (
            (unit := UNIT.search(value))
            and not is_parameter(unit_word(unit[1]))
            and read_printed(value[: unit.start()])
        ):
            value = value[: unit.start()]
        if statement.is_aside and len(names) == 1 and is_parameter((pair := inverted(names[0], value))[0]):
            names, value = [pair[0]], pair[1]
        is_value = statement.is_aside or read_printed(value.replace("×", "x")) is not None
        if len(statements) > 1 and _DOMAIN.fullmatch(statement.text) and (rest and statement.text[0] not in "ijk"):
            name = statement.text.strip("0<>=1∞")
            if name in "tsx" or is_parameter(name):
                continue
        if len(statements) > 1 and names and is_value and all(is_name(it) and is_parameter(it) for it in names):
            conditions += [(name, value.replace("×", "*")) for name in names]
            order += "c"
        else:
            rest.append(statement)
            order += "a" if statement.is_aside else "e"
    if not rest:
        return [each._replace(text=tidied(each.text).strip()) for each in statements], []
    if re.search("ec+e|c[ea]+c", order):
        raise InvalidInput("it is not clear which equations the values are for", "Make a claim of each.")
    return rest, conditions


def rows_of(
    statements: Sequence[Statement], is_index: Callable[[str], bool], values: Callable[[str], list[str]]
) -> list[ClaimRow]:
    """An index set belongs to the equations before it that use its letter; or if there are none, to those after."""
    rows: list[ClaimRow] = []
    waiting: dict[str, list[str]] = {}
    for statement in statements:
        letter = indices.index_letter(statement.text)
        if letter is None or not is_index(letter) or not any(_uses(each.text, letter) for each in statements):
            sets = {each: own for each, own in waiting.items() if _uses(statement.text, each)}
            rows.append(ClaimRow(statement.text, sets, None, statement.is_aside))
        elif users := [each for each in rows if _uses(each.text, letter) and letter not in each.sets]:
            for row in users:
                row.sets[letter] = values(statement.text)
        else:
            waiting[letter] = values(statement.text)
    return [member for row in rows for member in _members(row)]


def _uses(text: str, letter: str) -> bool:
    return indices.has_index(text, letter)


def _members(row: ClaimRow) -> Iterator[ClaimRow]:
    left = brackets.split(brackets.RELATION, row.text)[0]
    summed = {it for it in row.sets if re.search(rf"[∑∏Σ]_\{{?{it}", row.text)}
    if re.search(r"[∑∏](?!_)", row.text):
        summed |= {it for it in row.sets if not _uses(re.split("[∑∏]", left)[0], it)}
    own = [each for each in row.sets if each not in summed]
    if len(own) > 1:
        raise InvalidInput(f"{' and '.join(own)} may run in step in '{shortened(row.text)}', or apart", "Write it out.")
    if not own:
        yield row
    for letter in own:
        sets = {each: row.sets[each] for each in summed}
        for value in row.sets[letter]:
            yield ClaimRow(indices.with_index(row.text, letter, value), sets, (letter, value), row.is_aside)

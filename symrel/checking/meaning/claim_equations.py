"""From the statements of one claim to its equations, with its own definitions put in."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sympy import Symbol

from symrel.checking.meaning.claim_names import ClaimNames
from symrel.checking.meaning.claim_vocabulary import Reading, Vocabulary, require_formula
from symrel.checking.reading import brackets
from symrel.checking.reading.claim_rows import ClaimRow, rows_of
from symrel.checking.reading.doubts import Doubt, Doubts, Rule
from symrel.checking.reading.indices import index_values
from symrel.checking.reading.marked_symbols import read_head
from symrel.checking.reading.paper_formulas import Reader
from symrel.checking.reading.sides import ClaimedEquation
from symrel.checking.reading.statements import Statement
from symrel.errors import InvalidInput, TooLarge
from symrel.model.record import Derived
from symrel.notation import tree
from symrel.notation.names import name_key
from symrel.notation.tree import Node

MOST_EQUATIONS = 1000


def equations_of(statements: Sequence[Statement], vocabulary: Vocabulary, doubts: Doubts) -> list[ClaimedEquation]:
    """Of tidied statements."""
    whole = " ".join(each.text for each in statements)
    bounds = Reader(Reading(vocabulary, doubts, whole), doubts, whole)
    rows = rows_of(
        statements,
        lambda letter: vocabulary.scope.find(letter) is None,
        lambda text: index_values(text, vocabulary.names.letters.words, bounds.whole),
    )
    if len(rows) > MOST_EQUATIONS:
        raise TooLarge(f"the claim has more than {MOST_EQUATIONS:,} equations", "Split it.")
    if len(rows) > 1:
        vocabulary = vocabulary.copy()
        rows = [row for row in rows if not _defines_only(row, rows, vocabulary)]
    if not rows:
        raise InvalidInput("the claim only defines its names", "Add an equation that uses them.")
    reading, found = Reading(vocabulary, doubts, whole), []
    for row in rows:
        bound = {row.member[0]: tree.number(int(row.member[1]))} if row.member and row.member[1].isdigit() else {}
        found.append(_as_break_even(reading.equation(row.text, row.sets, **bound), vocabulary.names, doubts))
        for side in found[-1].sides:
            require_formula(side)
    return found


def _as_break_even(equation: ClaimedEquation, names: ClaimNames, doubts: Doubts) -> ClaimedEquation:
    """K = (C B_0)/A_0 gives the value of K at which the one profit that has K in it is 0."""
    (left, *rest), model = equation.sides, names.model
    used = tree.symbols_in(Node("list", tuple(rest)))
    if left.leaf not in model.order or left.leaf in used or set(equation.signs) != {"="} or not used:
        return equation
    profits = [
        it for it in model.measures.values() if isinstance(it, Derived) and left.leaf in tree.symbols_in(it.formula)
    ]
    if len(profits) != 1 or Symbol(profits[0].name) in used:
        return equation
    if doubts.takes_other(Doubt("break-even", Rule.EITHER, str(left.leaf), "its break-even value", "itself")):
        return equation
    point = tree.call("bound", tree.name(Symbol(profits[0].name)), left)
    return equation._replace(sides=(point, *rest), marked=(point, *equation.marked[1:]))


def _defines_only(row: ClaimRow, rows: Sequence[ClaimRow], vocabulary: Vocabulary) -> bool:
    """Takes "N = …" as a definition if N is new and another statement uses it. In N = a = b, a = b is still claimed."""
    name, *rest = (each.strip() for each in brackets.split(brackets.RELATION, row.text))
    found = read_head(name)
    if found is None or rest[:1] != ["="] or not vocabulary.is_free(name):
        return False
    is_custom = vocabulary.scope.find(name) is not None
    used = any(_bare(found[0].name) in _bare(each.text) for each in rows if each is not row)
    if not used or (is_custom and not row.is_aside):
        return False
    vocabulary.define(name, rest[1])
    return len(rest) == 2


def _bare(text: str) -> str:
    return re.sub(r"[_{}^\s]", "", text if len(text) > 100 else name_key(text))

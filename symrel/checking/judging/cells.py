"""Judges a table cell by cell."""

from __future__ import annotations

import sympy

from symrel import limits
from symrel.checking.judging.counterexamples import described
from symrel.checking.meaning.claim_values import Numbers
from symrel.checking.meaning.claimed_tables import ClaimedTable
from symrel.checking.verdicts import (
    FAILS,
    HOLDS,
    NEAR,
    RIGHT,
    UNDECIDED,
    WRONG,
    Finding,
    JudgedCell,
    JudgedTable,
)


def judge_table(numbers: Numbers, sheet: ClaimedTable) -> Finding:
    cells, vague = [], False
    for done, cell in enumerate(sheet.cells):
        limits.advance("checking cells", done, len(sheet.cells))
        value, error = numbers.estimate(cell.quantity, cell.setting)
        status = cell.printed.status(value, error)
        vague |= status == RIGHT and cell.printed.is_in_doubt(value, error)
        cells.append(JudgedCell(cell.row, cell.column, cell.printed.text, value, status, value, status))
    table = JudgedTable(sheet.corner, [each.text for each in sheet.rows], [each.text for each in sheet.columns], cells)
    bad = [(cell, it) for status in (WRONG, NEAR) for cell, it in zip(sheet.cells, cells) if it.status == status]
    if not bad:
        reason = f"{len(cells)} cells right" if len(cells) > 1 else ""
        reason = "more digits are printed than can be computed for these laws" if vague else reason
        return Finding(UNDECIDED if vague else HOLDS, reason, table=table)
    (cell, judged), counts = bad[0], [[it.status for it in cells].count(status) for status in (WRONG, NEAR)]
    point = numbers.model_at(cell.setting).values | {k: sympy.Rational(v) for k, v in cell.setting.items()}
    reason = f"{counts[0]} of {len(cells)} cells wrong" + (f", {counts[1]} off in the last digits" if counts[1] else "")
    example = described(numbers.context.model, point, cell.printed.value, judged.true)
    return Finding(FAILS, reason if len(cells) > 1 else "", example, table=table)

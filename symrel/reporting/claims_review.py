"""The referee's report on a claims file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from symrel.checking.verdicts import (
    FAILS,
    FOR_LAWS,
    HOLDS,
    NEAR,
    RIGHT,
    WRONG,
    Counterexample,
    Finding,
    JudgedTable,
    Review,
)
from symrel.notation import tree
from symrel.notation.numbers import number_text
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.reporting.blocks import Block, Document, Equation, Heading, Paragraph, SideBySide, Table, Text

_LONGEST_IN_A_ROW = 22


def tally(review: Review) -> str:
    counts = Counter("unreadable" if each.problems else each.verdict for each in review.findings)
    plural = {HOLDS: "hold", FOR_LAWS: "hold for the model's laws only", FAILS: "fail"}
    singular = {HOLDS: "holds", FOR_LAWS: "holds for the model's laws only", FAILS: "fails"}
    order = [each for each in (*plural, "undecided", "unreadable") if counts[each]]
    parts = (f"{counts[it]} {(singular if counts[it] == 1 else plural).get(it, it)}" for it in order)
    return f"{len(review.findings)} claim{'' if len(review.findings) == 1 else 's'}: {', '.join(parts)}."


def example_text(example: Counterexample, finding: Finding, most: int = 99) -> str:
    given = [f"{name} = {value}" for name, value in example.values.items()]
    given += [f"{clock} ~ {law}" for clock, law in example.laws.items()]
    where = f"At {', '.join(given[:most])}{', …' if given[most:] else ''}" if given else "Always"
    if (finding.subject is None and finding.table is None) or example.claimed is example.true is None:
        sides = [number_text(each, 10) for each in (example.claimed, example.true) if each is not None]
        return f"{where}: {' against '.join(sides)}." if sides else f"{where}."
    if example.claimed is None:
        return f"{where}: {as_text(finding.subject) if finding.subject else 'it'} is {number_text(example.true, 10)}."
    digits = next((it for it in (10, 14, 20) if number_text(example.claimed, it) != number_text(example.true, it)), 40)
    where += ", for the Laplace transforms of the sides" if example.of_transforms else ""
    return f"{where}: claimed {number_text(example.claimed, digits)}, true {number_text(example.true, digits)}."


def wrong_cells(table: JudgedTable, most: int = 3) -> list[str]:
    """The first cells that are not right, each with its true value."""
    wrong = [cell for status in (WRONG, NEAR) for cell in table.cells if cell.status == status]
    lines = []
    for cell in wrong[:most]:
        labels = {"row": table.rows[cell.row], "column": table.columns[cell.column]}
        place = ", ".join(f"{kind} {label}" for kind, label in labels.items() if label)
        lines.append(f"In {place or 'one cell'}: printed {cell.printed}, true {number_text(cell.true, 10)}.")
    return lines + [f"The report (-o) has all {len(wrong)} such cells."] * (len(wrong) > most)


def referee_report(review: Review) -> Document:
    blocks: list[Block] = [Heading("Summary"), Paragraph(tally(review))]
    blocks += [Paragraph([*cause.text, f" This bears on: {', '.join(ids)}."]) for cause, ids in review.causes]
    rows: list[list[Text]] = [[each.id, each.verdict, _as_read(each), each.reason] for each in review.findings]
    marked = {(at, 1) for at, each in enumerate(review.findings) if each.verdict == FAILS}
    blocks.append(Table("The verdicts.", ["Claim", "Verdict", "As it was read", "Remark"], rows, "llll", marked))
    if doubtful := [each for each in review.findings if each.verdict != HOLDS]:
        blocks += [
            Heading("The claims that do not hold as printed"),
            *(block for each in doubtful for block in _finding(each)),
        ]
    if long := [each for each in review.findings if each.verdict == HOLDS and not is_short(each)]:
        blocks.append(Heading("The long claims that hold, as they were read"))
        blocks += [block for each in long for block in (Paragraph(f"{each.id}:"), *equations_as_read(each))]
    return Document(f"Report on: {review.title}" if review.title else "Report on the claims", "", blocks)


def _as_read(finding: Finding) -> Text:
    """The claim as it was read, for a table's row; "see below" if it is so long that it is shown with the finding."""
    return finding.read if is_short(finding) else "see below"


def is_short(finding: Finding) -> bool:
    return sum(len(it) / 3 if isinstance(it, str) else tree.length(it) for it in finding.read) <= _LONGEST_IN_A_ROW


def equations_as_read(finding: Finding) -> Iterator[Block]:
    """The claim as it was read."""
    for part in finding.read:
        if isinstance(part, Node) and part.op == "compare" and set(part.leaf) == {"="}:
            yield Equation(part.args[0], part.args[1:])
        elif isinstance(part, Node) or part.strip("; "):
            yield Paragraph(part)


def _finding(finding: Finding) -> Iterator[Block]:
    yield Heading(f"{finding.id}: {finding.verdict}", 2)
    yield from finding_blocks(finding)


def finding_blocks(finding: Finding) -> Iterator[Block]:
    if finding.subject is not None and finding.printed is not None:
        sides = [Equation(finding.subject, [each]) for each in (finding.printed, finding.right) if each is not None]
        yield SideBySide(["As printed", "Right in general" if finding.verdict == FOR_LAWS else "Right"], sides)
    elif finding.read and not is_short(finding):
        yield from equations_as_read(finding)
    elif finding.says:
        yield Paragraph(f"Claimed: {finding.says}")
    if finding.reason:
        yield Paragraph(finding.reason[:1].upper() + finding.reason[1:] + ".")
    yield from (Paragraph(each.text) for each in finding.causes)
    if finding.table is not None:
        yield _table(finding.table, explained=False)
        if any(each.explained != each.true for each in finding.table.cells) and any(
            each.remaining != RIGHT for each in finding.table.cells
        ):
            yield _table(finding.table, explained=True)
    elif finding.counterexample is not None:
        yield Paragraph(example_text(finding.counterexample, finding))


def _table(table: JudgedTable, *, explained: bool) -> Table:
    rows: list[list[Text]] = [[label, *[""] * len(table.columns)] for label in table.rows]
    marked = set()
    for cell in table.cells:
        status, value = (cell.remaining, cell.explained) if explained else (cell.status, cell.true)
        digits = min(sum(map(str.isdigit, cell.printed.lower().partition("e")[0].lstrip("-0.,"))) + 1, 12)
        note = "" if status == RIGHT else f" ({'≈ ' if status == NEAR else ''}{number_text(value, max(digits, 4))})"
        rows[cell.row][cell.column + 1] = cell.printed + note
        marked |= {(cell.row, cell.column + 1)} if status not in (RIGHT, NEAR) else set()
    caption = (
        "What is left once the causes above are allowed for."
        if explained
        else "Wrong cells are marked, with the model's value in brackets; ≈ marks a near miss."
    )
    return Table(caption, [table.corner, *table.columns], rows, "l" + "r" * len(table.columns), marked)

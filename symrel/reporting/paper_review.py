"""The referee's report on a whole paper: its root errors, what was assumed, and then all in the paper's order."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from symrel.checking.verdicts import FAILS, HOLDS, Finding
from symrel.errors import shortened
from symrel.notation.letters import standard_letters
from symrel.papers.formats.paper_blocks import Place
from symrel.papers.paper_claims import Claim, SkippedText
from symrel.papers.review import Outcome
from symrel.papers.root_errors import INHERITED, Root
from symrel.reporting.blocks import Block, Document, Equation, Heading, Paragraph, SideBySide, Table, Text
from symrel.reporting.claims_review import equations_as_read, finding_blocks, is_short, tally


def summary(outcome: Outcome) -> str:
    skipped, roots = len(outcome.draft.skipped), len(outcome.roots)
    text = tally(outcome.review) if outcome.findings else "Nothing in the paper could be judged."
    text += f" {skipped} more {'was' if skipped == 1 else 'were'} skipped." if skipped and outcome.findings else ""
    return text + (f" The failures have {roots} root{'' if roots == 1 else 's'}." if roots else "")


def in_letters(text: str, length: int = 60) -> str:
    """The paper's text, shortened to `length`, with Greek letters in place of their commands and no dollar signs."""
    return shortened(standard_letters(text).replace("$", ""), length)


def place_text(place: Place, outcome: Outcome) -> str:
    return str(place) if place.file == outcome.draft.inputs[0] else f"{Path(place.file).name}, {place}"


def title_of(claim: Claim, outcome: Outcome) -> str:
    own = f"Equation {claim.id}" if claim.id.startswith("(") else claim.id[:1].upper() + claim.id[1:]
    return own if claim.id.startswith(str(claim.place)) else f"{own}, {place_text(claim.place, outcome)}"


def heirs_text(root: Root, outcome: Outcome) -> str:
    def named(claim: Claim) -> str:
        table = outcome.findings[claim].table
        own = sum(each.status != "right" and each.remaining == "right" for each in table.cells) if table else 0
        return f"{claim.id} ({own} of {len(table.cells)} cells)" if table and own else claim.id

    return f"Inherited by: {', '.join(map(named, root.heirs))}." if root.heirs else ""


def assumptions(outcome: Outcome) -> dict[str, list[Claim]]:
    found: dict[str, list[Claim]] = {}
    for claim in outcome.findings:
        for text in dict.fromkeys(each.text for each in claim.assumptions):
            found.setdefault(text, []).append(claim)
    return found


def listed(claims: Sequence[Claim]) -> str:
    names = [each.id for each in claims]
    return ", ".join(names) if len(names) <= 4 else f"{len(names)} claims, from {names[0]} to {names[-1]}"


def paper_report(outcome: Outcome) -> Document:
    blocks: list[Block] = [Paragraph(summary(outcome))]
    if outcome.roots:
        blocks += [Heading("The root errors"), *(it for root in outcome.roots for it in _root(root, outcome))]
    blocks += [Heading("The paper, in its order"), *_in_order(outcome)]
    if assumed := assumptions(outcome):
        rows: list[list[Text]] = [[text, listed(claims)] for text, claims in assumed.items()]
        remedy = "To overrule any of these, write the claims to a file with symrel draft, edit it, and check that file."
        blocks += [Heading("What was assumed"), Paragraph(remedy), Table("", ["Assumption", "For"], rows, "ll")]
    title = outcome.review.title
    return Document(
        f"Report on: {title}" if title else "Report on the paper", Path(outcome.draft.inputs[0]).name, blocks
    )


def _root(root: Root, outcome: Outcome) -> Iterator[Block]:
    if root.claim:
        yield Heading(title_of(root.claim, outcome), 2)
        yield from _details(root.claim, outcome.findings[root.claim])
    elif root.cause:
        yield from (Heading("A misprinted value", 2), Paragraph(root.cause.text))
    if root.heirs:
        yield Paragraph(heirs_text(root, outcome))


def _explained(finding: Finding) -> Iterator[Block]:
    if finding.table:
        yield Paragraph([f"{in_letters(finding.says, 400).rstrip('.')}. It was read as ", *finding.read, "."])
    own = replace(finding, read=[], says="") if finding.table else replace(finding, says=in_letters(finding.says, 400))
    yield from _unnumbered(finding_blocks(own))


def _unnumbered(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks without numbers on tables and equations, since ours would be taken for the paper's."""
    for block in blocks:
        if isinstance(block, Table):
            yield from (Paragraph(block.caption), replace(block, caption=""))
        else:
            yield SideBySide(["As it was read"], [block]) if isinstance(block, Equation) else block


def _details(claim: Claim, finding: Finding) -> Iterator[Block]:
    yield from _explained(finding)
    if claim.assumptions:
        yield Paragraph(f"Assumed: {'; '.join(dict.fromkeys(each.text for each in claim.assumptions))}.")


def _in_order(outcome: Outcome) -> Iterator[Block]:
    items: list[Claim | SkippedText] = sorted([*outcome.findings, *outcome.draft.skipped], key=lambda each: each.order)
    roots = {each.claim for each in outcome.roots}
    for section, group in itertools.groupby(items, lambda each: each.section):
        own = list(group)
        if section:
            yield Heading(in_letters(section, 100), 2)
        rows = [_row(each, outcome, is_root=each in roots) for each in own]
        marked = {(at, 2) for at, row in enumerate(rows) if row[2] == FAILS}
        yield Table("", ["Number", "Place", "Verdict", "As it was read", "Remark"], rows, "lllll", marked)
        for claim in (each for each in own if isinstance(each, Claim) and each not in roots):
            finding = outcome.findings[claim]
            if finding.verdict != HOLDS and (finding.table or finding.right or not is_short(finding)):
                yield from (Paragraph(f"{title_of(claim, outcome)}:"), *_explained(finding))
            elif not is_short(finding) and not finding.table:
                yield from (Paragraph(f"{title_of(claim, outcome)}:"), *_unnumbered(equations_as_read(finding)))


def _row(item: Claim | SkippedText, outcome: Outcome, *, is_root: bool) -> list[Text]:
    number = item.number if item.number.startswith("Table") or not item.number else f"({item.number})"
    start: list[Text] = [number, place_text(item.place, outcome).replace(" ", "\xa0")]
    if isinstance(item, SkippedText):
        return [*start, "skipped", in_letters(item.text, 90), item.reason]
    finding = outcome.findings[item]
    inherited = [
        part
        for each in finding.causes
        if each.kind in (INHERITED, "misprinted-parameter")
        for part in (*each.text, " ")
    ]
    remark: Text = "a root error: see above" if is_root else inherited or finding.reason
    read: Text = (
        finding.read
        if is_short(finding)
        else in_letters(item.text, 90)
        if finding.table
        else "see above"
        if is_root
        else "see below"
    )
    return [*start, finding.verdict.replace("-", "\xa0"), read, remark]

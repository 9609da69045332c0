"""Checking a paper's claims."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symrel.api.display import Shown, data_frame, html_of, json_number
from symrel.api.model import Model, Place
from symrel.checking.reading.claim_entries import ClaimsFile, read_claims
from symrel.checking.referee import review
from symrel.checking.verdicts import FAILS, Cause, Finding, Review
from symrel.errors import InvalidInput, Problem, located
from symrel.files import read_text
from symrel.notation.latex import as_latex, escape
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.readers.entries import read_document
from symrel.reporting.blocks import Block, Document, Heading, Paragraph, plain
from symrel.reporting.claims_review import example_text, referee_report, tally, wrong_cells
from symrel.shipped import locate

#: with more joint states, claims about a system of independent parts can speak of its measures only
NAMED_STATES = 64


@dataclass(frozen=True)
class Diagnosis:
    kind: str
    text: str


def _diagnosis(cause: Cause) -> Diagnosis:
    return Diagnosis(cause.kind, plain(cause.text))


def _in_latex(parts: list[str | Node]) -> str:
    """For mathematics mode."""
    return "".join(rf"\text{{ {escape(it)} }}" if isinstance(it, str) else as_latex(it) for it in parts if it)


class Verdict(Shown):
    """On one claim: `verdict` is holds, holds-for-laws, fails or undecided."""

    def __init__(self, finding: Finding) -> None:
        self._finding = finding
        self.id, self.verdict, self.reason = finding.id, finding.verdict, finding.reason
        self.diagnoses = list(map(_diagnosis, finding.causes))
        #: the claim as it was read
        self.read = plain(finding.read)

    @property
    def counterexample(self) -> dict[str, Any] | None:
        """`values` and `laws` at which the `claimed` and the `true` side differ."""
        if (example := self._finding.counterexample) is None:
            return None
        sides = {"claimed": json_number(example.claimed), "true": json_number(example.true)}
        return {"values": dict(example.values), "laws": dict(example.laws)} | sides

    def _blocks(self, width: int = 0) -> Iterator[Block]:
        finding = self._finding
        verdict = "unreadable" if finding.problems else self.verdict
        yield Paragraph(f"{verdict:<{14 if width else 0}}  {self.id:<{width}}  {self.reason}".rstrip())
        if finding.read:
            yield Paragraph(["    Read as: ", *finding.read])
        yield from (Paragraph(["    ", *each.text]) for each in finding.causes)
        if finding.right is not None and finding.subject is not None:
            yield Paragraph(
                ["    Right: " if self.verdict == FAILS else "    In general: ", finding.subject, " = ", finding.right]
            )
        if (
            finding.counterexample is not None
            and finding.table is None
            and (finding.printed is None or finding.printed.args)
        ):
            yield Paragraph("    " + example_text(finding.counterexample, finding, 8))
        if finding.table is not None and len(finding.table.cells) > 1:
            yield from (Paragraph("    " + line) for line in wrong_cells(finding.table))

    def to_dict(self) -> dict[str, Any]:
        finding = self._finding
        fields = {"id": self.id, "verdict": self.verdict, "counterexample": self.counterexample}
        fields |= {"diagnoses": [vars(each) for each in self.diagnoses], "line": finding.line}  # type: ignore[dict-item]
        optional: dict[str, Any] = {"reason": self.reason, "error": " ".join(map(str, finding.problems))}
        optional["right"] = finding.right and {"text": as_text(finding.right), "latex": as_latex(finding.right)}
        optional["read"] = finding.read and {"text": plain(finding.read), "latex": _in_latex(finding.read)}
        if table := finding.table:
            optional["cells"] = [
                {
                    "row": table.rows[it.row],
                    "column": table.columns[it.column],
                    "printed": it.printed,
                    "value": json_number(it.true),
                    "status": it.status,
                }
                for it in table.cells
            ]
        return fields | {key: each for key, each in optional.items() if each}


class Verdicts(Shown, Mapping[str, Verdict]):
    """By the claims' ids. `diagnoses` are the causes that lie behind several claims, first causes first."""

    def __init__(self, review: Review) -> None:
        self._review, self._verdicts = review, {each.id: Verdict(each) for each in review.findings}
        self.diagnoses = [
            Diagnosis(it.kind, f"{plain(it.text)} This bears on: {', '.join(ids)}.") for it, ids in review.causes
        ]

    def __getitem__(self, name: str) -> Verdict:
        return self._verdicts[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._verdicts)

    def __len__(self) -> int:
        return len(self._verdicts)

    def _problems(self) -> list[Problem]:
        return list(dict.fromkeys(problem for each in self._review.findings for problem in each.problems))

    def _blocks(self) -> Iterator[Block]:
        for each in self.values():
            yield from each._blocks(min(max(map(len, self)), 30))
        yield Heading(tally(self._review))
        yield from (Paragraph(each.text) for each in self.diagnoses)

    def _report(self) -> Document:
        return referee_report(self._review)

    def _repr_html_(self) -> str:
        return html_of(self._report().blocks)

    def save(self, path: Place) -> None:
        """Write the referee's report, as .html, .tex, .md, .pdf or .docx."""
        from symrel.reporting.formats.output import Page, write_document  # slow to load

        write_document(self._report(), Path(path), Page(), self._review.inputs)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        shared = [vars(it) | {"claims": ids} for it, (_, ids) in zip(self.diagnoses, self._review.causes)]
        return {"claims": [each.to_dict() for each in self.values()], "diagnoses": shared}

    def to_pandas(self) -> Any:
        rows = [(each.id, each.verdict, " ".join(it.text for it in each.diagnoses)) for each in self.values()]
        return data_frame(rows, ["id", "verdict", "diagnoses"], ["id"])


def model_of(claims: Place) -> Path:
    """The model that a claims file names."""
    path = locate(claims, claims=True)
    with located(str(path)):
        entry = read_claims(read_document(read_text(path)), str(path)).section("model")
        if entry.value is None:
            raise InvalidInput("the file names no model", "Add `model: FILE`, or a shipped model's name.", line=1)
        with located(str(path), entry.line):
            return locate(entry.text("the model").replace("\\", "/"), beside=path.parent)


def check_claims(claims: ClaimsFile, model: Model) -> Verdicts:
    found = review(model._listed_if_within(NAMED_STATES)._record, claims)
    return Verdicts(found._replace(inputs=[*found.inputs, *map(str, model._inputs)]))

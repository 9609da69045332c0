"""Checking claims or a whole paper, and drafting a paper's claims."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symrel.api.building import as_written
from symrel.api.claims import NAMED_STATES, Verdict, Verdicts, check_claims, model_of
from symrel.api.display import Shown
from symrel.api.model import Model, Place, as_model
from symrel.checking.reading.claim_entries import read_claims
from symrel.checking.verdicts import HOLDS
from symrel.errors import InvalidInput, ModelWarning
from symrel.files import read_text, suffix_of, write_file
from symrel.papers.claims_file import claims_text, read_draft
from symrel.papers.drafting import draft_claims
from symrel.papers.formats.paper_files import is_paper
from symrel.papers.model_drafting import MARK, draft_model
from symrel.papers.paper_claims import Claim, Draft
from symrel.papers.passages import read_paper
from symrel.papers.review import Outcome, judge
from symrel.readers.entries import from_python, read_document
from symrel.reporting.blocks import Block, Document, Heading, Paragraph, plain
from symrel.reporting.paper_review import (
    assumptions,
    heirs_text,
    in_letters,
    listed,
    paper_report,
    place_text,
    summary,
    title_of,
)
from symrel.shipped import locate, shipped


@dataclass(frozen=True)
class Skipped:
    """What was not understood, and why."""

    text: str
    reason: str
    number: str | None
    file: str
    #: in a Word file, the paragraph
    line: int


class PaperVerdict(Verdict):
    """With the paper's own `text` and `number`, and what was assumed in reading it."""

    def __init__(self, claim: Claim, outcome: Outcome) -> None:
        super().__init__(outcome.findings[claim])
        self.text, self.number, self.file = claim.text, claim.number or None, claim.place.file
        self.assumptions = list(dict.fromkeys(each.text for each in claim.assumptions))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {key: getattr(self, key) for key in ("text", "number", "file", "assumptions")}


class PaperVerdicts(Verdicts):
    """`roots` has the id of each error that follows from no other, with the ids of the claims that inherit it."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.review)
        self._outcome = outcome
        self._verdicts = {each.id: PaperVerdict(each, outcome) for each in outcome.findings}
        self.skipped = _skipped(outcome.draft)
        self.roots = {it.claim.id: [each.id for each in it.heirs] for it in outcome.roots if it.claim}

    def _report(self) -> Document:
        return paper_report(self._outcome)

    def _blocks(self) -> Iterator[Block]:
        outcome, width = self._outcome, min(max(map(len, self), default=0), 30)
        for each in self.values():
            own = list(each._blocks(width))
            yield from own[:1] if each.verdict == HOLDS else own
        for it in outcome.draft.skipped:
            name = (
                it.number
                if it.number.startswith("Table")
                else f"({it.number})"
                if it.number
                else place_text(it.place, outcome)
            )
            yield from (
                Paragraph(f"{'skipped':<14}  {name:<{width}}  {in_letters(it.text)}"),
                Paragraph(f"    {it.reason}"),
            )
        if assumed := assumptions(outcome):
            yield Heading("Assumed (symrel draft lets you overrule these):")
            yield from (Paragraph(f"    {text}, for {listed(claims)}") for text, claims in assumed.items())
        yield Heading(summary(outcome))
        for root in outcome.roots:
            causes = outcome.findings[root.claim].causes if root.claim else filter(None, [root.cause])
            words = [f"{title_of(root.claim, outcome)}:"] if root.claim else []
            yield Paragraph(
                " ".join([*words, *(plain(each.text) for each in causes), heirs_text(root, outcome)]).strip()
            )

    def to_dict(self) -> dict[str, Any]:
        roots = [{"id": name, "inherited_by": heirs} for name, heirs in self.roots.items()]
        return super().to_dict() | {"roots": roots, "skipped": [vars(each) for each in self.skipped]}


def _skipped(found: Draft) -> list[Skipped]:
    return [Skipped(it.text, it.reason, it.number or None, *it.place[:2]) for it in found.skipped]


def check(
    source: Model | Place,
    says: str | Iterable[str | Mapping[str, Any]] | None = None,
    *,
    model: Model | Place | None = None,
) -> Verdicts:
    """Judge a claims file; or a .tex, .docx or .md paper; or with `says`, claims about the model `source`.

    A paper needs a `model`. For a claims file, it replaces the file's own.
    """
    if says is not None:
        document = from_python({"claims": as_written([says] if isinstance(says, str) else list(says), {})})
        return check_claims(read_claims(document, None), as_model(source))
    if isinstance(source, Model):
        raise InvalidInput("nothing is claimed of the model", "Pass says='mtsf = …'.")
    if is_paper(Path(source)):
        paper = read_paper(Path(source))
        if model is None:
            remedy = "Name it with --model, or have one drafted with symrel draft."
            raise InvalidInput("a paper is checked against a model", remedy, str(source))
        subject = as_model(model)._listed_if_within(NAMED_STATES)
        return _judged(draft_claims(paper, subject._record), subject)
    file, subject = locate(source, claims=True), as_model(model or model_of(source))._listed_if_within(NAMED_STATES)
    claims = read_claims(read_document(read_text(file)), str(file))
    return (
        _judged(read_draft(claims), subject, str(file)) if "paper" in claims.fields else check_claims(claims, subject)
    )


def _judged(found: Draft, model: Model, file: str | None = None) -> PaperVerdicts:
    own = model._record.file
    if own and Path(own).is_file() and f"# {MARK}: up" in read_text(Path(own)):
        cause = f"{own} still has states marked {MARK}, and the verdicts are only as good as the model"
        warnings.warn(cause, ModelWarning, stacklevel=3)
    found.inputs += map(str, model._inputs)
    return PaperVerdicts(judge(found, model._record, file))


class Drafted(Shown):
    """The files that were written: `claims`, and `model` if one was drafted."""

    def __init__(self, found: Draft, claims: Path, model: Path | None) -> None:
        self.claims, self.model, self.skipped, self._count = claims, model, _skipped(found), len(found.claims)

    def _blocks(self) -> Iterator[Block]:
        yield Paragraph(
            f"Wrote {self._count} claims to {self.claims}; {len(self.skipped)} skipped ones are comments there."
        )
        if self.model:
            yield Paragraph(f"Wrote a model to {self.model}. Settle its lines marked {MARK}.")
        yield Paragraph(f"Then run: symrel check {self.claims}")
        if self.model:
            yield Paragraph(f"If you add measures to the model, draft the claims again with --model {self.model}.")

    def to_dict(self) -> dict[str, Any]:
        files = {"claims": str(self.claims), "model": self.model and str(self.model)}
        return files | {"skipped": [vars(each) for each in self.skipped]}


def draft(paper: Place, output: Place, *, model: Model | Place | None = None) -> Drafted:
    """Write the claims of a .tex, .docx or .md paper to a file to be edited. With no `model`, draft one beside it."""
    target, read = Path(output), read_paper(Path(paper))
    suffix_of(target, [".yaml"])
    if model is not None:
        subject, drafted = as_model(model)._listed_if_within(NAMED_STATES), None
        record, inputs = subject._record, [*read.files, subject._record.file, *subject._inputs]
        name = _name_of(record.file, target.parent)
    else:
        (text, record), inputs = draft_model(read), list(read.files)
        drafted = target.with_name(name := f"{target.stem.removesuffix('.claims')}.model.yaml")
        if drafted.exists() and read_text(drafted) != text:
            raise InvalidInput("a different model is already here", "Use it with --model, or remove it.", str(drafted))
    found = draft_claims(read, record)
    write_file(target, claims_text(found, target.name, Path(paper).name, name), inputs)
    if drafted:
        write_file(drafted, text, inputs)
    return Drafted(found, target, drafted)


def _name_of(model: str | None, folder: Path) -> str:
    """As a claims file in this folder names it."""
    if model is None:
        return ""
    path = Path(model).resolve()
    if own := next((name for name, each in shipped().items() if Path(each).resolve() == path), None):
        return own
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()

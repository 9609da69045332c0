"""A claim as it is taken from a paper, and what is skipped."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symrel.checking.reading.claim_entries import ClaimsFile
from symrel.checking.tasks import Tasks
from symrel.checking.verdicts import FOR_LAWS, HOLDS, UNDECIDED, Finding
from symrel.errors import SymrelError, TooLarge, Unsupported
from symrel.model.record import ModelRecord
from symrel.papers.formats.paper_blocks import Place
from symrel.papers.passages import PaperStatement
from symrel.readers.entries import from_python


class Assumption(NamedTuple):
    text: str
    #: No claim fails on a guess, unless another claim that holds has borne the guess out.
    is_guess: bool = False


@dataclass(eq=False)
class Claim:
    id: str
    text: str
    number: str
    place: Place
    order: int
    #: as in a claims file: `says`, `table`, `at`, `letters` and so on
    fields: dict[str, Any]
    section: str = ""
    #: of a definition, the name that `says` gives a formula
    defines: str = ""
    #: of a second formula for a defined name: that definition
    restates: Claim | None = None
    uses: list[Claim] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)
    #: the paper has named its laws before this claim, which does not speak of general ones
    is_under_laws: bool = False
    #: why a failure would not show that the paper is wrong
    doubt: str = ""

    @property
    def formula(self) -> str:
        """Of a definition, or of a second formula for its name."""
        return str(self.fields["says"]).partition("=")[2].strip()

    def definitions(self) -> list[Claim]:
        """All that it uses, directly or not."""
        found = list(self.uses)
        for each in found:
            found += [it for it in each.uses if it not in found]
        return found

    def entry(self, formulas: Mapping[Claim, str] = {}, **changes: Any) -> dict[str, Any]:
        """For a claims file, with its definitions as `let`. `formulas` replaces some of them."""
        let = {each.defines: formulas.get(each, each.formula) for each in self.definitions()[::-1]}
        found = {**self.fields, "id": self.id, **changes}
        found["let"] = let | (found.get("let") or {})
        return {key: each for key, each in found.items() if each or each is False}


class SkippedText(NamedTuple):
    text: str
    reason: str
    number: str
    place: Place
    order: int
    section: str


def claim_of(statement: PaperStatement, says: str, text: str = "") -> Claim:
    where = statement.number, statement.place, statement.order
    return Claim("", text or statement.printed, *where, {"says": says}, str(statement.section))


def skipped_of(statement: PaperStatement, reason: str, text: str = "") -> SkippedText:
    where = statement.number, statement.place, statement.order
    return SkippedText(text or statement.printed, reason, *where, str(statement.section))


@dataclass
class Draft:
    title: str
    claims: list[Claim]
    skipped: list[SkippedText]
    inputs: list[str]
    #: the keys of a claims file that all claims share
    shared: dict[str, Any] = field(default_factory=dict)


class ClaimTrials:
    """Judges single claims, without looking for causes."""

    def __init__(self, model: ModelRecord, shared: Mapping[str, Any] = {}, file: str | None = None) -> None:
        self.tasks = Tasks(model, ClaimsFile(file, {key: from_python(each) for key, each in shared.items()}))
        self._found: dict[str, Finding] = {}

    def finding(self, entry: Mapping[str, Any]) -> Finding:
        if (key := repr({**entry, "id": ""})) not in self._found:
            try:
                self._found[key] = self.tasks.task(from_python(entry), "").judge()
            except Unsupported as error:
                self._found[key] = Finding(UNDECIDED, error.problems[0].cause)
            except SymrelError as error:
                if isinstance(error, TooLarge) and "seconds" in error.problems[0].cause:
                    raise
                self._found[key] = Finding(UNDECIDED, error.problems[0].cause, problems=error.problems)
        return self._found[key]

    def holds(self, entry: Mapping[str, Any]) -> bool:
        return self.finding(entry).verdict in (HOLDS, FOR_LAWS)

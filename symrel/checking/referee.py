"""Goes through a claims file, and gathers the causes that its claims share."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

from symrel import limits
from symrel.checking.agenda import Stage
from symrel.checking.meaning.context import Context
from symrel.checking.reading.claim_entries import ClaimsFile, claim_id
from symrel.checking.tasks import Tasks
from symrel.checking.verdicts import FAILS, UNDECIDED, UNEXPLAINED, Cause, Finding, Review
from symrel.errors import SymrelError, Unsupported, located
from symrel.limits import TooManyTerms
from symrel.model.record import ModelRecord
from symrel.notation.tree import Node
from symrel.readers.entries import Entry


def review(model: ModelRecord, claims: ClaimsFile) -> Review:
    reader = Tasks(model, claims)
    entries = claims.section("claims").items()
    ids = [claim_id(entry, place) for place, entry in enumerate(entries, 1)]
    tasks = [_guarded(claims, entry, partial(reader.task, entry, name)) for entry, name in zip(entries, ids)]
    findings: dict[int, Finding] = {at: each for at, each in enumerate(tasks) if isinstance(each, Finding)}
    for stage in Stage:
        # all are judged before any is explained, since one that holds clears its definitions
        own = [at for at, task in enumerate(tasks) if at not in findings and task.stage == stage]
        for at in own:
            limits.advance("checking claims", len(findings), len(entries))
            findings[at] = _guarded(claims, entries[at], tasks[at].judge)
            findings[at].read = findings[at].read or tasks[at].read
        for done, at in enumerate(own):
            limits.advance("looking for causes", done, len(own))
            with contextlib.suppress(SymrelError):  # the verdict stands without its cause
                findings[at].explain(findings[at])
    found = [
        _finished(reader.lettered.get(ids[at], reader.shared), findings[at], entry, ids[at])
        for at, entry in enumerate(entries)
    ]
    title = claims.section("title").optional_text("the title") or model.title
    return Review(title, found, _shared_causes(found), reader.inputs)


def _guarded(claims: ClaimsFile, entry: Entry, work: Callable[[], Any]) -> Any:
    """What goes wrong with one claim leaves the others to be judged."""
    try:
        with located(claims.file, entry.line):
            return work()
    except Unsupported as error:
        return Finding(UNDECIDED, error.problems[0].cause)
    except TooManyTerms as error:
        return Finding(UNDECIDED, error.problems[0].cause, problems=error.problems)
    except SymrelError as error:
        return Finding(UNDECIDED, f"it cannot be read: {error.problems[0].cause}", problems=error.problems)


def _finished(context: Context, finding: Finding, entry: Entry, name: str) -> Finding:
    own = context.in_paper_letters
    says = (
        [it.value for key, it in entry.value if str(key.value).casefold() == "says"]
        if isinstance(entry.value, tuple)
        else [entry.value]
    )
    finding.id, finding.line, finding.says = name, entry.line, says[0] if says and isinstance(says[0], str) else ""
    finding.subject, finding.printed, finding.right = (
        it and own(it) for it in (finding.subject, finding.printed, finding.right)
    )
    finding.read = [own(part) if isinstance(part, Node) else part for part in finding.read]
    finding.causes = [
        it._replace(text=[own(part) if isinstance(part, Node) else part for part in it.text]) for it in finding.causes
    ]
    if finding.verdict == FAILS and not finding.causes:
        finding.causes = [UNEXPLAINED]
    return finding


def _shared_causes(findings: list[Finding]) -> list[tuple[Cause, list[str]]]:
    """Misprints, and wrong formulas that later claims follow, with all the claims that each explains."""
    by_id = {each.id: each for each in findings}
    shared: dict[object, tuple[Cause, list[str]]] = {}
    for finding in findings:
        for cause in finding.causes:
            if cause.kind == "misprinted-parameter":
                shared.setdefault(cause.key, (cause, []))[1].append(finding.id)
            for first in cause.key if cause.kind == "follows-wrong-formula" else ():  # type: ignore[attr-defined]
                origin = by_id[first]
                text = [
                    "The formula for ",
                    origin.subject or first,
                    f" ({first}) is wrong.",
                    *(it for each in origin.causes for it in (" ", *each.text)),
                ]
                shared.setdefault(first, (Cause(origin.causes[0].kind, text), [first]))[1].append(finding.id)
    order = list(by_id)
    return sorted(shared.values(), key=lambda pair: (pair[0].kind != "misprinted-parameter", order.index(pair[1][0])))

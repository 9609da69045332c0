"""The errors that follow from no other, each with the claims that inherit it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from symrel.checking.verdicts import FAILS, Cause, Finding
from symrel.papers.paper_claims import Claim

INHERITED = "follows-wrong-formula"


class Root(NamedTuple):
    """An error that follows from no other."""

    #: None for a misprinted value, which `cause` tells of
    claim: Claim | None
    cause: Cause | None
    heirs: list[Claim]


def inherited(wrong: list[Claim]) -> Cause:
    names = " and ".join(f"{each.defines} in {each.id.removesuffix(' ' + each.defines)}" for each in wrong)
    return Cause(INHERITED, [f"It follows the paper's wrong {names}."], tuple(each.id for each in wrong))


def as_cause(claim: Claim | None, findings: dict[Claim, Finding]) -> Cause:
    assert claim is not None
    own = findings[claim]
    return Cause(
        own.causes[0].kind, [f"{claim.id} is wrong.", *(it for each in own.causes for it in (" ", *each.text))]
    )


def roots_of(findings: dict[Claim, Finding]) -> list[Root]:
    """In the paper's order, but misprinted values first."""
    failing = {each.id: each for each, finding in findings.items() if finding.verdict == FAILS}
    misprints: dict[object, Root] = {}
    roots: dict[Claim, Root] = {}

    def origins(claim: Claim, seen: tuple[Claim, ...] = ()) -> Iterable[Root]:
        causes = findings[claim].causes
        for cause in causes:
            if cause.kind == "misprinted-parameter":
                yield misprints.setdefault(cause.key, Root(None, cause, []))
            for name in cause.key if cause.kind == INHERITED else ():  # type: ignore[attr-defined]
                yield from (
                    origins(failing[name], (*seen, claim)) if name in failing and failing[name] not in seen else ()
                )
        kinds = Counter(each.kind for each in causes)
        is_heir = kinds[INHERITED] or kinds["misprinted-parameter"]
        slips = kinds.keys() - {INHERITED, "misprinted-parameter", "rounding", "near-miss", "rough", "other-measure"}
        is_same_formula = kinds[INHERITED] and findings[claim].table is None and not claim.uses
        if not is_heir or (slips and not is_same_formula):
            yield roots.setdefault(claim, Root(claim, None, []))

    for claim in failing.values():
        for root in origins(claim):
            root.heirs.extend([claim] if claim is not root.claim and claim not in root.heirs else [])
    return [*misprints.values(), *sorted(roots.values(), key=lambda it: it.claim.order if it.claim else 0)]

"""The way from a paper to its claims."""

from __future__ import annotations

import re
from collections import Counter

from symrel import limits
from symrel.checking.verdicts import FAILS
from symrel.errors import shortened
from symrel.model.record import ModelRecord
from symrel.papers.conditions import Conditions
from symrel.papers.equation_claims import EquationDrafter
from symrel.papers.measure_matching import Measures
from symrel.papers.mentions import symbol_of, tidy
from symrel.papers.paper_claims import Claim, ClaimTrials, Draft, SkippedText
from symrel.papers.passages import Paper
from symrel.papers.remarks import trend_claims
from symrel.papers.table_claims import table_claims
from symrel.papers.terms import TermFinder


def draft_claims(paper: Paper, model: ModelRecord) -> Draft:
    trials = ClaimTrials(model)
    context = trials.tasks.shared
    conditions = Conditions(paper, context, trials)
    statements = [each for each in paper.statements if each not in conditions.taken]
    terms = TermFinder(paper, context, conditions, Measures(paper, context, statements))
    equations = EquationDrafter(statements, terms)
    found = [*equations.claims(), *table_claims(paper, terms), *trend_claims(paper, terms), *equations.skipped]
    claims = sorted((each for each in found if isinstance(each, Claim)), key=lambda each: each.order)
    reasons = _reasons_to_skip(claims, trials)
    skipped = [SkippedText(it.text, it.reason, it.number, it.place, order, str(own)) for order, own, it in paper.unread]
    skipped += [each for each in found if isinstance(each, SkippedText)]
    skipped += [
        SkippedText(it.text, reason, it.number, it.place, it.order, it.section) for it, reason in reasons.items()
    ]
    skipped = [each._replace(reason=_in_plain_words(each)) for each in dict.fromkeys(skipped)]
    claims = [each for each in claims if each not in reasons]
    _name(claims)
    return Draft(paper.title, claims, sorted(skipped, key=lambda each: each.order), list(paper.files))


def _reasons_to_skip(claims: list[Claim], trials: ClaimTrials) -> dict[Claim, str]:
    """What cannot be read, what fails only on a guess, and the definitions that nothing else then uses."""
    findings, reasons = {}, {}
    for at, claim in enumerate(claims):
        limits.advance("trying claims", at, len(claims))
        if not claim.defines:
            findings[claim] = trials.finding(claim.entry())
    borne_out = {each for claim in findings if trials.holds(claim.entry()) for each in claim.assumptions}
    for claim, finding in findings.items():
        guesses = [each.text for each in dict.fromkeys(claim.assumptions) if each.is_guess and each not in borne_out]
        if finding.problems:
            reasons[claim] = finding.reason
        elif finding.verdict == FAILS and claim.doubt:
            reasons[claim] = f"it is not true of the model, but {claim.doubt}"
        elif finding.verdict == FAILS and guesses:
            reasons[claim] = f"it is false if {' and '.join(guesses)}, which nothing in the paper confirms"
    users = [each for each in findings if each not in reasons and not each.restates]
    used = {it for each in users for it in each.definitions()}
    reasons |= {
        it: f"it restates {it.restates.defines}, which no claim that can be judged uses"
        for it in findings
        if it.restates and it.restates not in used
    }
    used |= {it for each in findings if each not in reasons for it in each.definitions()}
    return reasons | {
        it: f"it defines {it.defines}, which no claim that can be judged uses"
        for it in claims
        if it.defines and it not in used
    }


def _in_plain_words(skipped: SkippedText) -> str:
    left = symbol_of(tidy(skipped.text.partition("=")[0]))
    is_general = left and re.fullmatch(r"[ijk,.]+", left.head.subscript)
    if is_general and re.search("declared|no known", skipped.reason):
        return "it is a general formula, for no state in particular"
    unknown = "is neither in the model nor defined by a formula that can be read"
    return re.sub("is not a declared name|is no known function", unknown, skipped.reason)


def _name(claims: list[Claim]) -> None:
    """By the paper's number, or else the place; where several share one, with their left sides."""
    stems = {
        it: it.number if it.number.startswith("Table") else f"({it.number})" if it.number else str(it.place)
        for it in claims
    }
    counts, seen = Counter(stems.values()), Counter[str]()
    for claim, stem in stems.items():
        left = str(claim.fields.get("says", "")).partition("=")[0].strip()
        symbol = symbol_of(left)
        own = str(symbol).replace("{", "").replace("}", "") if symbol and not symbol.head.stars else ""
        own = own or ", ".join(re.findall(r"^derivative\((.*), (.*)\)|$", left)[0]).strip(", ")
        name = f"{stem} {shortened(own, 20)}".strip() if counts[stem] > 1 or not claim.number else stem
        seen[name] += 1
        claim.id = name if seen[name] == 1 else f"{name} no. {seen[name]}"

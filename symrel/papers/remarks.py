"""Claims that a paper makes in words: trends, and bounds for a profit."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from symrel.papers.conditions import number_in
from symrel.papers.label_matching import LabelMatcher
from symrel.papers.paper_claims import Assumption, Claim, SkippedText, claim_of
from symrel.papers.passages import HOLE, Paper, PaperStatement, Sentence
from symrel.papers.scope_doubts import section_doubt
from symrel.papers.terms import TermFinder
from symrel.papers.topics import profit_of

_UP, _DOWN = r"increas\w+|ris(?:es?|ing)|grows?|improves?|higher|larger", r"decreas\w+|falls?|declin\w+|drops?|lower"
_TREND = re.compile(
    rf"\b(?:(?P<up>increases|rises|grows|improves)|decreases|falls|declines|drops) (?:\w+ly )?(?:with|as) "
    rf"(?P<rest>(?:(?!, and \w+s |[,;] (?:while|but|whereas|which|for)"
    rf"| and (?:\w+s (?:with|as)|is)\b| for )[^;:{HOLE}])+)"
)
_UNCLEAR = re.compile(
    r"(?i)\b(?:not|no|if|unless|only|until|up to|beyond|initially|first|then|may|might|expect\w*ly)\b"
)


def bound_claim(statement: PaperStatement, terms: TermFinder) -> Claim | None:
    """As in "the system is profitable if R ≥ 88.2"."""
    profit, lead = profit_of(terms.context.model), statement.lead.lower()
    is_bound = len(statement.sides) == 2 and statement.signs[0][0] in "<>" and number_in(statement.sides[1])
    is_gain = re.search(r"profitable|profit.* (?:positive|non-?negative)|that is so exactly", lead)
    if not profit or not is_bound or not is_gain or re.search(r"\bnot?\b|unprofit|loss", lead):
        return None
    word = "iff" if re.search(r"exactly|only|\biff\b", lead) else "if"
    claim = claim_of(statement, f"{profit} >= 0 {word} {statement.signs[0].join(statement.sides)}")
    terms.settle(claim, statement)
    return claim


def trend_claims(paper: Paper, terms: TermFinder) -> Iterator[Claim | SkippedText]:
    for sentence in paper.sentences:
        for match in _TREND.finditer(sentence.text) if not _UNCLEAR.search(sentence.text) else ():
            labels, before = LabelMatcher(terms, sentence.section, sentence.order), sentence.text[: match.start()]
            measure = labels.measure(re.split(r"\b(?:that|while|but|whereas)\b|;", before)[-1].split(" with ")[0])
            rises, falls = (re.search(rf"\b(?:{each})\b", match["rest"]) for each in (_UP, _DOWN))
            if measure and "(" not in measure and not (rises and falls):
                for name in labels.parameters_in(match["rest"]):
                    yield _trend(sentence, terms, labels, (measure, name), is_rising=bool(match["up"]) != bool(falls))


def _trend(
    sentence: Sentence, terms: TermFinder, labels: LabelMatcher, pair: tuple[str, str], *, is_rising: bool
) -> Claim | SkippedText:
    """It speaks of the paper's values, unless it says "always". It fails only if the opposite is always so."""
    (measure, name), section, trials = pair, sentence.section, terms.trials
    said, opposite = (f"{measure} {it} with {name}" for it in (("rises", "falls") if is_rising else ("falls", "rises")))
    text = sentence.text.replace(HOLE, "…").strip()
    claim = Claim("", text, "", sentence.place, sentence.order, {"says": said}, str(section))
    terms.apply(claim, terms.measures.mentions(name), section, sentence.order)
    claim.assumptions += labels.assumptions
    claim.doubt = section_doubt(section, sentence.order, has_conditions=True)
    if re.search(r"(?i)\b(?:always|whatever|for (?:all|any|every))\b", text):
        return claim
    at, _ = terms.values(claim, terms.conditions.values_at(section, sentence.order))
    local: dict[str, Any] = at | {"says": f"derivative({measure}, {name}) {'>' if is_rising else '<'} 0"}
    if trials.holds(claim.entry(**local)):
        claim.fields |= local
        claim.assumptions.append(Assumption("a trend is said of the paper's values only"))
    elif not trials.holds(claim.entry(says=opposite)):
        reason = f"'{said}' is not shown at the paper's values, and may be meant of others"
        return SkippedText(text, reason, "", sentence.place, sentence.order, str(section))
    return claim

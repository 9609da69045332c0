"""Where the words around a formula say that it may not be about the model as it stands."""

from __future__ import annotations

import re
from functools import lru_cache

from symrel.errors import shortened
from symrel.papers.passages import PaperStatement, Section

#: with more, an introduction is the paper itself, whose later headings were not recognised
_MOST_INTRODUCED = 8
_OTHER_WORK = re.compile(r"(?i)\b(?:introduction|related work|literature|background|preliminar\w+|previous work)\b")
_OTHER_SYSTEM = re.compile(
    r"(?i:\bwithout\b|\bno (?:repair|maintenance)|non-?repairable|\bcompar\w+|\bextension|\bvariant|approximat\w+"
    r"|asymptotic|large (?:rate|repair))|(?i:model|system|configuration)[ -](?:[2-9]|II+|[B-D])\b"
)
_CASE = re.compile(r"(?i)\b(?:special|particular|limiting) cases?\b|\bcase[ -](?:\d|[ivx]+\b|\(?[a-d]\b)")
_LAWS = re.compile(r"(?i)\b(?:laws?|distribut\w+|densit\w+|exponential\w*)\b")
_NO_REPAIR = re.compile(
    r"(?i)repairs?(?: rates?)?(?: \w+){0,3} (?:to|as|be) zero|(?:without|absence of|is no) (?:any )?repair"
    r"|non-?repairable"
)
#: these bear on their own sentence; and those that set a scene, on the next too
_SUPPOSING = re.compile(
    r"(?i)^\W*(?:if|when|were|had|for (?:small|large))\b(?! (?:the system|it) (?:starts|begins|is (?:initially|in)))"
    r"|\b(?:reduces? to|would|to first order|tends to|in the limit)"
    r"|(?<!\S)\S*[^\Wst\d] ?(?:\\to|\\rightarrow|→) ?(?:∞|\\infty|0)|\\gg|\\ll\b|[≫≪]"
)
_SCENE = re.compile(
    r"(?i)^\W*(?:suppose|without|neglecting|ignoring|in the (?:absence|special case))\b(?!.* (?:starts|loss of))"
    r"|\b(?:(?:without|no|absence of) (?:any |a |the )?(?:repair\b|maintenance|standby|spare|inspection|redundancy"
    r"|preventive)|a (?:single|lone) (?:unit|component)|et al\b|(?:for|by) (?:comparison|contrast)|incorrect|erroneous"
    r"|wrongly|naive|one might)"
)
_CONDITION = re.compile(r"(?i)\b(?:if|when|unless|until|setting|solving|such that) *$")


def section_doubt(section: Section, order: int, *, has_conditions: bool) -> str:
    """`has_conditions`: the section's own values, laws or restrictions were understood."""
    own = section.headings[-1] if section.headings else ""
    is_other = _OTHER_WORK.search(own) and not re.search("(?i)model|notation|assum|descri", own)
    if is_other and sum(len(each.statements) for each in section.sentences) <= _MOST_INTRODUCED:
        return f"the section '{shortened(own)}' may speak of other systems"
    is_known = has_conditions or any(map(_LAWS.search, [own, *(each.text for each in section.sentences[:2])]))
    for heading in section.headings:
        if _OTHER_SYSTEM.search(heading) or (_CASE.search(heading) and not is_known):
            return f"the section '{shortened(heading)}' may speak of a case that the model is not"
    first = None if has_conditions else _first_without_repair(section)
    return _after(first[1]) if first and first[0] < order else ""


@lru_cache(maxsize=8)
def _first_without_repair(section: Section) -> tuple[int, re.Match[str]] | None:
    return next(((each.order, it) for each in section.sentences if (it := _NO_REPAIR.search(each.text))), None)


def statement_doubt(statement: PaperStatement, *, has_conditions: bool) -> str:
    """`has_conditions`: its sentence's own values, laws or restrictions were understood."""
    sentences, own = statement.section.sentences, statement.sentence.text
    earlier = [each.text for each in sentences[: sentences.index(statement.sentence)][-1:] if not each.statements]
    found = next(filter(None, map(_SCENE.search, [own, *earlier])), None)
    if found := found or (None if has_conditions else _SUPPOSING.search(own)):
        return _after(found)
    is_condition = statement.is_inline and (statement.sides[-1] == "0" or _CONDITION.search(statement.lead))
    return "it may be a condition, and no claim" if is_condition or set(statement.signs) - {"=", "≈"} else ""


def _after(words: re.Match[str]) -> str:
    return f"after '{words[0].strip()}', it may speak of a case that the model is not"

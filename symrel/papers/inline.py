"""Finds the equations within a text, whether they are marked as mathematics or typed as plain characters."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from symrel.papers.formats.paper_blocks import DOLLAR, NUMBER, UNKNOWN, UNREAD_MARK

RELATION = re.compile(r"[=＝≈≅≃<>≤≥]|\\(?:approx|simeq|cong|[gl]eq?|equiv)(?![A-Za-z])")
#: an equation's number, after any leader
LABEL = re.compile(rf"[.…_-]*[(\[]({NUMBER})[)\]][.,]?")
_TOKEN = re.compile(r"(?:\$[^$]*\$|[^\s$])+")
_WORD = re.compile(r"[(\[“‘\"']*((?:[A-Za-z][a-zé]+|[A-Z]{5,})(?:[-/’'][A-Za-z]+)*|i\.e|e\.g)[)\]”’\"'.,;:?!]*")
_SHORT_WORDS = set("am an as at be by do eq he if in is it no of on or rs so to up us we vs".split())
_OPERATOR = r"[-+−–=≈×·*/^<>≤≥©⊗÷]"
_OPEN_END = re.compile(rf"(?:{_OPERATOR}|\\times|\\cdot|[(\[{{])[ $]*$")
_OPEN_START = re.compile(rf"[ $&]*(?:{_OPERATOR}|\\times|\\cdot|[)\]}}])")
#: what may be one more term of the formula before it
_GOES_ON_IN_WORDS = re.compile(r" (?:plus|minus|times|divided by|multiplied by)(?![a-z])| — (?![A-Za-z]{2}|[Aa] )")


class InlineFormula(NamedTuple):
    start: int
    end: int
    text: str
    number: str = ""


def _is_word(token: str) -> bool:
    word = _WORD.fullmatch(token)
    if not word:
        return token in ("—", "•", "&") or bool(re.fullmatch(r"\(?[A-Za-z]{3,}[-/][^=]*", token))
    return (
        word[1].lower() in _SHORT_WORDS if len(word[1]) == 2 else word[1] not in ("exp", "lim", "log", "sqrt", "MTTFF")
    )


def formulas_in(text: str, *, goes_on: bool = False) -> Iterator[InlineFormula]:
    """With `goes_on`, the text may begin with the rest of the formula before it."""
    tokens, at = list(_TOKEN.finditer(text)), 0
    while at < len(tokens):
        end = _end_of_run(text, tokens, at)
        run, number, stop = tokens[at:end], "", tokens[end - 1].end()
        if end < len(tokens) and (label := LABEL.fullmatch(tokens[end][0])):
            number, stop, end = label[1], tokens[end].end(), end + 1
        own = text[run[0].start() : run[-1].end()]
        is_whole = at == 0 and end == len(tokens) and not any(_is_word(each[0]) for each in run)
        is_rest = goes_on and (is_whole or (at == 0 and _OPEN_START.match(own) and len(run) > 1))
        if is_rest or RELATION.search(own) or (UNREAD_MARK.search(own) and (number or is_whole)):
            run = run if is_rest else _trimmed(run, is_first=at == 0)
            own = _without_outer_brackets(text[run[0].start() : run[-1].end()])
            stop = stop if number else run[-1].end()
            if _GOES_ON_IN_WORDS.match(text, stop) and not re.search(r"[.,;:]\$?$|= ?\$?[\d.]+\$?$", own):
                own += UNKNOWN
            yield InlineFormula(run[0].start(), stop, own.replace("$", " ").replace(DOLLAR, "").strip(), number)
        at = end


def _end_of_run(text: str, tokens: list[re.Match[str]], at: int) -> int:
    """A word beside a sign belongs to the formula, which is then not understood, rather than cut short."""
    has_relation = False
    for end in range(at + 1, len(tokens)):
        last, token = tokens[end - 1][0], tokens[end][0]
        has_relation |= bool(RELATION.search(last))
        is_dash = (token in "-–" or last in "-–") and not has_relation and (_is_word(last) or _is_word(token))
        if re.search(r"(?:[^.]\.|[:?!])\$?$", last) or is_dash:
            return end
        is_joined = (_OPEN_END.search(last) and not re.search(r"\^\{?\*\$?$", last)) or _OPEN_START.match(token)
        if is_joined and (has_relation or not _is_word(token)):
            continue
        if _is_word(last) or _is_word(token) or LABEL.fullmatch(token):
            return end
        if not has_relation and (last.endswith(("$", ",", ";")) or token.startswith("$")) and RELATION.search(token):
            return end
        if has_relation and last.endswith("$") and token.startswith("$") and RELATION.search(token):
            return end
    return len(tokens)


def _trimmed(run: list[re.Match[str]], *, is_first: bool) -> list[re.Match[str]]:
    """Without what only stands beside it: "state 0 p = 1, μ and …"."""
    signs = [at for at, each in enumerate(run) if RELATION.search(each[0])]
    if not signs:
        return run
    start, end = 0, len(run)
    depths = [0, *itertools.accumulate(_opened(each[0]) for each in run)]
    for at in range(signs[0]):
        token, following = run[at][0], run[at + 1][0]
        is_stray = re.fullmatch(r"a|[A-Z]{4,}|\(?[a-z\d]{1,3}[.)]" + ("" if is_first else r"|\d+"), token)
        if token.rstrip("$").endswith((",", ";")) or (is_stray and not _OPEN_START.match(following)):
            start = at + 1 if depths[start] == depths[at + 1] or is_stray else start
    for at in range(signs[-1], len(run) - 1):
        is_listed = re.match(r"\$?(?:[\d.…]|\\[lc]?dots)", run[at + 1][0])
        is_closed = depths[start] == depths[at + 1]
        if is_closed and (
            (run[at][0].endswith((",", ";")) and not is_listed) or re.match(r"\([a-z]{3}", run[at + 1][0])
        ):
            end = at + 1
            break
    return run[start:end]


def _opened(text: str) -> int:
    return text.count("(") + text.count("[") - text.count(")") - text.count("]")


def _without_outer_brackets(text: str) -> str:
    bare = text.rstrip(".,;:")
    if bare.startswith("(") and bare.count("(") > bare.count(")") and bare[1:2] == "$":
        return text[1:]
    if bare.endswith(")") and bare.count(")") > bare.count("(") and re.search(r"(?:\$|= ?[\d.]+)\)$", bare):
        return bare[:-1] + text[len(bare) :]
    inner = re.fullmatch(r"\(((?:[^()]|\([^()]*\))*)\)", bare)
    return inner[1] + text[len(bare) :] if inner and RELATION.search(inner[1]) else text

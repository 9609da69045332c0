"""TeX prints no braces round a group, so {2λ}^2 is 2λ² on the page, and 2{a+b} is 2a + b."""

from __future__ import annotations

import re
from dataclasses import dataclass

from symrel.notation.letters import standard_letters

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_TWO_ARGUMENTS = re.compile(r"\\(?:[cdt]?frac|[dt]?binom|nicefrac|sfrac|overset|underset|stackrel|textcolor)")
_NO_ARGUMENT = re.compile(
    r"\\(?:times|cdot|ast|q?quad|left|right|[bB]igg?[lrm]?|approx|simeq|[gl]eq?|infty|displaystyle|textstyle|[^A-Za-z])"
)
#: commands that reach to the end of their group
_NEEDS_GROUP = {r"\over", r"\choose", r"\atop", r"\rm", r"\bf", r"\it", r"\cal", r"\begin"}
_OPENERS, _CLOSERS = ("(", "[", r"\{", r"\lbrack", r"\lbrace"), (")", "]", r"\}", r"\rbrack", r"\rbrace")
#: a script that is no star, prime or route
_POWER = re.compile(r"\s*+\^(?!\s*+\{?\s*+(?:[*∗'′(]|\\(?:ast|star|prime)))")
_SIGN = re.compile(r"\s*+[-+−]")
_SCRIPT = re.compile(r"\s*+[_^]")


@dataclass
class _Group:
    start: int
    is_argument: bool
    #: arguments that the last command or script has yet to get
    owed: int = 0
    #: of its visible brackets
    depth: int = 0
    #: symbols, signs and bracketed parts
    items: int = 0
    has_terms: bool = False
    is_needed: bool = False
    ends_in_power: bool = False
    #: where its last item begins
    last: int = 0


def has_terms(latex: str) -> bool:
    """Is it a sum or difference, outside all brackets and arguments?"""
    return _scanned(latex)[0].has_terms


def without_unseen_braces(latex: str) -> str:
    """Braces stay where they are an argument, or change nothing."""
    edits = _scanned(latex)[1] if "{" in latex else {}
    return "".join(edits.get(at, each) for at, each in enumerate(latex)) if edits else latex


def _scanned(text: str) -> tuple[_Group, dict[int, str]]:
    """The whole text as a group, and what takes the place of some of its characters."""
    groups, edits, index_depth = [_Group(0, is_argument=True)], dict[int, str](), 0
    for match in _TOKEN.finditer(text):
        token, group = match[0], groups[-1]
        if token == "}" and len(groups) > 1:
            _close(groups.pop(), groups[-1], text, match.start(), edits)
            continue
        if token in ("_", "^"):
            group.owed, group.ends_in_power = 1, group.ends_in_power or bool(_POWER.match(text, match.start()))
        elif index_depth or (token == "[" and group.owed and text.endswith("sqrt", 0, match.start())):
            index_depth += {"[": 1, "]": -1}.get(token, 0)
            if token == "{":
                groups.append(_Group(match.start(), is_argument=True))
        elif token == "{":
            is_argument = group.owed > 0 or text.endswith(("{array}", "{alignat}", "{alignedat}"), 0, match.start())
            group.owed -= group.owed > 0
            groups.append(_Group(match.start(), is_argument))
        elif group.owed and token not in (*_OPENERS, *_CLOSERS, "+", "-", "=") and token not in _NEEDS_GROUP:
            group.owed += _arguments(token) - 1
        else:
            _add(group, token, match.start())
    return groups[0], edits


def _arguments(token: str) -> int:
    """A command that is not known is taken to have one."""
    if token[0] != "\\" or _NO_ARGUMENT.fullmatch(token) or token in (*_OPENERS, *_CLOSERS):
        return 0
    return 2 if _TWO_ARGUMENTS.fullmatch(token) else 1 if "\\" in standard_letters(token) else 0


def _add(group: _Group, token: str, at: int) -> None:
    group.owed, group.is_needed = _arguments(token), group.is_needed or token in _NEEDS_GROUP
    if group.depth == 0 and not re.fullmatch(r"\\(?:left|right|[,;:! ])|['′\0]", token):
        group.has_terms |= token in ("+", "-", "−", "–") and group.items > 0
        group.items, group.last, group.ends_in_power = group.items + 1, at, False
    group.depth = max(group.depth + (token in _OPENERS) - (token in _CLOSERS), 0)


def _close(group: _Group, outer: _Group, text: str, end: int, edits: dict[int, str]) -> None:
    if group.is_argument:
        return
    is_signed = bool(_SIGN.match(text, group.start + 1))
    is_base = group.items > 1 and _SCRIPT.match(text, end + 1)
    if group.is_needed or not (group.has_terms or is_signed or is_base):
        _add(outer, "x", group.start)
        return
    if group.ends_in_power and _POWER.match(text, end + 1):  # the last power is raised again, and it alone
        edits |= {group.start: _gap(text, group.start), group.last: "{" + edits.get(group.last, text[group.last])}
    else:
        edits |= {group.start: _gap(text, group.start), end: _gap(text, end)}
    if outer.depth == 0:
        outer.has_terms |= group.has_terms
        outer.items, outer.last, outer.ends_in_power = outer.items + group.items, group.last, group.ends_in_power


def _gap(text: str, at: int) -> str:
    """In place of a brace, so that the letters on its two sides do not run together."""
    return " " if text[at - 1 : at].isalnum() and text[at + 1 : at + 2].isalpha() else ""

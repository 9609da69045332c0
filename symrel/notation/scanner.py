"""Cuts a formula into tokens. Which letters form a name depends on what is declared."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from symrel import limits
from symrel.errors import InvalidInput, TooLarge, refuse_or_warn, shortened
from symrel.notation.letters import LETTER, standard_letters
from symrel.notation.names import is_name, name_key
from symrel.notation.scope import Scope


class Token(NamedTuple):
    type: str
    value: Any
    text: str
    #: a space stands before it
    spaced: bool = False


_SINGLE = r"[^\W_a-zA-Z](?![_^])|(?<=[\s}])[A-Za-z](?![A-Za-z_^])"  # an argument of \frac that needs no braces
_BRACED = r"(?:[^{}]|\{[^{}]*\}){0,500}"
_REWRITES = (
    (r"\\(?:begin|end)\{(?:equation|align|aligned|split|gather|multline|eqnarray|displaymath|math)\*?\}", " "),
    (r"\\(?:label|tag)\{[^{}]*\}|\\[\[\]()]", " "),
    (r"\\(?:left|right)\.|\\(?:left|right|[bB]igg?[lr]?|displaystyle|q?quad|nonumber)(?![A-Za-z])", " "),
    (r"\\[,;:! ]|[$&~]", " "),
    (r"\\(?:cdot|times|ast|star)(?![A-Za-z])", "*"),
    (r"\\div(?![A-Za-z])", "/"),
    (r"\\prime(?![A-Za-z])", "'"),
    (r"\\le(?:q|qslant)?(?![A-Za-z])", "<="),
    (r"\\ge(?:q|qslant)?(?![A-Za-z])", ">="),
    (r"\\neq?(?![A-Za-z])", "!="),
    (r"\\infty(?![A-Za-z])", "∞"),
    (r"\\(exp|log|ln|sqrt|min|max|sin|cos)(?![A-Za-z])", r" \1"),
    (r"\\[dt]frac", r"\\frac"),
    (rf"\\frac\s*({_SINGLE})", r"\\frac{\1}"),
    (rf"(\\frac\s*\{{{_BRACED}\}})\s*({_SINGLE})", r"\1{\2}"),
    (rf"\{{({_BRACED}?)\\over(?![A-Za-z])({_BRACED})\}}", r"{\\frac{\1}{\2}}"),
    (r"(\^\{\([\w,\s]+\)\})(_\{[\w,\s]+\}|_\w)", r"\2\1"),
    (r"\^\s*\{\s*('+)\s*\}|\^('+)", r"\1\2"),
    (r"\s+(?=[_^])|(?<=[_^])\s+", ""),
)
_PLAIN = re.compile(r"(?:[^\W_]|[-+*/().,<>= ∃]|(?<=\w)[_^](?=[^\W_]))*")  # which no rewrite changes
_LOST_POWER = re.compile(r"(?:(?<=\d)|(?<=\d ))\* ?10-(\d+)(?![\w.])")
_NUMBER = re.compile(r"(?:\d+\.\d+|\d+\.(?![.\w])|\.\d+|\d+)(?P<exponent>[eE][-+]?\d+)?")
_UNIT = rf"_\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|{LETTER}|\d|(?<=\d)\.(?=\d)|_(?=\w)|'"
_WORD = re.compile(rf"{LETTER}(?:{_UNIT})*")
_UNITS = re.compile(_UNIT)
_VIA = re.compile(r"\^\{\(([\w,\s]+)\)\}|\^\(([\w,\s]+)\)")
#: the rest of a name such as p_1,11, p_20.(12) or μ_1.2^F
_INDEX = re.compile(r"(?:[,.]\(?[^\W_]{1,30}\)?|\^\{{0,2}[^\W\d_][^\W_]{0,29}\}{0,2}){1,12}")
_STAR = re.compile(
    r"(?:\^\{\s*\*\*?\s*(?P<inside>'*)\s*\}|\^?\*)(?P<sub>_\{\w+\}|_\w+)?(?P<primes>'*)(?:\^\{?\((?P<order>\d\d?)\)\}?)?"
    r"\s*(?=[(\[{])"
)
_SIGN = re.compile(r"\\frac|\\[{}]|\*\*|[<>=!]=|[-+*/^,()\[\]{}<>=∞]")
_SIGN_TYPES = {"+": "PLUS", "-": "MINUS", "*": "TIMES", "/": "DIVIDE", "^": "CARET", "**": "CARET", ",": "COMMA"}
_SIGN_TYPES |= {"\\frac": "FRAC", "∞": "INFINITY"}
_CLOSERS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}"}
_KEYWORDS = {"and": "AND", "or": "OR", "not": "NOT", "true": "TRUTH", "false": "TRUTH"}


def prepared(source: str) -> str:
    """In standard letters, and without LaTeX's layout."""
    if len(source) > limits.FORMULA_CHARACTERS:
        raise TooLarge(f"the formula is longer than {limits.FORMULA_CHARACTERS:,} characters", "Name its parts in let.")
    text = standard_letters(" ".join(source.split()))
    require_no_lost_power(text)
    if not _PLAIN.fullmatch(text):
        text = without_layout(text)
    return text.strip().removesuffix(".").removesuffix(",").removesuffix(";")  # the end of a paper's sentence


def require_no_lost_power(text: str) -> None:
    if lost := _LOST_POWER.search(text):
        cause = f"{lost[0][1:].strip()} may be a power of ten, or a difference"
        refuse_or_warn(cause, f"Write 10^-{lost[1]}, or put spaces around the minus.", "a difference")


@cache
def _rewrites() -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern), replacement) for pattern, replacement in _REWRITES]


def without_layout(text: str) -> str:
    for pattern, replacement in _rewrites():
        text = pattern.sub(replacement, text)
    return text


def tokens(text: str, scope: Scope, source: str, own: Mapping[str, Token] | None = None) -> Iterator[Token]:
    """Of prepared text. `own` has the tokens for characters that the caller has given a meaning."""
    open_brackets: list[str] = []
    at = 0
    while at < len(text):
        start = at
        if text[at].isspace():
            at += 1
            continue
        if own and text[at] in own:
            found, at = [own[text[at]]], at + 1
        elif match := _NUMBER.match(text, at):
            # 2E1 is twice E1 where E1 is a name
            at = match.start("exponent") if match["exponent"] and _names_follow(text, match, scope) else match.end()
            found = [Token("NUMBER", text[start:at], text[start:at])]
        elif match := _WORD.match(text, at):
            found, at = _word(text, match, scope)
        elif match := _SIGN.match(text, at):
            found, at = [_sign(match[0], open_brackets)], match.end()
        else:
            unknown = re.match(r"\\(?:begin\{\w+\}|[A-Za-z]+)|.", text[at:], re.DOTALL)
            raise InvalidInput(
                f"'{unknown[0] if unknown else ''}' cannot stand in the formula '{shortened(source)}'",
                r"Use names, numbers, + - * / ^, brackets, \frac, exp, sqrt and log.",
            )
        yield Token(*found[0][:3], True) if text[start - 1 : start] == " " else found[0]
        yield from found[1:]
    if open_brackets:
        last = open_brackets[-1]
        raise InvalidInput(f"'{last}' is never closed in '{shortened(source)}'", f"Add the missing '{_CLOSERS[last]}'.")


def _names_follow(text: str, number: re.Match[str], scope: Scope) -> bool:
    return number["exponent"][1].isdigit() and scope.find(number["exponent"]) is not None


def _sign(sign: str, open_brackets: list[str]) -> Token:
    if sign in _CLOSERS:
        open_brackets.append(sign)
        if len(open_brackets) > limits.NESTING:
            raise TooLarge(f"brackets are nested more than {limits.NESTING} deep", "Name the inner parts in let.")
        return Token("OPEN", sign, sign)
    if sign in _CLOSERS.values():
        if not open_brackets:
            raise InvalidInput(f"'{sign}' closes no bracket", "Remove it, or add the opening bracket.")
        opener = open_brackets.pop()
        if _CLOSERS[opener] != sign:
            raise InvalidInput(f"'{opener}' is closed by '{sign}'", f"Close it with '{_CLOSERS[opener]}'.")
        return Token("CLOSE", sign, sign)
    return Token(_SIGN_TYPES.get(sign, "COMPARE"), "=" if sign == "==" else sign, sign)


def _word(text: str, match: re.Match[str], scope: Scope) -> tuple[list[Token], int]:
    word, end = match[0], match.end()
    if word.lower() in _KEYWORDS and scope.find(word) is None:
        return [Token(_KEYWORDS[word.lower()], word.lower() == "true", word)], end
    if whole := _last_piece(word, text, end, scope):  # one whole name goes before any split
        return [whole[0]], whole[1]
    splits = _splits(_UNITS.findall(word), text, end, scope)
    if len(splits) == 1:
        return splits[0]
    if splits:
        readings = [" ".join(token.text for token in found) for found, _ in splits]
        raise InvalidInput(
            f"'{shortened(word)}' can be read as '{readings[0]}' or as '{readings[1]}'",
            "Put a space between the names.",
        )
    if scope.new is not None and is_name(word):
        scope.new.append(scope.add(word))
        return [Token("NAME", scope.new[-1], word)], end
    if word == "e" and text[end:].lstrip().startswith("-"):
        raise InvalidInput("an exponent of e seems to have lost its height", "Write it as in e^(-λt).")
    if name_key(word) in scope.densities:
        raise InvalidInput(
            f"'{word}' is a density", f"Write its transform as {word}*(s), and its mean as -{word}*'(0)."
        )
    via = _VIA.match(text, end)
    raise scope.undeclared(shortened(word + via[0] if via and via[1] else word))


def _splits(units: list[str], text: str, end: int, scope: Scope) -> list[tuple[list[Token], int]]:
    """Up to two ways to read the letters as declared names."""
    starts = [at for at, unit in enumerate(units) if re.match(LETTER, unit) and (at == 0 or units[at - 1] != "_")]
    if len(starts) > 200:
        return []
    ways: dict[int, list[tuple[list[Token], int]]] = {}
    for start in reversed(starts):
        last = _last_piece("".join(units[start:]), text, end, scope)
        ways[start] = [([last[0]], last[1])] if last else []
        for stop in (at for at in starts if start < at <= start + 40 and ways[at]):
            piece = "".join(units[start:stop])
            if (symbol := scope.find(piece)) is not None:
                ways[start] += [([Token("NAME", symbol, piece), *rest], after) for rest, after in ways[stop]]
        del ways[start][2:]
    return ways[0]


def _last_piece(piece: str, text: str, end: int, scope: Scope) -> tuple[Token, int] | None:
    """The last name of a word may take what follows it: a star, a route, or a function's brackets."""
    if star := _STAR.match(text, end):
        key = name_key(piece + (star["sub"] or ""))
        if (letter := scope.densities.get(key.rstrip("'"))) is not None:
            order = int(star["order"] or 0) + len(star["inside"] or "") + len(star["primes"]) + key.count("'")
            return Token("TRANSFORM", (letter, order), piece + "*"), star.end()
    if via := _VIA.match(text, end):
        if (symbol := scope.find(f"{piece}.{via[1] or via[2]}")) is not None:
            return Token("NAME", symbol, piece + via[0]), via.end()
        if via[1] and re.search(r"\d\d|,", piece):  # a route that does not exist is no power
            return None
    if "_" in piece and (more := _INDEX.match(text, end)):
        for stop in range(more.end(), end + 1, -1):
            whole = piece + text[end:stop]
            is_complete = whole.count("{") == whole.count("}") and not (text[stop - 1 : stop + 1] + " ")[:2].isalnum()
            if is_complete and (symbol := scope.find(whole)) is not None:
                return Token("NAME", symbol, whole), stop
    following = text[end : end + 3].lstrip()[:1]
    if (symbol := scope.find(piece)) is not None:
        return Token("NAME", symbol, piece), end
    if piece in scope.functions and following and following in "([{\\":
        if piece == "sqrt" and following == "[":
            raise InvalidInput(r"\sqrt[n]{x} is not read", "Write x^(1/n).")
        return Token("FUNCTION", piece, piece), end
    if piece == "e" and (following == "^" or text.startswith("**", end)):
        return Token("EULER", None, piece), end
    return None

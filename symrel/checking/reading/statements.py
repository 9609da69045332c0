"""Splits a paste into its statements, and drops what says nothing: numbers of equations, tags and punctuation."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from symrel import limits
from symrel.checking.reading import brackets, indices
from symrel.checking.reading.doubts import Doubt, Doubts, Rule
from symrel.checking.reading.typography import ROW, legible, tidied
from symrel.checking.reading.unseen_braces import without_unseen_braces
from symrel.errors import InvalidInput, TooLarge, shortened
from symrel.notation.letters import LETTER

_ASIDES = "where|with|for all|for each|for|at|when|if|given|taking|putting|setting"
_WORDS = rf"(?<![\w\\])(?i:{_ASIDES}|and|also|so that|so|hence|thus|therefore|then|whence|or|respectively|i\.e\.)(?!\w)"
_MARK = rf"[{ROW};&⇒∀\n\t]|\\q?quad(?![A-Za-z])|{_WORDS}|(?<!\d),|,(?!\d)|\.(?=[\s{ROW},;\\]|$)|\.{{2,}}"
_SEPARATOR = re.compile(rf" ?(?:{_MARK})(?:{_MARK}| )*")
_STRONG = re.compile(rf"[,;.{ROW}&⇒∀]|[A-Za-z]")
_PUNCTUATED = re.compile(rf"[,;⇒∀]|{_WORDS}")
_LAYOUT = re.compile(rf"[{ROW}&\s]|\\q?quad")
_NUMBER = r"\((?:[A-Z]\.?)?[1-9]\d{0,2}(?:\.\d\d?){0,2}[a-z]?(?: ?- ?[1-9][\d.]{0,5})?\)"
_LABEL = re.compile(rf"(?:[Ee]qn?\.? ?)?(?:{_NUMBER}|\([ivx]{{2,5}}\)|\[[1-9]\d{{0,2}}\])")
_AT_AN_END = re.compile(rf"(?P<before>\w*)(?<![-+*/=<>≈×^_'\s])(?P<gap> ?)(?P<end>{_NUMBER})$|^(?P<start>{_NUMBER}) ")
_REMARK = re.compile(r"[\w)\]}%] ([(\[][\d.,% ]+[)\]])$")
_OPEN_END = re.compile(r"(?:[-+/=<>≈×⊛^_]|(?<![\^*])\*)$")
_GOES_ON = re.compile(r"(?:\{\})? ?(?:\\[bB]igg?)?[-+*/=<>≈×⊛]")
_LEFT_SIDE = re.compile(rf"{LETTER}|∂|[^=]*(?:P_?\{{?\d|\([tsx, ]+\))")
#: a symbol that may begin a second equation after one space
_NEXT_LEFT = re.compile(rf"(?<=[\w)\]}}%]) +(?={LETTER}[\w'{{}}.,^*]{{0,30}}(?:\([\w,∞]+\))? ?=)")

#: what must go on after a space, with the next three characters
_UNFINISHED = re.compile(r"(?:(?:lim|[∑∏∫])(?:[_^](?:\{[^{}]*\}|\S))*(?: s| ?\(1 ?- ?z\))?...|∫[^=]* d.)$")
#: the keys of the doubts about where a statement ends
GAP, RUN_TOGETHER = "gap", "space"
_BRACES = Doubt(
    "braces",
    Rule.USUAL,
    "a pair of braces",
    "brackets",
    "a group, which TeX does not print",
    "Write ( ), or drop them.",
)


class Statement(NamedTuple):
    text: str
    #: it follows a word such as "where" or "for"
    is_aside: bool = False


def split_statements(paste: str, doubts: Doubts) -> list[Statement]:
    if len(paste) > limits.FORMULA_CHARACTERS:
        raise TooLarge(f"the claim is longer than {limits.FORMULA_CHARACTERS:,} characters", "Name its parts in let.")
    is_latex = "\\" in paste
    if is_latex and (printed := without_unseen_braces(paste)) != paste and doubts.takes_other(_BRACES):
        paste = printed
    text = legible(paste)
    found: list[Statement] = []
    is_aside = False
    for separator, chunk in _chunks(text):
        is_aside |= bool(found and re.search(rf"∀|\b(?i:{_ASIDES})\b", separator))
        if found and (label := _LABEL.match(chunk)) and brackets.has_relation(chunk) and chunk[label.end()] == " ":
            separator, chunk = ",", chunk[label.end() :].strip()
        if not chunk or (_LABEL.fullmatch(chunk) and chunk != text.strip()):
            continue
        if not found or _begins_statement(found[-1].text, separator, chunk, doubts):
            found.append(Statement(chunk, is_aside))
            continue
        if "\n" in separator and not is_latex and not _PUNCTUATED.search(separator):
            doubts.takes_other(_stacked(found[-1].text, chunk))
        if not re.search(LETTER, chunk) and indices.index_letter(found[-1].text[:200]) is None:
            if chunk.isdigit() and "," not in separator:
                raise _remark(chunk).refusal()
            doubts.takes_other(_remark(chunk))
        found[-1] = found[-1]._replace(text=f"{found[-1].text}{_LAYOUT.sub(' ', separator)}{chunk}")
    if not found:
        raise InvalidInput("a formula is missing", "Write one, such as mtsf = 1/λ.")
    for remark in filter(None, (_REMARK.search(each.text[-40:]) for each in found)):
        if _LABEL.fullmatch(remark[1]) and remark[1].startswith("["):
            raise _remark(remark[1]).refusal()
        doubts.takes_other(_remark(remark[1]))
    return [each._replace(text=_unnumbered(part)) for each in found for part in _run_together(each.text, doubts)]


def one_formula(paste: str, doubts: Doubts) -> str:
    """Tidied, of a paste that is no equation."""
    return tidied(", ".join(each.text for each in split_statements(paste, doubts)))


def _chunks(text: str) -> list[tuple[str, str]]:
    """The pieces between separators, each after its separator. A piece that goes on with a sign is not parted."""
    text = re.sub(r"[ \t&]*+([<>=!]=|[=<>≈∈])[ \t&]*+", r"\1", re.sub(r"(?<=\t)[ \t]+", "", re.sub(" +", " ", text)))
    pieces = ["", *brackets.split(_SEPARATOR, text)]
    found: list[tuple[str, str]] = []
    for separator, piece in zip(pieces[::2], map(str.strip, pieces[1::2])):
        last = found[-1][1] if found else ""
        if last and piece and (_OPEN_END.search(last[-2:]) or _goes_on(last, separator, piece)):
            if last[-1] == piece[0] and piece[0] in "+=×":  # a sign repeated after the break
                piece = piece[1:]
            elif last[-1] == piece[0] == "-":
                raise InvalidInput(
                    "a minus stands before and after a break: it may be meant once, or twice", "Drop one."
                )
            found[-1] = found[-1][0], f"{last}{_LAYOUT.sub(' ', separator)}{piece}"
        else:
            found.append((separator, piece))
    return found


def _goes_on(last: str, separator: str, piece: str) -> bool:
    if not _GOES_ON.match(piece) or (_PUNCTUATED.search(separator) and piece[0] != "="):
        return False
    is_balance = brackets.has_relation(piece) and (re.search(r"=\d+$", last[-9:]) or piece.endswith("=0"))
    return not (piece[0] == "-" and is_balance and brackets.has_relation(last))


def _begins_statement(last: str, separator: str, chunk: str, doubts: Doubts) -> bool:
    if not brackets.has_relation(chunk) or not brackets.has_relation(last):
        return False
    if _STRONG.search(separator) or chunk[0] == "-":
        return True
    left = shortened(brackets.split(brackets.RELATION, chunk)[0], 30)
    readings = ["the left side of a new equation", "a factor in the one before"]
    begins = bool(_LEFT_SIDE.match(tidied(chunk).strip()))
    first, other = readings if begins else readings[::-1]
    return begins != doubts.takes_other(Doubt(GAP, Rule.USUAL, left, first, other, "Put a comma or × before it."))


def _run_together(text: str, doubts: Doubts) -> list[str]:
    """In a = b c = d, the c may be a factor or a second left side."""
    if text.count("=") < 2:
        return [text]
    tidy = tidied(text)
    first = next(brackets.outermost(brackets.RELATION, tidy), None)
    gaps = [it.start() for it in brackets.outermost(_NEXT_LEFT, tidy) if first and it.start() > first.end()]
    gaps = [at for at in gaps if not _UNFINISHED.search(tidy[max(at - 60, 0) : at + 3])]
    if not gaps:
        return [text]
    left, remedy = tidy[gaps[0] :].partition("=")[0].strip(), "Put a comma or × before it."
    doubt = Doubt(RUN_TOGETHER, Rule.USUAL, left, "a factor", "the left side of a new equation", remedy)
    if not doubts.takes_other(doubt):
        return [text]
    return [tidy[start:end].strip() for start, end in itertools.pairwise([0, *gaps, len(tidy)])]


def _remark(text: str) -> Doubt:
    remedy = "Remove it, or write × before it."
    return Doubt("remark", Rule.DAMAGED, shortened(text, 20), "a factor", "a remark, such as a reference", remedy)


def _stacked(above: str, below: str) -> Doubt:
    text = f"the line break before '{shortened(below, 20)}'"
    first = f"a product with '{shortened(above[-20:])}'"
    return Doubt("stacked", Rule.DAMAGED, text, first, "a fraction bar that was lost", "Write × or / there.")


def _unnumbered(text: str) -> str:
    """Refuses a bracketed number that is not set off from the formula."""
    found = _AT_AN_END.search(text[:12]) if text[0] == "(" and len(text) > 12 else None
    found = found if found and found["start"] else _AT_AN_END.search(text[-60:])
    if found and found["end"]:
        rest = text[: -len(found["end"])].rstrip()
        is_argument = rest[-1:].isalnum() or (rest.endswith("}") and re.search(r"[_^]\{[^{}]*\}$", rest))
        is_arithmetic = not re.search(LETTER, re.sub(r"\\[A-Za-z]+", "", rest.rpartition("=")[2]))
        if found["before"] in ("exp", "sqrt", "log", "ln", "Γ") or (
            not found["gap"] and (is_argument or is_arithmetic)
        ):
            return text
    if found:
        cause = f"{found['end'] or found['start']} may be the equation's number, or a factor"
        raise InvalidInput(cause, "Remove it, set it off with a comma, or write × for a factor.")
    return text

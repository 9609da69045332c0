"""What a paper is made of, in no particular format. In any text, mathematics is LaTeX between dollar signs."""

from __future__ import annotations

import re
from typing import NamedTuple

from symrel import limits
from symrel.checking.reading.unseen_braces import without_unseen_braces
from symrel.errors import TooLarge

MOST_LINES = 65_000
#: stands for a picture or an embedded object within a text, and for a dollar sign that is money
PICTURE, DOLLAR = "\ufffc", "\uff04"
#: each stands for something else that is on the page, and cannot be read
FIELD, GLYPH, LAYOUT, UNKNOWN = "\ufdd0\ufdd1\ufdd2\ufdd3"
#: why a formula or a table with such a mark is not judged
REASONS = {
    PICTURE: "it is a picture or an old MathType object; in Word, MathType can convert its equations to Office Math",
    FIELD: "it has a field that Word draws itself, such as EQ; type it as text, or with Insert > Equation",
    GLYPH: "it has a character of a symbol font that is not known; type it with Insert > Equation",
    LAYOUT: "it is laid out by hand, with shifted or underlined text or a table in a cell; use Insert > Equation",
    UNKNOWN: "it has an element that is not understood; type it again more plainly",
}
UNREAD_MARK = re.compile(f"[{''.join(REASONS)}]")
NUMBER = r"(?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,3}){0,2}[a-z]?(?: ?[-–] ?\d[\d.]{0,5})?"
TABLE_CAPTION = re.compile(
    r"\s*(?:(?i:table|tab\.)\s*[-–]?\s*((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?|[IVX]+)\b|(?:Table)?:)\s*[.:–—-]*\s*(.*)",
    re.DOTALL,
)


class Place(NamedTuple):
    file: str
    line: int
    #: a Word file has no lines
    unit: str = "line"

    def __str__(self) -> str:
        return f"{self.unit} {self.line}"


class PaperHeading(NamedTuple):
    text: str
    #: 0 for the title
    level: int
    place: Place


class Prose(NamedTuple):
    text: str
    place: Place


class Display(NamedTuple):
    """One row of displayed mathematics, without dollar signs."""

    text: str
    number: str
    place: Place


class PaperTable(NamedTuple):
    #: a cell that spans columns stands in each of them
    rows: list[list[str]]
    caption: str
    number: str
    place: Place


class Unread(NamedTuple):
    text: str
    reason: str
    place: Place
    number: str = ""


Block = PaperHeading | Prose | Display | PaperTable | Unread


def reason_in(text: str) -> str:
    """Why the text cannot be read whole, if so."""
    return REASONS[mark[0]] if (mark := UNREAD_MARK.search(text)) else ""


def as_printed(latex: str) -> str:
    """A formula as TeX prints it. Of λ^12 it raises only the 1, which is seldom meant, so that is left unread."""
    return " ".join(without_unseen_braces(re.sub(r"\^ ?\d(?=\d)", rf"\g<0>{UNKNOWN}", latex)).split())


def with_numbers_apart(cell: str) -> str:
    """Digits on two lines of a cell may be one number or two, so they are left unread."""
    return cell.replace("\n", LAYOUT) if re.fullmatch(r"[-−\d., ]*\d ?(?:\n ?[\d., ]+)+", cell) else cell


def with_marks_named(text: str) -> str:
    return UNREAD_MARK.sub(lambda it: {PICTURE: "[picture]", FIELD: "[field]"}.get(it[0], "[?]"), text)


def require_within_limits(characters: int, lines: int, place: Place) -> None:
    if characters > limits.PAPER_CHARACTERS or lines > MOST_LINES:
        cause = f"the paper has over {limits.PAPER_CHARACTERS:,} characters or {MOST_LINES:,} {place.unit}s"
        raise TooLarge(cause, "Check it in parts.", place.file)


def with_captions(blocks: list[Block]) -> list[Block]:
    """Gives each table the paragraph "Table 2: …" beside it. A paper puts all of them above, or all below."""

    def caption(at: int) -> re.Match[str] | None:
        block = blocks[at] if 0 <= at < len(blocks) and at not in used else None
        found = TABLE_CAPTION.match(block.text) if isinstance(block, Prose | PaperHeading) else None
        return (
            None if found and re.match(r"(?:show|give|list|present|ha[sv]|contain|report|and\b)", found[2]) else found
        )

    used: set[int] = set()
    bare = [at for at, each in enumerate(blocks) if isinstance(each, PaperTable) and not each.caption]
    sides = sorted((-1, 1), key=lambda side: -sum(caption(at + side) is not None for at in bare))
    blocks = list(blocks)
    for side in sides:
        for at in bare:
            table = blocks[at]
            if (
                isinstance(table, PaperTable)
                and not table.caption
                and not table.number
                and (found := caption(at + side))
            ):
                blocks[at] = table._replace(caption=found[2], number=found[1] or "")
                used.add(at + side)
    return [each for at, each in enumerate(blocks) if at not in used]

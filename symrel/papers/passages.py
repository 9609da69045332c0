"""A paper as its sections, sentences, statements and tables, in their order. No model is needed so far."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path

from symrel import limits
from symrel.checking.reading import statements
from symrel.checking.reading.doubts import Doubts
from symrel.checking.reading.printed import read_printed
from symrel.errors import SymrelError, TooLarge
from symrel.papers.formats.paper_blocks import (
    NUMBER,
    PICTURE,
    REASONS,
    UNREAD_MARK,
    Block,
    Display,
    PaperHeading,
    PaperTable,
    Place,
    Prose,
    Unread,
    reason_in,
    with_marks_named,
)
from symrel.papers.formats.paper_files import read_blocks
from symrel.papers.inline import LABEL, RELATION, formulas_in
from symrel.papers.row_joining import apart, goes_on, is_setting, last_left_side, sides_of, with_signs

#: stands for a statement in the text of its sentence
HOLE = "▯"
#: in characters; text that goes on for longer has lost its full stops
_LONGEST_SENTENCE = 5000
_SENTENCE_END = re.compile(r"(?<!\bEq)(?<!\bEqs)(?<!\bFig)(?<!\b[Vv]s)(?<!\bRs)(?<!i\.e)(?<!e\.g)[.?!]\s+(?=[A-Z$]|$)")
_SET_OFF = re.compile(rf"(?:\\q?quad|\\hfill|&|\.{{3}}|…|\\[lc]?dots|\s\s|[\t\u2003]|[,.] )\s*\(({NUMBER})\)\s*$")
#: a heading that was typed as a plain paragraph
_HEADING = re.compile(r"(\d\d?(?:\.\d\d?)*)\.?\s+[A-Z][A-Za-z][^.=<>:;\n]{3,70}|(?!TABLE|FIG)[A-Z]{4,}[A-Z ()-]{2,60}")
_REFERENCES = re.compile(r"(?i)[\W\d]*(?:references|bibliography)\W*")
_ASIDE = re.compile(r"\b(?:where|with|here|in which|wherein)\b[^.]{0,60}$", re.IGNORECASE)
_TEXT = re.compile(r"\\(?:text|mbox|textrm)\s*\{([^{}]*[A-Za-z]{2} [^{}]*[A-Za-z]{2}[^{}]*)\}(?!\s*&?\s*=)")


@dataclass(eq=False)
class Section:
    #: from the outermost in
    headings: tuple[str, ...]
    sentences: list[Sentence] = field(default_factory=list)

    def lies_in(self, other: Section) -> bool:
        return self is other or (bool(other.headings) and self.headings[: len(other.headings)] == other.headings)

    def __str__(self) -> str:
        return ": ".join(self.headings[-2:])


@dataclass(eq=False)
class Sentence:
    section: Section
    place: Place
    order: int
    text: str = ""
    statements: list[PaperStatement] = field(default_factory=list)


@dataclass(eq=False)
class PaperStatement:
    """One equation, or chain of equations."""

    text: str
    number: str
    place: Place
    sentence: Sentence
    order: int
    #: its sentence up to it
    lead: str
    is_inline: bool
    #: it follows a word such as "where"
    is_aside: bool
    #: as the paper has it
    printed: str
    sides: list[str]
    signs: list[str]

    @property
    def section(self) -> Section:
        return self.sentence.section


@dataclass(eq=False)
class Tabled:
    table: PaperTable
    section: Section
    order: int


@dataclass
class Paper:
    title: str
    files: list[str]
    sections: list[Section] = field(default_factory=list)
    statements: list[PaperStatement] = field(default_factory=list)
    tables: list[Tabled] = field(default_factory=list)
    #: each with its order and section
    unread: list[tuple[int, Section, Unread]] = field(default_factory=list)

    @property
    def sentences(self) -> list[Sentence]:
        return [each for section in self.sections for each in section.sentences]


@dataclass
class _Row:
    text: str
    number: str
    place: Place
    is_inline: bool


def read_paper(path: Path) -> Paper:
    blocks, files = read_blocks(path)
    reader = _Reader(Paper("", files))
    for at, block in enumerate(blocks):
        limits.advance("reading the paper", at, len(blocks))
        following = blocks[at + 1] if at + 1 < len(blocks) else None
        is_figure = isinstance(following, Prose | PaperHeading) and re.match(r"(?i)\W*fig", following.text)
        if not (is_figure and isinstance(block, Prose) and not block.text.strip(f"{PICTURE} ")):
            reader.add(_without_dots(block))
    reader.flush()
    return reader.paper


def _without_dots(block: Block) -> Block:
    """M.T.T.F. is MTTF."""

    def plain(text: str) -> str:
        return re.sub(r"\bM\. ?T\. ?([ST])\. ?F\b\.?", r"MT\1F", text)

    if isinstance(block, PaperTable):
        return block._replace(caption=plain(block.caption), rows=[list(map(plain, row)) for row in block.rows])
    return block._replace(text=plain(block.text))


class _Reader:
    def __init__(self, paper: Paper) -> None:
        self.paper, self.orders = paper, itertools.count()
        self.headings: list[PaperHeading] = []
        self.paper.sections.append(Section(()))
        self.sentence: Sentence | None = None
        #: the last row, which the next may go on with
        self.row: _Row | None = None

    def add(self, block: Block) -> None:
        if isinstance(block, Display):
            own = None if block.number else _SET_OFF.search(block.text[-40:])
            text = block.text[: -len(own[0])] if own else block.text
            self._add_row(_Row(text, own[1] if own else block.number, block.place, is_inline=False))
        elif isinstance(block, Prose) and (numbered := _HEADING.fullmatch(block.text)):
            self.add(PaperHeading(block.text, (numbered[1] or "").count(".") + 1, block.place))
        elif isinstance(block, Prose):
            self._prose(block)
        elif isinstance(block, PaperTable):
            self._table(block)
        else:
            self.flush()
            self.sentence = None
            if isinstance(block, Unread):
                self._unread(block)
            elif block.level == 0:
                self.paper.title = self.paper.title or block.text.replace("$", "")
            else:
                self.headings = [*(each for each in self.headings if each.level < block.level), block]
                self.paper.sections.append(Section(tuple(each.text for each in self.headings)))
                if RELATION.search(block.text):
                    self._prose(Prose(f"{block.text}.", block.place))

    def _prose(self, prose: Prose) -> None:
        if self.row and (label := LABEL.fullmatch(prose.text.strip(" .,$"))):
            self.row.number = self.row.number or label[1]
            return
        if _REFERENCES.fullmatch(self.headings[-1].text if self.headings else ""):
            return
        text, at = re.sub(r"<?https?://\S+|‘(?=\w’)|(?<=‘\w)’", "", prose.text.replace("\xa0", " ")), 0
        formulas = list(formulas_in(text, goes_on=self.row is not None and not self.row.is_inline))
        rest = "".join(
            text[a:b] for a, b in zip([0, *(it.end for it in formulas)], [*(it.start for it in formulas), None])
        )
        is_displayed = len(re.findall("[A-Za-z]{2,}", rest)) <= 2
        if not re.match(r"(?i:where|with|and|here)\b|[a-z,;]", text) and not (formulas and formulas[0].start == 0):
            self.flush()
            self.sentence = None
        line, counted = prose.place.line, 0
        for formula in formulas:
            self._words(text[at : formula.start], prose.place)
            line += text.count("\n", counted, formula.start) if prose.place.unit == "line" else 0
            counted = formula.start
            is_inline = not is_displayed and not formula.number
            self._add_row(_Row(formula.text, formula.number, prose.place._replace(line=line), is_inline))
            at = formula.end
        self._words(text[at:], prose.place)
        if mark := UNREAD_MARK.search(rest):
            around = with_marks_named(rest[max(mark.start() - 40, 0) : mark.start() + 40])
            self._unread(Unread(" ".join(around.split()), REASONS[mark[0]], prose.place))

    def _words(self, text: str, place: Place) -> None:
        if not text.strip():
            return
        self.flush()
        pieces = _SENTENCE_END.split(" ".join(text.split()) + " ")
        for at, piece in enumerate(pieces):
            if piece.strip():
                self._current(place).text += f" {piece.strip()}"
            if at < len(pieces) - 1:
                self.sentence = None

    def _unread(self, unread: Unread) -> None:
        self.paper.unread.append((next(self.orders), self.paper.sections[-1], unread))

    def _current(self, place: Place) -> Sentence:
        if self.sentence is None or len(self.sentence.text) > _LONGEST_SENTENCE:
            self.sentence = Sentence(self.paper.sections[-1], place, next(self.orders))
            self.paper.sections[-1].sentences.append(self.sentence)
        return self.sentence

    def _add_row(self, row: _Row) -> None:
        last, bare = self.row, row.text.lstrip("& ")
        if not bare.strip(".,; "):
            if last and row.number:
                last.number = last.number or row.number
            return
        if (
            last
            and not last.is_inline
            and bare not in REASONS
            and last.text not in REASONS
            and goes_on(last.text, bare)
        ):
            if last.number and row.number and bare[0] in "=≈" and (left := last_left_side(last.text)):
                row.text = f"{left} {bare}"
            else:
                kept = last.text[: limits.FORMULA_CHARACTERS]  # with more it is refused in any case
                last.text, last.number = rf"{kept} \\ {row.text}", last.number or row.number
                return
        self.flush()
        self.row = row

    def flush(self) -> None:
        row, self.row = self.row, None
        if row is None:
            return
        if len(self.paper.statements) > limits.PAPER_EQUATIONS:
            cause = f"the paper has more than {limits.PAPER_EQUATIONS:,} equations"
            raise TooLarge(cause, "Check it in parts.", self.paper.files[0])
        sentence, printed = self._current(row.place), " ".join(row.text.replace("&", "").split()).strip(",;. ")
        sentence.text += "".join(f" {each}" for each in _TEXT.findall(row.text))
        try:
            reason = reason_in(row.text)
            found = [] if reason else statements.split_statements(_TEXT.sub(_as_separator, row.text), Doubts())
            parts = [(each, *sides_of(each.text)) for whole in found for each in apart(whole)]
            reason = reason or "it is no equation"
        except SymrelError as error:
            parts, reason = [], error.problems[0].cause
        if not any(signs for _, _, signs in parts):
            self._unread(Unread(with_marks_named(printed), reason, row.place, row.number))
        for each, sides, signs in (each for each in parts if each[2]):
            lead, text = sentence.text[-400:], " ".join(each.text.split())
            is_aside = each.is_aside or bool(_ASIDE.search(lead)) or bool(re.match(r"\W*(?:text\W*)?where", row.text))
            own = printed if len(parts) == 1 else text
            place = (row.number, row.place, sentence, next(self.orders))
            sentence.statements.append(PaperStatement(text, *place, lead, row.is_inline, is_aside, own, sides, signs))
            self.paper.statements.append(sentence.statements[-1])
            sentence.text += f" {HOLE}"
        if re.search(r"(?<!\.)\.[\s}]*$", row.text):
            self.sentence = None

    def _table(self, table: PaperTable) -> None:
        """A table of equations, or one that only sets an equation beside its number, is read as running text."""
        table = with_signs(table)
        cells = [each for row in table.rows for each in row if each]
        has_equations = sum(bool(RELATION.search(each)) and not is_setting(each) for each in cells)
        is_layout = all(LABEL.fullmatch(row[-1].strip("$")) or not row[-1] for row in table.rows) and not table.caption
        numbers = sum(read_printed(each) is not None for each in cells)
        if not is_layout and (not has_equations or numbers > 2 * has_equations):
            self.flush()
            self.paper.tables.append(Tabled(table, self.paper.sections[-1], next(self.orders)))
            return
        if table.caption:
            self._prose(Prose(f"{table.caption.rstrip('.')}:", table.place))
        for row in table.rows:
            label = LABEL.fullmatch(row[-1].strip("$"))
            own = [each for each in dict.fromkeys(row[:-1] if label else row) if each]
            is_split = len(own) > 1 and any(each.strip("$ ") == "=" or each.lstrip("$ ")[0] == "=" for each in own)
            for cell in [" ".join(own)] if is_split else own:
                for line in cell.split("\n"):
                    if re.fullmatch(rf"\$[^$]*\$[.,]?|{UNREAD_MARK.pattern}", line) and (
                        is_layout or RELATION.search(line)
                    ):
                        self._add_row(_Row(line.replace("$", " "), "", table.place, is_inline=False))
                    elif is_layout or RELATION.search(line) or reason_in(line):
                        self._prose(Prose(line, table.place))
                    if self.row and not self.row.number:
                        self.row.number = label[1] if label else f"Table {table.number}" if table.number else ""
                if not is_layout:
                    self.flush()


def _as_separator(text: re.Match[str]) -> str:
    return " where " if re.search(r"(?i)\b(?:where|with|for|when|if)\b", text[1]) else " ; "

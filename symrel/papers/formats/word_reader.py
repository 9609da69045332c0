"""The blocks of a Word file. Its XML is read directly, since converters drop tabs, places and embedded equations."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from symrel.errors import TooLarge, shortened
from symrel.papers.formats.paper_blocks import (
    LAYOUT,
    PICTURE,
    REASONS,
    UNKNOWN,
    Block,
    Display,
    PaperHeading,
    PaperTable,
    Place,
    Prose,
    Unread,
    require_within_limits,
    with_captions,
    with_marks_named,
    with_numbers_apart,
)
from symrel.papers.formats.word_elements import child, contents, is_on, is_removed, setting, tag
from symrel.papers.formats.word_package import parts_of
from symrel.papers.formats.word_paragraphs import TextPiece, as_placed, joined, pieces_of
from symrel.papers.formats.word_runs import FIGURE, RunReader
from symrel.papers.formats.word_styles import WordStyles
from symrel.papers.formats.word_tables import has_number, rows_of

_Paragraph = tuple[str, list[TextPiece]]  # with the name of its style


def read_word(path: Path) -> tuple[list[Block], list[str]]:
    parts = parts_of(path)
    reader = _Reader(str(path), WordStyles(parts.styles))
    try:
        blocks = with_captions(list(reader.blocks(parts.body, is_shaded=False)))
        return [*blocks, *reader.notes(parts.notes)], [str(path)]
    except RecursionError:
        raise TooLarge("the document is nested too deeply", "Save it again from Word.", str(path)) from None


class _Reader:
    def __init__(self, file: str, styles: WordStyles) -> None:
        self.styles, self.runs, self.place = styles, RunReader(styles), Place(file, 1, "paragraph")
        self.characters = self.paragraphs = 0
        #: where each footnote and endnote is cited
        self.cited: dict[tuple[str, str | None], Place] = {}

    def blocks(self, parent: Element, *, is_shaded: bool) -> Iterator[Block]:
        for each in self._items(parent, is_shaded=is_shaded):
            if isinstance(each, tuple):
                yield from self._paragraph(*each)
            elif tag(each) == "tbl":
                yield from self._table(each, is_shaded=is_shaded)
            else:
                yield Unread(f"[{tag(each)}]", REASONS[UNKNOWN], self.place)
            self.place = self.place._replace(line=self.place.line + 1)
            boxes, self.runs.boxes = self.runs.boxes, []
            for box in boxes:
                yield from self.blocks(box, is_shaded=True)

    def notes(self, parts: list[Element]) -> Iterator[Unread]:
        """The footnotes and endnotes that have equations."""
        for note in (each for part in parts for each in part):
            if place := self.cited.get((f"{tag(note)}Reference", setting(note, key="id"))):
                text = self._text(note, is_shaded=False).replace(FIGURE, "")
                if re.search(f"[={PICTURE}]", re.sub(r"https?://\S+", "", text)):
                    yield Unread(shortened(with_marks_named(text), 200), f"{tag(note)}s are not judged", place)

    def _items(self, parent: Element, *, is_shaded: bool) -> Iterator[_Paragraph | Element]:
        """A paragraph whose end is deleted or hidden runs on into the next."""
        line: list[TextPiece] = []
        for element in contents(parent):
            if tag(element) != "p":
                yield from [("", as_placed(line))] if line else []
                yield element
                line = []
                continue
            style, properties = setting(element, "pPr", "pStyle") or "", child(element, "pPr")
            self.runs.paragraph_style = style
            self.runs.is_shaded = is_shaded or self.styles.is_shaded(properties, style)
            own = [*pieces_of(element, self.runs), TextPiece("", self.runs.end_paragraph())]
            self._count(sum(len(each.text) for each in own), 1)
            notes = (it for it in element.iter() if it.tag.endswith("noteReference"))
            self.cited |= {(tag(it), setting(it, key="id")): self.place for it in notes}
            line += (each for each in own if each.text)
            is_hidden = is_on(properties, "rPr", "vanish") and not is_on(properties, "rPr", "specVanish")
            if not (is_hidden or is_removed(element, "pPr", "rPr")):
                yield self.styles.name(style), as_placed(line)
                line = []
        if line:
            yield "", as_placed(line)

    def _count(self, characters: int, paragraphs: int) -> None:
        self.characters, self.paragraphs = self.characters + characters, self.paragraphs + paragraphs
        require_within_limits(self.characters, self.paragraphs, self.place)

    def _paragraph(self, style: str, line: list[TextPiece]) -> Iterator[Block]:
        figure = PICTURE if any("=" in each.text for each in line) else ""
        line = [own for it in line if (own := it._replace(text=it.text.replace(FIGURE, figure))).text]
        text = joined(line)
        is_bold = all(it.look.is_bold for it in line if it.look and it.text.strip())
        is_bold &= style != "caption" and not re.match(r"(?i)fig(?:ure|\.)? ?\d", text)
        if not text or style.startswith(("toc", "bibliography")):
            return
        if level := re.fullmatch(r"heading ?(\d)|title", style):
            yield PaperHeading(text, int(level[1] or 0), self.place)
        elif is_bold and "=" not in text and len(text) < 100 and re.search("[A-Za-z]{4}", re.sub(r"\$.*\$", "", text)):
            numbers = re.match(r"[\d.]*", text)[0].strip(".")  # type: ignore[index]
            yield PaperHeading(text, numbers.count(".") + 1, self.place)
        else:
            for is_display, group in itertools.groupby(line, lambda each: each.kind == "$$"):
                if is_display:
                    yield from (Display(row, "", self.place) for it in group for row in _numbered_rows(it.text))
                else:
                    yield from (Prose(it.strip(), self.place) for it in joined(list(group)).split("\n") if it.strip())

    def _table(self, table: Element, *, is_shaded: bool) -> Iterator[Block]:
        """A table that only frames other tables is read as running text."""
        is_shaded |= self.styles.is_shaded(child(table, "tblPr"), setting(table, "tblPr", "tblStyle") or "")
        frames: list[Element] = []

        def text_of(cell: Element) -> str:
            frames.append(cell)
            return self._text(cell, is_shaded=is_shaded or self.styles.is_shaded(child(cell, "tcPr")))

        before, rows = self.characters, rows_of(table, text_of)
        cells = [each for row in rows for each in row]
        self._count(max(before + sum(len(it) + 1 for it in cells) - self.characters, 0), 0)  # what merged cells repeat
        has_numbers = any(map(has_number, cells))
        if not has_numbers and any(tag(it) == "tbl" for cell in frames for it in contents(cell)):
            self.runs.boxes = []
            yield from (it for cell in frames for it in self.blocks(cell, is_shaded=True))
            return
        figure = PICTURE if has_numbers or any("=" in each for each in cells) else ""
        rows = [own for row in rows if any(own := [each.replace(FIGURE, figure).strip() for each in row])]
        yield from [PaperTable(rows, "", "", self.place)] if rows else []

    def _text(self, parent: Element, *, is_shaded: bool) -> str:
        """Of a cell or a note."""
        lines = (
            joined(it[1]) if isinstance(it, tuple) else LAYOUT if tag(it) == "tbl" else UNKNOWN
            for it in self._items(parent, is_shaded=is_shaded)
        )
        return with_numbers_apart("\n".join(filter(None, lines)))


def _numbered_rows(text: str) -> list[str]:
    """Word sets an equation's number off with #."""
    return [each.replace("#", r" \qquad ").strip() for each in (text.split("\\\\") if "#" in text else [text])]

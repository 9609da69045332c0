"""A document in HTML, LaTeX or Markdown. The user's text is escaped here; templates only arrange."""

from __future__ import annotations

import base64
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import quote

from markupsafe import Markup

from symrel.notation.latex import as_latex, escape
from symrel.notation.mathml import as_mathml
from symrel.notation.tree import Node
from symrel.reporting.blocks import (
    Block,
    Document,
    Figure,
    Heading,
    Paragraph,
    SideBySide,
    Table,
    Text,
    inlines,
    plain,
)
from symrel.reporting.diagrams.shapes import Diagram
from symrel.reporting.formats import drawing, images
from symrel.reporting.formats.numbering import Citable, Numbering
from symrel.reporting.line_breaks import LineBreaker, NumberedRow, width
from symrel.templating import render


@dataclass(frozen=True)
class Page:
    columns: int = 1
    fragment: bool = False
    templates: Path | None = None

    @property
    def room(self) -> float:
        """The widest diagram, in points. A fragment must fit the narrower line of a plain article."""
        return 345 if self.fragment and self.columns == 1 else 440


def _size(cell: Text) -> float:
    return sum(
        0.48 * len(each) if isinstance(each, str) else 4 if each.op == "reference" else width(as_latex(each))
        for each in inlines(cell)
    )


def _column_widths(table: Table) -> list[float]:
    return [max(map(_size, column)) + 1.2 for column in zip(table.header, *table.rows)]


class MarkupWriter:
    template: ClassVar[str]
    line: float  # em

    def __init__(self, page: Page) -> None:
        self.page = page
        self._targets: dict[str, Citable] = {}

    def text(self, text: str) -> str:
        raise NotImplementedError

    def math(self, latex: str) -> str:
        return f"${latex}$"

    def row(self, row: NumberedRow) -> NumberedRow:
        return row

    def figure(self, figure: Figure) -> dict[str, Any]:
        raise NotImplementedError

    def link(self, target: Citable) -> str:
        """The number of a table or figure, or that of an equation in its brackets."""
        return f"({target.number})" if target.label.startswith("eq:") else str(target.number)

    def inline(self, text: Text) -> str:
        return "".join(self.text(each) if isinstance(each, str) else self.formula(each) for each in inlines(text))

    def formula(self, node: Node) -> str:
        if node.op != "reference":
            return self.math(as_latex(node))
        first, last = (self._targets[each] for each in node.leaf)
        if word := {"tab": "Table", "fig": "Figure"}.get(first.label.partition(":")[0]):
            return self.text(f"{word}\u00a0") + self.link(first)
        return self.link(first) + (self.text("–") + self.link(last) if last != first else "")

    def table(self, table: Table) -> dict[str, Any]:
        rows = [
            [{"text": self.inline(cell), "marked": (r, c) in table.marked} for c, cell in enumerate(row)]
            for r, row in enumerate(table.rows)
        ]
        return {
            "header": list(map(self.inline, table.header)),
            "rows": rows,
            "align": table.align,
            "widths": _column_widths(table),
        }

    def _block(self, block: Block | list[NumberedRow], layout: LineBreaker) -> dict[str, Any]:
        if isinstance(block, Heading):
            return {"kind": "heading", "level": block.level, "text": self.inline(block.text)}
        if isinstance(block, Paragraph):
            goes_on = isinstance(first := next(iter(inlines(block.text)), ""), str) and first[:1].islower()
            return {"kind": "paragraph", "text": self.inline(block.text), "goes_on": goes_on}
        if isinstance(block, Table):
            return {"kind": "table", "caption": self.inline(block.caption), **self.table(block)}
        if isinstance(block, SideBySide):
            sides = [list(map(self.row, layout.rows(it, max(self.line * 0.5, 15)))) for it in block.equations]
            return {"kind": "sides", "sides": list(zip(map(self.inline, block.titles), sides))}
        if isinstance(block, Figure):
            return {"kind": "figure", "caption": self.inline(block.caption), **self.figure(block)}
        assert isinstance(block, list)
        return {"kind": "equations", "rows": list(map(self.row, block))}

    def write(self, document: Document) -> str:
        numbering = Numbering(document, self.line)
        self._targets = numbering.targets
        blocks = [
            self._block(block, numbering.layout) | (target or Citable(0, ""))._asdict()
            for block, target in numbering.items
        ]
        texts = {"title": self.inline(document.title), "subtitle": self.inline(document.subtitle)}
        page = {"columns": self.page.columns, "fragment": self.page.fragment}
        return render(self.template, self.page.templates, blocks=blocks, math=self.math, **texts, **page)


class Html(MarkupWriter):
    template, line = "html/report.html", 36

    def text(self, text: str) -> str:
        return Markup.escape(text)

    def math(self, latex: str) -> str:
        return Markup(as_mathml(latex, block=False))

    def inline(self, text: Text) -> str:
        return Markup(super().inline(text))

    def link(self, target: Citable) -> str:
        return Markup('<a href="#{}">{}</a>').format(target.label, super().link(target))

    def figure(self, figure: Figure) -> dict[str, Any]:
        if isinstance(figure.picture, Diagram):
            return {"picture": Markup(drawing.svg(figure.picture, self.page.templates))}
        data = base64.b64encode(images.image(figure.picture, "svg")).decode()
        tag = Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">')
        return {"picture": tag.format(plain(figure.caption), data)}


class Tex(MarkupWriter):
    template = "tex/report.tex"
    _COLUMN = 229  # points
    _LINES: float = 40  # of a table in one piece, since a tabular does not break across columns

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.line = 18.5 if page.columns == 2 else 29 if page.fragment else 39

    def text(self, text: str) -> str:
        before = " " if text[:1].isspace() else ""
        after = "~" if text.endswith("\u00a0") else " " if text[-1:].isspace() and text.strip() else ""
        spaced = before + "~".join(map(escape, text.strip().split("\u00a0"))) + after
        return spaced.replace(r"\_", r"\_\allowbreak{}").replace("/", r"/\allowbreak{}")

    def link(self, target: Citable) -> str:
        return rf"\{'eqref' if target.label.startswith('eq:') else 'ref'}{{{target.label}}}"

    def figure(self, figure: Figure) -> dict[str, Any]:
        picture, is_narrow = figure.picture, self.page.columns == 2
        return {
            "picture": drawing.tikz(picture, self.page.templates, narrow=is_narrow).strip(),
            "wide": is_narrow and isinstance(picture, Diagram) and picture.size[0] > self._COLUMN,
        }

    def table(self, table: Table) -> dict[str, Any]:
        """What the template needs of a table. Wide columns of text share what the others leave of the line."""

        widths = _column_widths(table)
        wordy = [
            any(isinstance(part, str) and " " in part for cell in column for part in inlines(cell))
            for column in zip(*table.rows)
        ]
        wrapped = [at for at, each in enumerate(widths) if each > 11 and table.align[at] == "l" and wordy[at]]
        needed = sum(10 if at in wrapped else each for at, each in enumerate(widths))
        is_wide = self.page.columns == 2 and bool(table.label) and needed > 1.3 * self.line + 3
        room = (50 if is_wide else 1.1 * self.line + 4) - sum(it for at, it in enumerate(widths) if at not in wrapped)
        share = room / (sum(widths[at] for at in wrapped) or 1)
        columns = [
            round(max(each * share - 1.2, 9), 1) if at in wrapped and share < 1 else table.align[at]
            for at, each in enumerate(widths)
        ]
        found = super().table(table)
        pieces: list[list[Any]] = []
        used = self._LINES
        for cells, row in zip(table.rows, found["rows"]):
            lines = max(
                1 if isinstance(column, str) else 1 + _size(cell) // column for cell, column in zip(cells, columns)
            )
            if (used := used + lines) > self._LINES:
                pieces.append([])
                used = lines
            pieces[-1].append(row)
        return found | {"columns": columns, "pieces": pieces, "floats": bool(table.label), "wide": is_wide}


class Markdown(MarkupWriter):
    template, line = "md/report.md", 34

    def __init__(self, page: Page, stem: str) -> None:
        super().__init__(page)
        self._stem = stem
        #: the files that the text refers to
        self.images: dict[str, bytes] = {}

    def text(self, text: str) -> str:
        text = re.sub(r"[\\`*_{}\[\]<>#|$&~^@!]|^[-+=]|(?<=^\d)[.)]", r"\\\g<0>", re.sub(r"[\s\x00-\x1f]+", " ", text))
        return text

    def figure(self, figure: Figure) -> dict[str, Any]:
        name, picture = f"{self._stem}-figure-{len(self.images) + 1}.svg", figure.picture
        self.images[name] = (
            drawing.svg(picture).encode() if isinstance(picture, Diagram) else images.image(picture, "svg")
        )
        return {"picture": quote(name)}

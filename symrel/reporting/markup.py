"""A document in HTML, LaTeX or Markdown. The user's text is escaped here; templates only arrange."""

from __future__ import annotations

import base64
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import quote

from markupsafe import Markup

from symrel.notation.latex import as_latex, escape
from symrel.notation.mathml import as_mathml
from symrel.reporting import drawing
from symrel.reporting.blocks import (
    Document,
    Equation,
    Figure,
    Heading,
    Paragraph,
    SideBySide,
    Table,
    Text,
    inlines,
    plain,
)
from symrel.reporting.diagram import Diagram
from symrel.reporting.layout import Layout, Row, width
from symrel.templating import render


@dataclass(frozen=True)
class Page:
    columns: int = 1
    fragment: bool = False
    templates: Path | None = None


def _size(cell: Text) -> float:
    return sum(0.48 * len(each) if isinstance(each, str) else width(as_latex(each)) for each in inlines(cell))


def _column_widths(table: Table) -> list[float]:
    return [max(map(_size, column)) + 1.2 for column in zip(table.header, *table.rows)]


class Writer:
    template: ClassVar[str]
    line: float  # em

    def __init__(self, page: Page) -> None:
        self.page = page

    def text(self, text: str) -> str:
        raise NotImplementedError

    def math(self, latex: str) -> str:
        return f"${latex}$"

    def row(self, row: Row) -> Row:
        return row

    def picture(self, figure: Figure) -> str:
        raise NotImplementedError

    def inline(self, text: Text) -> str:
        return "".join(
            self.text(each) if isinstance(each, str) else self.math(as_latex(each)) for each in inlines(text)
        )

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

    def _blocks(self, document: Document) -> Iterator[dict[str, Any]]:
        layout, tables, figures = Layout(document.taken), itertools.count(1), itertools.count(1)
        for kind, run in itertools.groupby(document.blocks, type):
            if kind is Equation:
                rows = (row for each in run if isinstance(each, Equation) for row in layout.rows(each, self.line))
                yield {"kind": "equations", "rows": list(map(self.row, rows))}
                continue
            for block in run:
                if isinstance(block, Heading):
                    yield {"kind": "heading", "level": block.level, "text": self.inline(block.text)}
                elif isinstance(block, Paragraph):
                    yield {"kind": "paragraph", "text": self.inline(block.text)}
                elif isinstance(block, Table):
                    caption = self.inline(block.caption)
                    yield {"kind": "table", "number": caption and next(tables), "caption": caption, **self.table(block)}
                elif isinstance(block, SideBySide):
                    sides = [list(map(self.row, layout.rows(it, max(self.line * 0.5, 15)))) for it in block.equations]
                    yield {"kind": "sides", "sides": list(zip(map(self.inline, block.titles), sides))}
                elif isinstance(block, Figure):
                    yield {
                        "kind": "figure",
                        "number": next(figures),
                        "caption": self.inline(block.caption),
                        "picture": self.picture(block),
                    }

    def write(self, document: Document) -> str:
        texts = {"title": self.inline(document.title), "subtitle": self.inline(document.subtitle)}
        page = {"columns": self.page.columns, "fragment": self.page.fragment}
        return render(
            self.template, self.page.templates, blocks=list(self._blocks(document)), math=self.math, **texts, **page
        )


class Html(Writer):
    template, line = "html/report.html", 36

    def text(self, text: str) -> str:
        return Markup.escape(text)

    def math(self, latex: str) -> str:
        return Markup(as_mathml(latex, block=False))

    def inline(self, text: Text) -> str:
        return Markup(super().inline(text))

    def picture(self, figure: Figure) -> str:
        if isinstance(figure.picture, Diagram):
            return Markup(drawing.svg(figure.picture, self.page.templates))
        data = base64.b64encode(drawing.image(figure.picture, "svg")).decode()
        return Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">').format(plain(figure.caption), data)


class Tex(Writer):
    template = "tex/report.tex"
    _LINES: float = 30  # of a table in one piece, since a tabular does not break across columns

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        # a fragment must fit the narrower line of a plain article
        self.line = 18.5 if page.columns == 2 else 29 if page.fragment else 39

    def text(self, text: str) -> str:
        spaced = " " * text[:1].isspace() + escape(text) + " " * (text[-1:].isspace() and bool(text.strip()))
        return spaced.replace(r"\_", r"\_\allowbreak{}").replace("/", r"/\allowbreak{}")

    def picture(self, figure: Figure) -> str:
        return drawing.tikz(figure.picture, self.page.templates).strip()

    def table(self, table: Table) -> dict[str, Any]:
        """Wide columns of text share what the others leave of the line."""

        widths = _column_widths(table)
        wordy = [
            any(isinstance(part, str) and " " in part for cell in column for part in inlines(cell))
            for column in zip(*table.rows)
        ]
        wrapped = [at for at, each in enumerate(widths) if each > 11 and table.align[at] == "l" and wordy[at]]
        room = self.line + 3 - sum(each for at, each in enumerate(widths) if at not in wrapped)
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
        return found | {"columns": columns, "pieces": pieces}


class Markdown(Writer):
    template, line = "md/report.md", 34

    def __init__(self, page: Page, stem: str, kind: str = "svg") -> None:
        super().__init__(page)
        self._stem, self._kind = stem, kind
        #: the files that the text refers to
        self.images: dict[str, bytes] = {}

    def text(self, text: str) -> str:
        text = re.sub(r"[\\`*_{}\[\]<>#|$&~^@!]|^[-+:=]|(?<=^\d)[.)]", r"\\\g<0>", re.sub(r"[\s\x00-\x1f]+", " ", text))
        return text

    def picture(self, figure: Figure) -> str:
        name = f"{self._stem}-figure-{len(self.images) + 1}.{self._kind}"
        own = isinstance(figure.picture, Diagram) and self._kind == "svg"
        self.images[name] = drawing.svg(figure.picture).encode() if own else drawing.image(figure.picture, self._kind)
        return quote(name)


class Word(Markdown):
    """The Markdown that pandoc turns into Word."""

    def math(self, latex: str) -> str:
        return super().math(_for_word(latex))

    def row(self, row: Row) -> Row:
        return Row(*(list(map(_for_word, part)) for part in row))

    def write(self, document: Document) -> str:
        # LibreOffice misreads an alignment mark, and a line that begins with a sign
        text = super().write(document).replace(r"\qquad ", "\\text{\u2003\u2003}").replace("\n&", "\n")
        return text.replace(r"\begin{aligned}", r"\begin{array}{l}").replace(r"\end{aligned}", r"\end{array}")


def _for_word(latex: str) -> str:
    """Brackets become Word's own pairs, or a power would belong to the closing one alone."""
    latex = re.sub(r"(?<!\\left)[(\[]", r"\\left\g<0>", re.sub(r"(?<!\\right)[)\]]", r"\\right\g<0>", latex))
    for old, new in ((r"\mathrm{", r"\text{"), (r"\bar{", r"\overline{"), ("^{*", r"^{\text{*}")):  # for LibreOffice
        latex = latex.replace(old, new)
    return latex

"""A document for Word. Templates give its parts, and its formulas are Word's own equations."""

from __future__ import annotations

import io
import re
import struct
import zipfile
from typing import Any
from xml.sax.saxutils import escape

from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.notation.word_equation import as_word_equation
from symrel.reporting.blocks import Document, Figure, Table, plain
from symrel.reporting.formats import images
from symrel.reporting.formats.markup import MarkupWriter, Page
from symrel.reporting.formats.numbering import Citable
from symrel.reporting.line_breaks import NumberedRow
from symrel.templating import render

_LINE_TWIPS = 9026  # A4 with margins of an inch
_EMU_PER_INCH, _HIGHEST_INCHES = 914_400, 8.5
_PARTS = {
    "[Content_Types].xml": "types.xml",
    "_rels/.rels": "package.xml",
    "word/_rels/document.xml.rels": "relationships.xml",
    "word/styles.xml": "styles.xml",
    "word/numbering.xml": "numbering.xml",
    "word/settings.xml": "settings.xml",
}


class Word(MarkupWriter):
    template, line = "docx/document.xml", 33

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._images: list[bytes] = []

    def text(self, text: str) -> str:
        return f'<w:r><w:t xml:space="preserve">{escape(_printable(text))}</w:t></w:r>' if text else ""

    def math(self, latex: str) -> str:
        return as_word_equation(latex)

    def formula(self, node: Node) -> str:
        """The markup of a formula. Plain numbers stay text, which is easier to edit and to copy."""
        number = node.args[0] if node.op == "neg" else node
        is_plain = number.op == "decimal" and "e" not in number.leaf
        return self.text(as_text(node)) if is_plain else super().formula(node)

    def link(self, target: Citable) -> str:
        number = render("docx/field.xml", self.page.templates, code=f"REF {_bookmark(target)} \\h", shown=target.number)
        return self.text("(") + number + self.text(")") if target.label.startswith("eq:") else number

    def row(self, row: NumberedRow) -> NumberedRow:
        """The row with all its lines joined into one formula."""
        # LibreOffice misreads an alignment mark, and a line that begins with a sign
        lines = r" \\ \qquad ".join(row.lines)
        return row._replace(lines=[rf"\begin{{array}}{{l}}{lines}\end{{array}}" if len(row.lines) > 1 else lines])

    def table(self, table: Table) -> dict[str, Any]:
        found = super().table(table)
        wanted = [int((250 if side == "r" else 215) * each) + 120 for each, side in zip(found["widths"], table.align)]
        # the widest columns give way, until the table fits the line
        most = next((it for it in range(_LINE_TWIPS, 0, -50) if sum(min(w, it) for w in wanted) <= _LINE_TWIPS), 50)
        return found | {"widths": [min(each, most) for each in wanted]}

    def figure(self, figure: Figure) -> dict[str, Any]:
        self._images.append(images.image(figure.picture, "png"))
        wide, high = (pixels / images.DPI for pixels in struct.unpack(">II", self._images[-1][16:24]))
        scale = _EMU_PER_INCH * min(1, _LINE_TWIPS / 1440 / wide, _HIGHEST_INCHES / high)
        description = escape(_printable(plain(figure.caption)), {'"': "&quot;"})
        return {"picture": len(self._images), "size": (int(wide * scale), int(high * scale)), "alt": description}

    def package(self, document: Document) -> bytes:
        body = self.write(document)
        parts: dict[str, str | bytes] = {
            path: render(f"docx/{name}", self.page.templates, images=len(self._images)) for path, name in _PARTS.items()
        }
        parts["word/document.xml"] = body
        parts |= {f"word/media/figure{at + 1}.png": data for at, data in enumerate(self._images)}
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for path, content in parts.items():
                archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
        return stream.getvalue()


def _bookmark(target: Citable) -> str:
    """The name of the target's bookmark, as the template document.xml writes it."""
    return f"_Ref{1 + ['eq', 'tab', 'fig'].index(target.label.partition(':')[0])}{target.number:06}"


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x20\ud800-\udfff\ufffe\uffff]+", " ", text)

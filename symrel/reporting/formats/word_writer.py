"""A document for Word. Templates give its parts, and pandoc turns the LaTeX of formulas into Word's own equations."""

from __future__ import annotations

import io
import re
import shutil
import struct
import subprocess
import zipfile
from typing import Any
from xml.sax.saxutils import escape

from symrel.errors import Unsupported
from symrel.notation.text import as_text
from symrel.notation.tree import Node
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
        self._formulas: dict[str, int] = {}
        self._images: list[bytes] = []

    def text(self, text: str) -> str:
        return f'<w:r><w:t xml:space="preserve">{escape(_printable(text))}</w:t></w:r>' if text else ""

    def math(self, latex: str) -> str:
        """A placeholder for the formula, which no text can hold and which `package` replaces with Word's equation."""
        return f"\0{self._formulas.setdefault(_for_word(latex), len(self._formulas))}\0"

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
        program = _pandoc()
        body = self.write(document)
        equations = _converted(program, list(self._formulas))
        parts: dict[str, str | bytes] = {
            path: render(f"docx/{name}", self.page.templates, images=len(self._images)) for path, name in _PARTS.items()
        }
        parts["word/document.xml"] = re.sub("\0(\\d+)\0", lambda mark: equations[int(mark[1])], body)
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


def _for_word(latex: str) -> str:
    """Adapts LaTeX for Word. Brackets become Word's own pairs, or a power would belong to the closing one alone."""
    latex = re.sub(r"(?<!\\left)(?<!igl)[(\[]", r"\\left\g<0>", latex)
    latex = re.sub(r"(?<!\\right)(?<!igr)[)\]]", r"\\right\g<0>", latex)
    latex = re.sub(r"\\[bB]ig[lr]?([][/])", r"\\text{\1}", latex)  # such a pair may span lines
    latex = latex.replace(r"\qquad", "\\text{" + "\u00a0" * 6 + "}").replace(r"\quad", "\\text{" + "\u00a0" * 3 + "}")
    # for LibreOffice
    for old, new in ((r"\mathrm{", r"\text{"), (r"\bar{", r"\overline{"), ("^{*", r"^{\text{*}")):
        latex = latex.replace(old, new)
    return latex


def _pandoc() -> str:
    try:
        import pypandoc

        return str(pypandoc.get_pandoc_path())
    except (ImportError, OSError):
        if program := shutil.which("pandoc"):
            return program
    raise Unsupported("a .docx needs pandoc", "Install it: pip install pypandoc-binary.")


def _converted(program: str, formulas: list[str]) -> list[str]:
    """Converts each LaTeX formula to an oMath element, by one run of pandoc."""
    source = "\n\n".join(f"$${each}$$" for each in formulas).encode()
    command = [program, "--from", "markdown-raw_tex-raw_html-smart", "--to", "docx", "--output", "-"]
    done = subprocess.run(command, input=source, capture_output=True, check=False)
    found = []
    if not done.returncode:
        with zipfile.ZipFile(io.BytesIO(done.stdout)) as archive:
            found = re.findall("<m:oMath>.*?</m:oMath>", archive.read("word/document.xml").decode(), re.DOTALL)
    if done.returncode or len(found) != len(formulas):
        said = done.stderr.decode("utf-8", "replace").strip()[:200]
        raise Unsupported(f"pandoc failed: {said}", "Write .html or .tex instead.")
    return found

"""Writes a document or a picture to the file whose suffix names the format."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from symrel.errors import Unsupported
from symrel.files import suffix_of, write_file, write_with_figures
from symrel.reporting.blocks import Document
from symrel.reporting.diagrams.shapes import Diagram
from symrel.reporting.formats import drawing, images
from symrel.reporting.formats.markup import Html, Markdown, Page, Tex
from symrel.reporting.formats.word_writer import Word

DOCUMENT_SUFFIXES = (".html", ".tex", ".pdf", ".docx", ".md")
PICTURE_SUFFIXES = (".svg", ".png", ".pdf", ".tex")
Inputs = Iterable[str | Path | None]


def write_document(document: Document, path: Path, page: Page, inputs: Inputs) -> None:
    suffix, inputs = suffix_of(path, DOCUMENT_SUFFIXES), list(inputs)
    content: str | bytes
    if suffix == ".md":
        writer = Markdown(page, path.stem)
        return write_with_figures(path, writer.write(document), writer.images, inputs)
    if suffix == ".pdf":
        content = _compiled(Tex(replace(page, fragment=False)).write(document))
    elif suffix == ".docx":
        content = Word(replace(page, fragment=False)).package(document)
    else:
        content = (Html if suffix == ".html" else Tex)(page).write(document)
    return write_file(path, content, inputs)


def write_picture(picture: images.Picture, path: Path, inputs: Inputs) -> None:
    suffix = suffix_of(path, PICTURE_SUFFIXES)
    if suffix == ".tex":
        write_file(path, drawing.tikz(picture), inputs)
    elif suffix == ".svg" and isinstance(picture, Diagram):
        write_file(path, drawing.svg(picture), inputs)
    else:
        write_file(path, images.image(picture, suffix[1:]), inputs)


def _compiled(source: str) -> bytes:
    program = shutil.which("pdflatex")
    if program is None:
        raise Unsupported(
            "a .pdf needs TeX, and pdflatex is not installed",
            "Install MiKTeX (Windows), MacTeX or TeX Live; or write a .tex for Overleaf, or print the .html.",
        )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "report.tex").write_text(source, encoding="utf-8")
        command = [program, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
        for _ in range(2):  # the second run knows the numbers that the text cites
            done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, check=False)
            log = done.stdout.decode("utf-8", "replace")
            if done.returncode:
                said = next((line for line in log.splitlines() if line.startswith("!")), "").strip("! .")
                remedy = "Install what it lacks, or write the .tex and compile that."
                raise Unsupported(f"pdflatex failed: {said}", remedy)
            if "undefined references" not in log:
                break
        return Path(folder, "report.pdf").read_bytes()

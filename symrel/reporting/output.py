"""Writes a document or a picture to the file whose suffix names the format."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from symrel.errors import Unsupported
from symrel.files import suffix_of, write_file
from symrel.reporting import drawing
from symrel.reporting.blocks import Document
from symrel.reporting.diagram import Diagram
from symrel.reporting.markup import Html, Markdown, Page, Tex, Word

DOCUMENT_SUFFIXES = (".html", ".tex", ".pdf", ".docx", ".md")
PICTURE_SUFFIXES = (".svg", ".png", ".pdf", ".tex")
Inputs = Iterable[str | Path | None]


def write_document(document: Document, path: Path, page: Page, inputs: Inputs) -> None:
    suffix, inputs = suffix_of(path, DOCUMENT_SUFFIXES), list(inputs)
    content: str | bytes
    if suffix == ".md":
        writer = Markdown(page, path.stem)
        content = writer.write(document)
        for name, data in writer.images.items():
            write_file(path.with_name(name), data, inputs)
    elif suffix == ".pdf":
        content = _compiled(Tex(replace(page, fragment=False)).write(document))
    elif suffix == ".docx":
        content = _word(document, page)
    else:
        content = (Html if suffix == ".html" else Tex)(page).write(document)
    write_file(path, content, inputs)


def write_picture(picture: drawing.Picture, path: Path, inputs: Inputs) -> None:
    suffix = suffix_of(path, PICTURE_SUFFIXES)
    if suffix == ".tex":
        write_file(path, drawing.tikz(picture), inputs)
    else:
        own = suffix == ".svg" and isinstance(picture, Diagram)
        write_file(path, drawing.svg(picture) if own else drawing.image(picture, suffix[1:]), inputs)  # type: ignore[arg-type]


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
        done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, check=False)
        if done.returncode:
            said = next(
                (line for line in done.stdout.decode("utf-8", "replace").splitlines() if line.startswith("!")), ""
            )
            raise Unsupported(
                f"pdflatex failed: {said.strip('! .')}", "Install what it lacks, or write the .tex and compile that."
            )
        return Path(folder, "report.pdf").read_bytes()


def _word(document: Document, page: Page) -> bytes:
    try:
        import pypandoc

        program = pypandoc.get_pandoc_path()
    except (ImportError, OSError):
        program = shutil.which("pandoc")
    if program is None:
        raise Unsupported("a .docx needs pandoc", "Install it: pip install pypandoc-binary.")
    writer = Word(replace(page, fragment=False), "report", "png")
    source = writer.write(document)
    with tempfile.TemporaryDirectory() as folder:
        for name, data in writer.images.items():
            Path(folder, name).write_bytes(data)
        dialect = "markdown-raw_tex-raw_html-smart-citations-fancy_lists"
        dialect += "-yaml_metadata_block-implicit_figures-auto_identifiers"
        command = [
            program,
            "--from",
            dialect,
            "--columns=20",
            "--shift-heading-level-by=-1",
            "--output",
            "report.docx",
        ]
        done = subprocess.run(command, cwd=folder, input=source.encode(), capture_output=True, check=False)
        if done.returncode:
            raise Unsupported(
                f"pandoc failed: {done.stderr.decode('utf-8', 'replace').strip()[:200]}", "Write .html or .tex instead."
            )
        return Path(folder, "report.docx").read_bytes()

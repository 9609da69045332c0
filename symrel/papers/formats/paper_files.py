"""Chooses the reader of a paper's file."""

from __future__ import annotations

from pathlib import Path

from symrel.errors import InvalidInput
from symrel.papers.formats.latex_reader import read_latex
from symrel.papers.formats.markdown_reader import read_markdown
from symrel.papers.formats.paper_blocks import Block
from symrel.papers.formats.word_reader import read_word

_READERS = {
    ".tex": read_latex,
    ".ltx": read_latex,
    ".docx": read_word,
    ".md": read_markdown,
    ".markdown": read_markdown,
}
_OTHER_WORD = (".doc", ".odt", ".rtf")


def is_paper(path: Path) -> bool:
    return path.suffix.lower() in (*_READERS, *_OTHER_WORD, ".pdf")


def read_blocks(path: Path) -> tuple[list[Block], list[str]]:
    """The blocks, and the files that were read."""
    suffix = path.suffix.lower()
    if suffix == ".pdf":
        remedy = (
            "Ask the authors for the .tex or .docx file. Or paste its tables, and type its formulas, "
            "into a claims file: a table copied from a PDF is read as it is."
        )
        raise InvalidInput("a PDF keeps its numbers but not its formulas, so it is not read", remedy, str(path))
    if suffix not in _READERS:
        remedy = "Save it as .docx." if suffix in _OTHER_WORD else "Give a .tex, .docx or .md file."
        raise InvalidInput(f"a paper in the format '{suffix}' is not read", remedy, str(path))
    return _READERS[suffix](path)

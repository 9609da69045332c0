"""The blocks of a Word file. Its XML is read directly, since converters drop tabs, places and embedded equations."""

from __future__ import annotations

import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from symrel import limits
from symrel.errors import InvalidInput, TooLarge
from symrel.papers.formats.office_math import as_latex, child, setting, tag
from symrel.papers.formats.paper_blocks import (
    DOLLAR,
    PICTURE,
    Block,
    Display,
    PaperHeading,
    PaperTable,
    Place,
    Prose,
    with_captions,
)

#: the font Symbol, in which older papers type Greek letters and signs
_SYMBOL_FONT = str.maketrans(
    "abcdefghijklmnopqrstuvwxyzABCDEFGHJKLMNOPQRSTUWXYZ$\xa2\xa3\xa5\xae\xb3\xb4\xb6\xb9\xbb\xc0\xc4\xd3\xd7\xe3\xe5\xf2",
    "αβχδεφγηιϕκλμνοπθρστυϖωξψζΑΒΧΔΕΦΓΗϑΚΛΜΝΟΠΘΡΣΤΥΩΞΨΖ∃′≤∞→≥×∂≠≈ℵ⊗©⋅©∑∫",
)
_TALLEST_EQUATION = 900_000  # in English Metric Units, 2.5 cm; a taller picture is a figure
_Run = tuple[str, str]  # its kind ("", "_", "^", "$" or "$$"), and its text


def read_word(path: Path) -> tuple[list[Block], list[str]]:
    body, styles = _parts(path)
    try:
        return with_captions(list(_Reader(str(path), styles).blocks(body))), [str(path)]
    except RecursionError:
        raise TooLarge("the document is nested too deeply", "Save it again from Word.", str(path)) from None


def _parts(path: Path) -> tuple[Element, dict[str, str]]:
    """The body, and the name of each style. Pictures, which make a file large, are never unpacked."""
    damaged = InvalidInput("this is not a readable Word file", "Save it as .docx, without a password.", str(path))
    try:
        with zipfile.ZipFile(path) as archive:
            names = [it for it in ("word/document.xml", "word/styles.xml") if it in archive.namelist()]
            data = {name: archive.open(name).read(limits.UNPACKED_BYTES + 1) for name in names}
        if any(len(each) > limits.UNPACKED_BYTES for each in data.values()):
            raise TooLarge(f"its text unpacks to over {limits.UNPACKED_BYTES:,} bytes", "Check it in parts.", str(path))
        if any(b"<!DOCTYPE" in each.replace(b"\0", b"") for each in data.values()):
            raise damaged
        roots = {name: ElementTree.parse(io.BytesIO(each)).getroot() for name, each in data.items()}
    except OSError as error:
        raise InvalidInput(f"it cannot be read: {error.strerror or error}", "Check the name.", str(path)) from None
    except (zipfile.BadZipFile, ElementTree.ParseError, zlib.error, RuntimeError, EOFError, ValueError, LookupError):
        raise damaged from None
    if (body := child(roots.get("word/document.xml"), "body")) is None:
        raise damaged
    styles = roots.get("word/styles.xml", ())
    return body, {setting(it, key="styleId") or "": (setting(it, "name") or "").lower() for it in styles}


class _Reader:
    def __init__(self, file: str, styles: dict[str, str]) -> None:
        self.styles, self.place = styles, Place(file, 0, "paragraph")

    def blocks(self, parent: Element) -> Iterator[Block]:
        for element in parent:
            if tag(element) == "p":
                self.place = self.place._replace(line=self.place.line + 1)
                yield from self._paragraph(element)
                for box in _boxes(element):
                    yield from self.blocks(box)
            elif tag(element) == "tbl":
                self.place = self.place._replace(line=self.place.line + 1)
                rows = [row for each in element if tag(each) == "tr" and any(row := _cells(each))]
                yield from [PaperTable(rows, "", "", self.place)] if rows else []
            elif tag(element) not in ("del", "moveFrom"):
                yield from self.blocks(element)

    def _paragraph(self, element: Element) -> Iterator[Block]:
        style = setting(element, "pPr", "pStyle") or ""
        style = self.styles.get(style, style.lower())
        runs = list(_runs(element))
        text = _joined(runs)
        is_bold = all(setting(it, "rPr", "b") in ("", "1", "true") for it in element if child(it, "t") is not None)
        if not text or style.startswith(("toc", "bibliography")):
            return
        if level := re.fullmatch(r"heading ?(\d)|title", style):
            yield PaperHeading(text, int(level[1] or 0), self.place)
        elif is_bold and "=" not in text and len(text) < 100 and re.search("[A-Za-z]{4}", re.sub(r"\$.*\$", "", text)):
            numbers = re.match(r"[\d.]*", text)[0].strip(".")  # type: ignore[index]
            yield PaperHeading(text, numbers.count(".") + 1, self.place)
        else:
            for is_display, group in itertools.groupby(runs, lambda run: run[0] == "$$"):
                if is_display:
                    yield from (Display(row, "", self.place) for _, it in group for row in _numbered_rows(it))
                else:
                    yield from (Prose(it.strip(), self.place) for it in _joined(list(group)).split("\n") if it.strip())


def _numbered_rows(text: str) -> list[str]:
    """Word sets an equation's number off with #."""
    return [each.replace("#", r" \qquad ").strip() for each in (text.split("\\\\") if "#" in text else [text])]


def _boxes(element: Element) -> Iterator[Element]:
    for each in element:
        if tag(each) == "txbxContent":
            yield each
        elif tag(each) != "Fallback":
            yield from _boxes(each)


def _cells(row: Element) -> list[str]:
    cells = []
    for cell in (each for each in row if tag(each) == "tc"):
        text = "\n".join(filter(None, (_joined(list(_runs(it))) for it in cell.iter() if tag(it) == "p")))
        span = setting(cell, "tcPr", "gridSpan") or ""
        cells += [text] * (int(span) if re.fullmatch("[1-9][0-9]?", span) else 1)
    return cells


def _runs(parent: Element) -> Iterator[_Run]:
    for element in parent:
        name = tag(element)
        if name == "oMath":
            yield "$$" if tag(parent) == "oMathPara" else "$", as_latex(element)
        elif name == "r" and setting(element, "rPr", "vanish") not in ("", "1", "true"):
            kind = {"subscript": "_", "superscript": "^"}.get(setting(element, "rPr", "vertAlign") or "", "")
            is_symbol = setting(element, "rPr", "rFonts", key="ascii") == "Symbol"
            yield kind, "".join(_text(each, is_symbol=is_symbol) for each in element)
        elif name not in ("r", "del", "moveFrom", "pPr"):
            yield from _runs(element)


def _text(element: Element, *, is_symbol: bool) -> str:
    match tag(element):
        case "t":
            text = (element.text or "").translate(_SYMBOL_FONT if is_symbol else {})
            text = re.sub("[\uf020-\uf0ff]", lambda it: chr(ord(it[0]) - 0xF000).translate(_SYMBOL_FONT), text)
            return text.replace("$", DOLLAR)
        case "sym":
            code = setting(element, key="char") or ""
            is_known = setting(element, key="font") == "Symbol" and re.fullmatch("[0-9A-Fa-f]{2,4}", code)
            return chr(int(code[-2:], 16)).translate(_SYMBOL_FONT) if is_known else PICTURE
        case "drawing" | "pict" | "AlternateContent":
            heights = [it.get("cy", "") for it in element.iter() if tag(it) == "extent"]
            is_figure = any(it.isdecimal() and int(it[:12]) > _TALLEST_EQUATION for it in heights)
            return PICTURE if not is_figure and any(tag(it) in ("blip", "imagedata") for it in element.iter()) else ""
    return {"tab": "\t", "ptab": "\t", "br": "\n", "noBreakHyphen": "-", "object": PICTURE}.get(tag(element), "")


def _joined(runs: list[_Run]) -> str:
    out = []
    for kind, group in itertools.groupby((each for each in runs if each[1]), lambda run: run[0]):
        text = (r" \\ " if kind == "$$" else "").join(each for _, each in group)
        if kind.startswith("$"):
            out.append(f"${text}$")
        else:
            out.append(f"{kind}{{{text.strip()}}}{text[len(text.rstrip()) :]}" if kind and text.strip() else text)
    return "".join(out).strip()

"""The characters that Word shows for a run: its text in its font, its pictures, and the results of fields."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from symrel.papers.formats.paper_blocks import DOLLAR, FIELD, GLYPH, PICTURE, UNKNOWN
from symrel.papers.formats.word_elements import child, contents, setting, tag, whole_setting
from symrel.papers.formats.word_styles import Look, WordStyles

#: stands for a large picture or a drawn shape, which matters only among formulas or numbers
FIGURE = "\ufdef"
#: the font Symbol, in which older papers type Greek letters and signs
_SYMBOL_FONT = dict.fromkeys([0x60, *range(0xA1, 0x100)], ord(GLYPH)) | str.maketrans(
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ$\"'@\\^~\xa2\xa3\xa4\xa5\xac\xae\xb0\xb1\xb2\xb3\xb4\xb6\xb7\xb8"
    "\xb9\xba\xbb\xbc\xc0\xc4\xce\xd2\xd3\xd5\xd6\xd7\xde\xe2\xe3\xe5\xf2",
    "αβχδεφγηιϕκλμνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ∃∀∋≅∴⊥∼′≤/∞←→°±″≥×∂•÷≠≡≈…ℵ⊗∈®©∏√⋅⇒®©∑∫",
)
_SYMBOL_FONTS = ("symbol", "symbol mt", "symbolmt", "euclid symbol")
_PICTURE_FONTS = re.compile(r"(?i)w(?:ing|eb)dings|.*dingbats|mt extra|euclid (?:extra|math)|marlett|monotype sorts")
_SIGNS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-", "object": PICTURE}
#: fields that print nothing unless they have a result
_SILENT_FIELDS = {"", *"XE TC TA RD SET ASK PRIVATE ADDIN HYPERLINK TOC SEQ LISTNUM AUTONUM AUTONUMLGL".split()}
_TALLEST_EQUATION = 900_000  # in English Metric Units, 2.5 cm; a taller picture is a figure


@dataclass
class _OpenField:
    code: list[str] = field(default_factory=list)
    is_in_result: bool = False
    has_result: bool = False


class RunReader:
    """Takes the runs in their order, since a field spans several."""

    def __init__(self, styles: WordStyles) -> None:
        self.styles, self.paragraph_style, self.is_shaded = styles, "", False
        #: the text boxes that were met
        self.boxes: list[Element] = []
        self._fields: list[_OpenField] = []
        #: those of them whose instruction is being read
        self._unfinished: list[_OpenField] = []

    def look(self, holder: Element) -> Look:
        """In an equation, a run's properties may lie within its tracked insertion."""
        own = (it for each in (holder, child(holder, "ins")) if each is not None for it in each)
        properties = next((it for it in own if tag(it) == "rPr" and "/math}" not in it.tag), None)
        return self.styles.look(properties, self.paragraph_style, is_shaded=self.is_shaded)

    def text(self, run: Element, look: Look) -> str:
        is_note = any(setting(it, key="customMarkFollows") in ("1", "true", "on") for it in run)
        out: list[str] = []
        for each in contents(run):
            if tag(each) == "fldChar":
                own = self._field_edge(setting(each, key="fldCharType"))
            elif tag(each) == "instrText":
                own = (each.text or "") if self._unfinished else ""
            else:
                own = "" if look.is_unseen else self._shown(each, look)
            if self._fields and (own or tag(each) == "t"):
                self._fields[-1].has_result |= self._fields[-1].is_in_result
            if not (look.is_unseen or is_note):
                (self._unfinished[-1].code if self._unfinished else out).append(own)
        return "".join(out)

    def end_paragraph(self) -> str:
        """An instruction that is never ended must not swallow the rest of the paper."""
        if not self._unfinished:
            return ""
        self._fields, self._unfinished = [], []
        return FIELD

    def _field_edge(self, edge: str | None) -> str:
        if edge == "begin":
            self._fields.append(_OpenField())
            self._unfinished.append(self._fields[-1])
        elif self._fields:
            last = self._fields[-1]
            if not last.is_in_result:
                last.is_in_result = True
                self._unfinished.pop()
            if edge == "end":
                return field_text("".join(self._fields.pop().code), has_result=last.has_result)
        return ""

    def _shown(self, element: Element, look: Look) -> str:
        match tag(element):
            case "t" if self._unfinished:
                return element.text or ""
            case "t":
                text = _in_fonts((element.text or "").replace("\n", " "), *look.fonts).replace("$", DOLLAR)
                # in capitals a word is the same word, but a letter is another symbol
                return re.sub("([A-Za-z]{3,})|.", lambda it: it[1] or it[0].upper(), text) if look.is_capital else text
            case "sym":
                code = setting(element, key="char") or ""
                is_code = re.fullmatch("[0-9A-Fa-f]{2,4}", code)
                return _glyph(int(code, 16), setting(element, key="font") or "") if is_code else GLYPH
            case "drawing" | "pict":
                return self._drawing(element)
        return _SIGNS.get(tag(element), UNKNOWN)

    def _drawing(self, element: Element) -> str:
        parts = list(_outside_boxes(element))
        boxes, names = [it for it in parts if tag(it) == "txbxContent"], set(map(tag, parts))
        self.boxes += boxes
        if any(tag(it) == "extent" and whole_setting(it, key="cy") > _TALLEST_EQUATION for it in parts):
            return FIGURE if "inline" in names else ""
        if names & {"blip", "imagedata"}:
            return PICTURE
        return "" if boxes and "inline" not in names else FIGURE


def field_text(code: str, *, has_result: bool) -> str:
    """What a field shows besides the result that Word has saved for it (ECMA-376 part 1, section 17.16)."""
    kind = re.match(r"\s*([A-Za-z=]*)", code)[1].upper()  # type: ignore[index]
    if kind in ("EQ", "ADVANCE"):
        return FIELD
    if has_result or kind in _SILENT_FIELDS:
        return ""
    if kind in ("MACROBUTTON", "GOTOBUTTON"):  # as MathType numbers its equations
        return "".join(re.sub(r"\\\* *\w+", "", code).split(maxsplit=2)[2:]).strip().replace("$", DOLLAR)
    if symbol := re.match(r'(?i)\s*SYMBOL\s+(0x[\da-f]{1,4}|[1-9]\d{0,4})\s+\\f\s*"([^"]*)"', code):
        return _glyph(int(symbol[1], 0), symbol[2])
    return FIELD


def _outside_boxes(element: Element) -> Iterator[Element]:
    for each in contents(element):
        yield each
        if tag(each) != "txbxContent":
            yield from _outside_boxes(each)


def _glyph(code: int, font: str) -> str:
    is_known = font.lower() in _SYMBOL_FONTS or 0x20 <= code < 0xD800
    return _in_fonts(chr(code), font, font) if is_known and not 0xD800 <= code < 0xE000 else GLYPH


def _in_fonts(text: str, ascii_font: str, other_font: str) -> str:
    """A private character from U+F020 on is the font Symbol's, unless a font of pictures is named."""

    def shown(match: re.Match[str]) -> str:
        code, font = ord(match[0]), ascii_font if match[0].isascii() else other_font
        if _PICTURE_FONTS.match(font):
            return GLYPH
        return chr(code & 0xFF).translate(_SYMBOL_FONT) if code > 0xFF or font.lower() in _SYMBOL_FONTS else match[0]

    is_special = any(it.lower() in _SYMBOL_FONTS or _PICTURE_FONTS.match(it) for it in (ascii_font, other_font))
    return re.sub("[!-~\xa1-\xff\uf020-\uf0ff]" if is_special else "[\uf020-\uf0ff]", shown, text)

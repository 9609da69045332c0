"""How a run of Word's text looks, once its styles are applied (ECMA-376 part 1, section 17.7)."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

from symrel.papers.formats.word_elements import child, is_on, setting, tag

#: a character style that sets one of these undoes a paragraph style that sets it too
_TOGGLES = ("b", "caps", "strike", "vanish")
_LONGEST_ANCESTRY = 100
_Properties = dict[str, str]


class Look(NamedTuple):
    #: hidden, struck through, or white on white
    is_unseen: bool
    is_bold: bool
    is_capital: bool
    is_underlined: bool
    #: "_", "^" or ""
    script: str
    #: above the line, in half points
    height: float
    #: in half points
    size: float
    #: of ASCII characters, and of the others
    fonts: tuple[str, str]


class WordStyles:
    def __init__(self, root: Element) -> None:
        self._styles = {setting(it, key="styleId") or "": it for it in root if tag(it) == "style"}
        self._usual = {
            setting(it, key="type"): name
            for name, it in self._styles.items()
            if setting(it, key="default") in ("1", "true", "on")
        }
        self._defaults = _properties(child(root, "docDefaults", "rPrDefault", "rPr"))
        self._inherited: dict[str, _Properties] = {}

    def name(self, style: str) -> str:
        return (setting(self._styles.get(style), "name") or style).lower()

    def is_shaded(self, properties: Element | None, style: str = "") -> bool:
        """Has a paragraph, table or cell with these properties a background, on which white text shows?"""
        return _has_shade(properties) or "shaded" in self._of(style)

    def look(self, properties: Element | None, paragraph_style: str, *, is_shaded: bool) -> Look:
        outer = self._of(paragraph_style or self._usual.get("paragraph", ""))
        inner = self._of(setting(properties, "rStyle") or self._usual.get("character", ""))
        undone = {it: "" for it in _TOGGLES if outer.get(it) and inner.get(it) and not self._defaults.get(it)}
        kept = {it: "on" for it in _TOGGLES if outer.get(it) or inner.get(it) or self._defaults.get(it)}
        own = self._defaults | outer | inner | kept | undone | _properties(properties)
        is_white = own.get("color", "").upper() == "FFFFFF" and not (is_shaded or "shaded" in own)
        return Look(
            is_white
            or any(map(own.get, ("vanish", "strike", "dstrike")))
            or bool(own.get("unfilled") and not own.get("textOutline")),
            bool(own.get("b")),
            bool(own.get("caps")),
            bool(own.get("u")),
            {"subscript": "_", "superscript": "^"}.get(own.get("vertAlign", ""), ""),
            _half_points(own.get("position", "0")),
            _half_points(own.get("sz", "20")),
            (own.get("ascii", ""), own.get("hAnsi", own.get("ascii", ""))),
        )

    def _of(self, name: str) -> _Properties:
        """With all that the style inherits."""
        if name not in self._inherited:
            found, style = _Properties(), self._styles.get(name)
            for _ in range(_LONGEST_ANCESTRY):
                if style is None:
                    break
                found = _properties(child(style, "rPr")) | found | ({"shaded": "on"} if _has_shade(style) else {})
                style = self._styles.get(setting(style, "basedOn") or "\0")
            self._inherited[name] = found
        return self._inherited[name]


def _properties(element: Element | None) -> _Properties:
    """A property that is switched off is empty."""
    found = {"shaded": "on"} if _has_shade(element) else {}
    for each in () if element is None else element:
        if (name := tag(each)) == "rFonts":
            fonts = ((key, setting(each, key=f"{key}Theme") or setting(each, key=key)) for key in ("ascii", "hAnsi"))
            found |= {key: font for key, font in fonts if font}
        elif name == "textFill":
            found["unfilled"] = "" if child(each, "noFill") is None else "on"
        else:
            found[name] = (setting(each) or "on") if is_on(each) and setting(each) != "none" else ""
    return found


def _has_shade(element: Element | None) -> bool:
    return element is not None and any(
        (tag(it) == "shd" and (setting(it, key="fill") or "").upper() not in ("", "AUTO", "FFFFFF"))
        or (tag(it), setting(it)) == ("shd", "solid")
        or (tag(it) == "highlight" and setting(it) not in ("none", "white"))
        for it in element.iter()
        if it.tag.endswith(("shd", "highlight"))
    )


def _half_points(length: str) -> float:
    """A length is in half points, unless it has a unit."""
    scale = {"pt": 2, "pc": 24, "pi": 24, "in": 144, "cm": 56.7, "mm": 5.67}.get(length[-2:])
    try:
        return float(length[:-2]) * scale if scale else float(length)
    except ValueError:
        return 0

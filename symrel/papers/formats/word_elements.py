"""The XML elements of a Word file, with its tracked changes accepted."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

#: they only label what they hold
_WRAPPERS = {"sdt", "sdtContent", "customXml", "smartTag", "hyperlink", "ins", "moveTo", "dir", "Choice", "Fallback"}
_REMOVED = {"del", "moveFrom", "cellDel"}
_UNPRINTED = {
    *"proofErr lastRenderedPageBreak softHyphen delText delInstrText tblGrid tblPrEx".split(),
    *"commentReference annotationRef footnoteReference endnoteReference footnoteRef endnoteRef".split(),
}
#: the usual prefixes of the extensions for shapes and text boxes
_EXTENSIONS = {"wps", "wpg", "wpc", "wp14", "w14", "a14"}


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def child(element: Element | None, *names: str) -> Element | None:
    for name in names:
        element = next((each for each in element if tag(each) == name), None) if element is not None else None
    return element


def setting(element: Element | None, *names: str, key: str = "val") -> str | None:
    """An attribute of the element that the names lead to; empty if the element lacks it."""
    found = child(element, *names)
    return None if found is None else next((it for k, it in found.attrib.items() if k.rpartition("}")[2] == key), "")


def whole_setting(element: Element | None, *names: str, key: str = "val") -> int:
    text = setting(element, *names, key=key) or ""
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 12 else 0


def is_on(element: Element | None, *names: str) -> bool:
    return setting(element, *names) not in (None, "0", "false", "off")


def is_removed(element: Element, *names: str) -> bool:
    """Do the properties that the names lead to track a deletion?"""
    found = child(element, *names)
    return found is not None and any(tag(it) in _REMOVED or (tag(it) == "ins" and is_removed(it)) for it in found)


def contents(parent: Element) -> Iterator[Element]:
    """Without properties, bookmarks and deletions, and with the contents of each wrapper in its place."""
    for each in parent:
        name = tag(each)
        if name in _WRAPPERS:
            yield from contents(each)
        elif name == "AlternateContent":
            known = [it for it in each if _EXTENSIONS.issuperset(it.get("Requires", "").split())]
            yield from contents(known[0]) if known else [each]
        elif name not in _REMOVED and name not in _UNPRINTED and not name.endswith(("Pr", "Start", "End")):
            yield each

"""The text of a file's bytes: as Unicode, in the encoding that the file declares, or where there is no doubt."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from symrel.errors import InvalidInput

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TEX = (".tex", ".ltx", ".sty")
_XML_DECLARATION = re.compile(r"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")
_FIRST_LINE = re.compile(r"(?i)[ \t]*(?:#|//|<!--|%)[^\n]*?encoding[ \t]*:[ \t]*(\w+(?:[-.]\w+)*)")
_INPUTENC = re.compile(
    r"\\(?:usepackage|RequirePackage)\s*\[([\w\s,-]{1,80})\]\s*\{inputenx?c?\}|\\inputencoding\{(\w+)\}"
)
_EDITOR_LINE = re.compile(r"(?im)^% *!TEX +encoding *= *([\w-]+)")
#: names that inputenc and TeX's editors have, and Python lacks
_TEX_NAMES = {"ansinew": "cp1252", "applemac": "mac_roman", "macce": "mac_latin2", "cp437de": "cp437", "utf8x": "utf-8"}
_TEX_NAMES |= {"isolatin": "latin1", "isolatin9": "latin9", "macosroman": "mac_roman"}
#: how each format names a code page
_DECLARATIONS = {
    **dict.fromkeys(_TEX, r"in the preamble: \usepackage[cp1252]{inputenc}"),
    **dict.fromkeys((".md", ".markdown"), "in a first line: <!-- encoding: cp1253 -->"),
    **dict.fromkeys((".xml", ".opsa"), 'in a first line: <?xml version="1.0" encoding="windows-1253"?>'),
    **dict.fromkeys(
        (".prism", ".sm", ".pm", ".csl", ".pctl", ".props", ".dft"), "in a first line: // encoding: cp1253"
    ),
    **dict.fromkeys((".yaml", ".yml"), "in a first line: # encoding: cp1253"),
}


def decoded(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Valid UTF-8 is taken as that, since editors convert a file and leave its declaration."""
    unicode = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_encoding(data)
    try:
        text = data.decode(unicode)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if unicode != "utf-8":
            raise InvalidInput(f"the file is not valid {unicode}", "Save it again as UTF-8.", str(path), line) from None
        named = declared_encoding(data, path) or encoding
        text = _in_named_page(data, path, named) if named else _in_windows_page(data, path)
    if "\0" in text:
        raise InvalidInput("this is not a text file", "Save it as plain text in UTF-8.", str(path))
    return text


def declared_encoding(data: bytes, path: Path) -> str | None:
    """Other than UTF-8."""
    text = data.decode("latin-1")
    found = _XML_DECLARATION.match(text) or _FIRST_LINE.match(text)
    if path.suffix.lower() in _TEX:
        found = _INPUTENC.search(re.sub(r"(?<!\\)%[^\r\n]*", "", text)) or _EDITOR_LINE.search(text) or found
    name = found[found.lastindex or 0].rpartition(",")[2].strip().lower() if found else "utf-8"
    name = _TEX_NAMES.get(name, name)
    return None if name in ("utf-8", "utf8") else name


def _unmarked_encoding(data: bytes) -> str:
    head = data[:400]
    if head.count(0) * 4 < len(head) or not head:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _in_named_page(data: bytes, path: Path, name: str) -> str:
    try:
        return data.decode(name)
    except (LookupError, ValueError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InvalidInput(f"the file cannot be read as '{name}'", "Save it as UTF-8.", str(path), line) from None


def _in_windows_page(data: bytes, path: Path) -> str:
    western, greek = (data.decode(page, errors="replace") for page in ("cp1252", "cp1253"))
    for position, (one, other) in enumerate(zip(western, greek)):
        if one != other or one == "\ufffd":
            declaration = _DECLARATIONS.get(path.suffix.lower())
            raise InvalidInput(
                f"the file is in a legacy Windows code page, not UTF-8, and one letter could be '{one}' "
                f"(Western, cp1252) or '{other}' (Greek, cp1253)",
                "Save it as UTF-8 (in Notepad: Save As, then Encoding)"
                + (f", or name the code page {declaration}" if declaration else "."),
                str(path),
                data.count(b"\n", 0, position) + 1,
            )
    return western  # dashes, quotes, µ and no-break spaces are the same in both

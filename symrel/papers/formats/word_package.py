"""Finds the parts of a Word file by their relationships (ECMA-376 part 2). Pictures are never unpacked."""

from __future__ import annotations

import posixpath
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from symrel import limits
from symrel.errors import InvalidInput, TooLarge
from symrel.files import opened
from symrel.papers.formats.word_elements import child


class WordParts(NamedTuple):
    body: Element
    styles: Element
    #: the footnotes and the endnotes
    notes: list[Element]


def parts_of(path: Path) -> WordParts:
    try:
        with opened(path) as stream, zipfile.ZipFile(stream) as archive:
            return _Package(archive, str(path)).parts()
    except (zipfile.BadZipFile, ElementTree.ParseError, zlib.error, RuntimeError, EOFError, ValueError, LookupError):
        raise _damaged(str(path)) from None


def _damaged(file: str) -> InvalidInput:
    return InvalidInput("this is not a readable Word file", "Save it as .docx, without a password.", file)


class _Package:
    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.archive, self.file, self.room = archive, file, limits.UNPACKED_BYTES
        self.names = {unquote(each).replace("\\", "/").lower(): each for each in archive.namelist()}

    def parts(self) -> WordParts:
        main = self._related("").get("officeDocument", "word/document.xml")
        if (body := child(self._root(main), "body")) is None:
            raise _damaged(self.file)
        related = self._related(main)
        styles, *notes = (self._root(related.get(it, f"word/{it}.xml")) for it in ("styles", "footnotes", "endnotes"))
        return WordParts(body, styles, notes)

    def _related(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, by their kind."""
        folder, name = posixpath.split(part)
        return {
            it.get("Type", "").rpartition("/")[2]: posixpath.normpath(posixpath.join(folder, it.get("Target", "")))
            for it in self._root(posixpath.join(folder, "_rels", f"{name}.rels"))
            if it.get("TargetMode") != "External"
        }

    def _root(self, part: str) -> Element:
        """An empty element if there is no such part."""
        if (name := self.names.get(unquote(part).lstrip("/").lower())) is None:
            return Element("missing")
        if self.archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _damaged(self.file)
        with self.archive.open(name) as stream:
            data = stream.read(self.room + 1)
        self.room -= len(data)
        if self.room < 0:
            raise TooLarge(f"its text unpacks to over {limits.UNPACKED_BYTES:,} bytes", "Check it in parts.", self.file)
        if b"<!DOCTYPE" in data.replace(b"\0", b""):
            raise _damaged(self.file)
        return ElementTree.fromstring(data)

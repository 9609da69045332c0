"""Reads an XML file, in the encoding that it declares and with the files that it includes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote
from xml.parsers import expat

from symrel import limits
from symrel.errors import InvalidInput, Problem, TooLarge, Unsupported, located, shortened
from symrel.files import read_text

ROOTS = ("opsa-mef", "open-psa")
_ALL_CHILDREN = re.compile(r"xpointer\(/(\*|opsa-mef|open-psa)/\*\)")


@dataclass(eq=False)
class XmlElement:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    #: its line in the model's own file, or that of the include which brought it in
    main_line: int
    children: list[XmlElement] = field(default_factory=list)
    label: str = ""

    def attribute(self, key: str) -> str:
        value = self.attributes.get(key, "").strip()
        if not value or value.startswith("#") or not value.isprintable():
            raise self.invalid(f"<{self.tag}> has no usable `{key}`", "Give it one.")
        return value

    def holding(self, *counts: int) -> list[XmlElement]:
        """Returns the children, which must be as many as one of these counts."""
        if len(self.children) not in counts:
            remedy = f"Give it {' or '.join(map(str, counts))}."
            raise self.invalid(f"<{self.tag}> holds {len(self.children)} elements", remedy)
        return self.children

    def walk(self) -> Iterator[XmlElement]:
        pending = [self]
        while pending:
            yield (element := pending.pop())
            pending += reversed(element.children)

    def problem(self, cause: str, remedy: str = "") -> Problem:
        return Problem(cause, remedy, self.file, self.line)

    def invalid(self, cause: str, remedy: str) -> InvalidInput:
        return InvalidInput([self.problem(cause, remedy)])

    def unsupported(self, remedy: str) -> Unsupported:
        return Unsupported([self.problem(f"<{shortened(self.tag)}> is not supported here", remedy)])


def read_xml(path: Path) -> XmlElement:
    """Returns the root, in which each include is replaced by what it names. That must lie in the file's folder."""
    folder, seen = path.parent.resolve(), {path.resolve()}

    def expanded(element: XmlElement, depth: int) -> list[XmlElement]:
        if depth > limits.NESTING:
            raise TooLarge([element.problem(f"the file is nested more than {limits.NESTING} deep", "Flatten it.")])
        if element.tag.rpartition(":")[2] != "include":
            element.children = [it for each in element.children for it in expanded(each, depth + 1)]
            return [element]
        other = _included(element, folder)
        if other.resolve() in seen:
            raise element.invalid(f"'{other.name}' is included twice", "Include each file once.")
        seen.add(other.resolve())
        root = _parsed(other, element.main_line)
        taken = root.children if root.tag in ROOTS or "xpointer" in element.attributes else [root]
        return [it for each in taken for it in expanded(each, depth + 1)]

    root = _parsed(path, None)
    root.children = [it for each in root.children for it in expanded(each, 2)]
    return root


def _included(element: XmlElement, folder: Path) -> Path:
    name = element.attribute("file") if element.tag == "include" else unquote(element.attribute("href"))
    pointer = element.attributes.get("xpointer")
    if element.attributes.get("parse", "xml") != "xml" or not (pointer is None or _ALL_CHILDREN.fullmatch(pointer)):
        raise element.unsupported('Include the whole file, with xpointer="xpointer(/opsa-mef/*)".')
    path = Path(element.file).parent / (name := name.replace("\\", "/"))
    is_relative = name.isprintable() and not name.startswith("/") and ":" not in name
    if not is_relative or not Path(os.path.realpath(path)).is_relative_to(folder):
        remedy = "Copy it into that folder, and give its name alone."
        raise element.invalid(f"'{shortened(name)}' is not named from within the model's folder", remedy)
    if not os.path.isfile(path):
        raise element.invalid(f"there is no file '{shortened(name)}' to include", "Put it beside this one.")
    return path


def _parsed(path: Path, main_line: int | None) -> XmlElement:
    """Returns the root element, in which <label> and <attributes> are no children. XML entities are refused."""
    text, file = read_text(path), str(path)
    parser, stack = expat.ParserCreate("utf-8"), [XmlElement("", {}, file, 1, 1)]
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        stack.append(XmlElement(tag, attributes, file, line, main_line or line))

    def end(tag: str) -> None:
        done = stack.pop()
        if tag == "label":
            stack[-1].label = " ".join(done.label.split())
        elif tag != "attributes":
            stack[-1].children.append(done)

    def characters(text: str) -> None:
        if stack[-1].tag == "label":
            stack[-1].label += text

    def refuse(*_: object) -> int:
        raise InvalidInput(
            "the file has an XML entity, and none is read", "Write it out.", line=parser.CurrentLineNumber
        )

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.EntityDeclHandler = parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
    try:
        with located(file):
            parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise InvalidInput(cause, "Check the tags and quotes here.", file, error.lineno) from None
    return stack[0].holding(1)[0]

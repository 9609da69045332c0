"""What a report is made of, in no particular format. A str is always text; only a Node is mathematics."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Symbol

from symrel.notation import tree
from symrel.notation.text import as_text
from symrel.notation.tree import Node

Text = str | Node | list["str | Node"]


def inlines(text: Text) -> list[str | Node]:
    return text if isinstance(text, list) else [text]


def plain(text: Text) -> str:
    return "".join(each if isinstance(each, str) else as_text(each) for each in inlines(text))


def named(name: str) -> Node:
    return tree.name(Symbol(name))


def say(template: str, *items: Text) -> list[str | Node]:
    """The template with each {} filled by an item."""
    first, *rest = template.split("{}")
    filled = (part for item, after in zip(items, rest, strict=True) for part in (*inlines(item), after))
    return [each for each in (first, *filled) if each != ""]


def cite(label: str, last: str = "") -> Node:
    """A reference to the number of the table, figure or equation with this label, or of the equations up to `last`."""
    return Node("reference", (), (label, last or label))


def prose(text: str) -> list[str | Node]:
    """Text in which what stands between dollar signs becomes a symbol. Only for symrel's own sentences."""
    return [named(each) if at % 2 else each for at, each in enumerate(text.split("$"))]


def equals(*sides: Node) -> Node:
    return Node("compare", sides, ("=",) * (len(sides) - 1))


def joined(items: Sequence[Text], separator: str = ", ") -> list[str | Node]:
    return [part for at, item in enumerate(items) for part in ([separator] * bool(at) + inlines(item))]


def enumerated(items: Sequence[Text], word: str = "and") -> list[str | Node]:
    """The items listed as in a sentence: a, b and c."""
    return joined([joined(items[:-1]), items[-1]], f" {word} ") if len(items) > 1 else joined(items)


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Equation:
    """A displayed equation: left = each of `rights` ≈ value."""

    left: Node
    rights: Sequence[Node]
    value: Node | None = None
    #: it defines a name in the equation before
    is_part: bool = False
    #: begins with eq:
    label: str = ""
    #: neighbours of one group share a line, as far as they fit
    group: str = ""
    #: for a family of equations, its index set: i = 2, 3, 5
    indices: Node | None = None
    #: the punctuation after it
    end: str = ""


@dataclass(frozen=True)
class Table:
    caption: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    #: l or r for each column
    align: str
    #: (row, column) of cells that are wrong
    marked: Collection[tuple[int, int]] = ()
    #: begins with tab:; a table that has one may float
    label: str = ""

    def without_empty_columns(self) -> Table:
        kept = [at for at in range(len(self.header)) if any(row[at] for row in self.rows)]
        header, *rows = ([row[at] for at in kept] for row in (self.header, *self.rows))
        return Table(self.caption, header, rows, "".join(self.align[at] for at in kept), label=self.label)


@dataclass(frozen=True)
class SideBySide:
    titles: Sequence[str]
    equations: Sequence[Equation]


@dataclass(frozen=True)
class Figure:
    caption: Text
    #: a Diagram, Curves or Bars
    picture: Any
    #: begins with fig:
    label: str = ""


Block = Heading | Paragraph | Equation | Table | SideBySide | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: Sequence[Block]
    #: the keys of names in use, which no abbreviation may take
    taken: Collection[str] = field(default_factory=frozenset)

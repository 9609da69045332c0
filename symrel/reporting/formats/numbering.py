"""Lays out a document's equations in rows, and numbers its rows, tables and figures."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from symrel.notation.letters import in_ascii
from symrel.notation.text import as_text
from symrel.reporting.blocks import Block, Document, Equation, Figure, Paragraph, Table, enumerated, plain, say
from symrel.reporting.line_breaks import LineBreaker, NumberedRow


class Citable(NamedTuple):
    """What a text can cite. Its label is unique, and begins with eq:, tab: or fig:."""

    number: int
    label: str


class Numbering:
    def __init__(self, document: Document, line: float) -> None:
        self.layout = LineBreaker(document.taken)
        #: by the labels that the blocks have
        self.targets: dict[str, Citable] = {}
        self._counts: Counter[str] = Counter()
        self._labels: set[str] = set()
        #: each run of equations as its rows, and each other block, with its number if it has a caption
        self.items: list[tuple[Block | list[NumberedRow], Citable | None]] = list(self._items(document, line))

    def _items(self, document: Document, line: float) -> Iterator[tuple[Block | list[NumberedRow], Citable | None]]:
        for kind, run in itertools.groupby(document.blocks, type):
            if kind is Equation:
                before = len(self.layout.names)
                rows = self.layout.run([each for each in run if isinstance(each, Equation)], line)
                yield list(map(self._numbered, rows)), None
                if names := list(self.layout.names.values())[before:]:
                    verb = "serves" if len(names) == 1 else "serve"
                    yield Paragraph(say("Here {} only {} to shorten a line.", enumerated(names), verb)), None
                continue
            for block in run:
                if isinstance(block, Table | Figure) and block.caption:
                    prefix = "tab" if kind is Table else "fig"
                    yield block, self._target(prefix, [block.label], plain(block.caption))
                else:
                    yield block, None

    def _numbered(self, row: NumberedRow) -> NumberedRow:
        number, label = self._target("eq", [each.label for each in row.equations], as_text(row.equations[0].left))
        return row._replace(number=number, label=label)

    def _target(self, prefix: str, labels: list[str], text: str) -> Citable:
        wanted = next((each.partition(":")[2] for each in labels if each), text.replace("_", ""))
        wanted = in_ascii(wanted.replace("'", "p").replace("*", "star"))
        stem = f"{prefix}:{re.sub('[^A-Za-z0-9]+', '-', wanted)[:40].strip('-')}"
        choices = itertools.chain([stem], (f"{stem}-{at}" for at in itertools.count(2)))
        self._counts[prefix] += 1
        target = Citable(self._counts[prefix], next(each for each in choices if each not in self._labels))
        self._labels.add(target.label)
        self.targets |= dict.fromkeys(labels, target)
        return target

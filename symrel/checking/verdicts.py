"""What checking yields."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symrel.errors import Problem
from symrel.notation.tree import Node
from symrel.results.values import Value

HOLDS, FOR_LAWS, FAILS, UNDECIDED = "holds", "holds-for-laws", "fails", "undecided"
RIGHT, NEAR, WRONG = "right", "near", "wrong"


class Cause(NamedTuple):
    kind: str
    text: list[str | Node]
    #: equal for causes that several claims share
    key: object = None


class Counterexample(NamedTuple):
    #: exact numbers, as text
    values: Mapping[str, str]
    laws: Mapping[str, str]
    claimed: Value
    true: Value
    #: the two values are those of the sides' Laplace transforms
    of_transforms: bool = False


class JudgedCell(NamedTuple):
    row: int
    column: int
    printed: str
    true: Value
    status: str
    #: the value, and the status, once the causes are allowed for
    explained: Value = None
    remaining: str = WRONG


class JudgedTable(NamedTuple):
    corner: str
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[JudgedCell]


@dataclass
class Finding:
    verdict: str
    reason: str = ""
    counterexample: Counterexample | None = None
    causes: list[Cause] = field(default_factory=list)
    subject: Node | None = None
    printed: Node | None = None
    right: Node | None = None
    table: JudgedTable | None = None
    #: why the claim could not be read
    problems: Sequence[Problem] = ()
    id: str = ""
    says: str = ""
    line: int | None = None
    #: the claim as it was read
    read: list[str | Node] = field(default_factory=list)
    #: the definitions that it uses, as marked trees whose leaves are their names
    defined: list[Node] = field(default_factory=list)
    #: the definition whose one small edit mends it, and that definition's right formula
    blamed: str = ""
    mended: Node | None = None
    #: looks for the causes, once the verdict stands
    explain: Callable[[Finding], None] = lambda finding: None

    @property
    def definitions(self) -> list[str]:
        return list(dict.fromkeys(each.leaf for each in self.defined))


class Review(NamedTuple):
    title: str
    findings: list[Finding]
    #: each with the claims that it explains; first causes first
    causes: list[tuple[Cause, list[str]]]
    inputs: list[str]


UNEXPLAINED = Cause("unexplained", ["No cause was found."])

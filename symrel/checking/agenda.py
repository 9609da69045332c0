"""The task of judging one claim, its terms, and what the claims of a file share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

from sympy import Symbol

from symrel.checking.diagnosis.explanations import Tables
from symrel.checking.diagnosis.wrong_formulas import Mistakes
from symrel.checking.judging.fraction_sides import FractionSide
from symrel.checking.meaning.claim_values import Setting
from symrel.checking.meaning.context import Context
from symrel.checking.verdicts import FAILS, FOR_LAWS, HOLDS, UNDECIDED, Finding
from symrel.notation import tree
from symrel.notation.tree import Node

_SEVERITY = (HOLDS, FOR_LAWS, UNDECIDED, FAILS)


class Stage(IntEnum):
    """Formulas are judged first, as they explain numbers."""

    FORMULAS, PARTS, TABLES, SLOW_TABLES, REST = range(5)


class Task(NamedTuple):
    stage: Stage
    #: gives the verdict, and leaves the search for causes to its `explain`
    judge: Callable[[], Finding]
    #: the claim as it was read
    read: list[str | Node] = []  # noqa: RUF012


class Terms(NamedTuple):
    """Under which one claim is made."""

    name: str
    context: Context
    #: the same with some values fixed
    within: Callable[[Setting], Context]
    #: the claim's own values, and these with the file's
    own: Setting
    at: Setting


class Ledger:
    """What the claims of a file share."""

    def __init__(self) -> None:
        self.tables, self.parts = Tables(), list[FractionSide]()
        #: the definitions that a claim which holds has used
        self.cleared: set[Node] = set()
        self.mistakes: dict[Symbol, tuple[str, Node]] = {}

    def mistakes_in(self, context: Context) -> Mistakes:
        """The wrong formulas so far, as far as they can be read under this claim's restrictions."""
        known = {*context.scope.symbols.values(), *context.names.means}
        return {k: each for k, each in self.mistakes.items() if known.issuperset(tree.symbols_in(each[1]))}


def combined(tasks: Sequence[Task], separator: str = ";  ", noun: str = "equation") -> Task:
    """The worst verdict of several, with the causes of all that have it."""

    def judge() -> Finding:
        findings = [each.judge() for each in tasks]
        worst = max((each.verdict for each in findings), key=_SEVERITY.index)
        first, *others = (each for each in findings if each.verdict == worst)
        own, places = first.explain, [str(at) for at, each in enumerate(findings, 1) if each.verdict == worst]

        def explain(finding: Finding) -> None:
            own(finding)
            for each in others[:10]:
                each.explain(each)
                finding.causes += [cause for cause in each.causes if cause not in finding.causes]

        if separator and worst != HOLDS:
            which = f"{noun}{'s' if others else ''} {', '.join(places)} of {len(findings)}"
            first.reason = f"{which}: {first.reason}" if first.reason else which
        first.explain, first.defined = (
            explain,
            [it for each in findings if each.verdict == worst for it in each.defined],
        )
        return first

    read = [part for at, each in enumerate(tasks) for part in ([separator] if at else []) + each.read]
    return tasks[0] if len(tasks) == 1 else Task(max(each.stage for each in tasks), judge, read)

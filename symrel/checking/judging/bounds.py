"""Claims such as "profit >= 0 iff R0 >= 88.2": the break-even point, and the side on which the target is met."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from symrel.analysis.curves import MeasureCurve
from symrel.analysis.signs import Signs
from symrel.checking.judging.counterexamples import described
from symrel.checking.meaning.claim_values import Numbers, Setting
from symrel.checking.meaning.claim_vocabulary import require_formula
from symrel.checking.meaning.context import Context
from symrel.checking.reading.printed import Printed, read_printed
from symrel.checking.verdicts import FAILS, HOLDS, UNDECIDED, Cause, Finding
from symrel.errors import InvalidInput
from symrel.notation import tree
from symrel.notation.tree import Node

BOUND = re.compile(
    r"([^<>]+)([<>])=?([^<>]+?),?\s+(iff?|if and only if|(?:exactly )?when|for)\s+([^<>]+)([<>])=?([^<>]+?)\.?",
    re.IGNORECASE,
)


class ClaimedBound(NamedTuple):
    #: bound(measure, parameter, target)
    point: Node
    edge: Printed | Node
    #: the claim is about the values above the edge
    above: bool
    #: it says that the measure rises through its target
    rising: bool
    #: it says only that its condition suffices
    one_way: bool

    def read(self) -> list[str | Node]:
        measure, parameter, target = self.point.args
        edge = self.edge.decimal() if isinstance(self.edge, Printed) else self.edge
        goal = Node("compare", (measure, target), (">=" if self.rising == self.above else "<=",))
        condition = Node("compare", (parameter, edge), (">=" if self.above else "<=",))
        return [goal, " if " if self.one_way else " exactly when ", condition]


def read_bound(context: Context, match: re.Match[str]) -> ClaimedBound:
    measure, parameter = context.read(match[1]), context.parameter(match[5].strip())
    if not context.is_measure(measure):
        raise InvalidInput("a bound must be on a measure", "Write it as in profit >= 0 when R0 >= 88.2.")
    require_formula(point := tree.call("bound", measure, tree.name(parameter.symbol), context.read(match[3])))
    edge: Printed | Node | None = read_printed(match[7], thousands=True)
    if edge is None:
        require_formula(edge := context.read(match[7]))
    elif isinstance(edge, Printed) and edge.digits == 1:  # 1 does not stand for 1.97 cut off
        edge = edge._replace(unit=edge.unit / (10 if edge.value else 10**15))
    return ClaimedBound(
        point, edge, match[6] == ">", match[2] == match[6], match[4].casefold() in ("if", "when", "for")
    )


def judge_bound(numbers: Numbers, bound: ClaimedBound, finding: Finding, at: Setting) -> Finding:
    """`finding` is the verdict on the edge alone."""
    model = numbers.model_at(at)
    if not isinstance(bound.edge, Printed) and any(each.value is None for each in model.parameters):
        if finding.verdict == HOLDS:
            return Finding(UNDECIDED, "the side on which the target is met needs values")
        return finding
    if _points_the_wrong_way(numbers, bound, at):
        finding.verdict = FAILS
        finding.causes.insert(0, Cause("wrong-direction", ["The inequality points the wrong way."]))
        finding.counterexample = finding.counterexample or described(model, model.values, None, None)
    elif finding.verdict == FAILS and bound.one_way:
        return _as_sufficient(numbers.context, bound, finding) or finding
    return finding


def _points_the_wrong_way(numbers: Numbers, bound: ClaimedBound, at: Setting) -> bool:
    model, (measure, parameter, target) = numbers.model_at(at), bound.point.args
    curve = MeasureCurve(model, measure.leaf.name, model.parameter(parameter.leaf))
    found = curve.intervals(Fraction(numbers.estimate(target, at)[0] or 0), 1)
    return len(found) == 1 and (found[0][1] == curve.high) != bound.rising and found[0] != (curve.low, curve.high)


def _as_sufficient(context: Context, bound: ClaimedBound, finding: Finding) -> Finding | None:
    """An edge that lies on the safe side of the break-even point."""
    example = finding.counterexample
    if example is None or example.claimed is None or example.true is None:
        return None
    if (example.claimed > example.true) != bound.above:
        return None
    if isinstance(bound.edge, Printed):
        return Finding(HOLDS, f"though the break-even point is {bound.edge.like(example.true)}")
    margin = context.solved(bound.edge, "explicit") - context.solved(bound.point, "explicit")
    if Signs(context.solution("explicit")).split(margin) == (1 if bound.above else -1, []):
        return Finding(HOLDS, "though that is not the break-even point")
    return Finding(UNDECIDED, "that is not the break-even point, and it is not proved to lie on the safe side")

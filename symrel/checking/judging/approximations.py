"""Formulas that are only meant to be near: after ≈, or with rounded numbers in them."""

from __future__ import annotations

import itertools
from fractions import Fraction

from symrel.checking.judging.counterexamples import described, points_for
from symrel.checking.judging.exact_identities import agree
from symrel.checking.meaning.claim_values import Numbers, Setting
from symrel.checking.meaning.context import Context
from symrel.checking.reading.printed import read_printed
from symrel.checking.verdicts import FAILS, HOLDS, RIGHT, UNDECIDED, Finding
from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.functions import is_general
from symrel.notation.numbers import magnitude, number_text
from symrel.notation.tree import Node
from symrel.numerics.balls import Undefined, evaluate

#: that rounded numbers, or ≈, can excuse
MOST_SLACK = Fraction(1, 100)
_FAR = 2  # a factor that no approximation is off by


def nudged(node: Node, fewest_digits: int = 1) -> list[Node]:
    """The formula with each of its decimals in turn raised by one in the last digit."""
    if node.op == "decimal" and not node.leaf.isdigit() and (printed := read_printed(node.leaf)):
        return [tree.number(printed.value + printed.unit)] if printed.digits >= fewest_digits else []
    return [
        Node(node.op, (*node.args[:at], new, *node.args[at + 1 :]), node.leaf)
        for at, each in enumerate(node.args)
        for new in nudged(each, fewest_digits)
    ]


def judge_rounded(context: Context, subject: Node, claimed: Node) -> Finding | None:
    """Of a formula that is not exact. None if its decimals are no excuse."""
    if not _is_within_digits(context, subject, claimed):
        return None
    has_letters = not context.names.variables.issuperset(tree.symbols_in(context.written_out(claimed)))
    if has_letters and not agree(context, subject, _with_fractions(claimed), "explicit"):
        return Finding(UNDECIDED, "it is right at the points tried, as far as its digits tell, but is not proved equal")
    return Finding(HOLDS, "to the digits of its rounded numbers")


def _with_fractions(node: Node) -> Node:
    """With 5/6 for 0.833: the simplest fraction that each decimal is right for."""
    if node.op == "decimal" and nudged(node, 3) and (printed := read_printed(node.leaf)):
        fractions = (printed.value.limit_denominator(most) for most in (*range(1, 100), printed.unit.denominator))
        return tree.number(next(each for each in fractions if printed.status(each) == RIGHT))
    return node._replace(args=tuple(map(_with_fractions, node.args)))


def _is_within_digits(context: Context, subject: Node, claimed: Node) -> bool:
    """Do the last digits of its decimals account for the gap, at every point tried?"""
    if not 0 < len(versions := nudged(claimed, 3)) <= 40:
        return False
    true, said, *others = (context.solved(each, "explicit").expr() for each in (subject, claimed, *versions))
    if is_general(true) or is_general(said):
        return False
    free, tried = (true.free_symbols | said.free_symbols) - context.model.order.keys(), 0
    for point in itertools.islice(points_for(context.model, free), 6):
        try:
            right, value, *values = (evaluate(each, point) for each in (true, said, *others))
        except Undefined:
            continue
        if abs(right - value) >= min(sum(abs(each - value) for each in values), MOST_SLACK * abs(right)):
            return False
        tried += 1
    return tried > 0


def judge_near(numbers: Numbers, subject: Node, claimed: Node, at: Setting, *, has_own_values: bool) -> Finding:
    """Within 1% it holds. It fails only if it is far off at values that the claim gives, or is a plain number."""
    true, said = (numbers.estimate(each, at)[0] for each in (subject, claimed))
    if true is None or said is None or not true or magnitude(true) == float("inf"):
        raise Unsupported("the two sides have no finite ratio at these values", "")
    size = magnitude(true)
    if numbers.context.is_measure(subject) and Fraction(1, 2) < true < 1:
        size = 1 - true  # an availability is near only if its complement is
    gap, finding = magnitude(true - said) / size, Finding(UNDECIDED, subject=subject, printed=claimed)
    share = f"{number_text(100 * gap, 2)}%" + ("" if size == magnitude(true) else " of its distance from 1")
    if gap <= MOST_SLACK:
        finding.verdict, finding.reason = HOLDS, f"within {share} at these values"
    elif (gap > _FAR - 1 or (size == magnitude(true) and said / true < 1 / _FAR)) and has_own_values:
        finding.verdict, finding.reason = FAILS, f"it is off by {share}"
        finding.counterexample = described(numbers.context.model, numbers.model_at(at).values, said, true)
    else:
        finding.reason = f"it is off by {share} at these values, and ≈ does not say how near it must be"
    return finding

"""Claims about a numerator or a denominator alone, which are fixed only up to a common factor.

Papers scale both to one visit to a base state, or take them from determinants, or reduce the fraction. Any of these
scales is accepted, and so is any other at which a numerator and a denominator that are both claimed give the measure.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from symrel.algebra.factors import factorize
from symrel.checking.judging.exact_identities import agree, judge_identity
from symrel.checking.meaning.context import Context
from symrel.checking.verdicts import HOLDS, UNDECIDED, Cause, Finding
from symrel.derivation.deriving import Elimination
from symrel.errors import InvalidInput, Unsupported
from symrel.kernel.stays import TIME
from symrel.model.record import Reward
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, STOP

PARTS = ("numerator", "denominator")


class FractionSide(NamedTuple):
    side: int  # 0 above, 1 below
    reward: Reward
    subject: Node
    claimed: Node


def read_part(context: Context, subject: Node, claimed: Node) -> FractionSide:
    measure = context.is_measure(subject.args[0]) and context.solution("explicit").catalogue[subject.args[0].leaf.name]
    if not isinstance(measure, Reward):
        raise InvalidInput(
            f"{subject.leaf}(…) needs mtsf, availability, or a time or count measure", "Claim the whole formula."
        )
    return FractionSide(PARTS.index(subject.leaf), measure, subject, claimed)


def _scales(context: Context, reward: Reward) -> list[tuple[Node, Node]]:
    """Numerator and denominator in the kernel's symbols, at each natural scale."""
    solution = context.solution("kernel")
    fractions, equations = solution.fractions, solution.pipeline.equations(reward)
    fractions.kernel(reward.until or NONE)
    fractions.relate(equations.groups)
    solved = Elimination(equations, [reward], fractions)
    if not solved.is_regular:
        raise Unsupported("this measure has no natural numerator and denominator here", "Claim the whole formula.")
    one, reduction = fractions.field(1), solved.reduction
    above = solved.folded[reward.name][reduction.base]
    below = solved.folded[TIME][reduction.base] if reward.until is None else one
    units = [weight for point, weight in reduction.weights(one).items() if point != STOP]
    units.append(one / math.prod((each.total for each in reduction.removals), start=one))  # the determinant of I − P
    return [(fractions.writer.write(above / unit), fractions.writer.write(below / unit)) for unit in units]


def _matches(context: Context, part: FractionSide) -> tuple[list[Node], list[int]]:
    trues = [each[part.side] for each in _scales(context, part.reward)]
    return trues, [at for at, each in enumerate(trues) if agree(context, each, part.claimed, "explicit")]


def judge_part(
    context: Context, part: FractionSide, others: Sequence[FractionSide], is_mendable: Callable[[Node], bool]
) -> tuple[Finding, Node | None]:
    """With the true part that it was compared with. A wrong one takes the scale that a small edit reaches."""
    true = None
    fellows = [each for each in others if each != part and each.reward.until == part.reward.until]
    trues, own = _matches(context, part)
    # the scale that the paper's other parts have is the one that this must have
    settled = [set(found) for each in fellows if (found := _matches(context, each)[1])]
    scales = sorted(set.intersection(*settled)) if settled else []
    chosen = next((at for at in own if at in scales or not scales), None)
    if chosen is None and (whole := _with_partner(context, part, fellows)) is not None:
        finding = whole
    elif chosen is None and not scales and (multiple := _as_multiple(context, part, trues, fellows)) is not None:
        finding = multiple
    else:
        if chosen is None:
            mendable = (at for at in range(min(len(trues), 12))[::-1] if is_mendable(trues[at]))
            chosen = scales[0] if scales else next(mendable, 0)
        finding = judge_identity(context, true := trues[chosen], part.claimed)
    finding.subject, finding.printed = part.subject, part.claimed
    return finding, true


def _with_partner(context: Context, part: FractionSide, fellows: Sequence[FractionSide]) -> Finding | None:
    for other in (each for each in fellows if each.side != part.side):
        above, below = sorted((part, other), key=lambda each: each.side)
        measure, quotient = above.subject.args[0], Node("div", (above.claimed, below.claimed))
        if agree(context, measure, quotient, "explicit"):
            return judge_identity(context, measure, quotient)
    return None


def _as_multiple(
    context: Context, part: FractionSide, trues: Sequence[Node], fellows: Sequence[FractionSide]
) -> Finding | None:
    """Alone, a multiple holds. Beside the other part, whose ratio with it is wrong, it cannot be vouched for."""
    if not _is_multiple(context, part, trues):
        return None
    other = next((each for each in fellows if each.side != part.side), None)
    if other is None:
        return Finding(HOLDS, f"up to a factor, which the {PARTS[1 - part.side]} must share")
    if not _is_multiple(context, other, _matches(context, other)[0]):
        return Finding(UNDECIDED, f"it is right up to a factor, which only a right {PARTS[other.side]} can settle")
    above, below = sorted((part, other), key=lambda each: each.side)
    finding = judge_identity(context, above.subject.args[0], Node("div", (above.claimed, below.claimed)))
    finding.right = None
    finding.causes = [Cause("lost-factor", ["The numerator and the denominator have different common factors."])]
    return finding


def _is_multiple(context: Context, part: FractionSide, trues: Sequence[Node]) -> bool:
    measure, claimed = context.solved(part.subject.args[0], "explicit"), context.solved(part.claimed, "explicit")
    own = measure.below if part.side else measure.above
    if own.is_zero() or not claimed:
        return False
    natural = [measure.field.ratio(own), *(context.solved(each, "explicit") for each in trues)]
    if any((claimed / each).size == 2 for each in natural):  # a number, or a product of symbols
        return True
    core = max((each for each, _ in factorize(measure.field.lift(own))[1]), key=len, default=own)
    return len(core) > 2 and claimed.above.gcd(core).total_degree() == core.total_degree()

"""Merges the points whose equations are alike for all values of the parameters."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sympy import Expr, Symbol

from symrel.algebra.lumping import Row, leaders_of
from symrel.derivation.amounts import Amount, Occupied, factors_of
from symrel.derivation.equations import Equations
from symrel.model.changes import relations
from symrel.model.record import Reward
from symrel.process.exploration import STOP

_MOST_DEGREE = 16


def with_like_points_merged(equations: Equations, rewards: Sequence[Reward], *, within: bool = True) -> Equations:
    """Points with equal rewards, and equal weights to each class of points, become one.

    Unless `within`, their weights to their own class may differ. More merge then, and a derivation reads less easily.
    """
    number, rows = _Fingerprints(relations(equations.process.model)), {}
    for point, steps in equations.steps.items():
        row = rows[point] = Row({}, {None: (point == STOP, point in equations.timed)})
        for target, amount in steps:
            row.weights[target] = number(amount) + row.weights.get(target, 0)
        if not within:  # as on the diagonal of a generator
            row.weights[point] = row.weights.get(point, 0) - sum(row.weights.values())
        for reward in rewards if point != STOP else ():
            row.rewards[reward.name] = sum(
                number(it.amount) * number(it.weight) for it in equations.earned(point, reward)
            )
    leaders = leaders_of(rows)
    counts = Counter(leaders.values())
    if len(counts) == len(leaders):
        return equations
    merged = {point: [(leaders[j], amount) for j, amount in equations.steps[point]] for point in counts}
    return replace(equations, steps=merged, merged=counts)


class _Fingerprints:
    """The exact value of each amount at a point whose coordinates are seeded numbers of 128 bits.

    Two different polynomials of degree d agree there with a chance of at most d/2¹²⁸ (Schwartz and Zippel).
    """

    def __init__(self, replaced: Mapping[Symbol, Expr]) -> None:
        self._replaced, self._random, self._known = replaced, random.Random(0), dict[Amount, Any]()

    def __call__(self, amount: Amount) -> Any:
        if (found := self._known.get(amount)) is None:
            found = self._known[amount] = self._new(amount)
        return found

    def _new(self, amount: Amount) -> Any:
        if isinstance(amount, Occupied):
            if len(factors := factors_of(amount)) > 1:
                return math.prod(map(self, factors))
        elif amount.is_Rational:
            return amount.p if amount.q == 1 else Fraction(amount.p, amount.q)
        elif amount in self._replaced:
            return self(self._replaced[amount])
        elif amount.is_Add or amount.is_Mul:
            return (sum if amount.is_Add else math.prod)(map(self, amount.args))
        elif amount.is_Pow and amount.exp.is_Integer and abs(amount.exp) <= _MOST_DEGREE and self(amount.base):
            return Fraction(self(amount.base)) ** int(amount.exp)
        return self._random.getrandbits(128)

"""Balls whose division is put off where the divisor cannot be told from 0.

A chance such as exp(−10⁷) may be known only as 0 ± 10⁻⁶⁰⁰. A long-run measure often does not depend on it, since it
divides both the reward and the time of a cycle.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from flint import arb

from symrel.program.steps import Domain


class Postponed:
    """The number `ball`, divided by the balls of those in `below`, each as often as it is counted."""

    def __init__(self, ball: Any, below: Counter[Postponed]) -> None:
        self.ball, self.below = ball, below

    def __mul__(self, other: Postponed) -> Postponed:
        return Postponed(self.ball * other.ball, self.below + other.below)

    def __neg__(self) -> Postponed:
        return Postponed(-self.ball, self.below)

    def __truediv__(self, other: Postponed) -> Postponed:
        ball, below = self.ball * _product(other.below - self.below), self.below - other.below
        is_unsafe = arb(other.ball).contains(0)
        return Postponed(ball, below + Counter([other])) if is_unsafe else Postponed(ball / other.ball, below)

    def value(self) -> Any:
        return arb(self.ball) / _product(self.below)


class PostponedBalls:
    """A domain, with the inputs of another."""

    def __init__(self, inputs: Domain) -> None:
        self._inputs = inputs

    def __call__(self, amount: Any) -> Postponed:
        return Postponed(self._inputs(amount), Counter())

    def total(self, terms: Iterable[Postponed]) -> Postponed:
        terms, below = list(terms), Counter[Postponed]()
        for each in terms:
            below |= each.below
        return Postponed(sum(each.ball * _product(below - each.below) for each in terms), below)


def _product(divisors: Counter[Postponed]) -> Any:
    return math.prod(each.ball for each in divisors.elements())

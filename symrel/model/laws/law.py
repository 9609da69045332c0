"""What a law of a clock is. All that the rest of symrel knows of a law comes through these methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import ClassVar, NamedTuple, Self

from sympy import Expr, S, Symbol

from symrel.errors import InvalidInput
from symrel.model.multiples import with_values_in

Draw = Callable[[], float]


class Piece(NamedTuple):
    """A function of time on one interval. Outside its pieces, a function is 0."""

    low: Expr
    high: Expr
    function: Expr


class Phases(NamedTuple):
    """A phase-type law: where it starts, and for each phase its rate and its successor (None ends it)."""

    start: dict[int, Expr]
    steps: list[tuple[Expr, int | None]]


@cache
def placeholder(place: int) -> Symbol:
    return Symbol(f"#argument{place}")


@dataclass(frozen=True)
class Law:
    arguments: tuple[Expr, ...]
    name: ClassVar[str]
    argument_names: ClassVar[tuple[str, ...]]

    def density(self, t: Expr) -> list[Piece]:
        raise NotImplementedError

    def survival(self, t: Expr) -> list[Piece]:
        raise NotImplementedError

    def hazard(self, t: Expr) -> Expr | None:
        """The hazard rate, with its factors free of t apart; None where no one short formula holds for all t > 0."""
        return None

    @property
    def point(self) -> Expr | None:
        """The time at which a deterministic clock rings; None for any other law."""
        return None

    def tilted(self, k: int, r: Expr) -> Expr | None:
        """E[X^k exp(−rX)], which is (−1)^k times the k-th derivative of the transform; None with no closed form."""
        return None

    def stably_tilted(self, k: int, r: Expr) -> Expr | None:
        """The value of `tilted` where its closed form neither cancels nor overflows, and None elsewhere."""
        return self.tilted(k, r)

    def phases(self) -> Phases | None:
        return None

    def requirements(self) -> list[tuple[str, Expr]]:
        """The expressions that must be positive, each as (the rule in words, the expression)."""
        return [(f"its {name} must be positive", each) for name, each in zip(self.argument_names, self.arguments)]

    def bounds(self) -> list[tuple[str, Expr]]:
        """The expressions that must not be negative, each as (the rule in words, the expression)."""
        return []

    def mean_conditions(self) -> tuple[Expr, ...]:
        """What must be positive for the closed form of its mean to hold."""
        return ()

    @property
    def whole_arguments(self) -> tuple[Expr, ...]:
        """The arguments that must be whole numbers."""
        return ()

    @property
    def real_arguments(self) -> tuple[Expr, ...]:
        """The arguments that may be negative."""
        return ()

    def check(self, values: Mapping[Symbol, Expr]) -> None:
        for rules, zero_allowed in ((self.requirements(), False), (self.bounds(), True)):
            for rule, expr in rules:
                value = with_values_in(expr, values)
                is_positive = value.p > 0 if value.is_Rational else not value.is_number or value.is_positive
                if not (is_positive or (zero_allowed and value == 0)):
                    raise InvalidInput(
                        f"{self.at(values).text(str)} is no distribution: {rule}", "Change its arguments."
                    )

    def text(self, show: Callable[[Expr], str]) -> str:
        """The law as it is written in a model file."""
        return f"{self.name}({', '.join(map(show, self.arguments))})"

    def scale(self, values: Mapping[Symbol, Expr]) -> Expr:
        """A typical duration: the mean, or for a law with no formula for that, an estimate at the `values`."""
        return self.tilted(1, S.Zero)

    def replaced(self, change: Callable[[Expr], Expr]) -> Self:
        return replace(self, arguments=tuple(map(change, self.arguments)))

    def at(self, values: Mapping[Symbol, Expr]) -> Self:
        return self.replaced(lambda each: with_values_in(each, values))

    def generic(self) -> Self:
        """The same law with placeholders for its arguments, so that its formulas need be built only once."""
        return replace(self, arguments=tuple(map(placeholder, range(len(self.arguments)))))

    # What follows is for arguments that are numbers.

    def sampler(self, random: Random) -> Draw:
        raise NotImplementedError

    def bulk(self) -> tuple[float, float]:
        """The centre and the width of the law's mass: its mean and standard deviation, or the like."""
        mean, square = (float(self.tilted(k, S.Zero) or 0) for k in (1, 2))
        return mean, math.sqrt(max(square - mean * mean, 0))

    def peaks(self) -> list[float]:
        """Where a mixture has its masses, if they lie so far apart that a quadrature might find only one."""
        return []

    def tail_index(self) -> float:
        """The α for which the survival function falls as t^(−α), or ∞. Moments from that order on are infinite."""
        return math.inf

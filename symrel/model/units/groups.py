"""Groups of like units, their crews, and the logic by which the system works."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import Expr, S, Symbol


class RateOrClock(NamedTuple):
    """The timing of an activity, which ends at a rate or on a clock."""

    rate: Expr | None = None
    clock: int | None = None
    line: int | None = None


class Group(NamedTuple):
    name: str
    size: int
    needs: int
    fails: RateOrClock
    #: None in a cold standby
    standby: RateOrClock | None
    repair: RateOrClock | None = None
    #: the groups that must all be down before this one runs
    standby_for: tuple[int, ...] = ()
    switch: Expr = S.One
    coverage: Expr = S.One
    recovery: RateOrClock | None = None


class Shock(NamedTuple):
    """A common cause, which fails all sound units of some groups. With a `repair`, one job renews them all."""

    groups: tuple[int, ...]
    timing: RateOrClock
    repair: RateOrClock | None = None


@dataclass
class Plant:
    groups: list[Group] = field(default_factory=list)
    shocks: list[Shock] = field(default_factory=list)
    #: None for one crew to each unit
    crews: int | None = None
    #: of each group; the lowest is repaired first
    ranks: list[int] = field(default_factory=list)
    has_clocks: bool = False
    preempts: bool = True
    #: nothing more fails while the system has failed
    stops: bool = True
    #: each signal is true while fewer than so many units of a group are sound
    thresholds: dict[str, tuple[int, int]] = field(default_factory=dict)
    #: of the reduced states, and of those that are not; in parameters and the `counters`
    capacities: tuple[Expr, Expr] = (S.One, S.One)
    #: the symbols for the numbers of sound units
    counters: Mapping[Symbol, int] = field(default_factory=dict)


#: the signal of a failure that was not covered
UNCOVERED = "an uncovered failure"
SHOCK, SHOCK_REPAIR = "common cause", "common cause repaired"
#: what follows a group's name in the names of its transitions
FAILS, REPAIRED, RECOVERS = "fails", "repaired", "recovers"

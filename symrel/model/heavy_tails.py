"""Where a clock with a heavy tail holds the system, so that the time there has an infinite mean or variance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from symrel.algebra.graphs import reachable
from symrel.errors import Problem
from symrel.model.multiples import with_values_in
from symrel.model.record import ModelRecord


class Hold(NamedTuple):
    state: int
    #: the clock with the heaviest tail, and the sum of the tail indices of all that run
    clock: int
    tail: float


def holds(model: ModelRecord, stop: frozenset[int] = frozenset()) -> Iterator[Hold]:
    """The states in which every running clock has a tail t^(−α), and no rate leads to the end of those clocks."""
    laws = {at: clock.law.at(model.values) for at, clock in enumerate(model.clocks) if clock.law}
    indices = {at: law.tail_index() for at, law in laws.items() if all(each.is_number for each in law.arguments)}
    if all(map(math.isinf, indices.values())):
        return
    backwards: dict[int, list[int]] = {}
    ending = []
    for step in model.transitions:
        if step.rate is not None and with_values_in(step.rate, model.values) != 0:
            if (
                step.target not in stop
                and model.carried(step) == model.running[step.source] == model.running[step.target]
            ):
                backwards.setdefault(step.target, []).append(step.source)
            else:
                ending.append(step.source)
    free = set(reachable(backwards, ending))
    for state, clocks in enumerate(model.running):
        if clocks and state not in free and (index := sum(indices.get(at, math.inf) for at in clocks)) < math.inf:
            yield Hold(state, min(clocks, key=indices.__getitem__), index)


def infinite_means(model: ModelRecord) -> list[Problem]:
    """A warning for each clock that makes a mean time infinite at the model's values."""
    first = {each.clock: each.state for each in reversed(list(holds(model))) if each.tail <= 1}
    return [
        Problem(
            f"the clock '{model.clocks[clock].name}' has an infinite mean, and so has the time in state "
            f"{model.states[state].name}",
            "Values are given as their limits; a formula with that mean holds only where it is finite.",
            model.file,
            model.clocks[clock].line,
        )
        for clock, state in first.items()
    ]

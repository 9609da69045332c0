"""What happens from one regeneration point to the next. Any kind of number will do."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from sympy import Expr, S

from symrel.algebra.lumping import Row
from symrel.errors import Unsupported
from symrel.model.record import Reward
from symrel.process.exploration import STOP, Arc, Process
from symrel.process.regions import Occupancy, Region, exit_rate, region_of

Number = Callable[[Expr], Any]
Occupy = Callable[[Process, Region, int], Occupancy]
TIME = ""  # the reward column of time itself; no measure has this name
START = -2


class Stay(NamedTuple):
    """From a regeneration point to the next: mean times in states, and how often each arc is taken.

    Where no general clock runs, all are multiplied by the exit rate, which keeps them polynomial.
    """

    times: list[tuple[int, Any]]
    flows: list[tuple[Arc, Any]]


def stay_at(process: Process, point: int, number: Number, occupy: Occupy, moment: int = 0) -> Stay:
    arcs = process.arcs[point]
    if point in process.holding:
        if moment:
            state = process.model.states[point]
            cause = f"a variance needs more than mean times, and state {state.name} has unspecified steps"
            raise Unsupported(cause, "Give them rates or clocks.", process.model.file, state.line)
        times = [(state, number(time)) for state, time in process.holding[point].items()]
        return Stay(times, [(arc, number(arc.weight)) for arc in arcs])
    if not process.running[point]:
        if moment:
            mean = 1 / number(exit_rate(process, point))
            return Stay([(process.states[point], mean)], [(arc, mean * number(arc.weight)) for arc in arcs])
        return Stay([(process.states[point], number(S.One))], [(arc, number(arc.weight)) for arc in arcs])
    region = region_of(process, point)
    found, stay = occupy(process, region, moment), Stay([], [])
    for place, node in enumerate(region.nodes):
        stay.times.append((process.states[node], found.times[place]))
        flows = ((arc, found.flow(place, arc, number)) for arc in process.arcs[node])
        stay.flows.extend((arc, flow) for arc, flow in flows if flow is not None)
    return stay


def _summed(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, amount in pairs:
        found[key] = found[key] + amount if key in found else amount
    return {key: amount for key, amount in found.items() if amount}


def row_of(process: Process, stay: Stay, rewards: Sequence[Reward], number: Number) -> Row:
    """A stay as its weight to each next point, and what it earns of each reward."""

    def weighted(amount: Any, weight: Expr) -> Any:
        return amount if weight is S.One else amount * number(weight)

    earned = []
    for each in rewards:
        earned += [(each.name, weighted(time, each.times[state])) for state, time in stay.times if state in each.times]
        if counts := each.counts:
            earned += [
                (each.name, weighted(n, counts[arc.origin or 0])) for arc, n in stay.flows if arc.origin in counts
            ]
    ends = ((STOP if arc.target in process.stop else arc.target, n) for arc, n in stay.flows if not arc.carried)
    return Row(_summed(ends), _summed(earned))


def time_reward(process: Process) -> Reward:
    return Reward(TIME, dict.fromkeys(range(len(process.model.states)), S.One))


def require_countable(process: Process, reward: Reward) -> None:
    """Refuses to count, until failure, an unspecified step that fails on its way."""
    for step in (process.model.transitions[at] for at in reward.counts) if process.holding else ():
        if process.stop.intersection(step.via):
            raise Unsupported(
                f"'{reward.name}' counts until failure a step that passes through a failed state",
                "List the transitions of that step one by one.",
                process.model.file,
                step.line,
            )

"""The equations of the regeneration points, term by term as the model gives them.

The weight x_j of a point is its share of time where only rates lead on, and else its share of visits. The weights
satisfy x_j Σ_k w_jk = Σ_i x_i w_ij, and a measure is a ratio of two sums Σ x_j r_j. For a total until failure, STOP is
one more point, which leads back to the start.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sympy import Add, Expr, S, Symbol

from symrel.algebra.graphs import closed_classes
from symrel.derivation.amounts import Amount, Occupied, OpenRegions, factors_of
from symrel.kernel.kernel_routes import Kernel
from symrel.kernel.stays import Stay, require_countable, stay_at
from symrel.model.record import Reward
from symrel.process.exploration import STOP, Process

#: with more points, no p is written as 1 minus the others, which would multiply the terms
_MOST_RELATED = 12


class Earning(NamedTuple):
    """A term of r_j: the time in a state, or the count of a transition, times the measure's weight for it."""

    amount: Amount
    weight: Expr = S.One
    state: int | None = None
    transition: int | None = None


@dataclass(frozen=True, eq=False)
class Equations:
    process: Process
    #: for each point, the terms of its weights to others. Those of STOP are the initial probabilities.
    steps: Mapping[int, Sequence[tuple[int, Amount]]]
    earned: Callable[[int, Reward], Sequence[Earning]]
    #: the points whose weights are rates; the others' are probabilities
    timed: frozenset[int]
    #: the groups of symbols or integrals that sum to 1
    groups: Sequence[Sequence[Expr]] = ()
    #: false for the kernel form, whose amounts are the symbols p and μ
    in_rates: bool = True
    #: a point that stands for several, and their number
    merged: Mapping[int, int] | None = None

    @property
    def base(self) -> int:
        """STOP where there is an end, and else the first point."""
        return STOP if STOP in self.steps else next(iter(self.steps))

    def graph(self) -> dict[int, list[int]]:
        return {point: [target for target, _ in steps] for point, steps in self.steps.items()}

    def inputs(self, rewards: Sequence[Reward]) -> list[Amount]:
        """All that the equations of these rewards are made of, with the plain formulas first."""
        amounts = [amount for steps in self.steps.values() for _, amount in steps]
        earnings = (it for point in self.steps if point != STOP for each in rewards for it in self.earned(point, each))
        amounts += [each for it in earnings for each in it[:2]]
        factors = dict.fromkeys(it for each in dict.fromkeys(amounts) for it in factors_of(each))
        return sorted(factors, key=lambda each: isinstance(each, Occupied))

    def without(self, is_zero: Callable[[Amount], bool]) -> Equations:
        """The equations without the terms that are 0, and without the points that only such terms lead to."""
        steps: dict[int, Sequence[tuple[int, Amount]]] = {}
        pending, seen = [STOP], {STOP}
        for point in pending:
            steps[point] = [each for each in self.steps[point] if not is_zero(each[1])]
            pending += [target for target in dict(steps[point]) if target not in seen]
            seen.update(dict(steps[point]))

        def earned(point: int, reward: Reward) -> list[Earning]:
            return [it for it in self.earned(point, reward) if not (is_zero(it.weight) or is_zero(it.amount))]

        return replace(self, steps={point: steps[point] for point in self.steps if point in steps}, earned=earned)

    def recurrent(self, *, long_run: bool) -> Equations | None:
        """The equations of the points that recur. None where chance decides which do, or failure is not certain."""
        graph = {point: targets for point, targets in self.graph().items() if point != STOP or not long_run}
        classes = closed_classes(graph)
        if len(classes) > 1 or not (long_run or STOP in classes[0]):
            return None
        inside = set(classes[0])
        return replace(self, steps={point: steps for point, steps in self.steps.items() if point in inside})


def equations_of(process: Process, moment: int = 0) -> Equations:
    """The equations in the model's rates. With `moment` 1, each amount is weighted by the time since its point."""
    regions, stays = OpenRegions(), dict[int, Stay]()
    timed = frozenset(node for node, clocks in process.running.items() if not clocks and node not in process.holding)
    start, steps = _start(process), dict[int, list[tuple[int, Amount]]]()
    points = [node for node in dict(start) if node != STOP]
    seen = {STOP, *points}
    for point in points:
        stays[point] = stay = stay_at(process, point, _as_written, regions, moment)
        steps[point] = _to_points(process, ((arc.target, n) for arc, n in stay.flows if not arc.carried))
        points += [target for target in dict(steps[point]) if target not in seen]
        seen.update(dict(steps[point]))

    def earned(point: int, reward: Reward) -> list[Earning]:
        times, flows = stays[point]
        found = [Earning(time, reward.times[state], state) for state, time in times if state in reward.times]
        if not reward.counts:
            return found
        require_countable(process, reward)
        counted = ((arc.origin, n) for arc, n in flows if arc.origin is not None and arc.origin in reward.counts)
        return found + [Earning(n, reward.counts[origin], transition=origin) for origin, n in counted]

    return Equations(process, steps | {STOP: start}, earned, timed, process.groups)


def kernel_equations(kernel: Kernel) -> Equations:
    """The equations in the symbols p and μ."""
    related, groups, steps = len(kernel.routes) <= _MOST_RELATED, [], {}
    for point, routes in kernel.routes.items():
        weights = _summed(_to_points(kernel.process, ((it.target, kernel.probability(it)) for it in routes)))
        if related and STOP in weights:  # as papers do: failure is what the other routes leave
            weights[STOP] = 1 - Add(*(each for target, each in weights.items() if target != STOP))
        elif related and len(routes) > 1:
            # the p that is written through the others is one that the MTSF has no use for
            failing = sorted(routes, key=lambda it: bool(kernel.model.failed.intersection((*it.via, it.target))))
            groups.append([route.symbol for route in failing])
        steps[point] = list(weights.items())

    def earned(point: int, reward: Reward) -> list[Earning]:
        require_countable(kernel.process, reward)
        if not kernel.routes[point]:  # an absorbing state has no mean time, and needs none
            return [Earning(S.One, reward.times.get(point, S.Zero), point)]
        return [Earning(kernel.earned(point, reward))]

    return Equations(kernel.process, steps | {STOP: _start(kernel.process)}, earned, frozenset(), groups, False)


def transformed_equations(kernel: Kernel, s: Symbol) -> Equations:
    """The kernel's equations for Laplace transforms: q*(s) stands for p, M*(s) for μ and W*(s) for μ′."""
    steps = {}
    for point, routes in kernel.routes.items():
        onward = (it for it in routes if it.target not in kernel.stop)
        weights = _summed((it.target, kernel.letters.of_time(it.symbol, f"*({s})")) for it in onward)
        steps[point] = [(STOP, 1 - Add(*weights.values())), *weights.items()]

    def earned(point: int, reward: Reward) -> list[Earning]:
        return [Earning(kernel.forcing(point, reward, f"*({s})"))]

    return Equations(kernel.process, steps | {STOP: _start(kernel.process)}, earned, frozenset(), (), False)


def _start(process: Process) -> list[tuple[int, Amount]]:
    return _to_points(process, process.initial.items())


def _to_points(process: Process, steps: Iterable[tuple[int, Amount]]) -> list[tuple[int, Amount]]:
    return [(STOP if target in process.stop else target, amount) for target, amount in steps]


def _summed(steps: Iterable[tuple[int, Any]]) -> dict[int, Expr]:
    found: dict[int, Expr] = {}
    for target, weight in steps:
        found[target] = found.get(target, S.Zero) + weight
    return found


def _as_written(expr: Expr) -> Expr:
    return expr

"""The measures of a large Markov process in floating point, as balls whose radii allow for the rounding."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, cached_property

from flint import arb
from sympy import Expr

from symrel.algebra.graphs import closed_classes, reachable
from symrel.model.bulk import collector_paused, distinct, each_once
from symrel.model.record import Reward
from symrel.model.standard import is_variance
from symrel.numerics.balls import rational
from symrel.process.exploration import Process

#: relative; ten times the largest error seen in tests against exact arithmetic
_ROUNDING = arb(1, 2.0**-45)
_power_of_two = cache(lambda exponent: arb(2) ** exponent)


class OutOfRange(ArithmeticError):
    """A rate is too large or too small for a float, or a total is ∞ − ∞."""


class LargeChain:
    """Computes the measures of a process whose weights are numbers and in which no general clock runs."""

    def __init__(self, process: Process) -> None:
        self.process = process

    @cached_property
    def initial(self) -> dict[int, float]:
        return {node: _float(weight) for node, weight in self.process.initial.items() if weight != 0}

    @collector_paused()
    def value(self, reward: Reward) -> arb | float:
        """The measure's value as a ball, or the float ∞."""
        if is_variance(reward):
            return self._variance()
        if reward.until is None:
            return self._earned(reward, self._long_run)
        forever = {node: arb(1) for members in self._classes for node in members}
        if forever and (reward.must_end or not self._earned(reward, forever).is_zero()):
            weights = distinct([*reward.times.values(), *reward.counts.values()])
            if any(each.could_extract_minus_sign() for each in weights):
                raise OutOfRange
            return math.inf
        return self._earned(reward, self._passing)

    def _earned(self, reward: Reward, times: Mapping[int, arb]) -> arb:
        process, by_weight = self.process, defaultdict[Expr, arb](arb)
        for node, time in times.items():
            if (weight := reward.times.get(process.states[node])) is not None:
                by_weight[weight] += time
            for arc in process.arcs[node] if reward.counts else ():
                if arc.origin is not None and arc.origin in reward.counts:
                    by_weight[reward.counts[arc.origin]] += time * _float(arc.weight)
        return sum((time * _ROUNDING * rational(weight) for weight, time in by_weight.items()), arb(0))

    @cached_property
    def _classes(self) -> list[list[int]]:
        """The closed classes. Mostly every node leads to the stop or back to the start, which is quick to see."""
        backwards: dict[int, list[int]] = defaultdict(list)
        nodes = self.process.arcs
        for node, arcs in nodes.items():
            for arc in arcs:
                backwards[arc.target].append(node)
        if nodes.keys() <= set(reachable(backwards, self.process.stop)):
            return []
        stops = not self.process.stop.isdisjoint(backwards)
        if not stops and len(self.initial) == 1 and len(reachable(backwards, self.initial)) == len(nodes):
            return [list(nodes)]
        return closed_classes({node: [it.target for it in arcs] for node, arcs in nodes.items()})

    @cached_property
    def _passing(self) -> dict[int, arb]:
        """The mean time in each node before the process stops or enters a closed class."""
        return self._times_from(self.initial)

    def _times_from(self, start: Mapping[int, float]) -> dict[int, arb]:
        """The mean time in each node, from `start` until the process stops or enters a closed class.

        With a new node that leads to the start, and to which every end leads, these times are stationary weights.
        """
        closed = {node for members in self._classes for node in members}
        graph = {node: [it.target for it in arcs] for node, arcs in self.process.arcs.items() if node not in closed}
        nodes = [node for node in reachable(graph, start) if node in graph]
        places, new = {node: at for at, node in enumerate(nodes)}, len(nodes)
        entries = {places[node]: weight for node, weight in start.items() if node in places}
        sources, targets, rates = self._arcs_from(places)
        *weights, restarts = _weights(
            new + 1, sources + [new] * len(entries), [*targets, *entries], [*rates, *entries.values()]
        )
        return {node: weight / restarts for node, weight in zip(nodes, weights)}

    def _arcs_from(self, places: Mapping[int, int]) -> tuple[list[int], list[int], list[float]]:
        """Sources, targets and rates of the arcs from these nodes, by place. All other nodes share the next place."""
        arcs = list(itertools.chain.from_iterable(map(self.process.arcs.__getitem__, places)))
        other = len(places)
        sources, targets = [places[it.source] for it in arcs], [places.get(it.target, other) for it in arcs]
        return sources, targets, each_once(_float, [it.weight for it in arcs])

    @cached_property
    def _long_run(self) -> dict[int, arb]:
        """The long-run probability of each node."""
        entered = defaultdict(arb, {node: arb(weight) for node, weight in self.initial.items()})
        for node, time in self._passing.items() if len(self._classes) > 1 else ():
            for arc in self.process.arcs[node]:
                entered[arc.target] += time * _float(arc.weight)
        found: dict[int, arb] = {}
        for members in self._classes:
            weights = _weights(len(members), *self._arcs_from({node: at for at, node in enumerate(members)}))
            chance = sum(entered[node] for node in members) if len(self._classes) > 1 else 1
            scale = chance / sum(weights)
            found |= {node: weight * scale for node, weight in zip(members, weights)}
        return found

    def _variance(self) -> arb | float:
        """The variance of the time T to the stop, by E[T²] = 2 α N² 1, where α N are the mean times in the nodes."""
        if self._classes:
            return math.inf
        mean = sum(self._passing.values(), arb(0))
        shares = {node: share for node, time in self._passing.items() if (share := float(time / mean)) > 0}
        left = sum(self._times_from(shares).values(), arb(0))
        variance = mean * (2 * left * _ROUNDING - mean * _ROUNDING)
        return variance - mean if self.process.model.discrete else variance


def _float(number: Expr) -> float:
    try:
        value = number.p / number.q if number.is_Rational else float(number)
    except OverflowError:
        raise OutOfRange from None
    if not 1e-300 <= value <= 1e300:
        raise OutOfRange
    return value


def _weights(size: int, sources: list[int], targets: list[int], rates: list[float]) -> list[arb]:
    if size == 1:
        return [arb(1)]
    from symrel.large_chains.stationary import stationary  # loads numpy, which small models have no use for

    return [mantissa * _power_of_two(exponent) for mantissa, exponent in stationary(size, sources, targets, rates)]

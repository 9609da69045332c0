"""A reward over time where deterministic clocks start at random times: what starts now rings a fixed delay later.

Time is cut into cells whose length divides every delay. In a cell, the chances are a Poisson mixture over the steps of
the uniformized chain, and what starts a clock at step j of one cell rings at step j of a later one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy

from symrel import limits
from symrel.large_chains.uniformization import Vector, poisson_chances
from symrel.model.record import Reward
from symrel.process.exploration import Process
from symrel.process.regions import exit_rate
from symrel.transients.covered_digits import Estimate
from symrel.transients.schedules import periods_of

_MOST_NODES, _MOST_STEPS = 150, 300_000


def delayed_values(
    process: Process, reward: Reward, times: Sequence[Fraction], *, cumulative: bool
) -> dict[Fraction, Estimate]:
    """The values at those times that are within reach; none, unless the clocks are deterministic and of one age.

    What rings is subtracted, so rounding may count. It is measured by solving twice, with different steps.
    """
    periods, running = periods_of(process), process.running
    arcs = list(itertools.chain.from_iterable(process.arcs.values()))
    if not periods or len(process.arcs) > _MOST_NODES:
        return {}
    if any(arc.carried and not running[arc.source] == arc.carried == running[arc.target] for arc in arcs):
        return {}
    if any(len({periods[clock] for clock in clocks}) < len(clocks) for clocks in running.values()):
        return {}
    scale = math.lcm(*(each.denominator for each in periods.values()))
    cell = Fraction(math.gcd(*(int(each * scale) for each in periods.values())), scale)
    mean = max(max(float(exit_rate(process, node) * cell) for node in process.arcs), 0.5)
    cells = int(_MOST_STEPS / (1 + (len(process.arcs) / 50) ** 2) / _step_count(mean, len(process.arcs)))
    if not (near := [t for t in times if t < cells * cell]):
        return {}
    delays = {clock: int(each / cell) for clock, each in periods.items()}
    first, second = (
        _Cells(process, reward, delays, float(cell), mean * it).values([t / cell for t in near], cumulative=cumulative)
        for it in (1.01, 1.1)
    )
    return {t: (one, error + 10 * abs(one - other)) for t, (one, error), (other, _) in zip(near, first, second)}


def _step_count(mean: float, size: int) -> int:
    """So many steps of a cell reach every node, and leave out a negligible chance."""
    return int(mean + 10 * math.sqrt(mean) + 25 + size)


class _Cells:
    """The matrices of one step and of a ring, where a cell has `mean` steps on average. `delays` count cells."""

    def __init__(self, process: Process, reward: Reward, delays: dict[int, int], length: float, mean: float) -> None:
        places, size = {node: at for at, node in enumerate(process.arcs)}, len(process.arcs)
        self._mean, self._length, self._count = mean, length, _step_count(mean, size)
        self._start = numpy.array([float(process.initial.get(node, 0)) for node in places])
        self._rates = numpy.array([float(reward.times.get(process.states[node], 0)) for node in places])
        first = [min(process.running[node], key=delays.__getitem__, default=None) for node in places]
        self._delays = numpy.array([0 if clock is None else min(delays[clock], _MOST_STEPS) for clock in first])
        #: a step that keeps the clocks running, a step that does not, and a ring
        kept, self._fresh, self._ring = numpy.eye(size), numpy.zeros((size, size)), numpy.zeros((size, size))
        self._prizes = numpy.zeros(size)
        for arc in itertools.chain.from_iterable(process.arcs.values()):
            source, weight = places[arc.source], float(arc.weight)
            earned = weight * float(reward.counts.get(arc.origin, 0))  # type: ignore[arg-type]
            if arc.clock is None:
                self._rates[source] += earned
                matrix, weight = kept if arc.carried else self._fresh, weight * length / mean
                kept[source, source] -= 0 if arc.carried and arc.source == arc.target else weight
            elif arc.clock == first[source]:
                self._prizes[source] += earned
                matrix = self._ring
            else:
                continue
            if arc.target in places and not (arc.carried and arc.source == arc.target):
                matrix[source, places[arc.target]] += weight
        self._step, power, across = kept + self._fresh, numpy.eye(size), numpy.zeros((size, size))
        for chance in poisson_chances(mean, self._count):
            across, power = across + chance * power, power @ kept
        #: for each node at which clocks start, the chances of the nodes as they ring
        powers = {delay: numpy.linalg.matrix_power(across, delay) for delay in set(self._delays.tolist())}
        self._lasting = numpy.array([powers[delay][at] * (delay > 0) for at, delay in enumerate(self._delays)])

    def values(self, times: Sequence[Fraction], *, cumulative: bool) -> list[Estimate]:
        """At times that are counted in cells: each value, and the least error that rounding may give it."""
        asked: dict[int, list[Fraction]] = {}
        for t in times:
            asked.setdefault(int(t), []).append(t)
        whole, chances = poisson_chances(self._mean, self._count), numpy.zeros(len(self._start))
        rates, prizes = (numpy.array([each, abs(each)]).T for each in (self._rates, self._prizes))
        starts: dict[int, Vector] = {}  # by the cell in which they ring
        found, total, peak, last = {}, numpy.zeros(2), 0.0, max(asked)

        def earned(weights: Vector) -> Vector:
            """The reward in this cell, and the sum of its parts' sizes."""
            if not cumulative:
                return weights @ rows @ rates
            reached = weights[::-1].cumsum()[::-1]
            return reached[1:] @ rows[:-1] @ rates * (self._length / self._mean) + reached @ ringing @ prizes + total

        for cell in range(last + 1):
            if cell % 256 == 255:
                limits.advance("stepping through time", cell, last)
            ringing = starts.pop(cell, numpy.zeros((len(whole), len(chances)))) @ self._lasting
            entering = ringing @ self._ring
            entering[0] += self._start * (cell == 0)
            rows = entering - ringing
            rows[0] += chances
            for before, row in itertools.pairwise(rows):
                row += before @ self._step
            entering[1:] += rows[:-1] @ self._fresh
            for delay in set(self._delays.tolist()) - {0}:
                if cell + delay <= last:
                    starts[cell + delay] = starts.get(cell + delay, 0) + entering * (self._delays == delay)
            for t in asked.get(cell, ()):
                value, size = earned(poisson_chances(self._mean * float(t - cell), self._count))
                found[t] = float(value), float(max(abs(size), peak)) * 4e-16 * (1e4 + (cell + 1) * self._mean)
            total, chances = earned(whole), whole @ rows
            peak = max(peak, total[1])
        return [found[t] for t in times]

"""A reward at time t, or up to it, for any laws: numeric inversion of its Laplace transform.

The Fourier series of Abate and Whitt (ORSA Journal on Computing 7(1), 1995) is summed with a smooth filter. The jumps
that deterministic clocks cause are found exactly and taken out first. At a kink the error falls as 1/N, and is
extrapolated away. The error is judged from the complex sums: on a steep rise, their real parts settle halfway up.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy

from symrel import limits
from symrel.algebra.graphs import components
from symrel.clocks.resolvent import VARIABLE
from symrel.derivation.amounts import Amount, Occupied, OpenRegion
from symrel.derivation.pipeline import Pipeline
from symrel.errors import Unsupported
from symrel.model.record import Reward
from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, exit_rate, is_nested, region_of
from symrel.program.steps import run
from symrel.transients.gauss_panels import Array, SampledRegion, laplace

_DAMPING = 23.0  # the series also holds exp(−23) = 1e-10 times the value at 3t
_REACH = 3.5  # times t, beyond which the damping leaves nothing
_AIM = 1e-10  # relative
_ROUNDING = 2e-15  # of each term
_FEWEST_TERMS = 128
_MOST_TERMS = 2**18
_MOST_WORK = 6e5  # (terms + nodes) × places
_MOST_JUMPS = 200_000


class _Transforms:
    """The domain of complex arrays: Laplace transforms at the points `s`."""

    def __init__(self, s: Array, occupancy: Callable[[OpenRegion], Occupancy]) -> None:
        self._s, self._occupancy = s, occupancy

    def __call__(self, amount: Amount) -> Any:
        if isinstance(amount, Occupied):
            return amount.among(self._occupancy(amount.of), 0.0)
        return self._s if amount is VARIABLE else float(amount)

    def total(self, terms: Iterable[Any]) -> Any:
        return sum(terms, 0 * self._s)


class Inversion:
    """Computes a reward over time from its Laplace transform, for a process whose weights and laws are numbers."""

    def __init__(self, process: Process, reward: Reward, times: Sequence[Fraction], *, cumulative: bool) -> None:
        process.require_one_age()
        self.process, self.reward, self.cumulative = process, reward, cumulative
        fresh = [*process.initial, *(arc.target for arcs in process.arcs.values() for arc in arcs if not arc.carried)]
        self.points = [node for node in dict.fromkeys(fresh) if node in process.arcs]
        self.regions = {point: region_of(process, point) for point in self.points if process.running[point]}
        for point, region in self.regions.items():
            if is_nested(process, region):
                raise Unsupported(
                    f"after state {process.model.states[process.states[point]].name}, one general clock stops while "
                    "another runs on, and values over time are not computed for that",
                    "Use phase-type laws for those clocks.",
                    process.model.file,
                )
        later = [float(each) for each in times if each] or [1.0]
        self._fastest = max((float(exit_rate(process, node)) for node in process.arcs), default=0.0)
        self.sampled = {
            point: SampledRegion(process, each, min(later), _REACH * max(later)) for point, each in self.regions.items()
        }
        self._program = Pipeline(process.model, laplace=VARIABLE).derivation([reward], lambda each: each == 0).measures
        self._period = _shortest_period(process)

    def _weight(self, node: int) -> float:
        return 0.0 if node in self.process.stop else float(self.reward.times.get(self.process.states[node], 0))

    def value(self, t: Fraction) -> tuple[float, float]:
        """The value, continuous from the right, and an estimate of its error."""
        if t == 0:
            return sum(float(p) * self._weight(node) for node, p in self.process.initial.items()) * (
                not self.cumulative
            ), 0.0
        jumps = self._jumps(2 * t)
        stepped = sum(size for when, size in jumps.items() if when <= t)
        gap = min((float(abs(when / t - 1)) for when in jumps), default=math.inf)
        # fewer terms could not see a wave of the clocks' own period
        count = max(_FEWEST_TERMS, 4 * min(int(4 * float(t) / self._period), _MOST_TERMS // 16))
        echo, echo_error = self._echo(float(t), jumps)
        drift = max((each.rounding(float(t)) for each in self.sampled.values()), default=0.0)
        while True:
            terms, rounding = self._terms(float(t), count, jumps, _REACH * float(t))
            coarse, middle, fine = (_filtered(terms[: count // part]) for part in (4, 2, 1))
            error, value = min(
                (abs(fine - middle), fine.real), (abs(2 * fine - 3 * middle + coarse) * 2, (2 * fine - middle).real)
            )
            if not math.isfinite(value):
                raise Unsupported("the rates and times are beyond floating point", "Bring them closer together.")
            value += stepped - echo
            floor = (_AIM / 4 + drift) * abs(value) + rounding + echo_error
            # a brief pulse after a ring shows only by its area, until there are terms enough for the fastest rate
            hidden = max(self._fastest * float(t) / count, 1.0) if gap * count < 200 else 1.0
            if error * hidden <= max(floor, _AIM * abs(value)):
                return float(value), float(floor + error * hidden)
            count *= 4
            work = sum(
                (count + it.node_count(count * math.pi / t, _REACH * float(t))) * len(self.regions[p].nodes)
                for p, it in self.sampled.items()
            )
            if count > _MOST_TERMS or work > _MOST_WORK:
                is_steep = hidden > 1 or error > abs(fine - middle) / 8
                return value, floor + 4 * hidden * (error + abs(fine - coarse) * is_steep)
            limits.advance("inverting the transform", count // 4, _MOST_TERMS)

    def _echo(self, t: float, jumps: dict[Fraction, float]) -> tuple[float, float]:
        """What the series at t holds of the value at 3t, which counts where a tiny chance grows fast; and its error."""
        terms, rounding = self._terms(3 * t, _FEWEST_TERMS, jumps, _REACH * t)
        value, rough = _filtered(terms), _filtered(terms[: _FEWEST_TERMS // 2])
        later = 30 * rounding / _ROUNDING * math.exp(-_DAMPING * 2 / 3)  # the value at 5t, by the transform's size
        error = 4 * abs(value - rough) + abs(value) / 100 + later
        return math.exp(-_DAMPING) * value.real, math.exp(-_DAMPING) * error

    def _terms(self, t: float, count: int, jumps: dict[Fraction, float], reach: float) -> tuple[Array, float]:
        """The series without the jumps, and what rounding may add to its sum. No clock counts beyond `reach`."""
        damping, spacing = _DAMPING / (2 * t), math.pi / t
        s = damping + 1j * spacing * numpy.arange(count)

        def occupancy(of: OpenRegion) -> Occupancy:
            measures = self.sampled[of.region.nodes[0]].measures(count * spacing, reach)
            found = {key: laplace(*each, damping, spacing, count) for key, each in measures.items()}
            times = found.pop(None)
            rings = [{c: each[place] for c, each in found.items() if c is not None} for place in range(len(times))]
            return Occupancy(list(times), rings)

        transform = run(self._program, _Transforms(s, cache(occupancy)))[self.reward.name] / (
            s if self.cumulative else 1
        )
        size = abs(transform)
        if jumps:
            times, sizes = numpy.array(list(map(float, jumps))), numpy.array(list(jumps.values()))
            transform -= laplace(times, sizes[:, None], damping, spacing, count)[0] / s
        weights = (math.exp(_DAMPING / 2) / t) * (-1.0) ** numpy.arange(count)
        weights[0] /= 2
        return transform * weights, _ROUNDING * float(numpy.hypot.reduce(numpy.maximum(size, abs(transform)) * weights))

    def _jumps(self, until: Fraction) -> dict[Fraction, float]:
        """The curve's jumps by their times: sums of deterministic times, while only such clocks have rung so far."""
        process = self.process
        chances: dict[Any, float] = {(Fraction(0), node): float(p) for node, p in process.initial.items()}
        queue = sorted(chances)
        jumps: dict[Fraction, float] = {}
        for _ in range(_MOST_JUMPS):
            if not queue:
                return jumps
            now, point = key = heapq.heappop(queue)
            chance = chances.pop(key)
            if point not in self.sampled or chance < 1e-40:
                continue
            for clock, (delay, rings) in self.sampled[point].masses.items():
                for ring, node in zip(rings, self.regions[point].nodes) if now + delay <= until else ():
                    for arc in (each for each in process.arcs[node] if each.clock == clock):
                        flow = chance * ring * float(arc.weight)
                        change = self._weight(arc.target) - self._weight(node)
                        size = float(self.reward.counts.get(arc.origin, 0)) if self.cumulative else change  # type: ignore[arg-type]
                        jumps[now + delay] = jumps.get(now + delay, 0.0) + flow * size
                        if (now + delay, arc.target) not in chances:
                            heapq.heappush(queue, (now + delay, arc.target))
                        chances[now + delay, arc.target] = chances.get((now + delay, arc.target), 0.0) + flow
        raise Unsupported(f"the curve has more than {_MOST_JUMPS:,} jumps", "Ask for an earlier time, or the long run.")


def _shortest_period(process: Process) -> float:
    """The shortest period of a lasting wave, which needs a cycle of short steps and laws narrow beside their means."""
    clocks = {at: process.model.clocks[at].law for each in process.running.values() for at in each}
    bulks = {at: law.bulk() for at, law in clocks.items() if law}
    narrow = {at: middle for at, (middle, spread) in bulks.items() if spread < middle / 2}
    longest = 4 * sum(narrow.values())

    def is_short(node: int) -> bool:
        is_soon = any(bulks[at][0] < longest for at in process.running[node])
        return is_soon or float(exit_rate(process, node)) * longest > 1

    graph = {
        node: [arc.target for arc in arcs if arc.target in process.arcs and is_short(node)]
        for node, arcs in process.arcs.items()
    }
    cycles = {node: at for at, members in enumerate(components(graph)) for node in members}
    arcs = (arc for each in process.arcs.values() for arc in each if cycles[arc.source] == cycles.get(arc.target))
    return min((narrow[arc.clock] for arc in arcs if arc.clock in narrow), default=math.inf)


def _filtered(terms: Array) -> complex:
    return complex(terms @ numpy.exp(-36 * (numpy.arange(len(terms)) / len(terms)) ** 8))

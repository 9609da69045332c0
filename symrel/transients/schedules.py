"""A reward over time where the clocks keep a schedule: from one ring to the next, the process is a Markov chain."""

from __future__ import annotations

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy
from sympy import Expr

from symrel import limits
from symrel.clocks.races import Tie
from symrel.large_chains.uniformization import Generator, Vector
from symrel.model.record import Reward
from symrel.numerics.balls import fraction, rational
from symrel.process.exploration import NONE, Arc, Process
from symrel.transients.covered_digits import Estimate

_MOST_PIECES = 200_000
_Dues = tuple[tuple[int, int], ...]  # (when it rings, clock) for each running clock, the earliest first


def periods_of(process: Process) -> dict[int, Fraction] | None:
    """How long each general clock of a process in numbers runs; None unless all are deterministic."""
    points = _points(process)
    return None if None in points.values() else {at: fraction(rational(each)) for at, each in points.items()}


def _points(process: Process) -> dict[int, Expr | None]:
    laws = {at: process.model.clocks[at].law for at in NONE.union(*process.running.values())}
    return {at: law and law.point for at, law in laws.items()}


def keeps_schedule(process: Process) -> bool:
    """Is every general clock deterministic, and started only at time 0 or by a ring? That is so if there is none."""
    points, arcs = _points(process), (arc for each in process.arcs.values() for arc in each if arc.clock is None)
    return not points or (
        None not in points.values() and all(arc.carried.issuperset(process.running.get(arc.target, ())) for arc in arcs)
    )


class Schedule:
    """Carries the chances of the nodes from ring to ring without subtraction, so that small ones keep their digits.

    The process is in numbers. Times are counted in whole ticks, so that a time at a ring is known to be so.
    """

    def __init__(self, process: Process, reward: Reward, *, cumulative: bool) -> None:
        self.process, self.cumulative = process, cumulative
        self._places = places = {node: at for at, node in enumerate(process.arcs)}
        #: clock -> the arcs that its ring takes, each with its probability and what it earns
        self._rings: dict[int, list[tuple[Arc, float, float]]] = {}
        rates, moves = numpy.array([float(reward.times.get(process.states[node], 0)) for node in places]), []
        for arc in itertools.chain.from_iterable(process.arcs.values()):
            weight, count = float(arc.weight), float(reward.counts.get(arc.origin, 0))  # type: ignore[arg-type]
            if arc.clock is None:
                moves.append((places[arc.source], places.get(arc.target), weight))
                rates[places[arc.source]] += weight * count
            else:
                self._rings.setdefault(arc.clock, []).append((arc, weight, count))
        self._generator = Generator(len(places), moves)
        #: gains and losses apart, as the error grows with their sizes and not with their difference
        self._rates = [(sign, (sign * rates).clip(0)) for sign in (1, -1) if (sign * rates > 0).any()]
        self._periods = periods_of(process) or {}

    def values(self, times: Sequence[Fraction]) -> dict[Fraction, Estimate]:
        """The values at those times that are within reach. At a ring, it is the value just after it."""
        scale = math.lcm(*(each.denominator for each in (*times, *self._periods.values())))
        ticks = sorted({int(each * scale) for each in times})
        periods = {clock: int(each * scale) for clock, each in self._periods.items()}
        generator, last = self._generator, max(ticks, default=0)
        carry = lru_cache(16)(lambda span: generator.carrier(span / scale))

        def earnings(span: int, among: Vector | None = None) -> Vector:
            """From each node: the reward, and the sum of its parts' sizes."""
            found = numpy.zeros((generator.size, 2))
            for sign, rates in self._rates:
                part = generator.applied(rates, span / scale, integrated=self.cumulative, start=among)
                found += numpy.outer(part, (sign, 1))
            return found

        whole = lru_cache(16)(earnings)
        sums, lasting = numpy.zeros((2, len(ticks) + 1, 2))  # what is lasting counts at all later times too
        rounds = numpy.zeros(len(ticks) + 1)
        # by their start and their clocks' dues: the chances of the nodes, and the relative error in those
        pieces: dict[tuple[int, _Dues], Vector] = {}
        errors: dict[tuple[int, _Dues], float] = {}
        queue: list[tuple[int, _Dues]] = []

        def enter(now: int, node: int, chance: float, kept: dict[int, int], error: float) -> None:
            if chance and node in self._places:
                dues = tuple(sorted((kept.get(it, now + periods[it]), it) for it in self.process.running[node]))
                # a node without clocks can join any piece that starts now
                dues = dues or next((it for start, it in reversed(pieces) if start == now), ())
                if (key := (now, dues)) not in pieces:
                    pieces[key], errors[key] = numpy.zeros(generator.size), 0.0
                    heapq.heappush(queue, key)
                pieces[key][self._places[node]] += chance
                errors[key] = max(errors[key], error)

        for node, chance in self.process.initial.items():
            enter(0, node, float(chance), {}, 0.0)
        for done in range(_MOST_PIECES):
            if not queue:
                break
            if done % 1024 == 1023:
                limits.advance("stepping from ring to ring", queue[0][0], last)
            now, dues = key = heapq.heappop(queue)
            chances, error, end = pieces.pop(key), errors.pop(key), dues[0][0] if dues else last + 1
            first, after = bisect.bisect_left(ticks, now), bisect.bisect_left(ticks, end)
            for at in range(first, after):
                sums[at] += chances @ earnings(ticks[at] - now, chances)
                rounds[at] = max(rounds[at], error + generator.error((ticks[at] - now) / scale))
            if end <= last:
                if self.cumulative:
                    lasting[after] += chances @ whole(end - now)
                error += generator.drift((end - now) / scale)
                rounds[after] = max(rounds[after], error + generator.error((end - now) / scale))
                for node, chance, kept, count in self._rung(carry(end - now)(chances).tolist(), dues):
                    enter(end, node, chance, kept, error)
                    if count and self.cumulative:
                        lasting[after] += (chance * count, chance * abs(count))
        values, sizes = (sums + lasting.cumsum(0)).T
        found = dict(zip(ticks, zip(values.tolist(), (sizes * numpy.maximum.accumulate(rounds)).tolist())))
        return {t: found[int(t * scale)] for t in times if not queue or t * scale < queue[0][0]}

    def _rung(self, chances: list[float], dues: _Dues) -> Iterator[tuple[int, float, dict[int, int], float]]:
        """After the first ring: each node with its chance, the dues that it keeps, and what was earned on the way."""
        when, running = {clock: due for due, clock in dues}, self.process.running
        ringing = [clock for due, clock in dues if due == dues[0][0]]
        for arc, weight, count in itertools.chain.from_iterable(self._rings.get(it, ()) for it in ringing):
            if chance := chances[self._places[arc.source]] * weight:
                yield arc.target, chance, {clock: when[clock] for clock in arc.carried}, count
        for node, chance in zip(self._places, chances):
            if chance and len(rung := running[node].intersection(ringing)) != 1:
                if rung:
                    raise self._tie(node, sorted(rung))
                yield node, chance, when, 0.0

    def _tie(self, node: int, clocks: list[int]) -> Tie:
        model = self.process.model
        first, second, state = model.clocks[clocks[0]], model.clocks[clocks[1]], model.states[self.process.states[node]]
        return Tie(
            f"the deterministic clocks '{first.name}' and '{second.name}' tie in state {state.name}",
            "Give them different times, or merge them into one clock with branches.",
            model.file,
            second.line,
        )

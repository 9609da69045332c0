"""The occupancy, in numbers, of a region in which some clocks stop or ring while others of the same age run on.

Let y_u(t) be the chance of being at place u, over the chance that the clocks running there have not yet rung. Then
y_u' = −(exit rate) y_u + Σ y_v × weight × g(t) × Π Ḡ(t), over the arcs from places v, with g the density of the arc's
clock if it has one, and Ḡ the survival functions of the clocks that it stops. That is solved by Radau collocation
(Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5), which stiff rates do not upset, on panels
of the logarithm of time. So the cost grows with the number of places, and not with the depth of the nested integrals.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_poly

from symrel import limits
from symrel.algebra.graphs import components
from symrel.clocks.timings import Timing, stretches
from symrel.errors import Unsupported
from symrel.numerics.ball_expressions import rational
from symrel.numerics.precision import precision, working_precision
from symrel.numerics.quadrature import Interval, Quadrature
from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, Region, exit_rate, successors

_NODES = (10, 14, 20, 28, 40, 56, 80)  # in a panel, at each level
_FARTHEST = 2**14  # in the logarithm of time
_Column = list[arb]  # a function at the nodes of a panel


class _Panel(NamedTuple):
    """From x = start to end, in the coordinate of `interval`."""

    interval: Interval
    start: float
    end: float
    nodes: int


class NestedRegion:
    def __init__(self, process: Process, region: Region, timings: dict[int, Timing]) -> None:
        #: for each place that only its clocks end: its state, and the order from which their moments are infinite
        self.tails = {
            process.model.states[process.states[node]].name: sum(
                timings[at].law.tail_index() for at in process.running[node]
            )
            for node in region.nodes
            if not any(arc.clock is None and arc.carried != process.running[node] for arc in process.arcs[node])
        }
        self.timings, self.order = timings, components(successors(region))
        self.running = [process.running[node] for node in region.nodes]
        self.exits = [rational(exit_rate(process, node)) for node in region.nodes]
        #: for each place: target, weight, the clock that rings, and those that stop
        self.arcs: list[list[tuple[int, fmpq, int | None, frozenset[int]]]] = [[] for _ in region.nodes]
        for source, target, arc in region.inner:
            stopped = self.running[source] - arc.carried - {arc.clock}
            self.arcs[source].append((target, rational(arc.weight), arc.clock, stopped))
        self.y = [arb(1)] + [arb(0)] * (len(region.nodes) - 1)
        self.found = Occupancy([arb(0) for _ in region.nodes], [{} for _ in region.nodes])

    def occupancy(self, moment: int, quadrature: Quadrature) -> Occupancy:
        quadrature.used = True
        if quadrature.level >= len(_NODES):
            raise Unsupported("nested integrals do not settle to twelve digits", "Use symrel simulate for this model.")
        if state := next((state for state, index in self.tails.items() if index <= 1 + moment), None):
            what = "variance" if moment else "mean"
            cause = f"the time in state {state} may have an infinite {what}, which is not computed for nested clocks"
            raise Unsupported(cause, "Give its clocks lighter tails, or restart them there.")
        rates = [float(each) for each in self.exits if each > 0]
        for interval in stretches(self.timings.values()):
            alive = {at: each for at, each in self.timings.items() if each.survival_after(interval.low)}
            if not any(clocks <= alive.keys() for clocks in self.running):
                break
            for panel in _panels(interval, list(alive.values()), rates, quadrature.level, moment):
                limits.advance("integrating over clocks", quadrature.level, len(_NODES))
                self._cross(panel, alive, moment)
            for clock, timing in alive.items():
                if timing.point is not None and timing.point == interval.high:
                    self._ring(clock, interval.high, moment)
        return self.found

    def _cross(self, panel: _Panel, alive: dict[int, Timing], moment: int) -> None:
        times, slopes = _times(panel, precision())
        weights = _times_of(_radau(panel.nodes, precision())[2], slopes, *[times] * moment)
        densities = {at: _column(each, panel, of_density=True) for at, each in alive.items()}
        survivals = {at: _column(each, panel, of_density=False) for at, each in alive.items()}
        inflows: dict[int, _Column] = {}
        for members in self.order:
            running = self.running[members[0]]
            if not running <= alive.keys() or all(self.y[at].is_zero() and at not in inflows for at in members):
                continue
            for place, y in self._solved(members, inflows, panel).items():
                self.y[place] = y[-1]
                self.found.times[place] += sum(_times_of(weights, y, *(survivals[at] for at in running)))
                for clock in (each for each in running if densities[each]):
                    others = (survivals[at] for at in running if at != clock)
                    self._add_ring(place, clock, sum(_times_of(weights, y, densities[clock], *others)))
                for target, weight, ringing, stopped in self.arcs[place]:
                    if target not in members and (ringing is None or densities[ringing]):
                        factors = [survivals[at] for at in stopped] + ([] if ringing is None else [densities[ringing]])
                        before, share = inflows.get(target, [0] * panel.nodes), arb(weight)
                        inflows[target] = [a + share * b for a, b in zip(before, _times_of(y, *factors))]

    def _solved(self, members: list[int], inflows: dict[int, _Column], panel: _Panel) -> dict[int, _Column]:
        """y at the nodes, for places that lead to each other."""
        n, nothing = panel.nodes, [0] * panel.nodes
        decay = [[self.exits[to] if to == source else fmpq(0) for source in members] for to in members]
        for at, source in enumerate(members):
            for target, weight, _, _ in self.arcs[source]:
                if target in members:
                    decay[members.index(target)][at] -= weight
        given = [each for place in members for each in (self.y[place], *inflows.get(place, nothing))]
        found = (_solver(panel, tuple(map(tuple, decay)), precision()) * arb_mat(len(given), 1, given)).entries()
        return {place: found[at * n : (at + 1) * n] for at, place in enumerate(members)}

    def _ring(self, clock: int, when: fmpq, moment: int) -> None:
        """A deterministic clock rings."""
        left = {at: each.survival_at(when) for at, each in self.timings.items() if at != clock}
        for place, y in enumerate(self.y):
            if clock in self.running[place]:
                chance = y * math.prod(left[at] for at in self.running[place] - {clock})
                self._add_ring(place, clock, chance * arb(when) ** moment)
                for target, weight, ringing, stopped in self.arcs[place]:
                    if ringing == clock:
                        self.y[target] += y * weight * math.prod(left[at] for at in stopped)

    def _add_ring(self, place: int, clock: int, amount: Any) -> None:
        if not amount.is_zero():
            self.found.rings[place][clock] = self.found.rings[place].get(clock, 0) + amount


def _times_of(first: _Column, *others: _Column) -> _Column:
    for other in others:
        first = list(map(operator.mul, first, other))
    return first


@lru_cache(maxsize=32)
def _radau(n: int, bits: int) -> tuple[_Column, Any, _Column]:
    """On (0, 1]: the nodes, the matrix that integrates from 0 to each of them, and its last row."""
    with working_precision(bits + 4 * n):
        legendre = fmpq_poly.legendre_p(n) - fmpq_poly.legendre_p(n - 1)
        nodes = sorted(((root.real + 1) / 2).mid() for root, _ in legendre.complex_roots())
        powers = arb_mat([[x**k for k in range(n)] for x in nodes])
        integrate = arb_mat([[x ** (k + 1) / (k + 1) for k in range(n)] for x in nodes]) * powers.inv()
    integrate = (integrate * 1).mid()
    return nodes, integrate, integrate.tolist()[-1]


@lru_cache(maxsize=1024)
def _solver(panel: _Panel, decay: tuple[tuple[fmpq, ...], ...], bits: int) -> Any:
    """Solves y = y(start) + ∫ (inflow − decay y): the matrix from each place's start and inflow to y at the nodes."""
    n, size = panel.nodes, len(decay)
    rows = [_times_of(row, _times(panel, bits)[1]) for row in _radau(n, bits)[1].tolist()]
    blank = [0] * (n + 1)
    right = arb_mat([[*blank * at, 1, *row, *blank * (size - 1 - at)] for at in range(size) for row in rows])
    if not any(map(any, decay)):
        return right
    rates = [list(map(arb, each)) for each in decay]
    left = arb_mat([[rate * each for rate in into for each in row] for into in rates for row in rows])
    return (left + 1).solve(right, algorithm="approx")


@lru_cache(maxsize=1024)
def _times(panel: _Panel, bits: int) -> tuple[_Column, _Column]:
    """The times at the nodes, and their derivatives by the panel's own coordinate."""
    width = arb(panel.end - panel.start)
    pairs = [panel.interval.at(panel.start + width * each) for each in _radau(panel.nodes, bits)[0]]
    return [t for t, _ in pairs], [slope * width for _, slope in pairs]


@lru_cache(maxsize=4096)
def _column(timing: Timing, panel: _Panel, *, of_density: bool) -> _Column:
    """Empty where the function is 0."""
    function = (timing.density_after if of_density else timing.survival_after)(panel.interval.low)
    return [_finite(function(t)) for t in _times(panel, precision())[0]] if function else []


def _finite(value: arb) -> arb:
    """Rounding may put a node on a singular end, where its weight is below the precision."""
    return value if value.is_finite() else arb(0)


@lru_cache(maxsize=4096)
def _survival(timing: Timing, interval: Interval, x: float) -> arb:
    function = timing.survival_after(interval.low)
    assert function is not None
    return function(interval.at(arb(x))[0])


@lru_cache(maxsize=4096)
def _is_resolved(timing: Timing, panel: _Panel) -> bool:
    """Does the rule find all the mass that the law has on the panel?"""
    slopes, weights = _times(panel, precision())[1], _radau(panel.nodes, precision())[2]
    mass = _survival(timing, panel.interval, panel.start) - _survival(timing, panel.interval, panel.end)
    return not abs(sum(_times_of(_column(timing, panel, of_density=True), slopes, weights)) - mass) > 1e-14


@lru_cache(maxsize=256)
def _bulk(timing: Timing, interval: Interval) -> int:
    """About where half of the law's mass on the interval lies behind."""
    first, last = (_survival(timing, interval, x) for x in (-700, 700))
    middle, low, high = 0.51 * first + 0.49 * last, -1024, 1024
    while high - low > 1:
        half = (low + high) // 2
        low, high = (half, high) if _survival(timing, interval, half) > middle else (low, half)
    return low if abs(low) < 1000 else 0


def _panels(
    interval: Interval, timings: Sequence[Timing], rates: Sequence[float], level: int, moment: int
) -> Iterator[_Panel]:
    """Narrow where a law or a rate acts, and wider away from there. Each level reaches further into the tails."""
    smooth = [each for each in timings if each.density_after(interval.low)]
    length = 1.0 if interval.high is None else float(interval.high - interval.low)
    anchors = [_bulk(each, interval) for each in smooth]
    anchors += [x for rate in rates if (x := round(-math.log(rate * length))) < 2 or interval.high is None]
    anchors += [] if interval.high is None else [0]
    depth, cutoff = 40 + 12 * level, arb(2) ** -(56 + 16 * level)

    def is_spent(x: float, side: int) -> bool:
        if side > 0 and interval.high is None:
            growth = arb(max(x - min(anchors), 0) * (1 + moment)).exp()
            return not any(_survival(each, interval, x).abs_lower() * growth > cutoff for each in smooth)
        gaps = (_survival(each, interval, x) - _survival(each, interval, x + side * 64) for each in smooth)
        return all(side * (x - each) >= depth for each in anchors) and not any(abs(gap) > cutoff for gap in gaps)

    def edge(side: int, start: int) -> float:
        steps = (start + side * 2**k for k in range(1, 14))
        return next((x for x in steps if is_spent(x, side)), side * _FARTHEST)

    def split(start: float, end: float) -> Iterator[_Panel]:
        if end <= left or start >= right:
            return
        distance = min(max(start - each, each - end) for each in anchors)
        if end - start < 2**-20 or (
            end - start <= max(2, 2 * distance)
            and all(_is_resolved(each, _Panel(interval, start, end, _NODES[0])) for each in smooth)
        ):
            yield _Panel(interval, start, end, _NODES[level])
        else:
            yield from split(start, (start + end) / 2)
            yield from split((start + end) / 2, end)

    left = edge(-1, min(anchors))
    right = edge(1, max(_bulk(each, interval) for each in smooth) if interval.high is None else max(anchors))
    return split(-_FARTHEST, _FARTHEST)

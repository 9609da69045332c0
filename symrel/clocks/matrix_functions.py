"""The occupancy of regions as numbers, in ball arithmetic.

A function of the matrix T is the polynomial in T that interpolates it at the roots of T's minimal polynomial
(Higham, Functions of Matrices, 2008, section 1.2). So rates that meet need no limit, and the cancellation between
rates that nearly meet shows in the balls, whose precision is then raised.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import flint
from flint import acb, arb, fmpq

from symrel import limits
from symrel.algebra.graphs import reachable
from symrel.clocks.collocation import NestedRegion
from symrel.clocks.races import Race
from symrel.clocks.timings import Moment, Timing, is_endless, ring_moments, timing_of
from symrel.numerics.balls import Ball, Quadrature, rational
from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, Region, exit_rate, is_idle, is_nested

_Moment = Callable[[int, int], Ball]  # (k, place of a root r) -> ∫ t^k exp(−rt) w(t) dt
_PROJECTOR = "projector"


class NumericOccupancy:
    """For one process whose weights and laws are numbers, at the current precision."""

    def __init__(self, quadrature: Quadrature) -> None:
        self.quadrature = quadrature
        self._blocks: dict[tuple[int, int], tuple[dict[int, int], dict[int | None, Any]]] = {}
        self._neighbours: dict[int, list[int]] = {}

    def __call__(self, process: Process, region: Region, moment: int = 0) -> Occupancy:
        if is_nested(process, region):
            timings = _timings(process, process.running[region.nodes[0]])
            return NestedRegion(process, region, timings).occupancy(moment, self.quadrature)
        point = region.nodes[0]
        if (point, moment) not in self._blocks:
            places = {node: at for at, node in enumerate(self._connected(process, point))}
            block = places, self._matrices(process, places, moment)
            self._blocks.update(((node, moment), block) for node in places)
        places, matrices = self._blocks[point, moment]
        entries = [
            {key: each[places[point], places[node]].real for key, each in matrices.items()} for node in region.nodes
        ]
        return Occupancy([each.pop(None) for each in entries], entries)  # type: ignore[arg-type]

    def _connected(self, process: Process, point: int) -> list[int]:
        """Regions that share nodes share one matrix."""
        if not self._neighbours:
            self._neighbours = {node: [] for node in process.arcs}
            for node, arcs in process.arcs.items():
                for arc in arcs:
                    if arc.carried and arc.carried == process.running[node]:
                        self._neighbours[node].append(arc.target)
                        self._neighbours[arc.target].append(node)
        return reachable(self._neighbours, [point])

    def _matrices(self, process: Process, places: dict[int, int], moment: int) -> dict[int | None, Any]:
        running = process.running[next(iter(places))]
        decay = flint.fmpq_mat(len(places), len(places))
        for node, at in places.items():
            decay[at, at] = rational(exit_rate(process, node))
            for arc in process.arcs[node]:
                if arc.carried == running and not is_idle(arc):
                    decay[at, places[arc.target]] -= rational(arc.weight)
        roots, repeats = _roots(decay)
        timings = _timings(process, running)
        moments: dict[int | None, _Moment] = {}
        for clock, timing in timings.items():
            others = tuple(each for at, each in timings.items() if at != clock)
            if ring := ring_moments(timing, others, roots, self.quadrature):
                moments[clock] = _by_place(ring, roots)
        moments[None] = _survival_moments(list(moments.values()), roots)
        nodes = [at for at, times in enumerate(repeats) for _ in range(times)]
        # An infinite moment at the root 0 would swamp the others, so it is added last, times that root's projector.
        endless = {key: it for key, each in moments.items() if repeats[0] and is_endless(it := each(moment, 0))}
        functions: dict[Any, _Moment] = {key: _but_at_zero(it) if key in endless else it for key, it in moments.items()}
        if endless:
            functions[_PROJECTOR] = lambda k, at: arb(1 if at == 0 else 0)
        differences = {key: _divided_differences(each, roots, nodes, moment) for key, each in functions.items()}
        kind = flint.acb_mat if any(isinstance(root, acb) for root in roots) else flint.arb_mat
        matrix, identity = kind(flint.arb_mat(decay)), kind(len(places), len(places), 1)
        found, product = dict.fromkeys(functions, kind(len(places), len(places))), identity
        for step, at in enumerate(nodes):
            limits.advance("integrating over clocks", step, len(nodes))
            found = {key: total + product * differences[key][step] for key, total in found.items()}
            if step + 1 < len(nodes):
                product = product * (matrix - identity * roots[at])
        if endless:
            projector = kind(
                [[0 if each.contains(0) else each for each in row] for row in found.pop(_PROJECTOR).tolist()]
            )
            found |= {key: found[key] + projector * each for key, each in endless.items()}
        return found


def _timings(process: Process, running: frozenset[int]) -> dict[int, Timing]:
    found = {at: timing_of(law) for at in sorted(running) if (law := process.model.clocks[at].law)}
    points = [at for at, each in found.items() if each.point is not None]
    for clock in points[1:]:
        race = Race(process.model, running)
        race.pieces(clock, race.time)  # refuses a tie
    return found


def _but_at_zero(moment: _Moment) -> _Moment:
    return lambda k, at: moment(k, at) if at else arb(0)


def _by_place(moment: Moment, roots: list[Ball]) -> _Moment:
    return cache(lambda k, at: moment(k, roots[at]))


def _roots(matrix: Any) -> tuple[list[Ball], list[int]]:
    """The roots of the minimal polynomial and their multiplicities. The first is 0, perhaps 0 times."""
    roots, repeats = [arb(0)], [0]
    for factor, times in matrix.minpoly().factor()[1]:
        if factor.degree() == 1 and factor[0] == 0:
            repeats[0] = times
            continue
        if factor.degree() == 1:
            found = [arb(fmpq(-factor[0] / factor[1]))]
        else:
            found = [root.real if root.imag.is_zero() else root for root, _ in factor.complex_roots()]
        roots += found
        repeats += [times] * len(found)
    return roots, repeats


def _survival_moments(rings: list[_Moment], roots: list[Ball]) -> _Moment:
    """The same integrals over the chance that no clock has rung, by parts."""

    @cache
    def moment(k: int, at: int) -> Ball:
        if at == 0:
            return sum(each(k + 1, 0) for each in rings) / (k + 1)
        before = k * moment(k - 1, at) if k else sum(each(0, 0) for each in rings)
        return (before - sum(each(k, at) for each in rings)) / roots[at]

    return moment


def _divided_differences(function: _Moment, roots: list[Ball], nodes: list[int], moment: int) -> list[Ball]:
    column = [function(moment, at) for at in nodes]
    found = [column[0]]
    for order in range(1, len(nodes)):
        column = [
            (-1) ** order * function(moment + order, first) / math.factorial(order)
            if first == last
            else (high - low) / (roots[last] - roots[first])
            for first, last, low, high in zip(nodes, nodes[order:], column, column[1:])
        ]
        found.append(column[0])
    return found

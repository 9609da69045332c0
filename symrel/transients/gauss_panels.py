"""Regions sampled in time: the integrands of their Laplace transforms at Gauss nodes, in floating point."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any

import flint
import numpy
import sympy
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from symrel.clocks.races import Race
from symrel.numerics.ball_expressions import function_of
from symrel.numerics.balls import Quadrature, fraction, rational
from symrel.numerics.precision import working_precision
from symrel.process.exploration import Process
from symrel.process.regions import Region, exit_rate

Array = NDArray[Any]
_NODES, _WEIGHTS = numpy.polynomial.legendre.leggauss(20)
_RADIANS = 16  # that one panel of 20 nodes integrates to full precision


class SampledRegion:
    """The integrands of one region, sampled up to the time `horizon`. Each has one column for each place.

    From the time `earliest` on, each column is accurate beside its own integral so far, however small that is.
    """

    def __init__(self, process: Process, region: Region, earliest: float, horizon: float) -> None:
        size = len(region.nodes)
        exits = numpy.array([float(exit_rate(process, node)) for node in region.nodes])
        self._doublings = [horizon / 2**k for k in range(1, 2 + int(min(math.log2(horizon / earliest), 999)))]
        self._exits = set(exits.tolist())
        self._rate = float(exits.max()) or 1 / horizon
        self._jump = numpy.diag(1 - exits / self._rate)
        for source, target, arc in region.inner:
            self._jump[source, target] += float(arc.weight) / self._rate
        self._powers = [self._series(numpy.eye(size), numpy.full(size, 0.25))]
        race = Race(process.model, process.running[region.nodes[0]])
        #: clock -> when it rings exactly, and the probability of that at each place
        self.masses: dict[int, tuple[Fraction, Array]] = {}
        self._panels: dict[int | None, list[tuple[Callable[[Array], Array], float, float]]] = {}
        self._whole = cache(lambda integrand, low, high: _gauss(integrand, numpy.array([low]), numpy.array([high])))
        for clock in (None, *race.clocks):
            for low, high, function in race.pieces(clock, race.time):
                integrand = self._integrand(function, race.time)
                if low == high and clock is not None:
                    self.masses[clock] = fraction(rational(low)), integrand(numpy.array([float(low)]))[0]
                elif float(low) < horizon:
                    ends = float(low), min(float(high), horizon)
                    panels = _panels(integrand, *ends, self._breaks(race, horizon), self._doublings[-1])
                    self._panels.setdefault(clock, []).extend(
                        (_interpolant(integrand, *each), *each) for each in panels
                    )

    def rounding(self, t: float) -> float:
        """The relative error that the squares can have built up by a time."""
        ends = [high for _, _, high in self._panels.get(None, ())]
        return 4e-15 * self._rate * min(t, max(ends, default=0))

    def _breaks(self, race: Race, horizon: float) -> list[float]:
        """Times at which to cut panels, around each law's and state's mean, so that no peak hides between nodes."""
        found = self._doublings + [40 / rate for rate in self._exits if rate * horizon > 1e6]
        for law in race.laws.values():
            assert law is not None
            middle, spread = law.bulk()
            found += law.peaks()
            found += [middle + steps * spread for steps in (-12, -4, 0, 4, 12)]
        return found

    def _series(self, rows: Array, means: Array) -> Array:
        total = rows
        for power in range(12 + min(len(self._jump), 30), 0, -1):
            total = rows + total @ self._jump * (means / power)[:, None]
        return total * numpy.exp(-means)[:, None]

    def _places(self, times: Array) -> Array:
        """The probability of each place at each time, from quarter steps and their repeated squares."""
        quarters, rest = numpy.divmod(4 * self._rate * times, 1)
        rows = self._series(numpy.eye(1, len(self._jump)).repeat(len(times), 0), rest / 4)
        for bit in range(int(quarters.max(initial=0)).bit_length()):
            if bit == len(self._powers):
                self._powers.append(self._powers[-1] @ self._powers[-1])
            quarters, odd = numpy.divmod(quarters, 2)
            rows[odd > 0] = rows[odd > 0] @ self._powers[bit]
        return rows

    def _integrand(self, function: sympy.Expr, t: sympy.Symbol) -> Callable[[Array], Array]:
        if not function.has(t):
            constant = float(function)
            return lambda times: self._places(times) * constant
        with working_precision(100):
            ball = function_of(function, t, {}, Quadrature(1))

        def integrand(times: Array) -> Array:
            with working_precision(100):
                weights = [float(ball(flint.arb(each))) for each in times.tolist()]
            return self._places(times) * numpy.nan_to_num(weights)[:, None]

        return integrand

    def _cuts(
        self, frequency: float, until: float
    ) -> Iterator[tuple[int | None, Callable[[Array], Array], float, float, int]]:
        """Each panel up to a time: its clock, integrand and ends, and how many parts this frequency needs."""
        for clock, panels in self._panels.items():
            for integrand, low, high in panels:
                if low < (end := min(high, until)):
                    yield clock, integrand, low, end, 1 + int((end - low) * frequency / _RADIANS)

    def node_count(self, frequency: float, until: float) -> int:
        return len(_NODES) * sum(parts for *_, parts in self._cuts(frequency, until))

    def measures(self, frequency: float, until: float) -> dict[int | None, tuple[Array, Array]]:
        """For each clock's ring, and for time under None: nodes and weights that are right up to this frequency."""
        found: dict[int | None, list[tuple[Array, Array]]] = {
            clock: [(numpy.array([float(when)]), chances[None, :])] for clock, (when, chances) in self.masses.items()
        }
        for clock, integrand, low, high, parts in self._cuts(frequency, until):
            if parts > 1 or high == until:
                ends = numpy.linspace(low, high, parts + 1)
                found.setdefault(clock, []).append(_gauss(integrand, ends[:-1], ends[1:]))
            else:
                found.setdefault(clock, []).append(self._whole(integrand, low, high))
        return {
            clock: (numpy.concatenate([it[0] for it in parts]), numpy.concatenate([it[1] for it in parts]))
            for clock, parts in found.items()
        }


def _interpolant(integrand: Callable[[Array], Array], low: float, high: float) -> Callable[[Array], Array]:
    """The integrand's Chebyshev interpolant, of the degree that a Gauss panel integrates exactly.

    Special functions are too slow to call at every node.
    """
    count, middle, half = 2 * len(_NODES), (low + high) / 2, (high - low) / 2
    places = chebyshev.chebpts1(count)
    series = chebyshev.chebvander(places, count - 1).T @ integrand(middle + half * places) * (2 / count)
    series[0] /= 2
    return lambda times: (
        numpy.cos(numpy.outer(numpy.arccos(((times - middle) / half).clip(-1, 1)), range(count))) @ series
    )


def _gauss(integrand: Callable[[Array], Array], lows: Array, highs: Array) -> tuple[Array, Array]:
    halves = (highs - lows)[:, None] / 2
    nodes = (lows[:, None] + halves * (1 + _NODES)).ravel()
    return nodes, integrand(nodes) * (halves * _WEIGHTS).reshape(-1, 1)


def _panels(
    integrand: Callable[[Array], Array], low: float, high: float, breaks: list[float], earliest: float
) -> list[tuple[float, float]]:
    """Halves panels until each is integrated to rounding, and drops those that hold nothing."""

    def sums(lows: Array, highs: Array) -> Array:
        return _gauss(integrand, lows, highs)[1].reshape(len(lows), len(_NODES), -1).sum(1)

    ends = numpy.array(
        sorted(
            {low, high, *(it for it in breaks if low < it < high), *(low + (high - low) / 16.0**k for k in range(1, 9))}
        )
    )
    lows, highs, done = ends[:-1], ends[1:], list[tuple[float, float]]()
    whole = sums(lows, highs)
    so_far = abs(whole).cumsum(0)
    scale = numpy.maximum(so_far, so_far[min(int(numpy.searchsorted(highs, earliest)), len(highs) - 1)]) + 1e-290
    for _ in range(400):
        middles = (lows + highs) / 2
        left, right = sums(lows, middles), sums(middles, highs)
        rough = (abs(whole - left - right) > 1e-14 * scale).any(1)
        kept = ~rough & (abs(whole) > 1e-19 * scale).any(1)
        done += zip(lows[kept], highs[kept])
        if not rough.any() or rough.sum() > 2000:
            break
        lows, highs = numpy.append(lows[rough], middles[rough]), numpy.append(middles[rough], highs[rough])
        whole = numpy.concatenate([left[rough], right[rough]])
        scale = numpy.maximum(numpy.concatenate([scale[rough]] * 2), abs(whole))
    else:
        return done + list(zip(lows, highs))
    return done + list(zip(lows[rough], highs[rough]))


def laplace(nodes: Array, weights: Array, damping: float, spacing: float, count: int) -> Array:
    """Σ weights × exp(−s × nodes) at s = damping + i k spacing for k below count, a row for each column of weights.

    Each node is moved to a regular grid, where the sum is a fast Fourier transform. A Taylor series moves it back.
    """
    size, columns = 4 * count, weights.shape[1]
    places = nodes * (spacing * size / (2 * math.pi))
    nearest = numpy.rint(places)
    cells = (nearest.astype(numpy.int64) % size + size * numpy.arange(columns)[:, None]).ravel()
    moments, offsets = weights.T * numpy.exp(-damping * nodes), places - nearest
    total, factor = numpy.zeros((columns, count), complex), numpy.ones(count, complex)
    turn = -2j * math.pi / size * numpy.arange(count)
    for power in range(1, 18):  # |turn × offset| ≤ π/4
        grid = numpy.bincount(cells, moments.ravel(), size * columns).reshape(columns, size)
        total += factor * numpy.fft.rfft(grid)[:, :count]
        moments, factor = moments * offsets, factor * turn / power
    return total

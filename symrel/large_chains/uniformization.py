"""exp(Qt) v for a large Markov chain, in floating point and without subtraction."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy
from numpy.typing import NDArray

from symrel import limits
from symrel.errors import TooLarge

Vector = NDArray[numpy.float64]
_FEW_STATES, _DENSE_STATES = 200, 2000
_MOST_STEPS = 10_000_000


def poisson_chances(mean: float, count: int) -> Vector:
    """The chances of 0 to `count` events, built outward from the likeliest so that none overflows."""
    mode, steps = int(mean), numpy.arange(1, count + 1)
    chances = numpy.concatenate(
        [numpy.cumprod(steps[:mode][::-1] / mean)[::-1], [1], numpy.cumprod(mean / steps[mode:])]
    )
    return chances / chances.sum()


class Generator:
    """The generator matrix Q of the arcs (source, target, rate). A target that is None leaves the chain."""

    def __init__(self, size: int, arcs: Iterable[tuple[int, int | None, float]]) -> None:
        moving = [
            (source, size if target is None else target, rate) for source, target, rate in arcs if source != target
        ]
        sources, targets, rates = zip(*moving) if moving else ((), (), ())
        self.size, self.sources, self.targets = size, numpy.array(sources, int), numpy.array(targets, int)
        exits = numpy.bincount(self.sources, rates, size)
        self.rate = float(exits.max(initial=0)) or 1.0
        self.chances, self.staying = numpy.array(rates) / self.rate, 1 - exits / self.rate

    def _step(self, vector: Vector) -> Vector:
        reached = numpy.append(vector, 0.0)[self.targets]
        return self.staying * vector + numpy.bincount(self.sources, self.chances * reached, self.size)

    def _step_on(self, chances: Vector) -> Vector:
        reached = numpy.bincount(self.targets, self.chances * chances[self.sources], self.size + 1)
        return self.staying * chances + reached[: self.size]

    def error(self, t: float) -> float:
        """The relative error that rounding can build up."""
        return 4e-16 * (1e4 + (0 if self._squares(t) else self.rate * t))

    def drift(self, t: float) -> float:
        """The relative error that each further use of a `carrier` adds."""
        return 4e-16 * (25 + (0 if self.size <= _FEW_STATES or self._squares(t) else self.rate * t))

    def _squares(self, t: float) -> bool:
        """Is squaring a dense matrix quicker than stepping a vector?"""
        steps = self.rate * t
        return (
            self.size <= _DENSE_STATES
            and steps * (len(self.sources) + 3000) > self.size**3 * math.log2(steps + 2) / 100
        )

    def applied(self, vector: Vector, t: float, *, integrated: bool = False, start: Vector | None = None) -> Vector:
        """For each start, the expected value of `vector` at time t, or its integral over (0, t].

        With the chances `start`, only the mean under those needs its full relative accuracy.
        """
        if self.rate * t == 0:
            return vector * (not integrated)
        if not self._squares(t):
            return self._by_steps(self._step, vector, t, start, integrated=integrated)
        matrix = self._by_squaring(vector, t)
        return matrix[:, -1] if integrated else matrix[:, : self.size] @ vector

    def carrier(self, t: float) -> Callable[[Vector], Vector]:
        """The function that takes the chances of the states to those a time t later."""
        if self.size > _FEW_STATES and not self._squares(t):
            return lambda chances: self._by_steps(self._step_on, chances, t, None, integrated=False)
        matrix = self._by_squaring(numpy.zeros(self.size), t)[:, : self.size]
        return lambda chances: chances @ matrix

    def _by_steps(
        self, step: Callable[[Vector], Vector], vector: Vector, t: float, start: Vector | None, *, integrated: bool
    ) -> Vector:
        """The Poisson series, summed until the rest is nothing beside even a tiny result."""
        mean = self.rate * t
        if mean > _MOST_STEPS:
            raise TooLarge(
                f"with over {_DENSE_STATES} states, a time may span {_MOST_STEPS:,} events at most",
                "Ask for an earlier time.",
            )
        weights = poisson_chances(mean, int(mean + 40 * math.sqrt(mean) + 200))  # later ones are too small for floats
        if integrated:
            weights = numpy.cumsum(weights[::-1])[::-1][1:] / self.rate
        total, rests = numpy.zeros(self.size), numpy.cumsum(weights[::-1])[::-1] * abs(vector).sum()
        for done, weight in enumerate(weights):
            if done % 4096 == 4095:
                limits.advance("stepping through time", done, len(weights))
            if done > mean and done % 8 == 0:
                least = abs(total[total != 0]).min(initial=rests[0]) if start is None else start @ abs(total)
                if rests[done] <= 1e-17 * least:
                    break
            total += weight * vector
            vector = step(vector)
        return total

    def _by_squaring(self, vector: Vector, t: float) -> Vector:
        """The rows of exp(Qt), each followed by the chance of having left and by the integral of `vector`."""
        size = self.size + 1  # the last state is what has left the chain
        jump = numpy.zeros((size + 1, size + 1))
        numpy.add.at(jump, (self.sources, self.targets), self.chances)
        jump[: self.size, size] = vector / self.rate  # one more column gathers the integral
        jump[range(size + 1), range(size + 1)] = [*self.staying, 1, 1]
        doublings = max(math.ceil(math.log2(self.rate * t)) + 2, 8)
        mean = self.rate * t / 2**doublings
        matrix = numpy.eye(size + 1)
        for power in range(14, 0, -1):
            matrix = numpy.eye(size + 1) + jump @ matrix * (mean / power)
        matrix *= math.exp(-mean)
        for done in range(doublings):
            limits.advance("stepping through time", done, doublings)
            # rounding must not make or lose probability, or it would swamp a rare failure
            matrix[:size] /= matrix[:size, :size].sum(1, keepdims=True)
            matrix[size, size] = 1
            matrix = matrix @ matrix
        return matrix[: self.size]

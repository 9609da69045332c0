"""exp(Qt) v for a large Markov chain, in floating point and without subtraction."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy
from numpy.typing import NDArray

from symrel import limits
from symrel.errors import TooLarge

Vector = NDArray[numpy.float64]
_DENSE_STATES = 2000
_MOST_STEPS = 10_000_000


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

    def error(self, t: float) -> float:
        """The relative error that rounding can build up."""
        return 4e-16 * (1e4 + (0 if self._squares(t) else self.rate * t))

    def _squares(self, t: float) -> bool:
        """Is squaring a dense matrix quicker than stepping a vector?"""
        steps = self.rate * t
        return (
            self.size <= _DENSE_STATES
            and steps * (len(self.sources) + 3000) > self.size**3 * math.log2(steps + 2) / 100
        )

    def applied(self, vector: Vector, t: float, *, integrated: bool = False) -> Vector:
        """For each start, the expected value of `vector` at time t, or its integral over (0, t]."""
        mean = self.rate * t
        if mean == 0:
            return vector * (not integrated)
        if self._squares(t):
            return self._by_squaring(vector, t, integrated=integrated)
        if mean > _MOST_STEPS:
            raise TooLarge(
                f"with over {_DENSE_STATES} states, a time may span {_MOST_STEPS:,} events at most",
                "Ask for an earlier time.",
            )
        count = int(mean + 9 * math.sqrt(mean) + 40)
        mode, steps = int(mean), numpy.arange(1, count + 1)
        weights = numpy.concatenate(
            [numpy.cumprod(steps[:mode][::-1] / mean)[::-1], [1], numpy.cumprod(mean / steps[mode:])]
        )
        weights /= weights.sum()
        if integrated:
            weights = numpy.cumsum(weights[::-1])[::-1][1:] / self.rate
        total = numpy.zeros(self.size)
        for done, weight in enumerate(weights):
            if done % 4096 == 4095:
                limits.advance("stepping through time", done, len(weights))
            total += weight * vector
            vector = self._step(vector)
        return total

    def _by_squaring(self, vector: Vector, t: float, *, integrated: bool) -> Vector:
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
        return matrix[: self.size, size] if integrated else matrix[: self.size, : self.size] @ vector

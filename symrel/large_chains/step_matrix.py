"""Pⁿ v for a Markov chain in discrete time, in floating point and without subtraction."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy

from symrel import limits
from symrel.errors import TooLarge
from symrel.large_chains.uniformization import Vector

_DENSE_STATES = 2000
_MOST_STEPS = 10_000_000


class StepMatrix:
    """The transition matrix of the arcs (source, target, probability), the chances of staying included.

    What a row lacks of 1 must be listed too, with None as its target: it leaves the chain.
    """

    def __init__(self, size: int, arcs: Iterable[tuple[int, int | None, float]]) -> None:
        listed = [(source, size if target is None else target, chance) for source, target, chance in arcs]
        sources, targets, chances = zip(*listed) if listed else ((), (), ())
        self.size, self.chances = size, numpy.array(chances, float)
        self.sources, self.targets = numpy.array(sources, int), numpy.array(targets, int)

    def error(self, steps: int) -> float:
        """The relative error that rounding can build up."""
        return 4e-16 * (1e4 if self._squares(steps) else 10 + steps)

    def _squares(self, steps: int) -> bool:
        """Is squaring a dense matrix quicker than stepping a vector, or needed against rounding?"""
        work = self.size**3 * math.log2(steps + 2) / 100
        return self.size <= _DENSE_STATES and steps > 100 and steps * (len(self.sources) + 3000) > work

    def applied(self, vector: Vector, steps: int, *, summed: bool = False) -> Vector:
        """For each start, the expected value of `vector` after so many steps, or its sum over the steps before."""
        if self._squares(steps):
            return self._by_squaring(vector, steps, summed=summed)
        if steps > _MOST_STEPS:
            cause = f"with over {_DENSE_STATES} states, there may be {_MOST_STEPS:,} steps at most"
            raise TooLarge(cause, "Ask for fewer steps.")
        total = numpy.zeros(self.size)
        for done in range(steps):
            if done % 4096 == 4095:
                limits.advance("stepping through time", done, steps)
            total += vector
            reached = numpy.append(vector, 0.0)[self.targets]
            vector = numpy.bincount(self.sources, self.chances * reached, self.size).astype(float)
        return total if summed else vector

    def _by_squaring(self, vector: Vector, steps: int, *, summed: bool) -> Vector:
        """With M = Pᵏ and u = (1 + P + … + Pᵏ⁻¹) v, doubling k gives M² and u + M u."""
        matrix = numpy.zeros((self.size + 1,) * 2)  # the last state is what has left the chain
        numpy.add.at(matrix, (self.sources, self.targets), self.chances)
        matrix[-1, -1] = 1
        last = block = numpy.append(vector, 0.0)
        total = numpy.zeros(self.size + 1)
        for bit in range(steps.bit_length()):
            limits.advance("stepping through time", bit, steps.bit_length())
            # rounding must not make or lose probability, or it would swamp a rare failure
            matrix /= matrix.sum(1, keepdims=True)
            if steps >> bit & 1:
                last, total = matrix @ last, block + matrix @ total
            block, matrix = block + matrix @ block, matrix @ matrix
        return (total if summed else last)[:-1]

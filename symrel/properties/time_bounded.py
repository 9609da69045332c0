"""Probabilities and rewards with a time bound, from every state of a Markov chain at once.

In continuous time the numbers are floats. In discrete time they may be of any kind, and each state's weights sum to 1.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import Any

from symrel import limits
from symrel.properties.state_values import MarkovChain


class TimedChain:
    def __init__(self, chain: MarkovChain, *, discrete: bool) -> None:
        self.chain, self.discrete = chain, discrete

    def until(self, hold: frozenset[int], goal: frozenset[int], low: Any, high: Any, *, negated: bool) -> list[Any]:
        """The probability of being in the goal at some time from `low` to `high`, and in `hold` at all times before.

        A float is 0 or 1 only where the probability is exactly that.
        """
        chain = self.chain
        win, lose = (chain.zero, chain.one) if negated else (chain.one, chain.zero)
        if high < low:
            return [lose] * len(chain.moves)
        if high == math.inf:
            found = chain.reaching(hold, goal, negated=negated)
            if isinstance(chain.one, float):
                losing = chain.states - chain.leading_to(goal, hold)
                winning = chain.states - chain.leading_to(losing, hold - goal)
                found = [it if at in losing or at in winning else _inside(it) for at, it in enumerate(found)]
        else:
            found = [win if state in goal else lose for state in range(len(chain.moves))]
            found = self._probabilities(hold - goal, found, high - low)
        if not low:
            return found
        if self.discrete:  # the state at step `low` itself need not be in `hold`
            found, low = self._probabilities(hold, found, 1), low - 1
        return self._probabilities(hold, [it if at in hold else lose for at, it in enumerate(found)], low)

    def _probabilities(self, moving: frozenset[int], values: list[Any], time: Any) -> list[Any]:
        found = self.expected(values, time, moving)
        if not isinstance(self.chain.one, float) or not time:
            return found
        above, below = (
            self._may_reach({at for at, it in enumerate(values) if it != end}, moving, time) for end in (0, 1)
        )
        return [0.0 if at not in above else 1.0 if at not in below else _inside(it) for at, it in enumerate(found)]

    def _may_reach(self, ends: set[int], moving: frozenset[int], time: Any) -> frozenset[int]:
        """The states from which the chain may be in one of the ends at that time."""
        if not self.discrete:
            return self.chain.leading_to(ends, moving)
        moves, current = self.chain.moves, frozenset(ends)
        first_seen: dict[frozenset[int], int] = {}
        for step in range(time):
            if current in first_seen:  # from here on the sets repeat
                cycle = list(first_seen)[first_seen[current] :]
                return cycle[(time - step) % len(cycle)]
            first_seen[current] = step
            limits.advance("stepping through time", step, time)
            current = (current - moving).union(at for at in moving if not current.isdisjoint(moves[at]))
        return current

    def expected(self, values: Sequence[Any], time: Any, moving: frozenset[int], *, summed: bool = False) -> list[Any]:
        """The expected value at that time, or its total until then, if only the states `moving` are ever left."""
        chain = self.chain
        moves = [it if at in moving else {at: chain.one} for at, it in enumerate(chain.moves)]
        if isinstance(chain.one, float):
            return self._in_floats(moves, values, time, summed=summed)
        current, total = list(values), [chain.zero] * len(moves)
        for step in range(time):
            limits.advance("stepping through time", step, time)
            if summed:
                total = [before + now for before, now in zip(total, current)]
            current = [sum((p * current[j] for j, p in it.items() if current[j]), chain.zero) for it in moves]
        return total if summed else current

    def _in_floats(
        self, moves: list[dict[int, float]], values: Sequence[float], time: Any, *, summed: bool
    ) -> list[Any]:
        import numpy  # slow to load, and solving needs it for nothing else

        from symrel.large_chains.step_matrix import StepMatrix
        from symrel.large_chains.uniformization import Generator

        arcs = ((source, target, weight) for source, it in enumerate(moves) for target, weight in it.items())
        if self.discrete:
            return StepMatrix(len(moves), arcs).applied(numpy.array(values), time, summed=summed).tolist()
        return Generator(len(moves), arcs).applied(numpy.array(values), time, integrated=summed).tolist()


def _inside(probability: float) -> float:
    return min(max(probability, sys.float_info.min), 1 - sys.float_info.epsilon)

"""Probabilities and rewards without a time bound, from every state of a Markov chain at once.

The numbers may be floats, rationals or fractions of polynomials. A weight is a rate, or a probability per step.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from symrel.algebra.elimination import eliminate
from symrel.algebra.graphs import closed_classes, reachable
from symrel.algebra.lumping import Row

_END = -1
_FEW = 300  # states, which are eliminated one by one


class MarkovChain:
    def __init__(self, size: int, arcs: Iterable[tuple[int, int, Any]], one: Any) -> None:
        self.one, self.zero, self.states = one, one - one, frozenset(range(size))
        #: for each state, the weight to each target, which may be the state itself
        self.moves: list[dict[int, Any]] = [{} for _ in range(size)]
        for source, target, weight in arcs:
            if weight:
                self.moves[source][target] = self.moves[source].get(target, self.zero) + weight

    def leading_to(self, ends: Iterable[int], through: Iterable[int]) -> frozenset[int]:
        """The ends, and the states from which one of them can be reached through the given states."""
        backwards: dict[int, list[int]] = {}
        for source in through:
            for target in self.moves[source]:
                backwards.setdefault(target, []).append(source)
        return frozenset(reachable(backwards, ends))

    def after_a_jump(self, goal: Collection[int]) -> list[Any]:
        """The probability that the next transition leads to the goal. A state that has none stays."""
        return [
            self._sum(weight for target, weight in moves.items() if target in goal) / self._sum(moves.values())
            if moves
            else (self.one if state in goal else self.zero)
            for state, moves in enumerate(self.moves)
        ]

    def reaching(self, through: frozenset[int], goal: frozenset[int], *, negated: bool) -> list[Any]:
        """The probability of reaching the goal through the given states, or of failing to."""
        never = self.states - self.leading_to(goal, through)
        surely = self.states - self.leading_to(never, through - goal)
        ends = dict.fromkeys(never, self.one if negated else self.zero)
        return self._solved(ends | dict.fromkeys(surely, self.zero if negated else self.one), {})

    def total_until(self, earned: Sequence[Any], goal: frozenset[int]) -> list[Any]:
        """The expected reward up to the goal; ∞ where that may never be reached."""
        never = self.states - self.leading_to(goal, self.states)
        return self._total(earned, goal, self.leading_to(never, self.states - goal))

    def total(self, earned: Sequence[Any]) -> list[Any]:
        """The expected reward over all time; ∞ where a closed class that earns can be reached."""
        final = [state for members in self._classes() for state in members]
        return self._total(earned, final, self.leading_to([state for state in final if earned[state]], self.states))

    def _total(self, earned: Sequence[Any], ends: Iterable[int], endless: frozenset[int]) -> list[Any]:
        found = self._solved(dict.fromkeys((*ends, *endless), self.zero), dict(enumerate(earned)))
        return [math.inf if state in endless else value for state, value in enumerate(found)]

    def long_run(self, earned: Sequence[Any]) -> list[Any]:
        """The reward per unit time. In a closed class it is the reward of a cycle over the cycle's length."""
        classes = self._classes()
        inside = {state for members in classes for state in members[1:]}
        ends = dict.fromkeys(self.states - inside, self.zero)
        rewards, times = (self._solved(ends, it) for it in (dict(enumerate(earned)), dict.fromkeys(inside, self.one)))
        rates: dict[int, Any] = {}
        for members in classes:
            moves = self.moves[members[0]].items()
            reward = earned[members[0]] + self._sum(weight * rewards[target] for target, weight in moves)
            time = self.one + self._sum(weight * times[target] for target, weight in moves)
            rates |= dict.fromkeys(members, reward / time)
        return self._solved(rates, {})

    def _classes(self) -> list[list[int]]:
        return closed_classes(dict(enumerate(self.moves)))

    def _sum(self, numbers: Iterable[Any]) -> Any:
        return sum(numbers, self.zero)

    def _solved(self, known: Mapping[int, Any], earned: Mapping[int, Any]) -> list[Any]:
        """Solves (Σ_j w_ij) x_i = earned_i + Σ_j w_ij x_j, where every state leads to one whose x is known."""
        rows = {}
        for state in sorted(self.states - known.keys()):
            row = rows[state] = Row({}, {_END: earned.get(state, self.zero)})
            for target, weight in self.moves[state].items():
                if target in known:
                    row.weights[_END] = row.weights.get(_END, self.zero) + weight
                    row.rewards[_END] += weight * known[target]
                elif target != state:
                    row.weights[target] = weight
        is_large = isinstance(self.one, float) and len(rows) > _FEW
        found = {**known, **(_in_floats(rows) if is_large else self._by_elimination(rows))}
        return [found[state] for state in range(len(self.moves))]

    def _by_elimination(self, rows: dict[int, Row]) -> dict[int, Any]:
        steps = {_END: [], **{state: list(row.weights.items()) for state, row in rows.items()}}
        return eliminate(steps, self._sum, _END).totals({state: [row.rewards[_END]] for state, row in rows.items()})


def _in_floats(rows: dict[int, Row]) -> dict[int, float]:
    from symrel.large_chains.fronts import totals  # loads numpy, which small models have no use for

    places = {state: at for at, state in enumerate((_END, *rows))}
    weights = [{places[target]: weight for target, weight in row.weights.items()} for row in rows.values()]
    return dict(zip(places, totals([{}, *weights], [0.0, *(row.rewards[_END] for row in rows.values())])))

"""The simulated system: a state, the time left on each running clock, and one event after another."""

from __future__ import annotations

import math
from bisect import bisect
from functools import partial
from itertools import accumulate
from random import Random

from sympy import Expr

from symrel.errors import InvalidInput, Unsupported
from symrel.model.multiples import with_values_in
from symrel.model.record import ModelRecord

_Choice = tuple[list[int], list[float]]  # transitions, and their cumulative weights


def number(model: ModelRecord, expr: Expr) -> float:
    return float(_value(model, expr))


def _value(model: ModelRecord, expr: Expr) -> Expr:
    value = with_values_in(expr, model.values)
    if not value.is_number:
        names = ", ".join(sorted(map(str, value.free_symbols)))
        raise InvalidInput(f"a simulation needs a value for {names}", "Give it with --set NAME=VALUE.", model.file)
    return value


def _steps(exponential: float, chance: float) -> float:
    """A geometric number of steps, from an exponential time of mean 1: P(N > n) = (1 − chance)ⁿ."""
    return 1.0 if chance >= 1 else float(math.floor(exponential / -math.log1p(-chance)) + 1)


class Machine:
    def __init__(self, model: ModelRecord, random: Random) -> None:
        self.model, self.random = model, random
        self._draws, self._exact = {}, {}
        for at in {step.clock for step in model.transitions if step.clock is not None}:
            clock = model.clocks[at]
            if clock.law is None:
                remedy = f"Give one, as in --law '{clock.name}=exponential(2)'."
                raise InvalidInput(
                    f"a simulation needs a law for the clock '{clock.name}'", remedy, model.file, clock.line
                )
            law = clock.law.replaced(partial(_value, model))
            self._draws[at] = law.sampler(random)
            if law.point is not None:
                self._exact[at] = float(law.point)
        if bare := next((step for step in model.transitions if step.bare), None):
            raise Unsupported(
                "an unspecified step cannot be simulated", "Give it a rate or a clock.", model.file, bare.line
            )
        known = {
            each: number(model, each)
            for each in {it.probability if it.rate is None else it.rate for it in model.transitions}
        }
        weights = [known[step.probability if step.rate is None else step.rate] for step in model.transitions]
        #: for each state, the choices of its rates (under None) and of each clock
        self._choices: list[dict[int | None, _Choice]] = []
        for places in model.leaving:
            groups: dict[int | None, list[int]] = {}
            for at in (at for at in places if weights[at] > 0):
                groups.setdefault(model.transitions[at].clock, []).append(at)
            self._choices.append({key: (it, list(accumulate(weights[at] for at in it))) for key, it in groups.items()})
        self._moves = [
            (step.target, sorted(model.carried(step)), sorted(model.running[step.target] - model.carried(step)))
            for step in model.transitions
        ]
        self._starts = list(model.initial), list(accumulate(number(model, each) for each in model.initial.values()))
        self.state = 0
        self._left: dict[int, float] = {}

    def starts(self) -> list[int]:
        """The states that the system may start in, at its values."""
        return [state for state, weight in self.model.initial.items() if number(self.model, weight) > 0]

    def successors(self) -> dict[int, list[int]]:
        steps = self.model.transitions
        return {
            at: [steps[each].target for places, _ in it.values() for each in places]
            for at, it in enumerate(self._choices)
        }

    def start(self) -> None:
        states, weights = self._starts
        self.state = states[0] if len(states) == 1 else self.random.choices(states, cum_weights=weights)[0]
        self._left = {clock: self._draws[clock]() for clock in sorted(self.model.running[self.state])}

    def step(self) -> tuple[float, int | None]:
        """The time to the next event, and its transition: None if nothing will ever happen."""
        choices, left, uniform = self._choices[self.state], self._left, self.random.random
        rates = choices.get(None)
        wait, ringing = -math.log(1 - uniform()) / rates[1][-1] if rates else math.inf, None
        if rates and self.model.discrete:
            wait = _steps(wait * rates[1][-1], rates[1][-1])
        for clock, time in left.items():
            if time < wait:
                wait, ringing = time, clock
        if wait == math.inf:
            return wait, None
        if len(left) > 1 and ringing in self._exact:
            self._refuse_tie(ringing, wait)
        places, weights = choices[ringing]
        taken = places[bisect(weights, uniform() * weights[-1], hi=len(places) - 1)]
        self.state, kept, fresh = self._moves[taken]
        if left or fresh:
            self._left = {clock: left[clock] - wait for clock in kept}
            for clock in fresh:
                self._left[clock] = self._draws[clock]()
        return wait, taken

    def _refuse_tie(self, ringing: int, wait: float) -> None:
        for clock, time in self._left.items():
            if clock != ringing and clock in self._exact and time - wait <= 1e-13 * self._exact[clock]:
                first, second = (self.model.clocks[each].name for each in sorted((clock, ringing)))
                state = self.model.states[self.state].name
                cause = f"the deterministic clocks '{first}' and '{second}' tie in state {state}"
                raise Unsupported(cause, "Give them different times, or merge them into one clock.", self.model.file)

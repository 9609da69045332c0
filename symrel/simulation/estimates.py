"""Estimates of measures, with 99% confidence intervals from the jackknife over batches."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import NamedTuple

import sympy

from symrel.algebra.graphs import reachable
from symrel.errors import InvalidInput
from symrel.model.heavy_tails import holds
from symrel.model.multiples import with_values_in
from symrel.model.record import Derived, ModelRecord, Reward
from symrel.model.standard import is_variance, with_extras
from symrel.notation.expressions import to_expr
from symrel.simulation.batches import BATCHES, Tally, final_classes, leading_to, long_run, runs_until
from symrel.simulation.machine import Machine, number

_QUANTILE = 2.708  # Student's t for 99% and 39 degrees of freedom
_FEWEST = 30  # events, for an interval that can be trusted


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` bound a 99% confidence interval. Where they are None, `note` says why."""

    estimate: float | None
    low: float | None
    high: float | None
    note: str = ""


class _Sample(NamedTuple):
    """The estimate from all batches, and then from all but each one; or why there is none."""

    values: list[float]
    note: str = ""


def simulate(model: ModelRecord, names: Sequence[str], seed: int, events: int) -> dict[str, Estimate]:
    if events < 100 * BATCHES:
        raise InvalidInput(f"{events} events are too few", f"Ask for at least {100 * BATCHES}.")
    sampler = _Sampler(with_extras(model), seed, events)
    return {name: _interval(sampler.sample(name)) for name in names}


def _interval(sample: _Sample) -> Estimate:
    if sample.note:
        return Estimate(
            sample.values[0] if sample.values and not math.isnan(sample.values[0]) else None, None, None, sample.note
        )
    estimate, *others = sample.values
    if not all(map(math.isfinite, sample.values)):
        return (
            Estimate(estimate, estimate, estimate)
            if math.isinf(estimate)
            else Estimate(None, None, None, "it has no finite value")
        )
    mean = sum(others) / BATCHES
    margin = _QUANTILE * math.sqrt((BATCHES - 1) / BATCHES * sum((each - mean) ** 2 for each in others))
    margin += 1e-12 * abs(estimate)  # rounding, where nothing is random
    return Estimate(estimate, estimate - margin, estimate + margin)


def _sums(tallies: list[Tally], amount: Callable[[Tally], float]) -> list[float]:
    amounts = list(map(amount, tallies))
    total = math.fsum(amounts)
    return [total, *(total - each for each in amounts)]


def _ratios(above: list[float], below: list[float]) -> list[float]:
    return [a / b if b else math.nan for a, b in zip(above, below)]


class _Sampler:
    def __init__(self, model: ModelRecord, seed: int, events: int) -> None:
        self.model, self.seed, self.events = model, seed, events
        self.machine = Machine(model, Random(seed))
        self.classes = final_classes(self.machine)
        self.sample, self._runs, self._long_run = cache(self._sample), cache(self._new_runs), cache(self._new_long_run)

    def _new_runs(self, ends: frozenset[int]) -> list[Tally]:
        self.machine.random.seed(f"{self.seed} runs")  # so that one measure's estimate does not depend on the others
        return runs_until(self.machine, ends, self.events)

    def _new_long_run(self, at: int) -> list[Tally]:
        self.machine.random.seed(f"{self.seed} class {at}")
        return long_run(self.machine, set(self.classes[at]), max(self.events // len(self.classes), 10 * BATCHES))

    def _sample(self, name: str) -> _Sample:
        measure = self.model.measures[name]
        if isinstance(measure, Derived):
            return self._formula(measure)
        assert isinstance(measure, Reward)
        weights = (*measure.times.values(), *measure.counts.values())
        if lacking := set().union(*(each.free_symbols for each in weights)) - self.model.values.keys():
            return _Sample([], f"no value is given for {', '.join(sorted(map(str, lacking)))}")
        found = self._rate(measure) if measure.until is None else self._total(measure, measure.until)
        return self._heeding_tails(measure, found)

    def _heeding_tails(self, reward: Reward, sample: _Sample) -> _Sample:
        """An estimate needs a finite mean, and its interval a finite variance."""
        order, stop = 2 if is_variance(reward) else 1, reward.until or frozenset()
        graph = {at: it for at, it in self.machine.successors().items() if at not in stop}
        reached = graph.keys() & reachable(graph, self.model.initial)
        counted = reached if reward.until is None or is_variance(reward) else reached & reward.times.keys()
        hold = min(
            (each for each in holds(self.model, stop) if each.state in counted), key=lambda it: it.tail, default=None
        )
        if hold is None or hold.tail > 2 * order:
            return sample
        what = "mean" if hold.tail <= 1 else "variance" if hold.tail <= 2 else "fourth moment"
        note = f"the time in state {self.model.states[hold.state].name} has an infinite {what}"
        return _Sample(sample.values if hold.tail > order else [], note)

    def _earned(self, reward: Reward) -> Callable[[Tally], float]:
        value = cache(lambda weight: number(self.model, weight))
        times, counts = ({key: value(weight) for key, weight in it.items()} for it in (reward.times, reward.counts))
        return lambda tally: sum(
            amount * weights.get(key, 0)
            for part, weights in ((tally.times, times), (tally.counts, counts))
            for key, amount in part.items()
        )

    def _total(self, reward: Reward, until: frozenset[int]) -> _Sample:
        hopeful = leading_to(self.machine, until)
        traps = frozenset(state for members in self.classes for state in members if state not in hopeful)
        tallies = self._runs(until | traps)
        ends: Counter[int] = sum((each.ends for each in tallies), Counter())
        earning = {*reward.times, *(self.model.transitions[at].source for at in reward.counts)}
        for state in ends.keys() - until:
            members = next((each for each in self.classes if state in each), [state])
            if reward.must_end or is_variance(reward) or earning.intersection(members):
                return _Sample([math.inf] * (BATCHES + 1))
        if ends.total() < _FEWEST:
            return _Sample([], f"failures are too rare to estimate: {ends.total()} in {self.events:,} events")
        runs = _sums(tallies, lambda tally: tally.ends.total())
        if is_variance(reward):
            means, squares = (_ratios(_sums(tallies, it), runs) for it in (lambda t: t.lengths, lambda t: t.squares))
            return _Sample([square - mean * mean for mean, square in zip(means, squares)])
        return _Sample(_ratios(_sums(tallies, self._earned(reward)), runs))

    def _rate(self, reward: Reward) -> _Sample:
        values, note = [0.0] * (BATCHES + 1), ""
        for at, members in enumerate(self.classes):
            shares = [1.0] * (BATCHES + 1)
            if len(self.classes) > 1:
                runs = self._runs(frozenset(state for each in self.classes for state in each))
                arrivals = _sums(runs, lambda tally, it=members: sum(tally.ends[state] for state in it))  # type: ignore[misc]
                shares = _ratios(arrivals, _sums(runs, lambda tally: tally.ends.total()))
                note = note or ("a final class of states is too rare to estimate" if arrivals[0] < _FEWEST else "")
                if not arrivals[0]:
                    continue
            tallies = self._long_run(at)
            rates = _ratios(_sums(tallies, self._earned(reward)), _sums(tallies, lambda tally: tally.times.total()))
            values = [value + share * rate for value, share, rate in zip(values, shares, rates)]
            note = note or self._rarity(reward, set(members), tallies)
        return _Sample(values, note)

    def _rarity(self, reward: Reward, members: set[int], tallies: list[Tally]) -> str:
        telling = [
            at
            for at, step in enumerate(self.model.transitions)
            if step.source in members
            and (at in reward.counts or reward.times.get(step.source) != reward.times.get(step.target))
        ]
        seen = sum(tally.counts[at] for tally in tallies for at in telling)
        rare = telling and seen < (_FEWEST if reward.counts else 2 * _FEWEST) and any(tally.counts for tally in tallies)
        return f"the events that decide it are too rare to estimate: {seen} in {self.events:,}" if rare else ""

    def _formula(self, measure: Derived) -> _Sample:
        expr = with_values_in(to_expr(measure.formula), self.model.values)
        if lacking := expr.free_symbols & self.model.order.keys():
            return _Sample([], f"no value is given for {', '.join(sorted(map(str, lacking)))}")
        used = {symbol: self.sample(symbol.name) for symbol in sorted(expr.free_symbols, key=str)}
        note = next((f"{symbol}: {each.note}" for symbol, each in used.items() if each.note), "")
        if not all(each.values for each in used.values()):
            return _Sample([], note)
        results = [expr.xreplace({s: sympy.S(it.values[at]) for s, it in used.items()}) for at in range(BATCHES + 1)]
        return _Sample([float(each) if each.is_extended_real else math.nan for each in results], note)

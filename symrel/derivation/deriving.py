"""Solves the equations once, as a Program whose outputs are the measures."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, S

from symrel.algebra.elimination import Reduction, eliminate
from symrel.derivation.amounts import Amount, Occupied, factors_of
from symrel.derivation.equations import Equations, equations_of
from symrel.derivation.merging import with_like_points_merged
from symrel.errors import Unsupported
from symrel.kernel.stays import TIME, time_reward
from symrel.model.record import Reward
from symrel.model.standard import is_variance
from symrel.process.exploration import STOP
from symrel.program.recorder import Recorded, Recorder
from symrel.program.steps import Domain, Program

#: so few points keep their own names in a formula, even if some are alike
UNMERGED_POINTS = 12


class StepMeaning(NamedTuple):
    """What a step is: a "flow" or "share" from one point to another, a point's "exit" or "reward"."""

    kind: str
    points: tuple[int, ...]
    #: the points that may be passed on the way, as bits
    through: int
    reward: str | None = None


class Sum(NamedTuple):
    """Names the output Σ x_j r_j of a reward, where the base has the weight 1."""

    reward: str


class Divisor(NamedTuple):
    """Names the output by which a point's weights are divided. The product of them all is the determinant."""

    point: int


class Elimination:
    """The equations solved for rewards that are all long-run, or all totals until the same states, in any domain."""

    def __init__(self, whole: Equations, rewards: Sequence[Reward], domain: Domain) -> None:
        self.domain, self.rewards, time = domain, rewards, time_reward(whole.process)
        self.long_run, self.is_variance = rewards[0].until is None, is_variance(rewards[0])
        self.columns = [time] if self.is_variance else [*rewards, time] if self.long_run else list(rewards)
        recurrent = self._recurrent(whole)
        #: is each measure one sum, or a ratio of two?
        self.is_regular, equations = recurrent is not None, recurrent or whole
        is_large = not self.is_variance and len(equations.steps) > UNMERGED_POINTS
        self.equations = with_like_points_merged(equations, rewards) if is_large else equations
        #: the last point of each closed class
        self.closed: list[int] = []
        steps = {i: [(j, self.number(amount)) for j, amount in row] for i, row in self.equations.steps.items()}
        self.reduction: Reduction = eliminate(steps, domain.total, self.equations.base, pivot=self._divisor)

    def _recurrent(self, whole: Equations) -> Equations | None:
        return whole.recurrent(long_run=self.long_run)

    def number(self, amount: Amount) -> Any:
        if isinstance(amount, Occupied):
            *weights, occupied = map(self.domain, factors_of(amount))
            return math.prod(weights, start=occupied)
        return self.domain(amount)

    def _divisor(self, point: int, weights: dict[int, Any], _: Sequence[Any]) -> Any:
        if not weights:  # all that it leads to leads back to it, so whoever arrives here has come to an end
            self.closed.append(point)
            weights[STOP] = self.domain(S.One)
        return self.domain.total(weights.values())

    def earned(self, reward: Reward, equations: Equations | None = None) -> dict[int, list[Any]]:
        """The terms of each point's reward."""
        terms, points = (equations or self.equations).earned, (each for each in self.equations.steps if each != STOP)
        return {
            point: [self._weighted(*it[:2]) for it in terms(point, reward) if it.weight is not S.Zero]
            for point in points
        }

    def _weighted(self, amount: Amount, weight: Expr) -> Any:
        return self.number(amount) if weight is S.One else self.number(amount) * self.domain(weight)

    @cached_property
    def folded(self) -> dict[str, dict[int, Any]]:
        return {each.name: self.reduction.folded(self.earned(each)) for each in self.columns}

    def results(self) -> dict[str, Any]:
        """The measures that are finite."""
        if self.is_variance:
            return {} if self.closed else {self.rewards[0].name: self._variance()}
        base, found = self.reduction.base, {}
        for reward in self.rewards:
            own = self.folded[reward.name]
            lasting = [point for point in self.closed if point in own]
            if self.long_run and self.is_regular:
                found[reward.name] = own[base] / self.folded[TIME][base]
            elif self.long_run:  # each closed class has a rate of its own, and a chance of being entered
                rates = {point: [own[point] / self.folded[TIME][point]] for point in lasting}
                found[reward.name] = self.reduction.folded(rates)[base]
            elif not lasting and not (self.closed and reward.must_end):
                found[reward.name] = own[base]
            elif any(each.could_extract_minus_sign() for each in (*reward.times.values(), *reward.counts.values())):
                cause = f"'{reward.name}' has negative weights and failure is not certain, so it has no finite total"
                raise Unsupported(cause, "Remove `until`, or split it into gains and costs.")
        return found

    def _variance(self) -> Any:
        """The variance of the time until STOP.

        Half the second moment is ∫ t R(t) dt. A stay adds to it its own time, weighted by time, and the time that it
        took times the mean time that is left after it.
        """
        (time,), total, late = self.columns, self.domain.total, equations_of(self.equations.process, moment=1)
        mean, left = self.folded[time.name][STOP], self.reduction.totals(self.earned(time))
        earned = self.earned(time, late)
        for point, terms in earned.items():
            terms += [self.number(amount) * left[target] for target, amount in late.steps[point] if target in left]
        half = self.reduction.folded(earned)[STOP]
        # each step of discrete time, read as an exponential time, adds 1
        return total([half, half, -(mean * mean), *([-mean] if late.process.model.discrete else [])])


class Derivation:
    """The elimination, recorded once. It never changes, and each of its Programs is written out when first needed."""

    def __init__(self, equations: Equations, rewards: Sequence[Reward]) -> None:
        self._recorder = Recorder()
        self._solved = solved = Elimination(equations, rewards, self._recorder)
        self._results, self.equations = solved.results(), solved.equations
        #: the rewards, and for the long run time itself
        self.columns: Sequence[Reward] = solved.columns
        #: whether each measure is one Sum, or a ratio of two
        self.is_regular = solved.is_regular and not solved.is_variance
        kept = self.equations
        count = sum(kept.merged.values()) if kept.merged else len(kept.steps)
        #: whether the equations have all the points that can be reached, or only those that recur
        self.is_whole = count == len(equations.steps) - (STOP not in kept.steps)

    @cached_property
    def measures(self) -> Program:
        """The program whose outputs are the measures that are finite."""
        return self._recorder.program(self._results)

    @cached_property
    def program(self) -> Program:
        """The program of the measures with the meanings of its steps, and if it `is_regular`, each Sum and Divisor."""
        outputs, reduction, folded = dict[Any, Recorded](self._results), self._solved.reduction, self._solved.folded
        if self.is_regular:
            outputs |= {Sum(name): each[reduction.base] for name, each in folded.items()}
            outputs |= {Divisor(each.point): each.total for each in reduction.removals}
        return self._recorder.program(outputs, dict(reversed(list(_meanings(reduction, folded)))))


def _meanings(
    reduction: Reduction, folded: Mapping[str, Mapping[int, Recorded]]
) -> Iterable[tuple[Recorded, StepMeaning]]:
    for point, through, weights, total, _, shares in reduction.removals:
        yield from ((weight, StepMeaning("flow", (point, target), through)) for target, weight in weights.items())
        yield total, StepMeaning("exit", (point,), through)
        for source, inflow, value, passed in shares:
            yield inflow, StepMeaning("flow", (source, point), passed)
            yield value, StepMeaning("share", (source, point), passed | through)
    for name, rewards in folded.items():
        earning = (each for each in reduction.removals if each.point in rewards)
        yield from ((rewards[it.point], StepMeaning("reward", (it.point,), it.through, name)) for it in earning)

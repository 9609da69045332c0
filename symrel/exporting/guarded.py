"""The elimination for code that cannot derive again: it finds out as it runs which points a rate of 0 cuts off.

A point whose weights all turn out to be 0 is the last of a closed class, and is given the weight 1 to STOP.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from sympy import nan, oo

from symrel.algebra.elimination import Reduction
from symrel.algebra.graphs import closed_classes
from symrel.derivation.deriving import UNMERGED_POINTS, Elimination
from symrel.derivation.equations import Equations
from symrel.kernel.stays import TIME
from symrel.model.record import Reward
from symrel.process.exploration import STOP
from symrel.program.formula_recorder import FormulaRecorder
from symrel.program.recorder import Recorded
from symrel.program.rounding import TINY
from symrel.program.steps import Domain


class GuardedElimination(Elimination):
    def __init__(self, whole: Equations, rewards: Sequence[Reward], domain: Domain, recorder: FormulaRecorder) -> None:
        self._recorder = recorder
        #: for each point, 1 if it is the last of a closed class and else 0
        self._stuck: dict[int, Recorded] = {}
        least = recorder.call("min", *map(domain, whole.inputs([])))
        self._has_zero = recorder.compare(least, "=", 0)
        graph = {point: ends for point, ends in whole.graph().items() if point != STOP}
        self._in_closed_class = {point for members in closed_classes(graph) for point in members}
        super().__init__(whole, rewards, domain)

    def _recurrent(self, whole: Equations) -> None:
        return None

    def _divisor(self, point: int, weights: dict[int, Any], _: Sequence[Any]) -> Any:
        recorder = self._recorder
        total = recorder.total(weights.values())
        # a total that has only underflowed or cancelled says nothing
        is_last = point in self._in_closed_class and weights.keys() <= {STOP}
        is_stuck = recorder.all([recorder.apply("vanishes", [total]), *([] if is_last else [self._has_zero])])
        stuck = recorder.select(recorder.compare(total, ">", TINY), 0, recorder.select(is_stuck, 1, nan))
        self._stuck[point] = stuck = stuck if weights else recorder.one
        weights[STOP] = stuck + weights.get(STOP, 0)
        return total + stuck

    def results(self) -> dict[str, Any]:
        """Every measure, which is ∞ where it grows for ever."""
        if not self.long_run:
            return {each.name: self._total(each) for each in self.rewards}
        times, found = self._cycles[TIME], {}
        for name, own in self._cycles.items():
            rates = {point: [it * (own[point] / times[point])] for point, it in self._stuck.items() if point in own}
            found[name] = self.reduction.folded(rates)[STOP]
        return found

    def _total(self, reward: Reward) -> Recorded:
        recorder, own = self._recorder, self.folded[TIME if self.is_variance else reward.name]
        sizes = {
            point: recorder.one if reward.must_end else recorder.call("abs", own.get(point, 0)) for point in self._stuck
        }
        lasting = self.reduction.folded({point: [it * sizes[point]] for point, it in self._stuck.items()})[STOP]
        is_signed = any(each.could_extract_minus_sign() for each in (*reward.times.values(), *reward.counts.values()))
        finite = self._variance() if self.is_variance else own[STOP]
        return recorder.select(recorder.compare(lasting, ">", 0), nan if is_signed else oo, finite)

    @cached_property
    def _cycles(self) -> dict[str, dict[int, Recorded]]:
        """The folded rewards, each point's up to a factor. With many points they would overflow without it."""
        if len(self.equations.steps) <= UNMERGED_POINTS:
            return self.folded
        reduction, units = self._rescaled()
        earned = {each.name: self.earned(each) for each in self.columns}
        return {
            name: reduction.folded({point: [it * units[point] for it in terms] for point, terms in each.items()})
            for name, each in earned.items()
        }

    def _rescaled(self) -> tuple[Reduction, dict[int, Recorded]]:
        """The reduction with each point's rewards times a power of 2 that keeps its time near 1; and those powers."""
        recorder, own, log2 = self._recorder, self.earned(self.columns[-1]), self._recorder.call("log", 2)

        def power(exponent: Recorded) -> Recorded:
            found = recorder.power(recorder(2), recorder.call("min", exponent, 1000))
            # a workbook takes an underflow for an error
            return recorder.apply("exact", [recorder.select(recorder.compare(exponent, "<", -1020), 0, found)])

        arriving: dict[int, list[tuple[Recorded, Recorded]]] = {}
        exponents, units = {}, {}
        for point, *_, shares in self.reduction.removals:
            terms = [(recorder.total(own[point]), recorder.zero), *arriving.pop(point, ())]
            sizes = (it + recorder.call("floor", recorder.call("log", time + TINY) / log2) for time, it in terms)
            exponents[point] = top = recorder.call("max", *sizes)
            units[point], time = power(-top), recorder.total(time * power(it - top) for time, it in terms)
            for share in shares:
                arriving.setdefault(share.source, []).append((share.value * time, top))
        removals = []
        for removal in self.reduction.removals:
            inner = (it for it in removal.shares if it.source != STOP)
            scaled = [
                it._replace(value=it.value * power(exponents[removal.point] - exponents[it.source])) for it in inner
            ]
            removals.append(removal._replace(shares=scaled))
        return self.reduction._replace(removals=removals), units

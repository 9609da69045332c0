"""Values of the measures of a system, from those of its independent modules."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from flint import arb, fmpq
from sympy import Expr, Symbol

from symrel.algebra.exponential_sums import Decay, TooManyDecays
from symrel.model.record import Composed, ModelRecord
from symrel.model.systems.decays import Decays, may_last
from symrel.model.systems.logic import ALIVE
from symrel.model.systems.plans import Leaf
from symrel.model.systems.recipes import Local, Modules
from symrel.notation.expressions import to_expr
from symrel.numerics.ball_expressions import as_ball, exact_or_ball, function_of
from symrel.numerics.precision import precision
from symrel.numerics.quadrature import Interval, Quadrature, Samples

_TIME = Symbol("#t")
_EXACT_STEPS = 400  # a longer plan has fractions of too many digits
_EXACT_TERMS, _EXACT_STATES = 200, 100

#: of an ordinary model, the value of a measure
Solve = Callable[[ModelRecord, str, Quadrature], Any]


class ComposedValues:
    """`model` has its values put in, and `number` raises where one is missing."""

    def __init__(self, model: ModelRecord, number: Callable[[Expr], fmpq], solve: Solve) -> None:
        self.modules, self._number, self._solve = Modules(model), number, solve
        self._local_model, self._closed = cache(self.modules.local_model), cache(self.modules.closed)
        self._samples = cache(self._sampled_reliability)

    @cached_property
    def _decays(self) -> Decays:
        return Decays(self.modules, self._number)

    def needs_joint(self, measure: Composed) -> bool:
        """Must the states be listed? Not for the mean life of a tree that is one large module, whose chain gives it."""
        system = self.modules.system
        is_mean = measure.until_failure and measure.times == {ALIVE: 1} and not measure.counts
        is_decaying_tree = system.is_tree and not system.is_repaired
        is_long = is_mean and is_decaying_tree and len(system.modules) == 1 and system.modules[0].size > _EXACT_STATES
        return not is_long and self.modules.needs_joint(measure)

    def ball(self, measure: Composed, quadrature: Quadrature) -> Any:
        if self.needs_joint(measure):
            return self._solve(self.modules.joint(measure), measure.name, quadrature)
        if measure.until_failure:
            if may_last(self.modules):
                return math.inf
            with contextlib.suppress(TooManyDecays):
                return self._mean_by_terms()
            return self._samples(precision(), quadrature.level if self.modules.model.clocks else 0).integral(quadrature)
        body, ingredients = self.modules.recipe(measure)
        numbers = {
            symbol: self._local(each, quadrature)
            if isinstance(each, Local)
            else self.chances(each, measure.at, quadrature)[each]
            for symbol, each in ingredients.items()
        }
        expr = to_expr(body)
        numbers |= {symbol: self._number(symbol) for symbol in expr.free_symbols - numbers.keys()}
        return exact_or_ball(expr, numbers, quadrature)

    def chances(self, event: int, time: Expr | None, quadrature: Quadrature) -> dict[int, Any]:
        """Of an event and those behind it, at a time or in the long run."""
        is_exact, t = len(self.modules.planner.needed(event)) <= _EXACT_STEPS, time is not None and self._number(time)

        def leaf(each: Leaf) -> Any:
            if time is None:
                found = self._local(Local(each.module, "time", each.patterns), quadrature)
            elif (aging := self._aging(each, quadrature)) is not None:
                found = aging(arb(t))
            else:
                found = _value(self._decays.leaf(each), t)
            return found if is_exact else as_ball(found)

        return self.modules.planner.chances(event, leaf, fmpq(1) if is_exact else arb(1))

    def _aging(self, leaf: Leaf, quadrature: Quadrature) -> Callable[[arb], arb] | None:
        if (chance := self.modules.aging(leaf, _TIME)) is None:
            return None
        return function_of(chance, _TIME, {it: self._number(it) for it in chance.free_symbols - {_TIME}}, quadrature)

    def _local(self, local: Local, quadrature: Quadrature) -> Any:
        if (closed := self._closed(local)) is None:
            return self._solve(self._local_model(local, "local"), "local", quadrature)
        return exact_or_ball(closed, {each: self._number(each) for each in closed.free_symbols}, quadrature)

    def _mean_by_terms(self) -> Any:
        """The integral of R(t) term by term. A large module is not multiplied out: its chain integrates each term."""
        modules, decays = self.modules.system.modules, self._decays
        sizes = {at: len(each.space.states) for at, each in enumerate(modules) if not each.in_order}
        if max(sizes.values(), default=0) <= _EXACT_STATES:
            return sum((c / r**n for c, r, n in decays.reliability(_EXACT_TERMS).areas()), fmpq(0))
        large = modules[at := max(sizes, key=sizes.__getitem__)]
        rests = {pattern: decays.reliability(_EXACT_TERMS, (at, pattern)).terms for pattern in large.patterns}
        chain, total = decays.chain(large.space, arb), arb(0)
        for r, k in {key for each in rests.values() for key in each}:
            weights = {pattern: arb(each.get((r, k), 0)) for pattern, each in rests.items()}
            total += sum(weights[large.space.patterns[state]] * it for state, it in chain.areas(arb(r), k).items())
        return total

    def _sampled_reliability(self, bits: int, level: int) -> Samples:
        """R(t) at this precision, with its laws' integrals at this level. Each exponential is taken once."""
        planner = self.modules.planner
        alive, one, rates = planner.event(ALIVE), arb(1), dict[fmpq, int]()
        leaves = [step for at in planner.needed(alive) if isinstance(step := planner.steps[at], Leaf)]
        aging = {leaf: found for leaf in leaves if (found := self._aging(leaf, Quadrature(level)))}
        terms = {
            leaf: [(rates.setdefault(r, len(rates)), k, arb(c)) for (r, k), c in self._decays.leaf(leaf).terms.items()]
            for leaf in leaves
            if leaf not in aging
        }
        falling = [-arb(rate) for rate in rates]

        def reliability(t: arb) -> arb:
            powers = [(rate * t).exp() for rate in falling]

            def chance(leaf: Leaf) -> arb:
                if leaf in aging:
                    return aging[leaf](t)
                return sum((c * powers[at] * t**k if k else c * powers[at] for at, k, c in terms[leaf]), arb(0))

            return planner.chances(alive, chance, one)[alive]

        return Samples(reliability, Interval(arb(0), None))


def _value(decay: Decay, t: fmpq) -> Any:
    terms = (c * t**k * (arb(-r * t).exp() if r * t else 1) for (r, k), c in decay.terms.items())
    return sum(terms, fmpq(0))

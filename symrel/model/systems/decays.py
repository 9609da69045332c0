"""The probabilities of modules over time, as sums of exponentials."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from sympy import Expr, S

from symrel.algebra.exponential_sums import Decay, OneWayChain, TooManyDecays
from symrel.algebra.graphs import reachable
from symrel.model.systems.logic import ALIVE
from symrel.model.systems.plans import Leaf
from symrel.model.systems.recipes import Modules
from symrel.model.systems.spaces import Module, Pattern, Space


class Decays:
    """Finds the probabilities of a system's modules and events over time, as sums of at most `most` exponentials.

    `number` turns an expression into an exact fraction.
    """

    def __init__(self, modules: Modules, number: Callable[[Expr], Any], most: float = math.inf) -> None:
        modules.require_formulas_over_time()
        self.modules, self.most = modules, most
        self._number = cache(lambda expr: number(modules.current(expr)))
        self.zero, self.one = number(S.Zero), number(S.One)
        self._states, self.leaf = cache(self._of_states), cache(self._leaf)

    def chain(self, space: Space, kind: Callable[[Any], Any] = lambda exact: exact) -> OneWayChain:
        """Returns the chain of a space, with its exact rates turned into the given `kind` of number."""
        number = self._number
        moves = [(step.source, step.target, kind(rate)) for step in space.transitions if (rate := number(step.rate))]
        return OneWayChain({state: kind(number(it)) for state, it in space.initial.items()}, moves, kind(self.zero))

    def _of_states(self, space: Space) -> dict[int, Decay]:
        if space.flip and self._number(space.flip[0]):
            there, back = map(self._number, space.flip)
            down, total = there / (there + back), there + back
            failed = Decay([((self.zero, 0), down), ((total, 0), -down)])
            return {0: self._constant(self.one) - failed, 1: failed}
        return self.chain(space).chances(self.most)

    def _constant(self, c: Any, most: float = math.inf) -> Decay:
        return Decay([((self.zero, 0), c)], most)

    def _leaf(self, leaf: Leaf) -> Decay:
        return self._chance(self.modules.system.modules[leaf.module], leaf.patterns)

    def _chance(self, module: Module, patterns: frozenset[Pattern]) -> Decay:
        """Returns the chance over time that the module shows one of these patterns.

        The independent inputs of a pand gate have failed in order with the chance ∫ G dF, where F is the last one's
        chance and G that of those before it.
        """
        if not module.in_order:
            if module.space.has_clocks:
                raise TooManyDecays
            chosen = (
                it for state, it in self._states(module.space).items() if module.space.patterns[state] in patterns
            )
            return Decay((term for each in chosen for term in each.terms.items()), self.most)
        failed, *later = (self._chance(each, frozenset([frozenset(each.signals)])) for each in module.in_order)
        for each in later:
            failed = (failed * each.slope()).convolved(self.zero)
        return self._constant(self.one) - failed if frozenset() in patterns else failed

    def reliability(self, most: int, given: tuple[int, Pattern] | None = None) -> Decay:
        return self.expanded(self.modules.planner.event(ALIVE), most, given)

    def expanded(self, event: int, most: int, given: tuple[int, Pattern] | None = None) -> Decay:
        """Returns the event's chance as one sum, perhaps `given` a pattern of one module. Raises TooManyDecays."""
        one = self._constant(self.one, most)

        def chance(leaf: Leaf) -> Decay:
            if given and leaf.module == given[0]:
                return one if given[1] in leaf.patterns else one - one
            return one * self.leaf(leaf)

        return self.modules.planner.chances(event, chance, one)[event]


def may_last(modules: Modules) -> bool:
    """Tells whether a system that is never repaired has a chance of never failing."""

    @cache
    def ends(module: Module) -> set[Pattern]:
        if module.in_order:
            can_fail = all(any(ends(each)) for each in module.in_order)
            return set(module.patterns if can_fail else module.patterns[:1])
        space = module.space
        graph: dict[int, list[int]] = {at: [] for at in range(len(space.states))}
        for step in (each for each in space.transitions if each.rate is None or current(each.rate) != 0):
            graph[step.source].append(step.target)
        starts = [at for at, weight in space.initial.items() if current(weight) != 0]
        return {space.patterns[at] for at in reachable(graph, starts) if not graph[at]}

    def share_of_ends(leaf: Leaf) -> Fraction:
        possible = ends(modules.system.modules[leaf.module])
        return Fraction(len(possible & leaf.patterns), len(possible))

    alive, current = modules.planner.event(ALIVE), cache(modules.current)
    return modules.planner.chances(alive, share_of_ends, Fraction(1))[alive] > 0

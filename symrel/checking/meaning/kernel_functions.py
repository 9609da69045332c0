"""The functions behind the kernel's symbols: q_ij(t) for p_ij, M_i(t) for μ_i and W_i(t) for μ'_i.

The transform of each is its symbol's value in a process that is also stopped at the rate s. In discrete time that
rate is (1 − z)/z, which gives the generating function of a step, and z times that of a chance of being somewhere.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.checking.meaning.function_kinds import NoFormula
from symrel.errors import Unsupported
from symrel.kernel.kernel_definitions import KernelDefinitions
from symrel.kernel.kernel_routes import Route
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.functions import Transform
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, solvable_process
from symrel.process.regions import exit_rate, is_idle
from symrel.results.solution import ModelSolution

UNSPECIFIED = "#time of "  # begins the letter of a time whose law the model does not give


class _Entry(NamedTuple):
    formula: Callable[[], Node | None]
    #: None where it follows from the formula
    transform: Callable[[], Ratio] | None


class KernelFunctions:
    def __init__(self, solution: ModelSolution, t: Symbol, s: Expr, laplace: Callable[[Node], Ratio]) -> None:
        """`laplace` gives the transform of a formula in t."""
        self.solution, self.field, self.t, self.s, self.laplace = solution, solution.fractions.field, t, s, laplace
        self._transforms: dict[Symbol, Ratio] = {}

    def formula(self, symbol: Symbol) -> Node:
        node = self._entries[symbol].formula() if symbol in self._entries else tree.ZERO
        if node is None or any(each.op == "convolution" for each in tree.walk(node)):
            raise NoFormula(f"the function behind {symbol} has no formula in {self.t}", "Claim its transform.")
        return node

    def transform(self, symbol: Symbol) -> Ratio:
        if symbol not in self._transforms:
            own = self._entries[symbol].transform if symbol in self._entries else None
            self._transforms[symbol] = own() if own else self.laplace(self.formula(symbol))
        return self._transforms[symbol]

    def first_term(self, point: int, reward: Reward) -> Ratio:
        """A count is booked at the next regeneration, as papers do; that changes no total and no limit."""
        kernel = self.solution.fractions.kernel(reward.until or NONE)
        counted, routes = kernel.count_earned(point, reward), kernel.routes[point]
        if len(routes) == 1 and not counted.has(*kernel.counted):
            counted *= routes[0].symbol
        earned = sympy.expand(kernel.time_earned(point, reward) + counted)
        own = sorted(earned.free_symbols - kernel.model.order.keys(), key=str)
        return sum((self.field(earned.coeff(each)) * self.transform(each) for each in own), self.field(0))

    @cached_property
    def _entries(self) -> dict[Symbol, _Entry]:
        found: dict[Symbol, _Entry] = {}
        for stop in dict.fromkeys((self.solution.model.failed, NONE)):
            try:
                plain = self.solution.fractions.definitions(stop)
            except Unsupported:
                continue
            kernel = copy.copy(plain.kernel)
            kernel.process = solvable_process(kernel.model, stop, laws=False, laplace=self.s)
            stopped = KernelDefinitions(kernel, plain.occupy)
            for node in plain.process.arcs:
                is_unspecified = node in plain.process.holding
                found |= self._unspecified(plain, node) if is_unspecified else self._of_node(plain, stopped, node)
            for symbol, counted in kernel.counted.items():
                found[symbol] = _Entry(_none, partial(stopped.count, *counted))
        return found

    def _of_node(self, plain: KernelDefinitions, stopped: KernelDefinitions, node: int) -> dict[Symbol, _Entry]:
        """A state that is no regeneration point has the functions that it would have after a fresh start."""
        letters, kernel, t = plain.letters, plain.kernel, self.t
        arcs = [arc for arc in plain.process.arcs[node] if not is_idle(arc)]
        routes = [
            Route(node, target, (), letters.step(node, target), tuple((it,) for it in arcs if it.target == target))
            for target in dict.fromkeys(arc.target for arc in arcs)
        ]
        routes += kernel.routes.get(node, [])
        found = {it.symbol: _Entry(partial(plain.density, it, t), partial(stopped.route, it)) for it in routes}
        found[letters.stay(node)] = _Entry(partial(plain.survival, node, t), None)
        if kernel.model.discrete:
            rate = exit_rate(plain.process, node)
            found = {it.symbol: _Entry(partial(self._geometric, rate, it), partial(stopped.route, it)) for it in routes}
            found[letters.stay(node)] = _Entry(partial(self._geometric, rate, None), partial(stopped.sojourn, node))
            return found | ({} if kernel.crossed(node) else {letters.cycle(node): found[letters.stay(node)]})
        if kernel.routes.get(node):

            def presence(symbol: Symbol) -> Node | None:
                return plain.presences(node, t).get(symbol) if kernel.crossed(node) else plain.survival(node, t)

            for state, symbol in kernel.times(node).items():
                found[symbol] = _Entry(partial(presence, symbol), partial(stopped.time_in, node, state))
            if kernel.is_whole(node):
                cycle = letters.cycle(node)
                found[cycle] = _Entry(partial(presence, cycle), partial(stopped.cycle_time, node))
        return found

    def _geometric(self, leaving: Expr, route: Route | None) -> Node | None:
        """The chance of taking a step at n, or of having stayed so long."""
        if route is None:
            return Node("pow", (to_tree(1 - leaving), tree.name(self.t)))
        if route.via:
            return None
        weight = to_tree(sympy.Add(*(path[0].weight for path in route.paths)))
        return Node("mul", (weight, Node("pow", (to_tree(1 - leaving), to_tree(self.t - 1)))))

    def _unspecified(self, plain: KernelDefinitions, node: int) -> dict[Symbol, _Entry]:
        """Each is its symbol times the transform of an unknown density."""
        letters, table, routes = plain.letters, plain.table(), plain.kernel.routes[node]

        def unknown(symbol: Symbol) -> Ratio:
            return table[symbol]() * self.field(Transform(Symbol(UNSPECIFIED + symbol.name), 0, self.s))

        def steps(chosen: list[Route]) -> Ratio:
            return sum((unknown(each.symbol) for each in chosen), self.field(0))

        def cycle() -> Ratio:
            return (1 - steps(routes)) / self.s

        firsts = {
            letters.step(node, it.via[0]): [r for r in routes if r.via[:1] == it.via[:1]] for it in routes if it.via
        }
        transforms: dict[Symbol, Callable[[], Ratio]] = {it: partial(unknown, it) for it in firsts}
        transforms |= {it.symbol: partial(steps, [it]) for it in routes}
        times = [letters.stay(node), *(letters.passing(node, it) for it in plain.process.holding[node] if it != node)]
        transforms |= {it: partial(unknown, it) if firsts else cycle for it in times}
        return {symbol: _Entry(_none, each) for symbol, each in (transforms | {letters.cycle(node): cycle}).items()}


def _none() -> None:
    return None

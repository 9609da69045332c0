"""A kernel's symbols as one report prints them, and families of like equations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symrel.kernel.kernel_routes import Route
from symrel.kernel.stays import START
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.reporting.blocks import Equation, equals, named
from symrel.reporting.study import Study


class KernelSymbols:
    def __init__(self, study: Study, stop: frozenset[int]) -> None:
        self.study, self.letters = study, study.letters
        self.kernel = kernel = study.solution("kernel").fractions.kernel(stop)
        self.rewards = [each for each in study.rewards if (each.until or NONE) == stop]
        words, letter = self.letters.words, study.glossary.letter
        pairs = [self.letters.pair(i, route.target) for i, routes in kernel.routes.items() for route in routes]
        self.density, self.staying = letter("q", "qψχ", pairs), letter("M", "MZY", words)
        self.waiting = letter("W", "WYZ", words)
        for reward in self.rewards:  # which gives counts their symbols
            for point in kernel.routes:
                kernel.earned(point, reward)
        #: the symbols that are printed otherwise than the kernel has them
        self.renamed = {
            symbol: Symbol(f"{self.letters.reward}_{words[point]}^({study.rewards.index(reward) + 1})")
            for symbol, (point, reward) in kernel.counted.items()
            if reward in study.rewards
        }
        # a route may take other transitions where it ends in a failure than where it does not
        for at, other in enumerate(study.stops()[: study.stops().index(stop)] if stop in study.stops() else []):
            known = {
                it.symbol: _ways(it)
                for each in study.solution("kernel").fractions.kernel(other).routes.values()
                for it in each
            }
            for route in (it for each in kernel.routes.values() for it in each if it.symbol in known):
                if not route.paths or _ways(route) != known[route.symbol]:
                    self.renamed[route.symbol] = Symbol(f"{route.symbol.name}^F{at or ''}")

    def name(self, symbol: Symbol) -> Node:
        return tree.name(self.renamed.get(symbol, symbol))

    def tree(self, expr: Expr) -> Node:
        """The expression as a tree in the report's symbols. In a product, probabilities precede visits, then times."""
        expr, order = expr.xreplace(self.renamed), {**self.study.model.order}
        for routes in self.kernel.routes.values():
            order |= {self.renamed.get(each.symbol, each.symbol): len(order) + at for at, each in enumerate(routes)}
        times = tuple(each + mark for each in (self.letters.sojourn, self.staying, self.waiting) for mark in ("_", "'"))
        for symbol in sorted(expr.free_symbols - order.keys(), key=lambda it: (it.name.startswith(times), it.name)):
            order[symbol] = len(order)
        return to_tree(expr, order)

    def earned(self, point: int, reward: Reward) -> Expr:
        """The reward from a point until the next regeneration. What every route counts is counted for certain."""
        routes = [each.symbol for each in self.kernel.routes[point]]
        earned = sympy.S(self.kernel.earned(point, reward))
        counts = {earned.coeff(each) for each in routes}
        return earned.xreplace(dict.fromkeys(routes, sympy.S.Zero)) + counts.pop() if len(counts) == 1 else earned

    def earnings(self, visits: Mapping[int, Expr], reward: Reward) -> Node:
        """Σ visits × what is earned, in the order of the states."""
        return tree.total(self.tree(visits[at] * self.earned(at, reward)) for at in sorted(visits) if at != START)

    def timed(self, symbol: Symbol, *, transformed: bool = False) -> Symbol:
        """The function behind a symbol: q_01(t) for p_01, M_1(t) for μ_1, W_1(t) for μ'_1; or its transform."""
        letter, _, index = self.renamed.get(symbol, symbol).name.partition("_")
        own = {self.letters.probability: self.density, self.letters.sojourn: self.staying}.get(letter, self.waiting)
        return Symbol(f"{own}_{index}" + (f"*({self.study.s})" if transformed else f"({self.study.time})"))

    def forcing(self, point: int, reward: Reward, *, transformed: bool = False) -> Expr:
        """What a time measure earns before the next regeneration, as a function of time or as its transform."""
        earned = self.kernel.time_earned(point, reward)
        if not self.kernel.routes[point] and not transformed:  # the state is never left
            return earned.xreplace({self.letters.stay(point): 1})
        own = earned.free_symbols - self.study.model.order.keys()
        return earned.xreplace({each: self.timed(each, transformed=transformed) for each in own})


def _ways(route: Route) -> set[tuple[int | None, ...]]:
    return {tuple(arc.origin for arc in path) for path in route.paths}


def chained(equations: Iterable[Equation]) -> Iterator[Equation]:
    """Joins the equations that have the same right side into one chain: a = b = 1."""
    alike: dict[tuple[Node, ...], list[Equation]] = {}
    for each in equations:
        alike.setdefault(tuple(each.rights), []).append(each)
    for first, *rest in alike.values():
        yield replace(first, rights=[*(each.left for each in rest), *first.rights])


def families(study: Study, equations: Mapping[int, Equation]) -> Iterator[Equation]:
    """The equations of several states once, with their index set, where they differ only in that state's subscript."""
    alike: dict[tuple[Node, ...], list[int]] = {}
    for state, each in equations.items():
        alike.setdefault(tuple(_generic(study, side, state) for side in (each.left, *each.rights)), []).append(state)
    for (left, *rights), states in alike.items():
        if len(states) == 1:
            yield equations[states[0]]
        else:
            indices = Node("list", tuple(named(study.letters.words[each]) for each in states))
            yield Equation(left, rights, indices=equals(named(study.i), indices))


def _generic(study: Study, node: Node, state: int) -> Node:
    """The formula with i in place of the state, in each function of time whose first subscript is that state."""
    word, trees = study.letters.words[state], {}
    for symbol in tree.symbols_in(node):
        letter, _, rest = symbol.name.partition("_")
        index, bracket, argument = rest.rpartition("(")
        if not bracket or symbol in study.model.order:
            continue
        if letter == study.glossary.letter("q", "qψχ"):
            source, _, target = index.partition(",") if "," in index.partition(".")[0] else (index[0], "", index[1:])
            if source == word:
                trees[symbol] = named(f"{letter}_{study.i},{target}({argument}")
        elif index.partition("^")[0].partition(".")[0] == word:
            trees[symbol] = named(f"{letter}_{study.i}{index[len(word) :]}({argument}")
    return tree.substituted(node, trees, tidy=False)

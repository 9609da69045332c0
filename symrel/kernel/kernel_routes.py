"""The kernel of a model as papers write it: regeneration points, and routes between them with symbols p and μ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from symrel.algebra.graphs import closed_classes, reachable
from symrel.model.record import ModelRecord, Reward
from symrel.process.exploration import NONE, Arc, build_process, solvable_process
from symrel.process.kernel_letters import Letters
from symrel.process.regions import is_idle

_MOST_PATHS = 24  # from one point; past this, all the routes to one point share a symbol


class Route(NamedTuple):
    source: int
    target: int
    via: tuple[int, ...]
    symbol: Symbol
    #: the ways to take it; none where it stands for every indirect way to the target
    paths: tuple[tuple[Arc, ...], ...]


class Kernel:
    """Until one of the states `stop` is entered, or for ever."""

    def __init__(self, model: ModelRecord, stop: frozenset[int] = NONE) -> None:
        self.model, self.stop, self.letters = model, stop, Letters(model)
        self.process = solvable_process(model, stop, laws=False)
        self._uncut = build_process(model, NONE, 0) if stop else self.process
        self.folded = self._foldable()
        self.routes: dict[int, list[Route]] = {}
        points = [node for node in self.process.initial if node not in stop]
        for point in points:
            self.routes[point] = self._routes(point)
            points += {route.target: 0 for route in self.routes[point] if route.target not in (*points, *stop)}
        self.routes = dict(sorted(self.routes.items()))
        #: for each symbol η, the point and the measure whose count per cycle it is
        self.counted: dict[Symbol, tuple[int, Reward]] = {}

    def _foldable(self) -> set[int]:
        process = self._uncut
        folded = {node for node in process.arcs if self.model.states[node].folded}
        folded -= {*process.initial, *process.holding}
        folded -= {arc.target for node in process.holding for arc in process.arcs[node]}
        for members in closed_classes({node: [arc.target for arc in arcs] for node, arcs in process.arcs.items()}):
            fresh = {arc.target for node in members for arc in process.arcs[node] if not arc.carried} or set(members)
            if fresh <= folded:  # a cycle needs one point to return to
                folded.remove(min(fresh))
        return folded

    def passes(self, arc: Arc) -> bool:
        """Does a route go on after this arc?"""
        return (bool(arc.carried) or arc.target in self.folded) and arc.target not in self.stop

    def _steps(self, node: int) -> list[Arc]:
        return [arc for arc in self.process.arcs[node] if not is_idle(arc)]

    def crossed(self, point: int) -> list[int]:
        """The states that routes from the point pass through."""
        return reachable(self._passages, self._passages[point])

    @cached_property
    def _passages(self) -> dict[int, list[int]]:
        return {node: [arc.target for arc in self._steps(node) if self.passes(arc)] for node in self.process.arcs}

    def _paths(self, point: int) -> Iterator[tuple[Arc, ...]]:
        """Without end if the crossed states have a cycle."""
        pending: list[tuple[Arc, ...]] = [(arc,) for arc in self._steps(point)]
        for path in pending:
            yield path
            if self.passes(path[-1]):
                pending += [(*path, arc) for arc in self._steps(path[-1].target)]

    def _routes(self, point: int) -> list[Route]:
        letters = self.letters
        if point in self.process.holding:
            steps = [(arc, self.model.transitions[arc.origin or 0]) for arc in self.process.arcs[point]]
            return [
                Route(point, arc.target, step.via, letters.step(point, step.target, step.via), ((arc,),))
                for arc, step in steps
            ]
        most = _MOST_PATHS + len(self._steps(point))
        paths = [path for path, _ in zip(self._paths(point), range(most + 1))]
        by_states: dict[tuple[int, tuple[int, ...]], list[tuple[Arc, ...]]] = {}
        for path in paths:
            if not self.passes(path[-1]) and (len(paths) <= most or len(path) == 1):
                by_states.setdefault((path[-1].target, tuple(arc.target for arc in path[:-1])), []).append(path)
        routes = [
            Route(point, j, via, letters.step(point, j, via), tuple(ways)) for (j, via), ways in by_states.items()
        ]
        if len(paths) > most:
            routes += self._indirect_routes(point)
        return sorted(routes, key=lambda route: (len(route.via), route.target, route.via))

    def _indirect_routes(self, point: int) -> Iterator[Route]:
        crossed = self.crossed(point)
        backwards = {node: [each for each in crossed if node in self._passages[each]] for node in crossed}
        last: dict[int, list[int]] = {}
        for arc in (arc for node in crossed for arc in self._steps(node) if not self.passes(arc)):
            last.setdefault(arc.target, []).append(arc.source)
        for target, sources in last.items():
            via = tuple(sorted(reachable(backwards, sources)))
            yield Route(point, target, via, self.letters.step(point, target, via, any_order=True), ())

    def times(self, point: int) -> dict[int, Symbol]:
        """The symbol of the mean time in each crossed state."""
        if not self._passages[point]:
            return {}
        graph = {
            node: [arc.target for arc in arcs if (arc.carried or arc.target in self.folded) and not is_idle(arc)]
            for node, arcs in self._uncut.arcs.items()
        }
        after_failure = reachable(graph, self.stop.intersection(reachable(graph, graph[point])))
        return {k: self.letters.passing(point, k, before_failure=k in after_failure) for k in self.crossed(point)}

    def is_whole(self, point: int) -> bool:
        """Is no route from the point cut short by a stop?"""
        arcs = (arc for node in (point, *self.crossed(point)) for arc in self._uncut.arcs[node])
        return not any(arc.target in self.stop and (arc.carried or arc.target in self.folded) for arc in arcs)

    def probability(self, route: Route) -> Expr:
        return route.symbol if len(self.routes[route.source]) > 1 else S.One

    def time_earned(self, point: int, reward: Reward) -> Expr:
        weights, letters = reward.times, self.letters
        if point in self.process.holding:
            return sympy.Add(*(weights.get(state, 0) * time for state, time in self.process.holding[point].items()))
        own, crossed = weights.get(point, S.Zero) * letters.stay(point), self.crossed(point)
        later = {weights.get(state, S.Zero) for state in crossed}
        if later <= {S.Zero}:
            return own
        if len(later) == 1 and self.is_whole(point):
            return own + later.pop() * (letters.cycle(point) - letters.stay(point))
        return own + sympy.Add(*(weights.get(state, 0) * time for state, time in self.times(point).items()))

    def count_earned(self, point: int, reward: Reward) -> Expr:
        def count(arcs: Sequence[Arc]) -> Expr:
            return sympy.Add(*(reward.counts.get(arc.origin, 0) for arc in arcs))  # type: ignore[arg-type]

        routes, arcs = self.routes[point], self.process.arcs
        listed = {arc for route in routes for path in route.paths for arc in path}
        if not all(route.paths for route in routes):
            listed -= {arc for node in self.crossed(point) for arc in arcs[node]}
        hidden = [arc for node in (point, *self.crossed(point)) for arc in arcs[node] if arc not in listed]
        counts = [{count(path) for path in route.paths} or {S.Zero} for route in routes]
        if all(len(each) == 1 for each in counts) and not any(arc.origin in reward.counts for arc in hidden):
            return sympy.Add(*(each.pop() * self.probability(route) for each, route in zip(counts, routes)))
        word = "".join(filter(str.isalnum, reward.name))
        symbol = Symbol(f"{self.letters.reward}_{self.letters.words[point]}^{word}")
        self.counted[symbol] = point, reward
        return symbol

    def earned(self, point: int, reward: Reward) -> Expr:
        return self.time_earned(point, reward) + (self.count_earned(point, reward) if reward.counts else 0)

    def forcing(self, point: int, reward: Reward, suffix: str) -> Expr:
        """What a point earns before the next regeneration, as a function of time or its transform."""
        counted, routes = self.count_earned(point, reward), self.routes[point]
        if len(routes) == 1 and not counted.has(*self.counted):
            counted *= routes[0].symbol
        earned = self.time_earned(point, reward) + counted
        own = earned.free_symbols - self.model.order.keys()
        return earned.xreplace({each: self.letters.of_time(each, suffix) for each in own})

    def symbols(self) -> list[Symbol]:
        """In the order in which they are best written."""
        return [route.symbol for routes in self.routes.values() for route in routes] + self.stays()

    def stays(self) -> list[Symbol]:
        letters = self.letters
        return [each for i in self.routes for each in (letters.stay(i), letters.cycle(i), *self.times(i).values())]

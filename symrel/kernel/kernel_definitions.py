"""What the symbols of the kernel stand for, in the general or the explicit form."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import sympy
from sympy import Symbol

from symrel.algebra.elimination import eliminate
from symrel.algebra.field import Ratio
from symrel.algebra.graphs import components, reachable
from symrel.clocks.occupancy import ExactOccupancy
from symrel.clocks.races import Race
from symrel.clocks.resolvent import applied, poles_of, resolvent
from symrel.errors import Unsupported
from symrel.kernel.kernel_routes import Kernel, Route
from symrel.kernel.stays import Stay, row_of, stay_at
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.process.exploration import STOP, Arc
from symrel.process.regions import exit_rate, is_idle, is_nested, path_region, region_of, successors

Lazy = Callable[[], Ratio]


class KernelDefinitions:
    def __init__(self, kernel: Kernel, occupy: ExactOccupancy) -> None:
        self.kernel, self.process, self.letters = kernel, kernel.process, kernel.letters
        self.occupy, self.field = occupy, occupy.field
        self._stays: dict[int, Stay] = {}

    def table(self) -> dict[Symbol, Lazy]:
        """Every p and μ of the model, those of states that are no regeneration points included."""
        kernel, letters = self.kernel, self.letters
        found: dict[Symbol, Lazy] = {}
        for node, arcs in self.process.arcs.items():
            if node in self.process.holding:
                found |= self._unspecified(node)
            elif arcs:
                found[letters.stay(node)] = partial(self.sojourn, node)
                for target in dict.fromkeys(arc.target for arc in arcs if not is_idle(arc)):
                    found[letters.step(node, target)] = partial(self.first_step, node, target)
        for point, routes in kernel.routes.items():
            if routes and point not in self.process.holding:
                found |= {route.symbol: partial(self.route, route) for route in routes}
                found |= {symbol: partial(self.time_in, point, k) for k, symbol in kernel.times(point).items()}
                if kernel.is_whole(point):
                    found[letters.cycle(point)] = partial(self.cycle_time, point)
        return found | {symbol: partial(self.count, *each) for symbol, each in kernel.counted.items()}

    def contributions(self) -> dict[Symbol, Lazy]:
        """m_ij = ∫ t dQ_ij(t), for single steps and for routes."""
        found: dict[Symbol, Lazy] = {}
        for point, routes in self.kernel.routes.items():
            if point not in self.process.holding:
                steps: dict[str, list[tuple[Arc, ...]]] = {}
                for arc in self.process.arcs[point]:
                    steps.setdefault(self.letters.index(point, arc.target), []).extend([] if is_idle(arc) else [(arc,)])
                steps |= {self.letters.index(*route[:3]): list(route.paths) for route in routes if route.paths}
                found |= {
                    Symbol(f"{self.letters.contribution}_{index}"): partial(self._over_paths, paths, 1)
                    for index, paths in steps.items()
                }
        return found

    def _unspecified(self, node: int) -> dict[Symbol, Lazy]:
        letters, routes = self.letters, self.kernel.routes[node]
        meanings: dict[Symbol, sympy.Expr] = {}
        for route in routes:
            if route.via:
                first = letters.step(node, route.via[0])
                meanings[first] = meanings.get(first, 0) + self.kernel.probability(route)
        meanings |= {route.symbol: self.kernel.probability(route) for route in routes}
        meanings[letters.stay(node)] = letters.stay(node)
        meanings[letters.cycle(node)] = letters.cycle(node) if any(each.via for each in routes) else letters.stay(node)
        meanings |= {letters.passing(node, k): time for k, time in self.process.holding[node].items() if k != node}
        return {symbol: partial(self.field, expr) for symbol, expr in meanings.items()}

    def _segment(self, arcs: Sequence[Arc], moment: int) -> Ratio:
        """The probability of a path that begins afresh and on which no clock does."""
        field, first = self.field, arcs[0]
        if not self.process.running[first.source]:
            return field(first.weight) / field(exit_rate(self.process, first.source)) ** (moment + 1)
        flow = self.occupy(self.process, path_region(arcs), moment).flow(len(arcs) - 1, arcs[-1], field)
        return field(0) if flow is None else flow

    def _over_paths(self, paths: Sequence[Sequence[Arc]], moment: int = 0) -> Ratio:
        total = self.field(0)
        for path in paths:
            segments = _segments(path)
            for late in range(len(segments)) if moment else [None]:
                total += math.prod(self._segment(each, int(at == late)) for at, each in enumerate(segments))
        return total

    def density(self, route: Route, t: Symbol) -> Node | None:
        """q(t) for general laws: a convolution where clocks start afresh on the way. None if it has no short form."""
        if self.process.model.discrete:
            rate = to_tree(sympy.Add(*(path[0].weight for path in route.paths)), self.process.model.order)
            return with_time_last(tree.product([rate, self._staying(route.source, t - 1)]), t)
        terms = []
        for path in route.paths:
            parts = [self._segment_density(each, t) for each in _segments(path)]
            if None in parts:
                return None
            terms.append(parts[0] if len(parts) == 1 else Node("convolution", tuple(parts)))  # type: ignore[arg-type]
        return tree.total(terms) if terms else None  # type: ignore[arg-type]

    def _segment_density(self, arcs: Sequence[Arc], t: Symbol) -> Node | None:
        region, last = path_region(arcs), arcs[-1]
        if is_nested(self.process, region):
            return None
        there = _in_time(resolvent(self.process, region, 0, self.field)[len(arcs) - 1], t)
        return self._product(last.weight * there, self._clocks(last.source, last.clock, t), t)

    def _product(self, exponentials: sympy.Expr, clocks: sympy.Expr, t: Symbol) -> Node:
        factors = (sympy.factor_terms(exponentials), clocks)
        return with_time_last(tree.product(to_tree(each, self.process.model.order) for each in factors), t)

    def _staying(self, point: int, steps: sympy.Expr) -> Node:
        """In discrete time, the probability of no transition in so many steps."""
        staying = 1 - exit_rate(self.process, point)
        if sympy.expand(staying) == 0:
            (n,) = steps.free_symbols
            at_once = Node("compare", (tree.name(n), to_tree(n - steps)), ("=",))
            return Node("cases", (tree.ONE, at_once, tree.ZERO, Node("truth", (), True)))
        # each factor as 1 − p, and not as p − 1
        factors = sympy.Mul.make_args(sympy.factor(staying))
        product = sympy.Mul(*(-each if each.as_coeff_Add()[0] < 0 else each for each in factors))
        equal = [each for each in (staying, product) if sympy.expand(each - staying) == 0]
        forms = (to_tree(each, self.process.model.order) for each in equal)
        return Node("pow", (min(forms, key=tree.length), to_tree(steps)))

    def _clocks(self, node: int, ringing: int | None, t: Symbol) -> sympy.Expr:
        if not self.process.running[node]:
            return sympy.S.One
        return sympy.S(Race(self.process.model, self.process.running[node], laws=False).pieces(ringing, t)[0].function)

    def survival(self, point: int, t: Symbol) -> Node:
        """M(t): the probability of still being in the state."""
        if self.process.model.discrete:
            return self._staying(point, t)
        decay = sympy.exp(sympy.factor_terms(-exit_rate(self.process, point) * t))
        return self._product(decay, self._clocks(point, None, t), t)

    def presences(self, point: int, t: Symbol) -> dict[Symbol, Node]:
        """The functions of time behind μ′ and the times in crossed states, where they have short forms."""
        kernel, region = self.kernel, region_of(self.process, point)
        crossed = kernel.crossed(point)
        if not crossed or point in crossed or is_nested(self.process, region):
            return {}
        if kernel.folded.intersection(crossed):
            found = {symbol: self._presence(point, state, t) for state, symbol in kernel.times(point).items()}
            return {symbol: formula for symbol, formula in found.items() if formula is not None}
        if len(components(successors(region))) < len(region.nodes):  # a cycle, and so roots
            return {}
        transforms = {region.nodes[at]: it for at, it in resolvent(self.process, region, 0, self.field).items()}
        totals = {symbol: transforms[state] for state, symbol in kernel.times(point).items() if state in transforms}
        if kernel.is_whole(point):
            totals[self.letters.cycle(point)] = sum(transforms.values(), self.field(0))
        survival = self._clocks(point, None, t)
        return {symbol: self._product(_in_time(each, t), survival, t) for symbol, each in totals.items()}

    def _presence(self, point: int, state: int, t: Symbol) -> Node | None:
        """The probability of being in a crossed state: a sum over the paths to it, if all are listed."""
        routes, terms = self.kernel.routes[point], []
        if not all(route.paths for route in routes):
            return None
        paths = (path for route in routes for path in route.paths)
        for path in dict.fromkeys(it[: at + 1] for it in paths for at in range(len(it) - 1) if it[at].target == state):
            # the path goes on with any arc, of which only the source matters
            *before, last = _segments((*path, self.process.arcs[state][0]))
            parts = [self._segment_density(each, t) for each in before]
            if None in parts or is_nested(self.process, path_region(last)):
                return None
            there = _in_time(resolvent(self.process, path_region(last), 0, self.field)[len(last) - 1], t)
            parts.append(self._product(there, self._clocks(state, None, t), t))
            terms.append(parts[0] if len(parts) == 1 else Node("convolution", tuple(parts)))  # type: ignore[arg-type]
        return tree.total(terms)  # type: ignore[arg-type]

    def route(self, route: Route) -> Ratio:
        if route.paths:
            return self._over_paths(route.paths)
        direct = [each for each in self.kernel.routes[route.source] if each.target == route.target and each.paths]
        every = self._per_cycle(route.source, lambda stay: self._arrivals(stay, route.target))
        return every - sum(map(self.route, direct))

    def _arrivals(self, stay: Stay, target: int) -> Ratio:
        return sum((n for arc, n in stay.flows if arc.target == target and not self.kernel.passes(arc)), self.field(0))

    def _stay(self, point: int) -> Stay:
        if point not in self._stays:
            self._stays[point] = stay_at(self.process, point, self.field, self.occupy)
        return self._stays[point]

    def _per_cycle(self, point: int, amount: Callable[[Stay], Ratio]) -> Ratio:
        """The total of an amount from the point to the next, through the folded states."""
        folded, first = self.kernel.folded - self.kernel.stop, len(self.process.model.states)
        steps, earned, pending = {STOP: [(first, self.field(1))]}, {}, [(first, point)]
        for key, node in pending:
            weights = row_of(self.process, self._stay(node), [], self.field).weights
            steps[key] = [(target if target in folded else STOP, weight) for target, weight in weights.items()]
            pending += [(each, each) for each in weights if each in folded and (each, each) not in pending]
            earned[key] = [amount(self._stay(node))]
        return eliminate(steps, self.field.total, STOP).folded(earned)[STOP]

    def _time(self, stay: Stay, state: int | None) -> Ratio:
        return sum((time for each, time in stay.times if state in (each, None)), self.field(0))

    def time_in(self, point: int, state: int) -> Ratio:
        total = self._per_cycle(point, lambda stay: self._time(stay, state))
        return total - self.sojourn(point) if state == point else total

    def cycle_time(self, point: int) -> Ratio:
        return self._per_cycle(point, lambda stay: self._time(stay, None))

    def count(self, point: int, reward: Reward) -> Ratio:
        counting = [reward._replace(times={})]
        zero = self.field(0)
        return self._per_cycle(
            point, lambda it: row_of(self.process, it, counting, self.field).rewards.get(reward.name, zero)
        )

    def sojourn(self, node: int) -> Ratio:
        if not self.process.running[node]:
            return 1 / self.field(exit_rate(self.process, node))
        if (stay := self._entered_late(node)) is not None:
            return self._time(stay, node) / self._leaving(stay, node, None)
        return self.occupy(self.process, path_region(self.process.arcs[node][:1])).times[0]

    def first_step(self, node: int, target: int) -> Ratio:
        if {arc.target for arc in self.process.arcs[node] if not is_idle(arc)} == {target}:
            return self.field(1)
        if (stay := self._entered_late(node)) is not None:
            return self._leaving(stay, node, target) / self._leaving(stay, node, None)
        return self._over_paths(
            [(arc,) for arc in self.process.arcs[node] if arc.target == target and not is_idle(arc)]
        )

    def _leaving(self, stay: Stay, node: int, target: int | None) -> Ratio:
        flows = (n for arc, n in stay.flows if arc.source == node and target in (arc.target, None) and not is_idle(arc))
        return sum(flows, self.field(0))

    def _entered_late(self, node: int) -> Stay | None:
        """For a state that is only entered with its clocks running, the stay in which that happens."""
        process = self.process
        fresh = {*process.initial, *(arc.target for arcs in process.arcs.values() for arc in arcs if not arc.carried)}
        if node in fresh:
            return None
        graph = {each: [arc.target for arc in arcs if arc.carried] for each, arcs in process.arcs.items()}
        sources = [point for point in fresh if point in graph and node in reachable(graph, [point])]
        if len(sources) > 1:
            raise Unsupported(
                f"state {process.model.states[node].name} is entered with its clock running, from several regeneration "
                "points, so it has no transition probabilities or mean time of its own",
                "Speak of the routes through it.",
            )
        return self._stay(sources[0])


def with_time_last(node: Node, t: Symbol) -> Node:
    """In each product, what does not depend on the time comes first, and densities last."""
    args = [with_time_last(each, t) for each in node.args]
    if node.op == "mul":
        args.sort(key=lambda each: (t in tree.symbols_in(each), each.op in ("density", "survival")))
    if node.op == "div" and args[0].op == "mul" and t not in tree.symbols_in(args[1]):
        constants = [each for each in args[0].args if t not in tree.symbols_in(each)]
        if varying := args[0].args[len(constants) :]:
            return Node("mul", (tree.product(constants, args[1:]), *varying))
    return node._replace(args=tuple(args))


def _in_time(transform: Ratio, t: Symbol) -> sympy.Expr:
    poles = poles_of(transform).items()
    return sympy.Add(*(c.expr() * applied(pole, lambda k, r: t**k * sympy.exp(-r * t), t) for pole, c in poles))


def _segments(path: Sequence[Arc]) -> list[Sequence[Arc]]:
    ends = [at + 1 for at, arc in enumerate(path) if not arc.carried or at == len(path) - 1]
    return [path[start:end] for start, end in zip([0, *ends], ends)]

"""The renewal equations, backward for a measure from each state and forward for the state probabilities.

From a fresh start in i, let w_ij be the transform of the time to the next fresh start if that is in j, and m_ik the
transform of the chance of being in k before it. A measure that earns r_k in k has X_i = Σ m_ik r_k + Σ w_ij X_j.
Fresh entries into j have e_j = [j is initial] + Σ e_i w_ij, and P_k = Σ e_i m_ik. In the long run the same holds at
s = 0, with Σ P_k = 1 in place of one equation.
"""

from __future__ import annotations

from functools import cache, partial
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.algebra.graphs import closed_classes
from symrel.checking.meaning.kernel_functions import KernelFunctions
from symrel.checking.meaning.unknowns import Equation, Unknowns, solution
from symrel.clocks.resolvent import applied, poles_of, resolvent
from symrel.errors import Unsupported
from symrel.kernel.stays import stay_at
from symrel.model.changes import exponentials_as_rates
from symrel.model.record import Reward
from symrel.notation.functions import Survival
from symrel.process.exploration import NONE, STOP, Process, solvable_process
from symrel.process.regions import exit_rate, is_nested, region_of
from symrel.results.solution import ModelSolution


class Setting(NamedTuple):
    stop: frozenset[int]
    #: the variable of the transforms, or None at s = 0
    s: Expr | None
    #: exponential clocks keep their ages
    has_ages: bool = False


class _Cycle(NamedTuple):
    ends: dict[int, Ratio]
    times: dict[int, Ratio]
    #: how often each of the model's transitions is taken
    counts: dict[int, Ratio]


class Renewals:
    def __init__(self, solution: ModelSolution, kernel: KernelFunctions, unknowns: Unknowns) -> None:
        self.solution, self.model, self.field = solution, solution.model, solution.fractions.field
        self.kernel, self.unknowns = kernel, unknowns
        self._process, self._cycle = cache(self._new_process), cache(self._new_cycle)

    def _new_process(self, setting: Setting) -> Process:
        as_rates = self.solution.form == "explicit" and not setting.has_ages
        model = exponentials_as_rates(self.model) if as_rates else self.model
        return solvable_process(model, setting.stop, laws=False, laplace=setting.s)

    def _new_cycle(self, setting: Setting, point: int) -> _Cycle:
        process, field = self._process(setting), self.field
        if point in process.holding and setting.s is not None:
            raise Unsupported("the probabilities over time need more than mean times", "Give every step its law.")
        stay, found = stay_at(process, point, field, self.solution.fractions.occupy), _Cycle({}, {}, {})
        is_scaled = not process.running[point] and point not in process.holding
        if is_scaled and (scale := exit_rate(process, point)) == 0:
            raise Unsupported(f"state {self.model.states[point].name} is never left", "Speak of the measures.")
        for arc, flow in ((arc, flow) for arc, flow in stay.flows if not arc.carried and arc.target != STOP):
            found.ends[arc.target] = (flow / scale if is_scaled else flow) + found.ends.get(arc.target, 0)
        for origin, flow in ((arc.origin, flow) for arc, flow in stay.flows if arc.origin is not None):
            found.counts[origin] = (flow / scale if is_scaled else flow) + found.counts.get(origin, 0)
        for state, time in stay.times:
            found.times[state] = (time / scale if is_scaled else time) + found.times.get(state, 0)
        return found

    def _points(self, setting: Setting) -> list[int]:
        process = self._process(setting)
        fresh = {*process.initial, *(arc.target for arcs in process.arcs.values() for arc in arcs if not arc.carried)}
        return [each for each in process.arcs if each in fresh]

    def first_term(self, reward: Reward, point: int) -> Ratio:
        return self._backward(reward, point)[0]

    def recursion(self, reward: Reward, point: int | None) -> Ratio:
        """X_i*(s), or with None, from the model's own start."""
        starts = self.model.initial if point is None else {point: sympy.S.One}
        terms = (self.field(p) * self._from(reward, it) for it, p in starts.items() if it not in (reward.until or NONE))
        return sum(terms, self.field(0))

    def _from(self, reward: Reward, point: int) -> Symbol:
        return self.unknowns.declare(f"{reward.name} from {point}", partial(self._backward, reward, point))

    def _backward(self, reward: Reward, point: int) -> Equation[Symbol]:
        setting, field = Setting(reward.until or NONE, self.kernel.s), self.field
        process = self._process(setting)
        by_routes = bool(reward.counts or process.holding)
        if point not in (self.solution.fractions.kernel(setting.stop).routes if by_routes else process.arcs):
            raise Unsupported(f"the system never starts afresh in state {self.model.states[point].name}", "")
        if by_routes:
            ends: dict[int, Ratio] = {}
            first = self.kernel.first_term(point, reward)
            for route in self.solution.fractions.kernel(setting.stop).routes[point]:
                ends[route.target] = self.kernel.transform(route.symbol) + ends.get(route.target, 0)
        else:
            ends, times, _ = self._cycle(setting, point)
            first = sum((time * field(reward.times[it]) for it, time in times.items() if it in reward.times), field(0))
        return first, {self._from(reward, it): weight for it, weight in ends.items() if it not in setting.stop}

    def entries(self, setting: Setting, point: int) -> Ratio:
        return self.field(self._entries(setting, point)) if point in self._points(setting) else self.field(0)

    def _entries(self, setting: Setting, point: int) -> Symbol:
        name = f"entries into {point} {setting}"
        return self.unknowns.declare(name, partial(self._forward, setting, point))

    def _forward(self, setting: Setting, point: int) -> Equation[Symbol]:
        cycles = {each: self._cycle(setting, each) for each in self._points(setting)}
        inflow = {self._entries(setting, it): each.ends[point] for it, each in cycles.items() if point in each.ends}
        if setting.s is not None or setting.stop:
            return self.field(self._process(setting).initial.get(point, 0)), inflow
        classes = closed_classes({it: list(each.ends) for it, each in cycles.items()})
        if len(classes) > 1:
            raise Unsupported("the system can end in several classes of states", "Speak of the measures.")
        if point != min(classes[0]):
            return self.field(0), inflow
        lengths = {self._entries(setting, it): sum(each.times.values()) for it, each in cycles.items()}
        own = lengths.pop(self._entries(setting, point))
        return 1 / own, {symbol: -length / own for symbol, length in lengths.items()}

    def probability(self, setting: Setting, state: int) -> Ratio:
        """P_k*(s). At s = 0 it is the long-run probability, or with states that absorb, the mean time before them."""
        weights = {}
        for point in self._points(setting):
            ends, times, _ = self._cycle(setting, point)
            if state in setting.stop and state in ends and setting.s is not None:
                weights[self._entries(setting, point)] = ends[state] / setting.s
            elif state in times:
                weights[self._entries(setting, point)] = times[state]
        return self.field(self.unknowns.declare(f"time in {state} {setting}", lambda: (self.field(0), weights)))

    def total(self, reward: Reward) -> Equation[Symbol]:
        """A measure is what each cycle earns, times the entries into its first state."""
        setting, field, weights = Setting(reward.until or NONE, None), self.field, {}
        for point in self._points(setting):
            _, times, counts = self._cycle(setting, point)
            pairs = ((times, reward.times), (counts, reward.counts))
            earned = (amount * field(own[it]) for amounts, own in pairs for it, amount in amounts.items() if it in own)
            weights[self._entries(setting, point)] = sum(earned, field(0))
        return field(0), weights

    def aged(self, setting: Setting, state: int, x: Expr) -> Ratio:
        """P_k*(x, s) = Σ e_i exp(−sx) P_ik(x) Ḡ(x), where P_ik(x) is the chance of moving from i to k in the time x."""
        setting = setting._replace(has_ages=True)
        process, total = self._process(setting), self.field(0)
        if not self.model.running[state] or state in setting.stop:
            cause = f"no clock runs in state {self.model.states[state].name}, so it has no age"
            raise Unsupported(cause, "Put a clock in the place of its rate.")
        for region in (region_of(process, point) for point in self._points(setting)):
            if state not in region.nodes:
                continue
            if is_nested(process, region):
                raise Unsupported("some clocks stop while others run on, so there is no single age", "")
            poles = poles_of(resolvent(process, region, 0, self.field)[region.nodes.index(state)])
            root = self.model.free_symbol("r", "w")
            shapes = (c * applied(it, lambda k, r: x**k * sympy.exp(-r * x), root) for it, c in poles.items())
            total += self.entries(setting, region.nodes[0]) * sum(shapes)
        clocks = (self.model.clocks[at].letter for at in self.model.running[state])
        return total * (sympy.Mul(*(Survival(each, x) for each in clocks)) if x != 0 else 1)

    def visits(self, stop: frozenset[int], base: int, state: int) -> Ratio:
        """The mean number of visits to a regeneration point between two to the base; for the base, of returns."""
        definitions = self.solution.fractions.definitions(stop)
        routes, zero = definitions.kernel.routes, self.field(0)
        if base not in routes or state not in (*routes, *stop):
            raise Unsupported("visits are counted between regeneration points only", "Speak of the routes.")
        table, rows = definitions.table(), {}
        for point, own in routes.items():
            weights: dict[int, Ratio] = {}
            for route in own:
                weights[route.target] = table[route.symbol]() + weights.get(route.target, 0)
            rows[point] = weights.get(state, zero), {it: p for it, p in weights.items() if it != base and it in routes}
        return solution(rows)[base]

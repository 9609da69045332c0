"""The occupancy of a region as steps of a program for floating point.

Along a path with exit rates x_0 … x_n, a clock's transform enters by its divided difference at those rates. Written
out, that cancels when rates are small or close, and is 0/0 when they are equal. There a careful program takes its
Taylor series about the largest rate, whose terms are all positive.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Container
from functools import cache, partial

import sympy
from sympy import Expr, S, Symbol

from symrel.algebra.graphs import components
from symrel.clocks.nested import nested_occupancy
from symrel.clocks.races import Race
from symrel.derivation.amounts import OpenRegion
from symrel.model.heavy_tails import infinite_means
from symrel.model.laws.law import Law
from symrel.model.laws.own_law import OwnLaw
from symrel.model.record import ModelRecord
from symrel.notation.function_table import BY_SYMPY_NAME
from symrel.notation.functions import extreme
from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, Region, exit_rate, is_idle, is_nested, successors
from symrel.program.formula_recorder import FormulaRecorder, NoProgram
from symrel.program.recorder import Recorded

_Paths = dict[tuple[Recorded, ...], Recorded]  # exit rates along a path -> its weight
_Moment = Callable[[int, Recorded], Recorded]  # (k, r) -> ∫ t^k exp(−rt) w(t) dt / k!
_TERMS = 18
_MOST_PATHS = 300
_RATE = Symbol("#r")


class RecordedOccupancy:
    """Closed forms are used where the language has their `functions`, among which "integral" counts.

    If `careful`, a series and an integral stand in for what may cancel. `guards` gathers what must be positive.
    """

    def __init__(
        self,
        recorder: FormulaRecorder,
        formula: Callable[..., Recorded],
        functions: Container[str],
        guards: list[Recorded],
        *,
        careful: bool,
    ) -> None:
        self._recorder, self._formula, self._functions, self._guards = recorder, formula, functions, guards
        self._careful, self._order = careful, dict[Recorded, int]()
        self._moments, self._sorted_difference = cache(self._new_moments), cache(self._new_difference)
        self._mass_guard = cache(self._new_mass_guard)

    def __call__(self, of: OpenRegion) -> Occupancy:
        process, region, zero = of.process, of.region, self._recorder.zero
        moments, has_series = self._moments(process.model, process.running[region.nodes[0]])
        if is_nested(process, region):
            times, rings = nested_occupancy(process, region, of.moment, laws=True)
            return Occupancy(
                list(map(self._formula, times)), [{at: self._formula(p) for at, p in it.items()} for it in rings]
            )

        def over(paths: _Paths, clock: int, *more: Recorded) -> Recorded:
            """Weighting by time repeats each rate of a path in turn."""
            ways = (
                (w, (*more, *rates, *again))
                for rates, w in paths.items()
                for again in itertools.combinations(rates, of.moment)
            )
            return self._recorder.total(w * self._difference(moments[clock], rates, has_series) for w, rates in ways)

        found = Occupancy([], [])
        for paths in self._paths(process, region, process.model.states[process.states[region.nodes[0]]].name):
            found.rings.append({clock: over(paths, clock) for clock in moments})
            found.times.append(self._recorder.total(over(paths, clock, zero) for clock in moments))
        return found

    def _new_moments(self, model: ModelRecord, running: frozenset[int]) -> tuple[dict[int, _Moment], bool]:
        """The moments of each clock that can ring first, and whether a series can be made of them."""
        race = Race(model, running)
        if lawless := [model.clocks[at].name for at, law in race.laws.items() if law is None]:
            remedy = f"Give it one, as in --law '{lawless[0]}=gamma(a, b)'."
            raise NoProgram(f"standalone code cannot express the clock '{lawless[0]}', which has no law", remedy)
        if endless := infinite_means(model):
            raise NoProgram(f"standalone code cannot take limits: {endless[0].cause}", "Use lambdify() in Python.")
        laws = [law for law in race.laws.values() if law]
        for one, other in itertools.combinations((law.point for law in laws if law.point is not None), 2):
            self._guards.append(self._recorder.call("abs", self._formula(one - other)))  # a tie has no value
        is_stable = len(laws) == 1 and laws[0].stably_tilted(1, _RATE) is not None
        moments: dict[int, _Moment] = {
            at: cache(partial(self._moment, race, at)) for at in race.clocks if race.pieces(at, race.time)
        }
        return moments, self._careful and (is_stable or "integral" in self._functions)

    def _moment(self, race: Race, clock: int, k: int, rate: Recorded) -> Recorded:
        if (closed := self._closed(race, clock, k, _RATE if rate else S.Zero)) is not None:
            return self._formula(closed, {_RATE: rate}) / math.factorial(k)
        law, t, terms = race.laws[clock], race.time, []
        assert law is not None
        scales = [each.scale(race.model.values) for each in race.laws.values() if each]
        scale = self._formula(law.scale(race.model.values) if law.point is None else extreme(sympy.Min, *scales))
        for low, high, function in race.pieces(clock, t):
            body = t**k * sympy.exp(-(_RATE if rate else 0) * t) * function
            if low == high:
                terms.append(self._formula(body.xreplace({t: low}), {_RATE: rate}))
            else:
                terms.append(self._integral(body, t, low, high, scale, rate))
        if any(low != high for low, high, _ in race.pieces(clock, t)):
            self._guards += [self._mass_guard(it, race) for it in race.laws.values() if it and it.point is None]
        return self._recorder.total(terms) / math.factorial(k)

    def _new_mass_guard(self, law: Law, race: Race) -> Recorded:
        """1 where the rule finds the whole mass of a law. It may miss a second peak, and a density may overflow."""
        recorder, t, scale = self._recorder, race.time, self._formula(law.scale(race.model.values))
        mass = recorder.total(self._integral(it.function, t, *it[:2], scale, recorder.zero) for it in law.density(t))
        most = sympy.Rational(3, 10**14 if isinstance(law, OwnLaw) else 10**12)
        return recorder.select(recorder.compare(recorder.call("abs", 1 - mass), "<", most), 1, 0)

    def _integral(self, body: Expr, t: Symbol, low: Expr, high: Expr, scale: Recorded, rate: Recorded) -> Recorded:
        """It is over the time since `low`, which keeps its digits where the density has a pole or a peak there."""
        body, length = body.xreplace({t: low + t}), high if high is S.Infinity else high - low
        bound = {each: self._formula(each, {_RATE: rate}) for each in body.free_symbols - {t}}
        return self._recorder.integral(body, t, self._recorder.zero, self._formula(length), scale, bound)

    def _closed(self, race: Race, clock: int, k: int, r: Expr) -> Expr | None:
        """The closed form of a moment, where one is known, holds and is wanted."""
        laws = [each for each in race.laws.values() if each]
        closed = None if len(laws) > 1 else S.One if k == 0 and r == 0 else laws[0].stably_tilted(k, r)
        has_tail = k and r == 0 and any(each.mean_conditions() for each in laws)
        if closed is None and not has_tail and not (self._careful and r != 0 and "integral" in self._functions):
            closed = race.moment(clock, k, r)
        if closed is None or closed.has(sympy.Integral):
            return None
        names = (BY_SYMPY_NAME.get(type(each).__name__) for each in closed.atoms(sympy.Function))
        return closed if all(each in self._functions for each in names if each) else None

    def _paths(self, process: Process, region: Region, state: str) -> list[_Paths]:
        """For each place, the paths that lead to it."""
        recorder = self._recorder
        arriving: list[_Paths] = [{} for _ in region.nodes]
        inside: list[_Paths] = [{} for _ in region.nodes]
        arriving[0][()] = recorder.one

        def extend(into: _Paths, paths: _Paths, weight: Recorded, *rates: Recorded) -> None:
            for earlier, each in paths.items():
                key = tuple(sorted((*earlier, *rates), key=lambda rate: self._order.setdefault(rate, len(self._order))))
                into[key] = into.get(key, recorder.zero) + each * weight

        for members in components(successors(region)):
            if len(members) > 2 or sum(map(len, inside)) > _MOST_PATHS:
                cause = f"standalone code cannot express the sum over roots or paths after state {state}"
                raise NoProgram(cause, "Use a phase-type law for the clock that runs there, or lambdify() in Python.")
            if len(members) == 1:
                extend(
                    inside[members[0]],
                    arriving[members[0]],
                    recorder.one,
                    self._formula(exit_rate(process, region.nodes[members[0]])),
                )
            else:
                for own, other, weight, rates in self._two_cycle(process, region, members):
                    extend(inside[other], arriving[own], weight, *rates)
            for source, target, arc in region.inner:
                if source in members and target not in members:
                    extend(arriving[target], inside[source], self._formula(arc.weight))
        return inside

    def _two_cycle(
        self, process: Process, region: Region, members: list[int]
    ) -> list[tuple[int, int, Recorded, tuple[Recorded, ...]]]:
        """Two states that lead to each other act like paths whose exit rates are the two eigenvalues."""
        recorder, nodes = self._recorder, [region.nodes[each] for each in members]
        across, lost = [], []
        for node, other in (nodes, nodes[::-1]):
            arcs = [arc for arc in process.arcs[node] if arc.clock is None and not is_idle(arc)]
            across.append(
                self._formula(sympy.Add(*(arc.weight for arc in arcs if arc.carried and arc.target == other)))
            )
            lost.append(
                self._formula(sympy.Add(*(arc.weight for arc in arcs if not (arc.carried and arc.target == other))))
            )
        exits, both = [a + b for a, b in zip(across, lost)], across[0] * across[1]
        radical = recorder.call("sqrt", (exits[0] - exits[1]) * (exits[0] - exits[1]) + 4 * both)
        fast = (exits[0] + exits[1] + radical) / 2
        slow = (lost[0] * exits[1] + across[0] * lost[1]) / fast
        found = []
        for at, (own, other) in enumerate((members, members[::-1])):
            gap = exits[1 - at] - exits[at]
            size = recorder.call("abs", gap)
            back = recorder.select(recorder.compare(gap, "<", 0), 2 * both / (radical + size), (radical + size) / 2)
            found += [
                (own, own, recorder.one, (fast,)),
                (own, own, back, (slow, fast)),
                (own, other, across[at], (slow, fast)),
            ]
        return found

    def _difference(self, moment: _Moment, rates: tuple[Recorded, ...], has_series: bool) -> Recorded:
        """The divided difference. For a series, the program sorts the rates as it runs."""
        recorder, rest = self._recorder, sorted(filter(None, rates), key=self._order.__getitem__)
        for end in range(1, len(rest)) if has_series and len(set(rest)) > 1 else ():
            for at in range(end, 0, -1):
                low, high = rest[at - 1 : at + 1]
                is_turned = recorder.compare(high, "<", low)
                rest[at - 1 : at + 1] = recorder.select(is_turned, high, low), recorder.select(is_turned, low, high)
        return self._sorted_difference(moment, (*(rate for rate in rates if not rate), *rest), has_series)

    def _new_difference(self, moment: _Moment, rates: tuple[Recorded, ...], has_series: bool) -> Recorded:
        recorder, order, top = self._recorder, len(rates) - 1, rates[-1]
        if rates[0] is top:
            return moment(order, top)
        early, late = (self._sorted_difference(moment, each, has_series) for each in (rates[:-1], rates[1:]))
        direct = (early - late) / (top - rates[0])
        if not has_series:
            return direct
        sums = [recorder.one] + [recorder.zero] * (_TERMS + order)  # the complete homogeneous polynomials of the gaps
        for gap in (top - rate for rate in reversed(rates) if rate is not top):
            for k in range(1, len(sums)):
                sums[k] = sums[k] + gap * sums[k - 1]
        terms = [each * moment(order + k, top) for k, each in enumerate(sums)]
        series = recorder.total(terms)
        settles = recorder.compare(terms[-1] * 10**15, "<", series), recorder.compare(top, "=", rates[0])
        return recorder.select(recorder.apply("or", settles), series, direct)

"""The states of groups of units, labelled as in papers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterator
from functools import cache

from sympy import Expr, Integer, S

from symrel import limits
from symrel.model.states import State, Transition
from symrel.model.systems.logic import FAILED, SHORT, Gates, evaluator
from symrel.model.systems.spaces import Space
from symrel.model.units.groups import Plant
from symrel.model.units.unit_events import Activity, Rules, Situation

#: the clocks that time each activity, the oldest first
_Timers = tuple[tuple[Activity, tuple[int, ...]], ...]
#: the place of the n-th copy of a clock, which is needed where it times several units at once
Copies = Callable[[int, int], int]
_SPELLED_OUT = 3  # more units in one condition are counted


class Explorer:
    """Generates the states of the whole system if there are `gates`, and else those of the `members` alone."""

    def __init__(self, plant: Plant, members: Collection[int], copies: Copies, gates: Gates | None = None) -> None:
        self.plant, self.rules, self.copies, self.is_whole = plant, Rules(plant, members), copies, gates is not None
        self._true = cache(evaluator(gates or {}, [FAILED, SHORT]))

    def explore(self, *, until_failure: bool = False) -> Space:
        space, start = Space(), self.rules.start
        found = [(start, self._timed((), self._activities(start), None)[0])]
        places: dict[object, int] = {found[0]: 0}
        for source, (now, timers) in enumerate(found):
            if source % 512 == 511:
                limits.advance("generating states", source, len(found))
            space.states.append(self._state(source, now))
            space.patterns.append(self.rules.signals(now))
            space.busy.append(len(now.served))
            steps: dict[Transition, Expr] = {}
            for step, weight, key in () if until_failure and self._has_failed(now) else self._moves(now, timers):
                ends = until_failure and self._has_failed(key[0])
                if (target := places.setdefault(FAILED if ends else key, len(found))) == len(found):
                    found.append(key)
                    limits.check_states(len(found))
                step = step._replace(source=source, target=target)
                steps[step] = steps[step] + weight if step in steps else weight
            space.transitions += [
                step._replace(rate=weight) if step.clock is None else step._replace(probability=weight)
                for step, weight in steps.items()
            ]
        return space

    def _has_failed(self, now: Situation) -> bool:
        return FAILED in self._true(self.rules.signals(now))

    def _activities(self, now: Situation) -> dict[Activity, int]:
        return self.rules.activities(now, stopped=self.plant.stops and self._has_failed(now))

    def _moves(self, now: Situation, timers: _Timers) -> Iterator[tuple[Transition, Expr, tuple[Situation, _Timers]]]:
        has_clocks = self.plant.has_clocks
        for activity, times in self._activities(now).items():
            line = activity.timing.line
            rate = S.One if activity.timing.rate is None else _multiple(times, activity.timing.rate)
            for after, chance in self._outcomes(now, activity):
                for clock in dict(timers).get(activity, [None]):
                    following, fresh = self._timed(timers, self._activities(after) if has_clocks else {}, clock)
                    restart = frozenset(it for _, clocks in timers for it in clocks if it in fresh and it != clock)
                    step = Transition(0, 0, None, clock, S.One, restart, (), self.rules.name(activity), line)
                    yield step, rate if chance is S.One else rate * chance, (after, following)

    def _outcomes(self, now: Situation, activity: Activity) -> Iterator[tuple[Situation, Expr]]:
        """Yields an activity's outcomes with their chances. Coverage matters only to a failure that is survived."""
        coverage = self.plant.groups[activity.of].coverage if activity.kind in ("run", "wait") else S.One
        for after, chance in self.rules.outcomes(now, activity):
            if coverage is S.One or self._has_failed(after):
                branches = [(after, chance)]
            else:
                branches = [
                    (after, chance * coverage),
                    (self.rules.uncovered(now, activity.of), chance * (1 - coverage)),
                ]
            yield from (each for each in branches if each[1] != 0)

    def _timed(self, timers: _Timers, activities: dict[Activity, int], rung: int | None) -> tuple[_Timers, list[int]]:
        """Returns the timers of these activities, and the clocks that start afresh. The newest is broken off first."""
        before, fresh = dict(timers), []
        timed = {each: times for each, times in activities.items() if each.timing.clock is not None}
        kept = {each: [it for it in before.get(each, ()) if it != rung][:times] for each, times in timed.items()}
        for each, times in timed.items():
            while len(kept[each]) < times:
                copies = (self.copies(each.timing.clock or 0, number) for number in itertools.count())
                fresh.append(next(it for it in copies if not any(it in clocks for clocks in kept.values())))
                kept[each].append(fresh[-1])
        return tuple((each, tuple(clocks)) for each, clocks in kept.items()), fresh

    def _state(self, at: int, now: Situation) -> State:
        true, label = self._true(self.rules.signals(now)), self._label(now)
        if FAILED in true:
            return State(str(at), "failed", label=label)
        capacity = self._capacity(now, self.plant.capacities[0 if SHORT in true else 1])
        is_lower = bool(self.plant.counters) and capacity != self._capacity(self.rules.start, self.plant.capacities[1])
        return State(str(at), "reduced" if SHORT in true or is_lower else "up", capacity, label)

    def _capacity(self, now: Situation, formula: Expr) -> Expr:
        if not self.is_whole:
            return S.One
        return formula.xreplace({it: Integer(self.rules.sound(now, at)) for it, at in self.plant.counters.items()})

    def _label(self, now: Situation) -> str:
        """Returns a label that lists each group's units: operating, in standby, in repair, waiting, or just failed."""
        texts = []
        for at in self.rules.members:
            group, sound = self.plant.groups[at], self.rules.sound(now, at)
            is_hot = group.standby == group.fails and at not in now.stuck and not group.standby_for
            running = sound if is_hot else self.rules.running(now, at)
            served, waiting = now.served.count(at), now.waiting.count(at)
            if renewal := [
                job for job in (*now.served, *now.waiting) if job < 0 and at in self.plant.shocks[~job].groups
            ]:
                served, waiting = (group.size, 0) if renewal[0] in now.served else (0, group.size)
            counts = {"O": running, "S": sound - running, "F_r": served, "F_wr": waiting}
            counts["F_u" if now.uncovered == at else "F"] = now.failed[at] - served - waiting
            words = (it for word, n in counts.items() for it in ([word] * n if n <= _SPELLED_OUT else [f"{n} {word}"]))
            texts.append(", ".join(words))
        label = "; ".join(texts)
        if now.uncovered is not None and "F_u" not in label:
            label += " (not covered)"
        ranks = [self.plant.ranks[job] for job in dict.fromkeys(now.waiting) if job >= 0]
        if len(set(ranks)) < len(ranks):
            label += f" (waiting: {', '.join(self.plant.groups[job].name for job in now.waiting if job >= 0)})"
        return label


@cache
def _multiple(times: int, rate: Expr) -> Expr:
    return times * rate

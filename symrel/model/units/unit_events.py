"""What can happen to groups of units. Like units are counted, never told apart."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from sympy import Expr, S

from symrel.model.units.groups import (
    FAILS,
    RECOVERS,
    REPAIRED,
    SHOCK,
    SHOCK_REPAIR,
    UNCOVERED,
    Plant,
    RateOrClock,
)


class Situation(NamedTuple):
    """The number of failed units in each group, and the repair jobs that are served or waiting.

    A job is the place of a group, for one of its units, or ~place of a common cause.
    """

    failed: tuple[int, ...]
    served: tuple[int, ...] = ()
    waiting: tuple[int, ...] = ()
    #: the groups whose standby could not be switched in
    stuck: frozenset[int] = frozenset()
    #: the group whose failure was not covered
    uncovered: int | None = None


class Activity(NamedTuple):
    """Something under way for a group, job or common cause. `kind` is run, wait, repair, switch, cover or shock."""

    kind: str
    of: int
    timing: RateOrClock


class Rules:
    """Says what can happen next to the `members` among the groups, which must be independent of the others."""

    def __init__(self, plant: Plant, members: Collection[int]) -> None:
        self.plant, self.groups, self.members = plant, plant.groups, sorted(members)
        self.shocks = [at for at, shock in enumerate(plant.shocks) if shock.groups[0] in members]
        self.thresholds = [(name, *each) for name, each in plant.thresholds.items() if each[0] in members]
        self.start = Situation((0,) * len(plant.groups))

    def sound(self, now: Situation, at: int) -> int:
        return self.groups[at].size - now.failed[at]

    def is_down(self, now: Situation, at: int) -> bool:
        return self.sound(now, at) < self.groups[at].needs or at in now.stuck

    def running(self, now: Situation, at: int) -> int:
        """Returns how many units of a group run. Its other sound units are in standby."""
        group = self.groups[at]
        if group.standby_for and not all(self.is_down(now, each) for each in group.standby_for):
            return 0
        return max(0, min(group.needs - 1 if at in now.stuck else group.needs, self.sound(now, at)))

    def signals(self, now: Situation) -> frozenset[str]:
        found = [self.groups[at].name for at in self.members if self.is_down(now, at)]
        found += [name for name, at, least in self.thresholds if at in now.stuck or self.sound(now, at) < least]
        return frozenset(found if now.uncovered is None else [*found, UNCOVERED])

    def activities(self, now: Situation, *, stopped: bool) -> dict[Activity, int]:
        """Returns the activities under way, each with its number. If `stopped`, nothing can fail."""
        found: dict[Activity, int] = {}

        def add(kind: str, of: int, timing: RateOrClock | None, times: int = 1) -> None:
            if timing is not None and times:
                found[Activity(kind, of, timing)] = found.get(Activity(kind, of, timing), 0) + times

        stopped = stopped or now.uncovered is not None
        for at in (each for each in self.members if not stopped and each not in now.stuck):
            group, sound = self.groups[at], self.sound(now, at)
            running = sound if group.standby == group.fails and group.switch == 1 else self.running(now, at)
            add("run", at, group.fails, running)
            add("wait", at, group.standby, sound - running)
        for at in () if stopped else self.shocks:
            if any(self.sound(now, each) for each in self.plant.shocks[at].groups):
                add("shock", at, self.plant.shocks[at].timing)
        for job in now.served:
            add("repair", job, self.groups[job].repair if job >= 0 else self.plant.shocks[~job].repair)
        for at in sorted(now.stuck):
            add("switch", at, self.groups[at].recovery)
        if now.uncovered is not None:
            add("cover", now.uncovered, self.groups[now.uncovered].recovery)
        return found

    def name(self, activity: Activity) -> str:
        kind, of, _ = activity
        if kind == "shock" or of < 0:
            return SHOCK if kind == "shock" else SHOCK_REPAIR
        return (
            f"{self.groups[of].name} {FAILS if kind in ('run', 'wait') else REPAIRED if kind == 'repair' else RECOVERS}"
        )

    def outcomes(self, now: Situation, activity: Activity) -> list[tuple[Situation, Expr]]:
        """Returns the situations after an activity ends, with their chances, if any failure is covered."""
        kind, of, _ = activity
        if kind == "switch":
            return [(now._replace(stuck=now.stuck - {of}), S.One)]
        if kind == "cover":
            return [(self._queued(now._replace(uncovered=None), [of]), S.One)]
        if kind == "repair":
            return [(self._repaired(now, of), S.One)]
        after = self._shocked(now, of) if kind == "shock" else self._queued(self._one_failed(now, of), [of])
        return list(self._switched(now, after, of if kind == "run" else None))

    def uncovered(self, now: Situation, at: int) -> Situation:
        """Returns the situation after an uncovered failure. With a `recovery`, the unit's repair waits for that."""
        after = self._one_failed(now, at)._replace(uncovered=at)
        return after if self.groups[at].recovery else self._queued(after, [at])

    def _one_failed(self, now: Situation, at: int) -> Situation:
        return now._replace(failed=(*now.failed[:at], now.failed[at] + 1, *now.failed[at + 1 :]))

    def _switched(self, now: Situation, after: Situation, lost: int | None) -> Iterator[tuple[Situation, Expr]]:
        """Yields the situations, with their chances, in which each standby that is called on starts or is stuck."""
        starting = [
            at
            for at in self.members
            if self.groups[at].switch != 1
            and not self.is_down(after, at)
            and self.running(after, at) > self.running(now, at) - (1 if at == lost else 0)
        ]
        for count in range(len(starting) + 1):
            for stuck in itertools.combinations(starting, count):
                chances = (1 - self.groups[at].switch if at in stuck else self.groups[at].switch for at in starting)
                following, chance = after._replace(stuck=after.stuck.union(stuck)), math.prod(chances, start=S.One)
                more = self._switched(after, following, None) if stuck else [(following, S.One)]
                yield from ((self._unstuck(each), chance * further) for each, further in more)

    def _unstuck(self, now: Situation) -> Situation:
        """Forgets the stuck switch of each group that has too few sound units, or is not called on."""
        if not now.stuck:
            return now
        needed = (at for at in now.stuck if all(self.is_down(now, each) for each in self.groups[at].standby_for))
        return now._replace(stuck=frozenset(at for at in needed if self.sound(now, at) >= self.groups[at].needs))

    def _shocked(self, now: Situation, at: int) -> Situation:
        shock = self.plant.shocks[at]
        failed = tuple(self.groups[each].size if each in shock.groups else it for each, it in enumerate(now.failed))
        if shock.repair is None:
            jobs = [each for each in shock.groups for _ in range(self.sound(now, each))]
            return self._queued(now._replace(failed=failed), jobs)
        served, waiting = (tuple(job for job in jobs if job not in shock.groups) for jobs in (now.served, now.waiting))
        return self._queued(now._replace(failed=failed, served=served, waiting=waiting), [~at])

    def _repaired(self, now: Situation, job: int) -> Situation:
        served, failed = list(now.served), list(now.failed)
        served.remove(job)
        if job >= 0:
            failed[job] -= 1
        else:
            held = {at for each in (*served, *now.waiting) if each < 0 for at in self.plant.shocks[~each].groups}
            failed = [
                0 if at in self.plant.shocks[~job].groups and at not in held else it for at, it in enumerate(failed)
            ]
        is_over = now.uncovered == job and self.groups[job].recovery is None
        after = Situation(
            tuple(failed), tuple(served), now.waiting, now.stuck - {job}, None if is_over else now.uncovered
        )
        return self._unstuck(self._queued(after, []))

    def _rank(self, job: int) -> int:
        ranks = self.plant.ranks
        return ranks[job] if job >= 0 else min(ranks[at] for at in self.plant.shocks[~job].groups)

    def _queued(self, now: Situation, jobs: list[int]) -> Situation:
        """Returns the situation with these jobs added and the crews assigned. Irrelevant orders are dropped."""
        crews, jobs = self.plant.crews, [job for job in jobs if job < 0 or self.groups[job].repair]
        if crews is None:
            return now._replace(served=tuple(sorted([*now.served, *jobs])))
        if not self.plant.preempts:
            queue = [*now.served, *sorted([*now.waiting, *jobs], key=self._rank)]
            return now._replace(served=tuple(sorted(queue[:crews])), waiting=tuple(queue[crews:]))
        queue = sorted([*now.served, *now.waiting, *jobs], key=self._rank)
        first = min(self.plant.ranks)
        safe = sorted(job for job in queue[:crews] if self._rank(job) == first)  # nothing can pre-empt these
        return now._replace(served=(*safe, *queue[len(safe) : crews]), waiting=tuple(queue[crews:]))

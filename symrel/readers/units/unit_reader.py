"""Reads `units` and the keys that go with it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

from sympy import Expr, S, Symbol

from symrel import limits
from symrel.errors import InvalidInput, Problem, TooLarge, shortened
from symrel.model.systems.logic import FAILED, SHORT, Gate, below, evaluator, status_gates
from symrel.model.systems.system import WrittenRate
from symrel.model.units.groups import UNCOVERED, Group, Plant, RateOrClock, Shock
from symrel.model.units.unit_system import Units
from symrel.notation.expressions import read_formula
from symrel.notation.names import fresh_name, name_key
from symrel.readers.declarations import Declarations
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.units.condition_reader import NAME, WORDS, ConditionReader
from symrel.readers.yaml.rate_reader import read_rate, timing_fields

_GROUP_KEYS = ("count", "needs", "fails", "standby", "repair", "standby_for", "switch", "coverage", "recovery")
_GROUP_WORDS = {"failure": "fails", "failure rate": "fails", "fail": "fails", "repair rate": "repair", "need": "needs"}
_GROUP_WORDS |= {"standby for": "standby_for", "common cause": "common_cause", "switching": "switch"}
_MOST_COPIES = 200


class UnitsReader:
    def __init__(self, declarations: Declarations, fields: Mapping[str, Entry]) -> None:
        self.declarations, self.problems, self.fields = declarations, declarations.problems, fields
        self.plant, self.gates, self.amounts = Plant(), dict[str, Gate](), list[WrittenRate]()
        with self.problems.at(fields["units"].line):
            if declarations.discrete or "restart" in fields:
                key = "`restart: all`" if "restart" in fields else "discrete time"
                raise InvalidInput(f"`units` do not go with {key}", "Export the states to a .yaml file, and edit that.")
            self._read_groups(fields["units"])
        self.problems.raise_any()
        self.conditions = ConditionReader(self.plant, self.gates, self._whole)
        readers = {
            "crews": self._read_crews,
            "priority": self._read_priority,
            "preemptive": self._read_preemptive,
            "while_failed": self._read_while_failed,
            "common_cause": self._read_shocks,
            "capacity": self._read_capacity,
        }
        for key in (each for each in readers if each in fields):
            with self.problems.at(fields[key].line):
                readers[key](fields[key])
        self.problems.raise_any()
        top = self._read_logic()
        self.problems.raise_any()
        self.system = Units(self.plant, self.gates, top, self.amounts, self._copied_clocks())
        aging = [group for group in self.plant.groups if group.fails.clock is not None]
        if aging and self.system.stops_sound_units and self.system.is_repaired:
            self._note_renewal(aging)

    def _note_renewal(self, aging: list[Group]) -> None:
        space = self.system.joint()
        failed = [pattern for pattern, state in zip(space.patterns, space.states) if state.status == "failed"]
        for group in (it for it in aging if it.needs > 1 or any(it.name not in pattern for pattern in failed)):
            cause = f"a sound unit of {group.name} is as good as new after the system has stopped"
            self._doubt(cause, group.fails.line, "With `while_failed: run` it ages on. The MTSF is the same.")

    def _doubt(self, cause: str, line: int | None, remedy: str = "") -> None:
        self.declarations.problems.doubts.append(Problem(cause, remedy, self.problems.file, line))

    def _whole(self, text: str, what: str = "a number of units", least: int = 0) -> int:
        value = self.declarations.formula(Entry(text), what)
        if not value.is_Integer or value < least:
            raise InvalidInput(f"{what} is {shortened(text)}", f"Give a whole number from {least} up, or a size.")
        return int(value)

    def _timing(self, entry: Entry, what: str) -> RateOrClock | None:
        """The rate or the clock that an entry gives; None for an empty entry or a rate of 0."""
        if entry.value is None:
            return None
        if entry.is_mapping and {key.casefold() for key, _ in entry.pairs(what)} not in ({"rate"}, {"clock"}):
            raise entry.error(f"{what} must be a rate or a clock", "Write its formula, or the name of a clock.")
        fields = timing_fields(entry, self.declarations)
        if "clock" in fields:
            self.plant.has_clocks = True
            return RateOrClock(None, self.declarations.clock(fields["clock"]), entry.line)
        self.amounts.append(WrittenRate(rate := read_rate(fields["rate"], self.declarations), what, entry.line))
        return None if rate == 0 else RateOrClock(rate, None, entry.line)

    def _chance(self, entry: Entry, what: str) -> Expr:
        if entry.value is None:
            return S.One
        self.amounts.append(WrittenRate(self.declarations.formula(entry, what), what, entry.line, is_probability=True))
        return self.amounts[-1].expr

    def _read_groups(self, section: Entry) -> None:
        if not (pairs := section.pairs("units")):
            raise InvalidInput("the model has no units", "Declare one, as in `pump: {fails: λ, repair: μ}`.")
        self.plant.ranks, names = [0] * len(pairs), [name for name, _ in pairs]
        for at, (name, entry) in enumerate(pairs):
            with self.problems.at(entry.line):
                if not re.fullmatch(NAME, name) or name.casefold() in WORDS:
                    raise InvalidInput(f"'{shortened(name)}' cannot name a unit", "Use one word, as in main_pump.")
                if not entry.is_mapping:
                    raise InvalidInput(f"the unit '{name}' is not described", "Write it as in {fails: λ, repair: μ}.")
                fields = entry.fields("a unit", (*_GROUP_KEYS, "common_cause"), words=_GROUP_WORDS)
                self.plant.groups.append(self._group(name, fields, names))
                if shock := self._timing(fields.get("common_cause", NOTHING), f"the common cause of {name}"):
                    self.plant.shocks.append(Shock((at,), shock))

    def _group(self, name: str, fields: dict[str, Entry], names: list[str]) -> Group:
        size, needs = (
            self._whole(fields[key].text(key), f"`{key}` of {name}", 1) if key in fields else 1
            for key in ("count", "needs")
        )
        if size > (most := limits.current().states):
            raise TooLarge(f"`count` of {name} is above the limit of {most:,}", "Lower it, or raise --max-states.")
        if needs > size:
            raise InvalidInput(f"{name} needs {needs} of its {size} units", "Lower `needs`, or raise `count`.")
        if fields.get("fails", NOTHING).value is None:
            raise InvalidInput(f"the unit '{name}' has no `fails`", "Give its failure rate, or a clock.")
        fails = self._timing(fields["fails"], f"the failure rate of {name}") or RateOrClock(S.Zero)
        word = str(fields.get("standby", Entry("hot")).value).strip().casefold()
        if word == "warm" and self.declarations.scope.find(word) is None:
            raise InvalidInput(f"the warm standby of {name} has no rate", "Write its failure rate in place of warm.")
        standby = {"hot": fails, "cold": None}.get(word)
        if word not in ("hot", "cold"):
            standby = self._timing(fields["standby"], f"the standby rate of {name}")
        mains = [each.text("a unit") for each in fields.get("standby_for", NOTHING).items()]
        if strange := [each for each in mains if each not in names[: names.index(name)]]:
            raise InvalidInput(
                f"{name} stands by for '{strange[0]}', which is no unit above it", "List that unit first."
            )
        if size == needs and not mains and (idle := [key for key in ("standby", "switch") if key in fields]):
            self._doubt(f"{name} has no spare unit, so its `{idle[0]}` has no effect", fields[idle[0]].line)
        group = Group(
            name,
            size,
            needs,
            fails,
            fails if standby and standby[:2] == fails[:2] else standby,
            self._timing(fields.get("repair", NOTHING), f"the repair rate of {name}"),
            tuple(map(names.index, mains)),
            self._chance(fields.get("switch", NOTHING), f"the switching probability of {name}"),
            self._chance(fields.get("coverage", NOTHING), f"the coverage of {name}"),
            self._timing(fields.get("recovery", NOTHING), f"the recovery rate of {name}"),
        )
        if group.recovery and not fields.keys() & {"switch", "coverage"}:
            raise InvalidInput(f"{name} has nothing to recover from", "Add `switch` or `coverage`, or use `repair`.")
        if "switch" in fields and group.standby == fails and fails.clock is not None:
            raise InvalidInput(f"the hot standby of {name} cannot keep its age through a switch", "Use `coverage`.")
        return group

    def _read_crews(self, entry: Entry) -> None:
        crews = self._whole(entry.text("crews"), "the number of crews", 1)
        jobs = sum(group.size for group in self.plant.groups if group.repair)
        jobs += len(self.fields.get("common_cause", NOTHING).items())
        self.plant.crews = crews if crews < jobs else None

    def _read_priority(self, entry: Entry) -> None:
        """Ranks the units for repair. Those in one inner list are equal, and so are the unnamed, which come last."""
        levels, ranks = entry.items(), dict[int, int]()
        for rank, level in enumerate(levels):
            for name in (each.text("a unit") for each in level.items()):
                if ranks.setdefault(self.conditions.place(name), rank) != rank:
                    raise InvalidInput(f"'{name}' stands twice in priority", "Remove one.")
        self.plant.ranks = [ranks.get(at, len(levels)) for at in range(len(self.plant.groups))]
        if "crews" not in self.fields:
            self._doubt("each unit has its own crew, so `priority` has no effect", entry.line)

    def _read_preemptive(self, entry: Entry) -> None:
        self.plant.preempts = entry.flag("preemptive")

    def _read_while_failed(self, entry: Entry) -> None:
        self.plant.stops = entry.choice("a value of while_failed", ("stop", "run")) == "stop"

    def _read_shocks(self, section: Entry) -> None:
        for entry in section.items():
            keys, words = ("of", "fails", "repair"), {"rate": "fails", "clock": "fails", "units": "of"}
            fields = entry.fields("a common cause", keys, words=words) if entry.is_mapping else {"fails": entry}
            if fields.get("fails", NOTHING).value is None:
                raise entry.error("the common cause has no rate", "Write it as in {of: [a, b], fails: λc}.")
            named = [self.conditions.place(each.text("a unit")) for each in fields.get("of", NOTHING).items()]
            repair = self._timing(fields.get("repair", NOTHING), "the repair rate after a common cause")
            if timing := self._timing(fields["fails"], "the rate of a common cause"):
                groups = tuple(dict.fromkeys(named or range(len(self.plant.groups))))
                self.plant.shocks.append(Shock(groups, timing, repair))

    def _read_capacity(self, entry: Entry) -> None:
        """Reads the formula of the capacity, in which a unit's name is the number of its sound units."""
        scope, places = self.declarations.scope.copy(), {}
        for at, group in enumerate(self.plant.groups):
            if scope.find(group.name) is None:
                places[scope.add(group.name)] = at
        formula = read_formula(entry.text("the capacity"), scope, self.declarations.shorthand)
        self.plant.counters = {symbol: at for symbol, at in places.items() if symbol in formula.free_symbols}
        self.plant.capacities = formula, S.One if "reduced" in self.fields and not self.plant.counters else formula
        if not self.plant.counters:
            self.amounts.append(WrittenRate(formula, "the capacity", entry.line))

    def _read_logic(self) -> str:
        gate, names, read = self.conditions.gate, [group.name for group in self.plant.groups], {}
        for key in (each for each in ("works", "reduced") if each in self.fields):
            with self.problems.at(self.fields[key].line):
                read[key] = self.conditions.read(self.fields[key].text(key))
        with self.problems.at(self.fields["units"].line):
            if "works" not in self.fields and any(group.standby_for for group in self.plant.groups):
                raise InvalidInput("the model does not say when the system works", "Add it, as in `works: a or b`.")
        failed = short = read.get("works") or gate("or", names)
        unmet = evaluator(self.gates, read.values())(())  # while all units are sound
        with self.problems.at(self.fields.get("works", NOTHING).line):
            if failed in unmet:
                raise InvalidInput("the system does not work even when all units are sound", "Check `works`.")
        if "reduced" in read and read["reduced"] in unmet:  # it picks among the states that work
            short = gate("or", [failed, gate("not", [read["reduced"]])])
        elif "reduced" in read:  # it is what the system falls back on
            failed = gate("and", [failed, read["reduced"]])
        lost = [UNCOVERED] if any(group.coverage != 1 for group in self.plant.groups) else []
        ends = {each: gate("or", [each, *lost]) for each in dict.fromkeys((failed, short))}
        self.gates |= status_gates(ends[failed], ends[short])
        used = {name.partition(" < ")[0] for name in below(self.gates, [FAILED, SHORT])}
        for name in (it for at, it in enumerate(names) if it not in used and at not in self.plant.counters.values()):
            self._doubt(f"the unit '{name}' is not in `works`", self.fields.get("works", NOTHING).line)
        return failed

    def _copied_clocks(self) -> list[list[int]]:
        """Copies a clock for each unit that it may time at once. Returns the places of each clock and its copies."""
        plant, clocks, lives, repairs = (
            self.plant,
            self.declarations.clocks,
            Counter[int | None](),
            Counter[int | None](),
        )
        for group in plant.groups:
            waiting = group.size if group.standby_for else group.size - group.needs
            lives[group.fails.clock] += group.size if group.standby == group.fails else group.needs
            lives[group.standby.clock if group.standby and group.standby != group.fails else None] += waiting
            lives[group.recovery and group.recovery.clock] += 1
            repairs[group.repair and group.repair.clock] += group.size
        for shock in plant.shocks:
            lives[shock.timing.clock] += 1
            repairs[shock.repair and shock.repair.clock] += 2
        copies = [[at] for at in range(len(clocks))]
        for at, clock in enumerate(list(clocks)):
            count = lives[at] + min(repairs[at], plant.crews or repairs[at])
            if count > _MOST_COPIES:
                raise TooLarge(f"the clock '{clock.name}' times {count} units", "Use a rate.", line=clock.line)
            for number in range(2, count + 1):
                taken = {name_key(each.name) for each in (*self.declarations.scope.symbols.values(), *clocks)}
                letter = fresh_name([clock.letter.name], taken.union(name_key(each.letter.name) for each in clocks))
                copies[at].append(len(clocks))
                clocks.append(clock._replace(name=f"{clock.name} {number}", letter=Symbol(letter), copy_of=at))
        return copies

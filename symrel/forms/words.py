"""The letter and the meaning of each quantity that a derivation can name, in the model's words."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sympy import Symbol

from symrel.algebra.elimination import points_in
from symrel.derivation.equations import Equations
from symrel.model.record import ModelRecord, Reward
from symrel.notation.names import name_key, text_name
from symrel.notation.written import Meaning
from symrel.process.exploration import STOP
from symrel.process.kernel_letters import Letters

#: Some kinds have a letter for the long run and one for totals, so that a name means one thing in all measures.
_LETTERS = {
    **{"weight": "w", "sum": "S", "rate": "r", "chance": "c", "time": "y"},
    **{"weight until": "v", "sum until": "H", "rate until": "k", "chance until": "x", "time until": "u"},
    **{"exit": "Λ", "rates": "κ", "transform": "χ", "mean": "τ", "law": "ν", "step": "ρ", "above": "N", "below": "D"},
    **{"other": "J", "other until": "I", "bracket": "Y"},
}
_SPARE = "ψξζωΩΘΨΞΦΥZXKEFCUzjnbah"
#: the index of a part that has only a running number
NUMBERED = "#"
_LIT = 30  # states that a meaning keeps the names of
_LISTED = 9  # states, or runs of them, that are named one by one


class PartLabel(NamedTuple):
    letter: str
    subscript: str
    meaning: str


def part_letters(model: ModelRecord) -> dict[str, str]:
    """A letter that the model uses, alone or with a number, gives way to a spare one."""
    used = {re.sub(r"[\d,']+$", "", key) for key in (*model.taken, *(name_key(it.name) for it in model.states[:3]))} | {
        Letters(model).sojourn
    }
    spare = (each * times for times in range(1, 9) for each in _SPARE if each * times not in used)
    return {kind: next(spare) if letter in used else letter for kind, letter in _LETTERS.items()}


def _in_runs(names: Sequence[str]) -> list[str]:
    """With 3, 4, 5, 6 as 3 to 6."""
    runs: list[list[str]] = []
    for name in names:
        if runs and name.isdecimal() and runs[-1][-1].isdecimal() and int(name) == int(runs[-1][-1]) + 1:
            runs[-1].append(name)
        else:
            runs.append([name])
    return [each for run in runs for each in ([f"{run[0]} to {run[-1]}"] if len(run) > 3 else run)]


def listing(items: Sequence[str], joint: str = "and") -> str:
    if len(items) > _LISTED:
        return f"{', '.join(items[: _LISTED - 2])} {joint} others"
    return f" {joint} ".join(filter(None, (", ".join(items[:-1]), items[-1])))


class Words:
    """`through` is always a set of points as bits: those that may be passed on the way."""

    def __init__(self, equations: Equations, *, long_run: bool) -> None:
        self.equations, self.model, self.long_run = equations, equations.process.model, long_run
        self.letters, subscripts = part_letters(self.model), Letters(self.model).words
        self._states, self._phases, seen = equations.process.states, dict[int, int](), Counter[int]()
        for node, state in self._states.items():
            if node != state:
                seen[state] += 1
                self._phases[node] = seen[state]
        self._subscripts = {
            node: subscripts[state] + (f".{self._phases[node]}" if node in self._phases else "")
            for node, state in self._states.items()
        } | {STOP: "F"}
        self._comma = "," if self._phases or any(len(each) > 1 for each in subscripts) else ""
        self._end = "failure" if equations.process.stop == self.model.failed else "the end"
        self._lists: dict[int, str] = {}
        arcs = [arc for each in equations.process.arcs.values() for arc in each]
        #: the states that can also be entered with no regeneration
        self._passable = {arc.target for arc in arcs if arc.carried}
        self._has_passages = bool(self._passable or equations.process.holding) or not equations.in_rates
        self._unit, self._rate = ("step", "chance per step") if self.model.discrete else ("unit of time", "rate")

    def label(self, kind: str, points: Sequence[int], text: str, through: int = 0) -> PartLabel:
        meaning = Meaning(text)
        spoken = (each for each in (*points, *points_in(through)[:_LIT]) if each != STOP)
        meaning.states = tuple(dict.fromkeys(self.model.states[self._states[each]].name for each in spoken))
        return PartLabel(self.letter(kind), self._comma.join(self._subscripts[each] for each in points), meaning)

    def letter(self, kind: str) -> str:
        return self.letters[kind if self.long_run or f"{kind} until" not in self.letters else f"{kind} until"]

    def _short(self, point: int) -> str:
        name = self.model.states[self._states[point]].name
        return f"{name} in phase {self._phases[point]}" if point in self._phases else name

    def state(self, point: int, *, described: bool = True) -> str:
        if point == STOP:
            return self._end
        notes = [self.model.states[self._states[point]].label] if described else []
        if (count := (self.equations.merged or {}).get(point, 1)) > 1:
            notes = [f"or any of the {count - 1} like it" if count > 2 else "or the one like it"]
        return f"state {self._short(point)}" + "".join(f" ({each})" for each in notes if each)

    def states(self, points: Iterable[int], joint: str = "and") -> str:
        names = list(dict.fromkeys(map(self._short, sorted(points))))
        alike = ", with those like them" if self.equations.merged else ""
        return f"state{'s' if len(names) > 1 else ''} {listing(_in_runs(names), joint)}{alike}"

    def _passed(self, through: int) -> str:
        if through not in self._lists:
            self._lists[through] = self.states(points_in(through))
        return self._lists[through]

    def _way(self, through: int) -> str:
        return (
            f", directly or through {'any of ' if through & (through - 1) else ''}{self._passed(through)}"
            if through
            else ""
        )

    def _until_beyond(self, through: int) -> str:
        if through and not self._has_passages:
            return f"until it leaves {self._passed(through)}"
        return f"until the next regeneration{f' outside {self._passed(through)}' if through else ''}"

    def _entry(self, point: int, word: str = "entry") -> str:
        """Of a state that can be entered while a clock runs on, only the other entries count."""
        return f"fresh {word}" if point in self._passable else word

    def amount(self, point: int) -> str:
        """What the weight of the point measures."""
        what = "time in" if point in self.equations.timed else f"number of {self._entry(point, 'entries')} to"
        return f"{what} {self.state(point)}"

    def per(self, point: int, *, entry: bool = False) -> str:
        if point == STOP:
            return f"before {self._end}"
        unit = f"{self._unit} in" if point in self.equations.timed and not entry else f"{self._entry(point)} to"
        return f"per {unit} {self.state(point, described=False)}"

    def _on_average(self, point: int, *, entry: bool = False) -> str:
        unit = self.per(point, entry=entry)
        return unit if self.long_run or point == STOP else f"{unit}, before {self._end}"

    def weight(self, point: int, base: int) -> PartLabel:
        return self.label("weight", [point], f"mean {self.amount(point)} {self._on_average(base)}")

    def share(self, source: int, point: int, through: int) -> PartLabel:
        start = "from the start" if source == STOP else self.per(source)
        way = self._until_beyond(through | 1 << point)
        return self.label("weight", [source, point], f"mean {self.amount(point)} {start}, {way}", through)

    def _kind(self, point: int) -> str:
        return "rate" if point in self.equations.timed else "chance"

    def _noun(self, point: int) -> str:
        return self._rate if point in self.equations.timed else "chance"

    def flow(self, source: int, target: int, through: int) -> PartLabel:
        move = f"starting in {self.state(target)}" if source == STOP else self._move(source, target)
        return self.label(
            self._kind(source), [source, target], f"{self._noun(source)} of {move}{self._way(through)}", through
        )

    def _move(self, source: int, target: int) -> str:
        return f"going from {self.state(source)} to {self.state(target, described=False)}"

    def branch(self, source: int, target: int, through: int, *, returns: bool) -> PartLabel:
        again = ", after any number of returns" if returns else ""
        meaning = f"chance of {self._move(source, target)}{self._way(through)}{again}"
        return self.label("chance", [source, target], meaning, through)

    def step(self, source: int, target: int, *, alone: bool) -> PartLabel:
        """`alone`: the source's clocks run in no other state, so the chance is the same for every measure."""
        kind = "step" if alone and not self._phases else "chance"
        way = "" if alone or source in self.equations.timed else ", as the next regeneration"
        return self.label(kind, [source, target], f"chance of {self._move(source, target)}{way}")

    def stay(self, point: int, state: int | None, *, alone: bool) -> PartLabel:
        if alone and not self._phases:
            return self.label("mean", [point], f"mean time of a stay in {self.state(point)}")
        return self.label(
            "time", [point], f"mean {self.sources([state or 0], ())} {self.per(point)}, {self._until_beyond(0)}"
        )

    def other_events(self, node: int) -> PartLabel:
        meaning = f"total rate of the exponential events in {self.state(node)}"
        return self.label("rate" if self._phases else "exit", [node], meaning)

    def transform(self, node: int, clock: int) -> PartLabel:
        name = self.model.clocks[clock].name
        meaning = f"chance that a whole {name} time passes before any other event of {self.state(node)}"
        return self.label("chance" if self._phases else "transform", [node], meaning)

    def hazard(self, clock: int) -> PartLabel:
        name, letter, *_ = self.model.clocks[clock]
        return PartLabel(self.letters["law"], text_name(letter.name), f"coefficient of the hazard of the {name} time")

    def hazards(self, node: int) -> PartLabel:
        return self.label("exit", [node], f"sum of the hazards' coefficients in {self.state(node)}")

    def mean(self, clock: int) -> PartLabel:
        name, letter, *_ = self.model.clocks[clock]
        return PartLabel(self.letters["mean"], text_name(letter.name), f"mean {name} time")

    def exit(self, point: int, through: int, *, loops: bool = False) -> PartLabel:
        """With `loops`, steps to the point itself count too."""
        if through:
            meaning = (
                f"{self._noun(point)} of going from {self.state(point)} to any state beyond {self._passed(through)}"
            )
            return self.label(self._kind(point), [point], f"{meaning}, directly or through these", through)
        kind = "exit" if loops and not self._phases and not self.equations.merged else self._kind(point)
        onward = "" if loops else " for another"
        return self.label(kind, [point], f"total {self._noun(point)} of leaving {self.state(point)}{onward}")

    def reward(self, reward: Reward) -> str:
        """What the measure adds up."""
        model, plain = self.model, all(each == 1 for each in (*reward.times.values(), *reward.counts.values()))
        if plain and not reward.counts:
            states = set(reward.times) - self.equations.process.stop
            if len(states) == len(model.states) - len(self.equations.process.stop):
                return "time"
            works = {at for at, each in enumerate(model.states) if each.works}
            if states in (works, set(range(len(model.states))) - works):
                return "up time" if states == works else "down time"
            return self.sources(sorted(states), ())
        if plain and not reward.times:
            return self.sources((), sorted(reward.counts))
        return (
            "up time, weighted by capacity," if reward.name == "availability" else f"amount of {reward.name or 'time'}"
        )

    def sources(self, states: Sequence[int], transitions: Sequence[int]) -> str:
        model = self.model
        steps = [model.transitions[at] for at in transitions]
        arcs = list(dict.fromkeys(f"{model.states[it.source].name} → {model.states[it.target].name}" for it in steps))
        names = [model.states[at].name for at in states]
        found = [f"time in state{'s' if len(names) > 1 else ''} {listing(_in_runs(names))}"] if names else []
        return " plus ".join(found + ([f"number of steps {listing(arcs)}"] if arcs else []))

    def passage(self, what: str, point: int, through: int) -> PartLabel:
        until = self._until_beyond(through | 1 << point)
        return self.label(
            "time",
            [point],
            f"mean {what} from entering {self.state(point)}{' afresh' if point in self._passable else ''} {until}",
            through,
        )

    def visit(self, what: str, point: int, through: int, *, per_entry: bool) -> PartLabel:
        start = self.per(point, entry=per_entry)
        passed = f", with the stays in {self._passed(through)} that follow" if through else ""
        if self._has_passages and (through or point not in self.equations.timed):
            passed = f", counted {self._until_beyond(through)}"
        return self.label("time", [point], f"mean {what} {start}{passed}", through)

    def part_of_sum(self, what: str, points: Sequence[int], base: int, *, per_entry: bool) -> PartLabel:
        text = f"mean {what} {self._on_average(base, entry=per_entry)}"
        return self.label("sum", points[:1], text, sum(1 << each for each in points))


class PartNamer:
    """Gives each label a symbol that the model and the earlier parts do not have. `mark` ends each subscript."""

    def __init__(self, taken: Iterable[str], mark: str = "") -> None:
        self.taken, self.mark = set(taken), mark

    def new(self, label: PartLabel) -> Symbol:
        letter, index, _ = label
        mark = f",{self.mark}" if self.mark else ""
        names: Iterable[str]
        if index == NUMBERED:
            names = (f"{letter}_{number}{mark}" for number in itertools.count(1))
        else:
            primed = [f"{letter}{primes}_{index}{mark}" for primes in ("", "'", "''")]
            names = itertools.chain(primed, (f"{letter}_{index}{mark}^({number})" for number in itertools.count(3)))
        name = next(each for each in names if name_key(each) not in self.taken)
        self.taken.add(name_key(name))
        return Symbol(name)

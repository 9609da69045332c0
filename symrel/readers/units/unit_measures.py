"""The measures of a system of units. They are read before any state exists, as weights of gates and of events."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, S

from symrel.errors import InvalidInput
from symrel.model.record import Composed, Measure, ModelRecord, Reward
from symrel.model.standard import basic_measures
from symrel.model.states import State, Transition
from symrel.model.systems.listing import with_states
from symrel.model.systems.logic import ALIVE, FAILED, FULL, NEVER, REDUCED, is_coherent
from symrel.model.systems.system import BUSY, VISIT, ringing
from symrel.model.units.groups import FAILS, RECOVERS, REPAIRED, SHOCK, SHOCK_REPAIR
from symrel.notation.names import name_key
from symrel.readers.declarations import Declarations
from symrel.readers.entries import Entry, from_python
from symrel.readers.spellings.measure_spellings import measures_mapping
from symrel.readers.units.unit_reader import UnitsReader

_STATUSES = {"up": FULL, "reduced": REDUCED, "failed": FAILED, BUSY: BUSY}
_BUILT_IN = {
    "busy": {"time": BUSY, "about": "mean number of crews at work"},
    "visits": {"count": [f"{VISIT} -> {VISIT}"], "about": "calls per unit time on a crew while all are idle"},
}


class UnitStates:
    """A stand-in for the states while the measures are read: it has a transition for each kind of event."""

    def __init__(self, declarations: Declarations, fields: dict[str, Entry]) -> None:
        self.declarations, self.reader = declarations, UnitsReader(declarations, fields)
        self.system, self._held = self.reader.system, list[str]()
        self.states: list[State] = []
        self.initial: dict[int, Expr] = {}
        names = [f"{name} {event}" for name in self.system.elements for event in (FAILS, REPAIRED, RECOVERS)]
        self.transitions = [Transition(0, 0, name=name) for name in (*names, SHOCK, SHOCK_REPAIR)]
        self.transitions += [Transition(0, 0, clock=at) for at in range(len(declarations.clocks))]

    def with_built_in(self, section: Entry) -> Entry:
        """The measures, led by `busy` and `visits` if the system is repaired and the file does not use those names."""
        section = measures_mapping(section)
        own = [name for name, _ in section.pairs("measures")]
        taken = {*map(name_key, own), *self.declarations.scope.symbols}
        added = from_python({it: each for it, each in _BUILT_IN.items() if it not in taken and self.system.is_repaired})
        assert isinstance(added.value, tuple)
        return replace(section, value=added.value + (section.value if isinstance(section.value, tuple) else ()))

    def weights(self, entry: Entry) -> dict[int, Expr]:
        if entry.is_mapping:
            pairs = [(text, self.declarations.formula(weight, "a weight")) for text, weight in entry.pairs("time")]
            return {self._hold([text]): weight for text, weight in pairs}
        return {self._hold([each.text("a condition") for each in entry.items()]): S.One}

    def _hold(self, texts: list[str]) -> int:
        """The place of the gate that is true while any of these conditions is met."""
        conditions, units = self.reader.conditions, self.system.elements
        gates = [
            _STATUSES[it] if it in _STATUSES and it not in units else conditions.gate("not", [conditions.read(it)])
            for it in texts
        ]
        self._held.append(conditions.gate("or", gates))
        return len(self._held) - 1

    def counted(self, arrow: str) -> dict[int, int]:
        if arrow != f"{VISIT} -> {VISIT}":
            raise InvalidInput("units have no listed transitions", "Count events, as in [pump fails, pump repaired].")
        self.transitions.append(Transition(0, 0, name=VISIT))
        return {len(self.transitions) - 1: 1}

    def completed(self, model: ModelRecord) -> ModelRecord:
        """The model with its system and measures, and with its states unless it has several independent modules."""
        system, (reduced, full) = self.system, self.system.plant.capacities
        capacities = {ALIVE: full} if system.gates[REDUCED] == NEVER else {FULL: full, REDUCED: reduced}
        measures = {name: self._composed(each) for name, each in model.measures.items()}
        measures["mtsf"] = Composed("mtsf", {ALIVE: S.One}, {}, True, model.measures["mtsf"].about)
        measures["availability"] = Composed("availability", capacities, about=model.measures["availability"].about)
        unchanged = {each.symbol: each.symbol for each in model.parameters}
        model = replace(model, transitions=(), measures=measures, system=system, replacements=unchanged)
        has_own = sum(isinstance(each, Composed) for each in measures.values()) > 2
        stopping_shows = system.stops_sound_units and (has_own or not is_coherent(system.gates))
        if len(system.parts()) > 1 and not stopping_shows:
            return model
        model = with_states(model)
        return replace(model, measures={**model.measures, **basic_measures(model.states)})

    def _composed(self, measure: Measure) -> Measure:
        if not isinstance(measure, Reward):
            return measure
        times: dict[str, Expr] = {}
        for at, weight in measure.times.items():
            times[self._held[at]] = times.get(self._held[at], S.Zero) + weight
        steps = [(self.transitions[at], weight) for at, weight in measure.counts.items()]
        counts = {step.name if step.clock is None else ringing(step.clock): weight for step, weight in steps}
        return Composed(measure.name, times, counts, measure.until is not None, measure.about)

"""The measures that every model has without declaring them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property

from sympy import S, Symbol

from symrel.algebra.graphs import closed_classes, reachable
from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.model.record import AVAILABILITY, MTSF, Composed, Derived, Measure, ModelRecord, Reward
from symrel.model.states import State
from symrel.model.systems.logic import ALIVE, FAILED
from symrel.model.systems.system import FAILURE
from symrel.notation import tree
from symrel.notation.names import name_key
from symrel.notation.scope import Scope

VARIANCE = "ttf_variance"
CASE_BLIND = {"mtsf": MTSF, "mttf": MTSF, "availability": AVAILABILITY}
#: offered on request, and not by default
EXTRA = ("unavailability", VARIANCE, "failure_frequency", "mean_up_time", "mean_down_time")
#: what the mean lengths of periods are made of
_HIDDEN = ("outage_frequency", "up_fraction", "down_fraction")
#: the mean lengths of periods, and whether the system works in them
PERIODS = {"mean_up_time": True, "mean_down_time": False}


def basic_measures(states: Sequence[State]) -> dict[str, Measure]:
    failed = frozenset(at for at, state in enumerate(states) if state.status == "failed")
    alive = {at: S.One for at in range(len(states)) if at not in failed}
    capacities = {at: state.capacity for at, state in enumerate(states) if state.works}
    return {
        "mtsf": Reward("mtsf", alive, until=failed, about="mean time to system failure"),
        "availability": Reward("availability", capacities, about="long-run availability"),
    }


def probability_name(state: State) -> str:
    return f"Pr({state.name})"


def with_extras(model: ModelRecord) -> ModelRecord:
    """The model with the extra measures and each state's probability. A declared name goes first."""
    return replace(model, measures=_AllMeasures(model))


class _AllMeasures(Mapping[str, Measure]):
    """An extra measure is made when it is first asked for, since that takes long in a large model."""

    def __init__(self, model: ModelRecord) -> None:
        self._model = model
        self._made: dict[str, Measure] = {**model.subqueries, **model.measures}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {probability_name(state): at for at, state in enumerate(self._model.states)}

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._model.measures, *EXTRA, *_HIDDEN, *self._places, *self._model.subqueries]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> Measure:
        if name not in self._made:
            made, model = self._extra(name), self._model
            self._made[name] = _composed(model, made) if model.is_composed and isinstance(made, Reward) else made
        return self._made[name]

    def _extra(self, name: str) -> Measure:
        model, states, unit = self._model, self._model.states, "step" if self._model.discrete else "unit time"
        if name == "unavailability":
            lost = cache(lambda capacity: 1 - capacity)
            shares = (lost(state.capacity) if state.works else S.One for state in states)
            times = {at: each for at, each in enumerate(shares) if each is not S.Zero}
            return Reward(name, times, about="1 − availability")
        if name == VARIANCE:
            return Reward(name, {}, until=model.failed, about="variance of the time to failure")
        if name == "failure_frequency":
            return Reward(name, {}, self._exits(lambda each: each.status != "failed"), about=f"failures per {unit}")
        if name == "outage_frequency":
            return Reward(name, {}, self._exits(lambda each: each.works), about=f"ends of up periods per {unit}")
        if name in ("up_fraction", "down_fraction"):
            return Reward(name, {at: S.One for at, each in enumerate(states) if each.works == (name == "up_fraction")})
        if name in PERIODS:
            share, period = ("up_fraction", "an up") if PERIODS[name] else ("down_fraction", "a down")
            formula = tree.product([tree.name(Symbol(share))], [tree.name(Symbol("outage_frequency"))])
            return Derived(name, formula, f"mean length of {period} period")
        at = self._places[name]
        return Reward(name, {at: S.One}, about=f"long-run probability of state {states[at].name}")

    def _exits(self, inside: Callable[[State], bool]) -> dict[int, S]:
        """How often each transition leaves these states."""
        found, is_inside = {}, list(map(inside, self._model.states))
        for at, step in enumerate(self._model.transitions):
            if step.via or is_inside[step.source] != is_inside[step.target]:
                route = [is_inside[each] for each in (step.source, *step.via, step.target)]
                if count := sum(before and not after for before, after in itertools.pairwise(route)):
                    found[at] = S(count)
        return found


def _composed(model: ModelRecord, extra: Reward) -> Composed:
    """The same extra measure, for a model with no states."""
    available = model.measures.get("availability")
    shares = available.times.items() if isinstance(available, Composed) else ()
    times = {
        "unavailability": {FAILED: S.One, **{gate: 1 - share for gate, share in shares if share != 1}},
        "up_fraction": {ALIVE: S.One},
        "down_fraction": {FAILED: S.One},
    }
    counts = {FAILURE: S.One} if extra.name.endswith("_frequency") else {}
    return Composed(extra.name, times.get(extra.name, {}), counts, extra.until is not None, extra.about)


def available_extras(model: ModelRecord) -> list[str]:
    """Unspecified steps give no variance, and a kind of period that dies out has no long-run mean."""
    lacking = {VARIANCE} if any(step.bare for step in model.samples) else set()
    graph = {at: [model.transitions[each].target for each in places] for at, places in enumerate(model.leaving)}
    lasting = {
        at for members in closed_classes({at: graph[at] for at in reachable(graph, model.initial)}) for at in members
    }
    lasting.update(at for step in model.transitions if step.source in lasting for at in step.via)
    lacking |= {name for name, works in PERIODS.items() if all(model.states[at].works != works for at in lasting)}
    return [each for each in EXTRA if "mtsf" in model.measures and (each not in lacking or each in model.measures)]


def no_periods(model: ModelRecord, name: str) -> Unsupported:
    state, other = ("up", "mtsf for the time to the first failure") if PERIODS[name] else ("down", "another measure")
    return Unsupported(
        f"{name} is undefined: in the long run the system is never {state}", f"Ask for {other}.", model.file
    )


def is_variance(measure: Measure) -> bool:
    return isinstance(measure, Reward) and measure.name == VARIANCE and not measure.times and not measure.counts


def measure_scope(model: ModelRecord) -> Scope:
    """Parameters, shorthand and measures."""
    scope = model.scope()
    for name in (*model.measures, *EXTRA):
        if scope.find(name) is None:
            scope.add(name)
    scope.case_blind |= CASE_BLIND
    return scope


def measure_name(model: ModelRecord, spelling: str) -> str:
    """The declared or standard measure that is spelled so."""
    spelling = str(spelling).strip()
    if spelling in model.measures or spelling in model.refused:
        return spelling
    known = [*model.measures, *model.refused, *EXTRA * ("mtsf" in model.measures)]
    if spelling.casefold() in CASE_BLIND and CASE_BLIND[spelling.casefold()].name in known:
        return str(CASE_BLIND[spelling.casefold()].name)
    for name in itertools.chain(known, _HIDDEN, map(probability_name, model.states)):
        if name == spelling or name_key(name) == name_key(spelling):
            return name
    raise InvalidInput(f"'{spelling}' is not a measure of this model", suggestion(spelling, known))

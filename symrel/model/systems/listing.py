"""The ordinary model of a system that is described by its parts, or of one of its modules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from sympy import Add, Expr, S

from symrel.model.multiples import substitution
from symrel.model.record import Composed, Measure, ModelRecord, Reward
from symrel.model.systems.logic import FAILED, Gates, evaluator
from symrel.model.systems.spaces import Space
from symrel.model.systems.system import BUSY, FAILURE, VISIT, ringing


def with_states(model: ModelRecord, *, until_failure: bool = False) -> ModelRecord:
    """Returns the model with its joint states listed. With `until_failure`, they end at the first failure."""
    if model.system is None or model.states:
        return model
    return model_of(model, model.system.joint(until_failure=until_failure), model.measures)


def without_states(model: ModelRecord, measures: Mapping[str, Measure]) -> ModelRecord:
    """Returns the model without its listed states, and with these measures to be composed from its modules."""
    return replace(model, states=(), transitions=(), initial={}, measures=measures)


def model_of(model: ModelRecord, space: Space, measures: Mapping[str, Measure]) -> ModelRecord:
    """Returns the model with the states of this space, and with the measures as rewards in them."""
    assert model.system is not None
    listed = replace(
        model, states=tuple(space.states), transitions=tuple(space.transitions), initial=space.initial, measures={}
    )
    if changed := {symbol: each for symbol, each in model.replacements.items() if each != symbol}:
        moved = replace(listed, clocks=(), shorthand={}, replacements={}).mapped(substitution(changed))
        initial = {at: weight for at, weight in moved.initial.items() if weight != 0}
        listed = replace(listed, states=moved.states, transitions=moved.transitions, initial=initial)
    reward = _rewards(listed, space, space.gates or model.system.gates)
    return replace(listed, measures={k: reward(it) if isinstance(it, Composed) else it for k, it in measures.items()})


def _rewards(model: ModelRecord, space: Space, gates: Gates) -> Callable[[Composed], Reward]:
    def reward(measure: Composed) -> Reward:
        evaluate = evaluator(gates, [FAILED, *measure.times])
        true = {pattern: evaluate(pattern) for pattern in set(space.patterns)}
        earned = {key: Add(*(it for name, it in measure.times.items() if name in true[key])) for key in true}
        per_crew = measure.times.get(BUSY, S.Zero)
        times = {at: earned[pattern] + per_crew * space.busy[at] for at, pattern in enumerate(space.patterns)}
        counts: dict[int, Expr] = {}
        for at, step in enumerate(model.transitions if measure.counts else ()):
            before, after = (FAILED in true[space.patterns[each]] for each in (step.source, step.target))
            events = {step.name: True, FAILURE: after and not before}
            events[VISIT] = space.busy[step.source] == 0 < space.busy[step.target]
            if step.clock is not None:
                original = model.clocks[step.clock].copy_of
                events[ringing(step.clock if original is None else original)] = True
            if found := [weight for name, weight in measure.counts.items() if events.get(name)]:
                counts[at] = Add(*found)
        until = model.failed if measure.until_failure else None
        return Reward(measure.name, {at: it for at, it in times.items() if it != 0}, counts, until, measure.about)

    return reward

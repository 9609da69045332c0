"""A model as the process that is solved: phase-type clocks become rates, and only what can be reached is kept."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol

from symrel import limits
from symrel.errors import Unsupported
from symrel.model.bulk import collector_paused, distinct, from_fields
from symrel.model.laws.named_laws import Phases
from symrel.model.record import ModelRecord
from symrel.model.states import Transition, Transitions
from symrel.notation.expressions import product_of_symbols
from symrel.process.kernel_letters import Letters

STOP = -1
NONE: frozenset[int] = frozenset()
#: a law with more phases goes by its transform, where the clocks allow that
MOST_PHASES = 20

_Stages = tuple[tuple[int, int], ...]  # (clock, phase) for each running clock with several phases


class Arc(NamedTuple):
    source: int
    target: int
    #: a rate; or a probability, on a clock or an unspecified step
    weight: Expr
    clock: int | None = None
    #: the general clocks that keep their age
    carried: frozenset[int] = NONE
    #: the model's transition, or None for a change of phase
    origin: int | None = None


@dataclass(frozen=True)
class Process:
    """A node with no phases has its state's number. Nodes in `stop`, and STOP itself, have no arcs."""

    model: ModelRecord
    stop: frozenset[int]
    initial: dict[int, Expr]
    arcs: dict[int, list[Arc]]
    states: dict[int, int]
    running: dict[int, frozenset[int]]
    #: for a state with unspecified steps, the mean times in states until the next regeneration
    holding: dict[int, dict[int, Expr]]
    #: symbols of unspecified steps that sum to 1
    groups: list[list[Symbol]]

    @cached_property
    def weights(self) -> list[Expr]:
        """Those of the arcs, each once."""
        return distinct(arc.weight for arcs in self.arcs.values() for arc in arcs)

    def overlap(self) -> Arc | None:
        """An arc after which one clock runs on while another starts."""
        arcs = (arc for node, clocks in self.running.items() if clocks for arc in self.arcs[node] if arc.carried)
        return next((arc for arc in arcs if arc.carried != self.running[arc.target]), None)

    def require_one_age(self) -> None:
        if (arc := self.overlap()) is None:
            return
        model = self.model
        old, new = (
            " and ".join(f"'{model.clocks[clock].name}'" for clock in sorted(clocks))
            for clocks in (arc.carried, self.running[arc.target] - arc.carried)
        )
        state = model.states[self.states[arc.target]]
        raise Unsupported(
            f"in state {state.name}, the clock {old} runs on while {new} starts afresh, "
            "and clocks of different ages have no formula for general laws",
            "If every clock starts afresh in each state, as many papers assume, add `restart: all`. Otherwise, with "
            "exponential or other phase-type laws, the explicit form exists; for any laws, use symrel simulate.",
            model.file,
            state.line if arc.origin is None else model.transitions[arc.origin].line,
        )


def solvable_process(
    model: ModelRecord, stop: frozenset[int], *, laws: bool = True, laplace: Expr | None = None
) -> Process:
    """`laplace` is a further rate from every node to STOP, which turns totals into Laplace transforms."""
    process = build_process(model, stop, MOST_PHASES * laws, laplace)
    if laws and process.overlap():
        process = build_process(model, stop, math.inf, laplace)
    process.require_one_age()
    return process


@collector_paused()
def build_process(model: ModelRecord, stop: frozenset[int], most_phases: float, laplace: Expr | None = None) -> Process:
    if model.is_composed:
        cause = "this needs states, and the system is solved from its independent parts"
        raise Unsupported(cause, "List its states with symrel export -o states.yaml, and use that file.", model.file)
    return _Explorer(model, stop, most_phases).explore(laplace)


class _Explorer:
    def __init__(self, model: ModelRecord, stop: frozenset[int], most_phases: float) -> None:
        self.model, self.stop = model, stop
        laws = {at: clock.law.phases() for at, clock in enumerate(model.clocks) if clock.law and most_phases}
        self.phases: dict[int, Phases] = {at: it for at, it in laws.items() if it and len(it.steps) <= most_phases}
        self.staged = frozenset(at for at, each in self.phases.items() if len(each.steps) > 1)
        #: the state of each node found so far, and the number of each node that has phases
        self.states: dict[int, int] = {}
        self.nodes: dict[tuple[int, _Stages], int] = {}
        self.pending: list[tuple[int, int, _Stages]] = []
        self.steps, self.rates = Transitions.of(model.transitions), [step.rate for step in model.samples]
        self.bare = {step.source for step in model.samples if step.bare}
        self.letters = Letters(model) if self.bare else None

    def explore(self, laplace: Expr | None) -> Process:
        model = self.model
        process = Process(model, self.stop, {}, {}, self.states, {}, {}, [])
        for state, weight in model.initial.items():
            process.initial.update((node, _times(weight, share)) for node, share in self._enter(state, {}))
        for node, state, stages in self.pending:
            clocks = model.running[state]
            process.running[node] = clocks and clocks.difference(self.phases)
            if state in self.bare:
                arcs = list(self._unspecified(state, process))
            elif not self.staged and not clocks:
                arcs = self._at_rates(state)
            else:
                arcs = list(self._timed(node, state, dict(stages), process.running[node]))
            process.arcs[node] = arcs if laplace is None else [*arcs, Arc(node, STOP, laplace)]
        return process

    def _enter(self, state: int, kept: Mapping[int, int]) -> list[tuple[int, Expr]]:
        """The nodes at which the state is entered, each with its probability."""
        if state in self.stop:
            return [(state, S.One)]
        clocks = sorted(self.model.running[state] & self.staged) if self.staged else []
        if not clocks:
            return [(self._node(state, ()), S.One)]
        starts = [[(kept[clock], S.One)] if clock in kept else self.phases[clock].start.items() for clock in clocks]
        return [
            (self._node(state, tuple(zip(clocks, (phase for phase, _ in choice)))), math.prod(w for _, w in choice))
            for choice in itertools.product(*starts)
        ]

    def _node(self, state: int, stages: _Stages) -> int:
        node = self.nodes.setdefault((state, stages), len(self.model.states) + len(self.states)) if stages else state
        if node not in self.states:
            self.states[node] = state
            self.pending.append((node, state, stages))
            limits.check_states(len(self.states))
        return node

    def _at_rates(self, state: int) -> list[Arc]:
        """Where no clock runs and no node has phases, each transition is one arc."""
        arcs, targets, kinds, rates, zero = [], self.steps.targets, self.steps.kinds, self.rates, S.Zero
        for at in self.model.leaving[state]:
            if (rate := rates[kinds[at]]) is not zero:
                if (target := targets[at]) not in self.states and target not in self.stop:
                    self._node(target, ())
                arcs.append(from_fields(Arc, (state, target, rate, None, NONE, at)))
        return arcs

    def _timed(self, node: int, state: int, stages: dict[int, int], general: frozenset[int]) -> Iterator[Arc]:
        for clock, phase in stages.items():
            rate, following = self.phases[clock].steps[phase]
            if following is not None:
                yield Arc(node, self._enter(state, stages | {clock: following})[0][0], rate, carried=general)
        for at in self.model.leaving[state]:
            step = self.model.transitions[at]
            weight, ringing = step.rate if step.clock is None else step.probability, step.clock
            if ringing in self.phases:
                rate, following = self.phases[ringing].steps[stages.get(ringing, 0)]
                weight, ringing = _times(weight, rate) if following is None else S.Zero, None
            if weight is S.Zero:
                continue
            carried = self.model.carried(step) if (general or stages) and step.target not in self.stop else NONE
            for target, share in self._enter(step.target, {each: stages[each] for each in carried if each in stages}):
                yield Arc(node, target, _times(weight, share), ringing, carried & general, at)

    def _unspecified(self, state: int, process: Process) -> Iterator[Arc]:
        letters = self.letters
        assert letters is not None
        steps = {at: self.model.transitions[at] for at in self.model.leaving[state]}
        symbols = [letters.step(state, step.target, step.via) for step in steps.values()]
        process.groups.extend([symbols] if len(symbols) > 1 else [])
        process.holding[state] = self._holding(state, list(steps.values()), letters)
        for (at, step), symbol in zip(steps.items(), symbols):
            end = next((each for each in step.via if each in self.stop), step.target)
            for target, share in self._enter(end, {}):
                yield Arc(state, target, share * (symbol if len(symbols) > 1 else 1), origin=at)

    def _holding(self, state: int, steps: list[Transition], letters: Letters) -> dict[int, Expr]:
        crossed = list(dict.fromkeys(each for step in steps for each in step.via))
        times = {each: letters.passing(state, each) for each in crossed[:-1]}
        if crossed:
            times[crossed[-1]] = letters.cycle(state) - letters.stay(state) - Add(*times.values())
        before: set[int] = set()
        after: set[int] = set()
        for step in steps:
            cut = next((at for at, each in enumerate(step.via) if each in self.stop), len(step.via))
            before.update(step.via[:cut])
            after.update(step.via[cut:])
        times = {
            each: letters.passing(state, each, before_failure=True) if each in after else time
            for each, time in times.items()
            if each in before
        }
        return times | {state: letters.stay(state) + times.get(state, 0)}


def _times(one: Expr, other: Expr) -> Expr:
    if one is S.One or other is S.One:
        return one if other is S.One else other
    return product_of_symbols([one, other]) if one.is_Symbol and other.is_Symbol and one != other else one * other

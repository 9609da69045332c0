"""The chains of a fault tree whose events are repaired: of one dynamic part, and of all modules together."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import TypeVar

from sympy import Add, Expr, S

from symrel import limits
from symrel.errors import Unsupported
from symrel.model.states import State, Transition
from symrel.model.systems.logic import FAILED, Gates, below, evaluator
from symrel.model.systems.spaces import Module, Pattern, Space
from symrel.model.trees.influences import Influences

_Key = TypeVar("_Key", bound=Hashable)
#: what has failed, and the neighbouring inputs of pand gates that have both failed, the later one first
_Failures = tuple[frozenset[str], frozenset[tuple[str, str]]]


def _explored(
    starts: Mapping[_Key, Expr],
    moves: Callable[[_Key], Iterable[tuple[_Key, Expr]]],
    shows: Callable[[_Key], tuple[Pattern, Iterable[str]]],
    outputs: int,
) -> Space:
    """Returns all states that the moves reach. `shows` gives a state's failed outputs, and the names in its label."""
    order, space, total = list(starts), Space(initial=dict(enumerate(starts.values()))), cache(Add)
    places = {state: at for at, state in enumerate(order)}
    for at, state in enumerate(order):
        pattern, failed = shows(state)
        label = f"{names} failed" if (names := ", ".join(failed)) else "all sound"
        space.states.append(State(str(at), "failed" if len(pattern) == outputs else "up", label=label))
        space.patterns.append(pattern)
        rates: dict[int, list[Expr]] = {}
        for target, rate in moves(state):
            if places.setdefault(target, len(order)) == len(order):
                order.append(target)
            rates.setdefault(places[target], []).append(rate)
        space.transitions += [Transition(at, target, total(*each)) for target, each in rates.items()]
        limits.check_states(len(order))
        if at % 512 == 511:
            limits.advance("generating states", len(order), limits.current().states)
    space.busy = [0] * len(order)
    return space


class RepairedPart:
    """Dynamic gates over events that are repaired. No spare is shared, so each gate uses its first sound input."""

    def __init__(self, influences: Influences, outputs: Sequence[str]) -> None:
        tree, self.outputs, self.spare_of = influences.tree, outputs, influences.spare_of
        names = below(tree.gates, influences.behind(outputs))
        self.events = {name: tree.events[name] for name in names if name in tree.events}
        self.gates = {name: tree.gates[name] for name in names if name in tree.gates}
        self.users: dict[str, str] = {}
        for name, gate in self.gates.items():
            for each in gate.inputs if gate.kind == "spare" else ():
                if self.users.setdefault(each, name) != name:
                    raise _with_repairs(f"the spare '{each}' is shared", "Give each gate its own spares", gate.line)
        for name, event in self.events.items():
            if event.rate is None:
                raise _with_repairs(f"'{name}' has no rate", "Give it `lambda`", event.line)
            for link in influences.triggers.get(name, ()):
                raise _with_repairs(f"'{link.name}' makes '{name}' fail", "Write it as an or gate", link.line)
        self.pairs = {
            it for gate in self.gates.values() if gate.kind == "pand" for it in itertools.pairwise(gate.inputs)
        }
        self.turns = [
            it for gate in self.gates.values() if gate.kind == "seq" for it in itertools.combinations(gate.inputs, 2)
        ]

    def space(self) -> Space:
        def shows(now: _Failures) -> tuple[Pattern, Iterable[str]]:
            return now[0].intersection(self.outputs), filter(now[0].__contains__, self.events)

        start: _Failures = frozenset(), frozenset()
        return _explored({start: S.One}, self._moves, shows, len(self.outputs))

    def _moves(self, now: _Failures) -> Iterator[tuple[_Failures, Expr]]:
        before = now[0]
        for name, event in self.events.items():
            assert event.rate is not None
            rate = (
                event.repair if name in before else event.rate * (1 if self._is_used(name, before) else event.dormancy)
            )
            if rate != 0:
                failed = (after := self._after(now, name))[0]
                if not any(
                    later in failed and later not in before and first not in failed for first, later in self.turns
                ):
                    yield after, rate

    def _is_used(self, name: str, failed: frozenset[str]) -> bool:
        while name in self.spare_of:
            spare = self.spare_of[name]
            inputs = self.gates[name := self.users[spare]].inputs
            if not failed.issuperset(inputs[: inputs.index(spare)]):
                return False
        return True

    def _after(self, now: _Failures, changed: str) -> _Failures:
        """Returns the state once an event has failed or is repaired, and the gates have followed."""
        before, failed = now[0], {name for name in self.events if (name in now[0]) != (name == changed)}

        def is_reversed(first: str, later: str) -> bool:
            was_early = (first, later) in now[1] or (later in before and first not in before)
            return was_early and first in failed and later in failed

        for name, gate in self.gates.items():
            is_late = gate.kind == "pand" and any(itertools.starmap(is_reversed, itertools.pairwise(gate.inputs)))
            if sum(each in failed for each in gate.inputs) >= gate.threshold and not is_late:
                failed.add(name)
        return frozenset(failed), frozenset(pair for pair in self.pairs if is_reversed(*pair))


def _with_repairs(cause: str, remedy: str, line: int | None) -> Unsupported:
    cause = f"{cause}, in a dynamic part with repairs, where that is not supported"
    return Unsupported(cause, f"{remedy}, or leave out `repair`.", line=line)


class JointChain:
    """The states of independent modules side by side. Like inputs of one gate are counted, and not told apart."""

    def __init__(self, gates: Gates, modules: Sequence[Module], top: str) -> None:
        self.modules, self.top, self._evaluate = modules, top, evaluator(gates, [FAILED])
        users: dict[str, list[str]] = {}
        for name in (each for each in below(gates, [FAILED]) if each in gates):
            for each in gates[name].inputs:
                users.setdefault(each, []).append(name)
        alike: dict[object, list[int]] = {}
        for at, module in enumerate(modules):
            space, uses = module.space, tuple(users.get(module.signals[0], ()))
            shape = (uses, *space.transitions, *space.initial.items(), *map(bool, space.patterns))
            alike.setdefault(shape if len(module.signals) == 1 else at, []).append(at)
        self._class_of = {at: members for members in alike.values() for at in members}
        #: an upper bound on the states
        self.size = math.prod(
            math.comb(len(each) + len(modules[each[0]].space.states) - 1, len(each)) for each in alike.values()
        )

    def space(self, *, until_failure: bool) -> Space:
        spaces, leaving = [each.space for each in self.modules], dict[tuple[int, int], list[Transition]]()
        for at, space in enumerate(spaces):
            for step in space.transitions:
                leaving.setdefault((at, step.source), []).append(step)

        def signals(state: tuple[int, ...]) -> list[str]:
            return [name for space, own in zip(spaces, state) for name in sorted(space.patterns[own])]

        @cache
        def has_failed(state: tuple[int, ...]) -> bool:
            return not state or FAILED in self._evaluate(signals(state))

        def settled(phases: list[int], changed: Iterable[int]) -> tuple[int, ...]:
            """Sorts the states of like modules. With `until_failure`, the empty tuple stands for all failed states."""
            for members in {id(it): it for it in map(self._class_of.__getitem__, changed)}.values():
                for at, own in zip(members, sorted((phases[at] for at in members), reverse=True)):
                    phases[at] = own
            return () if until_failure and has_failed(tuple(phases)) else tuple(phases)

        def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Expr]]:
            counts = Counter((self._class_of[at][0], own) for at, own in enumerate(state))
            for (first, own), count in counts.items():
                at = next(each for each in self._class_of[first] if state[each] == own)
                for step in leaving.get((at, own), ()):
                    yield settled([*state[:at], step.target, *state[at + 1 :]], [at]), S(count) * step.rate

        def shows(state: tuple[int, ...]) -> tuple[Pattern, Iterable[str]]:
            return frozenset([self.top] if has_failed(state) else []), signals(state) if state else [self.top]

        limits.check_states(math.prod(len(each.initial) for each in spaces))
        starts: dict[tuple[int, ...], Expr] = {}
        for choice in itertools.product(*(each.initial.items() for each in spaces)):
            start = settled([own for own, _ in choice], range(len(spaces)))
            starts[start] = starts.get(start, S.Zero) + math.prod(weight for _, weight in choice)
        return _explored(starts, moves, shows, 1)

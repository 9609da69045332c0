"""The independent modules of a system, and the states of a module or of the whole."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Expr, S

from symrel.algebra.graphs import components
from symrel.model.states import State, Transition
from symrel.model.systems.logic import Gate

#: the signals that are true in a state
Pattern = frozenset[str]


@dataclass(eq=False)
class Space:
    """A set of states and transitions, with the true signals and the number of crews at work in each state."""

    states: list[State] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    initial: dict[int, Expr] = field(default_factory=lambda: {0: S.One})
    patterns: list[Pattern] = field(default_factory=list)
    busy: list[int] = field(default_factory=list)
    #: the gates over its signals, where they are not the system's
    gates: Mapping[str, Gate] | None = None

    @cached_property
    def has_clocks(self) -> bool:
        return any(step.clock is not None for step in self.transitions)

    @cached_property
    def is_one_way(self) -> bool:
        """Tells whether no state can be entered twice."""
        graph: dict[int, list[int]] = {at: [] for at in range(len(self.states))}
        for step in self.transitions:
            graph[step.source].append(step.target)
        return len(components(graph)) == len(graph)

    @cached_property
    def flip(self) -> tuple[Expr, Expr] | None:
        """The rates there and back if the space only alternates between two states, and else None."""
        ends = [(step.source, step.target) for step in self.transitions]
        if ends != [(0, 1), (1, 0)] or self.has_clocks:
            return None
        return self.transitions[0].rate, self.transitions[1].rate


class Module:
    """A part of the system that is independent of the rest."""

    #: of a pand gate over independent inputs, those inputs
    in_order: Sequence[Module] = ()

    def __init__(self, name: str, signals: tuple[str, ...], space: Space) -> None:
        self.name, self.signals, self.space = name, signals, space
        self.patterns = list(dict.fromkeys(space.patterns))

    @property
    def size(self) -> int:
        """An upper bound on the number of its states."""
        return math.prod(each.size for each in self.in_order) if self.in_order else len(self.space.states)


def event_module(name: str, *, rate: Expr | None = None, chance: Expr = S.Zero, repair: Expr = S.Zero) -> Module:
    """Returns the module of one event: failed from the start by a chance, or failing and repaired at rates."""
    initial = {0: S.One} if chance == 0 else {0: 1 - chance, 1: chance}
    steps = [] if rate is None else [Transition(0, 1, rate)]
    steps += [] if repair == 0 else [Transition(1, 0, repair)]
    space = Space([State("0"), State("1", "failed")], steps, initial, [frozenset(), frozenset([name])], [0, 0])
    return Module(name, (name,), space)

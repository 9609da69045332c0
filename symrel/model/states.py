"""The states of a model and the transitions between them. A state is known by its place in the model's list."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sympy import Expr, S

from symrel.model.bulk import from_fields


class State(NamedTuple):
    name: str
    status: str = "up"
    capacity: Expr = S.One
    label: str = ""
    folded: bool = False
    line: int | None = None
    #: its place in the diagram, to the right and upwards
    at: tuple[float, float] | None = None

    @property
    def works(self) -> bool:
        return self.status in ("up", "reduced")


class Transition(NamedTuple):
    """At a rate, or on a clock with a probability, or (with neither) an unspecified step."""

    source: int
    target: int
    rate: Expr | None = None
    clock: int | None = None
    probability: Expr = S.One
    restart: frozenset[int] = frozenset()
    via: tuple[int, ...] = ()
    name: str = ""
    line: int | None = None

    @property
    def bare(self) -> bool:
        return self.rate is None and self.clock is None


@dataclass(frozen=True)
class Transitions(Sequence[Transition]):
    """Transitions as columns. Those of one kind have a rate, and differ in their source and target alone.

    A large model has few kinds, so work that is done once for each kind is quick.
    """

    sources: list[int]
    targets: list[int]
    #: places in `samples`, which has the first transition of each kind, and all that have no rate
    kinds: list[int]
    samples: list[Transition]

    @classmethod
    def of(cls, steps: Sequence[Transition]) -> Transitions:
        if isinstance(steps, Transitions):
            return steps
        made, known = cls([it.source for it in steps], [it.target for it in steps], [], []), dict[Any, int]()
        for at, step in enumerate(steps):
            key = at if step.rate is None else (id(step.rate), step.clock, id(step.probability), step[5:])
            made.kinds.append(kind := known.setdefault(key, len(known)))
            if kind == len(made.samples):
                made.samples.append(step)
        return made

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, at: int) -> Transition:  # type: ignore[override]
        return from_fields(Transition, (self.sources[at], self.targets[at], *self.samples[self.kinds[at]][2:]))

    def __iter__(self) -> Iterator[Transition]:
        ends, rests = zip(self.sources, self.targets), map([it[2:] for it in self.samples].__getitem__, self.kinds)
        return map(from_fields, itertools.repeat(Transition), map(operator.add, ends, rests))

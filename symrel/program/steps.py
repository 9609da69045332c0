"""A Program is a flat, frozen list of operations on earlier results. `run` works it out in any kind of number."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from symrel import limits


class Step(NamedTuple):
    """One operation on the results of earlier steps, which `operands` gives by their places.

    A derivation has only input, add, mul, div and neg. The `leaf` of an input says what it is, such as a rate.
    A program for floating point also has the other operations of a formula: see `notation.tree.Node`.
    """

    op: str
    operands: tuple[int, ...] = ()
    leaf: Any = None


class Domain(Protocol):
    """A kind of number. Its numbers have *, / and a unary minus."""

    def __call__(self, leaf: Any, /) -> Any:
        """The number that an input stands for."""

    def total(self, terms: Iterable[Any], /) -> Any:
        """The sum, which is 0 if there are no terms."""


class FormulaDomain(Domain, Protocol):
    """A kind of number that also has powers, functions, conditions and integrals."""

    def apply(self, op: str, operands: Sequence[Any], leaf: Any = None, /) -> Any:
        """The result of a step that is no input, sum, product, quotient or negation."""


@dataclass(frozen=True, eq=False)
class Program:
    steps: tuple[Step, ...]
    #: the place of each result, by its name
    outputs: Mapping[Any, int]
    #: what a step is in the model, for those steps that a reader could name
    meanings: Mapping[int, Any] = field(default_factory=dict)

    @property
    def inputs(self) -> list[Any]:
        return [step.leaf for step in self.steps if step.op == "input"]

    def only(self, names: Iterable[Hashable]) -> Program:
        """The program that has just these outputs, and no step that they do not need."""
        outputs = {name: self.outputs[name] for name in names}
        needed = set(outputs.values())
        for at in range(max(needed, default=-1), -1, -1):
            if at in needed:
                needed.update(self.steps[at].operands)
        places = {at: new for new, at in enumerate(sorted(needed))}
        place, kept = places.__getitem__, map(self.steps.__getitem__, places)
        return Program(
            tuple(Step(op, tuple(map(place, operands)), leaf) for op, operands, leaf in kept),
            {name: places[at] for name, at in outputs.items()},
            {places[at]: meaning for at, meaning in self.meanings.items() if at in places},
        )

    @cached_property
    def last_uses(self) -> list[int]:
        """For each step, the last one that needs its result. An output is needed to the end."""
        found = [0] * len(self.steps)
        for at, step in enumerate(self.steps):
            for each in step.operands:
                found[each] = at
        for at in self.outputs.values():
            found[at] = len(found)
        return found


def run(program: Program, domain: Domain | FormulaDomain) -> dict[Any, Any]:
    """The program's outputs, as numbers of this domain."""
    values: list[Any] = []
    last_uses = program.last_uses
    for at, (op, operands, leaf) in enumerate(program.steps):
        if not at % 64:
            limits.advance("solving", at, len(last_uses))
        if op == "mul":
            values.append(values[operands[0]] * values[operands[1]])
        elif op == "add":
            values.append(domain.total([values[each] for each in operands]))
        elif op == "div":
            values.append(values[operands[0]] / values[operands[1]])
        elif op == "input":
            values.append(domain(leaf))
        elif op == "neg":
            values.append(-values[operands[0]])
        else:
            values.append(domain.apply(op, [values[each] for each in operands], leaf))  # type: ignore[union-attr]
        for each in operands:
            if last_uses[each] == at:  # a polynomial or an array may be large
                values[each] = None
    return {name: values[at] for name, at in program.outputs.items()}

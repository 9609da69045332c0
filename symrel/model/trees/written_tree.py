"""A fault tree as it was written, and the checks that both formats share."""

from __future__ import annotations

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from sympy import Expr, S

from symrel.errors import InvalidInput, Problems, shortened, suggestion
from symrel.model.systems.logic import Gate


class Event(NamedTuple):
    """A basic event. It fails at a rate, or has failed from the start by a chance."""

    rate: Expr | None = None
    chance: Expr = S.Zero
    #: the factor of its rate while it is a spare that is not in use
    dormancy: Expr = S.One
    line: int | None = None
    #: the rate at which it is mended, on its own
    repair: Expr = S.Zero


class Dependency(NamedTuple):
    """One link of an fdep gate: when the trigger fails, so does the dependent event."""

    trigger: str
    dependent: str
    #: of the fdep gate
    name: str
    line: int | None = None


@dataclass
class Tree:
    top: str = ""
    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    dependencies: list[Dependency] = field(default_factory=list)

    def check(self, problems: Problems) -> None:
        """Raises unless every input is defined and the gates form no circle."""
        known = {**self.gates, **self.events}
        uses = [(each, gate.line) for gate in self.gates.values() for each in gate.inputs]
        for name, line in (*uses, *((name, it.line) for it in self.dependencies for name in it[:2])):
            if name not in known:
                with problems.at(line):
                    near = suggestion(name, known) if len(problems.found) < 20 else ""
                    raise InvalidInput(f"'{shortened(name)}' is not defined", near or "Define it.")
        if circle := circle_in({name: gate.inputs for name, gate in self.gates.items()}):
            with problems.at(self.gates[circle[0]].line):
                raise InvalidInput(f"the gates form a circle: {shortened(' → '.join(circle), 200)}", "Break it.")
        problems.raise_any()


def circle_in(graph: dict[str, tuple[str, ...]]) -> list[str]:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []

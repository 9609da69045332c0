"""The base class of systems that are described by their parts, as units or as a fault tree."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from sympy import Expr

from symrel.model.systems.logic import Gate
from symrel.model.systems.spaces import Module, Space

if TYPE_CHECKING:
    from symrel.model.systems.plans import Planner

#: in a measure's `times`, the number of crews at work; in its `counts`, calls on idle crews, and system failures
BUSY, VISIT, FAILURE = "#busy", "#visit", "#failure"


def ringing(clock: int) -> str:
    """Returns the key by which a measure's `counts` names the ringing of a clock and of its copies."""
    return f"#clock {clock}"


class WrittenRate(NamedTuple):
    """A rate or probability as the file has it."""

    expr: Expr
    what: str
    line: int | None = None
    is_probability: bool = False


class System:
    """Static gates over independent modules, whose joint states are generated only on demand.

    Its expressions are those of the file; `Model.replacements` says what has become of their parameters.
    """

    #: static gates over the modules' signals, with those of `logic.status_gates`
    gates: dict[str, Gate]
    #: the gate of the system's failure, as it was written
    top: str
    #: the units or basic events
    elements: Sequence[str]
    amounts: Sequence[WrittenRate]
    is_tree = False
    is_repaired = False
    #: whether time passes in it, which it does not in an Open-PSA file
    is_timed = True

    @cached_property
    def modules(self) -> list[Module]:
        return self.find_modules()

    @cached_property
    def planner(self) -> Planner:
        from symrel.model.systems.plans import Planner  # only a system of several modules needs it

        return Planner(self.gates, self.modules)

    def find_modules(self) -> list[Module]:
        raise NotImplementedError

    def joint(self, *, until_failure: bool = False) -> Space:
        """Returns the states of the whole system. With `until_failure`, failed ones are final and may be merged."""
        raise NotImplementedError

    def joint_bound(self) -> int:
        """Returns an upper bound on the number of joint states."""
        return math.prod(module.size for module in self.modules)

    def static_gates(self) -> Mapping[str, Gate]:
        """Returns the gates from which the cut sets are found."""
        return self.gates

    def watching(self, element: str) -> System:
        """Returns an equal system in which this element is a signal."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: each for key, each in vars(self).items() if key != "planner"}

"""The Model: what every reader produces and everything else starts from. States are known by their place."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from sympy import Expr, S, Symbol

from symrel.errors import InvalidInput, SymrelError, suggestion
from symrel.model.bulk import each_once
from symrel.model.laws.law import Law
from symrel.model.states import State, Transition, Transitions
from symrel.notation.names import fresh_name, name_key
from symrel.notation.scope import Scope
from symrel.notation.tree import Node

if TYPE_CHECKING:
    from symrel.model.systems.system import System

STATUSES = ("up", "reduced", "down", "failed")
RANGES = ("positive", "probability", "real")
MTSF, AVAILABILITY = Symbol("mtsf"), Symbol("availability")


class Parameter(NamedTuple):
    name: str
    symbol: Symbol
    value: Expr | None = None
    about: str = ""
    range: str = "positive"
    line: int | None = None
    #: the corners of an interval, a triangle or a trapezoid
    fuzzy: tuple[Expr, ...] = ()
    #: the standard error of its value
    sd: Expr | None = None
    #: its name in an Open-PSA file, which a formula may not be able to hold
    written: str = ""


class Clock(NamedTuple):
    name: str
    letter: Symbol
    law: Law | None = None
    line: int | None = None
    #: the clock that it repeats, where one clock times several units at once
    copy_of: int | None = None


class Reward(NamedTuple):
    """A measure earned per unit time in states and on each transition: a long-run rate, or a total `until`."""

    name: str
    times: Mapping[int, Expr]
    counts: Mapping[int, Expr] = {}
    until: frozenset[int] | None = None
    about: str = ""
    #: infinite unless `until` is reached for certain, whatever is earned, as PRISM has it
    must_end: bool = False


class Derived(NamedTuple):
    """A measure that is a formula over parameters and other measures."""

    name: str
    formula: Node
    about: str = ""


class Checked(NamedTuple):
    """A PRISM property that has no derivation: it is time-bounded, filtered, nested, or true or false.

    `query` has arithmetic, conditions and these nodes. A reward is two `amounts`, of states and of transitions.

    op                      args                                    leaf
    states                  -                                       a set of states
    amount, amounts         -                                       an expression, or a tuple of them
    until                   hold, goal, from, to                    whether the opposite event is meant
    next, steady            the states
    long_run, total         the reward
    reach                   the reward, the goal
    cumulative, instant     the reward, the time
    filter                  the query, the states, perhaps `order`  PRISM's word, such as max
    order                   -                                       all states, by the values of their variables
    """

    name: str
    query: Node
    about: str = ""


class Composed(NamedTuple):
    """A measure of a system whose states are not listed, earned while its gates are true and on its events."""

    name: str
    times: Mapping[str, Expr]
    counts: Mapping[str, Expr] = {}
    until_failure: bool = False
    about: str = ""
    #: a time, where it is not the long run that is meant
    at: Expr | None = None


Measure = Reward | Derived | Checked | Composed


class Constraint(NamedTuple):
    """Branch probabilities that are plain parameters, and their sum."""

    members: tuple[Symbol, ...]
    total: Expr = S.One
    line: int | None = None


class ReportRequest(NamedTuple):
    """A table, plot or bound that the model file asks its report to have."""

    kind: str
    measure: str
    #: each parameter with the text of its values, which may be empty
    over: tuple[tuple[str, str], ...]
    target: str = "0"
    line: int | None = None


@dataclass(frozen=True, eq=False)
class ModelRecord:
    parameters: tuple[Parameter, ...]
    states: tuple[State, ...]
    #: kept as `Transitions`
    transitions: Sequence[Transition]
    clocks: tuple[Clock, ...] = ()
    initial: Mapping[int, Expr] = field(default_factory=lambda: {0: S.One})
    measures: Mapping[str, Measure] = field(default_factory=dict)
    constraints: tuple[Constraint, ...] = ()
    #: what `let` names, and parameters that were fixed, stand for
    shorthand: Mapping[Symbol, Expr] = field(default_factory=dict)
    #: those of them that were parameters
    fixed: frozenset[Symbol] = frozenset()
    #: the keys of the names that are given their numbers as the file is read
    sizes: frozenset[str] = frozenset()
    title: str = ""
    source: str = ""
    file: str | None = None
    notation: Mapping[str, str] = field(default_factory=dict)
    #: the symbols that the file gives to measures
    symbols: Mapping[str, str] = field(default_factory=dict)
    report: Mapping[str, list[ReportRequest]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: PRISM properties that cannot be answered, and why
    refused: Mapping[str, SymrelError] = field(default_factory=dict)
    #: the parts of PRISM properties that are formulas, which are no measures of their own
    subqueries: Mapping[str, Reward] = field(default_factory=dict)
    #: the sums of a PRISM command's probabilities that hold symbols and must be 1, each with its line
    sums: tuple[tuple[Expr, int | None], ...] = ()
    initial_line: int | None = None
    #: time passes in steps: a transition's `rate` is its probability per step, and the rest is the chance of staying
    discrete: bool = False
    #: every transition restarts every clock, as in a semi-Markov process
    restarts_all: bool = False
    #: the units or the fault tree that it was described by
    system: System | None = None
    #: what each parameter in the `system` now stands for
    replacements: Mapping[Symbol, Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "transitions", Transitions.of(self.transitions))

    @property
    def is_composed(self) -> bool:
        """It has no states of its own, and its measures come from the independent modules of its `system`."""
        return self.system is not None and not self.states

    @cached_property
    def leaving(self) -> list[list[int]]:
        """For each state, the places of its transitions."""
        found: list[list[int]] = [[] for _ in self.states]
        for at, source in enumerate(Transitions.of(self.transitions).sources):
            found[source].append(at)
        return found

    @cached_property
    def running(self) -> list[frozenset[int]]:
        """For each state, the clocks that run in it."""
        found = [frozenset[int]()] * len(self.states)
        for step in self.samples:
            if step.clock is not None:
                found[step.source] |= {step.clock}
        return found

    @property
    def samples(self) -> list[Transition]:
        """The first transition of each kind, and all that have no rate."""
        return Transitions.of(self.transitions).samples

    @cached_property
    def failed(self) -> frozenset[int]:
        return frozenset(at for at, state in enumerate(self.states) if state.status == "failed")

    @cached_property
    def values(self) -> dict[Symbol, Expr]:
        return {each.symbol: each.value for each in self.parameters if each.value is not None}

    @cached_property
    def order(self) -> dict[Symbol, int]:
        return {each.symbol: at for at, each in enumerate(self.parameters)}

    def carried(self, transition: Transition) -> frozenset[int]:
        """The clocks that keep their age across the transition."""
        if self.restarts_all:
            return frozenset()
        both = self.running[transition.source] & self.running[transition.target]
        return both - transition.restart - {transition.clock} if both else both

    def scope(self) -> Scope:
        """Parameters and shorthand."""
        return Scope([*self.order, *self.shorthand])

    @cached_property
    def taken(self) -> frozenset[str]:
        """The keys of all names that may stand in a formula."""
        symbols = [*self.order, *self.shorthand, *(clock.letter for clock in self.clocks)]
        return frozenset(
            map(name_key, [*(each.name for each in symbols), *self.measures, *self.subqueries, *self.symbols.values()])
        )

    def free_symbol(self, *wanted: str) -> Symbol:
        return Symbol(fresh_name(wanted, self.taken))

    def parameter(self, spelling: str | Symbol) -> Parameter:
        key = name_key(str(spelling))
        alike = [each for each in self.parameters if name_key(each.name) == key]
        found = min(alike, key=lambda each: each.name != str(spelling), default=None)
        if found is None or found.name != str(spelling):
            found = self._written_as(str(spelling)) or found
        if found is None and any(name_key(each.name) == key for each in self.shorthand):
            raise InvalidInput(f"'{spelling}' is fixed or defined by let, so it is no free parameter", "Use another.")
        if found is None:
            raise Scope(self.order).undeclared(str(spelling), "parameter")
        return found

    def _written_as(self, spelling: str) -> Parameter | None:
        """The parameter that an Open-PSA file calls so, or else calls so with other marks in place of each _."""
        named = [each for each in self.parameters if each.written == spelling]
        named = named or [each for each in self.parameters if re.sub(r"\W", "_", each.written) == spelling]
        if spelling and len(named) > 1:
            names = " or ".join(each.name for each in named)
            raise InvalidInput(f"'{spelling}' stands for several things in the file", f"Use {names}.")
        return named[0] if spelling and named else None

    def place_of(self, state: object) -> int:
        names = [each.name for each in self.states]
        if str(state) not in names:
            raise InvalidInput(f"'{state}' is not a state", suggestion(str(state), names))
        return names.index(str(state))

    def expressions(self) -> list[Expr]:
        """Everything that decides how the system moves."""
        found = [each.probability if each.rate is None else each.rate for each in self.samples]
        if self.system is not None and not self.states:
            changed = {symbol: each for symbol, each in self.replacements.items() if each != symbol}
            found += [each.expr.xreplace(changed) for each in self.system.amounts]
        found += [argument for clock in self.clocks if clock.law for argument in clock.law.arguments]
        return [*dict.fromkeys(found), *self.initial.values()]

    def mapped(self, change: Callable[[Expr], Expr]) -> ModelRecord:
        """The model with every expression changed, formulas of measures excepted."""
        once = cache(change)

        def weights(old: Mapping[Any, Expr]) -> dict[Any, Expr]:
            return dict(zip(old, each_once(once, old.values())))

        def reward(old: Reward) -> Reward:
            return old._replace(times=weights(old.times), counts=weights(old.counts))

        def query(old: Node) -> Node:
            leaf = (
                once(old.leaf)
                if old.op == "amount"
                else tuple(map(once, old.leaf))
                if old.op == "amounts"
                else old.leaf
            )
            return Node(old.op, tuple(map(query, old.args)), leaf)

        def measure(old: Measure) -> Measure:
            if isinstance(old, Composed):
                return old._replace(times=weights(old.times), counts=weights(old.counts))
            if isinstance(old, Checked):
                return old._replace(query=query(old.query))
            return reward(old) if isinstance(old, Reward) else old

        capacities = each_once(once, [each.capacity for each in self.states])
        states = [it if new is it.capacity else it._replace(capacity=new) for it, new in zip(self.states, capacities)]
        samples = [
            it._replace(probability=once(it.probability)) if it.rate is None else it._replace(rate=once(it.rate))
            for it in self.samples
        ]
        return replace(
            self,
            states=tuple(states),
            transitions=replace(Transitions.of(self.transitions), samples=samples),
            clocks=tuple(each._replace(law=each.law and each.law.replaced(once)) for each in self.clocks),
            initial=weights(self.initial),
            measures={name: measure(each) for name, each in self.measures.items()},
            subqueries={name: reward(each) for name, each in self.subqueries.items()},
            sums=tuple((once(total), line) for total, line in self.sums),
            shorthand=weights(self.shorthand),
            replacements=weights(self.replacements),
        )

"""The equations of the regeneration points, term by term as the model gives them.

The weight x_j of a point is its share of time where only rates lead on, and else its share of visits. The weights
satisfy x_j Σ_k w_jk = Σ_i x_i w_ij, and a measure is a ratio of two sums Σ x_j r_j. For a total until failure, STOP is
one more point, which leads back to the start.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, S, Symbol

from symrel.algebra.field import Field, Ratio
from symrel.algebra.graphs import closed_classes, reachable
from symrel.algebra.lumping import lumped
from symrel.algebra.rows import Row
from symrel.clocks.occupancy import ExactOccupancy
from symrel.kernel.chain import Stay, require_countable, stay_at
from symrel.kernel.kernel_routes import Kernel
from symrel.model.changes import relations
from symrel.model.record import Model, Reward
from symrel.process.exploration import STOP, Process

Amount: TypeAlias = Expr | Ratio


class Earning(NamedTuple):
    """A term of r_j: the time in a state, or the count of a transition, times the measure's weight for it."""

    amount: Amount
    weight: Expr = S.One
    state: int | None = None
    transition: int | None = None


@dataclass(frozen=True, eq=False)
class Equations:
    process: Process
    #: the atoms of the amounts
    field: Field
    order: Mapping[Symbol, int]
    #: for each point, the terms of its weights to others
    steps: Mapping[int, Sequence[tuple[int, Amount]]]
    earned: Callable[[int, Reward], Sequence[Earning]]
    #: the points whose weights are rates; the others' are probabilities
    timed: frozenset[int]
    #: the groups of symbols or integrals that sum to 1
    groups: Sequence[Sequence[Expr]] = ()
    #: false for the kernel form, whose amounts are the symbols p and μ
    in_rates: bool = True
    #: a point that stands for several, and their number
    merged: Mapping[int, int] | None = None

    @property
    def base(self) -> int:
        """STOP where there is an end, and else the first point."""
        return STOP if STOP in self.steps else next(iter(self.steps))

    def graph(self) -> dict[int, list[int]]:
        return {point: [target for target, _ in steps] for point, steps in self.steps.items()}


def equations_of(process: Process, *, laws: bool) -> Equations:
    """In the model's rates, and in its clocks' transforms or, with `laws`, their closed forms."""
    model = process.model
    field = _field(model, process.groups)
    occupy, stays = ExactOccupancy(field, laws=laws), dict[int, Stay]()
    timed = frozenset(node for node, clocks in process.running.items() if not clocks and node not in process.holding)
    steps: dict[int, list[tuple[int, Amount]]] = {}
    points = [node for node in process.initial if node not in process.stop]
    seen = {STOP, *points}
    for point in points:
        stays[point] = stay = stay_at(process, point, field if process.running[point] else _as_written, occupy)
        ends = [(arc.target, n) for arc, n in stay.flows if not arc.carried and field(n)]
        steps[point] = [(STOP if target in process.stop else target, n) for target, n in ends]
        points += [target for target in dict(steps[point]) if target not in seen]
        seen.update(dict(steps[point]))

    def earned(point: int, reward: Reward) -> list[Earning]:
        require_countable(process, [reward])
        times, flows = stays[point]
        found = [Earning(time, reward.times[state], state) for state, time in times if state in reward.times]
        counted = ((arc.origin, n) for arc, n in flows if arc.origin is not None and arc.origin in reward.counts)
        return found + [Earning(n, reward.counts[origin], transition=origin) for origin, n in counted]

    order = {each: at for at, each in enumerate(field.generators) if each.is_Symbol}
    return Equations(process, field, order, steps, earned, timed, [*process.groups, *occupy.groups])


def kernel_equations(kernel: Kernel) -> Equations:
    """In the symbols p and μ."""
    field = _field(kernel.model, [])
    for symbol in kernel.symbols():
        field.place(symbol)
    order = {each: at for at, each in enumerate(field.generators)}
    chain, groups = kernel.chain(field, [Reward("nothing", {}, until=kernel.stop)])
    steps = {point: [(j, p) for j, p in row.weights.items() if p] for point, row in chain.rows.items()}

    def earned(point: int, reward: Reward) -> list[Earning]:
        require_countable(kernel.process, [reward])
        if not kernel.routes[point]:  # an absorbing state has no mean time, and needs none
            return [Earning(S.One, reward.times.get(point, S.Zero), point)]
        return [Earning(kernel.earned(point, reward))]

    return Equations(kernel.process, field, order, steps, earned, frozenset(), groups, in_rates=False)


def _as_written(expr: Expr) -> Expr:
    return expr


def _field(model: Model, groups: Iterable[Sequence[Symbol]]) -> Field:
    field = Field(model.order, relations(model))
    for group in groups:
        for symbol in group:
            field.place(symbol)
        field.relate(group)
    return field


def recurrent(equations: Equations, *, long_run: bool) -> Equations | None:
    """The points that recur. None where chance decides which do, or failure is not certain."""
    steps, process = dict(equations.steps), equations.process
    if not long_run:
        steps[STOP] = [(STOP if node in process.stop else node, p) for node, p in process.initial.items()]
    graph = replace(equations, steps=steps).graph()
    classes = closed_classes(graph)
    if len(classes) > 1 or not (long_run or STOP in classes[0]):
        return None
    inside = set(classes[0])
    return replace(equations, steps={point: steps[point] for point in reachable(graph, graph) if point in inside})


def with_like_points_merged(equations: Equations, rewards: Sequence[Reward]) -> Equations:
    """Points with equal rewards, and equal weights to each class of points, become one."""
    field, rows = equations.field, {}
    for point, steps in equations.steps.items():
        row = rows[point] = Row({}, {None: (point == STOP, point in equations.timed)})
        for target, amount in steps:
            _add(row.weights, target, field(amount))
        for reward in rewards if point != STOP else ():
            for each in equations.earned(point, reward):
                _add(row.rewards, reward.name, field(each.amount) * field(each.weight))
    leaders = lumped(rows)[1]
    counts: dict[int, int] = {}
    for leader in leaders.values():
        _add(counts, leader, 1)
    if len(counts) == len(leaders):
        return equations
    merged = {point: [(leaders[j], amount) for j, amount in equations.steps[point]] for point in counts}
    return replace(equations, steps=merged, merged=counts)


def _add(sums: dict[Any, Any], key: Any, amount: Any) -> None:
    sums[key] = sums[key] + amount if key in sums else amount

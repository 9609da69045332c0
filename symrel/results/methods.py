"""Chooses the method by which a measure is solved."""

from __future__ import annotations

from enum import Enum, auto

from sympy import Expr, Float

from symrel.algebra.graphs import components, distances
from symrel.algebra.lumping import Row, leaders_of
from symrel.derivation.pipeline import Pipeline
from symrel.model.bulk import distinct
from symrel.model.record import Checked, Composed, Derived, Reward
from symrel.model.standard import is_variance
from symrel.numerics.balls import rational
from symrel.process.exploration import NONE, Process
from symrel.process.regions import region_of, successors

#: the most nodes: of any process, and after lumping where the fraction itself is the result
_ANY, _LUMPED = 64, 450
_MOST_TO_LUMP = 1500
#: a thin process, such as one of birth and death, has so few nodes at each distance from its start, and fills in little
_THIN, _MOST_THIN = 4, 4000


class Method(Enum):
    #: a formula of other measures
    FORMULA = auto()
    #: from the independent modules of a system
    MODULES = auto()
    #: a PRISM property, from every state at once
    PROPERTY = auto()
    #: by running the derivation over the regeneration points
    POINTS = auto()
    #: the same, where the model has only numbers and so no formula is to be found: the result is its value
    POINTS_IN_NUMBERS = auto()
    #: the same, where only a decimal is of use: general clocks run through many states, or a rate is rounded
    POINTS_IN_DECIMALS = auto()
    #: a Markov chain that is too large for exact numbers, in floating point
    LARGE_CHAIN = auto()


def choose(pipeline: Pipeline, name: str, *, at_values: bool = False) -> Method:
    """The method for a measure's formula or, `at_values`, for its value. Raises Unsupported if none applies."""
    measure = pipeline.catalogue[name]
    if not isinstance(measure, Reward):
        return {Derived: Method.FORMULA, Composed: Method.MODULES, Checked: Method.PROPERTY}[type(measure)]
    if pipeline.form == "kernel" and not is_variance(measure):
        return Method.POINTS
    process = pipeline.process(measure.until or NONE)
    clocks, weights = (
        [pipeline.model.clocks[at].law for at in NONE.union(*process.running.values())],
        _weights(process, measure),
    )
    in_numbers = all(each.is_number for each in weights)
    if process.holding or not (at_values or in_numbers):
        return Method.POINTS
    if not clocks and not _is_small(process, is_result=in_numbers and not pipeline.model.values):
        return Method.LARGE_CHAIN
    if at_values:
        return Method.POINTS
    if clocks:
        has_laws = pipeline.has_laws and all(law and all(it.is_number for it in law.arguments) for law in clocks)
        return Method.POINTS_IN_DECIMALS if has_laws and _has_large_regions(process) else Method.POINTS
    if all(each.is_Rational for each in weights):
        return Method.POINTS_IN_NUMBERS
    return Method.POINTS_IN_DECIMALS if any(each.has(Float) for each in weights) else Method.POINTS


def _weights(process: Process, reward: Reward) -> list[Expr]:
    return distinct([*process.weights, *process.initial.values(), *reward.times.values(), *reward.counts.values()])


def _is_small(process: Process, *, is_result: bool) -> bool:
    """Is this Markov process solved exactly? Unless `is_result`, only a formula's value is wanted: 12 digits do."""
    size = len(process.arcs)
    if size <= _ANY:
        return True
    if size <= (_MOST_THIN if is_result else _LUMPED):
        graph = {node: [arc.target for arc in arcs] for node, arcs in process.arcs.items()}
        if size <= _THIN * (1 + max(distances(graph, process.initial).values())):
            return True
    if not is_result or max(size, len(process.model.states)) > _MOST_TO_LUMP:
        return False
    rows = {node: Row({}, {}) for node in process.arcs}
    for arc in (each for arcs in process.arcs.values() for each in arcs):
        weights = rows[arc.source].weights
        weights[arc.target] = weights.get(arc.target, 0) + rational(arc.weight)
    return size <= _LUMPED or len(set(leaders_of(rows).values())) <= _LUMPED


def _has_large_regions(process: Process) -> bool:
    """Do its clocks run on through so many nodes that a closed form would be of no use?"""
    regions = [region_of(process, node) for node, clocks in process.running.items() if clocks]
    return sum(len(each.nodes) for each in regions) > 30 or any(
        len(members) > 2 for each in regions for members in components(successors(each))
    )

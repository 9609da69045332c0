"""Expected totals from every state of a large Markov chain, in floating point and without subtraction."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from symrel import limits
from symrel.large_chains.dissection import dissected


def totals(weights: Sequence[Mapping[int, float]], earned: Sequence[float]) -> list[float]:
    """Solves (Σ_j w_ij) x_i = earned_i + Σ_j w_ij x_j with x_0 = 0, where every state leads to 0 and none to itself.

    Each group of states is eliminated in a dense matrix, its front, which holds only the states that it touches.
    """
    neighbours: list[set[int]] = [set(each) for each in weights]
    for source, each in enumerate(weights):
        for target in each:
            neighbours[target].add(source)
    groups = dissected(neighbours)
    order = [*itertools.chain(*groups), 0]
    places = {state: at for at, state in enumerate(order)}
    ends = numpy.cumsum([0, *map(len, groups)])
    passed_on: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
    solved = []
    for at, group in enumerate(groups):
        limits.advance("eliminating states", int(ends[at]), len(order))
        arcs = [
            (places[source], places[target], weights[source][target])
            for state in group
            for other in neighbours[state]
            if places[other] > places[state]
            for source, target in ((state, other), (other, state))
            if target in weights[source]
        ]
        updates = passed_on.pop(at, [])
        touched = itertools.chain(range(ends[at], ends[at + 1]), *(it[:2] for it in arcs), *(it[0] for it in updates))
        states = numpy.array(sorted({*touched, places[0]}))
        front = numpy.zeros((len(states), len(states) + 1))  # the last column is what is earned
        front[: len(group), -1] = [earned[state] for state in group]
        if arcs:
            sources, targets, amounts = zip(*arcs)
            front[states.searchsorted(sources), states.searchsorted(targets)] = amounts
        for own, update in updates:
            rows = states.searchsorted(own)
            front[numpy.ix_(rows, numpy.append(rows, len(states)))] += update
        for k in range(len(group)):  # a pivot is the sum of what is left in its row
            front[k, k + 1 :] /= front[k, k + 1 : -1].sum()
            front[k + 1 :, k + 1 :] += front[k + 1 :, k, None] * front[k, k + 1 :]
        solved.append((states, front[: len(group)].copy()))
        later = states[len(group) :]
        passed_on[int(ends.searchsorted(later[0], "right")) - 1].append((later, front[len(group) :, len(group) :]))
    found = numpy.zeros(len(order))
    for states, rows in reversed(solved):
        for k in reversed(range(len(rows))):
            found[states[k]] = rows[k, -1] + rows[k, k + 1 : -1] @ found[states[k + 1 :]]
    return [float(found[places[state]]) for state in range(len(order))]

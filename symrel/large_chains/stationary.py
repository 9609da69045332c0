"""The stationary weights of a large irreducible Markov chain, in floating point and without subtraction.

Eliminating the states P of a chain with rates W leaves the other states R with the rates

    W_RR + Y W_PR,   where Y = W_RP (D − W_PP)⁻¹,   and then π_P = π_R Y.

D holds the exit rates. Each pivot is the sum of the rates that are left in its row, and not a difference, so every
weight has a small relative error however stiff the rates (Grassmann, Taksar and Heyman, Operations Research 33(5),
1985). Each group of states is eliminated in a dense matrix, its front, which holds only the states that it touches.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy
from numpy.typing import NDArray

from symrel import limits
from symrel.large_chains.dissection import dissected
from symrel.large_chains.wide_floats import Floats, Wide

Places = NDArray[numpy.intp]
_BLOCK = 64  # states eliminated by one product of matrices
_DENSE = 400  # with a larger group than this, iteration is tried first


def stationary(size: int, arcs: Sequence[tuple[int, int, float]]) -> list[tuple[float, int]]:
    """For arcs (source, target, rate): each state's weight as (m, e), which is m × 2^e. State 0 has the weight 1."""
    table = numpy.array(arcs).reshape(-1, 3)
    table = table[table[:, 0] != table[:, 1]]
    keys, repeats = numpy.unique(table[:, 0].astype(numpy.int64) * size + table[:, 1].astype(int), return_inverse=True)
    (sources, targets), rates = numpy.divmod(keys, size), numpy.bincount(repeats, table[:, 2]).astype(float)
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for source, target in zip(sources.tolist(), targets.tolist()):
        neighbours[source].add(target)
        neighbours[target].add(source)
    groups = dissected(neighbours)
    widest = max(map(len, groups), default=0)
    with numpy.errstate(under="ignore"):
        weights = _iterated(size, sources, targets, rates, widest**3 // (3 * len(rates))) if widest > _DENSE else None
        if weights is None:
            places = numpy.argsort([*itertools.chain(*groups), 0])
            weights = _eliminated(list(map(len, groups)), places[sources], places[targets], rates)[places]
    return list(zip(weights.mantissas.tolist(), weights.exponents.tolist()))


def _eliminated(sizes: list[int], sources: Places, targets: Places, rates: Floats) -> Wide:
    """The states are numbered in the order of their elimination, in groups of these sizes. The last one is left."""
    ends = numpy.cumsum([0, *sizes])
    earlier = numpy.minimum(sources, targets)
    order = numpy.argsort(earlier)
    arcs_of = numpy.split(order, numpy.searchsorted(earlier[order], ends[1:]))
    passed_on: dict[int, list[tuple[Places, Wide]]] = defaultdict(list)
    factors = []
    for group, (first, end) in enumerate(itertools.pairwise(ends.tolist())):
        arcs, updates = arcs_of[group], passed_on.pop(group, [])
        touched = [numpy.arange(first, end), sources[arcs], targets[arcs], *(states for states, _ in updates)]
        states = numpy.flatnonzero(numpy.bincount(numpy.concatenate(touched) - first) > 0) + first
        front = Wide.zeros(len(states), len(states))
        front[states.searchsorted(sources[arcs]), states.searchsorted(targets[arcs])] = Wide.of(rates[arcs])
        for own, update in updates:
            block = numpy.ix_(*[states.searchsorted(own)] * 2)
            front[block] += update
        for start in range(first, end, _BLOCK):
            limits.advance("eliminating states", start, int(ends[-1]))
            n = min(_BLOCK, end - start)
            factor = front[n:, :n] @ _fundamental(front[:n, :n], front[:n, n:].sum(1))
            front, states = front[n:, n:] + factor @ front[:n, n:], states[n:]
            factors.append((slice(start, start + n), states, factor))
        passed_on[int(ends.searchsorted(states[0], "right")) - 1].append((states, front))
    weights = Wide.of(numpy.ones(ends[-1] + 1))
    for eliminated, states, factor in reversed(factors):
        weights[eliminated] = (weights[states, None] * factor).sum()
    return weights


def _fundamental(inside: Wide, leaving: Wide) -> Wide:
    """(D − W)⁻¹ for the rates W inside a block and the total rates of leaving it: the mean times before it is left."""
    n = len(inside)
    table = Wide.of(numpy.eye(n, 2 * n + 1, n + 1))
    table[:, :n], table[:, n] = inside, leaving
    try:
        with numpy.errstate(under="raise", over="raise"):
            return Wide.of(_gauss_jordan(table.floats()))
    except FloatingPointError:
        return _gauss_jordan(table)


def _gauss_jordan(table: Any) -> Any:
    """On [W | leaving | I], of floats or Wide. What a row holds up to its diagonal is spent, or a self-loop."""
    n = len(table)
    for k in range(n):
        live = slice(k + 1, n + k + 2)
        row = table[k, live] / table[k, k + 1 : n + 1].sum()
        table[:, live] += table[:, k, None] * row
        table[k, live] = row
    return table[:, n + 1 :]


def _iterated(size: int, sources: Places, targets: Places, rates: Floats, most_steps: int) -> Wide | None:
    """Follows the chain from state 0 until it returns, and adds up the visits. None if that takes too many steps.

    Systems of many units have no small separators, but if they are reliable they soon return.
    """
    exits = numpy.bincount(sources, rates, size)
    chances = numpy.where(targets == 0, 0, rates / exits[sources])
    present = numpy.eye(1, size)[0]
    visits = present.copy()
    for step in range(most_steps):
        limits.advance("following the chain", step, most_steps)
        present = numpy.bincount(targets, present[sources] * chances, size)
        visits += present
        if (present <= visits * 1e-18).all():
            return Wide.of(visits) / Wide.of(exits / exits[0]) if visits.min() > 1e-280 else None
    return None

"""The stationary weights of a large irreducible Markov chain, in floating point and without subtraction.

Eliminating the states P of a chain with rates W leaves the other states R with the rates

    W_RR + Y W_PR,   where Y = W_RP (D − W_PP)⁻¹,   and then π_P = π_R Y.

D holds the exit rates. Each pivot is the sum of the rates that are left in its row, and not a difference, so every
weight has a small relative error however stiff the rates (Grassmann, Taksar and Heyman, Operations Research 33(5),
1985). Each group of states is eliminated in a dense matrix, its front, which holds only the states that it touches.
Fronts are in plain floats until something underflows, and have wide exponents from there on.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from symrel import limits
from symrel.large_chains.dissection import dissected
from symrel.large_chains.stacked_fronts import Places, assembled, fronts_of, sorted_set, stacks_of
from symrel.large_chains.wide_floats import Floats, Wide, product, widened

_BLOCK = 32  # states eliminated by one product of matrices
_PIVOTS = 8  # a block of no more states is inverted row by row
_DENSE = 400  # with a larger group than this, iteration is tried first


def stationary(
    size: int, starts: Sequence[int], ends: Sequence[int], amounts: Sequence[float]
) -> Iterator[tuple[float, int]]:
    """Each state's stationary weight as (m, e) for m × 2^e, from the arcs' ends and rates. State 0 has the weight 1."""
    sources, targets = numpy.array(starts, numpy.int64), numpy.array(ends, numpy.int64)
    moves = sources != targets
    keys, repeats = numpy.unique((sources * size + targets)[moves], return_inverse=True)
    sources, targets = numpy.divmod(keys, size)
    rates = numpy.bincount(repeats, numpy.array(amounts)[moves]).astype(float)
    nodes, others = numpy.divmod(sorted_set(keys, targets * size + sources), size)
    listed = numpy.arange(size).astype(object)[others].tolist()  # one Python number for each state
    neighbours = [listed[low:high] for low, high in itertools.pairwise(nodes.searchsorted(range(size + 1)).tolist())]
    groups = dissected(neighbours)
    widest = max(map(len, groups), default=0)
    with numpy.errstate(under="ignore"):
        weights = _iterated(size, sources, targets, rates, widest**3 // (3 * len(rates))) if widest > _DENSE else None
        if weights is None:
            places = numpy.argsort([*itertools.chain(*groups), 0])
            weights = _eliminated(list(map(len, groups)), places[sources], places[targets], rates)[places]
    return zip(weights.mantissas.tolist(), weights.exponents.tolist())


def _eliminated(sizes: list[int], sources: Places, targets: Places, rates: Floats) -> Wide:
    """The stationary weights, by eliminating all states but the last in their order, in groups of these sizes."""
    factors, done, size = [], 0, sum(sizes)
    for stack in stacks_of(fronts_of(sizes, sources, targets, rates)):
        own, (states, table) = len(stack[-1].own), assembled(stack, size + 1)
        for start in range(0, own, _BLOCK):
            limits.advance("eliminating states", done + start, size)
            n = min(_BLOCK, own - start)
            factor, table = _without_first(n, table)
            factors.append((states[:, start : start + n], states[:, start + n :], factor))
        for at, front in enumerate(stack):
            front.left = table[at, : len(front.later), : len(front.later)]
            done += len(front.own)
    weights = Wide.of(numpy.eye(1, size + 2, size)[0])
    for eliminated, states, factor in reversed(factors):
        weights[eliminated] = weights[states[..., None]].dot(widened(factor), 1)
    return weights


def _without_first(n: int, table: Any) -> tuple[Any, Any]:
    """Eliminates the first n states of each front, and returns Y and the rates that are left, in floats or Wide."""

    def attempt(table: Any) -> tuple[Any, Any]:
        factor = product(table[:, n:, :n], _fundamental(table[:, :n, :n], table[:, :n, n:].sum(2)[..., None]))
        return factor, product(factor, table[:, :n, n:], plus=table[:, n:, n:])

    if not isinstance(table, Wide):
        with contextlib.suppress(FloatingPointError), numpy.errstate(under="raise", over="raise"):
            return attempt(table)
    return attempt(widened(table))


def _fundamental(inside: Any, leaving: Any) -> Any:
    """(D − W)⁻¹ for the rates W inside a block and the total rates of leaving it: the mean times before it is left."""
    if isinstance(inside, Wide):
        with contextlib.suppress(FloatingPointError), numpy.errstate(under="raise", over="raise"):
            return Wide.of(_fundamental(inside.floats(), leaving.floats()))
    count, n, _ = inside.shape
    like: Any = Wide.of if isinstance(inside, Wide) else numpy.asarray
    if n <= _PIVOTS:
        table = like(numpy.repeat(numpy.eye(n, 2 * n + 1, n + 1)[..., None], count, 2))
        table[:, :n], table[:, n : n + 1] = inside.transpose(1, 2, 0), leaving.transpose(1, 2, 0)
        return _gauss_jordan(table).transpose(2, 0, 1).copy()
    one, two = slice(n // 2), slice(n // 2, n)
    first = _fundamental(inside[:, one, one], leaving[:, one] + inside[:, one, two].sum(2)[..., None])
    out, back = product(first, inside[:, one, two]), product(inside[:, two, one], first)
    detours = product(back, inside[:, one, two], plus=inside[:, two, two])
    second = _fundamental(detours, product(back, leaving[:, one], plus=leaving[:, two]))
    times = like(numpy.zeros((count, n, n)))
    times[:, two, two], times[:, one, two], times[:, two, one] = second, product(out, second), product(second, back)
    times[:, one, one] = product(times[:, one, two], back, plus=first)
    return times


def _gauss_jordan(table: Any) -> Any:
    """(D − W)⁻¹ by Gauss–Jordan elimination on tables [W | leaving | I], which are stacked on the last axis.

    What a row holds up to its diagonal is spent, or a self-loop.
    """
    n = table.shape[0]
    for k in range(n):
        live = slice(k + 1, n + k + 2)
        row = table[k, live] / table[k, k + 1 : n + 1].sum(0)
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

"""State elimination, the engine behind every measure (Grassmann, Taksar and Heyman, Operations Research 33(5), 1985).

Each point i has weights w_ij to other points, and stands for the equation (Σ_j w_ij) x_i = r_i + Σ_j w_ij x_j. Taking
out the point k gives each predecessor i the share s_ik = w_ik / Σ_j w_kj of k's weights. Nothing is subtracted, so
positive weights keep their digits. The record of these steps holds no rewards r, and so serves every measure.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from symrel import limits

Number = Any  # of any kind that has * and /
Total = Callable[[Iterable[Number]], Number]
#: Gives the divisor of a point, from the point, its weights and the terms of its loop. It may add weights.
Pivot = Callable[[int, dict[int, Number], Sequence[Number]], Number]


class Share(NamedTuple):
    """What a predecessor, the `source`, gets of a point that is taken out."""

    source: int
    #: w_ik, and s_ik
    inflow: Number
    value: Number
    #: the points that the source has taken in so far, as bits
    through: int


class Removal(NamedTuple):
    """The taking out of one point."""

    point: int
    #: the points that it has taken in, as bits
    through: int
    weights: Mapping[int, Number]
    total: Number
    #: the terms of its weight to itself, which is left out
    loops: Sequence[Number]
    shares: Sequence[Share]


class Reduction(NamedTuple):
    """The record of an elimination, which has left only the `base`. `total` adds up its numbers."""

    removals: Sequence[Removal]
    base: int
    total: Total

    def folded(self, earned: Mapping[int, Sequence[Number]]) -> dict[int, Number]:
        """Each point's reward at its removal, with those of the points it has taken in. The base has the whole sum."""
        pending = {point: list(terms) for point, terms in earned.items() if terms}
        found = {}
        for removal in self.removals:
            if removal.point in pending:
                found[removal.point] = reward = self.total(pending[removal.point])
                for share in removal.shares:
                    pending.setdefault(share.source, []).append(share.value * reward)
        return found | {self.base: self.total(pending.get(self.base, ()))}

    def weights(self, one: Number) -> dict[int, Number]:
        """Each point's share of time or of visits, where the base has the weight `one`."""
        found = {self.base: one}
        for removal in reversed(self.removals):
            found[removal.point] = self.total(found[it.source] * it.value for it in removal.shares)
        return {point: found[point] for point in sorted(found)}

    def totals(self, earned: Mapping[int, Sequence[Number]]) -> dict[int, Number]:
        """The expected reward from each point until the base is entered."""
        folded, found = self.folded(earned), dict[int, Number]()
        for point, _, weights, total, *_ in reversed(self.removals):
            later = [weight * found[target] for target, weight in weights.items() if target != self.base]
            found[point] = self.total([folded[point], *later] if point in folded else later) / total
        return found


def eliminate(
    steps: Mapping[int, Iterable[tuple[int, Number]]],
    total: Total,
    base: int,
    *,
    last: int | None = None,
    pivot: Pivot | None = None,
) -> Reduction:
    """Take out every point but the base, and `last` after all others. `steps` has each point's targets and weights."""
    rows: dict[int, dict[int, Any]] = {point: {} for point in steps}
    loops: dict[int, list[Number]] = {point: [] for point in steps}
    for point, row in rows.items():
        for target, weight in steps[point]:
            (loops[point] if target == point else row.setdefault(target, [])).append(weight)
    through, removals = dict.fromkeys(rows, 0), []
    for kept in ([{base, last}] if last is not None else []) + [{base}]:
        for point, row, sources in _cheapest_first(rows, kept):
            weights, shares = {target: total(terms) for target, terms in row.items()}, []
            divisor = pivot(point, weights, loops[point]) if pivot else total(weights.values())
            row.update(weights)  # with any target that the pivot has added
            for source in sources:
                onward = rows[source]
                inflow = total(onward.pop(point))
                shares.append(Share(source, inflow, share := inflow / divisor, through[source]))
                through[source] |= through[point] | 1 << point
                for target, weight in weights.items():
                    term = inflow if weight is divisor and len(weights) == 1 else share * weight
                    (loops[source] if target == source else onward.setdefault(target, [])).append(term)
            removals.append(Removal(point, through[point], weights, divisor, loops[point], shares))
    return Reduction(removals, base, total)


def _cheapest_first(rows: dict[int, Any], kept: Collection[Any]) -> Iterator[tuple[int, Any, Collection[int]]]:
    """Takes out the row with fewest predecessors × successors, again and again, until only `kept` are left.

    It yields each point with its row and its predecessors, whose rows the caller must bring up to date.
    """
    predecessors: dict[int, dict[int, None]] = {point: {} for point in rows}
    for point, row in rows.items():
        for target in row:
            predecessors[target][point] = None
    places = {point: at for at, point in enumerate(rows)}

    def entry(point: int) -> tuple[int, int, int]:
        return len(predecessors[point]) * len(rows[point]), -places[point], point

    queue = [entry(point) for point in rows if point not in kept]
    heapq.heapify(queue)
    while len(rows) > len(kept):
        popped = heapq.heappop(queue)
        point = popped[2]
        if point not in rows or popped != entry(point):
            continue
        limits.advance("eliminating states", len(places) - len(rows), len(places) - 1)
        row, sources = rows.pop(point), predecessors.pop(point)
        yield point, row, sources
        for target in row:
            predecessors[target].pop(point, None)
            predecessors[target].update((source, None) for source in sources if source != target)
        for neighbour in {*sources, *row}:
            if neighbour not in kept:
                heapq.heappush(queue, entry(neighbour))


@lru_cache(maxsize=64)
def points_in(bits: int) -> list[int]:
    """The points of a set that is kept as bits."""
    return [at for at, digit in enumerate(reversed(bin(bits))) if digit == "1"]

"""The amounts in the equations, which are the inputs of a derivation. Each kind of number says what they come to."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, S

from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, Region, exit_rate


@dataclass(frozen=True, eq=False)
class OpenRegion:
    """A region whose occupancy is still to be worked out. It also stands for all regions of the same shape."""

    process: Process
    region: Region
    #: with 1, every instant is weighted by the time since the region was entered
    moment: int


class Occupied(NamedTuple):
    """The mean time at a place of a region or, with a `clock`, the chance that it rings there; times a weight."""

    of: OpenRegion
    place: int
    clock: int | None = None
    weight: Expr = S.One

    def __mul__(self, weight: Expr) -> Occupied:
        return self._replace(weight=weight if self.weight is S.One else self.weight * weight)

    def among(self, occupancy: Occupancy, zero: Any) -> Any:
        """Its number in the region's occupancy, without the weight."""
        return occupancy.times[self.place] if self.clock is None else occupancy.rings[self.place].get(self.clock, zero)


#: a formula in the parameters, or what general clocks make of such formulas
Amount: TypeAlias = Expr | Occupied


def factors_of(amount: Amount) -> tuple[Amount, ...]:
    """The inputs whose product it is."""
    if isinstance(amount, Occupied) and amount.weight is not S.One:
        return amount.weight, Occupied(*amount[:3])
    return (amount,)


class OpenRegions:
    """Gives the occupancy of a region as amounts that are still to be worked out."""

    def __init__(self) -> None:
        self._by_shape: dict[Hashable, OpenRegion] = {}
        self._exits: dict[int, Expr] = {}

    def __call__(self, process: Process, region: Region, moment: int) -> Occupancy:
        self._exits |= {node: exit_rate(process, node) for node in region.nodes if node not in self._exits}
        places = tuple((process.running[node], self._exits[node]) for node in region.nodes)
        arcs = tuple((source, target, arc.weight, arc.clock, arc.carried) for source, target, arc in region.inner)
        found = self._by_shape.setdefault((places, arcs), OpenRegion(process, region, moment))
        return Occupancy(
            [Occupied(found, place) for place in range(len(places))],
            [{clock: Occupied(found, place, clock) for clock in clocks} for place, (clocks, _) in enumerate(places)],
        )

"""The occupancy of a region as a power series in small parameters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from sympy import Symbol

from symrel.algebra.field import Field, Poly, Ratio
from symrel.clocks.occupancy import ExactOccupancy
from symrel.process.exploration import Process
from symrel.process.regions import Region


class PerturbedOccupancy(ExactOccupancy):
    """Each time and chance has its leading term and `extra` more, as all of `small` shrink together.

    The resolvent is expanded before its poles are found. So no roots arise from cycles that a small rate closes.
    """

    def __init__(self, field: Field, small: Sequence[Symbol], extra: int, *, laws: bool) -> None:
        super().__init__(field, laws=laws)
        self._places, self._extra = list(map(field.place, small)), extra

    def transforms(self, process: Process, region: Region) -> dict[int, Ratio]:
        return {place: self._truncated(each) for place, each in super().transforms(process, region).items()}

    def _truncated(self, ratio: Ratio) -> Ratio:
        above, below, terms = self._by_degree(ratio.above), self._by_degree(ratio.below), list[Ratio]()
        for k in range(self._extra + 1):
            known = self.field.total(below[j] * terms[k - j] for j in range(1, k + 1))
            terms.append((above[k] - known) / below[0])
        return self.field.total(terms)

    def _by_degree(self, poly: Poly) -> list[Ratio]:
        """The parts of a polynomial by their degree in the small parameters, from the lowest that it has."""
        parts: dict[int, dict] = defaultdict(dict)
        for exponents, coefficient in poly.terms():
            parts[sum(int(exponents[at]) for at in self._places)][exponents] = coefficient
        degrees = range(min(parts), min(parts) + self._extra + 1)
        return [self.field.ratio(poly.context().from_dict(parts[each])) for each in degrees]

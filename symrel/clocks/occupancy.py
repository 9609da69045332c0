"""The occupancy of a region, as formulas.

With P(t) = exp(Tt) over the region, clock c rings at place u with probability ∫ P_0u(t) g_c(t) Ḡ(t) dt, where Ḡ is the
survival function of the other clocks. The mean time at u is the sum over c of the same integral of ∫₀ᵗ P_0u.
"""

from __future__ import annotations

import math
from functools import partial

import sympy
from sympy import Expr, S

from symrel.algebra.field import Field, Ratio
from symrel.algebra.partial_fractions import Pole
from symrel.clocks.nested import nested_occupancy
from symrel.clocks.races import Race
from symrel.clocks.resolvent import VARIABLE, applied, decay_rate, poles_of, resolvent
from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, Region, exit_rate, is_nested

_SPECIAL = (sympy.erf, sympy.erfc, sympy.uppergamma, sympy.lowergamma, sympy.Ei, sympy.expint, sympy.polygamma)


def is_special(closed: Expr) -> bool:
    """Is it a closed form with erfc or the like? Its factors then mean nothing on their own."""
    return (closed.has(sympy.pi, *_SPECIAL) or len(closed.atoms(sympy.gamma)) > 1) and not closed.has(sympy.Integral)


def as_amount(field: Field, moment: Expr) -> Ratio:
    """A special closed form stays in one piece, as a transform or a mean that a reader can name."""
    return field.whole(moment) if is_special(moment) else field(moment)


class ExactOccupancy:
    """With `apart`, every closed form is taken apart, so that it cancels against itself written in another way."""

    def __init__(self, field: Field, *, laws: bool, apart: bool = False) -> None:
        self.field, self.laws, self._apart = field, laws, apart
        #: integrals that sum to 1; the field knows the last of each through the others
        self.groups: list[list[Expr]] = []
        self._races: dict[frozenset[int], Race] = {}
        self._known: dict[tuple[Race, int, Pole], Ratio] = {}

    def __call__(self, process: Process, region: Region, moment: int = 0) -> Occupancy:
        """With `moment` 1, every instant is weighted by the time since the region was entered."""
        field, running = self.field, process.running[region.nodes[0]]
        if is_nested(process, region):
            times, rings = nested_occupancy(process, region, moment, laws=self.laws)
            return Occupancy(list(map(field, times)), [{at: field(p) for at, p in each.items()} for each in rings])
        if running not in self._races:
            self._races[running] = Race(process.model, running, laws=self.laws)
        race = self._races[running]
        found = Occupancy([field(0)] * len(region.nodes), [{} for _ in region.nodes])
        if len(region.nodes) == 1 and not moment and exit_rate(process, region.nodes[0]) == 0:
            found.times[0] = self._total_at_zero(race, 1)
            found.rings[0] = {clock: self._at_zero(race, clock, 0) for clock in race.clocks}
            return found
        for place, transform in self.transforms(process, region).items():
            transform = -transform.derivative({VARIABLE: S.One}) if moment else transform
            poles, integrated = poles_of(transform), poles_of(transform / field.generator(VARIABLE))
            for clock in race.clocks:
                found.rings[place][clock] = self._sum(race, clock, poles)
                found.times[place] += self._sum(race, clock, integrated)
        return found

    def transforms(self, process: Process, region: Region) -> dict[int, Ratio]:
        """The Laplace transform of the probability of each place."""
        return resolvent(process, region, 0, self.field)

    def _sum(self, race: Race, clock: int, poles: dict[Pole, Ratio]) -> Ratio:
        for pole in poles:
            if (race, clock, pole) not in self._known:
                self._known[race, clock, pole] = self._of_pole(race, clock, pole)
        return sum((each * self._known[race, clock, pole] for pole, each in poles.items()), self.field(0))

    def _of_pole(self, race: Race, clock: int, pole: Pole) -> Ratio:
        if pole.degree == 1 and decay_rate(pole) == 0:
            return self._at_zero(race, clock, pole.order - 1) / math.factorial(pole.order - 1)
        if not race.pieces(clock, race.time):
            return self.field(0)
        expr = applied(pole, partial(race.moment, clock), race.model.free_symbol("z", "r", "y"))
        # radicals stay inside one variable, or the polynomials would fill up with their powers
        return self._amount(expr) if pole.degree == 1 else self.field.generator(expr)

    def _amount(self, expr: Expr) -> Ratio:
        return self.field(expr) if self._apart else as_amount(self.field, expr)

    def _total_at_zero(self, race: Race, k: int) -> Ratio:
        """The k-th moment of the time to the first ring."""
        if k == 0:
            return self.field(1)
        if len(race.clocks) == 1:
            return self._amount(race.moment(race.clocks[0], k, S.Zero))
        return k * self._amount(race.moment(None, k - 1, S.Zero))

    def _at_zero(self, race: Race, clock: int, k: int) -> Ratio:
        """One clock's share of that moment. The hardest share is what the others leave, so that the sum is exact."""
        if len(race.clocks) == 1:
            return self._total_at_zero(race, k)
        shares = {each: race.moment(each, k, S.Zero) for each in race.clocks}
        last = max(reversed(shares), key=lambda each: (shares[each].has(sympy.Integral), shares[each] != 0))
        if clock != last:
            return self._amount(shares[clock])
        members = list(shares.values())
        if k == 0 and all(isinstance(each, sympy.Integral) for each in members) and members not in self.groups:
            self.groups.append(members)
            self.field.relate(members)
        return self._total_at_zero(race, k) - sum(self._amount(each) for at, each in shares.items() if at != last)

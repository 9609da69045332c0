"""The occupancy of a region in which some clocks stop or ring while others of the same age run on.

Each change of the running clocks happens at some time, and adds an integral over that time.
"""

from __future__ import annotations

import sympy
from sympy import Expr, S, Symbol, exp

from symrel.algebra.field import Field
from symrel.clocks.law_integrals import integral
from symrel.clocks.races import Race, later
from symrel.clocks.resolvent import applied, poles_of, resolvent
from symrel.model.laws.law import Piece
from symrel.notation.names import fresh_name
from symrel.process.exploration import Process
from symrel.process.regions import Occupancy, Region

_Amounts = dict[tuple[int, int | None], Expr]  # (place, clock) -> its ring there, or with None the time there


def nested_occupancy(process: Process, region: Region, moment: int, *, laws: bool) -> Occupancy:
    field, model = Field(process.model.order), process.model

    def onwards(start: int, since: Expr, depth: int) -> _Amounts:
        """What follows entering `start` at the time `since`, times the chance that its clocks had not yet rung."""
        running = process.running[region.nodes[start]]
        race, t = Race(model, running, laws=laws), Symbol(fresh_name([f"t{depth}", f"u{depth}"], model.taken))

        def over(factor: Expr, ringing: int | None, counted: frozenset[int]) -> Expr:
            return sympy.Add(*(integral(factor, _from(since, each), t) for each in race.pieces(ringing, t, counted)))

        def decay(k: int, r: Expr) -> Expr:
            return (t - since) ** k * exp(-r * (t - since))

        found: _Amounts = {}
        for place, transform in resolvent(process, region, start, field).items():
            poles = poles_of(transform).items()
            there = sympy.Add(*(c.expr() * applied(pole, decay, model.free_symbol("z", "y")) for pole, c in poles))
            for clock in (None, *running):
                found[place, clock] = over(there * t**moment, clock, running)
            for source, target, arc in region.inner:
                if source == place and arc.carried != running:
                    for key, amount in onwards(target, t, depth + 1).items():
                        found[key] = found.get(key, 0) + arc.weight * over(
                            there * amount, arc.clock, running - arc.carried
                        )
        return found

    amounts = onwards(0, S.Zero, 1)
    return Occupancy(
        [amounts.get((place, None), S.Zero) for place in range(len(region.nodes))],
        [
            {clock: amounts[place, clock] for clock in process.running[node] if amounts.get((place, clock), 0) != 0}
            for place, node in enumerate(region.nodes)
        ],
    )


def _from(since: Expr, piece: Piece) -> Piece:
    """The part of a piece after `since`. The outer integral has already ended where the clocks must have rung."""
    if piece.low == piece.high or since == 0:
        return piece
    low = later(since, piece.low)
    high = piece.high if piece.high is sympy.oo else later(low, piece.high)
    return Piece(low, high, piece.function if low != high else S.Zero)

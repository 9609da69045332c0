"""Integrals over clocks that started together, such as ∫ t^k exp(−rt) f(t) Ḡ(t) dt."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Sequence

import sympy
from sympy import Expr, S, Symbol, exp, oo

from symrel.clocks.law_integrals import integral
from symrel.errors import Unsupported
from symrel.model.laws.law import Law, Piece
from symrel.model.record import ModelRecord
from symrel.notation.functions import Density, Survival, Transform, extreme


class Tie(Unsupported):
    """Two deterministic clocks ring together."""


class Race:
    def __init__(self, model: ModelRecord, clocks: Iterable[int], *, laws: bool = True) -> None:
        self.model, self.clocks = model, sorted(clocks)
        self.laws = {at: model.clocks[at].law if laws else None for at in self.clocks}
        self.time = model.free_symbol("t", "u", "x")

    def pieces(self, ringing: int | None, t: Symbol, counted: Collection[int] | None = None) -> list[Piece]:
        """The density of one clock (or of none) times the survival functions of the others.

        A piece whose ends are one point is a mass. Clocks outside `counted` only cut the pieces.
        """
        choices = []
        for at in self.clocks:
            law, letter = self.laws[at], self.model.clocks[at].letter
            if at == ringing and law and law.point is not None:
                return self._mass(at, law.point, t, counted)
            if law is None:
                pieces = [Piece(S.Zero, oo, (Density if at == ringing else Survival)(letter, t))]
            else:
                pieces = law.density(t) if at == ringing else law.survival(t)
            choices.append(pieces if counted is None or at in counted else [Piece(*each[:2], S.One) for each in pieces])
        return [piece for choice in itertools.product(*choices) if (piece := _intersection(choice))]

    def _mass(self, ringing: int, when: Expr, t: Symbol, counted: Collection[int] | None) -> list[Piece]:
        weight, tied = S.One, []
        for at in self.clocks:
            law = self.laws[at]
            if at != ringing and law and law.point is not None and sympy.expand(law.point - when) == 0:
                tied.append(at)
            elif at != ringing:
                alone = Race(self.model, [at], laws=law is not None).pieces(None, t, counted)
                weight *= sympy.Add(*(_holds(each, when) * each.function.xreplace({t: when}) for each in alone))
        if tied and weight != 0:
            first, second = (self.model.clocks[at] for at in sorted((ringing, tied[0])))
            raise Tie(
                f"the deterministic clocks '{first.name}' and '{second.name}' tie: both ring at {when}",
                "Give them different times, or merge them into one clock with branches.",
                self.model.file,
                second.line,
            )
        return [Piece(when, when, weight)] if weight != 0 else []

    def moment(self, ringing: int | None, k: int, r: Expr) -> Expr:
        """∫ t^k exp(−rt) over `pieces`."""
        if ringing is not None and len(self.clocks) == 1:
            law = self.laws[ringing]
            if law is None:
                return (-1) ** k * Transform(self.model.clocks[ringing].letter, k, r)
            if k == 0 and r == 0:
                return S.One
            if (closed := law.tilted(k, r)) is not None:
                return closed
            if len(pieces := self.pieces(ringing, self.time)) == 1:
                return integral(self.time**k * exp(-r * self.time), pieces[0], self.time, whole=True)
        t = self.time
        if ringing is not None and (shared := proportional_hazards(list(self.laws.values()), t)):
            shares, first = shared
            body = sympy.powsimp(t**k * exp(-r * t) * first.function, combine="exp")
            whole = S.One if k == 0 and r == 0 else integral(S.One, first._replace(function=body), t)
            return shares[self.clocks.index(ringing)] * whole
        return sympy.Add(*(integral(t**k * exp(-r * t), piece, t) for piece in self.pieces(ringing, t)))


def proportional_hazards(laws: Sequence[Law | None], t: Symbol) -> tuple[list[Expr], Piece] | None:
    """If the hazards are c_i h(t): each clock's chance c_i/Σc of ringing first, and the density of that first ring.

    Which clock rings is then independent of when.
    """
    known = [law for law in laws if law and law.hazard(t) is not None]
    if len(laws) < 2 or len(known) < len(laws):
        return None
    rates, shapes = zip(*(sympy.S(law.hazard(t)).as_independent(t, as_Add=False) for law in known))
    if len(set(shapes)) > 1:
        return None
    common = sympy.Mul(*set.intersection(*(set(sympy.Mul.make_args(each)) for each in rates)))
    weights = [each / common for each in rates]
    total, survival = sympy.Add(*weights), math.prod(law.survival(t)[0].function for law in known)
    return [each / total for each in weights], Piece(S.Zero, oo, total * common * shapes[0] * survival)


def later(*times: Expr) -> Expr:
    positive = [each for each in times if each != 0]
    return extreme(sympy.Max, *positive) if positive else S.Zero


def _intersection(pieces: tuple[Piece, ...]) -> Piece | None:
    """Where the order of its ends is not known, a piece that may be empty ends no sooner than it begins."""
    low, high = later(*(each.low for each in pieces)), extreme(sympy.Min, oo, *(each.high for each in pieces))
    if any((one.high - other.low).is_nonpositive for one in pieces for other in pieces if one.high is not oo):
        return None
    if low != 0 and high is not oo and (low, high) not in [each[:2] for each in pieces]:
        high = later(low, high)
    return Piece(low, high, math.prod(each.function for each in pieces)) if high != low else None


def _holds(piece: Piece, when: Expr) -> Expr:
    """1 if the time lies in the piece, else 0."""
    after, before = piece.low == 0 or piece.low <= when, piece.high is oo or when < piece.high
    return sympy.Piecewise((1, sympy.And(after, before)), (0, True))

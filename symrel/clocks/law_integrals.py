"""Integrals over the pieces of laws: in closed form where the table has one, and otherwise left as they are."""

from __future__ import annotations

import sympy
from sympy import Expr, S, Symbol

from symrel.algebra.integral_table import closed_integral
from symrel.algebra.integrands import terms_of
from symrel.model.laws.law import Piece


def integral(factor: Expr, piece: Piece, t: Symbol, *, whole: bool = False) -> Expr:
    """Of factor × the piece. A piece whose ends are one point is a mass. `whole` leaves constant factors inside."""
    body = factor * piece.function
    if piece.low == piece.high:
        return body.xreplace({t: piece.low})
    if closed := closed_integral(body, t, piece.low, piece.high):
        return closed.formula
    constant, varying = (S.One, body) if whole else body.as_independent(t, as_Add=False)
    return constant * sympy.Integral(varying, (t, piece.low, piece.high))


def exponential_terms(body: Expr, t: Symbol) -> list[tuple[Expr, int, Expr]] | None:
    """The body as Σ c t^k exp(−rt), if it is that."""
    terms = terms_of(body, t)
    if terms is None or not all(shape.is_elementary for shape in terms):
        return None
    return [(c, int(shape.power), dict(shape.decays).get(S.One, S.Zero)) for shape, c in terms.items()]

"""A formula for general distributions, with particular laws put in."""

from __future__ import annotations

from collections.abc import Mapping

import sympy
from sympy import Expr, Symbol

from symrel.clocks.law_integrals import integral
from symrel.errors import Unsupported
from symrel.model.laws.law import Law, Piece
from symrel.notation.functions import Density, Survival, Transform


def in_laws(expr: Expr, laws: Mapping[Symbol, Law]) -> Expr:
    """`laws` go by the letters of the densities. Other clocks stay general."""

    def transform(each: Transform) -> Expr:
        (letter, order, at), t = each.args, Symbol("t") if not each.has(Symbol("t")) else sympy.Dummy("t")
        closed = laws[letter].tilted(int(order), at)
        if closed is None:
            closed = sympy.Add(*(integral(t**order * sympy.exp(-at * t), it, t) for it in laws[letter].density(t)))
        return (-1) ** order * closed

    def of_time(each: Expr) -> Expr:
        law, t = laws[each.args[0]], each.args[1]
        pieces = (law.density if isinstance(each, Density) else law.survival)(t)
        if [piece[:2] for piece in pieces] != [(0, sympy.oo)]:
            raise Unsupported(f"the law {law.text(str)} cannot be put into this integral", "Use the general form.")
        return pieces[0].function

    def closed(each: sympy.Integral) -> Expr:
        t, low, high = each.limits[0]
        return integral(each.function, Piece(low, high, sympy.S.One), t) if len(each.limits) == 1 else each

    if not laws:
        return expr
    expr = expr.replace(lambda it: isinstance(it, Transform) and it.args[0] in laws, transform)
    expr = expr.replace(lambda it: isinstance(it, Density | Survival) and it.args[0] in laws, of_time)
    return expr.replace(lambda each: isinstance(each, sympy.Integral), closed)

"""An integrand as a sum of terms c t^a exp(−Σ b t^p), and the algebra of positive symbols that finds such forms."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol, exp


class IntegrandShape(NamedTuple):
    """The function t^power exp(−Σ b t^p), with `decays` as the pairs (p, b)."""

    power: Expr = S.Zero
    decays: frozenset[tuple[Expr, Expr]] = frozenset()

    @property
    def is_elementary(self) -> bool:
        """Is the shape t^k exp(−rt), with a whole k?"""
        return bool(self.power.is_Integer and self.power >= 0 and all(p == 1 for p, _ in self.decays))

    def times(self, other: IntegrandShape) -> IntegrandShape:
        decays = dict(self.decays)
        for p, b in other.decays:
            decays[p] = decays.get(p, S.Zero) + b
        return IntegrandShape(self.power + other.power, frozenset((p, b) for p, b in decays.items() if b != 0))


Terms = dict[IntegrandShape, Expr]  # a sum of shapes, each with its coefficient
_MOST_REPEATS = 30  # of a sum, that is multiplied out


def terms_of(body: Expr, t: Symbol) -> Terms | None:
    """The body as a sum of shapes, if it is one."""
    if not body.has(t):
        return {IntegrandShape(): body}
    if body == t:
        return {IntegrandShape(S.One): S.One}
    if isinstance(body, exp):
        return _exponential(body.args[0], t)
    if body.is_Pow and not (body.exp.is_Integer and 0 < body.exp <= _MOST_REPEATS):
        return _power(body.base, body.exp, t)
    if not (body.is_Add or body.is_Mul or body.is_Pow):
        return None
    found: Terms = {} if body.is_Add else {IntegrandShape(): S.One}
    for each in [body.base] * body.exp if body.is_Pow else body.args:
        if (part := terms_of(each, t)) is None:
            return None
        pairs = list(part.items())
        if not body.is_Add:
            pairs, found = [(one.times(other), c * d) for one, c in found.items() for other, d in pairs], {}
        for shape, c in pairs:
            found[shape] = found.get(shape, S.Zero) + c
    return found


def _exponential(exponent: Expr, t: Symbol) -> Terms | None:
    terms = terms_of(exponent, t)
    if terms is None or any(shape.decays for shape in terms):
        return None
    constant = terms.pop(IntegrandShape(), S.Zero)
    decays = ((shape.power, sympy.expand(-c) if shape.power == 1 else -c) for shape, c in terms.items())
    return {IntegrandShape().times(IntegrandShape(S.Zero, frozenset(decays))): exp(constant)}


def _power(base: Expr, exponent: Expr, t: Symbol) -> Terms | None:
    if not base.has(t):
        return _exponential(exponent * sympy.log(base), t)
    terms = None if exponent.has(t) else terms_of(base, t)
    if terms is None or len(terms) != 1:
        return None
    ((shape, c),) = terms.items()
    decays = frozenset((p, b * exponent) for p, b in shape.decays)
    if c.could_extract_minus_sign():
        return None
    return {IntegrandShape(sympy.expand(shape.power * exponent), decays): raised(c, exponent)}


def raised(product: Expr, exponent: Expr) -> Expr:
    """A positive product to a power, factor by factor where each is positive too."""
    factors = sympy.Mul.make_args(product)
    if not all(map(is_evidently_positive, factors)):
        return product**exponent
    return sympy.Mul(*(base ** sympy.expand(power * exponent) for base, power in (it.as_base_exp() for it in factors)))


def is_evidently_positive(expr: Expr) -> bool:
    """Can sympy see that the expression is positive if every symbol is, as times, rates and scales are?"""
    return bool(expr.xreplace(_positive_twins(expr)).is_positive)


def among_positives(change: Callable[[Expr], Expr], expr: Expr) -> Expr:
    """Applies `change` to the expression while every symbol is taken as positive."""
    twins = _positive_twins(expr)
    return change(expr.xreplace(twins)).xreplace({twin: symbol for symbol, twin in twins.items()})


def _positive_twins(expr: Expr) -> dict[Symbol, Symbol]:
    return {each: Symbol(f"+{each}", positive=True) for each in expr.free_symbols}


def powers_joined(expr: Expr) -> Expr:
    """The expression with one power of each base in a product, and common factors taken out."""
    return among_positives(
        lambda it: sympy.factor_terms(sympy.powsimp(sympy.expand_power_base(it), combine="exp")), expr
    )

"""One spelling for each special function and power, so that equal formulas of laws cancel."""

from __future__ import annotations

import math
from functools import lru_cache

import sympy
from sympy import Expr

from symrel.algebra.factors import factorize
from symrel.algebra.field import Field
from symrel.algebra.integrands import is_evidently_positive

FUNCTIONS = (sympy.gamma, sympy.erf, sympy.erfc, sympy.uppergamma, sympy.lowergamma)
_MOST_SHIFT = 20


def in_one_spelling(expr: Expr) -> Expr:
    """Rewrites Γ(1 + x) as x Γ(x), erf as 1 − erfc and (a/b)^x as a^x b^(−x), and multiplies arguments out."""
    atoms = (each for each in expr.atoms(sympy.Pow, *FUNCTIONS) if not (each.is_Pow and each.exp.is_Integer))
    return expr.xreplace({each: _respelled(each) for each in atoms})


@lru_cache(maxsize=1024)
def _respelled(atom: Expr) -> Expr:
    arguments = list(map(in_one_spelling, atom.args))
    if atom.is_Pow:
        return _by_factors(*arguments)
    first, *rest = (sympy.expand(each, power_base=False, power_exp=False, log=False) for each in arguments)
    if isinstance(atom, sympy.gamma):
        shift, x = first.as_coeff_Add()
        is_shifted = shift.is_Integer and abs(shift) <= _MOST_SHIFT and x != 0
        return sympy.rf(x, shift) * sympy.gamma(x) if is_shifted else sympy.gamma(first)
    if isinstance(atom, sympy.erf | sympy.erfc):
        return sympy.erfc(first) if isinstance(atom, sympy.erfc) else 1 - sympy.erfc(first)
    upper = sympy.uppergamma(first, *rest, evaluate=False)
    return upper if isinstance(atom, sympy.uppergamma) else in_one_spelling(sympy.gamma(first)) - upper


def _by_factors(base: Expr, exponent: Expr) -> Expr:
    """A power taken factor by factor, if all are positive for positive symbols. √(x²) stays, as x may be negative."""
    field = Field()
    ratio = field(base)
    if base.is_Atom or not ratio or ratio.size > 50:
        return base**exponent
    powers: list[tuple[Expr, Expr]] = []
    for poly, sign in ((ratio.above, 1), (ratio.below, -1)):
        number, factors = factorize(poly)
        powers.append((sympy.Integer(int(number)), sympy.Integer(sign)))
        for each, times in factors:
            inner, power = field.expr(each).as_base_exp()
            powers.append((inner, power * sign * int(times)))
    if not all(is_evidently_positive(it) and not (power.is_even and exponent.is_Rational) for it, power in powers):
        return base**exponent
    return sympy.Mul(*(each ** sympy.expand(power * exponent) for each, power in powers))


def with_whole_exponents(expr: Expr) -> Expr:
    """Scales exp(x/2) and exp(x) to exp(x) and exp(2x), powers of one thing. The result is 0 exactly if `expr` is."""
    exponents = {each: sympy.expand(each.args[0]) for each in expr.atoms(sympy.exp)}
    terms = (term for each in exponents.values() for term in sympy.Add.make_args(each))
    scale = math.lcm(*(each.as_coeff_Mul(rational=True)[0].q for each in terms))
    return expr.xreplace({each: sympy.exp(scale * it) for each, it in exponents.items()}) if 1 < scale <= 24 else expr

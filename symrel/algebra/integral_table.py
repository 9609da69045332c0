"""A table of integrals over time, and the substitutions that lead to it.

sympy's own search for an antiderivative is never used, as it may take minutes to find nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol, exp, gamma, log, oo

from symrel.algebra.integrands import (
    IntegrandShape,
    among_positives,
    is_evidently_positive,
    powers_joined,
    raised,
    terms_of,
)


class Closed(NamedTuple):
    formula: Expr
    #: the integral converges only where each of these is positive
    conditions: tuple[Expr, ...] = ()


@lru_cache(maxsize=1024)
def closed_integral(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    """The integral in closed form, with every symbol positive. None where the table has nothing, or it diverges."""
    found = _by_terms(body, t, low, high)
    is_open = found is None and not body.has(sympy.Min, sympy.Max, sympy.Integral)
    if is_open and all(isinstance(each, exp) or not each.has(t) for each in body.atoms(sympy.Function)):
        found = _by_substitution(body, t, low, high)
    if found is None or any(each.is_number and not each.is_positive for each in found.conditions):
        return None
    return Closed(
        found.formula, tuple(each for each in dict.fromkeys(found.conditions) if not is_evidently_positive(each))
    )


def antiderivative(k: int, r: Expr, t: Expr) -> Expr:
    """The antiderivative of t^k exp(−rt), at `t`."""
    if r == 0:
        return t ** (k + 1) / (k + 1)
    if t is oo:
        return S.Zero
    return -exp(-r * t) * sympy.Add(*(sympy.ff(k, i) * t ** (k - i) / r ** (i + 1) for i in range(k + 1)))


def _total(parts: list[tuple[Expr, Closed | None]]) -> Closed | None:
    known = [(c, each) for c, each in parts if each]
    formula = sympy.Add(*(c * each.formula for c, each in known))
    return Closed(formula, sum((each.conditions for _, each in known), ())) if len(known) == len(parts) else None


def _by_terms(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    terms = terms_of(body, t)
    return None if terms is None else _total([(c, _of_shape(it, low, high)) for it, c in terms.items() if c != 0])


def _of_shape(shape: IntegrandShape, low: Expr, high: Expr) -> Closed | None:
    a, decays = shape.power, dict(shape.decays)
    rate = decays.get(S.One, S.Zero)
    if not decays:
        return _of_power(a, low, high)
    if shape.is_elementary:
        return Closed(antiderivative(int(a), rate, high) - antiderivative(int(a), rate, low))
    if a.is_Integer and a >= 0 and decays.keys() <= {1, 2} and is_evidently_positive(decays[S(2)]):
        return Closed(_gaussian(int(a), rate, decays[S(2)], low, high))
    (p, b), *others = decays.items()
    if not others and is_evidently_positive(b) and is_evidently_positive(p):
        return Closed(_gamma_integral(a, p, b, low, high), (a + 1,) if low == 0 else ())
    if not others and is_evidently_positive(b) and is_evidently_positive(-p) and (low, high) == (0, oo):
        return Closed(_gamma_integral(-a - 2, -p, b, low, high), (-a - 1,))  # in 1/t
    return None


def _of_power(a: Expr, low: Expr, high: Expr) -> Closed | None:
    conditions = ((a + 1,) if low == 0 else ()) + ((-a - 1,) if high is oo else ())
    if len(conditions) > 1 or (a == -1 and conditions):
        return None
    if a == -1:
        return Closed(log(high / low))
    top, bottom = (S.Zero if end in (0, oo) else end ** (a + 1) for end in (high, low))
    return Closed(bottom / (-a - 1) if high is oo else (top - bottom) / (a + 1), conditions)


def _gaussian(k: int, r: Expr, b: Expr, low: Expr, high: Expr) -> Expr:
    """I_k = ∫ t^k E dt with E = exp(−rt − bt²). I_0 is an erfc, and 2b I_(k+1) = k I_(k−1) − r I_k − [t^k E]."""
    root = raised(b, S.Half)
    ends = [(sign, end) for sign, end in ((1, low), (-1, high)) if end is not oo]
    area = sympy.Add(
        *(sign * sympy.erfc(sympy.factor_terms(sympy.expand(2 * b * end + r)) / (2 * root)) for sign, end in ends)
    )
    if r == 0 and low == 0 and high is not oo:
        area = sympy.erf(root * high)
    before, current = S.Zero, sympy.sqrt(sympy.pi) / (2 * root) * exp(r**2 / (4 * b)) * area
    for j in range(k):
        edges = [sign * end**j * exp(-r * end - b * end**2) for sign, end in ends]
        terms = [*edges, *(j * each for each in sympy.Add.make_args(before))]
        terms += [-(r * each) for each in sympy.Add.make_args(current)]
        before, current = current, sympy.Add(*(each / (2 * b) for each in terms))
    return current


def _gamma_integral(a: Expr, p: Expr, b: Expr, low: Expr, high: Expr) -> Expr:
    """∫ t^a exp(−b t^p) dt is ∫ u^(s−1) exp(−u) du/(p b^s), with u = b t^p and s = (a + 1)/p."""
    s = sympy.expand((a + 1) / p)
    start, end = (each if each in (0, oo) else b * each**p for each in (low, high))
    if s.is_Integer and s > 0:
        area = antiderivative(int(s) - 1, S.One, end) - antiderivative(int(s) - 1, S.One, start)
    elif start == 0 and end is oo:
        area = gamma(1 + s) / s if p != 1 and a.is_Integer else gamma(s)  # as in a Weibull law's mean
    elif start == 0:
        area = sympy.lowergamma(s, end, evaluate=False)
    else:
        area = sympy.uppergamma(s, start, evaluate=False)
        area -= 0 if end is oo else sympy.uppergamma(s, end, evaluate=False)
    return area / p * raised(b, -s)


def _by_substitution(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    body = among_positives(lambda it: sympy.powsimp(it, combine="exp"), body)
    constant, varying = body.as_independent(t, as_Add=False)
    attempts = (method(varying, t, low, high) for method in _METHODS)
    found = next(filter(None, attempts), None)
    return found and found._replace(formula=powers_joined(constant * found.formula))


def _without(product: Expr, factor: Expr) -> Expr:
    return sympy.Mul(*(each for each in sympy.Mul.make_args(product) if each != factor))


def _as_derivative(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    """The integral of a body of the form g′ exp(g) or g′ g^q, up to a constant factor; else None."""
    for factor in sympy.Mul.make_args(body):
        base, q = factor.as_base_exp()
        g = q if base is sympy.E else base
        if base is not sympy.E and (q.has(t) or not base.is_Add):
            continue
        if (ratio := powers_joined(_without(body, factor) / powers_joined(g.diff(t)))).has(t):
            continue
        primitive = factor if base is sympy.E else log(g) if q == -1 else g ** (q + 1) / (q + 1)
        top, bottom = (_at_end(primitive, t, end) for end in (high, low))
        if top is not None and bottom is not None:
            return Closed(ratio * (top - bottom))
    return None


def _at_end(expr: Expr, t: Symbol, end: Expr) -> Expr | None:
    """The expression's limit as t goes to `end`, where putting the end in gives that; else None."""
    if end not in (0, oo):
        return expr.xreplace({t: end})
    value = among_positives(lambda it: it.xreplace({Symbol(f"+{t}", positive=True): end}), expr)
    is_open = value.has(oo, -oo, sympy.zoo, sympy.nan) or any(each.base == 0 for each in value.atoms(sympy.Pow))
    return None if is_open else value


def _beta(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    """∫₀^∞ t^a (d + c t^p)^(−q) dt is Γ(1 + s) Γ(q − s)/(s |p| Γ(q) d^q) (d/c)^s, with s = (a + 1)/p."""
    sums = [each for each in sympy.Mul.make_args(body) if each.is_Pow and each.base.is_Add and not each.exp.has(t)]
    if len(sums) != 1 or (low, high) != (0, oo):
        return None
    inner, outer, q = terms_of(sums[0].base, t) or {}, terms_of(_without(body, sums[0]), t) or {}, -sums[0].exp
    d = inner.pop(IntegrandShape(), S.Zero)
    if len(inner) != 1 or len(outer) != 1 or any(each.decays for each in (*inner, *outer)):
        return None
    (((p, _), c),), (((a, _), front),) = inner.items(), outer.items()
    steepness = -p if p.could_extract_minus_sign() else p
    if not all(map(is_evidently_positive, (c, d, steepness))):
        return None
    s = sympy.expand((a + 1) / p)
    if (q - s).is_nonpositive or s.is_nonpositive:
        return None
    falling = 1 / sympy.ff(q - 1, s) if s.is_Integer else gamma(q - s) / gamma(q)
    formula = front * gamma(1 + s) * falling / sympy.expand(s * steepness) * raised(d, s - q) * raised(c, -s)
    return Closed(formula, tuple(sympy.expand(each * steepness) for each in (s, q - s)))


def _beta_of_exponential(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    """∫₀^∞ exp(−rt) (1 − exp(−bt))^q dt is B(r/b, q + 1)/b, and each further factor t is −∂/∂r of that."""
    sums = [each for each in sympy.Mul.make_args(body) if each.is_Pow and each.base.is_Add and not each.exp.has(t)]
    if len(sums) != 1 or (low, high) != (0, oo):
        return None
    b, outer, q = -log(1 - sums[0].base).diff(t), terms_of(_without(body, sums[0]), t) or {}, sums[0].exp
    if sums[0].base != 1 - exp(-b * t) or b.has(t) or len(outer) != 1:
        return None
    ((shape, front),), r = outer.items(), sympy.Dummy("r")
    if not shape.is_elementary or not shape.decays or not is_evidently_positive(b):
        return None
    formula = (gamma(r / b) * gamma(q + 1) / gamma(r / b + q + 1) / b).diff(r, shape.power) * (-1) ** shape.power
    formula = formula.xreplace({r: dict(shape.decays)[S.One]}).replace(gamma, lambda it: gamma(sympy.expand(it)))
    return Closed(front * formula, (q + 1,))


def _in_other_variable(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    """Integrates by substituting u = t + d, under a power of t + d; or u = exp(ct), under an exponential of that."""
    u = sympy.Dummy("u")
    for time, slope, ends in _changes(body, t, u):
        changed = body.xreplace({t: time}).replace(
            lambda it: it.is_Pow and it.base.is_Add and it.base.has(u), lambda it: sympy.expand(it.base) ** it.exp
        )
        changed = changed.replace(exp, lambda power: sympy.Mul(*map(_exp_of_term, sympy.Add.make_args(power.expand()))))
        start, end = (each if each is oo else sympy.expand(ends.xreplace({t: each})) for each in (low, high))
        if (start == 0 or is_evidently_positive(start)) and (found := _by_terms(changed * slope, u, start, end)):
            return found
    return None


def _exp_of_term(term: Expr) -> Expr:
    times, logarithm = term.as_independent(log, as_Add=False)
    return logarithm.args[0] ** times if isinstance(logarithm, log) else exp(term)


def _changes(body: Expr, t: Symbol, u: Symbol) -> Iterator[tuple[Expr, Expr, Expr]]:
    """The substitutions worth trying, each as t in terms of u, dt/du, and u in terms of t."""
    for each in sorted(body.atoms(sympy.Pow), key=sympy.default_sort_key):
        if each.base.is_Add and is_evidently_positive(slope := each.base.diff(t)) and not slope.has(t):
            shift = sympy.expand(each.base / slope - t)
            yield u - shift, S.One, t + shift
    inner = {it for each in body.atoms(exp) for it in each.args[0].atoms(exp)}
    for each in sorted(inner, key=sympy.default_sort_key):
        if is_evidently_positive(c := each.args[0].diff(t)) and not c.has(t):
            yield log(u) / c, 1 / (c * u), exp(c * t)


def _term_by_term(body: Expr, t: Symbol, low: Expr, high: Expr) -> Closed | None:
    factors = sympy.Mul.make_args(body)
    if (first := next((each for each in factors if each.is_Add), None)) is None:
        return None
    return _total([(S.One, closed_integral(_without(body, first) * each, t, low, high)) for each in first.args])


_METHODS = (_as_derivative, _beta, _beta_of_exponential, _in_other_variable, _term_by_term)

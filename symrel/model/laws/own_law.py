"""A law that the user gives by its survival function, density or hazard."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import sympy
from sympy import Expr, S, Symbol, exp, oo

from symrel.algebra.integral_table import Closed, closed_integral
from symrel.algebra.integrands import among_positives, powers_joined
from symrel.errors import InvalidInput
from symrel.model.laws.law import Draw, Law, Phases, Piece, placeholder
from symrel.model.laws.law_curves import TIME, LawCurves

KINDS = ("survival", "density", "hazard")
_Pieces = tuple[Piece, ...]


@dataclass(frozen=True)
class OwnLaw(Law):
    """A user's law. `formula` and its `pieces`, between the kinks of any min or max, are in TIME and placeholders."""

    kind: str
    formula: Expr
    pieces: _Pieces
    name = "own"

    def _filled(self, expr: Expr, t: Expr) -> Expr:
        inner = {bound: Symbol(f"{t}'") for each in expr.atoms(sympy.Integral) for bound in each.variables}
        return expr.xreplace({TIME: t, **inner, **dict(zip(self.generic().arguments, self.arguments))})

    def _in(self, pieces: _Pieces, t: Expr) -> list[Piece]:
        filled = (Piece(*(self._filled(each, t) for each in piece)) for piece in pieces)
        return [each for each in filled if each.low != each.high and each.function != 0]

    def given(self, t: Expr) -> Expr:
        """The function as the user gave it."""
        return self._filled(self.formula, t)

    def density(self, t: Expr) -> list[Piece]:
        return self._in(_densities(self.kind, self.pieces), t)

    def survival(self, t: Expr) -> list[Piece]:
        return self._in(_survivals(self.kind, self.pieces), t)

    def hazard(self, t: Expr) -> Expr | None:
        hazard = _hazard(self.kind, self.pieces)
        return None if hazard is None else self._filled(hazard, t)

    def phases(self) -> Phases | None:
        if (hazard := _hazard(self.kind, self.pieces)) is None:
            return None
        whole = {placeholder(at): each for at, each in enumerate(self.arguments) if each.is_Integer and abs(each) < 9}
        return None if hazard.xreplace(whole).has(TIME) else Phases({0: S.One}, [(self._filled(hazard, TIME), None)])

    def _closed(self, k: int, r: Expr) -> Closed | None:
        """E[X^k exp(−rX)] in closed form, from the density or by parts from the survival function; or None."""
        t = sympy.Dummy("t")
        by_density = t**k * exp(-r * t), self.density(t), S.Zero
        by_parts = (t**k * exp(-r * t)).diff(t), self.survival(t), S.Zero if k else S.One
        for weight, pieces, start in (by_density, by_parts) if self.kind == "density" else (by_parts, by_density):
            parts = [closed_integral(weight * each.function, t, each.low, each.high) for each in pieces]
            if len(known := list(filter(None, parts))) == len(parts):
                total = start + sympy.Add(*(each.formula for each in known))
                return Closed(_tidied(total) if r == 0 else _spread(total), sum((it.conditions for it in known), ()))
        return None

    def tilted(self, k: int, r: Expr) -> Expr | None:
        closed = Closed(S.One) if k == 0 and r == 0 else _closed(self, k, r)
        return closed.formula if closed else None

    def stably_tilted(self, k: int, r: Expr) -> Expr | None:
        if r != 0 or (closed := Closed(S.One) if k == 0 else _closed(self, k, r)) is None:
            return None
        if closed.formula.has(sympy.erfc, sympy.uppergamma, sympy.Ei, sympy.expint):
            return None
        return sympy.Piecewise((closed.formula, sympy.And(*(each > 0 for each in closed.conditions))), (oo, True))

    def mean_conditions(self) -> tuple[Expr, ...]:
        closed = _closed(self, 1, S.Zero)
        return closed.conditions if closed else ()

    def requirements(self) -> list[tuple[str, Expr]]:
        return []

    def bounds(self) -> list[tuple[str, Expr]]:
        rule = "the kinks of its min or max must lie in the order that they have at the model's own values"
        return [(rule, self._filled(each.high - each.low, TIME)) for each in self.pieces[:-1]]

    def text(self, show: Callable[[Expr], str]) -> str:
        return f"{self.kind}: {show(self.given(Symbol('t')))}"

    def check(self, values: Mapping[Symbol, Expr]) -> None:
        super().check(values)
        law = self.at(values)
        if all(each.is_number for each in law.arguments) and (fault := law.curves().fault):
            raise InvalidInput(f"the {self.kind_in_words} is no distribution: {fault[0]}", fault[1])

    @property
    def kind_in_words(self) -> str:
        return "law with this " + ("survival function" if self.kind == "survival" else self.kind)

    def curves(self) -> LawCurves:
        return _curves(self)

    def scale(self, values: Mapping[Symbol, Expr]) -> Expr:
        law = self.at(values)
        return sympy.Rational(f"{law.bulk()[0]:.1g}") if all(each.is_number for each in law.arguments) else S.One

    def sampler(self, random: Random) -> Draw:
        quantile = self.curves().quantile
        return lambda: quantile(random.expovariate(1))

    def bulk(self) -> tuple[float, float]:
        early, median, late = map(self.curves().time_of, (0.84, 0.5, 0.16))
        return median, (late - early) / 2

    def peaks(self) -> list[float]:
        sums = (each.args for each in self.formula.atoms(sympy.Add))
        is_mixture = self.kind != "hazard" and any(sum(it.has(TIME) for it in terms) > 1 for terms in sums)
        return self.curves().peaks + self.curves().spikes if is_mixture else []

    def tail_index(self) -> float:
        return self.curves().tail_index


_closed = lru_cache(maxsize=256)(OwnLaw._closed)


@lru_cache(maxsize=256)
def _curves(law: OwnLaw) -> LawCurves:
    functions = (_densities(law.kind, law.pieces), _survivals(law.kind, law.pieces))
    return LawCurves(law.kind, law.formula, law.pieces, *functions, dict(zip(law.generic().arguments, law.arguments)))


def _spread(transform: Expr) -> Expr:
    """The transform as a sum of products with one exponential each, unless that is longer.

    This undoes the factor r of the integration by parts.
    """
    terms = []
    for term in sympy.Add.make_args(transform):
        factors = (sympy.Add.make_args(each) for each in sympy.Mul.make_args(term))
        terms += [sympy.powsimp(sympy.Mul(*each), combine="exp") for each in itertools.product(*factors)]
    spread = sympy.Add(*terms).replace(exp, lambda it: exp(min(it, sympy.expand(it), key=sympy.count_ops)))
    return min(spread, transform, key=sympy.count_ops)


def _tidied(moment: Expr) -> Expr:
    """The moment with its powers joined and, where that is shorter, with ratios such as Γ(a + 1)/Γ(a) reduced."""
    moment = powers_joined(moment)
    return min(moment, sympy.gammasimp(moment), key=sympy.count_ops) if len(moment.atoms(sympy.gamma)) > 1 else moment


def _area(function: Expr, low: Expr, high: Expr) -> Expr:
    u = Symbol("#u")
    body = function.xreplace({TIME: u})
    closed = closed_integral(body, u, low, high) if body != 0 else Closed(S.Zero)
    return closed.formula if closed else sympy.Integral(body, (u, low, high))


@lru_cache(maxsize=64)
def _survivals(kind: str, pieces: _Pieces) -> _Pieces:
    """The pieces of the survival function, from those of the given `kind`: S(t) = ∫ₜ^∞ f = exp(−∫₀ᵗ h)."""
    if kind == "survival":
        return pieces
    found = []
    for at, (low, high, function) in enumerate(pieces):
        others = pieces[at + 1 :] if kind == "density" else pieces[:at]
        whole = sympy.Add(*(_area(each.function, each.low, each.high) for each in others))
        if kind == "density":
            survival = whole + _area(function, TIME, high)
        else:
            survival = among_positives(_decayed, whole + _area(function, low, TIME))
        found.append(Piece(low, high, survival if survival.has(sympy.Integral) else powers_joined(survival)))
    return tuple(found)


def _decayed(total: Expr) -> Expr:
    """exp(−total), with powers in place of logarithms."""
    terms = (each.as_independent(sympy.log, as_Add=False) for each in sympy.Add.make_args(sympy.expand_mul(total)))
    return sympy.Mul(*(it.args[0] ** -c if isinstance(it, sympy.log) else exp(-c * it) for c, it in terms))


@lru_cache(maxsize=64)
def _densities(kind: str, pieces: _Pieces) -> _Pieces:
    if kind == "density":
        return pieces
    if kind == "survival":
        return tuple(each._replace(function=_joined(-each.function.diff(TIME))) for each in pieces)
    return tuple(it._replace(function=h.function * it.function) for h, it in zip(pieces, _survivals(kind, pieces)))


def _joined(expr: Expr) -> Expr:
    return among_positives(lambda it: sympy.powsimp(sympy.factor_terms(it), combine="exp"), expr)


@lru_cache(maxsize=64)
def _hazard(kind: str, pieces: _Pieces) -> Expr | None:
    if len(pieces) > 1:
        return None
    if kind == "hazard":
        return powers_joined(pieces[0].function)
    survival = _survivals(kind, pieces)[0].function
    if survival.has(sympy.Integral):
        return None
    hazard = powers_joined(-among_positives(lambda it: sympy.expand_log(sympy.log(it)), survival).diff(TIME))
    return sympy.factor(hazard) if hazard.is_rational_function(TIME) and not hazard.atoms(exp) else hazard

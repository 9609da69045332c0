"""Integrals and limits of exact fractions, in the same variables as the solution uses, so that equal things cancel."""

from __future__ import annotations

import sympy
from sympy import Expr, S, Symbol, oo

from symrel.algebra.field import Ratio
from symrel.algebra.integrands import is_evidently_positive
from symrel.checking.meaning.function_kinds import NoFormula
from symrel.checking.meaning.kernel_functions import UNSPECIFIED
from symrel.checking.meaning.unknowns import substituted
from symrel.clocks.law_integrals import exponential_terms, integral
from symrel.clocks.occupancy import ExactOccupancy
from symrel.clocks.races import Race
from symrel.clocks.substitution import in_laws
from symrel.errors import Unsupported
from symrel.model.laws.named_laws import Piece
from symrel.model.record import ModelRecord
from symrel.notation.functions import Density, Survival, clock_letters, is_general
from symrel.process.exploration import NONE, STOP, Arc, Process
from symrel.process.regions import Region

_MOST_STEPS = 6  # of L'Hôpital's rule


class Infinite(Exception):
    """A measure or a limit in the claim is infinite."""


class Calculus:
    def __init__(self, model: ModelRecord, occupy: ExactOccupancy) -> None:
        self.model, self.occupy, self.field = model, occupy, occupy.field
        self.clocks = {clock.letter: at for at, clock in enumerate(model.clocks)}
        self.laws = {clock.letter: clock.law for clock in model.clocks if clock.law and occupy.laws}

    def with_laws(self, ratio: Ratio) -> Ratio:
        """Densities and survival functions are kept until here, since an integral knows better what to do."""
        atoms = [each for each in ratio.atoms() if each.has(Density, Survival)] if self.laws else []
        try:
            return substituted(ratio, {it: self.field(in_laws(it, self.laws)) for it in atoms}) if atoms else ratio
        except Unsupported:
            raise NoFormula("a law in the claim has no single formula in t", "Claim a transform.") from None

    def integral(self, body: Ratio, t: Symbol, low: Expr, high: Expr) -> Ratio:
        varying = [self.field.place(each) for each in body.atoms() if t in each.free_symbols]
        content, factors = body.below.factor() if len(body.below) > 1 else (1, [(body.below, 1)])
        constant, divisor = self.field(int(content)), S.One
        for factor, power in factors:
            if any(factor.degrees()[at] > 0 for at in varying):
                divisor *= self.field.expr(factor) ** power
            else:
                constant *= self.field.ratio(factor) ** power
        shapes: dict[Expr, list[Expr]] = {}
        for term in sympy.Add.make_args(self.field.expr(body.above)):
            parts = sympy.Mul.make_args(term / divisor)
            shape = sympy.Mul(*(it for it in parts if t in it.free_symbols))
            shapes.setdefault(shape, []).append(sympy.Mul(*(it for it in parts if t not in it.free_symbols)))
        terms = (self.field(sympy.Add(*each)) * self._of_shape(shape, t, low, high) for shape, each in shapes.items())
        return sum(terms, self.field(0)) / constant

    def _of_shape(self, shape: Expr, t: Symbol, low: Expr, high: Expr) -> Ratio:
        clocks = [it for it in sympy.Mul.make_args(shape) if isinstance(it, Density | Survival) and it.args[1] == t]
        terms = exponential_terms(shape / sympy.Mul(*clocks), t)
        ringing = [self.clocks[it.args[0]] for it in clocks if isinstance(it, Density)]
        running = frozenset(self.clocks[it.args[0]] for it in clocks)
        if clocks and terms is not None and (low, high) == (0, oo) and len(ringing) < 2 and len(running) == len(clocks):
            races = (self.field(c) * self._race(running, next(iter(ringing), None), k, r) for c, k, r in terms)
            return sum(races, self.field(0))
        if ringing and clocks == [shape]:
            return self.of(Survival(shape.args[0], low) - (0 if high is oo else Survival(shape.args[0], high)))
        if len(clocks) == 1 and shape == Density(*clocks[0].args) / Survival(*clocks[0].args) and low == 0:  # a hazard
            return -self.field(sympy.log(Survival(clocks[0].args[0], high)))
        if high is oo and not clocks and any(r == 0 or is_evidently_positive(-r) for _, _, r in terms or ()):
            raise Unsupported("an integral in the claim does not converge", "Check the signs of its exponents.")
        found = integral(in_laws(shape, self.laws), Piece(low, high, S.One), t)
        if found.has(sympy.Integral) and high is not oo and (is_general(found) or high.free_symbols):
            raise NoFormula("an integral in the claim has no closed form", "Claim its transform.")
        return self.field(found)

    def _race(self, running: frozenset[int], ringing: int | None, k: int, r: Expr) -> Ratio:
        """∫ t^k exp(−rt) times the density of one clock (or none) and the survival functions of the others."""
        race = Race(self.model, running, laws=self.occupy.laws)
        if k > 1 and ringing is None and len(running) == 1:  # by parts
            (clock,) = running
            if r == 0:
                return self.field(race.moment(clock, k + 1, r)) / (k + 1)
            return (k * self._race(running, None, k - 1, r) - self._race(running, clock, k, r)) / self.field(r)
        if k > 1 or (ringing is not None and len(running) == 1):
            return self.field(race.moment(ringing, k, r))
        process = Process(self.model, NONE, {}, {0: [Arc(0, STOP, r)]}, {0: 0}, {0: running}, {}, [])
        found = self.occupy(process, Region([0], []), k)
        return found.times[0] if ringing is None else found.rings[0][ringing]

    def generating_function(self, sequence: Ratio, n: Symbol, z: Symbol) -> Ratio:
        """Of Σ c nᵏ aⁿ, which is Σ c (z d/dz)ᵏ 1/(1 − az)."""
        total, divisor = self.field(0), self.field.expr(sequence.below)
        for term in sympy.Add.make_args(self.field.expr(sequence.above)):
            constant, shape = (term / sympy.factor_terms(divisor)).as_independent(n, as_Add=False)
            powers = [each.as_base_exp() for each in sympy.Mul.make_args(shape) if each != 1]
            own = [(base, exponent / n) for base, exponent in powers if base != n]
            k = sum(exponent for base, exponent in powers if base == n)
            if any(it.has(n) for pair in own for it in pair) or not (S(k).is_Integer and k >= 0):
                raise Unsupported("a sequence in the claim is no sum of geometric ones", "Claim its values.")
            found = 1 / (1 - self.field(z * sympy.Mul(*(base**exponent for base, exponent in own))))
            for _ in range(k):
                found = found.derivative({z: z})
            total += found * constant
        return total

    def of(self, expr: Expr) -> Ratio:
        """Of an expression whose integrals and survival functions may have become simpler."""
        expr = expr.replace(lambda it: isinstance(it, Survival) and it.args[1] == 0, lambda it: S.One)
        if expr.has(sympy.nan, sympy.zoo) or expr in (oo, -oo):
            raise Unsupported("a limit in the claim cannot be taken", "Claim the formula that it leads to.")
        ratio = self.field(expr)
        single = [it for it in ratio.atoms() if isinstance(it, sympy.Integral) and len(it.limits) == 1]
        values = {it: self.integral(self.field(it.function), *it.limits[0]) for it in single if is_general(it)}
        return substituted(ratio, values) if values else ratio

    def limit(self, ratio: Ratio, variable: Symbol, end: Expr) -> Ratio:
        """By L'Hôpital's rule; at ∞, of a rational function only."""
        field = self.field
        if any(it.name.startswith(UNSPECIFIED) for it in clock_letters(sympy.Tuple(*ratio.atoms()))):
            raise Unsupported("a limit needs more than the mean times of unspecified steps", "Claim its result.")
        if end is oo:
            if any(variable in each.free_symbols for each in ratio.atoms() if each != variable):
                raise Unsupported(f"the limit as {variable} grows is not taken", "Claim the formula that it leads to.")
            ratio, end = substituted(ratio, {variable: 1 / field(variable)}), S.Zero
        sides = [field.ratio(ratio.above), field.ratio(ratio.below)]
        for _ in range(_MOST_STEPS):
            above, below = (self._at(each, variable, end) for each in sides)
            if below:
                return above / below
            if above:
                raise Infinite
            sides = [each.derivative({variable: S.One}) for each in sides]
        raise Unsupported("a limit in the claim cannot be taken", "Claim the formula that it leads to.")

    def _at(self, ratio: Ratio, variable: Symbol, end: Expr) -> Ratio:
        atoms = [each for each in ratio.atoms() if variable in each.free_symbols]
        return substituted(ratio, {it: self.of(it.subs(variable, end)) for it in atoms}) if atoms else ratio

"""The sign of a derivative over the parameters' ranges: proved, or refuted by two points, and never guessed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import flint
import sympy
from sympy import Expr, Symbol

from symrel import limits
from symrel.algebra.field import Poly, Ratio
from symrel.algebra.sign_proofs import SignProver
from symrel.analysis.trial_points import sample_points
from symrel.errors import Unsupported
from symrel.model.heavy_tails import infinite_means
from symrel.notation import tree
from symrel.notation.functions import Transform, is_general, is_nested_integral
from symrel.notation.tree import Node
from symrel.numerics.balls import Undefined, evaluate, rational
from symrel.numerics.precision import working_precision
from symrel.results.derivatives import Derivative
from symrel.results.solution import ModelSolution

Point = dict[Symbol, Expr]
_MOST_TERMS = 100_000
_WORDS = {1: "+", -1: "-", 0: "0"}


@dataclass(frozen=True)
class Sign:
    word: str
    #: for "mixed": a point where the derivative is positive, and one where it is negative
    witnesses: tuple[Point, ...] = ()
    #: exactly where it is positive, if that is short
    condition: Node | None = None


class Signs:
    def __init__(self, solution: ModelSolution) -> None:
        self.solution, self.field, self.model = solution, solution.fractions.field, solution.model
        self._atom_value = cache(self._value_of_atom)

    def __reduce__(self) -> tuple[type[Signs], tuple[ModelSolution]]:
        return Signs, (self.solution,)

    def of(self, derivative: Derivative) -> Sign:
        if derivative.solution is not self.solution:
            return self._explicit.of(derivative)
        if derivative.is_constant:
            return Sign("0")
        if not derivative.of.is_searched:  # its fraction would be far too long
            return Sign("unknown")
        try:
            with limits.fewer_terms(_MOST_TERMS):
                return self._of(derivative)
        except limits.TooManyTerms:
            return Sign("unknown")

    def _of(self, derivative: Derivative) -> Sign:
        ratio = derivative.of.exact
        if not isinstance(ratio, Ratio):
            return Sign("unknown")
        if all(each.is_Symbol for each in ratio.atoms()) and len(derivative.direction) == 1:
            at = self.field.place(derivative.parameter.symbol)
            if ratio.size > 200 and (found := self._witnesses(ratio, at)):
                return Sign("mixed", found)  # spares the long product below
            slope = self.field.ratio(
                ratio.above.derivative(at) * ratio.below - ratio.above * ratio.below.derivative(at)
            )
        else:
            slope = derivative.exact
        sign, open_factors = self.split(slope)
        if not open_factors:
            return Sign(_WORDS[sign])
        if len(open_factors) == 1 and isinstance(atom := self.field.expr(open_factors[0]), sympy.log):
            inner, open_factors = self.split(self.field(atom.args[0] - 1))
            if not open_factors:
                return Sign(_WORDS[sign * inner])
            sign *= inner
        if proved := self._with_series(sign, open_factors):
            return Sign(_WORDS[proved])
        found = self._witnesses(slope)
        return Sign("mixed" if found else "unknown", found, self._condition(sign, open_factors))

    @cached_property
    def _explicit(self) -> Signs:
        return Signs(self.solution.explicit)

    def split(self, ratio: Ratio) -> tuple[int, list[Poly]]:
        ranges = self._ranges(ratio)
        (above, one), (below, other) = ranges.split(ratio.above), ranges.split(ratio.below)
        return above * below, one + other

    def _ranges(self, ratio: Ratio) -> SignProver:
        field, model = self.field, self.model
        kinds = {each.symbol: each.range for each in model.parameters}
        sums = [*self.solution.fractions.named, *self.solution.fractions.occupy.groups]
        groups, free = [[field.place(member) for member in group] for group in sums], []
        for atom in ratio.atoms():
            kind = kinds.get(atom, "positive") if atom.is_Symbol else self._kind(atom)
            if kind == "probability" and not any(atom in group for group in sums):
                groups.append([field.place(atom), field.place(1 - atom)])
            elif kind == "real":
                free.append(field.place(atom))
        ranges = SignProver(field, groups, free + [field.place(each) for each, kind in kinds.items() if kind == "real"])
        for poly in self._positive:
            ranges.assume_positive(poly)
        return ranges

    @cached_property
    def _positive(self) -> list[Poly]:
        """What the model itself needs to be positive, such as n − 1 in the rate (n − 1)λ."""
        needs = [step.rate for step in self.model.transitions if step.rate is not None and not step.rate.is_Atom]
        needs += [expr for clock in self.model.clocks if clock.law for _, expr in clock.law.requirements()]
        needs += [expr for clock in self.model.clocks if clock.law for expr in clock.law.mean_conditions()]
        ratios = [self.field(each) for each in dict.fromkeys(needs)]
        plain = [
            each for each in ratios if each and each.below.is_constant() and all(it.is_Symbol for it in each.atoms())
        ]
        return [each.above for each in plain if min(each.above.coeffs()) < 0]

    def _kind(self, atom: Expr) -> str:
        if isinstance(atom, Transform) and atom.args[1] == 0:
            return "probability"
        if isinstance(atom, Transform) or isinstance(-atom, Transform):
            return "positive"
        real = {each.symbol for each in self.model.parameters if each.range == "real"}
        assumed = atom.xreplace({each: sympy.Dummy(positive=each not in real or None) for each in atom.atoms(Symbol)})
        if isinstance(assumed, sympy.exp) and assumed.args[0].is_negative:
            return "probability"
        if isinstance(assumed, sympy.Integral):  # the race's own integrals run forwards
            return "positive" if assumed.function.is_positive else "real"
        return "positive" if assumed.is_positive else "real"

    def _with_series(self, sign: int, factors: list[Poly]) -> int | None:
        """Tries again with exp(x) = 1 + x + x²/2 + a positive rest, and with exp(−x) = 1 − x + such a rest."""
        if sum(map(len, factors)) > 60:
            return None
        product = self.field.ratio(math.prod(map(self.field.lift, factors)))
        decays = [each for each in product.atoms() if isinstance(each, sympy.exp) and self._kind(each) == "probability"]
        if not 0 < len(decays) <= 2:
            return None
        for bound in (lambda x, rest: 1 / (1 + x + x**2 / 2 + rest), lambda x, rest: 1 - x + rest):
            series = {self.field.place(it): bound(-it.args[0], sympy.Dummy()) for it in decays}
            atoms = [series.get(at, each) for at, each in enumerate(self.field.generators)]
            terms = (
                int(c) * math.prod(each ** int(e) for each, e in zip(atoms, exponents))
                for exponents, c in product.above.terms()
            )
            again, still_open = self.split(self.field(sympy.Add(*terms)))
            if not still_open:
                return sign * again
        return None

    def _condition(self, sign: int, factors: list[Poly]) -> Node | None:
        if sum(map(len, factors)) > 24:
            return None
        field, write = self.field, self.solution.fractions.writer.write
        poly: Poly = sign * math.prod(map(field.lift, factors))
        gains = poly.context().from_dict({exponents: c for exponents, c in poly.terms() if c > 0})
        if len(factors) > 1 or gains.is_zero():
            return Node("compare", (write(field.ratio(poly)), tree.ZERO), (">",))
        return Node("compare", (write(field.ratio(gains)), write(field.ratio(gains - poly))), (">",))

    @cached_property
    def _points(self) -> list[Point]:
        own = self.model.values
        inside = len(own) == len(self.model.parameters) and all(own.values()) and not infinite_means(self.model)
        return [*([own] if inside else []), *sample_points(self.model, 48)]

    def _value_of_atom(self, atom: Expr, point: int) -> Any:
        values = self._points[point]
        try:
            return rational(values[atom]) if atom.is_Symbol else flint.arb(rational(evaluate(atom, values))) * _MARGIN
        except (Undefined, Unsupported):
            return flint.arb("nan")

    def _witnesses(self, ratio: Ratio, at: int | None = None) -> tuple[Point, ...]:
        """Points where the fraction, or its derivative by the generator at `at`, is positive and is negative."""
        found: dict[int, Point] = {}
        for point, sign in self._signs_at_points(ratio, at):
            found.setdefault(sign, self._points[point])
            if 1 in found and -1 in found:
                return found[1], found[-1]
        return ()

    def _signs_at_points(self, ratio: Ratio, at: int | None) -> Iterator[tuple[int, int]]:
        atoms = {self.field.place(each): each for each in ratio.atoms()}
        if any(is_general(each) or each.free_symbols - self.model.order.keys() for each in atoms.values()):
            return
        if any(map(is_nested_integral, atoms.values())):  # each point would take seconds
            return
        polys = [ratio.above, ratio.below]
        polys += [] if at is None else [each.derivative(at) for each in polys]
        exact = all(each.is_Symbol for each in atoms.values())
        if exact:
            context = flint.fmpq_mpoly_ctx.get(("x", self.field.context.nvars()), "lex")
            polys = [flint.fmpq_mpoly(each, context) for each in polys]
        slow = any(each.has(sympy.Integral) for each in atoms.values())
        for point in range(min(len(self._points), 8 if slow else 99)):
            numbers = {place: self._atom_value(atom, point) for place, atom in atoms.items()}
            if exact:
                arguments = [numbers.get(place, flint.fmpq(0)) for place in range(context.nvars())]
                above, below, *slopes = (each(*arguments) for each in polys)
            else:
                with working_precision(128):
                    above, below = (_in_balls(each, numbers) for each in polys)
                slopes = []
            value = slopes[0] * below - above * slopes[1] if slopes else above * below
            if below != 0:
                yield point, 1 if value > 0 else -1 if value < 0 else 0


_MARGIN = flint.arb(1, 1e-15)


def _in_balls(poly: Poly, numbers: dict[int, Any]) -> Any:
    terms = (
        math.prod((each ** int(powers[at]) for at, each in numbers.items()), start=flint.arb(c))
        for powers, c in poly.terms()
    )
    return sum(terms, flint.arb(0))

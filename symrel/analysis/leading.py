"""The leading term of a measure where the failure rates are small."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Field, Poly, Ratio
from symrel.algebra.graphs import components
from symrel.algebra.partial_fractions import coefficients
from symrel.algebra.radicals import is_zero
from symrel.analysis.trial_points import sample_points
from symrel.clocks.perturbation import PerturbedOccupancy
from symrel.clocks.substitution import in_laws
from symrel.errors import Unsupported
from symrel.model.changes import exponentials_as_rates
from symrel.model.laws.named_laws import Erlang
from symrel.model.record import ModelRecord, Reward
from symrel.model.standard import is_variance
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.functions import SumOverRoots
from symrel.notation.tree import Node
from symrel.numerics.balls import Undefined, evaluate
from symrel.process.exploration import NONE
from symrel.process.regions import is_nested, region_of, successors
from symrel.results.quantities import Quantity
from symrel.results.solution import solution_of

_MOST_ORDERS = 6


def leading_term(quantity: Quantity, small: Sequence[Symbol]) -> Node:
    """As all of `small` shrink together. A limit that is free of them, such as 1, comes with its first correction."""
    if _has_roots(quantity, small):
        return _by_perturbation(quantity, small)
    exact, solution = quantity.exact, quantity.solution
    if not isinstance(exact, Ratio):
        return quantity.whole
    if solution.form == "explicit" and any(it.has(sympy.Integral) and it.has(*small) for it in exact.atoms()):
        return _through_general_form(quantity, small)
    return tree.total(list(map(solution.fractions.writer.write, _Series(solution.model, small).terms(exact))))


def _has_roots(quantity: Quantity, small: Sequence[Symbol]) -> bool:
    """Is it a sum of positive rewards, under a clock that runs through a cycle whose rates are rational in `small`?"""
    solution, measure = quantity.solution, quantity.solution.catalogue[quantity.name]
    if solution.form == "kernel" or not isinstance(measure, Reward) or is_variance(measure):
        return False
    process = solution.pipeline.process(measure.until or NONE)
    regions = [region_of(process, node) for node, clocks in process.running.items() if clocks]
    laws = (solution.model.clocks[at].law for at in NONE.union(*process.running.values()))
    return (
        any(len(members) > 1 for each in regions for members in components(successors(each)))
        and not any(is_nested(process, each) for each in regions)
        and all(each.is_Rational and each >= 0 for each in (*measure.times.values(), *measure.counts.values()))
        and all(each.is_polynomial(*small) for each in process.weights)
        and not any(each.has(*small) for law in laws if law for each in law.arguments)
    )


def _by_perturbation(quantity: Quantity, small: Sequence[Symbol]) -> Node:
    """The elimination subtracts nothing, so the measure has as many right orders as each of its inputs."""
    model, form = quantity.solution.model, quantity.solution.form
    series = _Series(model, small)
    for extra in range(_MOST_ORDERS):
        fractions = (solution := solution_of(model, form, [quantity.name])).fractions
        fractions.occupy = PerturbedOccupancy(fractions.field, small, extra, laws=form == "explicit")
        if not isinstance(exact := solution.exact(quantity.name), Ratio):
            return quantity.whole
        terms = series.terms(exact)
        is_small = any(each.has(*small) for each in terms[0].atoms())
        if is_small or not exact or (len(terms) > 1 and series.order(terms[1]) <= extra):
            return tree.total(list(map(fractions.writer.write, terms)))
    raise _no_series()


def _through_general_form(quantity: Quantity, small: Sequence[Symbol]) -> Node:
    """There it is plain that a density integrates to 1."""
    model, solution = exponentials_as_rates(quantity.solution.model), quantity.solution
    laws = {it.letter: it.law for it in model.clocks if it.law and it.law.name != "exponential"}
    if any(each.has(*small) for law in laws.values() for each in law.arguments):
        raise _no_series()
    general = leading_term(Quantity(solution_of(model, "general", [quantity.name]), quantity.name), small)
    return tree.total(
        solution.fractions.writer.write(solution.fractions.field(in_laws(to_expr(it), laws)))
        for it in tree.terms_of(general)
    )


def _no_series() -> Unsupported:
    return Unsupported("no power series in the small parameters was found", "Use phase-type laws, or other --small.")


class _Series:
    def __init__(self, model: ModelRecord, small: Sequence[Symbol]) -> None:
        self.model, self.small, self.scale = model, small, sympy.Dummy(positive=True)
        self.positive = {it.symbol: sympy.Dummy(positive=True) for it in model.parameters if it.range != "real"}

    def terms(self, ratio: Ratio) -> list[Ratio]:
        """The leading term, and if that is free of the small parameters, the next one."""
        if any(each.has(sympy.Piecewise, sympy.Min, sympy.Max) for each in ratio.atoms()):
            cause = "the leading term depends on the order of some times"
            raise Unsupported(cause, "Give those times numbers with --fix.")
        first = self.leading(ratio)
        is_enough = is_zero(ratio - first) or any(atom.has(*self.small) for atom in first.atoms())
        return [first] if is_enough else [first, self.leading(ratio - first)]

    def order(self, term: Ratio) -> int:
        """The degree in the small parameters of a term that has only one."""
        places = list(map(term.field.place, self.small))
        above, below = (sum(int(each.monomial(0)[at]) for at in places) for each in (term.above, term.below))
        return above - below

    def leading(self, ratio: Ratio) -> Ratio:
        return self._lowest(ratio.above, ratio.field) / self._lowest(ratio.below, ratio.field) if ratio else ratio

    def _lowest(self, poly: Poly, field: Field) -> Ratio:
        scaled = {each: self.scale * each for each in self.small}
        atoms = {at: field.generators[at].xreplace(scaled) for at in field.used(poly)}
        curved = {at for at, atom in atoms.items() if atom.has(self.scale) and not field.generators[at].is_Symbol}
        for order in (2, 5, 10):
            series = {
                at: self._taylor(atom, order, field) if at in curved else field(atom) for at, atom in atoms.items()
            }
            terms = (
                math.prod((each ** int(e[at]) for at, each in series.items()), start=field(int(c)))
                for e, c in poly.terms()
            )
            found = coefficients(sum(terms, field(0)), field.place(self.scale))
            # the terms that the series leave out come later than these
            for each in found[: order + 1] if curved else found:
                if not self._vanishes(each):
                    return each
        raise Unsupported("the leading term lies beyond the tenth order of a series", "Use phase-type laws.")

    def _taylor(self, atom: Expr, order: int, field: Field) -> Ratio:
        terms = self._coefficients(atom, order, field)
        return sum((each * field(self.scale) ** power for power, each in enumerate(terms)), field(0))

    def _coefficients(self, expr: Expr, order: int, field: Field) -> list[Ratio]:
        """Of the power series in the scale. Those of exp(u) and u^a follow from f′ = u′f and u f′ = a u′f."""
        zero = field(0)
        if not expr.has(self.scale):
            return [field(expr), *[zero] * order]
        if expr.is_Add or expr.is_Mul:
            found, *others = (self._coefficients(each, order, field) for each in expr.args)
            for other in others:
                found = [
                    found[k] + other[k] if expr.is_Add else sum((found[j] * other[k - j] for j in range(k + 1)), zero)
                    for k in range(order + 1)
                ]
            return found
        is_exp = isinstance(expr, sympy.exp)
        if is_exp or (expr.is_Pow and not expr.exp.has(self.scale) and self._at_zero(expr.base) != 0):
            u, found = self._coefficients(expr.args[0], order, field), [field(self._at_zero(expr))]
            for k in range(1, order + 1):
                weights = [field(j if is_exp else expr.exp * j + j - k) for j in range(k + 1)]
                total = sum((weights[j] * u[j] * found[k - j] for j in range(1, k + 1)), zero)
                found.append(total / field(k) if is_exp else total / (field(k) * u[0]))
            return found
        found = []
        for power in range(order + 1):
            found.append(field(self._at_zero(expr) / math.factorial(power)))
            expr = expr.diff(self.scale)
        return found

    def _at_zero(self, expr: Expr) -> Expr:
        """With the parameters known to be positive, so that √(μ²) is μ."""
        value = expr.xreplace(self.positive).subs(self.scale, 0)
        roots = (it for it in value.atoms(sympy.Pow) if not it.exp.is_integer and it.base.is_Add)
        value = value.xreplace({it: sympy.factor(it.base) ** it.exp for it in roots})
        if value.has(sympy.nan, sympy.zoo, sympy.oo, sympy.Abs, sympy.sign, SumOverRoots, sympy.Subs):
            raise _no_series()
        return value.xreplace({dummy: symbol for symbol, dummy in self.positive.items()})

    def _vanishes(self, coefficient: Ratio) -> bool:
        """Algebra does not see that the integrals of a race sum to 1, but their closed forms for Erlang laws do."""
        if is_zero(coefficient):
            return True
        if not any(each.has(sympy.Integral) for each in coefficient.atoms()):
            return False
        laws = {
            it.letter: Erlang((sympy.S(2), sympy.prime(at + 1) * sympy.S.One))
            for at, it in enumerate(self.model.clocks)
        }
        try:
            expr = in_laws(coefficient.expr(), laws)
            return all(evaluate(expr, point) == 0 for point in sample_points(self.model, 3))
        except (Undefined, KeyError):
            raise _no_series() from None

"""A measure as a function of one parameter, and where it meets a target."""

from __future__ import annotations

import itertools
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import sympy
from sympy import Rational, Symbol

from symrel.algebra.factors import factorize
from symrel.algebra.field import Field, Poly, Ratio
from symrel.algebra.partial_fractions import coefficients, univariate
from symrel.analysis.parameter_domains import ParameterDomain, Stretch
from symrel.analysis.searches import IntervalSearch
from symrel.analysis.signs import Signs
from symrel.clocks.races import Tie
from symrel.domains.exact_numbers import Missing
from symrel.model.changes import direction
from symrel.model.record import Derived, ModelRecord, Parameter
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.numerics.balls import fraction, rational
from symrel.numerics.real_roots import End, between, real_roots
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE, solvable_process
from symrel.results.quantities import Quantity
from symrel.results.solution import ModelSolution, solution_of
from symrel.results.values import Value, Values, missing_values, values_of

#: an equation of more terms is solved as it stands
_FACTORED = 400

_OCTAVES, _MOST_STATES = 20_000, 150


class MeasureCurve:
    """The other parameters keep their values."""

    def __init__(self, model: ModelRecord, name: str, parameter: Parameter) -> None:
        self.model, self.name, self.parameter, self.symbol = model, name, parameter, parameter.symbol
        self.domain = ParameterDomain(model, parameter)
        self.low, self.high = self.domain.pieces[0].low, self.domain.pieces[-1].high
        #: values that a search must reach, such as those of a formula for the answer
        self.likely: list[Fraction] = []
        #: a search in numbers is then far quicker than a formula
        self.is_large = len(model.states) > _MOST_STATES and model.order.keys() - {self.symbol} <= model.values.keys()
        self._solution = solution_of(model, wanted=[name])
        self._solutions: dict[Fraction, Values | None] = {}

    def __getstate__(self) -> dict[str, object]:
        """Without FLINT's objects, which are found again when needed."""
        return {key: each for key, each in vars(self).items() if key != "ratio"} | {"_solutions": {}}

    def _values(self, x: Fraction) -> Values | None:
        if x not in self._solutions:
            point = self.domain.point(x)
            self._solutions = {x: None if point is None else self._solution.values.at(point)}
        return self._solutions[x]

    def at(self, x: Fraction) -> Value:
        """None outside the values that the model allows."""
        try:
            return _clamped(values.value(self.name)) if (values := self._values(x)) else None
        except Missing:
            if self.ratio is None:
                raise missing_values(self.model, self.name, self.symbol) from None
            return self.by_formula(x)
        except Tie:
            return None

    def by_formula(self, x: Fraction) -> Value:
        """For a rational measure. Where a rate is 0, this is its limit and perhaps not its value."""
        assert self.ratio is not None
        above, below = (univariate(each)(rational(x)) for each in (self.ratio.above, self.ratio.below))
        return fraction(above / below) if below else None

    def slope(self, x: Fraction) -> Value:
        return values.slope(self.name, self.symbol) if (values := self._values(x)) else None

    @cached_property
    def ratio(self) -> Ratio | None:
        """The measure as a rational function of the parameter, if it is one."""
        if self.domain.is_whole:
            return None
        alone = self.domain.alone
        solution = solution_of(alone, "explicit", [self.name])
        processes = (solvable_process(alone, it.until or NONE) for it in solution.catalogue.rewards([self.name]))
        if self.is_large or any(clocks for each in processes for clocks in each.running.values()):
            exact = self._in_a_cost(solution.catalogue)
        else:
            exact = solution.exact(self.name)
        return exact if isinstance(exact, Ratio) and set(exact.atoms()) <= {self.symbol} else None

    def _in_a_cost(self, catalogue: Catalogue) -> Ratio | None:
        """Where only formulas name the parameter, the measures in them are constants."""
        values = values_of(
            replace(self.domain.alone, parameters=())
        )  # with no value for it, whatever needs it is Missing

        def formula(name: str) -> sympy.Expr:
            measure = catalogue[name]
            if isinstance(measure, Derived):
                return to_expr(measure.formula, {Symbol(each): formula(each) for each in catalogue.used(measure)})
            if not isinstance(value := values.value(name), Fraction):
                raise Missing
            return Rational(value)

        try:
            return Field([self.symbol])(formula(self.name))
        except Missing:
            return None

    @cached_property
    def searches(self) -> list[IntervalSearch]:
        """One for each piece of the domain, where the measure is no rational function."""
        # a large model's values have the noise of floating point
        noise = Fraction(1, 10**13 if len(self.model.states) > 64 else 10**19)
        around = [self.domain.own or Fraction(1), *self.likely]
        return [
            IntervalSearch(self.at, self.slope, each, around, noise, whole=self.domain.is_whole)
            for each in self.domain.pieces
        ]

    @property
    def searched(self) -> tuple[Fraction, Fraction] | None:
        """The range of a numeric search, or None where the answer is exact."""
        return None if self.ratio is not None else (min(self.searches[0].values), max(self.searches[-1].values))

    def roots_in(self, piece: Stretch, *polys: Poly) -> list[Fraction]:
        return sorted({root for poly in polys for root in real_roots(poly) if piece.low < root < piece.high})

    def intervals(self, target: Fraction, sign: int) -> list[tuple[End, End]]:
        """Where sign × (measure − target) ≥ 0."""
        found: list[tuple[End, End]] = []
        if self.ratio is None:
            found += (each for search in self.searches for each in search.intervals(target, sign))
        else:
            found += (each for piece in self.domain.pieces for each in self._exactly(self.ratio, piece, target, sign))
        for end in self.domain.closed_ends:  # as where only a coverage of 1 meets the target
            if not any(low <= end <= high for low, high in found):
                value = self.at(end)
                found += [(end, end)] if value is not None and sign * (value - target) >= 0 else []
        return sorted(found)

    def _exactly(self, ratio: Ratio, piece: Stretch, target: Fraction, sign: int) -> list[tuple[End, End]]:
        roots = self.roots_in(piece, (ratio - Rational(target)).above)
        found: list[tuple[End, End]] = []
        for low, high in itertools.pairwise(
            [piece.low, *sorted(roots + self.roots_in(piece, ratio.below)), piece.high]
        ):
            if (value := self.by_formula(between(low, high))) is not None and sign * (value - target) >= 0:
                found.append((found.pop()[0], high) if found and found[-1][1] == low else (low, high))
        # where the measure only touches its target
        return found + [(x, x) for x in roots if not any(low <= x <= high for low, high in found)]


def _clamped(value: Value) -> Value:
    """Far out, a search meets numbers such as exp(−10⁸), whose fractions take minutes to subtract."""
    if not isinstance(value, Fraction):
        return value
    octaves = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(octaves) <= _OCTAVES:
        return value
    return (1 if value.numerator > 0 else -1) * Fraction(2) ** (_OCTAVES if octaves > 0 else -_OCTAVES)


def solved_for(solution: ModelSolution, name: str, symbol: Symbol, target: sympy.Expr) -> list[Written]:
    """The values of a parameter at which a measure meets the target, if that takes only square roots."""
    if solution.model.is_composed and solution.composition.is_wide:
        return []
    measure, exact = solution.catalogue[name], solution.exact(name)
    if not isinstance(exact, Ratio) or len(direction(solution.model, symbol)) > 1:
        return []
    field, parts = solution.fractions.field, {}
    if isinstance(measure, Derived):
        used = [solution.exact(each) for each in solution.catalogue.used(measure)]
        if all(isinstance(each, Ratio) and not any(it.has(symbol) for it in each.atoms()) for each in used):
            exact = field(to_expr(measure.formula))  # in terms of its measures
            parts = dict(Quantity(solution, name).in_measures(measure).parts)
    excess = field.ratio((exact - target).above)
    if any(atom.has(symbol) for atom in excess.atoms() if atom != symbol):
        return []

    place, write, roots = field.place(symbol), solution.fractions.writer.write, list[Node]()
    factors = (
        [each for each, _ in factorize(excess.above)[1]] if excess and excess.size <= _FACTORED else [excess.above]
    )
    for factor in map(field.ratio, factors):
        c = coefficients(factor, place)
        c = c[next((at for at, each in enumerate(c) if each), 0) :]
        if len(c) < 2 or (factor.size <= _FACTORED and _has_one_sign(solution, factor)):
            continue
        if len(c) > 3 or (len(c) == 3 and factor.size > 80):
            return []
        if len(c) == 2:
            roots.append(write(-c[0] / c[1]))
        else:
            root = tree.call("sqrt", write(c[1] ** 2 - 4 * c[2] * c[0]))
            tops = (tree.total([write(-c[1]), each]) for each in (root, tree.negated(root)))
            roots += [tree.product([top], [write(2 * c[2])]) for top in tops]
    return [Written(each, parts).pruned() for each in roots]


def _has_one_sign(solution: ModelSolution, factor: Ratio) -> bool:
    """Is it proved that this polynomial in the parameters is never 0 in their ranges?"""
    return set(factor.atoms()) <= solution.model.order.keys() and not Signs(solution).split(factor)[1]

"""Derivatives and elasticities of a quantity by a parameter."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, partial

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.domains.exact_numbers import Missing
from symrel.errors import Unsupported
from symrel.forms.shortest import Form
from symrel.forms.slopes import slope_meaning, slope_symbol
from symrel.model.changes import direction
from symrel.model.record import Parameter
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.numbers import number_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, slope_of
from symrel.numerics.balls import RIGHT_BITS, fraction, rational
from symrel.results.quantities import Computed, Quantity
from symrel.results.solution import ModelSolution
from symrel.results.values import Value, Values


class Derivative(Computed):
    """With `fixed_laws`, a general form's distributions stay as they are, even if the parameter is in a law."""

    def __init__(self, of: Quantity, parameter: Parameter, *, fixed_laws: bool = False) -> None:
        solution = of.solution
        in_law = any(each.has(parameter.symbol) for it in solution.model.clocks if it.law for each in it.law.arguments)
        if solution.form == "general" and in_law and not fixed_laws:
            of = of.explicit  # a transform hides the parameter
        if solution.form == "kernel" and not all(step.bare for step in solution.model.transitions):
            of = of.explicit  # p and μ hide the parameters
        super().__init__(of.solution, f"∂{of.name}/∂{parameter.name}")
        self.of, self.parameter = of, parameter
        self.direction = direction(solution.model, parameter.symbol)

    def of_solution(self, solution: ModelSolution) -> Quantity:
        return type(self)(self.of.of_solution(solution), self.parameter)

    @cached_property
    def is_constant(self) -> bool:
        self.of.require_formula()
        if self.of.is_infinite:
            raise Unsupported(f"{self.of.name} is infinite, so it has no derivative", "Choose another measure.")
        if any(each.intersection(self.direction) for each in self.of.jumps):
            raise Unsupported(f"{self.of.name} jumps as {self.parameter.name} varies", "Choose another measure.")
        return not self.of.letters.intersection(self.direction)

    @cached_property
    def exact(self) -> Ratio | Expr:
        if self.is_constant:
            return self.solution.fractions.field(0)
        of = self.of.exact
        if isinstance(of, Ratio):
            return self._scaled(of.derivative(self.direction), self.solution.fractions.field(self.parameter.symbol), of)
        slope = sympy.Add(*(of.diff(symbol) * weight for symbol, weight in self.direction.items()))
        return self._scaled(slope, self.parameter.symbol, of)

    def _scaled(self, slope: Ratio, parameter: Ratio, of: Ratio) -> Ratio:
        return slope

    @cached_property
    def form(self) -> Form:
        if self.is_constant:
            return Form.of(tree.ZERO)
        of, symbol = self.of, self.parameter.symbol
        if of.used and of.used.keys() <= of.written.parts.keys():
            return self._in_measures()
        if of.is_searched:
            found = of.slopes.form(symbol, self.direction, relative=isinstance(self, Elasticity))
            if found is not None:
                return found
        return Form(self._as_asked(self._by_rules(of.written)), lambda: None)

    def _by_rules(self, written: Written) -> Written:
        symbol, order = self.parameter.symbol, self.solution.fractions.order
        slopes = {each: to_tree(weight, order) for each, weight in self.direction.items()}
        found = written.slope(slopes, partial(slope_symbol, parameter=symbol), order)
        meanings = {slope_symbol(each, symbol): slope_meaning(each, symbol) for each in written.parts}
        return found._replace(meanings={**written.meanings, **meanings})

    def _in_measures(self) -> Form:
        """The derivative of a profit, through those of its measures."""
        of, symbol, order = self.of, self.parameter.symbol, self.solution.fractions.order
        slopes = {each: to_tree(weight, order) for each, weight in self.direction.items()}
        written, inner = of.written, dict[Symbol, Quantity](of.used)
        for name, each in of.used.items():
            slope = Derivative(each, self.parameter, fixed_laws=True)
            if slope.written.body != tree.ZERO:
                slopes[name], inner[slope_symbol(name, symbol)] = tree.name(slope_symbol(name, symbol)), slope
                written = written.using(slope_symbol(name, symbol), slope.written, slope_meaning(name, symbol))
        found = self._as_asked(written._replace(body=slope_of(of.written.body, slopes, order)))
        inner[Symbol(of.name)] = of
        return Form(
            found, lambda: tree.substituted(found.body, {it: inner[it].whole for it in found.parts if it in inner})
        )

    def _as_asked(self, slope: Written) -> Written:
        return slope.pruned()

    @cached_property
    def whole(self) -> Node:
        if (found := self.form.whole()) is not None:
            return found
        slope = self._by_rules(Written(self.of.whole))
        return self._as_asked(slope).whole() if type(self) is Derivative else self._relative(slope.body, self.of.whole)

    def _relative(self, slope: Node, of: Node) -> Node:
        return tree.cancelled(tree.product([tree.name(self.parameter.symbol), slope], [of]))

    @cached_property
    def expr(self) -> Expr:
        return to_expr(self.whole)

    def value_at(self, values: Values, bits: int = RIGHT_BITS) -> Value:
        # a formula assumes that no rate is 0
        may_jump = type(self.of) is Quantity and not self.solution.laplace and values.has_zero_rate
        return (
            Fraction(0)
            if self.is_constant and not may_jump and self._is_defined(values)
            else self.by_differences(values)
        )

    def _is_defined(self, values: Values) -> bool:
        return True

    def by_differences(self, values: Values) -> Value:
        """The value, found without any formula."""
        if type(self.of) is not Quantity or self.solution.laplace:
            raise Missing
        return values.slope(self.of.name, self.parameter.symbol)


class Elasticity(Derivative):
    def __init__(self, of: Quantity, parameter: Parameter) -> None:
        super().__init__(of, parameter)
        self.name = f"elasticity({of.name}, {parameter.name})"

    def _scaled(self, slope: Ratio, parameter: Ratio, of: Ratio) -> Ratio:
        if of == 0:
            raise Unsupported(f"{self.of.name} is 0, so it has no elasticity", "Use its derivative.")
        return slope * parameter / of

    def _as_asked(self, slope: Written) -> Written:
        of, symbol = self.of, Symbol(self.of.name)
        return (
            slope._replace(body=self._relative(slope.body, tree.name(symbol)))
            .using(symbol, of.written, of.about)
            .pruned()
        )

    def _is_defined(self, values: Values) -> bool:
        return (self.of.value if values is self.solution.values else self.of.value_at(values)) != 0

    def by_differences(self, values: Values) -> Value:
        slope = super().by_differences(values)
        return elasticity_value(slope, values.values.get(self.parameter.symbol), values.value(self.of.name))


class Evaluated(Computed):
    """A derivative or elasticity as a number alone, where its formula is not wanted."""

    def __init__(self, of: Derivative) -> None:
        super().__init__(of.solution, of.name)
        self._of = of
        try:
            self.value = of.by_differences(of.solution.values)
        except Missing:
            self.value = of.value

    @cached_property
    def form(self) -> Form:
        if self.value is None:
            return Form(self._of.written, lambda: self._of.whole)
        return Form.of(number_tree(self.value, 15) if self.value else tree.ZERO)

    @cached_property
    def exact(self) -> Ratio | Expr:
        return to_expr(self.whole)


def elasticity_value(slope: Value, parameter: Expr | None, value: Value) -> Value:
    if slope is None or not value or math.inf in (value, -value):
        return None
    return slope if not slope else None if parameter is None else slope * fraction(rational(parameter)) / value

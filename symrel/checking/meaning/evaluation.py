"""A claim's formula as an exact fraction, in one form."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from functools import cache, partial

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.algebra.partial_fractions import coefficients
from symrel.algebra.tree_fractions import ratio_of
from symrel.checking.meaning.calculus import Calculus, Infinite
from symrel.checking.meaning.claim_names import ClaimNames, Mean
from symrel.checking.meaning.evaluator import Overrides
from symrel.checking.meaning.function_kinds import (
    CALLS,
    GENERATING,
    OVER_TIME,
    is_call,
)
from symrel.checking.meaning.operations import Operations
from symrel.checking.meaning.renewals import Setting
from symrel.checking.meaning.time_functions import TimeFunctions
from symrel.checking.meaning.unknowns import Unknowns
from symrel.errors import InvalidInput, Unsupported
from symrel.kernel.kernel_definitions import Lazy
from symrel.model.changes import direction
from symrel.model.record import Derived, Reward
from symrel.model.standard import is_variance
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.results.large_fractions import FULL
from symrel.results.solution import ModelSolution

_FEW_STATES = 6  # with more, the long-run probabilities are not written out
_MANY_STATES, _MANY_PARAMETERS = 14, 6  # with as many of both, no measure is


class Evaluation:
    def __init__(
        self, names: ClaimNames, solution: ModelSolution, table: Mapping[Symbol, Lazy], in_kernel: Callable[[str], Node]
    ) -> None:
        """`table` has the symbols of the kernel, and `in_kernel` gives a measure's formula in them."""
        self.in_kernel = cache(in_kernel)
        self.names, self.model, self.solution, self.field, self.table = (
            names,
            names.model,
            solution,
            solution.fractions.field,
            table,
        )
        self.calculus, self.unknowns = Calculus(self.model, solution.fractions.occupy), Unknowns(self.field)
        self.functions, self.operations = TimeFunctions(self), Operations(self)
        self._is_large = len(self.model.states) >= _MANY_STATES and len(self.model.order) >= _MANY_PARAMETERS
        self._known: dict[Node, Ratio | None] = {}

    def ratio(self, node: Node, overrides: Overrides | None = None) -> Ratio:
        return ratio_of(node, self.field, partial(self._meaning, overrides) if overrides else self._remembered)

    def _remembered(self, node: Node) -> Ratio | None:
        if node not in self._known:
            self._known[node] = self._meaning({}, node)
        return self._known[node]

    def expr(self, node: Node, overrides: Overrides) -> Expr:
        return sympy.oo if node == tree.INFINITY else sympy.expand(self.ratio(node, overrides).expr())

    def _meaning(self, overrides: Overrides, node: Node) -> Ratio | None:
        if overrides and not any(each in overrides or each in self.names.measures for each in tree.symbols_in(node)):
            return self._remembered(node)
        match node.op:
            case "name":
                return self._named(node.leaf, overrides)
            case "transform":
                return self.functions.transform(node, overrides)
            case "density" | "survival":
                return self.functions.in_time(node, overrides)
            case "integral":
                return self.operations.integral(node, overrides)
            case "limit":
                return self.operations.limit(node, overrides)
            case "convolution":
                return self.operations.convolution(node, overrides)
        if is_call(node, GENERATING):
            return self.operations.generating_function(node, overrides)
        if is_call(node, *OVER_TIME):
            return self.functions.at_start(node, overrides)
        return self._called(node, overrides) if is_call(node, *CALLS) else None

    def _named(self, symbol: Symbol, overrides: Overrides) -> Ratio | None:
        names = self.names
        if symbol in overrides:
            return self.ratio(overrides[symbol], {k: v for k, v in overrides.items() if k != symbol})
        if symbol in self.table:
            return self.table[symbol]()
        if symbol in names.absent or symbol in self.model.shorthand:
            return self.field(self.model.shorthand.get(symbol, 0))
        if symbol in names.means:
            return self._mean(names.means[symbol])
        if symbol not in names.measures:
            return None
        measure = self.solution.catalogue[symbol.name]
        if (overrides or self._is_large) and isinstance(measure, Derived):
            return self.ratio(measure.formula, overrides)
        if any(each in self.table for each in overrides):
            return self.ratio(self.in_kernel(measure.name), overrides)
        is_probability = symbol in names.probabilities and len(self.model.states) > _FEW_STATES
        is_plain = (
            isinstance(measure, Reward) and measure.until != NONE and not (measure.must_end or is_variance(measure))
        )
        if isinstance(measure, Reward) and is_plain and (self._is_large or is_probability):
            equation = partial(self.functions.renewals.total, measure)
            found = self.field(self.unknowns.declare(symbol.name, equation, partial(self._exact, symbol.name)))
            with contextlib.suppress(Unsupported, ZeroDivisionError):  # it needs one closed class, or a certain end
                self.unknowns.residue(found)
                return found
        return self._exact(measure.name)

    def _exact(self, name: str) -> Ratio:
        exact = self.solution.exacting(name, FULL).exact(name)
        if isinstance(exact, Ratio):
            return exact if exact.field is self.field else self.field(exact.expr())
        if exact.has(sympy.oo, -sympy.oo):
            raise Infinite
        raise Unsupported(f"{name} has only a decimal value here", "Claim a number.")

    def _mean(self, mean: Mean) -> Ratio:
        if mean.letter in "VU":
            return self.functions.renewals.visits(
                NONE if mean.letter == "V" else self.model.failed, mean.base, mean.state
            )
        if mean.letter == "τ":
            return self.functions.renewals.probability(Setting(self.model.failed, None), mean.state)
        return self.functions.renewals.entries(Setting(NONE, None, has_ages=True), mean.state)

    def _called(self, node: Node, overrides: Overrides) -> Ratio:
        if node.leaf not in ("derivative", "elasticity", "bound"):
            cause = f"{node.leaf}(…) must stand alone on its side of the claim"
            raise InvalidInput(cause, "Move the rest to the other side.")
        of, by = self.ratio(node.args[0], overrides), node.args[1]
        if by.op != "name":
            raise InvalidInput("a formula stands where a parameter is expected", "Name one free parameter.")
        if node.leaf == "derivative" and by.leaf in self.names.variables:
            return (self.unknowns.solved(of) if by.leaf == self.names.s else of).derivative({by.leaf: sympy.S.One})
        of, symbol = self.calculus.with_laws(self.unknowns.solved(of)), self.model.parameter(by.leaf).symbol
        if node.leaf != "bound":
            slope = of.derivative(direction(self.model, symbol))
            return slope if node.leaf == "derivative" else slope * symbol / of
        excess = of.field.ratio((of - sum(self.ratio(each, overrides) for each in node.args[2:])).above)
        terms = coefficients(excess, of.field.place(symbol))
        if len(terms) != 2 or any(atom.has(symbol) for atom in excess.atoms() if atom != symbol):
            raise Unsupported(f"the bound on {symbol} solves no linear equation", "Claim its value as a number.")
        return -terms[0] / terms[1]

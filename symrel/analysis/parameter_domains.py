"""The values of one parameter at which a model is a model, while the others keep theirs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, Rational, Symbol

from symrel.algebra.field import Field
from symrel.model.changes import direction, fixed, moved
from symrel.model.record import ModelRecord, Parameter
from symrel.model.requirements import requirements
from symrel.model.validation import is_sound
from symrel.numerics.balls import fraction, rational
from symrel.numerics.real_roots import End, between, boundary, real_roots


class Stretch(NamedTuple):
    low: End
    high: End


class ParameterDomain:
    """The declared range, less where a rate is negative, a chance is outside [0, 1] or a law is no distribution."""

    def __init__(self, model: ModelRecord, parameter: Parameter) -> None:
        self.model, self.parameter, self.symbol = model, parameter, parameter.symbol
        self.declared = Stretch(
            -math.inf if parameter.range == "real" else Fraction(0),
            Fraction(1) if parameter.range == "probability" else math.inf,
        )
        self.own = None if parameter.value is None else fraction(rational(parameter.value))
        #: it counts the stages of an Erlang law
        self.is_whole = any(each.has(self.symbol) for it in model.clocks if it.law for each in it.law.whole_arguments)

    def point(self, x: Fraction) -> dict[Symbol, Expr] | None:
        """All the values, with this one changed; None if the model does not allow them."""
        values = self.model.values | moved(self.model, self.symbol, Rational(x), self.model.values)
        return values if is_sound(self.model, values) else None

    def allows(self, x: Fraction) -> bool:
        return self.point(x) is not None

    @cached_property
    def alone(self) -> ModelRecord:
        """The model with the other parameters fixed at their values."""
        model, others = self.model, direction(self.model, self.symbol)
        fellows = moved(model, self.symbol, self.symbol, model.values) if len(others) > 1 else {}
        return fixed(model, {each: it for each, it in (model.values | fellows).items() if each != self.symbol})

    @cached_property
    def pieces(self) -> list[Stretch]:
        low, high = self.declared
        if self.is_whole:
            first = next((k for k in range(1, 100) if self.allows(Fraction(k))), self.own or 1)
            return [Stretch(Fraction(first), high)]
        edges = sorted({each for each in self._edges() if low < each < high})
        found: list[Stretch] = []
        for start, end in itertools.pairwise([low, *edges, high]):
            if self.allows(between(start, end)):
                found.append(Stretch(found.pop().low if found and found[-1].high == start else start, end))
        return found or [Stretch(self.own or low, self.own or low)]

    @property
    def closed_ends(self) -> list[Fraction]:
        """The ends that belong to it. A parameter that is declared positive is never 0."""
        ends = dict.fromkeys(end for piece in self.pieces for end in piece if isinstance(end, Fraction))
        return [end for end in ends if (end or self.parameter.range != "positive") and self.allows(end)]

    def _edges(self) -> Iterator[Fraction]:
        """Where the model may cease to be one: exactly for rational conditions, and by a search for the others."""
        field, is_rational = Field([self.symbol]), True
        conditions = [each.expr for each in requirements(self.alone) if each.sign in (">", ">=")]
        conditions += [each.total - self.symbol for each in self.alone.constraints]
        for each in dict.fromkeys(it for condition in conditions for it in sympy.Mul.make_args(condition)):
            if each.free_symbols != {self.symbol}:
                continue
            if (ratio := field(each)).atoms() in ([], [self.symbol]):
                yield from (root for poly in (ratio.above, ratio.below) for root in real_roots(poly))
            else:
                is_rational = False
        # a law that is given by a formula states no conditions
        laws = [
            it.law for it in self.alone.clocks if it.law and any(each.has(self.symbol) for each in it.law.arguments)
        ]
        if is_rational and all(it.requirements() or it.bounds() for it in laws):
            return
        sizes = [abs(self.own or Fraction(1)) * Fraction(2) ** power for power in range(-30, 31)]
        probes = sorted(x for size in sizes for x in (size, -size) if self.declared.low < x < self.declared.high)
        for (a, at_a), (b, at_b) in itertools.pairwise((x, self.allows(x)) for x in probes):
            if at_a != at_b:
                yield boundary(self.allows, a, b) if at_a else boundary(self.allows, b, a)

"""Laws as functions of a ball, and the integrals over clocks that started together.

All is kept by law and precision, so that a table over a rate samples each law once.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy
from flint import arb, fmpq

from symrel.model.laws.law import Law, Piece
from symrel.numerics.ball_expressions import as_ball, exact_or_ball, function_of, rational
from symrel.numerics.precision import precision
from symrel.numerics.quadrature import Ball, Interval, Quadrature, Samples

OfTime = Callable[[arb], arb]
Moment = Callable[[int, Ball], Ball]  # (k, r) -> ∫ t^k exp(−rt) w(t) dt
_TIME, _RATE = sympy.Dummy("t"), sympy.Dummy("r")
_ENDLESS, _BEYOND = arb(2) ** 2**60, arb(2) ** 2**36
_MOST_GENERIC_ORDER = 6  # beyond it, a closed form in symbols is slower to build than one in numbers


class Timing:
    """A law whose arguments are numbers, at the current precision."""

    def __init__(self, law: Law) -> None:
        self.law, self._generic = law, law.generic()
        self._values = dict(zip(self._generic.arguments, map(rational, law.arguments)))
        #: when it rings for certain, if it is deterministic
        self.point = None if law.point is None else rational(law.point)
        self._densities, self._survivals = (self._in_numbers(each) for each in _pieces(self._generic))
        #: where its formulas change, or its peaks are best kept apart
        self.ends = {end for interval, _ in self._densities + self._survivals for end in interval if end is not None}
        self.ends.update(rational(Fraction(each)) for each in law.peaks())

    def _in_numbers(self, pieces: list[Piece]) -> list[tuple[Interval, OfTime]]:
        arguments = dict(zip(self._generic.arguments, self.law.arguments))
        return [
            (
                Interval(*(None if end is sympy.oo else rational(end.xreplace(arguments)) for end in (low, high))),
                _remembered(function_of(function, _TIME, self._values, Quadrature(1))),
            )
            for low, high, function in pieces
        ]

    def density_after(self, time: fmpq) -> OfTime | None:
        """The formula that holds just after this time; None where it is 0."""
        return _after(self._densities, time)

    def survival_after(self, time: fmpq) -> OfTime | None:
        return _after(self._survivals, time)

    def survival_at(self, time: fmpq) -> arb:
        function = self.survival_after(time)
        return function(arb(time)) if function else arb(0)

    def is_closed(self, *, at_zero: bool) -> bool:
        """Has E[X^k exp(−rX)] a closed form, for r = 0 or for every r?"""
        return all(_tilted(self._generic, k, at_zero=each) is not None for each in {True, at_zero} for k in (1, 2))

    def tilted(self, k: int, rate: Ball) -> Ball:
        closed = _tilted(self._generic if k <= _MOST_GENERIC_ORDER else self.law, k, at_zero=rate.is_zero())
        return as_ball(exact_or_ball(closed, {**self._values, _RATE: rate}, Quadrature(0)))


def _remembered(function: OfTime) -> OfTime:
    """Rules are centred on round numbers, so a law meets the same times in other races."""
    known: dict[Any, arb] = {}

    def lookup(t: arb) -> arb:
        if (key := t.mid().man_exp()) not in known:
            known[key] = function(t)
        return known[key]

    return lookup


def _after(pieces: list[tuple[Interval, OfTime]], time: fmpq) -> OfTime | None:
    return next((each for (low, high), each in pieces if low <= time and (high is None or time < high)), None)


@lru_cache(maxsize=64)
def _pieces(law: Law) -> tuple[list[Piece], list[Piece]]:
    return law.density(_TIME), law.survival(_TIME)


@lru_cache(maxsize=1024)
def _tilted(law: Law, k: int, *, at_zero: bool) -> sympy.Expr | None:
    return law.stably_tilted(k, sympy.S.Zero if at_zero else _RATE)


def timing_of(law: Law) -> Timing:
    return _timing(law, precision())


@lru_cache(maxsize=128)
def _timing(law: Law, precision: int) -> Timing:
    return Timing(law)


def stretches(timings: Iterable[Timing]) -> list[Interval]:
    """The intervals on which no law changes its formula."""
    ends: list[Any] = sorted({fmpq(0), *(end for each in timings for end in each.ends)})
    return [Interval(*each) for each in itertools.pairwise([*ends, None])]


def ring_moments(
    ringing: Timing, others: tuple[Timing, ...], rates: list[Ball], quadrature: Quadrature
) -> Moment | None:
    """Over the density of one clock times the survival functions of the others; None if it never rings first.

    One rule serves all `rates`: its errors then cancel in their divided differences, as the values do.
    """
    moment = _convergent_moments(ringing, others, rates, quadrature)
    index = sum(each.law.tail_index() for each in (ringing, *others))
    if moment is None or index == math.inf:
        return moment
    return lambda k, r: _endless(k, ringing, others) if k >= index and r.is_zero() else moment(k, r)


def _endless(k: int, ringing: Timing, others: tuple[Timing, ...]) -> arb:
    """A stand-in for an infinite moment, so that measures come out as their limits: see `limit_of`.

    It is t^(k+1) times the integrand at a very late t, which weighs tails against each other as the long run does.
    """
    late, last = arb(2.0**40).exp(), max(end for each in (ringing, *others) for end in each.ends)
    factors = [ringing.density_after(last), *(each.survival_after(last) for each in others)]
    return _ENDLESS ** (k * k) * late ** (k + 1) * arb(math.prod(each(late) for each in factors if each)).mid()


def is_endless(ball: Ball) -> bool:
    return bool(abs(ball) > _BEYOND)


def limit_of(value: Any) -> Any:
    """∞ or 0 for a result that an infinite mean has driven there."""
    if isinstance(value, arb) and is_endless(value):
        return math.inf if value > 0 else -math.inf
    return fmpq(0) if isinstance(value, arb) and abs(value) * _BEYOND < 1 else value


def _convergent_moments(
    ringing: Timing, others: tuple[Timing, ...], rates: list[Ball], quadrature: Quadrature
) -> Moment | None:
    if not others and ringing.is_closed(at_zero=all(each.is_zero() for each in rates)):
        return ringing.tilted
    if ringing.point is not None:
        when, chance = arb(ringing.point), math.prod(each.survival_at(ringing.point) for each in others)
        return None if chance == 0 else lambda k, r: chance * when**k * (-r * when).exp()
    pieces = _sampled(ringing, others)
    if not pieces:
        return None
    return lambda k, r: sum((each.integral(quadrature, k, r) for each in pieces), arb(0))


@lru_cache(maxsize=256)
def _sampled(ringing: Timing, others: tuple[Timing, ...]) -> list[Samples]:
    found = []
    for low, high in stretches([ringing, *others]):
        factors = [ringing.density_after(low), *(each.survival_after(low) for each in others)]
        if all(factors):
            found.append(Samples(_product(list(filter(None, factors))), Interval(arb(low), as_ball(high))))
    return found


def _product(factors: list[OfTime]) -> OfTime:
    return factors[0] if len(factors) == 1 else lambda t: math.prod([each(t) for each in factors])

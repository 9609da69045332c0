"""Partial fractions in one variable, over a field of fractions in the others."""

from __future__ import annotations

from typing import NamedTuple

import flint

from symrel.algebra.factors import factorize
from symrel.algebra.field import Poly, Ratio

Coefficients = list[Ratio]  # lowest degree first


class Pole(NamedTuple):
    """The fraction s^power / factor^order. The factor is irreducible, and of higher degree than `power`."""

    factor: Ratio
    degree: int
    order: int
    power: int


def coefficients(ratio: Ratio, at: int) -> Coefficients:
    """The coefficients of a polynomial in the generator at place `at`, which must not occur in the denominator."""
    field, poly, found = ratio.field, ratio.above, []
    variable = field.context.gen(at)
    while not poly.is_zero():
        constant = poly.subs({at: 0})
        found.append(field.ratio(constant, ratio.below))
        poly = (poly - constant) / variable
    return found


def univariate(poly: Poly) -> flint.fmpq_poly:
    """A polynomial in which only one variable occurs, as FLINT's polynomial in one variable."""
    found = [0] * (int(max(poly.total_degree(), 0)) + 1)
    for exponents, coefficient in poly.terms():
        found[int(sum(exponents))] = coefficient
    return flint.fmpq_poly(found)


def partial_fractions(ratio: Ratio, at: int) -> dict[Pole, Ratio]:
    """A proper fraction in the generator at this place, as Σ coefficient × pole. Linear factors are made monic."""
    field = ratio.field
    found: dict[Pole, Ratio] = {}
    for factor, multiplicity in factorize(ratio.below)[1]:
        degree = int(factor.degrees()[at])
        if not degree:
            continue
        base = field.ratio(factor)
        if degree == 1:
            base = base / coefficients(base, at)[1]
        rest = ratio * base**multiplicity
        modulus = coefficients(base, at)
        inverse = _inverse(_split(rest.below, ratio, at), modulus)
        for order in range(multiplicity, 0, -1):
            # `rest` keeps its denominator, or a divisor of it, from one order to the next
            if order < multiplicity:
                inverse = _inverse(_split(rest.below, ratio, at), modulus)
            above = _divide(_split(rest.above, ratio, at), modulus)[1]
            top = _divide(_multiply(above, inverse), modulus)[1]
            found |= {Pole(base, degree, order, power): each for power, each in enumerate(top) if each}
            if order > 1:
                variable = field.ratio(field.context.gen(at))
                rest = (rest - sum((each * variable**power for power, each in enumerate(top)), field(0))) / base
    return found


def _split(poly: Poly, like: Ratio, at: int) -> Coefficients:
    return coefficients(like.field.ratio(poly), at)


def _trimmed(poly: Coefficients) -> Coefficients:
    while poly and not poly[-1]:
        poly.pop()
    return poly


def _multiply(left: Coefficients, right: Coefficients) -> Coefficients:
    if not left or not right:
        return []
    result = [left[0].field(0)] * (len(left) + len(right) - 1)
    for i, one in enumerate(left):
        for j, other in enumerate(right):
            result[i + j] += one * other
    return result


def _divide(poly: Coefficients, divisor: Coefficients) -> tuple[Coefficients, Coefficients]:
    rest, quotient = list(poly), []
    while len(rest) >= len(divisor):
        quotient.append(rest.pop() / divisor[-1])
        for back, entry in enumerate(reversed(divisor[:-1]), 1):
            rest[-back] -= quotient[-1] * entry
    return quotient[::-1], _trimmed(rest)


def _inverse(poly: Coefficients, modulus: Coefficients) -> Coefficients:
    """The inverse of a polynomial modulo another, by Euclid's algorithm."""
    field = modulus[0].field
    previous, current = modulus, _divide(poly, modulus)[1]
    before: Coefficients = []
    now = [field(1)]
    while len(current) > 1:
        quotient, rest = _divide(previous, current)
        step = _multiply(quotient, now)
        before += [field(0)] * (len(step) - len(before))
        previous, current, before, now = current, rest, now, _trimmed([a - b for a, b in zip(before, step)])
    return [each / current[0] for each in now]

"""Reduced fractions by evaluation and interpolation, for many points in few variables.

There the polynomials grow dense, and their products take all the time. Times the determinant of the equations, each
Sum of a derivation is a polynomial whose degrees and coefficients have bounds that can be read off the equations. So
it follows, with certainty, from running the derivation on a grid of points modulo a few primes.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import flint
import numpy

from symrel.algebra.field import Field, Poly, Ratio
from symrel.algebra.lumping import Row
from symrel.derivation.amounts import Amount
from symrel.derivation.deriving import Derivation, Divisor, Sum
from symrel.kernel.stays import TIME
from symrel.process.exploration import STOP
from symrel.program.steps import run

_MOST_POINTS = 400_000


class Residue:
    """An array of numbers modulo a prime. Dividing by one that holds a 0 raises ZeroDivisionError."""

    def __init__(self, numbers: Any, prime: Any) -> None:
        self.numbers = (
            numbers - numbers // prime * prime
        )  # NumPy divides by a constant far faster than it takes remainders
        self.prime = prime

    def __mul__(self, other: Residue) -> Residue:
        return Residue(self.numbers * other.numbers, self.prime)

    def __truediv__(self, other: Residue) -> Residue:
        return self * other.inverse

    def __neg__(self) -> Residue:
        return Residue(self.prime - self.numbers, self.prime)

    @cached_property
    def inverse(self) -> Residue:
        """All at once, since 1/a is b/(ab) (Montgomery's trick)."""
        flat, prime = self.numbers.ravel(), self.prime
        if not flat.all():
            raise ZeroDivisionError
        if len(flat) <= 16:
            found = numpy.array([pow(each, -1, int(prime)) for each in flat.tolist()], numpy.uint64)
        else:
            pairs = numpy.append(flat, flat[: len(flat) % 2]).reshape(2, -1)
            found = (pairs[::-1] * Residue(pairs[0] * pairs[1], prime).inverse.numbers).ravel()[: len(flat)]
        return Residue(found.reshape(self.numbers.shape), prime)


class Residues:
    """A domain. `nodes` has the values of each variable, along an axis of its own; other variables are 1."""

    def __init__(self, prime: int, nodes: Mapping[int, Sequence[int]], ratio: Callable[[Amount], Ratio]) -> None:
        self._prime, self._nodes, self._ratio = numpy.uint64(prime), nodes, ratio

    def __call__(self, amount: Amount) -> Residue:
        ratio = self._ratio(amount)
        return self.at_nodes(ratio.above) / self.at_nodes(ratio.below)

    def total(self, terms: Iterable[Residue]) -> Residue:
        return Residue(
            sum((each.numbers for each in terms), numpy.zeros([1] * len(self._nodes), numpy.uint64)), self._prime
        )

    def at_nodes(self, poly: Poly) -> Residue:
        prime, count, terms = int(self._prime), len(self._nodes), []
        for exponents, coefficient in poly.terms():
            term = Residue(numpy.full([1] * count, int(coefficient % prime), numpy.uint64), self._prime)
            for axis, (at, nodes) in enumerate(self._nodes.items()):
                if exponents[at]:
                    powers = numpy.array([pow(x, int(exponents[at]), prime) for x in nodes], numpy.uint64)
                    term *= Residue(powers.reshape([-1 if each == axis else 1 for each in range(count)]), self._prime)
            terms.append(term)
        return self.total(terms)


class InterpolationGrid:
    """The grid for a regular derivation. `ratio` gives each amount as a fraction of `field`."""

    def __init__(self, derivation: Derivation, field: Field, ratio: Callable[[Amount], Ratio]) -> None:
        self._derivation, self._field, self._ratio = derivation, field, ratio
        self._scales, rows = zip(*(self._cleared(point) for point in derivation.equations.steps))
        entries = [[each for part in row for each in part.values()] for row in rows]
        highest = [list(map(max, zip(*(each.degrees() for each in row)))) for row in entries]
        bounds = {at: int(sum(max(each, 0) for each in column)) for at, column in enumerate(zip(*highest))}
        self.degrees = {at: degree for at, degree in bounds.items() if degree}
        self._bound = math.prod(2 * sum(int(abs(c)) for each in row for c in each.coeffs()) for row in entries)
        # where each result has one degree in all its terms, one variable follows from the others
        self._total_degrees = _total_degrees(rows) if self.degrees else None
        self._dropped = max(self.degrees, key=self.degrees.__getitem__) if self._total_degrees else None
        self.degrees.pop(self._dropped, None)  # type: ignore[arg-type]
        self.size = math.prod(degree + 1 for degree in self.degrees.values())

    def _cleared(self, point: int) -> tuple[Poly, Row]:
        """The common denominator of a point's equation, and the equation times that."""
        equations, ratio, row = self._derivation.equations, self._ratio, Row({}, {})
        row.weights.update(enumerate(ratio(amount) for _, amount in equations.steps[point]))
        for reward in self._derivation.columns if point != STOP else ():
            terms = (ratio(it.amount) * ratio(it.weight) for it in equations.earned(point, reward))
            row.rewards.update({reward.name: earned} if (earned := self._field.total(terms)) else {})
        below = (each.below for part in row for each in part.values())
        scale = reduce(lambda one, other: one * (other / one.gcd(other)), below, self._field.unit)
        return scale, Row(*({key: each.above * (scale / each.below) for key, each in part.items()} for part in row))

    @property
    def is_feasible(self) -> bool:
        return len(self.degrees) > 1 and self.size <= _MOST_POINTS and max(self.degrees.values()) < 500

    def fractions(self) -> dict[str, Ratio]:
        """Each measure of the derivation."""
        images, primes = [], []
        for prime in _primes():
            if (image := self._image(prime)) is not None:
                images.append(image)
                primes.append(prime)
            if math.prod(primes) > 2 * self._bound:
                break
        polys = {name: self._polynomial([each[name] for each in images], primes, name) for name in images[0]}
        below = polys.pop(TIME if TIME in polys else None)
        return {name: self._field.ratio(each, below) for name, each in polys.items() if name is not None}

    def _image(self, prime: int) -> dict[str | None, Any] | None:
        """The coefficients modulo a prime, with those of the determinant under None. None if a pivot is 0 somewhere."""
        program, shape = self._derivation.program, [degree + 1 for degree in self.degrees.values()]
        nodes = [[pow(7 + 4 * axis, 101 + at, prime) for at in range(size)] for axis, size in enumerate(shape)]
        if any(len(set(each)) < len(each) for each in nodes):
            return None
        domain = Residues(prime, dict(zip(self.degrees, nodes)), self._ratio)
        try:
            found = run(program.only(key for key in program.outputs if isinstance(key, Sum | Divisor)), domain)
        except ZeroDivisionError:
            return None
        factors = [*map(domain.at_nodes, self._scales), *(it for key, it in found.items() if isinstance(key, Divisor))]
        determinant = reduce(Residue.__mul__, factors)
        values: dict[str | None, Residue] = {
            key.reward: it * determinant for key, it in found.items() if isinstance(key, Sum)
        }
        values |= {} if TIME in values else {None: determinant}
        inverses = [_inverse_vandermonde(each, prime) for each in nodes]
        return {
            name: _interpolated(numpy.broadcast_to(it.numbers, shape), inverses, it.prime)
            for name, it in values.items()
        }

    def _polynomial(self, images: Sequence[Any], primes: Sequence[int], name: str | None) -> Poly:
        places, modulus, context = numpy.nonzero(numpy.sum(images, 0)), math.prod(primes), self._field.context
        factors = (modulus // prime * pow(modulus // prime, -1, prime) for prime in primes)
        numbers: Any = sum(image[places].astype(object) * factor for image, factor in zip(images, factors))
        exponents = numpy.zeros((len(places[0]), context.nvars()), int)
        exponents[:, list(self.degrees)] = numpy.transpose(places)
        if self._total_degrees:
            exponents[:, self._dropped] = self._total_degrees.get(name, 0) - exponents.sum(1)
        return context.from_dict(
            dict(zip(map(tuple, exponents.tolist()), (numbers + modulus // 2) % modulus - modulus // 2))
        )


def _total_degrees(rows: Sequence[Row]) -> dict[str | None, int] | None:
    """The degree of each Sum times the determinant, and under None of that alone; None unless each has only one."""

    def degrees(polys: Iterable[Poly]) -> set[int]:
        return {int(sum(exponents)) for each in polys for exponents in each.monoms()}

    whole, excess = 0, dict[str | None, set[int]]({None: {0}})
    for weights, rewards in rows:
        if len(own := degrees(weights.values())) != 1:
            return None
        whole += (degree := own.pop())
        for name, each in rewards.items():
            excess.setdefault(name, set()).update(it - degree for it in degrees([each]))
    return (
        None if any(len(each) > 1 for each in excess.values()) else {key: whole + min(it) for key, it in excess.items()}
    )


def _primes() -> Iterator[int]:
    """The primes below 2²⁹, so that sums of 500 products with 15-bit numbers are exact in floating point."""
    return (each for each in itertools.count(2**29 - 1, -2) if flint.fmpz(each).is_prime())


def _inverse_vandermonde(nodes: list[int], prime: int) -> Any:
    matrix = flint.nmod_mat([[pow(x, k, prime) for k in range(len(nodes))] for x in nodes], prime).inv()
    return numpy.array([list(map(int, row)) for row in matrix.tolist()], float)


def _interpolated(values: Any, inverses: Sequence[Any], prime: Any) -> Any:
    """The coefficients of the polynomial that has these values on the grid."""
    for inverse in inverses:  # each pass moves its axis to the end
        high, low = (
            Residue(numpy.tensordot(half.astype(float), inverse, (0, 1)).astype(numpy.uint64), prime).numbers
            for half in numpy.divmod(values, 2**15)
        )
        values = Residue((high << numpy.uint64(15)) + low, prime).numbers
    return values

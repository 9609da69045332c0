"""Elimination by evaluation and interpolation, for many rows in few variables.

There the polynomials grow dense, and their gcds take all the time. Scaled as minors of the system's matrix, the
entries of the last row are polynomials whose degrees and coefficients have bounds that can be read off the rows. So
they follow, with certainty, from eliminations on a grid of points modulo a few primes.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import flint
import numpy

from symrel.algebra.field import Poly
from symrel.algebra.rows import Row, eliminate

_MOST_POINTS = 400_000
_SCALE = object()  # the reward column that records by how much a row has been multiplied


class Grid:
    """`rows` have polynomial entries, and each can be reached from the one that is kept."""

    def __init__(self, rows: Mapping[Any, Row]) -> None:
        self.rows = rows
        entries = [[each for part in row for each in part.values()] for row in rows.values()]
        self.context = entries[0][0].context()
        highest = [list(map(max, zip(*(each.degrees() for each in row)))) for row in entries]
        bounds = {at: int(sum(max(each, 0) for each in column)) for at, column in enumerate(zip(*highest))}
        self.degrees = {at: degree for at, degree in bounds.items() if degree}
        # where all weights have one degree, and so has each reward, one variable follows from the others
        self._column_degrees: dict[Any, set[int]] = {}
        for weights, rewards in rows.values():
            for key, each in (*((None, it) for it in weights.values()), *rewards.items()):
                self._column_degrees.setdefault(key, set()).update(int(sum(it)) for it in each.monoms())
        homogeneous = self.degrees and all(len(each) == 1 for each in self._column_degrees.values())
        self.dropped = max(self.degrees, key=self.degrees.__getitem__) if homogeneous else None
        self.degrees.pop(self.dropped, None)  # type: ignore[arg-type]
        self.size = math.prod(degree + 1 for degree in self.degrees.values())
        self._bound = math.prod(2 * sum(int(abs(c)) for each in row for c in each.coeffs()) for row in entries)

    @property
    def is_feasible(self) -> bool:
        return len(self.degrees) > 1 and self.size <= _MOST_POINTS and max(self.degrees.values()) < 500

    def reduced(self, keep: Hashable) -> Row:
        images, primes = [], []
        for prime in _primes():
            if (image := self._image(prime, keep)) is not None:
                images.append(image)
                primes.append(prime)
            if math.prod(primes) > 2 * self._bound:
                break
        return Row._make(
            {
                key: self._polynomial([each[side][key] for each in images], primes, key if side else None)
                for key in images[0][side]
            }
            for side in (0, 1)
        )

    def _image(self, prime: int, keep: Hashable) -> Row | None:
        """The coefficients modulo a prime; None in the rare case that a pivot vanishes at some point."""
        modulus, shape = numpy.uint64(prime), [degree + 1 for degree in self.degrees.values()]
        nodes = [[pow(7 + 4 * axis, 101 + at, prime) for at in range(size)] for axis, size in enumerate(shape)]
        if any(len(set(each)) < len(each) for each in nodes):
            return None

        def rest(x: Any) -> Any:
            return x - x // modulus * modulus  # numpy divides by a constant far faster than it takes remainders

        def evaluated(poly: Poly) -> Any:
            total = numpy.zeros(shape, numpy.uint64)
            for exponents, coefficient in poly.terms():
                term = numpy.uint64(int(coefficient % prime))
                for axis, at in enumerate(self.degrees):
                    if exponents[at]:
                        powers = numpy.array([pow(x, int(exponents[at]), prime) for x in nodes[axis]], numpy.uint64)
                        term = rest(term * powers.reshape([-1 if each == axis else 1 for each in range(len(shape))]))
                total = total + term
            return rest(total)

        one = numpy.ones(shape, numpy.uint64)
        pivots, scales, current = one, one, None

        def substitute(into: Row, weight: Any, row: Row, total: Any, own: Any) -> Row:
            nonlocal pivots, scales, current
            total = rest(total)
            if row is not current:
                pivots, scales, current = rest(pivots * total), rest(scales * row[1][_SCALE]), row
            for mine, theirs in zip(into, row):
                added = {
                    key: weight * each
                    for key, each in theirs.items()
                    if key is not _SCALE and (theirs is row[1] or key != own)
                }
                for key in {*mine, *added}:
                    mine[key] = rest(mine[key] * total + added.get(key, 0) if key in mine else added[key])
            return into

        rows = {
            node: Row(*({k: evaluated(it) for k, it in part.items()} for part in row))
            for node, row in self.rows.items()
        }
        for row in rows.values():
            row[1][_SCALE] = one
        last = eliminate(rows, keep, substitute)
        scales = rest(scales * last[1].pop(_SCALE))
        if not scales.all():
            return None
        for bit in bin(prime - 2)[:1:-1]:  # divides by Fermat's theorem
            pivots, scales = rest(pivots * scales) if bit == "1" else pivots, rest(scales * scales)
        inverses = [_inverse_vandermonde(each, prime) for each in nodes]

        def interpolated(values: Any) -> Any:
            for inverse in inverses:  # each pass moves its axis to the end
                high, low = (
                    rest(numpy.tensordot(half.astype(float), inverse, (0, 1)).astype(numpy.uint64))
                    for half in numpy.divmod(values, 2**15)
                )
                values = rest((high << numpy.uint64(15)) + low)
            return values

        return Row._make({key: interpolated(rest(each * pivots)) for key, each in part.items()} for part in last)

    def _polynomial(self, images: Sequence[Any], primes: Sequence[int], column: Any) -> Poly:
        places, modulus = numpy.nonzero(numpy.sum(images, 0)), math.prod(primes)
        factors = (modulus // prime * pow(modulus // prime, -1, prime) for prime in primes)
        numbers: Any = sum(image[places].astype(object) * factor for image, factor in zip(images, factors))
        exponents = numpy.zeros((len(places[0]), self.context.nvars()), int)
        exponents[:, list(self.degrees)] = numpy.transpose(places)
        if self.dropped is not None:
            (of_weights,), (own,) = self._column_degrees[None], self._column_degrees[column]
            exponents[:, self.dropped] = of_weights * (len(self.rows) - 1) + own - exponents.sum(1)
        return self.context.from_dict(
            dict(zip(map(tuple, exponents.tolist()), (numbers + modulus // 2) % modulus - modulus // 2))
        )


def _primes() -> Iterator[int]:
    """Below 2²⁹, so that sums of 500 products with 15-bit numbers are exact in floating point."""
    return (each for each in itertools.count(2**29 - 1, -2) if flint.fmpz(each).is_prime())


def _inverse_vandermonde(nodes: list[int], prime: int) -> Any:
    matrix = flint.nmod_mat([[pow(x, k, prime) for k in range(len(nodes))] for x in nodes], prime).inv()
    return numpy.array([list(map(int, row)) for row in matrix.tolist()], float)

"""Arrays of numbers that are not negative, with a float's 53 bits and an exponent that never overflows.

The state probabilities of a large reliable system span thousands of powers of ten, and a float spans 600.
"""

from __future__ import annotations

from typing import Any

import numpy
from numpy.typing import NDArray

Floats = NDArray[numpy.float64]
_OF_ZERO = -(2**29)  # the exponent of 0: below every other, and twice it still fits in 32 bits
_SAFE = 2.0**-1000  # a sum above this has lost nothing that matters to underflow


class Wide:
    """mantissas × 2^exponents, each mantissa being 0 or in [1/2, 1). Callers silence NumPy's warning of underflow."""

    def __init__(self, mantissas: Floats, exponents: Any) -> None:
        self.mantissas, self.exponents = mantissas, exponents

    @classmethod
    def of(cls, floats: Any, exponents: Any = 0) -> Wide:
        mantissas, more = numpy.frexp(floats)
        more += exponents - _OF_ZERO  # in place, and several times as quick as `where`
        more *= mantissas != 0
        more += _OF_ZERO
        return cls(mantissas, more)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mantissas.shape

    def reshape(self, *shape: int) -> Wide:
        return Wide(self.mantissas.reshape(shape), self.exponents.reshape(shape))

    def transpose(self, *axes: int) -> Wide:
        return Wide(self.mantissas.transpose(axes), self.exponents.transpose(axes))

    def floats(self, shift: Any = 0) -> Floats:
        """The numbers as plain floats, divided by 2^shift."""
        return numpy.ldexp(self.mantissas, self.exponents - shift)

    def copy(self) -> Wide:
        return Wide(self.mantissas.copy(), self.exponents.copy())

    def __getitem__(self, index: Any) -> Wide:
        return Wide(self.mantissas[index], self.exponents[index])

    def __setitem__(self, index: Any, other: Wide) -> None:
        self.mantissas[index], self.exponents[index] = other.mantissas, other.exponents

    def __add__(self, other: Wide) -> Wide:
        top = numpy.maximum(self.exponents, other.exponents)
        mantissas, more = numpy.frexp(self.floats(top) + other.floats(top))
        return Wide(mantissas, top + more)

    def __mul__(self, other: Wide) -> Wide:
        return Wide.of(self.mantissas * other.mantissas, self.exponents + other.exponents)

    def dot(self, other: Wide, axis: int) -> Wide:
        """(self * other).sum(axis), in fewer passes."""
        return Wide(self.mantissas * other.mantissas, self.exponents + other.exponents).sum(axis)

    def __truediv__(self, other: Wide) -> Wide:
        return Wide.of(self.mantissas / other.mantissas, self.exponents - other.exponents)

    def sum(self, axis: int = 0) -> Wide:
        top = self.exponents.max(axis, keepdims=True)
        return Wide.of(self.floats(top).sum(axis), top.squeeze(axis))

    def plus_product(self, one: Wide, other: Wide) -> Wide:
        """self + one @ other, in floats with rows and columns scaled to 1; tiny entries are summed term by term."""
        left, right = one.exponents.max(2, keepdims=True), other.exponents.max(1, keepdims=True)
        top = numpy.maximum(scale := left + right, self.exponents)
        scaled = one.floats(left) @ other.floats(right)
        numpy.ldexp(scaled, numpy.subtract(scale, top, out=scale), out=scaled)
        scaled += self.floats(top)
        found = Wide.of(scaled, top)
        if (is_small := scaled < _SAFE).any():
            is_small &= (one.mantissas @ other.mantissas > 0) | (self.mantissas > 0)
        doubtful = numpy.flatnonzero(is_small)
        columns = other.transpose(0, 2, 1).copy() if len(doubtful) else other
        for start in range(0, len(doubtful), 2048):
            at, i, j = numpy.unravel_index(doubtful[start : start + 2048], found.shape)
            found[at, i, j] = self[at, i, j] + one[at, i].dot(columns[at, j], 1)
        return found


def widened(numbers: Floats | Wide) -> Wide:
    return numbers if isinstance(numbers, Wide) else Wide.of(numbers)


def product(one: Any, other: Any, plus: Any = None) -> Any:
    """one @ other + plus, for stacks. Floats are checked first, since threaded BLAS does not report an underflow."""
    if isinstance(one, Wide):
        return (plus or Wide.of(numpy.zeros((*one.shape[:2], other.shape[2])))).plus_product(one, other)
    (low, high), (other_low, other_high) = _extremes(one), _extremes(other)
    if low * other_low < _SAFE or high * other_high > 1 / _SAFE:
        raise FloatingPointError
    return one @ other if plus is None else one @ other + plus


def _extremes(floats: Floats) -> tuple[float, float]:
    """The least float but 0, and the largest. As whole numbers their bits have the same order, and 0 − 1 is last."""
    least = (floats.view(numpy.uint64) - numpy.uint64(1)).min(keepdims=True)
    return least.view(float).item(), floats.max().item()

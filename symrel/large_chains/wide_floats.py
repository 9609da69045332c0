"""Arrays of numbers that are not negative, with a float's 53 bits and an exponent that never overflows.

The state probabilities of a large reliable system span thousands of powers of ten, and a float spans 600.
"""

from __future__ import annotations

from typing import Any

import numpy
from numpy.typing import NDArray

Floats = NDArray[numpy.float64]
_OF_ZERO = -(2**29)  # the exponent of 0: below every other, and twice it still fits in 32 bits
_SAFE = 2.0**-900  # a sum above this has lost nothing that matters to underflow


class Wide:
    """mantissas × 2^exponents, each mantissa being 0 or in [1/2, 1). Callers silence NumPy's warning of underflow."""

    def __init__(self, mantissas: Floats, exponents: Any) -> None:
        self.mantissas, self.exponents = mantissas, exponents

    @classmethod
    def of(cls, floats: Any, exponents: Any = 0) -> Wide:
        mantissas, more = numpy.frexp(floats)
        return cls(mantissas, numpy.where(mantissas, more + exponents, _OF_ZERO))

    @classmethod
    def zeros(cls, *shape: int) -> Wide:
        return cls(numpy.zeros(shape), numpy.full(shape, _OF_ZERO, numpy.int32))

    def __len__(self) -> int:
        return len(self.mantissas)

    def floats(self, shift: Any = 0) -> Floats:
        """Divided by 2^shift."""
        return numpy.ldexp(self.mantissas, self.exponents - shift)

    def copy(self) -> Wide:
        return Wide(self.mantissas.copy(), self.exponents.copy())

    def __getitem__(self, index: Any) -> Wide:
        return Wide(self.mantissas[index], self.exponents[index])

    def __setitem__(self, index: Any, other: Wide) -> None:
        self.mantissas[index], self.exponents[index] = other.mantissas, other.exponents

    def __add__(self, other: Wide) -> Wide:
        top = numpy.maximum(self.exponents, other.exponents)
        return Wide.of(self.floats(top) + other.floats(top), top)

    def __mul__(self, other: Wide) -> Wide:
        return Wide.of(self.mantissas * other.mantissas, self.exponents + other.exponents)

    def __truediv__(self, other: Wide) -> Wide:
        return Wide.of(self.mantissas / other.mantissas, self.exponents - other.exponents)

    def sum(self, axis: int = 0) -> Wide:
        top = self.exponents.max(axis, keepdims=True)
        return Wide.of(self.floats(top).sum(axis), top.squeeze(axis))

    def __matmul__(self, other: Wide) -> Wide:
        """In floats, with each row and column scaled to 1. Entries too small for that are summed term by term."""
        left, right = self.exponents.max(1, keepdims=True), other.exponents.max(0, keepdims=True)
        scaled = self.floats(left) @ other.floats(right)
        product = Wide.of(scaled, left + right)
        rows, columns = numpy.nonzero((scaled < _SAFE) & (self.mantissas @ other.mantissas > 0))
        for start in range(0, len(rows), 4096):
            i, j = rows[start : start + 4096], columns[start : start + 4096]
            product[i, j] = (self[i] * Wide(other.mantissas.T[j], other.exponents.T[j])).sum(1)
        return product

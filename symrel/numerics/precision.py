"""FLINT and mpmath each keep one precision for the whole process, so threads take turns at setting it."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

#: held by whoever sets either precision, or relies on it
PRECISION_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Sets the precision of all arithmetic on balls, and holds the lock, for the length of a `with` block."""
    with PRECISION_LOCK, flint.ctx.workprec(bits):
        yield


def precision() -> int:
    return int(flint.ctx.prec)

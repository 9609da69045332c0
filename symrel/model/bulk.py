"""Helps with the records of a large model, which are many and share a few expressions."""

from __future__ import annotations

import gc
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")

#: `from_fields(Arc, fields)` is `Arc(*fields)` in half the time. It fills in no defaults.
from_fields = tuple.__new__


def distinct(items: Iterable[T]) -> list[T]:
    """Each once, in order. An object that recurs is hashed only once, since sympy is slow at that."""
    return list(dict.fromkeys({id(each): each for each in items}.values()))


def each_once(function: Callable[[T], U], items: Collection[T]) -> list[U]:
    """The function's value for each item. It is called once for an object that recurs."""
    values = {key: function(each) for key, each in dict(zip(map(id, items), items)).items()}
    return list(map(values.__getitem__, map(id, items)))


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that builds many lasting records, which the garbage collector would search again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()

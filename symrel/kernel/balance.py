"""Solves d_j x_j = Σ_i x_i w_ij for every x_j in terms of x_base, as a person would: one unknown after another.

With transition probabilities for w and 1 for d, x_j/x_base is the mean number of visits to j between two visits to the
base. With rates for w and exit rates for d, it is the ratio of the times spent in the two states.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

from symrel.algebra.elimination import eliminate

Weights = Mapping[int, Mapping[int, Any]]


class TooLong(Exception):
    """A coefficient is too long to print."""


class Substitution(NamedTuple):
    """x_node = Σ_i terms[i] x_i / divisor."""

    node: int
    terms: dict[int, Any]
    divisor: Any


def substitutions(
    weights: Weights, divisors: Mapping[int, Any], base: int, is_long: Callable[[Any], bool]
) -> list[Substitution]:
    """The substitutions, of which each uses only the base and the nodes before it.

    Raises TooLong once a coefficient `is_long`.

    Weights to the base and to nodes that have no divisor are ignored. Where the base lies on every cycle, the
    equations come back as they were given.
    """
    left = sorted(node for node in divisors if node != base)
    steps = {i: [(j, weight) for j, weight in weights[i].items() if j in left] for i in (base, *left)}

    def total(terms: Iterable[Any]) -> Any:
        if is_long(found := reduce(operator.add, terms)):
            raise TooLong
        return found

    def divisor(node: int, _: object, loops: Sequence[Any]) -> Any:
        return divisors[node] - total(loops) if loops else divisors[node]

    removals = reversed(eliminate(steps, total, base, pivot=divisor).removals)
    return [Substitution(it.point, {each.source: each.inflow for each in it.shares}, it.total) for it in removals]

"""Sums of terms c t^k exp(−rt), whose numbers are exact fractions of any kind."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any


class TooManyDecays(Exception):
    """A sum of exponentials would need more terms than are allowed, or does not exist."""


class Decay:
    """A sum of terms c t^k exp(−rt), where `terms` maps (r, k) to c.

    An operation raises TooManyDecays if its result has more than `most` terms.
    """

    def __init__(self, terms: Iterable[tuple[tuple[Any, int], Any]], most: float = math.inf) -> None:
        found: dict[tuple[Any, int], Any] = {}
        for key, c in terms:
            found[key] = found[key] + c if key in found else c
            if len(found) > 2 * most:
                raise TooManyDecays
        self.terms, self.most = {key: c for key, c in found.items() if c}, most
        if len(self.terms) > most:
            raise TooManyDecays

    def __add__(self, other: Decay) -> Decay:
        return Decay((*self.terms.items(), *other.terms.items()), min(self.most, other.most))

    def __sub__(self, other: Decay) -> Decay:
        return self + Decay(((key, -c) for key, c in other.terms.items()), other.most)

    def __mul__(self, other: Decay) -> Decay:
        most = min(self.most, other.most)
        if len(self.terms) * len(other.terms) > 20 * most:
            raise TooManyDecays
        mine, theirs = self.terms.items(), other.terms.items()
        return Decay((((r + s, k + j), c * d) for (r, k), c in mine for (s, j), d in theirs), most)

    def slope(self) -> Decay:
        terms = self.terms.items()
        lower = (((r, k - 1), c * k) for (r, k), c in terms if k)
        return Decay((*(((r, k), -c * r) for (r, k), c in terms), *lower), self.most)

    def convolved(self, a: Any) -> Decay:
        """Returns the integral of f(u) exp(−a(t − u)) over 0 < u < t, where f is this sum."""
        terms = []
        for (r, k), c in self.terms.items():
            if r == a:
                terms.append(((a, k + 1), c / (k + 1)))
                continue
            for power in range(k, -1, -1):
                share = c / (a - r)
                terms.append(((r, power), share))
                c = -share * power
            terms.append(((a, 0), -share))
        return Decay(terms, self.most)

    def areas(self) -> list[tuple[Any, Any, int]]:
        """Returns triples (c, r, n) such that the integral over all t > 0 is the sum of c/r^n."""
        return [(c * math.factorial(k), r, k + 1) for (r, k), c in self.terms.items()]


class OneWayChain:
    """A Markov chain whose moves (from, to, rate) never lead back."""

    def __init__(self, initial: Mapping[int, Any], moves: Sequence[tuple[int, int, Any]], zero: Any) -> None:
        self.initial, self.zero = initial, zero
        self.inflows: dict[int, list[tuple[int, Any]]] = {state: [] for state in initial}
        self.exits: dict[int, Any] = {}
        for source, target, rate in moves:
            self.inflows.setdefault(target, []).append((source, rate))
            self.exits[source] = self.exits.get(source, zero) + rate
        sources = {state: [source for source, _ in each] for state, each in self.inflows.items()}
        self.order = list(TopologicalSorter(sources).static_order())

    def chances(self, most: float = math.inf) -> dict[int, Decay]:
        """Returns each state's chance over time: p(0) exp(−at) plus its inflow convolved with exp(−at).

        Here a is the rate at which the state is left.
        """
        found: dict[int, Decay] = {}
        for state in self.order:
            a, inflows = self.exits.get(state, self.zero), self.inflows.get(state, ())
            flow = Decay(((key, c * rate) for it, rate in inflows for key, c in found[it].terms.items()), most)
            found[state] = flow.convolved(a) + Decay([((a, 0), self.initial.get(state, self.zero))])
        return found

    def areas(self, r: Any, k: int) -> dict[int, Any]:
        """Returns y_k = ∫ p(t) t^k exp(−rt) dt for each state where it is finite.

        It solves (a + r) y_k = k y_(k−1) + the inflow of y_k, with p(0) in place of the first term for k = 0.
        """
        start = {state: k * each for state, each in self.areas(r, k - 1).items()} if k else self.initial
        found: dict[int, Any] = {}
        for state in (each for each in self.order if each in self.exits or r != 0):
            total = start.get(state, self.zero)
            for source, rate in self.inflows.get(state, ()):
                total += found[source] * rate
            found[state] = total / (self.exits.get(state, self.zero) + r)
        return found

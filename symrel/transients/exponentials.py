"""The function of time behind a rational Laplace transform with numbers for coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any

import flint
from flint import acb, arb
from sympy import Symbol

from symrel.algebra.field import Ratio
from symrel.algebra.partial_fractions import univariate
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.numerics import balls
from symrel.transients.discrete_time import geometric

_DIGITS = 15


class ExponentialSum:
    def __init__(self, transform: Ratio) -> None:
        self.above, self.below = univariate(transform.above), univariate(transform.below)
        self._terms = cache(lambda precision: list(self._residues()))

    def _residues(self) -> Iterator[tuple[Any, int, Any]]:
        """(root, k, c) for the terms c t^k exp(root t); of two conjugate roots, the upper one, doubled."""
        for root, times in self.below.complex_roots():
            if not root.imag < 0:
                shift = flint.acb_poly([root, 1])
                above, below = (flint.acb_poly(each)(shift) for each in (self.above, self.below))
                series: list[Any] = []
                for j in range(times):
                    known = sum((series[i] * below[times + j - i] for i in range(j)), acb(0))
                    series.append((above[j] - known) / below[times])
                for k, each in enumerate(reversed(series)):
                    yield root, k, each / math.factorial(k) * (1 if root.imag.is_zero() else 2)

    def value(self, t: Fraction, bits: int = 56) -> Fraction:
        if t == 0:
            degree = self.below.degree()
            return balls.fraction(self.above[degree - 1] / self.below[degree]) if degree else t

        def compute(_: object) -> dict[int, Any]:
            return {0: sum((c * self._term(root, k, t) for root, k, c in self._terms(balls.precision())), acb(0))}

        return balls.fraction(balls.refined(compute, bits)[0])

    def _term(self, root: Any, k: int, t: Fraction) -> Any:
        at = arb(balls.rational(t))
        return at**k * (root * at).exp()

    def formula(self, t: Symbol) -> Node:
        """The function as a sum of real exponentials and damped waves, the slowest first."""

        def compute(_: object) -> dict[tuple[int, int], Any]:
            terms = self._terms(balls.precision())
            parts = [(root.real, root.imag, c.real, -c.imag, k) for root, k, c in terms]
            return {(at, which): each for at, numbers in enumerate(parts) for which, each in enumerate(numbers)}

        found, time = balls.refined(compute, 56), tree.name(t)
        rows = [[found[at, which] for which in range(5)] for at in range(len(found) // 5)]
        terms = []
        for decay, frequency, cosine, sine, k in sorted(rows, key=lambda row: -balls.fraction(row[0])):
            factors = [tree.power(time, k)] * bool(k)
            factors += [tree.call("exp", tree.product([_decimal(decay), time]))] * (decay != 0)
            if frequency == 0:
                terms.append(tree.product([_decimal(cosine), *factors]))
            else:
                terms.append(tree.product([*factors, _wave(cosine, sine, frequency, t)]))
        return tree.total(terms)


class PowerSum(ExponentialSum):
    """The sequence behind a transform in discrete time, whose poles in 1 + s are the ratios of geometric sequences."""

    def __init__(self, transform: Ratio) -> None:
        super().__init__(transform)
        self.above, self.below = (each(flint.fmpq_poly([-1, 1])) for each in (self.above, self.below))

    def _term(self, root: Any, k: int, t: Fraction) -> Any:
        return math.perm(int(t), k) * root ** (int(t) - k) if t > k else acb(math.perm(int(t), k))

    def formula(self, t: Symbol) -> Node:
        """The sequence as a sum of powers and damped waves, the slowest first."""

        def compute(_: object) -> dict[tuple[int, int], Any]:
            parts = []
            for root, k, c in self._terms(balls.precision()):
                if root.imag.is_zero():
                    parts.append((root.real, arb(0), c.real, arb(0), k))
                else:  # c xⁿ⁻ᵏ = |x|ⁿ⁻ᵏ c exp(−ikθ) exp(inθ)
                    turned = c * (abs(root) / root) ** k
                    parts.append((abs(root), root.arg(), turned.real, -turned.imag, k))
            return {(at, which): each for at, numbers in enumerate(parts) for which, each in enumerate(numbers)}

        found, terms = balls.refined(compute, 56), []
        rows = [[found[at, which] for which in range(5)] for at in range(len(found) // 5)]
        for ratio, angle, cosine, sine, k in sorted(rows, key=lambda row: -abs(balls.fraction(row[0]))):
            weight = _decimal(cosine) if angle == 0 else _wave(cosine, sine, angle, t)
            terms.append(tree.product([weight, geometric(_decimal(ratio), t, k)]))
        return tree.total(terms)


def _wave(cosine: Any, sine: Any, frequency: Any, t: Symbol) -> Node:
    angle = tree.product([_decimal(frequency), tree.name(t)])
    return tree.total(tree.product([_decimal(c), tree.call(f, angle)]) for c, f in ((cosine, "cos"), (sine, "sin")))


def _decimal(ball: Any) -> Node:
    value = float(balls.fraction(ball))
    text = f"{abs(value):.{_DIGITS}g}"
    node = tree.number(int(text)) if text.isdigit() else Node("decimal", (), text)
    return tree.negated(node) if value < 0 else node

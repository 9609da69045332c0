"""Proofs that a polynomial keeps one sign where its variables are positive."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from symrel.algebra.factors import factorize
from symrel.algebra.field import Field, Poly
from symrel.algebra.unit_sums import homogeneous

_POLYA_STEPS = 6
_POLYA_TERMS = 400


class SignProver:
    """Proves signs where every variable but those in `free` is positive, and the variables of each group sum to 1."""

    def __init__(self, field: Field, groups: Iterable[Sequence[int]], free: Iterable[int]) -> None:
        self.field, self.groups, self.free = field, list(groups), set(free)
        self._shifts: list[tuple[int, Poly]] = []

    def assume_positive(self, poly: Poly) -> None:
        """Assumes poly > 0 if that means x − y > 0, by writing x as y plus a positive variable; else ignores it."""
        grouped = {at for group in self.groups for at in group}
        content, factors = factorize(self._shifted(poly))
        open_factors = [(each, power) for each, power in factors if self._of_coefficients(each) != 1]
        if len(open_factors) != 1 or open_factors[0][1] != 1:
            return
        factor = open_factors[0][0] * (1 if content > 0 else -1)
        for at in set(self.field.used(factor)) - grouped - self.free:
            rest = self.field.context.gen(at) - factor
            if at not in self.field.used(rest) and self._of_coefficients(rest) == 1:
                self._shifts.append((at, rest))
                return

    def _shifted(self, poly: Poly) -> Poly:
        poly = self.field.lift(poly)
        for at, shift in self._shifts:
            variables = list(self.field.context.gens())
            variables[at] += self.field.lift(shift)
            poly = poly.compose(*variables)
        return poly

    def _of_coefficients(self, poly: Poly) -> int | None:
        if poly.is_zero():
            return 0
        if self.free.intersection(self.field.used(poly)):
            return None
        coefficients = poly.coeffs()
        return 1 if min(coefficients) > 0 else -1 if max(coefficients) < 0 else None

    def sign(self, poly: Poly) -> int | None:
        """The polynomial's sign, 1, −1 or 0, if that can be proved; else None."""
        poly = self._shifted(poly)
        if (found := self._of_coefficients(poly)) is not None or len(poly) > 50 * _POLYA_TERMS:
            return found
        used = set(self.field.used(poly))
        for group in self.groups:
            if used.intersection(group):
                poly = homogeneous(poly, group)
        # Pólya: times a power of the sum of its variables, a positive form has positive coefficients
        used = set(self.field.used(poly))
        growth = 1 + sum(self.field.context.gen(at) for at in used)
        for _ in range(_POLYA_STEPS):
            if (found := self._of_coefficients(poly)) is not None or len(poly) > _POLYA_TERMS or used & self.free:
                break
            poly *= growth
        return found

    def split(self, poly: Poly) -> tuple[int, list[Poly]]:
        """The sign of the factors whose sign is proved, and the other factors. Squares count as positive."""
        if (found := self.sign(poly)) is not None:
            return found, []
        if len(poly) > 5 * _POLYA_TERMS:
            return 1, [poly]
        content, factors = factorize(poly)
        sign, rest = 1 if content > 0 else -1, []
        for factor in (each for each, power in factors if power % 2):
            found = self.sign(factor)
            sign *= found or 1
            rest += [] if found else [factor]
        return sign, rest

"""A running estimate of the rounding error, by which floating-point code knows when it has lost its digits.

Errors are absolute, in units of the rounding error 2⁻⁵³. Sums of terms of one sign, products and quotients of numbers
that are only rounded are taken as only rounded too, so an elimination costs nothing extra. What that leaves out, a
factor of about the number of states at worst, is the margin in TOLERANCE.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import Any

import sympy

from symrel.notation.tree import CONDITIONS
from symrel.program.formula_recorder import FormulaRecorder
from symrel.program.recorder import Recorded

#: the most relative error that nine digits allow: 1e6 × 2⁻⁵³ is 1.1e-10
TOLERANCE = 10**6
#: nearer to the ends of floating point, a number has lost digits or may have lost a term
TINY, HUGE = sympy.Rational(1, 10**290), sympy.Integer(10**300)
_SPECIAL, _INTEGRAL = 10, 30  # the errors of a library's special functions, and of a quadrature


class Estimated:
    """A number with its `error`, which is None if it is only rounded. `sign` is 1 or −1 where that is known, else 0."""

    __slots__ = ("error", "recorder", "sign", "value")

    def __init__(self, value: Recorded, sign: int, error: Recorded | None = None) -> None:
        self.value, self.sign, self.error = value, sign, error
        self.recorder: Any = value.recorder

    @property
    def size(self) -> Recorded:
        return self.value if self.sign > 0 else -self.value if self.sign else self.recorder.call("abs", self.value)

    @property
    def doubt(self) -> Recorded:
        """The error, also where it is only rounded."""
        return self.size if self.error is None else self.error

    @property
    def relative(self) -> Recorded:
        return self.recorder.one if self.error is None else self.error / (self.size + TINY)

    def __neg__(self) -> Estimated:
        return Estimated(-self.value, -self.sign, self.error)

    def __mul__(self, other: Estimated) -> Estimated:
        errors = [one.error * two.size for one, two in ((self, other), (other, self)) if one.error is not None]
        sign = 1 if other is self else self.sign * other.sign
        return Estimated(self.value * other.value, sign, self.recorder.call("max", *errors) if errors else None)

    def __truediv__(self, other: Estimated) -> Estimated:
        found = Estimated(self.value / other.value, self.sign * other.sign)
        errors = [] if self.error is None else [self.error]
        errors += [] if other.error is None else [found.size * other.error]
        found.error = self.recorder.call("max", *errors) / other.size if errors else None
        return found


class Rounding:
    """A domain that records a program again, with its errors. The symbols in `positive` are never negative.

    If `quick`, an amount's relative error is noted once and not followed further, which is cheaper and less sharp.
    The condition "vanishes" holds where its operand is 0 with no error.
    """

    def __init__(self, recorder: FormulaRecorder, positive: Container[Any], *, quick: bool) -> None:
        self.recorder, self._positive, self._quick = recorder, positive, quick
        self._noted: dict[Recorded, Recorded] = {}

    def __call__(self, leaf: Any) -> Estimated:
        sign = int(leaf in self._positive) if leaf.is_Symbol else -1 if leaf.is_negative else 1
        return Estimated(self.recorder(leaf), sign)

    def total(self, terms: Iterable[Estimated]) -> Estimated:
        recorder, terms = self.recorder, list(terms)
        signs = {each.sign for each in terms}
        found = Estimated(
            recorder.step("add", tuple(each.value for each in terms)), signs.pop() if len(signs) == 1 else 0
        )
        if not found.sign or any(each.error is not None for each in terms):
            found.error = recorder.total(each.doubt for each in terms)
        if not found.sign and all((-it.value if it.value.op == "neg" else it.value).op == "input" for it in terms):
            return self._of_inputs(found, terms)
        return found

    def _of_inputs(self, found: Estimated, terms: Sequence[Estimated]) -> Estimated:
        """Numbers that were given so as to cancel are meant to, as in 1 − c at c = 1, or 1 − c − d at 0.9 and 0.1."""
        recorder, value, doubt = self.recorder, found.value, found.doubt
        if len(terms) == 2:
            return Estimated(value, 0, recorder.select(recorder.compare(value, "=", 0), 0, doubt))
        if self._quick:
            return found
        tests = [recorder.compare(found.size * 2**53, "<=", doubt)]
        for size in (each.size for each in terms):  # no term is so small that it may be the whole sum
            tests.append(
                recorder.apply("or", (recorder.compare(size, "=", 0), recorder.compare(size * 2**30, ">", doubt)))
            )
        cancels = recorder.all(tests)
        return Estimated(recorder.select(cancels, 0, value), 0, recorder.select(cancels, 0, doubt))

    def apply(self, op: str, operands: Sequence[Estimated], leaf: Any = None) -> Estimated:
        recorder = self.recorder
        if op in ("share", "exact"):
            return operands[0] if op == "share" else Estimated(operands[0].value, 1)
        if op == "amount":
            return self._amount(operands[0])
        if op == "vanishes":
            return Estimated(recorder.compare(operands[0].size + operands[0].doubt, "=", 0), 0)
        value = recorder.apply(op, [each.value for each in operands], leaf)
        if op in CONDITIONS:
            return Estimated(value, 0)
        if op == "cases":
            then, condition, otherwise = operands
            is_rounded = then.error is None and otherwise.error is None
            error = None if is_rounded else recorder.select(condition.value, then.doubt, otherwise.doubt)
            return Estimated(value, then.sign if then.sign == otherwise.sign else 0, error)
        if op == "integral":
            size = recorder.call("abs", value)
            if leaf.body.has(sympy.log, sympy.Add, sympy.sin, sympy.cos):  # the integrand may change its sign
                size = recorder.apply(op, value.operands, leaf._replace(is_absolute=True))
            return Estimated(value, 0, _INTEGRAL * size * recorder.call("max", 1, *(it.relative for it in operands)))
        found = self._power(value, *operands) if op == "pow" else self._call(value, *operands)
        if found.error is not None and (op == "pow" or leaf == "gamma" or (leaf == "exp" and operands[0].sign >= 0)):
            # a quotient by ∞ would be 0, as if that were known
            found.value = recorder.select(recorder.compare(found.size, "<", HUGE), value, sympy.nan)
        return found

    def _amount(self, amount: Estimated) -> Estimated:
        size = self.recorder.select(self.recorder.compare(amount.size, "<", HUGE), amount.size, sympy.nan)
        if not self._quick:
            return Estimated(size, 1, amount.error)
        if amount.error is not None:
            self._noted[amount.size] = amount.relative
        return Estimated(amount.size, 1)

    def _power(self, value: Recorded, base: Estimated, exponent: Estimated) -> Estimated:
        found, call = Estimated(value, max(base.sign, 0)), self.recorder.call
        is_fixed = exponent.value.op == "input" and exponent.value.leaf.is_number
        if not is_fixed or base.error is not None or abs(exponent.value.leaf) > _SPECIAL:
            growth = 1 + exponent.size * base.relative
            growth += 0 if is_fixed else call("abs", call("log", call("max", base.size, TINY))) * exponent.doubt
            found.error = found.size * growth
        return found

    def _call(self, value: Recorded, *operands: Estimated) -> Estimated:
        function, x, call = value.leaf, operands[-1], self.recorder.call
        is_rounded = all(each.error is None for each in operands)
        if function in ("min", "max", "abs"):
            signs = [each.sign for each in operands]
            sign = 1 if function == "abs" or (max if function == "max" else min)(signs) > 0 else 0
            return Estimated(value, sign, None if is_rounded else call("max", *(each.doubt for each in operands)))
        if function in ("floor", "ceil", "sign"):
            return Estimated(value, max(x.sign, 0))
        if function in ("expm1", "log1p", "erf", "sqrt"):  # near 0 they keep the relative error of their argument
            found = Estimated(value, 1 if function == "sqrt" else x.sign)
            if not is_rounded:
                slope = {"expm1": 1 + call("max", value, 0), "log1p": 1 / (1 + x.value), "erf": self.recorder(2)}
                found.error = found.size * x.relative if x.sign < 0 or function == "sqrt" else x.doubt * slope[function]
            return found
        if function == "log":
            return Estimated(value, 0, call("abs", value) + x.relative)
        if function in ("exp", "erfc", "gamma", "lowergamma", "uppergamma"):
            found = Estimated(value, max(operands[0].sign, 0) if function in ("gamma", "lowergamma") else 1)
            # where it has underflowed, it is not known to be 0
            floor = self.recorder.select(self.recorder.compare(x.value, "=", 0), 0, 0 if self._quick else TINY)
            floor *= call("gamma", operands[0].value) if len(operands) > 1 else 1  # a library divides by that
            found.error = call("abs", value) * self._growth(function, value, operands) + floor
            return found
        return Estimated(
            value,
            0,
            (1 + call("abs", value)) * self.recorder.total([self.recorder.one, *(it.doubt for it in operands)]),
        )

    def _growth(self, function: str, value: Recorded, operands: Sequence[Estimated]) -> Recorded:
        """The relative error of a function that grows or falls at least as fast as an exponential."""
        first, x, call = operands[0], operands[-1], self.recorder.call
        if function == "exp":
            return 1 + x.doubt
        if function == "erfc":
            return _SPECIAL * x.relative + x.doubt * (1 + 2 * x.size)
        steepness = _SPECIAL + first.size + call("abs", call("log", call("abs", value) + TINY))
        return steepness * call("max", *(each.relative for each in operands)) + (
            x.doubt if function == "uppergamma" else 0
        )

    def is_accurate(self, result: Estimated, tolerance: int, slack: Recorded | None = None) -> Recorded:
        """The condition that the result's error is within `tolerance` of its size, or within `slack`."""
        recorder, size = self.recorder, result.size
        in_range = recorder.compare(size, ">", TINY)
        if not self._quick:
            in_range = recorder.apply("or", (in_range, recorder.compare(size, "=", 0)))
        conditions = [in_range, recorder.compare(size, "<", HUGE)]
        behind = set(recorder.behind([result.value]))
        noted = [each for amount, each in self._noted.items() if amount in behind]
        if result.error is not None:
            error = result.error * recorder.total(noted) if noted else result.error
            conditions.append(recorder.compare(error, "<=", tolerance * size + (slack or 0)))
        elif noted:
            conditions.append(recorder.compare(recorder.total(noted), "<=", tolerance))
        return recorder.all(conditions)

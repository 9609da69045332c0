"""A user's own law in numbers: whether it is a distribution, how heavy its tail is, and its quantiles."""

from __future__ import annotations

import itertools
import math
from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import sympy
from flint import acb, arb
from sympy import Expr, Symbol, oo

from symrel.algebra.integrands import is_evidently_positive
from symrel.model.laws.law import Piece
from symrel.numerics.ball_expressions import Undefined, function_of, rational
from symrel.numerics.precision import working_precision
from symrel.numerics.quadrature import Interval, Quadrature, peak_of

TIME = Symbol("#t")
Fault = tuple[str, str]  # cause and remedy
_BITS = 128
_CLOSE = 1e-12
_NEAR = [step / 4 + 0.01 for step in sorted(range(-60, 61), key=abs)]  # logarithms of time
_FAR = [4.0**k for k in range(1, 9)]
_FARTHEST = 2.0**40
_MOST_TERMS = 12
_NEVER = 51.0  # −log S, where no draw comes


class LawCurves:
    def __init__(
        self,
        kind: str,
        formula: Expr,
        given: Sequence[Piece],
        densities: Sequence[Piece],
        survivals: Sequence[Piece],
        arguments: Mapping[Symbol, Expr],
    ) -> None:
        self.kind, self._formula, self._given = kind, formula, given
        self._densities, self._survivals = densities, survivals
        self._values = {symbol: rational(each) for symbol, each in arguments.items()}
        ends = [[None if end is oo else arb(rational(end.xreplace(arguments))) for end in it[:2]] for it in given]
        self._intervals = {at: Interval(*each) for at, each in enumerate(ends) if each[1] is None or each[0] < each[1]}

    def _function(self, expr: Expr) -> Callable[[arb], Any]:
        return function_of(expr, TIME, self._values, Quadrature(1))

    def _along(self, pieces: Sequence[Piece], place: int) -> Callable[[float], tuple[arb, Any]]:
        """The piece at `place` as a function from its interval's coordinate to the time and the value there."""
        function, interval = self._function(pieces[place].function), self._intervals[place]
        return lambda x: (t := interval.at(arb(x))[0], function(t))

    @cached_property
    def fault(self) -> Fault | None:
        """Why the law is no distribution, or None.

        Signs are tried at 121 times in each piece, unless they are evident, so a narrow dip may pass.
        """
        with working_precision(_BITS):
            try:
                return next(self._faults(), None)
            except Undefined:
                return "it has no value", "Check its denominators at these values."

    def _faults(self) -> Iterator[Fault]:
        signed = self._densities if self.kind == "survival" else self._given
        is_plain = len(signed) == 1 and all(each > 0 for each in self._values.values())
        for place in self._intervals:
            slope, given, whole = (
                self._along(signed, place),
                self._along(self._given, place),
                self._function(self._formula),
            )
            for x in _NEAR[:1] if is_plain and is_evidently_positive(signed[0].function) else _NEAR:
                t, value = slope(x)
                if isinstance(value, acb) or (x == _NEAR[0] and not value.is_finite()):
                    yield (
                        f"it has no real value at t = {_shown(t)}",
                        "If it begins later or ends, say so with max(0, …).",
                    )
                elif value < 0 and self.kind == "survival":
                    yield f"it rises at t = {_shown(t)}", "Give the chance of lasting beyond t, or a cdf as `cdf`."
                elif value < 0:
                    yield f"it is negative at t = {_shown(t)}", "Check its signs; if it ends, say so with max(0, …)."
                elif len(signed) > 1 and abs(whole(t) - given(x)[1]) > _CLOSE:
                    yield (
                        "its min or max takes other sides than at the model's own values",
                        "Change the model's values.",
                    )
        yield from filter(None, (self.start_fault(), self._end_fault()))

    def start_fault(self) -> Fault | None:
        with working_precision(_BITS):
            reached, last = self._limit(min(self._intervals), -1, 1)
        if reached:
            return None
        if self.kind == "density":
            total = f"is {_shown(last, 12)}, not 1" if last.is_finite() and 0 <= last < 1e12 else "is infinite"
            return f"its integral {total}", "Give it the factor that makes its integral 1."
        if self.kind == "hazard":
            return "its integral from t = 0 is infinite", "Let it grow more slowly than 1/t towards t = 0."
        return f"it starts at {_shown(last, 12)}, not at 1", "If it begins later, say so with min(1, …)."

    def _end_fault(self) -> Fault | None:
        reached, last = self._limit(max(self._intervals), 1, 0)
        if reached:
            return None
        if last < 0:
            return "it falls below 0", "If it ends, say so with max(0, …)."
        if self.kind == "density":
            return "its integral is infinite", "Let it fall faster than 1/t."
        what = "it does not fall to 0" if self.kind == "survival" else "its integral stays finite"
        return f"{what}, so with chance {_shown(last)} the clock never rings", "Let a branch of a transition say that."

    def _limit(self, place: int, side: int, limit: int) -> tuple[bool, arb]:
        """Whether the survival function reaches `limit` at one end of a piece, and its value nearest to that end."""
        survival, last = self._along(self._survivals, place), arb("nan")
        for x in _FAR:
            value = survival(side * x)[1].real
            last = value if value.is_finite() and (value.rad() < _CLOSE or not value.contains(0)) else last
            if side > 0 and (last < -_CLOSE or abs(last) < _CLOSE):
                break
        return bool(abs(last - limit) < _CLOSE), last

    @cached_property
    def tail_index(self) -> float:
        """The limit of t h(t), or of −d log(t f(t))/d log t, read off at t = exp(2⁴⁰)."""
        with working_precision(_BITS):
            pieces = self._given if self.kind == "hazard" else self._densities
            (t, near), (_, far) = map(self._along(pieces, max(self._intervals)), (_FARTHEST, _FARTHEST + 1))
            index = t * near if self.kind == "hazard" else (near / far).log() - 1
            return round(float(index), 10) if index.is_finite() and index.rad() < 1e-12 and index < 1e6 else math.inf

    @cached_property
    def peaks(self) -> list[float]:
        """Times on both sides of each local maximum of the mass, which is read off the survival function."""
        with working_precision(_BITS):
            alongs = [self._along(self._survivals, place) for place in self._intervals]
            rows = [along(step / 2 + 0.01) for along in alongs for step in range(-60, 61)]
            masses = [(one - other).abs_lower() for (_, one), (_, other) in itertools.pairwise(rows)]
        tops = [at for at in range(1, len(masses) - 1) if masses[at - 1] < masses[at] > masses[at + 1]]
        tops = [at for at in tops if masses[at] > 1e-25]
        is_deep = any(min(masses[a:b]) < masses[b].min(masses[a]) / 1000 for a, b in itertools.pairwise(tops))
        return (
            [float(rows[at + side][0]) for at in tops for side in (-1, 2) if at + side < len(rows)] if is_deep else []
        )

    @cached_property
    def spikes(self) -> list[float]:
        """The times of the narrow peaks that single terms of the density have, which a wide term may hide."""
        found = []
        with working_precision(_BITS):
            for place, interval in self._intervals.items():
                terms = sympy.Add.make_args(sympy.expand_mul(self._densities[place].function, deep=False))
                for function in map(self._function, terms if 1 < len(terms) <= _MOST_TERMS else ()):
                    centre, width = peak_of(partial(_mass_at, function, interval))
                    found += [float(interval.at(centre)[0])] if 2**-39 < width < 0.1 else []
        return found

    def time_of(self, survival: float) -> float:
        """Roughly when the survival function has this value."""
        with working_precision(_BITS):
            for place in self._intervals:
                along, low, high = self._along(self._survivals, place), -700.0, 700.0
                if place == max(self._intervals) or not along(40)[1] > survival:
                    break
            while high - low > 1e-4:
                middle = (low + high) / 2
                low, high = (middle, high) if _is_before(along(middle)[1], survival, middle) else (low, middle)
            return float(along(low)[0])

    @cached_property
    def quantile(self) -> Callable[[float], float]:
        """A function from −log S(t) to the time t, by interpolation in a table. S is then right to about 1e-5."""
        with working_precision(_BITS):
            totals, times = zip((0.0, 0.0), *(row for place in self._intervals for row in self._table(place)))

        def time(total: float) -> float:
            at = min(bisect(totals, total), len(totals) - 1)
            rise = totals[at] - totals[at - 1]
            share = min((total - totals[at - 1]) / rise, 1.0) if rise > 0 else 1.0
            return float(times[at - 1] + share * (times[at] - times[at - 1]))

        return time

    def _table(self, place: int) -> Iterator[tuple[float, float]]:
        along = self._along(self._survivals, place)

        def row(x: float) -> tuple[float, float]:
            t, survival = along(x)
            if not survival.is_finite():  # beyond what its formula can hold
                return 0.0 if x < 0 else _NEVER, float(t)
            return max(float(-survival.log()), 0.0) if survival > 1e-22 else _NEVER, float(t)

        def between(start: float, end: float, first: Any, last: Any) -> Iterator[tuple[float, float]]:
            middle = row((start + end) / 2)
            share = (middle[1] - first[1]) / (last[1] - first[1]) if last[1] > first[1] else 0.5
            error = abs(first[0] + share * (last[0] - first[0]) - middle[0])
            is_straight = error < min(4e-5 * math.exp(first[0] / 2), 1e-3 * last[0]) and last[0] < 2 * first[0] + 1e-6
            if last[0] - first[0] < 1e-12 or first[0] > 45 or end - start < 1e-9 or is_straight:
                yield from (middle, last)
            else:
                yield from between(start, (start + end) / 2, first, middle)
                yield from between((start + end) / 2, end, middle, last)

        reach = 700 if self._intervals[place].high is None else 40
        yield (first := row(-700))
        yield from between(-700, reach, first, row(reach))


def _is_before(value: arb, survival: float, x: float) -> bool:
    return bool(value > survival) if value.is_finite() else x < 0


def _shown(ball: arb, digits: int = 3) -> str:
    return f"{float(ball):.{digits}g}".replace("inf", "∞")


def _mass_at(density: Callable[[arb], Any], interval: Interval, x: float) -> Any:
    t, slope = interval.at(arb(x))
    return density(t) * slope

"""The value of one parameter at which a measure is best."""

from __future__ import annotations

import math
from fractions import Fraction

import sympy

from symrel.algebra.field import Ratio
from symrel.analysis.curves import MeasureCurve
from symrel.analysis.parameter_domains import Stretch
from symrel.analysis.searches import Best
from symrel.errors import Unsupported
from symrel.numerics.real_roots import End

_FAR = Fraction(10) ** 60


def best_of(curve: MeasureCurve, sign: int) -> Best:
    """The largest value of sign × measure."""
    if curve.ratio is None:
        found = [each for search in curve.searches for each in search.candidates(sign)]
        is_constant = len({each for search in curve.searches for each in search.values.values()} - {None}) == 1
    else:
        found = [each for piece in curve.domain.pieces for each in _exactly(curve, curve.ratio, piece, sign)]
        is_constant = not curve.ratio.atoms()
    if is_constant:
        raise Unsupported(f"{curve.name} does not change with {curve.parameter.name}", "Choose another parameter.")
    for end in curve.domain.closed_ends:
        if (value := curve.at(end)) is not None:
            # the limit at this end counts only if the measure jumps there
            found = [each for each in found if each.argument != end or not _is_near(each.value, value)]
            found.append(Best(end, value, math.isfinite(value) if isinstance(value, float) else True))
    if not found:
        raise Unsupported(f"{curve.name} has no value as {curve.parameter.name} varies", "Check the model's values.")
    return max(found, key=lambda each: (sign * each.value, each.attained))


def _is_near(limit: End, value: End) -> bool:
    return isinstance(limit, Fraction) and isinstance(value, Fraction) and abs(limit - value) * 10**9 <= abs(value)


def _exactly(curve: MeasureCurve, ratio: Ratio, piece: Stretch, sign: int) -> list[Best]:
    """The stationary points, the poles, and the limits at the ends."""
    stationary = curve.roots_in(piece, ratio.derivative({curve.symbol: sympy.S.One}).above)
    found = [(x, curve.by_formula(x), True) for x in stationary]
    for pole in curve.roots_in(piece, ratio.below):
        near = (pole + side * (1 + abs(pole)) / 10**30 for side in (1, -1))
        if any(sign * (curve.by_formula(x) or 0) > 0 for x in near):
            found.append((pole, sign * math.inf, False))
    limits = [
        (end, curve.by_formula(-inwards * _FAR if isinstance(end, float) else end + inwards / _FAR), False)
        for end, inwards in ((piece.low, 1), (piece.high, -1))
    ]
    return [Best(x, value, attained) for x, value, attained in (*found, *limits) if value is not None]

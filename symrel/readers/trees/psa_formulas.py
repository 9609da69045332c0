"""The formulas of Open-PSA's built-in laws, and the means of its random deviates."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from sympy import Add, Expr, Max, Min, ceiling, exp


def _exponential(rate: Expr, time: Expr) -> Expr:
    return 1 - exp(-rate * time)


def _repaired(at_start: Expr, rate: Expr, repair: Expr, time: Expr) -> Expr:
    lasting = exp(-(rate + repair) * time)
    return at_start * lasting + rate * (1 - lasting) / (rate + repair)


def _weibull(scale: Expr, shape: Expr, shift: Expr, time: Expr) -> Expr:
    return 1 - exp(-(((Max(0, time - shift) if shift else time) / scale) ** shape))


def _tests(period: Expr, first: Expr, time: Expr) -> tuple[Expr, Expr, Expr]:
    """Returns 1 if a test came before this time and else 0, the number of further ones, and the time since then."""
    late = Max(0, time - first, evaluate=False)
    begun = Min(1, ceiling(late), evaluate=False)
    further = ceiling(late / period) - begun
    return begun, further, time - begun * first - further * period


def _tested(rate: Expr, period: Expr, first: Expr, time: Expr) -> Expr:
    return _exponential(rate, _tests(period, first, time)[2])


def _tested_and_repaired(rate: Expr, repair: Expr, period: Expr, first: Expr, time: Expr) -> Expr:
    """A unit that is down at a test is then under repair, so its chances at the tests form a geometric series."""

    def excess(span: Expr) -> Expr:
        """How much likelier it is to be down so long after a test, if it was down at the test."""
        if rate == repair:
            return (1 - rate * span) * exp(-rate * span)
        return (repair * exp(-repair * span) - rate * exp(-rate * span)) / (repair - rate)

    begun, further, since = _tests(period, first, time)
    settled = _exponential(rate, period) / (1 - excess(period))
    at_last_test = settled + (_exponential(rate, first) - settled) * excess(period) ** further
    return _exponential(rate, since) + begun * at_last_test * excess(since)


def histogram_mean(*numbers: Expr) -> Expr:
    """Takes the lower bound, and then each bin's upper bound and value."""
    bounds = [numbers[0], *numbers[1::2]]
    areas = ((high - low) * value for (low, high), value in zip(pairwise(bounds), numbers[2::2]))
    return Add(*areas) / (bounds[-1] - bounds[0])


#: each law with the meanings of its arguments, of which it may have several lists
LAWS: dict[str, dict[tuple[str, ...], Callable[..., Expr]]] = {
    "exponential": {("failure rate", "time"): _exponential},
    "GLM": {("probability on demand", "failure rate", "repair rate", "time"): _repaired},
    "Weibull": {("scale", "shape", "shift", "time"): _weibull},
    "periodic-test": {
        ("failure rate", "test interval", "time of the first test", "time"): _tested,
        ("failure rate", "repair rate", "test interval", "time of the first test", "time"): _tested_and_repaired,
    },
}
#: by the number of arguments
MEANS: dict[str, dict[int, Callable[..., Expr]]] = {
    "uniform-deviate": {2: lambda low, high: (low + high) / 2},
    "normal-deviate": {2: lambda mean, deviation: mean},
    "lognormal-deviate": {2: lambda mu, sigma: exp(mu + sigma**2 / 2), 3: lambda mean, factor, level: mean},
    "gamma-deviate": {2: lambda shape, scale: shape * scale},
    "beta-deviate": {2: lambda alpha, beta: alpha / (alpha + beta)},
}

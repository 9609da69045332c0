"""Random durations of each law."""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random

Draw = Callable[[], float]


def _inverse_gaussian(random: Random, mean: float, shape: float) -> float:
    """Michael, Schucany and Haas, The American Statistician 30(2), 1976."""
    y = mean * random.gauss() ** 2 / (2 * shape)
    x = mean / (1 + y + math.sqrt(y * (y + 2)))
    return x if random.random() * (mean + x) <= mean else mean * mean / x


def sampler(law: str, arguments: list[float], random: Random) -> Draw:
    a, b, c = [*arguments, 0.0, 0.0][:3]
    draws: dict[str, Draw] = {
        "exponential": lambda: random.expovariate(a) if a else math.inf,
        "erlang": lambda: random.gammavariate(a, 1 / b),
        "gamma": lambda: random.gammavariate(a, 1 / b),
        "deterministic": lambda: a,
        "uniform": lambda: random.uniform(a, b),
        "hyperexponential": lambda: random.expovariate(b if random.random() < a else c),
        "lindley": lambda: random.gammavariate(1 if random.random() * (1 + a) < a else 2, 1 / a),
        "inverse_gaussian": lambda: _inverse_gaussian(random, a, b),
        "weibull": lambda: random.weibullvariate(b, a),
        "lognormal": lambda: random.lognormvariate(a, b),
    }
    return draws[law]

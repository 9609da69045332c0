"""The laws that have a name. A new one is one class here; tests/model/test_laws.py runs it through every consumer."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from random import Random

import sympy
from sympy import Expr, S, exp, factorial, gamma, log, oo, pi, sqrt

from symrel.algebra.integral_table import antiderivative, closed_integral
from symrel.errors import InvalidInput
from symrel.model.laws.law import Draw, Law, Phases, Piece


class _GammaMixture(Law):
    def mixture(self) -> list[tuple[Expr, Expr, Expr]]:
        """(weight, shape, rate) of each component."""
        raise NotImplementedError

    def density(self, t: Expr) -> list[Piece]:
        parts = (w * b**a * t ** (a - 1) * exp(-b * t) / gamma(a) for w, a, b in self.mixture())
        return [Piece(S.Zero, oo, sympy.Add(*parts))]

    def survival(self, t: Expr) -> list[Piece]:
        parts = (w * sympy.uppergamma(a, b * t, evaluate=a.is_Integer) / gamma(a) for w, a, b in self.mixture())
        return [Piece(S.Zero, oo, sympy.Add(*parts))]

    def tilted(self, k: int, r: Expr) -> Expr:
        parts = (w * sympy.rf(a, k) * (b / (b + r)) ** a / (b + r) ** k for w, a, b in self.mixture())
        return sympy.Add(*parts)

    def phases(self) -> Phases | None:
        found = Phases({}, [])
        for weight, shape, rate in self.mixture():
            if not shape.is_Integer or shape > 1000:
                return None
            first = len(found.steps)
            if weight != 0:
                found.start[first] = weight
                found.steps.extend((rate, first + at if at < shape else None) for at in range(1, shape + 1))
        return found


class Exponential(_GammaMixture):
    name, argument_names = "exponential", ("rate",)

    def mixture(self) -> list[tuple[Expr, Expr, Expr]]:
        return [(S.One, S.One, self.arguments[0])]

    def requirements(self) -> list[tuple[str, Expr]]:
        return []

    def bounds(self) -> list[tuple[str, Expr]]:
        return [("its rate cannot be negative", self.arguments[0])]  # at 0 the clock never rings

    def sampler(self, random: Random) -> Draw:
        rate = float(self.arguments[0])
        return partial(random.expovariate, rate) if rate else lambda: math.inf


class Gamma(_GammaMixture):
    name, argument_names = "gamma", ("shape", "rate")

    def mixture(self) -> list[tuple[Expr, Expr, Expr]]:
        return [(S.One, self.arguments[0], self.arguments[1])]

    def sampler(self, random: Random) -> Draw:
        shape, rate = map(float, self.arguments)
        return partial(random.gammavariate, shape, 1 / rate)


class Erlang(Gamma):
    name, argument_names = "erlang", ("k", "rate")

    @property
    def whole_arguments(self) -> tuple[Expr, ...]:
        return self.arguments[:1]

    def check(self, values: Mapping[sympy.Symbol, Expr]) -> None:
        super().check(values)
        stages = self.arguments[0].xreplace(values)
        if stages.is_number and not stages.is_Integer:
            raise InvalidInput(f"erlang needs a whole number of stages, not {stages}", "Use gamma(shape, rate).")


class Hyperexponential(_GammaMixture):
    name, argument_names = "hyperexponential", ("p", "rate1", "rate2")

    def mixture(self) -> list[tuple[Expr, Expr, Expr]]:
        p, first, second = self.arguments
        return [(p, S.One, first), (1 - p, S.One, second)]

    def requirements(self) -> list[tuple[str, Expr]]:
        return super().requirements()[1:]

    def bounds(self) -> list[tuple[str, Expr]]:
        return [("its p must lie between 0 and 1", each) for each in (self.arguments[0], 1 - self.arguments[0])]

    def sampler(self, random: Random) -> Draw:
        p, first, second = map(float, self.arguments)
        return lambda: random.expovariate(first if random.random() < p else second)


class Lindley(_GammaMixture):
    name, argument_names = "lindley", ("θ",)

    def mixture(self) -> list[tuple[Expr, Expr, Expr]]:
        (theta,) = self.arguments
        return [(theta / (1 + theta), S.One, theta), (1 / (1 + theta), S(2), theta)]

    def phases(self) -> Phases:
        (short, _, theta), (long, _, _) = self.mixture()
        return Phases({0: long, 1: short}, [(theta, 1), (theta, None)])

    def sampler(self, random: Random) -> Draw:
        theta = float(self.arguments[0])
        return lambda: random.gammavariate(1 if random.random() * (1 + theta) < theta else 2, 1 / theta)


class Deterministic(Law):
    """The law of a fixed time. It has no density: whoever asks for one treats its single point apart."""

    name, argument_names = "deterministic", ("T",)

    @property
    def point(self) -> Expr:
        return self.arguments[0]

    def density(self, t: Expr) -> list[Piece]:
        return []

    def survival(self, t: Expr) -> list[Piece]:
        return [Piece(S.Zero, self.arguments[0], S.One)]

    def tilted(self, k: int, r: Expr) -> Expr:
        return self.arguments[0] ** k * exp(-r * self.arguments[0])

    def sampler(self, random: Random) -> Draw:
        time = float(self.arguments[0])
        return lambda: time


class Uniform(Law):
    name, argument_names = "uniform", ("a", "b")

    def density(self, t: Expr) -> list[Piece]:
        a, b = self.arguments
        return [Piece(a, b, 1 / (b - a))]

    def survival(self, t: Expr) -> list[Piece]:
        a, b = self.arguments
        return [*_certain_until(a), Piece(a, b, (b - t) / (b - a))]

    def tilted(self, k: int, r: Expr) -> Expr:
        a, b = self.arguments
        return (antiderivative(k, r, b) - antiderivative(k, r, a)) / (b - a)

    def stably_tilted(self, k: int, r: Expr) -> Expr | None:
        return self.tilted(k, r) if r == 0 else None

    def sampler(self, random: Random) -> Draw:
        return partial(random.uniform, *map(float, self.arguments))

    def requirements(self) -> list[tuple[str, Expr]]:
        return [("b must be greater than a", self.arguments[1] - self.arguments[0])]

    def bounds(self) -> list[tuple[str, Expr]]:
        return [("a cannot be negative", self.arguments[0])]


class InverseGaussian(Law):
    name, argument_names = "inverse_gaussian", ("mean", "shape")

    def density(self, t: Expr) -> list[Piece]:
        m, c = self.arguments
        return [Piece(S.Zero, oo, sqrt(c / (2 * pi * t**3)) * exp(-c * (t - m) ** 2 / (2 * m**2 * t)))]

    def survival(self, t: Expr) -> list[Piece]:
        m, c = self.arguments
        below, above = (sympy.erfc(sqrt(c / (2 * t)) * (t / m + sign), evaluate=False) for sign in (-1, 1))
        return [Piece(S.Zero, oo, (below - exp(2 * c / m) * above) / 2)]

    def tilted(self, k: int, r: Expr) -> Expr:
        # Tilting leaves an inverse Gaussian law, with this mean.
        m, c = self.arguments
        root = sqrt(1 + 2 * m**2 * r / c)
        mean = m / root
        terms = (factorial(k - 1 + i) / factorial(i) / factorial(k - 1 - i) * (mean / (2 * c)) ** i for i in range(k))
        return exp(c / m * (1 - root)) * (mean**k * sympy.Add(*terms) if k else 1)

    def sampler(self, random: Random) -> Draw:
        """A sampler by the method of Michael, Schucany and Haas, The American Statistician 30(2), 1976."""
        mean, shape = map(float, self.arguments)

        def draw() -> float:
            y = mean * random.gauss() ** 2 / (2 * shape)
            x = mean / (1 + y + math.sqrt(y * (y + 2)))
            return x if random.random() * (mean + x) <= mean else mean * mean / x

        return draw


class Weibull(Law):
    name, argument_names = "weibull", ("shape", "scale")

    def density(self, t: Expr) -> list[Piece]:
        k, scale = self.arguments
        return [Piece(S.Zero, oo, k / scale * (t / scale) ** (k - 1) * exp(-((t / scale) ** k)))]

    def survival(self, t: Expr) -> list[Piece]:
        k, scale = self.arguments
        return [Piece(S.Zero, oo, exp(-((t / scale) ** k)))]

    def hazard(self, t: Expr) -> Expr:
        k, scale = self.arguments
        return k * scale**-k * t ** (k - 1)

    def tilted(self, k: int, r: Expr) -> Expr | None:
        shape, scale = self.arguments
        if r == 0:
            return scale**k * gamma(1 + k / shape)
        return _by_table(self, k, r) if shape in (1, 2) else None

    def stably_tilted(self, k: int, r: Expr) -> Expr | None:
        return self.tilted(k, r) if r == 0 else None

    def sampler(self, random: Random) -> Draw:
        shape, scale = map(float, self.arguments)
        return partial(random.weibullvariate, scale, shape)

    def phases(self) -> Phases | None:
        shape, scale = self.arguments
        return Phases({0: S.One}, [(1 / scale, None)]) if shape == 1 else None


class Lognormal(Law):
    name, argument_names = "lognormal", ("m", "s")

    def density(self, t: Expr) -> list[Piece]:
        m, s = self.arguments
        return [Piece(S.Zero, oo, exp(-((log(t) - m) ** 2) / (2 * s**2)) / (t * s * sqrt(2 * pi)))]

    def survival(self, t: Expr) -> list[Piece]:
        m, s = self.arguments
        return [Piece(S.Zero, oo, sympy.erfc((log(t) - m) / (s * sqrt(2)), evaluate=False) / 2)]

    def tilted(self, k: int, r: Expr) -> Expr | None:
        m, s = self.arguments
        return exp(k * m + k**2 * s**2 / 2) if r == 0 else None

    @property
    def real_arguments(self) -> tuple[Expr, ...]:
        return self.arguments[:1]

    def sampler(self, random: Random) -> Draw:
        return partial(random.lognormvariate, *map(float, self.arguments))

    def requirements(self) -> list[tuple[str, Expr]]:
        return super().requirements()[1:]


class Rayleigh(Law):
    name, argument_names = "rayleigh", ("σ",)

    def density(self, t: Expr) -> list[Piece]:
        return [Piece(S.Zero, oo, self.hazard(t) * self.survival(t)[0].function)]

    def survival(self, t: Expr) -> list[Piece]:
        return [Piece(S.Zero, oo, exp(-(t**2) / (2 * self.arguments[0] ** 2)))]

    def hazard(self, t: Expr) -> Expr:
        return t / self.arguments[0] ** 2

    def tilted(self, k: int, r: Expr) -> Expr | None:
        return _by_table(self, k, r)

    def stably_tilted(self, k: int, r: Expr) -> Expr | None:
        return self.tilted(k, r) if r == 0 else None

    def sampler(self, random: Random) -> Draw:
        return partial(random.weibullvariate, math.sqrt(2) * float(self.arguments[0]), 2)


class ShiftedExponential(Law):
    name, argument_names = "shifted_exponential", ("d", "rate")

    def density(self, t: Expr) -> list[Piece]:
        d, rate = self.arguments
        return [Piece(d, oo, rate * exp(-rate * (t - d)))]

    def survival(self, t: Expr) -> list[Piece]:
        d, rate = self.arguments
        return [*_certain_until(d), Piece(d, oo, exp(-rate * (t - d)))]

    def tilted(self, k: int, r: Expr) -> Expr:
        d, rate = self.arguments
        terms = (sympy.ff(k, j) * d ** (k - j) * rate / (rate + r) ** (j + 1) for j in range(k + 1))
        return exp(-r * d) * sympy.Add(*terms)

    def requirements(self) -> list[tuple[str, Expr]]:
        return super().requirements()[1:]

    def bounds(self) -> list[tuple[str, Expr]]:
        return [("its d cannot be negative", self.arguments[0])]

    def sampler(self, random: Random) -> Draw:
        d, rate = map(float, self.arguments)
        return lambda: d + random.expovariate(rate)


def _certain_until(time: Expr) -> list[Piece]:
    return [] if time == 0 else [Piece(S.Zero, time, S.One)]


def _by_table(law: Law, k: int, r: Expr) -> Expr | None:
    t = sympy.Dummy("t")
    closed = closed_integral(t**k * exp(-r * t) * law.density(t)[0].function, t, S.Zero, oo)
    return sympy.expand_mul(closed.formula, deep=False) if closed else None


LAWS: dict[str, type[Law]] = {
    law.name: law
    for law in (
        *(Exponential, Erlang, Gamma, Deterministic, Uniform, Hyperexponential),
        *(Lindley, InverseGaussian, Weibull, Lognormal, Rayleigh, ShiftedExponential),
    )
}

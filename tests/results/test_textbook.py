import math

import mpmath
import pytest
from scipy import integrate

import symrel
from tests.helpers import close, formula, same, values


@pytest.mark.parametrize(
    ("name", "form", "measure", "text"),
    [
        ("cold-standby", "general", "mtsf", "1/λ + 1/(λ(1 - g*(λ)))"),
        ("cold-standby", "general", "availability", "1/(g*(λ) - λ g*'(0))"),
        ("hot-standby", "general", "mtsf", "1/λ + 1/(2λ(1 - g*(λ)))"),
        ("hot-standby", "explicit", "mtsf", "(3λ + μ)/(2λ²)"),
        ("two-unit-warm", "general", "mtsf", "1/λ + 1/((λ + λs)(1 - g*(λ)))"),
        ("tmr", "explicit", "mtsf", "(5λ + μ)/(6λ²)"),
        ("raid5", "explicit", "mtsf", "((2n - 1)λ + μ)/(n (n - 1) λ²)"),
        ("raid6", "explicit", "mtsf", "(μ² + 2(n - 1) λ μ + (3n² - 6n + 2) λ²)/(n (n - 1)(n - 2) λ³)"),
        ("imperfect-coverage", "explicit", "mtsf", "(λ(1 + 2c) + μ)/(2λ(λ + μ(1 - c)))"),
        ("mg1k", "general", "blocking", "1 - 1/(g*(λ)²/(1 + λ g*'(λ)) - λ g*'(0))"),
    ],
)
def test_formula(name, form, measure, text):
    model = symrel.load(name)
    assert same(symrel.solve(model, form)[measure].expr, formula(model, text))


def test_rejuvenation():
    a, b, period = 1 / 240, 1 / 2160, 336

    def alive(t):
        return (a * math.exp(-b * t) - b * math.exp(-a * t)) / (a - b)

    up = integrate.quad(alive, 0, period)[0]
    assert values("rejuvenation")["availability"] == close(up / (up + (1 - alive(period)) / 2 + alive(period) / 60))


def test_age_replacement():
    def cost(age):
        alive = mpmath.exp(-((age / 1000) ** 2.5))
        up = 1000 / 2.5 * mpmath.gammainc(0.4, 0, (age / 1000) ** 2.5)
        return (5000 * (1 - alive) + 1000 * alive) / (up + (1 - alive) / 0.02 + alive / 0.2)

    assert values("age-replacement")["cost"] == close(float(cost(mpmath.mpf(500))))
    best = symrel.optimum("age-replacement", "cost", "T", minimize=True)
    assert best.argument == close(float(mpmath.findroot(lambda age: mpmath.diff(cost, age), 500)), 1e-9)


@pytest.mark.parametrize("size", [2, 5, 50])
def test_finite_queue_with_fixed_service(size):
    """By the chain at departures."""
    with mpmath.workdps(60):
        load = mpmath.mpf("0.8")
        arrivals = [mpmath.exp(-load) * load**k / mpmath.factorial(k) for k in range(size)]
        left = [mpmath.mpf(1)]
        for j in range(size - 1):
            left.append(
                (left[j] - arrivals[j] - sum(left[i] * arrivals[j - i + 1] for i in range(1, j + 1))) / arrivals[0]
            )
        blocking = float(1 - 1 / (1 / sum(left) + load))
    result = symrel.solve(symrel.load("mg1k", fix={"K": size}, numeric=True))["blocking"]
    assert [result.value, float(result.expr)] == close([blocking] * 2, 1e-13)


def test_k_out_of_n():
    weights = [1.0]
    for broken in range(4):
        weights.append(weights[-1] * min(5, 6 - broken) * 0.01 / (min(broken + 1, 2) * 0.5))
    assert values("k-out-of-n")["availability"] == close(1 - weights[-1] / sum(weights))

import math

import mpmath
import numpy
import pytest
import sympy
from scipy import integrate, linalg, stats

import symrel
from tests.helpers import chain, close, formula, same


def within_errors(curve, expected, tolerance):
    assert curve.values == pytest.approx(expected, abs=tolerance)
    misses = [
        abs(value - right) - error for value, right, error in zip(curve.values, expected, curve.errors, strict=True)
    ]
    assert max(misses) <= 1e-12 and max(curve.errors) < 1e-3


def test_closed_forms_and_totals():
    model = chain(
        (0, 1, "a"),
        (1, 0, "b"),
        failed=[1],
        parameters={"a": 1, "b": 3},
        measures={"calls": {"count": [(0, 1)]}, "profit": "10 availability - 2 calls - 1"},
    )
    found = symrel.transient(model, 2)
    assert same(found.reliability.expr, formula(model, "exp(-a t)"))
    assert same(found.availability.expr, formula(model, "(b + a exp(-(a + b) t))/(a + b)"))
    up = 1.5 + (1 - math.exp(-8)) / 16
    assert [*found.totals["availability"].values, *found.totals["profit"].values] == close([up, 8 * up - 2])
    assert found.reliability.lambdify()(numpy.array([1, 2]), a=2) == close(numpy.exp([-2, -4]).tolist())


def test_transforms_in_three_forms():
    model = symrel.load("cold-standby")
    general = symrel.transient(model, form="general").reliability.transform.expr
    assert same(general, formula(model, "(1 + λ (1 - g*(λ + s))/(λ + s))/(λ + s - λ g*(λ + s))"))
    assert same(symrel.transient(model).reliability.transform.expr, formula(model, "(s + 2λ + μ)/((s + λ)² + μ s)"))
    q01, q10, m0, m1 = map(sympy.Symbol, ["q_01*(s)", "q_10*(s)", "M_0*(s)", "M_1*(s)"])
    assert same(symrel.transient(model, form="kernel").reliability.transform.expr, (m0 + q01 * m1) / (1 - q01 * q10))


def test_complex_roots_give_damped_waves():
    expr = symrel.transient(chain((0, 1, 1), (1, 2, 1), (2, 0, 1), down=[1, 2])).availability.expr
    assert expr.has(sympy.cos) and not expr.has(sympy.I)
    assert float(expr.subs("t", 2)) == close(1 / 3 + 2 / 3 * math.exp(-3) * math.cos(3**0.5))


def test_jumps_of_deterministic_clocks():
    model = chain(
        (0, 1, "run"), (1, 0, "rest"), down=[1], clocks={"run": "deterministic(2)", "rest": "deterministic(1)"}
    )
    found = symrel.transient(model, [1, 1.999, 2, 2.5, 3, 31.5])
    within_errors(found.availability, [1, 1, 0, 0, 1, 1], 1e-7)
    within_errors(found.totals["availability"], [1, 1.999, 2, 2, 2, 21.5], 1e-4)


def test_kinks_of_a_deterministic_repair():
    model = chain((0, 1, 1), (1, 0, "g"), failed=[1], clocks={"g": "deterministic(1)"})
    times = [0.5, 1, 1.01, 2, 3.5, 400]
    expected = [sum(stats.poisson.pmf(n, t - n) for n in range(int(t) + 1)) for t in times]
    within_errors(symrel.transient(model, times).availability, expected, 1e-12)


@pytest.mark.parametrize("law", ["gamma(0.5, 1)", "inverse_gaussian(1, 2)"])
def test_inversion_agrees_with_talbots_method(law):
    g = (lambda s: (1 + s) ** -0.5) if law.startswith("gamma") else (lambda s: mpmath.exp(2 - 2 * mpmath.sqrt(1 + s)))
    times = [0.3, 5, 40]
    expected = [
        float(
            mpmath.invertlaplace(lambda s: (1 + 0.5 * (1 - g(s + 0.5)) / (s + 0.5)) / (s + 0.5 - 0.5 * g(s + 0.5)), t)
        )
        for t in times
    ]
    within_errors(
        symrel.transient(symrel.load("cold-standby", values={"λ": 0.5}, laws={"repair": law}), times).reliability,
        expected,
        1e-8,
    )


def test_a_weibull_life_and_a_narrow_lognormal_one():
    for law, life in (
        ("weibull(1.5, 2)", stats.weibull_min(1.5, scale=2)),
        ("lognormal(0, 0.05)", stats.lognorm(0.05)),
    ):
        found = symrel.transient(chain((0, 1, "life"), failed=[1], clocks={"life": law}), [1.05, 3])
        within_errors(found.reliability, life.sf([1.05, 3]).tolist(), 1e-8)
        within_errors(
            found.totals["availability"], [integrate.quad(life.sf, 0, t, points=[1])[0] for t in (1.05, 3)], 1e-8
        )


def test_many_states():
    matrix = numpy.diag([1.0] * 79, 1) + numpy.diag([0.5] * 79, -1)
    model = symrel.Model.from_generator(matrix, failed=[79])
    inner = (matrix - numpy.diag(matrix.sum(1)))[:79, :79]
    assert symrel.transient(model, [100, 2000]).reliability.values == close(
        [linalg.expm(inner * t)[0].sum() for t in (100, 2000)], 1e-8
    )


def test_many_states_and_a_rare_failure():
    model = symrel.load("k-out-of-n", fix={"n": 70, "k": 2})
    mean = symrel.solve(model)["mtsf"].value
    assert mean > 1e10 and symrel.transient(model, mean).reliability.values == close([math.exp(-1)], 1e-8)

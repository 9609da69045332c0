"""Values under racing and nested clocks, against an ordinary differential equation in floating point."""

import numpy
import pytest
import sympy
from scipy import integrate, stats

import symrel
from symrel.numerics.balls import evaluate
from symrel.results.values import values_of
from tests.helpers import chain, close

LAWS = {
    "weibull(1.5, 2.3)": stats.weibull_min(1.5, scale=2.3),
    "lognormal(0.6, 0.1)": stats.lognorm(0.1, scale=numpy.exp(0.6)),
    "gamma(2.5, 0.6)": stats.gamma(2.5, scale=1 / 0.6),
    "inverse_gaussian(4, 8)": stats.invgauss(0.5, scale=8),
    "uniform(0.5, 9)": stats.uniform(0.5, 8.5),
}
#: z runs throughout, y in 0, 1 and 3, and x in 0 alone; 1 and 3 lead to each other
STEPS = [(0, 1, "x"), (0, 2, "y"), (0, 2, "z"), (1, 3, "μ"), (3, 1, 0.3), (1, 4, "y"), (3, 2, "y"), (1, 2, "z")]
STEPS += [(3, 2, "z"), (4, 2, "z"), (4, 2, 0.2)]


def by_ode(x, y, z, rate, end):
    """The mean time to state 2, from the chances of states 0, 1, 3 and 4 over those that y and z have not rung."""

    def slopes(t, state):
        one, three, four, _ = state
        alive = (x.sf(t) + one + three) * y.sf(t) + four
        moved = rate * one - 0.3 * three
        return [x.pdf(t) - moved, moved, one * y.pdf(t) - 0.2 * four, alive * (z.sf(t) if z else 1)]

    return integrate.solve_ivp(slopes, (1e-12, end), [0] * 4, "LSODA", rtol=1e-9, atol=1e-12).y[-1, -1]


@pytest.mark.parametrize(("x", "y", "z", "rate"), [(0, 1, 2, 0.7), (3, 4, 0, 1e6), (4, 2, None, 1e-6)])
def test_nested_clocks_agree_with_their_differential_equation(x, y, z, rate):
    names, laws = list(LAWS), list(LAWS.values())
    clocks = {"x": names[x], "y": names[y], "z": "deterministic(6)" if z is None else names[z]}
    model = chain(*STEPS, failed=[2], parameters={"μ": rate}, clocks=clocks)
    expected = by_ode(laws[x], laws[y], None if z is None else laws[z], rate, 6 if z is None else 80)
    assert float(values_of(model._record).value("mtsf")) == close(expected, 1e-7)


@pytest.mark.parametrize("nested", [False, True])
def test_the_formula_for_uniform_clocks_holds_however_their_ends_lie(nested):
    steps = [(0, 1, "x"), (0, 2, "y"), (1, 2, "y" if nested else 1), (1, 2, 2)]
    model = chain(*steps, failed=[2], parameters=["a", "b", "c"], clocks={"x": "uniform(a, b)", "y": "uniform(a, c)"})
    expr = symrel.solve(model)["mtsf"].expr
    for point in ((1, 2, 3), (1, 3, 2)):
        at = dict(zip(sympy.symbols("a b c"), map(sympy.S, point)))
        assert float(evaluate(expr, at)) == close(float(values_of(model._record).at(at).value("mtsf")))


@pytest.mark.parametrize(
    ("body", "high", "expected"),
    [
        ("log(t)*exp(-t)", "oo", -numpy.euler_gamma),
        ("exp(-t/10**200)", "oo", 1e200),
        ("1/(1 + t)**(101/100)", "oo", 100),
        ("exp(-10**8*(t - 3)**2)", "oo", numpy.sqrt(numpy.pi) / 1e4),
        ("1/sqrt(t*(1 - t))", "1", numpy.pi),
        ("Max(t, 1)", "3", 5),
    ],
)
def test_hard_integrals_keep_their_digits(body, high, expected):
    integral = sympy.Integral(sympy.sympify(body), (sympy.Symbol("t"), 0, sympy.sympify(high)))
    assert float(evaluate(integral, {})) == close(expected, 1e-14)


def test_a_sharp_mode_of_a_mixture_is_not_missed():
    life = {"law": {"survival": "0.7 exp(-t/500) + 0.3 exp(-(t/50)^a)"}}
    steps = (0, 1, "due"), (0, 2, "life"), (0, 2, "0.001"), (1, 0, 4)
    model = chain(*steps, failed=[2], clocks={"life": life, "due": "deterministic(1000)"}, parameters={"a": 500})
    assert symrel.solve(model)["mtsf"].value == pytest.approx(244.87390541292, rel=1e-11)  # by mpmath's quadrature

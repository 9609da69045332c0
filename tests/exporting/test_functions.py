import inspect
import math

import mpmath
import numpy
import pytest
import sympy
from hypothesis import given
from scipy import stats

import symrel
from tests import reference
from tests.helpers import chain, close, values


def test_arguments():
    mtsf = symrel.solve("kidney")["mtsf"].lambdify()
    assert mtsf() == close(20040.7793633370)
    assert mtsf(ℵ0=5) == mtsf(aleph0=5) == mtsf(**{r"\aleph_0": 5}) != mtsf()
    assert mtsf(δ=numpy.arange(1, 4)[:, None], phi=[1, 2]).shape == (3, 2)
    assert inspect.signature(mtsf).parameters["delta"].default == 3.1 and "repair rate" in mtsf.__doc__
    with pytest.raises(TypeError, match="Did you mean 'delta'"):
        mtsf(dleta=1)
    with pytest.raises(TypeError, match="needs a value for K1"):
        symrel.solve("kidney")["profit"].lambdify()()
    with pytest.raises(TypeError, match=r"p1 \+ p2 \+ p3 must be 1"):
        symrel.solve("self-indicating")["mtsf"].lambdify()(p1=0.9)


def test_integer_arrays_do_not_overflow():
    assert symrel.solve("tmr")["mtsf"].lambdify()(λ=numpy.array([4 * 10**9]), μ=numpy.array([1]))[0] == close(
        (2e10 + 1) / 96e18
    )


def test_exact_and_mpmath_modes():
    result = symrel.solve("hot-standby")["mtsf"]
    assert result.lambdify("exact")(λ=0.3) == sympy.Rational(70, 9)
    with mpmath.workdps(40):
        assert abs(result.lambdify("mpmath")(λ="0.3") - mpmath.mpf(70) / 9) < 1e-38
    equal = symrel.solve("rejuvenation")["availability"].lambdify("exact")(λ=sympy.Rational(1, 240))
    assert float(equal) == close(values(symrel.load("rejuvenation", values={"λ": "1/240"}))["availability"])


def test_a_clock_without_a_law():
    availability = symrel.solve("cold-standby", "general")["availability"].lambdify()
    expected = 1 / ((2 / 2.01) ** 3 + 0.015)
    assert [availability(g=lambda s: (2 / (2 + s)) ** 3), availability(repair=stats.gamma(3, scale=0.5))] == close(
        [expected] * 2
    )
    assert availability(g=lambda s: math.exp(-2 * s)) == close(1 / (math.exp(-0.02) + 0.02), 1e-9)
    racing = symrel.solve("age-replacement", "general")["availability"].lambdify()
    assert racing(f=stats.expon(), g=stats.expon(), μ=1, ν=1) == close(1 / 3)


def test_a_clock_without_a_law_at_small_rates():
    steps = [(0, 1, "λ"), (1, 2, "2λ"), (2, 3, "3λ"), (1, 0, "g"), (2, 1, "g")]
    model = chain(*steps, failed=[3], parameters={"λ": 1e-9}, clocks={"g": "lognormal(0, 1)"})
    mtsf = symrel.solve(model, "general")["mtsf"].lambdify()
    assert mtsf(g=stats.lognorm(1)) == close(symrel.solve(model)["mtsf"].value)
    with pytest.raises(symrel.Unsupported, match="mpmath"):
        mtsf(g=lambda s: math.exp(-s))


def test_a_rate_of_zero_or_less():
    model = chain((0, 1, "a"), (0, 2, "b"), failed=[1], parameters={"a": 1, "b": 3})
    availability = symrel.solve(model)["availability"].lambdify()
    assert availability(a=[0, 1, 0, 1], b=[0, 0, 3, 3]).tolist() == [1, 0, 1, 0.75]
    with pytest.raises(symrel.InvalidInput, match="negative"):
        availability(a=[1, -1])


def test_a_sum_over_roots_is_solved_point_by_point():
    model = chain(
        (0, 1, "a"),
        (1, 2, 2),
        (2, 0, 3),
        (2, 3, 1),
        (0, 0, "g"),
        (1, 0, "g"),
        (2, 0, "g"),
        failed=[3],
        clocks={"g": "deterministic(1)"},
        parameters={"a": 1},
    )
    assert symrel.solve(model)["mtsf"].lambdify()(a=[1, 2]) == close(
        [values(model.changed(values={"a": a}))["mtsf"] for a in (1, 2)]
    )


@pytest.mark.parametrize("laws", [{}, {"repair": "deterministic(2)"}])
def test_tiny_derivatives(laws):
    model = symrel.load("kidney", values={"∃": "1e-9"}, laws=laws)
    result = symrel.solve(model)["availability"]
    assert result.lambdify(gradient=True)() == close(
        {str(k): result.derivative(k).value for k in model.parameters}, 1e-9
    )
    assert result.elasticity("φ").lambdify()() == close(result.elasticity("φ").value, 1e-9)


def test_a_formula_of_over_50000_terms():
    rules = [{"when": f"x{i} == 0", "rate": f"l{i}", "then": f"x{i} = 1"} for i in range(5)]
    rules += [
        {"when": " and ".join([f"x{i} == 1", *(f"x{j} == 0" for j in range(i))]), "rate": f"m{i}", "then": f"x{i} = 0"}
        for i in range(5)
    ]
    parameters = {f"{letter}{i}": (i + 1) * size for letter, size in (("l", 0.125), ("m", 2)) for i in range(5)}
    model = symrel.Model(
        parameters=parameters,
        variables={f"x{i}": "0..1" for i in range(5)},
        failed="x0 + x1 + x2 + x3 + x4 == 5",
        rules=rules,
    )
    result = symrel.solve(model)["mtsf"]
    assert result.lambdify()() == close(result.value)
    with pytest.raises(symrel.TooLarge), symrel.budget(terms=50_000):
        _ = result.expr


@given(reference.specs(most=4))
def test_functions_of_random_models(spec):
    for result in symrel.solve(spec.model(), measures=["mtsf", "availability"]).values():
        assert result.lambdify()() == pytest.approx(result.value, rel=1e-10)


def one_life(law, **parameters):
    return chain((0, 1, "g"), (1, 0, 1), failed=[1], clocks={"g": {"law": law}}, parameters=parameters)


def test_a_function_refuses_what_solve_refuses():
    kinked = symrel.solve(one_life({"hazard": "min(a t, b) + max(0, t - d)"}, a=1, b=1, d=2))["mtsf"].lambdify()
    with pytest.raises(symrel.InvalidInput):
        kinked(b=3, d=0.5)
    steps = (0, 1, "p"), (0, 2, "q"), (1, 0, 0.5), (2, 0, 0.5)
    stepped = symrel.solve(chain(*steps, failed=[2], time="discrete", parameters={"p": 0.5, "q": 0.4}))["mtsf"]
    with pytest.raises(symrel.InvalidInput):
        stepped.lambdify()(p=0.9, q=0.9)


def test_a_power_of_too_many_digits_has_a_value():
    model = chain((0, 1, "1 - (1 - x)^n"), failed=[1], parameters={"x": "1e-16", "n": "2.24e14"})
    assert values(model)["mtsf"] == close(-1 / math.expm1(2.24e14 * math.log1p(-1e-16)))


def test_a_curve_in_more_digits():
    curve = symrel.transient(chain((0, 1, "a"), (1, 2, "2a"), failed=[2], parameters={"a": 1}), [1]).reliability
    assert curve.lambdify("exact")(2, a=3) == 2 * sympy.exp(-6) - sympy.exp(-12)
    with mpmath.workdps(40):
        assert abs((1 - curve.lambdify("mpmath")(1, a="1e-9")) / mpmath.expm1("-1e-9") ** 2 - 1) < 1e-20


def test_constants_that_overflow_give_no_wrong_number():
    clocks = {"g": "gamma(k, r)", "late": "deterministic(4)"}
    steps = (0, 1, "0.01"), (1, 0, "g"), (1, 2, "0.01"), (1, 2, "late")
    model = chain(*steps, failed=[2], clocks=clocks, parameters={"k": 2.5, "r": 1})
    found = symrel.solve(model)["mtsf"].lambdify()(k=[103, 160], r=[1000, 100])
    assert list(found) == close([97237.873, 6400.446], 1e-7)  # by mpmath's quadrature
    burr = symrel.solve(one_life({"survival": "(1 + (t/s)^c)^(-k)"}, s=2, c=2, k=3))["mtsf"]
    assert burr.lambdify(gradient=True)(k=172)["s"] == close(float(172 * mpmath.beta(171.5, 1.5)), 1e-9)


def test_the_gradient_under_a_beta_law():
    law = {"density": "(Γ(a + b)/(Γ(a) Γ(b))) t^(a - 1) max(0, 1 - t)^(b - 1)"}
    gradient = symrel.solve(one_life(law, a=2, b=3))["mtsf"].lambdify(gradient=True)
    assert gradient() == close({"a": 3 / 25, "b": -2 / 25}, 1e-9)  # of a/(a + b)

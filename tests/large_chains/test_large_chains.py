"""Large chains in floating point, against exact arithmetic and against product forms."""

import math
import random
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel
from symrel.large_chains import dissection, stationary
from symrel.model.multiples import substitution
from symrel.results import methods, values
from tests.helpers import chain, close

MEASURES = ["mtsf", "availability", "unavailability", "ttf_variance", "failure_frequency", "mean_down_time", "loss"]


def solved(model):
    found = values.values_of(model._record, MEASURES)
    return [found.value(name) for name in MEASURES]


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 12, 120]))
def test_floats_agree_with_fractions_on_random_stiff_chains(seed, decades):
    draw, size = random.Random(seed), 14
    arrows = {(i, draw.randrange(size)) for i in range(size) for _ in range(draw.choice([0, 1, 2, 3, 3]))}
    arrows |= {(0, 1), (1, 2), (2, 13), (draw.randrange(size), 12)}
    steps = [(i, j, f"{draw.randint(1, 99)}e{draw.randint(-decades, 0)}") for i, j in sorted(arrows)]
    model = chain(*steps, failed=[13], down=[12], measures={"loss": "1 - availability"})
    exact = solved(model)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(methods, "_is_small", lambda *_, **__: False)
        patch.setattr(dissection, "_LEAF", 3)
        patch.setattr(stationary, "_BLOCK", 2 + seed % 2)
        patch.setattr(stationary, "_PIVOTS", 1 + seed % 3)
        for got, right in zip(solved(model), exact):
            assert got == right or abs(got - right) <= abs(right) / 10**12


def independent_groups(count, size, failure):
    names = [f"x{at}" for at in range(count)]
    rules = [{"when": f"{x} < {size}", "rate": f"({size} - {x}) λ", "then": f"{x} += 1"} for x in names]
    rules += [{"when": f"{x} > 0", "rate": f"{x} μ", "then": f"{x} -= 1"} for x in names]
    return symrel.Model(
        parameters={"λ": failure, "μ": 1},
        variables=dict.fromkeys(names, f"0..{size}"),
        failed=" + ".join(names) + f" == {count * size}",
        rules=rules,
    )


def mtsf_of(n, λ):
    """Of n independent units in parallel: the mean passage times of a birth and death process."""
    weights = [math.comb(n, k) * λ**k for k in range(n)]
    return sum(sum(weights[: k + 1]) / (weights[k] * (n - k) * λ) for k in range(n))


@pytest.mark.parametrize("failure", ["1/50", "1e-30", "1e30"])
def test_a_grid_keeps_twelve_digits_far_outside_the_range_of_floats(failure):
    found, λ = values.values_of(independent_groups(2, 15, failure)._record), Fraction(failure)
    assert abs(found.value("unavailability") / (λ / (1 + λ)) ** 30 - 1) < 1e-13
    assert abs(found.value("mtsf") / mtsf_of(30, λ) - 1) < 1e-13


@pytest.mark.parametrize("decades", [0, 8, 40, 140])
def test_every_weight_of_a_reversible_chain_keeps_its_digits(decades):
    """With the rates c_ij / π_i for symmetric c, the weights are π. The graph is a grid with some long arcs."""
    draw, side = random.Random(decades), 24
    size = side * side
    slopes = [draw.uniform(-decades, decades) for _ in range(2)]
    weights = [
        Fraction(draw.randint(1, 9)) * Fraction(10) ** round((at % side * slopes[0] + at // side * slopes[1]) / 2)
        for at in range(size)
    ]
    pairs = [(at, at + 1) for at in range(size) if (at + 1) % side] + [(at, at + side) for at in range(size - side)]
    pairs += [(at, at + 3) for at in draw.sample(range(size - 3), 20) if at % side < side - 3]
    flows = [min(weights[i], weights[j]) * draw.randint(1, 99) for i, j in pairs]
    arcs = [(i, j, float(flow / weights[i])) for pair, flow in zip(pairs, flows) for i, j in (pair, pair[::-1])]
    for (mantissa, exponent), right in zip(stationary.stationary(size, *zip(*arcs)), weights, strict=True):
        assert abs(Fraction(mantissa) * Fraction(2) ** exponent * weights[0] / right - 1) < 1e-13


def test_many_units_are_solved_by_following_the_chain(monkeypatch):
    monkeypatch.setattr(stationary, "_DENSE", 10)
    monkeypatch.setattr(stationary, "_eliminated", None)
    found = values.values_of(independent_groups(9, 1, "1/1000")._record)
    assert float(found.value("unavailability")) == close(1001.0**-9, 1e-13)
    assert abs(found.value("mtsf") / mtsf_of(9, Fraction(1, 1000)) - 1) < 1e-13


def test_large_models_are_shown_in_decimals_and_keep_their_fractions():
    small, large = (independent_groups(2, size, "1/9").changed(numeric=True) for size in (9, 38))
    assert symrel.solve(small)["unavailability"].expr == sympy.Rational(1, 10**18)
    result = symrel.solve(large)["unavailability"]
    assert float(result.short) == close(1e-76, 1e-13) and result.value == close(1e-76, 1e-13)
    assert result.expr == result.lambdify("exact")() == sympy.Rational(1, 10**76)


def test_a_verdict_on_a_large_model_is_exact():
    """x is a symmetric walk on 41 places, whatever y does."""
    steps = ("x < 40", 1, "x += 1"), ("x > 0", 1, "x -= 1"), ("y < 40", 1, "y += 1"), ("y > 0", 2, "y -= 1")
    rules = [dict(zip(("when", "rate", "then"), each)) for each in steps]
    model = symrel.Model(variables={"x": "0..40", "y": "0..40"}, failed="x == 40", rules=rules)
    verdicts = symrel.check(model, says=["availability = 40/41", "availability = 40/41 + 1/10^30", "mtsf = 820"])
    assert [each.verdict for each in verdicts.values()] == ["holds", "fails", "holds"]
    assert symrel.solve(model).to_dict()["measures"]["availability"]["formula"] == "40/41"


def test_the_slope_of_a_large_chain():
    found = values.values_of(independent_groups(2, 8, "1/9")._record)
    assert float(found.slope("unavailability", sympy.Symbol("λ"))) == close(16 * 0.1**15 * 0.81)


def test_quick_substitution_is_sympys():
    a, b, c = sympy.symbols("a b c")
    exprs = [3 * a, a * b / 7, 2 * a / c, 2 * a + b / 3, 5 * sympy.exp(a), -4 * b / (a - 2), 3 * a * c + 1]
    for given_values in ({a: sympy.S(2), b: sympy.S.Half}, {a: b + 1, c: 2 * b}, {a: sympy.S.Zero}):
        assert list(map(substitution(given_values), exprs)) == [each.xreplace(given_values) for each in exprs]

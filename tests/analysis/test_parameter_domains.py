"""Bounds, optima, slopes and leading terms at the edges of what a model allows."""

import math
import pickle
from fractions import Fraction

import pytest
import sympy

import symrel
from symrel.results.values import values_of
from tests.helpers import chain, close

RETRY = chain(
    (0, 1, "λ"),
    (1, 0, {"clock": "g", "probability": "a"}),
    (1, 1, {"clock": "g", "probability": "1 - a"}),
    failed=[1],
    clocks={"g": "deterministic(2)"},
    parameters={"λ": 0.1, "a": 0.8},
)
COVERAGE = chain(
    *[(0, 1, "2 λ c"), (0, 2, "2 λ (1 - c)"), (1, 0, "μ"), (1, 2, "λ"), (2, 0, 0.1)],
    failed=[2],
    parameters={"c": 0.9, "λ": 0.01, "μ": 1},
)


def unit(repair, clock=None, failure=0.1, **sections):
    clocks = {"clocks": {"g": clock}} if clock else {}
    return chain((0, 1, failure), (1, 0, repair), failed=[1], **clocks, **sections)


def of_formula(text, value=1, **fields):
    """A measure that is any function of x."""
    return unit(1, parameters={"x": {"value": value, **fields}}, measures={"f": text})


WINDOW = unit("g", "uniform(a, b)", parameters={"a": 1, "b": 3})


@pytest.mark.parametrize(
    ("model", "parameter", "target", "intervals"),
    [
        (RETRY, "a", 0.75, [(0.6, 1)]),
        (WINDOW, "b", 0.8, [(1, 4)]),
        (WINDOW, "a", 0.7, [(0, 3)]),
        (unit("n - 2", parameters={"n": 5}), "n", 0.5, [(2.1, math.inf)]),
        (unit("(x - 1)(x - 2)", parameters={"x": 3}), "x", 0, [(0, 1), (2, math.inf)]),
        (unit("log(x)", parameters={"x": 3}), "x", 0, [(1, math.inf)]),
        (unit("2 - sqrt(x)", parameters={"x": 3}), "x", 0.5, [(0, 3.61)]),
        (unit("g", "erlang(k, 2)", parameters={"k": 3}), "k", 0.51, [(1, 19)]),
        (unit("g", "hyperexponential(p, 1, 0.1)", parameters={"p": 0.5}), "p", 0.5, [(0, 1)]),
        (unit("g", "deterministic(T)", 1e-9, parameters={"T": 1}), "T", 0.5, [(0, 1e9)]),
        (unit(1, failure="1 - c", parameters={"c": 0.5}), "c", 1, [(1, 1)]),
    ],
)
def test_a_bound_keeps_to_the_values_that_the_model_allows(model, parameter, target, intervals):
    found = symrel.bound(model, "availability", parameter, at_least=target).intervals
    assert found == [close(each) for each in intervals]


@pytest.mark.parametrize(
    ("text", "target", "intervals"),
    [
        ("min(x, 2)", 2, [(2, math.inf)]),
        ("floor(x)", 3, [(3, math.inf)]),
        ("exp(-(x - 3)²)", "exp(-0.0001)", [(2.99, 3.01)]),
        ("-exp(-(x - 3)²)", "-exp(-0.0001)", [(0, 2.99), (3.01, math.inf)]),
        ("1/(sqrt(x) - 3)", 1, [(9, 16)]),
    ],
)
def test_a_search_finds_plateaus_jumps_and_narrow_windows(text, target, intervals):
    assert symrel.bound(of_formula(text), "f", "x", at_least=target).intervals == [close(it, 1e-9) for it in intervals]


@pytest.mark.parametrize(
    ("model", "measure", "parameter", "argument", "value"),
    [
        (RETRY, "availability", "a", 1, 10 / 12),
        (COVERAGE, "mtsf", "c", 1, 5150),
        (WINDOW, "availability", "b", 1, None),
        (unit("g", "erlang(k, 2)", parameters={"k": 3}), "availability", "k", 1, 10 / 10.5),
        (of_formula("x exp(-x/1e7)"), "f", "x", 1e7, 1e7 / math.e),
        (of_formula("min(x, 7 - x)"), "f", "x", 3.5, 3.5),
        (of_formula("min(x, 2)"), "f", "x", 2, 2),
        (of_formula("x - 4 floor(x/3)"), "f", "x", 3, None),
        (of_formula("1 - exp(-x)"), "f", "x", math.inf, None),
        (of_formula("-(x + 2)² exp(x/9)/(1 + exp(x/9)) - (x + 2)²", range="real"), "f", "x", -2, 0),
    ],
)
def test_an_optimum_may_lie_at_an_end_a_kink_or_far_away(model, measure, parameter, argument, value):
    best = symrel.optimum(model, measure, parameter)
    assert (best.argument, best.attained) == (close(argument, 1e-9), value is not None)
    assert best.value == (None if value is None else close(value))


def test_a_bound_says_what_the_model_allows():
    assert "allows only b > 1" in str(symrel.bound(WINDOW, "availability", "b", at_least=0.8))


def test_bounds_and_optima_survive_pickling():
    for found in (symrel.bound("tmr", "mtsf", "μ", at_least=1e4), symrel.optimum(RETRY, "availability", "a")):
        assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize(
    ("text", "slope"), [("3x", 3), ("x²", 0), ("x^1.5", 0), ("sqrt(x)", None), ("floor(-x)", None)]
)
def test_a_slope_at_the_end_of_a_range(text, slope):
    assert values_of(of_formula(text, 0)._record).slope("f", sympy.Symbol("x")) == slope


def test_slopes_where_a_rate_is_zero():
    model = chain((0, 1, "λ"), (1, 0, "μ"), (0, 2, "κ"), failed=[1, 2], parameters={"λ": 0.1, "μ": 2, "κ": 0})
    found = values_of(model._record)
    assert float(found.slope("availability", sympy.Symbol("μ"))) == close(0.1 / 2.1**2)
    assert found.slope("availability", sympy.Symbol("κ")) is None
    assert float(found.slope("mtsf", sympy.Symbol("κ"))) == close(-100)


def test_a_symmetric_kink_has_no_slope():
    assert values_of(of_formula("abs(x - 1)")._record).slope("f", sympy.Symbol("x")) is None


def test_a_period_that_dies_out_has_no_mean():
    model = chain((0, 1, 1), failed=[1])
    with pytest.raises(symrel.Unsupported, match="mean_up_time is undefined"):
        symrel.solve(model)["mean_up_time"].expr  # noqa: B018
    found = symrel.solve(model, measures="all")
    assert "mean_up_time" not in found and found["mean_down_time"].value == math.inf
    assert values_of(model._record).value("mtsf") == Fraction(1)


@pytest.mark.parametrize(
    ("model", "small"),
    [
        (COVERAGE.changed(values={"λ": 0.95}), "λ"),
        (chain((0, 1, "n λ"), (1, 0, "μ"), (1, 2, "(n - 1) λ"), failed=[2], parameters=["n", "λ", "μ"]), "λ"),
        (chain((0, 1, "μ ρ"), (1, 0, "μ"), (1, 2, "μ ρ"), failed=[2], parameters=["μ", "ρ"]), "ρ"),
        (chain((0, 1, "λ"), (1, 0, 1), (1, 2, "δ"), failed=[2], parameters={"λ": 1e-4, "δ": 5}), "λ"),
    ],
)
def test_counts_shares_and_quick_steps_are_not_small(model, small):
    assert symrel.leading(model).small == [sympy.Symbol(small)]


@pytest.mark.parametrize("small", [(), ["n"]])
def test_a_count_of_disks_cannot_be_small(small):
    with pytest.raises(symrel.InvalidInput, match="small"):
        symrel.leading(symrel.load("raid5", fix={"λ": 0.001}), small=small)


def test_very_many_erlang_stages_have_a_value_but_no_formula():
    mtsf = symrel.solve(
        chain(
            (0, 1, "λ"), (1, 0, "g"), (1, 2, "λ"), failed=[2], clocks={"g": "erlang(100001, 2)"}, parameters={"λ": 0.1}
        )
    )["mtsf"]
    assert mtsf.value == close(20)
    with pytest.raises(symrel.TooLarge, match="Erlang stages"):
        mtsf.expr  # noqa: B018


def test_decimal_commas_in_a_list_of_values():
    def rows(text):
        return symrel.table("tmr", "mtsf", {"μ": text}).rows

    assert [rows("0,1;0,25;2"), rows("0,1,2,3"), rows("0, 1"), rows("1;2")] == [
        [0.1, 0.25, 2],
        [0, 1, 2, 3],
        [0, 1],
        [1, 2],
    ]
    for text in ("0,1", "0,01,0,02", "1,05"):
        with pytest.raises(symrel.InvalidInput, match="can be read as"):
            rows(text)

"""1 − R(t) and 1 − A(t) where they are tiny, and what tables over time and over sizes say."""

import math

import numpy
import pytest
import sympy
from scipy import stats

import symrel
from tests.helpers import chain, close, formula, same


def test_one_unit_in_the_shape_of_the_reliability():
    model = chain((0, 1, "a"), (1, 0, "b"), failed=[1], parameters={"a": 1e-20, "b": 2})
    found = symrel.transient(model, [0, 3])
    assert found.unreliability.values == close([0, 3e-20], 1e-14)
    assert found.unavailability.values == close([0, -5e-21 * math.expm1(-6)], 1e-14)
    assert same(found.unreliability.expr, formula(model, "1 - exp(-a t)"))
    assert same(found.unreliability.transform.expr, formula(model, "a/(s (s + a))"))
    assert found.unreliability.lambdify()(2, a=1e-30) == close(2e-30)
    assert found.to_dict()["unreliability"].keys() == found.to_dict()["reliability"].keys()


def test_a_failed_start_counts():
    model = chain((0, 1, 1), (1, 0, 1), failed=[1], initial={0: 0.75, 1: 0.25})
    assert symrel.transient(model, [0, 1]).unreliability.values == close([0.25, 1 - 0.75 / math.e])


@pytest.mark.parametrize("size", [70, 250])
def test_a_long_way_to_failure(size):
    model, times = symrel.Model.from_generator(numpy.eye(size + 1, k=1), failed=[size]), [size / 8, size / 3]
    assert symrel.transient(model, times).unreliability.values == close(stats.gamma.cdf(times, size).tolist(), 1e-10)


def test_discrete_time():
    model = chain((0, 1, "1e-10"), (1, 2, "1e-10"), failed=[2], time="discrete")
    found = symrel.transient(model, [1, 2, 1000]).unreliability
    assert found.values == close(stats.binom.sf(1, [1, 2, 1000], 1e-10).tolist(), 1e-10)
    assert sympy.series(found.transform.expr, sympy.Symbol("z"), 0, 3).removeO().subs("z", 1) == sympy.S("1/10**20")


def test_a_fault_tree(tmp_path):
    (path := tmp_path / "t.dft").write_text('toplevel "T"; "T" and "A" "B"; "A" lambda=1e-10; "B" lambda=3e-10;')
    found = symrel.transient(path, 1)
    assert [*found.unreliability.values, *found.unavailability.values] == close(
        [math.expm1(-1e-10) * math.expm1(-3e-10)] * 2, 1e-13
    )


@pytest.mark.parametrize(("shape", "time"), [(2.5, 1e-8), (0.5, 1e-40), (20, 0.1)])
def test_a_general_law(shape, time):
    model = chain((0, 1, "life"), failed=[1], clocks={"life": f"weibull({shape}, 1)"})
    curve = symrel.transient(model, [time, 1]).unreliability
    assert abs(curve.values[0] - 1e-20) <= curve.errors[0] < (1e-29 if shape < 20 else 1e-22)


def test_headings_over_time():
    model = chain((0, 1, 1), (1, 0, 3), failed=[1], measures={"calls": {"count": [(0, 1)]}})
    assert symrel.table(model, "unavailability", {"t": 2}).values == [[close(-math.expm1(-8) / 4)]]
    assert "total calls up to t" in str(symrel.table(model, "calls", {"t": 2}))
    with pytest.raises(symrel.InvalidInput, match="function of time"):
        symrel.table(symrel.load("cold-standby"), "unreliability", {"λ": 1})


def test_a_models_own_names_go_first():
    own = chain((0, 1, "a"), (1, 0, 3), failed=[1], parameters={"a": 1}, measures={"unreliability": "2 availability"})
    assert symrel.table(own, "unreliability", {"a": 1}).values == [[1.5]]
    assert "total unreliability" in str(symrel.table(own, "unreliability", {"t": 1}))
    named = chain((0, 1, "unreliability"), (1, 0, 3), failed=[1], parameters={"unreliability": 1})
    for model in (own, named):
        assert symrel.transient(model, 1).to_dict()["unreliability"]["values"] == close([1 - 1 / math.e])


def test_a_table_over_a_size():
    model = symrel.Model(
        parameters={"a": 1},
        sizes={"n": 2},
        variables={"x": "0..n"},
        failed="x == n",
        rules=[{"when": "x < n", "rate": "a", "then": "x += 1"}],
    )
    assert symrel.table(model, "mtsf", {"n": "1..3", "a": [1, 2]}).values == [[1, 0.5], [2, 1], [3, 1.5]]
    assert symrel.table(model, "unreliability", {"n": [1, 3], "t": 2}).values == [
        close(stats.gamma.cdf(2, [1, 3]).tolist())
    ]
    with pytest.raises(symrel.InvalidInput, match="whole number"):
        symrel.table(model, "mtsf", {"n": 2.5})

import pytest
import sympy

import symrel
from tests.helpers import chain, same, values

a, b, c, T = sympy.symbols("a b c T")
SHARE = {"value": 0.25, "range": "probability"}


def test_a_repair_that_may_go_wrong_is_not_small():
    steps = (0, 1, "2a"), (1, 0, "b (1 - c)"), (1, 2, "b c"), (1, 2, "a")
    for parameters in ({"a": "1e-6", "b": 0.05, "c": SHARE}, {"a": None, "b": None, "c": {"range": "probability"}}):
        term = symrel.leading(chain(*steps, failed=[2], parameters=parameters))
        assert term.small == [a] and same(term.expr, 1 / (2 * a * c))


@pytest.mark.parametrize("measure", ["mtsf", "unavailability", "availability"])
def test_a_leading_term_under_a_clock_that_runs_through_cycles(measure):
    """Detected faults are mended at once, and hidden ones wait for the test. Values come from matrix functions."""
    steps = [(0, 1, "2 c a"), (1, 0, "b"), (1, 2, "a"), (2, 1, "b"), (0, 3, "2 (1 - c) a"), (3, 4, "a")]
    steps += [(state, {3: 1, 4: 2}.get(state, state), "test") for state in range(5)]
    parameters = {"a": "1e-9", "b": 2, "c": SHARE, "T": 3}
    model = chain(*steps, failed=[2, 4], clocks={"test": "deterministic(T)"}, parameters=parameters)
    term = symrel.leading(model, measure, "a").expr.xreplace(model.parameters).evalf(50)
    exact = values(model, measures=["mtsf", "unavailability"])
    found = 1 - term if measure == "availability" else term
    assert float(found) == pytest.approx(exact.get(measure, exact["unavailability"]), rel=1e-7, abs=0)


def test_a_bound_has_no_root_of_a_square_and_none_outside_the_range():
    model = chain(
        *[(0, 1, "2 a c"), (0, 2, "2 a (1 - c)"), (1, 0, "b"), (1, 2, "a")],
        failed=[2],
        parameters={"a": 0.001, "b": 0.1, "c": SHARE | {"value": 0.99}},
        measures={"gain": "mtsf - (5a + b)/(6a^2)", "margin": "mtsf - 1/a"},
    )
    (root,) = symrel.bound(model, "gain", "a").exprs
    assert same(root, b * (1 - c) / (3 * c - 1)) and symrel.bound(model, "margin", "a").exprs == []

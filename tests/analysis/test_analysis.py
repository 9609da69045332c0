import itertools
import math
from unittest import mock

import flint
import numpy
import pytest
import sympy
from hypothesis import example, given
from hypothesis import strategies as st

import symrel
from symrel.kernel.rpgt import PathFactors, best_base, circuit_table
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.written import Written
from tests import reference
from tests.helpers import chain, close, formula, same, values


def test_signs_of_the_kidney():
    model = symrel.load("kidney")
    found = symrel.sensitivity(model, measures="mtsf")["mtsf"]
    assert {name: each.sign for name, each in found.items()} == {
        "∃": "-",
        "φ": "+",
        "δ": "+",
        "ℵ0": "mixed",
    } | dict.fromkeys(["K1", "K2", "K3", "K4", "K5"], "0")
    assert list(found)[:4] == ["∃", "φ", "δ", "ℵ0"]
    assert found["aleph0"].condition == (sympy.Symbol("φ") > sympy.Symbol("δ"))
    assert [sympy.sign(found["ℵ0"].derivative.expr.xreplace(each)) for each in found["ℵ0"].witnesses] == [1, -1]


@pytest.mark.parametrize(
    ("name", "parameter", "sign"),
    [
        ("imperfect-coverage", "c", "+"),
        ("raid6", "λ", "-"),
        ("raid5", "n", "-"),
        ("mg1k", "T", "-"),
        ("rejuvenation", "μ", "0"),
    ],
)
def test_signs_use_the_ranges(name, parameter, sign):
    assert symrel.sensitivity(name, measures="mtsf")["mtsf"][parameter].sign == sign


def test_a_sign_is_never_taken_from_samples():
    model = chain((0, 1, "a"), failed=[1], parameters={"a": 1}, measures={"odd": "a³/3 - 1234.5 a² + 1523990.24 a"})
    assert symrel.sensitivity(model, measures="odd")["odd"]["a"].sign in ("unknown", "mixed")


def availability(spec, rates):
    """By a linear solve in exact fractions."""
    size = len(spec.statuses)
    flows = flint.fmpq_mat(size, size)
    for source, target, name, _ in spec.rates:
        flows[target, source] += rates[name]
        flows[source, source] -= rates[name]
    for column in range(size):
        flows[0, column] = 1
    shares = flows.solve(flint.fmpq_mat(size, 1, [1] + [0] * (size - 1)))
    return sum(shares[at, 0] for at, status in enumerate(spec.statuses) if status == "up")


#: the rate b leads to a state that is the safer one only if a < c
BOTH_WAYS = [(0, 1, "b", False), (1, 2, "a", False), (2, 0, "c", False), (0, 2, "c", False)]


@given(reference.specs(clocks=False, most=4))
@example(reference.Spec(["up", "up", "failed"], BOTH_WAYS, {}, "", 9))
def test_a_sign_is_the_one_that_holds_at_every_point(spec):
    points = [dict(zip("abc", each)) for each in itertools.product([1, 30, 1000, 10**6], repeat=3)]
    for name, influence in symrel.sensitivity(spec.model(), measures="availability")["availability"].items():
        step = flint.fmpq(1, 10**9)
        rises = [availability(spec, it | {name: it[name] + step}) - availability(spec, it) for it in points]
        seen = {"+" if each > 0 else "-" for each in rises if each != 0}
        assert influence.sign == ("mixed" if len(seen) == 2 else seen.pop() if seen else "0")


def test_numeric_sensitivities_need_no_formula():
    found = symrel.sensitivity(symrel.load("kidney", numeric=True), measures="mtsf")["mtsf"]["δ"]
    assert [found.derivative.value, float(found.elasticity.expr)] == close([2804.61031833, 0.433830033713])


def test_bounds():
    model = symrel.load("hot-standby")
    found = symrel.bound(model, "mtsf", "μ", at_least=10_000)
    assert found.intervals == [close((1.97, math.inf))]
    assert same(found.exprs[0], formula(model, "20000λ² - 3λ"))
    found = symrel.bound(model, "mtsf", "λ", at_least=10_000)
    edge = (3 + math.sqrt(9 + 40_000)) / 40_000
    assert [found.intervals[0][1], float(found.exprs[0].xreplace(model.parameters))] == close([edge] * 2)
    ((_, edge),) = symrel.bound("mg1k", "blocking", "λ", at_most=0.01).intervals
    assert values(symrel.load("mg1k", values={"λ": edge}))["blocking"] == close(0.01)
    assert symrel.bound(model, "availability", "μ", at_least=2).intervals == []


def test_a_break_even_cost_is_found_however_far_it_lies():
    model = symrel.Model(
        parameters={"a": 1, "K": 1, "c": 1},
        clocks={"repair": "deterministic(1)"},
        states={0: {"status": "up", "capacity": "c"}, 1: "failed"},
        transitions=[(0, 1, "a"), (1, 0, "repair")],
        measures={"profit": "K availability - 1e9", "yield": "availability - 2"},
    )
    assert symrel.bound(model, "profit", "K").intervals == [close((2e9, math.inf))]
    assert symrel.bound(model, "yield", "c").intervals == [close((4, math.inf))]


def test_optimum():
    model = chain(
        (0, 1, "a"), (1, 0, "b"), failed=[1], parameters={"a": 1, "b": 2}, measures={"profit": "9 availability - b"}
    )
    best = symrel.optimum(model, "profit", "b")
    assert (best.argument, best.value, best.attained) == (2, 4, True)
    best = symrel.optimum(model, "availability", "b")
    assert (best.argument, best.attained) == (math.inf, False)


@pytest.mark.parametrize(
    ("name", "options", "text"),
    [
        ("hot-standby", {}, "μ/(2λ²)"),
        ("hot-standby", {"measure": "availability"}, "1 - 2λ²/μ²"),
        ("hot-standby", {"form": "general"}, "-1/(2λ² g*'(0))"),
        ("raid6", {}, "μ²/(n (n - 1)(n - 2) λ³)"),
        ("mg1k", {"measure": "blocking"}, "λ³ T³/6"),
    ],
)
def test_leading_term(name, options, text):
    model = symrel.load(name)
    assert same(symrel.leading(model, **options).expr, formula(model, text))


@pytest.mark.parametrize(("law", "back"), [("deterministic(2)", 1), ("weibull(2, 3)", 0), ("gamma(2.5, 1)", 0)])
def test_a_leading_term_is_the_limit_for_any_law(law, back):
    model = chain(
        *[(0, 1, "a"), (1, 0, back), (1, 2, "b"), (0, 0, "g"), (1, 0, "g")],
        failed=[2],
        clocks={"g": law},
        parameters={"a": 1e-7, "b": 2e-7},
    )
    assert symrel.leading(model).value == close(symrel.solve(model)["mtsf"].value, 1e-5)


def test_a_leading_term_in_branch_probabilities():
    steps = [(0, j, {"clock": "g", "probability": p}) for j, p in ((0, "p1"), (1, "p2"), (2, "p3"))]
    model = chain(*steps, (1, 0, 1), failed=[2], clocks={"g": "exponential(1)"}, parameters=["p1", "p2", "p3"])
    assert symrel.leading(model, small=["p2", "p3"]).expr == 1 / sympy.Symbol("p3")


def test_a_general_form_has_the_derivative_by_a_laws_parameter():
    found = symrel.sensitivity("hot-standby", "general")["mtsf"]["μ"]
    assert (found.derivative.value, found.sign) == (close(5000), "+")


def test_poles_and_touching_points():
    measures = {"r": "1/(b - 1)", "q": "(b - 3)²", "k": "abs(b - 1)"}
    model = chain((0, 1, "b"), failed=[1], parameters={"b": 2}, measures=measures)
    assert symrel.optimum(model, "r", "b").argument == 1
    assert symrel.bound(model, "q", "b", at_most=0).intervals == [(3, 3)]
    assert symrel.sensitivity(model, measures="k").to_dict()["sensitivity"]["k"]["b"]["derivative"]["value"] == 1


def test_a_bound_on_a_coverage_near_one():
    parameters = {"c": {"value": 0.5, "range": "probability"}}
    model = chain((0, 1, "1 - c"), (0, 0, "g"), failed=[1], clocks={"g": "deterministic(1)"}, parameters=parameters)
    assert symrel.bound(model, "mtsf", "c", at_least=1000).intervals == [close((0.999, 1))]


def test_table():
    found = symrel.table("hot-standby", "mtsf", {"λ": [0.1, 0.5], "μ": "1..3:3"})
    assert (found.rows, found.columns) == ([0.1, 0.5], [1, 2, 3])
    assert found.values == [close([(3 * rate + repair) / 2 / rate**2 for repair in (1, 2, 3)]) for rate in (0.1, 0.5)]


@given(
    st.integers(2, 5).flatmap(
        lambda n: st.lists(st.lists(st.integers(0, 2), min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_path_factors_are_the_visits_per_cycle_for_every_base_state(weights):
    size = len(weights)
    counts = numpy.array(weights) + numpy.roll(numpy.eye(size, dtype=int), 1, 1)
    graph = {
        i: {j: tree.product([tree.number(int(w))], [tree.number(int(row.sum()))]) for j, w in enumerate(row) if w}
        for i, row in enumerate(counts)
    }
    model = symrel.Model.from_generator(
        [
            [sympy.Rational(int(w), int(row.sum())) * int(i != j) for j, w in enumerate(row)]
            for i, row in enumerate(counts)
        ]
    )
    shares = [each.expr for each in symrel.solve(model, measures="states").values()]
    for base in range(size):
        with mock.patch("symrel.kernel.rpgt.MOST_PATHS", 10_000):
            found = PathFactors(graph, base, list("01234"))
        parts = {each.symbol: each.formula for each in found.loops.values()}
        assert [to_expr(Written(found.factors[j], parts).whole()) for j in range(size)] == [
            each / shares[base] for each in shares
        ]


def test_the_base_state_lies_on_most_circuits():
    table = circuit_table(
        {0: {1: tree.ONE}, 1: {0: tree.ONE, 2: tree.ONE}, 2: {1: tree.ONE, 3: tree.ONE}, 3: {2: tree.ONE}}, list("0123")
    )
    assert table[0] == ([(0, 1, 0)], [(1, 2, 1)], [(2, 3, 2)])
    assert best_base(table) == 1


def test_a_large_table_has_twelve_digits_also_at_a_rate_of_zero():
    table = symrel.table("tmr", "mtsf", {"λ": "0..2:21", "μ": "0..1e9:11"})
    assert table.values[0] == [math.inf] * 11
    for rate, row in zip(table.rows[1:], table.values[1:]):
        assert row == pytest.approx([(5 * rate + repair) / (6 * rate**2) for repair in table.columns], rel=1e-12)

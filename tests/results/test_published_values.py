"""The papers' models, against values from a separate calculation."""

import pytest
import sympy

import symrel
from symrel.notation import tree
from symrel.notation.grammar import parse
from tests.helpers import close, formula, same, values


def test_kidney():
    model = symrel.load("kidney")
    solution = symrel.solve(model)
    assert same(solution["mtsf"].expr, formula(model, "(3∃² + 3∃ℵ0 + 3∃φ + ∃δ + ℵ0φ + δφ) / (2∃²(∃ + ℵ0 + φ))"))
    expected = {"mtsf": 20040.7793633370, "availability": 0.999988641890390, "busy_repair": 0.00280982399207763}
    expected |= {"busy_replacement": 0.00220378352319814, "visits_repair": 0.0198997278496945}
    assert {name: solution[name].value for name in expected} == close(expected, 1e-13)
    assert solution["profit"].value is None
    assert solution["mtsf"].derivative("delta").value == close(2804.61031833)
    assert solution["mtsf"].elasticity("δ").value == close(0.433830033713)


def test_kidney_kernel_is_the_papers():
    p10, p12, p20, t0, t1, t2, c1, c2 = map(sympy.Symbol, ["p_10", "p_12", "p_20", "ϑ_0", "ϑ_1", "ϑ_2", "ϑ'_1", "ϑ'_2"])
    solution = symrel.solve("kidney", "kernel")
    assert same(solution["mtsf"].expr, (t0 + t1 + p12 * t2) / (1 - p10 - p12 * p20))
    assert same(
        solution["availability"].expr,
        (t0 * (p10 + p12 * p20) + t1 + p12 * t2) / (t0 * (p10 + p12 * p20) + c1 + p12 * c2),
    )


def test_kidney_availability_is_no_longer_than_the_papers():
    model = symrel.load("kidney")
    n2 = "1/(δ+∃+ℵ0) * (1 + 1/(2∃) * (δ + ℵ0 φ/(φ+∃)) + ℵ0/(φ+∃))"
    d2 = "1/(δ+∃+ℵ0) * (1 + ℵ0/(δ+ℵ0) * (∃/ℵ0 + ∃/φ) + 1/(2∃) * (δ + ℵ0 φ/(φ+∃)) + ℵ0/(φ+∃) * (1 + ∃/φ))"
    result = symrel.solve(model)["availability"]
    assert same(result.expr, formula(model, f"({n2})/({d2})"))
    assert tree.length(result._tree()) <= tree.length(parse(f"({n2})/({d2})", model._record.scope()))
    assert sympy.count_ops(result.expr) <= sympy.count_ops(formula(model, f"({n2})/({d2})"))


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("0.28", [97.7557933155180, 0.792184954014594, 77.7596395794400]),
        ("0.028", [118.627315875197, 0.821353265062704, 91.5591582613255]),
    ],
)
def test_self_indicating(rate, expected):
    found = values(symrel.load("self-indicating", values={"α3": rate}))
    assert [found[name] for name in ("mtsf", "availability", "profit")] == close(expected, 1e-13)


def test_self_indicating_table_1():
    printed = {
        0.01: [0.935948, 0.752602, 0.58492],
        0.02: [0.883665, 0.617527, 0.418904],
        0.03: [0.834839, 0.508896, 0.30317],
    }
    for rate, column in printed.items():
        model = symrel.load("self-indicating", values={"α3": 0.028, "α": rate})
        assert symrel.transient(model, [10, 40, 70]).reliability.values == pytest.approx(column, abs=5e-7)


def test_self_indicating_bounds():
    for change, cost, edge in (
        ({"E5": 100}, "R0", 88.186112),
        ({"γ1": 0.005}, "E6", 577.23233),
        ({"β3": 0.75}, "E7", 811.29501),
    ):
        model = symrel.load("self-indicating", values={"α3": 0.028} | change)
        found = symrel.bound(model, "profit", cost)
        assert found.intervals == [close((edge, float("inf")) if cost == "R0" else (0, edge), 1e-8)]
        assert float(found.exprs[0].xreplace(model.parameters)) == close(edge, 1e-8)


def test_warm_standby():
    p01, p09, p12, p20, m0, m1, m2, m9 = sympy.symbols("p_01 p_09 p_12 p_20 μ_0 μ_1 μ_2 μ_9")
    assert same(
        symrel.solve("warm-standby", "kernel")["mtsf"].expr,
        (m0 + p01 * m1 + p01 * p12 * m2 + p09 * m9) / (1 - p01 * p12 * p20),
    )
    assert m9 in symrel.solve("warm-standby")["mtsf"].expr.free_symbols


def test_dairy():
    model = symrel.load("dairy", fix={"λ2": "λ1"})
    solution = symrel.solve(model)
    for name, text in {
        "mtsf": "2/λ1",
        "availability": "2w1/(2w1 + λ1)",
        "busy": "λ1/(2w1 + λ1)",
        "visits": "λ1 w1/(2w1 + λ1)",
    }.items():
        assert same(solution[name].expr, formula(model, text))

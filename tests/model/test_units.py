"""Systems of units, against the shipped models with listed states, textbook formulas and brute force."""

import math
import pickle

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel
from symrel.model.units.unit_system import Units
from tests.helpers import close, formula, same, values
from tests.model import brute_force


def wide(count):
    """Blocks of three in series, each with one unit in parallel to the two others."""
    places = range(1, count + 1)
    return symrel.Model(
        parameters={f"{letter}{at}": at * size for at in places for letter, size in (("λ", 2**-10), ("μ", 2**-3))},
        units={f"u{at}": {"fails": f"λ{at}", "repair": f"μ{at}"} for at in places},
        works=" and ".join(f"(u{at} or u{at + 1} and u{at + 2})" for at in places[::3]),
        while_failed="run",
    )


def test_pumps_and_motor():
    found = values(symrel.load("pump-station"))
    assert (found["mtsf"], found["availability"]) == (close(365.2291105121296), close(0.9905516610789393))


@pytest.mark.parametrize(
    ("name", "unit", "sections"),
    [
        ("cold-standby", {"standby": 0, "repair": "repair"}, {"clocks": {"repair": {"pdf": "g"}}}),
        ("imperfect-coverage", {"repair": "μ", "coverage": "c", "recovery": "β"}, {}),
        ("tmr", {"count": "n", "needs": 2, "repair": "μ"}, {"sizes": {"n": 3}}),
    ],
)
def test_shipped_models_by_their_units(name, unit, sections):
    listed = symrel.load(name)
    units = {"unit": {"count": 2, "fails": "λ"} | unit}
    described = symrel.Model(parameters=list(map(str, listed.parameters)), units=units, crews=1, **sections)
    assert len(described._record.states) == len(listed._record.states)
    for measure in ("mtsf", "availability"):
        assert same(symrel.solve(described, "general")[measure].expr, symrel.solve(listed, "general")[measure].expr)


@pytest.mark.parametrize(
    ("sections", "measure", "expected"),
    [
        ({"units": {"a": {"count": 2, "fails": "λ", "standby": 0, "switch": "p"}}}, "mtsf", "(1 + p)/λ"),
        ({"units": {"a": {"count": 2, "fails": "λ", "standby": "ν"}}}, "mtsf", "1/(λ + ν) + 1/λ"),
        ({"units": {"a": {"count": 2, "fails": "λ", "common_cause": "ν"}}}, "mtsf", "2/(λ + ν) - 1/(2λ + ν)"),
        (
            {
                "units": {"a": {"fails": "λ"}, "b": {"fails": "ν", "standby_for": "a", "standby": 0, "switch": "p"}},
                "works": "a or b",
            },
            "mtsf",
            "1/λ + p/ν",
        ),
        (
            {"units": {it: {"fails": "λ"} for it in "abc"}, "works": "2 of (a, b, c)"},
            "mtsf",
            "5/(6λ)",
        ),
        (
            {"units": {"a": {"fails": "λ", "repair": "μ"}, "b": {"fails": "ν", "repair": "p"}}},
            "availability",
            "1/(1 + λ/μ + ν/p)",
        ),
        (
            {"units": {"a": {"fails": "λ", "repair": "μ"}}, "common_cause": {"fails": "ν", "repair": "p"}},
            "availability",
            "1/(1 + λ/μ + ν/p)",
        ),
        *(
            (
                {"units": {it: {"fails": "λ", "repair": "μ"} for it in "ab"}, "capacity": "p", "while_failed": "run"}
                | logic,
                "availability",
                "(μ^2 + 2 p λ μ)/(λ + μ)^2",
            )
            for logic in ({"works": "a and b", "reduced": "a or b"}, {"works": "a or b", "reduced": "not (a and b)"})
        ),
        (
            {"units": {"pump": {"count": 2, "fails": "λ", "repair": "μ"}}, "capacity": "pump/2"},
            "availability",
            "μ/(λ + μ)",
        ),
        (
            {
                "units": {"a": {"count": 2, "fails": "λ", "repair": "μ"}, "b": {"fails": "ν", "repair": "μ"}},
                "while_failed": "run",
                "measures": {"m": {"time": "a == 1 and not b", "count": {"a repaired": "p"}}},
            },
            "m",
            "2 λ μ ν/((λ + μ)^2 (ν + μ)) + 2 p λ μ/(λ + μ)",
        ),
    ],
)
def test_textbook_formulas(sections, measure, expected):
    model = symrel.Model(parameters={"λ": 0.25, "μ": 2, "ν": 0.125, "p": 0.75}, **sections)
    result, right = symrel.solve(model)[measure], formula(model, expected)
    assert same(result.expr, right) and result.value == close(float(right.xreplace(model.parameters)))


@settings(max_examples=12)
@given(
    groups=st.lists(
        st.tuples(st.integers(1, 2), st.integers(1, 2), st.sampled_from([0, 0.25, 1])), min_size=2, max_size=3
    ).filter(lambda groups: sum(each[0] for each in groups) <= 4),
    crews=st.sampled_from([1, 2, None]),
    ranks=st.lists(st.integers(0, 1), min_size=3, max_size=3),
    choices=st.tuples(st.booleans(), st.booleans(), st.booleans()),
)
def test_random_systems_against_units_that_are_told_apart(groups, crews, ranks, choices):
    preempts, stops, in_series = choices
    groups = [(n, min(k, n), 1 + at, (1 + at) * share, 5 - at) for at, (n, k, share) in enumerate(groups)]
    names = "abc"[: len(groups)]
    model = symrel.Model(
        units={
            it: dict(zip(("count", "needs", "fails", "standby", "repair"), group)) for it, group in zip(names, groups)
        },
        works=f"a {'and' if in_series else 'or'} {' and '.join(names[1:]).join('()')}",
        priority=[[it for it, rank in zip(names, ranks) if rank == level] for level in (0, 1)],
        preemptive=preempts,
        while_failed="stop" if stops else "run",
        **({"crews": crews} if crews else {}),
    )
    works = all if in_series else lambda up: up[0] or all(up[1:])
    expected = brute_force.units(groups, works, crews or 9, ranks, preempts, stops)
    assert values(model, measures=list(expected)) == close(expected, 1e-9)


def test_like_units_are_counted_and_labelled():
    model = symrel.Model(units={"a": {"count": 3, "needs": 2, "fails": 1, "standby": 0, "repair": 2}}, crews=1)
    assert [state.label for state in model._record.states] == ["O, O, S", "O, O, F_r", "O, F_r, F_wr"]
    assert len(symrel.Model(units={"a": {"count": 200, "fails": 1, "repair": 2}}, crews=3)._record.states) == 201


def test_a_pre_empted_repair_starts_afresh():
    """While b is down, each failure of a breaks off its repair of length 1, which then takes (e − 1)(1 + 1/2)."""
    model = symrel.Model(
        clocks={"overhaul": "deterministic(1)"},
        units={"a": {"fails": 1, "repair": 2}, "b": {"fails": 1, "repair": "overhaul"}},
        works="b",
        crews=1,
        priority=["a"],
        while_failed="run",
    )
    wait = 1 / 4 * 1 / 2  # a is down with the chance 1/(1 + 2 + 1) when b fails
    assert values(model, measures="mean_down_time") == close({"mean_down_time": wait + (math.e - 1) * 1.5})


def test_one_clock_times_several_units_and_takes_another_law():
    model = symrel.Model(clocks={"g": "exponential(9)"}, units={"a": {"count": 2, "fails": 1, "repair": "g"}})
    assert values(model.changed(laws={"g": "erlang(2, 6)"}))["availability"] == close(1 - 1 / 16)


def test_independent_units_give_a_product_and_no_joint_states(monkeypatch, run):
    monkeypatch.setattr(Units, "joint", None)
    model, up = wide(30), 128 / 129
    with pytest.warns(symrel.ModelWarning, match="mtsf is left out.*9,765,626"):
        solution = symrel.solve(model)
    result, expected = solution["availability"], (1 - (1 - up) * (1 - up**2)) ** 10
    assert result.value == close(expected) and not result.parts and sympy.count_ops(result.expr) < 150
    assert "mtsf" in solution.to_dict()["refused"] and solution["busy"].value == close(30 * (1 - up))
    assert result.lambdify()() == close(expected) and pickle.loads(pickle.dumps(result)).value == result.value
    assert solution["unavailability"].lambdify()(**{f"λ{at}": 1e-12 for at in range(1, 31)}) == close(
        values(model.changed(values={f"λ{at}": 1e-12 for at in range(1, 31)}), measures="unavailability")[
            "unavailability"
        ]
    )
    slope = symrel.sensitivity(model, measures="availability", parameters="λ1")["availability"]["λ1"].derivative
    assert slope.value == close(float(slope.expr.xreplace(model.parameters))) == result.lambdify(gradient=True)()["λ1"]
    assert symrel.table(model, "availability", {"λ1": [2**-10]}).values == [[close(expected)]]
    assert symrel.transient(model, [0, 1e4]).availability.values == close([1, expected])
    with pytest.raises(symrel.TooLarge, match="joint states"):
        _ = solution["mtsf"].value


def test_units_in_parallel_are_independent_even_if_they_stop():
    names = [f"u{at}" for at in range(40)]
    model = symrel.Model(units={name: {"fails": 1, "repair": 1} for name in names}, works=" or ".join(names))
    assert values(model, measures="unavailability") == close({"unavailability": 2**-40})


def test_independent_general_repairs_need_their_means_alone():
    model = symrel.Model(
        parameters={"λ": 0.5},
        clocks={"g": "deterministic(1)", "h": "uniform(0, 4)"},
        units={"a": {"fails": "λ", "repair": "g"}, "b": {"fails": "λ", "repair": "h"}},
        works="a or b",
        while_failed="run",
    )
    result = symrel.solve(model)["availability"]
    assert same(result.expr, formula(model, "1 - 2λ^2/((1 + λ)(1 + 2λ))"))
    assert result.value == close(5 / 6) == result.lambdify()()


def test_unlike_lifetimes_give_a_product_over_time():
    """Weibull lives of shape 2 in series have such a life too, with 1/θ² added up."""
    model = symrel.Model(
        parameters={"a": 1, "b": 2},
        clocks={"g": "weibull(2, a)", "h": "weibull(2, b)"},
        units={"x": {"fails": "g"}, "y": {"fails": "h"}},
        works="x or y",
    )
    mean = symrel.solve(model)["mtsf"]
    assert mean.value == close(math.sqrt(math.pi) / 2 * (3 - 1.25**-0.5)) == close(mean.lambdify()(), 1e-8)
    assert symrel.transient(model, [1]).reliability.values == close([math.exp(-1) + math.exp(-0.25) - math.exp(-1.25)])
    assert same(symrel.importance(model)["x"].birnbaum.expr, formula(model, "1 - exp(-t^2/b^2)"))


def test_a_formula_over_joint_and_independent_measures_keeps_their_parts_apart():
    units = {f"u-{at}": {"count": 2, "fails": f"λ{at}", "standby": 0, "repair": "μ"} for at in (1, 2)}
    parameters, measures = {"λ1": 1, "λ2": 2, "μ": 5}, {"m": "mtsf visits + busy"}
    model = symrel.Model(parameters=parameters, units=units, while_failed="run", measures=measures)
    result, known = symrel.solve(model)["m"], dict(model.parameters)
    for part in result.parts:
        known[part.symbol] = part.expr.xreplace(known)
    assert float(result.short.xreplace(known)) == close(result.value) == values(model._listed())["m"]


def test_exported_states_give_the_same(run):
    assert run("export", "bridge", "-o", "m.yaml").status == 0
    assert values(symrel.load("m.yaml")) == close(values(symrel.load("bridge")))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("a: {fails: 1, needs: 2}", "3: a needs 2 of its 1"),
        ("a: {repair: 1}", "3: the unit 'a' has no `fails`"),
        ("a: {fails: -1}", "3: the failure rate of a is -1"),
        ("a: {fails: λ, count: 2, coverage: 2}", "3: the coverage of a is 2"),
        ("a: {fails: λ, count: λ}", "3: `count` of a is λ"),
        ("pump: {fails: λ}\nworks: pmup", "4: 'pmup' is not one of the units. Did you mean 'pump'"),
        ("a: {fails: λ}\nworks: (a or", "4: the condition ends"),
        ("a: {fails: λ}\nworks: 2 of (a)", "4: 2 of 1"),
        ("a: {fails: λ}\nworks: not a", "4: the system does not work even"),
        ("a: {fails: λ}\ncrews: 0", "4: the number of crews is 0"),
        ("a: {fails: λ}\ntransitions: []", "4: `transitions` does not go with `units`"),
    ],
)
def test_bad_descriptions(run, write, text, says):
    outcome = run("solve", write(f"parameters: [λ]\nunits:\n  {text}\n"))
    assert outcome.status == 2 and says in " ".join(outcome.err.split())


def test_spare_crews_make_no_states():
    model = symrel.Model(units={"a": {"count": 2, "fails": 1, "repair": 3}}, crews=10**7)
    assert symrel.solve(model)["availability"].value == 15 / 16

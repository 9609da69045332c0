import math

import mpmath
import pytest
import sympy
from scipy import integrate, stats

import symrel
from symrel.numerics.balls import evaluate
from tests.helpers import chain, close, formula, same, values

RATES = {"a": 1, "b": 2, "c": 3}


def both(model, name):
    result = symrel.solve(model)[name]
    return [result.value, float(evaluate(result.expr, model.parameters))]


def test_closed_classes_are_weighted_and_an_uncertain_failure_takes_for_ever():
    measures = {"tries": {"count": [(0, 1)], "until": "failed"}, "doubled": "2 mtsf", "rate": "1/mtsf"}
    model = chain(
        (0, 1, "a"), (0, 2, "b"), (1, 3, "c"), (3, 1, "a"), failed=[2], down=[3], parameters=RATES, measures=measures
    )
    solution = symrel.solve(model)
    assert same(solution["availability"].expr, formula(model, "a/(a + b) * a/(a + c)"))
    assert same(solution["tries"].expr, formula(model, "a/(a + b)"))
    assert [solution[name].expr for name in ("mtsf", "doubled", "rate")] == [sympy.oo, sympy.oo, 0]
    assert values(model) == close(
        {"mtsf": math.inf, "availability": 1 / 12, "tries": 1 / 3, "doubled": math.inf, "rate": 0}
    )


@pytest.mark.parametrize("form", ["kernel", "general", "explicit"])
def test_absorbing_states(form):
    assert values(chain((0, 1, "a"), failed=[1], parameters=RATES), form=form) == {"mtsf": 1, "availability": 0}
    assert symrel.solve(chain((0, 1, "a"), parameters=RATES), form)["availability"].expr == 1
    assert symrel.solve(chain((0, 1, "a"), (1, 0, "b"), failed=[0], parameters=RATES), form)["mtsf"].expr == 0


@pytest.mark.parametrize("how", ["values", "fix"])
def test_a_rate_of_zero(how):
    assert values(symrel.load("tmr", **{how: {"λ": 0}})) == {"mtsf": math.inf, "availability": 1}
    assert values(symrel.load("cold-standby", **{how: {"μ": 0}}), measures=["mtsf", "availability"]) == {
        "mtsf": 200,
        "availability": 0,
    }


def test_a_value_needs_only_the_parameters_in_its_formula():
    model = chain((0, 1, "a"), (1, 0, "b"), failed=[1], parameters={"a": 4, "b": None})
    assert values(model) == {"mtsf": 0.25, "availability": None}


def test_unspecified_steps_stay_symbols():
    p, stay, cycle = sympy.Symbol("p_10"), sympy.symbols("μ_0 μ_1"), sympy.Symbol("μ'_1")
    model = symrel.Model(states={0: "up", 1: "up", 2: "failed"}, transitions=["0 -> 1", "1 -> 0", "1 -> 1 via 2"])
    assert same(symrel.solve(model)["mtsf"].expr, sum(stay) / (1 - p))
    assert same(symrel.solve(model)["availability"].expr, (p * stay[0] + stay[1]) / (p * stay[0] + cycle))


def test_a_taken_letter_is_replaced_and_that_is_said():
    solution = symrel.solve(chain((0, 1, "λ"), (1, 0, "μ1"), failed=[1], parameters=["λ", "μ1"]), "kernel")
    assert solution["mtsf"].expr == sympy.Symbol("ϑ_0")
    assert "ϑ stands for" in str(solution)


def test_a_branch_probability_takes_its_fellows_along():
    branches = [(0, j, {"clock": "g", "probability": f"p{j}"}) for j in (1, 2, 3)]
    model = chain(
        *branches,
        (1, 0, 1),
        (2, 0, 2),
        (3, 0, 4),
        down=[1, 2, 3],
        clocks={"g": "exponential(1)"},
        parameters={"p1": 0.5, "p2": 0.3, "p3": 0.2},
    )
    slope = symrel.solve(model)["availability"].derivative("p1")
    expected = -(1 - 0.6 / 2 - 0.4 / 4) / (1 + 0.5 + 0.15 + 0.05) ** 2
    assert [slope.value, float(slope.expr.xreplace(model.parameters))] == close([expected] * 2)
    with pytest.raises(symrel.InvalidInput, match="must sum to 1"):
        model.changed(values={"p1": 0.6})


@pytest.mark.parametrize(
    ("law", "density"),
    [
        ("erlang(3, 2)", stats.gamma(3, scale=0.5).pdf),
        ("erlang(30, 20)", stats.gamma(30, scale=0.05).pdf),
        ("gamma(0.6, 2)", stats.gamma(0.6, scale=0.5).pdf),
        ("uniform(1, 3)", stats.uniform(1, 2).pdf),
        ("hyperexponential(0.3, 1, 4)", lambda t: 0.3 * math.exp(-t) + 2.8 * math.exp(-4 * t)),
        ("lindley(2)", lambda t: 4 / 3 * (1 + t) * math.exp(-2 * t)),
        ("inverse_gaussian(2, 3)", stats.invgauss(2 / 3, scale=3).pdf),
        ("weibull(1.7, 2)", stats.weibull_min(1.7, scale=2).pdf),
        ("lognormal(0.2, 0.6)", stats.lognorm(0.6, scale=math.exp(0.2)).pdf),
    ],
)
def test_every_law(law, density):
    model = symrel.load("cold-standby", values={"λ": 0.3}, laws={"repair": law})
    weighted = [lambda t: (math.exp(-0.3 * t) + 0.3 * t) * density(t)]
    expected = 1 / sum(integrate.quad(*weighted, a, b, epsabs=1e-13)[0] for a, b in ((0, 1), (1, 3), (3, math.inf)))
    assert both(model, "availability") == close([expected] * 2, 1e-9)


@pytest.mark.parametrize(
    ("law", "other"),
    [
        ("uniform(0.5, 2)", stats.uniform(0.5, 1.5)),
        ("lognormal(0, 1)", stats.lognorm(1)),
        ("erlang(2, 1)", stats.gamma(2)),
    ],
)
def test_racing_clocks(law, other):
    model = chain(
        (0, 1, "f"),
        (0, 0, {"clock": "g", "restart": ["f"]}),
        (0, 1, "a"),
        (1, 0, 1),
        failed=[1],
        clocks={"f": "weibull(2, 1)", "g": law},
        parameters={"a": 0.5},
    )

    def over(function):
        return sum(
            integrate.quad(lambda t: function(t) * math.exp(-t * t - t / 2), a, b)[0]
            for a, b in ((0, 0.5), (0.5, 2), (2, 9))
        )

    assert both(model, "mtsf") == close([over(other.sf) / (1 - over(other.pdf))] * 2, 1e-9)


def test_deterministic_clocks_race_and_a_tie_is_refused():
    clocks = {"short": "deterministic(a)", "long": "deterministic(b)"}
    model = chain((0, 1, "short"), (0, 2, "long"), (1, 0, 1), (2, 0, 4), down=[1, 2], clocks=clocks, parameters=RATES)
    assert both(model, "availability") == [0.5] * 2
    assert both(model.changed(values={"a": 5}), "availability") == close([2 / 2.25] * 2)
    with pytest.raises(symrel.Unsupported, match="'short' and 'long' tie"):
        values(model.changed(values={"a": 2}))


def test_a_timer_runs_on_after_another_clock_has_rung():
    clocks = {"wear": "weibull(2, 1)", "timer": "deterministic(1.5)"}
    model = chain(
        (0, 1, "wear"),
        (0, 0, {"clock": "timer", "restart": ["wear"]}),
        (1, 0, "timer"),
        (1, 2, "b"),
        (2, 0, 1),
        failed=[2],
        clocks=clocks,
        parameters={"b": 2},
    )

    def alive(t):
        return math.exp(-t * t) + integrate.quad(lambda u: 2 * u * math.exp(-u * u - 2 * (t - u)), 0, t)[0]

    assert both(model, "mtsf") == close([integrate.quad(alive, 0, 1.5)[0] / (1 - alive(1.5))] * 2, 1e-9)


def test_clocks_of_different_ages():
    steps = (0, 1, "a"), (1, 0, "g"), (1, 2, "a"), (2, 3, "g"), (2, 1, "h"), (3, 0, "h"), (3, 2, "a")
    model = chain(*steps, failed=[2], clocks={"g": "exponential(b)", "h": "exponential(c)"}, parameters=RATES)
    in_rates = chain(*((i, j, {"g": "b", "h": "c"}.get(it, it)) for i, j, it in steps), failed=[2], parameters=RATES)
    assert same(symrel.solve(model)["availability"].expr, symrel.solve(in_rates)["availability"].expr)
    staged = model.changed(laws={"g": "erlang(2, b)"})
    simulated = symrel.simulate(staged, events=100_000)["availability"]
    assert simulated.low < values(staged)["availability"] < simulated.high
    with pytest.raises(symrel.Unsupported, match=r"state 2, the clock 'g' runs on while 'h'.*simulate"):
        values(model.changed(laws={"g": "deterministic(1)", "h": "uniform(0, 1)"}))


def test_twelve_digits_at_tiny_rates():
    model = symrel.load("cold-standby", values={"λ": "1e-9"}, laws={"repair": "deterministic(2)"})
    with mpmath.workdps(80):
        rate = mpmath.mpf(10) ** -9
        expected = [1 / rate - 1 / (rate * mpmath.expm1(-2 * rate)), 1 - 1 / (mpmath.exp(-2 * rate) + 2 * rate)]
    assert list(values(model, measures=["mtsf", "unavailability"]).values()) == close(list(map(float, expected)), 1e-14)
    assert symrel.solve(model)["availability"].derivative("λ").value == close(-4e-9, 1e-8)


def test_where_two_rates_meet():
    model = symrel.load("rejuvenation", values={"α": 0.01, "λ": 0.01, "T": 100})
    up, alive = 200 - 300 / math.e, 2 / math.e
    assert values(model)["availability"] == close(up / (up + (1 - alive) / 2 + alive / 60), 1e-13)
    high, low = (values(model.changed(values={"λ": 0.01 + step}))["mtsf"] for step in (1e-7, -1e-7))
    assert symrel.solve(model)["mtsf"].derivative("λ").value == close((high - low) / 2e-7, 1e-7)


def test_standard_extra_measures():
    found = values(chain((0, 1, "a"), (1, 2, "b"), (2, 0, "c"), down=[1], failed=[2], parameters=RATES), measures="all")
    expected = {
        "failure_frequency": 6 / 11,
        "mean_up_time": 1,
        "mean_down_time": 5 / 6,
        "ttf_variance": 1.25,
        "Pr(1)": 3 / 11,
    }
    assert {name: found[name] for name in expected} == close(expected)


def test_variance_under_a_running_clock():
    steps = (0, 1, "a"), (1, 2, "g"), (0, 2, "g")
    assert both(chain(*steps, failed=[2], clocks={"g": "uniform(1, 4)"}, parameters=RATES), "ttf_variance") == close(
        [0.75] * 2
    )
    # 1 + a geometric number of further rounds, each an exponential time and then a fixed one
    model = chain(
        (0, 1, "a"),
        (1, 0, {"clock": "g", "probability": 0.75}),
        (1, 2, {"clock": "g", "probability": 0.25}),
        failed=[2],
        clocks={"g": "deterministic(2)"},
        parameters=RATES,
    )
    assert both(model, "ttf_variance") == close([4 * 1 + 12 * 9] * 2)


def test_equivalent_states_are_lumped():
    rules = [
        {"when": f"x{i} == {x}", "rate": rate, "then": f"x{i} = {1 - x}"}
        for i in range(7)
        for x, rate in enumerate("ab")
    ]
    model = symrel.Model(
        parameters=["a", "b"],
        variables={f"x{i}": "0..1" for i in range(7)},
        failed=" + ".join(f"x{i}" for i in range(7)) + " == 7",
        rules=rules,
    )
    solution = symrel.solve(model)
    assert same(solution["availability"].expr, formula(model, "1 - (a/(a + b))^7"))
    assert sympy.count_ops(solution["availability"].short) <= 6 and len(solution["mtsf"].parts) < 12


def test_an_availability_of_exactly_zero_needs_no_integral():
    model = chain((0, 1, 1), (1, 0, "g"), (1, 2, 1), failed=[2], clocks={"g": "lognormal(0, 1)"})
    assert values(model)["availability"] == 0


@pytest.mark.parametrize("time", [720, 10**7])
def test_a_repair_far_longer_than_a_life(time):
    model = symrel.load("cold-standby", laws={"repair": "deterministic(T)"}, values={"λ": 2, "T": time})
    result = symrel.solve(model)["availability"]
    assert [result.value, result.lambdify()()] == close([1 / (2 * time)] * 2)


def test_a_value_that_the_formula_does_not_cover_is_shown():
    model = chain((0, 1, "a"), failed=[1], parameters={"a": 0})
    assert "however, availability is 1." in str(symrel.solve(model))


def test_a_probability_over_time_is_never_above_one():
    model = symrel.load("cold-standby", laws={"repair": "deterministic(8)"}, values={"λ": 1e-7})
    assert 1 - 1e-9 < symrel.transient(model, 10).reliability.values[0] <= 1


def test_reliability_ignores_unspecified_steps_after_failure():
    found = symrel.transient(chain((0, 1, "a"), (1, 0), failed=[1], parameters={"a": 2}), [0, 1]).reliability
    assert found.values == close([1, math.exp(-2)]) and str(found.transform.expr) == "1/(a + s)"
    assert "ttf_variance" not in symrel.solve(chain((0, 1), (1, 0), failed=[1]), measures="all")


def test_two_deterministic_times():
    clocks, parameters = {"pm": "deterministic(T)", "wear": "deterministic(U)"}, {"T": 1.2, "U": 2}
    steps = [(0, 1, "pm"), (0, 2, "wear"), (1, 0, 1), (2, 0, 0.1)]
    model = chain(*steps, down=[1], failed=[2], clocks=clocks, parameters=parameters)
    assert symrel.optimum(model, "availability", "T").argument == close(2, 1e-9)
    assert symrel.solve(model)["availability"].lambdify(gradient=True)()["T"] == close(1 / 2.2**2)
    with pytest.raises(symrel.Unsupported, match="order"):
        symrel.leading(model, "availability", small="T")


def test_an_infinite_mtsf_in_every_mode():
    mtsf = symrel.solve(chain((0, 1, "a"), parameters={"a": 1}))["mtsf"]
    assert [float(mtsf.lambdify(mode)()) for mode in ("numpy", "mpmath", "exact")] == [math.inf] * 3


@pytest.mark.parametrize("rate", [1e8, 1e14, 1e30])
def test_a_rate_far_above_the_clocks_over_time(rate):
    model = chain((0, 1, rate), (0, 0, "g"), (1, 2, 1), failed=[2], clocks={"g": "deterministic(2)"})
    assert symrel.transient(model, 1).reliability.values == close([math.exp(-1)], 1e-7)


def test_a_derivative_next_to_a_stationary_point():
    model = chain((0, 1, 1), failed=[1], parameters={"a": "1 + 1e-22"}, measures={"bowl": "mtsf + (a - 1)^2"})
    assert symrel.solve(model)["bowl"].derivative("a").value == close(2e-22)

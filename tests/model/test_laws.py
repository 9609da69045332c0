"""Every law goes through every consumer, and is compared with SciPy's distribution of the same law."""

import math
from random import Random

import pytest
import sympy
from scipy import integrate, stats

import symrel
from symrel.clocks.substitution import in_laws
from symrel.exporting.model_file import model_text
from symrel.model.laws.named_laws import LAWS
from symrel.numerics.balls import evaluate
from symrel.results.values import values_of
from tests.helpers import chain, close, values

A, B, RATE = 2.5, 1.25, 0.3


class Mixture:
    def __init__(self, weight, one, other):
        self.sf = lambda t: weight * one.sf(t) + (1 - weight) * other.sf(t)


class Hazard:
    def __init__(self, total):
        self.sf = lambda t: math.exp(-total(t))


#: the law, its distribution, and whether its transform and mean have closed forms
CASES = {
    "exponential(a)": (stats.expon(scale=1 / A), True),
    "erlang(3, a)": (stats.gamma(3, scale=1 / A), True),
    "gamma(a, b)": (stats.gamma(A, scale=1 / B), True),
    "deterministic(b)": (stats.uniform(B, 1e-13), True),
    "uniform(b, a)": (stats.uniform(B, A - B), True),
    "hyperexponential(0.4, a, b)": (Mixture(0.4, stats.expon(scale=1 / A), stats.expon(scale=1 / B)), True),
    "lindley(a)": (Mixture(A / (1 + A), stats.expon(scale=1 / A), stats.gamma(2, scale=1 / A)), True),
    "inverse_gaussian(b, a)": (stats.invgauss(B / A, scale=A), True),
    "weibull(a, b)": (stats.weibull_min(A, scale=B), False),
    "lognormal(b - 1, a/5)": (stats.lognorm(A / 5, scale=math.exp(B - 1)), False),
    "rayleigh(b)": (stats.rayleigh(scale=B), True),
    "shifted_exponential(b, a)": (stats.expon(B, 1 / A), True),
    "survival: (1 + t/b)^(-2a)": (stats.lomax(2 * A, scale=B), True),
    "survival: min(1, (b/t)^(2a))": (stats.pareto(2 * A, scale=B), True),
    "cdf: 1/(1 + (b/t)^(2a))": (stats.fisk(2 * A, scale=B), False),
    "cdf: (1 - exp(-b t))^a": (stats.exponweib(A, 1, scale=1 / B), True),
    "density: sqrt(2/π) exp(-t^2/(2 b^2))/b": (stats.halfnorm(scale=B), True),
    "density: 2 max(0, 1 - t/a)/a": (stats.triang(0, scale=A), True),
    "hazard: a + b t": (Hazard(lambda t: A * t + B * t * t / 2), True),
    "hazard: a exp(b t)": (stats.gompertz(A / B, scale=1 / B), True),
    "hazard: a sqrt(1 + t^2)": (Hazard(lambda t: A * (t * math.hypot(1, t) + math.asinh(t)) / 2), False),
}


def standby(law, **more):
    steps = (0, 1, "λ"), (1, 0, "g"), (1, 2, "λ"), (2, 1, "g")
    return chain(*steps, failed=[2], clocks={"g": law}, parameters={"λ": RATE, "a": A, "b": B} | more)


def area(function):
    cuts = (0, B), (B, A), (A, 20), (20, math.inf)
    return sum(integrate.quad(function, *each, epsabs=1e-13)[0] for each in cuts)


def test_every_named_law_has_a_case():
    assert {each.partition("(")[0] for each in CASES} >= LAWS.keys()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("text", CASES)
def test_a_law_in_every_consumer(text, write):
    (true, is_closed), model = CASES[text], standby(text)
    record = model._record
    (clock,), at = record.clocks, record.values
    lost = RATE * area(lambda t: math.exp(-RATE * t) * true.sf(t))  # 1 − g*(λ)
    expected = {"mtsf": (1 + lost) / (RATE * lost), "availability": 1 / (1 - lost + RATE * area(true.sf))}
    explicit, general = symrel.solve(model), symrel.solve(model, "general")
    for name, value in expected.items():
        assert explicit[name].value == close(value, 1e-9)
        assert explicit[name].expr.has(sympy.Integral) != is_closed
    assert values(symrel.load(write(model_text(record)))) == close(expected, 1e-9)

    draw = clock.law.at(at).sampler(Random(1))
    draws = [draw() for _ in range(2000)]
    for t in (0.2, 0.6, 1.5, 2.2):
        assert sum(each > t for each in draws) / len(draws) == pytest.approx(true.sf(t), abs=0.035)
    if text.startswith("hazard: a sqrt"):  # its survival function is an integral, and its formulas are nested
        return

    for expr in (explicit["availability"].expr, in_laws(general["availability"].expr, {clock.letter: clock.law})):
        assert float(evaluate(expr, at)) == close(expected["availability"], 1e-9)
    symbol = max(set().union(*(each.free_symbols for each in clock.law.arguments)), key=str)
    slope = evaluate(explicit["availability"].expr.diff(symbol), at)
    assert float(values_of(record).slope("availability", symbol)) == close(float(slope), 1e-9)
    assert explicit["availability"].lambdify()() == close(expected["availability"], 1e-9)
    # The first repair begins at once, and the unit is up from its end.
    once = chain((0, 1, "g"), down=[0], clocks={"g": text}, parameters={"a": A, "b": B})
    assert symrel.transient(once).availability.lambdify()(1.5) == pytest.approx(1 - true.sf(1.5), abs=1e-7)


@pytest.mark.parametrize(
    ("one", "other", "share"),
    [
        ("survival: exp(-a t^c)", "weibull(c, b)", A / (A + B**-1.5)),
        ("rayleigh(a)", "hazard: b t", 1 / (1 + B * A**2)),
        ("survival: (1 + t/c)^(-a)", "hazard: b/(c + t)", A / (A + B)),
        ("hazard: a exp(c t)", "survival: exp(-b (exp(c t) - 1))", A / (A + 1.5 * B)),
    ],
)
def test_proportional_hazards_race_in_closed_form(one, other, share):
    steps = (0, 1, "f"), (0, 2, "g"), (1, 0, 1), (2, 0, 1)
    measures = {"one": {"count": ["f"]}, "other": {"count": ["g"]}, "share": "one/(one + other)"}
    parameters = {"a": A, "b": B, "c": 1.5}
    model = chain(*steps, failed=[2], clocks={"f": one, "g": other}, parameters=parameters, measures=measures)
    results = symrel.solve(model)
    assert results["share"].value == close(share)
    for each in (results["share"], results["mtsf"]):
        assert not each.expr.has(sympy.Integral) and float(evaluate(each.expr, model._record.values)) == close(
            each.value
        )


def test_a_constant_hazard_is_an_exponential_law():
    assert (
        symrel.solve(standby("survival: exp(-a t)"))["mtsf"].expr
        == symrel.solve(standby("exponential(a)"))["mtsf"].expr
    )


def test_restart_all_restarts_every_clock_and_is_saved(write):
    clocks = {"f": "weibull(1.5, 20)", "g": "lognormal(0, 1)"}
    listed = (0, 1, "f"), (1, 0, {"clock": "g", "restart": ["f"]}), (1, 2, {"clock": "f", "restart": ["g"]})
    expected = values(chain(*listed, (2, 1, "g"), failed=[2], clocks=clocks))
    model = chain((0, 1, "f"), (1, 0, "g"), (1, 2, "f"), (2, 1, "g"), failed=[2], clocks=clocks, restart="all")
    assert values(symrel.load(write(model_text(model._record)))) == close(expected)
    estimate = symrel.simulate(model, events=20_000)["availability"]
    assert estimate.low < expected["availability"] < estimate.high


def test_an_infinite_mean_gives_limits_and_a_warning():
    law = "survival: (1 + t)^(-a)"
    with pytest.warns(symrel.ModelWarning, match="'g' has an infinite mean"):
        model = standby(law, a=0.75)
    lost = RATE * area(lambda t: math.exp(-RATE * t) * (1 + t) ** -0.75)
    assert values(model) == {"mtsf": close((1 + lost) / (RATE * lost), 1e-9), "availability": 0}
    estimates = symrel.simulate(model, events=4000)
    assert estimates["mtsf"].low and "infinite mean" in estimates["availability"].note
    for tail, mean in ((1, math.inf), (1.5, 2)):
        life = chain((0, 1, "g"), (1, 0, 2), failed=[1], clocks={"g": law}, parameters={"a": tail})
        found = values(life, measures=["mtsf", "availability", "ttf_variance"])
        assert found == close({"mtsf": mean, "availability": 1 / (1 + 0.5 / mean), "ttf_variance": math.inf})


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("{survival: 1 - exp(-a t)}", "it rises at t = "),
        ("{survival: exp(c t)}", "it rises at t = 1.01 (tried with c = "),
        ("{survival: exp(-t) (1 + sin(5 t)/2)}", "it rises"),
        ("{survival: exp(-a t)/2}", "it starts at 0.5, not at 1"),
        ("{survival: (a/t)^3}", "it starts at ∞"),
        ("{survival: 1 - t/a}", "it falls below 0"),
        ("{survival: 0.1 + 0.9 exp(-t)}", "with chance 0.1 the clock never rings"),
        ("{survival: sqrt(1 - t)}", "no real value"),
        ("{survival: exp(-a)}", "does not depend on the time t"),
        ("{survival: exp(-floor(t))}", "cannot jump"),
        ("{density: exp(-a t)}", "its integral is 0.5, not 1"),
        ("{density: 2 exp(-a t)}", "only at these values of a"),
        ("{density: 1/(1 + t)}", "its integral is infinite"),
        ("{hazard: a - t}", "it is negative at t = "),
        ("{hazard: exp(-t)}", "with chance 0.368 the clock never rings"),
        ("{hazard: 1/t}", "from t = 0 is infinite"),
        ("{hazard: a, density: a}", "one function of t"),
        ("{survivel: exp(-t)}", "Did you mean 'survival'"),
        ("rayleigh(0)", "its σ must be positive"),
    ],
)
def test_what_is_no_distribution_is_refused_with_its_line(law, cause, write):
    text = f"parameters: {{a: 2, c: }}\nclocks:\n  g: {{law: {law}}}\n"
    text += "states: {0: up, 1: failed}\ntransitions: [0 -> 1: g]"
    with pytest.raises(symrel.InvalidInput) as caught:
        symrel.load(write(text))
    assert cause in str(caught.value) and caught.value.problems[0].line == 3


def test_a_law_is_checked_again_at_other_values():
    with pytest.raises(symrel.InvalidInput, match="it rises"):
        standby("survival: exp(-(a - b) t^2)").changed(values={"b": 3})


def test_a_law_from_python_takes_sympy_formulas():
    a, t = sympy.symbols("a t", positive=True)
    model = chain((0, 1, "g"), failed=[1], clocks={"g": {"law": {"survival": sympy.exp(-a * t**2)}}})
    assert list(model.parameters) == [a]
    assert sympy.simplify(symrel.solve(model)["mtsf"].expr - sympy.sqrt(sympy.pi / a) / 2) == 0
    assert values(model.changed(laws={"g": {"hazard": 2 * t}}))["mtsf"] == close(math.sqrt(math.pi) / 2)


def test_a_rayleigh_transform_is_printed_in_one_piece():
    results = symrel.solve(symrel.load("rayleigh-repair"))
    short = str(results["mtsf"])
    assert short.count("erfc") == 1 and "sqrt(π/2)" in short and "sqrt(π)" not in short


def test_an_integral_is_a_named_part():
    result = symrel.solve(standby("weibull(a, b)"))["mtsf"]
    assert "∫" not in str(result).splitlines()[0] and "∫" in str(result)


@pytest.mark.parametrize("kind", ["survival", "density"])
def test_a_mixture_keeps_a_narrow_mass_that_lies_far_out(kind):
    formula = {
        "survival": "0.999 exp(-t^2) + 0.001 exp(-(t/1e4)^60)",
        "density": "1.998 t exp(-t^2) + 0.06 (t/1e4)^60 exp(-(t/1e4)^60)/t",
    }[kind]
    model = chain((0, 1, "g"), (0, 1, 1e-4), failed=[1], clocks={"g": f"{kind}: {formula}"})
    late = integrate.quad(lambda u: math.exp(-u - u**60), 0, 1.3, points=[1], epsabs=1e-14)[0]
    early = integrate.quad(lambda t: math.exp(-1e-4 * t - t * t), 0, 10)[0]
    assert float(values_of(model._record).value("mtsf")) == close(0.999 * early + 10 * late)


def test_transforms_share_the_names_of_their_integrals(run):
    lines = run("transient", "weibull-standby", "--at", "10").out.splitlines()
    parts = dict.fromkeys(each.strip() for each in lines if "∫" in each)
    assert len({each.partition(" = ")[0] for each in parts if each.startswith("I_")}) == len(parts) == 5

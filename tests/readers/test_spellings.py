"""Model files as people write them: read rightly, or refused with the true cause."""

import pytest

import symrel
from tests.helpers import close, values

UNIT = """parameters: {λ: 0.1, μ: 2}
clocks: {}
states: {0: up, 1: failed}
transitions:
  - 0 -> 1: λ
  - 1 -> 0: μ
"""
RULES = """parameters: {λ: 0.1, μ: 2}
variables: {x: 0..1}
failed: x == 1
rules:
  - {when: x = 0, rate: λ, then: x += 1}
  - {when: x > 0, rate: μ, then: x -= 1}
"""


def parameters(text):
    return UNIT.replace(" {λ: 0.1, μ: 2}", text)


def states(text):
    return UNIT.replace(" {0: up, 1: failed}", text)


def repair(text):
    return UNIT.replace("- 1 -> 0: μ", text)


def clock(text, used="repair"):
    return repair(f"- 1 -> 0: {used}").replace("clocks: {}", f"clocks:\n  {text}")


def law(text):
    return clock(f"repair:\n    pdf: g\n    law: {text}")


def measure(text):
    return f"{UNIT}measures:\n  {text}\n"


#: each has a mean of 1/2
LAWS = [
    *("Exp(μ)", "~ negative exponential(rate=μ)", "exponential(mean = 1/μ)", "Erlang-2(4)", "Erlang(2; 4)"),
    *("erlang(rate=6, k=3)", "Γ(shape=2, scale=0.25)", "constant(0.5)", "U[0, 1]", "uniform(max=1, min=0)"),
    *("weibull(1, scale=0.5)", "lognormal(σ=1, μ=log(0.5) - 0.5)", "{exponential: μ}", "{erlang: [2, 4]}"),
    "{type: weibull, shape: 1, scale: 0.5}",
]
SAME = [
    *map(law, LAWS),
    clock("repair: {density: g(t), distribution: exponential, rate: μ}", "G(t)"),
    clock("- {name: repair, pdf: g, law: Exp(μ)}", "g(t)"),
    *map(
        states,
        [" {0: Operative, 1: completely failed}", " {0: up state, 1: Failure (both units)}", " {S0: up, S1: failed}"],
    ),
    *map(states, ["\n  failed: [1]\n  up: 0", "\n  - 0: good\n  - {name: 1, type: failed}", " [0, 1]\nfailed: [1]"]),
    states(" {0:up, 1:failed}"),
    *map(
        repair,
        ["- {From: 1, To: 0, Rate: μ}", '- "1 -> 0: μ"', "- 1->0:μ", "- [1, 0, μ]", "- (1, 0, μ)", "- 1 to 0: μ"],
    ),
    *map(repair, ["- 1: {0: μ}", "- S_1 ↦ S0: Exp(μ)", "- 1 -> 0:\n    rate: μ"]),
    *map(parameters, ["\n  λ = 0.1\n  μ = 2", "\n  - λ: 10%\n  - μ = 2", " λ=0.1, μ=2"]),
    parameters("\n  - {name: λ, value: 0.1, range: [0, 1], description: failure rate}\n  - μ: 2"),
    parameters(" {MTTF: 10, μ: 2}").replace(": λ", ": 1/MTTF"),
    f"name: A unit\n{UNIT}initial_state: S0\nmeasures: [MTSF, availability]",
    *(RULES.replace("x += 1", each) for each in ("x++", "(x' = x + 1)", "x -> x + 1")),
    RULES.replace("0..1", "[0, 1]").replace("when", "if"),
]


@pytest.mark.parametrize("text", SAME, ids=range(len(SAME)))
def test_what_has_one_meaning_is_read(text, write):
    assert values(write(text)) == close({"mtsf": 10, "availability": 20 / 21})


def test_measures_and_clocks_without_their_brackets(write):
    text = measure("both:\n    states: 0, 1\n  moves:\n    count: 0 -> 1, 1 -> 0\n")
    assert values(write(text), measures=["both", "moves"]) == close({"both": 1, "moves": 4 / 21})
    for general in (clock("repair: g(t)"), law("general")):
        assert "g*'(0)" in str(symrel.solve(write(general))["availability"])


REFUSED = [
    (law("gamma(α=2, β=4)"), 5, "gamma has no argument 'α'. Write gamma(shape=…, rate=…)"),
    (law("weibull(2, shape=3)"), 5, "its shape twice"),
    (law("Erlang-2(3, 4)"), 5, "two numbers of stages"),
    (law("μ*exp(-μ*t)"), 5, "{density: …}"),
    (law("normal(1, 0.1)"), 5, "can be negative"),
    (law("geometric(0.5)"), 5, "time: discrete"),
    (states(" {0: up, 1: under repair}"), 3, "down (stopped, but no failure)"),
    (states(" {0: up, 1: up}\nfailed: [1]"), 4, "states that have a status"),
    (states(" [0, 1]\nfailed: [2]"), 4, "'2' is not a declared state"),
    (repair("- 1 -> 0 at rate μ"), 6, "Write `- 1 -> 0: μ`"),
    (repair("- 1 --μ--> 0"), 6, "Write `- 1 -> 0: μ`"),
    (repair("- 1 <-> 0: μ, λ"), 6, "arrow to the left"),
    (repair("- 1 -> 0: weibull(2, 3)"), 6, "under `clocks`"),
    (repair("- 1 -> 0: μ(x)"), 6, "needs a clock"),
    (repair("- 1 -> 0: μ Δt"), 6, "Write its rate, μ"),
    (repair("- 1 -> 0: μ  % repair"), 6, "Begin a comment with #"),
    (repair("- 1 -> 0: θ"), 6, "Declare it under `parameters`"),
    (repair("- 1 -> 1: -μ"), 6, "diagonal"),
    (repair("- {from: 1, rate: μ}"), 6, "one `from` and one `to`"),
    (repair("- 1 -> 0: {probability: 0.5}"), 6, "time: discrete"),
    (UNIT.partition("\n  -")[0] + " [[0, λ], [μ, 0]]", 4, "a matrix"),
    (parameters("\n  λ: 0.1 per hour\n  μ: 2"), 2, "has a unit"),
    (parameters("\n  λ: failure rate\n  μ: 2"), 2, "{about: failure rate}"),
    (parameters("\n  λ: [0.1, 0.2]\n  μ: 2"), 2, "λ has 2 values"),
    (parameters("\n  λ:0.1\n  μ: 2"), 2, "no space follows the colon"),
    (UNIT.replace("parameters", "rates"), 1, "under `parameters`"),
    ("My first model\n" + UNIT, 1, "begin a comment with #"),
    ("% a unit\n" + UNIT, 1, "Begin it with #"),
    (measure("busy: [1]"), 8, "{time: [1]}"),
    (measure("visits: 0 -> 1"), 8, "{count: [0 -> 1]}"),
    (measure("profit: 100 A0"), 8, "Write availability"),
    (RULES + "initial: {x: 1}", 7, "start: 1"),
]


@pytest.mark.parametrize(("text", "line", "message"), REFUSED, ids=[each[2] for each in REFUSED])
def test_the_rest_gets_its_true_cause_alone(text, line, message, write):
    with pytest.raises(symrel.InvalidInput) as caught:
        symrel.load(write(text))
    (problem,) = caught.value.problems
    assert problem.line == line and message in str(problem)


@pytest.mark.parametrize(
    ("text", "message"), [("- 1 -> 0: exp(μ)", "e to the power μ"), ("- 0 -> 1: λ", "counts twice")]
)
def test_what_is_legal_but_unlikely_is_a_warning(text, message, write):
    with pytest.warns(symrel.ModelWarning) as caught:
        symrel.load(write(repair(text)))
    assert any(message in str(each.message) for each in caught)

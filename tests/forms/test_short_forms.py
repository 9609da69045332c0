"""Short forms: their values against matrix algebra, their sizes against references, and their names."""

import os
import pickle
import statistics
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings

import symrel
from benchmarks.families import family
from benchmarks.sizes import MODELS, references, size
from symrel.numerics.balls import evaluate
from tests import reference
from tests.helpers import ROOT, chain, close, same

SHARED = ROOT.parent / "shared" / "formulas"


def value_of(result, values):
    """Through the parts, each of which may use only the parameters and the parts before it."""
    values = dict(values)
    for part in result.parts:
        assert part.symbol not in values and part.meaning
        values[part.symbol] = sympy.Rational(evaluate(part.expr, values))
    return float(evaluate(result.short, values))


def value_of_json(form, values):
    values = dict(values)
    for part in form.get("parts", []):
        values[part["name"]] = sympy.parse_expr(part["formula"], values).evalf(30)
    return float(sympy.parse_expr(form["formula"], values))


def apart(model):
    """Rates that are sums of others would make 0/0 in a formula under a clock."""
    return {k: v + sympy.Rational(at**2 + 1, 10**13) for at, (k, v) in enumerate(model.parameters.items())}


@settings(max_examples=20)
@given(reference.specs(clocks=False, most=8) | reference.specs(most=4))
def test_short_forms_agree_with_matrix_algebra(spec):
    model = spec.model()
    found = {name: value_of(each, apart(model)) for name, each in symrel.solve(model).items()}
    assert found == pytest.approx(reference.solved(spec), rel=1e-8, abs=1e-10)


@settings(max_examples=10)
@given(reference.specs(clocks=False, most=6))
def test_short_derivatives_agree_with_differences_of_matrix_algebra(spec):
    model, rates = spec.model(), reference.RATES
    with pytest.MonkeyPatch.context() as patch:
        sides = []
        for step in (1e-5, -1e-5):
            patch.setattr(reference, "RATES", rates | {"b": rates["b"] + step})
            sides.append(reference.solved(spec))
    for name, result in symrel.solve(model).items():
        slope = (sides[0][name] - sides[1][name]) / 2e-5
        assert value_of(result.derivative("b"), model.parameters) == pytest.approx(slope, rel=1e-6, abs=1e-8)
        share = slope * rates["b"] / result.value
        assert value_of(result.elasticity("b"), model.parameters) == pytest.approx(share, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("folder", [MODELS, SHARED], ids=["own", "shared"])
def test_sizes_beside_the_references(folder):
    if not folder.exists():
        pytest.skip("needs the shared formulas")
    ratios, solved = [], {}
    for path, form in references(folder):
        if path not in solved:
            solved[path] = symrel.solve(path, measures=["mtsf", "availability"]).to_dict(short=True)
        words, found = solved[path]["symbols"], solved[path]["measures"][form["measure"]]
        values = {words[k.name]: v for k, v in symrel.load(path).parameters.items()}
        assert [value_of_json(each, values) for each in (form, found["short"])] == close([found["value"]] * 2)
        ratios.append(size(found["short"]) / size(form))
    assert statistics.geometric_mean(ratios) <= 1.15 and max(ratios) <= 1.4


@pytest.mark.parametrize("name", ["tmr", "hot-standby", "raid5", "dairy", "imperfect-coverage"])
def test_no_form_is_longer_than_the_plain_fraction(name):
    found = symrel.solve(name, measures="all").to_dict()["measures"]
    for each in found.values():
        assert size(each["short"]) <= sympy.count_ops(sympy.cancel(sympy.parse_expr(each["formula"])))


@pytest.mark.parametrize(("name", "most"), [("priority(4)", 420), ("priority(6)", 4000), ("grid(10)", 8000)])
def test_large_models_have_their_derivation_as_their_form(name, most, write):
    system = family(name)
    values = {each: Fraction(3 + at, 7) for at, each in enumerate(system.parameters)}
    with symrel.budget(terms=20_000):
        result = symrel.solve(symrel.load(write(system.yaml()), values=values))["mtsf"]
        assert result._quantity.written.size() < most
        assert "more parts" in str(result) and len(str(result)) < 3000
        if most < 1000:
            numbers = {sympy.Symbol(k): sympy.Rational(v) for k, v in values.items()}
            assert value_of(result, numbers) == close(result.value)
            assert value_of(result.derivative("l1"), numbers) == close(result.derivative("l1").value)


def test_short_json_multiplies_nothing_out(run, write):
    path = write(family("priority(5)").yaml())
    found = run("solve", path, "--short", "--json", "--max-terms", "5000").json["measures"]["availability"]
    assert set(found) == {"value", "short"} and set(found["short"]) == {"formula", "latex", "where", "parts"}
    refused = run("solve", path, "--json", "--max-terms", "5000")
    assert refused.status == 2 and "--short" in refused.err
    slopes = run("sensitivity", path, "--short", "--json", "--measure", "mtsf", "--parameter", "l0").json
    assert "formula" not in slopes["sensitivity"]["mtsf"]["l0"]["derivative"]
    assert set(run("leading", "tmr", "--short", "--json").json["leading"]) == {"value", "short"}


@pytest.mark.parametrize("form", ["kernel", "general", "explicit"])
def test_a_name_means_one_thing_and_no_form_depends_on_what_was_asked_before(form):
    path = MODELS / "arrival.yaml"
    together = symrel.solve(path, form, measures="all")
    meanings = {}
    for name in reversed(list(together)):
        for part in together[name].parts:
            assert meanings.setdefault(part.name, part.meaning) == part.meaning
    for name in ("visits", "mean_up_time", "mtsf"):
        assert symrel.solve(path, form, measures=name)[name].parts == together[name].parts
        assert symrel.solve(path, form, measures=name)[name].short == together[name].short


def test_forms_do_not_depend_on_the_hash_seed():
    program = "import symrel; print(symrel.solve('kidney', 'general'))"
    runs = [
        subprocess.Popen(
            [sys.executable, "-X", "utf8", "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}, stdout=-1
        )
        for seed in "12"
    ]
    first, second = (each.communicate()[0] for each in runs)
    assert first == second and b"mtsf = " in first


def test_the_models_shorthand_is_kept_and_a_fixed_parameter_is_not():
    model = chain(
        (0, 1, "L"), (1, 0, "m"), (1, 2, "L"), (2, 3, "L"), (2, 1, "m"), (3, 2, "m"),
        failed=[3], parameters=["a", "b", "c", "m"], let={"L": "a + b + c"},
    )  # fmt: skip
    assert "L" in [each.name for each in symrel.solve(model)["mtsf"].parts]
    fixed = symrel.solve(model.changed(fix={"m": "a + 2b"}))["mtsf"]
    assert "m" not in {each.name for each in (*fixed.parts, *fixed.short.free_symbols)}


def test_parts_avoid_the_models_names():
    names = ["w_1", "S_0", "D_0", "v_1", "H_1", "k_1F", "Λ_1"]
    steps = [(0, 1), (1, 0), (1, 2), (2, 0), (2, 3), (3, 1), (1, 3)]
    model = chain(*((*step, name) for step, name in zip(steps, names)), failed=[3], parameters=dict.fromkeys(names, 2))
    for result in symrel.solve(model, measures="all").values():
        assert value_of(result, model.parameters) == close(result.value)


def test_a_measure_is_written_in_another_and_a_derivative_in_its_measure():
    solution = symrel.solve(MODELS / "sugar.yaml")
    rate, availability = sympy.symbols("μ3 availability")
    assert same(solution["availability"].derivative("λ3").short, -(availability**2) / rate)
    kidney = symrel.solve("kidney")
    assert sympy.count_ops(kidney["busy_replacement"].short) <= 2


def test_a_weight_is_what_its_meaning_says():
    """Against the long-run probabilities."""
    model = symrel.load("kidney")
    solution, values, seen = symrel.solve(model), dict(model.parameters), 0
    for part in solution["availability"].parts:
        values[part.symbol] = part.expr.xreplace(values)
        what, _, base = part.meaning.partition(" per unit of time in state ")
        if base and what.startswith("mean time"):
            share = sum(solution[f"Pr({each})"].value for each in part.states) if " in state" in what else 1
            assert float(values[part.symbol]) == close(share / solution[f"Pr({base})"].value)
            seen += 1
    assert seen


def test_results_survive_pickling():
    solution = symrel.solve("kidney", "general")
    slope, term = solution["availability"].derivative("∃"), symrel.leading("tmr")
    assert slope.short is not None
    for result in (solution["mtsf"], slope, term):
        copy = pickle.loads(pickle.dumps(result))
        assert (copy.value, copy.parts) == (result.value, result.parts) and same(copy.short, result.short)
    assert pickle.loads(pickle.dumps(solution))["availability"].value == solution["availability"].value
    assert pickle.loads(pickle.dumps(symrel.sensitivity("tmr")))["mtsf"]["λ"].sign == "-"


def test_a_budget_holds_for_what_is_read_after_its_block():
    with symrel.budget(terms=5):
        solution = symrel.solve("plant")
    with pytest.raises(symrel.TooLarge):
        solution["availability"].expr  # noqa: B018
    with symrel.budget():
        assert solution["availability"].expr.free_symbols


def test_stages_as_transforms_agree_with_their_phases():
    """Values come from the phases. Some sums here are too long to expand, and later measures must not lean on them."""
    laws = {"repair": "erlang(4, δ)", "replacement": "hyperexponential(0.3, φ, 2)"}
    model = symrel.load("kidney", laws=laws, values=dict.fromkeys(["K1", "K2", "K3", "K4", "K5"], 2))
    for result in symrel.solve(model).values():
        assert value_of(result, model.parameters) == close(result.value)


def test_an_exponent_that_could_be_written_through_its_own_exponentials():
    steps = [(0, 1, "b"), (1, 2, "c"), (2, 3, "b"), (3, 0, "a"), (1, 3, "c"), (0, 2, {"rate": "c", "restart": ["g"]})]
    model = chain(
        *[*steps, (2, 2, "g"), (0, 1, "g")],
        failed=[3],
        parameters={"a": 0.5, "b": 1.25, "c": 2, "T": 0.8},
        clocks={"g": "uniform(T, 2 T)"},
        measures={"busy": {"time": [1]}},
    )
    result = symrel.solve(model, measures="busy")["busy"]
    assert float(result.expr.xreplace(model.parameters)) == pytest.approx(result.value, rel=1e-12)

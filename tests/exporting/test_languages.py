"""Each exported language is run, and compared with exact values."""

import math
import runpy

import openpyxl
import pytest

import symrel
from tests.exporting.runners import LANGUAGES, numbers, output
from tests.helpers import HOSTILE, chain, close, needs, values

COSTS = {f"K{i}": 10.0**-i for i in range(1, 6)}
CYCLE = (0, 1, "a"), (1, 0, "b"), (1, 2, "a"), (0, 0, "g"), (1, 0, "g"), (2, 0, 1)
CASES = {
    "kidney": (lambda: symrel.load("kidney", values=COSTS), 1e-12),
    "self-indicating": (lambda: symrel.load("self-indicating"), 1e-12),
    "dairy": (lambda: symrel.load("dairy"), 1e-12),
    "tiny rate": (
        lambda: symrel.load(
            "kidney",
            values=COSTS | {"∃": "1e-9"},
            laws={"repair": "deterministic(0.3)", "replacement": "gamma(2.5, φ)"},
        ),
        1e-9,
    ),
    "equal rates": (lambda: symrel.load("rejuvenation", values={"λ": "1/240"}), 1e-9),
    "degree 100": (
        lambda: symrel.load("k-out-of-n", fix={"n": 100, "k": 1, "spares": 0, "r": 1}, values={"λ": 500}),
        1e-9,
    ),
    "cycle": (
        lambda: chain(
            *CYCLE, failed=[2], clocks={"g": "deterministic(2)"}, parameters={"a": "1e-9", "b": 3}, title=HOSTILE
        ),
        1e-9,
    ),
    "integrals": (lambda: symrel.load("age-replacement"), 1e-12),
    "lognormal": (
        lambda: symrel.load("cold-standby", values={"λ": "1e-9"}, laws={"repair": "lognormal(0, 0.5)"}),
        1e-9,
    ),
}


@pytest.mark.parametrize(("suffix", "execute"), LANGUAGES)
def test_exported_code_gives_the_exact_values(suffix, execute, tmp_path):
    for case, (build, tolerance) in CASES.items():
        if suffix == "xlsx" and case in ("kidney", "self-indicating", "dairy", "cycle"):  # each takes seconds
            continue
        model = build()
        if suffix == "xlsx" and case == "lognormal":
            with pytest.raises(symrel.Unsupported, match="workbook cannot express an integral"):
                symrel.export(model, tmp_path / "model.xlsx")
            continue
        expected = values(model, measures=[*model.measures, "unavailability"])
        symrel.export(model, tmp_path / f"model.{suffix}", measures=list(expected), gradients=case == "dairy")
        assert execute(tmp_path, list(expected), [{}]) == close(list(expected.values()), tolerance), case


@pytest.mark.parametrize(("suffix", "execute"), LANGUAGES)
def test_a_small_chance_in_many_trials_a_rate_of_zero_and_values_that_are_refused(suffix, execute, tmp_path):
    lost = "(1 - (1 - x)^n)"
    steps = (0, 1, "8 a"), (1, 0, f"b (1 - {lost})"), (1, 2, f"7 a + b {lost}")
    parameters = {"a": "1e-6", "b": 0.05, "n": 10, "x": {"value": "1e-16", "range": "probability"}}
    symrel.export(chain(*steps, failed=[2], parameters=parameters), tmp_path / f"model.{suffix}", measures="mtsf")
    found = execute(tmp_path, ["mtsf"], [{"n": "2.24e14", "x": "1e-17"}, {"a": 0}, {"a": -1}, {"x": 1.5}])
    # (15a + b)/(8a(7a + bh)) in 50 digits
    assert found == pytest.approx([52592161.660806, math.inf, math.nan, math.nan], rel=1e-9, nan_ok=True)


def test_a_workbook_keeps_text_as_text(tmp_path):
    symrel.export(
        chain((0, 1, "a"), failed=[1], title="=1+1", parameters={"a": {"value": 2, "about": "=A1"}}),
        tmp_path / "model.xlsx",
    )
    sheet = openpyxl.load_workbook(tmp_path / "model.xlsx")["Model"]
    assert [sheet[place].data_type for place in ("A1", "C4", "B6")] == ["s", "s", "f"] and "$B$4" in sheet["B6"].value


def test_what_a_target_cannot_express_is_refused_by_name(run):
    outcome = run("export", "warm-standby", "-o", "model.c")
    assert outcome.status == 2 and "'first_repair', which has no law" in outcome.err


def exported(model, name, folder, **options):
    symrel.export(model, folder / "model.py", **options)
    return runpy.run_path(str(folder / "model.py"))[name]


def test_sharp_laws(tmp_path):
    """The values are mpmath's, by quadrature and from the renewal-reward formula."""
    steps = (0, 1, "x"), (1, 0, "g"), (1, 2, "x")
    pair = chain(*steps, failed=[2], clocks={"g": "weibull(k, s)"}, parameters={"k": 100, "s": 2, "x": 0.1})
    assert exported(pair, "mtsf", tmp_path, measures="mtsf")() == close(65.4517470559324, 1e-9)
    replaced = chain(
        *[(0, 2, "f"), (0, 1, "g"), (1, 0, "1/4"), (2, 0, "1/48")],
        failed=[2],
        clocks={"f": "weibull(k, 1000)", "g": "deterministic(T)"},
        parameters={"k": 2.5, "T": 500},
        measures={"planned": {"count": ["g"]}, "forced": {"count": ["f"]}, "cost": "100 planned + 1000 forced"},
    )
    assert exported(replaced, "cost", tmp_path)(T=1e5, k=20) == close(0.978948432926094, 1e-9)


def test_a_gradient_where_an_exponential_underflows(tmp_path):
    steps = (0, 1, "8 a"), (1, 0, "b exp(-x)"), (1, 2, "7 a + b (1 - exp(-x))")
    model = chain(*steps, failed=[2], parameters={"a": "1e-6", "b": 0.05, "x": 11200})
    # the slope of (15a + b)/(8a(7a + b))
    assert exported(model, "mtsf_gradient", tmp_path, gradients=True)()["a"] == close(-125000002799.2, 1e-9)


def test_a_derivative_that_cancels_among_negative_integrals_has_no_number(tmp_path):
    steps = (0, 1, "c"), (1, 2, "b"), (2, 0, {"rate": "a", "restart": ["g"]}), (1, 2, "g"), (2, 0, "g")
    parameters = {"T": "1e-6", "a": 1, "b": 1, "c": "1e-9"}
    model = chain(
        *steps, failed=[2], clocks={"g": "uniform(T, 2T)"}, parameters=parameters, measures={"B": {"time": [1]}}
    )
    with pytest.warns(RuntimeWarning, match="nine digits"):
        assert math.isnan(exported(model, "B_gradient", tmp_path, gradients=True, measures="B")()["a"])
    assert symrel.solve(model)["B"].lambdify(gradient=True)()["a"] == close(1.7499950763972324e-36, 1e-9)


@needs("gcc")
@pytest.mark.parametrize("included", [False, True])
def test_two_c_files_stand_in_one_program(included, tmp_path):
    models = {"one": symrel.load("tmr"), "two": symrel.load("cold-standby", laws={"repair": "lognormal(0, 1)"})}
    for name, model in models.items():
        symrel.export(model, tmp_path / f"{name}.c", measures="mtsf")
    declared = "extern const struct x {0}_defaults; double {0}_mtsf(const struct x *);\n"
    heads = "".join(('#include "{0}.c"\n' if included else declared).format(name) for name in models)
    body = 'printf("%.17g %.17g", one_mtsf(&one_defaults), two_mtsf(&two_defaults));'
    (tmp_path / "main.c").write_text(
        f"#include <stdio.h>\n#define SYMREL_LONG_NAMES\n{heads}int main(void) {{ {body} }}"
    )
    output(["gcc", "-std=c99", "-o", "main", "main.c", *([] if included else ["one.c", "two.c"]), "-lm"], tmp_path)
    assert numbers([tmp_path / "main"], tmp_path) == close([values(each)["mtsf"] for each in models.values()], 1e-9)


OWN_LAWS = {
    # a negative argument of the incomplete gamma function, a pole away from 0, and gamma functions of large arguments
    "survival: (1 + t/b)^(-a)": ({"a": 3, "b": 2, "x": 0.1}, "mtsf"),
    "survival: exp(-a max(0, t - b)^0.65)": ({"a": 3, "b": 0.5, "x": 0.01}, "mtsf"),
    "cdf: (1 - exp(-b t))^a": ({"a": 100, "b": 1, "x": 0.001}, "unavailability"),
}


@pytest.mark.parametrize("law", OWN_LAWS)
@pytest.mark.parametrize(("suffix", "execute"), LANGUAGES[:-1])
def test_own_laws(law, suffix, execute, tmp_path):
    (parameters, name), steps = OWN_LAWS[law], [(0, 1, "x"), (1, 0, "g"), (1, 2, "x"), (2, 1, "g")]
    model = chain(*steps, failed=[2], clocks={"g": {"law": dict([law.split(": ")])}}, parameters=parameters)
    symrel.export(model, tmp_path / f"model.{suffix}", measures=name)
    found = execute(tmp_path, [name], [{}, {"a": 0}])
    assert found == pytest.approx([values(model, measures=name)[name], math.nan], rel=1e-9, abs=0, nan_ok=True)


def test_shares_that_leave_nothing_and_a_chance_that_underflows(tmp_path):
    shares = {name: {"value": 0.25, "range": "probability"} for name in "cd"}
    steps = (0, 1, "a (c + d)"), (0, 2, "a (1 - c - d)"), (1, 0, 1), (1, 2, "a")
    mtsf = exported(chain(*steps, failed=[2], parameters={"a": "1e-6"} | shares), "mtsf", tmp_path)
    assert list(mtsf(c=[0.9, 1], d=[0.1, 0])) == close([(1 + 2e-6) / 1e-12] * 2, 1e-9)
    clocks = {"f": "gamma(k, 0.01)", "g": "deterministic(1)"}
    raced = chain((0, 2, "f"), (0, 1, "g"), (1, 0, 1), failed=[2], clocks=clocks, parameters={"k": 100.5})
    with pytest.warns(RuntimeWarning):
        assert math.isnan(exported(raced, "mtsf", tmp_path, measures="mtsf")())

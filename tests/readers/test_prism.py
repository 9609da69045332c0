import json
import math

import pytest
import sympy
from hypothesis import given

import symrel
from tests import reference
from tests.helpers import ROOT, close, formula, same, values

SHARED = ROOT.parent / "shared" / "prism"
PUMPS = """
ctmc
const int spare;  // only one property needs it
const double fail;
const double mend = 2;
const double slow = mend/4;
global alarms : [0..1];
formula stopped = a & b;
module A
  a : bool init false;
  [] !a -> fail : (a'=true);
  [fixA] a -> 1 : (a'=false);
endmodule
module B = A [a=b, fixA=fixB] endmodule
module Crew
  [fixA] true -> slow : true + 3*slow : true;
  [fixB] true -> (a ? mend : 2*mend/2) : true;
endmodule
label "down" = stopped;
rewards "time" true : 1; endrewards
rewards "fixes" [fixA] true : 1; [fixB] true : 1; endrewards
"""
PROPERTIES = """
const double T;
"down": S=? [ "down" ];
R{"time"}=? [ F stopped ]
"fixes": R{"fixes"}=? [ S ];
"first": P=? [ !b U a ];
"soon": P=? [ F<=T a ];
"between": P=? [ !a U[1,T] a ];
"late": P=? [ !a U>=T a ];
"now": R{2}=? [ I=T ];
"total": R{"fixes"}=? [ C<=T ];
"never": R=? [ F alarms=1 ];
"next": P=? [ F G a ];
"spare": S=? [ alarms=spare ];
"""


@pytest.fixture
def files(write):
    return write(PUMPS, "pumps.prism"), write(PROPERTIES, "pumps.props")


def test_properties_have_formulas(files):
    model = symrel.load(files[0], properties=files[1], free=["mend"])
    expected = {
        "down": "(fail/(fail + mend))^2",
        "2": "(3fail + mend)/(2fail²)",
        "fixes": "2 fail mend/(fail + mend)",
        "first": "1/2",
    }
    for name, result in symrel.solve(model, measures=expected).items():
        assert same(result.expr, formula(model, expected[name]))
    assert symrel.solve(model)["never"].expr == sympy.oo


def test_time_bounded_properties_have_values(files):
    model = symrel.load(files[0], properties=files[1], fix={"fail": 1, "T": 2})
    expected = {"soon": 1 - math.exp(-2), "between": math.exp(-1) - math.exp(-2), "late": math.exp(-2), "now": 0}
    assert values(model, measures=[*expected, "total"]) == close(
        expected | {"total": 4 / 3 * (2 - (1 - math.exp(-6)) / 3)}
    )


def test_a_property_is_refused_alone_and_by_name(files, run):
    outcome = run("solve", files[0], "--properties", files[1], "--fix", "fail=1", "--json")
    assert outcome.status == 2 and outcome.json["measures"]["down"]["formula"] == "1/9"
    assert "pumps.props:13: in the property 'next', path operators are nested" in outcome.err
    assert "--fix spare=" in outcome.err and "--fix T=" in outcome.err
    assert run("solve", files[0], "--properties", files[1], "--measure", "down").status == 0


def test_failed_states_open_the_other_commands(files, run):
    options = files[0], "--failed", "down", "--free", "mend", "--set", "fail=0.5"
    assert run("check", *options, "--says", "mtsf = (3fail + mend)/(2fail²)").status == 0
    assert run("sensitivity", *options, "--json").json["sensitivity"]["mtsf"]["mend"]["derivative"]["value"] == 2
    assert run("report", *options, "-o", "pumps.tex").status == run("export", *options, "-o", "pumps.py").status == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ctmc", "mdp", ":2: 'mdp' is not supported"),
        ("(a'=true);", "(a'=true)", ":12:"),
        ("(a'=true)", "(b'=true)", "cannot update b"),
        ("-> fail", "-> fial", "'fail'"),
        ("!a ->", "fail > 1 ->", "--fix fail="),
    ],
)
def test_mistakes(old, new, message, write, run):
    outcome = run("solve", write(PUMPS.replace(old, new), "pumps.prism"), "--failed", "down")
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the benchmark set's files")
def test_exact_answers_of_the_benchmark_set():
    for case in json.loads((SHARED / "expected.json").read_text()):
        model = symrel.load(
            SHARED / case["model"], fix=case["constants"], properties=SHARED / f"{case['model'].split('.')[0]}.props"
        )
        assert symrel.solve(model, measures=case["property"])[case["property"]].expr == sympy.Rational(case["exact"])


def test_an_exported_model_reads_back(tmp_path, write):
    model = symrel.load("kidney", laws={"repair": "erlang(2, δ)"})
    symrel.export(model, tmp_path / "kidney.prism")
    queries = [line[2:] for line in (tmp_path / "kidney.prism").read_text().splitlines() if "=?" in line]
    again = values(symrel.load(tmp_path / "kidney.prism", properties=write("\n".join(queries), "kidney.props")))
    assert again == {name: value for name, value in values(model).items() if name != "profit"}


@given(spec=reference.specs(clocks=False, most=4))
def test_random_parametric_models_agree_with_storm(spec, tmp_path_factory):
    stormpy = pytest.importorskip("stormpy")
    path = tmp_path_factory.mktemp("storm") / "model.prism"
    symrel.export(spec.model(), path)
    path.write_text(
        "\n".join(it.split(" = ")[0] + ";" if it.startswith("const") else it for it in path.read_text().splitlines())
    )
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    for name, query in (("mtsf", 'R{"mtsf"}=? [F "failed"]'), ("availability", 'S=? ["up"]')):
        properties = stormpy.parse_properties(query, program)
        built = stormpy.build_model[stormpy.RationalFunction](program, properties)
        answer = stormpy.model_checking(built, properties[0], only_initial_states=True)[built.initial_states[0]]
        assert same(
            sympy.parse_expr(str(answer).replace("^", "**").partition("[")[0]), symrel.solve(spec.model())[name].expr
        )


@pytest.mark.parametrize(
    ("constant", "command", "message"),
    [
        ("0.5", "x=0 -> a", "is an int"),
        ("1", "x -> a", "a condition is expected"),
        ("1", "x=0 -> true", "where a number is"),
    ],
)
def test_type_errors_are_refused(constant, command, message, write):
    text = f"ctmc const int a = {constant}; module m x : [0..1]; [] {command} : (x'=1); endmodule"
    with pytest.raises(symrel.InvalidInput, match=message):
        symrel.load(write(text, "model.prism"), failed="x=1")


@pytest.mark.parametrize(
    ("rate", "warns"),
    [("2^2^3", True), ("2^-1e-1 ^ 2", True), ("2^min(1, 2)^2", True), ("(2^2)^3", False), ("2^(2^3) - 2^2", False)],
)
def test_a_chain_of_powers_is_warned_of(rate, warns, run, write):
    write(f"ctmc\nmodule m s : [0..1];\n[] s=0 -> {rate} : (s'=1); endmodule", "m.prism")
    outcome = run("solve", "m.prism", "--failed", "s=1")
    assert outcome.status == 0 and ("m.prism:3: a^b^c" in outcome.err) == warns

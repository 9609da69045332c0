"""Fault trees, against textbook formulas, brute force and Storm."""

import math
from random import Random

import pytest

import symrel
from symrel.results import composed_values
from tests.helpers import close, formula, same, values
from tests.model import brute_force
from tests.model.random_trees import dynamic_tree, open_psa, static_tree

EVENTS = 'param x; param y; param d; "A" lambda=x; "B" lambda=y dorm=d; toplevel "T";'


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ('"T" and "A" "B";', "1/x + 1/y - 1/(x + y)"),
        ('"T" wsp "A" "B";', "(1 + x/y + d y/x)/(x + d y)"),
        ('"T" seq "A" "B";', "1/x + 1/y"),
        ('"T" 2of3 "C" "D" "E"; "C" lambda=x; "D" lambda=x; "E" lambda=x;', "5/(6x)"),
        ('"T" and "G" "H"; "G" or "A" "B"; "H" or "A" "C"; "C" lambda=y;', "2/(x + y) - 1/(x + 2y)"),
        ('"T" and "A" "C" "F"; "F" fdep "B" "A" "C"; "C" lambda=x;', "2/(x + y) - 1/(2x + y)"),
        ('"T" or "P" "C"; "P" pand "A" "B"; "C" lambda=d;', "(1 - x y/((x + y + d)(y + d)))/d"),
        ('"T" or "S" "C"; "S" csp "A" "D"; "D" lambda=y; "C" lambda=d;', "(1 - x y/((x + d)(y + d)))/d"),
        ('"T" or "A" "C"; "C" prob=d;', "(1 - d)/x"),
        ('"T" csp "A" "C" "D"; "C" prob=d; "D" lambda=y;', "∞"),
        ('"T" pand "A" "B";', "∞"),
        ('"T" and "A" "C"; "P" pdep=d "A" "C"; "C" lambda=y;', "(1 + (1 - d) x/y + y/x)/(x + y)"),
        ('"T" and "C" "D"; "C" lambda=x repair=y; "D" lambda=x repair=y;', "(3x + y)/(2x^2)"),
        ('"T" csp "C" "D"; "C" lambda=x repair=y; "D" lambda=x;', "(2x + y)/x^2"),
    ],
)
def test_textbook_means(write, gates, expected):
    model = symrel.load(write(EVENTS + gates, "t.dft"), values={"x": 2, "y": 2, "d": 0.25})
    result = symrel.solve(model)["mtsf"]
    if expected == "∞":
        assert result.value == math.inf == result.expr
    else:
        assert same(result.expr, formula(model, expected))
        assert result.value == close(float(formula(model, expected).xreplace(model.parameters))) == result.lambdify()()


def test_reliability_of_a_cold_spare_in_series(write):
    model = symrel.load(write("param x; toplevel T; T or S C; S csp A B; A lambda=x; B lambda=x; C lambda=3;", "t.dft"))
    curve = symrel.transient(model).reliability
    assert same(curve.expr, formula(model, "(1 + x t) exp(-(x + 3) t)"))
    assert curve.lambdify()(0.5, x=2) == close(2 * math.exp(-2.5))


@pytest.mark.parametrize("seed", range(12))
def test_static_trees_against_brute_force(write, seed):
    gates, chances = static_tree(Random(seed), 6, 8, ["and", "or", "atleast", "not", "xor"])
    model = symrel.load(write(open_psa(gates, chances), "t.xml"))
    result, expected = symrel.solve(model)["top"], brute_force.top_chance(gates, chances)
    assert result.expr.xreplace(model.parameters) == expected
    assert result.value == close(float(expected)) == result.lambdify()()


@pytest.mark.parametrize("seed", range(16))
def test_dynamic_trees_against_storm(write, seed):
    stormpy, dft = pytest.importorskip("stormpy"), pytest.importorskip("stormpy.dft")
    path, settings = write(dynamic_tree(Random(seed)), "t.dft"), dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = settings.model_builder_environment.use_symmetry_reduction = False
    asked = stormpy.parse_properties('Tmin=? [F "failed"]; Tmax=? [F "failed"]; Pmin=? [F<=1 "failed"]')
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path)))
    mean, longest, failed = dft.analyze_dft(tree, asked, environment=settings)
    if longest > mean * 1.00001:
        with pytest.raises(symrel.Unsupported, match="depends on their order"):
            symrel.load(path)
        return
    model = symrel.load(path)
    assert values(model)["mtsf"] == close(mean, 1e-5) == values(model._listed())["mtsf"]
    assert symrel.transient(model, [1]).reliability.values == close([1 - failed], 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_repaired_static_trees_against_brute_force(write, seed):
    random = Random(seed)
    gates, events = static_tree(random, 6, 4, ["and", "and", "or", "atleast"])
    rates = {name: random.choice([(1, 2), (1, 2), (0.5, 3)]) for name in events}
    text = "".join(f"{name} {kind.replace('atleast', 'vot2')} {' '.join(it)};" for name, (kind, it) in gates.items())
    text += "".join(f"{name} lambda={fails} repair={repair};" for name, (fails, repair) in rates.items())

    def is_up(failed):
        return not brute_force.holds(gates, "g0", failed)

    mean, chances = brute_force.solved_chain(
        frozenset(), lambda failed: [(failed ^ {name}, it[name in failed]) for name, it in rates.items()], is_up
    )
    model = symrel.load(write(f"toplevel g0; {text}", "t.dft"))
    expected = {"mtsf": mean, "availability": sum(chance for state, chance in chances.items() if is_up(state))}
    assert values(model) == close(expected) == values(model._listed())


def test_repaired_dynamic_gates_against_brute_force(write):
    """A state lists the failed events in the order of their failure."""
    rates = {"A": (1, 2), "B": (2, 1), "C": (3, 2), "D": (1, 4), "E": (2, 3)}
    text = "toplevel T; T or P Q; P pand A S; S wsp B C; Q seq D E;"
    text += "".join(f"{name} lambda={fails} dorm=0.5 repair={repair};" for name, (fails, repair) in rates.items())

    def moves(failed):
        for name, (fails, repair) in rates.items():
            if name in failed:
                yield failed.replace(name, ""), repair
            elif name != "E" or "D" in failed:
                yield failed + name, fails / 2 if name == "C" and "B" not in failed else fails

    def is_up(failed):
        in_order = {*"ABC"} <= {*failed} and failed.index("A") < max(map(failed.index, "BC"))
        return not in_order and not {*"DE"} <= {*failed}

    mean, chances = brute_force.solved_chain("", moves, is_up)
    with pytest.warns(symrel.ModelWarning, match="tools differ"):
        model = symrel.load(write(text, "t.dft"))
    assert values(model) == close({"mtsf": mean, "availability": sum(chances[it] for it in chances if is_up(it))})


def test_like_repaired_events_are_counted(write):
    names = [f"e{at}" for at in range(30)]
    text = f"toplevel T; T and {' '.join(names)};" + "".join(f"{name} lambda=1 repair=1;" for name in names)
    mean, _ = brute_force.solved_chain(0, lambda k: [(k + 1, 30 - k)] * (k < 30) + [(k - 1, k)] * (k > 0), (30).__gt__)
    assert values(symrel.load(write(text, "t.dft")))["mtsf"] == close(mean, 1e-5)


def test_a_spare_that_storm_takes_as_active(write):
    with pytest.warns(symrel.ModelWarning, match="'B' is dormant until"):
        symrel.load(write(EVENTS + "T or S B; S wsp A B;", "t.dft"))


def test_a_gate_that_no_longer_matters_still_claims_a_shared_spare(write):
    """H lasts for ever only if D fails before C, and B before A. By then G has no other bearing on T."""
    text = "toplevel T; T and X H; X or G D; G hsp A P; H hsp B P; P pand C D;"
    model = symrel.load(write(text + "".join(f"{name} lambda=1;" for name in "ABCD"), "t.dft"))
    assert symrel.solve(model)["availability"].value == 0.25


def test_gates_that_have_only_shared_spares_left_are_not_told_apart(write):
    """With hot spares, all gates have failed when all events have. Told apart, they would have over 300 states."""
    rates = dict(zip("ABCDERS", range(1, 8)))
    text = "toplevel T; T and GA GB GC GD GE;" + "".join(f"G{name} hsp {name} R S;" for name in "ABCDE")
    with symrel.budget(states=2 ** len(rates)):
        model = symrel.load(write(text + "".join(f"{name} lambda={it};" for name, it in rates.items()), "t.dft"))
    expected = math.fsum(-((-1) ** len(each)) / sum(each) for each in brute_force.subsets(rates.values()) if each)
    assert values(model)["mtsf"] == close(expected)


def test_a_large_module_beside_others(write, monkeypatch):
    """Its chain integrates the terms of the others, a repeated rate among them, and a pand gate needs no chain."""
    text = "toplevel T; T or X P; X and G H S; G wsp A R; H wsp B R; S csp C D; P pand Q E; Q pand F K;"
    text += "".join(f"{name} lambda={rate} dorm=0.5;" for name, rate in zip("ABRCDEFK", (1, 2, 3, 1, 1, 2, 1, 1)))
    model = symrel.load(write(text.replace("D lambda=1 dorm=0.5", "D lambda=1"), "t.dft"))
    monkeypatch.setattr(composed_values, "_EXACT_STATES", 3)
    assert values(model)["mtsf"] == close(values(model._listed())["mtsf"])


def test_many_unlike_events_are_integrated(write):
    """The last of events with the rates 1, …, 12 comes after Σ ±1/(a sum of rates)."""
    rates = range(1, 13)
    text = f"toplevel T; T and {' '.join(f'e{it}' for it in rates)};" + "".join(
        f"e{it} lambda={it**3};" for it in rates
    )
    expected = math.fsum(
        -((-1) ** len(each)) / sum(it**3 for it in each) for each in brute_force.subsets(rates) if each
    )
    assert values(symrel.load(write(text, "t.dft"))) == close({"mtsf": expected})


def test_a_long_formula_gives_way_to_its_value(run, write):
    names = [f"e{at}" for at in range(100)]
    text = open_psa({"g0": ("atleast", names)}, dict.fromkeys(names, 0.5)).replace('min="2"', 'min="51"')
    found = run("solve", path := write(text, "t.xml"), "--json").json
    assert found["measures"]["top"]["value"] == close((1 - math.comb(100, 50) / 2**100) / 2) and found["notes"]
    slope = symrel.sensitivity(path, parameters="e0")["top"]["e0"].derivative
    assert slope.value == close(math.comb(99, 50) / 2**99)
    with pytest.raises(symrel.TooLarge):
        symrel.solve(path)["top"].lambdify("exact")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('"T" por "A" "B";', "2: the gate 'T' is a por gate, which is not supported"),
        ('"T" or "A"; "P" pdep "B" "A";', "has no probability"),
        ('"T" or "A"; "P" pdep=1.5 "B" "A";', "the probability of P acts is 1.5"),
        ('"T" or "A"; "P" pdep=0.5 "C" "A"; "C" lambda=1 repair=2;', "can be triggered again"),
        ('"T" or "A" "C"; "C" prob=0.1 repair=2;', "no rate of failure"),
        ('"T" and "G" "H"; "G" hsp "A" "C"; "H" hsp "B" "C"; "C" lambda=1 repair=2;', "the spare 'C' is shared"),
        (
            '"T" pand "A" "B"; "F" fdep "C" "A" "B"; "C" lambda=1;',
            "2: the failure of 'A' and 'B' by 'F' is simultaneous",
        ),
        ('"T" or "A" "Z";', "2: 'Z' is not defined"),
        ('"T" or "A" "G"; "G" and "T" "B";', "the gates form a circle"),
        ('"T" 2of3 "A" "B";', "has 2 inputs"),
        ('"T" or "A" "B"\n"C" lambda=1;', "End it with a semicolon"),
        ('"T" or "A" "C"; "C" lambda=-1;', "the failure rate of C is -1"),
        ('"T" or "A" "C"; "C" lambda=z;', "Declare it, as in `param x;`"),
    ],
)
def test_refused_galileo_trees(run, write, text, says):
    outcome = run("solve", write(f"{EVENTS}\n{text}", "t.dft"))
    assert outcome.status == 2 and says in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("<opsa-mef>", '<!DOCTYPE opsa-mef [<!ENTITY a "e1">]><opsa-mef>', "1: the file has an XML entity"),
        ("<opsa-mef>", '<opsa-mef><define-alignment name="c"/>', "<define-alignment> is not supported"),
        ('<float value="0.5"/>', "<switch/>", "3: <switch> is not supported"),
        ('"0.5"', '"1.5"', "3: the probability e0 is 1.5"),
        ("</and>", "", "2: this is not valid XML"),
        ('<event name="e1"/>', '<gate name="g1"/>', "2: the gate 'g1' is not defined"),
    ],
)
def test_refused_open_psa_trees(run, write, old, new, says):
    text = open_psa({"g0": ("and", ["e0", "e1"])}, {"e0": 0.5, "e1": 0.25})
    outcome = run("solve", write(text.replace(old, new), "t.xml"))
    assert outcome.status == 2 and says in " ".join(outcome.err.split())


@pytest.mark.parametrize("attributes", ["repair_rate=5 lambda=1", "lambda=1 dorm_=0.5", "2=3 lambda=1"])
def test_no_attribute_of_an_event_is_passed_over(attributes, write):
    with pytest.raises(symrel.InvalidInput, match="no attribute"):
        symrel.load(write(f"toplevel T; T or A B; A {attributes}; B lambda=1;", "t.dft"))

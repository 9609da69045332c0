"""Importance and cut sets against brute force, and what shows them."""

import math
from random import Random

import pytest

import symrel
from symrel.analysis import importance
from tests.helpers import HOSTILE, close, formula, needs, same
from tests.model import brute_force
from tests.model.random_trees import open_psa, static_tree


@pytest.mark.parametrize("seed", range(8))
def test_random_trees_against_brute_force(write, monkeypatch, seed):
    """Odd seeds have gates that a failure can mend, and the later ones are solved as large trees are."""
    monkeypatch.setattr(importance, "_MOST_ELEMENTS", 60 if seed < 4 else 0)
    gates, chances = static_tree(Random(seed), 6, 7, ["and", "or", "atleast", *["not", "xor"] * (seed % 2)])
    model = symrel.load(write(open_psa(gates, chances), "t.xml"))
    found, total = symrel.importance(model), brute_force.top_chance(gates, chances)
    assert len(found) >= 4
    for name, each in found.items():
        high, low = (brute_force.top_chance(gates, chances | {name: q}) for q in (1, 0))
        expected = [high - low, (high - low) * chances[name] / total, high / total, total / low if low else math.inf]
        assert [it.value for it in each] == pytest.approx(list(map(float, expected)), abs=1e-14)
        assert [float(it.expr.xreplace(model.parameters)) for it in each] == pytest.approx(list(map(float, expected)))
    cuts = [each for each in brute_force.subsets(chances) if brute_force.holds(gates, "g0", each)]
    assert sorted(map(sorted, found.cut_sets)) == sorted(sorted(it) for it in cuts if not any(one < it for one in cuts))


def test_a_unit_in_series_with_a_pair(run, write):
    text = "parameters: [λ, μ]\nunits: {a: &u {fails: λ, repair: μ}, b: *u, c: *u}\n"
    text += "works: a and (b or c)\nwhile_failed: run"
    model = symrel.load(path := write(text))
    found = symrel.importance(model)
    assert same(found["a"].birnbaum.expr, formula(model, "1 - λ^2/(λ + μ)^2"))
    assert same(found["b"].birnbaum.expr, formula(model, "λ μ/(λ + μ)^2"))
    printed = run("importance", path, "--set", "λ=1", "--set", "μ=1", "--json").json
    assert [each["value"] for each in printed["importance"]["a"].values()] == close([3 / 4, 3 / 5, 8 / 5, 5 / 2])
    assert printed["cut_sets"] == [["a"], ["b", "c"]]


def test_dependent_parts_are_judged_by_conditional_chances(write):
    """A cold pair has failed by t with the chance 1 − (1 + t)e^(−t), and its primary with 1 − e^(−t)."""
    found = symrel.importance(write("toplevel T; T csp A B; A lambda=1; B lambda=1;", "t.dft"), at=1)
    assert found["A"].birnbaum.value == close((1 - 2 / math.e) / (1 - 1 / math.e))
    assert (found["B"].birnbaum.value, found["B"].rrw.value) == (close(1), math.inf)
    shared = symrel.Model(units={it: {"fails": 1, "repair": 2} for it in "ab"}, works="a or b", crews=1)
    assert symrel.importance(shared)["a"].birnbaum.value == close(1 / 2)  # its states have the weights 2, 1, 1, ½, ½


def test_triggers_in_a_circle_are_cut_sets(write):
    text = "toplevel T; T and A B; F fdep A B; G fdep B A; A lambda=1; B lambda=1;"
    assert sorted(symrel.importance(write(text, "t.dft")).cut_sets) == [("A",), ("B",)]


@pytest.mark.parametrize(
    ("name", "claim"),
    [("server-room", "R(100) = 0.9144"), ("cooling-loss", "top = 0.00167"), ("bridge", "A_0 = 0.99908")],
)
def test_reports_pictures_and_claims(run, tmp_path, name, claim):
    sections = "structure,importance" if name == "bridge" else ""
    assert run("report", name, "-o", "r.tex", *(["--section", sections] if sections else [])).status == 0
    text = (tmp_path / "r.tex").read_text("utf-8")
    assert all(each in text for each in ("fig:structure", "tab:importance", "fig:importance", "minimal cut sets"))
    assert run("diagram", name, "--of", "structure", "-o", "d.svg").status == 0
    assert all(f">{each}<" in (tmp_path / "d.svg").read_text("utf-8") for each in symrel.importance(name))
    assert run("check", name, "--says", claim, "--json").json["claims"][0]["verdict"] == "holds"


@needs("pdflatex")
def test_names_stay_text_in_a_report(run, write):
    path = write(f'toplevel T; T and "{HOSTILE}" B; "{HOSTILE}" lambda=1; B lambda=2;', "t.dft")
    assert run("report", path, "-o", "r.pdf", "--section", "structure,importance").status == 0


def test_a_model_of_states_has_no_importance(run):
    outcome = run("importance", "tmr")
    assert outcome.status == 2 and "units" in outcome.err


def test_a_constant_importance_is_not_said_to_differ_from_its_value(run, write):
    units = "units:\n  mains: {fails: 0.1}\n  diesel: {fails: γ, standby: 0, standby_for: mains}\n"
    printed = run("importance", write("parameters: {γ: 0.2}\n" + units + "works: mains or diesel")).out
    assert "I_mains^C = 1" in printed and "however" not in printed

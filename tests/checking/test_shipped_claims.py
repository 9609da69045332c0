"""What `check` finds in the four papers, unaided."""

from functools import cache

import pytest

import symrel

checked = cache(symrel.check)


def with_verdict(paper, verdict):
    return {name for name, each in checked(paper).items() if each.verdict == verdict}


def said(paper, name):
    return " ".join(each.text for each in checked(paper)[name].diagnoses)


def kinds(paper, name):
    return [each.kind for each in checked(paper)[name].diagnoses]


@pytest.mark.parametrize("paper", ["kidney", "self-indicating", "warm-standby", "dairy"])
def test_every_claim_is_decided_and_every_failure_has_a_counterexample(paper):
    assert with_verdict(paper, "fails") and not with_verdict(paper, "undecided")
    assert all(checked(paper)[name].counterexample and kinds(paper, name) for name in with_verdict(paper, "fails"))


def test_kidney():
    assert with_verdict("kidney", "holds-for-laws") == {"p11.4", "p11.45", "p41", "ϑ'2"}
    assert with_verdict("kidney", "fails") == {"ϑ'1", "D2", "N3", "N4", "table-1", "table-2", "trend-ℵ0"}
    assert (
        said("kidney", "ϑ'1").count("lost the factor ∃") == 1 and said("kidney", "D2").count("lost the factor ∃") == 2
    )
    assert kinds("kidney", "table-1") == kinds("kidney", "table-2") == kinds("kidney", "N4") == ["unexplained"]
    assert "exactly when φ > δ" in said("kidney", "trend-ℵ0")


def test_self_indicating():
    paper = "self-indicating"
    assert "p_03 μ_3 is missing" in said(paper, "mtsf")
    assert "α3 = 0.028" in checked(paper).diagnoses[0].text
    assert all("α3 = 0.028" in said(paper, f"table-{number}") for number in ("1", "2", "3", "4-R0", "5", "6", "7"))
    assert kinds(paper, "table-2") == ["misprinted-parameter", "follows-wrong-formula"] == kinds(paper, "table-5")[:2]
    assert kinds(paper, "table-1") == ["misprinted-parameter", "typo"] and "0.4777783" in said(paper, "table-1")
    assert "0.027 belongs to α5 = 0.025" in said(paper, "table-3") and "0.029 belongs to α5 = 0.027" in said(
        paper, "table-3"
    )
    assert all(f"E{row} belongs to E{right}" in said(paper, "table-7") for row, right in zip("234567", "567432"))
    assert "rounded derivatives" in said(paper, "table-6")
    assert "No cause was found for 3" in said(paper, "table-4-R0")


def test_warm_standby():
    assert {name: kinds("warm-standby", name) for name in with_verdict("warm-standby", "fails")} == {
        "p23": ["complement"],
        "p78": ["complement"],
        "N2(0)": ["misplaced-bracket"],
        "D2'(0)": ["doubled-term", "missing-term"],
    }


def test_dairy():
    assert with_verdict("dairy", "holds") == {"availability", "busy", "table-1.6", "table-1.7"}
    assert "formula of availability" in said("dairy", "mtsf") and "formula of busy" in said("dairy", "visits")
    assert kinds("dairy", "table-1.9") == ["follows-wrong-formula", *["mislabelled"] * 3, "typo"]
    assert "belongs to w = 0.8" in said("dairy", "table-1.9") and "should be 650" in said("dairy", "table-1.9")

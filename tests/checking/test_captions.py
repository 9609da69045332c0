"""Captions, conditions and letters, on a model whose MTSF is (2α + β + θ)/(α(α + β))."""

import pytest
import yaml

import symrel

MODEL = """
parameters: {α: 0.02, β: 0.005, θ: 0.4, γ: 0.25}
states: {0: up, 1: up, 2: failed}
transitions: [0 -> 1: α + β, 1 -> 0: θ, 1 -> 2: α, 2 -> 1: γ]
"""
SWAP = {"α": "β", "β": "α"}
AT_A_HUNDREDTH = "θ MTSF\n0.2 416.67\n0.4 750.00"
AT_THE_MODELS = "θ MTSF\n0.2 490.00\n0.4 890.00"


@pytest.fixture
def check(tmp_path):
    def run(*claims, **shared):
        (tmp_path / "model.yaml").write_text(MODEL, encoding="utf-8")
        file = tmp_path / "claims.yaml"
        file.write_text(yaml.safe_dump({"model": "model.yaml", **shared, "claims": list(claims)}), encoding="utf-8")
        return list(symrel.check(file).values())

    return run


def verdicts(found):
    return [each.verdict for each in found]


@pytest.mark.parametrize(
    "setting",
    [
        *("β = 0.5α", "β = 0.5 α", "β = α/2", r"$\beta = \frac{\alpha}{2}$", "β = 10^{-2}", "β = 1 × 10^-2"),
        *("β = 0.01/hr", "β = 0.01 per hour.", "1/β = 100 h", "β: 0.01", "taking β as 0.01", "β = 1 %"),
        *("(α, β) = (0.02, 0.01)", "α = 0.02 β = 0.01", "α=0.02,β=0.01", "rate (β) = 0.01", "n = 2 (β = 0.01)"),
        *("β = 0.01 and θ = 0.2, 0.4", "θ = 0.2(0.2)0.4; β = 0,01", "β = 0.5α, α = 0.02", "β = 0.01, γ = 2α"),
    ],
)
def test_a_setting_is_read_whole(check, setting):
    tables = ({"table": f"Table 4. MTSF for {setting}\n{each}"} for each in (AT_A_HUNDREDTH, AT_THE_MODELS))
    assert verdicts(check(*tables)) == ["holds", "fails"]


@pytest.mark.parametrize(
    "setting",
    ["α + β = 0.03", "β/α = 0.5", "2β = 0.02", "2 β = 0.02", "β = 0.5 times α", "β = 0.01, 0.02", "β = 2b", "β → 0"],
)
def test_any_other_setting_is_refused(check, setting):
    (found,) = check({"table": f"Table 4. MTSF for {setting}\n{AT_THE_MODELS}"})
    assert "in the title is not understood" in found.reason


def test_a_caption_among_other_terms(check):
    table = f"Table 4. MTSF for β/α = 0.5\n{AT_A_HUNDREDTH}"
    assert verdicts(check({"table": table, "given": "β = α/2"})) == ["holds"]
    assert "not understood" in check({"table": table, "given": "β = α"})[0].reason
    assert verdicts(check({"table": f"Table 4. β = 0.01\n{AT_A_HUNDREDTH}"}, at={"β": 0.3})) == ["holds"]


def test_per_cent_in_a_caption(check):
    body = "α \\ θ  0.4  0.8\n0.02  99.532  99.758"
    titles = ("Availability (in %)", "Availability vs α (%)")
    read, refused = check(*({"of": "availability", "table": f"Table 2. {each}\n{body}"} for each in titles))
    assert read.verdict == "holds"
    assert "per cent" in refused.reason


def test_swapped_letters(check):
    own = [
        {"says": "MTSF = 890", "at": {"α": 0.005, "β": 0.02}},
        {"says": "MTSF = 750 for α = 0.01"},
        {"says": "MTSF = (2β + θ)/β^2", "given": "α = 0"},
        {"says": "MTSF rises with γ", "letters": {"γ": "θ", "θ": "γ"}},
    ]
    assert set(verdicts(check(*({"letters": SWAP} | each for each in own)))) == {"holds"}
    tables = ("α MTSF\n0.005 890.0\n0.02 575.0", "α θ MTSF\n0.005 0.4 890.0\n0.02 0.4 575.0")
    assert set(verdicts(check(*({"table": each} for each in tables), letters=SWAP))) == {"holds"}


def test_letters_stay_in_their_claim(check):
    plain, swapped = check("MTSF = (2α+β+θ)/(α(α+θ))", {"says": "MTSF = (2β+α+θ)/(β(β+θ))", "letters": SWAP})
    assert "2α" in str(plain) and "2β" not in str(plain)
    assert "2β" in str(swapped) and "2α" not in str(swapped)


def test_a_condition_is_no_second_claim(check):
    *read, refused = check("MTSF = 750 for 1/β = 100", "MTSF = 890 for 1/β = 100", "MTSF = 750 for α + β = 0.03")
    assert verdicts(read) == ["holds", "fails"]
    assert "is not solved for a parameter" in refused.reason


@pytest.mark.parametrize(
    ("setting", "expected"),
    [("β = 0.5α", "holds"), ("1/β = 100", "holds"), ("(α, β) = (0.02, 0.01)", "holds"), ("α + β = 0.03", None)],
)
def test_a_caption_in_a_paper(tmp_path, setting, expected):
    table = "| θ | MTSF |\n|---|---|\n| 0.2 | 416.67 |\n| 0.4 | 750.00 |"
    paper, model = tmp_path / "paper.md", tmp_path / "model.yaml"
    paper.write_text(f"# Results\n\nWe take β = 0.005.\n\nTable 1. MTSF for {setting}\n\n{table}\n", encoding="utf-8")
    model.write_text(MODEL, encoding="utf-8")
    assert verdicts(symrel.check(paper, model=model).values()) == ([expected] if expected else [])


def test_decimal_commas_in_several_settings(check):
    table = "α;θ;MTSF\n0,01;0,2;1500,0\n0,02;0,4;890,0"
    assert verdicts(check({"id": "t", "table": table})) == ["holds"]


def test_pasted_braces_that_tex_does_not_print(check):
    says = r"mtsf = \frac{2α + β + θ}{{αβ + α}^2}"
    [found] = check({"id": "b", "says": says})
    assert found.verdict == "undecided" and "a group, which TeX does not print" in found.reason

"""Each exported language is run, and compared with exact values."""

import openpyxl
import pytest

import symrel
from tests.exporting.runners import LANGUAGES
from tests.helpers import HOSTILE, chain, close, values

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


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("suffix", "execute"), LANGUAGES)
def test_exported_code_gives_the_exact_values(suffix, execute, case, tmp_path):
    build, tolerance = CASES[case]
    model = build()
    if suffix == "xlsx" and case == "lognormal":
        with pytest.raises(symrel.Unsupported, match="workbook cannot express an integral"):
            symrel.export(model, tmp_path / "model.xlsx")
        return
    expected = values(model, measures=[*model.measures, "unavailability"])
    symrel.export(
        model, tmp_path / f"model.{suffix}", measures=list(expected), gradients=case in ("dairy", "equal rates")
    )
    assert execute(tmp_path, list(expected), [{}]) == close(list(expected.values()), tolerance)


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

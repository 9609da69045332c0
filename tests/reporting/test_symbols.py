import pytest

import symrel
from symrel.model.measure_symbols import measure_symbols

MODEL = """\
parameters: {λ: 0.1, μ: 2, A0: 3}
notation: {mtsf: MTTF}
states:
  0: {status: up, label: "O, S", at: [0, 0]}
  1: {status: failed, label: "F_{ur}", at: [2.5, -1]}
transitions: [0 -> 1: λ, 1 -> 0: μ]
measures:
  busy: {time: [1], symbol: "B^{r}_0"}
  DT: {time: [1]}
  calls: {count: [0 -> 1]}
  repairs: {count: [1 -> 0]}
  profit: A0 availability - busy
"""


def test_symbols_and_places_are_read_saved_and_chosen(write, tmp_path):
    symrel.load(write(MODEL)).save(tmp_path / "saved.yaml")
    record = symrel.load(tmp_path / "saved.yaml")._record
    assert [state.at for state in record.states] == [(0, 0), (2.5, -1)]
    assert list(measure_symbols(record, ["unavailability"]).values()) == (
        "MTTF Av_0 B_0^r DT V_0^(1) V_0^(2) P U_0".split()
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("B^{r}_0", "A_0", ":8: 'A_0' is the same name as the parameter"),
        ("B^{r}_0", "B + 1", ":8: 'B \\+ 1' cannot be a symbol"),
        ("[2.5, -1]", "[0, 0]", ":5: the state '0' is at this place"),
        ("[2.5, -1]", "left", ":5: `at` needs two numbers"),
    ],
)
def test_a_bad_symbol_or_place_is_refused_with_its_line(old, new, said, write):
    with pytest.raises(symrel.InvalidInput, match=said):
        symrel.load(write(MODEL.replace(old, new)))

"""States generated from rules, against a search that is written out."""

import gc

import pytest
import sympy

import symrel
from symrel.readers.yaml import generated_states

λ, μ = sympy.symbols("λ μ")
RULES = [
    ({"when": "x < 2", "rate": "(2 - x) λ", "then": "x += 1"}, lambda x, y: (x < 2, (2 - x) * λ, (x + 1, y))),
    ({"when": "both < 4", "rate": "μ", "then": "y++"}, lambda x, y: (x + y < 4, μ, (x, y + 1))),
    ({"rate": "y^2 μ", "then": "x = -1"}, lambda x, y: (y != 0, y**2 * μ, (-1, y))),
    ({"when": "x > 0", "rate": "λ", "then": ["x = 0", "y = x"]}, lambda x, y: (x > 0, λ, (0, x))),
]


def model():
    variables = {"x": {"range": "-1..2", "start": 0}, "y": "0..5"}
    rules = [rule for rule, _ in RULES]
    return symrel.Model(parameters={"λ": 2, "μ": 3}, variables=variables, let={"both": "x + y"}, rules=rules)


@pytest.mark.parametrize("remembered", [0, 2, 100])
def test_states_and_transitions_are_in_breadth_first_order(remembered, monkeypatch):
    monkeypatch.setattr(generated_states, "_MOST_REMEMBERED", remembered)
    found, steps = [(0, 0)], []
    for source, state in enumerate(found):
        for applies, rate, target in (move(*state) for _, move in RULES):
            if applies:
                found += [] if target in found else [target]
                steps.append((source, found.index(target), rate))
    record, numeric = model()._record, model().changed(numeric=True)._record
    assert [state.label for state in record.states] == [f"x={x}, y={y}" for x, y in found]
    assert [step[:3] for step in record.transitions] == steps
    assert [numeric.transitions[at].rate for at in range(len(steps))] == [it.subs({λ: 2, μ: 3}) for *_, it in steps]


def test_the_garbage_collector_is_left_as_it_was():
    with pytest.raises(symrel.InvalidInput):
        symrel.Model(variables={"x": "0..1"}, rules=[{"rate": 1, "then": "x += 1"}])
    assert gc.isenabled()
    gc.disable()
    try:
        model()
        assert not gc.isenabled()
    finally:
        gc.enable()

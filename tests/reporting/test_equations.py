"""Every printed equation is true."""

from dataclasses import replace

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symrel.model.changes import with_values
from symrel.notation.text import as_text
from symrel.reporting.blocks import Equation
from symrel.reporting.model_report import options_of, paper
from symrel.reporting.study import Study
from tests import reference
from tests.reporting.equations import GAMMAS, Reader, Truth

FEW = settings(max_examples=max(settings().max_examples // 14, 5))


def check(spec, method, *, spread=False, discrete=False, full=False, base=None, more=()):
    scale = 16 if discrete else 1
    rates = {name: rate / scale for name, rate in reference.RATES.items()}
    record = spec.model()._record
    record = with_values(record, {sympy.Symbol(name): sympy.Rational(rate) for name, rate in rates.items()})
    initial = {0: sympy.Rational(1, 4), 1: sympy.Rational(3, 4)} if spread else record.initial
    record = replace(record, initial=initial, discrete=discrete)
    options = options_of(
        ["derivation", *more, *(["kernel"] if method.startswith("rp") else [])], method, None, 440, full=True
    )._replace(full=full)
    blocks = paper(Study(record, list(record.measures), chosen=False, options=options), (), base).blocks
    truth, solved = Truth(spec, rates, initial), reference.solved(spec)
    solved["steps"] /= scale
    reader = Reader(
        blocks, truth, rates | truth.constants(solved, "" if method.startswith("rp") else "Pτ"), discrete=discrete
    )
    assert len(reader.equations) > 5
    for sides, values in reader.sides():
        numbers = [complex(numpy.squeeze(each)) for each in values]
        assert numbers == pytest.approx(numbers[:1] * len(numbers), rel=2e-5, abs=1e-7), " = ".join(map(as_text, sides))
    return blocks


@st.composite
def with_clock(draw):
    return draw(reference.specs(most=4))._replace(law=draw(st.sampled_from(sorted(GAMMAS))))


@pytest.mark.parametrize("method", ["rpt", "rpgt", "supplementary"])
@FEW
@given(spec=with_clock(), spread=st.booleans())
def test_with_a_general_time(method, spec, spread):
    check(spec, method, spread=spread)


@pytest.mark.parametrize("method", ["rpt", "kolmogorov"])
@FEW
@given(spec=reference.specs(clocks=False, most=4), spread=st.booleans(), discrete=st.booleans())
def test_markov_models_in_continuous_and_discrete_time(method, spec, spread, discrete):
    check(spec._replace(law="exponential(1.5)"), method, spread=spread, discrete=discrete, more=["results"])


KIDNEY = reference.Spec(
    ["up", "up", "up", "failed", "failed"],
    [(0, 1, "a", False), (1, 2, "b", True), (1, 3, "a", False), (3, 4, "b", True), (2, 4, "a", False)],
    {1: 0, 2: 0, 3: 1, 4: 1},
    "gamma(2.5, 2)",
    4,
)


@pytest.mark.parametrize("base", [0, 2])
def test_rpgt_from_each_base_state(base):
    check(KIDNEY, "rpgt", base=base)


def test_in_full_with_results_and_derivatives():
    blocks = check(
        KIDNEY._replace(law="exponential(1.5)", rates=[*KIDNEY.rates, (2, 0, "c", False)]),
        "rpt",
        full=True,
        more=["results", "sensitivity"],
    )
    assert sum("∂" in str(each.left) for each in blocks if isinstance(each, Equation)) >= 4


def test_past_its_limits_a_derivation_prints_linear_equations(monkeypatch):
    monkeypatch.setattr("symrel.kernel.rpgt.MOST_PATHS", 2)
    assert "only the factors are given" in str(check(KIDNEY, "rpgt"))

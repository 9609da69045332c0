"""Damaged files may bring out symrel's own errors only. For a longer run, add --hypothesis-profile=long."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel
from symrel.shipped import shipped
from tests.readers.test_prism import PROPERTIES, PUMPS

PIECES = [
    *"()[]{}:,;-+*/^_'\"\\|&#!=<>.\t\n 019",
    "λ",
    "∞",
    "²",
    "e^",
    r"\frac",
    "->",
    "via",
    "..",
    "1e999",
    "0/0",
    "null",
    "true",
    "not",
    "mtsf",
    "sqrt(-1)",
    "log(0)",
    "\x00",
    "\ud7ff",
    "٣",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6), st.integers(0, 3), st.one_of(st.just(""), st.sampled_from(PIECES), st.integers(0, 10**6))
    ),
    min_size=1,
    max_size=3,
)
CLAIMS = """model: hot-standby
letters: {r: μ}
let: {N: μ_0 + μ_1}
claims:
  - {id: a, says: mtsf = N/(1 - p10)}
  - says: derivative(mtsf, r) = 1/(2λ^2) + g*'(0)
    at: {λ: 0.1}
  - says: mtsf rises with λ
  - says: numerator(busy) = μ'_1
    given: μ = λ
  - says: mtsf >= 100 when r >= 0.5
  - says: reliability(t) = e^{-λ t}
  - of: mtsf
    rows: λ
    columns: μ
    table: |
      λ 0.5 1
      0.01 2650.0 5150.0
"""
many = settings(max_examples=4 * settings().max_examples)


def damaged(text, edits):
    tokens = re.findall(r"\w+|\s+|.", text)
    for place, removed, new in edits:
        tokens[place % len(tokens) : place % len(tokens) + removed] = [
            tokens[new % len(tokens)] if isinstance(new, int) else new
        ]
    return "".join(tokens).encode()


@contextlib.contextmanager
def own_errors_only():
    with contextlib.suppress(symrel.SymrelError), symrel.budget(states=300, terms=3000, seconds=20):
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@many
@given(text=st.lists(st.sampled_from([*PIECES, "λ", "μ", "exp(", "min(", "2", ")"]), max_size=9).map("".join))
def test_formulas(text):
    with own_errors_only():
        assert "mtsf" in str(symrel.solve(symrel.load("tmr", fix={"λ": text.replace("λ", "μ")})))
    with own_errors_only():
        assert symrel.check("tmr", "mtsf = " + text).to_dict()["claims"]


@many
@given(
    name=st.sampled_from(["cold-standby", "warm-standby", "mg1k", "k-out-of-n", "rejuvenation", "imperfect-coverage"]),
    edits=EDITS,
)
def test_models(name, edits, folder):
    text = re.sub(r"(?m)^#.*\n|, (about|label): [^}]*", "", shipped()[name].read_text("utf-8"))
    (folder / "model.yaml").write_bytes(damaged(text, edits))
    with own_errors_only():
        assert "mtsf" in symrel.solve(folder / "model.yaml").to_dict()["measures"]


@many
@given(edits=EDITS)
def test_claims(edits, folder):
    (folder / "claims.yaml").write_bytes(damaged(CLAIMS, edits))
    with own_errors_only():
        found = symrel.check(folder / "claims.yaml")
        assert found.to_dict()["claims"] and str(found)


@many
@given(edits=EDITS, in_model=st.booleans())
def test_prism(edits, in_model, folder):
    (folder / "model.prism").write_bytes(damaged(PUMPS, edits * in_model))
    (folder / "model.props").write_bytes(damaged(PROPERTIES, edits * (not in_model)))
    with own_errors_only():
        model = symrel.load(
            folder / "model.prism", properties=folder / "model.props", values={"fail": 1, "T": 2}, failed="a"
        )
        assert "mtsf" in symrel.solve(model).to_dict()["measures"]

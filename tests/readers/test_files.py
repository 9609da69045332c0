import json
import unicodedata

import jsonschema
import pytest
import yaml

import symrel
from symrel.checking.reading.claim_entries import CLAIM_KEYS, FILE_KEYS
from symrel.papers.claims_file import DRAFT_KEYS
from symrel.readers.yaml.model_reader import KEYS
from symrel.shipped import shipped
from tests.helpers import MODELS, ROOT, close, values

CLEAN = """title: Two units
parameters:
  λ: 0.01
  μ: {value: 0.5, about: "repair rate"}
let:
  both: 3λ - λ
states:
  0: up
  1: {status: up}
  2: failed
transitions:
  - 0 -> 1: both
  - 1 -> 0: μ
  - 1 -> 2: λ
  - 2 -> 1: μ
"""
LATIN = CLEAN.replace("λ", "lambda").replace("μ", "µ").replace(" - lambda", " – lambda")
VARIANTS = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "cp1252": LATIN.encode("cp1252"),
    "a named code page": ("# encoding: cp1253\n" + CLEAN).encode("cp1253"),
    "capitals": CLEAN.replace("states", "States").replace("status: up", "STATUS: Up").replace("failed", "FAILED"),
    "arrows and minus signs": CLEAN.replace("->", "→").replace("λ - λ", "λ − λ"),
    "curly quotes": CLEAN.replace('"repair rate"', "“repair, rate”"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "italic letters": CLEAN.replace(": λ", ": 𝜆").replace(": μ", ": 𝜇"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN.replace("both", "é")),
    "tabs": CLEAN.replace("\n  ", "\n\t"),
    "a Markdown fence": f"```yaml\n{CLEAN}```\n",
    "JSON": json.dumps(yaml.safe_load(CLEAN)),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_ordinary_files_give_the_same_result(name, write):
    assert values(write(VARIANTS[name])) == values(write(CLEAN, "clean.yaml"))


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("  λ: 0.01", "  λ: 0.01\n  λ: 0.02", 4, "twice"),
        ("  λ: 0.01", "  λ: 0.01\n  lambda: 0.02", 4, "same name"),
        ("let:", "lett:", 5, "Did you mean 'let'"),
        ("λ: 0.01", "λ: -0.01", 3, "negative"),
        ("λ: 0.01", "λ: 0,01", 3, "point"),
        ("3λ - λ", "λ - 3λ", 12, "negative"),
        ("3λ - λ", "2 both", 6, "circular"),
        ("3λ - λ", "[3λ - λ]/1", 6, "single quotes"),
        ("3λ - λ", "[3λ - λ]", 6, "single quotes"),
        ("3λ - λ", "{3λ - λ}", 6, "single quotes"),
        ("let:", "clocks:\n  g: {pdf: g, law: erlang(2, μ)}\nlet:", 6, "Quote the formula"),
        ("  2: failed", "\t2: failed", 10, "tab"),
        ("2: failed", "2: faild", 10, "Did you mean 'failed'"),
        ("1 -> 2: λ", "1 -> 3: λ", 14, "not a declared state"),
        ("1 -> 2: λ", "1 -> 2: λ1", 14, "Did you mean 'λ'"),
        ("1 -> 2: λ", "1 -> 2: {rate: λ, probability: 80}", 14, "from 0 to 1"),
        ("3λ - λ", '"\\frac{2}{1}λ"', 6, "single quotes"),
        ("  - 2 -> 1: μ", "  - 2 -> 1: 0.5 mend\nclocks: {mend: exponential(μ)}", 15, "{clock: mend, probability"),
        ("1 -> 2: λ", "1 -> 2", 14, "unspecified"),
        ("  - 2 -> 1: μ", "  - 2 -> 1: {clock: g, probability: 0.9}\nclocks: {g: exponential(μ)}", 15, "sum to 0.9"),
    ],
)
def test_a_mistake_gets_its_line_and_remedy(old, new, line, message, write, run):
    outcome = run("solve", write(CLEAN.replace(old, new)))
    assert (outcome.status, outcome.out) == (2, "")
    assert f"model.yaml:{line}:" in outcome.err and message in outcome.err


def test_all_mistakes_come_at_once(write):
    with pytest.raises(symrel.InvalidInput) as caught:
        symrel.load(write(CLEAN.replace("2: failed", "2: faild").replace("1 -> 0: μ", "1 -> 0: ν")))
    assert [each.line for each in caught.value.problems] == [10, 13]


def test_an_ambiguous_code_page_is_named(write):
    with pytest.raises(symrel.InvalidInput, match=r"code page.*UTF-8"):
        symrel.load(write(CLEAN.encode("cp1253")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 -> 1: μ", "2 -> 1:", "nothing follows the colon"),
        ("{status: up}", "{status: up, capacity: 80}", "above 1"),
        ("1 -> 0: μ\n  - 1 -> 2: λ\n  - 2 -> 1: μ", "1 -> 2\n  - 1 -> 1 via 2", "never left"),
    ],
)
def test_likely_slips_are_warnings(old, new, message, write, run):
    outcome = run("solve", write(CLEAN.replace(old, new)))
    assert outcome.status == 0 and message in outcome.err


def test_unused_things_are_warnings(write, run):
    outcome = run(
        "solve", write(CLEAN.replace("  λ: 0.01", "  λ: 0.01\n  x:").replace("  2: failed", "  2: failed\n  9: up"))
    )
    assert outcome.status == 0 and "'x' is never used" in outcome.err and "'9' is unreachable" in outcome.err


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_is_the_same_model(name, tmp_path):
    symrel.load(name).save(tmp_path / "saved.yaml")
    before, after = symrel.solve(name), symrel.solve(tmp_path / "saved.yaml")
    assert {k: (it._quantity.exact.expr(), it.value) for k, it in before.items()} == {
        k: (it._quantity.exact.expr(), it.value) for k, it in after.items()
    }


def test_sizes_change_the_generated_states():
    assert values(symrel.load("k-out-of-n", fix={"n": 3, "k": 2, "spares": 0, "r": 1}))["mtsf"] == close(
        (0.05 + 0.5) / 6e-4
    )


def test_a_rule_that_leaves_its_range_is_refused():
    with pytest.raises(symrel.InvalidInput, match="x=1, the rule sets x to 2"):
        symrel.Model(variables={"x": "0..1"}, rules=[{"rate": 1, "then": "x += 1"}])


@pytest.mark.parametrize("name", [name for name, path in shipped().items() if path.suffix == ".yaml"])
def test_shipped_files_follow_the_schemas(name):
    kind = "claims" if name.endswith(".claims") else "model"
    schema = json.loads((ROOT / "docs" / f"{kind}.schema.json").read_text("utf-8"))
    document = json.loads(json.dumps(yaml.safe_load(shipped()[name].read_text("utf-8"))))
    jsonschema.validate(document, schema)
    assert set(schema["properties"]) == set(FILE_KEYS if kind == "claims" else KEYS)
    assert kind == "model" or set(schema["$defs"]["claim"]["properties"]) == {*CLAIM_KEYS, *DRAFT_KEYS}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document | {"unknown": 1}, schema)

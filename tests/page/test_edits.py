import copy
import re

import pytest
import sympy
import yaml
from hypothesis import given
from hypothesis import strategies as st

import symrel
from symrel.page.editable_yaml import EditableYaml
from symrel.page.edits import edited
from symrel.page.outline import outline
from symrel.shipped import shipped
from tests.helpers import same

COMMENTED = """\
# head
title: 'A # that is no comment'   # one
parameters: [λ, μ]  # two
clocks:
  repair: exponential(μ)
states:
    # three
    0: up (both good)  # four
    1:
      status: up  # five
      label: |
        a # text
    2: {status: failed,  # six
        label: x}

transitions:
- 0 -> 1: λ  # seven
- S1 → S0: repair
- 1 -> 2:
    rate: λ  # eight
- 2 -> 1: {clock: repair}
measures:
  busy: {time: [1, 2]}  # nine
  visits:
    count:
      - 0 -> 1  # ten
      - 2 -> 1
  empty:
# tail
"""
SOUND = COMMENTED.replace("  empty:\n", "")
COMMENTS = ["head", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "tail"]


def comments(text):
    return sorted(re.findall(r"# (\w+)$", text.replace("a # text", ""), re.MULTILINE))


def do(text, what, /, **arguments):
    return edited(text, [{"do": what, **arguments}])


def paths(data, path=()):
    for key, each in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield from ((*path, key), *paths(each, (*path, key)))


def without_empties(data):
    if isinstance(data, dict):
        return {key: without_empties(each) for key, each in data.items()} or None
    return list(map(without_empties, data)) or None if isinstance(data, list) else data


WORDS = st.sampled_from(["λ", "a, b", "x: y", "it's", "[1]", "1 # 2", "-1", "null", "- a", "*a", "λ_{1}", "a?"])


@given(st.data())
def test_edits_at_the_marks_are_edits_of_the_data(choose):
    source = EditableYaml(COMMENTED)
    data = copy.deepcopy(source.get())
    for _ in range(3):
        *above, key = path = choose.draw(st.sampled_from(list(paths(data))))
        parent = data
        for each in above:
            parent = parent[each]
        value = choose.draw(WORDS | st.lists(WORDS, max_size=2) | st.dictionaries(WORDS, WORDS, max_size=2))
        kind = choose.draw(st.sampled_from(["drop", "put", "add"]))
        if kind == "drop":
            source.drop(*path)
            del parent[key]
        elif kind == "put":
            source.put(path, value)
            parent[key] = value
        elif isinstance(parent, list):
            source.put([*above, len(parent)], value)
            parent.append(value)
        else:
            source.put([*above, "new"], value)
            parent["new"] = value
        assert without_empties(EditableYaml(source.text).get()) == without_empties(data), source.text
        assert comments(source.text) == sorted(COMMENTS), source.text


def test_a_model_drawn_from_nothing(write):
    text = ""
    for name, status in (("0", "up"), ("1", "up"), ("2", "failed")):
        text = do(text, "add_state", name=name, status=status)
    text = do(text, "set_clock", name="repair", law="erlang(2, δ)")
    for start, target, timing in (
        ("0", "1", {"rate": "aλ"}),
        ("1", "0", {"clock": "repair"}),
        ("1", "2", {"rate": "λ"}),
    ):
        text = do(text, "add_arc", start=start, target=target, **timing)
    assert list(yaml.safe_load(text)) == ["parameters", "clocks", "states", "transitions"]
    a, rate, δ = sympy.symbols("a λ δ")
    stays = (δ / (δ + rate)) ** 2
    assert same(symrel.solve(write(text))["mtsf"].expr, 1 / rate + 1 / (a * rate * (1 - stays)))


def test_a_density_on_an_arc_makes_a_clock(write):
    text = "states: {0: up, 1: failed, 2: up}\n"
    for start, target, rate in (("0", "1", "λ"), ("1", "0", "p h(t)"), ("1", "2", "(1 - p)H(t)"), ("2", "1", "2λ")):
        text = do(text, "add_arc", start=start, target=target, rate=rate)
    solution = symrel.solve(write(do(text, "set_clock", name="h", law="deterministic(T)")))
    rate, p, repair = sympy.symbols("λ p T")
    up = p / rate + (1 - p) / (2 * rate)
    assert same(solution["availability"].expr, up / (up + repair))


def test_a_state_is_renamed_and_removed_wherever_it_stands(write):
    text = do(do(SOUND, "start_in", name="1"), "rename_state", name="1", to="one")
    data = yaml.safe_load(text)
    assert [next(iter(each)) for each in data["transitions"]] == ["0 -> one", "one -> 0", "one -> 2", "2 -> one"]
    assert (data["initial"], data["measures"]["busy"]["time"]) == ("one", ["one", 2])
    assert symrel.load(write(text)).measures == ["mtsf", "availability", "busy", "visits"]
    text = do(text, "remove_state", name="2")
    data = yaml.safe_load(text)
    assert (len(data["transitions"]), data["measures"]["visits"]["count"]) == (2, ["0 -> one"])
    assert comments(text) == sorted(COMMENTS)


def test_a_mistyped_letter_goes_again_and_one_with_a_value_stays():
    text = do(do(SOUND, "set_arc", index=0, rate="2θ"), "set_arc", index=2, rate="κ")
    text = do(do(text, "set_value", name="κ", value="0.5"), "set_arc", index=0, rate="ν")
    text = do(text, "set_arc", index=2, clock="repair", probability="1 - p")
    assert yaml.safe_load(text)["parameters"] == {"μ": None, "κ": 0.5, "ν": None, "p": {"range": "probability"}}
    assert comments(text) == sorted(COMMENTS)


@pytest.mark.parametrize("name", ["age-replacement", "discrete-standby", "dormant-spare", "k-out-of-n", "kidney"])
def test_a_shipped_model_is_drawn_as_it_is_read(name, write):
    text, record = shipped()[name].read_text("utf-8"), symrel.load(name)._record
    drawn = outline(text)
    if "\nstates:" not in text:
        assert drawn["states"] is None
        return
    text = do(text, "place", places={each["name"]: each["at"] for each in drawn["states"]})
    placed = symrel.load(write(text))._record
    assert [each.at for each in placed.states] == [pytest.approx(each["at"], abs=0.01) for each in drawn["states"]]
    assert outline(do(text, "unplace"), {it["name"]: it["at"] for it in drawn["states"]})["arcs"] == drawn["arcs"]
    assert [(it["source"], it["target"], bool(it["clock"]), it["lines"][0]) for it in drawn["arcs"]] == [
        (record.states[it.source].name, record.states[it.target].name, it.clock is not None, it.line)
        for it in record.transitions
    ]


@pytest.mark.parametrize(
    "text",
    [
        "states: {up: [0], failed: [1]}\n",
        "states: {0: up}\ntransitions:\n  - {from: 0, to: 0, rate: 1}\n",
        "states:\n  0: &a {status: up}\n  1: *a\n",
        '{"states": {"0": "up"}}',
        "states: [",
    ],
)
def test_what_is_written_otherwise_is_left_alone(text):
    assert (outline(text) or {}).get("states") is None
    with pytest.raises(symrel.InvalidInput):
        do(text, "add_state", name="5", status="up")

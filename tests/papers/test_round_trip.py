"""Our own reports are papers too: all in them holds, and a planted error is found where it is."""

import random
import re

import pytest

import symrel

SECTIONS = ["kernel", "derivation", "results"]


def random_model(seed, *, has_clock):
    """A ring of states with a few more steps. The last state is failed, and may be left on a general clock."""
    chance = random.Random(seed)
    count = chance.randint(3, 4)
    steps = {(at, at + 1): chance.choice(["λ", "2λ", "α"]) for at in range(count - 1)}
    steps |= {(chance.randrange(1, count - 1), 0): "β", (count - 1, 0): "repair" if has_clock else "θ"}
    rates = {name: chance.randint(1, 9) / 10 for name in "λαβθ" if name in "".join(steps.values()) + "θ"}
    return symrel.Model(
        parameters=rates,
        states={at: "failed" if at == count - 1 else "up" for at in range(count)},
        transitions=[(*ends, each) for ends, each in steps.items()],
        measures={"busy": {"time": [count - 1]}},
        **({"clocks": {"repair": {"pdf": "g", "law": "erlang(2, θ)"}}} if has_clock else {}),
    )


@pytest.mark.parametrize(
    ("method", "suffix"),
    [("rpt", ".tex"), ("rpgt", ".tex"), ("kolmogorov", ".tex"), ("supplementary", ".tex"), ("rpt", ".docx")],
)
def test_round_trip(method, suffix, tmp_path):
    model, paper = random_model(method + suffix, has_clock=method != "kolmogorov"), tmp_path / f"report{suffix}"
    symrel.report(model, paper, method=method, sections=SECTIONS)
    found = symrel.check(paper, model=model)
    numbers = {int(each.number) for each in found.values() if (each.number or "").isdigit()}
    assert {each.verdict for each in found.values()} == {"holds"}
    assert numbers == set(range(1, max(numbers) + 1)) and len(numbers) > 8
    assert [each for each in found.skipped if not each.number.startswith("Table")] == []
    lines = paper.read_text("utf-8").split("\n") if suffix == ".tex" else []
    rows = [at for at, line in enumerate(lines) if re.match(r"&[^=]* = [^-\d]", line)]
    for at in random.Random(method).sample(rows, min(len(rows), 2)):
        paper.write_text("\n".join([*lines[:at], lines[at].replace(" = ", " = 3 ", 1), *lines[at + 1 :]]), "utf-8")
        planted = symrel.check(paper, model=model)
        assert [planted[each].to_dict()["line"] for each in planted.roots] == [at + 1], lines[at]

"""Programs and files that worked with a release keep working. The records beside this file are never edited."""

import json
import random
import re

import pytest
import sympy

from tests.release import surface

RELEASES = [json.loads(path.read_text("utf-8")) for path in sorted(surface.FOLDER.glob("*.json"))]
COMMANDS = list(dict.fromkeys(command for release in RELEASES for command in release["outputs"]))
#: numbers that come from random draws or are estimates of an error
FREE = ("estimate", "low", "high", "errors", "witnesses", "counterexample", "note")


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments(release):
    today = surface.names()
    assert release["names"].keys() <= today.keys()
    for name, before in release["names"].items():
        if before is not None:
            positional = [each for each in before if "POSITIONAL" in each[1]]
            assert today[name][: len(positional)] == positional, name
            assert all(each in today[name] for each in before), name
            assert all(each[2] is not None for each in today[name] if each not in before), name


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    today = surface.flags()
    assert [(name, it) for name, flags in release["flags"].items() for it in flags if it not in today[name]] == []


@pytest.mark.parametrize("release", [each for each in RELEASES if "routes" in each])
def test_routes(release):
    assert set(release["routes"]["api"]) <= set(surface.routes())


def value_at_a_point(formula):
    """With each symbol, and each transform of an unknown law, given a value of its own."""
    words = set(re.findall(r"\b[A-Za-z]\w*\b(?!\()", formula)) - {"oo", "True"}
    bound = set(re.findall(r", \((\w+), ", formula))
    point = {it: sympy.Rational(random.Random(it).randint(100, 300), 1000) for it in words - bound}
    for letter, order in re.findall(r"\b(\w+)_star(?:_d(\d))?\(", formula):
        s, rate = sympy.Dummy(), random.Random(letter).randint(2, 99)
        name = f"{letter}_star_d{order}" if order else f"{letter}_star"
        point[name] = sympy.Lambda(s, ((rate / (rate + s)) ** 2).diff(s, int(order or 0)))
    return sympy.parse_expr(formula, point)


def differences(before, now, path=()):
    key = path[-1] if path else None
    if key in FREE:
        return
    if key == "symbols":  # an equal formula may have no integral, and so no variable t
        before = {name: word for name, word in before.items() if name != "t" or name in now}
    if isinstance(before, dict) and isinstance(now, dict):
        for name, each in before.items():
            yield from differences(each, now[name], (*path, name)) if name in now else [(*path, name)]
    elif key == "parts":
        yield from [path] * any(not each.keys() <= it.keys() for each in before for it in now)
    elif key == "assumptions":
        yield from [path] * (not isinstance(now, list))
    elif key == "diagnoses":
        yield from [path] * (not {it["kind"] for it in before} <= {it["kind"] for it in now})
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        for at, pair in enumerate(zip(before, now)):
            yield from differences(*pair, (*path, at))
    elif key == "formula" and before and now and before != now:
        one, other = map(value_at_a_point, (before, now))
        yield from [path] * (one != other and complex(one.n(17)) != pytest.approx(complex(other.n(17)), 1e-12, 0))
    elif isinstance(before, float):
        yield from [path] * (now != pytest.approx(before, rel=1e-9))
    elif before != now and not (before == "" and isinstance(now, str)):
        yield path


@pytest.mark.parametrize("command", COMMANDS)
def test_files_and_fields(command):
    today, records = surface.output(command), (each["outputs"] for each in RELEASES)
    assert [path for each in records if command in each for path in differences(each[command], today)] == []

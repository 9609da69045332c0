"""What a program can rely on, read off the installed symrel.

`python -m tests.release.surface NAME` records it as NAME.json, to be run at a release's commit.
"""

import inspect
import json
import shlex
import sys
import tempfile
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import symrel
from symrel.cli.main import app
from symrel.page.jobs import JOBS
from symrel.page.routes import Routes

FOLDER = Path(__file__).parent
FILES = FOLDER / "files"
COMMANDS = [
    "solve pair.yaml --form general --measure all",
    "solve pair.yaml --form kernel",
    "solve kidney.yaml --form general --law repair=deterministic(T) --set T=0.3",
    "solve crew.yaml --fix n=3 --fix k=2 --set λ=0.1 --set μ=2 --numeric",
    "solve unit.prism --properties unit.props --free mend",
    "solve unit.prism --failed down",
    "sensitivity kidney.yaml --measure mtsf",
    "transient pair.yaml --at 10",
    "simulate pumps.yaml --events 20000",
    "table pair.yaml --over λ=0.01..0.03:3 --over μ=1,2",
    "bound pair.yaml --parameter μ --measure availability --at-least 0.999",
    "bound age-replacement.yaml --parameter T --measure availability --maximize",
    "leading pair.yaml",
    "models",
    "solve cooling-loss.xml",
    "solve server-room.dft",
    "solve pair.yaml --short",
    "transient discrete-standby.yaml --at 10",
    "transient bridge.yaml --at 10",
    "importance pump-station.yaml",
    "importance cooling-loss.xml",
    "uncertainty uncertain-standby.yaml --alpha 0.5",
    "check dairy-paper.md --model dairy.yaml",
]


def commands():
    claims = [path.name for path in sorted(FILES.glob("*.yaml")) if "\nclaims:" in path.read_text("utf-8")]
    models = [path.name for path in sorted(FILES.glob("*.yaml")) if path.name not in claims]
    return [*(f"solve {name}" for name in models), *(f"check {name}" for name in claims), *COMMANDS]


def output(command):
    words = [str(FILES / each) if (FILES / each).is_file() else each for each in shlex.split(command)]
    done = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
    return {"status": done.exit_code, "json": json.loads(done.stdout.replace(json.dumps(str(FILES))[1:-1], "."))}


def flags():
    group = typer.main.get_command(app)
    found = {"": group, **group.commands}
    return {name: sorted(flag for each in it.params for flag in each.opts) for name, it in found.items()}


def routes():
    """What the page's server answers under /api/."""
    return sorted({*JOBS, *Routes("", None, None)._quick})


def _arguments(function):
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in found]


def _samples():
    """An object of each kind that the API returns."""
    pair = symrel.load(FILES / "pair.yaml")
    curves, verdicts = symrel.transient(pair, 1), symrel.check(pair, "mtsf = 1/λ")
    influences, estimates = symrel.sensitivity(pair), symrel.simulate(pair, events=4000)
    ranking, ranges = symrel.importance(FILES / "bridge.yaml"), symrel.uncertainty(FILES / "uncertain-standby.yaml")
    paper = FILES / "dairy-paper.md", FILES / "dairy.yaml"
    with tempfile.TemporaryDirectory() as folder:
        draft = symrel.draft(paper[0], Path(folder, "claims.yaml"), model=paper[1])
    return {
        "model": pair,
        "solution": symrel.solve(pair),
        "result": symrel.solve(pair)["mtsf"],
        "sensitivity": influences,
        "influence": influences["mtsf"]["λ"],
        "transient": curves,
        "curve": curves.reliability,
        "simulation": estimates,
        "estimate": estimates["mtsf"],
        "verdicts": verdicts,
        "verdict": next(iter(verdicts.values())),
        "table": symrel.table(pair, "mtsf", "λ"),
        "bound": symrel.bound(pair, "mtsf", "μ", at_least=100),
        "optimum": symrel.optimum(pair, "mtsf", "μ"),
        "leading": symrel.leading(pair),
        "part": symrel.solve(FILES / "kidney.yaml")["availability"].parts[0],
        "ranking": ranking,
        "importance": next(iter(ranking.values())),
        "uncertainty": ranges,
        "range": ranges["mtsf"],
        "review": symrel.check(paper[0], model=paper[1]),
        "draft": draft,
        "error": symrel.InvalidInput("cause"),
        "problem": symrel.InvalidInput("cause").problems[0],
    }


def names():
    """Each public name, with its arguments if it is a function or a method."""
    found = {}
    for owner, sample in {"symrel": symrel, **_samples()}.items():
        for name in (each for each in dir(sample) if not each.startswith("_")):
            member = inspect.getattr_static(sample, name, None) if sample is not symrel else getattr(symrel, name)
            member = getattr(member, "__func__", member)
            found[f"{owner}.{name}"] = _arguments(member) if inspect.isfunction(member) else None
    return found


def _without_typesetting(data):
    """Equal formulas and other words are no break, so of text only the kind is kept."""
    if isinstance(data, list):
        return list(map(_without_typesetting, data))
    if not isinstance(data, dict):
        return data
    texts = ("latex", "text", "reason", "where", "assumptions")
    if "parts" in data:  # an equal short form may have other parts, so only their fields are kept
        data = data | {"formula": "", "parts": [dict.fromkeys(each, "") for each in data["parts"][:1]]}
    return {key: type(it)() if key in texts else _without_typesetting(it) for key, it in data.items()}


if __name__ == "__main__":
    outputs = {each: _without_typesetting(output(each)) for each in commands()}
    sections = {"names": names(), "flags": flags(), "routes": {"api": routes()}, "outputs": outputs}
    lines = {
        title: ",\n".join(
            f"{json.dumps(k, ensure_ascii=False)}: {json.dumps(v, ensure_ascii=False)}" for k, v in it.items()
        )
        for title, it in sections.items()
    }
    text = ",\n".join(f'"{title}": {{\n{body}\n}}' for title, body in lines.items())
    (FOLDER / f"{sys.argv[1]}.json").write_text(f"{{\n{text}\n}}\n", "utf-8")

"""symrel beside Storm and plain sympy: from a model file to formulas for the MTSF and the availability.

Every run is a process of its own. Times are processor times, without imports. Needs the extra `storm`.
"""

from __future__ import annotations

import argparse
import json
import math
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sympy
from families import family

import symrel

COMPARED = ("self-indicating", "birth(100)", "chain(12)", "priority(3)", "grid(3)")
LARGE = ("priority(4)", "grid(5)", "birth(1000)", "grid(7)", "chain(120)")
SHORT = ("priority(4)", "priority(6)", "priority(8)", "grid(10)", "grid(30)")
MEASURES = ("mtsf", "availability")
PROPERTIES = {"mtsf": 'R{"time"}=? [F "failed"]', "availability": 'S=? [!"failed"]'}


def point(names) -> dict[str, sympy.Rational]:
    """Where the answers are compared. Branch probabilities p1, p2, p3 sum to 1."""
    return {
        it: sympy.Rational(1, 3) if it[0] in "pq" else sympy.Rational(2 + at, 7) for at, it in enumerate(sorted(names))
    }


def by_symrel(path: str, query: str) -> tuple[float, list]:
    symrel.solve("tmr")["mtsf"].latex()  # finishes the imports
    started = time.thread_time()  # under a limit, the process's clock moves in steps of 4 ms
    if query:
        model = symrel.load(path, properties=query)
        answers = [each.expr for each in symrel.solve(model).values()]
    else:
        model = symrel.load(path)
        answers = [each.expr for each in symrel.solve(model, measures=MEASURES).values()]
    seconds = time.thread_time() - started
    from symrel.notation.names import identifiers
    from symrel.numerics.balls import evaluate

    words = identifiers(map(str, model.parameters))
    at = point(words.values())
    return seconds, [str(evaluate(each, {k: at[words[str(k)]] for k in model.parameters})) for each in answers]


def by_short_form(path: str) -> tuple[float, list]:
    """The MTSF as --short --json gives it, and its size."""
    symrel.solve("tmr")["mtsf"].latex()
    started = time.process_time()
    solution = symrel.solve(path, measures="mtsf")
    solution.to_dict(short=True)
    return time.process_time() - started, [solution["mtsf"]._quantity.written.size()]


def by_storm(path: str, query: str, solver: str, exact: bool) -> tuple[float, list]:
    import stormpy
    from stormpy.environments import EquationSolverType

    started = time.process_time()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(query, program)
    model = stormpy.build_model[stormpy.Rational if exact else stormpy.RationalFunction](program, properties)
    environment = stormpy.Environment()
    if solver == "elimination":
        environment.solver().set_linear_equation_solver_type(
            getattr(EquationSolverType, "ELIMINATION", None) or EquationSolverType.elimination
        )
    result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=environment)[
        model.initial_states[0]
    ]
    seconds = time.process_time() - started
    at = point(each.name for each in program.constants)
    text = str(result).replace("^", "**").partition("[")[0]
    return seconds, [str(sympy.Rational(text) if exact else sympy.parse_expr(text, at))]


def by_sympy(path: str, measure: str) -> tuple[float, list]:
    from sympy.polys.matrices import DomainMatrix

    from symrel.notation.names import identifiers
    from symrel.process.exploration import build_process

    record = symrel.load(path)._record
    process = build_process(record, record.failed if measure == "mtsf" else frozenset(), 20)
    places = {node: at for at, node in enumerate(process.arcs)}
    matrix = sympy.zeros(len(places))
    for arc in (arc for arcs in process.arcs.values() for arc in arcs):
        matrix[places[arc.source], places[arc.source]] += arc.weight
        if arc.target in places:
            matrix[places[arc.source], places[arc.target]] -= arc.weight
    started = time.process_time()
    side = sympy.ones(len(places), 1)
    if measure == "availability":
        matrix[:, 0], side = side, sympy.eye(len(places))[:, 0]
        matrix = matrix.T
    left, right = DomainMatrix.from_Matrix(matrix).unify(DomainMatrix.from_Matrix(side))
    above, below = left.solve_den(right)
    wanted = [0] if measure == "mtsf" else [at for node, at in places.items() if record.states[node].works]
    answer = sum(above.to_Matrix()[at] for at in wanted) / left.domain.to_sympy(below)
    seconds = time.process_time() - started
    words = identifiers(each.name for each in record.parameters)
    at = point(words.values())
    return seconds, [str(answer.xreplace({each.symbol: at[words[each.name]] for each in record.parameters}))]


def run(limit: float, function: str, *arguments: object) -> dict | None:
    """None for a time-out."""
    command = [sys.executable, __file__, "--job", json.dumps([function, *arguments], default=str)]
    allowed = math.ceil(limit) + 2  # with the imports
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (allowed, allowed)),
    )
    if done.returncode in (-signal.SIGXCPU, -signal.SIGKILL):
        return None
    done.check_returncode()
    return json.loads(done.stdout.splitlines()[-1])


def best(runs: list[dict | None]) -> dict | None:
    return min(filter(None, runs), key=lambda each: each["seconds"], default=None)


def total(runs: list[dict | None], limit: float, answers: list[str]) -> tuple[float, str]:
    """A time-out counts as the limit, so the total is then a lower bound."""
    for each, answer in zip(runs, answers):
        assert each is None or each["answers"] == [answer], "the answers differ"
    seconds = sum(each["seconds"] if each else limit for each in runs)
    return seconds, f"{seconds:.2f}" if all(runs) else f"> {seconds:.0f} (time-out)"


def files(name: str, folder: Path) -> tuple[Path, Path]:
    own, prism = folder / "model.yaml", folder / "model.prism"
    if "(" in name:
        own.write_text(family(name).yaml())
        prism.write_text(family(name).prism())
        return own, prism
    symrel.export(name, prism)
    lines = [it.split(" = ")[0] + ";" if it.startswith("const") else it for it in prism.read_text().splitlines()]
    prism.write_text(
        "\n".join(lines).replace('rewards "mtsf"', 'rewards "time"').replace('label "up"', 'label "works"')
    )
    return Path(name), prism


def symbolic(folder: Path, limit: float) -> None:
    print("| model | symrel, s | Storm, s | sympy, s | Storm / symrel |\n|---|--:|--:|--:|--:|")
    ratios = []
    for name in COMPARED:
        own, prism = files(name, folder)
        ours = best([run(limit, "by_symrel", own, "") for _ in range(5)])
        queries = PROPERTIES | ({} if "(" in name else {"availability": 'S=? ["works"]'})
        storm = [
            best([run(limit, "by_storm", prism, queries[it], solver, False) for solver in ("default", "elimination")])
            for it in MEASURES
        ]
        seconds, text = total(storm, limit, ours["answers"])
        plain = total([run(limit, "by_sympy", own, each) for each in MEASURES], limit, ours["answers"])[1]
        ratios.append(seconds / ours["seconds"])
        print(
            f"| {name} | {ours['seconds']:.4f} | {text} | {plain} | {'> ' * (not all(storm))}{ratios[-1]:.0f} |",
            flush=True,
        )
    print(
        f"\nGeometric mean: {math.prod(ratios) ** (1 / len(ratios)):.0f}\n\n"
        "| model | symrel, s | peak MB |\n|---|--:|--:|"
    )
    for name in LARGE:
        ours = run(120, "by_symrel", files(name, folder)[0], "")
        print(
            f"| {name} | {ours['seconds']:.2f} | {ours['megabytes']:.0f} |" if ours else f"| {name} | time-out | |",
            flush=True,
        )


def short(folder: Path, limit: float) -> None:
    print("\n| MTSF of | short form, s | size | Storm, s | Storm / symrel |\n|---|--:|--:|--:|--:|")
    for name in SHORT:
        own, prism = files(name, folder)
        ours = run(120, "by_short_form", own)
        storm = best(
            [run(limit, "by_storm", prism, PROPERTIES["mtsf"], it, False) for it in ("default", "elimination")]
        )
        seconds, bound = (storm["seconds"], "") if storm else (limit, "> ")
        times = f"{bound}{seconds:.0f} | {bound}{seconds / ours['seconds']:.0f}"
        print(f"| {name} | {ours['seconds']:.2f} | {ours['answers'][0]:,} | {times} |", flush=True)


def numeric(folder: Path, cluster: Path | None, limit: float) -> None:
    print("\n| model, in numbers | symrel, s | Storm exact, s |\n|---|--:|--:|")
    cases = {"birth(3000)": (family("birth(3000)").prism({"l": "0.001", "m": "4"}), PROPERTIES["availability"])}
    cases["ladder of 3,000 states"] = (
        family("ladder(1000)").prism({"l1": "1", "l2": "0.5", "m1": "2", "m2": "3"}),
        PROPERTIES["availability"],
    )
    if cluster:
        cases["cluster, N=4"] = cluster.read_text().replace("const int N;", "const int N = 4;"), 'S=? ["premium"]'
    for name, (text, query) in cases.items():
        (folder / "model.prism").write_text(text)
        (folder / "model.props").write_text(query)
        ours = run(120, "by_symrel", folder / "model.prism", folder / "model.props")
        storm = best(
            [run(limit, "by_storm", folder / "model.prism", query, it, True) for it in ("default", "elimination")]
        )
        print(f"| {name} | {ours['seconds']:.2f} | {total([storm], limit, ours['answers'])[1]} |", flush=True)


def main() -> None:
    sys.set_int_max_str_digits(0)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run of Storm or sympy")
    parser.add_argument("--cluster", type=Path, help="cluster.prism of the Quantitative Verification Benchmark Set")
    parser.add_argument("--only", choices=["symbolic", "short", "numeric"])
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        function, *arguments = json.loads(options.job)
        seconds, answers = globals()[function](*arguments)
        print(
            json.dumps(
                {
                    "seconds": seconds,
                    "answers": answers,
                    "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
                }
            )
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        if options.only in (None, "symbolic"):
            symbolic(Path(folder), options.limit)
        if options.only in (None, "short"):
            short(Path(folder), options.limit)
        if options.only in (None, "numeric"):
            numeric(Path(folder), options.cluster, options.limit)


if __name__ == "__main__":
    main()

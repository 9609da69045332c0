"""The cost of general clocks: three-state and four-state models of each kind of region, under each kind of law.

    python benchmarks/clocks.py [WORD…]

Each figure is CPU time over that of importing sympy. The words choose the models by name.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction

from sympy import Rational, Symbol

from symrel.model.record import ModelRecord
from symrel.readers.entries import read_document
from symrel.readers.yaml.model_reader import read_model
from symrel.results.solution import solution_of
from symrel.results.values import values_of

PARAMETERS = {"λ": 0.05, "μ": 0.7, "a": 1.5, "b": 2.3, "c": 2.2, "d": 11, "h": 0.6, "k": 4.5}
#: for each kind, three laws
LAWS = {
    "weibull": ("weibull(a, b)", "weibull(c, d)", "weibull(h, k)"),
    "lognormal": ("lognormal(h, a)", "lognormal(b, h)", "lognormal(a, h)"),
    "inverse-gaussian": ("inverse_gaussian(a, b)", "inverse_gaussian(d, c)", "inverse_gaussian(k, d)"),
    "gamma": ("gamma(a, b)", "gamma(c, h)", "gamma(k, b)"),
    "uniform": ("uniform(h, b)", "uniform(a, d)", "uniform(h, k)"),
    "mixed": ("lognormal(h, a)", "weibull(c, d)", "deterministic(k)"),
}
REGIONS = {
    "one": ["0 -> 1: λ", "1 -> 0: x", "1 -> 2: λ", "2 -> 1: x"],
    "race": ["0 -> 1: y", "1 -> 0: {clock: x, restart: [y, z]}", "1 -> 2: {clock: y, restart: [x]}", "2 -> 1: x",
             "1 -> 3: z", "3 -> 0: μ"],
    "shared": ["0 -> 1: λ", "0 -> 2: x", "0 -> 3: y", "1 -> 2: x", "1 -> 3: y", "1 -> 2: μ", "2 -> 0: μ", "3 -> 0: z"],
    "cycle": ["0 -> 1: λ", "1 -> 0: μ", "1 -> 2: λ", "2 -> 1: μ", "0 -> 3: x", "1 -> 3: x", "2 -> 3: x", "3 -> 0: y"],
    "nested": ["0 -> 1: x", "0 -> 2: y", "1 -> 2: y", "1 -> 3: μ", "2 -> 0: z", "3 -> 0: μ"],
    "nested-twice": ["0 -> 1: x", "0 -> 2: y", "0 -> 2: z", "1 -> 2: z", "1 -> 3: y", "1 -> 2: λ", "3 -> 2: z",
                     "3 -> 2: μ", "2 -> 0: μ"],
}  # fmt: skip


def model_of(region: str, kind: str) -> ModelRecord:
    states = sorted({int(step[at]) for step in REGIONS[region] for at in (0, 5)})
    lines = [
        f"parameters: {PARAMETERS}",
        f"clocks: {dict(zip('xyz', LAWS[kind]))}",
        f"states: { ({state: 'failed' if state == 2 else 'up' for state in states}) }",
        "transitions:",
        *(f"  - {step}" for step in REGIONS[region]),
    ]
    return read_model(read_document("\n".join(lines)), None)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def costs(region: str, kind: str) -> tuple[list[float], Fraction]:
    """Of the values; of ten more points, along a rate and along a law's argument; of a derivative; of the formulas."""
    model, names = model_of(region, kind), ["mtsf", "availability"]

    def values(**changes: Rational) -> list[Fraction]:
        solved = values_of(model, names, {Symbol(name): value for name, value in changes.items()})
        return [solved.value(each) for each in names]

    solution = solution_of(model, "explicit", names)
    return [
        seconds(values),
        seconds(lambda: [values(μ=Rational(at, 7)) for at in range(1, 11)]),
        seconds(lambda: [values(a=1 + Rational(at, 13)) for at in range(1, 11)]),
        seconds(lambda: [values_of(model, names).slope(each, Symbol("a")) for each in names]),
        seconds(lambda: [solution.exact(each) for each in names]),
    ], values()[0]


def main(words: list[str]) -> None:
    subprocess.run([sys.executable, "-c", "import sympy"], check=True)
    unit = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(f"In units of importing sympy ({unit:.2f} s)\n")
    print("| region | laws | values | 10 rates | 10 laws | derivative | formulas | MTSF |\n|---|---|" + "--:|" * 6)
    for region in REGIONS:
        for kind in LAWS:
            if all(word in (region, kind) for word in words):
                found, mtsf = costs(region, kind)
                cells = " | ".join(f"{each / unit:.2f}" for each in found)
                print(f"| {region} | {kind} | {cells} | {float(mtsf):.14g} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

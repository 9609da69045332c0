"""`symrel solve --numeric` on large grids, beside a script that solves the same chain with SciPy's sparse solver."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

RATES = {"mild": ("0.0113", "1.07"), "stiff": ("1e-4", "1000")}
MODEL = """
parameters: {{λ: {failure}, μ: {repair}}}
variables: {{a: 0..{n}, b: 0..{n}}}
failed: a + b > 20
rules:
  - {{when: a < {n}, rate: ({n} - a) λ, then: a += 1}}
  - {{when: b < {n}, rate: ({n} - b) λ, then: b += 1}}
  - {{when: a > 0, rate: μ a, then: a -= 1}}
  - {{when: b > 0, rate: μ b, then: b -= 1}}
"""


def with_scipy(n: int, failure: float, repair: float) -> float:
    """The unavailability from π Q = 0, with π_0 = 1 in place of the first equation."""
    import numpy
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    broken = numpy.arange(n + 1)
    group = sparse.diags([repair * broken[1:], failure * (n - broken[:-1])], [-1, 1])
    rates = sparse.kronsum(group, group)
    flows = (rates - sparse.diags(numpy.ravel(rates.sum(1)))).T.tocsc()
    weights = numpy.append(1, spsolve(flows[1:, 1:], -flows[1:, 0]))
    return weights[numpy.add.outer(broken, broken).ravel() > 20].sum() / weights.sum()


def exactly(n: int, failure: Fraction, repair: Fraction) -> Fraction:
    """The units are independent, so the number of broken ones is binomial."""
    weights = [Fraction(1)]
    for k in range(2 * n):
        weights.append(weights[-1] * (2 * n - k) / (k + 1) * failure / repair)
    return sum(weights[21:]) / sum(weights)


def timed(*arguments: str) -> tuple[float, str]:
    """The processor time, and what is printed."""
    before, environment = sum(os.times()[2:4]), os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, env=environment)
    return sum(os.times()[2:4]) - before, done.stdout


def main() -> None:
    print("| states | rates | symrel, s | SciPy, s | ratio | symrel's error | SciPy's error |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    for n in (44, 315):
        for kind, (failure, repair) in RATES.items():
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "grid.yaml")
                path.write_text(MODEL.format(n=n, failure=failure, repair=repair), encoding="utf-8")
                command = ["solve", str(path), "--numeric", "--measure", "unavailability", "--json"]
                # in turns, so that other work on the machine disturbs both alike
                runs = [(timed("-m", "symrel", *command), timed(__file__, str(n), failure, repair)) for _ in range(5)]
            (ours, output), (theirs, printed) = map(min, zip(*runs))
            right = exactly(n, Fraction(failure), Fraction(repair))
            values = json.loads(output)["measures"]["unavailability"]["value"], float(printed)
            errors = " | ".join(f"{float(abs(Fraction(each) / right - 1)):.0e}" for each in values)
            print(
                f"| {(n + 1) ** 2:,} | {kind} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} | {errors} |",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(with_scipy(int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])))
    else:
        main()

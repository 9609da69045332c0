"""Exported Python and large tables, beside sympy's lambdify and a batched linear solve."""

from __future__ import annotations

import runpy
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy
import sympy
from families import family

import symrel
from symrel.notation.names import identifiers
from symrel.process.exploration import NONE, build_process

POINTS = 1_000_000
CLOCKED = (
    ("cold-standby", "availability", {"repair": "deterministic(T)"}, {"T": 2}),
    ("cold-standby", "mtsf", {"repair": "deterministic(T)"}, {"T": 2}),
    ("rejuvenation", "availability", {}, {}),
    ("age-replacement", "availability", {}, {}),
    ("age-replacement", "mtsf", {}, {}),
)


def seconds(function) -> float:
    return min(timeit.repeat(function, number=1, repeat=3))


def linear_solver(record, arrays: dict) -> Callable[[], numpy.ndarray]:
    """The function that fills the generators at all points, and solves them for the availability."""
    process, size = build_process(record, NONE, 20), len(record.states)
    arcs = [(it, sympy.lambdify(list(arrays), it.weight, dummify=True)) for own in process.arcs.values() for it in own]

    def solved(start: int) -> numpy.ndarray:
        block = [each[start : start + 10_000] if numpy.ndim(each) else each for each in arrays.values()]
        matrix = numpy.zeros((10_000, size, size))
        for arc, rate in arcs:
            flow = rate(*block)
            matrix[:, arc.target, arc.source] += flow
            matrix[:, arc.source, arc.source] -= flow
        matrix[:, 0] = 1
        return numpy.linalg.solve(matrix, numpy.eye(size)[None, :, :1])[..., 0] @ [it.works for it in record.states]

    return lambda: numpy.concatenate(list(map(solved, range(0, max(map(numpy.size, arrays.values())), 10_000))))


def markov() -> None:
    print("| availability of | exported, s | lambdify / exported | linear solve / exported |\n|---|--:|--:|--:|")
    random = numpy.random.default_rng(1)
    for name in ("kidney", "self-indicating"):
        model = symrel.load(name)
        record, result = model._record, symrel.solve(model)["availability"]
        # every rate varies; branch probabilities and costs keep their values
        rates = set().union(*(each.free_symbols for each in record.expressions()))
        rates -= {member for each in record.constraints for member in each.members}
        arrays = {k: float(v) * (random.uniform(0.5, 2, POINTS) if k in rates else 1) for k, v in record.values.items()}
        with tempfile.TemporaryDirectory() as folder:
            symrel.export(model, Path(folder, "model.py"))
            exported = runpy.run_path(str(Path(folder, "model.py")))["availability"]
        words = identifiers(map(str, arrays))
        plain = sympy.lambdify(list(arrays), result._quantity.exact.expr(), cse=True, dummify=True)
        ways = [
            partial(exported, **{words[str(k)]: v for k, v in arrays.items()}),
            partial(plain, *arrays.values()),
            linear_solver(record, arrays),
        ]
        assert all(numpy.allclose(each(), ways[0](), rtol=1e-10) for each in ways)
        own, lambdified, solved = map(seconds, ways)
        print(f"| {name} | {own:.3f} | {lambdified / own:.1f} | {solved / own:.0f} |")


def under_clocks() -> None:
    print("\n| measure | clock | exported, s | lambdify, s | exported / lambdify |\n|---|---|--:|--:|--:|")
    random = numpy.random.default_rng(1)
    for name, measure, laws, values in CLOCKED:
        model = symrel.load(name, laws=laws, values=values)
        record, result = model._record, symrel.solve(model, measures=measure)[measure]
        fixed = {member for each in record.constraints for member in each.members}
        varied = [k for k in record.values if k in result.expr.free_symbols]
        arrays = {k: float(record.values[k]) * (1 if k in fixed else random.uniform(0.5, 2, POINTS)) for k in varied}
        with tempfile.TemporaryDirectory() as folder:
            symrel.export(model, Path(folder, "model.py"), measures=measure)
            exported = runpy.run_path(str(Path(folder, "model.py")))[measure]
        words = identifiers(map(str, record.values))
        plain = sympy.lambdify(varied, result.expr, ["scipy", "numpy"], cse=True, dummify=True)
        ways = partial(exported, **{words[str(k)]: v for k, v in arrays.items()}), partial(plain, *arrays.values())
        assert numpy.allclose(ways[0](), ways[1](), rtol=1e-6)
        own, lambdified = map(seconds, ways)
        law = next(str(each.law.name) for each in record.clocks if not each.law.phases())
        print(f"| {measure} of {name} | {law} | {own:.3f} | {lambdified:.3f} | {own / lambdified:.1f} |")


def large_table() -> None:
    """From the model, which is read already, to the cells; and from the generator's arcs to the same."""
    print("\n| table of 100 × 100 | symrel, s | linear solve, s | ratio |\n|---|--:|--:|--:|")
    for name, first, second in (("priority(4)", "l1", "m2"), ("grid(3)", "l1", "m2")):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.yaml").write_text(family(name).yaml())
            model = symrel.load(Path(folder, "model.yaml"))
        model = model.changed(values={str(k): f"{2 + at}/7" for at, k in enumerate(model.parameters)})
        over = {first: "0.1..2:100", second: "1..5:100"}
        grid = dict(zip(over, numpy.meshgrid(numpy.linspace(0.1, 2, 100), numpy.linspace(1, 5, 100), indexing="ij")))
        arrays = {k: grid[str(k)].ravel() if str(k) in grid else float(v) for k, v in model._record.values.items()}

        def tabulated(model: symrel.Model = model, over: dict = over) -> list:
            return symrel.table(model, "availability", over).values

        solver = linear_solver(model._record, arrays)
        assert len(model._record.states) == 16 and numpy.allclose(numpy.ravel(tabulated()), solver(), rtol=1e-11)
        own, solved = seconds(tabulated), seconds(solver)
        print(f"| availability of {name} | {own:.3f} | {solved:.3f} | {own / solved:.1f} |")


if __name__ == "__main__":
    markov()
    under_clocks()
    large_table()

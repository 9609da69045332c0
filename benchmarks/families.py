"""Families of Markov models, each as a model file for symrel, a PRISM file for Storm, and a matrix for sympy."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple


class Family(NamedTuple):
    parameters: list[str]
    #: name -> its largest value
    variables: dict[str, int]
    #: (conditions that must all hold, rate, variable, step)
    rules: list[tuple[list[str], str, str, int]]
    #: conditions, any of which is a failure
    failed: list[str]

    def yaml(self) -> str:
        lines = [f"parameters: [{', '.join(self.parameters)}]", "variables:"]
        lines += [f"  {name}: 0..{top}" for name, top in self.variables.items()]
        lines += [f"failed: {' or '.join(self.failed)}", "rules:"]
        lines += [
            f"  - {{when: {' and '.join(when)}, rate: {rate}, then: {x} += {step}}}"
            for when, rate, x, step in self.rules
        ]
        return "\n".join(lines)

    def prism(self, values: dict[str, str] | None = None) -> str:
        lines = [
            "ctmc",
            *(f"const double {each}{f' = {values[each]}' if values else ''};" for each in self.parameters),
            "module m",
        ]
        lines += [f"{name} : [0..{top}] init 0;" for name, top in self.variables.items()]
        lines += [f"[] {' & '.join(when)} -> {rate} : ({x}'={x}{step:+});" for when, rate, x, step in self.rules]
        lines += ["endmodule", f'label "failed" = {" | ".join(self.failed)};', 'rewards "time" true : 1; endrewards']
        return "\n".join(lines).replace("==", "=")


def birth(n: int) -> Family:
    return Family(
        ["l", "m"], {"x": n}, [([f"x < {n}"], f"({n} - x)*l", "x", 1), (["x > 0"], "m", "x", -1)], [f"x == {n}"]
    )


def chain(n: int) -> Family:
    rules = [([f"x == {i}"], f"l{i}", "x", 1) for i in range(n)] + [
        ([f"x == {i + 1}"], f"m{i}", "x", -1) for i in range(n)
    ]
    return Family([rule[1] for rule in rules], {"x": n}, rules, [f"x == {n}"])


def priority(n: int) -> Family:
    rules = [([f"x{i} == 0"], f"l{i}", f"x{i}", 1) for i in range(n)]
    rules += [([f"x{i} == 1", *(f"x{j} == 0" for j in range(i))], f"m{i}", f"x{i}", -1) for i in range(n)]
    return Family(
        [rule[1] for rule in rules],
        {f"x{i}": 1 for i in range(n)},
        rules,
        [" + ".join(f"x{i}" for i in range(n)) + f" == {n}"],
    )


def grid(n: int) -> Family:
    rules = [([f"x < {n}"], f"({n} - x)*l1", "x", 1), ([f"y < {n}"], f"({n} - y)*l2", "y", 1)]
    rules += [(["x > 0"], "m1", "x", -1), (["x == 0", "y > 0"], "m2", "y", -1)]
    return Family(["l1", "l2", "m1", "m2"], {"x": n, "y": n}, rules, [f"x == {n}", f"y == {n}"])


def ladder(n: int) -> Family:
    """A queue of n places whose server passes through three conditions, and works in the first two."""
    rules = [
        ([f"x < {n - 1}"], "l1", "x", 1),
        (["x > 0", "y < 2"], "m1", "x", -1),
        (["y < 2"], "l2", "y", 1),
        (["y == 2"], "m2", "y", -2),
    ]
    return Family(["l1", "l2", "m1", "m2"], {"x": n - 1, "y": 2}, rules, [f"x == {n - 1}"])


FAMILIES: dict[str, Callable[[int], Family]] = {each.__name__: each for each in (birth, chain, priority, grid, ladder)}


def family(name: str) -> Family:
    """Such as grid(3)."""
    word, size = name.rstrip(")").split("(")
    return FAMILIES[word](int(size))

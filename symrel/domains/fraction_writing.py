"""A writer of fractions that knows the habits of one model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from symrel.algebra.compact import FractionWriter
from symrel.algebra.field import Field
from symrel.model.record import ModelRecord
from symrel.notation.functions import Transform
from symrel.process.exploration import Process
from symrel.process.regions import exit_rate


def fraction_writer(
    model: ModelRecord,
    field: Field,
    order: Mapping[Symbol, int],
    processes: Iterable[Process] = (),
    groups: Iterable[Sequence[Expr]] = (),
    leading: Iterable[Symbol] = (),
) -> FractionWriter:
    """It keeps the processes' exit rates together, and writes a chance and its complement as the model does."""
    rates: set[Expr] = set()
    for process in processes:
        for node, arcs in list(process.arcs.items())[:60]:
            rates.update(arc.weight for arc in arcs)
            rates.update([] if process.holding else [exit_rate(process, node)])
    named = list(
        {
            frozenset(it): it for it in (*(each.members for each in model.constraints if each.total == 1), *groups)
        }.values()
    )
    chances = [it.symbol for it in model.parameters if it.range == "probability"]
    chances = [each for each in chances if not any(each in group for group in named)]
    chances += [each for each in field.generators if isinstance(each, Transform) and each.args[1] == 0]
    chances += [each for each in field.generators if isinstance(each, sympy.exp)]
    factors = {factor for each in rates for factor in sympy.Mul.make_args(each) if factor.is_Add}
    sums = [field(each) for each in sorted(factors, key=sympy.default_sort_key)]
    return FractionWriter(field, order, [(each, 1 - each) for each in chances], sums, named, leading)

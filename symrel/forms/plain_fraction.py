"""The plain reduced fraction, which no short form may be longer than."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from symrel.algebra.compact import FractionWriter
from symrel.algebra.field import Field
from symrel.forms.products import Factoring, Product, expanded_terms
from symrel.model.record import Model
from symrel.notation.functions import Transform
from symrel.notation.tree import Node, walk
from symrel.notation.written import Written, size_of
from symrel.process.exploration import Process
from symrel.process.regions import exit_rate

_MOST_TERMS = 60
_SPECIAL = ("erf", "erfc", "uppergamma", "lowergamma", "Ei", "expint", "polygamma")


def fraction_writer(
    model: Model,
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


def may_be_plain(value: Product, size: int) -> bool:
    """Could the reduced fraction have about this size, or less?"""
    if expanded_terms(value) + expanded_terms(value, -1) > 20 * _MOST_TERMS:
        return False
    symbols = 0
    for factor in value.powers:
        if factor.rank[0] > _MOST_TERMS:
            return False
        symbols += 1 if factor.atom is not None else sum(max(1, sum(map(bool, it))) for it in factor.poly.monoms())
    return symbols <= 1.5 * (size + 2)


def plain_fraction(value: Product, factoring: Factoring, writer: FractionWriter) -> Node:
    return writer.write(factoring.field.ratio(factoring.polynomial(value), factoring.polynomial(value, -1)))


def is_better(plain: Node, short: Written, margin: int = 1) -> bool:
    """One fraction with nothing to look up is worth an operation more."""
    return size_of(plain) <= short.size() + margin


def reads_better_named(node: Node) -> bool:
    """Does it hold an integral, a sum over roots, or a special function?"""
    return any(each.op in ("integral", "roots") or (each.op == "call" and each.leaf in _SPECIAL) for each in walk(node))

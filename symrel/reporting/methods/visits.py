"""The mean numbers of visits to the regeneration points, in the kernel's symbols."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping

import sympy
from sympy import Expr, S, Symbol

from symrel.kernel.balance import TooLong, substitutions
from symrel.kernel.kernel_routes import Route
from symrel.kernel.stays import START
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.reporting.blocks import Block, Equation, Paragraph
from symrel.reporting.methods.kernel_symbols import KernelSymbols

_MOST_OPERATIONS = 40  # in one coefficient
Chain = dict[int, dict[int, Expr]]


def chain_of(symbols: KernelSymbols, weight: Callable[[Route], Expr]) -> Chain:
    """Each regeneration point's weights to its targets, and a row for START if there are several initial states.

    Routes into the stop keep their targets, which have no row.
    """
    kernel, chain = symbols.kernel, {}
    for point, routes in kernel.routes.items():
        chain[point] = {
            it.target: sympy.Add(*(weight(each) for each in routes if each.target == it.target)) for it in routes
        }
    return chain | ({START: dict(kernel.process.initial)} if len(kernel.process.initial) > 1 else {})


def start_of(symbols: KernelSymbols, chain: Chain) -> int:
    return START if START in chain else next(iter(symbols.kernel.process.initial))


def _visits(chain: Chain, base: int, name: Callable[[int], Symbol]) -> dict[int, Expr]:
    """The mean visits to each other point, in terms of those before it. Raises TooLong."""
    steps = substitutions(chain, dict.fromkeys(chain, S.One), base, lambda it: sympy.count_ops(it) > _MOST_OPERATIONS)
    return {
        node: sympy.Add(*(weight * (1 if i == base else name(i)) for i, weight in terms.items())) / divisor
        for node, terms, divisor in steps
    }


def written_out(chain: Chain, base: int, most: int) -> dict[int, Expr] | None:
    """The mean visits to each point in the weights alone; None if they take more than `most` operations."""
    found = {base: S.One}
    try:
        for node, expr in _visits(chain, base, lambda at: Symbol(f"#{at}")).items():
            found[node] = expr.xreplace({Symbol(f"#{at}"): each for at, each in found.items()})
            if sum(map(sympy.count_ops, found.values())) > most:
                return None
    except TooLong:
        return None
    return found


def named_visits(symbols: KernelSymbols, chain: Chain, base: int, stem: str) -> Generator[Block, None, dict[int, Expr]]:
    """Prints the visits, or else the equations that they solve, and returns what stands for each."""
    known = {at: S.One if at == base else Symbol(stem + symbols.letters.words[at]) for at in chain}
    once = "" if base == START else f"It is 1 for {symbols.study.states([base])}. "
    try:
        formulas = _visits(chain, base, known.__getitem__)
        yield Paragraph(f"{once}For the other points," if once else "Then")
    except TooLong:
        formulas = {j: sympy.Add(*(known[i] * chain[i].get(j, 0) for i in chain)) for j in chain if j != base}
        yield Paragraph(f"{once}These numbers solve the linear equations")
    yield from (Equation(tree.name(known[at]), [symbols.tree(expr)], group="visits") for at, expr in formulas.items())
    return known


def total(symbols: KernelSymbols, visits: Mapping[int, Expr], amount: Callable[[int], Expr]) -> Node:
    """Σ visits × amount, in the order of the states."""
    return tree.total(symbols.tree(visits[at] * amount(at)) for at in sorted(visits) if at != START)


def escape(symbols: KernelSymbols, chain: Chain, visits: Mapping[int, Expr], base: int) -> Node:
    """1 minus the probability of a return to the base."""
    returns = total(symbols, visits, lambda at: chain[at].get(base, S.Zero))
    return tree.total([tree.ONE, *map(tree.negated, tree.terms_of(returns))])


def best_base(chain: Chain) -> int:
    """The point from which the visits are shortest to write."""

    def size(base: int) -> float:
        try:
            return sum(map(sympy.count_ops, _visits(chain, base, lambda at: Symbol(f"#{at}")).values()))
        except TooLong:
            return float("inf")

    return min(list(chain)[:12], key=size)

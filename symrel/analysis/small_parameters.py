"""Which parameters a leading term takes as small."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symrel.algebra.graphs import distances
from symrel.errors import InvalidInput
from symrel.model.changes import exponentials_as_rates, moved
from symrel.model.multiples import with_values_in
from symrel.model.record import ModelRecord
from symrel.model.validation import is_sound


def failure_rates(model: ModelRecord) -> list[Symbol]:
    """One parameter from each term of the rates that lead away from the start and towards failure.

    It is no count or share, and of the others the one that repairs do not have, or else the smallest.
    """
    onwards, backwards = _rates(model)
    excluded, in_repairs = _counts_and_shares(model), set().union(*(each.free_symbols for each in backwards))
    sizes: dict[Symbol, list[Expr]] = {}
    # a share of a repair's rate, as in μ h beside μ (1 − h), is a repair that goes wrong
    botched: dict[Symbol, bool] = {}
    for term in (each for rate in onwards for each in sympy.Add.make_args(sympy.expand(rate))):
        if factors := [each for each in term.free_symbols - excluded if term.subs(each, 0) == 0]:
            best = min(factors, key=lambda each: (each in in_repairs, model.values.get(each, 1), model.order[each]))
            sizes.setdefault(best, []).append(abs(with_values_in(term, model.values)))
            is_share = bool(term.free_symbols & excluded) or abs(term.as_coeff_Mul()[0]) < 1
            botched[best] = botched.get(best, True) and is_share and best in in_repairs
    sizes = {symbol: each for symbol, each in sizes.items() if not botched[symbol]} or sizes
    if not sizes:
        raise InvalidInput(
            "no failure rate is evident in this model", "Name the small parameters with --small.", model.file
        )
    # a step as quick as a repair, and far quicker than a failure, is a switch-over or a detection
    failures = [each for values in sizes.values() for each in values if each.is_positive]
    repairs = [value for each in backwards if (value := with_values_in(each, model.values)).is_positive]
    quick = max(100 * min(failures), min(repairs)) if failures and repairs else sympy.oo
    slow = [symbol for symbol, values in sizes.items() if not all(it.is_number and it >= quick for it in values)]
    return sorted(slow, key=model.order.__getitem__)


def _rates(model: ModelRecord) -> tuple[list[Expr], list[Expr]]:
    """Those that lead towards failure, and those that lead back towards the start."""
    timed = [step for step in exponentials_as_rates(model).transitions if not step.bare and step.rate != 0]
    steps = [step for step in timed if step.source not in model.failed]
    depth = _distances([(step.source, step.target) for step in steps], list(model.initial))
    left = _distances([(step.target, step.source) for step in steps], list(model.failed))
    onwards: dict[Expr, None] = {}
    backwards: dict[Expr, None] = {}
    for step in (each for each in timed if each.rate is not None):
        deeper = step.target in model.failed or depth.get(step.target, 0) > depth.get(step.source, 0)
        if deeper and left.get(step.target, math.inf) < left.get(step.source, 0):
            onwards[step.rate] = None
        elif depth.get(step.target, math.inf) < depth.get(step.source, 0):
            backwards[step.rate] = None
    return list(onwards), list(backwards)


def _counts_and_shares(model: ModelRecord) -> set[Symbol]:
    """What is added to a pure number has no unit, as n in (n − 1)λ and c in (1 − c)λ. So has a branch probability."""
    if model.discrete:
        return {each for each in model.order if not _can_vanish(model, [each])}
    found = {each.symbol for each in model.parameters if each.range != "positive"}
    found.update(each for step in model.transitions for each in step.probability.free_symbols)
    for total in (each for expr in model.expressions() for each in expr.atoms(sympy.Add)):
        for term in total.args:
            for symbol in term.free_symbols:
                ratios = (each * symbol / term for each in total.args if not each.has(symbol))
                if any(it.is_Integer or (it.is_Rational and it < 0) for it in ratios):
                    found.add(symbol)
    return found


def _can_vanish(model: ModelRecord, small: Sequence[Symbol]) -> bool:
    values = dict(model.values)
    for each in small:
        values |= moved(model, each, (values.get(each) or sympy.S.One) / 10**30, values)
    return is_sound(model, values)


def require_small(model: ModelRecord, small: Sequence[Symbol]) -> None:
    if not _can_vanish(model, small):
        culprits = [each for each in small if not _can_vanish(model, [each])] or small
        raise InvalidInput(
            f"{', '.join(map(str, culprits))} cannot be small: near 0, a rate is negative or a law is no distribution",
            "Name other small parameters with --small.",
            model.file,
        )


def _distances(edges: list[tuple[int, int]], starts: list[int]) -> dict[int, int]:
    graph: dict[int, list[int]] = {}
    for source, target in edges:
        graph.setdefault(source, []).append(target)
    return distances(graph, starts)


def with_small_first(model: ModelRecord, small: Sequence[Symbol]) -> ModelRecord:
    """The last of a sum of branch probabilities is written through the others, so it must not be a small one."""
    tied = [each.members for each in model.constraints if set(each.members).intersection(small)]
    if any(set(each) <= set(small) for each in tied):
        raise InvalidInput("all the branch probabilities of one sum cannot be small", "Leave one out of --small.")
    return (
        replace(model, parameters=tuple(sorted(model.parameters, key=lambda it: it.symbol not in small)))
        if tied
        else model
    )

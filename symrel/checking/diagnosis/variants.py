"""Other systems that a paper may have solved in place of the model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from sympy import S

from symrel.algebra.graphs import reachable
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.function_kinds import Kind, functions_in, is_call
from symrel.checking.verdicts import Cause
from symrel.model.record import MTSF, ModelRecord, Reward
from symrel.notation import tree
from symrel.notation.tree import Node

NO_REPAIR = Cause("no-repair", ["It was computed with every repair rate set to 0, so that no unit is ever repaired."])
RESTARTS = Cause("restart-all", ["It is right if every transition restarts every clock, as with `restart: all`."])


def variants(context: Context, subject: Node) -> Iterator[tuple[Cause, Context]]:
    is_about_failure = (
        MTSF in tree.symbols_in(subject)
        or any(is_call(each, "reliability") for each in tree.walk(subject))
        or any(each.kind in (Kind.RECURSION, Kind.FAILURE) and each.of == "mtsf" for each in functions_in(subject))
    )
    for cause in (NO_REPAIR, RESTARTS) if is_about_failure else (RESTARTS,):
        if (other := _variant(context, cause.kind)) is not None:
            yield cause, other


@lru_cache(maxsize=8)
def _variant(context: Context, kind: str) -> Context | None:
    model = (_without_repair if kind == NO_REPAIR.kind else _restarting)(context.model)
    return None if model is None else Context(model, context.claims, about_laws=context.about_laws)


def _without_repair(model: ModelRecord) -> ModelRecord | None:
    """A repair is a step, before failure, back to a state that is no further from the start and leads here again."""
    graph = {
        at: [model.transitions[it].target for it in own if at not in model.failed]
        for at, own in enumerate(model.leaving)
    }
    distances = dict.fromkeys(order := list(model.initial), 0)
    for state in order:
        for target in (each for each in graph[state] if each not in distances):
            distances[target] = distances[state] + 1
            order.append(target)
    repairs = {
        at
        for at, step in enumerate(model.transitions)
        if step.source in distances and step.source not in model.failed and step.target not in model.failed
        if distances[step.target] < distances[step.source] and step.source in reachable(graph, [step.target])
    }
    if not repairs or any(model.transitions[at].bare for at in repairs):
        return None
    clocks = {model.transitions[at].clock for at in repairs} - {None}
    rates = [it.rate for at, it in enumerate(model.transitions) if it.rate is not None and at in repairs]
    others = [it.rate for at, it in enumerate(model.transitions) if it.rate is not None and it.target in model.failed]
    zeros = {it: S.Zero for rate in rates for it in rate.free_symbols if rate.xreplace({it: S.Zero}) == 0}
    zeros = {it: zero for it, zero in zeros.items() if all(rate.xreplace({it: zero}) != 0 for rate in others)}
    model = model.mapped(lambda expr: expr.xreplace(zeros))
    steps = (
        it for at, it in enumerate(model.transitions) if at not in repairs and it.clock not in clocks and it.rate != 0
    )
    kept = {name: it for name, it in model.measures.items() if isinstance(it, Reward) and not it.counts}
    return replace(model, transitions=tuple(steps), measures=kept, constraints=())


def _restarting(model: ModelRecord) -> ModelRecord | None:
    if not any(map(model.carried, model.transitions)):
        return None
    return replace(model, restarts_all=True)

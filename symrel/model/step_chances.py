"""What discrete time asks of a model: its transitions have probabilities per step, which sum to 1 at most."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sympy import Add, Dummy, Expr, Mul, S

from symrel.errors import InvalidInput, Problems
from symrel.model.record import ModelRecord
from symrel.notation.expressions import to_tree
from symrel.notation.text import as_text


def with_probability_ranges(model: ModelRecord) -> ModelRecord:
    """A parameter p is a probability if p is a chance per step or at the start, or if 1 − p is a factor of one."""
    chances = set(model.initial.values())
    if model.discrete:
        chances.update(step.rate for step in model.transitions if step.rate is not None)
    factors = {factor.as_base_exp()[0] for each in chances for factor in Mul.make_args(each)}
    parameters = (
        each._replace(range="probability")
        if each.range == "positive" and (each.symbol in chances or 1 - each.symbol in factors)
        else each
        for each in model.parameters
    )
    return replace(model, parameters=tuple(parameters))


def check_exits(model: ModelRecord, at_values: Callable[[Expr], Expr], problems: Problems) -> None:
    """Refuses a state whose probabilities sum to more than 1, at the values or whatever those that lack one are."""
    positive = {each.symbol: Dummy(positive=True) for each in model.parameters if each.range != "real"}
    seen = set()
    for state, places in zip(model.states, model.leaving):
        chances = tuple(rate for at in places if (rate := model.transitions[at].rate) is not None)
        if chances in seen:
            continue
        seen.add(chances)
        total = Add(*map(at_values, chances))
        excess = total - S.One
        if excess.is_positive if total.is_number else excess.expand().xreplace(positive).is_positive:
            shown = f"{float(total):.12g}" if total.is_number else as_text(to_tree(total, model.order))
            with problems.at(model.transitions[places[0]].line):
                raise InvalidInput(
                    f"the probabilities per step out of state {state.name} sum to {shown}, which is more than 1",
                    "Lower them. Where two things can happen in one step, write each outcome, as in p (1 - r).",
                )

"""What the parameters' values must satisfy for a model to be one, as formulas. `validation` checks given values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr

from symrel.model.record import ModelRecord


class Requirement(NamedTuple):
    """`expr` must stand in the relation `sign` to 0: ">=", ">", "=" or "!="."""

    expr: Expr
    sign: str
    #: what is wrong where it does not
    complaint: str


def requirements(model: ModelRecord) -> list[Requirement]:
    """The parameters' ranges, and then whatever those do not imply."""
    positive, found = {each.symbol for each in model.parameters if each.range != "real"}, {}
    for each in (it for it in model.parameters if it.symbol in positive):
        found[each.symbol, ">="] = f"{each.name} is negative"
        found |= (
            {(1 - each.symbol, ">="): f"the probability {each.name} is above 1"} if each.range == "probability" else {}
        )

    def is_implied(expr: Expr) -> bool:
        if expr.is_Add or expr.is_Mul:
            return (expr, ">=") in found or all(map(is_implied, expr.args))
        if expr.is_Pow:
            return is_implied(expr.base)
        return expr in positive or isinstance(expr, sympy.exp) or bool(expr.is_number and expr >= 0)

    for expr, sign, complaint in _requirements(model):
        if not expr.is_number and not (sign == ">=" and is_implied(expr)):
            found.setdefault((expr, sign), complaint)
    return [Requirement(*key, complaint) for key, complaint in found.items()]


def _requirements(model: ModelRecord) -> Iterator[Requirement]:
    def chance(expr: Expr, what: str) -> list[Requirement]:
        return [Requirement(each, ">=", f"{what} is not between 0 and 1") for each in (expr, 1 - expr)]

    for each in model.constraints:
        complaint = f"{' + '.join(map(str, each.members))} must be {float(each.total)!r}"
        yield Requirement(sympy.Add(*each.members) - each.total, "=", complaint)
    for amount in model.system.amounts if model.system else ():
        expr = amount.expr.xreplace(model.replacements)
        yield from (
            chance(expr, amount.what)
            if amount.is_probability
            else [Requirement(expr, ">=", f"{amount.what} is negative")]
        )
    for step in {(it.rate, it.probability): it for it in reversed(model.samples)}.values():
        arrow = f"{model.states[step.source].name} -> {model.states[step.target].name}"
        if step.rate is None:
            yield from chance(step.probability, f"the probability of {arrow}")
        else:
            yield Requirement(
                step.rate, ">=", f"the {'probability' if model.discrete else 'rate'} of {arrow} is negative"
            )
    for state, places in zip(model.states, model.leaving):
        if state.capacity is not sympy.S.One:
            yield Requirement(state.capacity, ">=", f"the capacity of state {state.name} is negative")
        if model.discrete:
            staying = 1 - sympy.Add(*(model.transitions[at].rate or 0 for at in places))
            yield Requirement(staying, ">=", f"the probabilities per step out of state {state.name} sum to more than 1")
    for at, weight in model.initial.items() if model.states else ():
        yield from chance(weight, f"the initial probability of state {model.states[at].name}")
    for clock in model.clocks:
        rules = [(">", clock.law.requirements()), (">=", clock.law.bounds())] if clock.law else []
        for sign, rule, expr in ((sign, *it) for sign, each in rules for it in each):
            yield Requirement(expr, sign, f"the law of '{clock.name}' is no distribution: {rule}")
        for each in clock.law.whole_arguments if clock.law else ():
            yield Requirement(
                each - sympy.floor(each), "=", f"the law of '{clock.name}' needs a whole number of stages"
            )
    powers = {it for each in model.expressions() for it in each.atoms(sympy.Pow) if it.exp.is_negative}
    for each in sorted(powers, key=sympy.default_sort_key):
        yield Requirement(each.base, "!=", f"a formula of the model divides by {each.base}, which is 0")

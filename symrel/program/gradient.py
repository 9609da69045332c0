"""The derivatives of a recorded result by all its inputs at once, by reverse accumulation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import sympy
from sympy import Expr, Symbol

from symrel.notation.expressions import to_expr
from symrel.notation.tree import CONDITIONS, call, name
from symrel.program.formula_recorder import FormulaRecorder
from symrel.program.recorder import Recorded

_ARGUMENTS = sympy.symbols("#x #y")
#: the logarithm of a base of 0 counts for nothing beside the power that it multiplies
_TINY = sympy.Rational(1, 10**300)


def gradient(recorder: FormulaRecorder, result: Recorded) -> dict[Symbol, Recorded]:
    """The derivative by each symbol that the result depends on, as further steps of the same recorder.

    The adjoint of a step is the derivative of the result by it. Each step hands its adjoint on to its operands.
    """
    steps = recorder.behind([result])
    moving: set[Recorded] = set()
    for step in steps:
        if isinstance(step.leaf, Symbol) or (
            step.op not in (*CONDITIONS, "exact") and not moving.isdisjoint(step.operands)
        ):
            moving.add(step)
    terms, found = {result: [recorder.one]}, {}
    # In a branch that is not taken, the adjoint is 0 and the steps may not be numbers.
    in_branch: set[Recorded] = set()
    for step in (each for each in reversed(steps) if each in moving and each in terms):
        adjoint = recorder.total(terms.pop(step))
        if step.op == "input":
            found[step.leaf] = adjoint
        for operand, term in _handed_on(recorder, step, adjoint, moving):
            if step in in_branch and step.op not in ("add", "neg", "cases", "amount"):
                term = recorder.select(recorder.compare(adjoint, "=", 0), 0, term)
            terms.setdefault(operand, []).append(term)
            in_branch.update([operand] if step.op == "cases" or step in in_branch else [])
    return found


def _handed_on(
    recorder: FormulaRecorder, step: Recorded, adjoint: Recorded, moving: set[Recorded]
) -> Iterator[tuple[Recorded, Recorded]]:
    """Each operand that moves, with the adjoint times the step's derivative by it."""
    for at, operand in enumerate(step.operands):
        if operand not in moving:
            continue
        if step.op == "cases":
            yield operand, recorder.select(step.operands[1], *((0, adjoint) if at else (adjoint, 0)))
        elif step.op == "div":
            share = adjoint / step.operands[1]
            yield operand, -(share * step) if at else share
        else:
            yield operand, adjoint * _slope(recorder, step, at)


def _slope(recorder: FormulaRecorder, step: Recorded, at: int) -> Recorded:
    """The derivative of a step by its operand at this place."""
    op, operands = step.op, step.operands
    if op in ("add", "amount", "neg"):
        return -recorder.one if op == "neg" else recorder.one
    if op == "mul":
        return operands[1 - at]
    if op == "share":  # dA = U dA − A dU, which keeps its digits whether A is near 0 or near 1
        return -operands[0] if at else operands[1]
    if op == "pow":
        base, exponent = operands
        if at:
            return step * recorder.call("log", recorder.call("max", base, _TINY))
        lower = recorder(exponent.leaf - 1) if exponent.op == "input" and exponent.leaf.is_Rational else exponent - 1
        return exponent * recorder.power(base, lower)
    return _of_integral(recorder, step, at) if op == "integral" else _of_call(recorder, step, at)


def _of_integral(recorder: FormulaRecorder, step: Recorded, at: int) -> Recorded:
    (body, variable, symbols, _), (low, high, scale, *values) = step.leaf, step.operands
    bound = dict(zip(symbols, values))
    if at < 2:
        there = recorder.formula(body, bound | {variable: step.operands[at]})
        return there if at else -there
    return recorder.integral(body.diff(symbols[at - 3]), variable, low, high, scale, bound) if at > 2 else recorder.zero


def _of_call(recorder: FormulaRecorder, step: Recorded, at: int) -> Recorded:
    function, operands, (x, y) = step.leaf, step.operands, _ARGUMENTS
    if function in ("min", "max", "abs"):  # none at the kink
        own, other = (operands[0], recorder.zero) if function == "abs" else (operands[at], operands[1 - at])
        wins, loses = (recorder.compare(own, sign, other) for sign in ("<>" if function == "min" else "><"))
        return recorder.select(wins, 1, recorder.select(loses, -recorder.one if function == "abs" else 0, sympy.nan))
    if function in ("floor", "ceil", "sign", "mod"):
        return (
            recorder.zero
            if function != "mod"
            else -recorder.call("floor", operands[0] / operands[1])
            if at
            else recorder.one
        )
    if function in ("expm1", "log1p"):
        return recorder.call("exp", operands[0]) if function == "expm1" else 1 / (1 + operands[0])
    if function in ("lowergamma", "uppergamma") and not at:
        ends = (recorder.zero, operands[1]) if function == "lowergamma" else (operands[1], recorder(sympy.oo))
        body = y ** (x - 1) * sympy.exp(-y) * sympy.log(y)
        return recorder.integral(body, y, *ends, operands[0], {x: operands[0]})
    return recorder.formula(_derivative(function, len(operands), at), dict(zip(_ARGUMENTS, operands)))


@cache
def _derivative(function: str, count: int, at: int) -> Expr:
    return to_expr(call(function, *map(name, _ARGUMENTS[:count]))).diff(_ARGUMENTS[at])

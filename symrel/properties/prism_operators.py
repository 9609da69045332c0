"""PRISM's operators P, S and R in every state: exactly where that is quick, and else in floating point."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import sympy
from sympy import Expr, S, oo

from symrel.algebra.field import Field, Ratio
from symrel.errors import InvalidInput
from symrel.model.changes import relations
from symrel.model.record import ModelRecord
from symrel.numerics.balls import fraction, rational
from symrel.properties.state_values import MarkovChain
from symrel.properties.time_bounded import TimedChain

OPERATORS = ("until", "next", "steady", "long_run", "total", "reach", "cumulative", "instant")
# Numbers stay exact up to so many states, steps, and steps times transitions.
_EXACT_STATES, _EXACT_STEPS, _EXACT_WORK = 500, 100, 100_000


class LacksValue(InvalidInput):
    """A property needs a number where a parameter stands."""


def lacks_value(expr: Expr, reason: str) -> LacksValue:
    name = min(map(str, expr.free_symbols))
    return LacksValue(f"{reason}, so it needs a value for {name}", f"Use --fix {name}=VALUE.")


class Operators:
    def __init__(self, model: ModelRecord) -> None:
        self.model = model
        self._rates = [step.rate or S.Zero for step in model.transitions]
        self._chain = cache(self._new_chain)

    @cached_property
    def field(self) -> Field:
        return Field(self.model.order, relations(self.model))

    def _new_chain(self, number: Callable[[Expr], Any]) -> MarkovChain:
        model, known = self.model, {each: number(each) for each in set(self._rates)}
        arcs = [(step.source, step.target, known[rate]) for step, rate in zip(model.transitions, self._rates)]
        if model.discrete:  # PRISM lets a deadlock stay
            arcs += [(state, state, number(S.One)) for state, places in enumerate(model.leaving) if not places]
        return MarkovChain(len(model.states), arcs, number(S.One))

    def _number(self, operator: str, amounts: Sequence[Expr], times: Sequence[Expr]) -> Callable[[Expr], Any]:
        """The conversion to the kind of number to work in: floats, rationals or fractions of polynomials."""
        model, steps = self.model, max((each for each in times if each is not oo), default=0, key=_size)
        symbolic = [each for each in {*self._rates, *amounts, *times} if not each.is_number]
        if steps != 0 and not model.discrete:
            if symbolic:
                raise lacks_value(min(symbolic, key=str), "a time is bounded")
            return float
        if any(not each.is_number for each in times):
            raise lacks_value(steps, "the steps are bounded")
        if symbolic and steps > _EXACT_STEPS and all(each.free_symbols <= model.values.keys() for each in symbolic):
            raise lacks_value(symbolic[0], "the formula would be too long to be of use")
        if symbolic:
            return self.field
        is_quick = steps <= _EXACT_STEPS and steps * len(self._rates) <= _EXACT_WORK
        needs_solving = operator != "next" and (oo in times or not times)
        is_exact = all(each.is_Rational for each in {*self._rates, *amounts})
        return (
            rational if is_exact and is_quick and not (needs_solving and len(model.states) > _EXACT_STATES) else float
        )

    def __call__(self, operator: str, operands: Sequence[Any], *, negated: bool) -> Callable[[int], Expr]:
        """The operator's value by state. Operands are sets of states, times, and rewards of states and transitions."""
        model = self.model
        sets = [it for it in operands if isinstance(it, frozenset)]
        times = [it for it in operands if isinstance(it, Expr)]
        rewards = [it for it in operands if isinstance(it, tuple)]
        number = self._number(operator, [each for amounts in rewards for each in amounts], times)
        chain, convert = self._chain(number), cache(number)
        timed = TimedChain(chain, discrete=model.discrete)
        ends = [math.inf if each is oo else int(each) if model.discrete else float(each) for each in times]
        if not model.discrete and (min(ends, default=0) < 0 or ends != sorted(ends)):
            raise InvalidInput(f"the times are {' to '.join(f'{it:g}' for it in ends)}", "Give them from 0 onwards.")
        earned = list(map(convert, rewards[0])) if rewards else []
        for step, rate, amount in zip(model.transitions, self._rates, rewards[1] if rewards else ()):
            if amount is not S.Zero and operator != "instant":
                earned[step.source] = earned[step.source] + convert(rate) * convert(amount)
        if operator == "until":
            low, high = (each or 0 for each in ends)
            found = timed.until(sets[0], sets[1], low, high, negated=negated)
            return lambda state: S(int(it)) if isinstance(it := found[state], float) and it in (0, 1) else _expr(it)
        if operator in ("cumulative", "instant"):
            found = timed.expected(earned, ends[0] or 0, chain.states, summed=operator == "cumulative")
        elif operator == "next":
            found = chain.after_a_jump(sets[0])
        elif operator == "steady":
            found = chain.long_run([chain.one if at in sets[0] else chain.zero for at in range(len(model.states))])
        elif operator == "long_run":
            found = chain.long_run(earned)
        else:
            found = chain.total(earned) if operator == "total" else chain.total_until(earned, sets[0])
        return lambda state: _expr(found[state])


def _size(time: Expr) -> Any:
    return time if time.is_number else oo


def _expr(number: Any) -> Expr:
    if isinstance(number, float):
        return sympy.Float(number) if number else S.Zero
    return number.expr() if isinstance(number, Ratio) else sympy.Rational(fraction(number))

"""Small numbers, and real laws, at which two formulas differ."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from functools import partial

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.analysis.trial_points import sample_points
from symrel.checking.meaning.context import Context
from symrel.checking.verdicts import Counterexample
from symrel.clocks.substitution import in_laws
from symrel.errors import Unsupported
from symrel.exporting.model_file import formula_text
from symrel.model.laws.named_laws import Erlang, Law
from symrel.model.record import ModelRecord
from symrel.notation.functions import clock_letters
from symrel.numerics.balls import Undefined, evaluate
from symrel.process.exploration import NONE, build_process
from symrel.process.kernel_letters import Letters
from symrel.results.values import Value

_TRIES = 10


def points_for(model: ModelRecord, others: set[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """With values for the other symbols too: times, and the p and μ of unspecified steps."""
    generator, sojourn = random.Random(0), Letters(model).sojourn
    groups = build_process(model, NONE, 0).groups if others else []
    for point in sample_points(model, _TRIES, groups):
        for each in sorted(others - point.keys(), key=str):
            is_cycle = each.name.startswith(sojourn + "'")  # it must exceed the times that it includes
            point[each] = sympy.Integer(generator.randint(1, 3) + (3 * len(model.states) if is_cycle else 0))
        for each in others if model.discrete else ():
            point[each] /= 4 if each.name in ("z", "u") else 1  # where generating functions converge
        yield point


def counterexample(context: Context, true: Ratio, claimed: Ratio, form: str) -> Counterexample | None:
    model, unknowns = context.model, context.evaluation(form).unknowns
    own, sides = unknowns.among(true, claimed), [true.expr(), claimed.expr()]
    symbols = set().union(*(each.free_symbols for each in sides)).difference(own)
    letters = clock_letters(sympy.Tuple(*sides))
    if own:
        coefficients = sympy.Tuple(*(atom for each in unknowns.coefficients(own) for atom in each.atoms()))
        symbols, letters = symbols | coefficients.free_symbols, clock_letters(sympy.Tuple(*sides, *coefficients))
    exact = not own and all(atom.is_Symbol for ratio in (true, claimed) for atom in ratio.atoms())
    for attempt, point in enumerate(points_for(model, symbols - model.order.keys())):
        chosen = {
            it: Erlang((sympy.Integer(2 + attempt // 3), sympy.Integer(1 + (at + attempt) % 4)))
            for at, it in enumerate(letters)
        }
        try:
            solved = unknowns.values(own, partial(_value, chosen, point))
            full = point | {symbol: sympy.Rational(each) for symbol, each in solved.items()}
            values = [evaluate(in_laws(each, chosen), full) for each in sides]
        except (Undefined, Unsupported, ZeroDivisionError):
            continue
        noise = 0 if exact else sum(map(abs, values)) + Fraction(max(map(abs, solved.values()), default=0), 1000)
        if abs(values[0] - values[1]) * 10**12 > noise:
            return described(model, point, values[1], values[0], chosen, symbols, laws=form == "explicit")
    return None


def _value(laws: Mapping[Symbol, Law], point: Mapping[Symbol, Expr], ratio: Ratio) -> Fraction:
    return evaluate(in_laws(ratio.expr(), laws), point)


def described(
    model: ModelRecord,
    point: Mapping[Symbol, Expr],
    claimed: Value,
    true: Value,
    chosen: Mapping[Symbol, Law] | None = None,
    symbols: Collection[Symbol] | None = None,
    *,
    laws: bool = True,
) -> Counterexample:
    """Lists what the model needs to be solved again, and of the other symbols those that the formulas use."""
    named = {}
    for clock in (model.clocks[at] for at in sorted(NONE.union(*model.running))):
        if law := (chosen or {}).get(clock.letter) or (clock.law if laws else None):
            named[clock.name] = law.at(point).text(formula_text)
    needed = set().union(*(each.free_symbols for each in model.expressions())) if laws else set()
    shown = [each for each in point if symbols is None or each in symbols or each in needed]
    return Counterexample({each.name: formula_text(point[each]) for each in shown}, named, claimed, true)

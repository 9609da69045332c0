"""Reads a law: one with a name and arguments, or the user's own function of t."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Rational, S, Symbol, oo

from symrel.algebra.integrands import among_positives, terms_of
from symrel.errors import InvalidInput, shortened, suggestion
from symrel.model.changes import with_laws
from symrel.model.laws.law import Law, Piece, placeholder
from symrel.model.laws.law_curves import TIME
from symrel.model.laws.own_law import KINDS, OwnLaw
from symrel.model.record import ModelRecord, Parameter
from symrel.notation.expressions import read_formula
from symrel.notation.names import name_key
from symrel.notation.scope import Scope
from symrel.numerics.balls import Undefined, evaluate
from symrel.readers.entries import Entry
from symrel.readers.spellings.clock_spellings import GENERAL, law_and_arguments

_KEYS = (*KINDS, "cdf")
_OWN = re.compile(rf"['\"]?({'|'.join(_KEYS)})['\"]?\s*(?:[:=]|(?=\())\s*(['\"]?)(.*)\2", re.DOTALL | re.IGNORECASE)
_MOST_PIECES = 12
Formulas = Mapping[Symbol, Expr]


def read_law_entry(entry: Entry, scope: Scope, shorthand: Formulas, values: Formulas) -> Law | None:
    text = law_text(entry)
    return read_law(text, scope, shorthand, values) if text and text.casefold() not in GENERAL else None


def law_text(entry: Entry) -> str:
    """The law as it is written on a command line."""
    if not entry.is_mapping:
        return entry.optional_text("a law")
    fields = entry.fields("a law", _KEYS)
    if len(fields) != 1:
        raise entry.error("a law is given by one function of t", "Give its `survival`, `density` or `hazard` alone.")
    ((kind, formula),) = fields.items()
    return f"{kind}: {formula.text(f'the {kind}')}"


def read_law(text: str, scope: Scope, shorthand: Formulas, values: Formulas) -> Law:
    text = text.strip()
    if own := _OWN.fullmatch(text[1:-1].strip() if text.startswith("{") else text):
        return _own_law(own[1].casefold(), own[3], scope, shorthand, values)
    law, arguments = law_and_arguments(text)
    return law(tuple(read_formula(each, scope, shorthand) for each in arguments))


def _own_law(kind: str, text: str, scope: Scope, shorthand: Formulas, values: Formulas) -> OwnLaw:
    formula = _function_of_time(text, scope, shorthand)
    kind, formula = ("survival", 1 - formula) if kind == "cdf" else (kind, formula)
    if kind != "hazard" and not formula.has(TIME):
        raise InvalidInput(f"'{shortened(text)}' does not depend on the time t", "Write it in t, as in exp(-λ t^2).")
    if any(each.has(TIME) for each in formula.atoms(sympy.floor, sympy.ceiling, sympy.Mod)):
        raise InvalidInput("a law cannot jump with floor, ceil or mod", "Use deterministic clocks for fixed times.")
    order = [*scope.symbols.values(), *(scope.new or ())]
    symbols = [each for each in dict.fromkeys(order) if each in formula.free_symbols]
    holders = {each: placeholder(at) for at, each in enumerate(symbols)}
    template = formula.xreplace(holders)
    errors = []
    for point in _trial_points(symbols, values):
        try:
            pieces = _pieces(template, S.Zero, oo, {holders[each]: it or Rational(1, 64) for each, it in point.items()})
            law = OwnLaw(tuple(symbols), kind, template, tuple(pieces))
            _require_distribution(law, point, is_trial=not values.keys() >= set(symbols))
        except InvalidInput as error:
            errors.append(error)
        else:
            return law
    raise errors[0]


def _function_of_time(text: str, scope: Scope, shorthand: Formulas) -> Expr:
    if scope.find("t") is not None:
        raise InvalidInput("t is the time in a law, and it is also a declared name", "Rename the parameter t.")
    inner = scope.copy()
    inner.new, meanings = scope.new, {**shorthand, inner.add("t"): TIME}
    if scope.find("π") is None:
        meanings[inner.add("π")] = sympy.pi
    formula = read_formula(text, inner, meanings)
    if joined := next((each.name for each in scope.new or () if re.fullmatch(r".\d*t", each.name)), None):
        raise InvalidInput(f"'{joined}' may be one new name, or {joined[:-1]} times t", "Put a space before t.")
    return formula


def _trial_points(symbols: list[Symbol], values: Formulas) -> Iterator[dict[Symbol, Expr]]:
    """Yields points at which to try a law: the model's values, with a few sizes in either order for any missing."""
    lacking = [each for each in symbols if each not in values]
    for size in (Rational(1, len(lacking) + 2), Rational(11, 8)) if lacking else (S.One,):
        for ordered in (lacking, lacking[::-1]) if lacking[1:] else (lacking,):
            trial = {each: size * (at + 1) for at, each in enumerate(ordered)}
            yield {each: trial.get(each) or values[each] for each in symbols}


def _require_distribution(law: OwnLaw, point: Formulas, *, is_trial: bool) -> None:
    """Raises unless the law is a distribution at the point, with mass 1 near it too, as formulas are for all values."""
    try:
        law.check(point)
    except InvalidInput as error:
        if not is_trial or not point:
            raise
        tried = ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
        raise InvalidInput(f"{error.problems[0].cause} (tried with {tried})", error.problems[0].remedy) from None
    near = {each: value * (1 - Rational(1, 1000 + 300 * at)) for at, (each, value) in enumerate(point.items())}
    if law.kind != "hazard" and law.at(near).curves().start_fault():
        raise InvalidInput(
            f"the {law.kind_in_words} has total chance 1 only at these values of {', '.join(map(str, point))}",
            "Write its factors and weights in the other parameters, as in λ exp(-λ t), or p and 1 - p.",
        )


def _pieces(formula: Expr, low: Expr, high: Expr, point: Formulas) -> list[Piece]:
    """The formula's pieces between the kinks of min and max, in the order that these have at the point."""
    kinked = [each for each in formula.atoms(sympy.Min, sympy.Max) if each.has(TIME)]
    if not kinked:  # max(0, 1 − t)^(b − 1) is meant to end at 1, whatever b becomes
        ended = (it for it in formula.atoms(sympy.Pow) if it.base == 0 and it.exp.xreplace(point).is_positive)
        return [Piece(low, high, formula.xreplace(dict.fromkeys(ended, sympy.S.Zero)))]
    inner = min(kinked, key=lambda each: (sympy.count_ops(each), sympy.default_sort_key(each)))
    one, other, *rest = inner.args
    try:
        root, ends = _crossing(one, other, point), [low, high]
        if root is not None and evaluate(root - low, point) > 0 and (high is oo or evaluate(high - root, point) > 0):
            ends.insert(1, root)
        found = []
        for start, end in zip(ends, ends[1:]):  # noqa: RUF007
            middle = {**point, TIME: (2 * start + 1 if end is oo else (start + end) / 2).xreplace(point)}
            taken = one if (evaluate(one - other, middle) > 0) == isinstance(inner, sympy.Max) else other
            found += _pieces(formula.xreplace({inner: inner.func(taken, *rest)}), start, end, point)
            if len(found) > _MOST_PIECES:
                raise InvalidInput(f"the law has more than {_MOST_PIECES} pieces", "Use fewer min and max.")
    except Undefined:
        raise InvalidInput("a min or max in the law has no real value", "Put max(0, …) inside roots.") from None
    return found


def _crossing(one: Expr, other: Expr, point: Formulas) -> Expr | None:
    """The time at which two sides are equal, if their difference, or that of their logarithms, is c t^p + d t^q."""
    logarithms = among_positives(sympy.expand_log, sympy.log(one) - sympy.log(other)) if one * other != 0 else one
    for gap in (one - other, logarithms):
        terms = {shape: c for shape, c in (terms_of(gap, TIME) or {}).items() if c != 0}
        if len(terms) == 1:
            return None
        if len(terms) == 2 and len({shape.decays for shape in terms}) == 1:
            (p, c), (q, d) = sorted(((shape.power, c) for shape, c in terms.items()), key=lambda it: it[0] == 0)
            ratio = sympy.factor(-d / c) if (-d / c).is_rational_function() else -d / c
            is_met = evaluate(ratio, point) > 0
            return among_positives(sympy.powdenest, ratio ** (1 / (p - q))) if is_met else None
    raise InvalidInput(
        "the time at which a min or max in the law changes sides has no formula here",
        "Compare t with a time, as in max(0, t - d) or min(1, (b/t)^a).",
    )


def with_written_law(model: ModelRecord, clock: str, text: str) -> ModelRecord:
    """The model with the law `text` for a clock. A name that the model lacks becomes a parameter with no value yet."""
    places = [
        at for at, each in enumerate(model.clocks) if name_key(clock) in map(name_key, (each.name, each.letter.name))
    ]
    if not places:
        raise InvalidInput(
            f"'{clock}' is not a clock of this model", suggestion(clock, (each.name for each in model.clocks))
        )
    scope = model.scope()
    scope.new = []
    law = None if text.strip().casefold() in GENERAL else read_law(text, scope, model.shorthand, model.values)
    for symbol in scope.new:
        if name_key(symbol.name) in model.taken:
            raise InvalidInput(f"'{symbol}' already names a measure or a density", "Choose another letter.")
    real = law.real_arguments if law else ()
    added = tuple(Parameter(each.name, each, range="real" if each in real else "positive") for each in scope.new)
    return replace(with_laws(model, {places[0]: law}), parameters=model.parameters + added)

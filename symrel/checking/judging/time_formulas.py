"""Claims that give R(t) or A(t) as a formula in t."""

from __future__ import annotations

import math
from fractions import Fraction

import sympy
from sympy import Expr

from symrel.algebra.field import Ratio
from symrel.algebra.radicals import is_zero
from symrel.analysis.sweeps import horizon
from symrel.checking.judging.approximations import MOST_SLACK, nudged
from symrel.checking.judging.counterexamples import described, points_for
from symrel.checking.meaning.claim_values import course_for
from symrel.checking.meaning.context import Context
from symrel.checking.reading.printed import Printed
from symrel.checking.verdicts import FAILS, HOLDS, RIGHT, UNDECIDED, Finding
from symrel.clocks.law_integrals import exponential_terms
from symrel.errors import SymrelError, TooLarge
from symrel.model.changes import fixed, with_values
from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.functions import is_general
from symrel.notation.tree import Node
from symrel.numerics.balls import Undefined, evaluate, fraction, rational


def judge_curve(context: Context, subject: Node, claimed: Node) -> Finding:
    """Exactly, by comparing Laplace transforms. Rounded coefficients are judged to their digits."""
    t, model = context.time, context.model
    course = course_for(model, subject)
    named = any(each != t and each not in model.order for each in tree.symbols_in(claimed))
    expr = context.solved(claimed, "explicit").expr() if named else to_expr(claimed)
    finding = Finding(HOLDS, subject=subject, printed=claimed)
    needed = set().union(*(each.free_symbols for each in model.expressions()))
    rounded = expr.free_symbols <= {t} and needed <= model.values.keys() and not named
    if (terms := exponential_terms(expr, t)) is not None:
        transform = sympy.Add(*(c * math.factorial(k) / (course.s + r) ** (k + 1) for c, k, r in terms))
        if not rounded or not nudged(claimed):
            true = course_for(fixed(model, model.values), subject) if rounded else course
            if isinstance(true.transform.exact, Ratio) and is_zero(true.transform.exact - transform):
                return finding
    if rounded and course.formula and _same_terms(claimed, to_expr(course.formula).xreplace(model.values), t):
        return finding
    points = [model.values] if rounded else [] if is_general(expr) else points_for(model, set())
    for point in points:
        try:
            if example := _differing(with_values(model, point), subject, claimed, expr, t, rounded=not named):
                finding.verdict, finding.right = FAILS, course.formula
                finding.counterexample = described(model, {**point, t: sympy.Rational(example[0])}, *example[1:])
                return finding
        except TooLarge:
            raise
        except (SymrelError, Undefined):
            continue
    finding.verdict = UNDECIDED
    finding.reason = "it is right at the times tried, as far as its digits tell, but is not proved equal"
    return finding


def _differing(
    model: ModelRecord, subject: Node, claimed: Node, expr: Expr, t: sympy.Symbol, *, rounded: bool
) -> tuple[Fraction, Fraction, float] | None:
    times = [horizon(model) * Fraction(each, 300) for each in (100, 10, 1, 300, 0)]
    times += [times[2] / 10**each for each in (1, 2, 3)]  # where the fast terms still count
    times = [Fraction(each) for each in (*map(int, times), 1, 2)] if model.discrete else times
    versions = nudged(claimed, 1 if expr.free_symbols <= {t} else 3)
    for time, (value, error) in zip(times, course_for(model, subject).required_values(times)):
        point = model.values | {t: sympy.Rational(time)}
        said = evaluate(expr, point)
        slack = sum(abs(evaluate(to_expr(each), point) - said) for each in versions) if rounded else 0
        if abs(said - Fraction(value)) > min(slack, MOST_SLACK) + 10 * error + 1e-13:
            return time, said, value
    return None


def _same_terms(claimed: Node, true: Expr, t: sympy.Symbol) -> bool:
    """Is it the true sum of exponentials, each coefficient and rate right to its printed digits?

    A term that is smaller than the last digit of the others may be left out, or be noise.
    """
    trues = exponential_terms(true, t) if true.free_symbols <= {t} and not true.has(sympy.nan, sympy.zoo) else None
    if trues is None:
        return False
    left = [(fraction(rational(c)), k, fraction(rational(r))) for c, k, r in trues]
    spare, finest = [], Fraction(0)
    for term in tree.terms_of(claimed):
        versions = [exponential_terms(to_expr(each), t) for each in (term, *nudged(term))]
        if any(each is None or len(each) != 1 for each in versions):
            return False
        (c, k, r), *others = ([fraction(rational(sympy.S(it))) for it in each[0]] for each in versions)  # type: ignore[index]
        units = [
            max((abs(each[at] - own) for each in others), default=0) or Fraction(1, 10**14)
            for at, own in ((0, c), (2, r))
        ]
        same = [
            it
            for it in left
            if it[1] == k
            and all(Printed(a, Fraction(u), "").status(b) == RIGHT for a, b, u in zip((c, r), it[::2], units))
        ]
        if same:
            left.remove(same[0])
            finest = max(finest, min(Fraction(units[0]), MOST_SLACK / 10))
        else:
            spare.append((c, k, r))
    return all(abs(c) < finest and k == 0 and r >= 0 for c, k, r in (*left, *spare))

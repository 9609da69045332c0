"""Claims in words: trends, rankings and bounds."""

from __future__ import annotations

import itertools
import operator
import re

import sympy

from symrel.analysis.signs import Signs
from symrel.checking.judging.counterexamples import described, points_for
from symrel.checking.meaning.claim_values import Numbers, Setting
from symrel.checking.meaning.claim_vocabulary import require_formula
from symrel.checking.meaning.context import Context
from symrel.checking.verdicts import FAILS, HOLDS, UNDECIDED, Cause, Finding
from symrel.clocks.substitution import in_laws
from symrel.errors import InvalidInput, Unsupported
from symrel.model.laws.named_laws import Erlang
from symrel.notation import tree
from symrel.notation.functions import clock_letters
from symrel.notation.numbers import magnitude
from symrel.notation.tree import Node
from symrel.numerics.balls import evaluate
from symrel.results.derivatives import Derivative
from symrel.results.quantities import Formula, Quantity

_TRENDS = {"+": " always rises with ", "-": " always falls with ", "0": " does not depend on "}
_TRENDS["mixed"] = " can rise or fall with "
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
TREND = re.compile(
    r"(.+?)\s+(?:(rises|increases|grows)|(falls|decreases|declines)|does not (?:depend|change)|is independent)"
    r"\s+(?:with|in|on|of|as|when)\s+(?:(?:an? |the )?(?:increase|rise) (?:in|of) |increasing )?(.+?)"
    r"(?:\s+(?:rises|increases|grows))?\.?",
    re.IGNORECASE,
)
RANKING = re.compile(r"ranking\s*\((.+?)\)\s*(?:=|:|is)\s*(.+?)\.?", re.IGNORECASE)


def trends_in(match: re.Match[str]) -> list[re.Match[str]]:
    """In "mtsf rises with θ and falls with α", a trend with no subject has the one before it."""
    first, *others = re.split(r",? (?:and|but|while|whereas) ", match[0])
    found = [TREND.fullmatch(first)]
    for text in others:
        last = found[-1]
        found.append(last and (TREND.fullmatch(text) or TREND.fullmatch(f"{last[1]} {text}")))
    return [each for each in found if each] if all(found) else [match]


def judge_trend(context: Context, match: re.Match[str]) -> Finding:
    subject, parameter = context.read(match[1]), context.parameter(match[4])
    require_formula(subject)
    wanted, solution = "+" if match[2] else "-" if match[3] else "0", context.solution("explicit")
    of = (
        Quantity(solution, subject.leaf.name)
        if context.is_measure(subject)
        else Formula(solution, match[1], context.solved(subject, "explicit"))
    )
    slope = Derivative(of, parameter)
    sign, k = Signs(solution).of(slope), tree.name(parameter.symbol)
    if sign.word == wanted:
        return Finding(HOLDS, "proved with the model's laws" if len(context.forms_for(k)) > 1 else "")
    laws = {each: Erlang((sympy.S(2), sympy.S(at + 1))) for at, each in enumerate(clock_letters(slope.expr))}
    expr = in_laws(slope.expr, laws)
    points = (
        [sign.witnesses[1 if wanted == "+" else 0]] if sign.witnesses else points_for(context.model, expr.free_symbols)
    )
    for point in points:
        try:
            value = evaluate(expr, point)
        except ArithmeticError:
            continue
        if (value != 0 if wanted == "0" else value < 0 if wanted == "+" else value > 0) or sign.word == "0":
            text: list[str | Node] = [
                subject,
                _TRENDS.get(sign.word, " can rise with " if value > 0 else " can fall with "),
                k,
            ]
            if sign.condition is not None and sign.word == "mixed":
                text = [subject, " rises with ", k, " exactly when ", sign.condition]
            example = described(context.model, point, None, value, laws)
            return Finding(FAILS, "", example, [Cause("trend", [*text, "."])], tree.call("derivative", subject, k))
    return Finding(UNDECIDED, "the sign of the derivative could be neither proved nor refuted")


def read_ranking(context: Context, match: re.Match[str]) -> tuple[Node, Node]:
    """The measure, and the parameters from the greatest down."""
    require_formula(subject := context.read(match[1]))
    names = [tree.name(context.parameter(each).symbol) for each in re.split(r"\s*[<>;,]=?\s*", match[2])]
    if "<" in match[2]:
        if ">" in match[2]:
            raise InvalidInput("the ranking has both < and >", "Use one of them.")
        names.reverse()
    return subject, Node("compare", tuple(names), (">",) * (len(names) - 1))


def judge_inequality(numbers: Numbers, claim: Node, at: Setting) -> Finding:
    """At the model's values."""
    for sign, pair in zip(claim.leaf, itertools.pairwise(claim.args)):
        if all(map(tree.symbols_in, pair)):
            raise Unsupported("an inequality between two formulas is not decided", "Compare with a number.")
        (left, one), (right, other) = (numbers.estimate(side, at) for side in pair)
        if left is None or right is None or (one + other and magnitude(left - right) <= one + other):
            raise Unsupported("the two sides cannot be told apart at these values", "")
        if not RELATIONS[sign](left, right):
            sides = (right, left) if tree.symbols_in(pair[0]) else (left, right)
            return Finding(FAILS, "", described(numbers.context.model, numbers.model_at(at).values, *sides))
    return Finding(HOLDS, "at the model's values")

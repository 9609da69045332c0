"""Judges an identity by exact algebra."""

from __future__ import annotations

from collections.abc import Mapping

from sympy import Symbol

from symrel.algebra.field import Ratio
from symrel.checking.judging.counterexamples import counterexample, described, points_for
from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.function_kinds import Kind, NoFormula, function_in, functions_in
from symrel.checking.verdicts import FAILS, FOR_LAWS, HOLDS, UNDECIDED, Cause, Finding
from symrel.errors import InvalidInput, SymrelError, TooLarge, Unsupported
from symrel.model.record import Derived
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.results.quantities import Quantity

LONGEST = 600


def agree(context: Context, one: Node, other: Node, form: str, overrides: Mapping[Symbol, Node] | None = None) -> bool:
    """False too where either side has no meaning."""
    try:
        return context.vanishes(context.ratio(one, form, overrides) - context.ratio(other, form), form)
    except TooLarge:
        raise
    except (SymrelError, Infinite, ZeroDivisionError):
        return False


def comparable(context: Context, *sides: Node) -> list[Node]:
    """The sides as they are; or their Laplace transforms, where a function in them has no formula in t."""
    try:
        for side in sides if any(map(context.transforms.varies, sides)) else ():
            context.ratio(side, context.forms_for(*sides)[0])
    except NoFormula:
        return [context.transforms.of(each) for each in sides]
    except (Unsupported, Infinite, ZeroDivisionError):
        pass
    return list(sides)


def judge_identity(context: Context, subject: Node, claimed: Node) -> Finding:
    sides = comparable(context, subject, claimed)
    finding = _judged(context, *sides)
    if finding.verdict == UNDECIDED and sides == [subject, claimed] and context.transforms.varies(subject):
        transforms = [context.transforms.of(each) for each in sides]
        if agree(context, transforms[0], transforms[1], context.forms_for(*sides)[0]):
            return Finding(HOLDS, subject=subject, printed=claimed)
    if sides != [subject, claimed]:
        finding.subject, finding.printed, finding.right = subject, claimed, None
        finding.counterexample = finding.counterexample and finding.counterexample._replace(of_transforms=True)
    return finding


def _judged(context: Context, subject: Node, claimed: Node) -> Finding:
    finding = Finding(HOLDS, subject=subject, printed=claimed)
    forms = context.forms_for(subject, claimed)
    for form in forms:
        try:
            if claimed == tree.INFINITY:
                return _finite(context, finding, context.ratio(subject, forms[-1]))
            true, said = context.ratio(subject, form), context.ratio(claimed, form)
        except Infinite:
            return _infinite(context, finding, subject, claimed)
        except ZeroDivisionError:
            raise InvalidInput(
                "the claim divides by something that is identically zero", "Check its denominators."
            ) from None
        except Unsupported as error:
            if form == forms[-1]:
                raise
            finding.verdict, finding.reason = (
                UNDECIDED,
                f"it is true with the model's laws; in general, {error.problems[0].cause}",
            )
            continue
        if context.vanishes(true - said, form):
            finding.verdict = FOR_LAWS if finding.verdict == FAILS else finding.verdict
            break
        finding.counterexample = counterexample(context, true, said, form)
        finding.verdict = FAILS if finding.counterexample else UNDECIDED
        finding.reason = (
            ""
            if finding.counterexample
            else "the sides agree at every point tried, but algebra does not prove them equal"
        )
    if finding.verdict in (FAILS, FOR_LAWS):
        finding.right = _right_formula(
            context,
            subject,
            claimed,
            forms[0] if finding.verdict == FOR_LAWS or _is_general(context, claimed) else forms[-1],
        )
    return finding


def _finite(context: Context, finding: Finding, true: Ratio) -> Finding:
    example = counterexample(context, true, 2 * true + 1, "explicit")
    finding.verdict, finding.counterexample = FAILS, example and example._replace(claimed=float("inf"))
    finding.causes = [Cause("finite", ["It is finite."])]
    return finding


def _infinite(context: Context, finding: Finding, subject: Node, claimed: Node) -> Finding:
    if not context.is_measure(subject) or not Quantity(context.solution("explicit"), subject.leaf.name).is_infinite:
        raise Unsupported("a measure in the claim is infinite", "Claim that it is ∞.")
    if claimed != tree.INFINITY:
        point = next(points_for(context.model, set()), {})
        finding.verdict, finding.right = FAILS, tree.INFINITY
        finding.counterexample = described(context.model, point, None, float("inf"))
    return finding


def uses_kernel(context: Context, node: Node) -> bool:
    return any(each in context.kernel_symbols or each in context.names.absent for each in tree.symbols_in(node))


def _is_general(context: Context, node: Node) -> bool:
    return uses_kernel(context, node) or any(it.op in ("transform", "density", "survival") for it in tree.walk(node))


def _right_formula(context: Context, subject: Node, claimed: Node, form: str) -> Node | None:
    """In the claim's own notation."""
    try:
        solution, ratio = context.solution(form), context.ratio(subject, form)
    except Unsupported:
        solution, ratio = context.solution("explicit"), context.ratio(subject, "explicit")
    found: Node | None
    measure = context.is_measure(subject) and solution.catalogue[subject.leaf.name]
    if measure and context.evaluation(solution.form).unknowns.among(ratio):
        written = Quantity(solution, subject.leaf.name).written
        found = written.whole() if written.length() <= LONGEST / 4 else None
    elif isinstance(measure, Derived) and any(map(context.is_measure, tree.walk(claimed))):
        found = measure.formula
    elif measure:
        found = context.whole(subject.leaf.name, "kernel" if uses_kernel(context, claimed) else solution.form)
    elif (function := function_in(subject)) and function.kind is Kind.KERNEL and subject.op == "density":
        is_own = not function.is_cumulative and subject.args[0].leaf == context.time
        is_own &= solution.form == "general" or not context.model.clocks
        kernel = context.evaluation(solution.form).functions.kernel
        found = kernel.formula(function.of) if is_own else to_tree(ratio.expr().factor(), context.model.order)
    elif functions_in(subject) or any(each in context.names.probabilities for each in tree.symbols_in(subject)):
        is_short = function and not context.evaluation(solution.form).unknowns.among(ratio) and ratio.size <= LONGEST
        found = solution.fractions.writer.write(ratio) if is_short else None
    elif uses_kernel(context, subject) and uses_kernel(context, claimed) and subject.op != "name":
        found = subject
    else:
        found = solution.fractions.writer.write(ratio) if ratio.size <= LONGEST else None
    is_empty = found and subject.op != "add" and as_text(found) == as_text(subject)
    return found if found and not is_empty and tree.length(found) <= LONGEST else None

"""Chooses how two sides are compared: as numbers, as curves, nearly, or by algebra."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from sympy import Symbol

from symrel.checking.agenda import Ledger, Stage, Task, Terms, combined
from symrel.checking.diagnosis.variants import variants
from symrel.checking.diagnosis.wrong_definitions import blame
from symrel.checking.diagnosis.wrong_formulas import explain_curve, explain_identity, smallest_edit
from symrel.checking.judging import worded_claims
from symrel.checking.judging.approximations import judge_near, judge_rounded, nudged
from symrel.checking.judging.cells import judge_table
from symrel.checking.judging.exact_identities import agree, comparable, judge_identity
from symrel.checking.judging.fraction_sides import PARTS, FractionSide, judge_part, read_part
from symrel.checking.judging.time_formulas import judge_curve
from symrel.checking.meaning.claim_values import Setting, has_course
from symrel.checking.meaning.claim_vocabulary import definitions_in, unmarked
from symrel.checking.meaning.claimed_tables import Cell, ClaimedTable
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.function_kinds import (
    CALLS,
    OVER_TIME,
    depends_on,
    function_in,
    functions_in,
    is_call,
    is_elementary,
    replaced,
)
from symrel.checking.meaning.table_labels import TableLabel
from symrel.checking.reading.printed import Printed, printed_of
from symrel.checking.reading.sides import ClaimedEquation
from symrel.checking.verdicts import FAILS, FOR_LAWS, HOLDS, RIGHT, UNDECIDED, Finding
from symrel.errors import InvalidInput, Unsupported
from symrel.notation import tree
from symrel.notation.numbers import number_text, number_tree
from symrel.notation.tree import Node
from symrel.numerics.balls import fraction, rational

#: between seconds, minutes, hours, days, weeks, months and years
_TIME_RATIOS = (7, 12, 24, 30, 52, 60, 168, 365, 720, 730, 1440, 3600, 8760, 8766)


class Comparisons:
    def __init__(self, ledger: Ledger, terms: Terms, *, is_first_reading: bool = True) -> None:
        self.ledger, self.terms, self.context, self.is_first_reading = ledger, terms, terms.context, is_first_reading
        self.numbers = ledger.tables.numbers(terms.context)

    def of_equation(self, equation: ClaimedEquation) -> Task:
        sides, signs, tasks = equation.sides, equation.signs, []
        ends = [0, *(at + 1 for at, sign in enumerate(signs) if sign not in ("=", "≈")), len(sides)]
        subjects = []
        for start, end in itertools.pairwise(ends):
            subjects.append(place := min(range(start, end), key=lambda it: _subject_rank(self.context, sides[it])))
            for other in (it for it in range(start, end) if it != place):
                is_near = "≈" in signs[min(place, other) : max(place, other)]
                task = self._of_pair(sides[place], sides[other], equation.unit, is_near=is_near)
                tasks.append(self._with_definitions(task, equation.marked[place], equation.marked[other]))
        for end, pair in zip(ends[1:], itertools.pairwise(subjects)):
            claim = Node("compare", tuple(sides[at] for at in pair), (signs[end - 1],))
            tasks.append(Task(Stage.REST, partial(worded_claims.judge_inequality, self.numbers, claim, self.terms.at)))
        return combined(tasks, "")._replace(read=[equation.node])

    def _with_definitions(self, task: Task, subject: Node, claimed: Node) -> Task:
        """Of the two marked sides. A failure is traced to one of their definitions, where that can be done."""
        defined = definitions_in(Node("list", (subject, claimed)))

        def judge() -> Finding:
            finding = task.judge()
            finding.defined = defined
            if finding.verdict in (HOLDS, FOR_LAWS):
                self.ledger.cleared.update(defined)
            elif finding.verdict == FAILS and task.stage == Stage.FORMULAS:
                finding.explain = partial(explain, finding.explain)
            return finding

        def explain(otherwise: Callable[[Finding], None], finding: Finding) -> None:
            context = self.terms.within(self.terms.own)
            if (found := blame(context, unmarked(subject), claimed, self.ledger.cleared)) is not None:
                place: list[str | Node] = ["In ", tree.name(Symbol(found.name)), ": "] if found.name else []
                finding.causes = [each._replace(text=[*place, *each.text]) for each in found.edit.causes]
                finding.blamed, finding.mended, finding.right = found.name, found.edit.formula, found.right
            otherwise(finding)

        return task._replace(judge=judge) if defined else task

    def _of_pair(self, subject: Node, claimed: Node, unit: str, *, is_near: bool) -> Task:
        context, printed, t = self.context, printed_of(claimed), self.context.time
        is_open = any(depends_on(subject, it) for it in context.names.variables if it not in self.terms.at)
        is_curve = has_course(subject) and subject.args == (tree.name(t),) and is_elementary(claimed)
        is_curve &= not context.model.discrete or bool(nudged(claimed))
        if is_curve and (depends_on(claimed, t) or t not in self.terms.at):
            return self._of_curve(subject, claimed, is_near=is_near)
        if printed and not is_open and (is_near or self._is_value(subject, claimed, printed)):
            is_exact = not is_near and printed.unit == 1 and printed.value in (0, 1) and not is_call(subject, "bound")
            return self.of_number(subject, printed._replace(is_exact=is_exact), unit, is_near=is_near)
        exact = self.of_identity(subject, claimed)
        if not is_near:
            return exact

        def judge() -> Finding:
            if (finding := exact.judge()).verdict in (HOLDS, FOR_LAWS):
                return finding
            if is_open:
                return Finding(UNDECIDED, "it is not exact, and ≈ does not say where it must be near")
            has_own_values = bool(self.terms.own) or not tree.symbols_in(claimed)
            return judge_near(self.numbers, subject, claimed, self.terms.at, has_own_values=has_own_values)

        return exact._replace(judge=judge)

    def _is_value(self, subject: Node, claimed: Node, printed: Printed) -> bool:
        """A whole number may be an identity, as in p_10 + p_12 = 1, or a value, as in mtsf = 5200."""
        if printed.unit != 1 or is_call(subject, "bound", *OVER_TIME):
            return True
        if printed.value in (0, 1) or is_call(subject, *PARTS):
            return False
        model = self.numbers.model_at(self.terms.at)
        if self.terms.own or (
            model.values and self.context.is_measure(subject) and len(model.values) == len(model.order)
        ):
            return True
        return bool(model.values) and not agree(self.context, subject, claimed, "explicit")

    def of_table(self, sheet: ClaimedTable) -> Task:
        context, tables = self.context, self.ledger.tables

        def judge() -> Finding:
            finding = _or_in_a_variant(
                context, sheet.cells[0].quantity, lambda it: judge_table(tables.numbers(it), sheet)
            )
            if finding.verdict == FAILS:
                finding.explain = lambda it: tables.explain(context, sheet, it, self.ledger.mistakes_in(context))
            return finding

        slow = is_call(sheet.cells[0].quantity, "bound", *OVER_TIME) or len(sheet.cells) == 1
        return Task(Stage.SLOW_TABLES if slow else Stage.TABLES, judge, sheet.read())

    def of_number(self, subject: Node, printed: Printed, unit: str = "", *, is_near: bool = False) -> Task:
        while is_near and printed.unit >= 1 and printed.value and printed.value % (10 * printed.unit) == 0:
            printed = printed._replace(unit=10 * printed.unit)  # the zeros of ≈ 2600 are no digits
        table = self.of_table(
            ClaimedTable("", [TableLabel("")], [TableLabel("")], [Cell(0, 0, printed, subject, self.terms.at)])
        )

        def judge() -> Finding:
            finding = table.judge()
            if finding.table is None:
                return finding
            true, cells, explain = finding.table.cells[0].true, finding.table, finding.explain
            finding.subject, finding.printed, finding.table = subject, number_tree(printed.value, 40), None

            def explain_cell(found: Finding) -> None:
                found.table = cells
                explain(found)
                found.table = None

            finding.explain = explain_cell
            if finding.verdict != FAILS or true is None:
                return finding
            if is_near and printed.digits <= 3:
                return judge_near(self.numbers, subject, printed.decimal(), self.terms.at, has_own_values=True)
            ratios = (Fraction(each) ** power for each in _TIME_RATIOS for power in (1, -1)) if unit else ()
            if printed.digits > 2 and (ratio := next((it for it in ratios if printed.status(true * it) == RIGHT), 0)):
                cause = f"the model has no unit of time, and this is its value {number_text(true, 6)} times {ratio}"
                raise InvalidInput(cause, "Give it in the unit of the model's rates.")
            finding.right = number_tree(true, 15 if printed.is_exact else printed.digits + 2)
            return finding

        return Task(table.stage, judge)

    def under_values(
        self, judge: Callable[[Context], Finding], free: Collection[Symbol] = (), *more: Setting
    ) -> tuple[Finding, Context]:
        """With the claim's own values fixed; and if it does not hold so, with the file's too, or with `more`."""
        settings = [{k: v for k, v in it.items() if k not in free} for it in (self.terms.own, self.terms.at, *more)]
        settings = [{k: v for k, v in each.items() if k in self.context.model.order} for each in settings]
        found = judge(context := self.terms.within(settings[0])), context
        for at, setting in enumerate(settings[1:], 1):
            if found[0].verdict in (FAILS, UNDECIDED) and setting not in settings[:at]:
                try:
                    finding = judge(context := self.terms.within(setting))
                except InvalidInput:  # these values are a pole of the formula
                    continue
                if finding.verdict == HOLDS:
                    finding.reason = finding.reason or ("at the file's values" if at == 1 else "at the model's values")
                    return finding, context
                found = (finding, context) if finding.verdict == FAILS else found
        return found

    def _of_curve(self, subject: Node, claimed: Node, *, is_near: bool) -> Task:
        def judge() -> Finding:
            finding, context = self.under_values(lambda it: judge_curve(it, subject, it.written_out(claimed)))
            if finding.verdict == FAILS and is_near:
                return Finding(UNDECIDED, "it is not exact, and ≈ does not say where it must be near")
            if finding.verdict == FAILS:
                finding.explain = partial(explain_curve, context, subject, claimed)
            return finding

        return Task(Stage.REST, judge)

    def of_identity(self, subject: Node, claimed: Node) -> Task:
        ledger, terms = self.ledger, self.terms
        if is_call(subject, *PARTS):
            narrow = terms.within(terms.own)
            part = read_part(narrow, subject, claimed)
            ledger.parts += [part] if self.is_first_reading else []
            return Task(Stage.PARTS, lambda: self.under_values(partial(self._judge_part, part))[0])
        varied = {it.args[1].leaf for side in (subject, claimed) for it in tree.walk(side) if _varies_a_name(it)}
        model, more = self.numbers.model_at(terms.at), []
        is_constant = is_elementary(claimed) and self.context.names.variables.issuperset(tree.symbols_in(claimed))
        if is_constant and not (printed_of(claimed) or claimed == tree.INFINITY):
            more = [{**{symbol: fraction(rational(value)) for symbol, value in model.values.items()}, **terms.at}]
        sides = [self._at_values(each, varied, more) for each in (subject, claimed)]

        def judge_in(context: Context) -> Finding:
            return _or_in_a_variant(context, subject, lambda it: _exact_or_rounded(it, *sides))

        def judge() -> Finding:
            finding, context = self.under_values(judge_in, varied, *more)
            if finding.verdict in (FAILS, FOR_LAWS) and tree.INFINITY not in (finding.right, claimed):
                finding.explain = partial(explain, context)
            return finding

        def explain(context: Context, finding: Finding) -> None:
            explain_identity(context, finding, sides[0], sides[1], ledger.mistakes_in(context))
            if finding.verdict == FAILS and subject.op == "name" and subject.leaf not in context.model.order:
                ledger.mistakes.setdefault(subject.leaf, (terms.name, claimed))

        return Task(Stage.FORMULAS, judge)

    def _judge_part(self, part: FractionSide, context: Context) -> Finding:
        def is_mendable(true: Node) -> bool:
            return smallest_edit(context, true, part.claimed) is not None

        finding, true = judge_part(context, part, self.ledger.parts, is_mendable)
        if true is not None and finding.verdict in (FAILS, FOR_LAWS):
            mistakes = self.ledger.mistakes_in(context)
            finding.explain = lambda it: explain_identity(context, it, true, part.claimed, mistakes)
        return finding

    def _at_values(self, side: Node, varied: Collection[Symbol], more: Sequence[Setting]) -> Node:
        """A time, and a parameter that is differentiated by, get their values only after the rest is done."""
        for symbol, value in (more[0] if more else self.terms.own).items():
            if symbol in varied and symbol in self.context.model.order and not is_call(side, "bound"):
                side = Node("limit", (side, tree.name(symbol), tree.number(value)))
            elif symbol == self.context.time and depends_on(side, symbol):
                side = replaced(side, symbol, tree.number(value))
        return side


def _varies_a_name(node: Node) -> bool:
    return node.op == "limit" or is_call(node, "derivative", "elasticity", "bound")


def _or_in_a_variant(context: Context, subject: Node, judge: Callable[[Context], Finding]) -> Finding:
    """A claim about a model that has no exact solution may be right for one that has."""
    try:
        return judge(context)
    except Unsupported as error:
        for cause, other in variants(context, subject):
            with contextlib.suppress(Unsupported):
                if judge(other).verdict in (HOLDS, FOR_LAWS):
                    return Finding(UNDECIDED, error.problems[0].cause, causes=[cause])
        raise


def _exact_or_rounded(context: Context, subject: Node, claimed: Node) -> Finding:
    finding = judge_identity(context, subject, claimed)
    if finding.verdict == FAILS and (rounded := judge_rounded(context, *comparable(context, subject, claimed))):
        return replace(rounded, subject=subject, printed=claimed)
    return finding


def _subject_rank(context: Context, side: Node) -> int:
    """The side that is a measure, a symbol or a function is what the claim is about."""
    if context.is_measure(side) or is_call(side, *CALLS):
        return 0
    if function_in(side) or (side.op == "name" and side.leaf not in context.model.order):
        return 1
    return 2 if tree.symbols_in(side) or functions_in(side) else 3

"""The section on break-even points."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from symrel.analysis.curves import MeasureCurve, solved_for
from symrel.analysis.sweeps import exact, needs_time, swept_name
from symrel.errors import InvalidInput, located
from symrel.model.record import Derived, ReportRequest
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.numbers import number_tree
from symrel.notation.written import Written
from symrel.reporting.blocks import Block, Heading, Paragraph, Table, Text, cite, say
from symrel.reporting.charts import range_text, searched_text
from symrel.reporting.sections.numerical import requests
from symrel.reporting.sections.short_forms import ShortForms
from symrel.reporting.study import Study


def bounds(study: Study, printer: ShortForms) -> Iterator[Block]:
    model = study.model
    profits = [
        it
        for name in study.names
        if isinstance(it := study.catalogue[name], Derived)
        and any(each.op == "neg" for each in tree.terms_of(it.formula))
    ]
    defaults = [
        ReportRequest(
            "bounds", it.name, tuple((each.name, "") for each in tree.symbols_in(it.formula) if each in model.order)
        )
        for it in profits
    ]
    blocks: list[Block] = []
    for at, wish in enumerate(requests(study, "bounds") if "bounds" in model.report else defaults):
        with located(model.file, wish.line):
            blocks += _break_even(study, printer, wish, f"tab:break-even-{at + 1}") if wish.over else ()
    if blocks:
        yield from (Heading("Break-even points"), *blocks)


def _roots(study: Study, name: str, symbol: sympy.Symbol, target: sympy.Expr) -> list[Written]:
    """Formulas for the values of `symbol` at which a measure equals `target`; for a price, from its own formula."""
    measure = study.catalogue[name]
    if isinstance(measure, Derived) and symbol not in study.dynamic:
        used = [study.catalogue[each] for each in study.catalogue.used(measure)]
        excess = to_expr(measure.formula) - target
        slope = excess.diff(symbol)
        if slope != 0 and not slope.has(symbol) and not any(isinstance(each, Derived) for each in used):
            order = {each: at for at, each in enumerate((*study.model.order, *tree.symbols_in(measure.formula)))}
            sign = -1 if slope.could_extract_minus_sign() else 1
            above, below = (to_tree(each, order) for each in (-sign * excess.subs(symbol, 0), sign * slope))
            return [Written(tree.product([above], [below]))]
    return solved_for(study.solution("explicit"), name, symbol, target)


def _break_even(study: Study, printer: ShortForms, wish: ReportRequest, label: str) -> Iterator[Block]:
    model = study.model
    name, target = swept_name(model, wish.measure), exact(wish.target)
    if needs_time(model, name):
        raise InvalidInput(f"{name} is a function of time, and has no break-even point", "Name another measure.")
    study.include(name)
    goal = say("{} is at least {}", study.symbol(name), number_tree(target))
    parameters = [model.parameter(each) for each, _ in wish.over]
    has_roots = False
    for parameter in parameters if wish.line or study.options.full else parameters[:1]:
        k = tree.name(parameter.symbol)
        for root in _roots(study, name, parameter.symbol, sympy.Rational(target)):
            words = say("{} to equal {}, it takes", study.called(name), number_tree(target))
            blocks = printer.blocks("explicit", words, k, root, 200)
            yield from [Paragraph("or"), blocks[1]] if has_roots and len(blocks) == 2 else blocks
            has_roots = has_roots or bool(blocks)
    if study.quantity(name).value is None:
        return
    digits = study.options.digits or 6
    rows: list[list[Text]] = [
        [tree.name(curve.symbol), range_text(curve.intervals(target, 1), curve, digits), searched_text(curve)]
        for curve in (MeasureCurve(model, name, each) for each in parameters)
    ]
    text = say(
        "{} gives the range of each parameter in which {}, while the others keep {}.",
        cite(label),
        goal,
        study.at_values,
    )
    if rows[0][1] not in (["always"], ["never"]) and not rows[0][2]:
        text += say(" In particular, that is so exactly when {}.", rows[0][1])
    yield Paragraph(text)
    yield Table(
        say("Where {}.", goal), ["Parameter", "Condition", "Searched"], rows, "lll", label=label
    ).without_empty_columns()

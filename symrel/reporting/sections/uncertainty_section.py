"""The section on uncertain parameters: α-cuts with their membership functions, and standard errors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from sympy import Expr

from symrel.analysis.uncertainty import LEVELS, Uncertain, uncertain
from symrel.errors import InvalidInput
from symrel.notation import tree
from symrel.notation.numbers import aligned, number_tree, significant
from symrel.notation.tree import Node
from symrel.numerics.balls import fraction, rational
from symrel.reporting.blocks import (
    Block,
    Figure,
    Heading,
    Paragraph,
    Table,
    Text,
    cite,
    joined,
    named,
    say,
)
from symrel.reporting.charts import LineChart, Series
from symrel.reporting.study import Study
from symrel.results.values import Value

_MOST_MEASURES = 4  # that get cuts unasked
_SHAPES = {2: "interval", 3: "triangle", 4: "trapezoid"}


def uncertainty(study: Study) -> Iterator[Block]:
    """The section on uncertain parameters. A model without any gets none, unless that is all that was asked for."""
    model = study.original
    if not any(each.fuzzy or each.sd is not None for each in model.parameters) and len(study.options.sections) > 1:
        return
    yield Heading("Uncertain parameters")
    names = study.main if study.options.full else study.main[:_MOST_MEASURES]
    try:
        found = uncertain(model, names, LEVELS, strict=False)
    except InvalidInput as error:
        if len(study.options.sections) == 1:
            raise
        yield Paragraph(f"This part is left out: {error.problems[0].cause}.")
        return
    yield from _parameters(study)
    yield from _cuts(study, {name: each for name, each in found.items() if each.cuts})
    yield from _errors(study, {name: each for name, each in found.items() if each.error})


def _number(value: Expr) -> Node:
    return number_tree(fraction(rational(value)), 8)


def _parameters(study: Study) -> Iterator[Block]:
    rows: list[list[Text]] = [
        [
            tree.name(each.symbol),
            _SHAPES.get(len(each.fuzzy), ""),
            ["(", *joined(list(map(_number, each.fuzzy))), ")"] if each.fuzzy else "",
            *("" if it is None or each.sd is None else _number(it) for it in (each.value, each.sd)),
        ]
        for each in study.original.parameters
        if each.fuzzy or each.sd is not None
    ]
    header = ["Parameter", "Fuzzy number", "Corners", "Estimate", "Standard error"]
    yield Paragraph(say("{} lists the parameters that are not known exactly.", cite("tab:uncertain")))
    yield Table("The uncertain parameters.", header, rows, "lllrr", label="tab:uncertain").without_empty_columns()


def _cuts(study: Study, found: Mapping[str, Uncertain]) -> Iterator[Block]:
    if not found:
        return
    level = named(study.glossary.letter("level of a cut", "αγhℓ"))
    study.glossary.define(level, "level of membership in a fuzzy number")
    yield Paragraph(
        say(
            "By the extension principle, the {}-cut of a measure is its range while each parameter stays in its own "
            "{}-cut, that is, among its values with a membership of at least {}.",
            level,
            level,
            level,
        )
    )
    for at, (name, (_, cuts, _)) in enumerate(found.items(), 1):
        table, figure, symbol = f"tab:cuts{at}", f"fig:membership{at}", study.symbol(name)
        ends = _column(study, [end for each in cuts for end in (each.low, each.high)])
        points = [(it.low, it.alpha) for it in cuts] + [(it.high, it.alpha) for it in reversed(cuts)]
        curve = [(float(x), float(y)) for x, y in points if isinstance(x, Fraction) and abs(x) < 10**300]
        is_drawn = len(curve) == len(points) and len({x for x, _ in curve}) > 1
        core = say("is {}", ends[-1]) if ends[-2] == ends[-1] else say("lies between {} and {}", *ends[-2:])
        text = say("{} gives the cuts of the {}", cite(table), study.called(name))
        text += say(", and {} its membership function", cite(figure)) if is_drawn else []
        text += say(". It lies between {} and {}, and at full membership it {}.", *ends[:2], core)
        text += [] if all(each.proved for each in cuts) else [" These ends were found by a numeric search."]
        yield Paragraph(text)
        rows = list(zip(aligned([each.alpha for each in cuts], 2), ends[::2], ends[1::2]))
        header: list[Text] = [level, "Lower end", "Upper end"]
        yield Table(say("The {}-cuts of the {}.", level, study.called(name)), header, rows, "rrr", label=table)
        if is_drawn:
            picture = LineChart(symbol, "Membership", [Series(None, list(dict.fromkeys(curve)))])
            yield Figure(say("The membership function of the {}.", study.called(name)), picture, figure)


def _column(study: Study, values: list[Value]) -> list[Node]:
    digits = study.options.digits
    return [significant(each, digits) for each in values] if digits else aligned(values, 6)


def _errors(study: Study, found: Mapping[str, Uncertain]) -> Iterator[Block]:
    if not found:
        return
    rows: list[list[Text]] = []
    for name, (value, _, error) in found.items():
        assert error is not None
        source = max(error.shares, key=error.shares.__getitem__, default=None)
        rows.append(
            [
                study.symbol(name),
                *_column(study, [value]),
                "none" if error.sd is None else significant(error.sd, study.options.digits or 3),
                "" if source is None else [tree.name(source), f" ({float(error.shares[source]):.0%})"],
            ]
        )
    yield Paragraph(
        say(
            "The estimates are taken as independent. By the delta method, the variance of a measure is then the sum of "
            "their variances, each times the square of the measure's derivative by that parameter. {} gives the "
            "standard errors, and the parameter with the largest share of each variance.",
            cite("tab:errors"),
        )
    )
    header = ["Measure", "Estimate", "Standard error", "Largest share"]
    yield Table("Standard errors by the delta method.", header, rows, "lrrl", label="tab:errors")

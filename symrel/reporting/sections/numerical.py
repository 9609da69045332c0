"""The section of numerical results: tables and plots, each with what it shows."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from sympy import Rational, Symbol

from symrel.analysis.sweeps import (
    RELIABILITY,
    UNRELIABILITY,
    Axis,
    Sweep,
    at_values,
    horizon,
    needs_time,
    read_axis,
    sweep,
    value_of,
)
from symrel.errors import ModelWarning, Problem, SymrelError, TooLarge, located
from symrel.model.changes import moved
from symrel.model.record import ModelRecord, ReportRequest
from symrel.model.validation import above_full_capacity, is_sound
from symrel.notation import tree
from symrel.notation.names import name_key
from symrel.notation.tree import Node
from symrel.reporting.blocks import Block, Figure, Heading, Paragraph, Table, Text, cite, enumerated, named, prose, say
from symrel.reporting.charts import LineChart, curves_of, round_step, table_of
from symrel.reporting.sections.trends import trend
from symrel.reporting.study import Study
from symrel.results.values import Value

_MOST_MEASURES = 4  # that get a table and a plot unasked


def requests(study: Study, kind: str) -> list[ReportRequest]:
    """The model's own requests of this kind, without those that vary a parameter that has been fixed."""
    fixed = study.model.scope().symbols.keys() - {name_key(each.name) for each in study.model.parameters}
    for each in study.model.report[kind]:
        if sizes := [name for name, _ in each.over if name_key(name) in fixed & study.model.sizes]:
            cause = f"one of the report's {kind} is left out, as {sizes[0]} is a size"
            problem = Problem(cause, "Use symrel table or symrel plot.", study.model.file, each.line)
            warnings.warn(str(problem), ModelWarning, stacklevel=2)
    return [each for each in study.model.report[kind] if not any(name_key(name) in fixed for name, _ in each.over)]


def _wishes(study: Study, kind: str) -> list[ReportRequest]:
    """The model's requests, or else each main measure over the two parameters that move it most, prices last."""
    if kind in study.model.report:
        return requests(study, kind)
    tied, wishes = {each for constraint in study.model.constraints for each in constraint.members}, []
    for name in study.main if study.options.full else study.main[:_MOST_MEASURES]:
        moving = [it.parameter for it in study.slopes(name) if it.elasticity and it.parameter.symbol not in tied]
        moving.sort(key=lambda each: each.symbol not in study.dynamic)
        if over := tuple((each.name, "") for each in moving[:2]):
            wishes.append(ReportRequest(kind, name, over))
    has_curve = "mtsf" in study.main and (kind == "plots" or study.options.full)
    if has_curve and isinstance(mean := study.quantity("mtsf").value, Fraction) and mean:
        wishes.append(ReportRequest(kind, RELIABILITY, (("time", ""),)))
        wishes += [ReportRequest(kind, UNRELIABILITY, (("time", ""),))] * (
            kind == "tables" and needs_time(study.model, UNRELIABILITY)
        )
    return wishes


def round_values(model: ModelRecord, symbol: Symbol, *, few: bool) -> list[Fraction]:
    """Round values from about half to twice the parameter's own, as far as the model allows; with `few`, three."""
    own = Fraction(str(model.values[symbol].evalf(15)))
    allowed = len(above_full_capacity(model, model.values))

    def is_natural(value: Fraction) -> bool:
        point = model.values | moved(model, symbol, Rational(value), model.values)
        return value != 0 and is_sound(model, point) and len(above_full_capacity(model, point)) <= allowed

    step = round_step(abs(own) / 5)
    while True:
        low, high = sorted((own / 2, own * 2)) if step * 5 >= abs(own) else (own - 4 * step, own + 4 * step)
        values = list(
            filter(is_natural, (at * step for at in range(math.floor(low / step), math.ceil(high / step) + 1)))
        )
        if len(values) >= 5 or step * 10**4 < abs(own):
            break
        step = round_step(step / 3)
    if len(values) < 2:  # as for a whole number of stages
        values = list(filter(is_natural, (own - 1, own, own + 1)))
    return sorted({values[0], own, values[-1]}) if few else values


def _axis(study: Study, name: str, text: str, *, is_second: bool) -> Axis:
    model = study.model
    axis = read_axis(model, name, text, 3 if is_second else 7)
    if axis.is_time and not text.strip():
        step = round_step(horizon(model) / 6)
        end, step = step * math.ceil(horizon(model) / step), step / 2
        step = Fraction(math.ceil(step)) if model.discrete else step
        axis = axis._replace(values=[at * step for at in range(math.ceil(end / step) + 1)])
    elif not text.strip():
        axis = axis._replace(values=round_values(model, axis.symbol, few=is_second))
    return axis._replace(symbol=study.time) if axis.is_time else axis


def _refined(axis: Axis, study: Study) -> Axis:
    """The axis with more values in between, for a smooth curve, where they are cheap to compute."""
    laws = (study.model.clocks[at].law for at in study.clocks)
    if (
        not all(law and law.phases() for law in laws)
        or len(axis.values) > 13
        or (study.model.discrete and axis.is_time)
    ):
        return axis
    parts = 3 if len(axis.values) < 10 else 2
    inner = (low + (high - low) * at / parts for low, high in itertools.pairwise(axis.values) for at in range(parts))
    return axis._replace(values=[*inner, axis.values[-1]])


class _Sweeps:
    """Solves the model once at each point, for all measures."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._at = cache(
            lambda changes: study.solution("explicit").values.at(at_values(study.model, dict(changes)).values)
        )

    def of(self, wish: ReportRequest) -> Sweep | None:
        """The sweep that a request asks for; None for a default request that this model does not allow."""
        study = self.study
        try:
            with located(study.model.file, wish.line):
                axes = [_axis(study, *each, is_second=at > 0) for at, each in enumerate(wish.over)]
                if wish.kind == "plots" and (not wish.over[0][1] or ".." in wish.over[0][1]):
                    axes[0] = _refined(axes[0], study)
                if (
                    wish.line
                    or any(axis.is_time for axis in axes)
                    or wish.measure not in study.symbols
                    or len(axes) > 2
                ):
                    return sweep(study.model, wish.measure, axes)
                points = itertools.product(*([(axis.symbol, x) for x in axis.values] for axis in axes))
                cells = [self._value(frozenset(each), wish.measure) for each in points]
                width = len(cells) // len(axes[0].values)
                return Sweep(wish.measure, axes, [cells[at : at + width] for at in range(0, len(cells), width)])
        except SymrelError as error:
            if wish.kind in study.model.report or isinstance(error, TooLarge):
                raise
            return None

    def _value(self, changes: frozenset[tuple[Symbol, Fraction]], name: str) -> Value:
        return value_of(self._at(changes), name)


def _subject(study: Study, found: Sweep) -> tuple[str, Node]:
    """The quantity that a sweep shows, in words and as a symbol."""
    name, t = found.name, study.time
    if not needs_time(study.model, name):
        study.include(name)
    if not found.axes[0].is_time:
        return study.words(name), study.symbol(name)
    if not found.is_total and name not in (RELIABILITY, "availability"):
        words, letter = (
            name,
            study.glossary.letter(f"{name} at t", study.glossary.unused("FQ" if name == UNRELIABILITY else "UQ")),
        )
        meaning = prose(f"{name} at time ${t}$, from the initial state")
    elif not found.is_total:
        words, letter = name, study.family("mtsf" if name == RELIABILITY else name).partition("_")[0]
        meaning = prose(f"{name} at time ${t}$, from the initial state")
    else:
        words, letter = (
            f"accumulated {study.words(name)}",
            study.glossary.letter(f"total {name}", study.glossary.unused("CHXYZ")),
        )
        meaning = say("total up to time {} of what {} is the rate of", tree.name(t), study.symbol(name))
    study.glossary.define(named(f"{letter}({t})"), meaning)
    return words, named(f"{letter}({t})")


def chart_of(study: Study, found: Sweep) -> LineChart:
    model, axis = study.model, found.axes[0]
    words = (
        ("step" if model.discrete else "time")
        if axis.is_time
        else ""
        if axis.is_size
        else model.parameter(axis.symbol).about
    )
    return curves_of(found, _titled(words, tree.name(axis.symbol)), _titled(*_subject(study, found)))


def _titled(words: str, symbol: Node) -> Text:
    return [f"{words[:1].upper()}{words[1:]}, ", symbol] if words and words != "measure" else symbol


def numerical(study: Study, kinds: Sequence[str]) -> Iterator[Block]:
    """The section of numerical results. A table and a plot of the same thing are described together."""
    sweeps = _Sweeps(study)
    shown: dict[object, dict[str, Sweep]] = {}
    for kind in kinds:
        for wish in _wishes(study, kind):
            if found := sweeps.of(wish):
                shown.setdefault((found.name, wish.over), {})[kind] = found
    if not shown:
        return
    yield Heading("Numerical results")
    opening = say("Parameters that are not varied keep {}. ", study.at_values)
    for number, views in enumerate(shown.values()):
        first = next(iter(views.values()))
        (words, symbol), axes = _subject(study, first), [tree.name(axis.symbol) for axis in first.axes]
        caption = say(
            "The {} {} against {}{}.", words, symbol, axes[0], [", for several values of ", axes[1]] if axes[1:] else ""
        )
        stem = f"{first.name}-{number + 1}"
        blocks: list[Table | Figure] = []
        if "tables" in views:
            table = table_of(views["tables"], study.options.digits, symbol)
            blocks.append(replace(table, caption=caption, label=f"tab:{stem}"))
        if "plots" in views:
            blocks.append(Figure(caption, chart_of(study, views["plots"]), f"fig:{stem}"))
        cited = enumerated([cite(each.label) for each in blocks])
        verb = "shows" if len(blocks) == 1 else "show"
        finding = trend(list(views.values()), symbol, study.model.values, study.options.digits)
        yield Paragraph([*opening, *say("{} {} the {} {}. {}", cited, verb, words, symbol, finding)])
        yield from blocks
        opening = []

"""Reliability, availability and totals over time."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from sympy import Expr, Symbol

from symrel.analysis.sweeps import exact
from symrel.api.building import as_written
from symrel.api.display import Json, Shown, data_frame
from symrel.api.formula_listing import Listing
from symrel.api.model import Model, Place, as_model
from symrel.api.results import Result, Typeset
from symrel.errors import InvalidInput, Unsupported
from symrel.model.record import Derived
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.numbers import number_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.process.exploration import NONE
from symrel.reporting.blocks import Block, Paragraph, Table, Text, named
from symrel.transients import course_kinds, courses
from symrel.transients.covered_digits import covered_cell
from symrel.transients.discrete_time import require_steps
from symrel.transients.shown import shown_transform

_TRANSFORM_STATES = 14  # with more, a transform is shown only on request


class Curve(Shown, Typeset):
    """A function of time."""

    def __init__(self, model: Model, course: courses.Course, letter: str, times: list[Fraction]) -> None:
        self._model, self._course, self._letter, self._times = model, course, letter, times

    @property
    def transform(self) -> Result:
        """The Laplace transform of the rate, in s; in discrete time, the generating function Σ f(n) zⁿ."""
        return Result(self._model, self._course.transform)

    @property
    def expr(self) -> Expr | None:
        """In t; None where there is no formula."""
        return self._course.formula and self._model._own(to_expr(self._course.formula))

    @cached_property
    def _estimates(self) -> list[tuple[float, float]] | None:
        return self._course.values(self._times) if self._times else []

    @property
    def values(self) -> list[float | None]:
        return [None] * len(self._times) if self._estimates is None else [float(value) for value, _ in self._estimates]

    @property
    def errors(self) -> list[float | None]:
        """An estimate of the error of each value."""
        return [None] * len(self._times) if self._estimates is None else [float(error) for _, error in self._estimates]

    def lambdify(self, mode: str = "numpy") -> Callable[..., Any]:
        """A function f(t, **parameters), with the model's values as defaults. `mode` is numpy, mpmath or exact."""
        from symrel.exporting.lambdify import function_of_course  # slow to load

        return function_of_course(self._course, mode)

    def _tree(self) -> Node:
        if self._course.formula is None:
            raise Unsupported(
                f"{self._letter}({self._course.time}) has no closed form for this model",
                "Use its transform, or its values.",
            )
        return self._course.formula

    def _name(self) -> Node:
        name = named(f"{self._letter.removeprefix('1 − ')}({self._course.time})")
        return tree.total([tree.ONE, tree.negated(name)]) if self._letter.startswith("1 − ") else name

    def _blocks(self) -> Iterator[Block]:
        if self._course.formula is None:
            yield Paragraph([self._name(), " has no closed form."])
        else:
            yield from Listing()(self._name(), Written(self._course.formula))


class Transient(Shown):
    """`reliability`, `availability`, `unreliability` and `unavailability` at `times`, and `totals` over (0, t]."""

    def __init__(self, model: Model, times: list[Fraction], form: str | None, totals: list[str]) -> None:
        record = model._record
        self._model, self.times = model, [int(each) if each.denominator == 1 else float(each) for each in times]
        self.reliability = Curve(model, course_kinds.reliability(record, form or "explicit"), "R", times)
        self.availability = Curve(model, course_kinds.availability(record, form or "explicit"), "A", times)
        self.unreliability = Curve(model, course_kinds.unreliability(self.reliability._course), "1 − R", times)
        self.unavailability = Curve(model, course_kinds.unavailability(self.availability._course), "1 − A", times)
        self.totals = {name: Curve(model, course_kinds.accumulated(record, name), name, times) for name in totals}
        self._time = self.reliability._course.time.name if record.discrete else "t"
        process = None if record.is_composed else courses.process_over_time(record, NONE)
        is_small = process is not None and len(process.arcs) <= _TRANSFORM_STATES and not process.overlap()
        self._with_transforms = form is not None or is_small
        self._left_out = {"reliability"} if form is None and model._out_of_reach.keys() & {"mtsf"} else set()

    def _curves(self) -> dict[str, Curve]:
        curves = {"reliability": self.reliability, "availability": self.availability}
        return {name: each for name, each in curves.items() if name not in self._left_out}

    def _complements(self) -> dict[str, Curve]:
        return {f"un{name}": getattr(self, f"un{name}") for name in self._curves()}

    def _columns(self) -> dict[str, Curve]:
        totals = {"up time" if name == "availability" else f"total {name}": each for name, each in self.totals.items()}
        curves, complements = (
            {f"{each._letter}({self._time})": each for each in found.values()}
            for found in (self._curves(), self._complements())
        )
        return curves | totals | complements

    def _blocks(self) -> Iterator[Block]:
        if self._left_out:
            yield Paragraph(
                "R(t) is left out, as it needs the joint states of all units; table --measure reliability asks for it."
            )
        names: dict[Expr, Symbol] = {}
        for curve in self._curves().values():
            if self._with_transforms:
                yield from Listing()(
                    named(f"{curve._letter}*({curve._course.s})"), shown_transform(curve._course.transform, names)
                )
            yield from curve._blocks()
        columns = {title: each for title, each in self._columns().items() if each._estimates}

        def cell(value: float, error: float) -> Text:
            return covered_cell(number_tree(value, 10), value, error, always=True)

        rows = [
            [number_tree(t), *(cell(*each._estimates[at]) for each in columns.values() if each._estimates)]
            for at, t in enumerate(self.times)
        ]
        if columns:
            yield from (Paragraph(""), Table("", [self._time, *columns], rows, "r" + "l" * len(columns)))
        elif self.times:
            yield Paragraph("There are no values: a parameter has none, or a clock has no law.")

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        json, shown = Json(self._model._record), self._curves() | self._complements()
        curves = {
            name: json.formula(it._course.formula) | {"values": it.values, "errors": it.errors}
            for name, it in shown.items()
        }
        for name, curve in shown.items() if self._with_transforms else ():
            curves[name]["transform"] = json.result(curve._course.transform.whole, None)
        totals = {name: {"values": it.values, "errors": it.errors} for name, it in self.totals.items()}
        return json.document(times=self.times, **curves, totals=totals)

    def to_pandas(self) -> Any:
        columns = self._columns()
        return data_frame(
            list(zip(self.times, *(each.values for each in columns.values()))), [self._time, *columns], [self._time]
        )


def transient(
    model: Model | Place, at: Any = (), form: str | None = None, *, measures: str | Iterable[str] | None = None
) -> Transient:
    """R(t) and A(t), their transforms in `form`, and values at the times `at`.

    `measures` are totalled over (0, t]; by default the up time and each profit.
    """
    model = as_model(model)
    record = model._record
    if record.system and not record.system.is_timed:
        record.system.joint()  # says why there is none
    if "mtsf" not in record.measures:
        raise InvalidInput("this PRISM model has no failed states", "Name them with --failed.", record.file)
    times = [
        exact(as_written(each, {})) for each in (at if isinstance(at, Iterable) and not isinstance(at, str) else [at])
    ]
    if any(not 0 <= each < 10**100 for each in times):
        raise InvalidInput("a time is negative or too large", "Give times from 0 to 1e100.")
    if record.discrete:
        require_steps(times)
    names = model._names(measures) if measures else [] if record.is_composed else ["availability"]
    for name in (
        ()
        if measures or record.is_composed
        else (name for name, each in record.measures.items() if isinstance(each, Derived))
    ):
        with contextlib.suppress(Unsupported):
            course_kinds.accumulated(record, name)
            names.append(name)
    return Transient(model, times, form, names)

"""How much each unit or basic event matters to the chance Q that the system has failed.

With q the chance that it has failed, and Q¹ and Q⁰ that of the system given that it has and has not, Birnbaum's
importance is Q¹ − Q⁰, the criticality q (Q¹ − Q⁰)/Q, the risk achievement worth Q¹/Q and the risk reduction worth Q/Q⁰.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb
from sympy import Expr, Rational, S, Symbol

from symrel import limits
from symrel.algebra.field import Ratio
from symrel.domains.exact_numbers import Missing
from symrel.errors import InvalidInput, SymrelError, Unsupported
from symrel.forms.shortest import Form
from symrel.model.record import Composed, Derived, Measure, ModelRecord, Parameter
from symrel.model.systems.cut_sets import CutSets, minimal_cut_sets
from symrel.model.systems.listing import without_states
from symrel.model.systems.logic import FAILED, Gate
from symrel.model.systems.recipes import critical_gates
from symrel.model.systems.system import System
from symrel.notation import tree
from symrel.notation.expressions import to_expr
from symrel.notation.names import fresh_name, is_name, name_key
from symrel.notation.numbers import number_tree
from symrel.numerics.ball_expressions import as_ball
from symrel.numerics.balls import Quadrature, fraction
from symrel.numerics.precision import working_precision
from symrel.results.quantities import Computed, Quantity
from symrel.results.solution import ModelSolution, solution_of
from symrel.results.values import Value, values_of

#: with more elements, or more steps in the plan of Q, the importances are numbers
_MOST_ELEMENTS, _MOST_STEPS = 60, 200


class ImportanceQuantities(NamedTuple):
    birnbaum: Quantity
    criticality: Quantity
    raw: Quantity
    rrw: Quantity


class Number(Computed):
    """A quantity that is known by its value alone."""

    def __init__(self, solution: ModelSolution, name: str, value: Value) -> None:
        super().__init__(solution, name)
        self.value = value

    @cached_property
    def form(self) -> Form:
        if self.value is None:
            raise Unsupported(f"{self.name} has no value: it divides by zero", "Check the values.")
        return Form.of(tree.INFINITY if self.value == math.inf else number_tree(self.value, 15))

    @cached_property
    def exact(self) -> Ratio | Expr:
        return to_expr(self.whole)


class Ranking:
    """In the long run, or at the time `at`. A system that is never mended is judged near its MTSF by default."""

    def __init__(self, model: ModelRecord, at: Fraction | None = None) -> None:
        if model.system is None:
            remedy = "Describe the system by `units` or a fault tree; symrel sensitivity ranks parameters."
            raise InvalidInput(
                "importance belongs to units and basic events, and this model has none", remedy, model.file
            )
        self.system = system = model.system
        if at is not None and not system.is_timed:
            raise InvalidInput("an Open-PSA tree has no time of its own", "Set its mission time with --set t=VALUE.")
        self.time = (
            model.free_symbol("t", "τ") if at is not None or (system.is_timed and not system.is_repaired) else None
        )
        self.at = _usual_time(model) if self.time and at is None else at
        if self.time:
            value = None if self.at is None else Rational(self.at)
            model = replace(model, parameters=(*model.parameters, Parameter(self.time.name, self.time, value, "time")))
        self.model, self._taken = model, set(model.taken)
        self._failure = self._chance("Q", "", {FAILED: S.One}, "chance that the system has failed")

    @cached_property
    def failure(self) -> Quantity:
        return Quantity(self._solution(self.system, [self._failure]), self._failure.name)

    @cached_property
    def cut_sets(self) -> CutSets:
        return minimal_cut_sets(self.system.static_gates())

    def is_independent(self, element: str) -> bool:
        return any(module.signals == (element,) for module in self.system.modules)

    @cached_property
    def importances(self) -> dict[str, ImportanceQuantities]:
        """By falling criticality. What can never fail, or never work, and is not independent has none."""
        system, planner = self.system, self.system.planner
        if self.failure.value == 0 or (self.failure.value is None and self.failure.written.body == tree.ZERO):
            raise Unsupported("the system cannot have failed, so nothing is important to that", "Check the values.")
        is_large = len(system.elements) > _MOST_ELEMENTS or len(planner.needed(planner.event(FAILED))) > _MOST_STEPS
        found = self._in_numbers() if is_large else {}
        measures = {name: self._measures(name) for name in system.elements if name not in found}
        shared = [it for own, each in measures.values() if own is system for it in each]
        solution, known = self._solution(system, [self._failure, *shared]), dict[str, Quantity]()
        for done, (name, (own, each)) in enumerate(measures.items()):
            limits.advance("ranking", done, len(measures))
            if own is system:
                found |= self._quantities(name, each, solution, known)
            else:
                found |= self._quantities(name, each, self._solution(own, [self._failure, *each]), {})
        ranked = sorted((name for name in system.elements if name in found), key=lambda it: -_size(found[it]))
        return {name: found[name] for name in ranked}

    def _solution(self, system: System, measures: list[Measure]) -> ModelSolution:
        model = without_states(replace(self.model, system=system), {each.name: each for each in measures})
        return solution_of(model, "explicit", [])

    def _name(self, letter: str, element: str, mark: str = "") -> str:
        word = element if element.isalnum() and is_name(f"x_{element}") else ""
        word = word or (str(self.system.elements.index(element) + 1) if element else "")
        stem = f"{letter}_{word}" if word else letter
        found = fresh_name([stem + primes + mark for primes in ("", "'", "''")], self._taken)
        self._taken.add(name_key(found))
        return found

    def _chance(self, letter: str, element: str, times: dict[str, Expr], about: str, mark: str = "") -> Composed:
        return Composed(self._name(letter, element, mark), times, about=about, at=self.time)

    def _ratio(self, name: str, above: list[Measure], below: Measure, about: str) -> Derived:
        return Derived(name, tree.product(map(_named, above), [_named(below)]), about)

    def _measures(self, name: str) -> tuple[System, list[Measure]]:
        """The four importances, then q, Q¹ and Q⁰, then what these are made of."""
        system, more = self.system.watching(name), list[Measure]()
        own = self._chance("q", name, {name: S.One}, f"chance that {name} has failed")
        marks = [("^1", f"chance that the system has failed, given that {name} has")]
        marks += [("^0", f"chance that the system has failed, given that {name} has not")]
        about = f"Birnbaum importance of {name}"
        high: Measure
        low: Measure
        birnbaum: Measure
        if self.is_independent(name):
            harms, helps, *given = critical_gates(system, name)
            high, low = (self._chance("Q", name, {it: S.One}, words, mark) for it, (mark, words) in zip(given, marks))
            birnbaum = self._chance("I", name, {harms: S.One, helps: S.NegativeOne}, about, "^B")
        else:
            sound, *both = (f"{name}\0{word}" for word in ("sound", "and the system", "sound, and the system failed"))
            system.gates |= {sound: Gate("not", (name,))}
            system.gates |= {gate: Gate("and", (FAILED, each)) for gate, each in zip(both, (name, sound))}
            words = (f"chance that the system has failed and {name} has{it}" for it in ("", " not"))
            more += [
                self._chance("J", name, {gate: S.One}, it, mark) for gate, it, (mark, _) in zip(both, words, marks)
            ]
            more.append(self._chance("p", name, {sound: S.One}, f"chance that {name} works"))
            high, low = (
                self._ratio(self._name("Q", name, mark), [joint], share, it)
                for joint, share, (mark, it) in zip(more, (own, more[2]), marks)
            )
            birnbaum = Derived(
                self._name("I", name, "^B"), tree.total([_named(high), tree.negated(_named(low))]), about
            )
        others = [
            self._ratio(self._name("I", name, "^C"), [own, birnbaum], self._failure, f"criticality of {name}"),
            self._ratio(self._name("RAW", name), [high], self._failure, f"risk achievement worth of {name}"),
            self._ratio(self._name("RRW", name), [self._failure], low, f"risk reduction worth of {name}"),
        ]
        return system, [birnbaum, *others, own, high, low, *more]

    def _quantities(
        self, name: str, measures: list[Measure], solution: ModelSolution, known: dict[str, Quantity]
    ) -> dict[str, ImportanceQuantities]:
        *four, own, _, low = (known.setdefault(it.name, Quantity(solution, it.name, known)) for it in measures[:7])
        if measures[7:] and (_is_zero(own) or _is_zero(Quantity(solution, measures[-1].name))):
            return {}
        if _is_zero(low):
            four[3] = Number(solution, four[3].name, math.inf)
        return {name: ImportanceQuantities(*four)}

    def _in_numbers(self) -> dict[str, ImportanceQuantities]:
        """Of all independent elements in one pass, since Q is linear in each q, with the slope Q¹ − Q⁰."""
        solution, planner, found = self.failure.solution, self.system.planner, {}
        top = planner.event(FAILED)
        with working_precision(256):
            try:
                values, quadrature = solution.values.composed, Quadrature(4)
                chances = values.chances(top, self.time, quadrature)
            except Missing:
                raise solution.composition.too_long(self.failure.name) from None
            slopes, total = planner.slopes(top, chances), as_ball(chances[top])
            for name in filter(self.is_independent, self.system.elements):
                event = planner.event(name)
                q = as_ball(values.chances(event, self.time, quadrature)[event])
                slope = as_ball(slopes.get(planner.leaf_of(event), arb(0))) if event > 1 else arb(0)
                low = _settled(total - q * slope)
                numbers = [slope, q * slope / total, (total + (1 - q) * slope) / total]
                four = [*map(_settled, numbers), fraction(total) / low if low else math.inf]
                marks = (("I", "^B"), ("I", "^C"), ("RAW", ""), ("RRW", ""))
                found[name] = ImportanceQuantities(
                    *(Number(solution, self._name(k, name, m), it) for (k, m), it in zip(marks, four))
                )
        return found


def _named(measure: Measure) -> tree.Node:
    return tree.name(Symbol(measure.name))


def _settled(ball: Any) -> Fraction:
    return Fraction(0) if ball.contains(0) else fraction(ball)


def _is_zero(quantity: Quantity) -> bool:
    return quantity.written.body == tree.ZERO if quantity.value is None else quantity.value == 0


def _size(found: ImportanceQuantities) -> float:
    """Rounded, so that equal importances keep the order of the file."""
    return float(f"{float(found.criticality.value or 0):.12g}")


def _usual_time(model: ModelRecord) -> Fraction | None:
    with contextlib.suppress(Missing, SymrelError):
        if isinstance(mean := values_of(model).value("mtsf"), Fraction) and mean:
            return Fraction(f"{float(mean):.1g}")
    return None

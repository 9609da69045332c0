"""The course over time of the reliability, the availability, their complements or a total, for any model."""

from __future__ import annotations

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Field
from symrel.errors import Unsupported
from symrel.model.record import Derived, ModelRecord, Reward
from symrel.model.systems.listing import with_states
from symrel.notation.expressions import to_expr
from symrel.process.catalogue import Catalogue
from symrel.transients.complements import Complement, FirstFailure
from symrel.transients.composed_courses import ComposedCourse
from symrel.transients.courses import Course


def reliability(model: ModelRecord, form: str = "explicit") -> Course:
    if model.is_composed:
        return ComposedCourse(model, "reliability", form, reliability)
    alive = {at: sympy.S.One for at in range(len(model.states)) if at not in model.failed}
    return Course(model, Reward("reliability", alive, until=model.failed), form)


def availability(model: ModelRecord, form: str = "explicit") -> Course:
    if model.is_composed:
        return ComposedCourse(model, "availability", form, availability)
    capacities = {at: state.capacity for at, state in enumerate(model.states) if state.works}
    return Course(model, Reward("availability", capacities), form)


def unreliability(whole: Course) -> Course:
    """1 − R(t), given R(t)."""
    return Complement(whole, _first_failure)


def unavailability(whole: Course) -> Course:
    """1 − A(t), given A(t)."""
    return Complement(whole, _lost_capacity)


def _first_failure(model: ModelRecord, form: str = "explicit") -> Course:
    if model.is_composed:
        return ComposedCourse(model, "unreliability", form, _first_failure)
    return FirstFailure(model, "unreliability")


def _lost_capacity(model: ModelRecord, form: str = "explicit") -> Course:
    if model.is_composed:
        return ComposedCourse(model, "unavailability", form, _lost_capacity)
    lost = {at: 1 - state.capacity if state.works else sympy.S.One for at, state in enumerate(model.states)}
    return Course(model, Reward("unavailability", {at: each for at, each in lost.items() if each != 0}))


def accumulated(model: ModelRecord, name: str) -> Course:
    """A long-run measure, or a profit that is linear in such measures, as a total over (0, t]."""
    model = with_states(model)
    times, counts = _as_reward(Catalogue(model), name)
    return Course(model, Reward(name, times, counts), cumulative=True)


def course_of(model: ModelRecord, name: str) -> Course:
    """R(t), A(t) or a complement of theirs; for another measure, its total over (0, t]. A model's names go first."""
    if name == "availability":
        return availability(model)
    if name not in model.measures and name in ("reliability", "unreliability", "unavailability"):
        if name == "unavailability":
            return unavailability(availability(model))
        return reliability(model) if name == "reliability" else unreliability(reliability(model))
    total = accumulated(model, name)
    is_chance = name == "unavailability" and not total.reward.counts
    return Course(total.model, total.reward) if is_chance else total


def _as_reward(catalogue: Catalogue, name: str) -> tuple[dict[int, Expr], dict[int, Expr]]:
    measure = catalogue[name]
    if isinstance(measure, Reward) and measure.until is None:
        return dict(measure.times), dict(measure.counts)
    if isinstance(measure, Derived):
        expr, used = to_expr(measure.formula), [Symbol(each) for each in catalogue.used(measure)]
        slopes = {each: Field()(expr.diff(each)).expr() for each in used}
        if not any(slope.has(*used) for slope in slopes.values()):
            constant = expr.xreplace(dict.fromkeys(used, sympy.S.Zero))
            found: tuple[dict[int, Expr], dict[int, Expr]] = (
                dict.fromkeys(range(len(catalogue.model.states)), constant),
                {},
            )
            for symbol, slope in slopes.items():
                for totals, weights in zip(found, _as_reward(catalogue, symbol.name)):
                    totals.update({key: totals.get(key, 0) + slope * weight for key, weight in weights.items()})
            return found
    raise Unsupported(f"'{name}' is no rate per unit time, so it has no total over (0, t]", "Choose another measure.")

"""The section on a system's structure: its units or basic events, and its block diagram or tree."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from sympy import Expr

from symrel.errors import InvalidInput, TooLarge
from symrel.model.record import ModelRecord
from symrel.model.systems.logic import below
from symrel.model.trees.tree_system import FaultTree
from symrel.model.units.groups import RateOrClock
from symrel.model.units.unit_system import Units
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.labels import typeset_label
from symrel.notation.numbers import number_tree
from symrel.notation.tree import Node
from symrel.reporting.blocks import (
    Block,
    Equation,
    Figure,
    Heading,
    Paragraph,
    Table,
    Text,
    cite,
    enumerated,
    named,
    say,
)
from symrel.reporting.diagrams.block_diagram import block_diagram
from symrel.reporting.diagrams.fault_tree import tree_picture
from symrel.reporting.diagrams.shapes import Diagram
from symrel.reporting.diagrams.state_diagram import shrinking
from symrel.reporting.study import Study
from symrel.transients.composed_courses import ComposedCourse
from symrel.transients.course_kinds import reliability

_MOST_ROWS = 60
_MOST_SHRINKING = 1.6
_LONGEST = 300  # of R(t)
_LABELS = (
    " A state's description takes the units in the order of their table: O is operating, S in standby and F failed, "
    "and a failed unit is under repair (r), waiting for it (wr), or not covered (u)."
)


def structure_picture(model: ModelRecord, room: float = 440) -> Diagram:
    if isinstance(model.system, Units):
        return block_diagram(model.system, room).diagram()
    if isinstance(model.system, FaultTree):
        return tree_picture(model.system.tree).diagram()
    raise InvalidInput("this model has no units and no tree to draw", "Ask for its states.", model.file)


def structure(study: Study) -> Iterator[Block]:
    model = study.original
    if not isinstance(system := model.system, Units | FaultTree):
        return
    yield Heading("The fault tree" if system.is_tree else "The system")
    text, columns = _of_units(study, system) if isinstance(system, Units) else _of_tree(model, system)
    blocks: list[Block] = []
    if len(system.elements) <= _MOST_ROWS or study.options.full:
        noun = "basic events" if system.is_tree else "units"
        table = Table(
            f"The {noun}.", list(columns), list(zip(*columns.values())), "l" * len(columns), label="tab:parts"
        )
        blocks.append(table.without_empty_columns())
        text += say(" {} lists the {}.", cite("tab:parts"), noun)
    try:
        picture = structure_picture(model, study.options.room)
    except TooLarge:
        picture = None
    if picture and (study.options.full or shrinking(picture.size, study.options.room) <= _MOST_SHRINKING):
        what = "fault tree" if system.is_tree else "reliability block diagram"
        key = " Circles are basic events, and triangles gates that are drawn elsewhere." if system.is_tree else ""
        blocks.append(Figure(f"The {what}.{key}", picture, "fig:structure"))
        text += say(" {} is the {}.", cite("fig:structure"), what)
    yield from (Paragraph(text), *blocks)
    if model.is_composed:
        yield Paragraph(_method(system))
        yield from _to_failure(study) if "mtsf" in study.names else ()


def _to_failure(study: Study) -> Iterator[Block]:
    """Prints what the mean time to failure comes from: R(t), or the joint states."""
    course = ComposedCourse(study.original, "reliability", "explicit", reliability)
    if course.is_by_modules and course.formula and tree.length(course.formula) <= _LONGEST:
        left = named(f"{study.family('mtsf').partition('_')[0]}({course.time})")
        yield from (
            Paragraph("The mean time to failure is the integral of the reliability,"),
            Equation(left, [course.formula]),
        )
    joint = study.solution("explicit").composition.joint("mtsf")
    if joint and joint.short_form("mtsf").written.parts and len(states := joint.model.states) <= _MOST_ROWS:
        rows = [[it.name, typeset_label(it.label) or it.label] for it in states if it.works]
        text = say(
            "The mean time to failure comes from the joint states in {}, in which the system works.", cite("tab:states")
        )
        yield Paragraph(text if study.original.system and study.original.system.is_tree else [*text, _LABELS])
        yield Table("The states before failure.", ["State", "Description"], rows, "ll", label="tab:states")


def _shown(model: ModelRecord, expr: Expr) -> Node:
    expr = expr.xreplace(model.replacements)
    is_decimal = expr.is_Rational and 10**30 % expr.q == 0
    return number_tree(Fraction(expr.p, expr.q)) if is_decimal else to_tree(expr, model.order)


def _of_units(study: Study, system: Units) -> tuple[list[str | Node], dict[str, list[Text]]]:
    model, plant = study.original, system.plant

    def timed(timing: RateOrClock | None) -> Text:
        if timing is None or timing.clock is None:
            return "" if timing is None else _shown(model, timing.rate)
        return Node("density", (tree.name(study.time),), model.clocks[timing.clock].letter)

    def chance(expr: Expr) -> Text:
        return "" if expr == 1 else _shown(model, expr)

    groups, has_many = plant.groups, any(it.size > 1 for it in plant.groups)
    columns: dict[str, list[Text]] = {
        "Unit": [it.name for it in groups],
        "Needed": [f"{it.needs} of {it.size}" if has_many else "" for it in groups],
        "Failure": [timed(it.fails) for it in groups],
        "In standby": [timed(it.standby) or tree.ZERO if it.size > it.needs or it.standby_for else "" for it in groups],
        "Repair": [timed(it.repair) for it in groups],
        "Switch": [chance(it.switch) for it in groups],
        "Coverage": [chance(it.coverage) for it in groups],
        "Recovery": [timed(it.recovery) for it in groups],
    }
    text = say(
        "{} {}", _crews(system), "Times are given by their rates" + (" or densities." if plant.has_clocks else ".")
    )
    for group in (it for it in groups if it.standby_for):
        text += say(" {} stands by for {}.", group.name, enumerated([groups[at].name for at in group.standby_for]))
    for shock in plant.shocks:
        names = enumerated([groups[at].name for at in shock.groups])
        text += say(" A common cause, {}, fails all units of {} at once", timed(shock.timing), names)
        text += say(", and one repair, {}, renews them.", timed(shock.repair)) if shock.repair else ["."]
    if system.is_repaired:
        text.append(f" While the system has failed, {'no unit fails' if plant.stops else 'units go on failing'}.")
    if not model.is_composed:
        text.append(_LABELS)
    return text, columns


def _crews(system: Units) -> str:
    plant = system.plant
    if not system.is_repaired or plant.crews is None:
        return "Each unit has its own repair crew." if system.is_repaired else "No unit is repaired."
    crews = "One crew repairs" if plant.crews == 1 else f"{plant.crews} crews repair"
    levels = [
        [it.name for it, rank in zip(plant.groups, plant.ranks) if rank == each] for each in sorted({*plant.ranks})
    ]
    if len(levels) == 1:
        return f"{crews} the units in the order of their failure."
    order = ", then ".join(" or ".join(each) for each in levels)
    rule = "breaks off one of lower priority, which later starts afresh" if plant.preempts else "is never broken off"
    return f"{crews} the units by priority: first {order}. A repair {rule}."


def _of_tree(model: ModelRecord, system: FaultTree) -> tuple[list[str | Node], dict[str, list[Text]]]:
    events, gates = [system.tree.events[name] for name in system.elements], system.tree.gates
    columns: dict[str, list[Text]] = {
        "Event": list(system.elements),
        "Failure rate": ["" if it.rate is None else _shown(model, it.rate) for it in events],
        "Repair rate": ["" if it.repair == 0 else _shown(model, it.repair) for it in events],
        "Dormancy": [
            _shown(model, it.dormancy) if system.may_be_dormant(name) else ""
            for name, it in zip(system.elements, events)
        ],
        "Probability": [_shown(model, it.chance) if it.rate is None else "" for it in events],
    }
    count = sum(name in gates for name in below(gates, [system.top]))
    sizes = f"{_counted(count, 'gate')} and {_counted(len(events), 'basic event')}"
    return [f"The top event is {system.top}. The tree has {sizes}."], columns


def _counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count} {noun}s"


def _method(system: Units | FaultTree) -> Text:
    chains = [it for it in system.modules if not it.in_order and it.size > 2]
    text: list[str | Node] = []
    if len(system.modules) > 1:
        text += [
            f"The system has {len(system.modules)} independent parts. The chance that several of them all work, "
            "or have all failed, is the product of their own chances. Where a part enters in several places, the "
            "cases that it works and that it has failed are taken apart. "
        ]
    if chains:
        sizes = [f"{it.name} ({it.size} states)" for it in chains[:8]]
        sizes += [f"{len(chains) - 8} more"] if chains[8:] else []
        text += say("A state model of its own gives the chances of {}. ", enumerated(sizes))
    return text

"""The sections that describe a model: notation, states and diagram."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from sympy import Expr, Symbol

from symrel.errors import TooLarge
from symrel.model.record import STATUSES, Clock, Derived, Measure, ModelRecord, Reward
from symrel.model.states import Transition
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.labels import typeset_label
from symrel.notation.numbers import number_tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.reporting.blocks import (
    Block,
    Figure,
    Heading,
    Paragraph,
    Table,
    Text,
    cite,
    enumerated,
    equals,
    joined,
    say,
)
from symrel.reporting.diagrams.state_diagram import MOST_STATES, diagram_of, regeneration_points, shrinking
from symrel.reporting.study import Study

_MOST_LISTED = 16
_MOST_SHRINKING = 10 / 7  # of a diagram's text, from 10 points to 7


def _arrow(model: ModelRecord, step: Transition) -> str:
    return "\u00a0→\u00a0".join(model.states[each].name for each in (step.source, *step.via, step.target))


def time_of(clock: Clock) -> str:
    """What a clock's time is called after "the", as in "the repair time"."""
    words = clock.name.replace("_", " ")
    if words.endswith("due") or len(words) <= 2:
        return f"time of the clock ‘{words}’"
    return {"failure": "time to failure", "life": "lifetime"}.get(words, words if "time" in words else f"{words} time")


def definition(study: Study, measure: Measure) -> Text:
    """What a time or count measure adds up, as a phrase to follow "the"."""
    if not isinstance(measure, Reward):
        return ""
    model = study.original

    def listed(noun: str, weights: dict[str, Expr]) -> Text:
        if len(weights) > _MOST_LISTED:
            return f"{len(weights)} of the {noun}s"
        items = [
            name if weight == 1 else say("{} (weight {})", name, _short_number(weight, model))
            for name, weight in weights.items()
        ]
        return say("{} {}", noun if len(items) == 1 else f"{noun}s", enumerated(items))

    def arrow(at: int) -> str:
        step = model.transitions[at]
        if step.bare or sum(model.transitions[it].target == step.target for it in model.leaving[step.source]) == 1:
            return _arrow(model, step)
        cause = model.clocks[step.clock].name if step.clock is not None else step.name or at + 1
        return f"{_arrow(model, step)} ({cause})"

    ends, parts = measure.until is not None, []
    if measure.times:
        states = listed("state", {model.states[at].name: weight for at, weight in sorted(measure.times.items())})
        parts.append(say("mean time in {}" if ends else "long-run fraction of time in {}", states))
    if measure.counts:
        steps = listed("transition", {arrow(at): weight for at, weight in measure.counts.items()})
        parts.append(say("mean number of the {}" if ends else "long-run frequency of the {}", steps))
    until = " before failure" if measure.until == model.failed else " before the goal is reached" if ends else ""
    return [*joined(parts, ", plus the "), until] if parts else ""


def _short_number(expr: Expr, model: ModelRecord) -> Node:
    """The expression as a tree, with a decimal such as 0.8 in place of a fraction that would crowd a row."""
    is_decimal = expr.is_Rational and 10**6 % expr.q == 0
    return number_tree(Fraction(expr.p, expr.q)) if is_decimal else to_tree(expr, model.order)


def _role(study: Study, symbol: Symbol) -> Text:
    """Words for what a parameter does, for when the model does not describe it."""
    model = study.original
    steps = [it for it in model.transitions if (it.probability if it.rate is None else it.rate).has(symbol)]
    if clocks := [time_of(it) for it in model.clocks if it.law and any(each.has(symbol) for each in it.law.arguments)]:
        return say("parameter of the {}", enumerated(clocks[:3]))
    if steps:
        kind = "probability" if model.discrete or steps[0].rate is None else "rate"
        is_whole = all(symbol in (it.rate, it.probability) for it in steps)
        arrows = list(dict.fromkeys(_arrow(model, it) for it in steps))
        listed = enumerated(arrows if len(arrows) <= 4 else [*arrows[:3], "others"])
        return say("{} of {}", kind if is_whole else f"parameter in the {kind}", listed)
    users = [it.name for it in study.measures if isinstance(it, Derived) and symbol in tree.symbols_in(it.formula)]
    return say("coefficient in {}", enumerated(list(map(study.symbol, users)))) if users else ""


def _basic_symbols(study: Study) -> Iterator[tuple[Text, Text]]:
    t = tree.name(study.time)
    for clock in (study.model.clocks[at] for at in study.clocks):
        functions = [Node(kind, (t,), clock.letter) for kind in ("density", "survival")]
        yield joined(functions), f"density and survival function of the {time_of(clock)}"
    for measure in study.measures:
        if measure.name in ("mtsf", "availability"):
            yield study.symbol(measure.name), measure.about
        else:
            words = study.words(measure.name)
            parts = [each for each in (words if words != "measure" else "", definition(study, measure)) if each]
            yield study.symbol(measure.name), joined(parts, ": ") or "a formula in the other measures"


def notation(study: Study) -> Iterator[Block]:
    """The section on notation. It lists the symbols that the other sections bring in, so it is built after them."""
    model = study.model
    yield Heading("Notation")
    text = say("{} explains the symbols.", cite("tab:notation"))
    if model.parameters:
        values = ", with the values used in the numerical results" if model.values else ""
        text = say(
            "{} lists the parameters{}, and {} the other symbols.", cite("tab:parameters"), values, cite("tab:notation")
        )
    if sizes := [equals(tree.name(symbol), to_tree(expr, model.order)) for symbol, expr in model.shorthand.items()]:
        text += say(" Throughout, {}.", enumerated(sizes))
    for constraint in model.constraints:
        total = equals(tree.total(map(tree.name, constraint.members)), to_tree(constraint.total))
        text += say(" Branch probabilities satisfy {}.", total)
    yield Paragraph(text)
    rows: list[list[Text]] = [
        [
            tree.name(it.symbol),
            it.about or _role(study, it.symbol),
            "" if it.value is None else number_tree(Fraction(str(it.value.evalf(20))), 8),
        ]
        for it in model.parameters
    ]
    if rows:
        yield Table(
            "The parameters.", ["Symbol", "Meaning", "Value"], rows, "llr", label="tab:parameters"
        ).without_empty_columns()
    rows = list(map(list, (*_basic_symbols(study), *study.glossary.entries.values())))
    yield Table("Notation.", ["Symbol", "Meaning"], rows, "ll", label="tab:notation")


def _start(study: Study) -> Text:
    model = study.model
    if len(model.initial) == 1:
        return study.states(list(model.initial))
    return enumerated(
        [say("{} with probability {}", study.states([at]), to_tree(p, model.order)) for at, p in model.initial.items()]
    )


def _statuses(study: Study) -> str:
    phrases = {"up": "up", "reduced": "up at reduced capacity", "down": "down but not failed", "failed": "failed"}
    found = []
    for status in STATUSES:
        if places := [at for at, state in enumerate(study.model.states) if state.status == status]:
            where = study.states(places) if len(places) <= _MOST_LISTED else f"{len(places):,} states"
            found.append(f"{phrases[status]} in {where}")
    return f" It is {'; '.join(found)}."


def _assumptions(study: Study) -> str:
    model = study.model
    if model.discrete:
        return " Time passes in steps, and the system stays in its state in each step in which no transition occurs."
    text = ""
    if converted := NONE.union(*study.original.running).difference(study.clocks):
        names = ", ".join(model.clocks[at].name.replace("_", " ") for at in sorted(converted))
        text += f" These times are exponential, and appear as their rates: {names}."
    if not study.clocks:
        return text
    text += " All times are independent."
    restarts = [
        _arrow(model, step)
        for step in model.transitions
        if model.running[step.source] & model.running[step.target] - {step.clock} - model.carried(step)
    ]
    if not any(map(model.carried, model.transitions)):
        return text + (" Every time starts afresh at each transition." if restarts else "")
    exceptions = f", except on {', '.join(restarts)}, where it starts afresh" if restarts else ""
    return f"{text} A time that goes on in the next state keeps its age{exceptions}."


def states(study: Study) -> Iterator[Block]:
    model, points = study.model, regeneration_points(study.model)
    count = len(model.states)
    text = say("The system has {} and starts in {}.", f"{count:,} states" if count > 1 else "one state", _start(study))
    yield Heading("The model")
    columns: dict[str, list[Text]] = {}
    if count <= MOST_STATES:
        if any(state.label for state in model.states):
            columns["Description"] = [typeset_label(state.label) or state.label for state in model.states]
        if any(state.works and state.capacity != 1 for state in model.states):
            columns["Capacity"] = [_short_number(it.capacity, model) if it.works else "" for it in model.states]
        if not all(state.name.endswith(word) for word, state in zip(study.letters.words, model.states)):
            columns["Subscript"] = list(study.letters.words)
    text += [_statuses(study), _assumptions(study)]
    if columns:
        text += say(" {} describes the states.", cite("tab:states"))
    yield Paragraph(text)
    if columns:
        columns = {"State": [it.name for it in model.states], "Status": [it.status for it in model.states], **columns}
        if len(points) < count and study.options.method in ("rpt", "rpgt"):
            columns["Regenerative"] = ["yes" if at in points else "no" for at in range(count)]
        rows = list(zip(*columns.values()))
        yield Table("The states.", list(columns), rows, "l" * len(columns), label="tab:states")


def diagram(study: Study) -> Iterator[Block]:
    try:
        picture = diagram_of(study.model, study.options.room)
    except TooLarge as error:
        yield Paragraph(f"There is no diagram: {error.problems[0].cause}.")
        return
    if shrinking(picture.size, study.options.room) > _MOST_SHRINKING and not study.options.full:
        yield Paragraph("The transition diagram is too large to be read on a page; symrel diagram draws it.")
        return
    steps = study.model.transitions
    kinds = {
        "its probability per step" if study.model.discrete else "its rate": any(it.rate is not None for it in steps),
        "the density of its time": bool(study.clocks),
        "its probability": any(step.bare for step in steps),
    }
    marks = enumerated([words for words, occurs in kinds.items() if occurs], "or")
    yield Paragraph(say("{} shows the transitions{}.", cite("fig:diagram"), [", each with ", *marks] if marks else ""))
    yield Figure("The transition diagram.", picture, "fig:diagram")

"""A model's diagram: what its states and arcs show, the choice of a layout, and the legend."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator

from sympy import Symbol

from symrel.errors import TooLarge
from symrel.kernel.kernel_definitions import with_time_last
from symrel.model.record import STATUSES, ModelRecord
from symrel.model.states import State, Transition
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.labels import typeset_label
from symrel.notation.tree import Node
from symrel.process.kernel_letters import Letters
from symrel.reporting.diagrams.layered import layered
from symrel.reporting.diagrams.placement import placed
from symrel.reporting.diagrams.routing import Arcs, routed
from symrel.reporting.diagrams.shapes import LINE, Arrow, Diagram, DiagramLabel, Drawing, Point, Shape, text_width
from symrel.reporting.shorthand import Shorthand

MOST_STATES = 60
_MOST_ON_GRID = 20
_HIGHEST = 560.0


def regeneration_points(model: ModelRecord) -> set[int]:
    fresh = {step.target for step in model.transitions if not model.carried(step)}
    return {at for at in fresh if not model.states[at].folded}.union(model.initial)


def diagram_of(model: ModelRecord, room: float = 440) -> Diagram:
    """The model's transition diagram, no wider than `room` if that can be done without overlaps."""
    if len(model.states) > MOST_STATES or len(model.transitions) > 4 * MOST_STATES:
        cause = f"a diagram shows {MOST_STATES} states and {4 * MOST_STATES} transitions at most"
        raise TooLarge(cause, "Draw a smaller case, with --fix on a size.", model.file)
    arcs, texts = _arcs(model), [_text(state) for state in model.states]
    shapes = _shapes(model, texts)
    pinned = {at: state.at for at, state in enumerate(model.states) if state.at}
    choices = []
    if pinned or (len(shapes) <= _MOST_ON_GRID and len(arcs) <= 4 * len(shapes)):
        for drawing, clashes in _on_grid(shapes, arcs, pinned, room):
            choices.append((clashes, max(_shrinking(drawing, room), 1), drawing))
            if choices[-1][:2] == (0, 1):
                break
    if not pinned and (0, 1) not in [each[:2] for each in choices]:
        try:
            drawings = [layered(shapes, arcs, direction) for direction in ("LR", "TB")]
            choices += [(0, _shrinking(each, room), each) for each in drawings]
        except ImportError:
            if all(clashes for clashes, _, _ in choices):
                cause = "a diagram of this size needs pygraphviz, which is not installed"
                raise TooLarge(cause, "Install it, or place the states with `at`.", model.file) from None
    return _completed(min(choices, key=lambda each: each[:2])[2], texts, regeneration_points(model))


def shrinking(size: Point, room: float) -> float:
    """By what factor a picture is too large for the page."""
    return max(size[0] / room, size[1] / _HIGHEST)


def _shrinking(drawing: Drawing, room: float) -> float:
    left, bottom, right, top = drawing.bounds()
    return shrinking((right - left + 4, top - bottom + 30), room)


def _arcs(model: ModelRecord) -> dict[tuple[int, int], Node]:
    letters, t = Letters(model), tree.name(model.free_symbol("t", "u", "x"))

    def label(step: Transition) -> Node:
        if step.bare:
            return tree.name(letters.step(step.source, step.target, step.via))
        if step.clock is None:
            return to_tree(step.rate, model.order)
        density = Node("density", (t,), model.clocks[step.clock].letter)
        return with_time_last(tree.product([to_tree(step.probability, model.order), density]), t.leaf)

    found: dict[tuple[int, int], list[Node]] = {}
    for step in model.transitions:
        first, *later = itertools.pairwise((step.source, *step.via, step.target))
        found.setdefault(first, []).append(label(step))
        for pair in later:
            found.setdefault(pair, [])
    return {pair: Node("list", tuple(map(Shorthand(model), labels))) for pair, labels in found.items()}


def _text(state: State) -> list[str | Node]:
    """The lines inside a state: its name, and its label if that is symbols, broken after a comma where it is long."""
    label = typeset_label(state.label)
    name = tree.name(Symbol(state.name)) if re.fullmatch(r"[A-Z]_?\d+", state.name) else state.name
    if label is None:
        return [name]
    marks = label.leaf
    halves = [
        [Node("label", (), marks[: at + 1]), Node("label", (), marks[at + 1 :])]
        for at, mark in enumerate(marks[:-1])
        if mark.base and mark.after
    ]
    if text_width(label) < 48 or not halves:
        return [name, label]
    return [name, *min(halves, key=lambda lines: max(map(text_width, lines)))]


def _shapes(model: ModelRecord, texts: list[list[str | Node]]) -> list[Shape]:
    """A shape for each state, large enough for its text. States of one status have one size."""
    sizes: dict[str, Point] = {}
    for state, lines in zip(model.states, texts):
        # the corners of each line, from the centre; a dot may stand below the last
        top = (len(lines) * LINE + 4) / 2
        corners = [
            (text_width(line) / 2, max(abs(top - at * LINE), abs(top - (at + 1) * LINE)) - 1.5)
            for at, line in enumerate(lines)
        ]
        if state.status == "failed":
            size = max(2 * max(x for x, _ in corners) + 8, 26), max(2 * top + 7, 26)
        else:
            stretch = {"up": 1, "reduced": 1.35, "down": 1.2}[state.status]
            reach = (x / stretch + y if state.status == "down" else math.hypot(x / stretch, y) for x, y in corners)
            high = 2 * max(*reach, top + 2, 14 if state.status == "down" else 11) + 6
            size = stretch * high, high
        before = sizes.get(state.status, size)
        sizes[state.status] = max(before[0], size[0]), max(before[1], size[1])
    return [Shape(state.status, (0, 0), sizes[state.status]) for state in model.states]


def _on_grid(shapes: list[Shape], arcs: Arcs, pinned: dict[int, Point], room: float) -> Iterator[tuple[Drawing, int]]:
    """Drawings of one placement on grids of various cell sizes, tight ones first, each with its count of overlaps."""
    widest = max(map(text_width, arcs.values()), default=0)
    across = max(shape.size[0] for shape in shapes) + min(max(widest + 16, 48), 130)
    up = max(shape.size[1] for shape in shapes) + 44
    columns = max(min(int((room + 10) / across), len(shapes), math.isqrt(len(shapes)) + 2), 2)
    cells = placed(len(shapes), arcs, pinned, columns)
    for x, y in ((1, 1), (0.85, 1.1), (1.15, 1.2), (1, 1.5), (1.35, 1.5), (1.7, 2)):
        yield routed([it._replace(centre=(u * x * across, v * y * up)) for it, (u, v) in zip(shapes, cells)], arcs)


def _completed(drawing: Drawing, texts: list[list[str | Node]], points: set[int]) -> Diagram:
    """The drawing as a finished diagram: with the states' texts and the legend, and moved to the origin."""
    labels, dots = list(drawing.labels), []
    for at, (shape, lines) in enumerate(zip(drawing.shapes, texts)):
        x, top = shape.centre[0], shape.centre[1] + len(lines) * LINE / 2 + (2 if at in points else 0)
        labels += [DiagramLabel((x, top - (row + 0.5) * LINE), line) for row, line in enumerate(lines)]
        dots += [(x, top - len(lines) * LINE - 2.5)] if at in points else []
    left, bottom, right, _ = drawing.bounds()
    legend, dot = _legend(drawing.shapes, (left + right) / 2, bottom - 16, max(right - left, 220))
    whole = Drawing(drawing.shapes + legend.shapes, drawing.arrows, labels + legend.labels)
    left, bottom, right, top = Drawing([*whole.shapes, Shape("up", dot, (4, 4))], whole.arrows, whole.labels).bounds()

    def moved(point: Point) -> Point:
        return round(point[0] - left + 2, 1), round(point[1] - bottom + 2, 1)

    return Diagram(
        (round(right - left + 4, 1), round(top - bottom + 4, 1)),
        [each._replace(centre=moved(each.centre)) for each in whole.shapes],
        [Arrow(list(map(moved, each.curve)), moved(each.tip)) for each in whole.arrows],
        [each._replace(centre=moved(each.centre)) for each in whole.labels],
        list(map(moved, (*dots, dot))),
    )


def _legend(shapes: list[Shape], middle: float, y: float, room: float) -> tuple[Drawing, Point]:
    """A sample of each status, and the place of the dot that explains regeneration points."""
    words = [each for each in STATUSES if any(shape.status == each for shape in shapes)]
    lengths = {word: text_width(word) + 27 for word in (*words, "regeneration point")}
    legend, dot = Drawing([], [], []), (0.0, 0.0)
    for row in [list(lengths)] if sum(lengths.values()) <= room else [words, list(lengths)[-1:]]:
        x = middle - sum(lengths[word] for word in row) / 2 + 4
        for word in row:
            if word in STATUSES:
                legend.shapes.append(
                    Shape(word, (x + 7, y), {"reduced": (14, 9), "down": (13, 12)}.get(word, (10, 10)))
                )
            else:
                dot = x + 10, y
            legend.labels.append(DiagramLabel((x + 17 + text_width(word) / 2, y), word))
            x += lengths[word]
        y -= 14
    return legend, dot

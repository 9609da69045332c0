"""Draws arcs between placed states, and puts their labels where they touch nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from symrel.notation.tree import Node
from symrel.reporting.diagrams.shapes import LINE, Arrow, DiagramLabel, Drawing, Point, Shape, on_curve, text_width

Arcs = Mapping[tuple[int, int], Node]
_HEAD = 6.0
_CLASH = 1000.0  # the cost of an overlap; all other costs are far smaller


def routed(shapes: list[Shape], arcs: Arcs) -> tuple[Drawing, int]:
    """The drawing, and how many things overlap in it."""
    arrows: dict[tuple[int, int], Arrow] = {}
    lines: dict[tuple[int, int], list[Point]] = {}
    clashes = 0
    # short arcs choose first, and loops last
    for pair in sorted(arcs, key=lambda it: math.dist(shapes[it[0]].centre, shapes[it[1]].centre) or math.inf):
        source, target = (shapes[each] for each in pair)
        others = [shape for at, shape in enumerate(shapes) if at not in pair]
        drawn = {_cell(point) for line in lines.values() for point in line}
        choices = _loops(source) if source is target else _bows(source, target, two_way=pair[::-1] in arcs)
        cost, arrows[pair] = min((cost + _arrow_cost(arrow, others, drawn), arrow) for cost, arrow in choices)
        lines[pair] = arrows[pair].points(2)
        clashes += int(cost // _CLASH > 0)
    labels: dict[tuple[int, int], tuple[float, DiagramLabel]] = {}
    for pair in 2 * [each for each in arrows if arcs[each].args]:  # the second time, each knows of all the others
        boxes = [*shapes, *(label.box() for other, (_, label) in labels.items() if other != pair)]
        labels[pair] = _best_label(arcs[pair], pair, lines, boxes)
    clashes += sum(cost >= _CLASH for cost, _ in labels.values())
    return Drawing(shapes, list(arrows.values()), [label for _, label in labels.values()]), clashes


def _cell(point: Point) -> tuple[int, int]:
    return round(point[0] / 5), round(point[1] / 5)


def _arrow_cost(arrow: Arrow, shapes: Sequence[Shape], drawn: set[tuple[int, int]]) -> float:
    points = arrow.points()
    shared = sum(_cell(point) in drawn for point in points)
    through = sum(any(shape.covers(point, 4) for point in points) for shape in shapes)
    return _CLASH * (through + int(shared > 0.6 * len(points))) + 4 * shared


def _bows(source: Shape, target: Shape, *, two_way: bool) -> Iterator[tuple[float, Arrow]]:
    """Straight and bent candidates for an arc, each with a cost. Both arcs of a two-way pair prefer their left."""
    (x, y), (u, v) = source.centre, target.centre
    length = math.dist(source.centre, target.centre)
    least = 9 + max(*source.size, *target.size) / 12 if two_way else 0
    for bend in (least, *(side * each for each in (22, 36, 52, 75, 105) for side in (1, -1))):
        dx, dy = bend * (y - v) / length, bend * (u - x) / length
        thirds = [(x + (u - x) * share + dx, y + (v - y) * share + dy) for share in (0.3, 0.7)]
        yield abs(bend - least) / 3, _clipped([source.centre, *thirds, target.centre], source, target)


def _loops(shape: Shape) -> Iterator[tuple[float, Arrow]]:
    (x, y), reach = shape.centre, max(shape.size) * 0.75 + 30
    for cost, eighths in enumerate((2, 6, 4, 0, 1, 3, 5, 7)):
        angles = (eighths * math.pi / 4 + side * 0.55 for side in (1, -1))
        far = [(x + reach * math.cos(each), y + reach * math.sin(each)) for each in angles]
        yield cost, _clipped([shape.centre, *far, shape.centre], shape, shape)


def _clipped(controls: list[Point], source: Shape, target: Shape) -> Arrow:
    """The part of a curve between the two outlines."""

    def edge(shape: Shape, inside: float, margin: float) -> float:
        outside = 0.5
        for _ in range(12):
            middle = (inside + outside) / 2
            inside, outside = (
                (middle, outside) if shape.covers(on_curve(controls, middle), margin) else (inside, middle)
            )
        return outside

    start, end = edge(source, 0, 0), edge(target, 1, 0.5)
    tip = on_curve(controls, end)
    speed = math.dist(on_curve(controls, end - 0.01), tip) / 0.01
    end = max(end - _HEAD / speed, start)
    # a cubic is fixed by four of its points
    a, b, c, d = (on_curve(controls, start + (end - start) * third / 3) for third in range(4))
    one, two = (
        (
            (-5 * p[0] + 18 * q[0] - 9 * r[0] + 2 * s[0]) / 6,
            (-5 * p[1] + 18 * q[1] - 9 * r[1] + 2 * s[1]) / 6,
        )
        for p, q, r, s in ((a, b, c, d), (d, c, b, a))
    )
    return Arrow([a, one, two, d], tip)


def _best_label(
    content: Node, own: tuple[int, int], lines: Mapping[tuple[int, int], list[Point]], boxes: Sequence[Shape]
) -> tuple[float, DiagramLabel]:
    """A label and its cost, placed beside the middle of its arc, away from arcs to which it might seem to belong."""
    line, a, b = lines[own], text_width(content) / 2, LINE / 2
    xs, ys = zip(*line)
    left, right, low, high = min(xs) - 2 * a - 20, max(xs) + 2 * a + 20, min(ys) - 30, max(ys) + 30
    foreign = [
        (x, y) for pair, it in lines.items() if pair != own for x, y in it if left < x < right and low < y < high
    ]
    choices = []
    for share in (0.5, 0.42, 0.58, 0.34, 0.66, 0.25, 0.75, 0.16, 0.84):
        at = min(int(share * len(line)), len(line) - 2)
        (x, y), (u, v) = line[at], line[at + 1]
        length = math.dist((x, y), (u, v)) or 1
        for side in (1, -1):
            nx, ny = side * (y - v) / length, side * (u - x) / length
            away = a * abs(nx) + b * abs(ny) + 2
            cx, cy = x + nx * away, y + ny * away
            gaps = [
                min((max(abs(px - cx) - a, abs(py - cy) - b) for px, py in points), default=99)
                for points in (line, foreign)
            ]
            nearest = [(min(max(it.centre[0], cx - a), cx + a), min(max(it.centre[1], cy - b), cy + b)) for it in boxes]
            hits = sum(box.covers(point, 1.5) for box, point in zip(boxes, nearest)) + int(gaps[0] < 0.3)
            cost = _CLASH * (hits + int(gaps[1] < 2)) + 6 * max(10 - gaps[1], 0) + 40 * abs(share - 0.5) - side + 1
            cost += 25 * sum(box.covers(point, 7) for box, point in zip(boxes, nearest))
            choices.append((cost, (cx, cy)))
    cost, centre = min(choices)
    return cost, DiagramLabel(centre, content)

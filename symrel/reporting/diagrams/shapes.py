"""What a diagram consists of."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from symrel.notation.latex import as_low_latex
from symrel.notation.tree import Node
from symrel.reporting.line_breaks import width

Point = tuple[float, float]
#: at this size, subscripts have 7 points
FONT = 10.0
LINE = 11.0
FILLS = {"up": "FFFFFF", "reduced": "FFF6DC", "down": "E4ECF7", "failed": "F3DEDC"}


class Shape(NamedTuple):
    status: str
    centre: Point
    size: Point

    def corners(self) -> list[Point]:
        """The corners of a diamond or box; empty for a round shape."""
        (x, y), (a, b) = self.centre, (self.size[0] / 2, self.size[1] / 2)
        if self.status == "down":
            return [(x - a, y), (x, y + b), (x + a, y), (x, y - b)]
        return [(x - a, y - b), (x - a, y + b), (x + a, y + b), (x + a, y - b)] if self.status == "failed" else []

    def covers(self, point: Point, margin: float = 0) -> bool:
        x = abs(point[0] - self.centre[0]) / (self.size[0] / 2 + margin)
        y = abs(point[1] - self.centre[1]) / (self.size[1] / 2 + margin)
        if x >= 1 or y >= 1:
            return False
        return self.status == "failed" or (x + y if self.status == "down" else math.hypot(x, y)) < 1


class Arrow(NamedTuple):
    #: a start, and then three points for each cubic Bézier piece
    curve: list[Point]
    tip: Point

    def head(self) -> list[Point]:
        (x, y), (u, v) = self.curve[-1], self.tip
        return [self.tip, (x + 0.35 * (v - y), y - 0.35 * (u - x)), (x - 0.35 * (v - y), y + 0.35 * (u - x))]

    def points(self, step: float = 4) -> list[Point]:
        """Points along the arrow, about `step` apart, ending with its tip."""
        found = []
        for start in range(0, len(self.curve) - 1, 3):
            piece = self.curve[start : start + 4]
            count = int(sum(itertools.starmap(math.dist, itertools.pairwise(piece))) / step) + 2
            found += [on_curve(piece, at / count) for at in range(count + 1)]
        return [*found, self.tip]


class DiagramLabel(NamedTuple):
    centre: Point
    content: str | Node

    def box(self) -> Shape:
        return Shape("failed", self.centre, (text_width(self.content), LINE))


@dataclass(frozen=True)
class Diagram:
    """A finished picture, which fills the rectangle from (0, 0) to `size`."""

    size: Point
    shapes: list[Shape]
    arrows: list[Arrow]
    labels: list[DiagramLabel]
    dots: list[Point]


class Drawing(NamedTuple):
    """The states and arcs, before the states' texts and the legend are added."""

    shapes: list[Shape]
    arrows: list[Arrow]
    labels: list[DiagramLabel]

    def bounds(self) -> tuple[float, float, float, float]:
        """The left, bottom, right and top edges of the drawing."""
        points = [point for arrow in self.arrows for point in arrow.points(12)]
        for (x, y), (a, b) in ((it.centre, it.size) for it in (*self.shapes, *(each.box() for each in self.labels))):
            points += [(x - a / 2, y - b / 2), (x + a / 2, y + b / 2)]
        across, up = zip(*points)
        return min(across), min(up), max(across), max(up)


def text_width(content: str | Node) -> float:
    return FONT * (sum(map(_letter_width, content)) if isinstance(content, str) else width(as_low_latex(content)))


def _letter_width(letter: str) -> float:
    return 0.32 if letter in " fijlrt,.()" else 0.75 if letter.isupper() or letter in "mw" else 0.52


def on_curve(controls: Sequence[Point], t: float) -> Point:
    """The point at `t` on the cubic Bézier curve with these four control points."""
    a, b, c, d = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
    p, q, r, s = controls
    return a * p[0] + b * q[0] + c * r[0] + d * s[0], a * p[1] + b * q[1] + c * r[1] + d * s[1]

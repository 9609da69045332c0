"""Line drawings that are put together from smaller ones."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

from symrel.reporting.diagrams.shapes import Arrow, Diagram, DiagramLabel, Point, Shape

_MARGIN = 3


@dataclass
class Sketch:
    """A line drawing that reaches from `left` to `right` and from `bottom` to `top` around its origin."""

    left: float = 0
    right: float = 0
    bottom: float = 0
    top: float = 0
    curves: list[list[Point]] = field(default_factory=list)
    circles: list[Shape] = field(default_factory=list)
    labels: list[DiagramLabel] = field(default_factory=list)

    def _cover(self, *points: Point) -> None:
        across, up = zip(*points)
        self.left, self.right = min(self.left, *across), max(self.right, *across)
        self.bottom, self.top = min(self.bottom, *up), max(self.top, *up)

    def curve(self, *points: Point) -> None:
        """Adds a curve, given as a start and then three points for each cubic Bézier piece."""
        self.curves.append(list(points))
        self._cover(*points[::3])

    def line(self, *points: Point) -> None:
        self.curve(points[0], *(each for start, end in itertools.pairwise(points) for each in (start, end, end)))

    def box(self, left: float, right: float, bottom: float, top: float) -> None:
        self.line((left, bottom), (right, bottom), (right, top), (left, top), (left, bottom))

    def oval(self, centre: Point, wide: float, high: float) -> None:
        self.circles.append(Shape("up", centre, (wide, high)))
        self._cover(*self.circles[-1]._replace(status="failed").corners())

    def text(self, centre: Point, words: str) -> None:
        self.labels.append(DiagramLabel(centre, words))
        self._cover(*self.labels[-1].box().corners())

    def add(self, other: Sketch, x: float, y: float) -> None:
        """Draws another sketch into this one, with its origin at (x, y)."""

        def moved(point: Point) -> Point:
            return point[0] + x, point[1] + y

        self.curves += [list(map(moved, each)) for each in other.curves]
        self.circles += [each._replace(centre=moved(each.centre)) for each in other.circles]
        self.labels += [each._replace(centre=moved(each.centre)) for each in other.labels]
        self._cover(moved((other.left, other.bottom)), moved((other.right, other.top)))

    def diagram(self) -> Diagram:
        whole = Sketch()
        whole.add(self, _MARGIN - self.left, _MARGIN - self.bottom)
        lines = [Arrow(each, each[-1]) for each in whole.curves]  # a head of no size
        return Diagram((whole.right + _MARGIN, whole.top + _MARGIN), whole.circles, lines, whole.labels, [])

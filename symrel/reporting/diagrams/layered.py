"""Graphviz's layout, for diagrams that are too large or too dense for a grid."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.reporting.diagrams.routing import Arcs
from symrel.reporting.diagrams.shapes import Arrow, DiagramLabel, Drawing, Point, Shape, text_width

_SHAPES = {"up": "ellipse", "reduced": "ellipse", "down": "diamond", "failed": "box"}


def _point(text: str) -> Point:
    x, y = text.split(",")[-2:]
    return float(x), float(y)


def layered(shapes: Sequence[Shape], arcs: Arcs, direction: str) -> Drawing:
    """Lays out the diagram with Graphviz, in the `direction` LR or TB. Raises ImportError without pygraphviz."""
    import pygraphviz  # slow to load, and some platforms lack it

    graph = pygraphviz.AGraph(directed=True, strict=False, rankdir=direction, nodesep=0.25, ranksep=0.25)
    for at, shape in enumerate(shapes):
        size = {"width": shape.size[0] / 72, "height": shape.size[1] / 72}
        graph.add_node(at, shape=_SHAPES[shape.status], label="", fixedsize="true", **size)
    for (source, target), label in arcs.items():
        # an empty box of the label's size: Graphviz never sees the user's text
        wide = min(int(text_width(label)), 900) + 4
        box = f'<<TABLE BORDER="0" CELLPADDING="0"><TR><TD WIDTH="{wide}" HEIGHT="13"></TD></TR></TABLE>>'
        graph.add_edge(source, target, label=box, arrowsize=0.6)
    graph.layout("dot")
    found = Drawing(
        [it._replace(centre=_point(graph.get_node(at).attr["pos"])) for at, it in enumerate(shapes)], [], []
    )
    for pair, label in arcs.items():
        edge = graph.get_edge(*pair).attr
        tip, *curve = map(_point, edge["pos"].replace("\\\n", "").split())
        found.arrows.append(Arrow(curve, tip))
        if label.args:
            found.labels.append(DiagramLabel(_point(edge["lp"]), label))
    return found

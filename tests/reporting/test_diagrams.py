import itertools
import sys
import xml.etree.ElementTree as ET

import pytest

import symrel
from symrel.notation.labels import typeset_label
from symrel.notation.latex import as_latex
from symrel.notation.tree import Node
from symrel.reporting.diagrams.state_diagram import diagram_of
from tests.helpers import HOSTILE


def test_a_diagram_follows_the_conventions(tmp_path):
    symrel.diagram("kidney", tmp_path / "diagram.svg")
    tags = [(each.tag.split("}")[1], each.get("class")) for each in ET.parse(tmp_path / "diagram.svg").iter()]
    kinds = [("ellipse", "up"), ("polygon", "failed"), ("circle", None)]
    assert [tags.count(each) for each in kinds] == [4, 4, 4]  # one of each is the legend's


@pytest.mark.parametrize("name", ["kidney", "plant", "self-indicating"])
def test_nothing_overlaps_and_the_diagram_fits_the_page(name):
    diagram = diagram_of(symrel.load(name)._record)
    boxes = [label.box() for label in diagram.labels if isinstance(label.content, Node) and label.content.op == "list"]
    assert diagram.size[0] <= 440 and len(boxes) == len(diagram.arrows)
    for one, other in itertools.combinations(boxes, 2):
        assert any(abs(a - b) >= (c + d) / 2 for a, b, c, d in zip(one.centre, other.centre, one.size, other.size))
    for point in (point for arrow in diagram.arrows for point in arrow.points(1)):
        assert not any(each.covers(point, -1) for each in (*boxes, *diagram.shapes))


def test_states_stand_where_they_are_put():
    places = {0: [0, 0], 1: [4, 0], 2: [4, -2]}
    states = {name: {"status": "up", "at": at} for name, at in places.items()} | {3: "failed"}
    model = symrel.Model(states=states, transitions=[(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1)])
    first, second, third, free = (shape.centre for shape in diagram_of(model._record).shapes[:4])
    assert first[1] == second[1] > third[1] and first[0] < second[0] == third[0] and free not in (first, second, third)


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("O, F_{ur}", "O, F_{ur}"),
        (r"(\bar{A} B^2)", r"(\bar{A}\, B^{2})"),
        ("ABc", "ABc"),
        ("A_1B_1CD", "A_{1} B_{1} CD"),
        ("one under repair", None),
        ("Up", None),
        ("under_repair", None),
        (HOSTILE, None),
    ],
)
def test_symbols_are_typeset_and_words_are_not(label, latex):
    node = typeset_label(label)
    assert (node and as_latex(node)) == latex


def test_without_graphviz_a_small_diagram_is_drawn_and_a_large_one_is_explained(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    for size, said in ((4, "![Figure 1]"), (30, "needs pygraphviz")):
        symrel.report(symrel.load("k-out-of-n", fix={"n": size, "k": 1}), tmp_path / "a.md", sections=["diagram"])
        assert said in (tmp_path / "a.md").read_text("utf-8")

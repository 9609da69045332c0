"""Pictures as SVG and TikZ, through templates, and as images through matplotlib."""

from __future__ import annotations

import html
import io
import math
import re
import warnings
from pathlib import Path
from typing import Any

from markupsafe import Markup

from symrel.notation.latex import as_latex, escape
from symrel.notation.names import name_parts
from symrel.notation.numbers import number_tree
from symrel.notation.text import TextPrinter, as_text
from symrel.notation.tree import Node
from symrel.reporting.charts import COLOURS, Bars, Curves, ticks
from symrel.reporting.diagram import FILLS, FONT, Diagram, bounding_box
from symrel.templating import render

Picture = Diagram | Curves | Bars
_PLOT = (300.0, 170.0)  # points


class _Marked(TextPrinter):
    """Text in which control characters mark names and subscripts."""

    def print_name(self, node: Node) -> str:
        base, lowered, _, primes = name_parts(node.leaf.name)
        return f"\1{base}\3{'′' * primes}" + (f"\2{lowered}\3" if lowered else "")

    def print_density(self, node: Node) -> str:
        return f"{self.print_name(node)}({self.listed(node)})"


def _svg_text(content: str | Node) -> Markup:
    if isinstance(content, str):
        return Markup.escape(re.sub(r"[\x00-\x1f]", " ", content))
    text = html.escape(_Marked()(content)).replace("\3", "</tspan>").replace("\1", '<tspan font-style="italic">')
    return Markup(text.replace("\2", '<tspan baseline-shift="-2.5" font-size="75%">'))


def svg(diagram: Diagram, folder: Path | None = None) -> str:
    labels = [(each.centre, _svg_text(each.content)) for each in diagram.labels]
    return render(
        "html/diagram.svg", folder, diagram=diagram, box=bounding_box(diagram), labels=labels, fills=FILLS, font=FONT
    )


def _tex(content: str | Node) -> str:
    return escape(content) if isinstance(content, str) else f"${as_latex(content)}$"


def tikz(picture: Picture, folder: Path | None = None) -> str:
    if isinstance(picture, Diagram):
        labels = [(each.centre, _tex(each.content)) for each in picture.labels]
        return render("tex/diagram.tex", folder, diagram=picture, labels=labels, fills=FILLS)
    if isinstance(picture, Bars):
        across, marks = _scale([0, *(value for _, value in picture.bars)], _PLOT[0])
        bars = [(_tex(name), across(0), across(value), COLOURS[value < 0]) for name, value in reversed(picture.bars)]
        return render("tex/bars.tex", folder, bars=bars, marks=marks, width=_PLOT[0], measure=_tex(picture.measure))
    across, x_marks = _scale([x for each in picture.series for x, _ in each.points], _PLOT[0])
    up, y_marks = _scale(
        [y for each in picture.series for _, y in each.points], _PLOT[1], logarithmic=picture.logarithmic
    )
    series = [
        (each.label and _tex(each.label), COLOURS[at % len(COLOURS)], [(across(x), up(y)) for x, y in each.points])
        for at, each in enumerate(picture.series)
    ]
    axes = {"x": _tex(picture.x), "y": _tex(picture.y), "x_marks": x_marks, "y_marks": y_marks}
    return render("tex/curves.tex", folder, series=series, size=_PLOT, **axes)


def _scale(values: list[float], length: float, *, logarithmic: bool = False) -> tuple[Any, list[tuple[float, str]]]:
    """TeX computes with five digits, so places are worked out here."""
    if logarithmic:
        low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
        step = (high - low) // 7 + 1
        marks = [10.0**power for power in range(low, high + step, step)]
    else:
        marks = ticks(min(values), max(values))
    warp = math.log10 if logarithmic else float

    def place(value: float) -> float:
        return round(length * (warp(value) - warp(marks[0])) / (warp(marks[-1]) - warp(marks[0])), 2)

    return place, [(place(each), _tex(number_tree(float(f"{each:.14g}"), 15))) for each in marks]


def image(picture: Picture, kind: str) -> bytes:
    """`kind` is png, svg or pdf."""
    import matplotlib  # slow to load, and only images need it
    from matplotlib.figure import Figure

    style = {"font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": FONT, "svg.hashsalt": "symrel"}
    with (
        matplotlib.rc_context(style | {"axes.formatter.useoffset": False, "text.usetex": False}),  # type: ignore[arg-type]
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        figure, stream = Figure(), io.BytesIO()
        {Diagram: _draw_diagram, Curves: _draw_curves, Bars: _draw_bars}[type(picture)](figure, picture)  # type: ignore[operator]
        undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(stream, format=kind, dpi=220, bbox_inches="tight", metadata=undated)
    return stream.getvalue()


def _mathtext(content: str | Node) -> str:
    if isinstance(content, str):
        return content.replace("$", r"\$")
    latex = as_latex(content)
    return f"${latex}$" if latex.isascii() and "\\begin" not in latex else _mathtext(as_text(content))


def _draw_curves(figure: Any, curves: Curves) -> None:
    figure.set_size_inches(5.4, 3.1)
    axes = figure.subplots()
    for at, each in enumerate(curves.series):
        style = {"color": "#" + COLOURS[at % len(COLOURS)], "linestyle": ("-", "--", ":", "-.")[at % 4]}
        axes.plot(*zip(*each.points), label=each.label and _mathtext(each.label), **style)
    axes.set(xlabel=_mathtext(curves.x), ylabel=_mathtext(curves.y), yscale="log" if curves.logarithmic else "linear")
    axes.grid(color="0.9")
    if curves.series[0].label:
        axes.legend(frameon=False)


def _draw_bars(figure: Any, bars: Bars) -> None:
    figure.set_size_inches(5.4, 0.7 + 0.22 * len(bars.bars))
    axes = figure.subplots()
    names, values = zip(*reversed(bars.bars))
    axes.barh(range(len(values)), values, color=["#" + COLOURS[each < 0] for each in values], height=0.65)
    axes.set_yticks(range(len(values)), list(map(_mathtext, names)))
    axes.axvline(0, color="black", linewidth=0.7)
    axes.set_xlabel(f"elasticity of {_mathtext(bars.measure)}")


def _draw_diagram(figure: Any, diagram: Diagram) -> None:
    from matplotlib import patches, path

    left, bottom, wide, high = bounding_box(diagram)
    figure.set_size_inches(wide / 72, high / 72)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + wide), ylim=(bottom, bottom + high))
    axes.set_axis_off()
    for shape in diagram.shapes:
        style: dict[str, Any] = {"facecolor": "#" + FILLS[shape.status], "edgecolor": "black", "linewidth": 0.8}
        corners = shape.corners()
        axes.add_patch(
            patches.Polygon(corners, **style) if corners else patches.Ellipse(shape.centre, *shape.size, **style)
        )
    for arrow in diagram.arrows:
        codes = [path.Path.MOVETO] + [path.Path.CURVE4] * (len(arrow.curve) - 1)
        axes.add_patch(patches.PathPatch(path.Path(arrow.curve, codes), fill=False, linewidth=0.7))
        axes.add_patch(patches.Polygon(arrow.head(), color="black", linewidth=0))
    for dot in diagram.dots:
        axes.add_patch(patches.Circle(dot, 1.6, color="black"))
    for label in diagram.labels:
        axes.text(*label.centre, _mathtext(label.content), ha="center", va="center")

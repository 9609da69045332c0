"""Pictures as PNG, SVG or PDF, through matplotlib."""

from __future__ import annotations

import io
import warnings
from typing import Any

from symrel.notation.latex import as_low_latex
from symrel.notation.text import as_text
from symrel.reporting.blocks import Text, inlines
from symrel.reporting.charts import COLOURS, Bars, LineChart, axis_lines, marks_of
from symrel.reporting.diagrams.shapes import FILLS, FONT, Diagram

Picture = Diagram | LineChart | Bars
DPI = 300
_STYLE = {"font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": FONT, "svg.hashsalt": "symrel"}
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv"


def image(picture: Picture, kind: str) -> bytes:
    """The picture as the bytes of a file of this `kind`: png, svg or pdf."""
    import matplotlib  # slow to load, and only images need it
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE | {"text.usetex": False}), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        figure, stream = Figure(), io.BytesIO()
        if isinstance(picture, Diagram):
            _draw_diagram(figure, picture)
        elif isinstance(picture, LineChart):
            _draw_curves(figure, picture)
        else:
            _draw_bars(figure, picture)
        undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(stream, format=kind, dpi=DPI, bbox_inches="tight", pad_inches=0.03, metadata=undated)
    return stream.getvalue()


def _mathtext(text: Text) -> str:
    found = ""
    for part in inlines(text):
        latex = "" if isinstance(part, str) else as_low_latex(part)
        if latex and latex.isascii() and "\\begin" not in latex:
            found += f"${latex}$"
        else:
            found += (part if isinstance(part, str) else as_text(part)).replace("$", r"\$")
    return found


def _title(text: Text, letters: int) -> str:
    return "\n".join(map(_mathtext, axis_lines(text, letters)))


def _marked(axis: Any, values: list[float], *, logarithmic: bool = False) -> tuple[float, float]:
    """Gives the axis round marks, and returns its ends."""
    marks = marks_of(values, logarithmic=logarithmic)
    axis.set_ticks(list(marks), list(map(_mathtext, marks.values())))
    axis.set_ticks([], minor=True)
    return min(marks), max(marks)


def _draw_curves(figure: Any, curves: LineChart) -> None:
    figure.set_size_inches(4.8, 2.4)
    axes = figure.subplots()
    for at, each in enumerate(curves.series):
        style = {"color": "#" + COLOURS[at % len(COLOURS)], "linestyle": _DASHES[at % len(_DASHES)], "linewidth": 1.2}
        style |= {"marker": _MARKERS[at % len(_MARKERS)], "markersize": 3.5, "markevery": each.spacing}
        axes.plot(*zip(*each.points), label=each.label and _mathtext(each.label), clip_on=False, **style)
    axes.set(xlabel=_title(curves.x, 60), ylabel=_title(curves.y, 30), yscale="log" if curves.logarithmic else "linear")
    axes.set_xlim(_marked(axes.xaxis, curves.across))
    axes.set_ylim(_marked(axes.yaxis, curves.up, logarithmic=curves.logarithmic))
    axes.grid(color="0.9")
    if curves.series[0].label:
        axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, handlelength=3, borderpad=0)


def _draw_bars(figure: Any, bars: Bars) -> None:
    figure.set_size_inches(4.8, 0.2 + 0.22 * len(bars.bars))
    axes = figure.subplots()
    names, values = zip(*reversed(bars.bars))
    axes.barh(range(len(values)), values, color=["#" + COLOURS[0 if each > 0 else 1] for each in values], height=0.65)
    axes.set_yticks(range(len(values)), list(map(_mathtext, names)))
    axes.set_xlim(_marked(axes.xaxis, [0, *values]))
    axes.axvline(0, color="black", linewidth=0.7)
    axes.set_xlabel(_title(bars.measure, 60))


def _draw_diagram(figure: Any, diagram: Diagram) -> None:
    from matplotlib import patches, path

    wide, high = diagram.size
    figure.set_size_inches(wide / 72, high / 72)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, wide), ylim=(0, high))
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
        axes.text(label.centre[0], label.centre[1] - 2.5, _mathtext(label.content), ha="center", va="baseline")

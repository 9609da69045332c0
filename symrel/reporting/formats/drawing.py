"""Pictures as SVG and TikZ, through templates."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Callable
from pathlib import Path

from markupsafe import Markup

from symrel.notation.latex import as_low_latex, escape
from symrel.notation.names import name_parts
from symrel.notation.text import TextPrinter
from symrel.notation.tree import Node
from symrel.reporting.blocks import Text, inlines
from symrel.reporting.charts import COLOURS, Bars, LineChart, axis_lines, marks_of
from symrel.reporting.diagrams.shapes import FILLS, FONT, Diagram, text_width
from symrel.templating import render

#: control characters that open a span of SVG text; \3 closes it
_SPANS = {
    "\1": 'font-style="italic"',
    "\2": 'baseline-shift="-2.5" font-size="70%"',
    "\4": 'baseline-shift="3.5" font-size="70%"',
    "\5": 'font-style="italic" text-decoration="overline"',
}


class _Marked(TextPrinter):
    """Prints a formula as text in which the control characters of _SPANS mark italics, bars and scripts."""

    def print_name(self, node: Node) -> str:
        base, lowered, _, primes = name_parts(node.leaf.name)
        return f"\1{base}\3{'′' * primes}" + (f"\2{lowered}\3" if lowered else "")

    def print_density(self, node: Node) -> str:
        return f"{self.print_name(node)}({self.listed(node)})"

    def print_label(self, node: Node) -> str:
        return "".join(
            ("\5" if mark.is_barred else "\1")
            + f"{mark.base}\3"
            + "".join(f"{span}\1{each}\3\3" for span, each in zip("\2\4", mark[1:3]) if each)
            + mark.after
            for mark in node.leaf
        )


def _svg_text(content: str | Node) -> Markup:
    if isinstance(content, str):
        return Markup.escape(re.sub(r"[\x00-\x1f]", " ", content))
    tags = {sign: f"<tspan {style}>" for sign, style in _SPANS.items()} | {"\3": "</tspan>"}
    return Markup(html.escape(_Marked()(content)).translate(str.maketrans(tags)))


def svg(diagram: Diagram, folder: Path | None = None) -> str:
    labels = [(each.centre, _svg_text(each.content)) for each in diagram.labels]
    box = (0, 0, *diagram.size)
    return render("html/diagram.svg", folder, diagram=diagram, box=box, labels=labels, fills=FILLS, font=FONT)


def _tex(text: Text) -> str:
    return "".join(
        re.sub(r"\S(.*\S)?", lambda words: escape(words[0]), part, flags=re.DOTALL)
        if isinstance(part, str)
        else f"${as_low_latex(part)}$"
        for part in inlines(text)
    )


def _title(text: Text, length: float) -> str:
    return r" \\ ".join(map(_tex, axis_lines(text, int(length / 4.8))))


def tikz(picture: Diagram | LineChart | Bars, folder: Path | None = None, *, narrow: bool = False) -> str:
    """The TikZ source of a picture. A `narrow` chart fits one column of two."""
    if isinstance(picture, Diagram):
        labels = [(each.centre, _tex(each.content)) for each in picture.labels]
        return render("tex/diagram.tex", folder, diagram=picture, labels=labels, fills=FILLS)
    wide, high = (160.0, 115.0) if narrow else (255.0, 115.0)
    if isinstance(picture, Bars):
        across, marks = _scale([0, *(value for _, value in picture.bars)], wide)
        bars = [(_tex(name), across(0), across(it), COLOURS[0 if it > 0 else 1]) for name, it in picture.bars[::-1]]
        return render("tex/bars.tex", folder, bars=bars, marks=marks, width=wide, measure=_title(picture.measure, wide))
    across, x_marks = _scale(picture.across, wide)
    up, y_marks = _scale(picture.up, high, logarithmic=picture.logarithmic, upright=True)
    series = [
        (each.label and _tex(each.label), COLOURS[at % len(COLOURS)], [(across(x), up(y)) for x, y in each.points])
        for at, each in enumerate(picture.series)
    ]
    entry = max(text_width(each.label or "") for each in picture.series) * 0.85 + 33
    return render(
        "tex/curves.tex",
        folder,
        series=series,
        spacings=[each.spacing for each in picture.series],
        size=(wide, high),
        entry=round(entry, 1),
        entries=min(max(int((wide + 40) / entry), 1), len(series)),
        x=_title(picture.x, wide + 30),
        y=_title(picture.y, high + 10),
        x_marks=x_marks,
        y_marks=y_marks,
    )


def _scale(
    values: list[float], length: float, *, logarithmic: bool = False, upright: bool = False
) -> tuple[Callable[[float], float], list[tuple[float, str]]]:
    """An axis of this length: the function that places a value, and the marks as places and texts.

    TeX computes with five digits, so places are worked out here. Marks that would touch lose every other text.
    """
    marks = marks_of(values, logarithmic=logarithmic)
    warp: Callable[[float], float] = math.log10 if logarithmic else float
    low, high = warp(min(marks)), warp(max(marks))

    def place(value: float) -> float:
        return round(length * (warp(value) - low) / (high - low), 2)

    step = 1 if upright else 1 + int(max(map(text_width, marks.values())) * (len(marks) - 1) / length)
    return place, [(place(value), "" if at % step else _tex(text)) for at, (value, text) in enumerate(marks.items())]

"""MathML, from the LaTeX that symrel itself wrote."""

from __future__ import annotations

import re

from latex2mathml.converter import convert


def as_mathml(latex: str, *, block: bool = True) -> str:
    markup = convert(latex, display="block" if block else "inline")
    # A bracket that LaTeX leaves at its natural size must not grow to the tallest thing on its line.
    return re.sub(r"<mo>([()\[\]]|&#x0002[89];)</mo>", r'<mo stretchy="false">\1</mo>', markup)

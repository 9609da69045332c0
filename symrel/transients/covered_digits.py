"""Values with an estimate of their error, and the digits that it covers."""

from __future__ import annotations

import decimal
import math
from decimal import Decimal

from symrel.notation import tree
from symrel.notation.tree import Node

Estimate = tuple[float, float]  # a value and its error
#: the relative error of an exact number as a float
FLOAT_ERROR = 4e-16
_WIDE = decimal.Context(prec=800)


def covered(value: float, error: float) -> Decimal:
    """The value, rounded so that it is off by at most one unit of its last digit."""
    if not error or not math.isfinite(value):
        return Decimal(value)
    rounded = Decimal(value).quantize(Decimal(1).scaleb(math.ceil(math.log10(2 * error))), context=_WIDE)
    return rounded if rounded else rounded.copy_abs()


def covered_estimate(value: float, error: float) -> Estimate:
    """The value without digits that are not covered, and the error of that. One as good as a float stays as it is."""
    rounded = value if error <= 2 * FLOAT_ERROR * abs(value) else float(covered(value, error))
    return rounded, error + abs(rounded - value)


def covered_text(text: str, value: float, error: float) -> str:
    """The value as `text` has it, or with fewer digits if not all of those are covered."""
    if not error or not math.isfinite(value) or _place(Decimal(text)) >= _place(rounded := covered(value, error)):
        return text
    return f"{rounded:f}" if (rounded.adjusted() > -5 or not rounded) and _place(rounded) <= 0 else f"{rounded:e}"


def covered_cell(number: Node, value: float, error: float, *, always: bool = False) -> list[str | Node]:
    """A printed number with only covered digits, and its error if that cost it digits or, with `always`, is notable."""
    usual = "-" + number.args[0].leaf if number.op == "neg" else number.leaf
    if not error or not math.isfinite(value):
        return [number]
    text = covered_text(usual, value, error).replace("e+", "e")
    node = Node("decimal", (), text.lstrip("-") if Decimal(text) else "0")
    cell: list[str | Node] = [tree.negated(node) if Decimal(text) < 0 else node]
    if error > 1e-11 * abs(value) and (always or text != usual or error > 1e-3 * abs(value)):
        margin = decimal.Context(1, decimal.ROUND_UP).create_decimal(error + abs(float(text) - value))
        cell += [" ± ", Node("decimal", (), f"{margin:e}".replace("e+", "e"))]
    return cell


def _place(number: Decimal) -> int:
    """The power of ten of the last digit."""
    return int(number.as_tuple().exponent)

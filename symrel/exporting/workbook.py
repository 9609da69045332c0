"""A bundle as a workbook whose live formulas refer to labelled parameter cells."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from pathlib import PurePath
from typing import Any

from flint import arb
from sympy import Symbol

from symrel.errors import Unsupported
from symrel.exporting.bundle import Bundle
from symrel.exporting.languages import Spreadsheet
from symrel.notation import tree
from symrel.notation.function_table import FUNCTIONS
from symrel.notation.names import text_name
from symrel.notation.tree import Node
from symrel.sheets import CellFormula, Workbook

_MOST_ROWS = 1_000_000
_SIGNS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    **{"add": operator.add, "mul": operator.mul, "div": operator.truediv, "pow": math.pow},
    **{"and": min, "or": max},
}


def workbook(bundle: Bundle) -> bytes:
    model, book = bundle.model, Workbook()
    sheet, steps = book.sheet("Model", (34, 24, 60)), book.sheet("Steps", (24, 24))
    sheet.add([model.title or "A model"], bold=True)
    sheet.add([f"Exported by symrel from {PurePath(model.file).name if model.file else 'Python'}. {model.source}"])
    sheet.add(["Parameter", "Value", "Meaning"], bold=True)
    names: dict[Symbol, str] = {}
    values: dict[Symbol, float | None] = {}
    for each in bundle.inputs():
        # an empty cell would count as 0, and give a wrong number without a word
        values[each.symbol] = None if each.value is None else float(each.value)
        value = CellFormula("NA()", None) if each.value is None else float(each.value)
        names[each.symbol] = f"Model!$B${sheet.add([text_name(each.name), value, each.about])}"
    for constraint in model.constraints:
        total = "+".join(names[each] for each in constraint.members)
        sheet.add(
            [
                " + ".join(text_name(each.name) for each in constraint.members),
                CellFormula(total, _computed(tree.total(map(tree.name, constraint.members)), values)),
                f"must be {constraint.total}",
            ]
        )
    sheet.add(["Measure", "Value", "Meaning"], bold=True)
    steps.add(["Step of", "Value"], bold=True)
    language = Spreadsheet(names, bundle.scales)
    if sum(len(each.program.parts) for each in bundle.routines) > _MOST_ROWS:
        raise Unsupported("a workbook has too few rows for this model", "Export to Python or C.")

    def cell(node: Node) -> CellFormula:
        return CellFormula(language(node), _computed(node, values))

    for routine in bundle.routines:
        program = routine.program
        for symbol, node in program.parts.items():
            step = cell(node)
            names[symbol], values[symbol] = f"Steps!B{steps.add([routine.name, step])}", step.value
        if routine.by is None:
            sheet.add([routine.name, cell(program.body), routine.about])
        for parameter, node in zip(routine.by or (), program.body.args):
            sheet.add([f"∂{routine.name.removesuffix('_gradient')}/∂{text_name(parameter.name)}", cell(node)])
    return book.content()


def _computed(node: Node, values: Mapping[Symbol, float | None]) -> float | None:
    """What a spreadsheet makes of the formula; None if it needs a value that is missing."""
    try:
        return float(_in_floats(node, values))
    except KeyError:
        return None
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def _in_floats(node: Node, values: Mapping[Symbol, float | None]) -> Any:
    if node.op == "name":
        if (value := values[node.leaf]) is None:
            raise KeyError(node.leaf)
        return value
    if node.op in ("number", "decimal", "truth"):
        return float(Fraction(node.leaf))
    if node.op == "constant":
        return math.pi if node.leaf == "pi" else math.inf
    if node.op == "cases":
        chosen = next(value for value, holds in zip(node.args[::2], node.args[1::2]) if _in_floats(holds, values))
        return _in_floats(chosen, values)
    operands = [_in_floats(each, values) for each in node.args]
    if node.op == "call":
        function = FUNCTIONS[node.leaf]
        return function.exact(*operands) if function.exact else float(function.ball(*map(arb, operands)).real)
    if node.op == "compare":
        return _SIGNS[node.leaf[0]](*operands)
    return -operands[0] if node.op == "neg" else reduce(_OPERATIONS[node.op], operands)

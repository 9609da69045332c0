"""Routines as a workbook whose live formulas refer to labelled parameter cells."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy
from sympy import Symbol

from symrel.errors import Unsupported
from symrel.exporting.bundle import Routine, checks_of, inputs_of
from symrel.exporting.compiled import compiled
from symrel.exporting.languages import Spreadsheet
from symrel.exporting.lines import Lines, lines_of
from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.names import text_name
from symrel.program.formula_recorder import NoProgram
from symrel.program.steps import Program
from symrel.sheets import CellFormula, Sheet, Workbook

_MOST_ROWS = 1_000_000
_LOST = "digits lost"


def workbook(model: ModelRecord, routines: Sequence[Routine]) -> bytes:
    book = Workbook()
    sheet, steps = book.sheet("Model", (34, 24, 60)), book.sheet("Steps", (24, 24))
    sheet.add([model.title or "A model"], bold=True)
    sheet.add([f"Exported by symrel from {PurePath(model.file).name if model.file else 'Python'}. {model.source}"])
    sheet.add(["Parameter", "Value", "Meaning"], bold=True)
    names, values = dict[Symbol, str](), dict[Symbol, float]()
    for each in inputs_of(model, routines):
        # an empty cell would count as 0, and give a wrong number without a word
        values[each.symbol] = math.nan if each.value is None else float(each.value)
        value = CellFormula("NA()", None) if each.value is None else float(each.value)
        names[each.symbol] = f"Model!$B${sheet.add([text_name(each.name), value, each.about])}"
    for constraint in model.constraints:
        total = CellFormula(
            "+".join(map(names.__getitem__, constraint.members)), sum(map(values.__getitem__, constraint.members))
        )
        sheet.add(
            [" + ".join(text_name(each.name) for each in constraint.members), total, f"must be {constraint.total}"]
        )
    sheet.add(["Measure", "Value", "Meaning"], bold=True)
    steps.add(["Step of", "Value"], bold=True)
    cells = _Steps(steps, names, values)
    refusal = '""'
    for complaint, fault in reversed(cells.of("a check", checks_of(model)).items()):
        text = complaint[:200].replace('"', '""')
        refusal = cells.add("a check", CellFormula(f'IF(IFERROR({fault.text},FALSE),"{text}",{refusal})', ""))
    for routine in routines:
        quick = careful = cells.of(routine.name, routine.quick)
        with contextlib.suppress(NoProgram):
            careful = cells.of(routine.name, routine.careful) if routine.careful else quick
        needs = "+".join(sorted(names[each] for each in routine.needs)) or "0"
        for name, first in quick.items():
            # a parameter that has no value shows #N/A
            text = f'IF(ISNA({needs}),NA(),IFERROR({first.text},IFERROR({careful[name].text},"{_LOST}")))'
            text = f'IF({refusal}<>"",{refusal},{text})'
            known = first.value if first.value is not None else careful[name].value
            is_lost = known is None and not any(math.isnan(values[each]) for each in routine.needs)
            title = f"∂{routine.name.removesuffix('_gradient')}/∂{text_name(name)}" if routine.is_gradient else name
            sheet.add(
                [
                    title,
                    CellFormula(text, _LOST if is_lost else known),
                    None if routine.is_gradient or routine.about == name else routine.about,
                ]
            )
    return book.content()


class _Steps:
    """The sheet that holds the lines of all programs, each with its value for viewers that do not calculate."""

    def __init__(self, sheet: Sheet, names: Mapping[Symbol, str], values: Mapping[Symbol, float]) -> None:
        self._sheet, self._names, self._values = sheet, names, values

    def add(self, title: str, formula: CellFormula) -> str:
        """Adds a row, and returns the address of its cell."""
        if (row := self._sheet.add([title, formula])) > _MOST_ROWS:
            raise Unsupported("a workbook has too few rows for this model", "Export to Python or C.")
        return f"Steps!B{row}"

    def of(self, title: str, program: Program) -> dict[Any, CellFormula]:
        """Adds the lines of a program, and returns the address and the value of each output."""
        (parts, outputs), language = (lines := lines_of(program)), Spreadsheet(self._names)
        language.steps(lines)  # it refuses what it cannot express before any row is added
        nodes = [*parts.values(), *outputs.values()]
        every = Lines(parts, dict(enumerate([*map(tree.name, parts), *outputs.values()])))
        with numpy.errstate(all="ignore"):
            values = compiled(every, list(self._values))(*map(numpy.float64, self._values.values()))
        found = {}
        for name, node, value in zip([*parts, *outputs], nodes, map(float, values)):
            known = None if math.isnan(value) else value
            language.names[name] = self.add(title, CellFormula(language(node), known))
            found[name] = CellFormula(language.names[name], known)
        return {name: found[name] for name in outputs}

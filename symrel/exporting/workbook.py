"""A bundle as a workbook whose live formulas refer to labelled parameter cells."""

from __future__ import annotations

from pathlib import PurePath

from symrel.errors import Unsupported
from symrel.exporting.bundle import Bundle
from symrel.exporting.languages import Spreadsheet
from symrel.notation.names import text_name
from symrel.sheets import Formula, Workbook

_MOST_ROWS = 1_000_000


def workbook(bundle: Bundle) -> bytes:
    model, book = bundle.model, Workbook()
    sheet, steps = book.sheet("Model", (34, 24, 60)), book.sheet("Steps", (24, 24))
    sheet.add([model.title or "A model"], bold=True)
    sheet.add([f"Exported by symrel from {PurePath(model.file).name if model.file else 'Python'}. {model.source}"])
    sheet.add(["Parameter", "Value", "Meaning"], bold=True)
    names = {}
    for each in bundle.inputs():
        # an empty cell would count as 0, and give a wrong number without a word
        value = Formula("NA()") if each.value is None else float(each.value)
        names[each.symbol] = f"Model!$B${sheet.add([text_name(each.name), value, each.about])}"
    for constraint in model.constraints:
        total = "+".join(names[each] for each in constraint.members)
        sheet.add(
            [
                " + ".join(text_name(each.name) for each in constraint.members),
                Formula(total),
                f"must be {constraint.total}",
            ]
        )
    sheet.add(["Measure", "Value", "Meaning"], bold=True)
    steps.add(["Step of", "Value"], bold=True)
    language = Spreadsheet(names, bundle.scales)
    if sum(len(each.program.parts) for each in bundle.routines) > _MOST_ROWS:
        raise Unsupported("a workbook has too few rows for this model", "Export to Python or C.")
    for routine in bundle.routines:
        program = routine.program
        for symbol, node in program.parts.items():
            names[symbol] = f"Steps!B{steps.add([routine.name, Formula(language(node))])}"
        if routine.by is None:
            sheet.add([routine.name, Formula(language(program.body)), routine.about])
        for parameter, node in zip(routine.by or (), program.body.args):
            sheet.add(
                [f"∂{routine.name.removesuffix('_gradient')}/∂{text_name(parameter.name)}", Formula(language(node))]
            )
    return book.content()

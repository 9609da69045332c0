"""Reports, pictures and exported code."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from symrel.analysis.sweeps import needs_time
from symrel.api.model import Model, Place, as_model
from symrel.api.tables import Over, swept
from symrel.errors import InvalidInput, suggestion, warn_unused
from symrel.exporting.bundle import routines_of
from symrel.exporting.languages import Spreadsheet
from symrel.exporting.lowering import Target
from symrel.exporting.prism import prism_text
from symrel.exporting.source import LANGUAGES, source_code
from symrel.files import suffix_of, write_file
from symrel.notation.numbers import checked_digits
from symrel.reporting.charts import Bars, LineChart
from symrel.reporting.diagrams.state_diagram import diagram_of
from symrel.reporting.formats.markup import Page
from symrel.reporting.formats.output import DOCUMENT_SUFFIXES, PICTURE_SUFFIXES, write_document, write_picture
from symrel.reporting.model_report import OF_STATES, options_of, paper
from symrel.reporting.sections.numerical import chart_of
from symrel.reporting.sections.sensitivity_section import bars_of
from symrel.reporting.sections.structure import structure_picture
from symrel.reporting.study import Study
from symrel.results.quantities import quantities_of
from symrel.results.solution import solution_of

#: a system of independent parts with no more joint states is reported by those
_REPORTED_STATES = 12


def report(
    model: Model | Place,
    output: Place,
    *,
    sections: Sequence[str] = (),
    forms: Sequence[str] = (),
    measures: str | Iterable[str] | None = None,
    method: str = "rpt",
    base: object = None,
    columns: int = 1,
    fragment: bool = False,
    templates: Place | None = None,
    full: bool = False,
    digits: int | None = None,
) -> None:
    """Write the mathematical body of a paper. The suffix picks the format: .html, .tex, .pdf, .docx or .md.

    `full` adds what a paper has no room for, and `digits` sets the significant digits in tables.
    """
    model = as_model(model)
    suffix = suffix_of(Path(output), DOCUMENT_SUFFIXES)
    has_no_columns, is_whole = suffix not in (".tex", ".pdf"), suffix in (".pdf", ".docx")
    warn_unused(
        {"--columns": columns != 1 and has_no_columns, "--fragment": fragment and is_whole}, f"on a {suffix} file"
    )
    page = Page(columns, fragment, Path(templates) if templates else None)
    options = options_of(sections, method, checked_digits(digits), page.room, full=full)._replace(
        is_narrow=columns == 2
    )
    names = model._for(measures)._names(measures)
    asks_for_states = options.method != "rpt" or "kernel" in forms or (sections and {*options.sections} & {*OF_STATES})
    model = model._listed() if asks_for_states else model._for(measures)._listed_if_within(_REPORTED_STATES)
    study = Study(model._record, names, chosen=bool(measures), options=options)
    write_document(paper(study, forms, base), Path(output), page, model._inputs)


def diagram(model: Model | Place, output: Place, *, of: str | None = None) -> None:
    """Write a picture as .svg, .png, .pdf or TikZ (.tex).

    It is `of` the "states", or of the "structure": a block diagram, or for a fault tree, by default, the tree.
    """
    model = as_model(model)
    system = model._record.system
    if (of := of or ("structure" if system and system.is_tree else "states")) not in ("states", "structure"):
        raise InvalidInput(f"'{of}' is nothing to draw", suggestion(of, ("states", "structure")))
    picture = diagram_of(model._listed()._record) if of == "states" else structure_picture(model._record)
    write_picture(picture, Path(output), model._inputs)


def plot(model: Model | Place, measure: str, output: Place, over: Over = ()) -> None:
    """Plot a measure over a parameter or over t, with a curve for each value of a second parameter.

    With nothing to plot over, it is the tornado chart of the measure's elasticities; or for "reliability", R(t).
    """
    model = as_model(model)
    suffix_of(Path(output), PICTURE_SUFFIXES)
    chart: LineChart | Bars
    if over or needs_time(model._free, measure):
        chart = chart_of(Study(model._free, [], chosen=False), swept(model, measure, over or "time", 41))
    else:
        name = model._names(measure)[0]
        chart = bars_of(Study(model._free, [name], chosen=True), name, 16)
    write_picture(chart, Path(output), model._inputs)


def export(
    model: Model | Place,
    output: Place,
    *,
    measures: str | Iterable[str] | None = None,
    gradients: bool = False,
    form: str = "explicit",
) -> None:
    """Write standalone functions (.py, .m, .R, .c), a workbook (.xlsx), or the model itself (.prism, .yaml)."""
    model, path = as_model(model), Path(output)
    suffix = suffix_of(path, (".py", ".m", ".R", ".c", ".xlsx", ".prism", ".yaml"))
    if suffix in (".yaml", ".prism"):
        warn_unused({"--measure": measures, "--gradients": gradients, "--form": form != "explicit"}, "on a model file")
    if suffix == ".yaml":
        return model.save(path)
    if suffix == ".prism":
        return write_file(path, prism_text(model._listed()._record), model._inputs)
    names = model._names(measures)
    quantities = quantities_of(solution_of(model._record, form, names), names)
    target = Target((Spreadsheet if suffix == ".xlsx" else LANGUAGES[suffix]).words)
    routines = routines_of([quantities[name] for name in names], target, gradients=gradients)
    if suffix == ".xlsx":
        from symrel.exporting.workbook import workbook  # slow to load

        return write_file(path, workbook(model._record, routines), model._inputs)
    return write_file(path, source_code(model._record, routines, suffix, path.stem), model._inputs)

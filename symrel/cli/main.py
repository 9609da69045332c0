"""The commands."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

import symrel
from symrel.cli import console, guard
from symrel.cli.options import (
    Common,
    Form,
    Json,
    Measure,
    Measures,
    OptionalOutput,
    OptionsOnce,
    Output,
    Over,
    Short,
    Varied,
    with_common,
)
from symrel.cli.serve import serve
from symrel.errors import InvalidInput, suggestion, warn_unused
from symrel.files import read_bytes, read_text, write_file
from symrel.shipped import CLAIMS, shipped, title_of

app = typer.Typer(
    help="Exact reliability formulas for repairable systems. Try: symrel solve kidney",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
command = app.command(cls=OptionsOnce)
Digits = Annotated[int | None, typer.Option(metavar="N", help="Significant digits in tables.")]
ModelFile = Annotated[
    Path | None, typer.Option("--model", metavar="MODEL", help="The model that the paper or the claims are about.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        with guard.reported():
            console.show(f"symrel {symrel.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@command
@with_common
def solve(
    common: Common, form: Form = "explicit", measure: Measures = None, json: Json = False, short: Short = False
) -> None:
    """Derive the MTSF, the availability and the model's other measures."""
    solution = symrel.solve(common.load(), form, measures=measure)
    console.show(solution.to_dict(short=short) if json else solution, as_json=json)
    if solution._refusals:
        raise InvalidInput(problem for each in solution._refusals.values() for problem in each)


@command
@with_common
def sensitivity(
    common: Common,
    form: Form = "explicit",
    measure: Measures = None,
    parameter: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this parameter; repeats.")] = None,
    json: Json = False,
    short: Short = False,
) -> None:
    """Derivatives, elasticities and their signs, ranked by influence."""
    found = symrel.sensitivity(common.load(), form, measures=measure, parameters=parameter or ())
    console.show(found.to_dict(short=short) if json else found, as_json=json)


@command
@with_common
def transient(
    common: Common,
    at: Annotated[list[str] | None, typer.Option(metavar="TIME", help="A time to give values at; repeats.")] = None,
    form: Annotated[
        str | None, typer.Option(metavar="FORM", help="Of the transforms: kernel, general or explicit.")
    ] = None,
    measure: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A measure to total over (0, t]; repeats.")
    ] = None,
    json: Json = False,
) -> None:
    """R(t) and A(t), their Laplace transforms, and up time and profit over (0, t]."""
    console.show(symrel.transient(common.load(), at or (), form, measures=measure), as_json=json)


@command
@with_common
def simulate(
    common: Common,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 1,
    events: Annotated[int, typer.Option(help="For the runs until failure, and again for the long run.")] = 1_000_000,
    measure: Measures = None,
    json: Json = False,
) -> None:
    """Estimate the measures by simulation, beside their exact values."""
    console.show(symrel.simulate(common.load(), seed=seed, events=events, measures=measure), as_json=json)


@command
@with_common
def check(
    common: Common,
    says: Annotated[list[str] | None, typer.Option(metavar="CLAIM", help="A claim about MODEL; repeats.")] = None,
    model_file: ModelFile = None,
    output: OptionalOutput = None,
    json: Json = False,
) -> None:
    """Judge a paper's formulas and tables. MODEL is a .tex, .docx or .md paper, a claims file, or one for --says."""
    from symrel.api.claims import model_of  # imports sympy, which --help must not wait for
    from symrel.papers.formats.paper_files import is_paper

    if says and model_file:
        raise InvalidInput("with --says, the first argument is the model", "Leave --model out.")
    if says:
        verdicts = symrel.check(common.load(), says)
    else:
        path = model_file or (None if is_paper(Path(common.model)) else model_of(common.model))
        verdicts = symrel.check(common.model, model=common.load_if_named(path))
    if output:
        verdicts.save(output)
    console.show(verdicts, as_json=json)
    if problems := verdicts._problems():
        raise InvalidInput(problems)
    if any(each.verdict == "fails" for each in verdicts.values()):
        raise typer.Exit(1)


@command
@with_common
def draft(common: Common, output: Output, model_file: ModelFile = None, json: Json = False) -> None:
    """Write a paper's claims to a file to be edited. MODEL is the paper; without --model, a model is drafted too."""
    console.show(symrel.draft(common.model, output, model=common.load_if_named(model_file)), as_json=json)


@command
@with_common
def report(
    common: Common,
    output: Output,
    section: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Only this; repeats: notation, structure, states, diagram, kernel, derivation, results, "
            "tables, plots, sensitivity, importance, bounds, uncertainty.",
        ),
    ] = None,
    form: Annotated[list[str] | None, typer.Option(metavar="FORM", help="Results in this form only; repeats.")] = None,
    measure: Measures = None,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="rpt (recursions), rpgt (paths and circuits), kolmogorov or supplementary."),
    ] = "rpt",
    base: Annotated[str | None, typer.Option(metavar="STATE", help="The base state of rpgt.")] = None,
    columns: Annotated[int, typer.Option(min=1, max=2, help="Of a LaTeX page.")] = 1,
    fragment: Annotated[bool, typer.Option("--fragment", help="No preamble: for \\input.")] = False,
    templates: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Templates that go before the shipped ones.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Also what a paper has no room for.")] = False,
    digits: Digits = None,
) -> None:
    """Write the mathematical body of a paper: .html, .tex, .pdf, .docx or .md."""
    sections = [word.strip() for each in section or () for word in each.split(",")]
    symrel.report(
        common.load(),
        output,
        sections=sections,
        forms=form or (),
        measures=measure,
        method=method,
        base=base,
        columns=columns,
        fragment=fragment,
        templates=templates,
        full=full,
        digits=digits,
    )


@command
@with_common
def export(
    common: Common,
    output: Output,
    measure: Measures = None,
    gradients: Annotated[
        bool, typer.Option("--gradients", "--gradient", help="Add the derivatives by every parameter.")
    ] = False,
    form: Form = "explicit",
) -> None:
    """Write standalone functions (.py, .m, .R, .c), a workbook (.xlsx), or the model (.prism, .yaml)."""
    symrel.export(common.load(), output, measures=measure, gradients=gradients, form=form)


@command
@with_common
def table(
    common: Common,
    over: Over = None,
    measure: Measure = "mtsf",
    output: OptionalOutput = None,
    json: Json = False,
    digits: Digits = None,
) -> None:
    """A measure over one or two parameters: on the screen, or as .csv, .xlsx, .tex, .html or .md."""
    found = symrel.table(common.load(), measure, common.varied(over), digits=digits)
    if not output or output.suffix.lower() == ".xlsx":
        warn_unused({"--digits": digits and digits <= 12 and (json or output)}, "on numbers in JSON or in a workbook")
    if output:
        found.save(output)
    if json or not output:
        console.show(found, as_json=json)


@command
@with_common
def plot(common: Common, output: Output, over: Over = None, measure: Measure = "mtsf") -> None:
    """Curves, R(t) (--measure reliability), or without --over a tornado chart: .png, .svg, .pdf or .tex."""
    symrel.plot(common.load(), measure, output, common.varied(over))


@command
@with_common
def diagram(
    common: Common,
    output: Output,
    of: Annotated[
        str | None, typer.Option(metavar="WHAT", help="states, or structure: the blocks or the tree.")
    ] = None,
) -> None:
    """The transition diagram, block diagram or fault tree: .svg, .png, .pdf, or TikZ in .tex."""
    symrel.diagram(common.load(), output, of=of)


@command
@with_common
def importance(
    common: Common,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="By default the long run, or near the MTSF.")] = None,
    json: Json = False,
    short: Short = False,
) -> None:
    """The importance of each unit or basic event, and the minimal cut sets."""
    found = symrel.importance(common.load(), at)
    console.show(found.to_dict(short=short) if json else found, as_json=json)


@command
@with_common
def bound(
    common: Common,
    parameter: Varied,
    measure: Measure = "profit",
    at_least: Annotated[str | None, typer.Option(metavar="TARGET", help="By default, at least 0.")] = None,
    at_most: Annotated[str | None, typer.Option(metavar="TARGET")] = None,
    maximize: Annotated[bool, typer.Option("--maximize", help="Find the best value instead.")] = False,
    minimize: Annotated[bool, typer.Option("--minimize")] = False,
    json: Json = False,
) -> None:
    """Where a measure meets a target, such as profit >= 0, or where it is best."""
    if maximize + minimize + (at_least is not None) + (at_most is not None) > 1:
        raise InvalidInput("several goals are given", "Give one of --at-least, --at-most, --maximize and --minimize.")
    if maximize or minimize:
        console.show(symrel.optimum(common.load(), measure, parameter, minimize=minimize), as_json=json)
    else:
        console.show(symrel.bound(common.load(), measure, parameter, at_least=at_least, at_most=at_most), as_json=json)


@command
@with_common
def leading(
    common: Common,
    measure: Measure = "mtsf",
    small: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A small parameter; repeats. By default, the failure rates."),
    ] = None,
    form: Form = "explicit",
    json: Json = False,
    short: Short = False,
) -> None:
    """The leading term of a measure for small failure rates."""
    term = symrel.leading(common.load(), measure, small or (), form)
    console.show(term.to_dict(short=short) if json else term, as_json=json)


@command
@with_common
def uncertainty(
    common: Common,
    alpha: Annotated[
        list[str] | None, typer.Option(metavar="LEVEL", help="From 0 to 1; repeats. By default 0, 0.1, ..., 1.")
    ] = None,
    measure: Measures = None,
    json: Json = False,
) -> None:
    """The measures' alpha-cuts under fuzzy parameters, and standard errors under estimated ones."""
    console.show(symrel.uncertainty(common.load(), alpha, measures=measure), as_json=json)


command(serve)


@command
def models(
    name: Annotated[str | None, typer.Argument(help="Print this one, or with -o copy it.", show_default=False)] = None,
    output: OptionalOutput = None,
    json: Json = False,
) -> None:
    """List the shipped models and claims files, or copy one to start from."""
    with guard.reported():
        known = shipped()
        warn_unused({"--json": json and name}, "on the text of a file")
        if name is None and output is None:
            titles = {key: title_of(path) for key, path in known.items()}
            listing = "\n".join(f"{key:<24}{title}" for key, title in titles.items())
            kinds = {
                kind: {k: v for k, v in titles.items() if k.endswith(CLAIMS) == (kind == "claims")}
                for kind in ("models", "claims")
            }
            console.show(kinds if json else listing, as_json=json)
        elif name not in known:
            raise InvalidInput(f"'{name or ''}' is no shipped model", suggestion(name or "", known))
        elif output is None:
            console.show(read_text(known[name]).rstrip("\n"))
        elif os.path.lexists(output):
            raise InvalidInput("the file exists, and a copy would replace it", "Choose another name.", str(output))
        else:
            write_file(output, read_bytes(known[name]))


def _argument(text: str) -> str:
    """In a locale that is not UTF-8, a UTF-8 λ arrives as undecoded bytes."""
    try:
        return text if text.isprintable() or os.path.exists(text) else os.fsencode(text).decode("utf-8")
    except ValueError:
        return text


def run() -> None:
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # a job in the background ignores Ctrl-C
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own handler would wait for FLINT to return
    sys.set_int_max_str_digits(0)  # exact answers have thousands of digits; input is limited elsewhere
    gc.set_threshold(50_000)  # the default spends a fifth of the start-up on collecting nothing
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices and a busy machine, threads cost tenfold
    console.prepare_streams()
    guard.supervise = True
    try:
        app(args=list(map(_argument, sys.argv[1:])), prog_name="symrel")
    finally:
        gc.freeze()  # nothing is worth collecting on the way out

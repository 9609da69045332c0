"""The work behind the page, by the public API. A job runs in a worker, in an empty folder, and yields messages."""

from __future__ import annotations

import contextlib
import re
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import symrel
from symrel import limits
from symrel.errors import InvalidInput, ModelWarning, SymrelError, TooLarge
from symrel.files import confined_to, read_text
from symrel.notation.numbers import number_text
from symrel.page import transfers
from symrel.page.messages import Message, failure, on_page
from symrel.page.outline import MOST_STATES, outline
from symrel.page.typeset import formulas_of, verdicts_of
from symrel.shipped import shipped
from symrel.wording import on_command_line

_POINTS = 41
_OVER_TIME = ("reliability", "unreliability", "unavailability")
_PAPERS = (".docx", ".tex", ".yaml", ".yml", ".json", ".md")


def answers(job: str, request: Message, folder: str) -> Iterator[Message]:
    """No error escapes, and no file outside the folder is read."""
    with (
        contextlib.chdir(folder),
        confined_to(Path(folder)),
        on_command_line(),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", ModelWarning)
        try:
            for message in JOBS[job](request):
                doubts = dict.fromkeys(str(each.message) for each in caught if each.category is ModelWarning)
                yield message | ({"warnings": list(map(_doubt, doubts))} if doubts else {})
        except SymrelError as error:
            yield failure(error)
        except (MemoryError, RecursionError):
            yield failure(TooLarge("a formula is too large to be handled", f"{limits.SMALLER}."))
        except Exception:
            traceback.print_exc()
            remedy = "That is a fault in symrel, not in the model: please report it, with what the terminal shows."
            yield failure(SymrelError("symrel crashed", remedy))


def warm_up() -> None:
    """Load what the first job would otherwise wait for."""
    request = {"name": "model.yaml", "text": read_text(shipped()["cold-standby"]), "form": "explicit"}
    with tempfile.TemporaryDirectory() as folder:
        list(answers("formulas", request, folder))


def _doubt(text: str) -> Message:
    place = re.match(r"([^:]+):(\d+): ", text)
    cause = on_page(text[place.end() :] if place else text).removesuffix(".")
    return {"cause": cause, "remedy": "", "file": place and place[1], "line": place and int(place[2])}


def _model(request: Message) -> symrel.Model:
    path = Path(transfers.safe_name(request["name"]))
    path.write_bytes(request["text"].encode("utf-8", "replace"))
    return symrel.load(path)


def _listed(model: symrel.Model) -> str:
    model.save(path := transfers.output("listed", ".yaml"))
    return read_text(path)


def _about(request: Message, model: symrel.Model) -> Message:
    """A model that the page cannot draw from its text is drawn from its listed states."""
    found: Message = {"measures": model.measures, "parameters": list(map(str, model.parameters)), "outline": None}
    if request.get("draw"):
        with contextlib.suppress(SymrelError), symrel.budget(states=MOST_STATES):
            found["outline"] = outline(_listed(_model(request)))
    return {"model": found}


def read(request: Message) -> Iterator[Message]:
    yield _about(request, _model(request))


def formulas(request: Message) -> Iterator[Message]:
    yield _about(request, model := _model(request))
    is_numeric = request["form"] == "numeric"
    solution = symrel.solve(model.changed(numeric=True)) if is_numeric else symrel.solve(model, request["form"])
    yield from ({"formulas": each} for each in formulas_of(solution))


def numbers(request: Message) -> Iterator[Message]:
    """The values, and then for one measure its curve and its elasticities, each of which may fail by itself."""
    yield _about(request, model := _model(request))
    values = {name: each.value for name, each in symrel.solve(model).items()}
    yield {"values": {name: None if each is None else number_text(each, 8) for name, each in values.items()}}
    measure = request["measure"] if request["measure"] in (*values, *_OVER_TIME) else next(iter(values))
    is_timed = measure not in values
    given = {str(symbol): float(value) for symbol, value in model.parameters.items() if value is not None}
    over = request["over"] if request["over"] in (*given, "t") else next(iter(given), "t")
    over = "t" if is_timed else over
    yield {"chosen": {"measure": measure, "over": over}}
    if values.get("mtsf" if is_timed else measure) is not None:
        yield {"curve": _tried(lambda: _curve(model, measure, over, request["span"]) | {"at": given.get(over)})}
        if not is_timed:
            yield {"elasticities": _tried(lambda: _elasticities(model, measure))}


def _tried(work: Callable[[], Message]) -> Message:
    try:
        return work()
    except SymrelError as error:
        return failure(error)


def _curve(model: symrel.Model, measure: str, over: str, span: list[str]) -> Message:
    """An end of the span that is empty is chosen around the model's value."""
    around = [] if all(span) else symrel.table(model, measure, {over: None}).rows
    low, high = span[0] or f"{around[0]:g}", span[1] or f"{around[-1]:g}"
    found = symrel.table(model, measure, {over: f"{low}..{high}:{_POINTS}"})
    return {"x": found.rows, "y": [_finite(row[0]) for row in found.values], "span": [low, high]}


def _elasticities(model: symrel.Model, measure: str) -> Message:
    influences = symrel.sensitivity(model.changed(numeric=True), measures=[measure])[measure]
    return {"shares": [[name, share] for name, it in influences.items() if (share := _finite(it.elasticity.value))]}


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and abs(value) < 1e308 else None


def check(request: Message) -> Iterator[Message]:
    """Of pasted claims, or of files. With `suffix`, the referee's report is written in place of the verdicts."""
    model = _model(request)
    if request.get("files"):
        verdicts = symrel.check(_paper_among(transfers.received(request["files"])), model=model)
    else:
        verdicts = symrel.check(model, request["claims"])
    if request.get("suffix"):
        verdicts.save(transfers.output("referee", request["suffix"]))
        yield transfers.written()
    else:
        yield {"verdicts": verdicts_of(verdicts)}


def _paper_among(paths: list[Path]) -> Path:
    """The others are what it includes, or its tables."""
    papers = [each for suffix in _PAPERS for each in paths if each.suffix.lower() == suffix]
    if not papers:
        remedy = "Give a paper as .docx, .tex or .md, or a claims file. From a PDF, paste one formula at a time."
        raise InvalidInput(f"{paths[0].name} cannot be checked", remedy)
    return next((each for each in papers if rb"\begin{document}" in each.read_bytes()), papers[0])


def download(request: Message) -> Iterator[Message]:
    model, kind, options = _model(request), request["kind"], request["options"]
    stem = Path(transfers.safe_name(request["name"])).stem
    identifier = re.sub(
        r"^(?![A-Za-z])", "model_", re.sub(r"\W+", "_", stem, flags=re.ASCII)
    )  # for `import`, and MATLAB
    path = transfers.output(identifier if kind == "export" else f"{stem}-{kind}", request["suffix"])
    if kind == "report":
        symrel.report(model, path, method=options["method"], columns=int(options["columns"]), full=options["full"])
    elif kind == "diagram":
        symrel.diagram(model, path)
    elif kind == "export":
        symrel.export(model, path, gradients=bool(options["gradients"]))
    elif kind == "table":
        symrel.table(model, options["measure"], options["over"]).save(path)
    else:
        symrel.plot(model, options["measure"], path, options["over"] if kind == "plot" else ())
    yield transfers.written()


def listed(request: Message) -> Iterator[Message]:
    """The model in the form that the drawing can edit. The comments are gathered at the top."""
    with symrel.budget(states=MOST_STATES):
        text = _listed(_model(request))
    comments = re.findall(r"(?:^|\s)(?:#|//) ?(.*)", request["text"])
    yield {"text": "".join(f"# {each}\n" for each in comments) + text}


def drafted(request: Message) -> Iterator[Message]:
    """A model that is read off a paper, for a person to settle."""
    paper = _paper_among(transfers.received(request["files"]))
    found = symrel.draft(paper, transfers.output("claims", ".yaml"))
    yield {"name": f"{paper.stem}.yaml", "text": read_text(found.model or found.claims)}


def decoded(request: Message) -> Iterator[Message]:
    """The text of a file, in whatever encoding it was saved."""
    yield {"text": read_text(transfers.received(request["files"])[0])}


JOBS = {job.__name__: job for job in (read, formulas, numbers, check, download, listed, drafted, decoded)}

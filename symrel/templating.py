"""Fills the jinja2 templates. A user's folder goes before the shipped ones, and runs in jinja's sandbox."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import jinja2.sandbox

from symrel.errors import InvalidInput, SymrelError
from symrel.files import data_folder, read_text

# LaTeX and C are full of braces
_ANGLES = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
}
_ANGLES |= {"comment_start_string": "<#", "comment_end_string": "#>"}


def render(name: str, folder: Path | None = None, **context: Any) -> str:
    """`name` is such as html/report.html. In `folder` it may stand with or without its subfolder."""
    if folder is not None and not folder.is_dir():
        raise InvalidInput("the folder of templates does not exist", "Check its name.", str(folder))

    def load(wanted: str) -> tuple[str, str, Callable[[], bool]] | None:
        own = [folder / wanted, folder / Path(wanted).name] if folder else []
        places = [] if ".." in wanted or Path(wanted).is_absolute() else [*own, data_folder("templates") / wanted]
        return next(((read_text(each), str(each), lambda: True) for each in places if each.is_file()), None)

    environment = jinja2.sandbox.SandboxedEnvironment(
        loader=jinja2.FunctionLoader(load),
        autoescape=name.startswith("html/"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_ANGLES if name.startswith(("tex/", "export/")) else {}),
    )
    try:
        return environment.get_template(name).render(context)
    except Exception as error:
        if folder is None or isinstance(error, SymrelError):
            raise
        frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename.startswith(str(folder))]
        file, line = (frames[-1].filename, frames[-1].lineno) if frames else (str(folder), None)
        raise InvalidInput(
            f"the template fails: {error}".rstrip("."), "Compare it with the shipped one.", file, line
        ) from None

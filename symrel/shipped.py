"""The models and claims files that come with symrel."""

from __future__ import annotations

import os
import re
from pathlib import Path

from symrel.errors import InvalidInput, suggestion
from symrel.files import data_folder, read_text

CLAIMS = ".claims"


def shipped() -> dict[str, Path]:
    folder = data_folder("models")
    names = sorted(map(os.path.splitext, os.listdir(folder)))
    return {stem: folder / (stem + suffix) for stem, suffix in names if suffix in (".yaml", ".dft", ".xml")}


def title_of(path: Path) -> str:
    """In a fault tree, it stands in a comment."""
    found = re.search(r"^(?:// |<!-- )?title: (.*?)(?: -->)?$", read_text(path), re.MULTILINE)
    return found[1].strip('"') if found else ""


def locate(name: str | os.PathLike[str], *, beside: Path | None = None, claims: bool = False) -> Path:
    """A file of that name goes before a shipped one."""
    path = (beside or Path()) / name
    for candidate in (path, Path(f"{path}.yaml")):
        if os.path.exists(candidate) and not os.path.isdir(candidate) and not (claims and candidate is not path):
            return candidate
    known = {key.removesuffix(CLAIMS): each for key, each in shipped().items() if key.endswith(CLAIMS) == claims}
    bare = str(name).removesuffix(".yaml").removesuffix(CLAIMS * claims)
    if bare in known and (beside or claims or bare == str(name)):
        return known[bare]
    if os.path.isdir(path):
        raise InvalidInput("this is a folder", "Name a file.", str(path))
    kind = "claims file" if claims else "model"
    raise InvalidInput(
        f"'{name}' is no file, and no shipped {kind}", suggestion(bare, known) + " symrel models lists them."
    )

"""The models and claims files that come with symrel."""

from __future__ import annotations

import os
from pathlib import Path

from symrel.errors import InvalidInput, suggestion
from symrel.files import data_folder

CLAIMS = ".claims"


def shipped() -> dict[str, Path]:
    return {each.stem: each for each in sorted(data_folder("models").glob("*.yaml"), key=lambda each: each.stem)}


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

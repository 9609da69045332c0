"""Every file is read and written here: size, atomic writing, and the shipped data."""

from __future__ import annotations

import itertools
import os
import uuid
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from symrel import limits
from symrel.decoding import decoded
from symrel.errors import InvalidInput, TooLarge

_confinement: ContextVar[Path | None] = ContextVar("confinement", default=None)


def data_folder(name: str) -> Path:
    """`templates` or `models`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / name


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Inside the block only this folder and the shipped data are read, whatever file a paper or a claim names."""
    token = _confinement.set(folder)
    try:
        yield
    finally:
        _confinement.reset(token)


def _require_allowed(path: Path) -> None:
    if (folder := _confinement.get()) is not None:
        allowed = (folder.resolve(), data_folder("models").resolve(), data_folder("templates").resolve())
        if not any(map(path.resolve().is_relative_to, allowed)):
            raise InvalidInput("this is not among the files that were given", "Give it along with them.", str(path))


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """For reading a file of which only some parts are needed."""
    try:
        _require_allowed(path)
        stream = path.open("rb")
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    with stream:
        try:
            yield stream
        except OSError as error:
            raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InvalidInput:
    reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", None) or str(error)
    return InvalidInput(f"cannot read the file: {reason}", "Check its name and place.", str(path))


def read_bytes(path: Path) -> bytes:
    with opened(path) as stream:
        data = stream.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        raise TooLarge(f"the file is larger than {limits.FILE_BYTES:,} bytes", "Split it, or use rules.", str(path))
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    """`encoding` is that of a file which is not Unicode and declares none."""
    text = decoded(read_bytes(path), path, encoding).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def write_file(path: Path, content: str | bytes, inputs: Iterable[str | Path | None] = ()) -> None:
    """Write the whole file or nothing, and never over one of `inputs` or a file that is read-only."""
    with _writing(path):
        target = _target(path, inputs)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def write_with_figures(
    path: Path, text: str, figures: Mapping[str, bytes], inputs: Collection[str | Path | None] = ()
) -> None:
    """A document, and beside it the SVG files that it links to by these names.

    The user did not name those. So one replaces only a figure that is as symrel wrote it, or else takes another name.
    """
    with _writing(path):
        _target(path, inputs)
    for name, data in figures.items():
        others = (f"{Path(name).stem}-{number}.svg" for number in itertools.count(2))
        free = next(each for each in itertools.chain([name], others) if _is_ours(path.with_name(each)))
        write_file(path.with_name(free), data + _seal(data), inputs)
        text = text.replace(f"({quote(name)}", f"({quote(free)}")
    write_file(path, text, inputs)


def _seal(data: bytes) -> bytes:
    return b"<!-- symrel %08x -->\n" % zlib.crc32(data)


def _is_ours(path: Path) -> bool:
    """Is there no such file, or only a figure that nobody has changed or protected?"""
    if not os.path.lexists(path):
        return True
    try:
        whole = path.read_bytes() if path.is_file() and not path.is_symlink() and not _is_read_only(path) else b""
    except OSError:
        return False
    data = whole[: -len(_seal(b""))]
    return whole == data + _seal(data)


def _is_read_only(path: Path) -> bool:
    """By its mode too, since an administrator may write to anything."""
    return not path.stat().st_mode & 0o222 or not os.access(path, os.W_OK)


def _target(path: Path, inputs: Iterable[str | Path | None]) -> Path:
    if path.exists() and any(each and Path(each).exists() and path.samefile(each) for each in inputs):
        raise InvalidInput("the output would overwrite an input file", "Choose another name.", str(path))
    target = path.resolve()  # keep a link, and replace what it points to
    if target.exists() and not target.is_file():
        raise InvalidInput("the output is not an ordinary file", "Give a file's name.", str(path))
    if target.exists() and _is_read_only(target):
        raise InvalidInput("the file is read-only", "Choose another name, or allow writing to it.", str(path))
    return target


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, RuntimeError) as error:  # the last is a loop of links
        raise InvalidInput(
            f"cannot write the file: {getattr(error, 'strerror', None) or error}",
            "Check that its folder exists and that no other program has it open.",
            str(path),
        ) from None


def suffix_of(path: Path, known: Collection[str]) -> str:
    suffix = {".htm": ".html", ".yml": ".yaml", ".sm": ".prism"}.get(path.suffix.lower(), path.suffix.lower())
    if suffix not in [each.lower() for each in known]:
        raise InvalidInput(
            f"'{path.suffix}' names no format of this output", f"End the name in one of: {', '.join(known)}.", str(path)
        )
    return suffix

"""What reaches the terminal: results on standard output, and all else on standard error."""

from __future__ import annotations

import codecs
import io
import json
import os
import re
import sys
import time
from typing import Any, TextIO

from symrel.errors import InvalidInput
from symrel.notation.letters import in_ascii

_PATIENCE = 0.5  # seconds before a terminal shows progress
_LOG_EVERY = 5.0  # seconds between lines of progress in a log
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _spelled_out(error: Any) -> tuple[str, int]:
    return in_ascii(error.object[error.start : error.end]), error.end


def prepare_streams() -> None:
    """Where the encoding lacks a letter, its name is printed."""
    codecs.register_error("symrel", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="symrel")


def discard(stream: TextIO) -> None:
    """Sends all that is left of a broken stream nowhere, or Python would fail again on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(result: Any, *, as_json: bool = False) -> None:
    text = (
        _json_text(result if isinstance(result, dict) else result.to_dict())
        if as_json
        else _CONTROLS.sub(" ", str(result))
    )
    progress.clear()
    try:
        print(text, flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has seen enough
            cause = f"cannot write to standard output: {error.strerror}"
            raise InvalidInput(cause, "Make room, or send the output elsewhere.") from None


def _json_text(data: Any) -> str:
    # a number beyond the range of floats is still a JSON number
    text = json.dumps(
        data, indent=2, ensure_ascii="utf" not in (sys.stdout.encoding or "").lower(), default=lambda it: f"\0{it}"
    )
    return re.sub(r'"\\u0000([-+.\de]+)"', r"\1", text)


def say(label: str, message: object) -> None:
    progress.clear()
    for line in str(message).splitlines():
        _aside(_CONTROLS.sub(" ", f"{label}: {line}" if label else line) + "\n")


def _aside(text: str) -> None:
    """Writes to standard error. Where that fails there is nobody left to tell, and the work goes on."""
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


class Progress:
    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self._last, self._shown = time.monotonic(), False

    def __call__(self, task: str, done: int, total: int) -> None:
        now, on_screen = time.monotonic(), sys.stderr.isatty()
        if now - self._last < ((0.1 if self._shown else _PATIENCE) if on_screen else _LOG_EVERY):
            return
        self._last, self._shown = now, on_screen
        filled = 24 * done // max(total, 1)
        line = f"[{'#' * filled:<24}] {task}, {done} of {total}"
        _aside(f"\r{line[:78]:<78}" if on_screen else f"{line}\n")

    def clear(self) -> None:
        if self._shown:
            _aside(f"\r{'':<78}\r")
            self._shown = False


progress = Progress()

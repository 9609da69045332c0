"""Runs a command within its budget, and turns errors into messages.

Python cannot interrupt a long call into FLINT. So where the system can fork, the work is done by a child process, and
the parent ends it when time or memory runs out, or on Ctrl-C.
"""

from __future__ import annotations

import os
import select
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from symrel import limits
from symrel.cli import console
from symrel.errors import InvalidInput, ModelWarning, SymrelError, TooLarge

#: set by the program's entry point; a caller that embeds the commands keeps its own process
supervise = False


def _out_of_memory(megabytes: int) -> TooLarge:
    return TooLarge(
        f"the computation needs more than {megabytes:,} MB of memory, or more than there is",
        f"{limits.SMALLER}, or raise --max-memory.",
    )


def _megabytes(process: int) -> float:
    import psutil

    try:
        return psutil.Process(process).memory_info().rss / 2**20
    except psutil.Error:
        return 0


@contextmanager
def guarded(states: int, terms: int, seconds: float, megabytes: int) -> Iterator[None]:
    parent, checked = None, time.monotonic()

    def progress(task: str, done: int, total: int) -> None:
        nonlocal checked
        console.progress(task, done, total)
        if time.monotonic() - checked > 1:
            checked = time.monotonic()
            if parent is not None and os.getppid() != parent:
                os._exit(2)
            if parent is None and supervise and _megabytes(os.getpid()) > megabytes:
                raise _out_of_memory(megabytes)

    console.progress.start()
    with reported(megabytes):
        if not all(each > 0 for each in (states, terms, seconds, megabytes)):
            raise InvalidInput(
                "a budget is not positive", "Give --max-states, --max-terms, --max-seconds and --max-memory above 0."
            )
        if supervise and hasattr(os, "fork"):
            parent = _fork(seconds, megabytes)
        with limits.budget(states=states, terms=terms, seconds=None if parent else seconds, progress=progress):
            yield


@contextmanager
def reported(megabytes: int = limits.MEGABYTES) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: console.say("warning", message)
            yield
    except (SymrelError, MemoryError, RecursionError) as error:
        deep = TooLarge("a formula is nested too deeply to be handled", f"{limits.SMALLER}.")
        console.say("error", {MemoryError: _out_of_memory(megabytes), RecursionError: deep}.get(type(error), error))
        raise typer.Exit(2) from None
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        console.progress.clear()


def _fork(seconds: float, megabytes: int) -> int:
    """Returns in the child only, with the parent's id."""
    parent, (ended, alive) = os.getpid(), os.pipe()
    if (child := os.fork()) == 0:
        return parent
    os.close(alive)

    def stop(number: int, _: object) -> None:
        os.kill(child, signal.SIGKILL)
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop)
    deadline, wait = time.monotonic() + seconds, min(seconds, 0.3)
    while not select.select([ended], [], [], wait)[0]:
        late, wait = time.monotonic() > deadline, 0.1
        if late or _megabytes(child) > megabytes:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            raise limits.out_of_time(seconds) if late else _out_of_memory(megabytes)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status in (-signal.SIGABRT, -signal.SIGKILL):  # FLINT aborts when the system refuses it memory
        raise _out_of_memory(megabytes)
    os._exit(status if status >= 0 else 128 - status)

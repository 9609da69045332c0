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
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from symrel import limits
from symrel.cli import console
from symrel.errors import InvalidInput, ModelWarning, SymrelError, TooLarge
from symrel.wording import on_command_line

#: set by the program's entry point; a caller that embeds the commands keeps its own process
supervise = False
_CRASHED = 70
_OUR_FAULT = (
    "That is a fault in symrel or a library, not in the input: please report it, with the command and its files."
)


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
    with on_command_line(), warnings.catch_warnings():
        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = lambda message, *_, **__: console.say("warning", message)
        try:
            yield
        except (SymrelError, MemoryError, RecursionError) as error:
            deep = TooLarge("a formula is nested too deeply to be handled", f"{limits.SMALLER}.")
            console.say("error", {MemoryError: _out_of_memory(megabytes), RecursionError: deep}.get(type(error), error))
            raise typer.Exit(2) from None
        except BrokenPipeError:
            console.discard(sys.stdout)
        except Exception as error:
            if not supervise or isinstance(error, typer.Exit):
                raise
            traceback.print_exc()
            console.say("error", f"symrel crashed. {_OUR_FAULT}")
            raise typer.Exit(_CRASHED) from None  # Python's own status, 1, would say that a claim fails
        finally:
            console.progress.clear()


def _fork(seconds: float, megabytes: int) -> int:
    """Returns in the child only, with the parent's id."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it were ignored, the child's status would be lost
    parent, (ended, alive) = os.getpid(), os.pipe()
    if (child := os.fork()) == 0:
        return parent
    os.close(alive)

    def stop(number: int, _: object) -> None:
        os.kill(child, signal.SIGKILL)
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)
    deadline, wait = time.monotonic() + seconds, min(seconds, 0.3)
    while not select.select([ended], [], [], wait)[0]:
        late, wait = time.monotonic() > deadline, 0.1
        if late or _megabytes(child) > megabytes:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            raise limits.out_of_time(seconds) if late else _out_of_memory(megabytes)
    _, code, usage = os.wait4(child, 0)
    if (status := os.waitstatus_to_exitcode(code)) >= 0:
        os._exit(status)
    used = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    # FLINT aborts when the system refuses it memory, and the system kills what has taken it all
    if -status in (signal.SIGABRT, signal.SIGKILL) and 3 * used > _megabytes_allowed():
        raise _out_of_memory(megabytes)
    name = signal.strsignal(-status) or f"signal {-status}"
    if -status in (signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE):
        console.say("error", f"symrel crashed ({name}). {_OUR_FAULT}")
    elif -status != signal.SIGINT:
        console.say("error", f"the computation was ended from outside ({name}), when it had used {used:,.0f} MB.")
    os._exit(128 - status)


def _megabytes_allowed() -> float:
    import resource

    import psutil

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    available = psutil.virtual_memory().available
    return (available if limit == resource.RLIM_INFINITY else min(available, limit)) / 2**20

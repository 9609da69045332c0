"""Runs jobs in other processes, which can be ended: nothing breaks into a long call to FLINT."""

from __future__ import annotations

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import wait
from typing import Any, NamedTuple

import psutil

from symrel import limits
from symrel.errors import SymrelError, TooLarge
from symrel.page.messages import Message, failure
from symrel.wording import on_command_line

_MOST_WORKERS = 4
#: the seconds that a cancelled job has to stop by itself, which saves starting another process
_GRACE = 1.0
_TICK = 0.1
_END, _CANCEL = "end", "cancel"


class Allowance(NamedTuple):
    """Of each job."""

    states: int = limits.Budget.states
    terms: int = limits.Budget.terms
    seconds: float = limits.SECONDS
    megabytes: int = limits.MEGABYTES


class _Cancelled(BaseException):
    pass


def _work(pipe: Any, allowance: Allowance) -> None:
    """The worker's life. It answers each job with messages, and then with _END."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of the terminal
    sys.set_int_max_str_digits(0)
    gc.set_threshold(50_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from symrel.page import jobs  # slow to load, and the server has no need of it

    jobs.warm_up()
    told = 0.0

    def progress(task: str, done: int, total: int) -> None:
        nonlocal told
        if time.monotonic() - told > _TICK:
            told = time.monotonic()
            if pipe.poll():
                raise _Cancelled
            pipe.send({"progress": {"task": task, "done": done, "total": total}})

    with contextlib.suppress(EOFError, OSError):
        pipe.send(_END)
        while True:
            if (job := pipe.recv()) == _CANCEL:
                continue
            told = time.monotonic()
            budget = limits.budget(states=allowance.states, terms=allowance.terms, progress=progress)
            with contextlib.suppress(_Cancelled), budget:
                for message in jobs.answers(*job):
                    pipe.send(message)
                    if pipe.poll():
                        break
            pipe.send(_END)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(0)


class _Worker:
    def __init__(self, allowance: Allowance) -> None:
        context = multiprocessing.get_context("spawn")  # the one way that every system has
        self._allowance, self._has_started = allowance, False
        self._pipe, other = context.Pipe()
        self._process = context.Process(target=_work, args=(other, allowance), daemon=True)
        self._process.start()
        other.close()

    def is_ready(self) -> bool:
        """Also if it died as it started, which its first job then reports."""
        try:
            return self._has_started or self._pipe.poll()
        except OSError:
            return True

    def run(self, job: tuple[str, Message, str], say: Callable[[Message], None], cancelled: threading.Event) -> bool:
        """Whether it is fit for another job."""
        self._has_started = self._has_started or self._pipe.recv() == _END
        self._pipe.send(job)
        started, last_chance = time.monotonic(), None
        while True:
            if self._pipe.poll(_TICK):
                if (message := self._pipe.recv()) == _END:
                    return True
                say(message)
            if cancelled.is_set() and last_chance is None:
                last_chance = time.monotonic() + _GRACE
                self._pipe.send(_CANCEL)
            if last_chance is not None and time.monotonic() > last_chance:
                return False
            if time.monotonic() - started > self._allowance.seconds:
                raise limits.out_of_time(self._allowance.seconds)
            if psutil.Process(self._process.pid).memory_info().rss > self._allowance.megabytes * 2**20:
                cause = f"the computation needs more than {self._allowance.megabytes:,} MB of memory"
                raise TooLarge(cause, f"{limits.SMALLER}, or raise --max-memory.")

    def end(self) -> None:
        """With the TeX that it runs."""
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children(recursive=True) if self._process.is_alive() else ():
                child.kill()
        self._process.kill()
        self._process.join()


class Workers:
    """One more than is busy stands ready, since a new one takes a second or two to start."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._changed = allowance, threading.Condition()
        self._idle = [_Worker(allowance)]
        self._busy: list[_Worker] = []
        self._is_open = True

    def run(self, name: str, request: Message, say: Callable[[Message], None], cancelled: threading.Event) -> None:
        """Returns when the job has ended. It works in a folder of its own, which is then removed."""
        with self._changed:
            while True:
                if cancelled.is_set() or not self._is_open:
                    return
                if worker := next((each for each in reversed(self._idle) if each.is_ready()), None):
                    break
                self._changed.wait(_TICK)
            self._idle.remove(worker)
            self._busy.append(worker)
            self._keep_one_ready()
        is_fit = False
        with tempfile.TemporaryDirectory(prefix="symrel-", ignore_cleanup_errors=True) as folder, on_command_line():
            try:
                is_fit = worker.run((name, request, folder), say, cancelled)
            except SymrelError as error:
                say(failure(error))
            except (EOFError, OSError, psutil.Error):
                say(failure(TooLarge("the computation ended without a result", "It may have run out of memory.")))
            finally:
                if not is_fit:
                    worker.end()
                with self._changed:
                    self._busy.remove(worker)
                    self._idle += [worker] if is_fit else []
                    self._keep_one_ready()
                    self._changed.notify_all()

    def _keep_one_ready(self) -> None:
        if self._is_open and not self._idle and len(self._busy) < _MOST_WORKERS:
            self._idle.append(_Worker(self._allowance))

    def close(self) -> None:
        with self._changed:
            self._is_open = False
            for worker in (*self._idle, *self._busy):
                worker.end()

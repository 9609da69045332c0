"""The errors that symrel raises. Each says where, what and how to mend it."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from symrel.wording import worded


@dataclass(frozen=True)
class Problem:
    cause: str
    remedy: str = ""
    file: str | None = None
    line: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cause", worded(self.cause))
        object.__setattr__(self, "remedy", worded(self.remedy))

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        if self.line and not self.file:
            place = f"line {self.line}"
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text}. {self.remedy}" if self.remedy else f"{text}."


class SymrelError(Exception):
    """Base of every error that symrel raises on purpose. `problems` lists all that were found."""

    def __init__(
        self, cause: str | Iterable[Problem], remedy: str = "", file: str | None = None, line: int | None = None
    ):
        self.problems = (Problem(cause, remedy, file, line),) if isinstance(cause, str) else tuple(cause)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def at(self, file: str | None, line: int | None = None) -> SymrelError:
        """The same error, with a place for each problem that has none yet."""
        return type(self)(
            each if each.file else replace(each, file=file, line=each.line or line) for each in self.problems
        )


class InvalidInput(SymrelError):
    """A file, formula or argument is wrong."""


class Unsupported(SymrelError):
    """The input is valid, but symrel has no exact answer of the kind asked for."""


class TooLarge(SymrelError):
    """A stated limit or budget is exceeded."""


class ModelWarning(UserWarning):
    """Something in a model is legal but probably not meant."""


def warn_unused(options: Mapping[str, object], where: str) -> None:
    """Says of each of these options that is given, as a true value, that it has no effect `where`."""
    for flag in (flag for flag, value in options.items() if value):
        warnings.warn(str(Problem(f"{flag} has no effect {where}", "Leave it out.")), ModelWarning, stacklevel=3)


@contextmanager
def located(file: str | None, line: int | None = None) -> Iterator[None]:
    try:
        yield
    except SymrelError as error:
        raise error.at(file, line) from None


@contextmanager
def prefixed(words: str, file: str | None = None, line: int | None = None) -> Iterator[None]:
    """Puts these words before the cause of each problem, and gives a place to one that has none."""
    try:
        yield
    except SymrelError as error:
        raise type(error)(replace(each, cause=words + each.cause) for each in error.problems).at(file, line) from None


#: the warnings, file and line of the part of a model file that is being read
_DOUBTING: ContextVar[tuple[list[Problem], str | None, int | None] | None] = ContextVar("doubting", default=None)


def refuse_or_warn(cause: str, remedy: str, reading: str) -> None:
    """For text with two readings that model files of format 1 may hold: they keep `reading`, with a warning."""
    if (place := _DOUBTING.get()) is None:
        raise InvalidInput(cause, remedy)
    doubts, file, line = place
    if (doubt := Problem(f"{cause}; it is read as {reading}", remedy, file, line)) not in doubts:
        doubts.append(doubt)


class Problems:
    """Collects the problems of one file, so that they are reported all at once."""

    def __init__(self, file: str | None, *, of_model: bool = False) -> None:
        self.file, self._of_model = file, of_model
        self.found: list[Problem] = []
        #: what is legal, but probably not meant
        self.doubts: list[Problem] = []

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        before = _DOUBTING.set((self.doubts, self.file, line) if self._of_model else None)
        try:
            yield
        except SymrelError as error:
            self.found.extend(error.at(self.file, line).problems)
        finally:
            _DOUBTING.reset(before)

    def raise_any(self) -> None:
        if self.found:
            raise InvalidInput(sorted(dict.fromkeys(self.found), key=lambda problem: problem.line or 0))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest choice, or else the choices."""
    known = list(dict.fromkeys(choices))
    folded = {choice.casefold(): choice for choice in known}
    near = difflib.get_close_matches(word.casefold()[:100], folded, n=1, cutoff=0.5)
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    if not known:
        return "None is declared."
    return f"Use one of: {', '.join(known[:20])}{', …' if len(known) > 20 else ''}."


def shortened(text: str, length: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"

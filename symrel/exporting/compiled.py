"""A routine as NumPy code, run in this process. It is the code that is exported for Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from sympy import Symbol

from symrel.exporting import standalone
from symrel.exporting.bundle import Routine, checks_of, inputs_of
from symrel.exporting.languages import Python
from symrel.exporting.lines import Lines, lines_of
from symrel.program.steps import Program


def compiled(lines: Lines, symbols: Sequence[Symbol]) -> Callable[..., list[Any]]:
    """The function from the values of these symbols to the outputs. No user's text is in its code."""
    language = Python({each: f"x{at}" for at, each in enumerate(symbols)})
    body = [f"{name} = {formula}" for name, formula in language.steps(lines)]
    body.append(f"return [{', '.join(map(language, lines.outputs.values()))}]")
    namespace = dict(vars(standalone))
    exec("\n ".join([f"def function({', '.join(language.names[each] for each in symbols)}):", *body]), namespace)
    return namespace["function"]


class CompiledRoutine:
    """Raises NoProgram where there is no such code. Unless `checked`, values that make no model are let through."""

    def __init__(self, routine: Routine, *, checked: bool = True, careful: bool = True) -> None:
        self.routine, self.inputs = routine, inputs_of(routine.model, [routine])
        self._symbols, self._is_careful = [each.symbol for each in self.inputs], careful
        self._quick, self._block = compiled(lines_of(routine.quick), self._symbols), block_size(routine.quick)
        checks = checks_of(routine.model) if checked else Program((), {})
        self._complaints, self._faults = list(checks.outputs), compiled(lines_of(checks), self._symbols)

    @cached_property
    def _careful(self) -> Callable[..., list[Any]]:
        return compiled(lines_of(self.routine.careful), self._symbols) if self.routine.careful else self._quick

    def __call__(self, given: Mapping[Symbol, Any]) -> dict[str, Any]:
        """Each output, with NaN where its digits are lost. Raises ValueError for values that are refused."""
        found = standalone._evaluate(
            lambda *values: zip(self._complaints, self._faults(*values)),
            self._quick,
            (lambda *values: self._careful(*values)) if self._is_careful else None,
            map(given.get, self._symbols),
            self._block,
        )
        return dict(zip(self.routine.quantities, found))


def block_size(program: Program) -> int:
    """How many points to take at a time. An integral has hundreds of nodes for each."""
    return standalone._FEW if any(step.op == "integral" for step in program.steps) else standalone._MANY

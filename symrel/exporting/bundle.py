"""What exported code holds, whatever its language: inputs, the checks on them, and two programs for each function.

The quick program is the closed form. Where it finds that it has lost digits, or that a rate of 0 changes the model, it
gives NaN, and the careful program is run. That gives NaN where it fails too.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy import Symbol

from symrel.exporting.lowering import Lowering, Target
from symrel.model.laws.own_law import OwnLaw
from symrel.model.record import ModelRecord, Parameter
from symrel.model.requirements import Requirement, requirements
from symrel.program.formula_recorder import FormulaRecorder, NoProgram
from symrel.program.recorder import Recorded
from symrel.program.rounding import TINY, TOLERANCE, Rounding
from symrel.program.steps import Program, run
from symrel.results.derivatives import Derivative
from symrel.results.quantities import Quantity

#: A profit near 0 has no nine digits to keep. It is given if it is right for costs that differ by 1e3 × 2⁻⁵³.
_SLACK = 1000
#: by how much a sum that must be 1 may miss it, so that 0.3333333333 passes for a third
_NEARLY = sympy.Rational(1, 10**9)
_ROUNDING = sympy.Rational(1, 2**50)


class Routine:
    """One function. Its result is a quantity or, for a `gradient`, its derivative by each parameter."""

    def __init__(
        self, quantity: Quantity, target: Target, *, gradient: bool = False, tolerance: int = TOLERANCE
    ) -> None:
        self.model, self._target, self._tolerance = quantity.solution.model, target, tolerance
        self.name, self.is_gradient = quantity.name + "_gradient" * gradient, gradient
        about = self.model.measures[quantity.name].about if quantity.name in self.model.measures else ""
        self.about = f"the derivatives of {quantity.name}" if gradient else about or quantity.name
        slopes = {each.name: Derivative(quantity, each) for each in self.model.parameters if gradient}
        #: by the names of the outputs
        self.quantities: Mapping[str, Quantity] = slopes if gradient else {quantity.name: quantity}

    @cached_property
    def quick(self) -> Program:
        """Raises NoProgram where the language cannot express it."""
        lowering = Lowering(self._target)
        return self._checked(lowering, {name: [lowering.quantity(each)] for name, each in self.quantities.items()})

    @cached_property
    def careful(self) -> Program | None:
        """None where the language cannot express it."""
        has_slopes = any(isinstance(each, Derivative) for each in self.quantities.values())
        lowering = Lowering(self._target, careful=True, zero_rates=not has_slopes)
        with contextlib.suppress(NoProgram):
            results = {name: [lowering.quantity(each)] for name, each in self.quantities.items()}
            for name, each in self.quantities.items():
                results[name] += [] if (reduced := lowering.reduced(each)) is None else [reduced]
            return self._checked(
                lowering, results, {name: lowering.sensitivity(it) for name, it in self.quantities.items()}
            )
        return None

    @property
    def needs(self) -> set[Symbol]:
        return {each for each in self.quick.inputs if each.is_Symbol}

    def _checked(
        self, lowering: Lowering, results: Mapping[str, list[Recorded]], slacks: Mapping[str, Recorded] | None = None
    ) -> Program:
        """The program whose outputs are each the first of their results that has kept its digits, or else NaN."""
        outputs: dict[Any, Recorded] = {(name, at): it for name, each in results.items() for at, it in enumerate(each)}
        outputs |= dict(slacks or {}) | {
            None: lowering.recorder.call("min", *lowering.guards or [lowering.recorder.one])
        }
        rounding = Rounding(recorder := FormulaRecorder(), _positive(self.model), quick=slacks is None)
        raw = lowering.recorder.program(outputs)
        found, checked = run(raw, rounding), {}
        holds = [recorder.compare(found[None].value, ">", TINY)] if lowering.guards else []
        for name, each in results.items():
            checked[name], slack = recorder(sympy.nan), _SLACK * found[name].value if slacks else None
            for result in (found[name, at] for at in reversed(range(len(each)))):
                is_constant = result.value.op == "input" and result.value.leaf.is_number
                accurate = [] if is_constant else [rounding.is_accurate(result, self._tolerance, slack)]
                checked[name] = recorder.select(recorder.all([*holds, *accurate]), result.value, checked[name])
                if result.value.op == "cases" and result.value.operands[0].leaf is sympy.oo:
                    checked[name] = recorder.select(
                        recorder.all([*holds, result.value.operands[1]]), sympy.oo, checked[name]
                    )
        return recorder.program(checked)


def checks_of(model: ModelRecord) -> Program:
    """The program whose outputs are true where the values are refused. Their names say why."""
    recorder, required = FormulaRecorder(), [*requirements(model), *_of_own_laws(model)]
    formulas = recorder.program({at: recorder.formula(each.expr) for at, each in enumerate(required)})
    recorder, faults = FormulaRecorder(), dict[str, Recorded]()
    for at, found in run(formulas, Rounding(recorder, (), quick=False)).items():
        _, sign, complaint = required[at]
        least = recorder.zero if found.error is None else -(found.error * _ROUNDING)
        tests = {">=": (found.value, "<", least), ">": (found.value, "<=", 0), "=": (found.size, ">", _NEARLY)}
        fault = recorder.compare(*tests.get(sign, (found.value, "=", 0)))
        faults[complaint] = recorder.apply("or", (faults[complaint], fault)) if complaint in faults else fault
    return recorder.program(faults)


def _of_own_laws(model: ModelRecord) -> list[Requirement]:
    """A law that is given by a formula states no conditions, so its density is sampled."""
    found, t = [], Symbol("#t")
    for clock in (each for each in model.clocks if isinstance(each.law, OwnLaw)):
        assert clock.law is not None
        complaint = f"the law of '{clock.name}' is no distribution: its density is negative"
        densities = [each.function for each in clock.law.density(t)]
        for symbol in sorted(set().union(*(each.free_symbols for each in densities)) - {t}, key=str):
            if all(_is_void(each, symbol) for each in densities):
                found.append(Requirement(symbol, "!=", f"the law of '{clock.name}' is no distribution at {symbol} = 0"))
        for low, high, function in (it for it in clock.law.density(t) if not it.function.has(sympy.Integral)):
            span = clock.law.scale(model.values) if high is sympy.oo else (high - low) / 17
            if not function.xreplace({it: sympy.Dummy(positive=True) for it in {*_positive(model), t}}).is_nonnegative:
                times = (low + span * sympy.Integer(4) ** power for power in (-20, -9, *range(-3, 3)))
                found += [Requirement(function.xreplace({t: each}), ">=", complaint) for each in times]
    return found


def _is_void(density: sympy.Expr, symbol: Symbol) -> bool:
    """Is the density 0 at all times where this symbol is 0?"""
    positive = {each: sympy.Dummy(positive=True) for each in density.free_symbols}
    return bool(density.xreplace(positive | {symbol: sympy.S.Zero}) == 0)


def _positive(model: ModelRecord) -> set[Symbol]:
    return {each.symbol for each in model.parameters if each.range != "real"}


def inputs_of(model: ModelRecord, routines: Sequence[Routine]) -> list[Parameter]:
    """The model's parameters, and then the other symbols that the routines need, such as p_01."""
    others = set().union(*(each.needs for each in routines)) - model.order.keys()
    return [*model.parameters, *(Parameter(each.name, each) for each in sorted(others, key=str))]


def routines_of(quantities: Sequence[Quantity], target: Target, *, gradients: bool) -> list[Routine]:
    """A routine for each quantity, each followed by that of its gradient if one is asked for and it is finite."""
    found = []
    for each in quantities:
        found.append(Routine(each, target))
        found += [Routine(each, target, gradient=True)] if gradients and not each.is_infinite else []
    return found

"""A fault tree as a system: static gates on top, over basic events and the chains of its dynamic parts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from sympy import Expr, S

from symrel.algebra.graphs import components
from symrel.errors import TooLarge, Unsupported, located
from symrel.model.record import Composed, Measure, ModelRecord, Parameter
from symrel.model.systems.logic import ALIVE, FAILED, Gate, below, connected, status_gates
from symrel.model.systems.spaces import Module, Space, event_module
from symrel.model.systems.system import System, WrittenRate
from symrel.model.trees.dynamics import Dynamics, OrderMatters
from symrel.model.trees.influences import Influences
from symrel.model.trees.repairs import JointChain, RepairedPart
from symrel.model.trees.written_tree import Dependency, Event, Tree, circle_in

_STATIC = ("and", "or", "atleast", "not", "xor")
_DEEPEST_PAND = 300


class _Priority(Module):
    """A pand gate over independent inputs. Its chances follow from theirs, so its states are seldom needed."""

    def __init__(self, system: FaultTree, name: str, inputs: list[Module]) -> None:
        self._system, self.name, self.signals, self.in_order = system, name, (name,), inputs
        self.patterns = [frozenset(), frozenset([name])]

    @cached_property
    def space(self) -> Space:  # type: ignore[override]
        return self._system.space_of([self.name])


class FaultTree(System):
    """A fault tree, cut into modules. The `watched` events are signals even inside a dynamic part."""

    is_tree = True

    def __init__(self, tree: Tree, file: str | None, *, is_timed: bool, watched: tuple[str, ...] = ()) -> None:
        self.tree, self.file, self.is_timed, self._watched = tree, file, is_timed, watched
        self.top, self.amounts = tree.top, list(_amounts(tree))
        with located(file):
            relevant = set(self._influences.behind([tree.top]))
            self.elements = [name for name in tree.events if name in relevant]
            self.is_repaired = any(tree.events[name].repair != 0 for name in self.elements)
            self._parts = self._dynamic_parts()
            try:
                self.modules = self._cut()
            except OrderMatters:  # the gates above may hide the difference
                self._parts = dict.fromkeys(relevant, frozenset(relevant))
                self.modules = self._cut()

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: each
            for key, each in super().__getstate__().items()
            if key not in ("_dynamics", "_influences", "_joint")
        }

    @cached_property
    def _influences(self) -> Influences:
        return Influences(self.tree)

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self._influences)

    def _dynamic_parts(self) -> dict[str, frozenset[str]]:
        """Maps each element of a dynamic part to all elements of that part.

        An fdep gate outside these parts acts as an `or`, unless it lies on a circle of triggers.
        """
        tree, influences = self.tree, self._influences
        roots = [name for name, gate in tree.gates.items() if gate.kind not in _STATIC]
        inputs = {name: gate.inputs for name, gate in tree.gates.items()}
        inputs |= {name: tuple(it.trigger for it in links) for name, links in influences.triggers.items()}
        roots += [it[0] for it in components(inputs) if len(it) > 1 or it[0] in inputs.get(it[0], ())]
        owners = connected([name, *influences.of[name]] for name in influences.behind(roots))
        # a static gate over one part alone makes that part's chain smaller
        for name in (each for each in below(tree.gates, [tree.top]) if each in tree.gates and each not in owners):
            if len(parts := {owners.get(each) for each in tree.gates[name].inputs}) == 1 and (part := parts.pop()):
                owners[name] = part
        return owners

    def _cut(self) -> list[Module]:
        """Returns the modules, and sets `gates` to the static gates above them."""
        tree, parts = self.tree, self._parts
        above = {name: gate for name, gate in tree.gates.items() if name not in parts}
        self.gates = _with_triggers(above, [it for it in tree.dependencies if it.dependent not in parts], tree.top)
        outputs: dict[object, list[str]] = {}
        for name in (each for each in below(self.gates, [FAILED, *self._watched]) if each not in self.gates):
            outputs.setdefault(parts.get(name, name), []).append(name)
        return [self._module(names) if names[0] in parts else self._event(names[0]) for names in outputs.values()]

    def _event(self, name: str) -> Module:
        event = self.tree.events[name]
        return event_module(name, rate=event.rate, chance=event.chance, repair=event.repair)

    def _events_behind(self, outputs: Sequence[str]) -> list[Event]:
        return [self.tree.events[each] for each in self._influences.behind(outputs) if each in self.tree.events]

    def _module(self, outputs: list[str], depth: int = 0) -> Module:
        """Returns the module of these outputs, which lie under `depth` pand gates over independent inputs."""
        influences, gate = self._influences, self.tree.gates.get(outputs[0])
        if len(outputs) == 1 and gate and gate.kind == "pand" and len(gate.inputs) > 1:
            if depth > _DEEPEST_PAND:
                cause = f"pand gates are nested more than {_DEEPEST_PAND} deep"
                raise TooLarge(cause, "Make the tree smaller.", line=gate.line)
            are_apart = all(influences.on[each] == outputs for each in gate.inputs)
            are_apart &= influences.independent.issuperset([*outputs, *gate.inputs])
            if are_apart and (
                depth or all(it.rate is not None and it.repair == 0 for it in self._events_behind(outputs))
            ):
                return _Priority(self, outputs[0], [self._module([each], depth + 1) for each in gate.inputs])
        return Module(", ".join(outputs), tuple(outputs), self.space_of(outputs))

    def space_of(self, outputs: list[str]) -> Space:
        if self.is_repaired and any(each.repair != 0 for each in self._events_behind(outputs)):
            return RepairedPart(self._influences, outputs).space()
        return self._dynamics.space(*outputs)

    @cached_property
    def _joint(self) -> JointChain:
        return JointChain(self.gates, self.modules, self.top)

    def joint_bound(self) -> int:
        return self._joint.size if self.is_repaired else super().joint_bound()

    def joint(self, *, until_failure: bool = False) -> Space:
        if not self.is_timed:
            raise Unsupported(
                "an Open-PSA tree has probabilities, and no states or times",
                "Use symrel solve, sensitivity, importance, table or report.",
                self.file,
            )
        with located(self.file):
            space = self._joint.space(until_failure=until_failure) if self.is_repaired else self.space_of([self.top])
        return replace(space, gates=status_gates(self.top, self.top))

    def static_gates(self) -> Mapping[str, Gate]:
        """Returns the gates for cut sets. A dynamic gate counts as one event, as does a trigger in a circle."""
        static = {name: gate for name, gate in self.tree.gates.items() if gate.kind in _STATIC}
        gates = _with_triggers(static, self.tree.dependencies, self.top)
        while circle := circle_in({name: gate.inputs for name, gate in gates.items()}):
            name, trigger = next(pair for pair in itertools.pairwise(circle) if pair[0] not in static)
            own = trigger.partition("\0")[0] if trigger not in static else f"{trigger} "
            gates[name] = gates[name]._replace(inputs=tuple(own if it == trigger else it for it in gates[name].inputs))
        return gates

    @cached_property
    def _in_spares(self) -> set[str]:
        spares = {each for gate in self.tree.gates.values() if gate.kind == "spare" for each in gate.inputs[1:]}
        return set(below(self.tree.gates, spares))

    def may_be_dormant(self, event: str) -> bool:
        return event in self._in_spares

    def watching(self, element: str) -> System:
        if any(element in module.signals for module in self.modules):
            return self
        return FaultTree(self.tree, self.file, is_timed=self.is_timed, watched=(element,))


def _with_triggers(gates: Mapping[str, Gate], dependencies: Sequence[Dependency], top: str) -> dict[str, Gate]:
    """Returns these gates and the status gates, with each dependent event as an `or` of itself and its triggers."""
    names = {each.dependent: f"{each.dependent}\0or its trigger" for each in dependencies}
    found = {name: gate._replace(inputs=tuple(names.get(it, it) for it in gate.inputs)) for name, gate in gates.items()}
    for trigger, dependent, *_ in dependencies:
        before = found.get(names[dependent], Gate("or", (dependent,)))
        found[names[dependent]] = Gate("or", (*before.inputs, names.get(trigger, trigger)))
    return found | status_gates(names.get(top, top), names.get(top, top))


def _amounts(tree: Tree) -> Iterator[WrittenRate]:
    for name, event in tree.events.items():
        if event.rate is None:
            yield WrittenRate(event.chance, f"the probability of {name}", event.line, is_probability=True)
        else:
            yield WrittenRate(event.rate, f"the failure rate of {name}", event.line)
            yield WrittenRate(event.dormancy, f"the dormancy factor of {name}", event.line)
            yield WrittenRate(event.repair, f"the repair rate of {name}", event.line)


def tree_model(system: FaultTree, parameters: list[Parameter], warnings: list[str], title: str = "") -> ModelRecord:
    lasting = "long-run availability" if system.is_repaired else "chance that the system never fails"
    measures: list[Measure] = [
        Composed("mtsf", {ALIVE: S.One}, until_failure=True, about="mean time to system failure"),
        Composed("availability", {ALIVE: S.One}, about=lasting),
    ]
    if not system.is_timed:
        measures = [Composed("top", {FAILED: S.One}, about="probability of the top event")]
    replacements: dict[Any, Expr] = {each.symbol: each.symbol for each in parameters}
    return ModelRecord(
        tuple(parameters),
        (),
        (),
        initial={},
        measures={each.name: each for each in measures},
        title=title or f"The fault tree of {system.top}",
        file=system.file,
        warnings=tuple(warnings),
        system=system,
        replacements=replacements,
    )

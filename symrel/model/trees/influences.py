"""What the failure of each element of a fault tree depends on, beyond its inputs."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from symrel.errors import Unsupported
from symrel.model.systems.logic import after_inputs, below
from symrel.model.trees.written_tree import Tree


class Influences:
    def __init__(self, tree: Tree) -> None:
        self.tree, gates = tree, tree.gates
        self.of: dict[str, list[str]] = {name: [] for name in tree.events}
        self.of |= {name: list(gate.inputs) for name, gate in gates.items()}
        #: for each element that is part of a spare gate's input, that input; it is dormant until that is in use
        self.spare_of: dict[str, str] = {}
        for trigger, dependent, *_ in tree.dependencies:
            self.of[dependent].append(trigger)
        for name, gate in gates.items():
            for each in below(gates, gate.inputs) if gate.kind == "seq" else ():
                self.of[each].append(name)
            for spare in gate.inputs if gate.kind == "spare" else ():
                for each in after_inputs([spare], self._within_spare):
                    self.of[each].append(name)
                    if (other := self.spare_of.setdefault(each, spare)) != spare:
                        cause = f"'{each}' is part of two different spares, '{other}' and '{spare}'"
                        raise Unsupported(cause, "Let an fdep gate pass its failure on to both.", line=gate.line)
        self.on: dict[str, list[str]] = {name: [] for name in self.of}
        for name, causes in self.of.items():
            for each in causes:
                self.on[each].append(name)
        self.is_independent = cache(self._is_independent)

    def _within_spare(self, name: str) -> tuple[str, ...]:
        gate = self.tree.gates.get(name)
        return gate.inputs if gate and gate.kind != "spare" else ()

    def behind(self, names: Iterable[str]) -> list[str]:
        """Returns these elements and all that bears on them."""
        return after_inputs(names, self.of.__getitem__)

    def _is_independent(self, name: str) -> bool:
        """Tells whether all that bears on this element bears on the rest of the tree only through it."""
        inside = set(self.behind([name]))
        if any(each in inside and name in self._inputs(each) for each in self.on[name]):
            return False
        return all(inside.issuperset(self.on[each]) for each in inside - {name})

    def _inputs(self, name: str) -> Iterable[str]:
        """Returns the inputs of a gate, or the triggers of a basic event."""
        gate = self.tree.gates.get(name)
        return gate.inputs if gate else (it.trigger for it in self.tree.dependencies if it.dependent == name)

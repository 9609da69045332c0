"""What the failure of each element of a fault tree depends on, beyond its inputs."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, cached_property

from symrel.algebra.graphs import components
from symrel.errors import Unsupported
from symrel.model.systems.logic import after_inputs, below, independent_nodes
from symrel.model.trees.written_tree import Dependency, Tree


class Influences:
    def __init__(self, tree: Tree) -> None:
        self.tree, gates = tree, tree.gates
        self.of: dict[str, list[str]] = {name: [] for name in tree.events}
        self.of |= {name: list(gate.inputs) for name, gate in gates.items()}
        #: for each element that is part of a spare gate's input, that input; it is dormant until that is in use
        self.spare_of: dict[str, str] = {}
        #: the links by which each event is made to fail
        self.triggers: dict[str, list[Dependency]] = {}
        for link in tree.dependencies:
            self.of[link.dependent].append(link.trigger)
            self.triggers.setdefault(link.dependent, []).append(link)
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
        self.ahead = cache(self._ahead)

    def _within_spare(self, name: str) -> tuple[str, ...]:
        gate = self.tree.gates.get(name)
        return gate.inputs if gate and gate.kind != "spare" else ()

    def behind(self, names: Iterable[str]) -> list[str]:
        """Returns these elements and all that bears on them."""
        return after_inputs(names, self.of.__getitem__)

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """Equal for elements that bear on one another, and else higher for the one that is borne on."""
        return {name: -at for at, members in enumerate(components(self.of)) for name in members}

    def _ahead(self, *outputs: str) -> set[str]:
        """Returns the elements that another of the outputs bears on, leaving out those that lie above all outputs."""
        ranks = self._ranks
        highest = max(ranks[each] for each in outputs)
        reached = (
            after_inputs([each], lambda at: (it for it in self.on[at] if ranks[it] <= highest)) for each in outputs
        )
        return {name for names in reached for name in names[:-1]}

    @cached_property
    def independent(self) -> set[str]:
        """The elements such that all that bears on one bears on the rest of the tree only through it."""
        circles = {name: str(rank) for name, rank in self._ranks.items()}
        graph: dict[str, list[str]] = {each: [] for each in circles.values()}
        exits: dict[str, set[str]] = {each: set() for each in graph}
        for name, causes in self.of.items():
            for each in (it for it in causes if circles[it] != circles[name]):
                graph[circles[name]].append(circles[each])
                exits[circles[each]].add(each)
        closed = set(independent_nodes(graph | {"": [each for each in graph if not exits[each]]}, ""))
        found = {name for name, circle in circles.items() if circle in closed and exits[circle] <= {name}}
        return found - {each for name in self.of for each in self._inputs(name) if circles[each] == circles[name]}

    def _inputs(self, name: str) -> Iterable[str]:
        """Returns the inputs of a gate, or the triggers of a basic event."""
        gate = self.tree.gates.get(name)
        return gate.inputs if gate else (it.trigger for it in self.triggers.get(name, ()))

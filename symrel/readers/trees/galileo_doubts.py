"""Warnings about a Galileo tree: what has no effect, and what other tools read in another way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from symrel.errors import Problem
from symrel.model.systems.logic import after_inputs, below
from symrel.model.trees.written_tree import Tree

_WITH_REPAIRS = {
    "pand": "is failed while all its inputs are, if their latest failures came in order",
    "spare": "always uses its first sound input, and so returns to a repaired one",
    "seq": "lets an input fail only while all before it are failed",
}


def tree_doubts(tree: Tree, elements: Iterable[str], file: str | None) -> Iterator[Problem]:
    relevant = set(elements)
    for name in (each for each in tree.events if each not in relevant):
        yield Problem(f"'{name}' has no bearing on the top event", "", file, tree.events[name].line)
    for name in _dormant_under_top(tree):
        cause = f"'{name}' is dormant until a spare gate uses it; as an input of another gate, it is active in Storm"
        yield Problem(cause, "For Storm's meaning, give it dorm=1.", file, tree.events[name].line)
    for cause, line in _meanings_of_repairs(tree, relevant).values():
        yield Problem(f"tools differ on repairs under such gates: here {cause}", "", file, line)


def _dormant_under_top(tree: Tree) -> list[str]:
    """Returns the events of spares that the top event also reaches without passing a spare gate."""
    gates = tree.gates
    spares = set(below(gates, (it for gate in gates.values() if gate.kind == "spare" for it in gate.inputs[1:])))
    active = after_inputs([tree.top], lambda it: gates[it].inputs if it in gates and gates[it].kind != "spare" else ())
    return [it for it in active if it in spares and it in tree.events and tree.events[it].dormancy != 1]


def _meanings_of_repairs(tree: Tree, relevant: set[str]) -> dict[str, tuple[str, int | None]]:
    """Returns for each kind of dynamic gate over repaired events what the first of them does, and its line."""
    repaired, found = {name for name in relevant if tree.events[name].repair != 0}, dict[str, tuple[str, int | None]]()
    for name in below(tree.gates, tree.gates if repaired else ()):
        if (gate := tree.gates.get(name)) and not repaired.isdisjoint(gate.inputs):
            repaired.add(name)
            if gate.kind in _WITH_REPAIRS:
                found.setdefault(gate.kind, (f"'{name}' {_WITH_REPAIRS[gate.kind]}", gate.line))
    for link in (each for each in tree.dependencies if not repaired.isdisjoint(each[:2])):
        cause = (
            f"'{link.name}' keeps '{link.dependent}' failed just as long as its trigger is, with no repair of its own"
        )
        found.setdefault("fdep", (cause, link.line))
    return found

"""Reachability and strongly connected components of a graph given as {node: its successors}."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def reachable(graph: Mapping[T, Iterable[T]], starts: Iterable[T]) -> list[T]:
    """The nodes that can be reached from the starts, in breadth-first order, the starts included."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for successor in graph.get(node, ()):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def components(graph: Mapping[T, Iterable[T]]) -> list[list[T]]:
    """The strongly connected components, each before all that it leads to, by Tarjan's algorithm without recursion.

    Successors that are not keys of the graph are ignored.
    """
    number: dict[T, int] = {}
    low: dict[T, int] = {}
    stack: list[T] = []
    found: list[list[T]] = []
    for root in graph:
        if root in number:
            continue
        number[root] = low[root] = len(number)
        path = [(root, iter(graph[root]), len(stack))]
        stack.append(root)
        while path:
            node, successors, depth = path[-1]
            for successor in successors:
                if successor not in number and successor in graph:
                    number[successor] = low[successor] = len(number)
                    path.append((successor, iter(graph[successor]), len(stack)))
                    stack.append(successor)
                    break
                if successor in low:
                    low[node] = min(low[node], number[successor])
            else:
                path.pop()
                if low[node] == number[node]:
                    found.append(stack[depth:])
                    del stack[depth:]
                    for member in found[-1]:
                        del low[member]
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
    return found[::-1]


def closed_classes(graph: Mapping[T, Iterable[T]]) -> list[list[T]]:
    """The components that nothing leaves."""
    classes = []
    for component in components(graph):
        members = set(component)
        if all(successor in members for node in component for successor in graph[node]):
            classes.append(component)
    return classes


def distances(graph: Mapping[T, Iterable[T]], starts: Iterable[T]) -> dict[T, int]:
    """The fewest arcs that it takes to reach each node from the starts."""
    found = dict.fromkeys(starts, 0)
    for node in reachable(graph, list(found)):
        found |= {each: found[node] + 1 for each in graph.get(node, ()) if each not in found}
    return found

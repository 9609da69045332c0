"""The dense matrices, or fronts, in which groups of states are eliminated, stacked so that NumPy takes many at once.

States are numbered in the order of their elimination, and the last one is left.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy
from numpy.typing import NDArray

from symrel.large_chains.wide_floats import Floats, Wide, widened

Places = NDArray[numpy.intp]
_STACK = 2**17  # entries in the fronts of one stack


@dataclass
class Front:
    own: Places
    #: the sources, targets and rates of the arcs between its own states and these or later ones
    arcs: tuple[Places, Places, Floats]
    #: the later states that it touches
    later: Places
    #: the fronts that pass their rates on to it, and the most that it waits for one after another
    children: list[Front] = field(default_factory=list)
    height: int = 0
    #: the rates that its elimination leaves between the later states, in floats or Wide
    left: Any = None


def sorted_set(*arrays: Places) -> Places:
    joined = numpy.sort(numpy.concatenate(arrays))
    return numpy.concatenate([joined[:1], joined[1:][joined[1:] != joined[:-1]]])


def fronts_of(sizes: list[int], sources: Places, targets: Places, rates: Floats) -> list[Front]:
    """The fronts of consecutive groups of states with these sizes, each linked to those that pass it their rates."""
    ends = [0, *itertools.accumulate(sizes)]
    order = numpy.argsort(numpy.minimum(sources, targets))
    sources, targets, rates = sources[order], targets[order], rates[order]
    cuts, latter = numpy.minimum(sources, targets).searchsorted(ends).tolist(), numpy.maximum(sources, targets)
    fronts = [
        Front(numpy.arange(*own), (sources[low:high], targets[low:high], rates[low:high]), latter[low:high])
        for own, (low, high) in zip(itertools.pairwise(ends), itertools.pairwise(cuts))
    ]
    for front, end in zip(fronts, ends[1:]):
        touched = sorted_set(front.later, *(each.later for each in front.children))
        front.later = touched[touched.searchsorted(end) :]
        if (first := int(front.later[0])) < ends[-1]:
            parent = fronts[bisect.bisect(ends, first) - 1]
            parent.children.append(front)
            parent.height = max(parent.height, front.height + 1)
    return fronts


def stacks_of(fronts: list[Front]) -> Iterator[list[Front]]:
    """Yields stacks of fronts of one height and of like sizes. The last of a stack has the most states of its own."""
    stack, later = list[Front](), 0
    for front in sorted(fronts, key=lambda each: (each.height, len(each.own), len(each.later))):
        later = max(later, len(front.later))
        if stack and (front.height > stack[0].height or (len(stack) + 1) * (len(front.own) + later) ** 2 > _STACK):
            yield stack
            stack, later = [], len(front.later)
        stack.append(front)
    yield stack


def assembled(stack: list[Front], spare: int) -> tuple[Places, Any]:
    """The states and rates of each front. A `spare` state, which nothing leads to, pads the fronts to one size."""
    own = len(stack[-1].own)
    width = own + max(len(each.later) for each in stack)
    states, flat = numpy.full((len(stack), width), spare), numpy.zeros(len(stack) * width**2)
    counting, place, updates = numpy.arange(width), numpy.empty(spare, numpy.intp), []
    for at, front in enumerate(stack):
        (sources, targets, rates), first = front.arcs, at * width**2
        for members, start in ((front.own, 0), (front.later, own)):
            states[at, start : start + len(members)] = members
            place[members] = counting[start : start + len(members)]
        flat[first + place[sources] * width + place[targets]] = rates
        flat[first + len(front.own) * width + own : first + own * width : width] = 1  # no pivot may be 0
        for child in front.children:
            rows = place[child.later]
            updates.append(((first + rows * width)[:, None] + rows, child.left))
            child.left = None
    table: Any = flat
    if any(isinstance(left, Wide) for _, left in updates):
        table, updates = Wide.of(flat), [(entries, widened(left)) for entries, left in updates]
    for entries, left in updates:
        table[entries] += left
    return states, table.reshape(len(stack), width, width)

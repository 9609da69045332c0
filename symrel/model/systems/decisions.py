"""Binary decision diagrams of gates, by OxiDD."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_, xor
from typing import Any, NamedTuple

from symrel import limits
from symrel.errors import TooLarge
from symrel.model.systems.logic import Gate, Gates, after_inputs, below

#: each order of the variables is tried with room for so many nodes, and then with more
_ROOMS = (2**12, 2**18, 2**21, 2**24)
#: in each room, a diagram of so few nodes costs less to use than another order costs to try
_GOOD_ENOUGH = dict(zip(_ROOMS, (30, 5000, 400_000, 3_000_000)))
_MOVES = 20
# OxiDD gives each of its threads a stack of 1 GB, and aborts the process where a limit on memory forbids that
os.environ.setdefault("OXIDD_STACK_SIZE", str(2**25))


Function = Any  # of OxiDD


class DecisionDiagram(NamedTuple):
    root: Function
    #: by their numbers, from the top down
    variables: list[str]


def diagram_of(
    gates: Gates, root: str, together: Mapping[str, Sequence[str]] = {}, *, spare_room: bool = False
) -> DecisionDiagram:
    """Returns the smallest diagram among a few orders of the variables. `together` lists those kept adjacent."""
    from oxidd.util import DDMemoryError  # slow to load

    orders = list(dict.fromkeys(_orders(gates, root, together)))
    for room in _ROOMS[2 if spare_room else 0 :]:
        found: list[DecisionDiagram] = []
        for done, order in enumerate(orders):
            limits.advance("building a decision diagram", done, len(orders))
            try:
                found.append(DecisionDiagram(_built(gates, root, order, room), list(order)))
            except DDMemoryError:
                continue
            if found[-1].root.node_count() <= _GOOD_ENOUGH[room]:
                break
        if found:
            return min(found, key=lambda each: each.root.node_count())
    raise TooLarge(f"the decision diagram has more than {_ROOMS[-1]:,} nodes", "Split the tree at its top gate.")


def _orders(gates: Gates, root: str, together: Mapping[str, Sequence[str]]) -> list[tuple[str, ...]]:
    """Returns the orders of the variables that are worth trying.

    Four are depth first, with each gate's inputs as written, the largest first, the smallest first, or the most shared
    first. One more draws the members of each gate together.
    """
    names = below(gates, [root])
    uses = Counter(each for name in names if name in gates for each in gates[name].inputs)
    support: dict[str, int] = {}
    for at, name in enumerate(names):
        support[name] = reduce(or_, map(support.__getitem__, gates[name].inputs), 0) if name in gates else 1 << at
    keys: list[Callable[[str], Any]] = [
        lambda name: 0,
        lambda name: -support[name].bit_count(),
        lambda name: support[name].bit_count(),
        lambda name: (-uses[name], -support[name].bit_count()),
    ]

    def ordered(key: Callable[[str], Any]) -> tuple[str, ...]:
        found = after_inputs([root], lambda name: sorted(gates[name].inputs, key=key) if name in gates else ())
        return tuple(dict.fromkeys(it for name in found if name not in gates for it in together.get(name, [name])))

    first, *others = map(ordered, keys)
    drawn = _drawn_together(gates, names)
    return [first, tuple(dict.fromkeys(it for name in drawn for it in together.get(name, [name]))), *others]


def _drawn_together(gates: Gates, names: list[str]) -> list[str]:
    """Orders the signals by moving each name again and again to the middle of its gates (Aloul's FORCE, 2003)."""
    links = [(name, *gates[name].inputs) for name in names if name in gates]
    for _ in range(_MOVES):
        places, pulls = {name: at for at, name in enumerate(names)}, {name: list[float]() for name in names}
        for link in links:
            middle = sum(map(places.__getitem__, link)) / len(link)
            for name in link:
                pulls[name].append(middle)
        names = sorted(names, key={name: sum(each) / (len(each) or 1) for name, each in pulls.items()}.__getitem__)
    return [name for name in names if name not in gates]


def _built(gates: Gates, root: str, order: Sequence[str], room: int) -> Any:
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    manager = BDDManager(room, min(room, 2**22), 1)
    manager.add_vars(len(order))
    functions = {name: manager.var(at) for at, name in enumerate(order)}
    names = [name for name in below(gates, [root]) if name in gates]
    uses = Counter(each for name in names for each in gates[name].inputs)
    for name in names:
        inputs = sorted(map(functions.__getitem__, gates[name].inputs), key=lambda it: -(it.node_level() or 0))
        functions[name] = _applied(gates[name], inputs, manager)
        uses.subtract(gates[name].inputs)
        for spent in {each for each in gates[name].inputs if not uses[each]}:
            del functions[spent]
        if manager.approx_num_inner_nodes() > room * 3 // 4:
            manager.gc()
            if manager.num_inner_nodes() > room // 2:  # it would go on collecting, and get nowhere
                raise DDMemoryError
    return functions[root]


def _applied(gate: Gate, inputs: list[Any], manager: Any) -> Any:
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind == "and":
        return reduce(and_, inputs, manager.true())
    if gate.kind != "atleast":
        return reduce(or_ if gate.kind == "or" else xor, inputs, manager.false())
    reached = [manager.true(), *[manager.false()] * gate.least]  # at least 0, 1, … of the inputs so far
    for each in inputs:
        reached[1:] = [each.ite(fewer, same) for fewer, same in pairwise(reached)]
    return reached[-1]


def nodes_of(root: Function, ends: Sequence[Function] = ()) -> tuple[list[tuple[int, int, int]], int]:
    """Returns each node as (variable, then, else) after its children, and the root's place. 0 and 1 are the `ends`."""
    places = {end: at for at, end in enumerate(ends or (root.manager.true(), root.manager.false()))}
    nodes, pending = [(-1, 0, 0), (-1, 1, 1)], [(root, root.cofactors())] if root not in places else []
    while pending:
        function, (high, low) = pending[-1]
        if (then := places.get(high)) is None:
            pending.append((high, high.cofactors()))
        elif (otherwise := places.get(low)) is None:
            pending.append((low, low.cofactors()))
        else:
            places[function] = len(nodes)
            nodes.append((function.node_var(), then, otherwise))
            pending.pop()
    return nodes, places[root]

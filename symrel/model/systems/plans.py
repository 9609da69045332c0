"""The probability of a gate as a plan of sums and products over the probabilities of independent modules.

Inputs that share no module give a product. Where they do, a decision diagram splits the cases (Shannon's expansion),
and its variables are the largest parts that are independent of the rest.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from symrel.model.systems.decisions import diagram_of, nodes_of
from symrel.model.systems.logic import ALWAYS, NEVER, Gate, Gates, below, evaluator, independent_nodes
from symrel.model.systems.spaces import Module, Pattern

#: An event is twice the place of a step, plus 1 for its opposite.
TRUE, FALSE = 0, 1


class Leaf(NamedTuple):
    """The event that a module shows one of these patterns."""

    module: int
    patterns: frozenset[Pattern]


class PlanProduct(NamedTuple):
    """The event that all of these independent events hold."""

    events: tuple[int, ...]


class Cases(NamedTuple):
    """An event in cases: exactly one of the `conditions` holds, and the independent event beside it decides."""

    conditions: tuple[int, ...]
    events: tuple[int, ...]


Step = Leaf | PlanProduct | Cases


class Planner:
    def __init__(self, gates: Gates, modules: Sequence[Module]) -> None:
        self.gates, self.modules = gates, modules
        self.steps: list[Step] = [PlanProduct(())]
        #: the gate that an event was first made for
        self.names: dict[int, str] = {}
        self.module_of = {signal: at for at, module in enumerate(modules) for signal in module.signals}
        self._places: dict[Step, int] = {}
        self._events: dict[str, int] = {}
        self._needed: dict[int, list[int]] = {}

    def event(self, name: str) -> int:
        if name not in self._events:
            self._events[name] = self._planned(*_simplified(self.gates, name))
        return self._events[name]

    def needed(self, event: int) -> list[int]:
        """Returns the places of the steps that an event needs, in order."""
        if event not in self._needed:
            wanted = {event >> 1}
            for at in range(event >> 1, 0, -1):
                if at in wanted and not isinstance(step := self.steps[at], Leaf):
                    wanted.update(each >> 1 for events in step for each in events)
            self._needed[event] = sorted(wanted - {0})
        return self._needed[event]

    def chances(self, event: int, leaf: Callable[[Leaf], Any], one: Any) -> dict[int, Any]:
        """Returns the probability of the event and of all that it needs, in any kind of number."""
        found = {TRUE: one, FALSE: one - one}
        for at in self.needed(event):
            step = self.steps[at]
            if isinstance(step, Cases):
                (first, *conditions), (then, *events) = step
                chance = found[first] * found[then]
                for condition, each in zip(conditions, events):
                    chance = chance + found[condition] * found[each]
            else:
                chance = (
                    leaf(step) if isinstance(step, Leaf) else math.prod((found[it] for it in step.events), start=one)
                )
            found[2 * at], found[2 * at + 1] = chance, one - chance
        return found

    def slopes(self, event: int, chances: dict[int, Any]) -> dict[Leaf, Any]:
        """Returns the derivative of the event's probability by that of each leaf, found in one pass backwards."""
        slopes, found = Counter({event: chances[TRUE]}), {}
        for at in reversed(self.needed(event)):
            step, slope = self.steps[at], slopes[2 * at] - slopes[2 * at + 1]
            if isinstance(step, Leaf):
                found[step] = slope
            elif isinstance(step, Cases):
                for condition, each in zip(*step):
                    slopes[condition] += slope * chances[each]
                    slopes[each] += slope * chances[condition]
            else:
                for each in step.events:
                    slopes[each] += math.prod((chances[it] for it in step.events if it != each), start=slope)
        return found

    def leaf(self, module: int, patterns: Iterable[Pattern]) -> int:
        every, chosen = self.modules[module].patterns, frozenset(patterns)
        if every[0] in chosen:
            return self.leaf(module, set(every) - chosen) ^ 1
        return self._step(Leaf(module, chosen)) if chosen else FALSE

    def leaf_of(self, event: int) -> Leaf:
        """Returns the module and the patterns of an event that is a leaf, or the opposite of one."""
        step = self.steps[event >> 1]
        assert isinstance(step, Leaf)
        return (
            step._replace(patterns=frozenset(self.modules[step.module].patterns) - step.patterns) if event & 1 else step
        )

    def _step(self, step: Step) -> int:
        if (place := self._places.setdefault(step, len(self.steps))) == len(self.steps):
            self.steps.append(step)
        return 2 * place

    def _product(self, events: Iterable[int]) -> int:
        kept = tuple(each for each in events if each != TRUE)
        return (
            FALSE
            if FALSE in kept
            else TRUE
            if not kept
            else kept[0]
            if len(kept) == 1
            else self._step(PlanProduct(kept))
        )

    def _either(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if otherwise in (TRUE, FALSE):
            flip = otherwise ^ FALSE
            return self._product([condition, then ^ flip]) ^ flip
        if then in (TRUE, FALSE):
            return self._either(condition ^ 1, otherwise, then)
        return self._step(Cases((condition, condition ^ 1), (then, otherwise)))

    def _planned(self, gates: dict[str, Gate], root: str) -> int:
        """Returns the root's event. From the bottom up, each gate that is independent of the rest is one variable."""
        names = below(gates, [root])
        shared = {name: f"\0module {self.module_of[name]}" for name in names if name not in gates}
        graph = {name: gates[name].inputs if name in gates else (shared[name],) for name in names}
        known: dict[str, int] = {}
        uses = Counter(each for inputs in graph.values() for each in inputs)
        for name in independent_nodes(graph, root):
            if name in shared:
                at = self.module_of[name]
                known[name] = self.leaf(at, (each for each in self.modules[at].patterns if name in each))
            else:
                known[name] = self._of_gate(gates, name, known, uses)
                del gates[name]
                self.names.setdefault(known[name], name)
        return known[root]

    def _of_gate(self, gates: dict[str, Gate], name: str, known: dict[str, int], uses: Counter[str]) -> int:
        def is_own(each: str) -> bool:
            return each in known and uses[each] == 1

        def joined(gate: Gate, events: Iterable[int]) -> int:
            flip = 0 if gate.kind == "and" else 1  # an `or` fails to hold when all its inputs do
            return self._product(each ^ flip for each in events) ^ flip

        gate = gates[name]
        if gate.kind in ("and", "or", "not") and all(map(is_own, gate.inputs)):
            return (
                known[gate.inputs[0]] ^ 1 if gate.kind == "not" else joined(gate, map(known.__getitem__, gate.inputs))
            )
        for each in (it for it in below(gates, [name]) if it in gates and gates[it].kind in ("and", "or")):
            if len(own := list(filter(is_own, gates[each].inputs))) > 1:
                known[f"{each}\0own"] = joined(gates[each], map(known.__getitem__, own))
                rest = (it for it in gates[each].inputs if not is_own(it))
                gates[each] = gates[each]._replace(inputs=(f"{each}\0own", *rest))
        variables = [each for each in below(gates, [name]) if each not in gates]
        together = {it: self.modules[self.module_of[it]].signals for it in variables if it not in known}
        if len(set(together.values())) == 1 and len(together) == len(variables):
            at, evaluate = self.module_of[variables[0]], evaluator(gates, [name])
            return self.leaf(at, (each for each in self.modules[at].patterns if name in evaluate(each)))
        return self._by_diagram(gates, name, known, together)

    def _by_diagram(self, gates: Gates, name: str, known: dict[str, int], together: dict[str, tuple[str, ...]]) -> int:
        root, variables = diagram_of(gates, name, together)
        (nodes, top), events = nodes_of(root), [TRUE, FALSE]
        for at, (variable, then, otherwise) in enumerate(nodes[2:], 2):
            if (condition := known.get(variables[variable])) is not None:
                events.append(self._either(condition, events[then], events[otherwise]))
                continue
            place = self.module_of[variables[variable]]
            module, outcomes = self.modules[place], dict[int, list[Pattern]]()
            for pattern in module.patterns:  # its signals are not independent, so they are decided together
                end = at
                while end > FALSE and variables[nodes[end][0]] in module.signals:
                    end = nodes[end][1 if variables[nodes[end][0]] in pattern else 2]
                outcomes.setdefault(events[end], []).append(pattern)
            conditions, ends = tuple(self.leaf(place, each) for each in outcomes.values()), tuple(outcomes)
            is_binary = len(ends) <= 2
            events.append(
                self._either(conditions[0], ends[0], ends[-1]) if is_binary else self._step(Cases(conditions, ends))
            )
        return events[top]


def _simplified(gates: Gates, root: str) -> tuple[dict[str, Gate], str]:
    """Returns the root's gates without constants, gates of one input or duplicates, and the root's new name."""
    found: dict[str, Gate] = {}
    same: dict[str, str] = {}
    seen: dict[tuple[str, int, tuple[str, ...]], str] = {}
    for name in (each for each in below(gates, [root]) if each in gates):
        gate = gates[name]
        inputs = [same.get(each, each) for each in gate.inputs]
        if gate.kind in ("not", "xor"):
            gate = Gate(gate.kind, tuple(inputs))
            if gate.kind == "not" and found.get(inputs[0]) in (ALWAYS, NEVER):
                gate = NEVER if found[inputs[0]] == ALWAYS else ALWAYS
        else:
            least = gate.threshold - [found.get(each) for each in inputs].count(ALWAYS)
            inputs = [each for each in inputs if found.get(each) not in (ALWAYS, NEVER)]
            if not 0 < least <= len(inputs):
                gate = ALWAYS if least <= 0 else NEVER
            elif least in (1, len(inputs)):
                gate = Gate("or" if least == 1 else "and", tuple(dict.fromkeys(inputs)))
            else:
                gate = Gate("atleast", tuple(inputs), least)
        if len(gate.inputs) == 1 and gate.kind != "not":
            same[name] = gate.inputs[0]
        else:
            same[name] = seen.setdefault((gate.kind, gate.least, tuple(sorted(gate.inputs))), name)
            found[same[name]] = found.get(same[name], gate)
    return found, same.get(root, root)

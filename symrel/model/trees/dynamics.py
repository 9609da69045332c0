"""The chain of a part of a dynamic fault tree.

An independent subtree enters as its own smallest chain, inputs of a static gate that behave alike are not told apart,
and whatever no longer bears on the outputs is forgotten. Sets of elements are bit masks.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from sympy import Expr, S

from symrel import limits
from symrel.errors import TooLarge, Unsupported
from symrel.model.systems.logic import after_inputs, below
from symrel.model.trees.influences import Influences
from symrel.model.trees.tree_chains import Rates, TreeChain

_DEEPEST = 300  # failures one after another


class OrderMatters(Unsupported):
    pass


class _Now(NamedTuple):
    #: what has failed, or is forgotten
    failed: int
    #: the gates that can no longer fail
    safe: int
    #: the inputs of spare gates that can still be claimed
    free: int
    #: the inputs of spare gates that are dormant
    dormant: int
    #: of each independent part, its state plus 1; of each spare gate, how many inputs it has not left; 0 after failure
    stages: tuple[int, ...]


class _Relevant(NamedTuple):
    #: the undecided elements that bear on an undecided output
    alive: int
    #: those, their causes, and the outputs
    kept: int
    #: the spares that have a part alive
    spares: int
    #: the slots of the other undecided elements
    idle: list[int]


class Dynamics:
    def __init__(self, influences: Influences) -> None:
        self.influences, self.rates = influences, Rates()
        self._chains: dict[tuple[str, ...], TreeChain] = {}
        self.space = cache(lambda *outputs: self.chain(outputs).space(outputs, self.rates))

    def chain(self, outputs: Sequence[str]) -> TreeChain:
        if (key := tuple(outputs)) not in self._chains:
            for name in self._unexplored(outputs):  # from the bottom up, so that nothing recurses
                if (name,) not in self._chains and self._is_apart(name, outputs):
                    self._chains[name,] = _Explorer(self, [name], self._parts([name])).explore()
            self._chains[key] = _Explorer(self, outputs, self._parts(outputs)).explore()
        return self._chains[key]

    def _unexplored(self, outputs: Sequence[str]) -> list[str]:
        gates = self.influences.tree.gates
        return after_inputs(outputs, lambda it: gates[it].inputs if it in gates and (it,) not in self._chains else ())

    def _is_apart(self, name: str, outputs: Sequence[str]) -> bool:
        influences = self.influences
        return list(outputs) != [name] and name in influences.independent and name not in influences.ahead(*outputs)

    def _parts(self, outputs: Sequence[str]) -> dict[str, TreeChain | None]:
        """Returns all that bears on the outputs, each with its own chain if it is independent."""
        names = after_inputs(outputs, lambda it: () if self._is_apart(it, outputs) else self.influences.of[it])
        return {name: self.chain([name]) if self._is_apart(name, outputs) else None for name in names}


class _Explorer:
    """Builds the chain of some outputs, depth first."""

    def __init__(self, dynamics: Dynamics, outputs: Sequence[str], parts: dict[str, TreeChain | None]) -> None:
        influences, code = dynamics.influences, dynamics.rates.code
        tree = influences.tree
        opened = {name: tree.gates[name] for name, chain in parts.items() if name in tree.gates and not chain}
        names = below(opened, parts)
        bits = self.bits = {name: 1 << at for at, name in enumerate(names)}
        self.words = {bits[it]: f"{it} failed" if it in tree.events else f"a failure in {it}" for it in names}
        self.outputs = [bits[name] for name in outputs]
        self.causes = [0 if parts[name] else sum({bits[it] for it in influences.of[name]}) for name in names]
        self.inputs = {bits[name]: [bits[it] for it in opened[name].inputs] for name in names if name in opened}
        #: from the bottom up: each gate's bit and kind, its inputs, and how many of them make it fail
        self.gates = [
            (bits[name], gate.kind, sum({*self.inputs[bits[name]]}), gate._replace(inputs=(*{*gate.inputs},)).threshold)
            for name in names
            if (gate := opened.get(name))
        ]
        self.spares = [bit for bit, kind, *_ in self.gates if kind == "spare"]
        claims = Counter(each for bit in self.spares for each in self.inputs[bit])
        self.claimable, self.shared = sum(claims), sum(each for each in claims if claims[each] > 1)
        self.within = {bits[it]: bits.get(spare, 0) for it, spare in influences.spare_of.items() if it in bits}
        #: the spare gates that are part of a spare, from the top down
        self.nested = [bit for bit in reversed(self.spares) if self.within.get(bit)]
        self.leaves = {bits[name]: chain for name in names if (chain := parts[name])}
        #: the places in `_Now.stages`
        self.slots = {bit: at for at, bit in enumerate([*self.leaves, *self.spares])}
        events = {bits[name]: tree.events[name] for name in names if name in tree.events and not parts[name]}
        self.timed = [
            (bit, self.within.get(bit, 0), code(it.rate), code(it.rate * it.dormancy))
            for bit, it in events.items()
            if it.rate
        ]
        self.chances = {bit: it.chance for bit, it in events.items() if it.chance != 0}
        links = (it for name in names if bits[name] in events for it in influences.triggers.get(name, ()))
        self.dependencies = [(bits[it.trigger], bits[it.dependent], it) for it in links]
        self.classes, self.chain, self._given = self._classes(), TreeChain(), cache(self._relevant_given)
        self._known, self._settled_at = dict[_Now, int](), dict[_Now, int]()

    def _classes(self) -> list[tuple[float, list[tuple[int, int]]]]:
        """Returns the groups of inputs that one static gate only counts, and that are alike from some stage down.

        Like independent parts always are, and spare gates are once they have only the same shared spares left. A group
        is that stage, and the slot and bit of each member.
        """
        uses = Counter(itertools.chain(self.outputs, (it[0] for it in self.dependencies), *self.inputs.values()))
        alike: dict[tuple[int, object, float], list[tuple[int, int]]] = {}
        for gate in (bit for bit, kind, *_ in self.gates if kind in ("and", "or", "atleast")):
            for bit in sorted(each for each in self.inputs[gate] if each in self.slots and uses[each] == 1):
                rest = tuple(itertools.dropwhile(lambda each: not each & self.shared, self.inputs.get(bit, ())))
                key = (gate, self.leaves[bit].shape, math.inf) if bit in self.leaves else (gate, rest, len(rest))
                alike.setdefault(key, []).append((self.slots[bit], bit))
        return [(stage, members) for (*_, stage), members in alike.items() if stage and len(members) > 1]

    def explore(self) -> TreeChain:
        starts = [list(chain.initial.items()) for chain in self.leaves.values()]
        tosses = [[(bit, chance), (0, 1 - chance)] for bit, chance in self.chances.items()]
        limits.check_states(math.prod(map(len, (*starts, *tosses))))
        free = self.claimable - sum(self.inputs[bit][0] for bit in self.spares)
        dormant = free + sum(self.inputs[bit][0] for bit in self.nested)
        for choice in itertools.product(*starts, *tosses):
            weight: Expr = math.prod((chance for _, chance in choice), start=S.One)
            phases = [phase for phase, _ in choice[: len(starts)]]
            lost = sum(bit for bit, _ in choice[len(starts) :])
            lost += sum(bit for (bit, chain), phase in zip(self.leaves.items(), phases) if chain.blocks[phase].failed)
            if weight != 0:
                stages = (*(phase + 1 for phase in phases), *(len(self.inputs[bit]) for bit in self.spares))
                start = self._after(_Now(0, 0, free, dormant, stages), 0)
                assert start is not None
                place = self._place(start, lost, (), {})
                self.chain.initial[place] = self.chain.initial.get(place, S.Zero) + weight
        return self.chain

    def _after(self, now: _Now, changed: int) -> _Now | None:
        """Returns the state once an element has failed and the gates have followed. A seq gate may make it None."""
        failed, safe, free, dormant, (*stages,) = now
        failed |= changed
        if changed in self.leaves:
            stages[self.slots[changed]] = 0
        for bit, kind, inputs, threshold in self.gates:
            if not changed & inputs or (failed | safe) & bit:
                continue
            if kind == "spare":
                units, stage = self.inputs[bit], stages[at := self.slots[bit]]
                if not failed & units[-stage]:
                    continue
                while stage and not free & ~failed & units[-stage]:
                    stage -= 1
                stages[at] = stage
                if stage:
                    free ^= units[-stage]
                    dormant &= -1 if bit in self.nested else ~units[-stage]
                    continue
                failed |= bit
            elif kind in ("pand", "seq") and (lost := failed & inputs) != sum(self.inputs[bit][: lost.bit_count()]):
                if kind == "seq":
                    return None
                safe |= bit
            elif (failed & inputs).bit_count() >= threshold:
                failed |= bit
            elif safe and kind != "seq" and (inputs & ~safe).bit_count() < threshold:
                safe |= bit
            else:
                continue
            changed |= bit
        for bit in self.nested:
            if (stage := stages[self.slots[bit]]) and not dormant & self.within[bit]:
                dormant &= ~self.inputs[bit][-stage]
        return _Now(failed, safe, free, dormant, tuple(stages))

    def _relevant(self, failed: int, safe: int, free: int) -> _Relevant:
        """Returns what still matters. A shared spare that cannot fail is undecided until a gate has claimed it."""
        return self._given(failed | safe & ~(free & self.shared))

    def _relevant_given(self, decided: int) -> _Relevant:
        alive, kept, spares = 0, sum(self.outputs), 0
        while fresh := kept & ~decided & ~alive:
            alive |= fresh
            while fresh:
                kept |= self.causes[(at := fresh.bit_length() - 1)]
                spares |= self.within.get(1 << at, 0)
                fresh ^= 1 << at
        return _Relevant(alive, kept, spares, [at for bit, at in self.slots.items() if not (alive | decided) & bit])

    def _reduced(self, now: _Now) -> _Now:
        """Returns the state that stands for all like it: with each class sorted, and with the irrelevant forgotten."""
        failed, safe, free, dormant, (*stages,) = now
        for highest, members in self.classes:
            alike = [each for each in members if stages[each[0]] <= highest]
            for (at, bit), stage in zip(alike, sorted([stages[at] for at, _ in alike])):
                stages[at], failed = stage, failed & ~bit if stage else failed | bit
        _, kept, spares, idle = self._relevant(failed, safe, free)
        for at in idle:
            stages[at] = 0
        failed |= (1 << len(self.bits)) - 1 & ~kept
        return _Now(failed, safe & kept, free & ~failed, dormant & spares, tuple(stages))

    def _place(self, now: _Now, due: int, path: tuple[str, ...], seen: dict[tuple[_Now, int], int]) -> int:
        """Returns the state after the `due` failures and all that they trigger, whose order must not matter."""
        for trigger, dependent, _ in self.dependencies:
            due |= dependent & ~now.failed if now.failed & trigger else 0
        if not due or not (due := due & self._relevant(*now[:3]).alive):
            known = self._known.get(reduced := self._reduced(now))
            return self._new_state(reduced, path) if known is None else known
        if (now, due) not in seen:
            places, bits = set(), [1 << at for at in range(due.bit_length()) if due >> at & 1]
            for bit in bits:
                if (after := self._after(now, bit)) is None:
                    raise self._conflict(due, "may break the order of a seq gate")
                places.add(self._place(after, due ^ bit, path, seen))
            if len(places) > 1:
                raise self._conflict(due, "is simultaneous, and the result depends on their order")
            seen[now, due] = places.pop()
        return seen[now, due]

    def _conflict(self, due: int, what: str) -> OrderMatters:
        names = " and ".join(f"'{name}'" for name, bit in self.bits.items() if bit & due)
        cause = next((each for _, dependent, each in self.dependencies if dependent & due), None)
        return OrderMatters(
            f"the failure of {names} {f'by {cause.name!r}' if cause else 'at the start'} {what}",
            "Let one of them trigger the other, or give each its own trigger.",
            line=cause and cause.line,
        )

    def _new_state(self, now: _Now, path: tuple[str, ...]) -> int:
        """Adds the state to the chain, after all that it leads to. Its label is the way by which it was reached."""
        if len(path) > _DEEPEST:
            raise TooLarge(f"more than {_DEEPEST} failures can follow one another", "Make the tree smaller.")
        moves: dict[int, int] = {}
        for after, bit, rate in self._moves(now):
            if (place := self._settled_at.get(after)) is None:
                place = self._settled_at[after] = self._place(after, 0, (*path, self.words[bit]), {})
            moves[place] = moves.get(place, 0) + rate
        failed = sum(1 << at for at, bit in enumerate(self.outputs) if now.failed & bit)
        is_sound = not path and not now.failed & self._relevant(*now[:3]).kept
        label = "all sound" if is_sound else ", ".join(path) or "a failure at the start"
        self._known[now] = place = self.chain.state(failed, moves, label)
        limits.check_states(len(self._known))
        if len(self._known) % 512 == 0:
            limits.advance("generating states", len(self._known), limits.current().states)
        return place

    def _moves(self, now: _Now) -> Iterator[tuple[_Now, int, int]]:
        failed, dormant = now.failed, now.dormant
        for bit, spare, in_use, waiting in self.timed:
            rate = 0 if failed & bit else waiting if dormant & spare else in_use
            if rate and (after := self._after(now, bit)):
                yield after, bit, rate
        for at, (bit, chain) in enumerate(self.leaves.items()):
            for phase, rate in chain.blocks[now.stages[at] - 1].moves if now.stages[at] else ():
                if not chain.blocks[phase].failed:
                    yield now._replace(stages=(*now.stages[:at], phase + 1, *now.stages[at + 1 :])), bit, rate
                elif after := self._after(now, bit):
                    yield after, bit, rate

"""The chain of a part of a dynamic fault tree.

An independent subtree enters as its own smallest chain, like ones under one gate are counted, and whatever no longer
bears on the outputs is forgotten. Sets of elements are bit masks.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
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
    failed: int
    #: what can no longer fail
    safe: int
    #: the inputs of spare gates that are not dormant
    active: int
    #: the input that each spare gate uses
    uses: tuple[int, ...]
    #: the state of each independent part
    phases: tuple[int, ...]


class Dynamics:
    def __init__(self, influences: Influences) -> None:
        self.influences, self.rates = influences, Rates()
        self._chains: dict[tuple[str, ...], TreeChain] = {}

    def chain(self, outputs: Sequence[str]) -> TreeChain:
        if (key := tuple(outputs)) not in self._chains:
            for name in below(self.influences.tree.gates, outputs):  # from the bottom up, so that nothing recurses
                if (name,) not in self._chains and self._is_apart(name, outputs):
                    self._chains[name,] = _Explorer(self, [name], self._parts([name])).explore()
            self._chains[key] = _Explorer(self, outputs, self._parts(outputs)).explore()
        return self._chains[key]

    def _is_apart(self, name: str, outputs: Sequence[str]) -> bool:
        influences = self.influences
        if list(outputs) == [name] or not influences.is_independent(name):
            return False
        return {*outputs}.isdisjoint({*influences.behind([name])} - {name})

    def _parts(self, outputs: Sequence[str]) -> dict[str, TreeChain | None]:
        """All that bears on the outputs; with its chain, what is independent."""
        names = after_inputs(outputs, lambda it: () if self._is_apart(it, outputs) else self.influences.of[it])
        return {name: self.chain([name]) if self._is_apart(name, outputs) else None for name in names}


class _Explorer:
    def __init__(self, dynamics: Dynamics, outputs: Sequence[str], parts: dict[str, TreeChain | None]) -> None:
        influences, code = dynamics.influences, dynamics.rates.code
        self.tree = tree = influences.tree
        opened = {name: tree.gates[name] for name, chain in parts.items() if name in tree.gates and not chain}
        self.names = names = below(opened, parts)
        bits = self.bits = {name: 1 << at for at, name in enumerate(names)}
        self.outputs = [bits[name] for name in outputs]
        self.causes = [0 if parts[name] else sum({bits[it] for it in influences.of[name]}) for name in names]
        self.gates = [
            (bits[it], opened[it], [bits[each] for each in opened[it].inputs]) for it in names if it in opened
        ]
        self.spares = {bit: at for at, bit in enumerate(bit for bit, gate, _ in self.gates if gate.kind == "spare")}
        self.within = {
            bits[it]: bits[spare] for it, spare in influences.spare_of.items() if it in bits and spare in bits
        }
        self.leaves = [(bits[name], chain) for name in names if (chain := parts[name])]
        events = {bits[name]: tree.events[name] for name in names if name in tree.events and not parts[name]}
        self.timed = [(bit, code(it.rate), code(it.rate * it.dormancy)) for bit, it in events.items() if it.rate]
        self.chances = {bit: it.chance for bit, it in events.items() if it.chance != 0}
        self.dependencies = [
            (bits[it.trigger], bits[it.dependent], it) for it in tree.dependencies if bits.get(it.dependent) in events
        ]
        alike: dict[object, list[int]] = {}
        for at, (bit, chain) in enumerate(self.leaves):
            users = [each for each in influences.on[names[bit.bit_length() - 1]] if each in opened or each in parts]
            if len(users) == 1 and bit not in self.outputs and users[0] in opened and self._is_static(users[0]):
                alike.setdefault((users[0], chain.shape), []).append(at)
        self.classes = [each for each in alike.values() if len(each) > 1]
        self.chain, self._known, self._alive = TreeChain(), dict[_Now, int](), dict[int, tuple[int, int]]()
        self._settled_at: dict[_Now, int] = {}

    def _is_static(self, name: str) -> bool:
        return self.tree.gates[name].kind in ("and", "or", "atleast")

    def explore(self) -> TreeChain:
        starts = [list(chain.initial.items()) for _, chain in self.leaves]
        tosses = [[(bit, chance), (0, 1 - chance)] for bit, chance in self.chances.items()]
        limits.check_states(math.prod(map(len, (*starts, *tosses))))
        primaries = tuple(inputs[0] for bit, _, inputs in self.gates if bit in self.spares)
        for choice in itertools.product(*starts, *tosses):
            weight: Expr = math.prod((chance for _, chance in choice), start=S.One)
            phases = tuple(phase for phase, _ in choice[: len(starts)])
            lost = sum(bit for bit, _ in choice[len(starts) :])
            lost += sum(bit for (bit, chain), phase in zip(self.leaves, phases) if chain.blocks[phase].failed)
            if weight != 0:
                start = self._settled(_Now(0, 0, 0, primaries, phases))
                assert start is not None
                place = self._place(start, lost, (), {})
                self.chain.initial[place] = self.chain.initial.get(place, S.Zero) + weight
        return self.chain

    def _settled(self, now: _Now) -> _Now | None:
        """With the gates brought up to date. None if a seq gate forbids it."""
        failed, safe, active, uses = now.failed, now.safe, now.active, list(now.uses)
        for bit, gate, inputs in self.gates:
            if (failed | safe) & bit:
                continue
            if gate.kind == "spare":
                if failed & uses[at := self.spares[bit]]:
                    uses[at] = next((each for each in inputs if not failed & each and each not in uses), 0)
                    failed |= 0 if uses[at] else bit
                continue
            lost = [each for each in inputs if failed & each]
            if gate.kind in ("pand", "seq") and lost != inputs[: len(lost)]:
                if gate.kind == "seq":
                    return None
                safe |= bit
            elif len(lost) >= gate.threshold:
                failed |= bit
            elif safe and gate.kind != "seq" and len([it for it in inputs if not safe & it]) < gate.threshold:
                safe |= bit
        for bit in reversed(self.spares):
            if bit not in self.within or active & self.within[bit]:
                active |= uses[self.spares[bit]]
        return _Now(failed, safe, active, tuple(uses), now.phases)

    def _relevant(self, decided: int) -> tuple[int, int]:
        """The undecided elements that bear on an undecided output; and those with all that bears on them."""
        if decided not in self._alive:
            alive, kept = 0, sum(self.outputs)
            while fresh := kept & ~decided & ~alive:
                alive |= fresh
                while fresh:
                    kept |= self.causes[(at := fresh.bit_length() - 1)]
                    fresh ^= 1 << at
            self._alive[decided] = alive, kept
        return self._alive[decided]

    def _reduced(self, now: _Now) -> _Now:
        """What is forgotten counts as safe, so that it stays out of all that follows."""
        alive, kept = self._relevant(now.failed | now.safe)
        failed, phases = now.failed & kept, list(now.phases)
        for at, (bit, _) in enumerate(self.leaves):
            if not alive & bit:
                phases[at] = -1 if failed & bit else -2
        for members in self.classes:
            for at, phase in zip(members, sorted(phases[each] for each in members)):
                bit = self.leaves[at][0]
                phases[at], failed = phase, failed | bit if phase == -1 else failed & ~bit
                alive = alive | bit if phase >= 0 else alive & ~bit
        uses = tuple(use if alive & bit else 0 for bit, use in zip(self.spares, now.uses))
        safe = (1 << len(self.names)) - 1 & ~alive & ~failed
        return _Now(failed, safe, now.active & self._awake(alive), uses, tuple(phases))

    def _awake(self, alive: int) -> int:
        return sum({spare for bit, spare in self.within.items() if alive & bit})

    def _place(self, now: _Now, due: int, path: tuple[int, ...], seen: dict[tuple[_Now, int], int]) -> int:
        """The state after the failures that are `due` and all that they trigger. Their order must not matter."""
        if not due and (known := self._settled_at.get(now)) is not None:
            return known
        due |= sum({dependent for trigger, dependent, _ in self.dependencies if now.failed & trigger})
        if not (due := due & self._relevant(now.failed | now.safe)[0]):
            self._settled_at[now] = self._state(self._reduced(now), path)
            return self._settled_at[now]
        if (now, due) not in seen:
            places, bits = set(), [1 << at for at in range(due.bit_length()) if due >> at & 1]
            for bit in bits:
                if (after := self._settled(now._replace(failed=now.failed | bit))) is None:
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

    def _state(self, now: _Now, path: tuple[int, ...]) -> int:
        if now not in self._known:
            if len(path) > _DEEPEST:
                raise TooLarge(f"more than {_DEEPEST} failures can follow one another", "Make the tree smaller.")
            moves: dict[int, int] = {}
            for after, bit, rate in self._moves(now):
                place = self._place(after, 0, (*path, bit), {})
                moves[place] = moves.get(place, 0) + rate
            failed = sum(1 << at for at, bit in enumerate(self.outputs) if now.failed & bit)
            self._known[now] = self.chain.state(failed, moves, self._label(now, path))
            limits.check_states(len(self._known))
            if len(self._known) % 512 == 0:
                limits.advance("generating states", len(self._known), limits.current().states)
        return self._known[now]

    def _moves(self, now: _Now) -> Iterator[tuple[_Now, int, int]]:
        decided = now.failed | now.safe
        for bit, rate, dormant in self.timed:
            rate = rate if bit not in self.within or now.active & self.within[bit] else dormant
            if rate and not decided & bit and (after := self._settled(now._replace(failed=now.failed | bit))):
                yield after, bit, rate
        for at, (bit, chain) in enumerate(self.leaves):
            for phase, rate in chain.blocks[now.phases[at]].moves if now.phases[at] >= 0 else ():
                moved = now._replace(phases=(*now.phases[:at], phase, *now.phases[at + 1 :]))
                if not chain.blocks[phase].failed:
                    yield moved, bit, rate
                elif after := self._settled(moved._replace(failed=now.failed | bit)):
                    yield after, bit, rate

    def _label(self, now: _Now, path: tuple[int, ...]) -> str:
        """One of the ways into it."""
        names = [self.names[bit.bit_length() - 1] for bit in path]
        words = (f"{it} failed" if it in self.tree.events else f"a failure in {it}" for it in names)
        return ", ".join(words) or ("a failure at the start" if now.failed else "all sound")

"""Markov chains that never return to a state, built from their ends backwards so that like states are one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Add, Expr

from symrel.model.states import State, Transition
from symrel.model.systems.spaces import Pattern, Space

_BITS = 24


class Rates:
    """Codes a sum of rates as an integer, which adds and hashes quickly. A field of its bits counts each rate."""

    def __init__(self) -> None:
        self._fields: dict[Expr, int] = {}
        self._rates: list[Expr] = []

    def code(self, rate: Expr) -> int:
        if rate == 0:
            return 0
        if self._fields.setdefault(rate, len(self._rates)) == len(self._rates):
            self._rates.append(rate)
        return 1 << _BITS * self._fields[rate]

    def expr(self, code: int) -> Expr:
        terms = []
        while code:
            at = (code.bit_length() - 1) // _BITS
            terms.append((code >> _BITS * at) * self._rates[at])
            code &= (1 << _BITS * at) - 1
        return Add(*terms)


class Block(NamedTuple):
    """A state: which outputs have failed, as bits, and its moves as (state, coded rate)."""

    failed: int
    moves: frozenset[tuple[int, int]]


class TreeChain:
    """A chain whose states are numbered so that each comes after those that it leads to."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.labels: list[str] = []
        self.initial: dict[int, Expr] = {}
        self._places: dict[Block, int] = {}

    def state(self, failed: int, moves: Mapping[int, int], label: str) -> int:
        """Returns the number of the state with these failed outputs and moves, and adds it if it is new.

        A state that differs from a later one only by its move to that one behaves alike, and gets its number.
        """
        block = Block(failed, frozenset(moves.items()))
        if moves and self.blocks[last := max(moves)] == (failed, block.moves - {(last, moves[last])}):
            place = last
        elif (place := self._places.setdefault(block, len(self.blocks))) == len(self.blocks):
            self.blocks.append(block)
            self.labels.append(label)
        self.labels[place] = min(self.labels[place], label, key=len)
        return place

    @property
    def shape(self) -> tuple[object, ...]:
        """A key that is equal for chains with the same states, rates and start."""
        return tuple(self.blocks), frozenset(self.initial.items())

    def space(self, outputs: Sequence[str], rates: Rates) -> Space:
        order, space = sorted(self.initial, reverse=True), Space()
        places = {block: at for at, block in enumerate(order)}
        exprs: dict[int, Expr] = {}
        for at, block in enumerate(order):
            failed, moves = self.blocks[block]
            pattern: Pattern = frozenset(name for bit, name in enumerate(outputs) if failed >> bit & 1)
            status = "failed" if len(pattern) == len(outputs) else "up"
            label = self.labels[block] if status == "up" else f"{', '.join(outputs)} failed"
            space.states.append(State(str(at), status, label=label))
            space.patterns.append(pattern)
            for target, code in sorted(moves, reverse=True):
                if places.setdefault(target, len(order)) == len(order):
                    order.append(target)
                if code not in exprs:
                    exprs[code] = rates.expr(code)
                space.transitions.append(Transition(at, places[target], exprs[code]))
        space.initial = {places[block]: weight for block, weight in self.initial.items()}
        space.busy = [0] * len(order)
        return space

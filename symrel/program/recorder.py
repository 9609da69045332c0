"""The kind of number that only writes down what is done with it, and so makes a Program."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from sympy import S

from symrel import limits
from symrel.program.steps import Program, Step

_STEPS_A_TERM = 4  # in the budget of terms


class Recorded:
    """The result of one step. A recorder makes one object for equal steps, so identity is equality."""

    __slots__ = ("leaf", "op", "operands", "recorder")

    def __init__(self, recorder: Recorder, op: str, operands: tuple[Recorded, ...], leaf: Any) -> None:
        self.recorder, self.op, self.operands, self.leaf = recorder, op, operands, leaf

    def __bool__(self) -> bool:
        return self is not self.recorder.zero

    def __add__(self, other: Any) -> Recorded:
        return self.recorder.total((self, self.recorder(other)))

    def __mul__(self, other: Any) -> Recorded:
        recorder = self.recorder
        other = other if type(other) is Recorded else recorder(other)
        if self is recorder.one or other is recorder.zero:
            return other
        if other is recorder.one or self is recorder.zero:
            return self
        if "neg" in (self.op, other.op):  # signs stay outside, where a sum takes them up
            return -(-self * other if self.op == "neg" else self * -other)
        return recorder.step("mul", (self, other))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Recorded:
        recorder = self.recorder
        other = other if type(other) is Recorded else recorder(other)
        if other is recorder.one or (self is recorder.zero and other):
            return self
        if self.op == "neg":
            return -(-self / other)
        return recorder.one if self is other and other else recorder.step("div", (self, other))

    def __rtruediv__(self, other: Any) -> Recorded:
        return self.recorder(other) / self

    def __neg__(self) -> Recorded:
        return self.operands[0] if self.op == "neg" else self.recorder.step("neg", (self,)) if self else self

    def __sub__(self, other: Any) -> Recorded:
        return self.recorder.zero if other is self else self + -self.recorder(other)

    def __rsub__(self, other: Any) -> Recorded:
        return self.recorder(other) - self


class Recorder:
    """A domain whose numbers are steps. It records equal steps once, and leaves out terms 0 and factors 1."""

    def __init__(self) -> None:
        self._steps: dict[tuple[str, tuple[Recorded, ...], Any], Recorded] = {}
        self.zero, self.one = self.step("input", (), S.Zero), self.step("input", (), S.One)

    def __call__(self, leaf: Any) -> Recorded:
        if isinstance(leaf, Recorded):
            return leaf
        return self.step("input", (), S(leaf) if isinstance(leaf, int | float) else leaf)

    def total(self, terms: Iterable[Recorded]) -> Recorded:
        kept = tuple([each for each in terms if each is not self.zero])
        return self.step("add", kept) if len(kept) > 1 else kept[0] if kept else self.zero

    def apply(self, op: str, operands: Sequence[Any], leaf: Any = None) -> Recorded:
        return self.step(op, tuple(map(self, operands)), leaf)

    def step(self, op: str, operands: tuple[Recorded, ...], leaf: Any = None) -> Recorded:
        """The result of exactly this operation."""
        if (found := self._steps.get(key := (op, operands, leaf))) is None:
            found = self._steps[key] = Recorded(self, op, operands, leaf)
            if not len(self._steps) % 1000:
                limits.check_terms(len(self._steps) // _STEPS_A_TERM)
        return found

    def behind(self, results: Iterable[Recorded]) -> list[Recorded]:
        """The steps that these results need, in the order of their making."""
        needed = set(results)
        for each in reversed(self._steps.values()):
            if each in needed:
                needed.update(each.operands)
        return list(filter(needed.__contains__, self._steps.values()))

    def program(self, outputs: Mapping[Any, Recorded], meanings: Mapping[Recorded, Hashable] | None = None) -> Program:
        """The program that has these outputs."""
        places = {each: at for at, each in enumerate(self.behind(outputs.values()))}
        place = places.__getitem__
        return Program(
            tuple(map(Step._make, [(each.op, tuple(map(place, each.operands)), each.leaf) for each in places])),
            {name: places[each] for name, each in outputs.items()},
            {places[each]: meaning for each, meaning in (meanings or {}).items() if each in places},
        )

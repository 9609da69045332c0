"""Short forms on a screen: each formula, then its new parts with their meanings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from sympy import N, Symbol

from symrel.notation import tree
from symrel.notation.numbers import Number, number_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.reporting.blocks import Block, Equation, Paragraph, named

#: of a derivation with more parts than this, only the head is shown
_MOST_PARTS, _HEAD = 30, 8
MEANING = "      "


class Listing:
    """Shows each part once. The `results` are shown in their own turn, and never as parts."""

    def __init__(self, results: Iterable[str] = (), digits: int = 10) -> None:
        self._results, self._digits = set(map(Symbol, results)), digits
        self._shown: dict[Symbol, str | None] = {}

    def __call__(self, name: str | Node, written: Written, value: Number = None) -> Iterator[Block]:
        left, body = named(name) if isinstance(name, str) else name, written.body
        is_number = body.op in ("number", "constant", "decimal", "truth")
        yield Equation(left, [body], None if value is None or is_number else number_tree(value, self._digits))
        # a rate of 0 changes the model
        if value is not None and body.op == "number" and not math.isclose(N(value), N(body.leaf)):
            yield Paragraph(["At the model's values, however, ", left, " is ", number_tree(value, self._digits), "."])
        new = self._new_parts(written)
        for symbol in new[: _HEAD if len(new) > _MOST_PARTS else None]:
            self._shown[symbol] = meaning = written.meanings.get(symbol)
            yield Equation(tree.name(symbol), [written.parts[symbol]], is_part=True)
            if meaning and not symbol.name.startswith("∂"):
                yield Paragraph(MEANING + meaning)
        if len(new) > _MOST_PARTS:
            yield Paragraph(
                f"  … and {len(new) - _HEAD:,} more parts. --short --json gives them all, and so does .parts in Python."
            )

    def _new_parts(self, written: Written) -> list[Symbol]:
        """In the order in which a reader meets them."""
        found, seen = [written.body], set(self._results)
        symbols = []
        for node in found:
            for symbol in tree.symbols_in(node):
                if symbol in written.parts and symbol not in seen:
                    seen.add(symbol)
                    if self._shown.get(symbol, "") != written.meanings.get(symbol):
                        symbols.append(symbol)
                        found.append(written.parts[symbol])
        return symbols

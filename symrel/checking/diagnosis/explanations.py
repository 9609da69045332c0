"""Looks for the fewest causes that account for the wrong cells of a table."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

from sympy import Symbol

from symrel.checking.diagnosis.fits import fitted_pairs, fitted_values
from symrel.checking.diagnosis.variants import variants
from symrel.checking.diagnosis.wrong_cells import relabelled, slips
from symrel.checking.diagnosis.wrong_formulas import Mistakes, inherited_cause, other_measures
from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.claim_values import Numbers, Setting
from symrel.checking.meaning.claimed_tables import Cell, ClaimedTable
from symrel.checking.meaning.context import Context
from symrel.checking.verdicts import (
    NEAR,
    RIGHT,
    Cause,
    Finding,
)
from symrel.errors import SymrelError, TooLarge
from symrel.notation import tree
from symrel.notation.numbers import magnitude, number_tree
from symrel.notation.tree import Node
from symrel.results.values import Value

_MOST_FITTED = 400  # cells that the search for causes looks at


@dataclass
class Explanation:
    """A way in which the numbers may have come about."""

    numbers: Numbers
    cells: Sequence[Cell]
    causes: list[Cause]
    change: Setting = field(default_factory=dict)

    def value(self, cell: Cell, more: Setting | None = None) -> Value:
        try:
            return self.numbers.estimate(cell.quantity, {**cell.setting, **self.change, **(more or {})})[0]
        except TooLarge:
            raise
        except (SymrelError, Infinite):
            return None

    def changed(self, symbol: Symbol, value: Fraction) -> Explanation:
        own = number_tree(Fraction(str(self.cells[0].setting.get(symbol, self.numbers.context.model.values[symbol]))))
        sides = Node("compare", (tree.name(symbol), number_tree(value)), ("=",))
        cause = Cause(
            "misprinted-parameter", ["The numbers were computed with ", sides, ", not ", own, "."], (symbol.name, value)
        )
        return Explanation(self.numbers, self.cells, [cause, *self.causes], {**self.change, symbol: value})


class Tables:
    """Remembers the misprints that it has found, since one often explains several tables."""

    def __init__(self) -> None:
        self.misprints: list[tuple[Symbol, Fraction]] = []
        self.numbers = cache(lambda context, overrides=(): Numbers(context, dict(overrides)))

    def sources(self, context: Context, cells: Sequence[Cell], mistakes: Mistakes) -> Iterator[Explanation]:
        """The model itself, each wrong formula that bears on the cells, and then the other measures."""
        yield Explanation(self.numbers(context), cells, [])
        used = {
            symbol
            for cell in cells
            for symbol in tree.symbols_in(cell.quantity)
            if context.is_measure(tree.name(symbol))
        }
        behind = used | {Symbol(each.name) for each in context.solution("explicit").catalogue.rewards(map(str, used))}
        bearing = [each for each in mistakes if each in behind or (used and each in context.kernel_symbols)]
        groups = [(each,) for each in sorted(bearing, key=lambda it: it not in used)[:6]]
        for group in [*groups, tuple(bearing)] if len(bearing) > 1 else groups:
            overrides = tuple((each, mistakes[each][1]) for each in group)
            yield Explanation(self.numbers(context, overrides), cells, [inherited_cause(group, mistakes)])
        for other in other_measures(context, cells[0].quantity) if len({cell.quantity for cell in cells}) == 1 else ():
            cause = Cause("other-measure", ["These are the values of ", other, "."])
            yield Explanation(self.numbers(context), [cell._replace(quantity=other) for cell in cells], [cause])
        printed = tuple({cell.quantity for cell in cells if cell.printed.text})  # a ranking would fit by chance
        for cause, variant in variants(context, Node("list", printed)) if printed else ():
            reading = Explanation(self.numbers(variant), cells, [cause])
            right = [it for it in cells if it.printed.status(reading.value(it)) == RIGHT]
            if 2 * len(right) > len(cells) and sum(it.printed.telling_digits for it in right) >= 3:
                yield reading
        if all(context.is_measure(cell.quantity) and 1 < cell.printed.value <= 100 for cell in cells):
            shares = [cell._replace(quantity=Node("mul", (tree.number(100), cell.quantity))) for cell in cells]
            if context.time not in cells[0].setting:
                yield Explanation(self.numbers(context), shares, [Cause("percent", ["The numbers are percentages."])])

    def known(self, sources: Sequence[Explanation]) -> Iterator[Explanation]:
        yield from sources
        for (symbol, value), source in itertools.product(self.misprints, sources):
            if symbol in _fittable(source):
                yield source.changed(symbol, value)
        for (one, other), source in itertools.product(itertools.combinations(self.misprints, 2), sources):
            if one[0] != other[0] and {one[0], other[0]} <= set(_fittable(source)):
                yield source.changed(*other).changed(*one)

    def _fitted(self, sources: Sequence[Explanation]) -> Iterator[Explanation]:
        for source in sources:
            for symbol in _fittable(source):
                for value in fitted_values(source.numbers, source.cells, {}, symbol, (len(source.cells) + 1) // 2):
                    yield source.changed(symbol, value)

    def _fitted_twice(self, sources: Sequence[Explanation]) -> Iterator[Explanation]:
        for source in sources:
            for change in fitted_pairs(source.numbers, source.cells, _fittable(source)):
                one, other = change.items()
                yield source.changed(*other).changed(*one)

    def explain(self, context: Context, sheet: ClaimedTable, finding: Finding, mistakes: Mistakes) -> None:
        assert finding.table is not None
        if len(sheet.cells) > _MOST_FITTED:
            sources = [Explanation(self.numbers(context), sheet.cells, [])]
        else:
            sources = list(self.sources(context, sheet.cells, mistakes))
        own = [
            each
            for each in sources
            if not any(it.kind in ("other-measure", "percent", "restart-all") for it in each.causes)
        ]
        outcomes: list[_Outcome] = []
        # A plain cause is tried before one that needs a fit, and the search ends once every cell is accounted for.
        stages = (self.known(sources), self.known(own), self._fitted(own), self._fitted_twice(own))
        for readings, fit in zip(stages, (False, True, True, True)):
            for reading in readings if len(sheet.cells) <= _MOST_FITTED or not outcomes else ():
                if not _is_borne_out(outcome := _outcome(sheet, reading, fit=fit), self.misprints):
                    continue
                outcomes.append(outcome)
                if not outcomes[-1].left and not outcomes[-1].patched:
                    break
            if any(not each.left and each.patched * (4 if fit else 10) <= len(sheet.cells) for each in outcomes):
                break
        best = min(outcomes, key=lambda each: (each.left, each.rough, each.patched + len(each.reading.causes)))
        if best.left * 2 > len(sheet.cells) and best.rough * 2 > len(sheet.cells):
            best = outcomes[0]
        self.misprints += [each for each in best.reading.change.items() if each not in self.misprints]
        finding.causes = best.causes
        cells = [
            it._replace(explained=value, remaining=cell.printed.status(value))
            for it, cell, value in zip(finding.table.cells, sheet.cells, best.values)
        ]
        finding.table = finding.table._replace(cells=cells)


def _fittable(reading: Explanation) -> list[Symbol]:
    """The parameters that have one value throughout the table."""
    model = reading.numbers.context.model
    tied = {member for each in model.constraints for member in each.members}
    return [it for it in model.values if it not in tied and len({cell.setting.get(it) for cell in reading.cells}) == 1]


@dataclass
class _Outcome:
    reading: Explanation
    causes: list[Cause]
    values: list[Value]
    #: cells that nothing accounts for; those of them that are not even close; and labels and typos that were needed
    left: int
    rough: int
    patched: int


def _outcome(sheet: ClaimedTable, reading: Explanation, *, fit: bool) -> _Outcome:
    cells = reading.cells
    values, moves = relabelled(sheet, cells, list(map(reading.value, cells)), reading if fit else None)
    found, left, typos = slips(sheet, cells, values)
    # an availability is close only if its complement is
    close = [
        at
        for at in left
        if (it := values[at]) and magnitude(it - cells[at].printed.value) < min(magnitude(it), magnitude(1 - it)) / 100
    ]
    if close:
        found.append(
            Cause("rough", [f"{_cells(len(close), len(cells))} within 1%, but not right to the printed digits."])
        )
    if len(left) > len(close):
        some = len(left) - len(close) < len(cells)
        found.append(
            Cause(
                "unexplained",
                [f"No cause was found for {len(left) - len(close)} of the cells." if some else "No cause was found."],
            )
        )
    return _Outcome(
        reading, [*reading.causes, *moves, *found], values, len(left), len(left) - len(close), len(moves) + typos
    )


def _is_borne_out(outcome: _Outcome, misprints: Sequence[tuple[Symbol, Fraction]]) -> bool:
    """A cause must give the printed digits, in half of the cells that it comes near, and enough to be no chance.

    A misprint that the digits of another table have proved needs only to bring this table near.
    """
    reading = outcome.reading
    if len(reading.causes) == len(reading.change) and set(reading.change.items()) <= set(misprints):
        return True
    statuses = [cell.printed.status(value) for cell, value in zip(reading.cells, outcome.values)]
    right = [cell.printed for cell, status in zip(reading.cells, statuses) if status == RIGHT]
    needed = 3 if any(each.kind == "other-measure" for each in reading.causes) else 2
    return len(right) >= statuses.count(NEAR) and sum(each.digits for each in right) >= needed


def _cells(count: int, total: int) -> str:
    return "The number is" if total == 1 else "One cell is" if count == 1 else f"{count} cells are"

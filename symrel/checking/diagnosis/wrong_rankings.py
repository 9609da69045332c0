"""A ranking of parameters by their elasticities, and the error that would give the claimed one."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction

from symrel.checking.diagnosis.explanations import Explanation, Tables
from symrel.checking.diagnosis.wrong_formulas import Mistakes
from symrel.checking.judging.counterexamples import described
from symrel.checking.meaning.claim_values import Setting
from symrel.checking.meaning.claimed_tables import Cell
from symrel.checking.meaning.context import Context
from symrel.checking.reading.printed import Printed
from symrel.checking.verdicts import FAILS, HOLDS, Cause, Finding
from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.numbers import magnitude
from symrel.notation.tree import Node


def judge_ranking(
    context: Context, subject: Node, names: Sequence[Node], at: Setting, tables: Tables, mistakes: Mistakes
) -> Finding:
    """By the size of the elasticities, at the model's values."""
    blank = Printed(Fraction(0), Fraction(1), "")
    cells = [Cell(row, 0, blank, tree.call("elasticity", subject, each), at) for row, each in enumerate(names)]
    numbers = tables.numbers(context)
    sizes = [numbers.estimate(cell.quantity, at)[0] for cell in cells]
    if None in sizes:
        raise Unsupported("an elasticity in the ranking has no value", "Leave that parameter out.")

    def disorder(reading: Explanation) -> list[int]:
        found = [magnitude(reading.value(cell)) for cell in cells]
        return [place for place, (a, b) in enumerate(itertools.pairwise(found)) if a < b * (1 - Fraction(1, 10**12))]

    readings = list(tables.known(list(tables.sources(context, cells, mistakes))))
    if not (wrong := disorder(readings[0])):
        pairs = zip(itertools.pairwise(names), itertools.pairwise(map(magnitude, sizes)))
        ties = [
            f"{one.leaf} and {other.leaf} tie" for (one, other), (a, b) in pairs if a <= b * (1 + Fraction(1, 10**12))
        ]
        return Finding(HOLDS, "; ".join(ties))
    point = numbers.model_at(at).values

    def order(reading: Explanation) -> Node:
        ranked = sorted(zip(names, cells), key=lambda pair: -magnitude(reading.value(pair[1])))
        return Node("compare", tuple(name for name, _ in ranked), (">",) * (len(names) - 1))

    # among few parameters, a cause that explains only part of the order may be chance
    best = min(readings, key=lambda each: len(disorder(each)))
    causes = list(best.causes) if 8 * len(disorder(best)) <= len(names) else []
    if causes and disorder(best):
        causes.append(Cause("ranking", ["Even so, the order would be ", order(best), "."]))
    causes.append(Cause("ranking", ["The model's order is ", order(readings[0]), "."]))
    first, second = (names[wrong[0] + each].leaf for each in (0, 1))
    example = described(context.model, point, magnitude(sizes[wrong[0]]), magnitude(sizes[wrong[0] + 1]))
    return Finding(FAILS, f"the elasticity by {first} is smaller in size than that by {second}", example, causes)

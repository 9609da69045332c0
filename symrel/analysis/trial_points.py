"""Points in a model's parameter space: small round numbers first, then numbers of very different sizes."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator

import sympy
from sympy import Expr, Rational, Symbol

from symrel.model.record import ModelRecord
from symrel.model.validation import is_sound


def sample_points(
    model: ModelRecord, count: int, groups: Iterable[Iterable[Symbol]] = ()
) -> Iterator[dict[Symbol, Expr]]:
    """Seeded, and each one valid for the model. The symbols of each further group get values that sum to 1."""
    generator = random.Random(0)
    sums = [(each.members, each.total) for each in model.constraints] + [(tuple(each), sympy.S.One) for each in groups]
    stages = {each for clock in model.clocks if clock.law for each in clock.law.whole_arguments}
    # beyond these, the formulas do not hold
    finite_means = [each for clock in model.clocks if clock.law for each in clock.law.mean_conditions()]
    found = 0
    for attempt in range(20 * count):
        spread = 0 if found < 4 else 1 if found < 12 else 3
        point = {}
        for each in model.parameters:
            size = generator.randint(1, 3 + attempt if attempt < 6 else 9) * Rational(10) ** generator.randint(
                -spread, spread
            )
            if each.symbol in stages:
                size = Rational(generator.randint(1, 4))
            elif each.range == "probability":
                size = Rational(generator.randint(1, 9), 10)
            elif each.range == "real":
                size *= generator.choice((1, -1))
            # where random values keep breaking the model's rules, stay near its own
            near = attempt > 4 * (found + 1) and each.value and generator.random() < 0.6
            point[each.symbol] = each.value if near else size
        for members, total in sums:
            shares = [generator.randint(1, 4) for _ in members]
            point |= {member: total * share / sum(shares) for member, share in zip(members, shares)}
        if all(each.xreplace(point).is_positive for each in finite_means) and is_sound(model, point):
            yield point
            found += 1
            if found == count:
                return

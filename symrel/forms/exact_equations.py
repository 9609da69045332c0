"""The equations with a fraction for each amount of a general clock, as the search for short forms needs them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Symbol

from symrel.algebra.field import Field
from symrel.derivation.amounts import Amount, Occupied
from symrel.derivation.equations import Earning, Equations
from symrel.domains.fractions import Fractions
from symrel.model.record import Reward
from symrel.process.exploration import STOP


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactEquations(Equations):
    #: the atoms of the amounts
    field: Field
    order: Mapping[Symbol, int]


def exact_equations(equations: Equations, fractions: Fractions) -> ExactEquations:
    """Rates stay as the model writes them."""

    def exact(point: int, amount: Amount) -> Any:
        return (
            fractions(amount) if isinstance(amount, Occupied) or not (equations.in_rates or point == STOP) else amount
        )

    def earned(point: int, reward: Reward) -> list[Earning]:
        found = equations.earned(point, reward)
        return [it._replace(amount=fractions(it.amount)) if isinstance(it.amount, Occupied) else it for it in found]

    steps = {point: [(j, exact(point, amount)) for j, amount in row] for point, row in equations.steps.items()}
    field, groups = fractions.field, [*equations.groups, *fractions.occupy.groups]
    order = {each: at for at, each in enumerate(field.generators) if each.is_Symbol}
    fields: dict[str, Any] = vars(equations) | {"steps": steps, "earned": earned, "groups": groups}
    return ExactEquations(**fields, field=field, order=order)

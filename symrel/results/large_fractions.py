"""The exact measures of a Markov chain in numbers that is large enough to be solved in floating point by default."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from symrel.algebra.graphs import distances
from symrel.derivation.deriving import Elimination
from symrel.derivation.merging import with_like_points_merged
from symrel.derivation.pipeline import Pipeline
from symrel.domains.exact_numbers import ExactNumbers, ParameterValues
from symrel.model.record import Reward
from symrel.model.standard import is_variance
from symrel.numerics.balls import Quadrature


class Effort(NamedTuple):
    """How far a fraction is sought: in so many states, and for so much work once like states are merged.

    With m states in layers of w, an elimination has about m w² steps, on numbers whose length grows as m.
    """

    states: float
    work: float


#: for a fraction that is asked for, minutes; and for one that only comes with a value, a second or two
FULL, SLIGHT = Effort(float("inf"), 2e10), Effort(5000, 1e8)


def large_fractions(pipeline: Pipeline, rewards: Sequence[Reward], effort: Effort) -> dict[str, Expr]:
    """Each of these measures, which one elimination gives; or none, if that is beyond the effort."""
    if len(pipeline.model.states) > effort.states:
        return {}
    equations = pipeline.equations(rewards[0])
    if not all(isinstance(each, sympy.Rational) for each in equations.inputs(rewards)):
        return {}
    domain = ExactNumbers(ParameterValues({}), Quadrature(0))
    equations = equations.without(domain.is_zero)
    if not is_variance(rewards[0]):
        equations = with_like_points_merged(equations, rewards, within=False)
    size = len(equations.steps)
    if size**4 > effort.work * max(distances(equations.graph(), [equations.base]).values()) ** 2:
        return {}
    found = Elimination(equations, rewards, domain).results()
    return {each.name: sympy.oo for each in rewards} | {
        name: sympy.Rational.from_coprime_ints(int(each.p), int(each.q)) for name, each in found.items()
    }

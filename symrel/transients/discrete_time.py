"""A measure after n steps: its generating function, its formula in n, and its values.

Read as rates, the same probabilities give the Laplace transform f*(s) = Σ f(n)/(1 + s)ⁿ⁺¹. So a term tᵏ exp(−rt) of
the continuous solution is n(n − 1)…(n − k + 1)(1 − r)ⁿ⁻ᵏ here, and an integral over (0, t] is a sum over n steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy
import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.algebra.partial_fractions import Pole
from symrel.clocks.resolvent import VARIABLE, applied
from symrel.errors import InvalidInput
from symrel.large_chains.step_matrix import StepMatrix
from symrel.model.record import ModelRecord, Parameter, Reward
from symrel.model.states import State, Transition
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, Process


def discounted(model: ModelRecord, reward: Reward, z: Symbol) -> ModelRecord:
    """The model that goes on after each step with probability z. Its total reward is Σ f(n) zⁿ."""
    end, stop = len(model.states), reward.until or NONE
    steps = [step._replace(rate=z * step.rate) for step in model.transitions]
    steps += [Transition(state, end, 1 - z) for state in range(end) if state not in stop]
    return replace(
        model,
        parameters=(*model.parameters, Parameter(z.name, z, range="probability")),
        states=(*model.states, State("end", "down")),
        transitions=tuple(steps),
        measures={reward.name: reward._replace(until=stop | {end})},
    )


def sequence_of(pole: Pole, n: Symbol, root: Symbol, write: Callable[[Ratio], Node]) -> Node:
    """The function of n whose transform is this pole."""
    if pole.degree > 1:
        return to_tree(applied(pole, lambda k, rate: _falling(n, k) * (1 - rate) ** (n - k), root))
    k, ratio = pole.order - 1, 1 + pole.factor.field.generator(VARIABLE) - pole.factor
    return tree.product([geometric(write(ratio), n, k)], [tree.number(math.factorial(k))])


def geometric(ratio: Node, n: Symbol, k: int) -> Node:
    """n(n − 1)…(n − k + 1) ratioⁿ⁻ᵏ. With a ratio of 0, that is k! at n = k and 0 elsewhere."""
    if ratio == tree.ZERO:
        is_k = Node("compare", (tree.name(n), tree.number(k)), ("=",))
        only = Node("cases", (tree.ONE, is_k, tree.ZERO, Node("truth", (), True)))
        return tree.product([tree.number(math.factorial(k)), only])
    *factors, exponent = (tree.total([tree.name(n), tree.number(-each)]) for each in range(k + 1))
    return tree.product(factors if ratio == tree.ONE else [*factors, Node("pow", (ratio, exponent))])


def _falling(n: Symbol, k: int) -> Expr:
    return sympy.Mul(*(n - each for each in range(k)))


def require_steps(times: Sequence[Fraction]) -> None:
    if broken := [each for each in times if each.denominator != 1]:
        raise InvalidInput(f"time is discrete, and {float(broken[0]):g} is no number of steps", "Give whole numbers.")


def stepped_values(
    process: Process, reward: Reward, times: Sequence[Fraction], *, cumulative: bool
) -> list[tuple[float, float]]:
    """Each value with its error, for a process in numbers. A total is over the first n steps."""
    require_steps(times)
    places = {node: at for at, node in enumerate(process.arcs)}
    arcs, earned = [], numpy.zeros(len(places))
    for node, at in places.items():
        leaving = process.arcs[node]
        arcs += [(at, places.get(arc.target), float(arc.weight)) for arc in leaving]
        arcs.append((at, at, max(float(1 - sympy.Add(*(arc.weight for arc in leaving))), 0.0)))
        counted = (arc.weight * reward.counts.get(arc.origin, 0) for arc in leaving if arc.origin is not None)
        earned[at] = float(sympy.Add(reward.times.get(process.states[node], 0), *counted))
    matrix, found = StepMatrix(len(places), arcs), []
    start = numpy.array([float(process.initial.get(node, 0)) for node in places])
    for steps in map(int, times):
        gain, loss = (
            float(start @ matrix.applied(each, steps, summed=cumulative)) if each.any() else 0.0
            for each in (earned.clip(0), (-earned).clip(0))
        )
        found.append((gain - loss, (gain + loss) * matrix.error(steps)))
    return found

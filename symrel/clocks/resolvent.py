"""Where a process is at time t inside a region, as partial fractions of the resolvent (s − T)⁻¹."""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy
from sympy import Expr, Symbol

from symrel.algebra.elimination import eliminate
from symrel.algebra.field import Field, Ratio
from symrel.algebra.graphs import reachable
from symrel.algebra.partial_fractions import Pole, coefficients, partial_fractions
from symrel.notation.functions import SumOverRoots
from symrel.process.exploration import STOP, Process
from symrel.process.regions import Region, exit_rate

#: (k, r) -> what a linear operation makes of t^k exp(−rt)
Functional = Callable[[int, Expr], Expr]
VARIABLE = sympy.Dummy("s")


def resolvent(process: Process, region: Region, start: int, field: Field) -> dict[int, Ratio]:
    """The transform of the probability of being at each place, over the arcs that keep all the start's clocks."""
    s = field.generator(VARIABLE)
    running = process.running[region.nodes[start]]
    graph: dict[int, dict[int, Ratio]] = {place: {} for place in range(len(region.nodes))}
    for source, target, arc in region.inner:
        if arc.carried == running:
            graph[source][target] = field(arc.weight) + graph[source].get(target, 0)
    steps = {STOP: [(start, field(1))]}
    for place in reachable(graph, [start]):
        lost = s + exit_rate(process, region.nodes[place]) - sum(graph[place].values())
        steps[place] = [*graph[place].items(), (STOP, lost)]
    times = eliminate(steps, field.total, STOP).weights(field(1))
    return {place: times[place] for place in steps if place != STOP and times[place]}


def poles_of(transform: Ratio) -> dict[Pole, Ratio]:
    return partial_fractions(transform, transform.field.place(VARIABLE))


def decay_rate(pole: Pole) -> Expr:
    """r, of a pole at −r."""
    return sympy.expand((pole.factor - pole.factor.field.generator(VARIABLE)).expr())


def applied(pole: Pole, functional: Functional, root: Symbol) -> Expr:
    """The functional of the function of time whose transform is this pole."""
    if pole.degree == 1:
        return functional(pole.order - 1, decay_rate(pole)) / math.factorial(pole.order - 1)
    # in the decay rate r = −s, with a leading coefficient of 1 or −1 left as it is
    parts = coefficients(pole.factor, pole.factor.field.place(VARIABLE))
    in_rate = [(-1) ** (power + pole.degree) * each.expr() for power, each in enumerate(parts)]
    polynomial = sympy.Add(*(each * root**power for power, each in enumerate(in_rate)))
    body = _residue(pole, (-1) ** pole.degree * polynomial, functional, root)
    if pole.degree == 2:
        discriminant = sympy.expand(in_rate[1] ** 2 - 4 * in_rate[2] * in_rate[0])
        if not discriminant.is_negative:
            return _over_two_roots(pole, body, in_rate, sympy.sqrt(discriminant), functional, root)
    return SumOverRoots(body, root, polynomial)


def _residue(pole: Pole, factor: Expr, functional: Functional, root: Symbol) -> Expr:
    """Of s^power F(s)/factor(s)^order at s = −root, where F(−r) is the functional of exp(−rt)."""
    step = sympy.Dummy()
    slopes = [(-1) ** j * factor.diff(root, j) / math.factorial(j) for j in range(1, pole.order + 1)]
    rest = (step - root) ** pole.power / sympy.Add(*(each * step**j for j, each in enumerate(slopes))) ** pole.order
    series = [rest.diff(step, j).xreplace({step: sympy.S.Zero}) / math.factorial(j) for j in range(pole.order)]
    return sympy.Add(*(each * functional(k, root) / math.factorial(k) for k, each in enumerate(reversed(series))))


def _over_two_roots(
    pole: Pole, body: Expr, in_rate: list[Expr], radical: Expr, functional: Functional, root: Symbol
) -> Expr:
    slow, fast = ((-in_rate[1] + sign * radical) / (2 * in_rate[2]) for sign in (-1, 1))
    if pole.order > 1:
        return body.xreplace({root: slow}) + body.xreplace({root: fast})
    term = (-root) ** pole.power * functional(0, root)
    return (term.xreplace({root: slow}) - term.xreplace({root: fast})) / radical

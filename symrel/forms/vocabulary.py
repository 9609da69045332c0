"""Tells the search which quantities a reader can name: rates, chances, transforms, weights and mean times."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from functools import partial

import sympy
from sympy import Expr, S

from symrel.algebra.elimination import Reduction
from symrel.algebra.field import Field
from symrel.algebra.products import Factor, Product
from symrel.clocks.occupancy import as_amount, is_special
from symrel.clocks.races import Race, proportional_hazards
from symrel.derivation.equations import Equations
from symrel.forms.form_layout import LaidOutPart
from symrel.forms.identities import Identities
from symrel.forms.words import NUMBERED, PartLabel, Words, listing
from symrel.kernel.stays import time_reward
from symrel.model.record import ModelRecord
from symrel.notation.expressions import to_tree
from symrel.notation.functions import SumOverRoots, Transform
from symrel.notation.names import name_parts, text_name
from symrel.notation.text import as_text
from symrel.process.exploration import STOP
from symrel.process.regions import exit_rate, region_of


def shorthand(model: ModelRecord, identities: Identities) -> list[LaidOutPart]:
    """What the model's `let` names."""
    found = []
    for symbol, expr in model.shorthand.items():
        is_formula = isinstance(expr, Expr) and expr.free_symbols and not expr.is_Symbol
        if symbol not in model.fixed and is_formula and (value := identities(expr)):
            found.append(LaidOutPart(value, PartLabel(symbol.name, "", "shorthand of the model")))
    return found


def name_points(identities: Identities, words: Words, equations: Equations, *, laws: bool) -> dict[int, Product]:
    """Names what each point has before any is taken out. It returns their total weights."""
    process, totals = equations.process, {}
    for point, steps in equations.steps.items():
        terms: dict[int, list[Product]] = {}
        for target, amount in steps:
            terms.setdefault(target, []).append(identities(amount))
        weights = {target: identities.total(each) for target, each in terms.items()}
        totals[point] = total = identities.total(weights.values())
        if point == STOP or not total:
            continue
        alone = not equations.merged and equations.in_rates and len(region_of(process, point).nodes) == 1
        if point in equations.timed:
            identities.label(total, partial(words.exit, point, 0, loops=True))
        elif equations.in_rates and process.running[point]:
            _name_clocks(identities, words, point, laws=laws)
            for amount, _, state, _ in equations.earned(point, time_reward(process)):
                identities.label(identities(amount), partial(words.stay, point, state, alone=alone))
        for target, weight in weights.items():
            if point in equations.timed:
                identities.label(weight, partial(words.flow, point, target, 0))
            identities.label(weight / total, partial(words.step, point, target, alone=alone and target != STOP))
    _record_shared_rates(identities, equations)
    return totals


def _name_clocks(identities: Identities, words: Words, point: int, *, laws: bool) -> None:
    process = words.equations.process
    for node in region_of(process, point).nodes:
        rate = sympy.expand(exit_rate(process, node))
        if rate.is_Add:
            identities.label(identities(rate), partial(words.other_events, node))
        if laws and len(process.running[node]) > 1:
            _name_hazards(identities, words, node)
        if len(process.running[node]) == 1:
            (clock,) = process.running[node]
            race = Race(process.model, [clock], laws=laws)
            if rate != 0:
                identities.label(
                    identities(as_amount(identities.field, race.moment(clock, 0, rate))),
                    partial(words.transform, node, clock),
                )
            identities.label(
                identities(as_amount(identities.field, race.moment(clock, 1, S.Zero))), partial(words.mean, clock)
            )


def _name_hazards(identities: Identities, words: Words, node: int) -> None:
    """Where the hazards of racing clocks are proportional, their coefficients act as rates."""
    clocks, t = sorted(words.equations.process.running[node]), sympy.Dummy()
    laws = [words.model.clocks[each].law for each in clocks]
    if found := proportional_hazards(laws, t):
        coefficients = [
            identities(sympy.Mul(*(it for it in sympy.Mul.make_args(each) if not (it**-1).is_Add))) for each in found[0]
        ]
        for clock, coefficient in zip(clocks, coefficients):
            identities.customary.setdefault(coefficient, words.hazard(clock))
        identities.customary.setdefault(identities.total(coefficients), words.hazards(node))


def _record_shared_rates(identities: Identities, equations: Equations) -> None:
    """Where two exit rates have several terms in common, each is that sum plus the rest."""
    linear = [it for it in identities.sums if it.poly is not None and it.rank[1] == 1]
    sums = {tuple(identities.monomials(it.poly)): None for it in linear}
    for point in (each for each in equations.steps if each in equations.timed):
        terms = [identities(it) for _, rate in equations.steps[point] for it in sympy.Add.make_args(rate)]
        sums |= {tuple(terms): None} if len({it.shape for it in terms}) == len(terms) else {}
    pairs = itertools.combinations(list(sums)[:24], 2)
    shared = {frozenset(group): group for one, other in pairs if len(group := [it for it in one if it in other]) > 1}
    for members, group in sorted(shared.items(), key=lambda pair: -len(pair[0])):
        for own in (each for each in sums if members < set(each)):
            identities.total([identities.total(group), *(it for it in own if it not in members)])


def name_removals(identities: Identities, words: Words, derivation: Reduction, totals: Mapping[int, Product]) -> None:
    """Names the weights of each row as it is taken out, and records each as what the others leave."""
    for point, through, weights, total, loops, shares in derivation.removals:
        if point == STOP:
            continue
        if len(weights) > 1:
            identities.label(total, partial(words.exit, point, through))
        if loops:
            identities.label(loop := identities.total(loops), partial(words.flow, point, point, through))
            identities.total([totals[point], -loop])
            identities.total([totals[point], *(-each for each in loops)])
        for target, weight in weights.items():
            identities.label(weight / total, partial(words.branch, point, target, through, returns=bool(loops)))
            identities.label(weight, partial(words.flow, point, target, through))
            if 1 < len(weights) < 4 and any(it.rank[0] > 2 for it in weight.powers):
                identities.total([total, *(-other for j, other in weights.items() if j != target)])
        for source, inflow, value, passed in shares:
            identities.label(inflow, partial(words.flow, source, point, passed))
            identities.label(value, partial(words.share, source, point, passed | through))


def name_weights(identities: Identities, words: Words, weights: Mapping[int, Product], base: int) -> None:
    """Each against the base, and against the points that lead to it."""
    pairs = [(base, point) for point in weights]
    pairs += [(source, target) for source, steps in words.equations.steps.items() for target, _ in steps]
    for source, point in pairs:
        if point != STOP and weights[source]:
            identities.label(weights[point] / weights[source], partial(words.weight, point, source))


def by_form(
    model: ModelRecord, field: Field, letters: Mapping[str, str], other: str, factor: Factor
) -> PartLabel | None:
    """What a factor is by its form alone: a sum of parameters, or a function that a clock brings."""
    if factor.atom is not None:
        return _of_atom(model, other, factor.atom)
    if factor.poly is None or factor.rank[1] > 1 or min(factor.poly.coeffs()) < 0 or not any(factor.poly.monoms()[-1]):
        return None
    known = {each.symbol: each for each in model.parameters}
    symbols = [field.generators[at] for at in field.used(factor.poly)]
    if not all(each in known for each in symbols) or max(factor.poly.coeffs()) > 9:
        return None
    times = [int(each) for each in factor.poly.coeffs()]
    names = [name_parts(each.name) for each in symbols]
    first = next((name_parts(it.name)[0] for it in model.parameters if name_parts(it.name)[1]), None)
    alike = all(base == first and len(index) == 1 for base, index, *_ in names)
    index = "".join(name[1] * count for name, count in zip(names, times))
    abouts = [known[each].about or text_name(each.name) for each in symbols]
    terms = [about if count == 1 else f"{count} × {about}" for about, count in zip(abouts, times)]
    meaning = f"sum of {listing(terms)}"
    return PartLabel(letters["rates"], index, meaning) if alike else PartLabel(other, NUMBERED, meaning)


def _of_atom(model: ModelRecord, other: str, atom: Expr) -> PartLabel | None:
    transform = atom if isinstance(atom, Transform) else -atom
    if isinstance(transform, Transform):
        letter, order, at = transform.args
        name = next(each.name for each in model.clocks if each.letter == letter)
        weight = f"t^{order} " if order > 1 else "t " if order else ""
        meaning = f"mean of {weight}exp(−rt) over the time t of {name}, at r = {as_text(to_tree(at, model.order))}"
    elif atom.has(SumOverRoots):
        meaning = "sum over the decay rates of the states that a clock runs through"
    elif isinstance(atom, sympy.Integral) or is_special(atom):
        meaning = "integral over the time for which the clocks run"
    elif isinstance(atom, sympy.exp):
        meaning = "chance that no event at these rates occurs in this time"
    elif isinstance(atom, sympy.gamma):
        meaning = "factor of the clocks' mean times that their shape gives"
    elif any(each.is_Pow and each.exp == S.Half for each in sympy.preorder_traversal(atom)):
        meaning = "term in the decay rates of the states that a clock runs through"
    else:
        return None
    return PartLabel(other, NUMBERED, meaning)

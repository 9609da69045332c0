"""Which parts of a formula get names: what recurs, integrals, and what makes a line too long or too deep."""

from __future__ import annotations

import math
from collections.abc import Iterator

from symrel.algebra.products import Factor, Product
from symrel.forms.form_layout import Compound, FormLayout, LaidOutPart, Placed, Unwritable
from symrel.forms.plain_fraction import reads_better_named
from symrel.forms.trials import FormTrials, Trial, better, cost_of, is_large, symbols_in, with_part

_LINE = 20  # symbols in one formula, past which a part is named even if it is used once
_DEPTH = 2  # of fractions in fractions, likewise


class Naming:
    def __init__(self, trials: FormTrials) -> None:
        self._trials = trials

    def of_recurring(self, best: Trial) -> Trial | None:
        """Gives real names to what recurs, the outermost first."""
        decided: set[Factor] = set()
        while recurring := [it for it in _recurring(best.layout) if it not in decided]:
            layout, choices = best.layout, [best.layout.choice]
            for factor in recurring if is_large(layout) else recurring[:1]:
                decided.add(factor)
                if parts := self._fitting(factor, layout)[: 1 if len(layout.products) > 40 else 2]:
                    choices = [with_part(choices[0], factor, each) for each in parts]
            trials = (self._trials.tried(best.target, it, sharing=True) for it in choices if it is not layout.choice)
            best = min(filter(None, trials), key=cost_of, default=best)
        real = self._trials.tried(best.target, best.layout.choice)
        return real if real is None or is_large(real.layout) else self._with_products(self._without_needless(real))

    def _fitting(self, factor: Factor, layout: FormLayout) -> list[LaidOutPart]:
        """Parts through which the factor can be written, first those that leave least beside them."""

        def leftover(value: Product) -> float:
            scaled = layout.resolved(value)
            power = scaled.powers.get(factor, 0)
            if abs(power) != 1:
                return math.inf
            uses = (each.times(scaled, -each.powers[factor] * power) for each in layout.uses[factor])
            return layout.estimate(scaled) + sum(map(layout.estimate, uses))

        try:
            labels = self._trials.nameable(factor)
            return [LaidOutPart(each, labels[each]()) for each in sorted(labels, key=leftover)[:2]]
        except Unwritable:
            return []

    def _without_needless(self, best: Trial) -> Trial:
        for factor, part in list(best.layout.choice.parts.items()):
            choice, placed = best.layout.choice, best.layout.parts.get(part)
            is_customary = part.value in self._trials.identities.customary
            is_kept = is_customary and sum(part in each.powers for each in best.layout.products) > 1
            if placed and part.label.subscript and placed.cost < 6 and not is_kept:
                parts = {it: each for it, each in choice.parts.items() if it is not factor}
                best = better(best, self._trials.tried(best.target, choice._replace(parts=parts)), margin=-0.2)
        return best

    def _with_products(self, best: Trial) -> Trial:
        """Names for products that recur, such as λ/μ."""
        layout, gains = best.layout, dict[Product, float]()
        present = {it for each in layout.products for it in each.powers} | layout.choice.parts.keys()
        known = {each.value: each for each in self._trials.known}
        for value in (each for each in (*known, *self._trials.identities.ratios) if each.powers.keys() <= present):
            try:
                resolved = layout.resolved(value)
            except Unwritable:
                continue
            uses, symbols = (
                sum(resolved.powers.keys() <= it.powers.keys() for it in layout.products),
                symbols_in(resolved),
            )
            if resolved.powers and (gain := uses * (symbols - 1) - (symbols / 2 if value in known else symbols)) > 0:
                gains[value] = gain
        for value in sorted(gains, key=lambda each: -gains[each])[:3]:
            part, choice = (
                known.get(value) or LaidOutPart(value, self._trials.identities.ratios[value]()),
                best.layout.choice,
            )
            best = better(
                best, self._trials.tried(best.target, choice._replace(products=(*choice.products, part))), 0.5
            )
        return best

    def _with_long_atoms_named(self, best: Trial) -> Trial:
        """An integral is a part, unless it is the whole formula."""
        choice = best.layout.choice
        for formula in _formulas(best):
            for factor in (it.factor for it in _sums_in(formula) if _is_long(it) and it.cost < formula.cost - 1):
                for part in [] if factor in choice.parts else self._fitting(factor, best.layout)[:1]:
                    choice = with_part(choice, factor, part)
        return (choice is not best.layout.choice and self._trials.tried(best.target, choice)) or best

    def in_lines(self, best: Trial, *, is_followed: bool) -> Trial:
        """Breaks a formula that is too long or too deep for one line into parts, where that costs little."""
        best, tried = self._with_long_atoms_named(best), set[Factor]()
        while len(tried) < (6 if is_large(best.layout) else 16):
            below = (it for it, power in best.body.factors if power < 0 and isinstance(it, Compound) and it.cost > 4)
            breaks = [(-1.0, it.factor) for it in below if is_followed]
            breaks += [each for formula in _formulas(best) for each in _breaks(formula)]
            breaks = [it for it in breaks if it[1] not in tried and self._trials.may_be_named(it[1])]
            if not breaks:
                break
            factor = min(breaks, key=lambda pair: pair[0])[1]
            tried.add(factor)
            for part in [] if factor in best.layout.choice.parts else self._fitting(factor, best.layout)[:1]:
                best = better(best, self._trials.tried(best.target, with_part(best.layout.choice, factor, part)), -1.5)
        return best


def _formulas(trial: Trial) -> list[Placed]:
    return [trial.body, *filter(None, trial.layout.parts.values())]


def _breaks(formula: Placed) -> Iterator[tuple[float, Factor]]:
    """The sums whose name would make a long or deep formula readable, each with how badly it suits."""
    depth = _depth(formula) if formula.cost < 8 * _LINE else 0  # a longer one is broken for its length first
    for inner in _sums_in(formula) if formula.cost > _LINE or depth > _DEPTH else ():
        if inner.cost <= formula.cost - 3:
            misfit = abs(inner.cost - formula.cost * 0.6)
            if depth > _DEPTH and _depth(formula, inner) < depth:
                yield misfit / 10 + (1 if _is_term(inner, formula) else 0), inner.factor
            elif formula.cost > _LINE and inner.cost >= 5 and not _is_term(inner, formula):
                yield misfit, inner.factor


def _recurring(layout: FormLayout) -> list[Factor]:
    """The factors that a name would shorten, the longest first."""
    found = (it for it, uses in layout.uses.items() if (len(uses) - 1) * (layout.weight(it) - 1) > 1)
    return sorted((it for it in found if it not in layout.choice.parts), key=layout.weight, reverse=True)


def _depth(placed: Placed, named: Compound | None = None) -> int:
    """Of fractions in fractions, if `named` had a name."""
    sums = (each for each, _ in placed.factors if isinstance(each, Compound) and each is not named)
    inner = [_depth(it, named) for each in sums for it in each.operands]
    return max(inner, default=0) + (placed.number.denominator > 1 or any(power < 0 for _, power in placed.factors))


def _is_long(compound: Compound) -> bool:
    return compound.node is not None and reads_better_named(compound.node)


def _is_term(inner: Compound, formula: Placed) -> bool:
    """Does it stand in a sum with no brackets of its own?"""
    terms = (it for each in _sums_in(formula) if each.node is None for it in each.operands)
    return any(len(it.factors) == 1 and it.factors[0][0] is inner and it.factors[0][1] == 1 for it in terms)


def _sums_in(placed: Placed) -> Iterator[Compound]:
    for each, _ in placed.factors:
        if isinstance(each, Compound) and (each.operands or each.cost > 1):
            yield each
            for operand in each.operands:
                yield from _sums_in(operand)

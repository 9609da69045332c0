"""A measure as a ratio of two sums over the points, each found from several base states and in both directions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from sympy import Expr, S

from symrel.algebra.elimination import Reduction, eliminate
from symrel.algebra.products import ONE, Product
from symrel.derivation.equations import Earning, Equations
from symrel.forms.exact_equations import ExactEquations
from symrel.forms.identities import Identities, Term
from symrel.forms.vocabulary import by_form, name_points, name_removals, name_weights
from symrel.forms.words import PartLabel, Words
from symrel.kernel.stays import time_reward
from symrel.model.record import Reward
from symrel.process.exploration import STOP

_BELOW = "0"  # the mark of a denominator
_WORK = 45  # bases × points


class _Column(NamedTuple):
    """The terms of a sum Σ x_j r_j. `what` it adds up is `plain` if that is time in states or steps, unweighted."""

    what: str
    terms: list[tuple[int, Earning]]
    plain: bool


class _Base(NamedTuple):
    derivation: Reduction
    #: the point of weight 1
    point: int
    weights: dict[int, Product]


class Sums:
    def __init__(
        self, equations: ExactEquations, closed_forms: Callable[[Expr], Expr | None], *, long_run: bool, laws: bool
    ) -> None:
        self.equations, self._long_run = equations, long_run
        self.words = words = Words(equations, long_run=long_run)
        plain = partial(by_form, words.model, equations.field, words.letters, words.letter("other"))
        self.identities = identities = Identities(equations.field, equations.order, plain, closed_forms)
        self._totals = name_points(identities, words, equations, laws=laws)
        self._bases = [self._from(point) for point in _bases(equations)]
        self._known: dict[tuple[int, tuple[tuple[int, Earning], ...]], list[Product]] = {}
        self._below = [self._denominators(at) for at in range(len(self._bases))]
        self._known_to_all = dict(self._known)

    def _from(self, point: int) -> _Base:
        identities, equations = self.identities, self.equations
        steps = {i: [(j, identities(amount)) for j, amount in row] for i, row in equations.steps.items()}
        base = point if self._long_run else STOP
        derivation = eliminate(steps, identities.total, base, last=None if point == base else point)
        weights = derivation.weights(ONE)
        weights = {each: weight / weights[point] for each, weight in weights.items()}
        name_weights(identities, self.words, weights, point)
        name_removals(identities, self.words, derivation, self._totals)
        return _Base(derivation, point, weights)

    def _column(self, reward: Reward) -> _Column:
        points = (each for each in self.equations.steps if each != STOP)
        terms = [
            (point, it) for point in sorted(points) for it in self.equations.earned(point, reward) if it.weight != 0
        ]
        plain = all(it.weight == 1 and (it.state, it.transition) != (None, None) for _, it in terms)
        return _Column(self.words.reward(reward), terms, plain)

    def _rest_of(self, reward: Reward) -> Reward:
        """Time less the reward."""
        rest = {at: 1 - reward.times.get(at, S.Zero) for at in range(len(self.words.model.states))}
        return Reward(f"time without {reward.name}", {at: each for at, each in rest.items() if each != 0})

    def _denominators(self, at: int) -> list[Product]:
        identities, equations, base = self.identities, self.equations, self._bases[at]
        if not self._long_run:
            ends = [(j, Earning(it)) for j, steps in equations.steps.items() for end, it in steps if end == STOP]
            column = _Column(f"number of arrivals at {self.words.state(STOP)}", ends, plain=False)
            return [self._forwards(identities, column, base, _BELOW), base.weights[STOP]]
        found = self._sums(identities, self._column(time_reward(equations.process)), at, _BELOW)
        works = {at: S.One for at, state in enumerate(self.words.model.states) if state.works}
        up, down = (
            self._sums(identities, self._column(each), at, mark)
            for each, mark in ((Reward("up", works), "up"), (self._rest_of(Reward("up", works)), "down"))
        )
        return found + [identities.total(pair) for pair in zip(up, down)]

    def _sums(self, identities: Identities, column: _Column, at: int, mark: str) -> list[Product]:
        """By the weights of the points, and by taking out one point after another. Equal, unless too long to expand."""
        key, base = (at, tuple(column.terms)), self._bases[at]
        if key not in self._known:
            self._known[key] = [
                self._forwards(identities, column, base, mark),
                self._backwards(identities, column, base),
            ]
        return self._known[key]

    def _forwards(self, identities: Identities, column: _Column, base: _Base, mark: str) -> Product:
        def observe(term: Term) -> None:
            identities.mean(term.value, partial(self._meanings, column, base, term, mark))

        terms = [
            Term(base.weights[point] * identities(it.amount) * identities(it.weight), (place,))
            for place, (point, it) in enumerate(column.terms)
        ]
        if not self._long_run and len(terms) > 2:
            # states that fail at one rate bring the same sum into the numerator and the denominator
            for key in (self._ending_rate, lambda _, earning: earning.amount):
                groups: dict[Hashable, list[Term]] = {}
                for source, term in zip(column.terms, terms):
                    groups.setdefault(key(*source), []).append(term)
                if 1 < len(groups) < len(terms):
                    identities.total_in_groups(groups.values(), observe)
        return identities.total_of(terms, observe)

    def _ending_rate(self, point: int, _: Earning) -> Hashable:
        return frozenset(amount for target, amount in self.equations.steps[point] if target == STOP)

    def _meanings(
        self, column: _Column, base: _Base, term: Term, mark: str
    ) -> Iterator[tuple[Product, Callable[[], PartLabel]]]:
        """A partial sum, per unit of the weight of any point."""
        if any(column.terms[at][0] == STOP for at in term.sources) and len(term.sources) < len(column.terms):
            return
        words, chosen = self.words, [column.terms[at] for at in sorted(term.sources)]
        points = sorted({point for point, _ in chosen} - {STOP})
        if not points:
            return
        states = sorted({it.state for _, it in chosen if it.state is not None})
        steps = sorted({it.transition for _, it in chosen if it.transition is not None})
        alike = [(j, it) for j, it in column.terms if it.state in states or it.transition in steps]
        begun = f" in the stays that begin in {words.states(points, 'or')}"
        if len(chosen) == len(column.terms):
            what = column.what
        elif column.plain and not self.equations.merged and len(alike) == len(chosen):
            what = words.sources(states, steps)
        elif sum(point in points for point, _ in column.terms) == len(chosen):
            what = column.what + begun
        elif column.plain and sum(point in points for point, _ in alike) == len(chosen):
            what = words.sources(states, steps) + begun
        else:
            return
        is_whole = len(chosen) == len(column.terms)

        def label(point: int, *, per_entry: bool) -> PartLabel:
            found = words.part_of_sum(what, points, point, per_entry=per_entry)
            if is_whole and mark == _BELOW:
                return found._replace(letter=words.letters["below"], subscript=mark if self._long_run else "F")
            return found._replace(letter=words.letters["above"], subscript=mark) if is_whole else found

        for point in dict.fromkeys([base.point, *points[:3], *list(base.weights)[:6]]):
            if weight := base.weights[point]:
                yield term.value / weight, partial(label, point, per_entry=False)
                if point in self.equations.timed and self._totals[point]:
                    yield term.value / (weight * self._totals[point]), partial(label, point, per_entry=True)

    def _backwards(self, identities: Identities, column: _Column, base: _Base) -> Product:
        earned: dict[int, list[Product]] = {}
        for point, it in column.terms:
            earned.setdefault(point, []).append(identities(it.amount) * identities(it.weight))
        derivation, words, what = base.derivation._replace(total=identities.total), self.words, column.what
        folded = derivation.folded(earned)
        for point, through, _, total, *_ in derivation.removals:
            if reward := folded.get(point):
                identities.label(reward / total, partial(words.passage, what, point, through))
                identities.label(reward, partial(words.visit, what, point, through, per_entry=False))
                if point in self.equations.timed:
                    per_entry = partial(words.visit, what, point, through, per_entry=True)
                    identities.label(reward / self._totals[point], per_entry)
        return folded[derivation.base] * base.weights[derivation.base]

    def ratios(self, reward: Reward, mark: str, per: Reward | None = None) -> tuple[Identities, list[Product]]:
        """Equal products for the reward per unit of time, or of the reward `per`; and the identities that they need."""
        identities, column, found = self.identities.copy(), self._column(reward), list[Product]()
        splits: list[tuple[Product, Product]] = []
        self._known = dict(self._known_to_all)
        is_first = reward.name == "availability" or not self._long_run
        is_most = not reward.counts and 2 * len(reward.times) >= len(self.words.model.states)
        is_share = self._long_run and per is None and (is_first or is_most)
        for at in range(len(self._bases) if is_first else min(len(self._bases), 2)):
            above = self._sums(identities, column, at, mark)
            below = self._below[at] if per is None else self._sums(identities, self._column(per), at, mark)
            if not all(above) or not all(below):
                return identities, [above[0]] if all(below) else []
            found += [each / other for each, other in zip(above * 2, below)]
            if is_share and all(rest := self._sums(identities, self._column(self._rest_of(reward)), at, "down")):
                splits += zip(above, rest)
        for own, other in {own / other: (own, other) for own, other in splits}.values():
            whole = identities.total([own, other])
            found += [
                own / whole,
                ONE / identities.stated([ONE, other / own]),
                identities.stated([ONE, -other / whole]),
            ]
        return identities, list(dict.fromkeys(found))


def _bases(equations: Equations) -> Sequence[int]:
    """The first point, those on most routes, and the farthest."""
    graph: Mapping[int, list[int]] = equations.graph()
    points = [each for each in graph if each != STOP] or [STOP]
    entries = dict.fromkeys(graph, 0)
    for target in (each for targets in graph.values() for each in set(targets)):
        entries[target] += 1
    busiest = sorted(points, key=lambda point: -entries[point] * len(set(graph[point])))
    return list(dict.fromkeys([points[0], *busiest[:2], points[-1], *busiest]))[: max(2, min(4, _WORK // len(points)))]

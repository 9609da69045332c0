"""The search for the shortest formula of a quantity, among its identities and the parts that a reader can name.

It is bounded by a count of steps, never by the clock, so the same input always gives the same formula.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from symrel.algebra.products import Factor, Product
from symrel.forms.form_layout import Choice, LaidOutPart
from symrel.forms.identities import Identity
from symrel.forms.naming import Naming
from symrel.forms.trials import FormTrials, Trial, better, cost_of, is_large, with_part

_FIRST_EFFORT = 600  # products that are laid out in choosing where to begin


class FormSearch:
    def __init__(self, trials: FormTrials) -> None:
        self._trials, self._naming = trials, Naming(trials)

    def shortest(
        self, targets: Sequence[Product], kept: Sequence[LaidOutPart] = (), *, is_followed: bool = False
    ) -> Trial | None:
        """`targets` are equal. The parts `kept` are named wherever they occur.

        If later formulas follow, a long denominator is named for their sake.
        """
        first = self._with_parts(Choice(), kept)
        alone = (each.value.powers for each in (*kept, *self._trials.known) if len(each.value.powers) == 1)
        self._trials.named_sums = [it for each in alone for it in each if it.atom is None and it.rank[1] == 1]
        customary = [LaidOutPart(*each) for each in self._trials.identities.customary.items()]
        nearest = sorted(self._trials.known, key=lambda part: min(_length(each / part.value) for each in targets))
        starts = [
            self._with_parts(first, each) for each in (self._trials.known, [*nearest[:1], *self._trials.known]) if each
        ]
        starts = [each for at, each in enumerate(starts) if each not in starts[:at]]
        starts = [self._with_parts(each, customary) for each in (first, *starts)]
        self._trials.targets = list(targets)
        ranked = self._first_trials(itertools.product(targets, starts), sharing=True)
        if not ranked:
            return None
        first_best, is_thorough = ranked[0], not self._trials.known and not is_large(ranked[0].layout)
        close = [each for each in ranked[: 2 if is_thorough else 1] if each.cost <= 1.25 * first_best.cost + 1]
        finalists = [self._improved(each, self._trials.effort // len(close), sharing=True) for each in close]
        # counting what recurs as named misjudges parts that are quotients, so the first formula gets its turn too
        finalists += [first_best] if is_thorough and first_best.cost < finalists[0].cost + 1.5 else []
        best = min(
            filter(None, map(self._naming.of_recurring, {id(it): it for it in finalists}.values())),
            key=cost_of,
            default=None,
        )
        return best and self._naming.in_lines(best, is_followed=is_followed)

    def whole(self, targets: Sequence[Product]) -> Trial | None:
        """With no named parts."""
        ranked = self._first_trials(((each, Choice()) for each in targets), sharing=False)
        return self._improved(ranked[0], self._trials.effort // 2, sharing=False) if ranked else None

    def _first_trials(self, starts: Iterable[tuple[Product, Choice]], *, sharing: bool) -> list[Trial]:
        """As many as the effort allows, the shortest first."""
        found: list[Trial] = []
        for target, choice in starts:
            if self._trials.spent > (_FIRST_EFFORT if found else 4 * _FIRST_EFFORT):
                break
            found += filter(None, [self._trials.tried(target, choice, sharing=sharing)])
        return sorted(found, key=cost_of)

    def _with_parts(self, choice: Choice, parts: Sequence[LaidOutPart]) -> Choice:
        """Each stands for its highest factor, if no other does; or else for its product of symbols."""
        for part in parts:
            head = self._trials.head(part.value)
            if head is not None and head not in choice.parts and abs(part.value.powers[head]) == 1:
                choice = with_part(choice, head, part)
            elif head is None and len(part.value.powers) > 1:
                choice = choice._replace(products=(*choice.products, part))
        return choice

    def _improved(self, best: Trial, effort: int, *, sharing: bool) -> Trial:
        end, tried = self._trials.spent + effort, set[tuple[Factor, object]]()
        while self._trials.spent < end:
            move = next((each for each in self._moves(best) if each not in tried), None)
            if move is None:
                break
            tried.add(move)
            factor, way = move
            choice = best.layout.choice
            parts = {it: part for it, part in choice.parts.items() if it is not factor and part is not way}
            if isinstance(way, Identity):
                choice = choice._replace(identities={**choice.identities, factor: way})
            else:
                choice = choice._replace(parts=parts | ({factor: way} if way else {}))
            best = better(best, self._trials.tried(best.target, choice, sharing=sharing))
        return best

    def _moves(self, trial: Trial) -> Iterator[tuple[Factor, Identity | LaidOutPart | None]]:
        """Other ways to write the factors in use: through a known part, without one, or by another identity."""
        layout, choice = trial.layout, trial.layout.choice
        yield from ((factor, None) for factor, part in choice.parts.items() if part.defined and part in layout.parts)
        used = [*layout.uses, *(factor for factor, part in choice.parts.items() if part in layout.parts)]
        for part in self._trials.known:
            heads = (each for each in used if abs(part.value.powers.get(each, 0)) == 1)
            yield from ((each, part) for each in heads if choice.parts.get(each) is not part)
        options = []
        for factor in (each for each in used if each.atom is None):
            chosen = choice.identities.get(factor) or self._trials.default(factor)
            own = next(each for each in self._trials.ranked(factor) if each.identity is chosen)
            # what other sums use costs nothing more
            free = {it for it in used if it not in own.needs or len(layout.uses.get(it, ())) != 1} - {factor}
            added = [
                (sum(n for it, n in each.needs.items() if it not in free), each) for each in self._trials.ranked(factor)
            ]
            now = next(cost for cost, each in added if each is own)
            options += [
                (cost - now, factor, each.identity) for cost, each in added if each is not own and cost < now + 4
            ]
        yield from ((factor, identity) for _, factor, identity in sorted(options, key=lambda each: each[0]))


def _length(product: Product) -> int:
    return sum(min(factor.rank[0], 20) for factor in product.powers)

"""The short forms of the measures that one set of equations gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

from sympy import Expr, Symbol

from symrel.algebra.compact import FractionWriter
from symrel.algebra.field import Ratio
from symrel.derivation.equations import Amount, Equations
from symrel.derivation.reduction import derive
from symrel.derivation.steps import Labels, Step, Steps, StepWriter, labels_of
from symrel.derivation.words import PartLabel, PartNamer, Words
from symrel.forms.plain_fraction import fraction_writer
from symrel.forms.shortest import Form, shortest_form
from symrel.forms.sums import Sums
from symrel.forms.writing import PartGlossary
from symrel.kernel.chain import time_reward
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of
from symrel.process.exploration import STOP

#: what a part that an earlier measure defines costs, beside a new one
_REUSE = 0.4
#: a longer form is compared with the plain steps of the derivation
_SURELY_SHORT = 40
_LONGEST_WHOLE = 600


class Measure(NamedTuple):
    """A reward per unit of time, or until the end, or per unit of another reward."""

    name: str
    about: str
    reward: Reward
    per: Reward | None = None

    @property
    def mark(self) -> str:
        """For a subscript."""
        return "".join(filter(str.isalnum, self.name))


def _writer(equations: Equations) -> FractionWriter:
    process = equations.process
    return fraction_writer(process.model, equations.field, equations.order, [process], equations.groups)


class SearchedForms:
    """Each of the `declared` measures may use the parts of those before it, and any other those of the first.

    So a form is the same whatever was asked before.
    """

    def __init__(
        self,
        equations: Equations,
        declared: Sequence[Measure],
        closed_forms: Callable[[Expr], Expr | None] | None,
        *,
        long_run: bool,
        laws: bool,
        mark: str = "",
    ) -> None:
        self._sums = Sums(equations, closed_forms or (lambda _: None), long_run=long_run, laws=laws)
        self._declared, self._is_staged = list(declared), closed_forms is not None
        self._empty = PartGlossary(PartNamer(equations.process.model.taken, mark), equations.order)
        self._writer = cache(partial(_writer, equations))
        self._found: dict[str, tuple[Form | None, PartGlossary]] = {}

    def __call__(self, measure: Measure) -> Form | None:
        """None where it divides by 0, or no formula of a readable length is found."""
        names = [each.name for each in self._declared]
        is_declared = measure.name in names
        glossary = self._empty
        for each in [*self._declared[: names.index(measure.name) if is_declared else 1], measure]:
            if each.name not in self._found:
                mark = glossary.names.mark if each.name in names else each.mark
                self._found[each.name] = self._searched(each, glossary.copy(mark))
            glossary = self._found[each.name][1]
        return self._found[measure.name][0]

    def _searched(self, measure: Measure, glossary: PartGlossary) -> tuple[Form | None, PartGlossary]:
        model = self._sums.words.model
        number = list(model.measures).index(measure.name) + 1 if measure.name in model.measures else 0
        identities, targets = self._sums.ratios(measure.reward, str(number or "x"), measure.per)
        effort = 80 if glossary.known else 400
        earlier, is_followed = set(glossary.formulas), measure.name in [each.name for each in self._declared[1:-1]]
        form = shortest_form(
            model, identities, targets, glossary, self._writer, reuse=_REUSE, effort=effort, is_followed=is_followed
        )
        size = form and form.written.without(earlier).size()
        has_clocks = any(self._sums.equations.process.running.values()) and self._sums.equations.in_rates
        if size is None or (size > _SURELY_SHORT and not has_clocks):
            names = PartNamer(glossary.names.taken, glossary.names.mark)
            steps = StepForms(self._sums.equations, names, long_run=self._sums.words.long_run)(measure)
            if steps and (size is None or steps.written.size() < size) and not self._is_staged:
                glossary.names.taken |= names.taken
                return steps, glossary
        if form is not None and form.written.body.args:
            values = [each for each in targets if each.powers]
            glossary.define(Symbol(measure.name), form.written.body, measure.about, values)
        return form, glossary


class StepForms:
    """The derivation itself, for equations that are too many to search."""

    def __init__(self, equations: Equations, names: PartNamer, *, long_run: bool) -> None:
        self._equations, self._long_run = equations, long_run
        self._words, self._steps = Words(equations, long_run=long_run), Steps(self._amount)
        self._derivation = derive(equations, self._steps, equations.base)
        self._labels: Labels = labels_of(self._derivation, self._words)
        self._write = StepWriter(self._labels, names)
        self._sums: dict[str, Step] = {}

    @cached_property
    def _writer(self) -> FractionWriter:
        return _writer(self._equations)

    def _amount(self, amount: Amount) -> Node:
        return self._writer.write(amount) if isinstance(amount, Ratio) else to_tree(amount, self._equations.order)

    def __call__(self, measure: Measure) -> Form | None:
        above = self._sum(measure.reward)
        below = self._sum(measure.per or time_reward(self._equations.process)) if self._long_run else self._steps.one
        if below.op == "add" and not below.operands:
            return None
        written = self._write(above / below) if above.op != "add" or above.operands else None
        return Form(written, partial(_written_out, written)) if written else Form.of(tree.ZERO)

    def _sum(self, reward: Reward) -> Step:
        if reward.name not in self._sums:
            steps, equations, words = self._steps, self._equations, self._words
            earned = {
                point: [steps(it.amount) * steps(it.weight) for it in equations.earned(point, reward) if it.weight != 0]
                for point in equations.steps
                if point != STOP
            }
            folded, what = self._derivation.folded(earned), words.reward(reward)
            is_time = reward.name in ("", "mtsf")
            mark = "" if is_time else "," + "".join(filter(str.isalnum, reward.name))

            def label(point: int, through: int) -> PartLabel:
                found = words.visit(what, point, through, per_entry=False)
                return found._replace(subscript=found.subscript + mark)

            for point, through, *_ in self._derivation.removals:
                if point in folded:
                    self._labels.setdefault(folded[point], partial(label, point, through))
            self._sums[reward.name] = folded[self._derivation.base]
        return self._sums[reward.name]


def _written_out(written: Written) -> Node | None:
    """Parts within parts can make it of any length."""
    sizes: dict[Symbol, int] = {}
    for symbol, node in (*written.parts.items(), (Symbol(""), written.body)):
        sizes[symbol] = size_of(node) + sum(sizes.get(it.leaf, 0) for it in tree.walk(node) if it.op == "name")
    return written.whole() if sizes[Symbol("")] <= _LONGEST_WHOLE else None

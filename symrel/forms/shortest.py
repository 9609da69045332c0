"""The choice between the searched formula of a quantity and its plain fraction."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from symrel.algebra.compact import FractionWriter
from symrel.algebra.field import Ratio
from symrel.algebra.products import Product
from symrel.forms.identities import Identities
from symrel.forms.plain_fraction import is_better, may_be_plain, plain_fraction, reads_better_named
from symrel.forms.search import FormSearch
from symrel.forms.trials import FormTrials
from symrel.forms.vocabulary import by_form, shorthand
from symrel.forms.words import PartNamer, part_letters
from symrel.forms.writing import PartGlossary
from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of

_ONE_GLANCE = 15  # operations
_SEARCHED_TERMS = 150


class Form(NamedTuple):
    written: Written
    #: the formula with no named parts; None where that would be longer than the reduced fraction can be
    whole: Callable[[], Node | None]
    #: in the parts of earlier measures, where that is shorter below them though longer on its own
    listed: Written | None = None

    @classmethod
    def of(cls, node: Node) -> Form:
        return cls(Written(node), lambda: node)


def shortest_form(
    model: ModelRecord,
    identities: Identities,
    targets: Sequence[Product],
    glossary: PartGlossary,
    writer: Callable[[], FractionWriter],
    *,
    reuse: float,
    effort: int,
    is_followed: bool = False,
) -> Form | None:
    """`targets` are equal. The form's new parts are added to the glossary, whose parts cost `reuse` of their size."""
    if not targets or not targets[0]:
        return Form.of(tree.ZERO) if targets else None
    search = FormSearch(
        FormTrials(identities, list(glossary.known), lambda parts: reuse * glossary.size(parts), effort)
    )
    trial = search.shortest(targets, shorthand(model, identities), is_followed=is_followed)
    if trial is None:
        return None
    plain = cache(lambda: plain_fraction(targets[0], identities.factoring, writer()))
    written = glossary.copy(glossary.names.mark).written(trial)
    keeps_shorthand = any(each in model.shorthand for each in written.parts)
    is_kept = any(map(reads_better_named, written.parts.values()))  # an integral's name is worth its cost
    margin = 1 if written.size() <= _ONE_GLANCE and not keeps_shorthand else -1
    if not is_kept and may_be_plain(targets[0], written.size()) and is_better(plain(), written, margin=margin):
        new = written.without(glossary.formulas)
        is_shared = len(new.parts) < len(written.parts) and new.size() < size_of(plain()) - 1
        return Form(Written(plain()), plain, glossary.written(trial) if is_shared else None)

    @cache
    def whole() -> Node | None:
        found = FormSearch(FormTrials(identities, effort=effort)).whole(targets)
        node = found and glossary.formula(found.body, {})
        if node and may_be_plain(targets[0], Written(node).size()) and is_better(plain(), Written(node), margin=1):
            return plain()
        return node

    written = glossary.written(trial)
    return Form(written, whole) if written.parts else Form.of(written.body)


def plain_form(model: ModelRecord, ratio: Ratio, writer: FractionWriter, *, named: bool) -> Form:
    """Of a fraction that has no derivation. If `named`, its sums of rates and its integrals may be parts."""
    whole = cache(partial(writer.write, ratio))
    if named and 8 < ratio.size <= _SEARCHED_TERMS:
        letters = part_letters(model)
        identities = Identities(
            ratio.field, writer.order, partial(by_form, model, ratio.field, letters, letters["other"])
        )
        glossary = PartGlossary(PartNamer(model.taken, mark="0"), writer.order)
        value = identities(ratio)
        for factor in (each for each in value.powers if each.atom is None):
            identities.write_out(factor, _SEARCHED_TERMS)
        found = shortest_form(model, identities, [value], glossary, lambda: writer, reuse=1, effort=200)
        if found is not None:
            return found if found.written.parts else Form.of(min(found.written.body, whole(), key=size_of))
    return Form.of(whole())

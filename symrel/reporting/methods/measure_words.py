"""How the derivations speak of measures."""

from __future__ import annotations

from collections.abc import Iterator

from symrel.model.record import Derived
from symrel.notation.tree import Node
from symrel.reporting.blocks import Block, Equation, Heading, Paragraph, Text, joined, named, say
from symrel.reporting.study import Study


def label_of(name: str) -> str:
    return f"eq:{name}"


def title_of(study: Study, name: str) -> Text:
    words = study.words(name)
    return ["The measure ", study.symbol(name)] if words == "measure" else words[:1].upper() + words[1:]


def numbered(study: Study, kind: str, name: str) -> Node:
    """The numerator N_k or the denominator D_k of the k-th measure."""
    numbers = [str(at + 1) for at in range(len(study.rewards))]
    above, below = study.glossary.letter("N", "NUX", numbers), study.glossary.letter("D", "DLY", numbers)
    study.glossary.define(
        joined([named(f"{each}_{study.k}") for each in (above, below)]),
        "numerators and denominators of the measures, as defined in the derivation",
    )
    return named(f"{above if kind == 'N' else below}_{[each.name for each in study.rewards].index(name) + 1}")


def formulas_in_measures(study: Study) -> Iterator[Block]:
    """The blocks that define profits and other measures that are formulas in measures."""
    derived = [each for each in study.measures if isinstance(each, Derived)]
    if derived:
        yield Heading(title_of(study, derived[0].name) if len(derived) == 1 else "Combined measures", 2)
    for measure in derived:
        yield Paragraph(say("For the {},", study.words(measure.name)))
        yield Equation(study.symbol(measure.name), [study.in_symbols(measure.formula)], label=label_of(measure.name))

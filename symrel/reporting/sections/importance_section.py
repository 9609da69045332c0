"""The section on importance: the ranked table, its chart, and the minimal cut sets."""

from __future__ import annotations

from collections.abc import Iterator

from symrel.analysis.importance import Number, Ranking
from symrel.errors import Unsupported
from symrel.model.systems.cut_sets import CutSets
from symrel.notation import tree
from symrel.notation.numbers import number_tree, significant
from symrel.reporting.blocks import Block, Figure, Heading, Paragraph, Table, Text, cite, enumerated, equals, named, say
from symrel.reporting.charts import Bars
from symrel.reporting.sections.short_forms import ShortForms
from symrel.reporting.study import Study

_MOST_ROWS, _MOST_BARS, _MOST_SETS = 25, 12, 30
_LONGEST = 120  # of a formula, unless the report is in full


def ranked_table(ranking: Ranking, digits: int, most: int | None) -> Table:
    rows: list[list[Text]] = [
        [name, *("–" if it.value is None else significant(it.value, digits) for it in each)]
        for name, each in list(ranking.importances.items())[:most]
    ]
    header = ["Event" if ranking.system.is_tree else "Unit", "Birnbaum", "Criticality", "RAW", "RRW"]
    return Table("Importance, by falling criticality.", header, rows, "lrrrr", label="tab:importance")


def count_of_cut_sets(found: CutSets) -> str:
    total, sizes = sum(found.counts.values()), list(found.counts)
    if total < 2:
        return "There is one minimal cut set" if total else "There is no cut set"
    span = (
        f"{sizes[0]} to {sizes[-1]} members" if sizes[1:] else f"{sizes[0]} members" if sizes[0] > 1 else "one member"
    )
    return f"There are {total:,} minimal cut sets, of {span}"


def importance(study: Study, printer: ShortForms) -> Iterator[Block]:
    if study.original.system is None or len(study.original.system.elements) < 2:
        return
    ranking = Ranking(study.original)
    yield Heading("Importance")
    try:
        blocks = [*_ranked(study, ranking), *_formulas(study, ranking, printer)]
    except Unsupported as error:
        blocks = [Paragraph(f"No importance is given: {error.problems[0].cause}.")]
    yield from blocks
    yield from _cut_sets(ranking, None if study.options.full else _MOST_SETS)


def _ranked(study: Study, ranking: Ranking) -> Iterator[Block]:
    glossary, noun = study.glossary, "basic event" if ranking.system.is_tree else "unit"
    whole, own = (
        glossary.letter("failure", "QFG") if ranking.system.is_timed else study.symbols["top"],
        glossary.letter("own failure", "qfg"),
    )
    total, q, high, low = map(named, (whole, own, f"{whole}^1", f"{whole}^0"))
    gap = tree.total([high, tree.negated(low)])
    when: Text = ["at time ", tree.name(ranking.time)] if ranking.time else "in the long run"
    text = say(
        "Let {} be the chance that the system has failed{}, {} that of a {}, and {} and {} that of the system given "
        "that the {} has and has not failed. Its Birnbaum importance is {}, its criticality {}, its risk achievement "
        "worth (RAW) {}, and its risk reduction worth (RRW) {}.",
        *(total, say(" {}", when) if ranking.system.is_timed else "", q, noun, high, low, noun, gap),
        *(tree.product(above, [below]) for above, below in (([q, gap], total), ([high], total), ([total], low))),
    )
    if ranking.failure.value is None or not ranking.importances:
        yield Paragraph(text)
        return
    values = [study.at_values] if study.model.values else []
    values += [equals(tree.name(ranking.time), number_tree(ranking.at))] if ranking.time else []
    most = None if study.options.full else _MOST_ROWS
    shown = f"the {most} most critical" if most and len(ranking.importances) > most else "them"
    text += say(" {} ranks {}{}", cite("tab:importance"), shown, say(" at {}", enumerated(values)) if values else "")
    shares = [(name, float(each.criticality.value or 0)) for name, each in ranking.importances.items()]
    first = [name for name, share in shares if abs(share - shares[0][1]) <= 1e-9 * abs(share)]
    text += say(", and {} compares the criticalities.", cite("fig:importance"))
    if len(first) < min(len(shares), 5):
        verb = "is" if len(first) == 1 else "are"
        text += say(" The most critical {} {}, with {}.", verb, enumerated(first), significant(shares[0][1], 3))
    yield Paragraph(text)
    yield ranked_table(ranking, study.options.digits or 4, most)
    yield Figure(f"The most critical {noun}s.", Bars("Criticality", list(shares[:_MOST_BARS])), "fig:importance")


def _formulas(study: Study, ranking: Ranking, printer: ShortForms) -> Iterator[Block]:
    """Prints Birnbaum's importance, from which the others follow, of the most critical part; in full, of all parts."""
    for name, each in list(ranking.importances.items())[: None if study.options.full else 1]:
        if type(found := each.birnbaum) is not Number and (study.options.full or ranking.is_independent(name)):
            most = None if study.options.full else _LONGEST
            yield from printer.blocks(
                "explicit", f"Birnbaum importance of {name},", named(found.name), found.written, most
            )


def _cut_sets(ranking: Ranking, most: int | None) -> Iterator[Block]:
    found = ranking.cut_sets
    listed = found.listed[:most]
    text = count_of_cut_sets(found)
    if len(listed) < sum(found.counts.values()):
        text += f". The first {len(listed)} by size are"
    sets = ", ".join("{" + ", ".join(each) + "}" for each in listed)
    yield Paragraph(f"{text}: {sets}." if listed else f"{text}.")

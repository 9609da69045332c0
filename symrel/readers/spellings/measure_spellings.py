"""The spellings of measures."""

from __future__ import annotations

import re

from symrel.errors import InvalidInput, shortened
from symrel.model.standard import CASE_BLIND, EXTRA
from symrel.readers.entries import Entry
from symrel.readers.spellings.section_spellings import ABOUT_WORDS, as_mapping
from symrel.readers.spellings.transition_spellings import ARROW

MEASURE_WORDS = {"states": "time", "time in": "time", "transitions": "count", **ABOUT_WORDS}


def measures_mapping(section: Entry) -> Entry:
    """The `measures` section as a mapping, without those that every model has, where they are only named."""
    section = as_mapping(section, ("name",))
    if not isinstance(section.value, tuple):
        return section
    for key, each in section.value:
        if each.value is None and key.value in EXTRA:
            raise key.error(f"every model has {key.value}", f"Remove it here, and ask with --measure {key.value}.")
    kept = (it for it in section.value if it[1].value is not None or str(it[0].value).casefold() not in CASE_BLIND)
    return Entry(tuple(kept), section.line, section.in_braces)


def counted_items(section: Entry) -> list[str]:
    """The texts of what a measure counts, from a list, or from `0 -> 1, 1 -> 2` without the brackets of one."""
    texts = [each.text("a count") for each in section.items()]
    comma = rf"\s*,\s*(?=[^,]+?{ARROW.pattern})"
    return [part for text in texts for part in (re.split(comma, text) if "," in text else [text])]


def explained_formula(entry: Entry, error: InvalidInput) -> InvalidInput:
    """The error of a measure's formula, or a better one if something else was meant."""
    texts = [each.value for each in entry.items() if isinstance(each.value, str)]
    shown, cause = shortened(", ".join(texts)), error.problems[0].cause
    if any(map(ARROW.search, texts)):
        return entry.error(f"'{shown}' is no formula", f"To count transitions, write {{count: [{shown}]}}.")
    if entry.is_list and all(re.fullmatch(r"\w+", each) for each in texts):
        return entry.error(f"[{shown}] is no formula", f"For the time in these states, write {{time: [{shown}]}}.")
    if re.match(r"'A_?\{?[0₀v]?\}?' is not a declared", cause):
        return InvalidInput(cause, "Write availability.")
    if re.match(r"'(Pr|[Ppπ]_?\d+|[BV]_?0?)' is not a declared", cause):
        return InvalidInput(cause, "Declare it as a measure, as in busy: {time: [1, 2]} or visits: {count: [0 -> 1]}.")
    return error

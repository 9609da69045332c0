"""The spellings of a model file's keys and parameters."""

from __future__ import annotations

import re
from collections.abc import Iterable

from symrel.errors import InvalidInput, shortened
from symrel.readers.entries import Entry

SECTION_WORDS = {"name": "title", "initial state": "initial", "start": "initial", "start state": "initial"}
SECTION_WORDS |= {"params": "parameters", "reference": "source"}
SECTION_WORDS |= {"while failed": "while_failed", "common cause": "common_cause", "pre-emptive": "preemptive"}
#: for words that are no key, and no slip of the pen either
SECTION_REMEDIES = {
    **dict.fromkeys(("rates", "constants", "symbols", "values"), "Declare symbols under `parameters`."),
    **dict.fromkeys(("description", "about", "author", "date", "notes"), "Put it in `title`, `source` or a # comment."),
    **dict.fromkeys(("distributions", "laws", "repair"), "Declare times that are not exponential under `clocks`."),
    **dict.fromkeys(("matrix", "generator", "q"), "List each rate under `transitions`, as in `- 0 -> 1: λ`."),
    **dict.fromkeys(("profit", "busy", "costs", "rewards"), "Declare it under `measures`."),
    "model": "Remove this line, and move what is under it to the left margin.",
    "up": "A state is up unless it is failed, down or reduced.",
}
ABOUT_WORDS = {"description": "about", "meaning": "about"}
_ASSIGNMENT = re.compile(r"(?:^|[\s,;]+)([^\s,;=:<>!]+)\s*(?:=(?!=)|:(?!=))\s*")


def as_mapping(section: Entry, name_keys: Iterable[str] = ()) -> Entry:
    """The section as a mapping, from a list of `name: value`, `name = value`, names, or records with `name_keys`."""
    if section.value is None:
        return section
    if isinstance(section.value, tuple):
        found = [pair for key, it in section.value for pair in (_split(key) if it.value is None else [(key, it)])]
        return Entry(tuple(found), section.line, section.in_braces)
    if isinstance(section.value, str) and not _ASSIGNMENT.match(section.value):
        return section
    found = []
    for item in section.items():
        if not isinstance(item.value, tuple):
            found += _split(item)
        elif names := [
            pair for pair in item.value if str(pair[0].value).casefold() in name_keys and len(item.value) > 1
        ]:
            rest = tuple(pair for pair in item.value if pair is not names[0])
            found.append((names[0][1], Entry(rest, item.line, item.in_braces)))
        else:
            found += item.value
    return Entry(tuple(found), section.line)


def _split(item: Entry) -> list[tuple[Entry, Entry]]:
    """The (name, value) pairs in a text such as `a = 1` or `a:1`. YAML joins several such lines into one text."""
    before, *parts = _ASSIGNMENT.split(item.value) if isinstance(item.value, str) else [item.value]
    if before or not parts:
        return [(item, Entry(None, item.line))]
    return [(Entry(name, item.line), Entry(text or None, item.line)) for name, text in zip(parts[::2], parts[1::2])]


def parameters_mapping(section: Entry) -> Entry:
    if isinstance(section.value, str) and not _ASSIGNMENT.match(section.value):
        section = Entry([Entry(each, section.line) for each in re.split(r"\s*,\s*", section.value)], section.line)
    return as_mapping(section, ("name", "symbol"))


def range_word(entry: Entry) -> Entry:
    """A parameter's range as a word: [0, 1] and 0..1 become `probability`."""
    text = ",".join(str(each.value) for each in entry.items())
    if "0" in text and re.fullmatch(r"\(?0\s*(,|\.\.)\s*1\)?", text):
        return Entry("probability", entry.line)
    if not isinstance(entry.value, str):
        raise entry.error("a range is a word", "Use one of: positive, probability, real.")
    return entry


def value_text(name: str, entry: Entry) -> str:
    """A parameter's value, with per cent written out. Raises what is wrong with one that is no number."""
    if entry.is_list and len(entry.items()) > 1:
        remedy = f"Give one; for several, use symrel table --over {name}=…, and write decimals with a point."
        raise InvalidInput(f"{name} has {len(entry.items())} values", remedy)
    text = entry.optional_text(f"the value of {name}")
    if not text.strip("0123456789."):
        return text
    number = r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
    if match := re.fullmatch(rf"{number}\s*%", text):
        return f"{match[1]}/100"
    if match := re.fullmatch(
        rf"{number}\s*(?:(?:/|per\b)\s*)?([A-Za-z]{{2,}}[A-Za-z /]*|[hdsy])(?:\^?[-−]1|⁻¹)?", text
    ):
        if match[2] not in ("pi", "oo", "inf"):
            remedy = f"Write {match[1]} alone, with the same unit of time in all values."
            raise InvalidInput(f"the value of {name}, '{shortened(text)}', has a unit", remedy)
    elif match := re.fullmatch(rf"(?:{number}\s*[,(-]?\s*)?([A-Za-z]{{2,}}(?: [A-Za-z]+)+)\)?", text):
        value = f"value: {match[1]}, " if match[1] else ""
        raise InvalidInput(f"the value of {name} has words in it", f"Write {name}: {{{value}about: {match[2]}}}.")
    return text

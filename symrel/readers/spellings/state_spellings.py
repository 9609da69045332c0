"""The spellings of listed states and of their statuses."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from symrel.errors import InvalidInput, shortened, suggestion
from symrel.model.record import STATUSES
from symrel.readers.entries import Entry
from symrel.readers.spellings.section_spellings import ABOUT_WORDS, as_mapping

STATE_WORDS = {"type": "status", "kind": "status", "about": "label"} | dict.fromkeys(ABOUT_WORDS, "label")
_WORDS = {
    "up": "up, operative, operating, operational, operable, working, good, normal, ok, available, functioning, "
    "running, full capacity, fully operative, fully operational, fully working, full working",
    "reduced": "reduced, degraded, reduced capacity, partial, partially failed, partial failure, partially operative, "
    "partially working, partially up, derated",
    "down": "down",
    "failed": "failed, failure, fail, completely failed, complete failure, totally failed, total failure",
}
_STATUS_OF = {word: status for status, words in _WORDS.items() for word in words.split(", ")}
_REMARK = re.compile(r"(.+?)\s*\((.*)\)")


def status_named(text: str) -> str | None:
    words = re.split(r"[\s_-]+", unicodedata.normalize("NFKC", text).strip(" .;").casefold())
    return _STATUS_OF.get(re.sub(r" states?$", "", " ".join(words)))


def status_and_label(text: str) -> tuple[str, str]:
    """The status and the label in a text such as `up` or `up (both units good)`."""
    remark = _REMARK.fullmatch(text)
    word, label = remark.groups() if remark else (text, "")
    if status := status_named(word):
        return status, label
    remedy = suggestion(word, STATUSES)
    if status := status_named(re.split(r"[,;:]| - ", word)[0]):
        remedy = f"Write the status alone, or as in {{status: {status}, label: …, regenerative: false}}."
    elif " " in word or not remedy.startswith("Did"):
        remedy = "Write up, reduced (it works below full capacity), down (stopped, but no failure) or failed."
    raise InvalidInput(f"'{shortened(word)}' is not a status", remedy)


def states_mapping(fields: Mapping[str, Entry]) -> Entry:
    """The states as a mapping, also from groups by status, or a list of names beside `failed`, `down` and `reduced`."""
    section = fields["states"]
    if isinstance(section.value, str) and section.value.isdigit():
        raise InvalidInput("`states` is a number", "List each state with its status, as in `0: up`.")
    section = as_mapping(section, ("name", "state", "id"))
    if not isinstance(section.value, tuple):
        return section
    pairs = list(section.value)
    if pairs and all(_is_group(key, each) for key, each in pairs):
        pairs = [(name, key) for key, each in pairs for name in names_in(each)]
        return Entry(tuple(sorted(pairs, key=_rank)), section.line)
    lists = {status: names_in(fields[status]) for status in STATUSES if status in fields}
    given = {name.value: (name, Entry(status, name.line)) for status, names in lists.items() for name in names}
    if len(given) < sum(map(len, lists.values())):
        raise InvalidInput(f"a state stands twice under {' and '.join(lists)}", "Give each state one status.")
    for at, (key, each) in enumerate(pairs if lists else ()):
        if each.value is not None:
            remedy = "Either give each state its status under `states`, or list their names only."
            raise fields[next(iter(lists))].error(
                f"`{next(iter(lists))}` does not go with states that have a status", remedy
            )
        pairs[at] = key, given.pop(key.value, (key, Entry("up", key.line)))[1]
    for name, _ in given.values():
        raise name.error(
            f"'{name.value}' is not a declared state", suggestion(str(name.value), (str(k.value) for k, _ in pairs))
        )
    return Entry(tuple(pairs), section.line, section.in_braces)


def _is_group(key: Entry, members: Entry) -> bool:
    if not isinstance(key.value, str) or not status_named(key.value):
        return False
    return members.is_list or (isinstance(members.value, str) and any(each.isdigit() for each in members.value))


def _rank(pair: tuple[Entry, Entry]) -> tuple[int, int]:
    """A state's sort key: its number, so that the model starts in its lowest; without numbers, up states come first."""
    number = re.fullmatch(r"\D*(\d{1,9})", str(pair[0].value))
    return (0, int(number[1])) if number else (1, STATUSES.index(status_named(str(pair[1].value)) or "up"))


def names_in(entry: Entry) -> list[Entry]:
    """The names of states in a list, or in one text with commas."""
    if isinstance(entry.value, str):
        return [Entry(each.strip(), entry.line) for each in entry.value.split(",")]
    return [Entry(each.text("a state"), each.line) for each in entry.items()]

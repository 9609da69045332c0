"""The spellings of listed transitions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from symrel.errors import InvalidInput, shortened
from symrel.readers.entries import Entry

ARROW = re.compile(r"\s*(?:[-−–—]+>|[→⟶➔➝⇒↦]|=>|\\to\b|\\rightarrow\b|\\longrightarrow\b)\s*")
TIMING_KEYS = ("rate", "clock", "probability", "restart", "name")
TIMING_WORDS = {"prob": "probability", "with probability": "probability", "intensity": "rate", "label": "name"}
_ENDS = {"from": "from", "source": "from", "to": "to", "target": "to", "via": "via"}
_FORM = "Write it as in `- 0 -> 1: λ`."
IsState = Callable[[str], bool]


def listed_transitions(item: Entry, is_state: IsState) -> Iterator[tuple[str, Entry | None]]:
    """Each arrow in one item of the section, with what follows its colon: None if it has no colon."""
    if item.is_mapping:
        yield from _of_mapping(item, is_state)
    elif item.is_list:
        yield _of_triple(item.items(), is_state)
    else:
        text = item.text("a transition")
        arrow, colon, timing = text.partition(":")
        if (parts := re.fullmatch(r"\((.+?),(.+?),(.+)\)", text)) and not ARROW.search(text):
            yield _of_triple([Entry(each, item.line) for each in parts.groups()], is_state)
        elif colon and not is_state(ARROW.split(text)[-1]):
            if ":" in timing:
                raise InvalidInput(f"'{shortened(text)}' has two colons", "Write each transition on a line of its own.")
            yield arrow.strip(), Entry(timing.strip() or None, item.line)
        else:
            yield text, None


def require_no_matrix(section: Entry, states: int, is_state: IsState) -> None:
    """Raises if the transitions may be a matrix. With three states, only rates tell one from rows [from, to, rate]."""
    rows = section.items()
    if len(rows) == states and all(row.is_list and len(row.items()) == states for row in rows):
        if states != 3 or not all(_is_triple(row.items(), is_state) for row in rows):
            raise InvalidInput(
                "the transitions are a matrix", "List each rate, as in `- 0 -> 1: λ`, without the diagonal."
            )
        if all(is_state(str(row.items()[2].value)) for row in rows):
            raise InvalidInput("the transitions may be a matrix, or [from, to, rate]", _FORM)


def _is_triple(parts: list[Entry], is_state: IsState) -> bool:
    return len(parts) == 3 and all(isinstance(each.value, str) and is_state(each.value) for each in parts[:2])


def _of_triple(parts: list[Entry], is_state: IsState) -> tuple[str, Entry]:
    if len(parts) != 3:
        raise InvalidInput(f"a transition is a list of {len(parts)}", _FORM)
    return f"{parts[0].text('a state')} -> {parts[1].text('a state')}", parts[2]


def _of_mapping(item: Entry, is_state: IsState) -> Iterator[tuple[str, Entry | None]]:
    pairs = item.pairs("transitions")
    ends = {_ENDS[key.casefold()]: each for key, each in pairs if key.casefold() in _ENDS and not is_state(key)}
    rest = tuple((Entry(key, each.line), each) for key, each in pairs if key.casefold() not in _ENDS)
    if ends:
        if not {"from", "to"} <= ends.keys() or len(ends) + len(rest) < len(pairs):
            raise InvalidInput("a transition needs one `from` and one `to`", "Write {from: 0, to: 1, rate: λ}.")
        arrow = f"{ends['from'].text('from')} -> {ends['to'].text('to')}"
        arrow += " via " + ", ".join(each.text("via") for each in ends["via"].items()) if "via" in ends else ""
        yield arrow, Entry(rest, item.line, item.in_braces) if rest else None
    elif len(pairs) > 1 and pairs[0][1].value is None and all(key.casefold() in TIMING_KEYS for key, _ in pairs[1:]):
        yield pairs[0][0], Entry(rest[1:], item.line)  # the keys of its timing lack their indentation
    else:
        for key, each in pairs:
            if is_state(key) and each.is_mapping:
                yield from ((f"{key} -> {target}", timing) for target, timing in each.pairs(f"state {key}"))
            else:
                yield key, each


def ends_of(arrow: str, is_state: IsState) -> tuple[str, str]:
    """What stands before and after the arrow. Raises what is wrong with a text that is no `from -> to`."""
    ends = ARROW.split(arrow) if ARROW.search(arrow) else re.split(r"\s+to\s+", arrow)
    quoted = f"'{shortened(arrow)}'"
    if re.search(r"<[-−=]|[←↔⇄⇌]", arrow):
        raise InvalidInput(f"{quoted} has an arrow to the left", "Write each direction by itself, from left to right.")
    if len(ends) > 2:
        raise InvalidInput(f"{quoted} has {len(ends) - 1} arrows", "Write each transition on a line of its own.")
    if len(ends) != 2 or not all(ends):
        raise InvalidInput(f"{quoted} is not a transition", _FORM)
    source, target = ends
    if not is_state(source):
        if source.startswith("-") and is_state(source[1:]):
            raise InvalidInput(f"no space follows the dash before {source[1:]}", f"Write `- {arrow[1:]}: …`.")
        if (parts := re.fullmatch(r"(\S+?)\s*[-−]+\s*(.+)", source)) and is_state(parts[1]):
            raise InvalidInput(f"{quoted} has its rate on the arrow", f"Write `- {parts[1]} -> {target}: {parts[2]}`.")
    parts = re.fullmatch(r"([^\s,;=(]+)[\s,;=]*(?:(?:at|with)\s+)?(?:rate\s+)?(.+)", target)
    if parts and not is_state(target) and is_state(parts[1]) and re.search(r"[\s,;=(]", target):
        if is_state(parts[2]) and not parts[2].isdigit():
            raise InvalidInput(f"{quoted} has two targets", "Write each transition on a line of its own.")
        if not re.match(r"via\s", parts[2], re.IGNORECASE):
            raise InvalidInput(
                f"{quoted} lacks the colon before its rate", f"Write `- {source} -> {parts[1]}: {parts[2]}`."
            )
    return source, target


def explained_rate(text: str) -> InvalidInput | None:
    """What is wrong with a rate that could not be read, if it is one of the usual things."""
    quoted = f"'{shortened(text)}'"
    if found := re.search(r"\s(%|//)\s*[A-Za-z]", text):
        return InvalidInput(f"{quoted} has {found[1]}, which begins no comment", "Begin a comment with #.")
    if found := re.fullmatch(r"(.+?)\s*\*?\s*(?:d|Δ|\\Delta\s*)t", text):
        return InvalidInput(f"{quoted} is a probability over a short time", f"Write its rate, {found[1]}.")
    if found := re.fullmatch(r"(?:at\s+)?rate\s*=?\s*(.+)", text):
        return InvalidInput(f"{quoted} has the word rate in it", f"Write {found[1]} alone, or {{rate: {found[1]}}}.")
    if found := re.fullmatch(r"([^\W\d]\w{0,3})\s*\([txy]\)", text):
        remedy = f"Declare it as in `clocks: {{repair: {{pdf: g}}}}`, and write repair in place of {text}."
        return InvalidInput(f"{quoted} changes with time, so it needs a clock", remedy)
    return None

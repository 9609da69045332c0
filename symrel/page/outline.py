"""What the page draws of a model's text. It needs no sound model, so that an error can be shown at its arc."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from symrel.errors import SymrelError
from symrel.notation.names import name_key
from symrel.page.editable_yaml import EditableYaml
from symrel.page.places import places
from symrel.page.typed_names import shown
from symrel.readers.entries import from_python
from symrel.readers.spellings.clock_spellings import clock_mapping
from symrel.readers.spellings.state_spellings import STATE_WORDS, status_and_label
from symrel.readers.spellings.transition_spellings import ARROW, TIMING_WORDS
from symrel.readers.yaml.model_reader import KEYS

MOST_STATES = 60
MOST_CHARACTERS = 60_000
Fields = dict[str, Any]


def outline(text: str, seen: Mapping[str, Sequence[float]] = {}) -> Fields | None:
    """None if the text is no YAML that can be edited. `states` is None unless they are listed in the usual way.

    If the text places no state, they stay where they were `seen`.
    """
    try:
        if len(text) > MOST_CHARACTERS:
            return None
        source = EditableYaml(text)
        found = {"title": _text(source.get("title")), "parameters": _parameters(source), "clocks": clocks_of(source)}
    except SymrelError:
        return None
    if not is_drawable(source):
        return found | {"states": None}
    names = list(source.get("states") or ())
    arcs = [it for it in arcs_of(source) if it["source"] is not None and it["target"] is not None]
    known = [each["name"] for each in _parameters(source)]
    letters = {each["name"]: each["pdf"] for each in clocks_of(source)}
    states = [_state(source, name) for name in names]
    pairs = tuple(dict.fromkeys((names.index(each["source"]), names.index(each["target"])) for each in arcs))
    given = tuple(each["at"] for each in states)
    given = given if any(given) else tuple((seen[it][0], seen[it][1]) if it in seen else None for it in names)
    for state, place in zip(states, places(given, pairs)):
        state["at"] = place
    initial = source.get("initial")
    starts = [state_named(it, names) for it in (initial if isinstance(initial, dict) else [_text(initial)])]
    return found | {
        "states": states,
        "arcs": [each | {"label": _label(each, letters, known)} for each in arcs],
        "initial": starts if initial else names[:1],
        "measures": measures_of(source),
        "discrete": source.get("time") == "discrete",
    }


def is_drawable(source: EditableYaml) -> bool:
    """Whether the states and transitions are written as docs/models.md first shows them."""
    sections, states, steps = source.get() or {}, source.get("states") or {}, source.get("transitions") or []
    if not isinstance(states, dict) or not isinstance(steps, list) or len(states) > MOST_STATES:
        return False
    if any(key not in KEYS or key in ("variables", "units", "failed", "down", "reduced") for key in sections):
        return False
    if not all(isinstance(source.get(key) or {}, dict) for key in ("clocks", "measures")):
        return False
    for step in steps:
        if isinstance(step, dict) and len(step) == 1:
            [(arrow, timing)] = step.items()
            if not ARROW.search(arrow) or not _is_usual(timing, TIMING_WORDS):
                return False
        elif not isinstance(step, str) or ":" in step or not ARROW.search(step):
            return False
    is_grouped = any(isinstance(each, str) and each[:1].isdigit() for each in states.values())
    return not is_grouped and all(_is_usual(each, STATE_WORDS) for each in states.values())


def _is_usual(entry: Any, other_words: Collection[str]) -> bool:
    if isinstance(entry, dict):
        return all(key.islower() and key not in other_words for key in entry)
    return not isinstance(entry, list)


def _text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else ""


def state_named(spelling: str, names: Collection[str]) -> str | None:
    if spelling in names:
        return spelling
    key = name_key(spelling)
    keys = (key, re.sub(r"^[Ss](?=\d+$)", "", key), f"S{key}", f"s{key}")
    return next((name for each in keys for name in names if name_key(name) == each), None)


def route_of(arrow: str, names: Collection[str]) -> list[str | None]:
    """The source, the target, and the states that it goes via."""
    source, rest = [*ARROW.split(arrow.strip(), maxsplit=1), ""][:2]
    target, *via = re.split(r"\s+via\s+", rest, maxsplit=1)
    crossed = re.split(r"[\s,]+", via[0].strip("[]() ")) if via else []
    return [state_named(each, names) for each in (source, target, *crossed)]


def state_fields(entry: Any) -> Fields:
    fields = dict(entry) if isinstance(entry, dict) else {"status": entry}
    with contextlib.suppress(SymrelError):
        fields["status"], remark = status_and_label(_text(fields.get("status")))
        fields |= {"label": remark} if remark and not fields.get("label") else {}
    return fields


def _state(source: EditableYaml, name: str) -> Fields:
    fields, at = state_fields(source.get("states", name)), source.get("states", name, "at")
    is_placed = isinstance(at, list) and len(at) == 2 and all(re.fullmatch(r"-?\d{1,4}(\.\d*)?", _text(x)) for x in at)
    return {key: _text(fields.get(key)) for key in ("status", "label", "capacity")} | {
        "name": name,
        "at": (float(at[0]), float(at[1])) if is_placed else None,
        "lines": source.lines("states", name),
    }


def arcs_of(source: EditableYaml) -> list[Fields]:
    """One for each item of `transitions`. An end that is no state is None."""
    names, clocks, found = list(source.get("states") or ()), clocks_of(source), []
    by_spelling = {name_key(each["pdf"]): each["name"] for each in clocks if each["pdf"]}
    by_spelling |= {name_key(each["name"]): each["name"] for each in clocks}
    for index, step in enumerate(source.get("transitions") or ()):
        [(arrow, timing)] = step.items() if isinstance(step, dict) else [(step, None)]
        if not isinstance(timing, dict):
            clock = by_spelling.get(name_key(_text(timing).removesuffix("(t)")))
            timing = {"clock": clock} if clock else {"rate": timing}
        start, target, *via = route_of(arrow, names)
        found.append(
            {key: _text(timing.get(key)) for key in ("rate", "clock", "probability")}
            | {"index": index, "arrow": arrow, "source": start, "target": target, "via": via}
            | {"lines": source.lines("transitions", index)}
        )
    return found


def _label(arc: Fields, letters: dict[str, str], known: list[str]) -> str:
    if arc["clock"]:
        timing = f"{letters[arc['clock']]}(t)" if letters.get(arc["clock"]) else arc["clock"]
    else:
        timing = shown(arc["rate"], known)
    factors = [each for each in (shown(arc["probability"], known), timing) if each]
    label = " ".join(f"({each})" if len(factors) > 1 and re.search("[-−+]", each) else each for each in factors)
    return label or (f"via {', '.join(map(str, arc['via']))}" if arc["via"] else "")


def _parameters(source: EditableYaml) -> list[Fields]:
    section = source.get("parameters")
    if isinstance(section, list) and all(isinstance(each, str) and "=" not in each for each in section):
        section = dict.fromkeys(section)
    found = []
    for name, entry in section.items() if isinstance(section, dict) else ():
        fields = entry if isinstance(entry, dict) else {"value": entry}
        found.append({"name": name} | {key: _text(fields.get(key)) for key in ("value", "about", "range")})
    return found


def clocks_of(source: EditableYaml) -> list[Fields]:
    """`law` is None if it is a function of t, which only the text can hold."""
    section, found = source.get("clocks"), []
    for name, entry in section.items() if isinstance(section, dict) else ():
        fields = {key: each.value for key, each in clock_mapping(from_python(entry)).pairs("a clock")}
        law = None if isinstance(fields.get("law"), tuple) else _text(fields.get("law"))
        pdf = _text(fields.get("pdf")).removesuffix("(t)")
        found.append({"name": name, "pdf": pdf, "law": law, "lines": source.lines("clocks", name)})
    return found


def measures_of(source: EditableYaml) -> list[Fields]:
    """`time` has states, and `count` has pairs of them; each is None unless it is a plain list of those."""
    names, found = list(source.get("states") or ()), []
    for name, entry in (source.get("measures") or {}).items():
        fields = entry if isinstance(entry, dict) else {"formula": entry}
        time, count = (it if isinstance(it := fields.get(key), list) else None for key in ("time", "count"))
        states = [state_named(_text(each), names) for each in time or ()]
        routes = [route_of(_text(each), names) for each in count or ()]
        found.append(
            {
                "name": name,
                "about": _text(fields.get("about")),
                "formula": _text(fields["formula"]) if "formula" in fields else None,
                "time": None if time is None or None in states else states,
                "count": None if count is None or any(None in each for each in routes) else routes,
                "lines": source.lines("measures", name),
            }
        )
    return found

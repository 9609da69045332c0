"""What the drawing does to a model's text. Each edit is a function of the text, and the page calls it by name."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from symrel.errors import InvalidInput, SymrelError
from symrel.model.standard import CASE_BLIND, EXTRA
from symrel.notation.names import fresh_name, name_key, require_name
from symrel.page.auto_declarations import declare, declared, drop_unused, in_use, keys_of, with_named_parameters
from symrel.page.editable_yaml import EditableYaml, Keys
from symrel.page.outline import MOST_STATES, arcs_of, clocks_of, is_drawable, route_of, state_fields, state_named
from symrel.readers.spellings.clock_spellings import law_and_arguments
from symrel.readers.spellings.transition_spellings import ARROW
from symrel.readers.yaml.model_reader import KEYS

_EDITS: dict[str, Callable[..., None]] = {}


def edited(text: str, edits: Iterable[Mapping[str, Any]]) -> str:
    """Each edit has its name under `do`, and its arguments. All are made, or none."""
    source = EditableYaml(text, KEYS)
    before = in_use(source)
    for each in edits:
        if each["do"] != "set_value" and not is_drawable(source):
            raise InvalidInput("the drawing cannot change this model as it is written", "Edit the text.")
        _EDITS[each["do"]](source, **{key: value for key, value in each.items() if key != "do"})
    drop_unused(source, before)
    return source.text


def _edit(function: Callable[..., None]) -> Callable[..., None]:
    _EDITS[function.__name__] = function
    return function


def _set_fields(source: EditableYaml, path: Keys, now: dict[str, Any], changes: Mapping[str, Any], *alone: str) -> None:
    """An empty value removes its key. A value whose only key is one of `alone` is written without it."""
    if isinstance(source.get(*path), dict):
        for key, value in sorted(changes.items(), key=lambda pair: not pair[1]):
            if value and value != source.get(*path, key):
                source.put((*path, key), value)
            elif not value:
                source.drop(*path, key)
        return
    fields = {key: value for key, value in (now | dict(changes)).items() if value}
    is_short = len(fields) == 1 and next(iter(fields)) in alone
    source.put(path, next(iter(fields.values())) if is_short else fields or None)


@_edit
def set_title(source: EditableYaml, title: str) -> None:
    source.put(["title"], title or None)


@_edit
def set_value(source: EditableYaml, name: str, value: str) -> None:
    with_named_parameters(source)
    _set_fields(source, ["parameters", name], {}, {"value": value}, "value")


@_edit
def add_state(source: EditableYaml, name: str, status: str) -> None:
    if len(keys_of(source, "states")) >= MOST_STATES:
        raise InvalidInput(f"a drawing has {MOST_STATES} states at most", "Write a larger model as rules, in the text.")
    _require_free(source, name)
    source.put(["states", name], status)


@_edit
def set_state(source: EditableYaml, name: str, **changes: Any) -> None:
    if not source.has("states", name):
        raise InvalidInput(f"'{name}' is no longer a state", "Choose another.")
    if changes.get("status") in ("down", "failed", "up"):
        changes["capacity"] = None
    declare(source, changes.get("capacity") or "", {"range": "probability"})
    _set_fields(source, ["states", name], state_fields(source.get("states", name)), changes, "status")


@_edit
def place(source: EditableYaml, places: Mapping[str, Sequence[float]]) -> None:
    for name, at in places.items():
        set_state(source, name, at=[f"{round(each, 2) + 0.0:g}" for each in at])


@_edit
def unplace(source: EditableYaml) -> None:
    for name in keys_of(source, "states"):
        source.drop("states", name, "at")
        if source.get("states", name, "status") and len(source.get("states", name)) == 1:
            source.put(["states", name], source.get("states", name, "status"))


@_edit
def start_in(source: EditableYaml, name: str) -> None:
    source.put(["initial"], name)


def _require_free(source: EditableYaml, name: str) -> None:
    if not re.fullmatch(r"\w{1,30}", name):
        raise InvalidInput(f"'{name}' cannot be the name of a state here", "Use a number or a word, as in 3 or S3.")
    if name_key(name) in map(name_key, keys_of(source, "states")):
        raise InvalidInput(f"there is a state '{name}' already", "Choose another name.")


def _arrow(route: Sequence[str | None]) -> str:
    return f"{route[0]} -> {route[1]}" + (f" via {', '.join(map(str, route[2:]))}" if route[2:] else "")


def _mentions(source: EditableYaml) -> Iterator[tuple[Keys, bool, list[str | None]]]:
    """Each place outside `states` that names states: its path, whether that ends in a key, and the states.

    The last come first, so that one can be dropped without moving the rest.
    """
    names, found = keys_of(source, "states"), list[tuple[Keys, bool, str]]()
    for arc in arcs_of(source):
        is_key = isinstance(source.get("transitions", arc["index"]), dict)
        found.append((("transitions", arc["index"], *([arc["arrow"]] if is_key else [])), is_key, arc["arrow"]))
    lists = [("measures", name, key) for name in keys_of(source, "measures") for key in ("time", "count")]
    for path in (("initial",), *lists):
        entry = source.get(*path)
        if isinstance(entry, str):
            found.append((path, False, entry))
        elif isinstance(entry, dict):
            found += [((*path, key), True, key) for key in entry]
        else:
            found += [((*path, at), False, each) for at, each in enumerate(entry or ()) if isinstance(each, str)]
    for where, is_key, text in reversed(found):
        yield where, is_key, route_of(text, names) if ARROW.search(text) else [state_named(text, names)]


@_edit
def rename_state(source: EditableYaml, name: str, to: str) -> None:
    _require_free(source, to)
    for path, is_key, route in _mentions(source):
        if name in route and None not in route:
            new = [to if each == name else each for each in route]
            (source.rename if is_key else source.put)(path, _arrow(new) if new[1:] else to)
    source.rename(["states", name], to)


@_edit
def remove_state(source: EditableYaml, name: str) -> None:
    for path, _, route in _mentions(source):
        if name in route:
            source.drop(*(path[:2] if path[0] == "transitions" else path))
    source.drop("states", name)


@_edit
def add_arc(source: EditableYaml, start: str, target: str, **timing: str) -> None:
    index = len(source.get("transitions") or ())
    source.put(["transitions", index], _arrow([start, target]))
    set_arc(source, index, **timing)


def _on_clock(source: EditableYaml, rate: str) -> dict[str, str]:
    """A rate such as g(t) or p g(t) names a clock by its density, and declares it if it is new."""
    found = re.fullmatch(r"(.*?)[\s*·]*([^\W\d_]_?\d*)\s*\(\s*t\s*\)", rate)
    if not found or re.search(r"[-+/^]$", found[1]) or re.search(r"[-+]", re.sub(r"\(.*\)", "", found[1])):
        return {}
    letters = (name_key(found[2]), name_key(found[2]).lower())  # G(t) is the distribution of g
    name = next((it["name"] for it in clocks_of(source) if name_key(it["pdf"] or it["name"]) in letters), None)
    if name is None:
        if set(letters) & set(map(name_key, declared(source))):
            return {}
        source.put(["clocks", name := found[2].lower()], {"pdf": name})
    return {"rate": "", "clock": name} | ({"probability": found[1]} if found[1] else {})


@_edit
def set_arc(source: EditableYaml, index: int, **changes: str) -> None:
    """`changes` may have a rate or a clock, which replaces the other, and a probability."""
    arc = arcs_of(source)[index]
    changes |= _on_clock(source, changes.get("rate", ""))
    if "rate" in changes or "clock" in changes:
        changes = {"rate": "", "clock": ""} | changes
    declare(source, changes.get("rate", ""), {"range": "probability"} if source.get("time") == "discrete" else None)
    declare(source, changes.get("probability", ""), {"range": "probability"})
    if not isinstance(source.get("transitions", index), dict):
        source.put(["transitions", index], {arc["arrow"]: None})
    path = ("transitions", index, arc["arrow"])
    _set_fields(source, path, {"rate": arc["rate"], "clock": arc["clock"]}, changes, "rate", "clock")
    if not source.get(*path):
        source.put(["transitions", index], arc["arrow"])


@_edit
def remove_arc(source: EditableYaml, index: int) -> None:
    """Measures stop counting it, unless another arc has the same ends."""
    routes = [[each["source"], each["target"], *each["via"]] for each in arcs_of(source)]
    source.drop("transitions", index)
    for path, _, route in _mentions(source) if routes.count(routes[index]) == 1 else ():
        if route == routes[index]:
            source.drop(*path)


@_edit
def set_clock(source: EditableYaml, name: str, **changes: str) -> None:
    """`changes` may have its pdf and its law. A new clock gets the next free letter."""
    require_name(name, "a clock")
    now = next(({"pdf": it["pdf"], "law": it["law"]} for it in clocks_of(source) if it["name"] == name), None)
    now = now or {"pdf": fresh_name("ghfg", set(map(name_key, declared(source))))}
    with contextlib.suppress(SymrelError):  # a wrong law is written too, and then shown at its line
        for argument in law_and_arguments(changes.get("law", ""))[1]:
            declare(source, argument)
    _set_fields(source, ["clocks", name], now, changes)


@_edit
def set_measure(source: EditableYaml, name: str, **changes: Any) -> None:
    """`changes` has a formula, or the states of `time`, or the routes of `count`."""
    if not source.has("measures", name):
        require_name(name, "a measure")
    if "formula" in changes:
        declare(source, changes["formula"], known=[name, *CASE_BLIND, *EXTRA])
        _set_fields(source, ["measures", name], {}, changes, "formula")
    for key in changes.keys() & {"time", "count"}:
        source.put(["measures", name, key], changes[key] if key == "time" else list(map(_arrow, changes[key])))


@_edit
def remove_measure(source: EditableYaml, name: str) -> None:
    source.drop("measures", name)

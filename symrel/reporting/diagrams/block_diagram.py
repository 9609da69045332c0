"""The reliability block diagram of units. Each piece is entered at its origin, and left at (right, 0)."""

from __future__ import annotations

import itertools

from symrel.model.units.unit_system import Units
from symrel.reporting.diagrams.shapes import LINE, text_width
from symrel.reporting.diagrams.sketches import Sketch

_GAP = 10


def block_diagram(system: Units, room: float) -> Sketch:
    """Draws the system's block diagram. A series that is wider than `room` goes on in another row."""
    rows: list[list[Sketch]] = [[]]
    for piece in (_piece(system, each) for each in _inputs(system, system.top, "or")):
        if rows[-1] and sum(each.right + _GAP for each in (*rows[-1], piece)) > room - 3 * _GAP:
            rows.append([])
        rows[-1].append(piece)
    found, end = Sketch(), (0.0, 0.0)
    for at, row in enumerate(map(_series, rows)):
        between, y = found.bottom - _GAP, found.bottom - 2 * _GAP - row.top if at else 0
        found.line(*([end, (end[0], between), (-_GAP, between)] if at else []), (-_GAP, y), (0, y))
        found.add(row, 0, y)
        found.line((row.right, y), end := (row.right + _GAP, y))
    return found


def _inputs(system: Units, name: str, kind: str) -> list[str]:
    """The inputs of a gate of this kind, with nested gates of that kind flattened; for anything else, its own name."""
    gate = system.gates.get(name)
    return [it for each in gate.inputs for it in _inputs(system, each, kind)] if gate and gate.kind == kind else [name]


def _piece(system: Units, name: str) -> Sketch:
    """Draws the blocks of one gate or unit. The gates are those of failure, so an `or` is a series."""
    if (gate := system.gates.get(name)) is None:
        return _block(_words(system, name))
    if gate.kind == "or":
        return _series([_piece(system, each) for each in _inputs(system, name, "or")])
    inputs = _inputs(system, name, "and") if gate.kind == "and" else gate.inputs
    pieces = [_piece(system, each) for each in inputs]
    if gate.kind == "and":
        return _parallel(pieces)
    words, mark = "not" if gate.kind == "not" else f"{len(inputs) - gate.least + 1}/{len(inputs)}", Sketch()
    mark.oval(((wide := text_width(words) + 10) / 2, 0), wide, 18)
    mark.text((wide / 2, 0), words)
    return _series([_parallel(pieces), mark])


def _words(system: Units, signal: str) -> list[str]:
    groups = system.plant.groups
    at, needs = system.plant.thresholds.get(signal) or (system.elements.index(signal), None)
    group = groups[at]
    notes = [f"{group.needs if needs is None else needs} of {group.size}"] if group.size > 1 else []
    if group.standby != group.fails and (group.size > group.needs or group.standby_for):
        notes.append("warm standby" if group.standby else "cold standby")
    return [group.name, *notes]


def _block(lines: list[str]) -> Sketch:
    found, wide, half = Sketch(), max(26, *(text_width(each) + 12 for each in lines)), LINE * len(lines) / 2 + 4
    found.box(0, wide, -half, half)
    for at, words in enumerate(lines):
        found.text((wide / 2, LINE * ((len(lines) - 1) / 2 - at)), words)
    return found


def _series(pieces: list[Sketch]) -> Sketch:
    found = Sketch()
    for at, piece in enumerate(pieces):
        if at:
            found.line((found.right, 0), (found.right + _GAP, 0))
        found.add(piece, found.right, 0)
    return found


def _parallel(pieces: list[Sketch]) -> Sketch:
    found, wide, levels = Sketch(), max(each.right for each in pieces) + 2 * _GAP, [0.0]
    for above, below in itertools.pairwise(pieces):
        levels.append(levels[-1] + above.bottom - below.top - 6)
    for piece, level in zip(pieces, levels):
        x, y = (wide - piece.right) / 2, level - levels[-1] / 2
        found.line((0, 0), (0, y), (x, y))
        found.add(piece, x, y)
        found.line((x + piece.right, y), (wide, y), (wide, 0))
    return found

"""The picture of a fault tree. Each piece hangs from its origin."""

from __future__ import annotations

from symrel.errors import TooLarge, shortened
from symrel.model.systems.logic import ALWAYS, NEVER, Gate
from symrel.model.trees.written_tree import Tree
from symrel.reporting.diagrams.shapes import text_width
from symrel.reporting.diagrams.sketches import Sketch

_MOST_INPUTS = 200
_GAP, _ROW, _BOX, _SYMBOL = 10, 14, 17, 18


def tree_picture(tree: Tree) -> Sketch:
    """Draws the tree: each gate once, and elsewhere as a triangle. An fdep or seq that is no input stands below."""
    gates = dict(tree.gates)
    for trigger, dependent, name, _ in tree.dependencies:
        gates[name] = Gate("fdep", (*gates.get(name, Gate("fdep", (trigger,))).inputs, dependent))
    if sum(len(gate.inputs) for gate in gates.values()) > _MOST_INPUTS:
        raise TooLarge(f"a picture shows a tree of {_MOST_INPUTS} inputs at most", "Draw one of its branches.")
    drawn = {tree.top}
    found = _gate(gates, tree.top, drawn) if tree.top in gates else _listed([(tree.top, False)])
    others = [_gate(gates, name, drawn) for name in gates if name not in drawn and gates[name].kind in ("fdep", "seq")]
    if others:
        row, _ = _side_by_side(others)
        found.add(row, (found.left + found.right - row.left - row.right) / 2, found.bottom - 2 * _GAP)
    return found


def _gate(gates: dict[str, Gate], name: str, drawn: set[str]) -> Sketch:
    found, gate, y = Sketch(), gates[name], 0.0
    drawn.add(name)
    if not name.startswith("#"):
        half = text_width(words := shortened(name, 30)) / 2 + 6
        found.box(-half, half, -_BOX, 0)
        found.text((0, -_BOX / 2), words)
        found.line((0, -_BOX), (0, y := -_BOX - 5))
    found.add(_symbol(gate), 0, y)
    y -= _SYMBOL
    pieces: list[Sketch] = []
    leaves: list[tuple[str, bool]] = []
    is_ordered = gate.kind in ("pand", "spare", "seq", "fdep")
    for each in gate.inputs:
        if each in gates and each not in drawn:
            if is_ordered and leaves:
                pieces, leaves = [*pieces, _listed(leaves)], []
            pieces.append(_gate(gates, each, drawn))
        else:
            leaves.append((each, each in gates))
    if pieces := pieces + ([_listed(leaves)] if leaves else []):
        row, places = _side_by_side(pieces)
        middle, bar = (places[0] + places[-1]) / 2, y - 6
        for x in places:
            found.line((0, y), (0, bar), (x - middle, bar), (x - middle, bar - 6))
        found.add(row, -middle, bar - 6)
    return found


def _side_by_side(pieces: list[Sketch]) -> tuple[Sketch, list[float]]:
    row, places = Sketch(), list[float]()
    for piece in pieces:
        places.append(row.right + _GAP - piece.left if places else 0)
        row.add(piece, places[-1], 0)
    return row, places


def _listed(leaves: list[tuple[str, bool]]) -> Sketch:
    """Basic events, and gates that are drawn elsewhere, one below the other in their order."""
    found = Sketch()
    for at, (name, is_gate) in enumerate(leaves):
        y, words = -2 - at * _ROW, shortened(name, 30)
        found.line((0, 0), (0, y), (7 if is_gate else 5, y))
        if is_gate:
            found.line((4.5, y - 4.5), (14.5, y - 4.5), (9.5, y + 4.5), (4.5, y - 4.5))
        else:
            found.oval((9.5, y), 9, 9)
        found.text((19 + text_width(words) / 2, y), words)
    return found


def _symbol(gate: Gate) -> Sketch:
    found, low = Sketch(), -_SYMBOL
    if gate in (ALWAYS, NEVER) or gate.kind not in ("and", "pand", "or", "xor"):
        words = {"atleast": f"{gate.least}/{len(gate.inputs)}", "and": "TRUE", "or": "FALSE"}.get(gate.kind)
        found.oval((0, low / 2), text_width(words := words or gate.kind.upper()) + 14, _SYMBOL)
        found.text((0, low / 2), words)
    elif gate.kind in ("and", "pand"):
        found.line((-9, -9), (-9, low), (9, low), (9, -9))
        found.curve((9, -9), (9, -4), (5, 0), (0, 0), (-5, 0), (-9, -4), (-9, -9))
    else:
        found.curve(
            (0, 0), (6, -3), (9, -9), (9, low), (4, low + 5), (-4, low + 5), (-9, low), (-9, -9), (-6, -3), (0, 0)
        )
        found.line((0, low + 3.75), (0, low))
    if gate.kind in ("pand", "xor"):
        found.line((-9, low), (0, 0), (9, low))
    return found

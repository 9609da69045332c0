"""Fits formulas to a line: sums are broken between terms, and what is still too wide gets a name."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from sympy import Symbol

from symrel.notation import tree
from symrel.notation.latex import as_latex
from symrel.notation.tree import Node
from symrel.reporting.blocks import Equation

INDENT = 2.0
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SILENT = {"\\mathrm", "\\text", "\\mathbf", "\\bar", "\\begin", "\\end", "\\left", "\\right"}
_EMS = {
    "+": 1.25,
    "-": 1.25,
    "=": 1.35,
    "<": 1.35,
    ">": 1.35,
    ",": 0.45,
    ".": 0.28,
    "\\,": 0.17,
    "\\prime": 0.3,
    "&": 1.0,
}
_EMS |= dict.fromkeys("()[]", 0.4) | dict.fromkeys("0123456789*/", 0.5) | dict.fromkeys("ijlt", 0.38)
_EMS |= dict.fromkeys(("\\approx", "\\le", "\\ge", "\\times", "\\ast", "\\to", "\\int"), 1.35) | {
    "\\infty": 1.0,
    "\\sqrt": 1.1,
}
_EMS |= dict.fromkeys(("\\exp", "\\min", "\\max", "\\lim", "\\sum", "\\cos", "\\sin"), 1.9) | {
    "m": 0.88,
    "w": 0.75,
    "\\ln": 1.1,
}


def width(latex: str) -> float:
    """In em, as TeX sets it in a display; rather too much than too little."""
    tokens = _TOKEN.findall(latex)[::-1]

    def item() -> float:
        token = tokens.pop()
        if token == "{":
            total = run()
            del tokens[-1:]
            return total
        if token == "\\frac":
            return max(item(), item()) + 0.3
        if token in ("_", "^"):
            return 0.76 * item()
        if token in _SILENT:
            return 0.45 if token in ("\\left", "\\right") else 0.0
        return _EMS.get(token, 0.85 if token.isupper() else 0.61)

    def run() -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            total += item()
        return total

    return run()


class Row(NamedTuple):
    """One equation, as pieces between which a line may break, and as lines."""

    pieces: list[str]
    lines: list[str]

    @property
    def latex(self) -> str:
        return " ".join(self.pieces)


class Layout:
    def __init__(self, taken: Collection[str]) -> None:
        free = (it for it in "CBGHZ" if not any(re.fullmatch(it + r"\d*", key) for key in taken))
        self._letter = next(free, "Part")
        self._names: dict[Node, Node] = {}

    def rows(self, equation: Equation, line: float) -> list[Row]:
        """The equation, and then the definitions of the names that it needed."""
        rows, pending = [], [equation]
        for each in pending:
            room = line - INDENT - 1.5
            pieces = [as_latex(self._shrunk(each.left, line, (), pending))]
            for right in each.rights:
                terms = tuple(self._shrunk(term, room, (), pending) for term in tree.terms_of(right))
                first, *rest = (
                    as_latex.signed_terms(Node("add", terms)) if len(terms) > 1 else _in_digits(terms[0], room)
                )
                pieces += [f"= {first}", *rest]
            pieces += [] if each.value is None else [rf"\approx {as_latex(each.value)}"]
            rows.append(Row(pieces, _packed(pieces, line)))
        return rows

    def _shrunk(self, node: Node, room: float, bound: tuple[Node, ...], pending: list[Equation]) -> Node:
        while (excess := width(as_latex(node)) - room) > 0 and node.args:
            inner = (*bound, node.args[1]) if node.op in ("integral", "roots") else bound
            widths = [width(as_latex(each)) if each.op != "truth" else 0 for each in node.args]
            at = widths.index(max(widths))
            widest, args = node.args[at], list(node.args)
            if widths[at] < 3.5 and node.op in ("mul", "add", "convolution") and len(args) > 2:
                half = len(args) // 2
                args[half:] = [self._name(Node(node.op, tuple(args[half:]), node.leaf), bound, pending)]
            elif widths[at] < 3.5 or widest.op == "name":
                break
            elif (
                widest.op in ("mul", "neg", "pow", "call", "compare", "div" if node.op == "neg" else "")
                and widths[at] - excess > 4
            ):
                args[at] = self._shrunk(widest, widths[at] - excess, inner, pending)
                if args[at] == widest:
                    args[at] = self._name(widest, inner, pending)
            else:
                args[at] = self._name(widest, inner, pending)
            node = Node(node.op, tuple(args), node.leaf)
        return node

    def _name(self, node: Node, bound: tuple[Node, ...], pending: list[Equation]) -> Node:
        if node not in self._names:
            used = tree.symbols_in(node)
            variables = ",".join(each.leaf.name for each in bound if each.leaf in used)
            name = f"{self._letter}_{len(self._names) + 1}" + (f"({variables})" if variables else "")
            self._names[node] = tree.name(Symbol(name))
            pending.append(Equation(self._names[node], [node]))
        return self._names[node]


def _in_digits(node: Node, room: float) -> list[str]:
    """A whole number that is longer than a line goes on in the next."""
    latex, step = as_latex(node), int(2 * room)
    return [latex[at : at + step] for at in range(0, len(latex), step)] if latex.isdigit() else [latex]


def _packed(pieces: list[str], line: float) -> list[str]:
    lines, used = [pieces[0]], width(pieces[0])
    for piece in pieces[1:]:
        if used + (more := width(piece)) <= line:
            lines[-1], used = f"{lines[-1]} {piece}", used + more
        else:
            lines.append(piece)
            used = INDENT + more
    return lines

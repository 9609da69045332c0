"""Fits formulas to a line: they are broken between terms and factors, and what is still too wide gets a name."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sympy import Symbol

from symrel.notation import tree
from symrel.notation.latex import as_latex, as_low_latex
from symrel.notation.tree import Node
from symrel.reporting.blocks import Equation

INDENT = 2.0
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SILENT = {"\\mathrm", "\\text", "\\mathbf", "\\bar", "\\begin", "\\end", "\\left", "\\right"}
_SILENT |= {"\\bigl", "\\bigr", "\\Bigl", "\\Bigr", "\\big"}
_EMS = {
    "\\quad": 1.0,
    "\\qquad": 2.0,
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
    """Estimates a formula's width in em, as TeX sets it in a display; rather too much than too little."""
    tokens = _TOKEN.findall(latex)[::-1]

    def item() -> float:
        token = tokens.pop()
        if token == "{":
            total = run()
            del tokens[-1:]
            return total
        if token in ("\\frac", "\\dfrac"):
            return max(item(), item()) + 0.3
        if token in ("_", "^"):
            script = item()
            if token == "_" and tokens[-1:] == ["^"]:  # the two stand above each other
                tokens.pop()
                script = max(script, item())
            return 0.76 * script + 0.05
        if token in _SILENT:
            return 0.45 if token in ("\\left", "\\right") else 0.0
        return _EMS.get(token, 0.85 if token.isupper() else 0.61)

    def run() -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            total += item()
        return total

    return run()


class NumberedRow(NamedTuple):
    """The equations that share one number: as pieces between which a line may break, and as lines."""

    pieces: list[str]
    lines: list[str]
    equations: tuple[Equation, ...] = ()
    number: int = 0
    label: str = ""

    @property
    def latex(self) -> str:
        return " ".join(self.pieces).rstrip(".,")


class LineBreaker:
    def __init__(self, taken: Collection[str]) -> None:
        free = (it for it in "CGHZ" if not any(re.fullmatch(it + r"\d*", key) for key in taken))
        self._letter = next(free, "Part")
        #: what was too wide, and its name
        self.names: dict[Node, Node] = {}

    def run(self, equations: Sequence[Equation], line: float) -> list[NumberedRow]:
        """Lays out consecutive equations in rows. Neighbours of one group share a row while they fit."""
        rows: list[NumberedRow] = []
        for row in (row for each in equations for row in self.rows(each, line)):
            before, group = rows[-1] if rows else None, row.equations[0].group
            if before and group and group == before.equations[0].group and len(before.lines) == len(row.lines) == 1:
                pieces = [*before.pieces[:-1], before.pieces[-1].rstrip(",") + r", \qquad", *row.pieces]
                if width(" ".join(pieces)) <= line:
                    rows[-1] = NumberedRow(pieces, [" ".join(pieces)], before.equations + row.equations)
                    continue
            rows.append(row)
        return rows

    def rows(self, equation: Equation, line: float) -> list[NumberedRow]:
        """The row of the equation, and then rows that define the names given to parts that were too wide."""
        rows, pending = [], [equation]
        for each in pending:
            fits = width(" = ".join(map(as_latex, (each.left, *each.rights)))) < line - 0.5
            room = line if fits else line - INDENT - 1.5
            pieces = self._pieces(each.left, room, pending)
            for right in each.rights:
                pieces += _after("= ", self._pieces(right, room, pending, always=True))
            pieces += [] if each.value is None else [rf"\approx {as_latex(each.value)}"]
            if each.indices is not None:
                pieces[-1] += ","
                indices = as_latex(each.indices)
                pieces += _after(r"\quad ", [indices] if width(indices) < room else re.split("(?<=,) ", indices))
            pieces[-1] += equation.end if each is pending[-1] else "," if equation.end else ""
            pieces = list(map(_legible, pieces))
            rows.append(NumberedRow(pieces, _packed(pieces, line), (each,)))
        return rows

    def _pieces(self, node: Node, room: float, pending: list[Equation], *, always: bool = False) -> list[str]:
        """A formula's LaTeX in pieces that each fit `room`. With `always`, a sum is split even if it would fit."""
        if width(latex := as_latex(node)) <= room and not (always and node.op == "add"):
            return [latex]
        if node.op == "add":
            pieces = self._pieces(node.args[0], room, pending)
            for term in node.args[1:]:
                sign, body = ("- ", term.args[0]) if term.op == "neg" else ("+ ", term)
                pieces += _after(sign, self._factor(body, room, pending))
            return pieces
        if node.op == "neg":
            return _after("-", self._factor(node.args[0], room - 1, pending))
        if node.op == "div":
            return self._quotient(node.args[0], node.args[1], room, pending)
        if node.op in ("mul", "convolution"):
            return self._product(node, room, pending)
        if node.op == "pow" and node.args[0].op == "add":
            *pieces, last = self._bracketed(node.args[0], room - 1, pending)
            return [*pieces, f"{last}^{{{as_low_latex(node.args[1])}}}"]
        return _in_digits(self._shrunk(node, room, (), pending), room)

    def _quotient(self, above: Node, below: Node, room: float, pending: list[Equation]) -> list[str]:
        """The pieces of a wide quotient: a narrow fraction times the rest, or with a slash if `below` is too wide."""
        first, *rest = above.args if above.op == "mul" else (above,)
        for top, others in ((first, rest), (tree.ONE, [first, *rest])):
            fraction = Node("div", (top, below))
            if top.op != "add" and width(as_latex(fraction)) <= room:
                return self._product(Node("mul", (fraction, *others)), room, pending)
        return [*self._factor(above, room, pending), *_after(r"\big/ ", self._bracketed(below, room, pending))]

    def _factor(self, node: Node, room: float, pending: list[Equation]) -> list[str]:
        if node.op not in ("add", "neg"):
            return self._pieces(node, room, pending)
        whole = as_latex.bracket(node)
        return [whole] if width(whole) <= room else self._bracketed(node, room, pending)

    def _bracketed(self, node: Node, room: float, pending: list[Equation]) -> list[str]:
        size = r"\Big" if any(each.op in ("div", "integral") for each in tree.walk(node)) else r"\big"
        *pieces, last = _after(f"{size}l[ ", self._pieces(node, room - 1, pending))
        return [*pieces, f"{last} {size}r]"]

    def _product(self, node: Node, room: float, pending: list[Equation]) -> list[str]:
        sign, glue = (r"\times ", r" \, ") if node.op == "mul" else (r"\ast ", r" \ast ")
        pieces: list[str] = []
        for factor in node.args:
            first, *rest = self._factor(factor, room, pending)
            if pieces and width(pieces[-1] + glue + first) <= room and not first[0].isdigit():
                pieces[-1] += glue + first
            else:
                pieces.append(sign + first if pieces else first)
            pieces += rest
        return pieces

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
        if node not in self.names:
            used = tree.symbols_in(node)
            variables = ",".join(each.leaf.name for each in bound if each.leaf in used)
            name = f"{self._letter}_{len(self.names) + 1}" + (f"({variables})" if variables else "")
            self.names[node] = tree.name(Symbol(name))
            pending.append(Equation(self.names[node], [node]))
        return self.names[node]


def _legible(latex: str) -> str:
    """The LaTeX with each nested fraction as a dfrac, so that it keeps its size."""
    depth, inside = 0, ""
    for token in re.split(r"(\\frac|[{}])", latex):
        depth += {"{": 1, "}": -1}.get(token, 0)
        inside += r"\dfrac" if token == r"\frac" and depth else token
    return inside


def _after(sign: str, pieces: list[str]) -> list[str]:
    return [sign + pieces[0], *pieces[1:]]


def _in_digits(node: Node, room: float) -> list[str]:
    """The node's LaTeX as one piece, or as several if it is a whole number that is longer than a line."""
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

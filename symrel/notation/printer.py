"""What every printer shares: where brackets go, and how sums are signed."""

from __future__ import annotations

from symrel.notation.tree import Node

_BINDING = {
    "or": 1,
    "and": 2,
    "not": 3,
    "compare": 4,
    "add": 5,
    "neg": 6,
    "mul": 7,
    "convolution": 7,
    "div": 7,
    "pow": 9,
}
SUM, PRODUCT, POWER, ATOM = 5, 7, 9, 10


class Printer:
    """Calls the method `print_<op>` for each node."""

    minus = "-"

    def __call__(self, node: Node) -> str:
        return getattr(self, "print_" + node.op)(node)

    def binding(self, node: Node) -> int:
        if node.op == "number" and node.leaf.denominator != 1:
            return PRODUCT
        return _BINDING.get(node.op, ATOM)

    def bracket(self, node: Node) -> str:
        return f"({self(node)})"

    def operand(self, node: Node, binding: int) -> str:
        """The node, in brackets unless it binds at least so tightly."""
        return self(node) if self.binding(node) >= binding else self.bracket(node)

    def signed_terms(self, node: Node) -> list[str]:
        """The terms of a sum, each after the first with its sign in front."""
        first, *rest = node.args
        return [self.operand(first, SUM + 1)] + [
            f"{self.minus} {self.operand(term.args[0], PRODUCT)}"
            if term.op == "neg"
            else f"+ {self.operand(term, SUM + 1)}"
            for term in rest
        ]

    def print_add(self, node: Node) -> str:
        return " ".join(self.signed_terms(node))

    def print_neg(self, node: Node) -> str:
        return self.minus + self.operand(node.args[0], PRODUCT)

    def print_decimal(self, node: Node) -> str:
        return str(node.leaf)

    def listed(self, node: Node) -> str:
        return ", ".join(map(self, node.args))

    def print_list(self, node: Node) -> str:
        return self.listed(node)


def digits(whole: int) -> str:
    """str(), without Python's limit on the number of digits."""
    if whole.bit_length() < 10_000:
        return str(whole)
    places = whole.bit_length() * 3 // 20
    high, low = divmod(whole, 10**places)
    return digits(high) + digits(low).zfill(places)


def survival_letter(density: str) -> str:
    """G for the density g. A letter whose capital looks Latin or is taken by sums keeps its case."""
    return (
        density[0].upper() + density[1:]
        if density[0].isascii() and len(density.rstrip("0123456789_")) == 1
        else density
    )

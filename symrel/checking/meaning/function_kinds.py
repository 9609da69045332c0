"""The functions of time that papers speak of.

In a tree, a function at a time is a `density` node and its Laplace transform is a `transform` node, as for a clock,
but with a Function in place of the clock's letter.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, NamedTuple

from sympy import Symbol

from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.tree import Node

CALLS = {"derivative": (2, 2), "elasticity": (2, 2), "reliability": (1, 1), "bound": (2, 3)}
CALLS |= {"numerator": (1, 1), "denominator": (1, 1), "availability": (1, 1)}
#: in discrete time, Σ f(n) zⁿ of a formula
GENERATING = "GF"
OVER_TIME = ("reliability", "availability")


class Kind(Enum):
    #: g(t) and g(t)/Ḡ(t). Of: the clock's letter
    DENSITY = auto()
    HAZARD = auto()
    #: q_ij(t), M_i(t), W_i(t). Of: the p or μ that is its integral
    KERNEL = auto()
    #: what a measure earns before the next regeneration. Of: the measure's name
    FIRST_TERM = auto()
    #: R_i(t), A_i(t), B_i(t): what a measure earns per unit time, after a fresh start in a state. Of: its name
    RECURSION = auto()
    #: the density of the time to failure
    FAILURE = auto()
    #: P_i(t), or with an age P_i(x, t). Of: the states that absorb
    STATE = auto()
    #: δ(t)
    IMPULSE = auto()
    #: P_i(x): the long-run density of being in the state with a clock of age x
    AGED = auto()


class TimeFunction(NamedTuple):
    kind: Kind
    letter: str
    subscript: str = ""
    of: Any = None
    #: None for the model's own start
    state: int | None = None
    #: it is the integral over (0, t] of the function of this kind: Q_ij(t), G(t), a mean count
    is_cumulative: bool = False
    raised: str = ""
    #: it is the derivative of a cumulative function
    is_rate: bool = False

    @property
    def name(self) -> str:
        return (
            self.letter + (f"_{self.subscript}" if self.subscript else "") + (f"^{self.raised}" if self.raised else "")
        )

    def __str__(self) -> str:
        return self.name

    def __call__(self, *arguments: Node) -> Node:
        return Node("density", arguments, self.of if self._is_plain_density else self)

    def transform(self, *arguments: Node, order: int = 0) -> Node:
        return Node("transform", arguments, (self.of if self._is_plain_density else self, order))

    @property
    def _is_plain_density(self) -> bool:
        return self.kind is Kind.DENSITY and not self.is_cumulative

    @property
    def rate(self) -> TimeFunction:
        """The derivative of a cumulative function, whose Laplace transform is the latter's Stieltjes transform."""
        if self.kind is Kind.KERNEL:
            return self._replace(letter="q", is_cumulative=False)
        return self._replace(letter=f"d{self.letter}", is_cumulative=False, is_rate=True)


class NoFormula(Unsupported):
    """A function has a transform, but no formula in t."""


def function_in(node: Node) -> TimeFunction | None:
    leaf = node.leaf[0] if node.op == "transform" else node.leaf if node.op == "density" else None
    return leaf if isinstance(leaf, TimeFunction) else None


def functions_in(node: Node) -> list[TimeFunction]:
    return [found for each in tree.walk(node) if (found := function_in(each))]


def is_call(node: Node, *names: str) -> bool:
    return node.op == "call" and node.leaf in names


def is_elementary(node: Node) -> bool:
    """Is it free of the functions, and the operations on them, that only the model gives a meaning?"""
    special = ("density", "survival", "transform", "convolution", "integral", "limit")
    return not any(each.op in special or is_call(each, GENERATING, *CALLS) for each in tree.walk(node))


def _binds(node: Node, variable: Symbol) -> bool:
    return (node.op in ("integral", "limit") or is_call(node, GENERATING)) and node.args[1].leaf == variable


def depends_on(node: Node, variable: Symbol) -> bool:
    """An integral or a limit does not depend on its own variable."""
    if _binds(node, variable):
        return any(depends_on(each, variable) for each in node.args[2:])
    return node.leaf == variable if node.op == "name" else any(depends_on(each, variable) for each in node.args)


def replaced(node: Node, variable: Symbol, new: Node) -> Node:
    """With `new` wherever the variable is free."""
    if node.op == "name":
        return new if node.leaf == variable else node
    kept = 2 if _binds(node, variable) else 0
    return Node(node.op, (*node.args[:kept], *(replaced(it, variable, new) for it in node.args[kept:])), node.leaf)

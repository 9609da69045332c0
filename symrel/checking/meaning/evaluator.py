"""What the rules for single operations and functions need from the evaluation of a whole formula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from sympy import Expr, Symbol

from symrel.algebra.field import Field, Ratio
from symrel.checking.meaning.calculus import Calculus
from symrel.checking.meaning.claim_names import ClaimNames
from symrel.checking.meaning.unknowns import Unknowns
from symrel.model.record import ModelRecord
from symrel.notation.tree import Node
from symrel.results.solution import ModelSolution

#: a paper's own formulas, in place of some measures and symbols
Overrides = Mapping[Symbol, Node]


class Evaluator(Protocol):
    """Gives the value of any part of a formula, so that a rule can evaluate its operands."""

    names: ClaimNames
    model: ModelRecord
    solution: ModelSolution
    field: Field
    calculus: Calculus
    unknowns: Unknowns

    def ratio(self, node: Node, overrides: Overrides | None = None) -> Ratio: ...

    def expr(self, node: Node, overrides: Overrides) -> Expr: ...

"""Laplace transforms as they are shown: each one fraction, in which integrals and special functions have names."""

from __future__ import annotations

from sympy import Expr, Integral, Symbol

from symrel.algebra.conversion import polynomial_expr
from symrel.algebra.field import Ratio
from symrel.clocks.occupancy import is_special
from symrel.notation.expressions import to_tree
from symrel.notation.written import Written
from symrel.results.quantities import Quantity


def shown_transform(transform: Quantity, names: dict[Expr, Symbol]) -> Written:
    """The transform as one fraction with named parts. `names` has those of earlier transforms, and gains new ones."""
    exact, solution = transform.exact, transform.solution
    atoms = [it for it in exact.atoms() if is_special(it) or it.has(Integral)] if isinstance(exact, Ratio) else []
    if not atoms:
        return Written(transform.whole)
    for atom in (each for each in atoms if each not in names):
        names[atom] = solution.model.free_symbol(*(f"{letter}_{len(names) + 1}" for letter in "IJL"))
    generators = [names.get(each, each) for each in solution.fractions.field.generators]
    above, below = (solution.fractions.field(polynomial_expr(each, generators)) for each in (exact.above, exact.below))
    return Written(
        solution.fractions.writer.write(above / below),
        {names[each]: to_tree(each, solution.fractions.order) for each in atoms},
    )

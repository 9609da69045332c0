"""The leading term of a measure where the failure rates are small."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Field, Poly, Ratio
from symrel.algebra.graphs import reachable
from symrel.derive.quantities import Quantity
from symrel.errors import InvalidInput, Unsupported
from symrel.model.record import Model
from symrel.notation import tree
from symrel.notation.tree import Node


def failure_rates(model: Model) -> list[Symbol]:
    """The parameters in rates that lead away from the start and towards failure; of a product, the smallest."""
    steps = [step for step in model.transitions if not step.bare and step.source not in model.failed]
    depth = _distances([(step.source, step.target) for step in steps], list(model.initial))
    left = _distances([(step.target, step.source) for step in steps], list(model.failed))
    ranges, found = {each.symbol: each.range for each in model.parameters}, set()
    for step in steps:
        onwards = step.target in model.failed or depth.get(step.target, 0) > depth.get(step.source, 0)
        law = None if step.clock is None else model.clocks[step.clock].law
        rate = law.arguments[0] if law and law.name == "exponential" else step.rate
        if rate is not None and onwards and left.get(step.target, math.inf) < left.get(step.source, 0):
            for term in sympy.Add.make_args(sympy.expand(rate)):
                factors = [each for each in term.free_symbols if ranges[each] == "positive" and term.subs(each, 0) == 0]
                found.update(sorted(factors, key=lambda each: (model.values.get(each, 1), model.order[each]))[:1])
    if not found:
        raise InvalidInput(
            "no failure rate is evident in this model", "Name the small parameters with --small.", model.file
        )
    return sorted(found, key=model.order.__getitem__)


def _distances(edges: list[tuple[int, int]], starts: list[int]) -> dict[int, int]:
    graph: dict[int, list[int]] = {}
    for source, target in edges:
        graph.setdefault(source, []).append(target)
    found = dict.fromkeys(starts, 0)
    for node in reachable(graph, starts):
        found |= {each: found[node] + 1 for each in graph.get(node, ()) if each not in found}
    return found


def leading_term(quantity: Quantity, small: Sequence[Symbol]) -> Node:
    """As all of `small` shrink together. A limit that is free of them, such as 1, comes with its first correction."""
    exact, writer = quantity.exact, quantity.solver.writer
    if not isinstance(exact, Ratio):
        return quantity.whole
    first = _leading(exact, small)
    if first == exact or any(atom.has(*small) for atom in first.atoms()):
        return writer.write(first)
    return tree.total([writer.write(first), writer.write(_leading(exact - first, small))])


def _leading(ratio: Ratio, small: Sequence[Symbol]) -> Ratio:
    return _lowest(ratio.above, ratio.field, small) / _lowest(ratio.below, ratio.field, small) if ratio else ratio


def _lowest(poly: Poly, field: Field, small: Sequence[Symbol]) -> Ratio:
    scale = sympy.Dummy()
    atoms = {at: field.generators[at].xreplace({each: scale * each for each in small}) for at in field.used(poly)}
    curved = {at for at, atom in atoms.items() if atom.has(scale) and not field.generators[at].is_Symbol}
    if not curved:
        places = [field.place(each) for each in small]
        degrees = {exponents: sum(exponents[at] for at in places) for exponents in poly.monoms()}
        least = min(degrees.values())
        return field.ratio(poly.context().from_dict({e: c for e, c in poly.terms() if degrees[e] == least}))
    for order in (2, 5, 10):
        series = {at: field(_taylor(atom, scale, order) if at in curved else atom) for at, atom in atoms.items()}
        terms = (
            math.prod((each ** int(e[at]) for at, each in series.items()), start=field(int(c))) for e, c in poly.terms()
        )
        total, at = sum(terms, field(0)), field.place(scale)
        least = min((exponents[at] for exponents in total.above.monoms()), default=order + 1)
        if least <= order:  # the terms that the series leave out come later
            lowest = (total.above / field.context.gen(at) ** least).subs({at: 0})
            return field.ratio(lowest, total.below)
    raise Unsupported("the leading term lies beyond the tenth order of a transform's series", "Use phase-type laws.")


def _taylor(atom: Expr, scale: Symbol, order: int) -> Expr:
    total = sympy.S.Zero
    for power in range(order + 1):
        total += atom.subs(scale, 0) * scale**power / math.factorial(power)
        atom = atom.diff(scale)
    if total.has(sympy.nan, sympy.zoo, sympy.oo):
        raise Unsupported("the measure has no power series in the small parameters", "Use phase-type laws.")
    return total

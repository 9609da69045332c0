"""A model with other values, fixed parameters or other laws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symrel.errors import InvalidInput, Problems
from symrel.model.laws.law import Law
from symrel.model.multiples import multiples_of, substitution, with_values_in
from symrel.model.record import Constraint, Derived, ModelRecord
from symrel.model.validation import check_range, check_values, find_constraints
from symrel.notation import tree
from symrel.notation.expressions import to_tree


def with_values(model: ModelRecord, values: Mapping[Symbol, Expr], *, check: bool = True) -> ModelRecord:
    parameters = [
        each._replace(value=values[each.symbol], line=None) if each.symbol in values else each
        for each in model.parameters
    ]
    changed = replace(model, parameters=tuple(parameters))
    if check:
        check_values(changed, Problems(model.file))
    return changed


def with_laws(model: ModelRecord, laws: Mapping[int, Law | None]) -> ModelRecord:
    copies = {at: law for own, law in laws.items() for at, it in enumerate(model.clocks) if it.copy_of == own}
    laws = {**laws, **copies}
    clocks = (clock._replace(law=laws[at]) if at in laws else clock for at, clock in enumerate(model.clocks))
    return replace(model, clocks=tuple(clocks))


def exponentials_as_rates(model: ModelRecord) -> ModelRecord:
    """The same system, with a rate in place of each exponential clock."""
    rates = {at: it.law.arguments[0] for at, it in enumerate(model.clocks) if it.law and it.law.name == "exponential"}
    steps = (
        step._replace(rate=step.probability * rates[step.clock], clock=None, probability=sympy.S.One)
        if step.clock in rates
        else step
        for step in model.transitions
    )
    return replace(model, transitions=tuple(steps))


def fixed(model: ModelRecord, replacements: Mapping[Symbol, Expr]) -> ModelRecord:
    """The model with parameters replaced by numbers, or by formulas in the others."""
    if not replacements:
        return model
    replacements = _resolved(replacements)
    for parameter in model.parameters:
        if (
            parameter.symbol in replacements
            and (value := with_values_in(replacements[parameter.symbol], model.values)).is_number
        ):
            check_range(parameter.name, parameter.range, value)
    for constraint in model.constraints:
        replacements = _resolved(replacements | _forced(constraint, replacements, model))
    changed = model.mapped(substitution(replacements))
    trees = {symbol: to_tree(expr, model.order) for symbol, expr in replacements.items()}
    changed = replace(
        changed,
        parameters=tuple(each for each in model.parameters if each.symbol not in replacements),
        shorthand={**changed.shorthand, **replacements},
        fixed=model.fixed.union(replacements),
        measures={
            name: each._replace(formula=tree.substituted(each.formula, trees)) if isinstance(each, Derived) else each
            for name, each in changed.measures.items()
        },
    )
    problems = Problems(model.file)
    if model.constraints:
        changed = replace(changed, constraints=find_constraints(changed, problems))
    check_values(changed, problems)
    return changed


def _resolved(replacements: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Lets one replacement use another: λ2 = λ1 with λ1 = 0.1."""
    current = dict(replacements)
    for _ in range(len(current) + 1):
        if not any(expr.free_symbols & current.keys() for expr in current.values()):
            return current
        if any(symbol in expr.free_symbols for symbol, expr in current.items()):
            break
        current = {symbol: expr.xreplace(current) for symbol, expr in current.items()}
    raise InvalidInput("a parameter is fixed in terms of itself", "Use a number or other parameters.")


def _forced(constraint: Constraint, replacements: Mapping[Symbol, Expr], model: ModelRecord) -> dict[Symbol, Expr]:
    """Where one unknown is left in a sum of branch probabilities, the constraint gives its value."""
    excess = sympy.expand(sympy.Add(*constraint.members).xreplace(replacements) - constraint.total)
    if len(excess.free_symbols) != 1:
        return {}
    (last,) = excess.free_symbols
    slope = excess.diff(last)
    if not slope.is_number:
        return {}
    value = last - excess / slope
    if model.values.get(last, value) != value:
        raise InvalidInput(
            f"the branch probabilities {' + '.join(map(str, constraint.members))} must sum to {constraint.total}, "
            f"so {last} would be {float(value):g}, not {float(model.values[last]):g}",
            "Change them together.",
        )
    return {last: sympy.expand(value)}


def direction(model: ModelRecord, symbol: Symbol) -> dict[Symbol, Expr]:
    """How parameters move when this one rises: its fellow branch probabilities give way in proportion."""
    holding = [each for each in model.constraints if symbol in each.members]
    if not holding:
        return {symbol: sympy.S.One}
    members = set(holding[0].members)
    if sum(bool(members.intersection(each.members)) for each in model.constraints) > 1:
        raise InvalidInput(
            f"{symbol} is tied to two different sums of branch probabilities, so its derivative is not defined",
            "Write the last branch of each as 1 minus the others.",
        )
    if len(members) == 2:
        return {each: sympy.S(1 if each == symbol else -1) for each in holding[0].members}
    return {each: sympy.S.One if each == symbol else -each / (holding[0].total - symbol) for each in holding[0].members}


def moved(model: ModelRecord, symbol: Symbol, value: Expr, values: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """The changes to `values` when this one changes: its fellow branch probabilities are rescaled."""
    if symbol not in values or not all(each in values for each in direction(model, symbol)):
        return {symbol: value}
    step, slopes = (
        value - values[symbol],
        {each: with_values_in(it, values) for each, it in direction(model, symbol).items()},
    )
    if not all(slope.is_finite for slope in slopes.values()):  # the others are all 0, and share what is given up
        slopes = {each: sympy.S.One if each == symbol else sympy.Rational(-1, len(slopes) - 1) for each in slopes}
    return {each: values[each] + step * slope for each, slope in slopes.items()}


def relations(model: ModelRecord) -> dict[Symbol, Expr]:
    """The member of each constraint that the model declares last, written in the others."""
    solved: dict[Symbol, Expr] = {}
    for constraint in model.constraints:
        *others, last = sorted(constraint.members, key=model.order.__getitem__)
        if not any(it.has(*constraint.members) for pair in solved.items() for it in pair):  # the usual case, and quick
            solved[last] = sympy.Add(constraint.total, *(multiples_of(each)(-1) for each in others))
        elif (excess := sympy.Add(*constraint.members).xreplace(solved) - constraint.total).free_symbols:
            last = max(excess.free_symbols, key=model.order.__getitem__)
            new = {last: sympy.expand(last - excess / excess.diff(last))}
            solved = {symbol: expr.xreplace(new) for symbol, expr in solved.items()} | new
    return solved

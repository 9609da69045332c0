"""What makes a model sound, beyond its syntax."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import sympy
from sympy import Expr, Symbol

from symrel import limits
from symrel.algebra.factors import factorize
from symrel.algebra.field import Field
from symrel.algebra.graphs import reachable
from symrel.errors import InvalidInput, Problem, Problems
from symrel.model.bulk import distinct
from symrel.model.multiples import substitution, total_of, with_values_in
from symrel.model.record import Composed, Constraint, Derived, ModelRecord, Reward
from symrel.model.states import State, Transition
from symrel.model.step_chances import check_exits, with_probability_ranges
from symrel.notation import tree
from symrel.notation.expressions import is_multiple_of_symbol, to_tree
from symrel.notation.text import as_text


def validated(model: ModelRecord, problems: Problems, *, generated: bool = False) -> ModelRecord:
    """The model with its constraints and warnings. Raises all the problems found in it and before it.

    States that were `generated` by following the transitions can all be reached.
    """
    if not problems.found:  # a transition that could not be read would make its branches look wrong
        _check_steps(model, problems)
        model = replace(model, constraints=find_constraints(model, problems))
        if model.discrete or not all(each.is_Rational for each in model.initial.values()):
            model = with_probability_ranges(model)
    check_values(model, problems)
    return replace(model, warnings=(*model.warnings, *map(str, _warnings(model, generated=generated))))


def _arrow(model: ModelRecord, step: Transition) -> str:
    return f"{model.states[step.source].name} -> {model.states[step.target].name}"


def _shown(expr: Expr) -> str:
    return f"{float(expr):.12g}" if expr.is_number and expr.is_real else as_text(to_tree(expr))


def _check_steps(model: ModelRecord, problems: Problems) -> None:
    for source in sorted({step.source for step in model.samples if step.bare}):
        state, steps = model.states[source], [model.transitions[at] for at in model.leaving[source]]
        bare = [step for step in steps if step.bare]
        with problems.at(bare[0].line):
            if len(bare) < len(steps):
                raise InvalidInput(
                    f"{_arrow(model, bare[0])} has no rate or clock, but other transitions of state {state.name} have",
                    "Give it one: a state's transitions are all unspecified, or none is.",
                )
            if len({(step.target, step.via) for step in bare}) < len(bare):
                raise InvalidInput(f"state {state.name} lists an unspecified step twice", "Remove one.")


def find_constraints(model: ModelRecord, problems: Problems) -> tuple[Constraint, ...]:
    found: dict[Expr, Constraint | None] = {}
    for total, line, what in _sums_of_one(model):
        if total == 1 or total in found:
            continue
        found[total] = None
        if total.is_Add and all(each in model.order for each in total.args):
            found[total] = Constraint(tuple(sorted(total.args, key=model.order.__getitem__)), line=line)
            continue
        with problems.at(line):
            excess = Field()(total - 1)
            if excess:
                factors = (excess.field.expr(each) for each, _ in factorize(excess.above)[1])
                found[total] = next(filter(None, (_constraint(each, model, line) for each in factors)), None)
                if found[total] is None:
                    raise InvalidInput(
                        f"{what} have probabilities that sum to {_shown(total)}, not 1",
                        "Give each a probability, such as a and 1 - a; write a third as 1/3.",
                    )
    return tuple({each[:2]: each for each in found.values() if each}.values())


def _sums_of_one(model: ModelRecord) -> Iterator[tuple[Expr, int | None, str]]:
    """Each sum of probabilities that must be 1, with its line and what they belong to."""
    branches: dict[tuple[int, int], list[Transition]] = defaultdict(list)
    for step in model.samples:
        if step.clock is not None:
            branches[step.source, step.clock].append(step)
    for (state, clock), steps in branches.items():
        what = f"the branches of '{model.clocks[clock].name}' in state {model.states[state].name}"
        yield sympy.Add(*(step.probability for step in steps)), steps[0].line, what
    if not model.is_composed:
        yield sympy.Add(*model.initial.values()), model.initial_line, "the initial states"
    yield from ((total, line, "the updates of this command") for total, line in model.sums)


def _constraint(zero: Expr, model: ModelRecord, line: int | None) -> Constraint | None:
    """Reads `zero` as c (p1 + p2 + …) − d."""
    constant, rest = zero.as_coeff_Add()
    weights = rest.as_coefficients_dict()
    if len(weights) < 2 or len(set(weights.values())) > 1 or not all(each in model.order for each in weights):
        return None
    total = -constant / next(iter(weights.values()))
    return Constraint(tuple(sorted(weights, key=model.order.__getitem__)), total, line) if 0 < total <= 1 else None


def check_values(model: ModelRecord, problems: Problems) -> None:
    values = model.values
    for parameter in model.parameters:
        with problems.at(parameter.line):
            check_range(parameter.name, parameter.range, parameter.value)
    problems.raise_any()
    for constraint in model.constraints:
        with problems.at(constraint.line):
            _check_constraint(constraint, values)
    checked: set[tuple[Expr, bool]] = set()
    substituted = substitution(values)
    for amount in model.system.amounts if model.system else ():
        with problems.at(amount.line):
            value = substituted(amount.expr.xreplace(model.replacements))
            if value.is_number and not (value.is_nonnegative and (value <= 1 or not amount.is_probability)):
                remedy = "Give a value from 0 to 1." if amount.is_probability else "Make it 0 or more."
                raise InvalidInput(f"{amount.what} is {_shown(value)}", remedy)
    problems.raise_any()
    for step in model.samples:
        expr = step.probability if step.rate is None else _without_coefficient(step.rate)
        if (expr, step.rate is None) not in checked and not (
            expr.is_Symbol and step.rate is not None and expr not in values
        ):
            checked.add((expr, step.rate is None))
            with problems.at(step.line):
                _check_weight(model, step, substituted(step.probability if step.rate is None else step.rate))
    if model.discrete and not problems.found:
        check_exits(model, substituted, problems)
    for at, weight in model.initial.items():
        with problems.at(model.initial_line):
            if (value := substituted(weight)).is_number and not (value.is_real and 0 <= value <= 1):
                cause = f"the initial probability of state {model.states[at].name} is {_shown(value)}"
                raise InvalidInput(cause, "Give a value from 0 to 1.")
    for clock in model.clocks:
        with problems.at(clock.line):
            if clock.law:
                clock.law.check(values)
    for state in model.states:
        if state.capacity is not sympy.S.One:
            with problems.at(state.line):
                capacity = with_values_in(state.capacity, values)
                if capacity.is_number and not capacity.is_nonnegative:
                    raise InvalidInput(
                        f"the capacity of state {state.name} is {_shown(capacity)}", "Make it 0 or more."
                    )
    problems.raise_any()


def _without_coefficient(rate: Expr) -> Expr:
    """Its positive multiples are sound if a rate is, and a generated model has thousands of them."""
    if rate.is_Rational:
        return sympy.S.One if rate.p > 0 else rate
    if rate.is_Mul and (args := rate.args)[0].is_Rational and args[0].p > 0:
        return args[1] if len(args) == 2 else sympy.Mul._from_args(args[1:], True)
    return rate


def is_sound(model: ModelRecord, values: Mapping[Symbol, Expr]) -> bool:
    """Is the model a model at these values?"""
    parameters = tuple(each._replace(value=values.get(each.symbol)) for each in model.parameters)
    try:
        check_values(replace(model, parameters=parameters), Problems(None))
    except InvalidInput:
        return False
    return True


def above_full_capacity(model: ModelRecord, values: Mapping[Symbol, Expr]) -> list[State]:
    capacities = {each: with_values_in(each, values) for each in distinct(state.capacity for state in model.states)}
    high = {each for each, value in capacities.items() if value.is_number and value > 1}
    return [state for state in model.states if high and state.capacity in high]


def _comparable(value: Expr) -> Fraction | Expr:
    """sympy is slow to compare a number that it has not met."""
    return Fraction(value.p, value.q) if value.is_Rational else value


def check_range(name: str, kind: str, value: Expr | None) -> None:
    if value is None:
        return
    if value.is_Rational and abs(value.p.bit_length() - value.q.bit_length()) > 3.33 * limits.MAGNITUDE:
        raise InvalidInput(f"{name} is beyond 1e±{limits.MAGNITUDE}", "Change the unit of time.")
    if kind == "real":
        return
    number = _comparable(value)
    if kind == "probability" and not 0 <= number <= 1:
        raise InvalidInput(f"the probability {name} is {_shown(value)}", "Give a value from 0 to 1.")
    if number < 0:
        raise InvalidInput(
            f"{name} is negative ({_shown(value)})", "Give a value of 0 or more, or declare `range: real`."
        )


def _check_constraint(constraint: Constraint, values: dict[Symbol, Expr]) -> None:
    known = total_of([values.get(each, sympy.S.Zero) for each in constraint.members])
    is_whole = all(each in values for each in constraint.members)
    if known != constraint.total and (is_whole or known > constraint.total):
        raise InvalidInput(
            f"the branch probabilities {' + '.join(map(str, constraint.members))} must sum to "
            f"{_shown(constraint.total)}, and their values sum to {_shown(known)}",
            "Change them together; write a third as 1/3.",
        )


def _check_weight(model: ModelRecord, step: Transition, value: Expr) -> None:
    what = f"the {'probability' if step.rate is None or model.discrete else 'rate'} of {_arrow(model, step)}"
    if value.is_number:
        negative = value.p < 0 if value.is_Rational else not value.is_nonnegative
    elif is_multiple_of_symbol(value.args) and value.is_Mul:
        negative = False
    else:
        ranges = {each.symbol: each.range for each in model.parameters}
        negative = value.could_extract_minus_sign() and bool(
            value.xreplace(
                {each: sympy.Dummy(positive=True) for each in value.free_symbols if ranges.get(each) != "real"}
            ).is_negative
        )
    if negative:
        cause = f"is negative ({_shown(value)})" if value.is_finite or not value.is_number else "divides by zero"
        is_diagonal = step.source == step.target and step.rate is not None and not model.discrete
        remedy = (
            "Leave out the diagonal of the generator." if is_diagonal else "Check its formula and the values in it."
        )
        raise InvalidInput(f"{what} {cause}", remedy)
    if step.rate is None and value.is_number and _comparable(value) > 1:
        raise InvalidInput(f"{what} is {_shown(value)}", "Give a value from 0 to 1.")


def _warnings(model: ModelRecord, *, generated: bool) -> list[Problem]:
    expressions = [*model.expressions(), *distinct(state.capacity for state in model.states)]
    for measure in model.measures.values():
        if isinstance(measure, Derived):
            expressions += tree.symbols_in(measure.formula)
        elif isinstance(measure, Reward | Composed):
            expressions += distinct([*measure.times.values(), *measure.counts.values()])
    used = set().union(*(each.free_symbols for each in distinct(map(_without_coefficient, expressions))))
    found = [
        Problem(f"the parameter '{each.name}' is never used", "", model.file, each.line)
        for each in model.parameters
        if each.symbol not in used
    ]
    if model.system:  # its states are generated, so nothing more can be amiss
        return found
    rung = {step.clock for step in model.samples}
    found += [
        Problem(f"the clock '{clock.name}' is never used", "", model.file, clock.line)
        for at, clock in enumerate(model.clocks)
        if at not in rung
    ]
    crossed = {state for step in model.samples for state in step.via}
    for step in model.samples:
        if step.bare and step.target in crossed and not model.leaving[step.target]:
            cause = f"{_arrow(model, step)} ends in a state that is never left"
            found.append(Problem(cause, "If a route with `via` already covers it, remove it.", model.file, step.line))
    found += [
        Problem(f"the capacity of state {it.name} is above 1, so the availability may be", "", model.file, it.line)
        for it in above_full_capacity(model, model.values)[:1]
    ]
    if generated:
        return found
    graph = {at: [model.transitions[each].target for each in places] for at, places in enumerate(model.leaving)}
    reached = set(reachable(graph, model.initial))
    reached.update(state for step in model.transitions if step.source in reached for state in step.via)
    return found + [
        Problem(
            f"the state '{state.name}' is unreachable: it cannot be entered from the initial state",
            "",
            model.file,
            state.line,
        )
        for at, state in enumerate(model.states)
        if at not in reached
    ]

"""Presents a derivation as short forms. Nothing here is multiplied out.

For few points the shortest of several ways to write it is searched for, and for many its steps are the form.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from sympy import Expr

from symrel.algebra.elimination import eliminate
from symrel.algebra.graphs import components
from symrel.clocks.substitution import in_laws
from symrel.derivation.deriving import UNMERGED_POINTS
from symrel.derivation.equations import Equations, equations_of
from symrel.derivation.merging import with_like_points_merged
from symrel.derivation.pipeline import Pipeline
from symrel.domains.fractions import Fractions
from symrel.forms.exact_equations import exact_equations
from symrel.forms.searched_forms import SearchedForms
from symrel.forms.shortest import Form
from symrel.forms.step_writer import Quotient, StepForms
from symrel.forms.words import PartNamer
from symrel.model.record import Measure, ModelRecord, Reward
from symrel.model.standard import is_variance
from symrel.notation.functions import is_general
from symrel.process.exploration import NONE, Process, build_process

_SEARCHED_STEPS = 110  # transitions between points
_SEARCHED_PRODUCTS = 60  # in the elimination
_SEARCHED_POINTS = 40

Forms = Callable[[Quotient], Form | None]


def about(measure: Measure) -> str:
    return measure.about or f"measure {measure.name}"


def present(pipeline: Pipeline, reward: Reward) -> Forms | None:
    """The short forms of all totals that end where this reward does, or of the long-run measures if it is one.

    None where chance decides in which states the system stays, so that a measure is no ratio of two sums.
    """
    model, until, long_run = pipeline.model, reward.until, reward.until is None
    staged = _with_stages_as_transforms(model, until or NONE) if pipeline.has_laws else None
    # a field of its own, whose atoms have the same order whatever else was asked
    fractions, whole = (
        Fractions(Pipeline(model, "general") if staged else pipeline),
        staged or pipeline.equations(reward),
    )
    if pipeline.form == "kernel":
        fractions.kernel(until or NONE)
    fractions.relate(whole.groups)
    recurrent = whole.without(fractions.is_zero).recurrent(long_run=long_run)
    if recurrent is None:
        return None
    rewards = [it for it in model.measures.values() if isinstance(it, Reward) and not is_variance(it)]
    declared = [Quotient(it.name, about(it), it) for it in rewards if it.until == until]
    mark = declared[0].mark if declared and until not in (None, model.failed) else ""

    def rewards_for(measure: Quotient) -> list[Reward]:
        """Which points are alike depends on the rewards, so a measure that is not declared has its own derivation."""
        own = [measure.reward, *filter(None, [measure.per])]
        return [each.reward for each in declared] if measure.name in model.measures else own

    def steps(measure: Quotient, names: PartNamer) -> StepForms:
        return StepForms(pipeline.derivation(rewards_for(measure), fractions.is_zero), fractions, names)

    def forms(equations: Equations, measure: Quotient, declared: Sequence[Quotient], mark: str) -> Forms:
        if not staged and not _is_worth_searching(equations):
            return steps(measure, PartNamer(model.taken, mark))
        closed = partial(_closed_form, model) if staged else None
        return SearchedForms(
            exact_equations(equations, fractions),
            declared,
            closed,
            lambda each, names: steps(each, names)(each),
            long_run=long_run,
            laws=pipeline.has_laws and not staged,
            mark=mark,
        )

    shared: list[Forms] = []
    is_small = len(recurrent.steps) <= UNMERGED_POINTS and bool(staged or _is_worth_searching(recurrent))

    def form_of(measure: Quotient) -> Form | None:
        is_shared = is_small or measure.name in model.measures
        if not (is_shared and shared):
            is_merged = len(recurrent.steps) > UNMERGED_POINTS
            equations = with_like_points_merged(recurrent, rewards_for(measure)) if is_merged else recurrent
            if not is_shared:
                return forms(equations, measure, [], measure.mark)(measure)
            shared.append(forms(equations, measure, declared, mark))
        return shared[0](measure)

    return form_of


def _is_worth_searching(equations: Equations) -> bool:
    """Past these sizes the search takes seconds, and gains little on the plain steps."""
    if len(equations.steps) > _SEARCHED_POINTS or sum(map(len, equations.steps.values())) > _SEARCHED_STEPS:
        return False
    ones = {point: [(target, 1.0) for target in targets] for point, targets in equations.graph().items()}
    removals = eliminate(ones, sum, equations.base).removals
    return sum(len(each.shares) * len(each.weights) for each in removals) <= _SEARCHED_PRODUCTS


def _with_stages_as_transforms(model: ModelRecord, stop: frozenset[int]) -> Equations | None:
    """A law of several phases reads better as one transform, where one clock runs at a time and through no cycle."""
    laws = [clock.law for clock in model.clocks]
    if not all(laws) or not any(it and (phases := it.phases()) and len(phases.steps) > 1 for it in laws):
        return None
    if len(model.states) > UNMERGED_POINTS + 8 or len(model.transitions) > _SEARCHED_STEPS // 2:
        return None
    process = build_process(model, stop, 1)
    if (
        process.overlap()
        or any(len(each) > 1 for each in process.running.values())
        or _has_cycle_under_a_clock(process)
    ):
        return None
    return equations_of(process)


def _has_cycle_under_a_clock(process: Process) -> bool:
    graph = {node: [arc.target for arc in arcs if arc.carried] for node, arcs in process.arcs.items()}
    return len(components(graph)) < len(graph)


def _closed_form(model: ModelRecord, atom: Expr) -> Expr | None:
    return in_laws(atom, {it.letter: it.law for it in model.clocks if it.law}) if is_general(atom) else None

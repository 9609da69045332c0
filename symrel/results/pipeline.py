"""From a model to the short form of a measure. Nothing here is multiplied out.

    Model -> Process -> Equations -> Derivation -> Form

`solvable_process` finds what can be reached, `equations_of` writes the row of each regeneration point, and `derive`
takes the points out one by one. For few points the shortest of several derivations is searched for, and for many the
derivation is the form.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from sympy import Expr

from symrel.algebra.graphs import components
from symrel.clocks.substitution import in_laws
from symrel.derivation.equations import Equations, equations_of, kernel_equations, recurrent, with_like_points_merged
from symrel.derivation.reduction import derive
from symrel.derivation.steps import Steps
from symrel.derivation.words import PartNamer
from symrel.forms.measure_forms import Measure, SearchedForms, StepForms
from symrel.forms.shortest import Form
from symrel.kernel.kernel_routes import Kernel
from symrel.model.record import Checked, Composed, Derived, Model, Reward
from symrel.model.standard import is_variance
from symrel.notation import tree
from symrel.notation.functions import is_general
from symrel.process.exploration import NONE, Process, build_process

_UNMERGED_POINTS = 12
_SEARCHED_STEPS = 110  # transitions between points
_SEARCHED_PRODUCTS = 60  # in the elimination
_SEARCHED_POINTS = 40

Forms = Callable[[Measure], Form | None]


def forms_of(source: Process | Kernel, until: frozenset[int] | None, *, laws: bool) -> Forms | None:
    """For the measures that end at `until`, or with None are long-run.

    None where chance decides in which states the system stays, so that a measure is no ratio of two sums.
    """
    model, long_run = source.model, until is None
    staged = _with_stages_as_transforms(model, until or NONE) if laws else None
    whole = staged or (kernel_equations(source) if isinstance(source, Kernel) else equations_of(source, laws=laws))
    equations = recurrent(whole, long_run=long_run)
    if equations is None:
        return None
    rewards = [it for it in model.measures.values() if isinstance(it, Reward) and not is_variance(it)]
    declared = [Measure(it.name, about(it), it) for it in rewards if it.until == until]
    mark = declared[0].mark if declared and until not in (None, model.failed) else ""

    def forms(equations: Equations, declared: Sequence[Measure], mark: str) -> Forms:
        if not staged and not _is_worth_searching(equations):
            return StepForms(equations, PartNamer(model.taken, mark), long_run=long_run)
        closed = partial(_closed_form, model) if staged else None
        return SearchedForms(equations, declared, closed, long_run=long_run, laws=laws and not staged, mark=mark)

    if len(equations.steps) <= _UNMERGED_POINTS:
        return forms(equations, declared, mark)
    shared: list[Forms] = []

    def of_merged(measure: Measure) -> Form | None:
        """Which points are alike depends on the rewards, so a measure that is not declared has its own derivation."""
        if measure.name not in model.measures:
            rewards = [measure.reward, *filter(None, [measure.per])]
            return forms(with_like_points_merged(equations, rewards), [], measure.mark)(measure)
        if not shared:
            shared.append(forms(with_like_points_merged(equations, [it.reward for it in declared]), declared, mark))
        return shared[0](measure)

    return of_merged


def _is_worth_searching(equations: Equations) -> bool:
    """Past these sizes the search takes seconds, and gains little on the plain steps."""
    if len(equations.steps) > _SEARCHED_POINTS or sum(map(len, equations.steps.values())) > _SEARCHED_STEPS:
        return False
    removals = derive(equations, Steps(lambda _: tree.ONE), equations.base).removals
    return sum(len(each.shares) * len(each.weights) for each in removals) <= _SEARCHED_PRODUCTS


def about(measure: Reward | Derived | Checked | Composed) -> str:
    return measure.about or f"measure {measure.name}"


def _with_stages_as_transforms(model: Model, stop: frozenset[int]) -> Equations | None:
    """A law of several phases reads better as one transform, where one clock runs at a time and through no cycle."""
    laws = [clock.law for clock in model.clocks]
    if not all(laws) or not any(it and (phases := it.phases()) and len(phases.steps) > 1 for it in laws):
        return None
    if len(model.states) > _UNMERGED_POINTS + 8 or len(model.transitions) > _SEARCHED_STEPS // 2:
        return None
    process = build_process(model, stop, 1)
    if (
        process.overlap()
        or any(len(each) > 1 for each in process.running.values())
        or _has_cycle_under_a_clock(process)
    ):
        return None
    return equations_of(process, laws=False)


def _has_cycle_under_a_clock(process: Process) -> bool:
    graph = {node: [arc.target for arc in arcs if arc.carried] for node, arcs in process.arcs.items()}
    return len(components(graph)) < len(graph)


def _closed_form(model: Model, atom: Expr) -> Expr | None:
    return in_laws(atom, {it.letter: it.law for it in model.clocks if it.law}) if is_general(atom) else None

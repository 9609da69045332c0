"""Which measures of a system of independent parts are left out unless they are asked for by name."""

from __future__ import annotations

from symrel.errors import Problem, Unsupported
from symrel.model.record import Composed, Derived, ModelRecord
from symrel.model.systems.listing import with_states
from symrel.model.systems.recipes import Modules, many
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE, build_process, solvable_process

_MOST_STATES, _MOST_IN_NUMBERS = 300, 5000


def is_easily_listed(model: ModelRecord, states: int) -> bool:
    """Has it so many joint states at most, in which no clocks of different ages run?"""
    modules = Modules(model)
    if not modules.system.is_timed or modules.joint_size(until_failure=False) > states:
        return False
    return build_process(with_states(model), NONE, 0).overlap() is None


def out_of_reach(model: ModelRecord) -> dict[str, Problem]:
    """Those that need many joint states, or joint states that have no formula; each with the reason."""
    modules, catalogue, found = Modules(model), Catalogue(model), {}
    most = _MOST_STATES if model.parameters or model.clocks else _MOST_IN_NUMBERS

    def reason(name: str) -> tuple[str, str] | None:
        measure = catalogue[name]
        if isinstance(measure, Derived):
            return next(filter(None, map(reason, catalogue.used(measure))), None)
        is_decaying_tree = modules.system.is_tree and not modules.system.is_repaired
        if not isinstance(measure, Composed) or is_decaying_tree or not modules.needs_joint(measure):
            return None
        if (size := modules.joint_size(until_failure=measure.until_failure)) > most:
            return f"it needs the joint states of all units, which are {many(size)}", "Ask for it with --measure."
        try:
            solvable_process(joint := modules.joint(measure), joint.failed if measure.until_failure else NONE)
        except Unsupported:
            return "it needs the joint states, where clocks of different ages run", "Estimate it with symrel simulate."
        return None

    for name in model.measures:
        if why := reason(name):
            found[name] = Problem(f"{name} is left out: {why[0]}", why[1], model.file)
    return found

"""Which commands of a PRISM program are taken together."""

from __future__ import annotations

import itertools
from collections import Counter
from typing import Any

import lark

from symrel.errors import InvalidInput, located, suggestion
from symrel.readers.prism.prism_program import PrismProgram

#: A way to take an action: one command from each of these modules, under the action that the module gives it.
Team = tuple[tuple[str, str], ...]
Actions = dict[str, list[Team]]


def actions_of(program: PrismProgram) -> Actions:
    """The teams of each action, as rewards name it. Without a `system` block, modules synchronise on shared actions."""
    if program.system is None:
        return _composed(lark.Tree("together", list(program.modules)), program)
    system, line = program.system
    with located(None, line):
        actions, uses = _composed(system, program), Counter(_modules(system))
        if wrong := [name for name in program.modules if uses[name] != 1]:
            raise InvalidInput(f"the system has the module '{wrong[0]}' {uses[wrong[0]]} times", "Name each once.")
    return actions


def _modules(part: Any) -> list[str]:
    if isinstance(part, str):
        return [part]
    inner = part.children[:1] if part.data == "relabelled" else [] if part.data == "names" else part.children
    return [name for each in inner for name in _modules(each)]


def _composed(part: Any, program: PrismProgram) -> Actions:
    if isinstance(part, str):
        if part not in program.modules:
            raise InvalidInput(f"'{part}' is not a module", suggestion(part, program.modules))
        return {each.action: [((str(part), each.action),)] for each in program.modules[part].commands}
    first, *rest = part.children
    actions = _composed(first, program)
    if part.data == "hidden":
        return _renamed(actions, dict.fromkeys(map(str, rest[0].children), ""))
    if part.data == "relabelled":
        return _renamed(actions, {str(old): str(new) for old, new in zip(rest[::2], rest[1::2])})
    if part.data == "restricted":
        return _parallel(actions, _composed(rest[1], program), set(map(str, rest[0].children)))
    for other in (_composed(each, program) for each in rest):
        actions = _parallel(
            actions, other, (actions.keys() & other.keys()) - {""} if part.data == "together" else set()
        )
    return actions


def _renamed(actions: Actions, names: dict[str, str]) -> Actions:
    found: Actions = {}
    for action, teams in actions.items():
        found.setdefault(names.get(action, action), []).extend(teams)
    return found


def _parallel(left: Actions, right: Actions, shared: set[str]) -> Actions:
    found: Actions = {}
    for action in left | right:
        mine, theirs = left.get(action, []), right.get(action, [])
        found[action] = [a + b for a, b in itertools.product(mine, theirs)] if action in shared else mine + theirs
    return found

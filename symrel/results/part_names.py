"""Symbols and meanings for the parts of a formula over independent modules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from sympy import Expr, Symbol

from symrel.model.systems.plans import FALSE, Leaf, PlanProduct
from symrel.model.systems.recipes import Local, Modules
from symrel.model.systems.system import BUSY, VISIT
from symrel.notation import tree
from symrel.notation.names import fresh_name, is_name, name_key
from symrel.notation.written import Written

_LOCAL = {
    "idle": ("I", "chance that no crew works on {}"),
    "entries": ("ν", "failures of {} per unit time"),
    BUSY: ("B", "mean number of crews at work on {}"),
    VISIT: ("V", "calls per unit time on the idle crews of {}"),
}
_LISTED = 6


class PartNames:
    def __init__(self, modules: Modules) -> None:
        self.system, self.planner = modules.system, modules.planner
        self._taken, self._symbols, self._counts = set(modules.model.taken), dict[Hashable, Symbol](), Counter[str]()
        self._shorthand = modules.model.shorthand
        self._marks: dict[Hashable, int] = {}

    def symbol(self, key: Hashable, letter: str, subject: str = "") -> Symbol:
        """The letter with the subject as its subscript, or else with a running number."""
        if key not in self._symbols:
            if not (subject.isalnum() and len(subject) <= 12 and is_name(f"{letter}_{subject}")):
                self._counts[letter] += 1
                subject = str(self._counts[letter])
            self._keep(key, f"{letter}_{subject}")
        return self._symbols[key]

    def adopted(self, key: Hashable, written: Written, remark: str = "") -> Written:
        """A formula of another solution. Its parts get a mark if there is a remark on them, or if a name is in use."""
        for part in (each for each in written.parts if (key, each) not in self._symbols):
            if part in self._shorthand and not remark:
                self._symbols[key, part] = part
            elif remark or name_key(part.name) in self._taken:
                mark = self._marks.setdefault(key, len(self._marks) + 1)
                self._keep((key, part), f"{part.name.partition('^')[0]}^({mark})")
            else:
                self._keep((key, part), part.name)
        new = {part: self._symbols[key, part] for part in written.parts}
        names = {part: tree.name(symbol) for part, symbol in new.items()}
        parts = {new[it]: tree.substituted(node, names, tidy=False) for it, node in written.parts.items()}
        meanings = {new[it]: written.meanings.get(it, "a step") for it in new}
        if remark:
            meanings = {it: f"{meaning}, {remark}" for it, meaning in meanings.items()}
        return Written(tree.substituted(written.body, names, tidy=False), parts, meanings)

    def _keep(self, key: Hashable, wanted: str) -> None:
        self._symbols[key] = Symbol(fresh_name([wanted, wanted + "'", wanted + "''", wanted[0] + "_"], self._taken))
        self._taken.add(name_key(self._symbols[key].name))

    def of_local(self, local: Local) -> tuple[Symbol, str]:
        title = self.system.modules[local.module].name
        if local.kind == "time" and (event := self.planner.leaf(local.module, local.patterns)) > FALSE:
            return self.of_event(None, event)
        letter, words = _LOCAL.get(local.kind, ("N", "counted events of {} per unit time"))
        return self.symbol(local, letter, title), words.format(title)

    def of_event(self, time: Expr | None, event: int) -> tuple[Symbol, str]:
        system, planner, key = self.system, self.planner, (time, event)
        when = "" if not system.is_timed else " in the long run" if time is None else f" at time {time}"
        letters = "PQ" if not system.is_timed else "AU" if time is None or system.is_repaired else "RF"
        if found := self._subject(event):
            name, has_failed = found
            return self.symbol(key, letters[1 if has_failed else 0], name), f"chance that {_clause(*found)}{when}"
        if isinstance(step := planner.steps[event >> 1], Leaf):
            at, patterns = planner.leaf_of(event)
            cases = ", or ".join(sorted(" and ".join(sorted(each)) or "none" for each in patterns))
            return self.symbol(key, "P"), f"chance{when} that, among {system.modules[at].name}, just {cases} has failed"
        if isinstance(step, PlanProduct) and len(step.events) <= _LISTED:
            clauses = [_clause(*each) for each in map(self._subject, step.events) if each]
            if len(clauses) == len(step.events):
                words = f"{'it is not so that ' if event & 1 else ''}{' and '.join(clauses)}"
                return self.symbol(key, "S"), f"chance{when} that {words}"
        steps = (planner.steps[at] for at in planner.needed(event))
        names = list(dict.fromkeys(system.modules[it.module].name for it in steps if isinstance(it, Leaf)))
        listed = ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")
        return self.symbol(key, "S"), f"chance{when} of a case that depends on {listed} alone"

    def _subject(self, event: int) -> tuple[str, bool] | None:
        """The unit, event or gate whose failure it is, or whose working."""
        if isinstance(self.planner.steps[event >> 1], Leaf):
            at, patterns = self.planner.leaf_of(event)
            module = self.system.modules[at]
            for signal in module.signals:
                for has_failed in (False, True):
                    if patterns == {each for each in module.patterns if (signal in each) == has_failed}:
                        return signal, has_failed
        for each, has_failed in ((event, True), (event ^ 1, False)):
            if (gate := self.planner.names.get(each, "#")).isprintable() and not gate.startswith("#"):
                return gate, has_failed
        return None


def _clause(name: str, has_failed: bool) -> str:
    group, sign, least = name.partition(" < ")
    if sign:
        return f"{'fewer than' if has_failed else 'at least'} {least} of {group} are sound"
    return f"{name} {'has failed' if has_failed else 'works'}"

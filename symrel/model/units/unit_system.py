"""Units as a system: which groups are independent of one another."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from symrel import limits
from symrel.errors import TooLarge
from symrel.model.systems.decisions import diagram_of
from symrel.model.systems.logic import ALIVE, FAILED, NEVER, Gate, connected, evaluator, is_coherent
from symrel.model.systems.spaces import Module, Space
from symrel.model.systems.system import System, WrittenRate
from symrel.model.units.groups import UNCOVERED, Plant
from symrel.model.units.unit_states import Explorer

_FEW_GROUPS = 12  # with more, the states are counted before they are generated


class Units(System):
    """A system of groups of units. `copies` has, for each declared clock, its place and those of its copies."""

    def __init__(
        self, plant: Plant, gates: dict[str, Gate], top: str, amounts: Sequence[WrittenRate], copies: list[list[int]]
    ) -> None:
        self.plant, self.gates, self.top, self.amounts = plant, gates, top, amounts
        self.elements, self._copies = [group.name for group in plant.groups], copies
        self.is_repaired = any(group.repair or group.recovery for group in plant.groups)
        self.is_repaired |= any(shock.repair for shock in plant.shocks)
        self._joint: dict[bool, Space] = {}

    @cached_property
    def stops_sound_units(self) -> bool:
        """Tells whether a system failure can stop a sound unit. It cannot if any one sound unit keeps it working."""
        plant, evaluate = self.plant, evaluator(self.gates, [FAILED])
        is_plain = not plant.thresholds and is_coherent(self.gates)
        is_plain &= all(group.needs == group.switch == group.coverage == 1 for group in plant.groups)
        may_stop = not is_plain or any(FAILED in evaluate({*self.elements} - {name}) for name in self.elements)
        return plant.stops and may_stop

    def parts(self) -> list[list[int]]:
        """Returns the groups of each module. Units that stop with the system are independent only without repairs."""
        plant, everything = self.plant, list(range(len(self.plant.groups)))
        if (
            (self.stops_sound_units and self.is_repaired)
            or plant.counters
            or any(group.coverage != 1 for group in plant.groups)
        ):
            return [everything]
        links = [[at, *group.standby_for] for at, group in enumerate(plant.groups)]
        links += [list(shock.groups) for shock in plant.shocks]
        if plant.crews is not None:
            renewed = [shock.groups[0] for shock in plant.shocks if shock.repair]
            links.append([*renewed, *(at for at, group in enumerate(plant.groups) if group.repair)])
        joined = connected([str(at) for at in link] for link in links)
        return [sorted(map(int, each)) for each in dict.fromkeys(joined[str(at)] for at in everything)]

    def find_modules(self) -> list[Module]:
        parts, found = self.parts(), []
        for members in parts:
            names = [self.elements[at] for at in members]
            signals = [*names, *(name for name, (at, _) in self.plant.thresholds.items() if at in members)]
            signals += [UNCOVERED] if any(it.coverage != 1 for it in self.plant.groups) else []
            is_whole = len(parts) == 1 and (self.is_repaired or UNCOVERED in signals)
            space = self.joint() if is_whole else Explorer(self.plant, members, self._copy).explore()
            found.append(Module(", ".join(names), tuple(signals), space))
        return found

    def joint(self, *, until_failure: bool = False) -> Space:
        if until_failure not in self._joint:
            explorer = Explorer(self.plant, range(len(self.elements)), self._copy, self.gates)
            if len(self.elements) > _FEW_GROUPS and (least := self._working_patterns()) > limits.current().states:
                remedy = "With `while_failed: run` and no `crews`, the units are independent and need no joint states."
                raise TooLarge(f"the system has {least:,} joint states or more", f"{remedy} Or raise --max-states.")
            self._joint[until_failure] = explorer.explore(until_failure=until_failure)
        return self._joint[until_failure]

    def _working_patterns(self) -> int:
        """Returns a lower bound on the states: the ways in which groups can be down while the system works, or 0."""
        if self.plant.thresholds or not is_coherent(self.gates):
            return 0
        root, variables = diagram_of({**self.gates, UNCOVERED: NEVER}, ALIVE)
        return int(root.sat_count(len(variables)))

    def _copy(self, clock: int, number: int) -> int:
        return self._copies[clock][number]

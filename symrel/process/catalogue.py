"""Which measures are solved together, and on what process."""

from __future__ import annotations

from collections.abc import Iterable

from symrel.errors import InvalidInput
from symrel.model.record import Derived, Measure, ModelRecord, Reward
from symrel.model.standard import is_variance, with_extras
from symrel.notation import tree


class Catalogue:
    """A model's measures, the standard extra ones included, which are made only when one is asked for."""

    def __init__(self, model: ModelRecord) -> None:
        self.model, self._all = model, model.measures

    def __getitem__(self, name: str) -> Measure:
        if name not in self._all:
            self._all = with_extras(self.model).measures
        if name not in self._all:
            raise InvalidInput(f"'{name}' is not a measure of this model", "Declare it under `measures`.")
        return self._all[name]

    def used(self, measure: Derived) -> list[str]:
        """The measures that a formula names."""
        own = self.model.order.keys() | self.model.shorthand.keys()
        return [symbol.name for symbol in tree.symbols_in(measure.formula) if symbol not in own]

    def rewards(self, names: Iterable[str]) -> list[Reward]:
        """The rewards behind these measures, each once."""
        found: dict[str, Reward] = {}
        pending, seen = list(names)[::-1], set()
        while pending:
            measure = self[pending.pop()]
            if isinstance(measure, Reward):
                found[measure.name] = measure
            elif isinstance(measure, Derived) and measure.name not in seen:
                seen.add(measure.name)
                pending += self.used(measure)[::-1]
        return list(found.values())

    def group(self, reward: Reward, wanted: Iterable[str]) -> list[Reward]:
        """The reward, and those behind `wanted` that one elimination gives with it."""
        if is_variance(reward):
            return [reward]
        alike = [each for each in self.rewards(wanted) if each.until == reward.until and not is_variance(each)]
        return alike if any(each.name == reward.name for each in alike) else [reward]

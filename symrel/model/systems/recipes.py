"""How a measure of the whole follows from measures of its independent modules."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, S, Symbol, oo

from symrel import limits
from symrel.errors import TooLarge, Unsupported
from symrel.model.multiples import substitution
from symrel.model.record import Composed, ModelRecord, Reward
from symrel.model.systems.listing import model_of, with_states
from symrel.model.systems.logic import ALIVE, FAILED, Gate, assuming, is_coherent
from symrel.model.systems.plans import FALSE, Leaf
from symrel.model.systems.spaces import Pattern, Space
from symrel.model.systems.system import BUSY, FAILURE, VISIT, System
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node


class Local(NamedTuple):
    """A long-run measure of one module: `time` in these patterns, `entries` into them, `idle`, BUSY, or an event."""

    module: int
    kind: str
    patterns: frozenset[Pattern] = frozenset()


class Recipe(NamedTuple):
    """A formula in parameters and in `ingredients`: probabilities of the planner's events, and local measures."""

    body: Node
    ingredients: dict[Symbol, int | Local]


class Modules:
    """The modules of a model, with what has become of its parameters."""

    def __init__(self, model: ModelRecord) -> None:
        assert model.system is not None
        self.model, self.system, self.planner = model, model.system, model.system.planner
        self.current = substitution(model.replacements)
        self._joint: dict[bool, ModelRecord] = {}

    def space(self, at: int) -> Space:
        return self.system.modules[at].space

    def needs_joint(self, measure: Composed) -> bool:
        modules, is_plain = self.system.modules, is_coherent(self.system.gates)
        if measure.until_failure:
            is_mean = measure.times == {ALIVE: 1} and not measure.counts
            return not (is_mean and is_plain and (len(modules) > 1 or modules[0].in_order) and self.only_decays)
        return FAILURE in measure.counts and not (is_plain and all(len(each.signals) == 1 for each in modules))

    @property
    def only_decays(self) -> bool:
        """Tells whether nothing is repaired and each module's chances over time have a formula."""
        return not self.system.is_repaired and not any(each.has_clocks for each in self._spaces())

    @property
    def has_formulas_over_time(self) -> bool:
        """Tells whether each module's chances over time have a formula."""
        return all(each.flip or (not each.has_clocks and each.is_one_way) for each in self._spaces())

    def _spaces(self) -> list[Space]:
        """Returns the spaces of the modules that may have clocks or repairs, other than single lifetimes."""
        places = () if self.system.is_tree and not self.system.is_repaired else range(len(self.system.modules))
        return [self.space(at) for at in places if self.lifetime(at, Symbol("#t")) is None]

    def lifetime(self, at: int, t: Symbol) -> Expr | None:
        """Returns the chance of lasting to t if the module is one unrepaired unit with a smooth law, and else None."""
        if self.system.is_tree or len(steps := self.space(at).transitions) != 1 or steps[0].clock is None:
            return None
        pieces = law.survival(t) if (law := self.model.clocks[steps[0].clock].law) else []
        return pieces[0].function if [each[:2] for each in pieces] == [(0, oo)] else None

    def aging(self, leaf: Leaf, t: Symbol) -> Expr | None:
        """Returns the leaf's chance at time t if its module has a `lifetime`, and else None."""
        if (lasting := self.lifetime(leaf.module, t)) is None:
            return None
        return lasting if self.space(leaf.module).patterns[0] in leaf.patterns else 1 - lasting

    def joint_size(self, *, until_failure: bool) -> int:
        """Returns an upper bound on the joint states, or on those up to failure. A tree has far fewer."""
        total = math.prod(module.size for module in self.system.modules)
        if not until_failure or any(module.in_order for module in self.system.modules):
            return self.system.joint_bound()

        def share(leaf: Leaf) -> Expr:
            patterns = self.space(leaf.module).patterns
            return S(sum(each in leaf.patterns for each in patterns)) / len(patterns)

        alive = self.planner.event(ALIVE)
        return min(int(total * self.planner.chances(alive, share, S.One)[alive]) + 1, self.system.joint_bound())

    def joint(self, measure: Composed) -> ModelRecord:
        """Returns the model with listed joint states that gives this measure."""
        ends = measure.until_failure
        if ends not in self._joint:
            is_bounded = self.system.is_repaired or not self.system.is_tree
            if is_bounded and (size := self.joint_size(until_failure=ends)) > limits.current().states:
                raise TooLarge(
                    f"{measure.name} needs the joint states of all units, and they are {many(size)}",
                    "Ask for other measures with --measure, or raise --max-states.",
                    self.model.file,
                )
            self._joint[ends] = with_states(self.model, until_failure=ends)
        return self._joint[ends]

    def recipe(self, measure: Composed) -> Recipe:
        """Returns the formula that composes a measure of the long run, or at one time, from the modules."""
        found: dict[int | Local, Symbol] = {}

        def name(ingredient: int | Local) -> Node:
            return tree.name(found.setdefault(ingredient, Symbol(f"#{len(found)}")))

        def summed(kind: str) -> Node:
            places = range(len(self.system.modules))
            return tree.total(name(it) for at in places if any(self._reward(it := Local(at, kind))[1:3]))

        terms = [(w, summed(it) if it == BUSY else name(self.planner.event(it))) for it, w in measure.times.items()]
        for kind, weight in measure.counts.items():
            if kind == FAILURE:
                rate = tree.total(tree.product(map(name, pair)) for pair in self._ways_to_fail())
            elif kind == VISIT:  # while all are idle, each module calls at the rate that it has while it is idle
                busy = [at for at, module in enumerate(self.system.modules) if any(module.space.busy)]
                calls = [
                    to_tree(self.current(flip[0]), self.model.order)
                    if (flip := self.space(at).flip)
                    else tree.product([name(Local(at, VISIT))], [name(Local(at, "idle"))])
                    for at in busy
                ]
                rate = tree.product([tree.total(calls), *(name(Local(at, "idle")) for at in busy)])
            else:
                rate = summed(kind)
            terms.append((weight, rate))
        body = tree.total(tree.product([to_tree(weight, self.model.order), node]) for weight, node in terms)
        return Recipe(body, {symbol: each for each, symbol in found.items()})

    def _ways_to_fail(self) -> Iterator[tuple[Local, int]]:
        """Yields for each module its entries into failure, and the event that its failure makes the system fail."""
        for at, module in enumerate(self.system.modules):
            (signal,) = module.signals
            if (critical := self.planner.event(critical_gates(self.system, signal)[0])) != FALSE:
                yield Local(at, "entries", frozenset([frozenset([signal])])), critical

    def _reward(self, local: Local) -> Reward:
        space, (_, kind, patterns) = self.space(local.module), local
        inside = [each in patterns for each in space.patterns]
        if kind in ("time", "idle", BUSY):
            weights = space.busy if kind == BUSY else inside if kind == "time" else [not it for it in space.busy]
            return Reward("local", {at: S(int(weight)) for at, weight in enumerate(weights) if weight})
        if kind == "entries":
            entries = (at for at, step in enumerate(space.transitions) if inside[step.target] > inside[step.source])
            return Reward("local", {}, dict.fromkeys(entries, S.One))
        counted = model_of(self.model, space, {"local": Composed("local", {}, {kind: S.One})}).measures["local"]
        assert isinstance(counted, Reward)
        return counted

    def closed(self, local: Local) -> Expr | None:
        """Returns the measure's formula if its module is one event or has two states and only rates, and else None."""
        space, reward = self.space(local.module), self._reward(local)
        if space.flip:
            there, back = map(self.current, space.flip)
            weights = [reward.times.get(at, 0) + reward.counts.get(at, 0) * it for at, it in enumerate((there, back))]
            return S(weights[0]) if there == 0 else (weights[0] * back + weights[1] * there) / (there + back)
        if len(space.states) != 2 or not space.is_one_way or space.has_clocks:
            return None
        if any(self.current(step.rate) != 0 for step in space.transitions):
            return reward.times.get(1, S.Zero)
        return sum((self.current(it) * reward.times.get(at, 0) for at, it in space.initial.items()), S.Zero)

    def local_model(self, local: Local, name: str) -> ModelRecord:
        """Returns a model of the module alone, with this one measure."""
        alone = model_of(self.model, self.space(local.module), {name: self._reward(local)._replace(name=name)})
        return replace(alone, system=None, replacements={}, symbols={})

    def require_formulas_over_time(self) -> None:
        if not self.has_formulas_over_time:
            cause = "over time, the parts of this system have no formulas of their own"
            remedy = "Ask for the long run." if self.system.is_tree else "Give the units rates in place of clocks."
            raise Unsupported(cause, remedy, self.model.file)


def critical_gates(system: System, signal: str) -> tuple[str, str, str, str]:
    """Adds gates about one signal to the system, and returns the names of four.

    They hold when the signal's failure makes the system fail; when it makes the system work; when the system fails
    with the signal failed; and when it fails with the signal sound.
    """
    (with_it, high), (without, low) = (assuming(system.gates, FAILED, signal, failed=it) for it in (True, False))
    names = [f"{signal}\0{word}" for word in ("harms", "helps", "not with", "not without")]
    system.gates |= with_it | without | {names[2]: Gate("not", (high,)), names[3]: Gate("not", (low,))}
    system.gates |= {names[0]: Gate("and", (high, names[3])), names[1]: Gate("and", (low, names[2]))}
    return names[0], names[1], high, low


def many(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"more than 1e{len(str(count)) - 1}"

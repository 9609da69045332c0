"""The value of a function of time, and that of its transform."""

from __future__ import annotations

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.checking.meaning.evaluator import Evaluator, Overrides
from symrel.checking.meaning.function_kinds import (
    Kind,
    NoFormula,
    TimeFunction,
    function_in,
    replaced,
)
from symrel.checking.meaning.kernel_functions import KernelFunctions
from symrel.checking.meaning.renewals import Renewals, Setting
from symrel.clocks.races import Race
from symrel.errors import Unsupported
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.functions import Density, Survival
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.transients.courses import Course


class TimeFunctions:
    def __init__(self, evaluation: Evaluator) -> None:
        self.names, self.model, self.field = evaluation.names, evaluation.model, evaluation.field
        self.ratio, self.expr, self.transforms = evaluation.ratio, evaluation.expr, self.names.transforms
        self.calculus, self.unknowns = evaluation.calculus, evaluation.unknowns
        self.solution, t, s = evaluation.solution, self.names.t, self.names.s
        #: the rate of stopping that turns totals into transforms
        self.rate = (1 - s) / s if self.model.discrete else s
        self.kernel = KernelFunctions(self.solution, t, self.rate, lambda node: self.ratio(self.transforms.of(node)))
        self.renewals = Renewals(self.solution, self.kernel, self.unknowns)

    def _reward(self, function: TimeFunction) -> Reward:
        reward = self.solution.catalogue[function.of]
        assert isinstance(reward, Reward)
        return reward

    def transform(self, node: Node, overrides: Overrides) -> Ratio:
        (function, order), s, at = node.leaf, self.names.s, self.expr(node.args[-1], overrides)
        if not isinstance(function, TimeFunction):
            race = Race(self.model, [clock := self.calculus.clocks[function]], laws=self.solution.fractions.occupy.laws)
            return self.field((-1) ** order * race.moment(clock, order, at))
        if (
            self.transforms.is_origin(at)
            and not order
            and not function.is_cumulative
            and (total := self._total(function, node)) is not None
        ):
            return self.ratio(total, overrides)
        found = self._in_s(function, [self.expr(each, overrides) for each in node.args[:-1]])
        found = found / s if self.model.discrete and not self._is_of_events(function) else found
        found = found / self.ratio(self.transforms.decay) if function.is_cumulative else found
        if at == s and not order:
            return found
        found = self.unknowns.solved(found)
        for _ in range(order):
            found = found.derivative({s: sympy.S.One})
        return found if at == s else self.calculus.limit(found, s, at)

    def _is_of_events(self, function: TimeFunction) -> bool:
        """Is it about what happens at a step, and not about where the system is?"""
        if function.kind is Kind.RECURSION:
            return not self._reward(function).times
        return function.kind in (Kind.FAILURE, Kind.IMPULSE) or (
            function.kind is Kind.KERNEL and function.letter in "qQ"
        )

    def _total(self, function: TimeFunction, node: Node) -> Node | None:
        """The integral over all time, where it has a name."""
        if function.kind is Kind.KERNEL:
            return tree.name(function.of)
        if function.kind is Kind.RECURSION and function.state in (None, self.names.start):
            return tree.name(Symbol(function.of)) if self._reward(function).until is not None else None
        if function.kind is Kind.STATE and function.of and function.state not in function.of and len(node.args) == 1:
            symbol = Symbol(f"τ_{function.subscript}")
            return tree.name(symbol) if symbol in self.names.means else None
        return None

    def _in_s(self, function: TimeFunction, age: list[Expr]) -> Ratio:
        s, state = self.rate, function.state
        match function.kind:
            case Kind.IMPULSE:
                return self.field(1)
            case Kind.DENSITY:
                return self.ratio(Node("transform", (tree.name(s),), (function.of, 0)))
            case Kind.KERNEL:
                return self.kernel.transform(function.of)
            case Kind.RECURSION:
                return self._recursion(self._reward(function), state)
            case Kind.FAILURE:
                return 1 - self._recursion(self._reward(function), state) * s
            case Kind.FIRST_TERM if state is not None:
                return self.renewals.first_term(self._reward(function), state)
            case Kind.STATE if state is not None and age:
                return self.renewals.aged(Setting(function.of, s), state, age[0])
            case Kind.STATE if state is not None:
                return self.renewals.probability(Setting(function.of, s), state)
        raise Unsupported(f"{function} has no transform here", "")

    def _recursion(self, reward: Reward, state: int | None) -> Ratio:
        found = self.renewals.recursion(reward, state)
        try:
            self.unknowns.residue(found)
        except Unsupported:  # clocks of different ages, which only their phases can solve
            if state not in (None, self.names.start) or self.solution.form != "explicit":
                raise
            return self.field(Course(self.model, reward).transform.expr)
        return found

    def in_time(self, node: Node, overrides: Overrides) -> Ratio:
        function, t = function_in(node), self.names.t
        at = self.expr(node.args[-1], overrides)
        if function is None:
            return self.calculus.of((Density if node.op == "density" else Survival)(node.leaf, at))
        if function.kind is Kind.DENSITY:
            return 1 - self.calculus.of(Survival(function.of, at))
        if function.kind is Kind.HAZARD:
            return self.calculus.of(Density(function.of, at) / Survival(function.of, at))
        if function.kind is Kind.AGED and function.state is not None:
            return self.renewals.aged(Setting(NONE, None), function.state, at)
        if function.kind is not Kind.KERNEL or (at == 0 and function.is_cumulative):
            return self.at_start(node, overrides)
        formula = self.kernel.formula(function.of)
        if self.model.discrete and self._is_of_events(function):
            if function.is_cumulative:
                raise NoFormula(f"{function} has no formula here", "Claim its generating function.")
            if at == 0:
                return self.field(0)
        if function.is_cumulative:
            return self.calculus.integral(self.ratio(formula), t, sympy.S.Zero, at)
        return self.ratio(replaced(formula, t, node.args[-1]))

    def at_start(self, node: Node, overrides: Overrides) -> Ratio:
        """Of a function that has no formula in t: its value at 0."""
        function = function_in(node)
        if self.expr(node.args[-1], overrides) == 0:
            if function and function.kind is Kind.IMPULSE:
                raise Unsupported("δ has no value at 0", "")
            if function and (function.is_cumulative or len(node.args) > 1):  # at an age above 0
                return self.field(0)
            if function and function.kind is Kind.STATE:
                return self.field(self.model.initial.get(function.state or 0, 0))
            name = function.of if function else "mtsf" if node.leaf == "reliability" else node.leaf
            reward = self.solution.catalogue[name]
            if isinstance(reward, Reward) and not reward.counts and not (function and function.kind is Kind.FAILURE):
                starts = self.model.initial if not function or function.state is None else {function.state: 1}
                return self.field(sympy.Add(*(p * reward.times.get(it, 0) for it, p in starts.items())))
        raise NoFormula("a function of time in the claim has no formula", "Let it stand alone, or claim its transform.")

"""Formulas for the measures of a system, from those of its independent modules."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Protocol

import sympy
from sympy import Expr, Symbol

from symrel.algebra.exponential_sums import Decay, TooManyDecays
from symrel.algebra.field import Ratio
from symrel.algebra.tree_fractions import ratio_of
from symrel.derivation.pipeline import Pipeline
from symrel.domains.exact_numbers import Missing
from symrel.domains.fractions import Fractions
from symrel.errors import TooLarge
from symrel.forms.shortest import Form
from symrel.forms.slopes import is_searchable
from symrel.model.record import Composed, ModelRecord
from symrel.model.systems.decays import Decays, may_last
from symrel.model.systems.logic import ALIVE
from symrel.model.systems.plans import PlanProduct
from symrel.model.systems.recipes import Local, Modules
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.tree import Node
from symrel.notation.written import Written, size_of
from symrel.results.part_names import PartNames
from symrel.results.plan_forms import PlanWriter
from symrel.results.values import Values

_MOST_STEPS = 1000  # of a plan that is printed
_MOST_OPERATIONS = 20_000  # of a formula with no named parts
_MOST_TERMS = 130  # of a sum of exponentials
_LONGEST_MODULE = 40  # operations; a module's longer formula keeps its own parts
_MOST_DIGITS = 60
_FEW_MODULES, _FEW_TERMS = 4, 8


class Solved(Protocol):
    """The solution of a module's own model, or of the joint one."""

    @property
    def model(self) -> ModelRecord: ...
    def exact(self, name: str) -> Ratio | Expr: ...
    def is_infinite(self, name: str) -> bool: ...
    def short_form(self, name: str) -> Form: ...
    def whole(self, name: str) -> Node: ...


#: gives the formula of the only measure of a module's model
OfModule = Callable[[ModelRecord, str], Written]


class Composition:
    def __init__(
        self, pipeline: Pipeline, fractions: Fractions, values: Values, solve: Callable[[ModelRecord], Solved]
    ) -> None:
        self.pipeline, self.fractions, self.values, self._solve = pipeline, fractions, values, solve
        self.model, self.modules = pipeline.model, Modules(pipeline.model)
        self.names = PartNames(self.modules)
        self.is_wide = len(self.modules.system.modules) > _FEW_MODULES
        self.joint, self._local, self._formula = cache(self._joint), cache(self._of_local), cache(self._of_measure)

    def _measure(self, name: str) -> Composed:
        measure = self.pipeline.catalogue[name]
        assert isinstance(measure, Composed)
        return measure

    def _joint(self, name: str) -> Solved | None:
        """The same measure of the whole system's states, where the modules do not give it."""
        measure = self._measure(name)
        in_letters = self.pipeline.form == "kernel" and self.modules.system.is_timed and measure.at is None
        in_letters |= measure.until_failure and self.pipeline.form == "general" and bool(self.model.clocks)
        if in_letters or self.modules.needs_joint(measure) or (measure.until_failure and self._has_false_poles):
            return self._solve(self.modules.joint(measure))
        return None

    def is_infinite(self, name: str) -> bool:
        if joint := self.joint(name):
            return joint.is_infinite(name)
        return self._measure(name).until_failure and may_last(self.modules)

    def is_value_only(self, name: str) -> bool:
        return self._has_symbols and not self.can_write_out(name)

    def can_write_out(self, name: str) -> bool:
        """Has it a formula that names no parts?"""
        if self.joint(name):
            return True
        written = self._formula(name)
        return written is not None and written.written_out_size() <= _MOST_OPERATIONS

    def form(self, name: str) -> Form:
        if joint := self.joint(name):
            return Form(self.names.adopted(name, joint.short_form(name).written), lambda: joint.whole(name))
        if (written := self._formula(name)) is None or _is_constant(written):
            return Form.of(to_tree(self._number(name)))
        return Form(written, partial(self._whole, name, written))

    def exact(self, name: str) -> Ratio | Expr:
        field = self.fractions.field
        if joint := self.joint(name):
            return field(exact.expr()) if isinstance(exact := joint.exact(name), Ratio) else exact
        if (written := self._formula(name)) is None or _is_constant(written):
            if written is None and self._has_symbols:
                raise self.too_long(name)
            return field(number) if (number := self._number(name)).is_Rational else number
        known: dict[Symbol, Ratio] = {}
        for symbol, node in (*written.parts.items(), (Symbol("#"), written.body)):
            known[symbol] = ratio_of(node, field, lambda each: known.get(each.leaf) if each.op == "name" else None)
        return known[Symbol("#")]

    def program(self, name: str, of_module: OfModule) -> Written:
        """The formula for floating point, however long. It subtracts as little as it can."""
        if joint := self.joint(name):
            return of_module(joint.model, name)
        if (measure := self._measure(name)).until_failure:
            if (written := self._formula(name)) is None and self._has_symbols:
                raise self.too_long(name)
            return written or Written(to_tree(self._number(name)))
        return self._by_recipe(measure, lambda local: self._local(local, of_module), stable=True)

    @cached_property
    def _has_symbols(self) -> bool:
        return any(each.free_symbols for each in self.model.expressions())

    def too_long(self, name: str) -> TooLarge:
        remedy = "Give every parameter a value, with --set NAME=VALUE, and ask for numbers."
        return TooLarge(f"the formula of {name} is too long to write down", remedy, self.model.file)

    def _number(self, name: str) -> Expr:
        if (written := self._formula(name)) is not None and not written.parts and _is_constant(written):
            return to_expr(written.body)
        try:
            value = self.values.value(name)
        except Missing:
            raise self.too_long(name) from None
        if not isinstance(value, Fraction):
            return sympy.oo if value else sympy.nan
        is_rounded = value.denominator.bit_count() == 1 and value.numerator.bit_length() > 64  # the middle of a ball
        is_short = value.denominator < 10**_MOST_DIGITS and not is_rounded
        return sympy.Rational(value) if is_short else sympy.Float(sympy.Rational(value), 18)

    def _whole(self, name: str, written: Written) -> Node:
        return written.whole() if self.can_write_out(name) else to_tree(self._number(name))

    def _of_measure(self, name: str) -> Written | None:
        """The formula of a measure; None if it is too long."""
        measure, planner = self._measure(name), self.modules.planner
        if measure.until_failure and may_last(self.modules):
            return Written(tree.INFINITY)
        events = (each for each in self.modules.recipe(measure).ingredients.values() if isinstance(each, int))
        if any(len(planner.needed(each)) > _MOST_STEPS for each in events):
            return None
        with contextlib.suppress(TooManyDecays):
            if not measure.until_failure:
                return self._by_recipe(measure, lambda local: self._local(local, None))
            return self._mean_life() if self._has_symbols else None
        return None

    def _by_recipe(self, measure: Composed, local: Callable[[Local], Written], *, stable: bool = False) -> Written:
        def leaf(event: int) -> Written:
            step = self.modules.planner.leaf_of(event)
            if measure.at is None:
                return local(Local(step.module, "time", step.patterns))
            if (aging := self.modules.aging(step, measure.at)) is not None:
                return Written(to_tree(aging, self.fractions.order))
            return Written(self._over_time(self._decays.leaf(step), measure.at))

        def of_event(event: int) -> Written:
            if stable or measure.at is None:
                return writer.written(event)
            return self._shortest_over_time(writer, event, measure.at)

        body, ingredients = self.modules.recipe(measure)
        writer = PlanWriter(self.modules.planner, leaf, partial(self.names.of_event, measure.at), stable=stable)
        found = {it: of_event(each) if isinstance(each, int) else local(each) for it, each in ingredients.items()}
        body = tree.substituted(body, {symbol: each.body for symbol, each in found.items()})
        parts = {symbol: node for each in found.values() for symbol, node in each.parts.items()}
        if body.op == "name" and body.leaf in parts:
            body = parts.pop(body.leaf)
        return Written(body, parts, {symbol: it for each in found.values() for symbol, it in each.meanings.items()})

    def _shortest_over_time(self, writer: PlanWriter, event: int, time: Expr) -> Written:
        """Each factor is multiplied out where that is shorter, as it is for like rates."""
        step, factors = self.modules.planner.steps[event >> 1], []
        for each in step.events if isinstance(step, PlanProduct) and not event & 1 else [event]:
            factors.append(writer.written(each))
            with contextlib.suppress(TooManyDecays):
                expanded = Written(self._over_time(self._decays.expanded(each, _FEW_TERMS), time))
                factors[-1] = min(expanded, factors[-1], key=Written.size)
        parts = {symbol: node for each in factors for symbol, node in each.parts.items()}
        meanings = {symbol: it for each in factors for symbol, it in each.meanings.items()}
        return Written(tree.cancelled(tree.product(each.body for each in factors)), parts, meanings)

    def _of_local(self, local: Local, of_module: OfModule | None) -> Written:
        if (closed := self.modules.closed(local)) is not None:
            return Written(to_tree(closed, self.fractions.order))
        symbol, meaning = self.names.of_local(local)
        model = replace(self.modules.local_model(local, symbol.name), shorthand={}, fixed=frozenset())
        written = (of_module or self._short_form)(model, symbol.name)
        if not written.parts and not tree.symbols_in(written.body):
            return written
        title = self.modules.system.modules[local.module].name
        return Written(tree.name(symbol)).using(
            symbol, self.names.adopted((local, of_module), written, f"in {title} alone"), meaning
        )

    def _short_form(self, model: ModelRecord, name: str) -> Written:
        solved = self._solve(model)
        written = solved.short_form(name).written
        if written.parts and is_searchable(written) and size_of(whole := solved.whole(name)) <= _LONGEST_MODULE:
            return Written(whole)
        return written

    @cached_property
    def _decays(self) -> Decays:
        return Decays(self.modules, self.fractions.field, _MOST_TERMS)

    def _over_time(self, decay: Decay, time: Expr) -> Node:
        write, t, terms = self._write, to_tree(time), []
        for (r, k), c in sorted(decay.terms.items(), key=lambda term: (bool(term[0][0]), term[0][1])):
            falling = [tree.call("exp", tree.negated(tree.product([write(r), t])))] if r else []
            terms.append(tree.product([write(c), *([tree.power(t, k)] if k else []), *falling]))
        return tree.total(terms)

    def _write(self, ratio: Ratio) -> Node:
        return self.fractions.writer.write(ratio) if ratio.size > 2 else to_tree(ratio.expr(), self.fractions.order)

    @cached_property
    def _has_false_poles(self) -> bool:
        """Would the terms of the mean divide by a difference of rates? The formula from the states never does."""
        if self.model.clocks or not self._has_symbols or may_last(self.modules):
            return False
        if self.modules.joint_size(until_failure=True) > 2000:
            return False
        try:
            return any(min(c.below.coeffs()) < 0 for c in self._decays.reliability(_MOST_TERMS).terms.values())
        except TooManyDecays:
            return self.modules.joint_size(until_failure=True) <= 300

    def _mean_life(self) -> Written | None:
        """The integral of R(t), term by term where they are few."""
        try:
            areas = self._decays.reliability(_MOST_TERMS).areas()
        except TooManyDecays:
            t = self.model.free_symbol("t", "τ")
            over_time = self._by_recipe(Composed("R", {ALIVE: sympy.S.One}, at=t), lambda _: Written(tree.ZERO))
            if over_time.written_out_size() > _MOST_OPERATIONS // 10:
                return None
            return Written(Node("integral", (over_time.whole(), tree.name(t), tree.ZERO, tree.INFINITY)))
        areas.sort(key=lambda area: area[1].size)
        body = tree.total(tree.product([self._write(c)], [tree.power(self._write(r), n)]) for c, r, n in areas)
        if len(to_expr(body).free_symbols) ** 2 * len(areas) <= 150:
            body = min(self._write(sum((c / r**n for c, r, n in areas), self.fractions.field(0))), body, key=size_of)
        return Written(body)


def _is_constant(written: Written) -> bool:
    nodes = (it for node in (written.body, *written.parts.values()) for it in tree.walk(node))
    return not written.free_symbols() and not any(each.op in ("transform", "integral", "call") for each in nodes)

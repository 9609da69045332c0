"""Solves a model in one form, lazily: each group of measures when the first of them is asked for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol, oo

from symrel.algebra.compact import Writer
from symrel.algebra.field import Field, Ratio
from symrel.algebra.graphs import components
from symrel.algebra.trees import ratio_of
from symrel.derive import chain as chains
from symrel.derive.chain import Chain
from symrel.derive.definitions import Definitions
from symrel.derive.forms import Forms, Quotient, reduced_quotient
from symrel.derive.groups import Catalogue
from symrel.derive.kernel import Kernel
from symrel.derive.occupancy import ExactOccupancy
from symrel.derive.process import NONE, Process, solvable_process
from symrel.derive.regions import exit_rate, region_of, successors
from symrel.derive.values import Missing, Values
from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.model.changes import relations
from symrel.model.record import Derived, Model, Reward, Timed
from symrel.model.standard import is_variance
from symrel.notation import tree
from symrel.notation.expressions import to_expr, to_tree
from symrel.notation.functions import Transform
from symrel.notation.tree import Node
from symrel.notation.written import Written

FORMS = ("kernel", "general", "explicit")
_INLINE = 22  # a formula no longer than this needs no names for its numerator and denominator


class Solver:
    """`killing` is the variable s where Laplace transforms are wanted.

    Unless `strict`, a model that has only unspecified steps is solved in the kernel form, which reads best.
    """

    def __init__(
        self, model: Model, form: str, wanted: Sequence[str], killing: Symbol | None = None, *, strict: bool = False
    ) -> None:
        if form not in FORMS:
            raise InvalidInput(f"'{form}' is not a form", suggestion(form, FORMS))
        if not strict and model.transitions and (any if killing else all)(step.bare for step in model.transitions):
            form = "kernel"
        self.model, self.form, self.wanted, self.killing = model, form, wanted, killing
        self.catalogue = Catalogue(model)
        self.field = Field([*model.order, *([killing] if killing else [])], relations(model))
        self.occupy = ExactOccupancy(self.field, laws=form == "explicit")
        self.order = {symbol: at for at, symbol in enumerate(self.field.generators)}
        self.named: list[Sequence[Expr]] = [each.members for each in model.constraints if each.total == 1]
        self._kernels: dict[frozenset[int], Kernel] = {}
        self._processes: list[Process] = []
        self._exact: dict[str, Ratio | Expr] = {}
        self._chains: dict[str, tuple[Chain, list[Reward]]] = {}
        self._forms: dict[str, Forms] = {}
        self._integrals: dict[Node, Symbol] = {}
        self._writer: tuple[int, Writer] | None = None

    @cached_property
    def values(self) -> Values:
        return Values(self.model, self.wanted)

    @cached_property
    def explicit(self) -> Solver:
        return self if self.form == "explicit" else Solver(self.model, "explicit", self.wanted, self.killing)

    def kernel(self, stop: frozenset[int] = NONE) -> Kernel:
        if stop not in self._kernels:
            self._kernels[stop] = Kernel(self.model, stop)
            if self.form == "kernel":
                self._declare(self._kernels[stop].symbols())
        return self._kernels[stop]

    def _declare(self, symbols: Iterable[Symbol]) -> None:
        for symbol in symbols:
            self.order.setdefault(symbol, len(self.order))
            self.field.place(symbol)

    def definitions(self, stop: frozenset[int] = NONE) -> Definitions:
        kernel = self.kernel(stop)
        self.relate(kernel.process.groups)
        self._processes.append(kernel.process)
        return Definitions(kernel, self.occupy)

    def process(self, stop: frozenset[int]) -> Process:
        process = solvable_process(self.model, stop, laws=self.form == "explicit", killing=self.killing)
        self.relate(process.groups)
        self._processes.append(process)
        return process

    def relate(self, groups: Iterable[Sequence[Symbol]]) -> None:
        """Tell the field and the writer of symbols that sum to 1."""
        for group in groups:
            self._declare(group)
            self.field.relations[group[-1]] = 1 - sympy.Add(*group[:-1])
            self.named += [] if group in self.named else [group]

    def exact(self, name: str) -> Ratio | Expr:
        """The reduced fraction; or an expression, where the measure is infinite or only a decimal is within reach."""
        if name not in self._exact:
            measure = self.catalogue[name]
            if isinstance(measure, Derived):
                self._exact[name] = self._derived(measure)
            elif isinstance(measure, Timed):
                self._exact[name] = sympy.Float(float(self.values.value(name) or 0), 12)
            else:
                self._exact = self._solve(self.catalogue.group(measure, self.wanted)) | self._exact
        return self._exact[name]

    def _solve(self, group: list[Reward]) -> dict[str, Any]:
        stop = group[0].until or NONE
        if self.form == "kernel" and not is_variance(group[0]):
            kernel = self.kernel(stop)
            if self.killing:
                chain = kernel.transformed_chain(self.field, group, self.killing)
            else:
                chain, groups = kernel.chain(self.field, group)
                self.relate(groups)
        else:
            process = self.process(stop)
            if (numbers := self._in_numbers(process, group)) is not None:
                return numbers
            if is_variance(group[0]):
                return {group[0].name: chains.variance(process, self.field, self.occupy)}
            chain = chains.chain_for(process, group, self.field, self.occupy, lump=True)
        self._chains |= {each.name: (chain, group) for each in group}
        return chains.solved(chain, group)

    def _in_numbers(self, process: Process, group: list[Reward]) -> dict[str, Any] | None:
        """Where no symbol is left: exact fractions, or decimals in place of a closed form too large to be of use."""
        weights = {arc.weight for arcs in process.arcs.values() for arc in arcs} | set(process.initial.values())
        weights.update(weight for each in group for weight in (*each.times.values(), *each.counts.values()))
        clocks = NONE.union(*process.running.values())
        if clocks:
            laws = [self.model.clocks[clock].law for clock in clocks]
            if self.form != "explicit" or not all(laws) or not _is_large(process):
                return None
            weights.update(argument for law in laws if law for argument in law.arguments)
        if not all(each.is_number if clocks else each.is_Rational for each in weights):
            return None
        try:
            found = {each.name: self.values.value(each.name) for each in group}
        except Missing:
            return None
        exact = {name: sympy.S(value) for name, value in found.items()}
        return {
            name: it if it is oo else sympy.Float(it, 18) if clocks else self.field(it) for name, it in exact.items()
        }

    def _derived(self, measure: Derived) -> Ratio | Expr:
        used = {Symbol(name): self.exact(name) for name in self.catalogue.used(measure)}
        try:
            if all(isinstance(each, Ratio) for each in used.values()):
                return ratio_of(measure.formula, self.field, lambda node: used.get(node.leaf))
            expr = to_expr(measure.formula, {s: it.expr() if isinstance(it, Ratio) else it for s, it in used.items()})
            if not expr.has(sympy.nan, sympy.zoo):
                return expr if expr.has(oo, -oo, sympy.Float) else self.field(expr)
        except ZeroDivisionError:
            if measure.name in ("mean_up_time", "mean_down_time") and measure.name not in self.model.measures:
                return oo if next(iter(used.values())) else self.field(0)
        cause = f"the measure '{measure.name}' has no value: it divides by zero, or sets ∞ against ∞"
        raise Unsupported(cause, "Leave it out with --measure, or change its formula.", self.model.file)

    @property
    def writer(self) -> Writer:
        """Renewed when a solution has brought new sums or new variables."""
        if self._writer is None or self._writer[0] != self._progress():
            field = self.field
            rates = {
                exit_rate(each, node) for each in self._processes for node in list(each.arcs)[:60] if not each.holding
            }
            rates |= {arc.weight for each in self._processes for arcs in list(each.arcs.values())[:60] for arc in arcs}
            chances = [each.symbol for each in self.model.parameters if each.range == "probability"]
            chances = [each for each in chances if not any(each in group for group in self.named)]
            chances += [each for each in field.generators if isinstance(each, Transform) and each.args[1] == 0]
            chances += [each for each in field.generators if isinstance(each, sympy.exp)]
            factors = {factor for each in rates for factor in sympy.Mul.make_args(each) if factor.is_Add}
            sums = [field(each) for each in sorted(factors, key=sympy.default_sort_key)]
            stays = [each for stop in sorted(self._kernels, key=len) for each in self._kernels[stop].stays()]
            groups = [(each, 1 - each) for each in chances]
            writer = Writer(
                field, self.order, groups, sums, [*self.named, *self.occupy.groups], stays * (self.form == "kernel")
            )
            self._writer = self._progress(), writer
        return self._writer[1]

    def _progress(self) -> int:
        return sum(map(len, (self.field.generators, self._processes, self.named, self._kernels)))

    def quotient(self, name: str, *, shared: bool) -> Quotient:
        exact = self.exact(name)
        if not isinstance(exact, Ratio):
            return Quotient(to_tree(exact, self.order), tree.ONE)
        if name not in self._chains:
            return reduced_quotient(exact, self.writer)
        if name not in self._forms:
            chain, group = self._chains[name]
            results = {each.name: it for each in group if isinstance(it := self.exact(each.name), Ratio)}
            self._forms |= dict.fromkeys(results, Forms(chain, results, self.writer, long_run=group[0].until is None))
        return self._forms[name].shared(name) if shared else self._forms[name].shortest(name)

    def whole(self, name: str) -> Node:
        """The shortest form that names nothing."""
        measure, exact = self.catalogue[name], self.exact(name)
        if not isinstance(measure, Derived) or not isinstance(exact, Ratio):
            return self.quotient(name, shared=False).whole()
        forms = [self._in_measures(measure, {Symbol(each): self.whole(each) for each in self.catalogue.used(measure)})]
        forms += self._over_shared_denominator(measure)
        if exact.size <= 60:
            forms.append(self.quotient(name, shared=False).whole())
        return min(forms, key=tree.length)

    def _in_measures(self, measure: Derived, trees: dict[Symbol, Node]) -> Node:
        infinite = any(each == tree.INFINITY for each in trees.values())
        return (
            self.quotient(measure.name, shared=False).whole() if infinite else tree.substituted(measure.formula, trees)
        )

    def _over_shared_denominator(self, measure: Derived) -> list[Node]:
        """A profit that is linear in long-run measures needs their denominator once."""
        used = self.catalogue.used(measure)
        if not used or not all(name in self._chains for name in used):
            return []
        quotients = {Symbol(name): self.quotient(name, shared=True) for name in used}
        below = {each.below for each in quotients.values() if each.above != tree.ZERO}
        expr, scale = to_expr(measure.formula), sympy.Dummy()
        if len(below) != 1 or Field()(expr.xreplace({each: scale * each for each in quotients}) - scale * expr):
            return []
        return [tree.product([tree.substituted(measure.formula, {s: it.above for s, it in quotients.items()})], below)]

    def written(self, name: str) -> Written:
        """As a paper prints it: N/D, where …, and a profit in terms of its measures."""
        measure = self.catalogue[name]
        if isinstance(measure, Derived):
            used = {Symbol(each): self.written(each) for each in self.catalogue.used(measure)}
            if not isinstance(self.exact(name), Ratio) or any(each.body == tree.INFINITY for each in used.values()):
                return Written(self.whole(name))
            parts = {symbol: node for each in used.values() for symbol, node in each.parts.items()}
            return Written(measure.formula, parts | {symbol: each.body for symbol, each in used.items()})
        whole, (above, below) = self.whole(name), self.quotient(name, shared=True)
        if below == tree.ONE or not tree.symbols_in(whole):
            return self._with_named_integrals(Written(whole))
        top, bottom = self.part_names(name)
        if tree.length(whole) <= _INLINE:
            leader = self._leader(name)
            if leader == name or tree.length(self.whole(leader)) <= _INLINE or tree.length(above) >= tree.length(whole):
                return self._with_named_integrals(Written(whole))
            return self._with_named_integrals(Written(tree.product([above], [tree.name(bottom)]), {bottom: below}))
        quotient = Node("div", (tree.name(top), tree.name(bottom)))
        return self._with_named_integrals(Written(quotient, {top: tree.without_leading_minus(above), bottom: below}))

    def _with_named_integrals(self, written: Written) -> Written:
        """Integrals, sums over roots and radicals are long, so where several stand in a formula they get names."""

        def is_long(node: Node) -> bool:
            return node.op in ("integral", "roots") or (node.leaf == "sqrt" and tree.length(node) > 6)

        if sum(is_long(each) for node in (written.body, *written.parts.values()) for each in tree.walk(node)) < 3:
            return written

        def is_root(node: Node) -> bool:
            terms = (each.args[0] if each.op == "neg" else each for each in node.args)
            return node.op == "add" and any(each.leaf == "sqrt" for each in terms)

        def named(node: Node) -> Node:
            if is_long(node) or is_root(node):
                if not is_long(node):
                    node = Node("add", tuple(map(named, sorted(node.args, key=tree.length))))
                symbol = Symbol(f"{self._part_letter('IJC')}_{len(self._integrals) + 1}")
                return tree.name(self._integrals.setdefault(node, symbol))
            return Node(node.op, tuple(map(named, node.args)), node.leaf)

        body, parts = named(written.body), {symbol: named(node) for symbol, node in written.parts.items()}
        return Written(body, {symbol: node for node, symbol in self._integrals.items()} | parts).pruned()

    def part_names(self, name: str) -> tuple[Symbol, Symbol]:
        """N_k and D_k, numbered by the measures."""
        names = self._numbered
        names += [] if name in names else [name]
        top, bottom = (self._part_letter(choices) for choices in ("NUX", "DLY"))
        return Symbol(f"{top}_{names.index(name) + 1}"), Symbol(f"{bottom}_{names.index(self._leader(name)) + 1}")

    def _leader(self, name: str) -> str:
        """The first measure that has this one's denominator."""
        if name not in self._forms:
            return name
        first = next(iter(self._forms[name].results))
        shares = self.quotient(first, shared=True).below == self.quotient(name, shared=True).below
        return first if shares and first in self._numbered else name

    @cached_property
    def _numbered(self) -> list[str]:
        return [name for name, each in self.model.measures.items() if isinstance(each, Reward)]

    def _part_letter(self, choices: str) -> str:
        taken = {key.rstrip("0123456789") for key in self.model.taken if key[-1].isdigit()}
        return next((each for each in choices if each not in taken), choices)


def _is_large(process: Process) -> bool:
    regions = [region_of(process, node) for node, clocks in process.running.items() if clocks]
    return sum(len(each.nodes) for each in regions) > 30 or any(
        len(members) > 2 for each in regions for members in components(successors(each))
    )

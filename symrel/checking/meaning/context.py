"""The model as one claim sees it, and what the names in the claim stand for."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property, partial

import sympy
from sympy import Expr, Symbol

from symrel.algebra.field import Ratio
from symrel.algebra.radicals import is_zero
from symrel.checking.meaning.claim_names import MOST_STATES, ClaimNames
from symrel.checking.meaning.claim_vocabulary import Vocabulary
from symrel.checking.meaning.evaluation import Evaluation
from symrel.checking.meaning.evaluator import Overrides
from symrel.checking.reading.claim_entries import ClaimsFile
from symrel.errors import InvalidInput, Problems, Unsupported
from symrel.kernel.kernel_definitions import KernelDefinitions, Lazy
from symrel.model.changes import fixed
from symrel.model.record import ModelRecord, Parameter
from symrel.notation import tree
from symrel.notation.expressions import read_formula, to_tree
from symrel.notation.names import name_key
from symrel.notation.scope import Scope
from symrel.notation.tree import Node
from symrel.process.exploration import NONE
from symrel.readers.law_reader import with_written_law
from symrel.results.quantities import Quantity
from symrel.results.solution import ModelSolution

Pairs = Iterable[tuple[str, str]]


def restricted(model: ModelRecord, given: Pairs, laws: Pairs, letters: Mapping[str, str]) -> ModelRecord:
    """The model under `laws` and `given`. A new name on the right of `given` becomes a parameter."""
    for clock, law in laws:
        model = with_written_law(model, letters.get(name_key(clock), clock), law)
    replacements: dict[Symbol, Expr] = {}
    for name, text in given:
        old, scope = model.parameter(letters.get(name_key(name), name)), model.scope()
        scope.symbols |= {key: it for key, spelling in letters.items() if (it := scope.find(spelling)) is not None}
        scope.new = []
        replacements[old.symbol] = read_formula(text, scope, model.shorthand)
        alike = replacements[old.symbol].is_Symbol
        added = (Parameter(it.name, it, old.value if alike else None, range=old.range) for it in scope.new)
        model = replace(model, parameters=(*model.parameters, *added))
    return fixed(model, replacements)


def _unspecified_contributions(
    definitions: KernelDefinitions, point: int, table: Mapping[Symbol, Lazy]
) -> dict[Symbol, Lazy]:
    """The m_ij of unspecified steps are free, but for their sum μ'_i."""
    letters, cycle = definitions.letters, table[definitions.letters.cycle(point)]
    routes = definitions.kernel.routes[point]
    *free, last = (Symbol(f"{letters.contribution}_{each.symbol.name.partition('_')[2]}") for each in routes)
    return {each: partial(definitions.field, each) for each in free} | {last: lambda: cycle() - sympy.Add(*free)}


class Context:
    def __init__(self, model: ModelRecord, claims: ClaimsFile, *, about_laws: bool = False) -> None:
        """`about_laws`: the claim's restrictions already speak of the laws."""
        self.model, self.claims, self.about_laws = model, claims, about_laws
        self.solution = cache(lambda form: ModelSolution(model, form, list(model.measures), apart=True))
        self._tables = cache(self._table)
        self.evaluation = cache(
            lambda form: Evaluation(self.names, self.solution(form), self._tables(form), self.whole)
        )
        self.kernel_symbols = list(self._tables("general"))
        self.names = ClaimNames(model, self.kernel_symbols)
        self.time, self.transforms = self.names.t, self.names.transforms

    def _table(self, form: str) -> dict[Symbol, Lazy]:
        found: dict[Symbol, Lazy] = {}
        for stop in dict.fromkeys((self.model.failed, NONE)) if len(self.model.states) <= MOST_STATES else ():
            try:
                definitions = self.solution(form).fractions.definitions(stop)
            except Unsupported:  # clocks overlap, so there is no kernel
                continue
            for reward in self.solution(form).catalogue.rewards(self.model.measures):
                for point in definitions.kernel.routes if (reward.until or NONE) == stop else ():
                    definitions.kernel.earned(point, reward)  # names the counts that have no route of their own
            found |= definitions.table() | definitions.contributions()
            for point in definitions.process.holding:
                found |= _unspecified_contributions(definitions, point, found)
        return dict(
            sorted(found.items(), key=lambda pair: (pair[0].name[0] == "m", "'" in pair[0].name, "." in pair[0].name))
        )

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """With the file's `letters` and `let`."""
        found, problems = Vocabulary(self.names), Problems(self.claims.file)
        found.extend(self.claims.fields, problems)
        problems.raise_any()
        return found

    def speaking(self, vocabulary: Vocabulary) -> Context:
        """The same model, in the letters of one claim."""
        other = copy.copy(self)
        other.vocabulary = vocabulary
        return other

    def spelling(self, symbol: Symbol) -> str:
        """What is read as this symbol. The model's own name may be the paper's for another."""
        return str(self.in_paper_letters(tree.name(symbol)).leaf.name)

    @property
    def scope(self) -> Scope:
        return self.vocabulary.scope

    def read(self, text: str, scope: Scope | None = None) -> Node:
        return self.vocabulary.read(text, scope)

    def parameter(self, spelling: str | Node) -> Parameter:
        if isinstance(spelling, Node) and spelling.op != "name":
            raise InvalidInput("a formula stands where a parameter is expected", "Name one free parameter.")
        found = spelling.leaf if isinstance(spelling, Node) else self.scope.find(spelling.strip("$ "))
        return self.model.parameter(spelling if found is None else found)

    def is_measure(self, node: Node) -> bool:
        return node.op == "name" and node.leaf in self.names.measures

    def written_out(self, node: Node) -> Node:
        """With the model's shorthand, and the parameters that are fixed, replaced."""
        own = [each for each in tree.symbols_in(node) if each in self.model.shorthand]
        return tree.substituted(
            node, {it: to_tree(self.model.shorthand[it], self.model.order) for it in own}, tidy=False
        )

    def in_paper_letters(self, node: Node) -> Node:
        return tree.substituted(node, self.vocabulary.spelled, tidy=False)

    def whole(self, name: str, form: str = "kernel") -> Node:
        """A measure's formula, with no named parts."""
        return Quantity(self.solution(form), name).whole

    @cached_property
    def law_parameters(self) -> set[Symbol]:
        """Those that mean nothing without the laws."""
        model = self.model
        in_laws = {
            it for clock in model.clocks if clock.law for each in clock.law.arguments for it in each.free_symbols
        }
        return in_laws - {
            it
            for step in model.transitions
            for it in (step.probability if step.rate is None else step.rate).free_symbols
        }

    def forms_for(self, *nodes: Node) -> list[str]:
        """The forms in which a claim can be read, the more general first."""
        needs_laws = any(it in self.law_parameters for node in nodes for it in tree.symbols_in(self.written_out(node)))
        has_laws = any(self.model.clocks[at].law for at in NONE.union(*self.model.running))
        return ["general", "explicit"] if has_laws and not needs_laws and not self.about_laws else ["explicit"]

    def ratio(self, node: Node, form: str, overrides: Overrides | None = None) -> Ratio:
        """Its variables may include unknowns of the form's `evaluation`."""
        evaluation = self.evaluation(form)
        return evaluation.calculus.with_laws(evaluation.ratio(node, overrides))

    def solved(self, node: Node, form: str, overrides: Overrides | None = None) -> Ratio:
        """In the model's own symbols alone."""
        return self.evaluation(form).unknowns.solved(self.ratio(node, form, overrides))

    def vanishes(self, ratio: Ratio, form: str) -> bool:
        unknowns = self.evaluation(form).unknowns
        return is_zero(ratio) or (bool(unknowns.among(ratio)) and unknowns.residue(ratio) == 0)

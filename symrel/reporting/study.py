"""What the sections of one report share: the model, its solutions and its symbols."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from sympy import Symbol

from symrel.domains.exact_numbers import Missing
from symrel.model.changes import exponentials_as_rates
from symrel.model.measure_symbols import measure_symbols
from symrel.model.record import Derived, ModelRecord, Parameter, Reward
from symrel.model.standard import is_variance
from symrel.notation import tree
from symrel.notation.names import name_parts
from symrel.notation.numbers import magnitude, number_text
from symrel.notation.tree import Node
from symrel.process.catalogue import Catalogue
from symrel.process.exploration import NONE, build_process
from symrel.process.kernel_letters import Letters
from symrel.reporting.blocks import Text, cite, named, say
from symrel.reporting.glossary import ReportGlossary
from symrel.results.derivatives import elasticity_value
from symrel.results.quantities import Quantity
from symrel.results.solution import solution_of
from symrel.results.values import Value

MOST_POINTS = 30  # for the kernel and the derivation


class ReportOptions(NamedTuple):
    """What was asked for, beyond the model and its measures."""

    sections: Collection[str] = ()
    method: str = "rpt"
    #: everything, and not only what a paper has room for
    full: bool = False
    digits: int | None = None
    #: the widest diagram, in points
    room: float = 440
    #: the page has two columns
    is_narrow: bool = False


class Slope(NamedTuple):
    parameter: Parameter
    value: Value
    elasticity: Value


class Study:
    """The model, solutions and symbols of one report. `chosen` says whether the measures were asked for by name."""

    def __init__(
        self, model: ModelRecord, names: Sequence[str], *, chosen: bool, options: ReportOptions | None = None
    ) -> None:
        self.original, self.names, self.options = model, names, options or ReportOptions()
        overlapping = bool(model.clocks and model.states) and build_process(model, NONE, 0).overlap() is not None
        #: where exponential clocks overlap others, the kernel takes them as rates
        self.model = exponentials_as_rates(model) if overlapping or self.options.method == "kolmogorov" else model
        if model.discrete:
            self.model = replace(model, states=tuple(state._replace(folded=False) for state in model.states))
        self.has_one_age = not overlapping or build_process(self.model, NONE, 0).overlap() is None
        self.solution = cache(lambda form: solution_of(self.model, form, names))
        self._quantities: dict[str, dict[str, Quantity]] = {}
        self.slopes = cache(self._slopes)
        self.catalogue, self.letters = Catalogue(self.model), Letters(self.model)
        #: the measures and all that they are made of, each after what it uses
        self.measures = list({each: self.catalogue[each] for name in names for each in self._behind(name)}.values())
        self.symbols = measure_symbols(model, (each.name for each in self.measures))
        self.glossary = ReportGlossary(model, self.symbols.values())
        self.glossary.families |= {self.letters.probability, self.letters.sojourn}
        self.time = Symbol(self.glossary.letter("time", "nk" if model.discrete else "tux"))
        self.s = Symbol(self.glossary.letter("transform", "zw" if model.discrete else "szu"))
        #: the letters for any state
        self.i, self.j, self.k = (self.glossary.letter(each, "ijklruv") for each in "ijk")
        #: those that get tables, plots and sensitivities
        self.main = [
            it for it in names if chosen or it in ("mtsf", "availability") or isinstance(self.catalogue[it], Derived)
        ] or names[:3]

    def _behind(self, name: str) -> list[str]:
        measure = self.catalogue[name]
        used = self.catalogue.used(measure) if isinstance(measure, Derived) else []
        return [*dict.fromkeys(each for inner in used for each in self._behind(inner)), name]

    def quantity(self, name: str, form: str = "explicit") -> Quantity:
        shared = self._quantities.setdefault(form, {})
        return shared.setdefault(name, Quantity(self.solution(form), name, shared))

    def include(self, name: str) -> None:
        """Gives a symbol to a measure that only a table or plot asks for."""
        if all(each.name != name for each in self.measures):
            self.measures.append(self.catalogue[name])
        if name not in self.symbols:
            symbol = measure_symbols(self.original, [name])[name]
            self.symbols[name] = self.glossary.letter(f"measure {name}", [symbol, *self.glossary.unused("XYZ")])

    def symbol(self, name: str) -> Node:
        return named(self.symbols[name])

    def words(self, name: str) -> str:
        """What a measure is called in a sentence, after "the"; "measure" where its name is only a symbol."""
        measure, words = self.catalogue[name], name.replace("_", " ")
        if name == "availability" or measure.about:
            return name if name == "availability" else measure.about
        if name == self.symbols[name]:
            return "measure"
        if not isinstance(measure, Reward) or re.search("time|rate|frequency|number|period|cost|ability", words):
            return words
        if not measure.times:
            return f"frequency of {words}" if measure.until is None else f"mean number of {words}"
        return (
            re.sub("^busy (.+)", r"busy period (\1)", words)
            if words.startswith("busy ")
            else "busy period"
            if words == "busy"
            else f"measure ‘{words}’"
        )

    def called(self, name: str) -> Text:
        return [f"{self.words(name)} ", self.symbol(name)]

    def in_symbols(self, formula: Node) -> Node:
        """The formula with each measure's symbol in place of its name."""
        return tree.substituted(formula, {Symbol(name): self.symbol(name) for name in self.symbols}, tidy=False)

    def state_letter(self, purpose: str, choices: Sequence[str]) -> str:
        """Reserves a letter for a family of symbols with a state as their subscript."""
        return self.glossary.letter(purpose, choices, self.letters.words)

    def family(self, name: str) -> str:
        """The function of time behind a measure, with {} for the initial state: A_{} for A_0."""
        if name == "mtsf":
            return self.state_letter(name, "RΦΨ") + "_{}"
        base, _, raised, _ = name_parts(self.symbols[name])
        others = self.model.taken.difference(self.symbols.values())
        if not base.isalpha() or any(
            f"{base}{word}" in others for word in self.letters.words if f"{base}_{word}" != self.symbols[name]
        ):
            return self.state_letter(name, self.glossary.unused("XYZΨΩ")) + "_{}"
        return base + "_{}" + (f"^{raised}" if raised else "")

    def states(self, places: Sequence[int], word: str = "and") -> str:
        """The names of these states as a phrase, such as "states 0, 2 and 3"."""
        *first, last = (self.model.states[at].name for at in places)
        return f"states {', '.join(first)} {word} {last}" if first else f"state {last}"

    def end(self, stop: Collection[int] | None) -> str:
        """What ends a total: failure, or the goal of a PRISM property."""
        return "failure" if stop == self.model.failed else "the goal"

    @property
    def at_values(self) -> Text:
        has_table = "notation" in self.options.sections and self.model.values
        return say("the values in {}", cite("tab:parameters")) if has_table else "the model's values"

    @cached_property
    def clocks(self) -> list[int]:
        return (
            list(range(len(self.model.clocks))) if self.model.is_composed else sorted(NONE.union(*self.model.running))
        )

    @cached_property
    def rewards(self) -> list[Reward]:
        return [each for each in self.measures if isinstance(each, Reward) and not is_variance(each)]

    @cached_property
    def dynamic(self) -> set[Symbol]:
        """The parameters that are no mere prices in a formula."""
        weights = (weight for each in self.rewards for weight in (*each.times.values(), *each.counts.values()))
        return set().union(*(each.free_symbols for each in {*self.model.expressions(), *weights}))

    def groups(self) -> dict[frozenset[int] | None, list[Reward]]:
        """The rewards by where they end: None for the long run, which comes last."""
        ends = sorted(dict.fromkeys(each.until for each in self.rewards), key=lambda until: until is None)
        return {until: [each for each in self.rewards if each.until == until] for until in ends}

    def stops(self) -> list[frozenset[int]]:
        """The sets of states that stop the kernels which the measures need, the smallest first."""
        return sorted(dict.fromkeys(each.until or NONE for each in self.rewards), key=len)

    def why_no_kernel(self) -> str:
        if self.model.is_composed:
            return "The system is solved from its independent parts."
        if not self.has_one_age:
            return "Times of different ages overlap in this model, so it is solved through the phases of their laws."
        points = sum(not state.folded for state in self.model.states)
        if (
            points > 4 * MOST_POINTS
            or max(len(self.solution("kernel").fractions.kernel(it).routes) for it in self.stops() or [NONE])
            > MOST_POINTS
        ):
            return f"The model has more than {MOST_POINTS} regeneration points, so the derivation is left out."
        return ""

    def _slopes(self, name: str) -> list[Slope]:
        """The derivatives that are not 0 at the model's values, by falling influence. Empty if values are missing."""
        values = self.solution("explicit").values
        try:
            value = values.value(name)
            found = [
                (each, values.slope(name, each.symbol)) for each in self.model.parameters if each.value is not None
            ]
        except Missing:
            return []
        slopes = (Slope(each, slope, elasticity_value(slope, each.value, value)) for each, slope in found if slope)
        return sorted(
            slopes, key=lambda each: -Fraction(number_text(magnitude(each.elasticity), 9))
        )  # ties keep their order

"""The names that a claim may use beyond those that the model declares."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from sympy import Symbol

from symrel.checking.meaning.function_kinds import CALLS, Kind, TimeFunction
from symrel.checking.meaning.transforms import Transforms
from symrel.checking.reading.doubts import Doubt, Doubts, Rule
from symrel.model.measure_symbols import measure_symbols
from symrel.model.record import AVAILABILITY, MTSF, ModelRecord, Reward
from symrel.model.standard import EXTRA, measure_scope, probability_name
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.names import name_key, name_parts
from symrel.notation.scope import Scope
from symrel.notation.tree import Node
from symrel.process.kernel_letters import Letters

_FEW_STATES = 30  # with no more, every pair of states has its names, and the p of a step that does not exist is 0
MOST_STATES = 300  # with more, a claim cannot speak of single states


class Mean(NamedTuple):
    """V_ij, U_ij, τ_j or b_j: visits to j per cycle of i, the same until failure, time in j until failure, entries."""

    letter: str
    state: int
    base: int = 0


class ClaimNames:
    def __init__(self, model: ModelRecord, kernel_symbols: Sequence[Symbol]) -> None:
        self.model, self.letters = model, Letters(model)
        self.scope = measure_scope(model)
        self.scope.functions |= CALLS
        self.scope.case_blind |= {name_key(it).casefold(): Symbol(it) for it in model.measures if len(it) > 3}
        self.scope.densities = {name_key(clock.letter.name): clock.letter for clock in model.clocks}
        self.t, self.s = model.free_symbol("t", "τ"), model.free_symbol("s", "z", "u")
        self.ages = [Symbol(each) for each in "xyz" if each not in model.taken and each != self.s.name]
        if model.discrete:
            self.t, self.s, self.ages = model.free_symbol("n", "k", "t"), model.free_symbol("z", "u"), []
            self._offer("t", self.t)
        self.transforms = Transforms(self.t, self.s, discrete=model.discrete)
        self.variables = {self.t, self.s, *self.ages}
        for variable in (self.t, self.s, *self.ages):
            self._offer(variable.name, variable)
        few = range(len(model.states) if len(model.states) <= MOST_STATES else 0)
        #: each state by its name, and by its subscript
        self.places = {model.states[at].name: at for at in few} | {self.letters.words[at]: at for at in few}
        self.start = next(iter(model.initial)) if len(model.initial) == 1 else None
        self.probabilities = [Symbol(probability_name(model.states[at])) for at in few]
        self.measures = {*map(Symbol, (*model.measures, *EXTRA)), *self.probabilities} - model.order.keys()
        self.measures -= model.shorthand.keys()
        self.means: dict[Symbol, Mean] = {}
        #: names that stand for a formula, or that have two readings
        self.stand_ins: dict[Symbol, Callable[[Doubts], Node]] = {}
        #: the keys of names that are only a custom, and that a paper may define otherwise
        self.customary: set[str] = set()
        #: the symbols of the kernel alone, by their spellings
        self.kernel = Scope()
        self.absent = set(self._absent_steps(kernel_symbols))
        #: the measure of each letter, with what is raised on it, as in B_i^(1)(t)
        self.families: dict[tuple[str, str], str] = {}
        self._add_measures({each: it for each, it in measure_symbols(model).items() if each in model.symbols})
        for symbol in (*kernel_symbols, *self.absent):
            for spelling in kernel_spellings(symbol.name, self.letters, model):
                self.kernel.symbols.setdefault(name_key(spelling), symbol)
                self._offer(spelling, symbol)
        known = set(self.scope.symbols)
        self._add_measures(measure_symbols(model, EXTRA if "mtsf" in model.measures else ()))
        self._add_customs(kernel_symbols)
        self.customary = self.scope.symbols.keys() - known

    def _offer(self, spelling: str, symbol: Symbol) -> None:
        self.scope.symbols.setdefault(name_key(spelling), symbol)

    def _stand_in(self, spelling: str, meaning: Callable[[Doubts], Node], *, replace: bool = False) -> None:
        key = name_key(spelling)
        if replace or (key not in self.scope.symbols and key not in self.scope.densities):
            self.scope.symbols[key] = symbol = Symbol(f"{spelling} ")
            self.stand_ins[symbol] = meaning

    def _absent_steps(self, kernel_symbols: Sequence[Symbol]) -> Iterator[Symbol]:
        """The p_ij that are 0. Where a route leads from i to j, a paper may mean that one, so it is not guessed."""
        model, letters = self.model, self.letters
        routes = {each.name.partition(".")[0] for each in kernel_symbols}
        for i, j in self._pairs():
            is_listed = any(model.transitions[at].target == j for at in model.leaving[i])
            if not is_listed and letters.step(i, j).name not in routes and letters.stay(i).name in routes:
                yield letters.step(i, j)

    def _pairs(self) -> Iterable[tuple[int, int]]:
        count = len(self.model.states)
        few = range(count if count <= _FEW_STATES else 0)
        return itertools.product(few, few)

    def _add_measures(self, symbols: Mapping[str, str]) -> None:
        for name, spelling in symbols.items():
            self._offer(spelling, Symbol(name))
            self._offer(spelling.replace("^(", ".").rstrip(")"), Symbol(name))  # as the scanner looks it up
            letter, _, raised, _ = name_parts(spelling)
            if isinstance(self.model.measures.get(name), Reward) and name != "mtsf":
                self.families.setdefault((letter, raised), name)

    def _add_customs(self, kernel_symbols: Sequence[Symbol]) -> None:
        model, words = self.model, self.letters.words
        start = "0" if self.start is None else words[self.start]
        if "mtsf" in model.measures:
            self.families |= {(it, ""): "availability" for it in ("A", "Av", "AV") if (it, "") not in self.families}
            self.families.setdefault(("R", ""), "mtsf")
            for spelling in (f"{letter}{end}" for letter in ("A", "Av", "AV") for end in ("", f"_{start}", "_∞")):
                self._offer(spelling, AVAILABILITY)
            self._offer(f"T_{start}", MTSF)
        for name in model.measures:
            self._offer(f"{name}_{start}", Symbol(name))
        for at, symbol in enumerate(self.probabilities):
            self._add_probability(at, symbol)
            capacity = to_tree(model.states[at].capacity) if model.states[at].works else tree.ZERO
            self._stand_in(f"f_{words[at]}", _always(capacity))
            for letter in "τb":
                self._add_mean(f"{letter}_{words[at]}", Mean(letter, at))
        for i, j in self._pairs():
            self._add_visits(i, j)
        for symbol in (it for it in kernel_symbols if it.name.startswith(f"{self.letters.probability}_")):
            index = symbol.name.partition("_")[2]
            for spelling in kernel_spellings(symbol.name, self.letters, model):
                self._stand_in(
                    f"q{spelling[1:]}", _always(TimeFunction(Kind.KERNEL, "q", index, symbol)(tree.name(self.t)))
                )
        self._stand_in("π", _always(Node("constant", (), "pi")))

    def _add_probability(self, at: int, symbol: Symbol) -> None:
        word, own = self.letters.words[at], tree.name(symbol)
        profit = self.scope.symbols.get("P") if at == self.start else None
        for spelling in (
            f"{letter}_{each}"
            for letter in ("P", "π", "Pr", "p")
            for each in dict.fromkeys((word, self.model.states[at].name))
        ):
            step = self.kernel.find(spelling)
            if step is not None and self.scope.find(spelling) == step:
                doubt = Doubt("P_10", Rule.EITHER, spelling, f"the chance {step}", f"the probability of state {word}")
                self._stand_in(spelling, _either(doubt, tree.name(step), own), replace=True)
            elif profit in self.measures and spelling[:2] == "P_":
                doubt = Doubt("P_0", Rule.EITHER, spelling, f"the probability of state {word}", str(profit))
                self._stand_in(spelling, _either(doubt, own, tree.name(profit)))
            else:
                self._offer(spelling, symbol)

    def _add_mean(self, spelling: str, mean: Mean) -> Node:
        symbol = Symbol(spelling)
        if name_key(spelling) not in self.model.taken:
            self.means[symbol] = mean
            self._offer(spelling, symbol)
        return tree.name(symbol)

    def _add_visits(self, i: int, j: int) -> None:
        words = self.letters.words
        cycle, passage = (self._add_mean(f"{it}_{words[i]},{words[j]}", Mean(it, j, i)) for it in "VU")
        doubt = Doubt("V", Rule.EITHER, f"V_{words[i]},{words[j]}", "the visits per cycle", "those before a failure")
        if i == j != self.start:
            doubt = doubt._replace(key="V_kk", rule=Rule.DAMAGED, other="the chance of some circuits only")
        for spelling in dict.fromkeys((cycle.leaf.name, f"V_{self.letters.pair(i, j)}")):
            is_own = self.scope.find(spelling) == cycle.leaf
            self._stand_in(spelling, _either(doubt, cycle, passage), replace=is_own and cycle.leaf in self.means)


def _always(node: Node) -> Callable[[Doubts], Node]:
    return lambda doubts: node


def _either(doubt: Doubt, first: Node, other: Node) -> Callable[[Doubts], Node]:
    return lambda doubts: other if doubts.takes_other(doubt) else first


def kernel_spellings(name: str, letters: Letters, model: ModelRecord) -> Iterator[str]:
    """Of a symbol such as p_11.45: with the usual letters, with commas, or with the states' whole names."""
    letter, index = name.split("_", 1)
    pair, dot, via = index.partition(".")
    is_step = letter in (letters.probability, letters.contribution)
    full = {word: state.name for word, state in zip(letters.words, model.states)}
    states = pair.split(",") if "," in pair else list(pair) if is_step else [pair]
    if not via and all(it in full and full[it].isalnum() for it in states):
        yield f"{letter}_{','.join(full[it] for it in states)}"
    usual = {letters.probability: ("p", "P"), letters.sojourn: ("μ",), letters.sojourn + "'": ("μ'",), "m": ("μ",)}
    crossings = {via, ",".join(via) if all(it in letters.words for it in via) else via}
    for each in (letter, *usual.get(letter, ())):
        for ends in {pair, ",".join(states)}:
            yield from (f"{each}_{ends}{dot}{crossed}" for crossed in crossings)

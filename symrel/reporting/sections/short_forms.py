"""The section of results: each measure's short form, after the parts that it needs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Symbol, oo

from symrel import limits
from symrel.kernel.kernel_definitions import with_time_last
from symrel.model.laws.law import Law
from symrel.model.laws.own_law import OwnLaw
from symrel.model.record import Clock, Derived
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.names import name_key, name_parts
from symrel.notation.numbers import significant
from symrel.notation.tree import Node
from symrel.notation.written import Written
from symrel.reporting.blocks import (
    Block,
    Equation,
    Heading,
    Paragraph,
    Table,
    Text,
    cite,
    enumerated,
    joined,
    named,
    plain,
    say,
)
from symrel.reporting.methods.kernel_symbols import KernelSymbols
from symrel.reporting.sections.kernel_section import define_symbols
from symrel.reporting.sections.model_description import time_of
from symrel.reporting.study import Study

_LONGEST, _LONGEST_IN_FULL = 600, 2500
_MOST_TERMS = 5000
_PARTS_IN_A_SENTENCE = 4
_PROPER = ("erlang", "weibull", "lindley", "rayleigh", "gaussian")


class ShortForms:
    """Prints each part once, under a name that means nothing else in the report."""

    def __init__(self, study: Study) -> None:
        self.study = study
        #: the measures that have been printed, each with its form
        self.given: set[tuple[str, str]] = set()
        #: the printed name of each part, by its printed formula
        self._names: dict[Node, Node] = {}
        #: the same, by its form and its own name
        self._parts: dict[tuple[str, Symbol], Node] = {}

    def blocks(self, form: str, words: Text, left: Node, written: Written, most: float | None = None) -> list[Block]:
        """Prints the new parts of a short form and then its equation; nothing if what is new is longer than `most`.

        `words` lead to the equation, after "for the".
        """
        most = most or (_LONGEST_IN_FULL if self.study.options.full else _LONGEST)
        if self._new_length(form, written) > most:
            return []
        trees = self._symbols(form)
        new: list[tuple[Equation, Text]] = []
        for symbol, node in written.parts.items():
            formula = tree.substituted(node, trees, tidy=False)
            if symbol.name in self.study.symbols:
                if (form, symbol.name) not in self.given:
                    self.given.add((form, symbol.name))
                    new.append((Equation(trees[symbol], [formula]), self.study.words(symbol.name)))
                continue
            if symbol in self.study.model.shorthand:  # the author's own letter
                if "notation" not in self.study.options.sections and (form, symbol) not in self._parts:
                    new.append((Equation(tree.name(symbol), [formula]), "abbreviation"))
                self._parts[form, symbol] = tree.name(symbol)
                continue
            if formula not in self._names:
                name = self._names[formula] = self._name(form, symbol, trees)
                new.append((Equation(name, [formula]), self._meaning(form, written.meanings.get(symbol, ""))))
            trees[symbol] = self._parts[form, symbol] = self._names[formula]
        found: list[Block] = []
        for start in range(0, len(new), _PARTS_IN_A_SENTENCE):
            chunk = new[start : start + _PARTS_IN_A_SENTENCE]
            phrases = [
                say("{} the {}" if at else "{} be the {}", it.left, meaning) for at, (it, meaning) in enumerate(chunk)
            ]
            found += [Paragraph(say("Let {}:", _listed(phrases))), *(replace(it, group="parts") for it, _ in chunk)]
        opening = say("Then, for the {}" if new else "For the {}", words)
        body = tree.substituted(written.body, trees, tidy=False)
        if left.leaf.name.startswith("∂") and body.args:  # a profit's derivative may have it as a part
            self._names.setdefault(body, left)
        return [*found, Paragraph(opening), Equation(left, [body])]

    def _symbols(self, form: str) -> dict[Symbol, Node]:
        study = self.study
        found = {Symbol(name): study.symbol(name) for name in study.symbols}
        if form == "kernel":
            for symbols in (KernelSymbols(study, stop) for stop in study.stops()):
                found |= {each: symbols.name(each) for each in symbols.kernel.counted}
        return found

    def _new_length(self, form: str, written: Written) -> float:
        known = {symbol for it, symbol in self._parts if it == form} | {
            Symbol(name) for it, name in self.given if it == form
        }
        return Written(written.body, {it: node for it, node in written.parts.items() if it not in known}).length()

    def _name(self, form: str, symbol: Symbol, trees: dict[Symbol, Node]) -> Node:
        glossary = self.study.glossary
        name = symbol.name
        if derivative := re.fullmatch("∂(.+)/∂(.+)", name):
            if of := trees.get(Symbol(derivative[1])) or self._parts.get((form, Symbol(derivative[1]))):
                return named(f"∂{of.leaf.name}/∂{derivative[2]}")
            name = "d"  # of something that the report does not print
        base, lowered, raised, _ = name_parts(name)
        tries = 0
        while name_key(name) in glossary.taken or (not tries and base in glossary.families):
            choices = glossary.unused("EHJKXYZGFC" if base.isupper() else "cdhwyzκνψχωξζ")
            letter = glossary.letter(f"{form} {base} {tries}", choices, [])
            name, tries = letter + (f"_{lowered}" if lowered else "") + (f"^{raised}" if raised else ""), tries + 1
        glossary.taken.add(name_key(name))
        return named(name)

    def _meaning(self, form: str, phrase: str) -> Text:
        """A part's meaning with its symbols typeset, and without the states' labels, which have their own table."""
        study = self.study
        for state in study.model.states:
            phrase = phrase.replace(f"{state.name} ({state.label})", state.name)
        for clock in study.model.clocks:
            phrase = phrase.replace(f"{clock.name} time", time_of(clock))
        names = {each.name: tree.name(each.symbol) for each in study.model.parameters}
        names |= {symbol.name: name for (it, symbol), name in self._parts.items() if it == form}
        names |= {name: study.symbol(name) for name in study.symbols}
        coded = [name for name in names if name == "mtsf" or not (name.isascii() and name.isalpha())]
        pieces = re.split(rf"(?<!\w)({'|'.join(map(re.escape, coded))})(?!\w)", phrase) if coded else [phrase]
        return [names[each] if at % 2 else each for at, each in enumerate(pieces)] if phrase else "abbreviation"

    def list_in_glossary(self) -> None:
        letters: dict[str, list[Node]] = {}
        for name in self._names.values():
            if not name.leaf.name.startswith("∂"):
                letters.setdefault(name_parts(name.leaf.name)[0], []).append(name)
        shown = [each[0] if len(each) == 1 else named(f"{base}_{self.study.k}") for base, each in letters.items()]
        if shown:
            self.study.glossary.define(joined(shown), "parts of the results, each defined before its first use")


def _listed(phrases: Sequence[Text]) -> Text:
    """The phrases as a list in a sentence, with semicolons where they have commas or conjunctions of their own."""
    if len(phrases) > 1 and any(re.search(", | and ", plain(each)) for each in phrases):
        return joined([*phrases[:-1], say("and {}", phrases[-1])], "; ")
    return enumerated(phrases)


def _law(study: Study, clock: Clock, law: Law) -> Equation:
    """The equation of a clock's density, or of the function by which the model gives its law."""
    t, order = study.time, study.model.order
    density, survival = (Node(kind, (tree.name(t),), clock.letter) for kind in ("density", "survival"))
    if isinstance(law, OwnLaw):
        lefts = {"density": density, "survival": survival, "hazard": Node("div", (density, survival))}
        left = lefts.get(law.kind, tree.total([tree.ONE, tree.negated(survival)]))
        return Equation(left, [with_time_last(to_tree(law.given(t), order), t)], group="laws")
    pieces, cases = law.density(t), []
    for piece in pieces:
        ends = [to_tree(piece.low, order), tree.name(t), *([to_tree(piece.high, order)] if piece.high != oo else [])]
        cases.append(with_time_last(to_tree(piece.function, order), t))
        cases.append(Node("compare", tuple(ends), ("<",) * (len(ends) - 1)))
    is_everywhere = len(pieces) == 1 and (pieces[0].low, pieces[0].high) == (0, oo)
    formula = cases[0] if is_everywhere else Node("cases", (*cases, tree.ZERO, Node("truth", (), True)))
    return Equation(density, [formula], group="laws")


def _laws(study: Study) -> Iterator[Block]:
    order, clocks = study.model.order, [study.model.clocks[at] for at in study.clocks]
    laws = [(clock, clock.law) for clock in clocks if clock.law]
    text: list[str | Node] = ["From here on, the times have particular laws."]
    for clock, law in laws:
        if law.point is not None:
            text += say(" The {} is the constant {}.", time_of(clock), to_tree(law.point, order))
        for condition in (each for each in law.mean_conditions() if each.free_symbols):
            positive = Node("compare", (to_tree(condition, order), tree.ZERO), (">",))
            text += say(" The formulas assume {}, so that the {} has a mean.", positive, time_of(clock))
    if len(laws) < len(clocks):
        text.append(" Those that are not named here stay general.")
    spread = [(clock, law) for clock, law in laws if law.point is None]
    kinds = dict.fromkeys(law.name for _, law in spread)
    names = [" ".join(word.title() if word in _PROPER else word for word in kind.split("_")) for kind in kinds]
    if any(isinstance(law, OwnLaw) for _, law in spread):
        text.append(" They are given by")
    elif spread:
        text += say(" The densities are {}:", enumerated(names, "or"))
    yield Paragraph(text)
    yield from (_law(study, *each) for each in spread)


def results(study: Study, printer: ShortForms, forms: Sequence[str], *, after_derivation: bool) -> Iterator[Block]:
    has_laws = any(study.model.clocks[at].law for at in study.clocks)
    titles = {"kernel": "The measures in transition probabilities and mean times"}
    titles["general"] = "The measures for general distributions" if study.clocks else "The measures in closed form"
    titles["explicit"] = "The particular case" if has_laws else titles["general"]
    possible = {"kernel": not study.why_no_kernel(), "general": study.has_one_age and has_laws, "explicit": True}
    for form in dict.fromkeys(study.solution(each).form for each in forms if possible[each] or len(forms) == 1):
        yield Heading(titles[form])
        if form == "kernel":
            define_symbols(study)
        elif form == "explicit" and has_laws:
            yield from _laws(study)
        for name in study.names:
            is_known = after_derivation and isinstance(study.catalogue[name], Derived)
            if is_known:
                printer.given.add((form, name))
            elif (form, name) not in printer.given:
                yield from _result(study, printer, form, name)
        for name in (it.name for it in study.rewards if after_derivation and (form, it.name) not in printer.given):
            yield from _result(study, printer, form, name)
    yield from _values(study)


def _result(study: Study, printer: ShortForms, form: str, name: str) -> list[Block]:
    try:
        with limits.fewer_terms(_MOST_TERMS if form != "explicit" else 10**9):
            written = study.quantity(name, form).listed
    except limits.TooManyTerms:
        found: list[Block] = []
    else:
        if study.quantity(name, form).is_value_only and not written.parts:
            found = []
        elif written.body.op == "truth":
            found = [Paragraph(say("The {} is {}.", study.called(name), str(written.body.leaf).lower()))]
        else:
            found = printer.blocks(form, f"{study.words(name)},", study.symbol(name), written)
    printer.given.add((form, name))
    return found or [
        Paragraph(say("The formula for {} is too long to print; symrel solve gives it.", study.symbol(name)))
    ]


def _values(study: Study) -> Iterator[Block]:
    values = {name: study.quantity(name).value for name in study.names}
    digits = study.options.digits or 6
    rows: list[list[Text]] = [
        [study.words(name), study.symbol(name), significant(value, digits)]
        for name, value in values.items()
        if value is not None and not isinstance(value, bool)
    ]
    if rows and (study.model.parameters or study.model.system):
        text = say("{} gives the measures at {}.", cite("tab:values"), study.at_values)
        if study.solution("explicit").values.has_zero_rate:
            text.append(" A rate is 0 there, which the formulas do not allow for, so the model was solved again.")
        yield Paragraph(text)
        yield Table("The values of the measures.", ["Measure", "Symbol", "Value"], rows, "llr", label="tab:values")

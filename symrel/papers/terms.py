"""The letters, values, restrictions and laws with which a claim is read, each with the assumption that it is."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from symrel.checking.meaning.context import Context
from symrel.notation.names import is_name, name_key
from symrel.papers.conditions import BREAK_EVEN, Condition, Conditions, number_in
from symrel.papers.measure_matching import Measures
from symrel.papers.mentions import Mention, symbol_of
from symrel.papers.paper_claims import Assumption, Claim
from symrel.papers.passages import Paper, PaperStatement, Section
from symrel.papers.scope_doubts import section_doubt, statement_doubt
from symrel.papers.topics import heading_kind

#: other fields that a claim may be meant with, and the assumption that they are
Reading = tuple[dict[str, Any], Assumption]
#: letters that have a customary meaning, which a paper may not follow
_CUSTOMS = {
    "τ": "τ_i is the mean time in state i before failure",
    "b": "b_i is the rate of entering state i afresh",
    "f": "f_i is the capacity of state i",
    "U": "U_i,j is the mean number of visits to j before failure",
    "V": "V_i,j is the mean number of visits to j in a cycle of i",
    "π": "π_i is the long-run probability of state i",
}
_FIRST_TERMS = {"M": "the chance of still being in i", "W": "the chance of no regeneration since i"}


class TermFinder:
    def __init__(self, paper: Paper, context: Context, conditions: Conditions, measures: Measures) -> None:
        self.trials = conditions.trials
        self.context, self.conditions, self.measures = context, conditions, measures
        self.families = dict(self._families(paper))
        #: the μ_i that the paper defines as times to the next regeneration, with the model's name and the place
        self.primed: dict[str, tuple[str, str, PaperStatement]] = {}

    def _families(self, paper: Paper) -> Iterator[tuple[str, str]]:
        """The paper's own letter for the mean sojourn times."""
        names = self.context.names
        for statement in paper.statements:
            left = symbol_of(statement.sides[0])
            if not left or left.argument or left.head.subscript not in names.places or left.head.primes:
                continue
            described = self.measures.glossary.of(left, statement.order)[:1]
            texts = described or [statement.lead, *statement.section.headings[-1:]]
            is_sojourn = any(re.search(r"(?i)mean (?:sojourn|holding)|sojourn times?", each) for each in texts)
            is_new = self.context.scope.find(left.spelling) is None or left.head.key in names.customary
            if (
                is_sojourn
                and is_new
                and not any("m_" in each and len(statement.sides) == 2 for each in statement.sides[1:])
            ):
                yield left.head.letter, names.letters.sojourn
        for _, mention, words in self.measures.glossary.entries:
            is_own = mention.head.subscript == "i" and not mention.argument and not mention.head.primes
            if (
                is_own
                and re.match(r"(?i)(?:the )?mean (?:sojourn|holding)", words)
                and mention.head.letter not in ("μ", names.letters.sojourn)
            ):
                yield mention.head.letter, names.letters.sojourn

    def letters(self, used: Sequence[Mention], order: int) -> tuple[dict[str, str], list[Assumption]]:
        letters, assumptions, names = dict[str, str](), list[Assumption](), self.context.names
        for mention in used:
            head = mention.head
            if (meaning := self.measures.at(mention, order)) and meaning.measures:
                is_usual = self.measures.known(mention) == meaning.measures[0]
                letters |= {} if is_usual else meaning.letters()
                assumptions.append(meaning.assumption)
            elif head.letter in self.families and head.subscript in names.places and not mention.is_function:
                letters[f"{head.letter}_i"] = f"{self.families[head.letter]}_i"
                assumptions.append(Assumption(f"{head.letter}_i is the mean sojourn time in state i"))
            elif head.letter in _CUSTOMS and head.key in names.customary and not mention.is_function:
                assumptions.append(Assumption(_CUSTOMS[head.letter], is_guess=True))
        return letters, assumptions

    def apply(self, claim: Claim, used: Sequence[Mention], section: Section, until: int) -> None:
        """Gives the claim its letters, laws and restrictions. `until` is the order of its sentence's end."""
        conditions, keys = self.conditions, {each.head.key for each in used}
        claim.fields["letters"], claim.assumptions = self.letters(used, claim.order)
        for spelling, name, origin in (it for key, it in self.primed.items() if key in keys):
            if origin.section is section or origin.order < claim.order:
                claim.fields["let"] = claim.fields.get("let", {}) | {spelling: name}
                claim.assumptions.append(Assumption(f"{spelling} is the mean time to the next regeneration, {name}"))
        given = {}
        for each in conditions.restrictions_at(section, until):
            given[each.name] = each.text
            claim.assumptions.append(Assumption(f"{each.name} = {each.text} ({each.place})"))
        for spelling, names, assumption in (it for key, it in conditions.aliases.items() if key in keys):
            if names != [spelling] and any(given.get(name) != spelling for name in names):
                given |= dict.fromkeys(names, spelling)
                claim.assumptions.append(assumption)
        laws = conditions.laws.at(until)
        # a formula with g*(λ) in it is for any law, unless it has a law's own parameter too
        is_general = any(each.head.stars or each.head.accent for each in used if self._is_of_clock(each))
        is_general &= not any(
            conditions.aliases[key][1] == [conditions.aliases[key][0]] for key in keys & conditions.aliases.keys()
        )
        claim.is_under_laws = bool(laws) and not is_general
        own = {name: each for name, each in laws.items() if each.text and not is_general}
        claim.fields |= {"given": given, "laws": {name: each.text for name, each in own.items()}}
        claim.assumptions += [Assumption(f"{name} has the law {it.text} ({it.place})") for name, it in own.items()]

    def _is_of_clock(self, mention: Mention) -> bool:
        key = mention.head.key
        return key in self.context.scope.densities or key[0].lower() + key[1:] in self.context.scope.densities

    def values(self, claim: Claim, stated: Mapping[str, Condition]) -> Reading:
        """As the claim's `at`, under its restrictions."""
        given, laws, at = claim.fields.get("given", {}), name_key(" ".join(claim.fields.get("laws", {}).values())), {}
        for name, each in sorted(stated.items(), key=lambda pair: pair[1].order):
            if is_name(own := given.get(name, name)) and (self.context.scope.find(name) or name_key(name) in laws):
                at[own] = self.conditions.unrounded(name, each.text)
        places = ", ".join(dict.fromkeys(str(each.place) for each in stated.values()))
        shown = ", ".join(f"{name} = {value}" for name, value in at.items())
        return {"at": at}, Assumption(f"{shown} ({places})" if at else "")

    def settle(self, claim: Claim, statement: PaperStatement) -> bool:
        """Gives the claim its terms, or other customary ones if it holds only with those. Tells whether it holds."""
        definitions, section = claim.definitions(), statement.section
        texts = (claim.fields["says"], *(each.formula for each in definitions))
        defined = {each.defines for each in definitions}
        used = [it for each in texts for it in self.measures.mentions(each) if str(it) not in defined]
        self.apply(claim, used, section, statement.sentence.statements[-1].order)
        present = {name for each in used for name in self.conditions.parameters(each.spelling)}
        stated = {k: it for k, it in self.conditions.values_at(section, claim.order).items() if k not in present}
        has_numbers = any(re.search(r"(?<![\w.{,])\d*\.\d|(?<![\w.{,])\d{3}", each) for each in texts)
        has_numbers |= number_in(statement.sides[-1]) not in (None, "0", "1")
        claim.doubt = self._doubt(statement) or (self.conditions.value_doubt(claim.order) if has_numbers else "")
        own = self.conditions.values_for(statement)
        if not number_in(statement.sides[-1]):  # "given that it starts at t = 0" fixes no time
            own.pop(self.context.time.name, None)
        self._take(claim, self.values(claim, (stated if has_numbers else {}) | own))
        if self.trials.holds(claim.entry()):
            return True
        near = {name: each for name, each in stated.items() if each.section is section}
        others = [
            *self._readings(claim, used, section),
            *([] if claim.fields["at"] or not near else [self.values(claim, near)]),
        ]
        fitting = next((each for each in others if self.trials.holds(claim.entry(**each[0]))), None)
        if fitting:
            self._take(claim, fitting)
        return fitting is not None

    def _take(self, claim: Claim, reading: Reading) -> None:
        claim.fields |= reading[0]
        claim.assumptions += [reading[1]] if reading[1].text else []

    def _doubt(self, statement: PaperStatement) -> str:
        conditions, sentence, section = self.conditions, statement.sentence, statement.section
        if unknown := next((each for each in sentence.statements if each in conditions.unknown), None):
            return f"it is for {unknown.printed}, which was not understood"
        if conditions.parameters(statement.sides[0]) and not BREAK_EVEN.search(f"{section} {statement.lead}"):
            return "it may give a parameter a value or a form that was not understood"
        orders = {sentence.order, *(each.order for each in sentence.statements)}
        return (
            section_doubt(section, statement.order, has_conditions=conditions.has_any(section))
            or statement_doubt(statement, has_conditions=any(each.order in orders for each in conditions.all))
            or conditions.laws.doubt(section, sentence.statements[-1].order)
        )

    def _readings(self, claim: Claim, used: Sequence[Mention], section: Section) -> Iterator[Reading]:
        letters, names, given = claim.fields["letters"], self.context.names, claim.fields["given"]
        own = [it for it in used if it.is_function and it.head.subscript in names.places and not self._is_of_clock(it)]
        for letter in dict.fromkeys(it.head.letter for it in own if not self.measures.at(it, claim.order)):
            for other in (each for each in _FIRST_TERMS if each != letter and letter not in "PpqQ"):
                meaning = Assumption(f"{letter}_i(t) is {_FIRST_TERMS[other]}")
                yield {"letters": letters | {f"{letter}_i": f"{other}_i"}}, meaning
        words = " ".join(each.text for each in section.sentences if each.order < claim.order)
        is_until_failure = heading_kind(section) in ("mtsf", "reliability") or "absorb" in words
        if is_until_failure and any(each.head.letter in "Pp" for each in own):
            yield {"absorbing": True}, Assumption("the failed states are absorbing")
        if primed := claim.fields.get("let"):
            yield {"let": {}}, Assumption(f"but here, {' and '.join(primed)} is the mean sojourn time")
        if earlier := [it for it in self.conditions.restrictions if it.order < claim.order and it.name not in given]:
            shown = ", ".join(f"{each.name} = {each.text}" for each in earlier)
            yield {"given": given | {it.name: it.text for it in earlier}}, Assumption(f"{shown} ({earlier[-1].place})")
        laws = {name: each.text for name, each in self.conditions.laws.at(claim.order).items() if each.text}
        if laws != claim.fields["laws"]:
            yield {"laws": laws}, Assumption(", ".join(f"{name} has the law {law}" for name, law in laws.items()))

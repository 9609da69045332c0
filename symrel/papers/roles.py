"""The part that each statement plays: an index set, a formula for one of the paper's own names, or a claim."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Sequence

from symrel.checking.meaning.claim_vocabulary import Reading, Vocabulary
from symrel.checking.reading import indices
from symrel.checking.reading.doubts import Doubts
from symrel.checking.reading.paper_formulas import Reader
from symrel.checking.reading.sides import read_side
from symrel.errors import SymrelError
from symrel.papers.mentions import Mention, symbol_of
from symrel.papers.paper_claims import SkippedText, claim_of, skipped_of
from symrel.papers.paper_definitions import DefiningFormula
from symrel.papers.passages import PaperStatement
from symrel.papers.terms import TermFinder
from symrel.papers.topics import kinds_in
from symrel.readers.entries import from_python

_LIST = re.compile(r"(?:[(\[]|\\\{)[^+=()]*,[^+=()]*(?:[)\]]|\\\})")
_ROUTE = re.compile(r"[mμ]_\{\d[\d,]+(?:\.|\}\^)")


class Roles:
    def __init__(self, statements: Sequence[PaperStatement], terms: TermFinder) -> None:
        self.terms, self.measures, self.context, self.conditions = (
            terms,
            terms.measures,
            terms.context,
            terms.conditions,
        )
        self.skipped: list[SkippedText] = []
        self.index_sets: dict[PaperStatement, list[str]] = {}
        self.claims = [each for each in statements if not self._is_index_set(each) and not self._is_skipped(each)]
        for statement in self.claims:
            self._note_primed(statement)
        forms = [form for each in self.claims for form in self._forms(each)]
        defining = {each.statement for each in forms}
        self.claims, self.forms = [each for each in self.claims if each not in defining], self._readable(forms)

    def _is_index_set(self, statement: PaperStatement) -> bool:
        """It goes with the equations of its sentence that have its letter; one value is put in at once."""
        letter = indices.index_letter(statement.sides[0] + statement.signs[0] + "".join(statement.sides[1:]))
        letter = indices.index_letter(re.sub(r"\s", "", statement.text)) or letter
        if not letter or (self.context.scope.find(letter) is not None and letter not in "tsx"):
            return False
        users = [it for it in statement.sentence.statements if any(indices.has_index(own, letter) for own in it.sides)]
        free = [it for it in users if not any(each.startswith(letter) for each in self.index_sets.get(it, ()))]
        for each in [it for it in free if it.order < statement.order] or free:
            if statement.signs == ["="] and statement.sides[1].isdecimal() and "∑" not in each.text:
                each.sides = [indices.with_index(side, letter, statement.sides[1]) for side in each.sides]
            else:
                self.index_sets.setdefault(each, []).append(statement.text)
        return bool(users) or letter in "ijtsx"

    def _is_skipped(self, statement: PaperStatement) -> bool:
        left, last = symbol_of(statement.sides[0]), statement.sides[-1]
        is_parameter = bool(self.conditions.parameters(statement.sides[0]))
        meaning = left and self.measures.at(left, statement.order)
        reason = ""
        if left and left.head.letter not in ("V", "U", "L") and _LIST.fullmatch(re.sub(r"_\{[^{}]*\}", "", last)):
            reason = "it describes a state, or a set"
        elif re.fullmatch("[A-Z]?[a-z]{2,}", last) and len(statement.sides) == 2 and len(last) > 3:
            reason = "it says in words what a symbol is"
        elif re.search(r"L\}? ?\^\{?-1\}? ?(?:[\[(]|\\\{)", last) and len(statement.sides) == 2:
            reason = "inverse transforms are not read"
        elif is_parameter and re.match(r"[\d.]+ ?(?:,|to|\()", last):
            reason = "it lists values of a parameter"
        elif meaning and not meaning.measures:
            reason = f"the model has no {meaning.kind} measure that {left} could be"
        self.skipped += [skipped_of(statement, reason)] if reason else []
        return bool(reason)

    def _note_primed(self, statement: PaperStatement) -> None:
        """Some papers write μ_2 = m_20 + m_22.3 for the time to the next regeneration."""
        sojourn, holds = self.context.names.letters.sojourn, self.terms.trials.holds
        sides = statement.sides if symbol_of(statement.sides[0]) else statement.sides[::-1]
        left = symbol_of(sides[0])
        if left and left.head.letter in ("μ", sojourn) and not left.head.primes and _ROUTE.search(sides[1]):
            name = f"{sojourn}'_{left.head.subscript}"
            if not holds({"says": f"{left} = {sides[1]}"}) and holds({"says": f"{name} = {sides[1]}"}):
                self.terms.primed[left.head.key] = left.spelling, name, statement

    def _forms(self, statement: PaperStatement) -> Iterator[DefiningFormula]:
        sides = statement.sides
        if len(sides) == 2 and "m_" in sides[0] and symbol_of(sides[1]):  # m_10 + m_12 = K_1
            sides = sides[::-1]
        left = symbol_of(sides[0])
        is_plain = set(statement.signs) == {"="} and statement not in self.index_sets
        is_condition = statement.is_inline and sides[1] == "0"
        if left and is_plain and not is_condition and self._is_new(left, statement):
            yield from (DefiningFormula(left, side, statement) for side in sides[1:])

    def _is_new(self, left: Mention, statement: PaperStatement) -> bool:
        head, context = left.head, self.context
        is_of_state = head.subscript in context.names.places
        if self.measures.at(left, statement.order) or head.key in self.conditions.aliases or kinds_in(head.letter):
            return False
        if re.fullmatch("[A-Z]?[a-z]{3,}", head.name) and kinds_in(f"{statement.lead[-40:]} {head.name}"):
            return False
        if head.letter in self.terms.families and is_of_state and not left.is_function:
            return False
        if re.search("[ijk]", head.subscript) and len(head.subscript) < 4 and head.letter not in "ND":
            return False
        if re.fullmatch("[qQ]|d[A-Z]", head.letter) and head.subscript[:1].isdigit():
            return False
        if left.is_function and head.letter in ("M", "W", "Z") and is_of_state:
            return self._is_papers_own(left, statement)
        if not left.is_function and context.scope.find(str(left)) is not None:
            is_weak = head.letter in ("τ", "b", "f", "π") and self._is_papers_own(left, statement)
            return head.key in context.names.customary and (is_weak or bool(self.measures.known(left)))
        with contextlib.suppress(SymrelError):
            return context.vocabulary.is_free(statement.sides[0] if left.is_function else str(left))
        return False

    def _is_papers_own(self, left: Mention, statement: PaperStatement) -> bool:
        """W_1(t) = … defines the paper's own W_1 if neither it nor the claims that use it hold by custom."""
        others = (each for each in self.claims if each.section is statement.section and each is not statement)
        users = [it for it in others if left.head.key in (own.head.key for own in self.measures.mentions(it.sides[-1]))]

        def holds(own: PaperStatement) -> bool:
            return self.terms.settle(claim_of(own, own.text), own)

        return bool(users) and not holds(statement) and not any(map(holds, users))

    def _readable(self, forms: list[DefiningFormula]) -> list[DefiningFormula]:
        """Without those that cannot be read, or that need one that cannot."""
        vocabulary, kept = self._vocabulary(forms), []
        for form in forms:
            try:
                reading = Reading(vocabulary, Doubts(), form.text)
                read_side(form.text, Reader(reading, reading.doubts, form.text))
                kept.append(form)
            except SymrelError as error:
                self.skipped.append(skipped_of(form.statement, error.problems[0].cause, form.printed))
        return forms if len(kept) == len(forms) else self._readable(kept)

    def _vocabulary(self, forms: Sequence[DefiningFormula]) -> Vocabulary:
        """With every name that the paper brings in, whatever it means."""
        found = self.context.vocabulary.copy()
        letters = {f"{own}_i": f"{usual}_i" for own, usual in self.terms.families.items()}
        for meaning in (each for each in self.measures.all if each.measures):
            letters |= meaning.letters()
        for name, usual in letters.items():
            with contextlib.suppress(SymrelError):
                found.spell(name, from_python(usual))
        for name in (*(str(each.name) for each in forms), *(each[0] for each in self.conditions.aliases.values())):
            with contextlib.suppress(SymrelError):
                found.define(name, "1")
        return found

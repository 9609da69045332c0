"""From a paper's statements to claims, each with the definitions that it uses."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from symrel import limits
from symrel.checking.verdicts import UNDECIDED
from symrel.papers.measure_matching import SymbolMeaning
from symrel.papers.mentions import symbol_of
from symrel.papers.paper_claims import Claim, claim_of, skipped_of
from symrel.papers.paper_definitions import DefiningFormula, PaperDefinitions
from symrel.papers.passages import PaperStatement
from symrel.papers.remarks import bound_claim
from symrel.papers.roles import Roles
from symrel.papers.terms import TermFinder
from symrel.papers.topics import kinds_in, ranked

_MOST_CHOICES = 16


class EquationDrafter:
    def __init__(self, statements: Sequence[PaperStatement], terms: TermFinder) -> None:
        self.terms, self.trials, self.measures, self.context = terms, terms.trials, terms.measures, terms.context
        self.roles = Roles(statements, terms)
        self.skipped, mentions = self.roles.skipped, self.measures.mentions
        uses = [(it.statement, each) for it in self.roles.forms for each in mentions(it.text)]
        uses += [(it, each) for it in self.roles.claims for side in it.sides for each in mentions(side)]
        self.definitions = PaperDefinitions(self.roles.forms, uses)
        self._defined: dict[DefiningFormula, Claim] = {}
        #: the definitions that a claim which holds has chosen among their forms
        self._settled: set[DefiningFormula] = set()

    def claims(self) -> Iterator[Claim]:
        statements = self.roles.claims
        for meaning in (each for each in self.measures.all if not each.is_sure):
            self._try_measures(meaning)
        self.measures.settle()
        for at, statement in enumerate(statements):
            limits.advance("reading claims", at, len(statements))
            self._choose_forms(statement)
        for statement in statements:
            yield from self._of_statement(statement)
        yield from map(self._of_form, self.roles.forms)

    def _try_measures(self, meaning: SymbolMeaning) -> None:
        """Where words do not tell which measure a symbol is, a formula that holds does; or all its recursions."""
        own, before = [each for each in meaning.statements if each in self.roles.claims][:8], meaning.measures
        test = all if meaning.symbol.is_function else any
        for name in before if own else ():
            meaning.measures = [name, *(each for each in before if each != name)]
            if test(map(self._choose_forms, own)):
                meaning.is_sure = True
                return
        meaning.measures = before

    def _choose_forms(self, statement: PaperStatement) -> bool:
        """A name with several formulas is defined by one with which this claim holds, or else by one that is read."""
        ends = [statement.sides[0], statement.sides[-1]]
        used = self._read(statement, ends).definitions()
        groups = [form.group for form, own in self._defined.items() if own in used]
        open_ones = [each for each in groups if len(each) > 1 and each[0] not in self._settled]
        choices, best = list(itertools.islice(itertools.product(*open_ones), _MOST_CHOICES)), None
        for choice in choices:
            self._put_first(choice)
            entry = self._read(statement, ends).entry()
            if self.trials.holds(entry):
                self._settled.update(each[0] for each in groups)
                return True
            best = best or (None if self.trials.finding(entry).problems else choice)
        self._put_first(best or choices[0])
        return False

    def _put_first(self, forms: Sequence[DefiningFormula]) -> None:
        for form in (each for each in forms if each.group[0] is not each):
            form.group.remove(form)
            form.group.insert(0, form)
            self._defined.clear()

    def _uses(self, statement: PaperStatement, text: str) -> list[Claim]:
        groups = (self.definitions.used(statement, each) for each in self.measures.mentions(text))
        return list(dict.fromkeys(self._definition(each[0]) for each in groups if each))

    def _definition(self, form: DefiningFormula) -> Claim:
        if form not in self._defined:
            claim = self._defined[form] = claim_of(form.statement, f"{form.name} = {form.text}", form.printed)
            claim.defines, claim.uses = str(form.name), self._uses(form.statement, form.text)
        return self._defined[form]

    def _of_form(self, form: DefiningFormula) -> Claim:
        if form is (first := form.group[0]):
            return self._definition(form)
        claim = claim_of(form.statement, f"{form.name} = {form.text}", form.printed)
        claim.restates = self._definition(first)
        claim.uses = list(dict.fromkeys([claim.restates, *self._uses(form.statement, form.text)]))
        self.terms.settle(claim, form.statement)
        head = form.name.head
        if form.statement.section is not first.statement.section and head.letter not in ("N", "D", "L"):
            claim.doubt = f"{form.name} may be defined anew here"
        return claim

    def _read(self, statement: PaperStatement, sides: Sequence[str]) -> Claim:
        """The claim that these sides of the statement are equal."""
        sign = "≈" if "≈" in statement.signs else statement.signs[-1]
        signs = statement.signs if len(sides) == len(statement.sides) else [sign] * (len(sides) - 1)
        own = [self._subject(statement) if each == statement.sides[0] else each for each in sides]
        text = " ".join(itertools.chain(*zip(own, [*signs, ""]))).strip()
        claim = claim_of(statement, ", ".join([text, *self.roles.index_sets.get(statement, ())]))
        claim.uses = self._uses(statement, text)
        self.terms.settle(claim, statement)
        return claim

    def _subject(self, statement: PaperStatement) -> str:
        """The left side, with a measure's name for words or for nothing."""
        side = statement.sides[0]
        words = re.sub(r"\\[a-z]+|[{}.]", " ", side).strip()
        if (left := symbol_of(side)) and side.endswith(")") and not side.endswith(f"({left.argument})"):
            return str(left)
        is_words = re.fullmatch(r"[A-Za-z -]*", words) and (not words or re.search("[a-z]{4}", words))
        if not is_words or self.context.scope.find(words) is not None:
            return side
        topic, texts = self.measures.topic(statement)
        kinds = kinds_in(words) or kinds_in(f"{statement.lead[-40:]} {words}")[-1:]
        kind = kinds[0] if kinds else None if words else topic
        names, is_apart = ranked(self.context.model, kind, [words, *texts]) if kind else ([], False)
        return names[0] if (is_apart or len(names) == 1) and kind != "reliability" else side

    def _of_statement(self, statement: PaperStatement) -> list[Claim]:
        if self.terms.conditions.parameters(statement.sides[0]) and set(statement.signs) != {"="}:
            bound = bound_claim(statement, self.terms)
            self.skipped += [] if bound else [skipped_of(statement, "it gives the range of a parameter")]
            return [bound] if bound else []
        whole = self._read(statement, statement.sides)
        is_chain = len(statement.sides) > 2 and set(statement.signs) <= {"=", "≈"}
        finding = self.trials.finding(whole.entry())
        if not is_chain or self.trials.holds(whole.entry()) or "left side of a new equation" in finding.reason:
            return [whole]
        return self._of_links(statement, 0) or self._of_links(statement, 1) or [whole]

    def _of_links(self, statement: PaperStatement, first: int) -> list[Claim]:
        """Of a chain that does not hold as a whole: each side against the first, and those that hold as one claim."""
        subject, *others = statement.sides[first:]
        links = {each: self._read(statement, [subject, each]) for each in others}
        if (last := others[-1]).isdigit() and self.trials.holds(links[last].entry()):
            # V_1,1 has two readings, but in V_1,1 = … = 1 the middle is 1 in either
            unread = [it for it in others if self.trials.finding(links[it].entry()).problems]
            links |= {it: self._read(statement, [it, last]) for it in unread}
        findings = {side: self.trials.finding(each.entry()) for side, each in links.items()}
        # in μ_0 = E(T), T is the time in the state
        lost = [it for it in others if findings[it].verdict == UNDECIDED or (_is_mean(it) and "μ" in subject)]
        if len(lost) == len(others):
            return []
        for side in lost:
            reason = findings[side].reason or "it is a general formula"
            self.skipped.append(skipped_of(statement, reason, f"{subject} = {side}"))
        if first:
            self.skipped.append(skipped_of(statement, "its left side is not understood", statement.sides[0]))
        sound = [it for it in others if it not in lost and self.trials.holds(links[it].entry())]
        unsound = [it for it in others if it not in lost and it not in sound]
        is_plain = len(unsound) > 1 and not any(links[it].uses for it in unsound)
        wrong = [self._read(statement, [subject, *unsound])] if is_plain else [links[it] for it in unsound]
        if not wrong and self.trials.holds((joined := self._read(statement, [subject, *sound])).entry()):
            return [joined]
        # the sides that hold need no verdict of their own beside one that does not, unless they bear out a definition
        return [*wrong, *(links[it] for it in sound if links[it].uses or not wrong)]


def _is_mean(side: str) -> bool:
    return bool(re.fullmatch(r"E ?[(\[]T[)\]]", side))

"""From a paper's table to claims: what it is about, and at which values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from symrel.checking.meaning import table_labels
from symrel.checking.meaning.captions import Caption
from symrel.errors import SymrelError
from symrel.papers.conditions import Condition, number_in
from symrel.papers.formats.paper_blocks import PICTURE, reason_in, with_marks_named
from symrel.papers.inline import formulas_in
from symrel.papers.label_matching import LabelMatcher
from symrel.papers.mentions import tidy
from symrel.papers.paper_claims import Assumption, Claim, SkippedText
from symrel.papers.passages import Paper, Sentence, Tabled
from symrel.papers.scope_doubts import section_doubt
from symrel.papers.table_fields import BOUND, NOT_EXACT, TableFields, is_value, plain
from symrel.papers.terms import TermFinder
from symrel.papers.topics import kinds_in, profit_of

_AGAINST = re.compile(r"(?i)\b(?:vs\.?|versus|against|w\.r\.t\.?|with respect to|for (?:var|diff|sev))")
_SAYS_NOTHING = re.compile(r"(?i)\W*(?:(?:the|numerical|computed|values?|results?|effect of.*|impact of.*)\W*)*")
_OTHER_SYSTEM = re.compile(r"(?i:model|case|system)[ -](?:[2-9]|II+|[B-D])\b|\bno (?:repair|maint)")


def table_claims(paper: Paper, terms: TermFinder) -> Iterator[Claim | SkippedText]:
    citing = [each for each in paper.sentences if re.search(r"(?i)\btab(?:le|\.)", each.text)]
    for tabled in (each for each in paper.tables if each not in terms.conditions.value_tables):
        table = _Table(citing, terms, tabled)
        yield from map(table.claim, list(table.parts()))
        yield from table.skipped


class _Table:
    def __init__(self, citing: list[Sentence], terms: TermFinder, tabled: Tabled) -> None:
        self.terms, self.conditions, self.model = terms, terms.conditions, terms.context.model
        self.table, self.section, self.order = tabled.table, tabled.section, tabled.order
        self.labels, self.skipped = LabelMatcher(terms, self.section, self.order), list[SkippedText]()
        self.number = f"Table {self.table.number}" if self.table.number else ""
        self.caption = " ".join(self.table.caption.split())
        self.text = with_marks_named(self.caption or " | ".join(next(iter(self.table.rows), ())))
        cites = re.compile(rf"(?i)\btab(?:les?|\.) ?(?:[\d.]+,? (?:and )?)*{re.escape(self.table.number)}(?!\.?\d)")
        self.citing = [each for each in citing if cites.search(each.text)] if self.number else []

    def _skip(self, part: str, reason: str) -> None:
        text = f"{self.text}: {part}" if part else self.text
        self.skipped.append(SkippedText(text, reason, self.number, self.table.place, self.order, str(self.section)))

    def parts(self) -> Iterator[dict[str, Any]]:
        width = max(map(len, self.table.rows), default=0)
        rows = [[" ".join(it.split()) for it in (*row, *[""] * (width - len(row)))] for row in self.table.rows]
        cells = [cell for row in rows[1:] for cell in row[1:]]
        if reason := reason_in("".join([*map("".join, rows), self.caption if any(map(is_value, cells)) else ""])):
            return self._skip("", "it is a picture" if rows == [[PICTURE]] else reason)
        if not any(map(is_value, cells)):
            # a table of notation or of states claims nothing
            has_formulas = any(re.search(r"[+/]|\\frac|\(\d,", it) and not re.search("[a-z]{3} ", it) for it in cells)
            return self._skip("", "it holds neither numbers nor equations") if has_formulas else None
        layout, profit = TableFields(rows, self.labels, self._skip), profit_of(self.model)
        if any(BOUND.fullmatch(plain(each)) for each in cells):
            words = " ".join([self.caption, *rows[0], *self.section.headings[-1:]])
            if not profit or not re.search(r"(?i)profit|break.?even|cut.?off", words) or len(layout.rows[0]) != 2:
                return self._skip("", "it is not known what its bounds are for")
            yield from layout.bounds(profit)
            return
        subject = self._subject()
        if fields := layout.slopes(self.caption, subject) or layout.values(self.caption, subject):
            yield fields

    def _subject(self) -> str | None:
        """From the caption, or else from the sentence that cites the table, or else from the heading."""
        caption = _AGAINST.split(self.caption)[0]
        if (found := self.labels.measure(caption)) or kinds_in(caption):
            return found
        if any(
            map(
                LabelMatcher(self.terms, self.section, self.order).measure,
                (it for row in self.table.rows for it in row),
            )
        ):
            return None
        for text in (*(each.text for each in self.citing[:1]), *self.section.headings[-1:]):
            if found := self.labels.measure(text):
                text = f"{self.number or f'the table at {self.table.place}'} holds {found}"
                self.labels.assumptions.append(Assumption(text, is_guess=not _SAYS_NOTHING.fullmatch(caption[:200])))
                return found
        return None

    def claim(self, fields: dict[str, Any]) -> Claim:
        terms, mentions = self.terms, self.terms.measures.mentions
        claim = Claim("", self.text, self.number, self.table.place, self.order, fields, str(self.section))
        texts = [*(cell for row in fields["table"] for cell in row if not is_value(cell)), fields.get("rows", "")]
        own = [each for text in texts for each in mentions(tidy(text)) if self.conditions.parameters(each.spelling)]
        stated = [each for each in self.labels.mentions(self.caption) if self.conditions.parameters(each.spelling)]
        terms.apply(claim, [*own, *stated], self.section, self.order)
        del claim.fields["letters"]
        claim.assumptions += self.labels.assumptions
        varied = {name for each in own for name in self.conditions.parameters(each.spelling)}
        values, unread = self._settings(claim, varied)
        unstated = self._add_values(claim, varied, values)
        claim.doubt = unread or self._doubt(has_conditions=bool(stated))
        claim.doubt = claim.doubt or self.conditions.value_doubt(self.order, unstated)
        return claim

    def _settings(self, claim: Claim, varied: set[str]) -> tuple[dict[str, Condition], str]:
        """Adds the caption's restrictions to the claim. Returns its values, and what is not understood in it."""
        found, context = self._in_caption(), self.terms.context
        try:
            caption = Caption(table_labels.TableLabels(context, ()), [(None, [self.caption])])
            for spelling, value in caption.values:
                for name in self.conditions.parameters(spelling):
                    found.setdefault(name, Condition(name, value, self.section, self.order, self.table.place))
            claim.fields["given"] |= {it: text for own, text in caption.ties for it in self.conditions.parameters(own)}
            claim.assumptions += [Assumption(f"{own} = {text} ({self.table.place})") for own, text in caption.ties]
            caption.require_settled({it for name in (*varied, *found) if (it := context.scope.find(name))})
        except SymrelError as error:
            return found, error.problems[0].cause
        return found, ""

    def _doubt(self, *, has_conditions: bool) -> str:
        if found := NOT_EXACT.search(self.caption):
            return f"its caption says '{found[0]}', so its numbers may not be the model's exact ones"
        if found := _OTHER_SYSTEM.search(self.caption):
            return f"its caption says '{found[0]}', which the model may not be"
        if law := self.conditions.laws.lacks(self.caption):
            return f"its caption speaks of a law that the model does not have: {law}"
        is_known = has_conditions or self.conditions.has_any(self.section)
        doubt = section_doubt(self.section, self.order, has_conditions=is_known)
        return doubt or self.conditions.laws.doubt(self.section, self.order)

    def _add_values(self, claim: Claim, varied: set[str], in_caption: dict[str, Condition]) -> list[str]:
        """Those of its caption, of the sentences that cite it, and the last ones stated; or if it fits, the first.

        Returns the parameters that are left with the model's values.
        """
        conditions, citing = self.conditions, [it for it in self.citing if not re.search(r"(?i)\bfrom\b", it.text)]
        own = {each.name: each for each in conditions.values if each.sentence in citing and each.name not in varied}
        own |= in_caption
        last = conditions.values_at(self.section, self.order)
        first = {each.name: each for each in reversed(conditions.values) if each.sentence is None}
        choices = [self.terms.values(claim, each | own) for each in (last, first | last, first)]
        fitting = (each for each in choices if self.terms.trials.holds(claim.entry(**each[0])))
        at, assumption = choices[0] if all(each[0] == choices[0][0] for each in choices) else next(fitting, choices[0])
        claim.fields |= at
        claim.assumptions += [assumption] if assumption.text else []
        known = {*last, *own, *claim.fields["given"], *varied}
        if rest := [each.name for each in self.model.parameters if each.value is not None and each.name not in known]:
            claim.assumptions.append(
                Assumption(f"the paper gives no value to {', '.join(rest)}, so the model's is used")
            )
        return rest

    def _in_caption(self) -> dict[str, Condition]:
        found, where = dict[str, Condition](), (self.section, self.order, self.table.place)
        for formula in formulas_in(self.caption):
            for piece in re.split(r"[,;](?=[^=,;]*=)", tidy(formula.text)):
                *names, last = (each.strip(" ,.;") for each in piece.split("="))
                if value := number_in(last):
                    found |= {
                        it: Condition(it, value, *where) for own in names for it in self.conditions.parameters(own)
                    }
        return found

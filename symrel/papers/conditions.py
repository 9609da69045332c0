"""The values, restrictions and laws under which a paper speaks at each place."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from symrel.checking.meaning.context import Context
from symrel.checking.reading.printed import UNIT, read_printed
from symrel.notation.names import is_name, name_key
from symrel.papers.formats.paper_blocks import REASONS, Place, Unread, reason_in
from symrel.papers.mentions import mentions, symbol_of, tidy
from symrel.papers.paper_claims import Assumption, ClaimTrials
from symrel.papers.passages import Paper, PaperStatement, Section, Sentence, Tabled
from symrel.papers.stated_laws import Laws, StatedLaw

_SETTING = re.compile(
    r"(?i)\b(?:tak(?:e|en|ing)|fix|assum|values? (?:are|is|used|involved|of the)|set|let|keep|kept|put"
    r"|consider|throughout"
    r"|use|using|cho[os]|suppos|estimate|held|data|baseline|default)"
)
_IN_PASSING = re.compile(
    r"(?i)\b(?:fig|from|rises|falls|increas|decreas|higher|lower|positive|negative|exceed|optim|maxim|minim|peak|if)"
)
BREAK_EVEN = re.compile(r"(?i)break.?even|to equal|cut.?off")
_NO_VALUES = re.compile(r"(?i)sensitiv|elastic|derivativ|partial|∂|break.?even|optim|cut.?off")


class Condition(NamedTuple):
    """A value or a restriction."""

    name: str
    text: str
    section: Section
    order: int
    place: Place
    #: the only sentence that it is for
    sentence: Sentence | None = None


def number_in(side: str) -> str | None:
    """As a claims file takes it."""
    bare = UNIT.sub("", re.sub(r"^Rs\.? ?|/ ?-$", "", side)).strip()
    if fraction := re.fullmatch(r"\\frac\{(\d+)\}\{(\d+)\}|(\d+) ?/ ?(\d+)", bare):
        return "/".join(filter(None, fraction.groups()))
    if power := re.fullmatch(r"10\^[{(]?(-?\d{1,2})[})]?", bare):
        return f"1e{power[1]}"
    bare = bare.replace("×", "x")
    return bare.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2},000", bare) else bare if read_printed(bare) else None


class Conditions:
    def __init__(self, paper: Paper, context: Context, trials: ClaimTrials) -> None:
        self.paper, self.context, self.model, self.trials = paper, context, context.model, trials
        self.values, self.restrictions, self.laws = list[Condition](), list[Condition](), Laws(paper, context, trials)
        #: the statements that are conditions, and no claims
        self.taken = set(self.laws.taken)
        #: letters that the paper has for one or more of the model's parameters, or for a law's own
        self.aliases: dict[str, tuple[str, list[str], Assumption]] = {}
        for name, law in self.laws.parameters.items():
            self.aliases[name_key(name)] = name, [name], Assumption(f"{name} belongs to the law at {law.place}")
        for statement in paper.statements:
            self._restriction(statement)
        self._guess_aliases()
        for sentence in paper.sentences:
            self._values(sentence)
        self.value_tables = [each for each in paper.tables if self._values_of_table(each)]
        #: where a parameter is given a value that cannot be read, such as a picture
        self.lost = [(at, it.place) for at, _, it in paper.unread if self._is_lost_value(it)]
        self.lost += [(it.order, it.table.place) for it in paper.tables if any(map(self._loses_value, it.table.rows))]
        self.values.sort(key=lambda each: each.order)
        #: values of letters that are no parameters, as in "for n = 3" or "taking ρ = 0.1"
        self.unknown = [each for each in paper.statements if each not in self.taken and self._is_unknown_value(each)]

    def _is_lost_value(self, unread: Unread) -> bool:
        left, sign, _ = unread.text.partition("=")
        return bool(sign and unread.reason in REASONS.values() and self.parameter_in(left))

    def _loses_value(self, row: list[str]) -> bool:
        return any(map(reason_in, row[1:])) and bool(self.parameter_in(row[0]))

    def _is_unknown_value(self, statement: PaperStatement) -> bool:
        left = statement.sides[0]
        is_letter = re.fullmatch(r"(?![ijltsxAPpmNDμ](?:_|$))(?:[^\W\dA-Z](?:_\S+)?|[A-Z])", left)
        is_own = self.context.scope.find(left) in (None, *self.model.shorthand)
        is_said = statement.is_inline or re.search(r"(?i)\b(?:for|at|when|if|tak\w+|set\w*|put\w*)$", statement.lead)
        is_value = is_letter and is_own and is_said and number_in(statement.sides[-1])
        is_state = statement.sides[-1] in self.context.names.places and (left == "ξ" or "state" in statement.lead[-40:])
        return bool(is_value) and not is_state and not self.trials.holds({"says": statement.text})

    def value_doubt(self, order: int, unstated: Collection[str] = ()) -> str:
        """An earlier value of a defined letter, or of an unknown rate while the model has `unstated` values."""
        defined = {each.sides[0] for each in self.paper.statements if each not in self.unknown}
        own = (it for it in self.unknown if it.order < order and _SETTING.search(it.lead))
        found = next((each for each in own if each.sides[0] in defined or (unstated and each.text[0].islower())), None)
        if found:
            return f"{found.printed} at {found.place} was not understood"
        return next((f"a value at {place} was not read" for own, place in self.lost if own < order), "")

    def parameters(self, spelling: str) -> list[str]:
        """The names in the model that a letter stands for."""
        symbol = self.context.scope.find(spelling) if is_name(spelling) else None
        if symbol is not None and symbol in (*self.model.order, self.context.time):
            return [symbol.name]
        return self.aliases[name_key(spelling)][1] if name_key(spelling) in self.aliases else []

    def unrounded(self, name: str, text: str) -> str:
        """The model's own value, if the text is that to four digits or more, as 0.004167 is 1/240."""
        symbol, printed = self.context.scope.find(name), read_printed(text)
        value = self.model.values.get(symbol) if symbol else None
        if printed is None or printed.digits < 4 or value is None or not value.is_Rational:
            return text
        return str(value) if 0 < abs(value - printed.value) <= printed.unit / 2 else text

    def _restriction(self, statement: PaperStatement) -> None:
        """λ1 = λ2 = λ, or μ2 = 2μ1."""
        *names, last = statement.sides
        if set(statement.signs) != {"="} or number_in(last) or re.search(r"[,;]", last):
            return
        if len(names) == 1 and self.parameters(last) and not self.parameters(names[0]) and len(names[0]) < 3:
            return
        own = [self.context.scope.find(each) if is_name(each) else None for each in names]
        used = [self.context.scope.find(each.spelling) for each in mentions(last, self._is_known)]
        is_new = is_name(last) and used == [None] and len(name_key(last)) <= 3
        if not all(it in self.model.order for it in own) or not (is_new or all(it in self.model.order for it in used)):
            return
        if not used or BREAK_EVEN.search(statement.lead) or self.trials.holds({"says": statement.text}):
            return
        if is_new:
            note = Assumption(f"{' = '.join(it.name for it in own if it)} = {last} ({statement.place})")
            self.aliases[name_key(last)] = last, [each.name for each in own if each], note
        where = statement.section, statement.order, statement.place
        self.restrictions += [Condition(each.name, last, *where) for each in own if each]
        self.taken.add(statement)

    def _is_known(self, word: str) -> bool:
        return self.context.scope.find(word) is not None

    def _guess_aliases(self) -> None:
        """A bare λ that the paper never explains may be the model's λ1 and λ2, taken equal."""
        defined = {
            it.head.key
            for each in self.paper.statements
            if not number_in(each.sides[-1]) and (it := symbol_of(each.sides[0]))
        }
        used = (it for each in self.paper.statements for side in each.sides for it in mentions(side, self._is_known))
        for letter in dict.fromkeys(each.spelling for each in used if len(each.spelling) == 1):
            own = [it.name for it in self.model.parameters if re.fullmatch(rf"{letter}\d+", name_key(it.name))]
            if own and not self._is_known(letter) and letter not in {*self.aliases, *defined} and letter not in "pqPR":
                self.aliases[letter] = letter, own, Assumption(f"{' = '.join(own)} = {letter}", is_guess=True)

    def _values(self, sentence: Sentence) -> None:
        own = [
            (each, value)
            for each in sentence.statements
            if set(each.signs) == {"="}
            and (value := number_in(each.sides[-1]))
            and all(map(self.parameters, each.sides[:-1]))
        ]
        names = [side for each, _ in own for side in each.sides[:-1]]
        claims = [each for each in sentence.statements if each not in self.taken and each not in dict(own)]
        is_local = bool(claims) or bool(_IN_PASSING.search(sentence.text))
        is_local = (is_local and not _SETTING.search(sentence.text)) or "fig" in sentence.text.lower()
        for statement, value in own:
            self.taken.add(statement)
            for side in statement.sides[:-1]:
                only = sentence if is_local or names.count(side) > 1 or side == self.context.time.name else None
                where = sentence.section, statement.order, statement.place, only
                self.values += [Condition(name, value, *where) for name in self.parameters(side)]

    def _values_of_table(self, tabled: Tabled) -> bool:
        """A table with one value for each parameter, down or across."""
        rows, found = tabled.table.rows, dict[str, str]()
        if _NO_VALUES.search(f"{tabled.table.caption} {rows[:1]}") or reason_in("".join(map("".join, rows))):
            return False
        is_across = len(rows) == 2 and len(rows[1]) > 2 and all(number_in(tidy(each)) for each in rows[1][1:])
        for row in zip(*rows) if is_across else rows:
            named = [self.parameters(it) for it in dict.fromkeys(map(self.parameter_in, row)) if it]
            values = [it for each in row if len(each) < 60 and (it := number_in(tidy(each)))]
            if values and (len(named) != len(values) or any(name in found for each in named for name in each)):
                return False
            found |= {name: value for names, value in zip(named, values) for name in names}
        self.values += [Condition(*each, tabled.section, tabled.order, tabled.table.place) for each in found.items()]
        return bool(found)

    def parameter_in(self, label: str) -> str | None:
        """The letter of the parameter that a label names, as "Failure rate (λ)" and "t (hours)" do."""
        bare = tidy(label) if len(label) < 80 else ""
        last = re.fullmatch(
            r"(?:[A-Za-z][A-Za-z -]{3,}[, ] ?)?\(? ?([^\s()]+) ?\)?(?: ?[(\[][a-z/ ]{1,20}[)\]])?", bare
        )
        return next((each for each in (bare, last and last[1]) if each and self.parameters(each)), None)

    def values_at(self, section: Section, order: int) -> dict[str, Condition]:
        """The last that were stated before; but first those of this section, which may follow."""
        lasting = [each for each in self.values if each.sentence is None]
        before, after = [it for it in lasting if it.order < order], [it for it in lasting[::-1] if it.order > order]
        return {each.name: each for each in (*before, *(it for it in (*after, *before) if it.section is section))}

    def has_any(self, section: Section) -> bool:
        return any(each.section is section for each in self.all)

    @property
    def all(self) -> list[Condition | StatedLaw]:
        return [*self.values, *self.restrictions, *self.laws.stated]

    def values_for(self, statement: PaperStatement) -> dict[str, Condition]:
        """Those of its own sentence. Where a parameter has several there, they go with the claims in turn."""
        own = [
            each
            for each in self.values
            if each.section is statement.section and each.order in {it.order for it in statement.sentence.statements}
        ]
        is_leading = bool(own) and statement.sentence.statements[0].order == own[0].order
        before, after = (
            [it for it in own if it.order < statement.order],
            [it for it in own[::-1] if it.order > statement.order],
        )
        return {each.name: each for each in ([*after, *before] if is_leading else [*before, *after])}

    def restrictions_at(self, section: Section, order: int) -> list[Condition]:
        """Those stated so far in this section, or in one that it lies in."""
        return [each for each in self.restrictions if each.order <= order and section.lies_in(each.section)]

"""The laws that a paper gives its clocks, by an equation or in words."""

from __future__ import annotations

import re
from typing import NamedTuple

from symrel.checking.meaning.context import Context
from symrel.checking.reading.typography import BAR
from symrel.model.record import Clock
from symrel.notation.names import is_name, name_key
from symrel.papers.formats.paper_blocks import Place
from symrel.papers.mentions import mentions, symbol_of, tidy
from symrel.papers.paper_claims import ClaimTrials
from symrel.papers.passages import Paper, PaperStatement, Section, Sentence

_NAMES = re.compile(
    r"(?i)exponential|weibull|erlang|gamma(?= d)|log-?normal|rayleigh|deterministic|uniform(?:ly)?(?= d| on)|lindley"
    r"|(?<=time is )(?:a |the )?(?:constant|fixed)"
)
_DECAY = r"(?:e\^[{(]|exp\()\s*-\s*(?P<rate>[^\s{}()]+?|\w_\{\w+\})\s*t\s*[})]"
_ARGUMENT = re.compile(r"(?:rate|parameter|constant|length|duration|equal to)\s+(\$[^$]+\$|[^\W\d_a-z]\w?(?!\w))")


class StatedLaw(NamedTuple):
    clock: str
    #: as a claim takes it; "" for the model's own, and None for one that was not understood
    text: str | None
    section: Section
    order: int
    place: Place


def law_name(word: str) -> str:
    return "deterministic" if re.search("(?i)constant|fixed", word) else re.sub("-|ly$", "", word.lower())


class Laws:
    def __init__(self, paper: Paper, context: Context, trials: ClaimTrials) -> None:
        self.context, self.clocks, self.trials = context, context.model.clocks, trials
        self.stated: list[StatedLaw] = []
        #: the equations that set a law, and are no claims
        self.taken: set[PaperStatement] = set()
        #: the new parameters of these laws, each with its clock
        self.parameters: dict[str, StatedLaw] = {}
        for sentence in paper.sentences:
            self._in_words(sentence)
            for statement in sentence.statements:
                self._by_equation(statement)

    def at(self, order: int) -> dict[str, StatedLaw]:
        """The last one of each clock that was understood."""
        return {each.clock: each for each in self.stated if each.order <= order and each.text is not None}

    def doubt(self, section: Section, order: int) -> str:
        """A law that was not understood bears on its section, until another is stated."""
        own = (it for it in self.stated if it.order <= order and (it.text is not None or section.lies_in(it.section)))
        unread = [each for each in {it.clock: it for it in own}.values() if each.text is None]
        return f"the law at {unread[0].place} is not the model's, and was not understood" if unread else ""

    def lacks(self, text: str) -> str | None:
        """A law that the text names, and that neither the model nor the paper's equations have."""
        own = " ".join([*(it.law.text(str) for it in self.clocks if it.law), *(it.text or "" for it in self.stated)])
        named = (law_name(each) for each in _NAMES.findall(text))
        return next((it for it in named if it not in own and (self.clocks or it != "exponential")), None)

    def _by_equation(self, statement: PaperStatement) -> None:
        """g(t) = βe^{-βt} is a claim if the model has that law, and else sets it."""
        left, formula = symbol_of(statement.sides[0]), statement.sides[-1]
        if not left or not left.is_of_variable or left.head.primes or len(statement.sides) != 2:
            return
        keys = (left.head.key, left.head.key[0].lower() + left.head.key[1:])
        clock = next((each for each in self.clocks if name_key(each.letter.name) in keys), None)
        used = [each for each in mentions(formula) if each.head.letter not in ("e", "exp", "Γ", left.argument)]
        if clock is None or any(each.is_of_variable for each in used):
            return
        kind = "survival" if left.head.accent == BAR else "density" if name_key(clock.letter.name) == keys[0] else "cdf"
        law = self._law_of(clock, statement, kind)
        is_restated = any(
            it.clock == clock.name and it.section is statement.section and it.text is not None for it in self.stated
        )
        if law is None and not self.trials.finding({"says": statement.text}).problems:
            # what is no law at all is a wrong claim, but a transform may be that of another law
            law = None if left.argument == "s" and not is_restated else ""
        self.stated.append(StatedLaw(clock.name, law, statement.section, statement.order, statement.place))
        if law:
            self.taken.add(statement)
            self.parameters |= {it.spelling: self.stated[-1] for it in used if not self.context.scope.find(it.spelling)}

    def _law_of(self, clock: Clock, statement: PaperStatement, kind: str) -> str | None:
        if clock.law and self.trials.holds({"says": statement.text}):
            return ""
        formula = statement.sides[1]
        rate = re.search(_DECAY, formula) or re.fullmatch(r"(?:\\frac\{)?(?P<rate>[^{}/]+)(?:\}\{|/\().*", formula)
        laws = (*([f"exponential({rate['rate']})"] if rate else []), f"{kind}: {formula}")
        return next((it for it in laws if self.trials.holds({"says": statement.text, "laws": {clock.name: it}})), None)

    def _in_words(self, sentence: Sentence) -> None:
        """As in "the repair time is exponential with rate β"."""
        headings = sentence.section.headings[-1:] if sentence is sentence.section.sentences[0] else ()
        words = " ".join((*headings, sentence.text))
        names = set(map(law_name, _NAMES.findall(words)))
        if len(names) != 1 or re.search(r"(?i)general|arbitrar|non-?exponential|\bnot\b", words):
            return
        name, where = names.pop(), (sentence.section, sentence.order, sentence.place)
        clocks = [each for each in self.clocks if each.name.split("_")[-1].lower() in words.lower()]
        is_one = len(self.clocks) == 1 and not re.search(r"(?i)failure (?:time|rate)|life", words)
        if not clocks and (is_one or re.search(r"(?i)\b(?:all|every|both|case)\b", words)):
            clocks = list(self.clocks)
        arguments = [tidy(each) for each in _ARGUMENT.findall(words)]
        is_whole = len(clocks) == len(arguments) == 1 and name in ("exponential", "deterministic")
        argument = arguments[0] if is_whole and is_name(arguments[0]) else ""
        is_new = bool(argument) and self.context.scope.find(argument) is None
        for clock in clocks:
            is_own = clock.law is not None and clock.law.text(str).startswith(name) and not is_new
            self.stated.append(
                StatedLaw(clock.name, "" if is_own else f"{name}({argument})" if argument else None, *where)
            )
        if is_new:
            self.parameters[argument] = self.stated[-1]
        if not self.clocks:  # every time is exponential
            self.stated.append(StatedLaw("", "" if name == "exponential" else None, *where))

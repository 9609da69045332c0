"""Which of the model's measures each of a paper's symbols is."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from symrel.checking.meaning.context import Context
from symrel.model.standard import EXTRA
from symrel.notation.names import name_key
from symrel.papers.mentions import Mention, mentions, symbol_of
from symrel.papers.paper_claims import Assumption
from symrel.papers.passages import HOLE, Paper, PaperStatement
from symrel.papers.topics import (
    COUNT,
    PROFIT,
    TIME,
    PaperGlossary,
    heading_kind,
    kind_of,
    kinds_in,
    measure_named,
    ranked,
)

#: the letters that papers give to each kind
_USUAL = {"mtsf": "TM", "availability": "A", "unavailability": "UQ", TIME: "B", COUNT: "VE", PROFIT: "PGCW"}
_KERNEL = ("p", "q", "Q", "m", "M", "W", "Z", "μ")


@dataclass(eq=False)
class SymbolMeaning:
    """Of one symbol, from the place where it first is a left side."""

    symbol: Mention
    kind: str
    #: the likeliest first
    measures: list[str]
    is_sure: bool
    order: int
    #: the paper, or custom, says what kind of measure it is
    is_named: bool
    statements: list[PaperStatement] = field(default_factory=list)

    def letters(self) -> dict[str, str]:
        """As a claim takes them. A family of functions goes with the symbol that has the subscript 0."""
        head, name = self.symbol.head, self.measures[0]
        if not self.symbol.is_function:
            return {self.symbol.spelling: name}
        return {f"{head.letter}_i": "R_i"} if name == "mtsf" else {Mention(head._replace(subscript="0")).spelling: name}

    @property
    def assumption(self) -> Assumption:
        head, name = self.symbol.head, self.measures[0]
        if self.symbol.is_function:
            own = Mention(head._replace(subscript="i")).spelling
            return Assumption(
                f"{own}(t) is the {'reliability' if name == 'mtsf' else name} from state i", not self.is_sure
            )
        return Assumption(f"{self.symbol.spelling} is the model's {name}", not self.is_sure)


def key_of(mention: Mention) -> tuple[str, ...]:
    return (mention.head.letter, mention.head.raised) if mention.is_function else (mention.head.key,)


class Measures:
    def __init__(self, paper: Paper, context: Context, statements: Collection[PaperStatement]) -> None:
        self.context, self.model, self.names = context, context.model, context.names
        self.glossary, self.statements = PaperGlossary(paper), statements
        self.meanings: dict[tuple[str, ...], list[SymbolMeaning]] = {}
        self.names_of_measures = {*self.model.measures, *EXTRA, "reliability"}
        self._lefts = {it.head.key for each in statements if (it := symbol_of(each.sides[0]))}
        self._used = {each: [it for side in each.sides[1:] for it in self.mentions(side)] for each in statements}
        self._users: dict[tuple[str, ...], list[PaperStatement]] = {}
        for statement, used in self._used.items():
            for key in set(map(key_of, used)):
                self._users.setdefault(key, []).append(statement)
        for statement in statements:
            if (left := symbol_of(statement.sides[0])) and set(statement.signs) <= {"=", "≈"}:
                self._add(left, statement)
        for statement in statements:
            for mention in self._used[statement]:
                if key_of(mention) not in self.meanings and mention.head.key not in self._lefts:
                    self.described(mention, statement.order)

    @property
    def all(self) -> list[SymbolMeaning]:
        return [each for own in self.meanings.values() for each in own]

    def mentions(self, text: str) -> list[Mention]:
        return mentions(text, lambda word: self.context.scope.find(word) is not None or name_key(word) in self._lefts)

    def at(self, mention: Mention, order: int) -> SymbolMeaning | None:
        own = self.meanings.get(key_of(mention), [])
        return next((each for each in reversed(own) if each.order <= order), own[0] if own else None)

    def known(self, mention: Mention) -> str | None:
        """The measure that it is without any word from the paper."""
        if mention.is_function:
            return self.names.families.get((mention.head.letter, mention.head.raised))
        symbol = self.context.scope.find(re.sub(r"\^\{\((\w+)\)\}", r".\1", mention.spelling))
        return symbol.name if symbol is not None and symbol.name in (*self.model.measures, *EXTRA) else None

    def _is_declared(self, mention: Mention) -> bool:
        if mention.is_function:
            return self.known(mention) in self.model.symbols or mention.head.letter in self.model.measures
        return self.context.scope.find(mention.spelling) is not None and mention.head.key not in self.names.customary

    def topic(self, statement: PaperStatement) -> tuple[str | None, list[str]]:
        """The kind of measure that the words before it speak of, and those words, the nearest first."""
        section = statement.section
        earlier = [each.text for each in section.sentences if each.order < statement.sentence.order][:-7:-1]
        texts = [*reversed(statement.lead.split(HOLE)), *earlier]
        own = heading_kind(section)
        near = next(filter(None, map(kinds_in, texts[: len(texts) - len(earlier) if own else None])), [])
        kind = own if own in near or not near else near[-1]
        relevant = [each for each in texts if each.strip()][:3]
        return kind, [*relevant[:1], *section.headings[-1:], *relevant[1:], *reversed(section.headings[:-1])]

    def _description(self, mention: Mention, order: int) -> tuple[str | None, list[str]]:
        own = [it for it in self.glossary.of(mention, order) if not re.search("(?i)numerator|denominator|cycle", it)]
        if name := next(filter(None, (measure_named(self.model, it.split(":")[0]) for it in own[:1])), None):
            return kind_of(self.model, name), own
        if mention.is_function and any(
            re.search(r"(?i)system is (?:in (?:an? |the )?)?(?:up|avail|operat)", it) and "without" not in it
            for it in own[:1]
        ):
            return "availability", own
        kinds = next(filter(None, map(kinds_in, own[:2])), [None])
        return kinds[0], own

    def described(self, mention: Mention, order: int) -> SymbolMeaning | None:
        """Of a symbol that only the paper's words explain."""
        if found := self.at(mention, order):
            return found
        kind, texts = self._description(mention, order)
        if kind is None or self._is_declared(mention) or self._is_of_kernel(mention, ""):
            return None
        return self._new(mention, kind, texts, order, is_named=True)

    def _is_of_kernel(self, mention: Mention, formula: str) -> bool:
        """P_i(t) is a state's probability, unless its formula is a recursion."""
        head = mention.head
        if not mention.is_function:
            is_step = head.letter in (*_KERNEL, "P") and len(head.subscript) > 1 and head.subscript[0].isdigit()
            return bool(head.primes or head.stars) or is_step or (len(head.name) == 1 and head.letter.islower())
        is_clock = {head.key, head.key[0].lower() + head.key[1:]} & self.context.scope.densities.keys()
        is_state = head.letter == "P" and not re.search(r"[qQ]_\{\d.*⊛", formula)
        is_of_state = (head.subscript or "i") in (*self.names.places, "i")
        return bool(is_clock) or head.letter in _KERNEL or is_state or not is_of_state

    def _add(self, left: Mention, statement: PaperStatement) -> None:
        is_word = re.fullmatch("[A-Z]?[a-z]{3,}", left.spelling)
        if is_word or self._is_declared(left) or self._is_of_kernel(left, statement.sides[-1]):
            return
        known, last = self.known(left), self.at(left, statement.order)
        usual = known and kind_of(self.model, known)
        named, described = self._description(left, statement.order)
        topic, texts = self.topic(statement)
        topic = "mtsf" if topic == "reliability" and left.is_function else topic
        find = self._kind_of_function if left.is_function else self._kind_of_symbol
        if (kind := find(left, statement, usual, named, topic)) is None:
            return
        order, is_apart = ranked(self.model, kind, texts)
        # one letter may stand for one busy period after another
        is_moved = last and last.statements and last.statements[-1].section is not statement.section
        is_other = bool(is_moved) and kind in (TIME, COUNT) and heading_kind(statement.section) == kind
        is_other |= bool(last and is_apart and order[:1] != last.measures[:1] and not known and not named)
        if last is None or is_other or (last.kind != kind and (named or topic) == kind):
            is_named = kind in (named, usual) or "lim" in statement.text or left.head.letter[0] in _USUAL.get(kind, "")
            is_weak = kind == usual and kind not in (named, topic) and left.head.letter in ("P", "U", "F")
            words = [*texts, *described] if is_other else [*described[:1], *texts]
            last = self._new(left, kind, words, statement.order, is_named=is_named and not is_weak)
        last.statements.append(statement)

    def _kind_of_symbol(
        self, left: Mention, statement: PaperStatement, usual: str | None, named: str | None, topic: str | None
    ) -> str | None:
        letter = left.head.letter
        by_letter = {"B": TIME, "V": COUNT}.get(letter) if left.head.subscript == "0" else None
        family = (
            self.at(left._replace(argument="t"), statement.order) if left.head.subscript in self.names.places else None
        )
        if family and "lim" in statement.text:  # N_0 = lim s N_0*(s)
            return family.kind
        kind = named or usual or by_letter or topic
        if self._is_helper(left, statement, kind) and not (usual and named == usual):
            return None
        is_state = self.context.scope.find(left.spelling) is not None and not usual
        if (is_state and (kind, letter) != (PROFIT, "P")) or (not named and not usual and letter in ("N", "D", "L")):
            return None
        return None if kind == "reliability" else kind

    def _kind_of_function(
        self, left: Mention, statement: PaperStatement, usual: str | None, named: str | None, topic: str | None
    ) -> str | None:
        """A recursion has its own letter on both sides, or the letter of one that does."""
        is_recursive = any(key_of(it) == key_of(left) for it in self._used[statement])
        if not is_recursive and not usual and not named and key_of(left) not in self.meanings:
            return None
        if left.head.letter in ("φ", "Φ", "θ", "ξ", "π", "Π", "ψ") and not usual and topic in (None, "mtsf"):
            return None  # the distribution of the time to failure, by custom
        if not is_recursive and (last := self.at(left, statement.order)):
            return last.kind
        if usual == "mtsf" and topic in (TIME, COUNT) and is_recursive and heading_kind(statement.section) != "mtsf":
            return topic
        return usual or ("mtsf" if named == "reliability" else named) or topic

    def _is_helper(self, left: Mention, statement: PaperStatement, kind: str | None) -> bool:
        """Do other formulas use it? A measure's letter may stand in the profit, and in its own derivatives."""
        users = [it for it in self._users.get(key_of(left), ()) if it is not statement]
        if self.known(left):
            is_brought_in = statement.is_aside or re.search(r"(?i)\b(?:let|put|write|writing)\b", statement.lead[-60:])
            own = [it for it in users if it.section is statement.section and not self._is_profit(it)]
            return bool(own and is_brought_in and not left.head.subscript)
        if kind == PROFIT or (left.head.letter[0] not in _USUAL.get(kind or "", "") and left.head.subscript != "0"):
            return bool(users)
        return not all(self._is_profit(each) or "∂" in each.sides[0] for each in users)

    def _is_profit(self, statement: PaperStatement) -> bool:
        if (left := symbol_of(statement.sides[0])) and (known := self.known(left)):
            return kind_of(self.model, known) == PROFIT
        has_availability = any(self.known(each) == "availability" for each in self._used[statement])
        return has_availability or self.topic(statement)[0] == PROFIT

    def _new(self, symbol: Mention, kind: str, texts: list[str], order: int, *, is_named: bool) -> SymbolMeaning:
        measures, is_apart = ranked(self.model, kind, texts)
        known, earlier = self.known(symbol), self.meanings.setdefault(key_of(symbol), [])
        if known in measures and not earlier and (symbol.head.raised or not is_apart):
            measures, is_apart = (
                [known, *(each for each in measures if each != known)],
                bool(symbol.head.raised) and (not is_apart or measures[0] == known),
            )
        earlier.append(SymbolMeaning(symbol, kind, measures, is_named and is_apart, order, is_named))
        return earlier[-1]

    def settle(self) -> None:
        """Where words leave it open, a measure is known if it is the only one of its kind that is left."""
        every = [each for each in self.all if each.measures]
        for meaning in (each for each in every if not each.is_sure and each.is_named):
            others = [
                it
                for it in every
                if it is not meaning and it.kind == meaning.kind and it.symbol.is_function == meaning.symbol.is_function
            ]
            free = [name for name in meaning.measures if name not in {it.measures[0] for it in others if it.is_sure}]
            if len(free) == 1 and all(it.is_sure for it in others):
                meaning.measures, meaning.is_sure = [*free, *(it for it in meaning.measures if it not in free)], True

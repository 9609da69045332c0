"""The parameter or measure that a label, a caption or a phrase names."""

from __future__ import annotations

import re

from symrel.errors import shortened
from symrel.papers.mentions import Mention, symbol_of, tidy
from symrel.papers.paper_claims import Assumption
from symrel.papers.passages import Section
from symrel.papers.terms import TermFinder
from symrel.papers.topics import COUNT, TIME, kinds_in, measure_named, ranked

_PIECE = re.compile(r"\$[^$]+\$|(?<![\w$])(?![A-Za-z][a-z]+\b(?!_))[^\W\d]\w{0,5}(?:[_^]\{[^{}]*\})*(?:\(t\))?")
_ELASTICITY = re.compile(r"(?i)elasticit|(?:relative|normali[sz]ed|scaled) sens|\\frac\{ ?k ?\}|\( ?k ?/|∂ ?\\?l[no]")
_DERIVATIVE = re.compile(r"(?i)sensitivit|derivative|∂|\\frac\{ ?d")


class LabelMatcher:
    """At one place in the paper. `assumptions` gathers those of the measures that were found."""

    def __init__(self, terms: TermFinder, section: Section, order: int) -> None:
        self.measures, self.conditions, self.model = terms.measures, terms.conditions, terms.context.model
        self.section, self.order, self.assumptions = section, order, list[Assumption]()

    def mentions(self, text: str) -> list[Mention]:
        """Of a text with words in it, where a lone Latin letter is a word too."""
        pieces = (it for it in _PIECE.findall(text) if it == text.strip() or it not in ("a", "A", "I"))
        return [each for piece in pieces for each in self.measures.mentions(tidy(piece))]

    def parameters_in(self, text: str) -> list[str]:
        """By their letters, or else by the model's words for them."""
        own = [each.spelling for each in self.mentions(text) if self.conditions.parameters(each.spelling)]
        described = [it.name for it in self.model.parameters if it.about and it.about.lower() in text.lower()]
        return list(dict.fromkeys(own)) or (described if len(described) == 1 else [])

    def measure(self, text: str) -> str | None:
        """The one measure that it names, by its symbol or in words."""
        named = dict(filter(None, map(self._by_symbol, self.mentions(text)))) or self._by_words(text)
        if len(named) != 1:
            return None
        self.assumptions += filter(None, named.values())
        return next(iter(named))

    def _by_symbol(self, mention: Mention) -> tuple[str, Assumption | None] | None:
        is_other = mention.head.subscript == "k" or self.conditions.parameters(mention.spelling)
        if is_other or (mention.is_function and mention.argument != "t"):
            return None
        if mention.head.key.casefold() == "pup":
            return "availability(t)" if mention.is_function else "availability", None
        meaning = self.measures.described(mention, self.order)
        name = next(iter(meaning.measures), None) if meaning else self.measures.known(mention)
        if mention.is_function:
            name = {"mtsf": "reliability(t)", "availability": "availability(t)"}.get(name or "")
        return (name, meaning.assumption if meaning else None) if name else None

    def _by_words(self, text: str) -> dict[str, Assumption | None]:
        if own := measure_named(self.model, text):
            return {own: None}
        if len(kinds := kinds_in(text)) != 1:
            return {}
        names, is_apart = ranked(self.model, kinds[0], [text, *reversed(self.section.headings)])
        if kinds[0] not in (TIME, COUNT):
            return dict.fromkeys(["reliability(t)"] if kinds == ["reliability"] else names[: 1 if is_apart else None])
        rivals = [each for each in self.measures.all if each.kind == kinds[0] and not each.symbol.is_function]
        is_guess = not is_apart and (len(names) > 1 or len(rivals) > 1)
        return {it: Assumption(f"'{shortened(text)}' is the model's {it}", is_guess) for it in names[:1]}

    def slope(self, text: str) -> tuple[str, str] | None:
        """ "derivative" or "elasticity", and the text that may name its measure. A letter may be defined as one."""
        symbol = symbol_of(tidy(text))
        own = (
            it
            for it in self.measures.statements
            if symbol and symbol.head.subscript and symbol_of(it.sides[0]) == symbol
        )
        text = next((f"${each.sides[-1]}$" for each in own), text)
        words = f"{text} {tidy(text)}"
        kind = "elasticity" if _ELASTICITY.search(words) else "derivative" if _DERIVATIVE.search(words) else None
        return (kind, text) if kind else None

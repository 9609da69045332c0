"""What a paper's words speak of: which kind of measure, and which of the model's measures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from symrel.checking.reading.marked_symbols import Head
from symrel.model.record import ModelRecord, Reward
from symrel.model.standard import EXTRA, VARIANCE
from symrel.papers.mentions import Mention, symbol_of, tidy
from symrel.papers.passages import HOLE, Paper, Section

TIME, COUNT, PROFIT = "time", "count", "profit"
_PHRASES = {
    VARIANCE: r"variance of the time to (?:system )?failure",
    "mtsf": r"MT[ST]FF?|(?:mean|expected|average) (?:time (?:to|until|before) (?:the"
    " )?(?:first |system )*failure|life ?time)",
    "unavailability": "unavailability",
    "availability": "availability",
    "reliability": "reliability(?! (?:measures|characteristics|indices|analysis|model))",
    "mean_up_time": "mean up ?time(?! in)|\\bMUT\\b",
    "mean_down_time": "mean down ?time(?! in)|\\bMDT\\b",
    "failure_frequency": "failure frequency|frequency of (?:system )?failures?",
    PROFIT: (
        r"profit|net (?:gain|revenue|income)|gain.function|cost.(?:benefit|function)|(?:expected"
        r"|total) (?:gain|cost)"
    ),
    COUNT: r"(?:number|counts?|frequency) of (?!states|units|components)|visits|s per unit (?:of )?time",
    TIME: r"busy|down.?time|(?:fraction|share|proportion) of (?:the )?time|time (?:spent|taken) (?:on|under|by|for)",
}
_KIND = re.compile("|".join(f"(?P<{kind}>{phrase})" for kind, phrase in _PHRASES.items()), re.IGNORECASE)
_COMMON = set("the and for per uni tim fra num exp sys tha due lon run sta mea ste giv wit are bus per pro".split())
_SYMBOL = (
    r"\$[^$]{1,40}\$|(?<![\w$])(?:[^\W\d_]{1,3}(?:_\{[^{}]*\}|_\w++|\^\{[^{}]*\}|[₀-₉]++){1,6}(?:\([ts]\))?"
    r"|[^\W\d_a-z](?!\w))"
)
_AFTER = re.compile(
    rf"({_SYMBOL})\s*(?:[:–—]-?|- |\t|be |is |denotes? |for (?=the)|stands for |represents "
    rf"|gives )\s*([^$.;{HOLE}]{{4,150}})"
)
_BEFORE = re.compile(
    rf"(?<![A-Za-z'’/-])((?:[A-Za-z'’/-]++ ){{1,14}}?)"
    rf"(?:\(\s*(?=[^()]*(?:\(\w\))?\$?\))|, denoted(?: by)? |is denoted by |by |)({_SYMBOL})"
)


def kinds_in(text: str) -> list[str]:
    """In their order, and each once. A number of busy repairers is a time measure."""
    found = list(dict.fromkeys(str(each.lastgroup) for each in _KIND.finditer(re.sub(r"\\[a-z]+|[${}]", "", text))))
    return [each for each in found if not (each == "reliability" and "mtsf" in found)]


def kind_of(model: ModelRecord, name: str) -> str:
    measure = model.measures.get(name)
    if name in ("mtsf", "availability", *EXTRA) or measure is None:
        return name
    if isinstance(measure, Reward):
        return COUNT if measure.counts and not measure.times else TIME
    return PROFIT


def _stems(text: str) -> set[str]:
    return {each[:5] for each in re.findall("[a-z]{3,}", text.lower()) if each[:3] not in _COMMON}


def ranked(model: ModelRecord, kind: str, texts: Iterable[str]) -> tuple[list[str], bool]:
    """The model's measures of this kind, the likeliest first; and whether words set the first apart.

    `texts` describe the measure, the nearest first.
    """
    if kind not in (TIME, COUNT, PROFIT):
        return ["mtsf" if kind == "reliability" else kind], True
    names = [each for each in model.measures if kind_of(model, each) == kind]
    own = {name: _stems(f"{name.replace('_', ' ')} {model.measures[name].about}") for name in names}
    for text in texts if len(names) > 1 else ():
        words = _stems(text)
        scores = {name: (len(it & words), -len(it - words)) for name, it in own.items()}
        first, second, *_ = order = sorted(names, key=scores.__getitem__, reverse=True)
        if scores[first][0] > scores[second][0] or (scores[first][0] and not scores[first][1] and scores[second][1]):
            return order, True
    return names, False


def measure_named(model: ModelRecord, text: str) -> str | None:
    """The measure whose name or description the text is."""
    bare = " ".join(re.sub(r"\$[^$]*\$|^the ", "", text.lower().strip()).split())
    own = (name for name, it in model.measures.items() if bare and bare in (name.replace("_", " "), it.about.lower()))
    return next(own, None)


def heading_kind(section: Section) -> str | None:
    """Of the innermost heading that names a measure, if it names one only."""
    kinds = next(filter(None, map(kinds_in, reversed(section.headings))), [])
    return kinds[0] if len(kinds) == 1 else None


class PaperGlossary:
    """What the paper says its symbols are: in a table or list of notation, or beside them in a sentence."""

    def __init__(self, paper: Paper) -> None:
        self.entries: list[tuple[int, Mention, str]] = []
        for each in paper.tables:
            for row in (row for row in each.table.rows if len(row) > 1):
                words = max(row, key=lambda cell: len(re.findall("[a-z]{3,}", re.sub(r"\$.*?\$", "", cell))))
                cells = (it for cell in row if cell != words for it in re.split(r"(?<=\$)\s*[,/]\s*(?=\$)", cell))
                self._add(each.order, ((cell, words) for cell in cells))
        for sentence in paper.sentences:
            self._add(sentence.order, (it.groups() for it in _AFTER.finditer(sentence.text)))
            self._add(sentence.order, _named_before(sentence.text))
            for statement in (each for each in sentence.statements if re.fullmatch("[A-Za-z]{3,}", each.sides[-1])):
                rest = sentence.text[len(statement.lead) :].split(HOLE)
                self._add(sentence.order, [(statement.sides[0], statement.sides[-1] + "".join(rest[1:2]))])
        for section in paper.sections:
            order = section.sentences[0].order if section.sentences else 0
            self._add(order, _named_before(section.headings[-1] if section.headings else ""))
        for each in paper.tables:
            self._add(each.order, _named_before(each.table.caption))

    def _add(self, order: int, pairs: Iterable[tuple[str, ...]]) -> None:
        for symbol, words in pairs:
            if len(symbol) < 60 and re.search("[A-Za-z]{3}", words) and (mention := symbol_of(tidy(symbol))):
                self.entries.append((order, mention, words))

    def of(self, mention: Mention, order: int) -> list[str]:
        """The nearest before first, and then those after."""

        def family(head: Head) -> tuple[str, str]:
            return head.letter, head.raised

        def fits(other: Mention) -> bool:
            if other.is_function != mention.is_function:
                return False
            is_general = other.head.subscript in ("i", "j") and bool(mention.head.subscript)
            return other.head.key == mention.head.key or (is_general and family(other.head) == family(mention.head))

        own = [each for each in self.entries if fits(each[1])]
        return [words for at, _, words in sorted(own, key=lambda it: (it[0] > order, abs(it[0] - order)))]


def _named_before(text: str) -> Iterator[tuple[str, str]]:
    """As in "the busy period due to repair (B_0)"."""
    for match in _BEFORE.finditer(text):
        words = re.split(r"\b(?:and|of the (?=mean|avail)|where|with|gives|shows?|against|versus|vs)\b", match[1])[-1]
        is_cut = re.search(r"\b(?:of|in|at|to|is|are|for|from|by|as|on|when|if|rate|cost|states?) $", words)
        if (kinds_in(words) or "sojourn" in words) and not is_cut:
            yield match[2], words


def profit_of(model: ModelRecord) -> str | None:
    """The model's profit, if it has exactly one."""
    profits = [each for each in model.measures if kind_of(model, each) == PROFIT]
    return profits[0] if len(profits) == 1 else None

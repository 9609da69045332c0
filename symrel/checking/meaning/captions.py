"""What the titles of a table say of its cells. A setting is read whole, or else the table has to make up for it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from sympy import Symbol

from symrel.checking.meaning.table_labels import TableLabels, is_number
from symrel.checking.reading.claim_rows import inverted
from symrel.checking.reading.grids import Grid
from symrel.checking.reading.printed import UNIT, unit_word
from symrel.checking.reading.typography import legible, tidied
from symrel.errors import InvalidInput, located, shortened

_NUMBERED = re.compile(r"^[*_#\s]*(?i:tab(?:le|\.))\s*[-:]?\s*(?:\d+(?:\.\d+)*[a-z]?|[IVX]+)?\b\s*[-.:]?")
_SCALE = re.compile(r"[×x*] ?10\^|\(10\^|(?i:\bin (?:thousands|millions|lakhs))|'000")
_PERCENT = re.compile(r"(?i)(?<![\d\s])\s*(?:[(\[]|\b)(?:(?:in|as) (?:an? )?)?(?:%|per ?cent(?:ages?)?\b)")
_NAME = r"[^\W\d_]+(?:_?\d+|_\{[^{}]*\}|_[^\W_]+)?'*"
_IS = r" ?:| (?:is |are )?(?:(?:fixed|kept|held|set|taken) )?(?:is|as|at|to|of|being|equals|equal to)"
_TUPLES = re.compile(r"\(([^()=]*,[^()=]*)\)=\(([^()=]*)\)")
_WORD = re.compile(r"(?:\([^()=]*\)|\[[^\[\]=]*\]|\{[^{}]*\}|(?<=\d)[.,](?=\d)(?!\d*\.\d)|\.(?=\d)|[^\s,;:.()\[\]])+")
_GOES_ON = re.compile(r" ?(?:[,;]|to|and|or|,? ?\.\.+,?|, (?:and|or))? ?[-+]?\.?\d(?![^\s,;]*=)")
_MULTIPLE = re.compile(r"(?i) (?:times|thousand|million|lakh|per|of|x)\b")


class Caption:
    def __init__(self, labels: TableLabels, titles: Grid) -> None:
        self.labels, self.model = labels, labels.context.model
        #: names with their numbers, and with their formulas in other parameters
        self.values, self.ties = list[tuple[str, str]](), list[tuple[str, str]]()
        #: the settings that were not read, each with its line and the parameters that it speaks of
        self._unread: list[tuple[str, int | None, set[Symbol]]] = []
        #: for each mention of per cent, whether it is said of a measure
        self.percents: list[bool] = []
        for self._line, row in titles:
            with located(None, self._line):
                self._read(" ".join(dict.fromkeys(row)))
        for name in {name for name, value in self.values if any(n == name and v != value for n, v in self.values)}:
            self._leave(", ".join(f"{name} = {value}" for own, value in self.values if own == name), name)
            self.values = [each for each in self.values if each[0] != name]

    def require_settled(self, known: Collection[Symbol]) -> None:
        """What was not read does no harm if all its parameters have their values from elsewhere."""
        for text, line, symbols in self._unread:
            if not symbols.issubset(known):
                remedy = "Write it as in λ = 0.01 or λ = 2μ; or take it out, and state it under `at` or `given`."
                raise InvalidInput(f"the setting '{shortened(text)}' in the title is not understood", remedy, line=line)

    def _read(self, title: str) -> None:
        text = _NUMBERED.sub("", " ".join(tidied(legible(title)).split())).strip("*# ")
        for found in _PERCENT.finditer(text):
            words = [*text[: found.start()].split()[-1:], *text[found.end() :].split()[:1]]
            self.percents.append(any(map(self._is_measure, words)))
        text = re.sub(rf"\(({_NAME})\) ?=", lambda it: f" {it[1]}=" if self._symbols(it[1]) else it[0], text)
        text = re.sub(
            rf"(?<![^\W\d_])({_NAME})(?:{_IS}) ?(?=\.?\d)",
            lambda it: f"{it[1]}=" if self._symbols(it[1]) else it[0],
            text,
        )
        text = re.sub(r" ?([-+*/×^=]) ?", r"\1", re.sub(r":=|==|≈|(?<=\d) ?x ?(?=10\^)", _sign, text))
        text = _TUPLES.sub(_paired, re.sub(r"(?<=\d) (?=%|\d{3}\b(?![.,]\d))", "", text))
        rest = text
        for start, end in self._settings(text):
            rest = rest[:start] + " " * (end - start) + rest[end:]
            before = re.search(r"([^\s,;:]+) $", rest[max(start - 80, 0) : start])
            is_factor = before and re.fullmatch(r"[\d.]+(?<!\.)", before[1])
            if is_factor or _GOES_ON.match(text, end) or _MULTIPLE.match(text, end):
                self._leave(" ".join([text[start:end], *text[end:].split()[:1]]), text[start:end].rpartition("=")[0])
            else:
                self._setting(text[start:end])
        if _SCALE.search(rest):
            raise InvalidInput(f"'{shortened(title)}' may scale the cells up, or down", "Put the scale in `of`.")
        for found in re.finditer(
            rf"(?<!\w)(?=(({_NAME})\)?(?:(?: [a-z]+){{0,3}} \(?\d*[.,]\d+| ?(?:→|->) ?\S+)))", rest
        ):
            self._leave(found[1], found[2])

    def _settings(self, text: str) -> Iterator[tuple[int, int]]:
        """Each with its unit, and with the factors that follow after a space."""
        words = list(_WORD.finditer(text))
        for at, word in enumerate(words):
            if "=" not in word[0] or re.search("[<>!]=", word[0]):
                continue
            end = word.end()
            for each in words[at + 1 :]:
                if "=" in each[0] or text[end : each.start()] != " " or not self._is_formula(each[0]):
                    break
                end = each.end()
            ends = (it.end() for it in words[at + 1 : at + 5][::-1] if it.end() > end)
            yield word.start(), next((it for it in ends if UNIT.fullmatch("1" + text[end:it], 1)), end)

    def _setting(self, text: str) -> None:
        *names, value = text.split("=")
        unit = UNIT.search(value)
        if unit and not self._symbols(unit_word(unit[1])):
            value = value[: unit.start()]
        value = re.sub(r"^(?:Rs|₹|€|£) ?", "", value).replace("×", "*")
        if (number := _number(value)) is not None:
            for name, own in (inverted(each, number) for each in names):
                if self.labels.named(name):
                    self.values += [(name, own)] if (name, own) not in self.values else []
                elif not self._is_so(name, own):
                    self._leave(text, name)
        elif all(self.labels.named(it) in self.model.order for it in names) and self._is_formula(value):
            self.ties += [(name, value) for name in names]
        elif not (self._is_formula(value) and all(self._is_so(each, value) for each in names)):
            self._leave(text, " ".join(names))

    def _is_so(self, name: str, formula: str) -> bool:
        """Already, by the model's shorthand or by its restrictions."""
        if not self._is_formula(name):
            return False
        context = self.labels.context
        return context.vanishes(context.ratio(context.read(f"{name} - ({formula})"), "explicit"), "explicit")

    def _leave(self, text: str, subject: str) -> None:
        symbols, shorthand = self._symbols(subject), self.model.shorthand
        symbols = {it for each in symbols for it in (shorthand[each].free_symbols if each in shorthand else [each])}
        self._unread.append((text, self._line, symbols))

    def _symbols(self, text: str) -> set[Symbol]:
        """The parameters, the model's shorthand and the time, as far as the text has them."""
        scope, known = self.labels.scope, {*self.model.order, *self.model.shorthand, self.labels.context.time}
        names = [
            each
            for name in re.findall(_NAME, text)
            for each in ([name] if name.isascii() or scope.find(name) else re.findall(r"[^\W\d_][_{}\d]*", name))
        ]
        return {it for each in names if (it := scope.find(each)) is not None and it in known}

    def _is_formula(self, text: str) -> bool:
        """In parameters, and with no other words."""
        names = re.findall(_NAME, re.sub(r"\\[a-z]+|(?<=\d)[eE](?=[-+]?\d)", " ", text))
        return bool(names) and all(map(self._symbols, names))

    def _is_measure(self, word: str) -> bool:
        bare = word.strip("()[],.:")
        is_known = self.labels.scope.find(bare) in self.labels.context.names.measures
        return is_known or bool(re.fullmatch(r"(?i)\w*(?:abilit|elasticit)(?:y|ies)|values|entries|[AR]\(t", bare))


def _sign(found: re.Match[str]) -> str:
    return "×" if "x" in found[0] else "="


def _paired(found: re.Match[str]) -> str:
    """(α, β) = (1, 2) as two settings."""
    names, values = ([it.strip() for it in re.split(", " if ", " in each else ",", each)] for each in found.groups())
    return ", ".join(map("{}={}".format, names, values)) if len(names) == len(values) else found[0]


def _number(text: str) -> str | None:
    if fraction := re.fullmatch(r"\\frac\{(\d+)\}\{(\d+)\}", text):
        return "/".join(fraction.groups())
    if power := re.fullmatch(r"10\^[{(]?(-?\d{1,3})[})]?", text):
        return f"1e{power[1]}"
    return text if is_number(text) else None

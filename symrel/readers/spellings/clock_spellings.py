"""The spellings of clocks and of their laws."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symrel.errors import InvalidInput, shortened, suggestion
from symrel.model.laws.named_laws import LAWS, Law
from symrel.notation.names import name_key
from symrel.readers.entries import Entry

CLOCK_REMEDIES = {
    "cdf": "Remove it: `pdf: g` names G too. A formula goes under law, as in law: {survival: exp(-λ t)}.",
    **dict.fromkeys(("density", "survival", "hazard"), "Put it under law, as in law: {survival: exp(-λ t)}."),
    **dict.fromkeys(("rate", "mean"), "Give the whole law, as in law: exponential(μ)."),
    **dict.fromkeys(("about", "description"), "Put it in the clock's name, or in a # comment."),
}
GENERAL = ("general", "arbitrary", "any", "unknown", "unspecified")
_LAW_WORDS = {
    "exponential": "exp expo expon negativeexponential negexp",
    "gamma": "γ",
    "deterministic": "det constant const fixed degenerate",
    "uniform": "u unif rectangular",
    "hyperexponential": "hyperexp",
    "inverse_gaussian": "ig wald invgauss",
    "lognormal": "lognorm lnorm",
    "shifted_exponential": "shiftedexp",
}
_REMEDIES = {
    "normal": "A normal time can be negative: use lognormal, gamma or inverse_gaussian.",
    "geometric": "For geometric times, declare `time: discrete` and give each transition its probability per step.",
    "poisson": "Between the events of a Poisson process the law is exponential(rate).",
}
#: Other names of arguments. Letters that books use in two ways, such as a Weibull or gamma β, are left out.
_ARGUMENT_WORDS = {
    "exponential": {"λ": "rate", "mean": "1/rate", "scale": "1/rate"},
    "gamma": {"scale": "1/rate"},
    "erlang": {"shape": "k", "stages": "k", "phases": "k", "n": "k", "scale": "1/rate"},
    "deterministic": {"time": "T", "value": "T", "mean": "T"},
    "uniform": {"min": "a", "max": "b", "low": "a", "high": "b"},
    "inverse_gaussian": {"μ": "mean", "λ": "shape"},
    "lognormal": {"μ": "m", "σ": "s", "meanlog": "m", "sdlog": "s"},
    "rayleigh": {"scale": "σ"},
}
_DENSITY = re.compile(r"\$?(\\?[^\W\d_]_?\d*|\\[a-z]+)\s*(\(t\))?\$?")


def law_called(word: str) -> type[Law] | None:
    wanted = "".join(filter(str.isalpha, word.casefold())).removesuffix("distribution")
    names = (name for name in LAWS if wanted in (name.replace("_", ""), *_LAW_WORDS.get(name, "").split()))
    return LAWS.get(next(names, ""))


def law_and_arguments(text: str) -> tuple[type[Law], list[str]]:
    """The law and its arguments' texts in its own order, from `erlang(2, δ)`, `Erlang-2(δ)` or `Exp(mean=4)`."""
    call = text.strip().lstrip("~ ")
    word, _, inner = (re.sub(r"^([^(\[]*)\[(.*)\]$", r"\1(\2)", call) if "[" in call else call).partition("(")
    if (law := law_called(word)) is None:
        raise _unknown(word.strip(), text)
    usage = f"Write {law.name}({', '.join(law.argument_names)})."
    if not inner.rstrip().endswith(")"):
        raise InvalidInput(f"'{shortened(text)}' lacks its arguments, or a bracket", usage)
    given = _separated(inner.rstrip()[:-1])
    if law.name == "erlang" and (stages := re.search(r"\d+", word)):
        if len(given) == 1:
            given.insert(0, stages[0])
        elif given[0] != stages[0]:
            raise InvalidInput(f"'{shortened(text)}' gives two numbers of stages", usage)
    if len(given) != len(law.argument_names):
        raise InvalidInput(f"'{shortened(text)}' has the wrong number of arguments", usage)
    return law, _in_order(law, given)


def _unknown(word: str, text: str) -> InvalidInput:
    if word.casefold() in _REMEDIES:
        return InvalidInput(f"'{word}' is not a known law", _REMEDIES[word.casefold()])
    if re.fullmatch(r"[\d.]+", text.strip()):
        return InvalidInput(f"'{text}' is a number, and no law", f"Write deterministic({text}) or exponential({text}).")
    if re.search(r"[\^*]|exp\s*\(.*t", text):
        remedy = "Say what it is: {density: …}, {survival: …} or {hazard: …}; or name a law, as in exponential(μ)."
        return InvalidInput(f"'{shortened(text)}' is a formula, and no law", remedy)
    if law := law_called(word.partition(" ")[0]):
        return InvalidInput(
            f"'{shortened(text)}' lacks its brackets", f"Write {law.name}({', '.join(law.argument_names)})."
        )
    return InvalidInput(f"'{shortened(word)}' is not a known law", suggestion(word, LAWS))


def _separated(text: str) -> list[str]:
    """Split at each comma or semicolon that is in no bracket."""
    parts, depth = [""], 0
    for letter in text:
        depth += {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}.get(letter, 0)
        if letter in ",;" and depth == 0 and not parts[-1].endswith("\\"):
            parts.append("")
        else:
            parts[-1] += letter
    return [each.strip() for each in parts]


def _in_order(law: type[Law], given: Sequence[str]) -> list[str]:
    words = {name_key(each).casefold(): each for each in law.argument_names} | _ARGUMENT_WORDS.get(law.name, {})
    usage = f"Write {law.name}({', '.join(f'{each}=…' for each in law.argument_names)})."
    found: dict[str, str] = {}
    for own, text in zip(law.argument_names, given):
        word, is_named, value = text.partition("=")
        name = words.get(name_key(word).casefold()) if is_named else own
        if name is None:
            raise InvalidInput(f"{law.name} has no argument '{shortened(word)}'", usage)
        if name.startswith("1/"):
            name, value = name[2:], f"1/({value})"
        if name in found:
            raise InvalidInput(f"{law.name} is given its {name} twice", usage)
        found[name] = value if is_named else text
    return [found[name] for name in law.argument_names]


def clock_mapping(entry: Entry) -> Entry:
    """A clock as a mapping: from its law alone, from its density `g(t)`, or with a law's arguments as keys."""
    if not isinstance(entry.value, tuple):
        is_density = isinstance(entry.value, str) and _DENSITY.fullmatch(entry.value)
        return Entry(((Entry("pdf" if is_density else "law", entry.line), entry),), entry.line)
    pairs = [
        (Entry("law" if key.casefold() == "distribution" else key, each.line), each)
        for key, each in entry.pairs("a clock")
    ]
    for at, (key, each) in enumerate(pairs):
        word = str(key.value).casefold()
        if word == "density" and isinstance(each.value, str) and _DENSITY.fullmatch(each.value):
            pairs[at] = Entry("pdf", key.line), each
        elif word == "law" and each.is_mapping:
            pairs[at] = key, _law_text(each.pairs("a law"), each)
        elif word == "law" and isinstance(each.value, str) and "(" not in each.value and law_called(each.value):
            own = [pair for pair in pairs if str(pair[0].value).casefold() in ("pdf", "density")]
            rest = [(str(name.value), it) for name, it in pairs if (name, it) not in own]
            return clock_mapping(Entry((*own, (key, _law_text(rest, each))), entry.line)) if rest[1:] else entry
    return Entry(tuple(pairs), entry.line, entry.in_braces)


def _law_text(pairs: Sequence[tuple[str, Entry]], whole: Entry) -> Entry:
    """A law as a call, from {erlang: [2, δ]} or {name: erlang, k: 2, rate: δ}. Any other mapping stays as it is."""
    names = [each for key, each in pairs if key.casefold() in ("law", "name", "type", "distribution")]
    if len(names) == 1:
        word, rest = names[0].text("a law"), [pair for pair in pairs if pair[1] is not names[0]]
    elif len(pairs) == 1 and law_called(pairs[0][0]):
        word, inner = pairs[0]
        rest = inner.pairs(word) if inner.is_mapping else [("", each) for each in inner.items()]
    else:
        return whole
    arguments = (f"{key}={each.text(key)}" if key else each.text("an argument") for key, each in rest)
    return Entry(f"{word}({', '.join(arguments)})", whole.line)

"""One name, many spellings: the key that identifies a name, and how a name is shown."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Container, Iterable
from functools import lru_cache
from itertools import chain, count

from symrel.errors import InvalidInput, shortened
from symrel.notation.letters import LETTER, LETTER_WORDS, WORD_LETTERS, standard_letters

_WORDS = "|".join(sorted(WORD_LETTERS, key=len, reverse=True))
_WORD_PREFIX = re.compile(rf"(?:^|(?<=_))({_WORDS})")
# `mu1` and `lambdas` are Greek, `num` and `pipe` are words
_SHOWN_AS_LETTER = re.compile(rf"({_WORDS})(?![A-Za-z])|(lambda|alpha|gamma|delta|sigma|theta)(?=[A-Za-z]\d*$)")
_NAME = re.compile(rf"{LETTER}(?:{LETTER}|[\d_']|(?<=_)\{{[\w,]+\}})*")
_SYMPY_NAMES = frozenset(["beta", "gamma", "zeta", "pi", "Lambda", "Chi", "E", "I", "N", "O", "Q", "S"])


@lru_cache(maxsize=8192)
def name_key(name: str) -> str:
    r"""The same string for λ1, λ₁, λ_1, lambda1 and \lambda_{1}. Primes go last."""
    text = standard_letters(name)
    if text.isalnum() and not _WORD_PREFIX.match(text):
        return text
    text = re.sub(r"[{}\s]", "", text.strip().strip("$"))
    primes = "'" * text.count("'")
    text = _WORD_PREFIX.sub(lambda word: WORD_LETTERS[word[1]], text.replace("'", ""))
    return re.sub(r"(?<=\d)_(?=\d)", ",", text).replace("_", "") + primes


def is_name(text: str) -> bool:
    return len(text) <= 100 and bool(_NAME.fullmatch(standard_letters(text).strip().strip("$")))


def require_name(text: str, what: str) -> None:
    if not is_name(text):
        raise InvalidInput(
            f"'{shortened(text)}' cannot be the name of {what}",
            "Begin with a letter, and go on with letters, digits or _, as in λ1 or repair_rate.",
        )


def fresh_name(wanted: Iterable[str], taken: Container[str]) -> str:
    """The first wanted name whose key is not taken, or else the last one numbered."""
    names = list(wanted)
    numbered = (f"{names[-1]}{number}" for number in count(1))
    return next(name for name in chain(names, numbered) if name_key(name) not in taken)


@lru_cache(maxsize=8192)
def name_parts(name: str) -> tuple[str, str, str, int]:
    """Base, subscript, superscript and the number of primes, as the name is typeset."""
    text = re.sub(r"[{}$]", "", standard_letters(name).strip())
    primes = text.count("'")
    text, _, raised = text.replace("'", "").partition("^")
    base, _, lowered = text.partition("_")
    if word := _SHOWN_AS_LETTER.match(base):
        base = WORD_LETTERS[word[0]] + base[word.end() :]
    split = re.fullmatch(r"(.)(.+)" if base[:1] in LETTER_WORDS else r"(\D+)(\d.*)", base)
    if split:
        base, lowered = split[1], split[2] + ("," + lowered if lowered else "")
    return base, WORD_LETTERS.get(lowered, lowered), raised, primes


@lru_cache(maxsize=8192)
def text_name(name: str) -> str:
    """The declared spelling, with LaTeX turned into letters."""
    if "\\" not in name and "$" not in name:
        return name
    return re.sub(r"\{(\w+)\}", r"\1", standard_letters(name).strip().strip("$"))


def identifiers(names: Iterable[str], reserved: Container[str] = ()) -> dict[str, str]:
    """A distinct ASCII identifier for each name. One that is already an identifier keeps it."""
    names = list(dict.fromkeys(names))

    def legal(word: str) -> bool:
        return word.isascii() and word.isidentifier() and not keyword.iskeyword(word) and word not in reserved

    chosen = {name: name for name in names if legal(name)}
    used = set(chosen)
    for name in names:
        if name not in chosen:
            word = _ascii(name)
            while word in used or word in _SYMPY_NAMES or not legal(word):
                word += "_"
            chosen[name] = word
            used.add(word)
    return {name: chosen[name] for name in names}


def _ascii(name: str) -> str:
    text = re.sub(r"[{}$()]", "", standard_letters(name))
    text = text.replace("'", "_prime").replace("*", "_star").replace(".", "_via_").replace("∂", "d")
    text = "".join(_spelled(letter, text[at + 1 : at + 2]) for at, letter in enumerate(text))
    word = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    return word if word[:1].isalpha() else "x" + word


def _spelled(letter: str, following: str) -> str:
    if letter in LETTER_WORDS:
        return LETTER_WORDS[letter] + ("_" if following.isalpha() else "")
    bare = unicodedata.normalize("NFKD", letter)[0]
    return bare if bare.isascii() else f"u{ord(letter):04x}"

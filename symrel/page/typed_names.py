"""The names in a formula that was just typed, some of which may be new."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable
from functools import lru_cache

from sympy import Symbol

from symrel.errors import SymrelError
from symrel.notation import tree
from symrel.notation.grammar import parse
from symrel.notation.scope import Scope
from symrel.notation.text import as_text
from symrel.notation.tree import Node

_LONGEST = 1000
_BEFORE_GREEK = re.compile(r"(?<=[^\W_])(?=[Α-Ωα-ωϑϕϵ])")


@lru_cache(maxsize=2048)
def _read(text: str, known: tuple[str, ...]) -> tuple[Node | None, list[str]]:
    """Where the known names do not suffice, each Greek letter begins a name: aλ is a times λ, and λs is one name."""
    met = list[Symbol]()
    for spelling, new in ((text, None), (_BEFORE_GREEK.sub(" ", text), met)) if 0 < len(text) <= _LONGEST else ():
        scope = Scope(map(Symbol, known))
        scope.new = new
        with contextlib.suppress(SymrelError):
            node = parse(spelling, scope)
            return node, [each.name for each in tree.symbols_in(node)]
    return None, [*(each.name for each in met), *(name for name in known if name in text)]


def names_in(text: str, known: Iterable[str]) -> list[str]:
    """The known ones in their declared spelling. Of a formula with a fault, those that it seems to have."""
    return list(dict.fromkeys(_read(text, tuple(known))[1]))


def shown(text: str, known: Iterable[str]) -> str:
    """As it is read, without LaTeX."""
    node = _read(text, tuple(known))[0]
    return text if node is None else as_text(node)

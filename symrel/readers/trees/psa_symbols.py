"""The symbols that stand for the numbers of an Open-PSA file."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from sympy import Expr, Symbol

from symrel.errors import Problem, located
from symrel.model.record import Parameter
from symrel.model.validation import check_range
from symrel.notation.names import fresh_name, is_name, name_key
from symrel.readers.trees.psa_scopes import PsaDefinition


class PsaSymbols:
    def __init__(self) -> None:
        self._made: dict[tuple[PsaDefinition, str], Parameter] = {}
        self._taken = {"top", "mtsf", "availability"}

    def symbol(
        self, owner: PsaDefinition, value: Expr | None, about: str, letter: str = "", *, is_chance: bool = False
    ) -> Symbol:
        """Returns the symbol of a definition's own value, or with a letter that of one of its numbers."""
        if (owner, letter) not in self._made:
            word = _word(owner.name)
            word = self._fresh(f"{letter}_{word}" if letter else word if is_name(word) else f"q_{word}")
            is_signed = owner.kind == "parameter" and not letter and value is not None and value.is_negative
            kind = "probability" if is_chance else "real" if is_signed else "positive"
            with located(owner.element.file, owner.element.line):
                check_range(word, kind, value)
            self._made[owner, letter] = Parameter(
                word, Symbol(word), value, about, kind, owner.element.main_line, written="" if letter else owner.name
            )
        return self._made[owner, letter].symbol

    def _fresh(self, word: str) -> str:
        found = fresh_name([word, f"q_{word}"] if is_name(word) else ["q"], self._taken)
        self._taken.add(name_key(found))
        return found

    def parameters(
        self, used: Collection[Symbol], definitions: Iterable[PsaDefinition], doubts: list[Problem]
    ) -> dict[Symbol, Parameter]:
        """Returns the parameter of each used symbol. One that could be taken for something else is renamed."""
        made = {key: each for key, each in self._made.items() if each.symbol in used}
        owners = dict.fromkeys(owner for owner, letter in made if not letter)
        alike: dict[str, list[PsaDefinition]] = {}
        for other in owners | dict.fromkeys(it for it in definitions if it.kind not in ("gate", "CCF-group")):
            alike.setdefault(name_key(_word(other.name)), []).append(other)
        self._taken.update(alike)
        found = {}
        for (owner, _), each in made.items():
            found[each.symbol] = each
            rivals = (it for it in alike.get(name_key(each.name), ()) if it is not owner)
            if rival := next((it for it in rivals if it.name != owner.name or it in owners), None):
                word = self._fresh(f"{each.name[:80]}_{owner.family}")
                found[each.symbol] = each._replace(name=word, symbol=Symbol(word))
                cause = f"formulas cannot tell {each.name} from the {rival.family} '{rival.name}'"
                doubts.append(
                    owner.element.problem(f"{cause}, so for the {owner.family} '{owner.name}' they say {word}")
                )
        return found


def _word(name: str) -> str:
    return re.sub(r"\W", "_", name)[:90]

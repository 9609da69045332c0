"""What the label of a row or column says: values, a parameter, a quantity, or several of these."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from sympy import Symbol

from symrel.analysis.sweeps import exact
from symrel.checking.meaning.claim_vocabulary import require_formula
from symrel.checking.meaning.context import Context
from symrel.checking.reading.claim_entries import split_assignments
from symrel.checking.reading.printed import UNIT, read_printed, require_one_reading
from symrel.errors import InvalidInput, shortened
from symrel.notation import tree
from symrel.notation.names import is_name
from symrel.notation.tree import Node

EACH = Symbol("#each")  # the parameter that a row names
_SLOPES = dict.fromkeys(("derivative", "sensitivity"), "derivative")
_SLOPES |= dict.fromkeys(("elasticity", "relative sensitivity"), "elasticity")
_PERCENT = re.compile(r"\s*(?:[(\[](?:in )?\\?%[)\]]|,? in \\?%|\\?%)$")
_AXES = re.compile(
    r"\\(?:diagbox|backslashbox)\{(.*)\}\{(.*)\}|(.+?)\s*(?:\\backslash|\\setminus|\\(?![A-Za-z])|/|↓)\s*(.+?)\s*→?"
)


class TableLabel(NamedTuple):
    text: str
    setting: Mapping[Symbol, Fraction] = {}
    parameter: Symbol | None = None
    quantity: Node | None = None
    #: a number that no parameter has been named for
    value: str = ""
    is_percent: bool = False


def read_setting(context: Context, pairs: Sequence[tuple[str, str]]) -> dict[Symbol, Fraction]:
    found = {}
    for name, text in pairs:
        is_time = context.scope.find(name.strip("$ ")) == context.time
        is_time |= name.casefold() == "time" and context.scope.find(name) is None
        if (symbol := context.time if is_time else context.parameter(name).symbol) in found:
            raise InvalidInput(f"{name} is given two values", "Remove one.")
        require_one_reading(text)
        found[symbol] = printed.value if (printed := read_printed(UNIT.sub("", text))) else exact(text)
    return found


def is_number(text: str) -> bool:
    return bool(read_printed(text) or re.fullmatch(r"\d+/\d+|10\^[{(]?-?\d+[})]?|\\frac\{\d+\}\{\d+\}", text))


class TableLabels:
    def __init__(self, context: Context, free: Sequence[str]) -> None:
        """A name in `free` that the model lacks stands for each row's parameter."""
        self.context, self.scope = context, context.scope.copy()
        for each in ("k", *free):
            if is_name(each) and each != "time" and self.scope.find(each) is None:
                self.scope.add(each, EACH)
        self.of: Node | None = None

    def quantity(self, text: str) -> Node:
        word = text.strip().casefold()
        if word in _SLOPES and self.of is not None:
            return tree.call(_SLOPES[word], self.of, tree.name(EACH))
        if word in ("reliability", "r(t)") and self.scope.find(text) is None:
            return tree.call("reliability", tree.name(self.context.time))
        require_formula(node := self.context.read(text, self.scope))
        return node

    def named(self, text: str) -> Symbol | None:
        """The parameter, or the time, that a cell names; also after words, as in "Failure rate (λ)"."""
        bare = _bare(text)
        last = re.fullmatch(r"[A-Za-z][a-z -]{2,}[, ] ?\(?([^\s()]+)\)?", bare)
        for spelling in (bare, *([last[1]] if last and self.scope.find(bare) is None else [])):
            found = self.scope.find(spelling)
            if found == self.context.time or found in self.context.model.order:
                return found
        return self.context.time if bare.casefold() == "time" and self.scope.find(bare) is None else None

    def axes(self, corner: str) -> list[Symbol]:
        r"""What a corner names: one parameter, or as in λ \ μ, those of the rows and of the columns."""
        two = None if self.named(corner) else _AXES.fullmatch(corner.replace("$", "").strip())
        found = [self.named(each) for each in (filter(None, two.groups()) if two else [corner])]
        return [each for each in found if each is not None] if None not in found else []

    def read(self, text: str) -> TableLabel:
        try:
            return self._read(text)
        except InvalidInput as error:
            first = error.problems[0]
            raise InvalidInput(f"in the label '{shortened(text)}', {first.cause}", first.remedy) from None

    def _read(self, text: str) -> TableLabel:
        bare = _bare(text)
        if is_number(bare):
            return TableLabel(text, value=bare)
        if (symbol := self.named(text)) is not None:
            return TableLabel(text, parameter=symbol)
        is_percent = "=" not in bare and bool(_PERCENT.search(bare))
        bare = _PERCENT.sub("", bare) if is_percent else bare
        if "=" not in bare:
            return TableLabel(text, quantity=self.quantity(bare), is_percent=is_percent)
        if both := re.fullmatch(r"([^=]+?)\s*(?:\(([^()]*=.*)\)|\b(?:for|at|when|with)\b(.*=.*))", bare):
            return merged([self._read(both[1]), self._read(both[2] or both[3])])._replace(text=text)
        return TableLabel(text, read_setting(self.context, split_assignments(bare)))


def merged(parts: Sequence[TableLabel]) -> TableLabel:
    """Of the rows of a header, from the top down."""
    label = parts[0]
    for part in parts[1:]:
        clashes = [a for a, b in zip(label[2:5], part[2:5]) if a and b and a != b]
        if clashes or any(label.setting.get(symbol, value) != value for symbol, value in part.setting.items()):
            raise InvalidInput(f"the labels '{label.text}' and '{part.text}' of one column clash", "Mend one.")
        text = label.text if label.text == part.text else f"{label.text} {part.text}"
        label = TableLabel(text, {**label.setting, **part.setting}, *(a or b for a, b in zip(label[2:], part[2:])))  # type: ignore[arg-type]
    return label


def _bare(text: str) -> str:
    """Without dollars, brackets all round, arrows and a unit."""
    bare = re.sub(r"^\(([^()]*)\)$", r"\1", re.sub(r"\$|\\(?:down|right)arrow|[↓→]\s*$", "", text).strip())
    unit = re.fullmatch(r"(.+?)\s*(?:[(\[](?:in )?([^()]{1,60})[)\]]|(?:, in|,| in) ([^()]{1,60}))", bare)
    is_unit = unit and UNIT.fullmatch("1" + re.sub("^1(?=/)", "", unit[2] or unit[3]), 1)
    return unit[1] if unit and is_unit else bare

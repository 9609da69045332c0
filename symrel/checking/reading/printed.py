"""A number as it is printed, and whether it is right to its digits."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from symrel import limits
from symrel.checking.verdicts import NEAR, RIGHT, WRONG
from symrel.errors import InvalidInput
from symrel.notation import tree
from symrel.notation.letters import plain_characters
from symrel.notation.numbers import magnitude, number_text
from symrel.notation.tree import Node
from symrel.results.values import Value

_NUMBER = re.compile(
    r"([-+]?)(\d{0,400})(?:[.,](\d{0,400}))?(?:(?:[eE]|(?:[xX*]|\\times|\\cdot)10(?:\^|(?=-)))[{(]?([-+]?\d{1,4})[})]?)?(%?)",
    re.ASCII,
)
_TIMES = r"(?i:h|hrs?|hours?|days?|weeks?|months?|yrs?|years?|min|mins|minutes?|secs?|seconds?|units? (?:of )?time)"
#: after a number
UNIT = re.compile(
    rf"(?<=[\d}}%)])\s*[(\[]?((?:per |/ ?)?{_TIMES}(?:\^\{{?-1\}}?)?"
    r"|(?i:time units?|units?|USD|INR|EUR|Rs|dollars|rupees))\.?[)\]]?$"
)


class Printed(NamedTuple):
    value: Fraction
    #: one in the last digit
    unit: Fraction
    text: str
    #: it stands for itself alone, as the 1 of R(0) = 1 does
    is_exact: bool = False

    @property
    def digits(self) -> int:
        return len(str(abs(self.value) // self.unit))

    @property
    def telling_digits(self) -> int:
        """Without the nines that an availability begins with."""
        return min(self.digits, len(str(abs(1 - self.value) // self.unit)))

    def status(self, true: Value, error: float = 0) -> str:
        """Right if it was rounded or cut off; near if only the last digit or so is off."""
        if true is None or true in (math.inf, -math.inf):
            return WRONG
        gap, slack = abs(Fraction(true) - self.value), Fraction(error)
        noise = min(abs(Fraction(true)) / 10**14, self.unit / 1000) if isinstance(true, float) else 0
        if self.is_exact:
            return RIGHT if gap <= slack + noise else WRONG
        slack += self.unit / 10**9 if isinstance(true, float) else 0
        cut_off = magnitude(true) > abs(self.value) and true * self.value >= 0 and gap < self.unit + slack
        # 0.9 is not cut off to 0.8, and a bare 0 has kept no digit of 0.9
        cut_off &= abs(gap - self.unit) > noise and bool(self.value or self.unit < 1)
        if gap <= self.unit / 2 + slack or cut_off:
            return RIGHT
        digits = str(abs(self.value)) if self.unit == 1 else ""
        zeros = len(digits) - len(digits.rstrip("0"))
        is_padded = len(digits) - zeros >= (3 if zeros >= 3 else 4)  # as 3994000 is for 3993638
        if zeros and is_padded and 2 * gap <= 10**zeros:
            return RIGHT
        return NEAR if gap < 10 * self.unit and gap < magnitude(true) / 50 else WRONG

    def is_in_doubt(self, true: Value, error: float) -> bool:
        """Of a number that is right: is the error too large to tell? The true value may be the next number up."""
        if true is None or not error:
            return False
        return error > self.unit or (
            2 * error < self.unit / 2 and abs(Fraction(true) - self.value) + Fraction(error) >= self.unit
        )

    def decimal(self) -> Node:
        """As a tree that keeps the digits."""
        places = len(str(self.unit.denominator)) - len(str(self.unit.numerator))
        digits = Decimal((0, tuple(map(int, str(abs(self.value) // self.unit))), -places))
        node = Node("decimal", (), str(digits).lower().replace("e+", "e"))
        return tree.negated(node) if self.value < 0 else node

    def like(self, true: Value) -> str:
        """The true value, to as many places."""
        if not true or true in (math.inf, -math.inf):
            return number_text(true)
        return number_text(true, min(max(len(str(abs(Fraction(true)) // self.unit)), 3), 20))


def unit_word(unit: str) -> str:
    """The h of "per h", "/h" and "h^-1", which may as well be a parameter."""
    return re.sub(r"^(?:per |/ ?)|\^.*", "", unit)


def with_point(text: str) -> str:
    """Within a number, a raised dot is its decimal point."""
    return re.sub(r"(?<=\d)(?:[·⋅∙⋄]|\{\\cdot\})(?=\d)(?!10[-^−⁻])", ".", text)


def read_printed(text: str, *, thousands: bool = False) -> Printed | None:
    """With `thousands`, a comma before three digits separates thousands; else it is a decimal comma."""
    bare = re.sub(r"\$|\\(?=%)|\\!", "", plain_characters(with_point(text)))
    bare = re.sub(r"\s*per ?cent$", "%", re.sub(r"\\[,; ]|~", " ", bare).replace("{,}", ",").strip())
    bare = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))|(?<=[.,]\d{3}) (?=\d)", "", bare)
    if re.search(r"\d\s+\d", bare):
        return None
    bare = re.sub(r"\s", "", bare)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3}){2,}", bare):
        bare = bare.replace(".", "")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3}){2,}|[-+]?[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?", bare):
        bare = bare.replace(",", "")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+" + (r"(\.\d*)?" if thousands else r"\.\d*"), bare):
        bare = bare.replace(",", "")
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3})+,\d+", bare):
        bare = bare.replace(".", "")
    match = _NUMBER.fullmatch(bare)
    if not match or not (match[2] or match[3]) or abs(int(match[4] or 0)) > limits.EXPONENT:
        return None
    sign, whole, decimals, exponent, percent = match.groups("")
    unit = Fraction(10) ** (int(exponent or 0) - len(decimals) - (2 if percent else 0))
    return Printed(int(sign + whole + decimals) * unit, unit, text.strip())


def require_one_reading(text: str) -> None:
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text := text.strip()):
        raise InvalidInput(
            f"{text} may be {text.replace(',', '')} or {text.replace(',', '.')}", "Write it without the comma."
        )


def printed_of(node: Node) -> Printed | None:
    """Of a side that is one number."""
    digits = node.args[0] if node.op == "neg" else node
    return read_printed(("-" if node.op == "neg" else "") + digits.leaf) if digits.op == "decimal" else None

"""Word's own equations (OMML), from the LaTeX that symrel itself wrote, by way of MathML."""

from __future__ import annotations

import re
from itertools import pairwise
from xml.etree.ElementTree import Element, fromstring
from xml.sax.saxutils import escape, quoteattr

from latex2mathml.converter import convert

from symrel.errors import Unsupported, shortened

_TOKENS = ("mi", "mn", "mo", "mtext")
#: MathML's element -> Word's, and the names of its parts
_SCRIPTS = {"msub": ("sSub", "sub"), "msup": ("sSup", "sup"), "msubsup": ("sSubSup", "sub", "sup")}
_PAIRS = {"(": ")", "[": "]", "{": "}"}
_LIMIT_PLACES = {"∫": "subSup", "∑": "undOvr", "∏": "undOvr"}
_ACCENTS = {"^": "\u0302", "~": "\u0303", "˙": "\u0307"}
_STYLES = {"normal": "p", "italic": "i", "bold": "b", "bold-italic": "bi"}
_BETWEEN_TERMS = frozenset("+−=≈<>≤≥≠,")
#: attributes that are used here, or that only set sizes and spaces, which Word chooses itself
_ATTRIBUTES = {"mathvariant", "width", "form", "columnalign", "accent", "stretchy", "fence", "minsize", "maxsize"}
_ATTRIBUTES |= {"display", "displaystyle", "scriptlevel", "lspace", "rspace", "largeop", "movablelimits", "symmetric"}


def as_word_equation(latex: str) -> str:
    """The formula as an m:oMath element. Whatever has no counterpart here is refused, and never left out."""
    # Upright words become text, which LibreOffice too keeps upright and in one piece.
    latex = re.sub(r"\\mathrm\{((?:\w|\\_)+)\}", lambda word: r"\text{" + word[1].replace("\\", "") + "}", latex)
    root = fromstring(convert(latex or "{}"))
    for each in root.iter():
        each.tag = each.tag.rpartition("}")[2]
        if unknown := each.attrib.keys() - _ATTRIBUTES:
            raise _refusal(f"{each.tag} with {min(unknown)}")
    return _tag("oMath", _row(list(root)))


def _refusal(what: str) -> Unsupported:
    return Unsupported(f"'{shortened(what)}' cannot be written in a Word equation", "Write .html or .tex instead.")


def _tag(name: str, *content: str, **properties: str) -> str:
    """An element of Word's. Word insists that properties and parts come in the order of its schema."""
    listed = "".join(f"<m:{key} m:val={quoteattr(value)}/>" for key, value in properties.items())
    return f"<m:{name}>{listed and _tag(name + 'Pr', listed)}{''.join(content)}</m:{name}>"


def _part(name: str, *items: Element) -> str:
    return _tag(name, _row(list(items)))


def _run(text: str, **properties: str) -> str:
    return _tag("r", f'<m:t xml:space="preserve">{escape(text)}</m:t>', **properties)


def _made(tag: str, *children: Element, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(children)
    return element


def _sign(item: Element) -> str:
    """The characters of a symbol, whether or not it has scripts. Empty for text and for anything larger."""
    base = item[0] if item.tag in _SCRIPTS else item
    return base.text or "" if base.tag in ("mi", "mo") else ""


def _row(items: list[Element]) -> str:
    items = _with_operands(_paired(items))
    for item in items[:1] + items[-1:]:
        # LibreOffice marks a sign that lacks an operand as an error, such as the star of g*(s)
        if item.text == "*" or (item is items[-1] and item.text in ("+", "−")):
            item.tag = "mtext"
    return "".join(map(_element, items))


def _paired(items: list[Element]) -> list[Element]:
    """The row with each pair of brackets as one item, or a power would belong to the closing bracket alone."""
    row: list[Element] = []
    opened: list[int] = []
    for item in items:
        if item.tag == "mo" and item.text in _PAIRS:
            opened.append(len(row))
        elif opened and _sign(item) == _PAIRS[_sign(row[opened[-1]])]:
            start = opened.pop()
            pair = _made("mfenced", *row[start + 1 :], open=_sign(row[start]), close=_sign(item))
            item = _made(item.tag, pair, *item[1:]) if item.tag in _SCRIPTS else pair
            del row[start:]
        row.append(item)
    if opened == [0] and row[0].get("form") == "prefix" and row[-1].tag == "mtable":  # the brace of cases
        return [_made("mfenced", *row[1:], open=_sign(row[0]), close="")]
    return row


def _with_operands(items: list[Element]) -> list[Element]:
    """The row with each integral or sum as one item, which holds the rest of its term, up to a differential."""
    for at in reversed(range(len(items))):
        if (sign := _sign(items[at])) in _LIMIT_PLACES:
            ends = [end for end in range(at + 2, len(items)) if _sign(items[end]) in _BETWEEN_TERMS]
            for place, (space, letter) in enumerate(pairwise(items[at:]), at):
                if sign == "∫" and space.tag == "mspace" and letter.text == "d":
                    ends.append(place + 3)
            end = min(ends, default=len(items))
            items[at:end] = [_made("nary", *items[at:end])]
    return items


def _element(item: Element) -> str:
    match item.tag, list(item):
        case tag, [] if tag in _TOKENS:
            return _token(item)
        case "mspace", [] if item.get("width", "").endswith("em"):
            ems = float(item.attrib["width"][:-2])
            return _run("\u2009") if ems < 0.5 else _run("\u00a0" * round(3 * ems), nor="on")
        case "mrow" | "mstyle", children:
            return _row(children)
        case "mfenced", children:
            return _tag("d", _part("e", *children), begChr=item.attrib["open"], endChr=item.attrib["close"])
        case "mfrac", [above, below]:
            return _tag("f", _part("num", above), _part("den", below))
        case "msqrt", children:
            return _tag("rad", _part("deg"), _part("e", *children), degHide="on")
        case "mroot", [base, degree]:
            return _tag("rad", _part("deg", degree), _part("e", base))
        case "mover", [base, mark] if mark.text in ("¯", "―"):
            return _tag("bar", _part("e", base), pos="top")
        case "mover", [base, mark] if mark.text in _ACCENTS:
            return _tag("acc", _part("e", base), chr=_ACCENTS[mark.text])
        case "msub", [base, below] if base.text == "lim":
            return _tag("limLow", _part("e", base), _part("lim", below))
        case tag, [base, *scripts] if tag in _SCRIPTS:
            name, *parts = _SCRIPTS[tag]
            return _tag(name, _part("e", base), *(_part(*each) for each in zip(parts, scripts, strict=True)))
        case "nary", [head, *operand]:
            return _large_operator(head, operand)
        case "mtable", rows:
            return _matrix(rows)
    raise _refusal(item.tag)


def _token(item: Element) -> str:
    text, variant = item.text or "", item.get("mathvariant")
    if "\\" in text or variant not in (None, *_STYLES):  # latex2mathml passes on a command that it does not know
        raise _refusal(f"{variant or ''} {text}".strip())
    # A lone bracket has its partner on another line. LibreOffice takes it, and an underscore, only as text.
    if item.tag == "mtext" or text in ("_", *_PAIRS, *_PAIRS.values()):
        return _run(text, nor="on")
    if variant is None and (item.tag == "mn" or (len(text) == 1 and text.isalpha() and not "Α" <= text <= "Ω")):
        return _run(text)
    return _run(text.replace("·", "⋅"), sty=_STYLES[variant or "normal"])


def _large_operator(head: Element, operand: list[Element]) -> str:
    limits = dict(zip(_SCRIPTS[head.tag][1:], head[1:])) if head.tag in _SCRIPTS else {}
    parts = (_part(name, limits[name]) if name in limits else _part(name) for name in ("sub", "sup"))
    hidden = {f"{name}Hide": "on" for name in ("sub", "sup") if name not in limits}
    return _tag("nary", *parts, _part("e", *operand), chr=_sign(head), limLoc=_LIMIT_PLACES[_sign(head)], **hidden)


def _matrix(rows: list[Element]) -> str:
    columns = (_tag("mc", count="1", mcJc=cell.get("columnalign", "center")) for cell in max(rows, key=len))
    properties = _tag("mPr", '<m:plcHide m:val="on"/>', _tag("mcs", *columns))
    return _tag("m", properties, *(_tag("mr", *(_part("e", *cell) for cell in row)) for row in rows))

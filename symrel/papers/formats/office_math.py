"""Word's native equations (Office Math Markup, ECMA-376 part 1, section 22.1) as LaTeX."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from symrel.papers.formats.paper_blocks import PICTURE

_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "~": "tilde", "˜": "tilde", "\u0307": "dot", "˙": "dot", "^": "hat"}
_ACCENTS |= dict.fromkeys("\u0304\u0305¯‾", "bar")
_BRACKETS = {"{": r"\{", "}": r"\}"}


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def child(element: Element | None, *names: str) -> Element | None:
    for name in names:
        element = next((each for each in element if tag(each) == name), None) if element is not None else None
    return element


def setting(element: Element | None, *names: str, key: str = "val") -> str | None:
    """An attribute of the element that the names lead to."""
    found = child(element, *names)
    return None if found is None else next((it for k, it in found.attrib.items() if k.endswith(f"}}{key}")), "")


def as_latex(equation: Element) -> str:
    """Only the author's own gaps remain, since two spaces part statements."""
    return re.sub(r"(?<=[^\W\d])\0+(?=[^\W\d])", " ", _latex(equation)).replace("\0", "").strip()


def _latex(element: Element | None) -> str:
    """A null character stands where letters must not run together."""
    if element is None or tag(element).endswith("Pr") or tag(element) in ("del", "moveFrom"):
        return ""

    def part(name: str) -> str:
        return _latex(child(element, name))

    def own(name: str, default: str) -> str:
        found = setting(element, f"{tag(element)}Pr", name)
        return default if found is None else found

    def scripts() -> str:
        return "".join(f"{sign}{{{it}}}" for sign, name in (("_", "sub"), ("^", "sup")) if (it := part(name)).strip())

    parts = [each for each in element if tag(each) in ("e", "mr")]
    match tag(element):
        case "t":
            text = re.sub("[\u200b\u2061-\u2063]", "", element.text or "").replace("$", "")
            return re.sub(r"[{}%]", r"\\\g<0>", text.replace("\\", r"\backslash "))
        case "r":
            text = "".join(map(_latex, element))
            return (
                f"\0{text}\0"
                if re.fullmatch("[A-Za-z]{2,}", text) and child(element, "rPr", "sty") is not None
                else text
            )
        case "f" if own("type", "bar") == "noBar":
            return rf"\binom{{{part('num')}}}{{{part('den')}}}"
        case "f":
            return rf"\frac{{{part('num')}}}{{{part('den')}}}"
        case "sSub" | "sSup" | "sSubSup":
            base = part("e").strip("\0 ")
            is_compound = re.search(r"[-+/]|\\frac", base) and not re.search(r"[)\]]$", base)
            return (f"({base})" if is_compound and tag(element) == "sSup" else f"\0{base}") + scripts()
        case "d":
            ends = [_BRACKETS.get(it, it) for it in (own("begChr", "("), own("endChr", ")"))]
            if len(parts) == 1 and not all(ends) and any(tag(each) in ("eqArr", "m") for each in parts[0]):
                return _latex(parts[0])  # a brace beside a system of equations
            return ends[0] + own("sepChr", "|").join(map(_latex, parts)) + ends[1]
        case "nary":
            return f"{own('chr', '∫')}{scripts()} {part('e')}"
        case "rad":
            return rf"\sqrt[{it}]{{{part('e')}}}" if (it := part("deg")).strip() else rf"\sqrt{{{part('e')}}}"
        case "acc":
            return rf"\{_ACCENTS.get(own('chr', '^'), 'vec')}{{{part('e')}}}"
        case "bar":
            return rf"\{'bar' if own('pos', 'bot') == 'top' else 'underline'}{{{part('e')}}}"
        case "limUpp" if (accent := _ACCENTS.get(part("lim").strip())) is not None:
            return rf"\{accent}{{{part('e')}}}"
        case "limLow" | "limUpp":
            return f"\0{part('e')}{'_' if tag(element) == 'limLow' else '^'}{{{part('lim')}}}"
        case "func":
            name, argument = part("fName").strip("\0 "), part("e").strip("\0 ")
            return f"\0{name}({argument})" if name.isalpha() and argument[:1] not in "([" else f"\0{name}\0{argument}"
        case "eqArr":
            return r" \\ ".join(map(_latex, parts))
        case "m":
            rows = r" \\ ".join(" & ".join(map(_latex, row)) for row in parts)
            return rows if "=" in rows or len(parts) == 1 else rf"\begin{{matrix}}{rows}\end{{matrix}}"
        case "phant" if own("show", "1") in ("0", "off", "false"):
            return ""
        case "sPre" | "drawing" | "object" | "pict" | "sym":
            return PICTURE
    return "".join(map(_latex, element))

"""Word's native equations (Office Math Markup, ECMA-376 part 1, section 22.1) as the LaTeX that prints the same."""

from __future__ import annotations

import itertools
import re
from xml.etree.ElementTree import Element

from symrel.checking.reading.unseen_braces import has_terms, without_unseen_braces
from symrel.papers.formats.paper_blocks import DOLLAR, PICTURE, UNKNOWN
from symrel.papers.formats.word_elements import child, contents, is_on, is_removed, setting, tag
from symrel.papers.formats.word_runs import FIGURE, RunReader, field_text

_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "~": "tilde", "˜": "tilde", "\u0307": "dot", "˙": "dot", "^": "hat"}
_ACCENTS |= dict.fromkeys("\u0304\u0305¯‾", "bar") | {"∼": "tilde", "ˆ": "hat"}
_ESCAPES = str.maketrans(
    {"{": r"\{", "}": r"\}", "%": r"\%", "\\": r"\backslash ", "~": "∼", "\n": " ", FIGURE: PICTURE}
    | dict.fromkeys(f"\u200b\u2061\u2062\u2063{DOLLAR}", "")
)
#: the arguments that each structure may have
_ARGUMENTS = {
    "f": "num den",
    "sSub": "e sub",
    "sSup": "e sup",
    "sSubSup": "e sub sup",
    "nary": "e sub sup",
    "rad": "e deg",
    "limLow": "e lim",
    "limUpp": "e lim",
    "func": "e fName",
    "m": "mr",
    **dict.fromkeys(("d", "acc", "bar", "box", "borderBox", "groupChr", "eqArr", "mr", "phant"), "e"),
}
_TAKES_LIMITS = re.compile(r"(?:[Ll]im|[Ll]t|max|min|[∑∏∫Σ])(?:[_^]\{.*\})?")


def as_latex(equation: Element, runs: RunReader) -> str:
    """Only the author's own gaps remain, since two spaces part statements."""
    text = re.sub(r"(?<=[^\W\d])\0++(?=[^\W\d])", " ", _row(equation, runs)).replace("\0", "")
    return without_unseen_braces(text).strip()


def _row(parent: Element, runs: RunReader) -> str:
    """A null character stands where letters must not run together."""
    return "".join(_run(it, runs) if tag(it) == "r" else _structure(it, runs) for it in contents(parent))


def _run(run: Element, runs: RunReader) -> str:
    look = runs.look(run)
    text = runs.text(run, look).translate(_ESCAPES)
    if look.script and text.strip():
        return f"{look.script}{{{text}}}"
    return f"\0{text}\0" if re.fullmatch("[A-Za-z]{2,}", text) and child(run, "rPr", "sty") is not None else text


def _structure(element: Element, runs: RunReader) -> str:
    name, arguments = tag(element), list(contents(element))
    if name == "oMath":
        return _row(element, runs)
    if name == "fldSimple":
        return _row(element, runs) + field_text(setting(element, key="instr") or "", has_result=bool(arguments))
    if name not in _ARGUMENTS or not set(map(tag, arguments)).issubset(_ARGUMENTS[name].split()):
        return UNKNOWN
    texts = [(it, _structure(it, runs) if tag(it) == "mr" else _row(it, runs)) for it in arguments]
    control = child(element, f"{name}Pr", "ctrlPr")
    if control is not None and (is_removed(control) or runs.look(control).is_unseen):
        return UNKNOWN if any(text.strip("\0 &") for _, text in texts) else ""
    items = [text for it, text in texts if text or not is_removed(it, "ctrlPr")]
    if name in ("d", "eqArr", "m", "mr"):
        return _list(element, items)
    parts = {tag(it): "" if is_on(element, f"{name}Pr", f"{tag(it)}Hide") else text for it, text in texts}
    return _formula(element, parts) if len(parts) == len(texts) else UNKNOWN


def _own(element: Element, name: str, default: str) -> str:
    found = setting(element, f"{tag(element)}Pr", name)
    return default if found is None else found


def _list(element: Element, items: list[str]) -> str:
    """Of a structure that has any number of arguments."""
    if tag(element) == "mr":
        return " & ".join(items)
    if tag(element) != "d":
        rows = r" \\ ".join(each for each in items if each.strip("\0 &"))
        is_matrix = tag(element) == "m" and "=" not in rows and len(items) > 1
        return rf"\begin{{matrix}}{rows}\end{{matrix}}" if is_matrix else rows
    start, end = (_own(element, *each).translate(_ESCAPES) for each in (("begChr", "("), ("endChr", ")")))
    inner = [it for each in contents(element) for it in contents(each)]
    if len(items) == 1 and any(tag(each) in ("eqArr", "m") for each in inner):
        if not (start and end):
            return items[0]  # a brace beside a system of equations
        pairs = itertools.pairwise(each.strip("\0 &") for each in items[0].split(r" \\ "))
        if "=" not in items[0] and not all(re.search("[-+−×·⋅=]", upper[-1:] + lower[:1]) for upper, lower in pairs):
            return UNKNOWN  # a column, and no sum that runs over several rows
    if (start, end) == ("(", ")") and len(inner) == 1 and _own(inner[0], "type", "") == "noBar":
        return items[0].removeprefix(UNKNOWN)
    return start + _own(element, "sepChr", "|").translate(_ESCAPES).join(items) + end


def _formula(element: Element, parts: dict[str, str]) -> str:
    """Of a structure whose arguments have names. Word draws no brackets round any of them."""
    name, bare = tag(element), {key: text.strip("\0 ") for key, text in parts.items()}
    base, limit = bare.get("e", ""), bare.get("lim", "")
    scripts = "".join(f"{sign}{{{parts[it]}}}" for sign, it in (("_", "sub"), ("^", "sup")) if bare.get(it))
    match name:
        case "f" if bare.get("num") and bare.get("den"):
            kind, above, below = _own(element, "type", "bar"), parts["num"], parts["den"]
            if kind == "lin" and (has_terms(above) or has_terms(below)):
                return f"{above}/{below}"
            # a stack is understood only between round brackets, which take the mark away
            return rf"{UNKNOWN}\binom{{{above}}}{{{below}}}" if kind == "noBar" else rf"\frac{{{above}}}{{{below}}}"
        case "sSub" | "sSup" | "sSubSup" if not _ends_in_fraction(child(element, "e")):
            is_tower = bare.get("sup") and re.search(r"\^\{", base) and base.endswith("}")
            return f"\0{{{base}}}{scripts}" if is_tower else f"\0{base}{scripts}"
        case "nary":
            return f"{_own(element, 'chr', '∫') or UNKNOWN}{scripts} {parts.get('e', '')}"
        case "rad":
            return rf"\sqrt[{bare['deg']}]{{{base}}}" if bare.get("deg") else rf"\sqrt{{{base}}}"
        case "acc" if accent := _ACCENTS.get(_own(element, "chr", "^")):
            return rf"\{accent}{{{base}}}"
        case "bar" if _own(element, "pos", "bot") == "top":
            return rf"\bar{{{base}}}"
        case "limUpp" if limit in _ACCENTS:
            return rf"\{_ACCENTS[limit]}{{{base}}}"
        case "limLow" | "limUpp" if _TAKES_LIMITS.fullmatch(base) or limit in ("", "*", "∗"):
            return f"\0{base}{'_' if name == 'limLow' else '^'}{{{limit}}}"
        case "func":
            function = bare.get("fName", "")
            is_bare = function.isalpha() and base[:1] not in "([" and not has_terms(base)
            return f"\0{function}({base})" if is_bare else f"\0{function}\0{base}"
        case "phant":
            return parts.get("e", "") if _own(element, "show", "1") not in ("0", "off", "false") else ""
        case "box" | "borderBox" if not any(
            tag(it).startswith("strike") and is_on(it) for it in element.iterfind("*/*")
        ):
            return parts.get("e", "")
        case "groupChr" if _own(element, "chr", "⏟") in ("⏟", "⏞", "︸", "︷"):
            return parts.get("e", "")
    return UNKNOWN


def _ends_in_fraction(base: Element | None) -> bool:
    """Then a script may be seen as that of the whole fraction, or of one part."""
    return base is not None and list(map(tag, contents(base)))[-1:] == ["f"]

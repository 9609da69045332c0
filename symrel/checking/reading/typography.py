"""One spelling for what LaTeX, MathType, Word and a PDF write in many ways."""

from __future__ import annotations

import re

from symrel import limits
from symrel.checking.reading import brackets
from symrel.errors import TooLarge
from symrel.notation import scanner
from symrel.notation.letters import LETTER, plain_characters, standard_letters

ROW = "¶"  # the end of a row of equations
BAR, TILDE, HAT, DOT = "\u0304", "\u0303", "\u0302", "\u0307"
_ACCENTS = {"bar": BAR, "overline": BAR, "tilde": TILDE, "widetilde": TILDE, "hat": HAT, "widehat": HAT, "dot": DOT}
_ROWS = "equation|align|aligned|alignat|alignedat|flalign|split|gather|gathered|multline|multlined|eqnarray"
_ROWS += "|IEEEeqnarray|array|subequations|displaymath|math|dmath"
_BRACED = r"\{(?:[^{}]|\{[^{}]*+\})*+\}"
_COMMANDS = {
    "<=": "le leq leqslant",
    ">=": "ge geq geqslant",
    "!=": "ne neq",
    "<": "lt",
    ">": "gt",
    "≈": "approx simeq cong approxeq doteq",
    "=": "equiv coloneqq triangleq",
    "∈": "in",
    "∀": "forall",
    "⇒": "Rightarrow implies Longrightarrow therefore",
    "→": "to rightarrow longrightarrow",
    "∂": "partial",
    "∞": "infty",
    "∫": "int intop",
    "∑": "sum",
    "∏": "prod",
    " lim": "lim",
    "...": "ldots dots cdots dotsc",
    "⊛": "circledast copyright textcopyright circledS circledR otimes odot textregistered",
    "×": "times cdot centerdot bullet",
    "*": "ast star",
    "[": "lbrack",
    "]": "rbrack",
    "(": "lparen",
    ")": "rparen",
    "\\{": "lbrace",
    "\\}": "rbrace",
    "|": "vert rvert",
    "\\frac": "cfrac dfrac tfrac",
    "\\quad ": "hfill eqno dotfill",
    ROW: "newline cr",
    "": "notag nonumber limits nolimits displaystyle textstyle scriptstyle allowbreak mathstrut strut mathop "
    "mathbin mathrel ensuremath IEEEnonumber middle nobreak",
}
_MEANINGS = {word: sign for sign, words in _COMMANDS.items() for word in words.split()}
_BEFORE_LETTERS = (
    (r"\r\n?", "\n"),
    (r"(?s)^([\s$]*)\\begin\{matrix\}([^=]*=.*)\\end\{matrix\}", r"\1\2"),  # Word's rows of one equation
    (r"[ \u00a0]{2,}|[\u2001-\u2003]", "\t"),
    (r"\\\\\*?(?:\[[-\d.]+ ?(?:pt|mm|cm|em|ex)\])?", ROW),
    (r"\\left\s*(?:\\\{|\\lbrace|\.)\s*(?=\\begin)|^\s*\\begin\{cases\}(?=(?s:.*)\\end\{cases\})", ""),
    (r"(\\end\{\w+\*?\})\s*\\right\s*(?:\\\}|\\rbrace|\.)", r"\1"),
    (r"\\begin\{(?:array|alignat|alignedat|IEEEeqnarray)\*?\}(?:\[\w\])?\{[^{}]*\}", ROW),
    (rf"\\(?:begin|end)\{{(?:{_ROWS})\*?\}}|\\end\{{cases\}}(?=[\s$]*$)|\\[\[\]]|\$\$", ROW),
    (r"\$\s+\$|\\\)\s+\\\(", "\t"),
    (r"\$|\\[()]", " "),
    (rf"\\tag\*?\s*{_BRACED}", "\t"),
    (rf"\\(?:label|[hv]?phantom|vspace\*?)\s*{_BRACED}", ""),
    (rf"\\hspace\*?{_BRACED}", r"\\quad "),
    (r"\\(?:mbox|hbox|textnormal|textup|mathsf|mathnormal|mathcal)(?![A-Za-z])", r"\\text"),
    (r"\\(?:mathrm|rm) ([de])(?![A-Za-z])", r" \1"),
    (r"\\textcircled\s*\{\s*(?:\\\w+\s*)?\{?[cCsS]\}?\s*\}|[©Ⓢⓢⓒ®⊗⊙Ⓒ]|(?<=\)) ?\[[cs]\]", "⊛"),
    (r"\\up(?=alpha|beta|gamma|delta|lambda|mu|theta|phi|pi)", r"\\"),
    (r"\\underset\s*(" + _BRACED + r")\s*\{(?:\s|\{|\\mathop|\\text|\\mathrm|\\)*lim(?:\s*\})+", r" lim_\1"),
    (r"(?<![\w.^])0 ?(?:\{\\cdot\}|\\cdot) ?(?=\d)", "0."),
    (r"(?<=\d)\{([.,])\}(?=\d)", r"\1"),
    (r"(?<=\d)\\[, ](?=\d{3}(?!\d))", " "),
    (r"\\%", "%"),
    (r"(?:\\[,;: ]|~){3,}", "\t"),
    (r" ?(?:\\[,;:> ]|~) ?", " "),
    (r"\\!", ""),
    # Word's linear format
    (r"[〖]", "{"),
    (r"[〗]", "}"),
    (r"[▒]", " "),
    (r"┬", "_"),
    (r"#(?=\()", "\t"),
    (r" ?[\u0305\u0304¯]", BAR),
    (r" ([\u0302\u0303\u0307])", r"\1"),
    (r"[≃≅]", "≈"),
    (r"≡|:=|≔", "="),
    (r"[⟹∴]|=>", "⇒"),
    (r"⟶|->", "→"),
    (r"⋯", "..."),
    (r"ⅆ", "d"),
)
_SYMBOL = rf"(?:{LETTER}++[{HAT}-{DOT}]?(?:_\{{[^{{}}]*\}}|_?[^\W_]|\^\{{[*' ]*\}}|\^?\*|\^?'|(?<=\d)[.,](?=\d))*+)"
_LONE = re.compile(rf"\s*({_SYMBOL}(?:\^\{{\([\w, ]+\)[*']*\}})?(?:\([\w, ]+\))?|\d+(?:\.\d+)?)\s*")
_ACCENTED = re.compile(rf"\\({'|'.join(_ACCENTS)})(?![A-Za-z])\s*(?:\{{\s*({_SYMBOL}(?:\(\w\))?)\s*\}}|({LETTER}))")
_TAKES_ARGUMENT = re.compile(r"(?:[_^]|\\[A-Za-z]+|sqrt|exp|log|ln|\])\s*$")


def legible(paste: str) -> str:
    """With each sign as one character. Gaps, as tabs, and the ends of rows remain, as they part statements."""
    text = paste.strip()
    if text.startswith("█("):
        text = brackets.group(text, 1)[0].replace("@", ROW)
    if (start := text.find("\\boxed{")) >= 0:
        inner, end = brackets.group(text, start + len("\\boxed"))
        text = text[:start] + (inner if brackets.has_relation(inner) else f"({inner})") + text[end:]
    for pattern, replacement in _BEFORE_LETTERS:
        text = re.sub(pattern, replacement, text)
    # × and · are always products, while a star may be a convolution
    text = re.sub(r"(?<=\d)[·⋅∙](?=\d)(?!10[-^−⁻])", "⋄", re.sub(r"(?<![\w.^])0[·⋅∙](?=\d)", "0.", text))
    text = re.sub(r"(?<=\d)\s?(?:[×·⋅xX]|\\times|\\cdot)\s?10[-−–](\d{1,3})(?![\w.])", r"×10^{-\1}", text)
    text = standard_letters(re.sub("[×·⋅∙•]", r"\\times ", text).replace("@", "⊛"))
    text = re.sub(r"\\([A-Za-z]+)( ?)", _command, text)
    text = re.sub(r"\\(?:left|right)\.|\\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z]) ?", "", text)
    return re.sub(r"(?<![\w)\]}])\(([a-z]\s*[=∈][^()]*)\)", r", \1", text)


def _command(match: re.Match[str]) -> str:
    return _MEANINGS[match[1]] + match[2] * (match[1] == "lim") if match[1] in _MEANINGS else match[0]


def tidied(statement: str) -> str:
    """Of one legible statement: without braces that only group a symbol, and with accents on their letters."""
    text = re.sub(r"[_^]\{\s*\}|\{\s*\}", "", " ".join(statement.replace(ROW, " ").split()))
    text = text.replace("_∞", "_{∞}")
    text = re.sub(r"_\(((?:[^()]|\([^()]*\))*+)\)", r"_{\1}", text)
    for _ in range(3):  # braces within an accent within braces
        text = _ACCENTED.sub(_accented, _unbraced(text))
    text = re.sub(
        r"(_\{[^{}]{0,30}\}|_\w{1,30})\^\{\s*(\([ts]\))\s*\}", r"\1\2", text
    )  # an argument that Word has raised
    text = re.sub(r"([_^]\{)([^{}]*)\}", lambda it: f"{it[1]}{it[2].strip()}}}", text)
    scanner.require_no_lost_power(text)
    return scanner.without_layout(plain_characters(text.replace("×", "\0"))).replace("\0", "×")


def _accented(match: re.Match[str]) -> str:
    symbol = match[2] or match[3]
    return f" {symbol[0]}{_ACCENTS[match[1]]}{symbol[1:]}"


def _unbraced(text: str) -> str:
    """MathType's {{μ}_{1}} is μ_{1}. Braces stay around an argument, and around more than one symbol."""
    levels, owed = [""], [0]
    pieces = re.split(r"(?<!\\)([{}])", text)
    for at, piece in enumerate(pieces):
        if piece == "{":
            if len(levels) > limits.NESTING:
                raise TooLarge(f"brackets are nested more than {limits.NESTING} deep", "Name the inner parts in let.")
            levels.append("")
            owed.append(0)
        elif piece == "}" and len(levels) > 1:
            inner, _ = levels.pop(), owed.pop()
            before, after = levels[-1][-12:], "".join(pieces[at + 1 : at + 3])[:2]
            is_argument = owed[-1] > 0 or bool(_TAKES_ARGUMENT.search(before))
            owed[-1] = 1 if re.search(r"\\(?:frac|binom)\s*$", before) else 0
            lone = None if is_argument or len(inner) > 80 else _LONE.fullmatch(inner)
            if lone and (not inner.strip()[0].isdigit() or after.startswith("^")):
                levels[-1] += f" {lone[1]}" + ("" if re.match(r"\s*[_^'(]", after) else " ")
            else:
                levels[-1] += f"{{{inner}}}"
        elif piece.strip():
            levels[-1] += piece
            owed[-1] = 0
        else:
            levels[-1] += piece
    return "{".join(levels)

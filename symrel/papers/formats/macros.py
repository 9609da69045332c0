r"""A LaTeX source without its comments, with its macros expanded and its \input files put in. TeX is never run."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from symrel import limits
from symrel.decoding import declared_encoding
from symrel.errors import InvalidInput, TooLarge
from symrel.files import read_bytes, read_text
from symrel.notation.letters import standard_letters
from symrel.papers.formats.paper_blocks import MOST_LINES, UNKNOWN, Place, Unread

#: Each line begins with one private character, which is white space that knows its place.
FIRST_MARK, MARKS = 0x100000, "\U00100000-\U0010fffd"
_TOKEN = re.compile(rf"\\[A-Za-z@]+|\\.|##|#\d|[{{}}\[\]*=]|[\s{MARKS}]+|[^\\#{{}}\[\]*=\s{MARKS}]+|.", re.DOTALL)
_SPACE = re.compile(rf"[\s{MARKS}]+")
_COMMENT = re.compile(r"\\verb\*?([^\w\s]).{0,200}?\1|\\url\{[^{}]{0,500}\}|(\\.)|%.*")
_VERBATIM = re.compile(r"\\(begin|end)\s*\{(?:comment|[vV]erbatim\*?|lstlisting|minted|filecontents\*?)\}")
#: what the reader knows better than any definition of it
_FIXED = re.compile(
    r"\\(?:(?:sub)*section|paragraph|chapter|caption|begin|end|item|label|ref|eqref|tag|title|par|frac|appendix|.*@.*)"
)
_CONDITIONALS = {rf"\if{each}" for each in ("", *"x num dim odd case cat defined mmode csname".split())}
#: of these, only TeX can tell whether they hold
_UNDECIDED = {*_CONDITIONALS, r"\ifthenelse"} - {r"\ifmmode", r"\ifdim"}
_DEFINITION = re.compile(r"\\(?:(?:re)?newcommand|[gex]?def|let)\W*?(\\[A-Za-z]+)")
_Tokens = list[tuple[str, int]]  # each with the depth of the macros that it came from


class _Macro(NamedTuple):
    body: list[str]
    arguments: int = 0
    default: list[str] | None = None


class LatexSource:
    """`text` is the expanded source, and `places` has the place of each line's mark."""

    def __init__(self, path: Path) -> None:
        self.folder, self.places, self.unread = path.resolve().parent, list[Place](), list[Unread]()
        self.files, self._shown_folder = [str(path)], path.parent
        self._macros: dict[str, _Macro] = {}
        self._switches = {r"\iftrue": True, r"\iffalse": False}
        self._pending: _Tokens = []
        #: for the document and each group that is open in it, what its definitions have replaced
        self._replaced: list[dict[str, _Macro | None]] = []
        #: the environments that print nothing
        self._excluded: set[str] = set()
        #: has a conditional begun whose branch was only guessed?
        self._is_guessing = False
        #: of the main file, which holds for its input files too
        self._encoding = declared_encoding(read_bytes(path), path)
        self._place, self._room = Place(str(path), 1), limits.PAPER_CHARACTERS
        self._push(self._tokens(path), 0)
        self.text = self._expanded()

    def _tokens(self, path: Path) -> list[str]:
        lines, is_verbatim = [], False
        text = re.sub(f"[{MARKS}]", " ", read_text(path, self._encoding))
        if len(text) > self._room or len(self.places) + text.count("\n") > MOST_LINES:
            raise self._too_long()
        for number, line in enumerate(text.split("\n"), 1):
            kept = _COMMENT.sub(lambda it: it[2] or "", line) if line.strip() else r"\par "
            edges = list(_VERBATIM.finditer(kept))
            kept = "" if is_verbatim else kept[: edges[0].start()] if edges else kept
            is_verbatim = edges[-1][1] == "begin" if edges else is_verbatim
            lines.append(f" {chr(FIRST_MARK + len(self.places))}{kept}")
            self.places.append(Place(str(path), number))
            if r"\endinput" in kept:
                break
        return _TOKEN.findall("".join(lines))

    def _too_long(self) -> TooLarge:
        cause = f"with its macros and input files, the paper has over {limits.PAPER_CHARACTERS:,} characters"
        return TooLarge(f"{cause} or {MOST_LINES:,} lines", "Check it in parts.", *self._place[:2])

    def _push(self, tokens: list[str], depth: int) -> None:
        if depth > limits.MACRO_DEPTH:
            cause = f"macros or input files are nested more than {limits.MACRO_DEPTH} deep"
            raise TooLarge(cause, "Look for one that uses itself.", *self._place[:2])
        self._room -= sum(map(len, tokens)) + 5
        if self._room < 0:
            raise self._too_long()
        self._pending += [(each, depth) for each in reversed(tokens)]

    def _expanded(self) -> str:
        out: list[str] = []
        while self._pending:
            token, depth = self._pending.pop()
            if token in ("{", "}", r"\begingroup", r"\endgroup") and self._replaced:
                self._group(opens=token in ("{", r"\begingroup"))
            if token[0] != "\\":
                if ord(last := token.rstrip()[-1:] or " ") >= FIRST_MARK:
                    self._place = self.places[ord(last) - FIRST_MARK]
                out.append(" " + token if out and out[-1][0] == "\\" and token[0].isalpha() else token)
            elif token in self._macros:
                self._call(self._macros[token], depth)
            elif token in (r"\begin", r"\end"):
                name = "".join(self._argument())
                if name in self._excluded:
                    self._skip_environment(name)
                    continue
                if self._replaced or name == "document":
                    self._group(opens=token == r"\begin")
                if macro := self._macros.get(f"{token} {name}"):
                    self._call(macro, depth)
                else:
                    out += [token, f"{{{name}}}"]
                if (token, name) == (r"\end", "document"):
                    break
            elif token in _UNDECIDED and self._replaced:
                out.append(self._undecided(token))
            elif not self._obeyed(token, depth):
                out.append(token)
        return "".join(out)

    def _group(self, *, opens: bool) -> None:
        """A definition ends with its group. Braces in the preamble are arguments, such as that of \\AtBeginDocument."""
        if opens:
            self._replaced.append({})
        for name, macro in self._replaced.pop().items() if not opens and len(self._replaced) > 1 else ():
            self._macros.pop(name, None)
            self._macros |= {name: macro} if macro else {}

    def _undecided(self, command: str) -> str:
        """Passes over all branches of a conditional in the document, and returns the mark that stands for them."""
        if command == r"\ifthenelse":
            tokens = [it for _ in range(3) for it in ("{", *self._argument(), "}")]
        else:
            tokens = self._skip_branch(ends=(r"\fi",))
        self._doubt_definitions(tokens)
        text = " ".join(_SPACE.sub(" ", command + "".join(tokens)).split())[:200]
        self.unread.append(Unread(text, "only TeX can tell which branch of this condition is printed", self._place))
        return UNKNOWN

    def _doubt_definitions(self, tokens: list[str]) -> None:
        for name in _DEFINITION.findall("".join(tokens)):
            self._define(name, _Macro([UNKNOWN]))

    def _skip_environment(self, name: str) -> None:
        while self._pending and not (self._pending.pop()[0] == r"\end" and "".join(self._argument()) == name):
            pass

    def _call(self, macro: _Macro, depth: int) -> None:
        values = [] if macro.default is None else [own if (own := self._optional()) is not None else macro.default]
        values += [self._argument() for _ in range(macro.arguments - len(values))]
        named = {f"#{at}": each for at, each in enumerate(values, 1)} | {"##": ["#"]}
        if sum(len(named.get(each, " ")) for each in macro.body) > self._room:
            raise self._too_long()
        self._push([it for each in macro.body for it in named.get(each, [each])], depth + 1)

    def _obeyed(self, command: str, depth: int) -> bool:
        name = command[1:]
        if name in ("newcommand", "renewcommand", "providecommand", "DeclareRobustCommand"):
            self._takes("*")
            own, macro = "".join(self._argument()).strip(), self._definition()
            if name != "providecommand" or (own not in self._macros and "\\" in standard_letters(own)):
                self._define(own, macro)
        elif name in ("newenvironment", "renewenvironment"):
            own, opening, closing = "".join(self._argument()), self._definition(), _Macro(self._argument())
            if not re.match("table|tabular|equation|align|figure|abstract|thebibliography", own):
                self._macros |= {rf"\begin {own}": opening, rf"\end {own}": closing}
        elif name == "global" and self._takes(r"\def"):
            self._push([r"\gdef"], depth)
        elif name in ("def", "gdef", "edef", "xdef"):
            own, pattern = "".join(self._argument()), ""
            while self._pending and self._pending[-1][0] != "{":
                pattern += self._pending.pop()[0]
            body = self._argument()
            if re.fullmatch(r"(#\d)*", _SPACE.sub("", pattern)):
                body = self._as_now(body, depth) if name in ("edef", "xdef") else body
                self._define(own, _Macro(body, pattern.count("#")), is_global=name in ("gdef", "xdef"))
        elif name == "replaced":
            self._optional()
            new, _ = self._argument(), self._argument()
            self._push(new, depth + 1)
        elif name == "excludecomment":
            self._excluded.add("".join(self._argument()))
        elif name == "let":
            own, _, other = "".join(self._argument()), self._takes("="), self._argument()
            # after a space, one of LaTeX's own commands keeps its meaning if it is defined anew
            self._define(own, self._macros.get("".join(other), _Macro([f" {''.join(other)} "])))
        elif name == "DeclareMathOperator":
            self._takes("*")
            self._define("".join(self._argument()), _Macro([" ", *self._argument(), " "]))
        elif name in ("input", "include", "subfile"):
            self._input("".join(self._argument(whole=True)).strip(' "'), depth)
        elif name in ("usepackage", "RequirePackage"):
            self._optional()
            for each in _SPACE.sub("", "".join(self._argument())).split(","):
                if (path := self._within(f"{each}.sty")) and path.is_file() and str(path) not in self.files:
                    self._package(path, depth)
        elif name == "newif":
            self._switches["".join(self._argument())] = False
        elif (switch := re.fullmatch("(.+)(true|false)", name)) and rf"\if{switch[1]}" in self._switches:
            self._switches[rf"\if{switch[1]}"] = switch[2] == "true"
        elif command in self._switches or name in ("else", "ifdim"):
            if not self._switches.get(command):
                skipped = self._skip_branch()
                self._doubt_definitions(skipped if name == "else" and self._is_guessing else [])
                self._is_guessing = False
        else:
            self._is_guessing = command in _UNDECIDED or (self._is_guessing and name != "fi")
            return name in ("fi", "xspace", "protect", "relax")
        return True

    def _definition(self) -> _Macro:
        count, default = "".join(self._optional() or "0").strip(), self._optional()
        return _Macro(self._argument(), int(count) if re.fullmatch("[0-9]", count) else 0, default)

    def _as_now(self, tokens: list[str], depth: int) -> list[str]:
        """The tokens with what their macros mean now. One that takes arguments is not followed."""
        found: list[str] = []
        for token in tokens:
            if (macro := self._macros.get(token)) is None:
                found.append(token)
            elif macro.arguments or depth > limits.MACRO_DEPTH:
                found.append(UNKNOWN)
            else:
                self._push([], depth)  # which counts towards the limits
                found += self._as_now(macro.body, depth + 1)
        self._room -= len(found)
        return found

    def _define(self, name: str, macro: _Macro, *, is_global: bool = False) -> None:
        if not _FIXED.fullmatch(name):
            for replaced in self._replaced if is_global else ():
                replaced.pop(name, None)
            if self._replaced and not is_global:
                self._replaced[-1].setdefault(name, self._macros.get(name))
            self._macros[name] = macro._replace(body=[" " if _SPACE.fullmatch(it) else it for it in macro.body])

    def _skip_branch(self, ends: tuple[str, ...] = (r"\else", r"\fi")) -> list[str]:
        depth, skipped = 0, list[str]()
        while self._pending:
            token = self._pending.pop()[0]
            if depth == 0 and token in ends:
                break
            skipped.append(token)
            depth += 1 if token in self._switches or token in _CONDITIONALS else -1 if token == r"\fi" else 0
        return skipped

    def _within(self, name: str) -> Path | None:
        """The file of this name, unless it or a link to it leads out of the paper's folder."""
        try:
            is_within = not re.match(r"[/\\|~]|\w:", name) and (self.folder / name).resolve().is_relative_to(
                self.folder
            )
            return self._shown_folder / name if is_within and len(name) < 200 else None
        except (OSError, ValueError, RuntimeError):
            return None

    def _input(self, name: str, depth: int) -> None:
        paths = [it for each in (f"{name}.tex", name) if (it := self._within(each))]
        if path := next((each for each in paths if each.is_file()), None):
            self.files.append(str(path))
            self._push(self._tokens(path), depth + 5)
        else:
            reason = "there is no such file" if paths else "files outside the paper's folder are not read"
            self.unread.append(Unread(rf"\input{{{name}}}", reason, self._place))

    def _package(self, path: Path, depth: int) -> None:
        """An author's own package holds macros. A publisher's, which needs TeX itself, is passed over."""
        self.files.append(str(path))
        if "@" not in "".join(tokens := self._tokens(path)):
            self._push(tokens, depth + 5)

    def _takes(self, sign: str) -> bool:
        at = len(self._pending) - 1
        while at >= 0 and _SPACE.fullmatch(self._pending[at][0]):
            at -= 1
        if at < 0 or self._pending[at][0] != sign:
            return False
        del self._pending[at:]
        return True

    def _optional(self) -> list[str] | None:
        return self._up_to("]") if self._takes("[") else None

    def _argument(self, *, whole: bool = False) -> list[str]:
        """A group, or one command or character; with `whole`, one word."""
        if self._takes("{"):
            return self._up_to("}")
        while self._pending:
            token, depth = self._pending.pop()
            if token[0] in "\\#" or (whole and not _SPACE.fullmatch(token)):
                return [token]
            if not _SPACE.fullmatch(token):
                self._pending += [(token[1:], depth)] if token[1:] else []
                return [token[0]]
        return []

    def _up_to(self, end: str) -> list[str]:
        found, depth = list[str](), 0
        while self._pending:
            token = self._pending.pop()[0]
            if token == end and depth == 0:
                return found
            depth += {"{": 1, "}": -1}.get(token, 0)
            found.append(token)
        raise InvalidInput("a bracket that opens here is never closed", f"Add the missing {end}.", *self._place[:2])

"""The blocks of a LaTeX paper, with the numbers that TeX would give them."""

from __future__ import annotations

import bisect
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from symrel.errors import InvalidInput
from symrel.papers.formats.macros import FIRST_MARK, MARKS, LatexSource
from symrel.papers.formats.paper_blocks import (
    DOLLAR,
    PICTURE,
    UNKNOWN,
    Block,
    Display,
    PaperHeading,
    PaperTable,
    Place,
    Prose,
    as_printed,
    with_captions,
)

_MARK = re.compile(f"[{MARKS}]")
_GAP = rf"[\s{MARKS}]*+"
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_OPTION = r"(?:\[[^\]]{0,300}+\])?"
_LEVELS = {"title": 0, "chapter": 1, "section": 1, "subsection": 2, "subsubsection": 3, "paragraph": 4}
_ONE_ROW = ("equation", "displaymath", "multline", "dmath")
_MANY_ROWS = ("align", "alignat", "flalign", "gather", "eqnarray", "IEEEeqnarray")
_TABULARS = ("tabular", "tabularx", "tabulary", "longtable", "tabu", "tblr", "supertabular", "xltabular")
_PASSED_OVER = ("thebibliography", "tikzpicture", "figure", "picture", "wrapfigure", "algorithm", "algorithmic")
_EVENT = re.compile(
    rf"\\(?P<edge>begin|end)\{{(?P<name>\w+)(?P<star>\*?)\}}|(?P<display>\$\$|\\\[)|(?P<inline>\$|\\\()"
    rf"|\\(?P<command>{'|'.join(_LEVELS)}|par|item|appendix|setcounter|caption(?:of)?|tbl)(?![A-Za-z])|\\."
)
_STRUCTURE = re.compile(r"\\\\\*?(?:\[[-\d. ]+[a-z]{2}\])?|\\tabularnewline|\\begin\b|\\end\b|\\.|[{}&]")
_SILENT = re.compile(
    r"\\(?:cite\w*|label|[vh]space|bibliography\w*|setlength|addtolength|(?:text|row|cell)?color|thanks|pagestyle"
    r"|email|address|author|date|cline|cmidrule|noalign|rule|fontsize|documentclass|multirow|resizebox|scalebox)"
    rf"(?![A-Za-z])\*?(?:\[[^\]]{{0,80}}\]|\(\w*\))*(?:{_BRACED})?(?:\{{(?:[*!=]|[\d.]*(?:pt|[cm]m|e[mx]|\\\w+))\}})?"
)
#: text that is struck through, or marked as deleted
_STRUCK = re.compile(rf"\\(?:sout|xout|st|DIFdel(?:FL)?|deleted(?:\[[^\]]{{0,80}}\])?)\s*+{_BRACED}")
#: in text, what only takes up room, and the marks of notes
_UNSEEN = re.compile(rf"\\(?:[hv]?phantom|tnote|index)\s*+{_BRACED}|\\footnotemark(?:\[\d+\])?")
#: a sign, a decimal point or a factor that a tabular's columns put beside each cell
_ADDED_TO_CELLS = re.compile(r"[<>@!]\s*\{(?:[$ ]|\\,)*+(?:[-+−.\d]|\\times|\\%)")
_ROMAN = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI XVII XVIII XIX XX".split()


def read_latex(path: Path) -> tuple[list[Block], list[str]]:
    """The blocks, and the files that were read."""
    source = LatexSource(path)
    return [*_Reader(source).blocks(), *source.unread], source.files


class _Reader:
    def __init__(self, source: LatexSource) -> None:
        self.text, self.places = source.text, source.places
        self.marks = [each.start() for each in _MARK.finditer(self.text)]
        self.found: list[Block] = []
        self.counts, self.labels = Counter[str](), dict[str, str]()
        self.by_section = set(re.findall(r"\\(?:number|counter)within\*?\{(\w+)\}\{section\}", self.text))
        self.is_roman = bool(re.search(r"\\documentclass[^{]{0,200}\{(?:IEEEtran|revtex)", self.text))
        self.is_appendix, self.letter = False, -1  # the letter counts within subequations

    def blocks(self) -> list[Block]:
        start = self.text.find(r"\begin{document}")
        if title := re.search(rf"\\title{_OPTION}({_BRACED})", self.text[: max(start, 0)]):
            self.found.append(PaperHeading(words(title[1]), 0, self.places[0]))
        self._read(max(start, 0), len(self.text))
        return with_captions([self._with_references(each) for each in self.found])

    def _with_references(self, block: Block) -> Block:
        def filled(text: str) -> str:
            return re.sub("\0(.*?)\0", lambda it: self.labels.get(it[1], "?"), text)

        if isinstance(block, PaperTable):
            return block._replace(caption=filled(block.caption), rows=[list(map(filled, it)) for it in block.rows])
        return block._replace(text=filled(block.text))

    def _place(self, at: int) -> Place:
        """Of the first character from here on that is not white space."""
        at = re.compile(_GAP).match(self.text, at).end()  # type: ignore[union-attr]
        before = bisect.bisect_left(self.marks, at)
        return self.places[ord(self.text[self.marks[before - 1]]) - FIRST_MARK if before else 0]

    def _read(self, at: int, stop: int) -> None:
        start = at
        while event := _EVENT.search(self.text, at, stop):
            at = event.end()
            if event["inline"]:
                close = re.compile(r"(?<!\\)\$|\\\)|(?=\\par\b)").search(self.text, at, stop)
                at = close.end() if close else stop
            elif event.lastgroup and event["name"] != "math":
                self._prose(start, event.start())
                start = at = self._event(event, stop)
        self._prose(start, stop)

    def _prose(self, start: int, end: int) -> None:
        if text := words(self.text[start:end], "\n"):
            self.found.append(Prose(text, self._place(start)))

    def _event(self, event: re.Match[str], stop: int) -> int:
        """Returns where the reading goes on."""
        at, name, command = event.end(), event["name"], event["command"]
        if event["display"]:
            end = self.text.find("$$" if event["display"] == "$$" else r"\]", at, stop)
            if end < 0:
                raise self._unclosed(event)
            self._display(at, end, is_numbered=False, has_rows=False)
            return end + 2
        if command:
            return self._command(command, at)
        if name == "subequations":
            self.counts["equation"] += 1 if event["edge"] == "begin" else 0
            self.letter = 0 if event["edge"] == "begin" else -1
        is_table = name in ("table", "sidewaystable", "wraptable", *_TABULARS)
        if event["edge"] == "end" or not (is_table or name in (*_ONE_ROW, *_MANY_ROWS, *_PASSED_OVER)):
            return re.compile(r"(?:\[[^\]$]{0,80}\])?").match(self.text, at).end()  # type: ignore[union-attr]
        end, after = self._end_of(event, stop)
        if is_table:
            self._tables(event.start(), after)
        elif name not in _PASSED_OVER:
            at = _group(self.text, at)[1] if name in ("alignat", "IEEEeqnarray") else at
            is_numbered = not event["star"] and name != "displaymath"
            self._display(at, end, is_numbered=is_numbered, has_rows=name in _MANY_ROWS)
        return after

    def _unclosed(self, event: re.Match[str]) -> InvalidInput:
        return InvalidInput(f"{event[0]} is never closed", "Add its end.", *self._place(event.start())[:2])

    def _end_of(self, event: re.Match[str], stop: int) -> tuple[int, int]:
        depth = 1
        for edge in re.compile(rf"\\(begin|end)\{{{event['name']}\*?\}}").finditer(self.text, event.end(), stop):
            if not (depth := depth + (1 if edge[1] == "begin" else -1)):
                return edge.span()
        raise self._unclosed(event)

    def _command(self, command: str, at: int) -> int:
        is_starred = self.text.startswith("*", at)
        if command == "appendix":
            self.is_appendix, self.counts["section"] = True, 0
        elif command == "setcounter":
            name, at = _group(self.text, at)
            value, at = _group(self.text, at)
            self.counts[name] = int(value) if re.fullmatch("[0-9]{1,4}", value) else self.counts[name]
        elif command in _LEVELS or command.startswith(("caption", "tbl")):
            kind, at = _group(self.text, at) if command == "captionof" else ("table", at)
            text, end = _group(self.text, at + (1 if is_starred else 0))
            if command == "section" and not is_starred:
                self.counts = Counter({k: v for k, v in self.counts.items() if k not in self.by_section})
                self.counts["section"] += 1
            if command in _LEVELS:
                self.found.append(PaperHeading(words(text), _LEVELS[command], self._place(at)))
            elif kind == "table":
                self.found.append(Prose(f"Table {self._next('table')}: {words(text)}", self._place(at)))
            return end
        return at

    def _next(self, counter: str) -> str:
        is_lettered = counter == "equation" and self.letter >= 0
        self.letter += 1 if is_lettered else 0
        self.counts[counter] += 0 if is_lettered else 1
        count, section = self.counts[counter], self.counts["section"]
        if counter == "table" and self.is_roman and count <= len(_ROMAN):
            return _ROMAN[count - 1]
        prefix = f"{chr(64 + section) if self.is_appendix else section}." if counter in self.by_section else ""
        return f"{prefix}{count}{chr(96 + self.letter) if is_lettered else ''}"

    def _display(self, start: int, end: int, *, is_numbered: bool, has_rows: bool) -> None:
        body = self.text[start:end]
        rows = list(pieces(body, "\\\\")) if has_rows else [(0, body)]
        for offset, row in rows:
            tag = re.search(r"\\tag\*?\s*\{\(?([^{}()]*)\)?\}|\\l?eqno\s*\{?\(([^()]*)\)\}?", row)
            is_counted = is_numbered and not tag and not re.search(r"\\(?:notag|nonumber|IEEEnonumber)", row)
            number = (tag[1] or tag[2] or "").strip("$ ") if tag else self._next("equation") if is_counted else ""
            self.labels |= dict.fromkeys(re.findall(r"\\label\{([^{}]*)\}", row), number)
            row = row.replace(tag[0], "") if tag else row
            if between := re.search(rf"\\(?:short)?intertext\s*({_BRACED})", row):
                self.found.append(Prose(words(between[1]), self._place(start + offset)))
                row = row.replace(between[0], "")
            self.found.append(Display(_mathematics(row), number, self._place(start + offset)))

    def _tables(self, start: int, stop: int) -> None:
        """Of a float, or of a tabular that stands alone. What else a float holds is a note on its tables."""
        body, caption, number, tabulars = self.text[start:stop], "", "", []
        at, notes = start, ""
        while event := re.compile(rf"\\begin\{{(?P<name>{'|'.join(_TABULARS)})(\*?)\}}").search(self.text, at, stop):
            notes += self.text[at : event.start()]
            end, at = self._end_of(event, stop)
            first = event.end()
            for _ in range(2 if event[2] or event["name"] in ("tabularx", "tabulary", "xltabular") else 1):
                columns, first = _group(self.text, first)
            added = UNKNOWN if _ADDED_TO_CELLS.search(columns) else ""
            tabulars.append((added + self.text[first:end], self._place(event.start())))
        notes += self.text[at:stop]
        if own := re.search(r"\\(?:caption|tbl)(?![A-Za-z])(\*?)", body):
            caption, end = _group(body, own.end())
            number, whole = "" if own[1] else self._next("table"), body[own.start() : end]
            self.labels |= dict.fromkeys(re.findall(r"\\label\{([^{}]*)\}", body), number)
            notes, tabulars = notes.replace(whole, ""), [(text.replace(whole, ""), it) for text, it in tabulars]
        notes = words(notes) if re.search("[a-z]{3}|=", words(notes)) else ""
        caption = f"{words(caption)} {notes}".strip()
        for text, place in tabulars or [(PICTURE, self._place(start))]:
            self.found.append(PaperTable(list(_rows(text)), caption, number, place))


def _group(text: str, at: int) -> tuple[str, int]:
    """What the braces at `at` hold, after any optional argument, and the place after them."""
    if not (opening := re.compile(rf"{_GAP}(?:\[[^\]]{{0,300}}\]{_GAP})?\{{").match(text, at)):
        return "", at
    depth = 1
    for brace in re.compile(r"\\.|[{}]").finditer(text, opening.end()):
        if not (depth := depth + {"{": 1, "}": -1}.get(brace[0], 0)):
            return text[opening.end() : brace.start()], brace.end()
    return "", len(text)


def pieces(text: str, separator: str) -> Iterator[tuple[int, str]]:
    """Between the ends of rows, or the ampersands, that lie in no group or environment; each with its offset."""
    depth = start = 0
    for sign in _STRUCTURE.finditer(text):
        depth += {"{": 1, r"\begin": 1, "}": -1, r"\end": -1}.get(sign[0], 0)
        if depth <= 0 and sign[0].replace(r"\tabularnewline", "\\\\").startswith(separator):
            yield start, text[start : sign.start()]
            start = sign.end()
    yield start, text[start:]


def _rows(body: str) -> Iterator[list[str]]:
    body = re.sub(r"(?s)\\endfirsthead.*\\end(?:head|foot|lastfoot)", "", body, count=1)
    for _, row in pieces(body, "\\\\"):
        cells = []
        for _, cell in pieces(row, "&"):
            span = re.search(rf"\\multicolumn\s*\{{(\d\d?)\}}\s*{_BRACED}", cell)
            cells += [words(cell.replace(span[0], ""))] * int(span[1]) if span else [words(cell)]
        if any(cells):
            yield cells


def _mathematics(text: str) -> str:
    text = re.sub(r"\\(?:text)?color\{white\}", UNKNOWN, _STRUCK.sub("", text))
    text = re.sub(rf"\\includegraphics{_OPTION}{_BRACED}", PICTURE, _MARK.sub(" ", text))
    text = re.sub(r"\\label\{[^{}]*\}|\\(?:notag|nonumber|IEEEnonumber|displaybreak|par)(?![A-Za-z])", "", text)
    text = re.sub(rf"\\(?:text)?color{_BRACED}|\\(?:boxed|lefteqn|ensuremath)(?![A-Za-z])", "", text)
    return as_printed(text.replace(r"\$", "").replace("$", " "))


def words(text: str, line_end: str = " ") -> str:
    """Text as it is read, with its mathematics between dollar signs."""
    text = _UNSEEN.sub("", _STRUCK.sub("", text))
    text = re.sub(r"\\(?:begin|end)\{math\}|(?<!\\)\\[()]", "$", text.replace(r"\$", DOLLAR))
    text = re.sub(rf"\\(?:diagbox|backslashbox){_OPTION}({_BRACED})({_BRACED})", r"\1 ∖ \2", text)
    parts = re.split(rf"\$([^$]*)\$|\\ensuremath\s*({_BRACED})", text)
    out = []
    for at, part in enumerate(parts):
        if at % 3 == 0:
            out.append(_plain(part, line_end))
        elif part and (formula := _mathematics(part if at % 3 == 1 else part[1:-1])):
            out.append(f"${formula}$")
    return re.sub(" +", " ", "".join(out)).strip()


def _plain(text: str, line_end: str) -> str:
    text = re.sub(rf"\\includegraphics{_OPTION}{_BRACED}", PICTURE, _MARK.sub(line_end, text))
    text = re.sub(r"\\eqref\{([^{}]*)\}", "(\0\\1\0)", text)
    text = re.sub(r"\\(?:auto|[cC])ref\{(tab[^{}]*)\}", "Table \0\\1\0", text)
    text = re.sub(r"\\(?:auto|[cC])?ref\{([^{}]*)\}", "\0\\1\0", text)
    text = re.sub(r"\\(?:begin|end)\{\w+\*?\}(?:\[\w*!?\w*\])?(?:\{[lcr@{}]+\})?", "", text)
    text = re.sub(r"\\textsubscript\s*\{([^{}]*)\}", "_\1\\1\2", text)
    text = re.sub(r"\\textsuperscript\s*\{([^{}]*)\}", "^\1\\1\2", _SILENT.sub("", text))
    text = re.sub(rf"\\(?:q?quad|hfill|newline)\b|\\\\{_OPTION}", "\t", text)
    text = re.sub(r"(?<=\d)\\,(?=\d)", "", text).replace(r"\textbackslash", "∖")
    text = re.sub(r"\\([%&#_])|\\[A-Za-z]+\*?|\\[^,;: ]", lambda it: it[1] or "", re.sub(r"\\[,;: ]|~", " ", text))
    return re.sub("[{}$]", "", text).replace("\1", "{").replace("\2", "}").replace("∖", "\\").replace("---", "—")

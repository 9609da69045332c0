"""The blocks of a paper in Markdown, whose mathematics is LaTeX."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

from symrel.files import read_text
from symrel.papers.formats.latex_reader import pieces
from symrel.papers.formats.paper_blocks import (
    DOLLAR,
    PICTURE,
    Block,
    Display,
    PaperHeading,
    PaperTable,
    Place,
    Prose,
    as_printed,
    require_within_limits,
    with_captions,
    with_numbers_apart,
)

_WITHIN = r"(?:(?!\n[ \t]*\n[ \t]*\n|(?<!\\)\\\[|\\begin\{equation).){0,20000}?"
_DISPLAY = re.compile(
    rf"\$\$({_WITHIN})\$\$|(?<!\\)\\\[(?![\d, –-]+\\\])({_WITHIN})\\\]"
    rf"|^\\begin\{{((?:equation|align|gather|eqnarray|multline)\*?)\}}(?=(?:(?!\\begin\{{\3).){{0,20000}}?\\end)({_WITHIN})\\end\{{\3\}}"
    r"|(?P<row>^[ \t]*+\|[^\n]*)",  # in a table's row, nothing is displayed
    re.DOTALL | re.MULTILINE,
)
_HIDDEN = re.compile(r"<!--.*?(?:-->|\Z)|^(```|~~~)[^\n]*\n.*?(?:^\1|\Z)", re.DOTALL | re.MULTILINE)
_INLINE = re.compile(r"(?<!\\)\$`?([^$\n](?:[^$]){0,2000}?)`?\$(?!\d)|\\\(((?:(?!\\\().){1,2000}?)\\\)", re.DOTALL)
_RULE = re.compile(r"[ \t]*+\|?[ \t]*+:?-+:?[ \t]*+(?:\|[ \t]*+:?-+:?[ \t]*+)*\|?[ \t]*")
_BREAK = re.compile(r" {0,3}([-*_])(?:[ \t]*+\1){2,}+[ \t]*+")
_STRUCK = re.compile(
    r"(?<![~\\])~~(?=[^\s~])(?:[^~$]|\$[^$~]*+\$)++(?<=\S)~~|<(del|s|strike)>[^<]*+</\1>"
    r"|<(span|div|p)\b(?=[^>]{0,200}?(?:\shidden\b|line-through|display: ?none))[^>]{0,300}>[^<]*+</\2>"
)
_ITEM = re.compile(r"\s*(?:[-*+]|\d+[.)])\s+(?=\S)")


def read_markdown(path: Path) -> tuple[list[Block], list[str]]:
    text = read_text(path)
    require_within_limits(len(text), text.count("\n"), Place(str(path), 1))
    text = re.sub(r"(?m)^```math\n((?:[^`\n]*\n)*?)```", lambda it: f"$$\n{it[1]}$$", text)
    text = _HIDDEN.sub(lambda it: "\n" * it[0].count("\n"), text)
    blocks: list[Block] = []
    at, line = 0, 1
    if front := re.match(r"---\n(?:[^\n]*\n){1,60}?(?:---|\.\.\.)\n", text):
        title = re.search(r"(?m)^title: *[\"']?(.*?)[\"']?$", front[0])
        blocks += [PaperHeading(title[1], 0, Place(str(path), 1))] if title else []
        at, line = front.end(), 1 + front[0].count("\n")
    for match in _DISPLAY.finditer(text, at):
        if match["row"]:
            continue
        blocks += _text_blocks(text[at : match.start()], Place(str(path), line))
        line += text.count("\n", at, match.start())
        blocks += _displays(match, Place(str(path), line))
        at, line = match.end(), line + match[0].count("\n")
    blocks += _text_blocks(text[at:], Place(str(path), line))
    headings = [each for each in blocks if isinstance(each, PaperHeading)]
    if headings and headings[0].level == 1 and (headings[0] is blocks[0] or all(it.level > 1 for it in headings[1:])):
        blocks[blocks.index(headings[0])] = headings[0]._replace(level=0)
    return with_captions(blocks), [str(path)]


def _displays(match: re.Match[str], place: Place) -> Iterator[Display]:
    body = match[1] or match[2] or match[4] or ""
    inner = re.fullmatch(r"(?s)\s*\\begin\{((?:align|gather|eqnarray)\*?)\}(.*)\\end\{\1\}\s*", body)
    body = inner[2] if inner else body
    for offset, row in pieces(body, "\\\\") if body.count(r"\tag") > 1 else [(0, body)]:
        tag = re.search(r"\\tag\*?\s*\{\(?([^{}()]*)\)?\}", row)
        line = place.line + body.count("\n", 0, offset + len(row) - len(row.lstrip()))
        text = re.sub(r"\\label\{[^{}]*\}", "", row.replace(tag[0], "") if tag else row)
        yield Display(as_printed(text), tag[1] if tag else "", place._replace(line=line))


def _text_blocks(text: str, start: Place) -> Iterator[Block]:
    lines, at = [re.sub(r"^ {0,3}(?:> )+(?=[A-Za-z$*])|^[> ]+$", "", each) for each in text.split("\n")], 0
    while at < len(lines):
        line, place, end = lines[at], start._replace(line=start.line + at), at + 1
        following = lines[end] if end < len(lines) else ""
        if "|" in line and "|" in following and _RULE.fullmatch(following[:2000]):
            end = next((it for it in range(end + 1, len(lines)) if "|" not in lines[it]), len(lines))
            rows = [_cells(each) for each in (line, *lines[at + 2 : end])]
            yield PaperTable([row for row in rows if any(row)], "", "", place)
        elif _BREAK.fullmatch(line):
            yield Prose("", place)
        elif heading := re.match(r"(#{1,6})\s+(.*)", line):
            yield PaperHeading(_words(heading[2].rstrip("# ")), len(heading[1]), place)
        elif line.strip() and re.fullmatch(r"={3,}\s*|-{3,}\s*", following):
            end += 1
            yield PaperHeading(_words(line), 1 if "=" in following else 2, place)
        elif re.fullmatch(r"\*\*[^*=]{3,80}\*\*\s*", line) and not following.strip():
            yield PaperHeading(_words(line), 6, place)
        elif line.strip():
            while end < len(lines) and _goes_on(lines[end - 1], lines[end]):
                end += 1
            body = "\n".join(lines[at:end])
            is_item = _ITEM.match(body) and not re.match(r"\s*[-+] (?![^=]*=|.*[a-z]{4})", body)  # or a further term
            yield Prose(_words(_ITEM.sub("", body, count=1) if is_item else body), place)
        at = end


def _goes_on(last: str, line: str) -> bool:
    """Lines of one paragraph; but a line that begins with "name =" is an equation of its own."""
    is_new = _ITEM.match(line) or line.lstrip().startswith(("#", "|")) or re.match(r"\s*[^\s=]+ ?=", line)
    if not line.strip() or _BREAK.fullmatch(line):
        return False
    return not is_new or bool(re.search(r"[a-z]{2},?$|,$", last) and line[0] not in "#|-*")


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", re.sub(r"^\||\|$", "", line.strip()))
    return [with_numbers_apart(_words(re.sub(r"(?<=\d) ?<br ?/?>", "\n", each.replace("$$", "$")))) for each in cells]


def _words(text: str) -> str:
    text = _STRUCK.sub("", text)
    out, at = [], 0
    for match in _INLINE.finditer(text):
        if match[1] and re.match(r"\d[\d,.]* [a-z]{2,} ", match[1]):  # $5 for each, and $6
            continue
        out += [_plain(text[at : match.start()]), f"${as_printed(match[1] or match[2])}$"]
        at = match.end()
    return "".join([*out, _plain(text[at:])]).strip()


def _plain(text: str) -> str:
    text = re.sub(r"!\[[^\]]{0,500}\]\([^)]{0,500}\)|<img[^>]{0,500}>", PICTURE, text)
    text = re.sub(r"<sub>([^<]*)</sub>|(?<=\S)~([^\s~]{1,12})~", lambda it: f"_{{{it[1] or it[2] or ''}}}", text)
    text = re.sub(r"<sup>([^<]*)</sup>|\^([^\s^{(]{1,12})\^", lambda it: f"^{{{it[1] or it[2] or ''}}}", text)
    text = re.sub(r"(?<![\w)}^*\\])(\*{1,3})(?=[^\s*])([^*\n]{1,200}?)(?<=[^\s\\])\1(?![(*\w])", r"\2", text)
    text = re.sub(
        r"^\*\*|(?<=[\s.:)])\*\*(?=\s|$)|`|</?(?:b|i|em|strong|br|p|div|span|a|center)\b[^>]{0,200}>", "", text
    )
    return html.unescape(re.sub(r"\\([*_$#|.\[\]<>+-])", r"\1", text)).replace("$", DOLLAR)

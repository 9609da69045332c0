"""A YAML or JSON file as entries that know their line. Values stay text: `no`, `010` and `1e-3` mean what was typed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from symrel import limits
from symrel.errors import InvalidInput, Problem, TooLarge, shortened, suggestion

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_QUOTE = "Put the whole value in single quotes, as in key: '…'."
_BLOCK_START = re.compile(r"^[^#]*?(?:^-|:)\s+[|>][-+]?\s*(#.*)?$")
#: what YAML makes of \frac, \beta, \theta, \rho and the like
_ESCAPED_COMMAND = re.compile(r"[\a\x08\f\v\x1b][a-z]|\t(?:heta|imes|ext|au)|\r(?:ho|ight)|\nu(?![A-Za-z])")
_CURLY_QUOTED = re.compile(r"(^\s*|[:\-,\[{]\s*)[“„‘«]([^“”‘’«»]*(?:’[^“”‘’«»]*)*?)[”“’»](?=\s*(?:$|[,\]}#:]))")


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen one is slow to make
class Entry:
    """Text, a list of entries, a mapping as (key, entry) pairs, or None where nothing was written."""

    value: str | list[Entry] | tuple[tuple[Entry, Entry], ...] | None
    line: int | None = None
    in_braces: bool = False

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, tuple)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list)

    def error(self, cause: str, remedy: str) -> InvalidInput:
        return InvalidInput(cause, remedy, line=self.line)

    def text(self, what: str) -> str:
        if self.value is None:
            raise self.error(f"{what} is empty", "Fill it in, or remove it.")
        if not isinstance(self.value, str):
            raise self.error(f"{what} must be text, and is read as a {'list' if self.is_list else 'mapping'}", _QUOTE)
        return self.value.strip()

    def optional_text(self, what: str) -> str:
        return "" if self.value is None else self.text(what)

    def choice(self, what: str, choices: Iterable[str]) -> str:
        word = self.text(what).casefold()
        if word not in choices:
            raise self.error(f"'{shortened(word)}' is not {what}", suggestion(word, choices))
        return word

    def flag(self, what: str) -> bool:
        return self.choice(f"a value of {what}", ("true", "false", "yes", "no")) in ("true", "yes")

    def items(self) -> list[Entry]:
        """The entries of a list; a single value counts as a list of one, and no value as an empty list."""
        return self.value if isinstance(self.value, list) else [] if self.value is None else [self]

    def pairs(self, what: str) -> list[tuple[str, Entry]]:
        if self.value is None:
            return []
        if not isinstance(self.value, tuple):
            raise self.error(
                f"{what} must be a mapping", "Write one `name: value` on each line, with a space after `:`."
            )
        found: dict[str, Entry] = {}
        for key, each in self.value:
            word = key.value.strip() if isinstance(key.value, str) else key.text(f"a key of {what}")
            if self.in_braces and ")" in word and word.count(")") > word.count("("):
                raise key.error(
                    f"inside {{ }}, a comma has cut a formula in two before '{shortened(word)}'",
                    "Quote the formula, as in {law: 'erlang(2, δ)'}.",
                )
            if word in found:
                raise key.error(
                    f"'{shortened(word)}' stands twice in {what}{_also(found[word].line)}", "Remove or rename one."
                )
            found[word] = each if each.line == key.line else Entry(each.value, key.line, each.in_braces)
        return list(found.items())

    def fields(
        self,
        what: str,
        known: Iterable[str],
        problems: list[Problem] | None = None,
        *,
        words: Mapping[str, str] = {},
        remedies: Mapping[str, str] = {},
    ) -> dict[str, Entry]:
        """A mapping's entries by their `known` keys, which may be written in any case, or as other `words`.

        Unknown keys are raised, or added to `problems`, with their `remedies` or else the nearest key.
        """
        found: dict[str, Entry] = {}
        wrong = []
        for word, entry in self.pairs(what):
            key = words.get(word.casefold().replace("_", " "), word.casefold())
            if key in found:
                wrong.append(Problem(f"'{word}' stands twice in {what}", "Remove one.", line=entry.line))
            elif key in known:
                found[key] = entry
            elif key in remedies:
                wrong.append(Problem(f"'{word}' is not a key of {what}", remedies[key], line=entry.line))
            elif entry.value is None and re.match(r"[^:]+:\S", word):
                wrong.append(Problem(f"no space follows the colon in '{shortened(word)}'", "Add one.", line=entry.line))
            elif self.in_braces and entry.value is None:
                remedy = "If it belongs to the value before the comma, quote that value; write decimals with a point."
                wrong.append(Problem(f"'{shortened(word)}' is not a key of {what}", remedy, line=entry.line))
            else:
                wrong.append(
                    Problem(f"'{shortened(word)}' is not a key of {what}", suggestion(word, known), line=entry.line)
                )
        if wrong and problems is None:
            raise InvalidInput(wrong)
        if problems is not None:
            problems += wrong
        return found


NOTHING = Entry(None)


def _also(line: int | None) -> str:
    return f" (also on line {line})" if line else ""


def read_document(text: str) -> Entry:
    source = _mended(text)
    try:
        return _composed(source)
    except yaml.MarkedYAMLError as error:
        raise _explained(error, source.split("\n")) from None
    except yaml.YAMLError as error:
        position = getattr(error, "position", 0)
        before = (
            source.encode("utf-8", "replace")[:position]
            if _LOADER is not yaml.SafeLoader
            else source[:position].encode()
        )
        raise InvalidInput("the file has a control character", "Remove it.", line=before.count(b"\n") + 1) from None


def _mended(text: str) -> str:
    """Undo what word processors and pasting do to YAML's own signs."""
    text = text if text.isascii() else re.sub("[\u00a0\u2000-\u200a\u202f\u3000\u2028\u2029\x85]", " ", text)
    lines = text.split("\n")
    if "```" in text:  # a Markdown fence
        lines = ["" if re.fullmatch(r"```\w*\s*", line) else line for line in lines]
    if "\t" in text and not any(re.match(r" +\S", line) for line in lines):  # tabs alone can mean one thing only
        lines = [re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), line) for line in lines]
    mended = []
    block = None  # the indentation of the key whose text block is being read
    for line in lines:
        body = line.lstrip(" " if block is not None else " \t")
        indent = len(line) - len(body)
        if block is not None and (indent > block or not body.strip()):
            # YAML would take the block's margin from its first line, and a table's header is often indented further
            mended.append(" " * (block + 1) + re.sub(r"^\t", "\u200b\t", body) if body.strip() else "")
            continue
        if not body.isascii():
            body = re.sub(r"^[–—−•]\s", "- ", body.replace("\u200b", ""))
        if not body.isascii() and any(each in body for each in "“„‘«"):
            body = _CURLY_QUOTED.sub(lambda match: match[1] + "'" + match[2].replace("'", "''") + "'", body)
        opens = ("|" in body or ">" in body) and _BLOCK_START.search(body)
        block = indent + 2 * (body.startswith("- ") and ": " in body) if opens else None
        tabs = len(body) - len(body.lstrip("\t"))
        mended.append(line[: indent + tabs] + body[tabs:].replace("\t", " ").rstrip() if body.strip() else "")
    return "\n".join(mended)


def _composed(source: str) -> Entry:
    """The document's entry, built from parser events without recursion, to limit depth and aliases as they come."""
    stack: list[tuple[list[Entry], Any, int]] = [([], None, 0)]
    anchors: dict[str, tuple[Entry, int]] = {}
    nodes = 0
    event: Any
    for event in iter(_LOADER(source).get_event, None):
        line, before = event.start_mark.line + 1, nodes
        if getattr(event, "tag", None) is not None:
            raise InvalidInput("a value begins with '!', which YAML takes for a tag", _QUOTE, line=line)
        if isinstance(event, yaml.ScalarEvent):
            if event.style == '"' and _ESCAPED_COMMAND.search(event.value):
                raise InvalidInput("a backslash stands inside double quotes", "Use single quotes instead.", line=line)
            empty = not event.style and event.value in ("", "~", "null")
            entry, nodes = Entry(None if empty else event.value, line), nodes + 1
        elif isinstance(event, yaml.CollectionStartEvent):
            stack.append(([], event, nodes))
            if len(stack) > limits.NESTING:
                raise TooLarge(f"the file is nested more than {limits.NESTING} deep", "Flatten it.", line=line)
            continue
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InvalidInput(f"'*{event.anchor}' refers to no finished anchor", _QUOTE, line=line)
            entry, nodes = anchors[event.anchor][0], nodes + anchors[event.anchor][1]
        elif isinstance(event, yaml.CollectionEndEvent):
            parts, event, before = stack.pop()
            value = tuple(zip(parts[::2], parts[1::2])) if isinstance(event, yaml.MappingStartEvent) else parts
            entry, nodes = Entry(value, event.start_mark.line + 1, bool(event.flow_style)), nodes + 1
        else:
            continue
        if nodes > limits.YAML_NODES:
            cause = f"the file has more than {limits.YAML_NODES:,} values, with its aliases written out"
            raise TooLarge(cause, "Use rules for a large model.", line=line)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            anchors[event.anchor] = entry, nodes - before
        stack[-1][0].append(entry)
    documents = [each for each in stack[0][0] if each.value is not None]
    if len(documents) > 1:
        raise documents[1].error("the file holds more than one document", "Remove the line '---' above this one.")
    return documents[0] if documents else Entry(None, 1)


def _explained(error: yaml.MarkedYAMLError, lines: list[str]) -> InvalidInput:
    marks = [min(mark.line, len(lines) - 1) for mark in (error.problem_mark, error.context_mark) if mark] or [0]
    problem = error.problem or "it cannot be read"
    if stray := _stray_line(lines, marks, problem):
        return stray
    for at in marks:
        line = lines[at]
        if "\t" in line[: len(line) - len(line.lstrip())]:
            return InvalidInput("a tab indents this line, and spaces indent others", "Use spaces only.", line=at + 1)
        if "escape" in problem or "hexdecimal" in problem or "hexadecimal" in problem:
            return InvalidInput("a backslash stands inside double quotes", "Use single quotes instead.", line=at + 1)
        value = re.match(r"\s*(?:- +)?(?:[^:{\[]+: +)?(.*)", line)[1]  # type: ignore[index]
        if re.match(r"\{[^{}]*:.*[\[{]", value) and "flow" in (error.context or ""):
            cause = "inside { }, a formula with brackets or braces needs quotes"
            return InvalidInput(cause, "Quote it, as in {rate: 'λ_{1}'}.", line=at + 1)
        if re.match(r"[\[{].*[\]}]\s*[^\s#]|[*&%@`]", value) or (value[:1] in "[{" and ": " not in value and value):
            return InvalidInput(f"YAML misreads a value that begins with '{value[0]}'", _QUOTE, line=at + 1)
        if "mapping values" in problem and line.count(": ") > 1:
            return InvalidInput("a second ': ' stands on this line", _QUOTE, line=at + 1)
    remedy = (
        "Check the indentation, brackets and quotes here and on the line before, and that a space follows each ':'."
    )
    return InvalidInput(f"this is not valid YAML: {problem}", remedy, line=marks[-1 if "':'" in problem else 0] + 1)


def _stray_line(lines: list[str], marks: list[int], problem: str) -> InvalidInput | None:
    """The error for a line that is no `key: value`, which YAML notices on the next line or the same; or None."""
    before = next((at for at in range(marks[0] - 1, -1, -1) if lines[at].partition("#")[0].strip()), marks[0])
    margins = [len(lines[each]) - len(lines[each].lstrip()) for each in (before, marks[0])]
    at = before if "mapping values" in problem and margins[0] <= margins[1] else marks[-1]
    text = lines[at].partition(" #")[0].strip()
    if text.startswith(("%", "//")):
        return InvalidInput("a comment begins with a sign that YAML does not know", "Begin it with #.", line=at + 1)
    if not ("mapping values" in problem or "':'" in problem) or re.search(r":( |$)|^[-\[{]", text):
        return None
    if ":" in text:
        return InvalidInput(f"no space follows the colon in '{shortened(text)}'", "Add one.", line=at + 1)
    remedy = "Write a colon in place of =." if "=" in text else "Add its key, or begin a comment with #."
    return InvalidInput(f"'{shortened(text)}' is no `key: value`", remedy, line=at + 1)


def from_python(value: Any) -> Entry:
    """Entries of plain data, as if it had been written to a file."""
    if isinstance(value, Mapping):
        return Entry(tuple((from_python(key), from_python(each)) for key, each in value.items()))
    if isinstance(value, list | tuple):
        return Entry([from_python(each) for each in value])
    return Entry(None if value is None else str(value))

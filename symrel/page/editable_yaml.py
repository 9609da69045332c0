"""A YAML text that is edited at the parser's marks, so that its comments and its layout stay."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from symrel.errors import InvalidInput
from symrel.readers.entries import Entry, read_document

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULL = ("", "~", "null")
Key = str | int
Keys = Sequence[Key]


class EditableYaml:
    """Values are text, None, lists and dicts. A path is the keys and indices that lead to one.

    A new section is written in blocks, at its place in `order`, and whatever lies deeper on one line.
    """

    def __init__(self, text: str, order: Sequence[str] = ()) -> None:
        self._order = list(order)
        wanted = _of_entry(read_document(text))  # which also limits the depth and the size
        self._read(text if text.endswith("\n") or not text else text + "\n")
        nodes = list(_nodes(self._root))
        has_aliases = len(set(map(id, nodes))) < len(nodes)
        is_block = self._root is None or (isinstance(self._root, MappingNode) and not self._root.flow_style)
        if has_aliases or not is_block or self.get() != wanted or re.search("[\r\x85\u2028\u2029\ufeff]", text):
            raise _unusual()

    def _read(self, text: str) -> None:
        try:
            self._root = yaml.compose(text, _LOADER)
        except yaml.YAMLError:
            raise _unusual() from None
        self.text = text
        self._starts = [0, *itertools.accumulate(len(line) + 1 for line in text.split("\n"))]

    def get(self, *path: Key) -> Any:
        return _of_node(self._find(path)[1])

    def has(self, *path: Key) -> bool:
        return self._find(path)[1] is not None

    def lines(self, *path: Key) -> tuple[int, int]:
        """The first and the last, counted from 1."""
        head, node = self._find(path)
        return head.start_mark.line + 1, self.text.count("\n", 0, self._end(node)) + 1

    def put(self, path: Keys, value: Any) -> None:
        """Set a value. A new key, or the index past the end of a list, is added with all that leads to it."""
        (head, node), parent = self._find(path), self._find(path[:-1])[1]
        if node is None:
            self._add(path, value)
        elif isinstance(parent, SequenceNode):
            self._replace(self._start(node), self._end(node), _item(value, flow=bool(parent.flow_style)))
        elif isinstance(node, ScalarNode) and _of_node(node) is not None and value is not None:
            self._replace(self._start(node), self._end(node), _inline(value, flow=bool(parent.flow_style)))
        elif len(path) == 1 and isinstance(value, dict | list) and value:
            self._rewrite(self._end(head), self._end(node), ":", _block(value))
        else:
            self._rewrite(self._end(head), self._end(node), _after_key(value, flow=bool(parent.flow_style)))

    def rename(self, path: Keys, key: str) -> None:
        head = self._find(path)[0]
        self._replace(self._start(head), self._end(head), _inline(key, flow=True))

    def drop(self, *path: Key) -> None:
        """Remove a key or an item, if it is there. Its comments stay, on lines of their own."""
        (head, node), parent = self._find(path), self._find(path[:-1])[1]
        if node is None:
            return
        start, end = self._start(head), max(self._end(head), self._end(node))
        if parent.flow_style:
            after, before = re.match(r"[\s:]*,[ ]*", self.text[end:]), re.search(r",[ ]*\Z", self.text[:start])
            if after or not before:
                return self._rewrite(start, end + re.match(r"([\s:]*,)?[ :]*", self.text[end:]).end(), "")  # type: ignore[union-attr]
            return self._rewrite(before.start(), end + self.text.startswith(":", end), "")
        start = self.text.rfind("-", 0, start) if isinstance(parent, SequenceNode) else start
        first, last = self.text.rfind("\n", 0, start) + 1, self.text.index("\n", end) + 1
        if self.text[first:start].strip():  # it shares its line with the dash of a list
            rest = _of_node(parent)
            del rest[path[-1]]
            return self.put(path[:-1], rest)
        self._replace(first, last, "".join(f"{' ' * (start - first)}{it}\n" for it in self._comments(start, last)))

    def _add(self, path: Keys, value: Any) -> None:
        key, parent = path[-1], self._find(path[:-1])[1]
        entry: Any = [value] if isinstance(key, int) else {key: value}
        if len(path) == 1:
            later = self._order[self._order.index(str(key)) + 1 :] if key in self._order else []
            earlier = list(itertools.takewhile(lambda each: each not in later, self.get() or ()))
            if earlier:
                at = self.text.index("\n", self._end(self._find(earlier[-1:])[1])) + 1
            else:
                at = self._starts[self._root.start_mark.line] if self._root else len(self.text)
            margin = " " * self._root.start_mark.column if self._root else ""
            is_section = isinstance(value, dict | list) and value
            lines = [f"{key}:", *_block(value)] if is_section else [_item(entry, flow=False)]
            self._replace(at, at, "".join(f"{margin}{line}\n" for line in lines))
        elif parent is None or not _of_node(parent):
            self.put(path[:-1], entry)
        elif parent.flow_style:
            last = parent.value[-1] if isinstance(key, int) else parent.value[-1][1]
            words = _inline(value, flow=True) if isinstance(key, int) else _inline(entry, flow=True)[1:-1]
            self._replace(self._end(last), self._end(last), f", {words}")
        else:
            at = self.text.index("\n", self._end(parent)) + 1
            self._replace(at, at, " " * self._margin(parent) + _block(entry)[0].lstrip() + "\n")

    def _margin(self, block: Any) -> int:
        if isinstance(block, MappingNode):
            return int(block.value[0][0].start_mark.column)
        dash = self.text.rfind("-", 0, self._start(block.value[0]))
        return dash - self.text.rfind("\n", 0, dash) - 1

    def _find(self, path: Keys) -> tuple[Any, Any]:
        """The key and the value; in a list, the item twice."""
        head = node = self._root
        for key in path:
            if isinstance(node, MappingNode):
                head, node = next((pair for pair in node.value if pair[0].value == key), (None, None))
            elif isinstance(node, SequenceNode) and isinstance(key, int) and 0 <= key < len(node.value):
                head = node = node.value[key]
            else:
                return None, None
        return head, node

    def _start(self, node: Any) -> int:
        return int(self._starts[node.start_mark.line] + node.start_mark.column)

    def _end(self, node: Any) -> int:
        """A block's own end mark lies past the comments that follow it."""
        if not isinstance(node, ScalarNode) and not node.flow_style:
            return self._end(node.value[-1][1] if isinstance(node, MappingNode) else node.value[-1])
        return len(self.text[: self._starts[node.end_mark.line] + node.end_mark.column].rstrip())

    def _comments(self, start: int, end: int) -> list[str]:
        letters = list(self.text)
        for node in _nodes(self._root):
            if isinstance(node, ScalarNode) and start <= self._start(node) < self._end(node) <= end:
                letters[self._start(node) : self._end(node)] = " " * (self._end(node) - self._start(node))
        return re.findall(r"#.*", "".join(letters[start:end]))

    def _rewrite(self, start: int, end: int, words: str, lines: Sequence[str] = ()) -> None:
        """Replace a span. The comments inside it, and then `lines`, follow the line on which it ends."""
        stop, line = self.text.index("\n", end), self.text[self.text.rfind("\n", 0, start) + 1 : start]
        margin = " " * (len(line) - len(line.lstrip()))
        below = [*(f"  {each}" for each in self._comments(start, end)), *lines]
        self._replace(start, stop, words + self.text[end:stop] + "".join(f"\n{margin}{each}" for each in below))

    def _replace(self, start: int, end: int, words: str) -> None:
        self._read(self.text[:start] + words + self.text[end:])


def _unusual() -> InvalidInput:
    return InvalidInput("the drawing cannot make this change in the text as it is written", "Edit the text.")


def _nodes(node: Node | None) -> Iterator[Node]:
    if node is not None:
        yield node
        for each in () if isinstance(node, ScalarNode) else node.value:
            for part in each if isinstance(node, MappingNode) else (each,):
                yield from _nodes(part)


def _of_node(node: Any) -> Any:
    if isinstance(node, MappingNode):
        return {str(_of_node(key)): _of_node(each) for key, each in node.value}
    if isinstance(node, SequenceNode):
        return list(map(_of_node, node.value))
    return None if node is None or (not node.style and node.value in _NULL) else node.value


def _of_entry(entry: Entry) -> Any:
    if isinstance(entry.value, tuple):
        return {str(_of_entry(key)): _of_entry(each) for key, each in entry.value}
    return list(map(_of_entry, entry.value)) if isinstance(entry.value, list) else entry.value


def _inline(value: Any, *, flow: bool) -> str:
    """`flow` is whether it stands inside brackets, where more signs need quotes."""
    if isinstance(value, dict):
        return "{" + ", ".join(_inline(k, flow=True) + _after_key(v, flow=True) for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_inline(each, flow=True) for each in value) + "]"
    if value is None:
        return "null"
    text = " ".join(str(value).split())
    is_plain = re.match(r"[\w(\\.+]|-[\w.]|[^\x00-\x7f]", text) and not re.search(r"[:#'\"“„‘«]", text)
    if is_plain and text not in _NULL and not (flow and re.search(r"[,\[\]{}?]", text)):
        return text
    return "'" + text.replace("'", "''") + "'"


def _after_key(value: Any, *, flow: bool) -> str:
    return ":" if value is None and not flow else f": {_inline(value, flow=flow)}"


def _item(value: Any, *, flow: bool) -> str:
    """Outside brackets, a mapping of one key needs no braces."""
    if flow or not isinstance(value, dict) or len(value) != 1:
        return _inline(value, flow=flow)
    return "".join(_inline(key, flow=True) + _after_key(each, flow=False) for key, each in value.items())


def _block(value: dict[str, Any] | list[Any]) -> list[str]:
    if isinstance(value, dict):
        return [f"  {_item({key: each}, flow=False)}" for key, each in value.items()]
    return [f"  - {_item(each, flow=False)}" for each in value]

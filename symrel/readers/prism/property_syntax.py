"""A PRISM property file as declarations and properties, and each property as a tree.

op          args                            leaf
P, S        the path, or the condition
R           a path, or one of the next two  the reward structure's quoted name or number, as a tree
S[], C[]    -; for C<=t, the time
I[]         the time
path        left, right, from, to           the operator, and whether each end of the time is left out
filter      the property, the states        the operator
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import lark

from symrel.errors import InvalidInput, Unsupported, suggestion
from symrel.notation import tree
from symrel.notation.tree import Node
from symrel.readers.prism.syntax import EXPRESSIONS, TRUE, Expressions, parsed_by

_GRAMMAR = r"""
?path: expr | expr (UNTIL | WEAK | RELEASE) [window] path -> binary
?atom: simple | "(" path ")"
     | (NEXT | FINALLY | GLOBALLY) [window] expr -> unary
     | OPERATOR bound "[" path [over] "]" -> query
     | REWARD ["{" expr "}"] bound "[" earned [over] "]" -> reward
     | FILTER "(" fold "," expr ["," expr] ")" -> filter
!bound: ("min" | "max")? "=" "?" | ("<" | "<=" | ">" | ">=") sum
!window: ("<" | "<=" | ">" | ">=" | "=") sum | "[" expr "," expr "]"
?earned: path | "S" -> long_run | "C" ["<=" expr] -> cumulative | "I" "=" expr -> instant
over: "{" expr "}" ("{" NAME "}")*
!fold: NAME | "+" | "&" | "|"

OPERATOR.2: /[PS](?=\s*((min|max)?\s*=\s*\?|[<>][^\[\]]*\[))/
REWARD.2: /R(?=\s*(\{|(min|max)?\s*=\s*\?|[<>][^\[\]]*\[))/
FILTER.2: /filter(?=\s*\()/
UNTIL: "U"
WEAK: "W"
RELEASE: "R"
NEXT: "X"
FINALLY: "F"
GLOBALLY: "G"
"""
QUERIES = ("P", "S", "R", "filter", "path")
FILTERS = "min max count sum avg first forall exists state argmin argmax print printall".split()
_SIGNS = {"+": "sum", "&": "forall", "|": "exists"}
_UNSUPPORTED = {
    r"\b([EA])\s*\[": "the CTL operator {}",
    r"\b(T|LRA|multi|quantile)\s*(?:(?:min|max)?\s*=\s*\?|\(\s*[PR]\b)": "the operator {}",
    r"\{\s*discount\s*=": "a discount",
    r"\}\s*/\s*\{": "a ratio of rewards",
}
_DECLARATION = re.compile(r"(const|label|formula)\b")
_NAMED = re.compile(r'"([^"\n]*)"\s*:\s*')
_TOKEN = re.compile(r'"[^"\n]*"|[\w.]+|!=|\S')
_NO_TIME = Node("decimal", (), "0")


class Property(NamedTuple):
    name: str
    text: str
    line: int


def split_properties(text: str) -> tuple[list[tuple[str, int]], list[Property]]:
    """The declarations, each with its line, and the properties. One without a name is known by its position."""
    declarations = []
    properties: list[Property] = []
    for statement, line in _statements(text):
        if _DECLARATION.match(statement):
            declarations.append((statement + ";", line))
            continue
        named = _NAMED.match(statement)
        name = named[1] if named and named[1].strip() else str(len(properties) + 1)
        if any(each.name == name for each in properties):
            raise InvalidInput(f"two properties are named '{name}'", "Rename one.", line=line)
        start = named.end() if named else 0
        properties.append(Property(name, statement[start:], line + statement.count("\n", 0, start)))
    return declarations, properties


def _statements(text: str) -> Iterator[tuple[str, int]]:
    """Yields each statement with its line. As in PRISM, a semicolon is optional: a statement goes on while it can."""
    start, depth, last = None, 0, None
    for token in _TOKEN.finditer(text + "\n;"):
        if start is not None and last and (token[0] == ";" or _begins_anew(text, last, token, depth)):
            yield text[start : last.end()], 1 + text.count("\n", 0, start)
            start, depth = None, 0
        if token[0] != ";":
            start, last = token.start() if start is None else start, token
            depth += {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}.get(token[0], 0)


def _begins_anew(text: str, last: re.Match[str], token: re.Match[str], depth: int) -> bool:
    """Whether `token` begins a statement: an operand after an operand, on a new line or after a query.

    An open bracket hides no named property.
    """
    if not re.fullmatch(r'[\w."\])].*', last[0]) or not re.fullmatch(r'[\w."(].*|!', token[0]):
        return False
    is_named = bool(_NAMED.match(text, token.start()))
    if not is_named and last[0] != "]" and "\n" not in text[last.end() : token.start()]:
        return False
    if last[0] in ("const", "label", "formula", "int", "double", "bool"):
        return False
    return depth <= 0 or is_named or bool(_DECLARATION.fullmatch(token[0]))


@lark.v_args(inline=True)
class _Properties(Expressions):
    def window(self, sign: lark.Token, time: Node, *rest: Any) -> tuple[Node, Node, bool, bool]:
        if sign == "[":
            return time, rest[1], False, False
        low, high = _NO_TIME if "<" in sign else time, tree.INFINITY if ">" in sign else time
        return low, high, sign == ">", sign == "<"

    def binary(self, left: Node, word: lark.Token, window: Any, right: Node) -> Node:
        low, high, *left_out = window or (_NO_TIME, tree.INFINITY, False, False)
        return Node("path", (left, right, low, high), (str(word), *left_out))

    def unary(self, word: lark.Token, window: Any, operand: Node) -> Node:
        if word == "X" and window:
            raise Unsupported("X has a time bound", "Remove it.")
        return self.binary(TRUE, word, window, operand)

    def long_run(self) -> Node:
        return Node("S[]")

    def cumulative(self, time: Node | None) -> Node:
        return Node("C[]", (time,) if time else ())

    def instant(self, time: Node) -> Node:
        return Node("I[]", (time,))

    def query(self, word: lark.Token, bound: lark.Tree, inner: Node, over: lark.Tree | None) -> Node:
        return _completed(Node(str(word), (inner,)), bound.children, over)

    def reward(self, word: str, which: Node | None, bound: lark.Tree, inner: Node, over: lark.Tree | None) -> Node:
        return _completed(Node("R", (inner,), which), bound.children, over)

    def filter(self, word: str, fold: lark.Tree, inner: Node, states: Node | None) -> Node:
        return _filtered(str(fold.children[0]), inner, states or TRUE)


def _completed(query: Node, bound: list[Any], over: lark.Tree | None) -> Node:
    """The query with its bound and any filter in the older form {states}{min}. On a chain, Pmin and Pmax agree."""
    has_bound = isinstance(bound[-1], Node)
    if has_bound:
        query = Node("compare", (query, bound[-1]), (str(bound[0]),))
    if over is None:
        return query
    states, *words = over.children
    operator = "forall" if has_bound else "range" if len(set(words)) > 1 else str(words[0]) if words else "state"
    return _filtered(operator, query, states)  # type: ignore[arg-type]


def _filtered(operator: str, inner: Node, states: Node) -> Node:
    operator = _SIGNS.get(operator, operator)
    if operator == "range":
        raise Unsupported("a range is two values", "Ask for filter(min, …) and filter(max, …).")
    if operator not in FILTERS:
        raise InvalidInput(f"'{operator}' is not a filter", suggestion(operator, FILTERS))
    return Node("filter", (inner, states), operator)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR + EXPRESSIONS, parser="lalr", start="expr", transformer=_Properties())


def parsed_property(each: Property) -> Node:
    bare = re.sub(r'"[^"]*"', '""', each.text)
    for pattern, what in _UNSUPPORTED.items():
        if found := re.search(pattern, bare):
            cause = f"{what.format(*found.groups())} is not supported"
            raise Unsupported(cause, "symrel answers the operators P, S, R and filter.")
    return parsed_by(_parser(), each.text, "expr", each.line)

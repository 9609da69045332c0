"""The one reader of formulas. It builds a tree and executes nothing."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cache
from typing import Any

import lark

from symrel import limits
from symrel.errors import InvalidInput, TooLarge, shortened
from symrel.notation import scanner
from symrel.notation.scope import Scope
from symrel.notation.tree import INFINITY, Node, call, name

_GRAMMAR = """
?start: either
?either: both (OR both)*
?both: denial (AND denial)*
?denial: comparison | NOT denial -> deny
?comparison: sum (COMPARE sum)*
?sum: term ((PLUS | MINUS) term)*
?term: signed ((TIMES | DIVIDE) signed)*
?signed: run | (PLUS | MINUS) signed -> sign
?run: power+
?power: atom | atom CARET exponent | EULER CARET exponent -> exponential
?exponent: power | (PLUS | MINUS) exponent -> exponent_sign
?atom: NUMBER -> number
     | NAME -> name
     | INFINITY -> infinity
     | TRUTH -> truth
     | group
     | FRAC group group -> fraction
     | TRANSFORM group -> starred
     | FUNCTION OPEN sum (COMMA sum)* CLOSE -> call
group: OPEN either CLOSE
%declare OR AND NOT COMPARE PLUS MINUS TIMES DIVIDE CARET EULER NUMBER NAME INFINITY TRUTH FRAC TRANSFORM FUNCTION
%declare OPEN CLOSE COMMA
"""
# marks on nodes, which say what stood without brackets
_SIDE_BY_SIDE, _BARE_SIGN = "side by side", "bare sign"


class _Tokens(lark.lexer.Lexer):
    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            wrapped = lark.Token(token.type, token.text)
            wrapped.value = token.value
            yield wrapped


@lark.v_args(inline=True)
class _Build(lark.Transformer):
    def number(self, token: lark.Token) -> Node:
        digits, _, exponent = token.value.lower().partition("e")
        if len(digits) > limits.NUMBER_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.EXPONENT:
            raise TooLarge(f"the number {shortened(token.value)} has too many digits", "Change the unit of time.")
        return Node("decimal", (), token.value)

    def name(self, token: lark.Token) -> Node:
        return name(token.value)

    def infinity(self, token: lark.Token) -> Node:
        return INFINITY

    def truth(self, token: lark.Token) -> Node:
        return Node("truth", (), token.value)

    def group(self, opener: lark.Token, inner: Node, closer: lark.Token) -> Node:
        return inner._replace(leaf=None) if inner.op in ("mul", "neg") else inner

    def fraction(self, token: lark.Token, above: Node, below: Node) -> Node:
        return Node("div", (above, below))

    def starred(self, token: lark.Token, argument: Node) -> Node:
        return Node("transform", (argument,), token.value)

    def call(self, token: lark.Token, *rest: Any) -> Node:
        return call("log" if token.value == "ln" else token.value, *rest[1::2])

    def power(self, base: Node, caret: lark.Token, exponent: Node) -> Node:
        return Node("pow", (base, exponent))

    def exponential(self, euler: lark.Token, caret: lark.Token, exponent: Node) -> Node:
        return call("exp", exponent)

    def sign(self, sign: lark.Token, operand: Node) -> Node:
        return Node("neg", (operand,)) if sign.type == "MINUS" else operand

    def exponent_sign(self, sign: lark.Token, operand: Node) -> Node:
        mark = None if operand.op == "decimal" else _BARE_SIGN
        return Node("neg", (operand,), mark) if sign.type == "MINUS" else operand

    def run(self, *factors: Node) -> Node:
        for left, right in itertools.pairwise(factors):
            if left.op == right.op == "decimal":
                raise InvalidInput(
                    f"the numbers {left.leaf} and {right.leaf} stand side by side", "Join them, or put a sign between."
                )
            if left.op in ("pow", "call") and left.args[-1].leaf == _BARE_SIGN:
                raise InvalidInput("it is not clear where an exponent ends", "Put it in brackets, as in e^(-λT).")
        return Node("mul", factors, _SIDE_BY_SIDE)

    def term(self, first: Node, *rest: Any) -> Node:
        factors = list(first.args) if first.leaf == _SIDE_BY_SIDE else [first]
        for sign, operand in zip(rest[::2], rest[1::2]):
            if sign.type == "TIMES":
                factors += operand.args if operand.leaf == _SIDE_BY_SIDE else [operand]
            elif (operand.args[0] if operand.op == "neg" else operand).leaf == _SIDE_BY_SIDE:
                raise InvalidInput("a/b c can mean a/(b c) or (a/b) c", "Add brackets to say which.")
            else:
                factors = [Node("div", (_product(factors), operand))]
        return _product(factors)

    def sum(self, first: Node, *rest: Any) -> Node:
        return Node("add", (first, *(self.sign(sign, term) for sign, term in zip(rest[::2], rest[1::2]))))

    def comparison(self, *parts: Any) -> Node:
        return Node("compare", parts[::2], tuple(sign.value for sign in parts[1::2]))

    def deny(self, token: lark.Token, operand: Node) -> Node:
        return Node("not", (operand,))

    def both(self, *parts: Any) -> Node:
        return Node("and", parts[::2])

    def either(self, *parts: Any) -> Node:
        return Node("or", parts[::2])


def _product(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else Node("mul", tuple(factors))


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Tokens, transformer=_Build())


def parse(text: str, scope: Scope) -> Node:
    tokens = list(scanner.tokens(text, scope))
    if not tokens:
        raise InvalidInput("a formula is missing", "Write one, such as 2λ.")
    if len(tokens) == 1 and tokens[0].type == "NAME":
        return name(tokens[0].value)
    try:
        tree = _parser().parse(tokens)
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise InvalidInput(f"the formula '{shortened(text)}' ends too early", "Complete it.") from None
        remedy = (
            "Write decimals with a point." if error.token.type == "COMMA" else "Look for a missing term or bracket."
        )
        raise InvalidInput(f"'{error.token}' is out of place in '{shortened(text)}'", remedy) from None
    return _checked(tree, scope, 0)  # type: ignore[arg-type]


def _checked(node: Node, scope: Scope, depth: int) -> Node:
    if depth > 2 * limits.NESTING:
        raise TooLarge(f"operations are nested more than {2 * limits.NESTING} deep", "Name the inner parts in let.")
    if node.op == "call":
        fewest, most = scope.functions[node.leaf]
        if not fewest <= len(node.args) <= most:
            raise InvalidInput(f"{node.leaf} is given {len(node.args)} arguments", f"Give it {fewest}.")
    leaf = None if node.op in ("mul", "neg") else node.leaf
    return Node(node.op, tuple(_checked(each, scope, depth + 1) for each in node.args), leaf)

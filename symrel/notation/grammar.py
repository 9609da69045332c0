"""The one reader of formulas. It builds a tree and executes nothing.

From the loosest binding to the tightest: or, and, not, comparisons, + and −, × and /, a sign, factors side by side,
powers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from symrel import limits
from symrel.errors import InvalidInput, TooLarge, refuse_or_warn, shortened
from symrel.notation import scanner
from symrel.notation.function_table import called
from symrel.notation.letters import plain_characters
from symrel.notation.scanner import Token
from symrel.notation.scope import Scope
from symrel.notation.tree import INFINITY, Node, call, name

_END = Token("END", None, "")
_ATOMS = ("NUMBER", "NAME", "INFINITY", "TRUTH", "OPEN", "FRAC", "TRANSFORM", "FUNCTION", "EULER", "TREE")
_SIGNS = ("PLUS", "MINUS")
_AFTER_SUM = ("END", "COMPARE", "CLOSE", "COMMA", "AND", "OR")
#: whether a star between these two operands is a convolution
StarRule = Callable[[Node, Node], bool]


def parse(text: str, scope: Scope) -> Node:
    if text.isalnum() and len(text) < 100 and (leaf := _lone_leaf(text, scope)):
        return leaf
    return parse_tokens(scanner.tokens(scanner.prepared(text), scope, text), scope, text)


def _lone_leaf(text: str, scope: Scope) -> Node | None:
    """Most formulas of a model file are one whole number or one name, as it was declared."""
    if text.isascii() and text.isdigit():
        return Node("decimal", (), text)
    symbol = scope.find(text) if text[0].isalpha() else None
    return name(symbol) if symbol is not None and symbol.name == text == plain_characters(text) else None


def parse_tokens(tokens: Iterable[Token], scope: Scope, source: str, convolves: StarRule | None = None) -> Node:
    parser = _Parser([*tokens, _END], scope, source, convolves)
    if parser.next is _END:
        raise InvalidInput("a formula is missing", "Write one, such as 2λ.")
    node = parser.condition()
    parser.expect("END")
    _require_shallow(node, 0)
    return node


class _Parser:
    def __init__(self, tokens: list[Token], scope: Scope, source: str, convolves: StarRule | None) -> None:
        self.tokens, self.scope, self.source, self.convolves = tokens, scope, source, convolves
        self.at, self.next, self.depth = 0, tokens[0], 0

    def take(self, *types: str) -> Token | None:
        if (token := self.next).type not in types:
            return None
        if token is not _END:
            self.at += 1
            self.next = self.tokens[self.at]
        return token

    def expect(self, *types: str) -> Token:
        if (token := self.take(*types)) is not None:
            return token
        if self.next is _END:
            raise InvalidInput(f"the formula '{shortened(self.source)}' ends too early", "Complete it.")
        remedy = "Write decimals with a point." if self.next.type == "COMMA" else "Look for a missing term or bracket."
        raise InvalidInput(f"'{self.next.text}' is out of place in '{shortened(self.source)}'", remedy)

    def deeper(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        _require_shallow(INFINITY, self.depth)
        node = rule()
        self.depth -= 1
        return node

    def condition(self) -> Node:
        options = [[self.comparison()]]
        while token := self.take("AND", "OR"):
            if token.type == "OR":
                options.append([])
            options[-1].append(self.comparison())
        return _joined("or", [_joined("and", each) for each in options])

    def comparison(self) -> Node:
        if self.take("NOT"):
            return Node("not", (self.deeper(self.comparison),))
        sides, signs = [self.sum()], []
        while token := self.take("COMPARE"):
            signs.append(token.value)
            sides.append(self.sum())
        return Node("compare", tuple(sides), tuple(signs)) if signs else sides[0]

    def sum(self) -> Node:
        if self.next.type in ("NAME", "NUMBER") and self.tokens[self.at + 1].type in _AFTER_SUM:
            return self.atom()
        terms = [self.term()]
        while sign := self.take(*_SIGNS):
            terms.append(_signed(sign, self.term()))
        return _joined("add", terms)

    def term(self) -> Node:
        factors = self.run()
        while sign := self.take("TIMES", "DIVIDE", "CONVOLVE"):
            if sign.type == "TIMES" and self.next.type == "PLUS":
                cause = f"'{sign.text}+' in '{shortened(self.source)}' may be a starred name, or a product"
                refuse_or_warn(cause, "Remove one of the two signs.", "a product")
            operand = self.run(alone=sign.type == "DIVIDE")
            pair = _joined("mul", factors), _joined("mul", operand)
            if sign.type == "DIVIDE":
                factors = [Node("div", pair)]
            elif sign.type == "CONVOLVE" or (sign.text == "*" and self.convolves and self.convolves(*pair)):
                factors = [Node("convolution", pair)]
            else:
                factors += operand
        return _joined("mul", factors)

    def run(self, *, alone: bool = False) -> list[Node]:
        """Factors that stand side by side. A divisor must stand `alone`."""
        if sign := self.take(*_SIGNS):
            return [_signed(sign, self.deeper(lambda: _joined("mul", self.run(alone=alone))))]
        factors = [self.power()]
        while self.next.type in _ATOMS:
            if alone:
                raise InvalidInput("a/b c can mean a/(b c) or (a/b) c", "Add brackets to say which.")
            factors.append(self.power())
            if factors[-2].op == factors[-1].op == "decimal":
                cause = f"the numbers {factors[-2].leaf} and {factors[-1].leaf} stand side by side"
                raise InvalidInput(cause, "Join them, or put a sign between.")
        return factors

    def power(self) -> Node:
        euler = self.take("EULER")
        base = INFINITY if euler else self.atom()
        if not (self.expect if euler else self.take)("CARET"):
            return base
        start = self.at
        exponent = self.deeper(self.exponent)
        first, last = self.tokens[start], self.tokens[self.at - 1]
        if self.next.type in _ATOMS and last.type != "CLOSE":
            runs_on = last.type != "NUMBER" and (first.type in _SIGNS or not self.next.spaced)
            if runs_on or (euler and (first.type in _SIGNS or not self.next.spaced or self.next.type == "NAME")):
                own = "".join(each.text for each in self.tokens[start : self.at])
                readings = f"^({own}) {self.next.text} or ^({own} {self.next.text})"
                cause, remedy = f"it is not clear where an exponent ends: {readings}", "Put it in brackets."
                if first.type in _SIGNS and last.type != "NUMBER":
                    raise InvalidInput(cause, remedy)
                refuse_or_warn(cause, remedy, "the first")
        return call("exp", exponent) if euler else Node("pow", (base, exponent))

    def exponent(self) -> Node:
        sign = self.take(*_SIGNS)
        return _signed(sign, self.deeper(self.exponent)) if sign else self.power()

    def atom(self) -> Node:
        token = self.expect(*_ATOMS)
        match token.type:
            case "NAME":
                return name(token.value)
            case "NUMBER":
                return _number(token.value)
            case "OPEN":
                inner = self.condition()
                self.expect("CLOSE")
                return inner
            case "FRAC":
                return Node("div", (self.group(), self.group()))
            case "TRANSFORM":
                return Node("transform", (self.group(),), token.value)
            case "FUNCTION":
                return self.call(token.value)
            case "TRUTH":
                return Node("truth", (), token.value)
        return INFINITY if token.type == "INFINITY" else token.value

    def group(self) -> Node:
        if self.next.type != "OPEN":
            self.expect("OPEN")
        return self.atom()

    def call(self, function: str) -> Node:
        self.expect("OPEN")
        arguments = [self.sum()]
        while self.take("COMMA"):
            arguments.append(self.sum())
        self.expect("CLOSE")
        fewest, most = self.scope.functions[function]
        if not fewest <= len(arguments) <= most:
            raise InvalidInput(f"{function} is given {len(arguments)} arguments", f"Give it {fewest}.")
        return call(called(function, len(arguments)), *arguments)


def _joined(op: str, operands: list[Node]) -> Node:
    return operands[0] if len(operands) == 1 else Node(op, tuple(operands))


def _signed(sign: Token, operand: Node) -> Node:
    return Node("neg", (operand,)) if sign.type == "MINUS" else operand


def _number(text: str) -> Node:
    digits, _, exponent = text.lower().partition("e")
    if len(digits) > limits.NUMBER_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.EXPONENT:
        raise TooLarge(f"the number {shortened(text)} has too many digits", "Change the unit of time.")
    return Node("decimal", (), text)


def _require_shallow(node: Node, depth: int) -> None:
    if depth > 2 * limits.NESTING:
        raise TooLarge(f"operations are nested more than {2 * limits.NESTING} deep", "Name the inner parts in let.")
    for each in node.args:
        _require_shallow(each, depth + 1)

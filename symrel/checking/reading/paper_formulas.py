"""Reads what papers write and model files never do: functions of time, integrals, limits, sums and derivatives.

Each such construct is read into a tree, and one private character stands for it in the text that the grammar gets.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from sympy import Symbol

from symrel import limits
from symrel.checking.reading import brackets, indices
from symrel.checking.reading.damage import look_for_damage
from symrel.checking.reading.differential_operators import OPERATOR, joined, require_applied, with_operators_applied
from symrel.checking.reading.doubts import Doubts
from symrel.checking.reading.marked_symbols import SYMBOL, Head, head_of
from symrel.errors import InvalidInput, TooLarge, shortened
from symrel.notation import scanner, tree
from symrel.notation.grammar import parse_tokens
from symrel.notation.letters import LETTER
from symrel.notation.scanner import Token
from symrel.notation.scope import Scope
from symrel.notation.tree import Node

Applied = Callable[[list[Node]], Node]
_FIRST_STAND_IN = 0xF0000
_MOST_PARTS = 20_000
_SIGNS = {
    "×": Token("TIMES", "×", "×"),
    "⋄": Token("TIMES", "×", "·"),
    "⊛": Token("CONVOLVE", "⊛", "⊛"),
    "≈": Token("COMPARE", "≈", "≈"),
}
_VARIABLE = rf"{LETTER}(?:_\{{(?:[^{{}}]|\{{\w*\}})+\}}|[\w'])*+"
_CONSTRUCT = re.compile(
    r"(?P<integral>∫)|(?P<series>[∑∏]|[ΣΠ](?=_))|(?<![A-Za-z])(?P<limit>[Ll]im|Lt)\s*(?=[_\[])"
    rf"|(?P<logarithm>(?<![A-Za-z_])\\?ln\s+(?P<argument>\d+(?:\.\d+)?|{_VARIABLE}(?:\([^()]*\))?)(?=\s*(?:[-+=<>≈)\]}}]|$)))"
    rf"|(?P<fraction>\\frac\s*(?=\{{\s*[∂d]))|(?P<binomial>\\binom\s*(?=\{{))|(?P<root>sqrt\s*(?=[\[\w]))|\\[A-Za-z]+"
    rf"|(?P<slope>(?P<d>∂|(?<![A-Za-z_])d)\s*(?P<of>(?:[^\s/()+=∂-]|\([^()]*\)){{0,80}}+)\s*/\s*(?P=d)\s*(?P<by>{_VARIABLE}))"
    rf"|(?P<factorial>(?:(?<!\d)\d++|{LETTER}|\([^()]*+\))!(?!=))|(?P<percent>(?<![\w.])\d[\d.]*+ ?%)"
    rf"|(?P<applied>{SYMBOL}\s*(?=[(\[{{]|\\\{{))"
)
_SCRIPT = re.compile(r"\s*([_^])(?:(?=[{(])|(\d+|[^\s{(]))")
_DIFFERENTIAL = re.compile(rf"∫|d ?({LETTER})(?![\w(])")
_TERM_END = re.compile(r"(?<![\^*×/])(?<![\^*×/] )(?<!\d[eE])[-+]|[,=<>≈|]|\\?\}|[)\]]|$")
_COMMA = re.compile(",")
_ORDER = re.compile(r"\s*\^\s*(?:([2-4])(?!\d)|\{([2-4])\})")  # of a derivative


class Lexicon(Protocol):
    """What the reader needs to know of the model."""

    scope: Scope
    states: list[str]

    def function(self, head: Head, arguments: Sequence[str], reader: Reader) -> Applied | None: ...

    def is_variable(self, text: str) -> bool: ...

    def convolves(self, left: Node, right: Node) -> bool: ...

    def whole_number(self, node: Node) -> int: ...

    def over_all_steps(self, term: Callable[[Node], Node], first: int) -> Node: ...


class Reader:
    """Of one tidied statement. `sets` has the values of the indices that its sums leave open."""

    def __init__(self, lexicon: Lexicon, doubts: Doubts, source: str, sets: Mapping[str, list[str]] | None = None):
        self.lexicon, self.doubts, self.source, self.sets = lexicon, doubts, source, sets or {}
        self.scope = lexicon.scope
        self.bound: dict[Symbol, Node] = {}
        self._depth = self._parts = 0

    def read(self, text: str, **bound: Node) -> Node:
        """`bound` gives letters a meaning within this text."""
        self._depth, self._parts = self._depth + 1, self._parts + 1
        if self._depth > limits.NESTING // 4 or self._parts > _MOST_PARTS:
            raise TooLarge("the formula has too many sums, or functions within functions", "Name its parts in let.")
        outer = self.scope, self.bound
        if bound:
            self.scope = self.scope.copy()
            self.bound = self.bound | {self.scope.add(it, Symbol(f"#{it}")): node for it, node in bound.items()}
        try:
            node = self._parsed(text)
            return tree.substituted(node, self.bound, tidy=False) if self.bound else node
        finally:
            (self.scope, self.bound), self._depth = outer, self._depth - 1

    def whole(self, text: str) -> int:
        require_applied(node := self.read(text))
        return self.lexicon.whole_number(node)

    def _parsed(self, text: str) -> Node:
        own, pieces, done, at = dict(_SIGNS), [], 0, 0
        while match := _CONSTRUCT.search(text, at):
            found = getattr(self, f"_{match.lastgroup}")(text, match) if match.lastgroup else None
            if found is None:
                at = max(match.end("letters"), match.start() + 1) if match.lastgroup else match.end()
                continue
            start, node, at = found
            stand_in = chr(_FIRST_STAND_IN + len(own))
            own[stand_in] = Token("TREE", node, text[start:at])
            pieces += [text[done:start], stand_in]
            done = at
        tokens = list(scanner.tokens("".join([*pieces, text[done:]]), self.scope, self.source, own))
        look_for_damage(tokens, self.doubts)
        node = parse_tokens(tokens, self.scope, self.source, self.lexicon.convolves)
        return with_operators_applied(node)

    def _applied(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        """The longest end of the word that names a function. What stands before it are factors."""
        letters, opener = match["letters"], match.end() + (1 if text[match.end()] == "\\" else 0)
        if text[opener] != "(" and "*" not in match["marks"] and letters != "E":
            return None
        inner, end = brackets.group(text, opener)
        arguments = [each.strip() for each in brackets.split(_COMMA, inner)[::2]]
        for start in (at for at, each in enumerate(letters) if re.match(LETTER, each)):
            head = head_of(letters[start:], match["marks"])
            if (function := self.lexicon.function(head, arguments, self)) is not None:
                texts = [] if head.letter in ("Pr", "E") else arguments
                return match.start() + start, function([self.read(each) for each in texts]), end
            if head.letter in self.scope.functions:
                return None
            if self.scope.find(head.name) is not None:
                break
        if all(map(self.lexicon.is_variable, arguments)) and (head.letter != "e" or not head.raised):
            whole = f"{head_of(letters, match['marks'])}({inner})"
            raise InvalidInput(f"{whole} is no known function", "Define it in `let`, or write × for a product.")
        return None

    def _scripts(self, text: str, at: int) -> tuple[dict[str, str], int]:
        """What is written under and over a large sign."""
        found: dict[str, str] = {}
        while (script := _SCRIPT.match(text, at)) and script[1] not in found:
            found[script[1]], at = (script[2], script.end()) if script[2] else brackets.group(text, script.end())
        return found, at

    def _integral(self, text: str, match: re.Match[str]) -> tuple[int, Node, int]:
        ends, at = self._scripts(text, match.end())
        if flat := not ends and re.compile(r"\s*(?:0\s*∞|∞\s*0)|\[([^\[\],]+),([^\[\],]+)\]").match(text, at):
            ends, at = {"_": flat[1] or "0", "^": flat[2] or "∞"}, flat.end()
        if len(ends) == 1 or (not ends and re.compile(r"\s*[\d∞t]+\s+[\d∞]").match(text, at)):
            raise InvalidInput("the limits of an integral cannot be told", r"Write them as in \int_0^\infty.")
        at, after = len(text) - len(text[at:].lstrip()), None
        if (differential := _differential(text, at)) is None and text[at : at + 1] == "{":
            differential, after = _differential(text, at + 1), brackets.group(text, at)[1]
            at += 1
        if differential is None or (after and text[differential.end() : after - 1].strip()):
            raise InvalidInput(f"an integral in '{shortened(self.source)}' has no variable", "End it with dt.")
        variable = self._own_variable(differential[1])
        integrand, end = text[at : differential.start()].strip(" ×*."), after or differential.end()
        if not integrand and not after and text[end:].strip()[:1] not in "+-)]}":  # ∫ dt f(t)
            integrand, end = text[end : _term_end(text, end)], _term_end(text, end)
        body = self.read(integrand or "1", **{differential[1]: variable})
        low, high = self.read(ends.get("_", "0")), self.read(ends.get("^", "∞"))
        return match.start(), Node("integral", (body, variable, low, high)), end

    def _own_variable(self, letter: str) -> Node:
        known = self.scope.find(letter)
        if known is not None and not self.lexicon.is_variable(letter) and known not in self.bound:
            raise InvalidInput(f"{letter} is a name of the model, and cannot be integrated over", "Use another letter.")
        return tree.name(Symbol(letter))

    def _limit(self, text: str, match: re.Match[str]) -> tuple[int, Node, int]:
        ends, at = self._scripts(text, match.end())
        under, at = (ends["_"], at) if "_" in ends else brackets.group(text, at)
        letter, arrow, goal = (each.strip() for each in under.partition("→"))
        if not arrow:
            raise InvalidInput(f"'{shortened(under)}' under a limit has no arrow", r"Write it as in s \to 0.")
        variable, end = tree.name(self.scope.require(letter)), _term_end(text, at)
        goal = re.sub(r"\^?\{?\+\}?$", "", goal).removeprefix("+")
        return match.start(), Node("limit", (self.read(text[at:end]), variable, self.read(goal))), end

    def _series(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        if self.scope.find(match[0]) is not None:
            return None
        ends, at = self._scripts(text, match.end())
        under = ends.get("_", "").strip() or (next(iter(self.sets)) if len(self.sets) == 1 else "")
        letter = under if re.fullmatch("[a-z]", under) else indices.index_letter(under)
        if letter is None or ("^" in ends and not under.replace(" ", "").startswith(f"{letter}=")):
            raise InvalidInput("the range of a sum or product cannot be told", r"Write it as in \sum_{k=1}^{3}.")
        if ends.get("^", "").strip() == "∞" and match[0] in "∑Σ":
            end, low = _term_end(text, at), self.whole(under.partition("=")[2])
            return (
                match.start(),
                self.lexicon.over_all_steps(lambda n: self.read(text[at:end], **{letter: n}), low),
                end,
            )
        if "^" in ends:
            values = indices.span(self.whole(under.partition("=")[2]), self.whole(ends["^"]))
        elif under == letter:
            values = self.sets.get(letter, list(self.lexicon.states))
        else:
            values = indices.index_values(under, self.lexicon.states, self.whole)
        again = next(brackets.outermost(re.compile(rf"[/×*]?\s*[∑∏]_\{{?{letter}"), text, at), None)
        end = min(_term_end(text, at), again.start() if again else len(text))
        parts = [self.indexed(text[at:end], letter, value) for value in values]
        if match[0] in "∑Σ":
            return match.start(), joined("add", parts, tree.ZERO), end
        body = text[at:end].strip()
        is_bracketed = body.startswith(("(", "[", "{")) and brackets.group(body, 0)[1] == len(body)
        if len(parts) > 1 and not is_bracketed and parts[0].op == "mul" and len({it.args[-1] for it in parts}) == 1:
            raise InvalidInput("the last factor may stand inside the product ∏, or after it", "Add brackets.")
        return match.start(), joined("mul", parts, tree.ONE), end

    def indexed(self, text: str, letter: str, value: str) -> Node:
        number = {letter: tree.number(int(value))} if value.lstrip("-").isdigit() else {}
        return self.read(indices.with_index(text, letter, value), **number)

    def _fraction(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        above, at = brackets.group(text, match.end())
        sign, of = above.strip()[0], above.strip()[1:]
        order = _ORDER.match(of)
        times = int(order[1] or order[2]) if order else 1
        power = rf"\s*\^\s*(?:{times}|\{{{times}\}})" if order else ""
        below = re.compile(rf"\s*\{{\s*{sign}\s*({_VARIABLE}){power}\s*\}}").match(text, at)
        if order and not (of := of[order.end() :]).strip():
            return None
        node = below and self._derivative(sign, of, below[1])
        for _ in range(times - 1):
            node = node and tree.call("derivative", node, node.args[1])
        return (match.start(), node, below.end()) if below and node else None

    def _slope(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        node = self._derivative(match["d"], match["of"], match["by"])
        return (match.start(), node, match.end()) if node else None

    def _derivative(self, sign: str, of: str, by: str) -> Node | None:
        find = self.scope.find
        is_quotient = find("d") is not None or find(by) is None or find("d" + by) is not None
        if sign == "d" and is_quotient and not self.lexicon.is_variable(by):
            return None
        variable = self.read(by)
        return tree.call("derivative", self.read(of), variable) if of.strip() else Node(OPERATOR, (variable,))

    def _root(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        if text[match.end()] == "[":
            degree, at = brackets.group(text, match.end())
            if text[at : at + 1] != "{":
                return match.start(), tree.call("sqrt", self.read(degree)), at
            inner, end = brackets.group(text, at)
            return match.start(), Node("pow", (self.read(inner), Node("div", (tree.ONE, self.read(degree))))), end
        bare = re.compile(rf"(\d+|{LETTER})(?![\w.(])").match(text, match.end())
        return (match.start(), tree.call("sqrt", self.read(bare[1])), bare.end()) if bare else None

    def _logarithm(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        """Without brackets, of one symbol or number that ends its term."""
        if any(self.scope.find(each) is not None for each in ("ln", "l")):
            return None
        argument = self.read(match["argument"])
        return (match.start(), tree.call("log", argument), match.end()) if argument.op != "mul" else None

    def _small(self, text: str) -> int:
        if not 0 <= (value := self.whole(text)) <= limits.EXPONENT:
            raise InvalidInput(f"the factorial of {value} is not taken", f"Keep it from 0 to {limits.EXPONENT}.")
        return value

    def _factorial(self, text: str, match: re.Match[str]) -> tuple[int, Node, int]:
        return match.start(), tree.number(math.factorial(self._small(match[0][:-1]))), match.end()

    def _binomial(self, text: str, match: re.Match[str]) -> tuple[int, Node, int] | None:
        above, at = brackets.group(text, match.end())
        if text[at : at + 1] != "{":
            return None
        below, end = brackets.group(text, at)
        return match.start(), tree.number(math.comb(self._small(above), self._small(below))), end

    def _percent(self, text: str, match: re.Match[str]) -> tuple[int, Node, int]:
        return match.start(), Node("div", (self.read(match[0][:-1]), tree.number(100))), match.end()


def _term_end(text: str, start: int) -> int:
    first = len(text) - len(text[start:].lstrip())
    ends = (it.start() for it in brackets.outermost(_TERM_END, text, start) if it.start() > first)
    return next(ends, len(text))


def _differential(text: str, start: int) -> re.Match[str] | None:
    """The dt that closes the integral which begins before `start`."""
    inner = 0
    for match in brackets.outermost(_DIFFERENTIAL, text, start):
        if match[1] and inner == 0:
            return match
        inner += -1 if match[1] else 1
    return None

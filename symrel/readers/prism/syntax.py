"""The PRISM language as trees. Expressions become Nodes, and everything else stays a lark Tree."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import lark
from sympy import Symbol

from symrel import limits
from symrel.errors import InvalidInput, TooLarge, Unsupported, shortened
from symrel.notation import tree
from symrel.notation.tree import Node

#: Precedence is as in PRISM's manual: unary minus binds tightest, and only => and ? : group to the right.
EXPRESSIONS = r"""
?expr: implies | implies "?" implies ":" expr -> cases
?implies: iff | iff "=>" implies
?iff: either ("<=>" either)*
?either: both ("|" both)*
?both: equality ("&" equality)*
!?equality: relation (("=" | "!=") relation)*
!?relation: sum (("<" | "<=" | ">" | ">=") sum)*
!?sum: term (("+" | "-") term)*
!?term: power (("*" | "/") power)*
?power: signed ("^" signed)*
?signed: atom | "-" signed -> minus | "!" equality -> deny
?simple: NUMBER -> number | NAME -> name | QUOTED -> name | TRUTH -> truth
     | FUNCTION "(" expr ("," expr)* ")" -> call
     | "func" "(" NAME ("," expr)* ")" -> call

TRUTH.2: /(true|false)\b/
FUNCTION.2: /(min|max|floor|ceil|round|pow|mod|log)(?=\s*\()/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
QUOTED: /"[^"\n]*"/
NUMBER: /([0-9]{0,400}\.[0-9]{1,400}|[0-9]{1,400})([eE][-+]?[0-9]{1,3})?/
%ignore /\s+/
"""
_MODEL = r"""
model: (KIND | constant | formula | label | global_ | module | renamed | rewards | init | system)*
constant: (whole | "const" TYPE | "const"? real) NAME ["=" expr] ";"
whole: "const"
real: OLD_TYPE
formula: "formula" NAME "=" expr ";"
label: "label" QUOTED "=" expr ";"
global_: "global" variable
variable: NAME ":" (span | TYPE) ["init" expr] ";"
span: "[" expr ".." expr "]"
module: "module" NAME variable* command* "endmodule"
renamed: "module" NAME "=" NAME "[" NAME "=" NAME ("," NAME "=" NAME)* "]" "endmodule"
command: OPEN [NAME] "]" expr "->" (choice ("+" choice)* | certain) ";"
choice: expr ":" updates
certain: updates
updates: update ("&" update)* | NOTHING
update: PRIMED expr ")"
rewards: "rewards" [QUOTED] reward* "endrewards"
reward: [action] expr COLON expr ";"
action: OPEN [NAME] "]"
init: INIT expr "endinit"
system: SYSTEM together "endsystem"
?together: apart ("||" apart)*
?apart: restricted ("|||" restricted)*
?restricted: changed | changed "|[" names "]|" changed
?changed: NAME | "(" together ")" | changed "/" "{" names "}" -> hidden
     | changed "{" NAME "<-" NAME ("," NAME "<-" NAME)* "}" -> relabelled
names: NAME ("," NAME)*
?atom: simple | "(" expr ")"

KIND.2: /(ctmc|stochastic|dtmc|probabilistic)\b/
TYPE.2: /(int|double|bool)\b/
OLD_TYPE.2: /(rate|prob)(?=\s+[A-Za-z_])/
NOTHING.3: /true(?=\s*[;+])/
PRIMED.2: /\(\s*[A-Za-z_]\w*\s*'\s*=/
OPEN: "["
COLON: ":"
INIT: "init"
SYSTEM: "system"
"""
_REFUSED = re.compile(
    r"^\s*(mdp|pta|pomdp|popta|smg|csg|lts|ma|ctmdp|nondeterministic|invariant|observables)\b(?!\s*[^\w\s\"(])",
    re.MULTILINE,
)
_ARGUMENTS = {"min": 0, "max": 0, "floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2}
TRUE = Node("truth", (), True)


def _left_to_right(op: str, first: Node, *rest: Any) -> Node:
    for sign, operand in zip(rest[::2], rest[1::2]):
        first = Node(op, (first, operand), (str(sign),) if op == "compare" else None)
    return first


@lark.v_args(inline=True)
class Expressions(lark.Transformer):
    def number(self, token: lark.Token) -> Node:
        return Node("decimal", (), str(token))

    def name(self, token: lark.Token) -> Node:
        return tree.name(Symbol(str(token)))

    def truth(self, token: lark.Token) -> Node:
        return Node("truth", (), token == "true")

    def whole(self) -> str:
        return "int"

    def real(self, word: lark.Token) -> str:
        return "double"

    def minus(self, operand: Node) -> Node:
        return Node("neg", (operand,))

    def power(self, first: Node, *rest: Node) -> Node:
        return _left_to_right("pow", first, *(part for each in rest for part in ("^", each)))

    def term(self, first: Node, *rest: Any) -> Node:
        above, below = ([each for sign, each in zip(rest[::2], rest[1::2]) if sign == wanted] for wanted in "*/")
        top = Node("mul", (first, *above)) if above else first
        return Node("div", (top, Node("mul", tuple(below)) if len(below) > 1 else below[0])) if below else top

    def sum(self, first: Node, *rest: Any) -> Node:
        return Node(
            "add", (first, *(each if sign == "+" else self.minus(each) for sign, each in zip(rest[::2], rest[1::2])))
        )

    def relation(self, *parts: Any) -> Node:
        return _left_to_right("compare", *parts)

    equality = relation

    def deny(self, operand: Node) -> Node:
        return Node("not", (operand,))

    def both(self, *parts: Node) -> Node:
        return Node("and", parts)

    def either(self, *parts: Node) -> Node:
        return Node("or", parts)

    def iff(self, first: Node, *rest: Node) -> Node:
        for each in rest:  # negated, so that each side has to be a condition
            first = Node("compare", (self.deny(first), self.deny(each)), ("=",))
        return first

    def implies(self, premise: Node, conclusion: Node) -> Node:
        return Node("or", (self.deny(premise), conclusion))

    def cases(self, condition: Node, then: Node, otherwise: Node) -> Node:
        rest = otherwise.args if otherwise.op == "cases" else (otherwise, TRUE)
        return Node("cases", (then, condition, *rest))

    def call(self, word: lark.Token, *arguments: Node) -> Node:
        if word not in _ARGUMENTS or not arguments or _ARGUMENTS[word] not in (0, len(arguments)):
            raise InvalidInput(
                f"{word} is no function of {len(arguments)} arguments", "Check the call.", line=word.line
            )
        if word in ("min", "max") and len(arguments) == 1:
            arguments *= 2
        if word == "round":
            return tree.call("floor", Node("add", (arguments[0], Node("decimal", (), "0.5"))))
        return Node("pow", arguments) if word == "pow" else tree.call(str(word), *arguments)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_MODEL + EXPRESSIONS, parser="lalr", start=["model", "expr"], transformer=Expressions())


def without_comments(text: str) -> str:
    return re.sub(r'("[^"\n]*")|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)', lambda it: it[1] or "\n" * it[0].count("\n"), text)


def chained_powers(text: str) -> list[int]:
    """The lines in which a power is raised again without brackets, as in 2^2^3."""
    lines, line, in_power = [], 1, [False]
    for token in re.findall(r'"[^"\n]*"|[\d.][eE][-+]|\^[\s-]*|[^\w. \t\r]', text):
        lines += [line] if token[0] == "^" and in_power[-1] else []
        line += token.count("\n")
        if token in "()":
            in_power = [*in_power, False] if token == "(" else in_power[:-1] or [False]
        elif token[0] == "^" or (len(token) == 1 and token != "\n"):
            in_power[-1] = token[0] == "^"
    return list(dict.fromkeys(lines))


def parsed(text: str, start: str, first_line: int = 1) -> Any:
    if start == "model" and (refused := _REFUSED.search(text)):
        line = first_line + text.count("\n", 0, refused.start(1))
        raise Unsupported(f"'{refused[1]}' is not supported", "symrel reads a ctmc or a dtmc.", line=line)
    return parsed_by(_parser(), text, start, first_line)


def parsed_by(parser: lark.Lark, text: str, start: str, first_line: int) -> Any:
    try:
        return parser.parse("\n" * (first_line - 1) + text, start=start)
    except lark.UnexpectedInput as error:
        found = getattr(error, "token", None) or getattr(error, "char", "")
        ended = getattr(found, "type", "") == "$END"
        cause = "the text ends too early" if ended or not found else f"'{shortened(str(found))}' is out of place"
        raise InvalidInput(cause, "Look for a missing ; or bracket before it.", line=max(error.line or 1, 1)) from None
    except RecursionError:
        raise TooLarge(f"the text is nested more than {limits.NESTING} deep", "Use formulas for its parts.") from None

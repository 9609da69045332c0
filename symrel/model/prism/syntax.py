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

_GRAMMAR = r"""
model: (KIND | constant | formula | label | global_ | module | renamed | rewards | init)*
constant: (whole | "const" TYPE | real) NAME ["=" expr] ";"
whole: "const"
real: "rate" | "prob"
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
reward: [action] expr ":" expr ";"
action: OPEN [NAME] "]"
init: "init" expr "endinit"

query: "S" "=" "?" "[" expr "]" -> steady
     | "P" "=" "?" "[" (always "F" | expr "U") [window] expr "]" -> until
     | "R" [which] "=" "?" "[" earned "]" -> reward_query
always:
which: "{" (QUOTED | NUMBER) "}"
earned: "F" expr -> reach | "S" -> long_run | "C" "<=" expr -> cumulative | "I" "=" expr -> instant
window: ("<=" | "<") sum -> before | (">=" | ">") sum -> after | "=" sum -> exactly | "[" expr "," expr "]" -> between

?expr: implies | implies "?" implies ":" expr -> cases
?implies: iff | iff "=>" implies
?iff: either ("<=>" either)*
?either: both ("|" both)*
?both: denial ("&" denial)*
?denial: equality | "!" denial -> deny
!?equality: relation (("=" | "!=") relation)*
!?relation: sum (("<" | "<=" | ">" | ">=") sum)*
!?sum: term (("+" | "-") term)*
!?term: power (("*" | "/") power)*
?power: signed ("^" signed)*
?signed: atom | "-" signed -> minus
?atom: NUMBER -> number | NAME -> name | QUOTED -> name | TRUTH -> truth | "(" expr ")"
     | FUNCTION "(" expr ("," expr)* ")" -> call
     | "func" "(" NAME ("," expr)* ")" -> call

KIND.2: /(ctmc|stochastic)\b/
TYPE.2: /(int|double|bool)\b/
TRUTH.2: /(true|false)\b/
NOTHING.3: /true(?=\s*[;+])/
FUNCTION.2: /(min|max|floor|ceil|round|pow|mod|log)(?=\s*\()/
PRIMED.2: /\(\s*[A-Za-z_]\w*\s*'\s*=/
OPEN: "["
NAME: /[A-Za-z_][A-Za-z0-9_]*/
QUOTED: /"[^"\n]*"/
NUMBER: /([0-9]{0,400}\.[0-9]{1,400}|[0-9]{1,400})([eE][-+]?[0-9]{1,3})?/
%ignore /\s+/
"""
_REFUSED = re.compile(
    r"^\s*(dtmc|mdp|pta|pomdp|popta|smg|probabilistic|nondeterministic|system|invariant|observables)\b", re.MULTILINE
)
_ARGUMENTS = {"min": 0, "max": 0, "floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2}
TRUE = Node("truth", (), True)


def _left_to_right(op: str, first: Node, *rest: Any) -> Node:
    for sign, operand in zip(rest[::2], rest[1::2]):
        first = Node(op, (first, operand), (str(sign),) if op == "compare" else None)
    return first


@lark.v_args(inline=True)
class _Expressions(lark.Transformer):
    def number(self, token: lark.Token) -> Node:
        return Node("decimal", (), str(token))

    def name(self, token: lark.Token) -> Node:
        return tree.name(Symbol(str(token)))

    def truth(self, token: lark.Token) -> Node:
        return Node("truth", (), token == "true")

    def always(self) -> Node:
        return TRUE

    def whole(self) -> str:
        return "int"

    def real(self) -> str:
        return "double"

    def minus(self, operand: Node) -> Node:
        return Node("neg", (operand,))

    def power(self, first: Node, *rest: Node) -> Node:
        return _left_to_right("pow", first, *(part for each in rest for part in ("^", each)))

    def term(self, first: Node, *rest: Any) -> Node:
        above, below = ([each for sign, each in zip(rest[::2], rest[1::2]) if sign == wanted] for wanted in "*/")
        top = Node("mul", (first, *above)) if above else first
        return Node("div", (top, Node("mul", tuple(below)))) if below else top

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
        return _left_to_right("compare", first, *(part for each in rest for part in ("=", each)))

    def implies(self, premise: Node, conclusion: Node) -> Node:
        return Node("or", (self.deny(premise), conclusion))

    def cases(self, condition: Node, then: Node, otherwise: Node) -> Node:
        rest = otherwise.args if otherwise.op == "cases" else (otherwise, TRUE)
        return Node("cases", (then, condition, *rest))

    def call(self, word: lark.Token, *arguments: Node) -> Node:
        if word not in _ARGUMENTS or len(arguments) != (_ARGUMENTS[word] or max(len(arguments), 2)):
            raise InvalidInput(
                f"{word} is no function of {len(arguments)} arguments", "Check the call.", line=word.line
            )
        if word == "round":
            return tree.call("floor", Node("add", (arguments[0], Node("decimal", (), "0.5"))))
        return Node("pow", arguments) if word == "pow" else tree.call(str(word), *arguments)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", start=["model", "query", "expr"], transformer=_Expressions())


def without_comments(text: str) -> str:
    return re.sub(r'("[^"\n]*")|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)', lambda it: it[1] or "\n" * it[0].count("\n"), text)


def parsed(text: str, start: str, first_line: int = 1) -> Any:
    if start == "model" and (refused := _REFUSED.search(text)):
        line = first_line + text.count("\n", 0, refused.start(1))
        raise Unsupported(
            f"'{refused[1]}' is not supported", "symrel reads a ctmc whose modules all run in parallel.", line=line
        )
    try:
        return _parser().parse("\n" * (first_line - 1) + text, start=start)
    except lark.UnexpectedInput as error:
        found = getattr(error, "token", None) or getattr(error, "char", "")
        ended = getattr(found, "type", "") == "$END"
        cause = "the text ends too early" if ended or not found else f"'{shortened(str(found))}' is out of place"
        raise InvalidInput(cause, "Look for a missing ; or bracket before it.", line=max(error.line or 1, 1)) from None
    except RecursionError:
        raise TooLarge(f"the text is nested more than {limits.NESTING} deep", "Use formulas for its parts.") from None

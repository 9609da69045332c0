"""The steps between states that a paper's equations show, found without a model."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symrel.checking.reading.doubts import Doubts
from symrel.checking.reading.marked_symbols import Head
from symrel.checking.reading.paper_formulas import Applied, Reader
from symrel.checking.reading.sides import read_equation
from symrel.checking.reading.typography import BAR
from symrel.errors import InvalidInput, SymrelError
from symrel.notation import tree
from symrel.notation.expressions import checked_expr
from symrel.notation.scope import Scope
from symrel.notation.tree import Node
from symrel.papers.mentions import Mention, mentions, symbol_of, tidy
from symrel.papers.passages import PaperStatement

_T, _CHANGE = Symbol("t"), Symbol("#change")


class PaperTransition(NamedTuple):
    source: str
    target: str
    #: a rate; or with a clock, a probability; None where the paper does not tell
    weight: Expr | None = None
    #: the letter of its density, or of its hazard
    clock: str = ""
    via: tuple[str, ...] = ()
    origin: PaperStatement | None = None
    #: the paper has its source only within longer routes
    is_folded: bool = False


def route_of(head: Head) -> tuple[str, ...] | None:
    """The states of q_{11.45}, q_{11}^{(4,5)} or q_{2,10}, from first to last."""
    ends, _, via = head.subscript.partition(".")
    pair = ends.split(",") if "," in ends else list(ends)
    via = (via or head.raised).strip("()")
    crossed = via.split(",") if "," in via or ("," in ends and len(via) == 2 and via[0] == "1") else list(via)
    states = (*pair[:1], *crossed, *pair[1:])
    return states if len(pair) == 2 and all(map(str.isdecimal, states)) else None


class _Letters:
    """A lexicon in which every letter is a name, and every function a name with its kind before it."""

    def __init__(self, text: str) -> None:
        names = [each.spelling for each in mentions(text) if each.head.letter not in ("e", "d", "exp")]
        self.scope, self.states = Scope(map(Symbol, dict.fromkeys(["t", "x", *names]))), list[str]()

    def function(self, head: Head, arguments: Sequence[str], reader: Reader) -> Applied | None:
        if not self.is_variable(arguments[-1].strip()) or head.letter == "exp":
            return None
        name = Mention(head).spelling
        if head.letter in "Pp" and head.subscript:
            is_change = head.primes or head.accent or arguments[0].strip() == "0"
            own = tree.name(Symbol(f"#P {head.subscript}"))
            return lambda nodes: tree.call("derivative", own, nodes[-1]) if is_change else own
        kind = "survival" if head.accent == BAR else "cdf" if head.letter.isupper() else "density"
        value = tree.name(Symbol(f"#{kind.replace('cdf', 'survival')} {name[0].lower()}{name[1:]}"))
        return lambda nodes: Node("add", (tree.ONE, tree.negated(value))) if kind == "cdf" else value

    def is_variable(self, text: str) -> bool:
        return text in ("t", "x", "y")

    def convolves(self, left: Node, right: Node) -> bool:
        return all(any(it == _T or it.name[0] == "#" for it in tree.symbols_in(each)) for each in (left, right))

    def over_all_steps(self, term: Callable[[Node], Node], first: int) -> Node:
        raise _no_sums()

    def whole_number(self, node: Node) -> int:
        raise _no_sums()


def _no_sums() -> InvalidInput:
    return InvalidInput("a sum is not read without a model")


def _sides(statement: PaperStatement) -> tuple[Node, ...]:
    text = tidy(statement.text)
    return read_equation(text, Reader(_Letters(text), Doubts(), text)).sides


def _marked(expr: Expr | Node, kind: str) -> list[Symbol]:
    symbols = tree.symbols_in(expr) if isinstance(expr, Node) else sorted(expr.free_symbols, key=str)
    return [each for each in symbols if each.name.startswith(f"#{kind} ")]


def _decays(node: Node) -> list[Expr]:
    """The r of each exp(−rt)."""
    own = (-checked_expr(each.args[0], {}) / _T for each in tree.walk(node) if each.op == "call" and each.leaf == "exp")
    return [each for each in dict.fromkeys(map(sympy.expand, own)) if not each.has(_T)]


def from_densities(statements: Sequence[PaperStatement], mentioned: Sequence[PaperTransition]) -> list[PaperTransition]:
    """From q_ij(t) = λ exp(−λt) Ḡ(t) and the like. `mentioned` are the steps that the recursions have."""
    steps: dict[tuple[str, str], PaperTransition] = {}
    exits: dict[str, Expr] = {}
    routes = []
    for route, formula, statement in _densities(statements):
        if len(route) == 2:
            steps.setdefault((route[0], route[1]), _direct(route[0], route[1], formula, statement))
            exits.setdefault(route[0], sympy.Add(*_decays(formula)))
        else:
            routes.append((route, formula, statement))
    regenerative = {source for source, _ in steps}
    for route, formula, statement in routes:
        if densities := _marked(formula, "density"):
            last = PaperTransition(route[-2], route[-1], sympy.S.One, densities[-1].name.split()[1], origin=statement)
            steps.setdefault((last.source, last.target), last)
        if len(route) == 3 and len(own := [each for each in _decays(formula) if each != exits.get(route[0])]) == 1:
            exits.setdefault(route[1], own[0])
    paths = [((it.source, *it.via, it.target), it.origin) for it in mentioned if it.source in regenerative]
    paths += [(route, statement) for route, _, statement in routes]
    unlisted = {pair: origin for route, origin in paths for pair in itertools.pairwise(route) if pair not in steps}
    for (source, target), origin in unlisted.items():  # a state's one unlisted step has what is left of its exit rate
        listed = sympy.Add(*(it.weight for it in steps.values() if it.source == source and it.weight and not it.clock))
        rest = sympy.expand(exits.get(source, listed) - listed)
        is_known = rest and not rest.could_extract_minus_sign() and sum(it[0] == source for it in unlisted) == 1
        steps[source, target] = PaperTransition(source, target, rest if is_known else None, origin=origin)
    crossed = {state for route, _, _ in routes for state in route[1:-1]} - regenerative
    return [each._replace(is_folded=each.source in crossed) for each in steps.values()]


def _densities(statements: Sequence[PaperStatement]) -> Iterator[tuple[tuple[str, ...], Node, PaperStatement]]:
    """Each q_ij(t) or dQ_ij(t), with its route. One that cannot be read is t, which is no step's."""
    for statement in statements:
        left = symbol_of(re.sub(r"^d ?(?=Q)| ?d ?t$", "", statement.sides[0]))
        if left is None or left.head.letter != ("Q" if statement.sides[0][:1] == "d" else "q"):
            continue
        if (route := route_of(left.head)) and not left.head.stars and left.argument in ("t", ""):
            try:
                formula = _sides(statement)[-1]
                _decays(formula)
            except SymrelError:
                formula = tree.name(_T)
            yield route, formula, statement


def _direct(source: str, target: str, formula: Node, statement: PaperStatement) -> PaperTransition:
    unknown = PaperTransition(source, target, origin=statement)
    try:
        expr = sympy.factor_terms(checked_expr(formula, {}))
    except SymrelError:
        return unknown
    densities = _marked(expr, "density")
    weight = expr.xreplace(dict.fromkeys([*densities, *_marked(expr, "survival"), *expr.atoms(sympy.exp)], sympy.S.One))
    if len(densities) > 1 or weight.has(_T) or not weight or any(each.name[0] == "#" for each in weight.free_symbols):
        return unknown
    return unknown._replace(weight=weight, clock=densities[0].name.split()[1] if densities else "")


def from_state_equations(statements: Sequence[PaperStatement]) -> list[PaperTransition]:
    """From Kolmogorov's equations, or those in supplementary variables: what flows from P_j into P_i."""
    steps: dict[tuple[str, str], PaperTransition] = {}
    for statement in (
        each for each in statements if re.search(r"[Pp]\W{0,3}_?\{?\d", each.text) and "*" not in each.text
    ):
        try:
            sides = _sides(statement)
            slopes = [
                it.args[0].leaf
                for side in sides
                for it in tree.walk(side)
                if it.op == "call" and it.leaf == "derivative"
            ]
            if len(set(slopes)) != 1 or not str(slopes[0]).startswith("#P "):
                continue
            flow = sympy.expand(checked_expr(_plain(sides[-1]), {}) - checked_expr(_plain(sides[0]), {}))
        except SymrelError:
            continue
        target, sign = slopes[0].name[3:], -1 if flow.coeff(_CHANGE).is_positive else 1
        for symbol in (each for each in _marked(flow, "P") if each != slopes[0]):
            rate = sympy.factor(sign * flow.coeff(symbol))
            hazards = _marked(rate, "density")
            clock, weight = (hazards[0].name.split()[1], rate / hazards[0]) if hazards else ("", rate)
            is_plain = not any(each.name[0] == "#" or each == _T for each in weight.free_symbols)
            steps.setdefault(
                (symbol.name[3:], target),
                PaperTransition(symbol.name[3:], target, weight if is_plain else None, clock, origin=statement),
            )
    return list(steps.values())


def _plain(node: Node) -> Node:
    """With one name for any derivative, and each integral's body in its place."""
    if node.op == "call" and node.leaf == "derivative":
        return tree.name(_CHANGE)
    return _plain(node.args[0]) if node.op == "integral" else node._replace(args=tuple(map(_plain, node.args)))


def from_recursions(statements: Sequence[PaperStatement]) -> list[PaperTransition]:
    """From the q_ij that they mention. Nothing is known of their times."""
    routes: dict[tuple[str, ...], PaperStatement] = {}
    for statement in statements:
        left = symbol_of(statement.sides[0])
        for each in mentions(statement.sides[-1]) if left and left.is_function and left.head.letter not in "qQ" else ():
            route = route_of(each.head) if each.head.letter in ("q", "Q") and each.is_function else None
            if route and left and route[0] == left.head.subscript:
                routes.setdefault(route, statement)
    # the time to failure ends in the first state that a longer route crosses
    crossed = {route[:2] for route in routes if len(route) > 2}
    return [
        PaperTransition(route[0], route[-1], via=route[1:-1], origin=it)
        for route, it in routes.items()
        if route not in crossed
    ]

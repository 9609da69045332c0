"""Between trees and sympy expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cmp_to_key
from typing import Any

import sympy

from symrel import limits
from symrel.errors import InvalidInput, TooLarge
from symrel.notation import tree
from symrel.notation.function_table import BY_SYMPY_NAME, FUNCTIONS
from symrel.notation.functions import Density, SumOverRoots, Survival, Transform, as_integral, extreme
from symrel.notation.grammar import parse
from symrel.notation.scope import Scope
from symrel.notation.tree import Node

_HALVES = (sympy.S.Half, -sympy.S.Half)
_RELATIONS = {"=": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}


def read_formula(text: str, scope: Scope, meanings: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Expr:
    return checked_expr(parse(text, scope), meanings or {})


def checked_expr(node: Node, meanings: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """A user's formula as an expression: real, finite in its arithmetic, and of a size that can be expanded."""
    if any(each.op in tree.CONDITIONS for each in tree.walk(node)):
        raise InvalidInput("a condition stands where a formula is expected", "Remove the comparison.")
    try:
        expr = to_expr(node, meanings)
    except (ZeroDivisionError, ValueError, TypeError):  # sympy's own objections, such as mod(x, 0)
        expr = sympy.nan
    if not expr.is_Symbol and not expr.is_Rational:
        require_real(expr)
        _degree(expr, {})
    return expr


def require_real(expr: sympy.Expr) -> None:
    if expr.is_Symbol or expr.is_Rational:
        return
    if expr.has(sympy.zoo, sympy.nan):
        raise InvalidInput("the formula divides by zero or has no value", "Check its denominators.")
    if expr.has(sympy.I) or any(each.base.is_negative and not each.exp.is_integer for each in expr.atoms(sympy.Pow)):
        raise InvalidInput("the formula is not a real number", "Check its roots and logarithms.")


def _degree(expr: sympy.Expr, known: dict[sympy.Expr, tuple[int, int]]) -> tuple[int, int]:
    """Degree and size with shared parts written out, since a chain of `let` can double either at each step."""
    if expr not in known:
        degrees, sizes = zip(*(_degree(each, known) for each in expr.args)) if expr.args else ((expr.is_Symbol,), (0,))
        degree = sum(degrees) if expr.is_Mul else max(degrees)
        if expr.is_Pow and expr.exp.is_Rational:
            degree *= abs(expr.exp.p)
        if degree > limits.EXPONENT or sum(sizes) > limits.FORMULA_CHARACTERS:
            raise TooLarge(f"the formula is too long, or its degree is above {limits.EXPONENT}", "Make it smaller.")
        known[expr] = degree, sum(sizes) + 1
    return known[expr]


def number_of(node: Node) -> int | Fraction:
    """The value of a number or a decimal."""
    value = int(node.leaf) if node.op == "decimal" and node.leaf.isdecimal() else Fraction(node.leaf)
    return value.numerator if value.denominator == 1 else value


def rational(value: int | Fraction) -> sympy.Expr:
    if value.denominator == 1:
        return sympy.Integer(value.numerator)
    return sympy.Rational.from_coprime_ints(value.numerator, value.denominator)


def to_expr(node: Node, meanings: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Expr:
    op, leaf = node.op, node.leaf
    if op == "name":
        return meanings.get(leaf, leaf) if meanings else leaf
    if op in ("number", "decimal"):
        return rational(number_of(node))
    args = [to_expr(each, meanings) for each in node.args]
    return _BUILDERS[op](args, leaf)


def _call(args: list[sympy.Expr], name: str) -> sympy.Expr:
    if name == "exp":
        _require_modest(args[0].as_coeff_Mul()[0] if args[0].has(sympy.log) else sympy.S.One, sympy.S.One)
        _require_modest(args[0], sympy.S.One, most=10**9)
    if name.endswith("gamma") and any(abs(each) > limits.EXPONENT for each in args if each.is_Rational):
        return getattr(sympy, name)(*args, evaluate=False)  # sympy would multiply out a factorial
    if name == "abs":  # sympy differentiates Abs as a complex function
        return extreme(sympy.Max, args[0], -args[0])
    function = getattr(sympy, FUNCTIONS[name].sympy if name in FUNCTIONS else name)
    return extreme(function, *args) if name in ("min", "max") else function(*args)


def _power(args: list[sympy.Expr], leaf: None) -> sympy.Expr:
    base, exponent = args
    _require_modest(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent, base.as_coeff_Mul()[0])
    return base**exponent


def _require_modest(exponent: sympy.Expr, base: sympy.Expr, most: int = limits.EXPONENT) -> None:
    if not exponent.is_number or not exponent.is_finite:
        return
    bits = max(abs(base.p), base.q).bit_length() if base.is_Rational else 1
    if abs(exponent) > most or (bits > 1 and abs(exponent) * bits > 3.4 * limits.NUMBER_DIGITS):
        raise TooLarge(
            f"a power is too large: an exponent may be {limits.EXPONENT} at most, "
            f"and a number may have {limits.NUMBER_DIGITS} digits",
            "Check the exponents.",
        )


def is_multiple_of_symbol(factors: Sequence[sympy.Expr]) -> bool:
    """Such as 3λ: the commonest rate, on which sympy spends long asking about each new number."""
    return len(factors) == 2 and factors[0].is_Integer and factors[0].p > 1 and factors[1].is_Symbol


def product_of_symbols(symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
    """Of different symbols, without sympy's questions about each."""
    return sympy.Mul._from_args(tuple(sorted(symbols, key=cmp_to_key(sympy.Basic.compare))), True)


def _product(args: list[sympy.Expr], leaf: None) -> sympy.Expr:
    if all(each.is_Symbol for each in args) and len(set(args)) == len(args):
        return product_of_symbols(args)
    if is_multiple_of_symbol(args):
        return sympy.Mul._from_args(tuple(args), True)
    if len(args) > 1 and sum(each.p.bit_length() + each.q.bit_length() for each in args if each.is_Rational) > 10**6:
        raise TooLarge("a product of numbers is too large", "Check the formula.")
    return sympy.Mul(*args)


_BUILDERS: dict[str, Callable[[list[Any], Any], Any]] = {
    "add": lambda args, _: sympy.Add(*args),
    "mul": _product,
    "neg": lambda args, _: -args[0],
    "div": lambda args, _: args[0] / args[1],
    "pow": _power,
    "call": _call,
    "constant": lambda _, leaf: getattr(sympy, leaf),
    "transform": lambda args, leaf: Transform(*leaf, sympy.expand(args[0])),
    "density": lambda args, leaf: Density(leaf, args[0]),
    "survival": lambda args, leaf: Survival(leaf, args[0]),
    "integral": lambda args, _: sympy.Integral(args[0], tuple(args[1:])),
    "roots": lambda args, _: SumOverRoots(*args),
    "cases": lambda args, _: sympy.Piecewise(*zip(args[::2], args[1::2])),
    "compare": lambda args, signs: sympy.And(*(_RELATIONS[sign](*args[at : at + 2]) for at, sign in enumerate(signs))),
    "and": lambda args, _: sympy.And(*args),
    "or": lambda args, _: sympy.Or(*args),
    "not": lambda args, _: sympy.Not(*args),
    "truth": lambda _, leaf: sympy.true if leaf else sympy.false,
}


def to_tree(expr: sympy.Expr, order: Mapping[sympy.Symbol, int] | None = None) -> Node:
    """An expression as it is shown, with its symbols in the given order."""
    order = order or {}
    if expr.is_Symbol:
        return tree.name(expr)
    if expr.is_Rational:
        return tree.product([tree.number(Fraction(expr.p, expr.q))])
    if expr.is_Float:
        digits = Node("decimal", (), sympy.sstr(abs(expr), full_prec=False))
        return tree.negated(digits) if expr < 0 else digits
    if expr.is_Add and len(halves := {it.as_coeff_Mul(rational=True)[0].q for it in expr.args}) == 1 and halves != {1}:
        return tree.product(
            [to_tree(sympy.Add(*(it * max(halves) for it in expr.args)), order)], [tree.number(max(halves))]
        )
    if expr.is_Add:
        return tree.total(in_order([to_tree(each, order) for each in expr.args], order))
    if expr.is_Mul and (joined := _with_one_root(expr, order)):
        return joined
    if expr.is_Mul:
        return tree.product(in_order([to_tree(each, order) for each in expr.args], order))
    if expr.is_Pow:
        if expr.exp.is_Rational and expr.exp < 0:
            return tree.product([], [to_tree(expr.base ** (-expr.exp), order)])
        base = to_tree(expr.base, order)
        return tree.call("sqrt", base) if expr.exp == sympy.S.Half else Node("pow", (base, to_tree(expr.exp, order)))
    return _special_tree(expr, lambda each: to_tree(each, order))


def _with_one_root(product: sympy.Mul, order: Mapping[sympy.Symbol, int]) -> Node | None:
    """sympy's √2 √π x/2 as x √(π/2), and its √2 x/2 as x/√2."""
    number, rest = product.as_coeff_Mul(rational=True)
    factors = sympy.Mul.make_args(rest)
    roots = [it for it in factors if it.is_Pow and it.exp in _HALVES and (it.base.is_Integer or it.base is sympy.pi)]
    whole = next((each.base for each in roots if each.base.is_Integer), 1)
    moved = whole if number.q % whole == 0 else 1
    if len(roots) < 2 and moved == 1:
        return None
    square = sympy.Mul(*(each**2 for each in roots)) / moved**2
    others = [to_tree(it, order) for it in (number * moved, *factors) if it not in roots]
    if sympy.numer(square) == 1:
        return tree.product(in_order(others, order), [tree.call("sqrt", to_tree(1 / square))])
    return tree.product(in_order([*others, tree.call("sqrt", to_tree(square))], order))


def _special_tree(expr: Any, convert: Callable[[Any], Node]) -> Node:
    constants = {sympy.oo: tree.INFINITY, -sympy.oo: tree.negated(tree.INFINITY), sympy.E: tree.call("exp", tree.ONE)}
    if expr in constants:
        return constants[expr]
    if expr is sympy.EulerGamma:
        return tree.negated(tree.call("polygamma", tree.ZERO, tree.ONE))
    if expr in (sympy.true, sympy.false):
        return Node("truth", (), bool(expr))
    if not expr.args:
        return Node("constant", (), str(expr))
    if isinstance(expr, Transform):
        return Node("transform", (convert(expr.args[2]),), (expr.args[0], int(expr.args[1])))
    if isinstance(expr, Density | Survival):
        return Node(type(expr).__name__.lower(), (convert(expr.args[1]),), expr.args[0])
    if isinstance(expr, sympy.Integral):
        body = convert(expr.function)
        for bounds in expr.limits:
            body = Node("integral", (body, *map(convert, bounds)))
        return body
    if isinstance(expr, sympy.Piecewise):
        return Node("cases", tuple(convert(part) for pair in expr.args for part in pair.args))
    if isinstance(expr, sympy.meijerg):
        return convert(as_integral(expr))
    if isinstance(expr, sympy.Heaviside):
        return convert(sympy.Piecewise((1, expr.args[0] > 0), (0, True)))
    args = tuple(map(convert, expr.args))
    if isinstance(expr, SumOverRoots):
        return Node("roots", args)
    if expr.is_Relational:
        return Node("compare", args, ("=" if expr.rel_op == "==" else expr.rel_op,))
    if isinstance(expr, sympy.And | sympy.Or | sympy.Not):
        return Node(type(expr).__name__.lower(), args)
    return tree.call(BY_SYMPY_NAME.get(type(expr).__name__, type(expr).__name__), *args)


def in_order(nodes: list[Node], order: Mapping[sympy.Symbol, int]) -> list[Node]:
    """Numbers first, then by the declared order of the symbols."""

    def place(node: Node) -> list[tuple[int, str]]:
        return [(order.get(symbol, len(order)), symbol.name) for symbol in tree.symbols_in(node)]

    return sorted(nodes, key=place)

"""Operations of a program in each language. Brackets are kept, since the order of operations decides the accuracy."""

from __future__ import annotations

import keyword
from collections.abc import Mapping
from fractions import Fraction
from typing import ClassVar

from sympy import Symbol

from symrel.errors import Unsupported
from symrel.exporting.lines import VARIABLE, Lines
from symrel.notation.function_table import FUNCTIONS
from symrel.notation.printer import ATOM, POWER, PRODUCT, SUM, Printer
from symrel.notation.tree import Node, number
from symrel.program.formula_recorder import NoProgram


def literal(value: Fraction | float) -> str:
    try:
        return repr(float(value))
    except OverflowError:
        raise Unsupported("a number in the formula is beyond floating point", "Change the unit of time.") from None


def calls_in(language: str) -> dict[str, str]:
    """The templates of the functions that a language has."""
    return {name: template for name, each in FUNCTIONS.items() if (template := getattr(each, language))}


class Language(Printer):
    title: ClassVar[str]
    #: templates for calls, constants, signs and choices
    words: ClassVar[dict[str, str]]
    reserved: ClassVar[frozenset[str]] = frozenset()
    times, over = "*", "/"

    def __init__(self, names: Mapping[Symbol, str], prefix: str = "v") -> None:
        """`names` are those of the inputs. The steps are called by the `prefix` and a number."""
        self.names, self._prefix = {**names, VARIABLE: f"{prefix}0"}, prefix
        self.used: set[str] = set()

    def steps(self, lines: Lines) -> list[tuple[str, str]]:
        """The name and the formula of each line."""
        self.names |= {symbol: f"{self._prefix}{at}" for at, symbol in enumerate(lines.parts, 1)}
        return [(self.names[symbol], self(node)) for symbol, node in lines.parts.items()]

    def word(self, key: str, *operands: str) -> str:
        if key not in self.words:
            what = "an integral" if key == "integral" else f"the function {key}"
            raise NoProgram(
                f"{self.title} cannot express {what}, which this model needs", "Export to Python, or change the law."
            )
        self.used.add(key)
        return self.words[key].format(*operands)

    def binding(self, node: Node) -> int:
        return ATOM if node.op in ("number", "compare", "and", "or", "not") else super().binding(node)

    def print_number(self, node: Node) -> str:
        return literal(node.leaf)

    def print_decimal(self, node: Node) -> str:
        return literal(Fraction(node.leaf))

    def print_name(self, node: Node) -> str:
        return self.names[node.leaf]

    def print_constant(self, node: Node) -> str:
        return self.word(node.leaf)

    def print_add(self, node: Node) -> str:
        first, *rest = node.args
        return " ".join([self.operand(first, SUM), *self.signed_terms(Node("add", (number(0), *rest)))[1:]])

    def print_neg(self, node: Node) -> str:
        return "-" + self.operand(node.args[0], ATOM)

    def print_mul(self, node: Node) -> str:
        first, *rest = node.args
        return self.times.join([self.operand(first, PRODUCT), *(self.operand(each, POWER) for each in rest)])

    def print_div(self, node: Node) -> str:
        return self.operand(node.args[0], PRODUCT) + self.over + self.operand(node.args[1], POWER)

    def print_pow(self, node: Node) -> str:
        base, exponent = (self.operand(each, ATOM) for each in node.args)
        if node.args[1].op == "number" and node.args[1].leaf in (2, 3, 4) and node.args[0].op == "name":
            return "(" + self.times.join([base] * int(node.args[1].leaf)) + ")"  # far quicker than a general power
        return self.word("pow", base, exponent)

    def print_call(self, node: Node) -> str:
        first, *rest = map(self, node.args)
        if node.leaf not in ("min", "max"):
            return self.word(node.leaf, first, *rest)
        for each in rest:
            first = self.word(node.leaf, first, each)
        return first

    def print_cases(self, node: Node) -> str:
        value, condition, *rest = node.args
        if condition.op == "truth":
            return self(value)
        return self.word("cases", self(condition), self(value), self(Node("cases", tuple(rest))))

    def print_compare(self, node: Node) -> str:
        sign = self.words.get(node.leaf[0], node.leaf[0])
        return f"({self(node.args[0])} {sign} {self(node.args[1])})"

    def print_and(self, node: Node) -> str:
        first, *rest = map(self, node.args)
        return self.word(node.op, first, self(Node(node.op, node.args[1:]))) if rest else first

    print_or = print_and

    def print_integral(self, node: Node) -> str:
        return self.word("integral", *map(self, node.args))


_INFIX = {"=": "==", "and": "({0} & {1})", "or": "({0} | {1})", "expm1": "expm1({0})", "log1p": "log1p({0})"}


class Python(Language):
    title = "Python"
    reserved = frozenset(keyword.kwlist)
    words = calls_in("python") | _INFIX | {
        **{"cases": "_np.where({0}, {1}, {2})", "pi": "_np.pi", "oo": "_np.inf"},
        **{"nan": "_np.nan", "expm1": "_np.expm1({0})", "log1p": "_np.log1p({0})", "pow": "_np.power({0}, {1})"},
        "integral": "_integral(lambda {1}: {0}, {2}, {3}, {4}, {5})",
    }  # fmt: skip


class Octave(Language):
    title, times, over = "MATLAB", ".*", "./"
    reserved = frozenset(
        "break case catch classdef continue do else elseif end endfor endfunction endif endswitch endwhile for "
        "function global if otherwise parfor persistent return spmd switch try until unwind_protect while".split()
    )
    words = calls_in("matlab") | _INFIX | {
        **{"pow": "{0}.^{1}", "cases": "choose({0}, {1}, {2})", "pi": "pi", "oo": "Inf", "!=": "~="},
        **{"nan": "NaN", "integral": "quadrature(@({1}) {0}, {2}, {3}, {4}, {5})"},
    }  # fmt: skip


class R(Language):
    title = "R"
    reserved = frozenset(
        "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA exp log sqrt abs floor ceiling "
        "sin cos sign gamma pmin pmax pnorm pgamma psigamma list rep_len max length "
        "eval quote is.finite cosh sinh seq stop expm1 log1p NA_real_".split()
    )
    words = calls_in("r") | _INFIX | {
        **{"pow": "{0}^{1}", "cases": ".choose({0}, {1}, {2})", "pi": "base::pi", "oo": "Inf"},
        **{"nan": "NaN", "integral": ".quadrature(function({1}) {0}, {2}, {3}, {4}, {5})"},
    }  # fmt: skip


class C(Language):
    title = "C"
    reserved = frozenset(
        "auto break case char const continue default do double else enum extern float for goto if inline int long "
        "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile "
        "while bool true false asm typeof linux unix errno main parameters defaults quadrature rule NAN INFINITY "
        "NULL exp log sqrt pow fabs floor ceil sin cos tan sinh cosh tanh erf erfc gamma tgamma lgamma fmin fmax "
        "fmod round nan remainder y0 y1 yn j0 j1 jn time abs exit free index rand signal clock log2 log10 exp2 "
        "isfinite isnan isinf incomplete_gamma polygamma expm1 log1p quadrature_goes_on refusal EDOM ERANGE".split()
    )
    words = calls_in("c") | {
        **{"pow": "pow({0}, {1})", "cases": "({0} ? {1} : {2})", "pi": "3.141592653589793", "oo": "INFINITY"},
        **{"and": "({0} && {1})", "or": "({0} || {1})", "=": "=="},
        **{"nan": "NAN", "expm1": "expm1({0})", "log1p": "log1p({0})"},
        "integral": "(rule = quadrature({2}, {3}, {4}, {5}), 0);\n"
        "    while (quadrature_goes_on(&rule)) {{ const double {1} = rule.t; rule.y = {0}; }}\n    @ = rule.result",
    }  # fmt: skip


class Spreadsheet(Language):
    title = "a workbook"
    words = calls_in("workbook") | {
        **{"pow": "{0}^{1}", "cases": "IF(IFERROR({0},FALSE),{1},{2})", "pi": "PI()", "oo": '"inf"', "nan": "NA()"},
        "expm1": "IF(ABS({0})<0.02,{0}*(1+{0}/2*(1+{0}/3*(1+{0}/4*(1+{0}/5*(1+{0}/6*(1+{0}/7)))))),EXP({0})-1)",
        "log1p": "IF(ABS({0})<0.01,{0}*(1-{0}*(1/2-{0}*(1/3-{0}*(1/4-{0}*(1/5-{0}*(1/6-{0}*(1/7-{0}/8))))))),"
        "LN(1+{0}))",
        **{"and": "AND({0},{1})", "or": "OR(IFERROR({0},FALSE),IFERROR({1},FALSE))", "!=": "<>"},
    }  # fmt: skip

    def print_number(self, node: Node) -> str:
        return literal(node.leaf).upper().removesuffix(".0")

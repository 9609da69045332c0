"""Every function that a formula may hold, and what it is to each evaluator and printer.

A new function is one row here. tests/notation/test_functions.py runs every row through every one of them.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple


class Function(NamedTuple):
    """The fields from `python` on are templates for exported code; None where the language lacks the function."""

    #: its name in sympy, and so in plain formulas
    sympy: str
    latex: str
    #: on FLINT's real or complex balls
    ball: Callable[..., Any]
    python: str | None = None
    matlab: str | None = None
    r: str | None = None
    c: str | None = None
    workbook: str | None = None
    prism: str | None = None
    #: on fractions, where it gives a fraction
    exact: Callable[..., Any] | None = None
    #: the fewest and the most arguments. With more than two, a template is applied to them pair by pair.
    arguments: tuple[int, int] = (1, 1)
    #: its name in the terminal, where that is not the row's
    text: str | None = None


def _common(name: str, **others: Any) -> Function:
    """A function of one argument that has this name wherever no other is given."""
    call = name + "({0})"
    usual = Function(name, "\\" + name, operator.methodcaller(name), f"_np.{call}", call, call, call, call.upper())
    return usual._replace(**others)


def _extreme(name: str, exact: Callable[..., Any]) -> Function:
    call = name + "({0}, {1})"
    return Function(
        name.title(),
        "\\" + name,
        lambda *balls: reduce(lambda one, other: getattr(one, name)(other), balls),
        python=f"_np.{name}imum({{0}}, {{1}})",
        matlab=call,
        r="p" + call,
        c="f" + call,
        workbook=call.upper().replace(" ", ""),
        prism=call,
        exact=exact,
        arguments=(2, 99),
    )


def _polygamma(order: Any, at: Any) -> Any:
    n = int(order.real.mid().floor().unique_fmpz())
    if order != n or n < 0:
        return at / 0
    return at.digamma() if n == 0 else (-1) ** (n + 1) * math.factorial(n) * (order + 1).zeta(at)


_E = "2.718281828459045"
_REMAINDER = "(({0}) - ({1})*floor(({0})/({1})))"

FUNCTIONS: dict[str, Function] = {
    "exp": _common("exp", prism=f"pow({_E}, {{0}})"),
    "log": _common("log", latex=r"\ln", workbook="LN({0})", prism=f"log({{0}}, {_E})"),
    "sqrt": _common("sqrt", prism="pow({0}, 0.5)"),
    "min": _extreme("min", min),
    "max": _extreme("max", max),
    "floor": _common("floor", latex=r"\mathrm{floor}", exact=math.floor, workbook="INT({0})", prism="floor({0})"),
    "ceil": _common(
        "ceil",
        sympy="ceiling",
        latex=r"\mathrm{ceil}",
        exact=math.ceil,
        r="ceiling({0})",
        workbook="(-INT(-({0})))",
        prism="ceil({0})",
    ),
    "abs": _common(
        "abs", sympy="Abs", latex=r"\mathrm{abs}", ball=abs, exact=abs, c="fabs({0})", prism="max({0}, -({0}))"
    ),
    "mod": Function(
        "Mod",
        r"\mathrm{mod}",
        lambda x, y: x - y * (x / y).floor(),
        python="_np.mod({0}, {1})",
        matlab="mod({0}, {1})",
        r="(({0}) %% ({1}))",
        c=_REMAINDER,
        workbook="MOD({0},{1})",
        prism=_REMAINDER,  # PRISM's own mod takes whole numbers only
        exact=operator.mod,
        arguments=(2, 2),
    ),
    "sign": _common(
        "sign",
        latex=r"\mathrm{sign}",
        ball=operator.methodcaller("sgn"),
        exact=lambda x: 1 if x > 0 else -1 if x < 0 else 0,
        c="(double)((({0}) > 0) - (({0}) < 0))",
        prism="(({0}) > 0 ? 1 : (({0}) < 0 ? -1 : 0))",
    ),
    **{name: _common(name) for name in ("sin", "cos", "sinh", "cosh")},
    "gamma": _common(
        "gamma",
        latex=r"\Gamma",
        text="Γ",
        python="_special('gamma')({0})",
        c="tgamma({0})",
        workbook="EXP(GAMMALN({0}))",
    ),
    "erf": _common("erf", latex=r"\mathrm{erf}", python="_special('erf')({0})", r="(sign({0})*pgamma(({0})^2, 0.5))"),
    "erfc": _common("erfc", latex=r"\mathrm{erfc}", python="_special('erfc')({0})", r="(2*pnorm(-sqrt(2)*({0})))"),
    "uppergamma": Function(
        "uppergamma",
        r"\Gamma",
        lambda s, x: x.gamma_upper(s),
        python="(_special('gammaincc')({0}, {1})*_special('gamma')({0}))",
        matlab="incomplete_gamma({0}, {1}, 'upper')",
        r="(pgamma({1}, {0}, lower.tail = FALSE)*gamma({0}))",
        c="incomplete_gamma({0}, {1}, 1)",
        workbook=None,  # as 1 − GAMMADIST, it would lose its tail
        arguments=(2, 2),
        text="Γ",
    ),
    "lowergamma": Function(
        "lowergamma",
        r"\gamma",
        lambda s, x: x.gamma_lower(s),
        python="(_special('gammainc')({0}, {1})*_special('gamma')({0}))",
        matlab="incomplete_gamma({0}, {1}, 'lower')",
        r="(pgamma({1}, {0})*gamma({0}))",
        c="incomplete_gamma({0}, {1}, 0)",
        workbook="(GAMMADIST({1},{0},1,TRUE)*EXP(GAMMALN({0})))",
        arguments=(2, 2),
    ),
    # sympy writes Γ(s, x) with these two where s is 0, −1, −2, …
    "Ei": Function("Ei", r"\mathrm{Ei}", operator.methodcaller("ei")),
    "expint": Function("expint", r"\mathrm{expint}", lambda n, x: x.expint(n), arguments=(2, 2)),
    "polygamma": Function(
        "polygamma",
        r"\psi",
        _polygamma,
        python="_special('polygamma')({0}, {1})",
        matlab="psi({0}, {1})",
        r="psigamma({1}, {0})",
        c="polygamma({0}, {1})",
        arguments=(2, 2),
    ),
}
#: what a user may write, with the fewest and the most arguments. sympy cannot differentiate its `sign`.
SPELLINGS = {name: each.arguments for name, each in FUNCTIONS.items() if name != "sign"} | {"ln": (1, 1), "Γ": (1, 2)}
BY_SYMPY_NAME = {each.sympy: name for name, each in FUNCTIONS.items()}


def called(spelling: str, arguments: int) -> str:
    """The row for a function as it is written. Γ with two arguments is the upper incomplete gamma function."""
    return {"ln": "log", "Γ": "gamma" if arguments == 1 else "uppergamma"}.get(spelling, spelling)

import xml.etree.ElementTree as ET

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symrel.errors import InvalidInput, TooLarge
from symrel.notation.expressions import read_formula, to_tree
from symrel.notation.latex import as_latex
from symrel.notation.mathml import as_mathml
from symrel.notation.names import identifiers, name_key
from symrel.notation.plain import Plain
from symrel.notation.scope import Scope
from symrel.notation.text import as_text
from tests.helpers import same

SYMBOLS = l, m, l1, aleph, e1, i, gamma, t = sympy.symbols("λ μ λ1 ℵ0 E1 I gamma T")  # noqa: E741
SCOPE = Scope(SYMBOLS)


@pytest.mark.parametrize(
    "spellings",
    [
        r"λ1 λ₁ λ_1 lambda1 lambda_1 \lambda_{1} 𝜆1",
        r"ℵ0 aleph0 \aleph_0 א0",
        "µ μ 𝜇",
        r"φ ϕ \phi \varphi",
        r"∃ \exists",
    ],
)
def test_one_name_has_many_spellings(spellings):
    assert len(set(map(name_key, spellings.split()))) == 1


def test_some_names_differ():
    assert len(set(map(name_key, ["ϑ", "θ", "a", "A"]))) == 4


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2λ", 2 * l),
        ("λ(λ+μ)", l * (l + m)),
        ("λμ λ1", l * m * l1),
        ("λ² − λ**2 × λ^2 · 1e-3 + .01", l**2 - l**4 / 1000 + sympy.Rational(1, 100)),
        (r"$\frac{\lambda_{1}}{\left[\mu + \aleph_0\right]}\,\Big\{2\Big\}$", 2 * l1 / (m + aleph)),
        ("e^{-λT} + sqrt(μ) + log(λ)", sympy.exp(-l * t) + sympy.sqrt(m) + sympy.log(l)),
        ("2E1 + I gamma", 2 * e1 + i * gamma),
        ("-λ^2", -(l**2)),
    ],
)
def test_reading(text, expected):
    assert read_formula(text, SCOPE) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("λ2", "Did you mean 'λ"),
        ("1/2λ", "brackets"),
        ("(λ", "never closed"),
        ("λ +", "ends too early"),
        ("1/0", "zero"),
        ("__import__('os')", "cannot stand"),
        ("0,5", "point"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InvalidInput, match=message):
        read_formula(text, SCOPE)


def test_two_possible_splits_are_named():
    with pytest.raises(InvalidInput, match="can be read as"):
        read_formula("abc", Scope(sympy.symbols("a ab bc c")))


@pytest.mark.parametrize(
    "text", ["9^9^9^9", "(λ+μ)^100000", "((λ+μ)^999)^999", "1e999999", "(" * 500 + "λ" + ")" * 500, "-" * 5000 + "λ"]
)
def test_limits(text):
    with pytest.raises(TooLarge):
        read_formula(text, SCOPE)


expressions = st.recursive(
    st.sampled_from([*SYMBOLS, sympy.S(2), sympy.Rational(-3, 4)]),
    lambda inner: st.tuples(
        st.sampled_from([lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / (1 + b**2)]),
        inner,
        inner,
    ).map(lambda it: it[0](*it[1:])),
    max_leaves=8,
)


@given(expressions)
def test_what_is_printed_reads_back(expr):
    node, words = to_tree(expr), identifiers(each.name for each in SYMBOLS)
    assert same(read_formula(as_text(node), SCOPE), expr)
    assert same(read_formula(as_latex(node), SCOPE), expr)
    assert same(sympy.parse_expr(Plain(words)(node), {words[each.name]: each for each in SYMBOLS}), expr)
    assert "\\" not in "".join(ET.fromstring(as_mathml(as_latex(node))).itertext())

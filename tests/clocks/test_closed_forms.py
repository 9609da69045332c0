import mpmath
import pytest
import sympy
from sympy import Rational, exp, oo

import symrel
from symrel.algebra.field import Field
from symrel.algebra.radicals import is_zero
from symrel.clocks.law_integrals import integral
from symrel.clocks.substitution import in_laws
from symrel.model.laws.named_laws import Piece
from symrel.numerics.balls import evaluate
from tests.helpers import chain, close

t, a, b, c = sympy.symbols("t a b c")
VALUES = {a: Rational(3, 2), b: Rational(7, 10), c: Rational(2, 5)}


@pytest.mark.parametrize("ends", [(0, oo), (0, b), (c, b), (c, oo)])
@pytest.mark.parametrize(
    "body",
    [
        t**2 * exp(-a * t),
        t ** (a - 1) * exp(-b * t),
        exp(-((t / b) ** a) - c * t**a),
        t * (t / b) ** (a - 1) * exp(-((t / b) ** a)),
        t ** (2 * a - 1) * exp(-c * t**a),
        (1 + t) * exp(-b * sympy.sqrt(t)),
    ],
)
def test_a_closed_form_equals_quadrature(body, ends):
    low, high = map(sympy.S, ends)
    found = integral(body, Piece(low, high, sympy.S.One), t)
    assert not found.has(sympy.Integral)
    expected = mpmath.quad(
        sympy.lambdify(t, body.subs(VALUES), "mpmath"), [float(it.subs(VALUES)) for it in (low, high)]
    )
    assert float(evaluate(found, VALUES)) == close(float(expected), 1e-9)


def test_weibull_clocks_of_one_shape_race_in_closed_form():
    model = chain(
        (0, 1, "life"),
        (1, 0, {"clock": "repair", "restart": ["life"]}),
        (1, 2, "life"),
        failed=[2],
        parameters={"a": 1.5, "b": 100, "c": 8},
        clocks={"life": "weibull(a, b)", "repair": "weibull(a, c)"},
    )
    total = 100**-1.5 + 8**-1.5
    mean = float(mpmath.gamma(1 + 1 / 1.5))
    expected = mean * (100 + total ** (-1 / 1.5)) / (100**-1.5 / total)
    results = symrel.solve(model, measures=["mtsf", "ttf_variance"])
    general = symrel.solve(model, "general")["mtsf"].expr
    laws = {each.letter: each.law for each in model._record.clocks}
    at = model._record.values
    for expr in (results["mtsf"].expr, in_laws(general, laws)):
        assert not expr.has(sympy.Integral)
        assert float(evaluate(expr, at)) == close(expected)
    assert not results["ttf_variance"].expr.has(sympy.Integral)
    assert float(evaluate(results["ttf_variance"].expr, at)) == close(results["ttf_variance"].value)


@pytest.mark.parametrize(
    ("one", "other", "is_equal"),
    [
        ("gamma(1 + 1/a)", "gamma(1/a)/a", True),
        ("gamma((a + 1)/a)", "gamma(1 + 1/a)", True),
        ("(b**-a + c**-a)**(-1/a)", "b*c/(b**a + c**a)**(1/a)", True),
        ("1/(1 + (b/c)**a)", "c**a/(b**a + c**a)", True),
        ("erfc((a + b)*c/sqrt(2))", "1 - erf((a*c + b*c)/sqrt(2))", True),
        ("sqrt(pi/(2*a))", "sqrt(pi)/sqrt(2*a)", True),
        ("lowergamma(a, b) + uppergamma(a, b)", "gamma(a)", True),
        ("erfc(a)*exp((a + b)**2/2)", "erfc(a)*exp(a*b - a**2/2 + b**2/2)*exp(a*(a + 1))/exp(a)", True),
        ("erfc(a)*exp(a/2)", "erfc(a)*exp(a)", False),
        ("gamma(1 + 1/a)", "gamma(1/a)", False),
        ("(b + c)**a", "b**a + c**a", False),
        ("sqrt(a**2)", "a", False),
        ("sqrt((a - b)*(a - c))", "sqrt(a - b)*sqrt(a - c)", False),
    ],
)
def test_closed_forms_are_equal_however_they_are_spelled(one, other, is_equal):
    assert is_zero(Field()(sympy.sympify(one) - sympy.sympify(other))) == is_equal

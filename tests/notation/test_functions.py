"""Every row of the table of functions goes through every evaluator and printer."""

import threading
from fractions import Fraction

import mpmath
import pytest
import sympy

import symrel
from symrel.notation.expressions import read_formula, to_tree
from symrel.notation.function_table import FUNCTIONS, SPELLINGS
from symrel.notation.grammar import parse
from symrel.notation.latex import as_latex
from symrel.notation.mathml import as_mathml
from symrel.notation.plain import Plain
from symrel.notation.scope import Scope
from symrel.notation.text import as_text
from symrel.numerics.balls import evaluate
from symrel.numerics.precision import precision, working_precision
from symrel.readers.valuations import Compiler
from tests.exporting.runners import LANGUAGES
from tests.helpers import chain, close, values

x, y = sympy.symbols("x y")
AT = {x: sympy.Rational(27, 10), y: sympy.Rational(4, 5)}
OF_ONE = [name for name, each in FUNCTIONS.items() if each.arguments == (1, 1) and name not in ("abs", "Ei")]
#: a formula for each function, and its value by mpmath
CALLS = {
    **{name: (f"{name}(x - y)", getattr(mpmath, name)(1.9)) for name in OF_ONE},
    "abs": ("abs(y - x)", 1.9),
    "Ei": ("Ei(y - x)", mpmath.ei(-1.9)),
    "expint": ("expint(2, x)", mpmath.expint(2, 2.7)),
    "min": ("min(x, y, 2)", 0.8),
    "max": ("max(x, y, 2)", 2.7),
    "mod": ("mod(y - x, y + 1)", 1.7),
    "uppergamma": ("uppergamma(x, y) + uppergamma(y, x)", mpmath.gammainc(2.7, 0.8) + mpmath.gammainc(0.8, 2.7)),
    "lowergamma": ("lowergamma(x, y) + lowergamma(y, x)", mpmath.gammainc(2.7, 0, 0.8) + mpmath.gammainc(0.8, 0, 2.7)),
    "polygamma": ("polygamma(0, x) + polygamma(1, y)", mpmath.psi(0, 2.7) + mpmath.psi(1, 0.8)),
}  # fmt: skip
WRITTEN = [name for name in FUNCTIONS if name in SPELLINGS]


def model_with(names):
    """Its availability is 1/2, and it has twice that times each function as a measure."""
    measures = {f"of_{name}": f"2 ({CALLS[name][0]}) availability" for name in names}
    model = chain((0, 1, 1), (1, 0, 1), failed=[1], parameters={"x": 2.7, "y": 0.8}, measures=measures)
    return model, {f"of_{name}": float(CALLS[name][1]) for name in names}


@pytest.mark.parametrize("name", WRITTEN)
def test_a_function_is_read_evaluated_and_printed(name):
    (text, expected), scope = CALLS[name], Scope(AT)
    expr = read_formula(text, scope)
    node = to_tree(expr)
    assert float(evaluate(expr, AT)) == close(float(expected))
    assert float(sympy.sympify(Plain({"x": "x", "y": "y"})(node)).subs(AT)) == close(float(expected))
    assert read_formula(as_text(node), scope) == expr
    assert "\\" not in as_mathml(as_latex(parse(text, scope)))
    in_state = Compiler([x, y], {}, {}).number(parse(text, scope))((Fraction(27, 10), Fraction(4, 5)))
    assert float(in_state) == close(float(expected))


def test_the_sign_of_a_ball_and_of_a_fraction():
    assert [evaluate(sympy.sign(each), AT) for each in (y - x, x - x, sympy.exp(x) - y)] == [-1, 0, 1]


def test_every_function_is_solved_and_simulated():
    model, expected = model_with(WRITTEN)
    assert values(model, measures=list(expected)) == close(expected)
    estimates = symrel.simulate(model, measures=["availability", *expected], events=4000)
    for name, value in expected.items():
        assert estimates[name].estimate == close(2 * value * estimates["availability"].estimate)


def test_a_step_function_is_exact_beside_a_ball():
    model = chain(
        (0, 1, 1),
        (1, 0, "g"),
        failed=[1],
        parameters={"x": 0.3},
        clocks={"g": "weibull(2, 1)"},
        measures={"m": "floor(x/0.1) mod(70 x, 6) availability"},
    )
    assert values(model)["m"] == close(9 * values(model)["availability"])


@pytest.mark.parametrize(("suffix", "execute"), LANGUAGES)
def test_every_function_is_exported(suffix, execute, tmp_path):
    language = {"py": "python", "m": "matlab", "xlsx": "workbook"}.get(suffix, suffix.lower())
    model, expected = model_with([name for name in WRITTEN if getattr(FUNCTIONS[name], language)])
    symrel.export(model, tmp_path / f"model.{suffix}", measures=list(expected))
    assert execute(tmp_path, list(expected), [{}]) == close(list(expected.values()))


def test_every_function_of_prism_is_exported_and_read_back(tmp_path):
    names = [name for name in WRITTEN if FUNCTIONS[name].prism]
    steps = [(at, at + 1, CALLS[name][0]) for at, name in enumerate(names)]
    symrel.export(chain(*steps, failed=[len(names)], parameters={"x": 2.7, "y": 0.8}), tmp_path / "model.prism")
    assert values(symrel.load(tmp_path / "model.prism", failed='"failed"'))["mtsf"] == close(
        sum(1 / float(CALLS[it][1]) for it in names)
    )


def test_a_derivative_by_the_shape_of_an_incomplete_gamma_function():
    slope = sympy.lowergamma(x, y).diff(x)
    expected = float(mpmath.diff(lambda s: mpmath.gammainc(s, 0, 0.8), 2.7))
    assert float(evaluate(slope, AT)) == close(expected) and "meijerg" not in as_text(to_tree(slope))


def test_a_thread_keeps_its_precision_while_another_evaluates():
    seen, started = [], threading.Event()

    def other():
        started.set()
        with working_precision(53):
            seen.append(precision())

    with working_precision(300):
        (thread := threading.Thread(target=other)).start()
        started.wait()
        thread.join(0.02)
        assert precision() == 300 and not seen
    thread.join()
    assert seen == [53]

import sympy
from hypothesis import given
from hypothesis import strategies as st

import symrel
from symrel.algebra.field import Field
from symrel.domains.factored import FactoredFractions
from symrel.program.recorder import Recorder
from symrel.program.steps import run
from tests.helpers import close

a, b, c = sympy.symbols("a b c")
INPUTS = [a, -b, a + b, (a + b) * (1 - c), a - 2 * c / 3, (a * b + c) / (a + b), sympy.Rational(-5, 7)]
places = st.integers(0, 30)


@given(st.lists(st.tuples(st.sampled_from("+++*/-"), places, places, places), min_size=4, max_size=8))
def test_factored_fractions_agree_with_sympy_at_a_point(operations):
    point, recorder, field = {a: 3, b: sympy.Rational(7, 11), c: 101}, Recorder(), Field([a, b, c])
    made = [(recorder(each), sympy.S(each.xreplace(point))) for each in INPUTS]
    for sign, *chosen in operations:
        (x, u), (y, v), (z, w) = (made[-1 - at % len(made)] for at in chosen)
        results = {"+": (x + y + z, u + v + w), "*": (x * y, u * v), "-": (x - y, u - v)}
        made.append(results.get(sign) or ((x / y, u / v) if v else (x, u)))
    program = recorder.program({at: step for at, (step, _) in enumerate(made)})
    domain = FactoredFractions(field, {each: field(each) for each in program.inputs}, lambda _: None)
    found = [sympy.S(domain.ratio(each).expr().xreplace(point)) for each in run(program, domain).values()]
    assert found == [value for _, value in made]


@given(st.lists(st.tuples(st.integers(-3, 3), *[st.integers(0, 3)] * 3), max_size=9))
def test_a_polynomial_is_built_as_sympy_would_build_it(terms):
    expr, field = sympy.Add(*(k * a**i * b**j * c**n for k, i, j, n in terms)), Field([c, a, b])
    assert field(expr).expr() == expr


def test_many_states_in_few_symbols_and_few_states_in_many():
    """The first is interpolated from residues. Values come from rational arithmetic."""
    for count, most in ((2, 5), (4, 1)):
        rules = [{"when": f"x{i} < {most}", "rate": f"l{i}", "then": f"x{i} = x{i} + 1"} for i in range(count)]
        for i in range(count):
            when = " and ".join([f"x{i} > 0", *(f"x{j} == 0" for j in range(i))])
            rules.append({"when": when, "rate": f"m{i % 2}", "then": f"x{i} = x{i} - 1"})
        parameters = {f"l{i}": i + 2 for i in range(count)} | {"m0": 7, "m1": 11}
        variables = {f"x{i}": f"0..{most}" for i in range(count)}
        failed = f"{' + '.join(variables)} >= {count * most - 1}"
        model = symrel.Model(parameters=parameters, variables=variables, failed=failed, rules=rules)
        for result in symrel.solve(model).values():
            assert float(result.expr.xreplace(model.parameters)) == close(result.value)

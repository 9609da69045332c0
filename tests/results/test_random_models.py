import numpy
import pytest
import sympy
from hypothesis import given, settings
from scipy import linalg

import symrel
from symrel.algebra.radicals import is_zero
from symrel.algebra.tree_fractions import ratio_of
from symrel.clocks.substitution import in_laws
from symrel.notation import tree
from symrel.numerics.balls import evaluate
from tests import reference
from tests.helpers import MODELS, values


def near(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-10)


def at_values(model, expr):
    return float(evaluate(expr, model.parameters))


@given(reference.specs(clocks=False, most=7))
def test_markov_models_agree_with_linear_algebra(spec):
    model, expected = spec.model(), reference.solved(spec)
    assert values(model) == near(expected)
    assert {name: at_values(model, each.expr) for name, each in symrel.solve(model).items()} == near(expected)


@settings(max_examples=settings().max_examples // 2)
@given(reference.specs())
def test_models_with_a_clock_agree_with_matrix_exponentials(spec):
    model, expected = spec.model(), reference.solved(spec)
    assert values(model) == near(expected)
    assert {name: at_values(model, each.expr) for name, each in symrel.solve(model).items()} == near(expected)
    (clock,) = model._record.clocks
    general = {
        name: in_laws(each.expr, {clock.letter: clock.law}) for name, each in symrel.solve(model, "general").items()
    }
    assert {name: at_values(model, each) for name, each in general.items()} == near(expected)


@given(reference.specs(most=4))
def test_the_kernel_form_is_the_general_one_once_its_symbols_are_defined(spec):
    model = spec.model()
    kernel, general = symrel.solve(model, "kernel"), symrel.solve(model, "general")._solution
    for name, result in kernel.items():
        stop = model._record.failed if name == "mtsf" else frozenset()
        node, definitions = result._tree(), general.fractions.definitions(stop)
        definitions.kernel.counted |= kernel._solution.fractions.kernel(stop).counted
        table = definitions.table()
        defined = ratio_of(
            node, general.fractions.field, lambda each, table=table: table[each.leaf]() if each.leaf in table else None
        )
        (clock,) = model._record.clocks
        assert at_values(model, in_laws(defined.expr(), {clock.letter: clock.law})) == near(result.value)


@given(reference.specs(most=4))
def test_derivatives_agree_with_differences(spec):
    model = spec.model()
    for result in symrel.solve(model, measures=["mtsf", "availability"]).values():
        high, low = (values(model.changed(values={"a": 0.5 + step}))[result.name] for step in (1e-5, -1e-5))
        slope = result.derivative("a")
        assert [slope.value, at_values(model, slope.expr)] == pytest.approx(
            [(high - low) / 2e-5] * 2, rel=1e-6, abs=1e-9
        )


@given(reference.specs(clocks=False))
def test_values_over_time_agree_with_the_matrix_exponential(spec):
    model, matrix = spec.model(), reference.generator(spec)
    found = symrel.transient(model, [0, 1.5])
    up, alive = (numpy.array([it in kinds for it in spec.statuses]) for kinds in (("up",), ("up", "down")))
    inner = matrix[numpy.ix_(alive, alive)]
    for curve, expected in (
        (found.availability, linalg.expm(matrix * 1.5)[0] @ up),
        (found.reliability, linalg.expm(inner * 1.5)[0].sum()),
    ):
        assert curve.values == near([1, expected])
        apart = {
            k: v + sympy.Rational(at**2 + 1, 10**13) for at, (k, v) in enumerate(model.parameters.items())
        }  # roots may meet
        assert float(evaluate(curve.expr, apart | {sympy.Symbol("t"): sympy.Rational(3, 2)})) == near(expected)
    first = numpy.linalg.solve(-inner, numpy.ones(alive.sum()))
    assert symrel.solve(model)["ttf_variance"].value == near(2 * numpy.linalg.solve(-inner, first)[0] - first[0] ** 2)


@pytest.mark.parametrize("form", ["kernel", "general", "explicit"])
@pytest.mark.parametrize("name", MODELS)
def test_every_readable_form_equals_the_reduced_fraction(name, form):
    solution = symrel.solve(name, form)
    for quantity in (each._quantity for each in solution.values()):
        for node in (quantity.whole, quantity.written.whole()):
            assert is_zero(-quantity.exact + ratio_of(node, solution._solution.fractions.field, lambda _: None))
        assert tree.length(quantity.whole) < 600


@pytest.mark.parametrize("name", ["kidney", "plant", "rejuvenation", "self-indicating"])
def test_every_form_of_a_derivative_equals_the_reduced_one(name):
    model = symrel.load(name)
    solution = symrel.solve(model)
    for result in (solution["availability"], list(solution.values())[-1]):
        for parameter in list(model.parameters)[::5]:
            for quantity in (result.derivative(parameter)._quantity, result.elasticity(parameter)._quantity):
                for node in (quantity.whole, quantity.written.whole()):
                    assert is_zero(ratio_of(node, solution._solution.fractions.field, lambda _: None) - quantity.exact)

"""Random models at awkward points, through every kind of number and every export language."""

import math
from fractions import Fraction
from unittest import mock

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel
from symrel.analysis import sweeps
from symrel.domains.residues import InterpolationGrid
from symrel.numerics.balls import evaluate
from tests import precise_reference, reference
from tests.exporting.runners import LANGUAGES

NAMES = ["mtsf", "availability", "busy", "steps", "ttf_variance"]
ORDINARY = {"a": "0.5", "b": "1.25", "c": "2", "T": "0.8", "k": "2.5"}
AWKWARD = dict.fromkeys("abc", ("0", "1e-9", "1e-9", "1e3", "1", "1", "1.000000001", "0.3"))
AWKWARD |= {"T": ("1e-6", "0.1"), "k": ("0.5", "400.5")}
specs = reference.specs(most=4, laws=precise_reference.LAWS) | reference.specs(clocks=False, most=6)


def at(expr, point):
    return evaluate(expr, {sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()})


def in_every_domain(model, result, point):
    """A measure's value at the point, by each kind of number."""
    name, (first, *others) = result.name, point
    yield "balls", symrel.solve(model.changed(values=point), measures=name)[name].value
    yield "more digits", result.lambdify("mpmath")(**point)
    with mock.patch.object(sweeps, "_FEW_CELLS", 0):
        changed = model.changed(values={each: point[each] for each in others})
        yield "table", symrel.table(changed, name, {first: [point[first]]}).values[0][0]
    if point.items() <= ORDINARY.items():  # elsewhere a formula may have a pole, or assume that a rate is not 0
        yield "fractions", at(result.expr, point)
        solution = result._quantity.solution
        derivation = solution.pipeline.derivation([solution.catalogue[name]], solution.fractions.is_zero)
        if derivation.is_regular and not model._record.clocks:
            grid = InterpolationGrid(derivation, solution.fractions.field, solution.fractions)
            yield from [("residues", at(grid.fractions()[name].expr(), point))] if grid.is_feasible else ()


def in_every_language(model, points, folder, languages):
    """Each language with the number of a point, a measure, and its value there."""
    for language in (each for each in languages if not any(mark.args[0] for mark in each.marks)):
        suffix, execute = language.values
        try:
            symrel.export(model, folder / f"model.{suffix}", measures=NAMES)
        except symrel.Unsupported as error:
            assert "cannot express the sum over roots" in str(error)
            return
        found = iter(execute(folder, NAMES, points))
        yield from ((suffix, number, name, next(found)) for number in range(len(points)) for name in NAMES)


def nine_digits(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-300)


@settings(max_examples=settings().max_examples // 6)
@given(spec=specs, random=st.randoms(use_true_random=True))
def test_every_domain_and_language_agrees_with_matrix_functions(spec, random, tmp_path_factory):
    used = sorted({each[2] for each in spec.rates} | {each for each in "Tk" if spec.rings and each in spec.law})
    model, rate = spec.model({name: ORDINARY[name] for name in used}), spec.rates[0][2]
    points = [
        {name: random.choice(AWKWARD[name]) if number else ORDINARY[name] for name in used} for number in range(4)
    ]
    expected = [precise_reference.solved(spec, ORDINARY | point) for point in points]
    slopes = [None if "0" in it.values() else precise_reference.slopes(spec, ORDINARY | it, rate) for it in points]
    for name in NAMES:
        result = symrel.solve(model, measures=name)[name]
        function, gradient = result.lambdify(), result.lambdify(gradient=True)
        for point, right, slope in zip(points, expected, slopes):
            for domain, found in [("floats", function(**point)), *in_every_domain(model, result, point)]:
                assert float(found) == nine_digits(right[name]), (domain, name, point)
            assert not slope or gradient(**point)[rate] == nine_digits(slope[name]), ("gradient", name, point)
    transform = at(symrel.transient(model, [1]).reliability.transform.expr, points[0] | {"s": "0.7"})
    assert float(transform) == nine_digits(precise_reference.transform(spec, ORDINARY, Fraction("0.7")))
    languages = LANGUAGES if random.random() < 0.15 and not spec.rings else LANGUAGES[:-1]  # a workbook is slow
    for suffix, number, name, found in in_every_language(model, points, tmp_path_factory.mktemp("code"), languages):
        # code may give no number for the variance of a nearly fixed time
        if not (number and spec.rings and name == "ttf_variance" and math.isnan(found)):
            assert found == nine_digits(expected[number][name]), (suffix, name, points[number])

"""Random models at awkward points, through every kind of number and every export language."""

import math
import warnings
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


def model_of(spec):
    """The model, and the names of its parameters."""
    used = {each[2] for each in spec.rates} | {each for each in "Tk" if spec.rings and each in spec.law}
    return spec.model({name: value for name, value in ORDINARY.items() if name in used}), used


def agree(found, expected, *, may_refuse=False):
    return (may_refuse and math.isnan(found)) or float(found) == pytest.approx(expected, rel=1e-9, abs=1e-300)


def in_every_domain(model, name, point):
    """A measure's value at the point, by each kind of number."""
    result = symrel.solve(model, measures=name)[name]
    yield "balls", symrel.solve(model.changed(values=point), measures=name)[name].value
    yield "floats", result.lambdify()(**point)
    yield "more digits", result.lambdify("mpmath")(**point)
    if name != "ttf_variance":
        with mock.patch.object(sweeps, "_FEW_CELLS", 0):
            first, *others = point
            changed = model.changed(values={each: point[each] for each in others})
            yield "table", symrel.table(changed, name, {first: [point[first]]}).values[0][0]
    if len(set(point.values()) - {"0"}) == len(point):  # where the formula has no pole, and no rate is 0
        yield "fractions", evaluate(result.expr, {sympy.Symbol(key): sympy.Rational(it) for key, it in point.items()})


def interpolated(model):
    """The fractions of a Markov model's measures from residues, and from polynomials."""
    solution = symrel.solve(model)._solution
    for name in NAMES[:4]:
        fractions = solution.fractions
        derivation = solution.pipeline.derivation([solution.catalogue[name]], fractions.is_zero)
        if derivation.is_regular and (grid := InterpolationGrid(derivation, fractions.field, fractions)).is_feasible:
            yield grid.fractions()[name], solution.exact(name)


@settings(max_examples=settings().max_examples // 3)
@given(spec=specs, random=st.randoms(use_true_random=True))
def test_every_domain_and_language_agrees_with_matrix_functions(spec, random, tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", symrel.ModelWarning)
        model, used = model_of(spec)
        chosen = [ORDINARY, *({key: random.choice(it) for key, it in AWKWARD.items()} for _ in range(3))]
        expected = [precise_reference.solved(spec, point) for point in chosen]
        given_points = [{name: point[name] for name in sorted(used)} for point in chosen]
        for point, right in zip(given_points, expected):
            for name in NAMES:
                for domain, found in in_every_domain(model, name, point):
                    assert agree(found, right[name]), (domain, name, point, found, right[name])
        rate = min(used - {"T"})
        for whole, point in zip(chosen, given_points):
            for name, slope in precise_reference.slopes(spec, whole, rate).items() if "0" not in point.values() else ():
                found = symrel.solve(model, measures=name)[name].lambdify(gradient=True)(**point)[rate]
                assert agree(found, slope), ("gradient", name, point, found, slope)
        assert all(not one - other for one, other in ([] if spec.rings else interpolated(model)))
        at = {sympy.Symbol(key): sympy.Rational(it) for key, it in (given_points[0] | {"s": "0.7"}).items()}
        transform = symrel.transient(model, [1]).reliability.transform.expr
        assert agree(evaluate(transform, at), precise_reference.transform(spec, ORDINARY, Fraction("0.7")))
        for language in LANGUAGES if random.random() < 0.15 else LANGUAGES[:-1]:  # a workbook takes seconds
            (suffix, execute), folder = language.values, tmp_path_factory.mktemp("code")
            if any(each.args[0] for each in language.marks):  # its program is not installed
                continue
            try:
                symrel.export(model, folder / f"model.{suffix}", measures=NAMES)
            except symrel.Unsupported as error:
                assert "cannot express the sum over roots" in str(error)
                continue
            found = iter(execute(folder, NAMES, given_points))
            for at, (point, right) in enumerate(zip(given_points, expected)):
                for name, value in zip(NAMES, found):
                    if math.isnan(value): print("NAN", suffix, name, point, spec.law if spec.rings else "", right[name])
                    assert agree(value, right[name], may_refuse=at > 0), (suffix, name, point, value, right[name])

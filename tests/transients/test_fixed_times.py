"""Deterministic clocks, against matrix exponentials, closed forms and a simulation of the test's own."""

import math
import random
from decimal import Decimal

import numpy
import pytest
from scipy import linalg

import symrel
from symrel.transients import courses
from tests.helpers import chain, close

# 0 works, 1 has a hidden fault, 2 is under repair
RATES = numpy.array([[-3e-5, 1e-5, 2e-5], [0, 0, 0], [0.25, 0, -0.25]])


def proof_tested(*more):
    steps = (0, 1, "1e-5"), (0, 2, "2e-5"), (2, 0, "0.25"), (0, 0, "test"), (1, 2, "test")
    return chain(*steps, *more, failed=[1, 2], clocks={"test": "deterministic(1000)"})


def down_at(t):
    cycle = linalg.expm(RATES * 1000) @ numpy.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    return (numpy.linalg.matrix_power(cycle, int(t // 1000)) @ linalg.expm(RATES * (t % 1000)))[0, 1:].sum()


def test_proof_tests_at_and_around_the_rings():
    times = [0, 999.999, 1000, 1000.001, 1004, 19999.999, 20000, 20000.5]
    found = symrel.transient(proof_tested((2, 2, "test")), times)
    assert found.unavailability.values == close(list(map(down_at, times)), 1e-10)
    assert found.availability.values == close([1 - down_at(t) for t in times], 1e-11)
    assert max(found.availability.errors) < 1e-10


def test_staggered_tests_of_independent_channels(tmp_path):
    (path := tmp_path / "two.yaml").write_text("""
clocks: {a: deterministic(7), b: deterministic(10.5)}
variables: {x: 0..1, y: 0..1}
failed: x + y == 2
rules:
  - {when: x == 0, rate: 1e-11, then: x = 1}
  - {when: y == 0, rate: 2e-11, then: y = 1}
  - {clock: a, then: x = 0}
  - {clock: b, then: y = 0}
""")
    times = [6.999, 7, 7.001, 10.499, 10.5, 20]
    expected = [math.expm1(-1e-11 * (t % 7)) * math.expm1(-2e-11 * (t % 10.5)) for t in times]
    found = symrel.transient(path, times)
    assert found.unavailability.values == close(expected, 1e-9) and "1 − A(t)" in str(found)
    with pytest.raises(symrel.Unsupported, match="tie"):
        symrel.table(path, "availability", {"t": 21})


def test_a_test_clock_that_restarts_after_repairs():
    times, draw, runs = [1000, 1003, 2004, 3500], random.Random(1).expovariate, 40_000
    down = numpy.zeros(len(times))
    for _ in range(runs):
        now = 0.0
        while now < times[-1]:
            fault = draw(3e-5)
            found = fault if draw(1) < math.log(3) else math.ceil(fault / 1000) * 1000
            start, now = now + fault, now + found + draw(0.25)
            down += [start <= t < now for t in times] if start < times[-1] else 0
    curve = symrel.transient(proof_tested(), times).unavailability
    assert all(abs(a - b / runs) < 4 * math.sqrt(a / runs) for a, b in zip(curve.values, down))
    assert max(curve.errors) < 1e-12


def test_inversion_owns_up_to_its_error_at_a_ring(monkeypatch, tmp_path):
    monkeypatch.setattr(courses, "keeps_schedule", lambda process: False)
    monkeypatch.setattr(courses, "delayed_values", lambda *_, **__: {})
    monkeypatch.setattr("symrel.transients.inversion._MOST_WORK", 3e4)
    times = [500, 20000, 20002]
    table = symrel.table(proof_tested((2, 2, "test")), "unavailability", {"t": times})
    assert all(abs(row[0] - down_at(t)) <= error[0] for t, row, error in zip(times, table.values, table.errors))
    table.save(path := tmp_path / "table.csv")
    saved = [line.split(",")[1] for line in path.read_text().splitlines()[1:]]
    shown = [line.split()[1] for line in str(table).splitlines()[-3:]]
    for t, text in zip(times * 2, saved + shown):
        assert abs(float(text) - down_at(t)) <= 10.0 ** Decimal(text).as_tuple().exponent
    assert "±" in str(table) and len(saved[0]) > 9

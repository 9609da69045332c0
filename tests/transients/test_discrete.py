"""Discrete time and a distribution at the start, against powers of the transition matrix."""

import random
from fractions import Fraction

import numpy
import pytest
import sympy

import symrel
from tests.helpers import chain, close, formula, same, values

PAIR = """time: discrete
parameters: {p: 0.1, r: 0.6}
states: {0: up, 1: up, 2: failed}
transitions:
  - 0 -> 1: p
  - 1 -> 0: r (1 - p)
  - 1 -> 2: p (1 - r)
  - 2 -> 1: r
"""


def random_chain(seed):
    """A model with its matrix and start. Some states are never stayed in, and some list their self-loop."""
    draw = random.Random(seed)
    size = draw.randint(3, 5)
    matrix, steps = numpy.zeros((size, size)), []
    for source in range(size):
        shares = {(source + 1) % size: 1} | {draw.randrange(size): draw.randint(1, 3) for _ in range(2)}
        total = sum(shares.values()) + draw.choice([0, 0, 3])
        for target, share in shares.items():
            matrix[source, target] = share / total
            steps.append((source, target, Fraction(share, total)))
        matrix[source, source] += 1 - matrix[source].sum()
    start = {0: Fraction(1, 2), 1: Fraction(1, 3), size - 1: Fraction(1, 6)} if seed % 2 else {0: 1}
    measures = {"falls": {"count": [(size - 2, size - 1)]}}
    model = chain(*steps, failed=[size - 1], time="discrete", initial=start, measures=measures)
    return model, matrix, numpy.array([float(start.get(each, 0)) for each in range(size)])


@pytest.mark.parametrize("seed", range(8))
def test_random_chains_agree_with_their_matrices(seed):
    model, matrix, start = random_chain(seed)
    alive, power = matrix[:-1, :-1], numpy.linalg.matrix_power
    visits = numpy.linalg.inv(numpy.eye(len(alive)) - alive)
    mean, square = (
        start[:-1] @ it @ visits.sum(1) for it in (numpy.eye(len(alive)), 2 * visits - numpy.eye(len(alive)))
    )
    shares = start @ power((matrix + numpy.eye(len(matrix))) / 2, 4096)
    expected = {"mtsf": mean, "availability": 1 - shares[-1], "falls": shares[-2] * matrix[-2, -1]}
    expected["ttf_variance"] = square - mean**2
    assert values(model, measures=expected) == close(expected, rel=1e-9)

    steps = [0, 1, 2, 5, 300]
    found = symrel.transient(model, steps, measures="falls")
    reliability = [(start[:-1] @ power(alive, n)).sum() for n in range(301)]
    states = [start @ power(matrix, n) for n in range(301)]
    curves = {found.reliability: reliability, found.availability: [1 - each[-1] for each in states]}
    for curve, numbers in curves.items():
        assert curve.values == pytest.approx([numbers[n] for n in steps], rel=1e-9, abs=1e-15)
        written = [complex(curve.expr.subs("n", n)).real for n in steps]
        assert written == pytest.approx([numbers[n] for n in steps], rel=1e-9, abs=1e-12)
        assert float(curve.transform.expr.subs("z", 0.5)) == close(sum(it / 2**n for n, it in enumerate(numbers)))
    falls = [sum(each[-2] for each in states[:n]) * matrix[-2, -1] for n in steps]
    assert found.totals["falls"].values == pytest.approx(falls, rel=1e-9)


@pytest.mark.parametrize("form", ["general", "explicit"])
def test_a_standby_pair(form, write):
    model = symrel.load(write(PAIR))
    found = symrel.solve(model, form)
    assert same(found["mtsf"].expr, formula(model, "(2p (1 - r) + r)/(p^2 (1 - r))"))
    assert (found["mtsf"].value, found["availability"].value) == close((170, 0.9896907216494846))
    assert symrel.solve(model, "kernel")["mtsf"].value == close(170)
    slopes = symrel.sensitivity(model, form)["mtsf"]
    assert (slopes["r"].sign, slopes["r"].derivative.value) == ("+", close(625))


def test_repeated_and_vanishing_ratios_have_formulas():
    p, n = sympy.symbols("p n")
    twice = symrel.transient(chain((0, 1, p), (1, 2, p), failed=[2], time="discrete")).reliability.expr
    assert all(same(twice.subs(n, k), (1 - p) ** k + k * p * (1 - p) ** (k - 1)) for k in range(4))
    delayed = symrel.transient(chain((0, 1, 1), (1, 2, 1), (2, 3, p), failed=[3], time="discrete")).reliability.expr
    assert all(same(delayed.subs(n, k), (1 - p) ** max(k - 2, 0)) for k in range(5))


def test_a_rare_failure_keeps_its_digits_over_many_steps():
    unit = chain((0, 1, "1e-12"), failed=[1], time="discrete")
    assert symrel.transient(unit, [10**12]).reliability.values == close([numpy.exp(-1)], rel=1e-10)


def test_simulation_counts_whole_steps_from_a_random_start():
    model = random_chain(3)[0]
    names = ["mtsf", "ttf_variance", "availability", "falls"]
    exact = values(model, measures=names)
    for name, each in symrel.simulate(model, events=20_000, measures=names).items():
        assert each.low <= exact[name] <= each.high, name


def test_every_command_takes_a_discrete_model(write, run):
    path = write(PAIR)
    assert run("check", path, "--says", "mtsf = 2/p + r/(p^2 (1 - r))").status == 0
    assert run("check", path, "--says", "mtsf = 2/p + r/p^2").status == 1
    assert "3  0.99072" in run("table", path, "--measure", "reliability", "--over", "n=0..7").out
    assert "Give whole numbers" in run("transient", path, "--at", "2.5").err
    assert run("export", path, "-o", "pair.py").status == 0


@pytest.mark.parametrize("seed", [0, 1])
def test_a_saved_or_exported_model_is_the_same(seed, tmp_path, write):
    model = random_chain(seed)[0]
    model.save(tmp_path / "saved.yaml")
    symrel.export(model, tmp_path / "m.prism")
    queries = [line[2:] for line in (tmp_path / "m.prism").read_text().splitlines() if "=?" in line]
    exported = symrel.load(tmp_path / "m.prism", properties=write("\n".join(queries), "m.props"))
    assert values(tmp_path / "saved.yaml") == values(exported) == values(model)
    assert (
        symrel.transient(tmp_path / "saved.yaml", 3).reliability.values == symrel.transient(model, 3).reliability.values
    )


@pytest.mark.parametrize("form", ["kernel", "explicit"])
@pytest.mark.parametrize(
    ("initial", "share"), [({0: "a", 2: "1 - a"}, 0.3), ({0: 0.5, 1: 0.25, 2: 0.25}, 0.5 + 21 / 88)]
)
def test_a_start_in_a_failed_state_counts_as_no_time(initial, share, form):
    steps = (0, 1, "λ"), (1, 0, "μ"), (1, 2, "λ"), (2, 1, "μ")
    model = chain(*steps, failed=[2], initial=initial, parameters={"λ": 0.1, "μ": 2, "a": 0.3})
    found = symrel.solve(model, form)["mtsf"]
    known = {"λ": 0.1, "μ": 2, "a": 0.3, "μ_0": 10, "μ_1": 1 / 2.1, "p_10": 2 / 2.1}
    assert [found.value, float(found.expr.subs(known))] == close([220 * share] * 2)


def test_a_distribution_at_the_start_mixes_the_results():
    model = symrel.load("dormant-spare")
    assert same(symrel.solve(model)["mtsf"].expr, formula(model, "a (2λ + μ)/λ^2 + (1 - a)/λ"))
    clocked = {"clocks": {"repair": "deterministic(2)"}, "failed": [2]}
    steps = (0, 1, 0.1), (1, 0, "repair"), (1, 2, 0.1), (2, 1, "repair")
    mixed, *alone = (chain(*steps, initial=each, **clocked) for each in ({0: 0.25, 1: 0.75}, 0, 1))
    for measure in (lambda it: values(it)["mtsf"], lambda it: symrel.transient(it, 3).reliability.values[0]):
        assert measure(mixed) == close(0.25 * measure(alone[0]) + 0.75 * measure(alone[1]), rel=1e-8)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("r (1 - p)", "0.97", ":6: the probabilities per step out of state 1 sum to 1.01"),
        ("p: 0.1", "p: 1.5", ":2: the probability p is 1.5"),
        ("0 -> 1: p", "0 -> 1: p - 1", ":5: the probability of 0 -> 1 is negative"),
        ("states:", "clocks: {repair: exponential(r)}\nstates:", ":3: a model in discrete time has no clocks"),
        ("discrete", "discret", ":1: 'discret' is not a kind of time. Did you mean 'discrete'?"),
        ("states:", "initial: {0: 0.5, 1: 0.4}\nstates:", ":3: the initial states have probabilities that sum to 0.9"),
        ("states:", "initial: {0: 1.5, 1: -0.5}\nstates:", ":3: the initial probability of state 0 is 1.5"),
        ("states:", "initial: {0: p, 7: 1 - p}\nstates:", ":3: '7' is not a declared state"),
    ],
)
def test_a_mistake_gets_its_line(old, new, message, write, run):
    outcome = run("solve", write(PAIR.replace(old, new)))
    assert outcome.status == 2 and message in outcome.err

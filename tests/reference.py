"""Random models, and a numeric solution of them by matrix exponentials that shares nothing with symrel."""

from typing import NamedTuple

import numpy
from hypothesis import strategies as st
from scipy import integrate, linalg, stats

import symrel

RATES = {"a": 0.5, "b": 1.25, "c": 2.0}
LAWS = {
    "deterministic(0.8)": 0.8,
    "exponential(1.5)": stats.expon(scale=1 / 1.5),
    "erlang(2, 3)": stats.gamma(2, scale=1 / 3),
    "gamma(2.5, 2)": stats.gamma(2.5, scale=0.5),
    "uniform(0.25, 1)": stats.uniform(0.25, 0.75),
    "inverse_gaussian(1, 2)": stats.invgauss(0.5, scale=2),
}


class Spec(NamedTuple):
    statuses: list
    #: (from, to, rate's name, restarts the clock)
    rates: list
    #: state -> where the one clock leads when it rings there
    rings: dict
    law: str
    folded: int

    def model(self, parameters=RATES):
        steps = [
            (i, j, {"rate": rate, "restart": ["g"] * (restart and bool(self.rings))})
            for i, j, rate, restart in self.rates
        ]
        steps += [(i, j, "g") for i, j in self.rings.items()]
        states = {i: {"status": it, "regenerative": i != self.folded} for i, it in enumerate(self.statuses)}
        measures = {"busy": {"time": [1]}, "steps": {"count": [self.rates[-1][:2]]}}
        return symrel.Model(
            parameters=parameters,
            clocks={"g": self.law} if self.rings else {},
            states=states,
            transitions=steps,
            measures=measures,
        )


@st.composite
def specs(draw, clocks=True, most=5, laws=LAWS):
    """Every state leads on to the next, in a ring, and the last is failed."""
    size = draw(st.integers(2, most))
    state, rate = st.integers(0, size - 1), st.sampled_from(sorted(RATES))
    restart = st.sampled_from([False, False, False, True])
    rates = [(i, (i + 1) % size, draw(rate), draw(restart)) for i in range(size)]
    rates += draw(st.lists(st.tuples(state, state, rate, restart), max_size=3))
    statuses = ["up", *(draw(st.sampled_from(["up", "up", "down", "failed"])) for _ in range(size - 2)), "failed"]
    rings = draw(st.dictionaries(state, state, min_size=1, max_size=3)) if clocks else {}
    return Spec(statuses, rates, rings, draw(st.sampled_from(sorted(laws))), draw(st.integers(1, 2 * size)))


def _cycles(spec, stop):
    """From each state entered afresh: the next such state, the times in states, and the flows between states."""
    size, law = len(spec.statuses), LAWS[spec.law]
    inner = numpy.zeros((size, size))

    def carries(i, j, restart):
        return i in spec.rings and j in spec.rings and not restart and j not in stop

    for i, j, rate, restart in spec.rates:
        inner[i, i] -= RATES[rate]
        inner[i, j] += RATES[rate] * carries(i, j, restart)
    block = numpy.block([[inner, numpy.eye(size)], [numpy.zeros((size, 2 * size))]])
    if isinstance(law, float):
        both = linalg.expm(block * law)
    else:
        both = integrate.quad_vec(
            lambda t: linalg.expm(block * t) * law.pdf(t), law.ppf(0), law.ppf(1 - 1e-16), epsabs=1e-12
        )[0]
    rings, times = both[:size, :size].copy(), both[:size, size:].copy()
    for i in set(range(size)) - set(spec.rings):
        rings[i], times[i] = 0, numpy.eye(size)[i] / -inner[i, i]
    following, flows = numpy.zeros((size, size)), numpy.zeros((size, size, size))
    for i, j, rate, restart in spec.rates:
        flows[:, i, j] += times[:, i] * RATES[rate]
        following[:, j] += times[:, i] * RATES[rate] * (not carries(i, j, restart))
    for i, j in spec.rings.items():
        flows[:, i, j] += rings[:, i]
        following[:, j] += rings[:, i]
    return following, times, flows


def solved(spec):
    size = len(spec.statuses)
    failed = {i for i, it in enumerate(spec.statuses) if it == "failed"}
    alive = sorted(set(range(size)) - failed)
    following, times, _ = _cycles(spec, failed)
    mtsf = numpy.linalg.solve(numpy.eye(len(alive)) - following[numpy.ix_(alive, alive)], times[alive].sum(1))[0]
    following, times, flows = _cycles(spec, set())
    visits = numpy.linalg.lstsq(
        numpy.vstack([following.T - numpy.eye(size), numpy.ones(size)]), numpy.eye(size + 1)[-1], rcond=None
    )[0]
    shares = visits @ times / (visits @ times).sum()
    steps = visits @ flows[:, spec.rates[-1][0], spec.rates[-1][1]] / (visits @ times).sum()
    return {
        "mtsf": mtsf,
        "availability": sum(shares[i] for i, it in enumerate(spec.statuses) if it == "up"),
        "busy": shares[1],
        "steps": steps,
    }


def generator(spec):
    matrix = numpy.zeros((len(spec.statuses),) * 2)
    for i, j, rate, _ in spec.rates:
        matrix[i, j] += RATES[rate]
        matrix[i, i] -= RATES[rate]
    return matrix

"""The measures of a random model at awkward values, by matrix functions in thousands of digits.

Every reward is discounted at the rate s. As s goes to 0, the total is the MTSF, and s times the total is a long-run
rate. That needs no case for a rate of 0, for equal rates, or for states that are never left.
"""

import math
from fractions import Fraction

import flint
from flint import arb, arb_mat, fmpq

#: T is the scale of each law, and k the shape, which is half of an odd number
LAWS = ("deterministic(T)", "erlang(2, 1/T)", "gamma(k, k/T)", "uniform(T, 2 T)")
_BITS, _SMALL = 7000, 2000


def _ball(number):
    return arb(fmpq(*Fraction(number).as_integer_ratio()))


def _matrix(size, entry):
    return arb_mat([[entry(i, j) for j in range(size)] for i in range(size)])


def _unit(size):
    return _matrix(size, lambda i, j: int(i == j))


def _with_integral(matrix):
    """The matrix whose exponential has exp(Mt) at the top left, and its integral at the top right."""
    n = matrix.nrows()
    return _matrix(2 * n, lambda i, j: 0 if i >= n else matrix[i, j] if j < n else int(j - n == i))


def _root(matrix):
    """The square root, by the iteration of Denman and Beavers."""
    root, inverse = matrix, _unit(matrix.nrows())
    for _ in range(30):
        root, inverse = ((root + inverse.inv()) / 2).mid(), ((inverse + root.inv()) / 2).mid()
    return root


def _mean_exponential(matrix, law, point):
    """E exp(MX), for a time X of this law."""
    n, scale, shape = matrix.nrows(), _ball(point["T"]), Fraction(point["k"])
    if law.startswith("deterministic"):
        return (matrix * scale).exp()
    if law.startswith("erlang"):
        return (_unit(n) - matrix * scale).inv() ** 2
    if law.startswith("gamma"):
        return _root(_unit(n) - matrix * scale / _ball(shape)).inv() ** int(2 * shape)
    both = (_with_integral(matrix) * scale).exp()
    return _matrix(n, lambda i, j: both[i, j]) * _matrix(n, lambda i, j: both[i, n + j]) / scale


def _discounted(spec, point, stop, s):
    """From the first state until one of `stop`: the time in each state, and the steps that the model counts."""
    n, inner = len(spec.statuses), _unit(len(spec.statuses)) * -s
    renewing, ringing, counted = arb_mat(n, n), arb_mat(n, n), arb_mat(n, 2)
    for i, j, rate, restart in spec.rates:
        inner[i, i] -= (rate := _ball(point[rate]))
        carries = i in spec.rings and j in spec.rings and not restart and j not in stop
        (inner if carries else renewing)[i, j] += rate * (j not in stop)
        counted[i, 0] += rate * ((i, j) == spec.rates[-1][:2])
    for i, j in spec.rings.items():
        ringing[i, j], counted[i, 1] = j not in stop, (i, j) == spec.rates[-1][:2]
    both = _mean_exponential(_with_integral(inner), spec.law, point).mid() if spec.rings else None
    rings = _matrix(n, lambda i, j: both[i, j] if i in spec.rings else 0)
    times = _matrix(n, lambda i, j: both[i, n + j] if i in spec.rings else (i == j) / -inner[i, i])
    visits = (_unit(n) - times * renewing - rings * ringing).inv()
    steps = (visits * times * counted)[0, 0] + (visits * rings * counted)[0, 1]
    return (visits * times).tolist()[0], steps


def _measures(spec, point):
    s, failed = arb(2) ** -_SMALL, {i for i, it in enumerate(spec.statuses) if it == "failed"}
    times, steps = _discounted(spec, point, set(), s)
    mean, less = (sum(_discounted(spec, point, failed, each)[0]) for each in (s, 2 * s))
    return {
        "mtsf": mean,
        "availability": s * sum(time for time, it in zip(times, spec.statuses) if it == "up"),
        "busy": s * times[1],
        "steps": s * steps,
        "ttf_variance": 2 * (mean - less) / s - mean**2 if mean * s < 2**-100 else mean,
    }


def _float(ball, least=-_SMALL + 300):
    return 0.0 if abs(ball.mid()) < arb(2) ** least else float(ball) if abs(ball.mid()) < 1e308 else math.inf


def solved(spec, point):
    """Each measure, as the nearest float."""
    with flint.ctx.workprec(_BITS):
        return {name: _float(each) for name, each in _measures(spec, point).items()}


def slopes(spec, point, name):
    """Each measure's derivative by a rate."""
    with flint.ctx.workprec(_BITS):
        step = Fraction(1, 2**400)
        low, high = (_measures(spec, point | {name: Fraction(point[name]) + it}) for it in (-step, step))
        return {each: _float((high[each] - low[each]) / _ball(2 * step), -700) for each in low}


def transform(spec, point, s):
    """The Laplace transform of the reliability."""
    with flint.ctx.workprec(_BITS):
        failed = {i for i, it in enumerate(spec.statuses) if it == "failed"}
        return _float(sum(_discounted(spec, point, failed, _ball(s))[0]))

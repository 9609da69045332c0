"""What exported Python runs on. All below this docstring is copied into each exported file, and needs only NumPy."""

import functools as _functools
import math as _math
import typing as _typing

import numpy as _np

_Any = _typing.Any
_FEW, _MANY = 512, 16384  # points at a time, with integrals and without


@_functools.cache
def _special(name: str) -> _Any:
    """A special function. Without SciPy, gamma, erf and erfc still work, if slowly."""
    try:
        import scipy.special

        return getattr(scipy.special, name)
    except ImportError:
        if not hasattr(_math, name):
            raise
        return _np.vectorize(getattr(_math, name), otypes=[float])


def _integral(f: _Any, low: _Any, high: _Any, scale: _Any, absolute: float) -> _Any:
    """By the double-exponential rule, whose step is halved until it settles; NaN where it does not."""
    length = high - low
    scale, total, size, before = _np.minimum(scale, length), 0.0, 0.0, _np.nan
    is_number = _np.isfinite(f(low + scale / (1 + scale / length)))  # else a sum of 0 means that it overflows
    for level in range(5, 14):
        nodes = _np.arange(-6 * 2**level, 6 * 2**level + 1)
        for u in _np.array_split(nodes[1::2] if level > 5 else nodes, 2 ** max(level - 8, 0)):
            grown = scale * _np.exp(_np.pi / 2 * _np.sinh(u := u[:, None] / 2**level))
            x = grown / (1 + grown / length)
            terms = x * (x / grown) * _np.cosh(u) * f(low + x)
            terms = _np.where(_np.isfinite(terms), terms, 0.0)
            total, size = total + terms.sum(0), size + abs(terms).sum(0)
        if level == 5:
            ends = abs(terms[0]) + abs(terms[-1]) <= 1e-16 * size
        step = _np.pi / 2 / 2**level
        if absolute:
            return size * step
        settled = (abs(total - 2 * before) <= 1e-11 * size) & ((size > 0) | (length == 0) | (level > 8) & is_number)
        if _np.all(settled | ~ends):
            break
        before = total
    return _np.where(settled & ends, total * step, _np.nan)


def _evaluate(check: _Any, quick: _Any, careful: _Any, values: _Any, block: int) -> list[_Any]:
    """The results of a function on numbers or arrays that broadcast together, with NaN where digits are lost."""
    arrays = [_np.asarray(_np.nan if each is None else each, dtype=float) for each in values]
    shape = _np.broadcast_shapes(*(each.shape for each in arrays))
    flat = [_np.broadcast_to(each, shape).reshape(-1) if each.ndim else each[()] for each in arrays]
    size, results = _math.prod(shape), list[_Any]()
    with _np.errstate(all="ignore"):
        for start in range(0, max(size, 1), block):  # so that the steps stay in the cache
            given = [each[start : start + block] if each.ndim else each for each in flat]
            for complaint, is_wrong in check(*given):
                if is_wrong.any():
                    raise ValueError(complaint)
            found = quick(*given)
            results = results or [_np.empty(size) for _ in found]
            own = [each[start : start + block] for each in results]
            for into, each in zip(own, found):
                into[:] = each
            lost = _functools.reduce(_np.logical_or, map(_np.isnan, own), False)
            if careful and _np.any(lost):
                again = [each[lost] if each.ndim else each for each in given]
                for into, each in zip(own, _evaluate(lambda *_: (), careful, None, again, _FEW)):
                    into[lost] = _np.where(_np.isnan(into[lost]), each, into[lost])
    return [each.reshape(shape)[()] for each in results]

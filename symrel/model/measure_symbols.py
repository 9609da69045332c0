"""The symbol of each measure in equations: the model's own, or the customary one."""

from __future__ import annotations

from collections.abc import Iterable

from symrel.model.record import Composed, Derived, Measure, ModelRecord, Reward
from symrel.model.standard import EXTRA, VARIANCE, with_extras
from symrel.notation.names import fresh_name, is_name, name_key, name_parts

BUILT_IN = ("mtsf", "availability", *EXTRA)
_CUSTOMARY = {
    "mtsf": ("T_0", "MTSF"),
    "availability": ("A_0", "Av_0"),
    "unavailability": ("U_0", "Un_0"),
    "failure_frequency": ("F_0", "Fr_0"),
    "mean_up_time": ("MUT",),
    "mean_down_time": ("MDT",),
    VARIANCE: ("Var_T",),
}
_TIMES, _COUNTS, _PROFITS = ("B_0", "Bp_0"), ("V_0", "Ev_0"), ("P", "Pf")


def measure_symbols(model: ModelRecord, others: Iterable[str] = ()) -> dict[str, str]:
    """For the model's measures, and for these standard ones. No two are alike, and none is a parameter's name.

    A measure whose name looks like a symbol, such as DT, keeps it. Several of a kind are B_0^(1), B_0^(2), ….
    """
    others = [name for name in others if name not in model.measures]
    extras = with_extras(model).measures if others else {}
    found, taken = dict(model.symbols), set(model.taken)
    for measures in (list(model.measures.values()), [extras[name] for name in others]):
        kinds: dict[tuple[str, ...], list[str]] = {}
        for measure in (each for each in measures if each.name not in found):
            if _looks_like_symbol(measure.name):
                found[measure.name] = measure.name
            else:
                kinds.setdefault(_choices(measure), []).append(measure.name)
        for choices, names in kinds.items():
            stem = fresh_name(choices, taken)
            taken.add(name_key(stem))
            numbered = (f"{stem}^({at + 1})" for at in range(len(names) + len(taken)))
            free = (each for each in numbered if name_key(each) not in taken)
            found |= dict(zip(names, free if len(names) > 1 else [stem]))
    return {name: found[name] for name in (*model.measures, *others)}


def _looks_like_symbol(name: str) -> bool:
    if name.startswith("Pr("):
        return True
    base, lowered, _, _ = name_parts(name)
    return is_name(name) and len(lowered) <= 3 and (len(base) == 1 or (len(base) <= 4 and base.isupper()))


def _choices(measure: Measure) -> tuple[str, ...]:
    if isinstance(measure, Composed) and measure.name == "top":
        return "Q", "Q_0"
    if measure.name in _CUSTOMARY:
        return _CUSTOMARY[measure.name]
    if isinstance(measure, Reward | Composed):
        return _COUNTS if measure.counts and not measure.times else _TIMES
    initial = measure.name[:1].upper()
    is_own = isinstance(measure, Derived) and initial in "CEGHJKXYZ" and "profit" not in measure.name.casefold()
    return (initial, f"{initial}_0") if is_own else _PROFITS

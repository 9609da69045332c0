"""Turns a common-cause group of Open-PSA into basic events, one for each set of members that can fail together."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from sympy import Add, Expr, Mul, S

from symrel.errors import TooLarge, shortened, suggestion
from symrel.model.systems.logic import Gate
from symrel.model.systems.system import WrittenRate
from symrel.model.trees.written_tree import Event, Tree
from symrel.readers.trees.psa_expressions import PsaExpressions
from symrel.readers.trees.psa_scopes import PsaDefinition
from symrel.readers.trees.xml_elements import XmlElement

#: each model's letter, and the level of its first factor
_MODELS = {"beta-factor": ("β", 2), "MGL": ("ρ", 2), "alpha-factor": ("α", 1), "phi-factor": ("φ", 1)}
_MOST_EVENTS = 5000


def add_group(tree: Tree, group: PsaDefinition, members: Sequence[str], expressions: PsaExpressions) -> None:
    """Adds the group's events, such as [a] and [a b], and makes each member the `or` of those that name it."""
    element, size = group.element, len(members)
    if (model := element.attribute("model")) not in _MODELS:
        raise element.invalid(f"'{shortened(model)}' is no model of common causes", suggestion(model, _MODELS))
    if size < 2:
        raise element.invalid(f"the group '{group.name}' has fewer than two members", "List them in <members>.")
    parts = [it for each in element.children for it in (each.children if each.tag == "factors" else [each])]
    for each in (it for it in parts if it.tag not in ("members", "distribution", "factor")):
        raise each.unsupported("A group holds <members>, <distribution> and <factors>.")
    if len(totals := [each for each in parts if each.tag == "distribution"]) != 1:
        raise element.invalid(f"the group '{group.name}' has {len(totals)} of <distribution>", "Give it one.")
    total = expressions.chance(group, totals[0], f"probability of each member of {group.name}", "Q")
    factors = [
        expressions.chance(group, each, f"factor of level {level} of {group.name}", letter)
        for level, each in _levels(group, model, size, [it for it in parts if it.tag == "factor"]).items()
        for letter in [_MODELS[model][0] + ("" if model == "beta-factor" else str(level))]
    ]
    for chance, what in [(total, "the distribution"), *((it, "a factor") for it in factors)]:
        expressions.amounts.append(
            WrittenRate(chance, f"{what} of {group.name}", element.main_line, is_probability=True)
        )
    shares = _shares(model, factors, size)
    if sum(math.comb(size, level) for level in shares) > _MOST_EVENTS:
        cause = f"the group '{group.name}' makes more than {_MOST_EVENTS:,} events"
        raise TooLarge([element.problem(cause, "Give it fewer factors, or use beta-factor.")])
    if model == "phi-factor":
        if (summed := expressions.value(Add(*factors))).is_number and abs(summed - 1) > 1e-4:
            cause = f"the factors of '{group.name}' sum to {float(summed):g}, not 1"
            expressions.doubts[cause] = element.problem(cause)
        if size > 2:
            cause = "each set of k members fails by φk Q, as in SCRAM, so that a member's total can be above Q"
            expressions.doubts.setdefault(model, element.problem(cause, "To share φk Q among the sets, use MGL."))
    causes: dict[str, list[str]] = {name: [] for name in members}
    for level, share in shares.items():
        for together in itertools.combinations(members, level):
            if (name := f"[{' '.join(together)}]") in tree.events:
                raise element.invalid(f"the group's event {name} has the name of another", "Rename one.")
            tree.events[name] = Event(chance=share * total, line=element.main_line)
            for member in together:
                causes[member].append(name)
    tree.gates |= {name: Gate("or", tuple(each), line=element.main_line) for name, each in causes.items()}


def _levels(group: PsaDefinition, model: str, size: int, factors: list[XmlElement]) -> dict[int, XmlElement]:
    """Returns the factors by their rising levels. One without a level follows the one before it."""
    if not factors or (model == "beta-factor" and len(factors) > 1):
        remedy = "Give it one for beta-factor, and else one for each level."
        raise group.element.invalid(f"the group '{group.name}' has {len(factors)} factors", remedy)
    lowest, found = _MODELS[model][1], dict[int, XmlElement]()
    level = lowest - 1
    allowed = {str(it) for it in ((2, size) if model == "beta-factor" else range(lowest, lowest + len(factors)))}
    for each in factors:
        text = each.attributes.get("level", str(level + 1)).strip()
        if text not in allowed or (level := int(text)) in found or level > size:
            remedy = f"Give each level once, from {lowest} up to {size} at most, and leave none out."
            raise each.invalid(f"a factor of '{group.name}' has the level {shortened(text)}", remedy)
        found[level] = each
    return dict(sorted(found.items()))


def _shares(model: str, factors: list[Expr], size: int) -> dict[int, Expr]:
    """Returns for each k the chance that k given members fail together, as a multiple of a member's probability."""
    if model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if model == "phi-factor":
        return dict(enumerate(factors, 1))
    if model == "MGL":
        shares = [Mul(*factors[:at]) * (1 - each) for at, each in enumerate([*factors, S.Zero])]
    else:
        weights = [level * each for level, each in enumerate(factors, 1)]
        shares = [each / Add(*weights) for each in weights]
    return {at + 1: each / math.comb(size - 1, at) for at, each in enumerate(shares)}

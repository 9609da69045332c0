"""Python objects as the entries of a model file."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy
from sympy import Symbol

from symrel.errors import InvalidInput, shortened
from symrel.exporting.model_file import formula_text
from symrel.notation.expressions import read_formula, to_tree
from symrel.notation.function_table import SPELLINGS
from symrel.notation.names import name_key
from symrel.notation.scope import Scope


def as_written(value: Any, symbols: dict[Symbol, Symbol]) -> Any:
    """Plain data, with text for formulas. The user's own symbols are collected under the plain ones."""
    if isinstance(value, sympy.Expr):
        for each in sorted(value.free_symbols, key=str):
            if symbols.setdefault(Symbol(each.name), each) != each:
                raise InvalidInput(
                    f"two different symbols are named {each.name}", "Give them the same assumptions, or rename one."
                )
        _require_readable(value)
        return formula_text(value.xreplace({each: sympy.Rational(str(each)) for each in value.atoms(sympy.Float)}))
    if isinstance(value, Mapping):
        return {_key(as_written(key, symbols)): as_written(each, symbols) for key, each in value.items()}
    if isinstance(value, list | tuple | set | range):
        return [as_written(each, symbols) for each in value]
    return value if value is None else str(Fraction(value) if isinstance(value, Fraction) else value)


def _require_readable(expr: sympy.Expr) -> None:
    """As text, anything else would be taken for a name or a product."""
    for each in sympy.preorder_traversal(expr):
        if each.is_imaginary if isinstance(each, Symbol) else each in (sympy.I, sympy.nan, sympy.zoo):
            raise InvalidInput(f"{each} is not a real number", "Use real symbols and numbers.")
        is_plain = each.is_Symbol or each.is_Number or each.is_Add or each.is_Mul or each.is_Pow
        if not is_plain and each not in (sympy.pi, sympy.E) and not (each.args and to_tree(each).leaf in SPELLINGS):
            remedy = "Give it as a decimal." if each.is_number else "docs/models.md lists the functions."
            raise InvalidInput(f"{shortened(str(each))} cannot stand in a model", remedy)


def _key(key: Any) -> Any:
    return " -> ".join(key) if isinstance(key, list) else key


def sections_of(sections: Mapping[str, Any], symbols: dict[Symbol, Symbol]) -> dict[str, Any]:
    found = {key: as_written(each, symbols) for key, each in sections.items()}
    if isinstance(found.get("transitions"), list):
        found["transitions"] = list(map(_transition, found["transitions"]))
    for measure in found.get("measures", {}).values() if isinstance(found.get("measures"), dict) else ():
        if isinstance(measure, dict) and isinstance(measure.get("count"), list):
            measure["count"] = list(map(_key, measure["count"]))
    declared = found.get("parameters") or {}
    declared = (
        dict.fromkeys(declared)
        if isinstance(declared, list) and all(isinstance(it, str) for it in declared)
        else declared
    )
    if isinstance(declared, dict):
        others = [
            name
            for key in ("let", "sizes", "variables", "measures")
            if isinstance(found.get(key), dict)
            for name in found[key]
        ]
        known = {name_key(name) for name in (*declared, *others, "mtsf", "availability")}
        known |= {"t"} if _has_own_law(found.get("clocks")) else set()
        declared |= {each.name: None for each in symbols if name_key(each.name) not in known}
        real = _of_either_sign(symbols, found.get("transitions"))
        found["parameters"] = {
            name: {"range": "real"} | (entry if isinstance(entry, dict) else {"value": entry})
            if name_key(name) in real
            else entry
            for name, entry in declared.items()
        }
    return found


def _of_either_sign(symbols: Mapping[Symbol, Symbol], transitions: Any) -> set[str]:
    """The keys of the symbols that are declared real but not positive. One that is itself a rate is positive anyway."""
    real = {name_key(each.name) for each in symbols.values() if each.is_real and not each.is_nonnegative}
    timings = (it for each in transitions or () if isinstance(each, dict) for it in each.values()) if real else ()
    for text in (each.get("rate") if isinstance(each, dict) else each for each in timings):
        with contextlib.suppress(InvalidInput):
            times, rest = read_formula(str(text), Scope(symbols)).as_coeff_Mul()
            real -= {name_key(rest.name)} if times > 0 and rest.is_Symbol else set()
    return real


def _has_own_law(clocks: Any) -> bool:
    """Such a law is a function of the time t, which is then no parameter."""
    fields = clocks.values() if isinstance(clocks, dict) else ()
    return any(isinstance(each, dict) and isinstance(each.get("law"), dict) for each in fields)


def _transition(item: Any) -> Any:
    if isinstance(item, list) and len(item) in (2, 3):
        return {_key(item[:2]): item[2]} if len(item) > 2 else _key(item)
    return dict([item.split(": ", 1)]) if isinstance(item, str) and ": " in item else item


def generator_sections(
    matrix: Any, statuses: Mapping[str, Iterable[int]], symbols: dict[Symbol, Symbol]
) -> dict[str, Any]:
    try:
        rows: Sequence[Sequence[Any]] = [
            list(row) for row in (matrix.tolist() if hasattr(matrix, "tolist") else matrix)
        ]
    except TypeError:
        rows = []
    if not rows or any(len(row) != len(rows) for row in rows):
        raise InvalidInput("a generator must be a square matrix", "Give one row of rates for each state.")
    texts = [[as_written(each, symbols) or "0" for each in row] for row in rows]
    scope = Scope(symbols)
    scope.new = []
    rates = [
        [read_formula(each, scope) if i != j else None for j, each in enumerate(row)] for i, row in enumerate(texts)
    ]
    for i, row in enumerate(rates):
        total, own = sympy.Add(*(each for each in row if each is not None)), read_formula(texts[i][i], scope)
        rest = sympy.cancel(own + total)
        if own != 0 and rest != 0 and not (rest.is_number and abs(rest) < 1e-12 * abs(total)):
            raise InvalidInput(
                f"row {i} of the generator sums to {rest}, not 0",
                "Rates go from rows to columns; the diagonal may be 0.",
            )
    symbols |= {each: each for each in scope.new}
    states = dict.fromkeys(range(len(rows)), "up")
    for status, members in statuses.items():
        for each in members:
            if each not in range(len(rows)):
                raise InvalidInput(f"{each} is not a state", f"States are numbered from 0 to {len(rows) - 1}.")
            states[each] = status
    steps = [
        (i, j, texts[i][j])
        for i, row in enumerate(rates)
        for j, each in enumerate(row)
        if each is not None and each != 0
    ]
    return {"states": states, "transitions": steps}

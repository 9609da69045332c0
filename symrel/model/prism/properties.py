"""PRISM properties as measures."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from sympy import Expr, S, oo

from symrel.errors import InvalidInput, Unsupported, shortened, suggestion
from symrel.model.prism.states import StateSpace
from symrel.model.prism.syntax import parsed
from symrel.model.record import Derived, Measure, Reward, Timed
from symrel.notation import tree
from symrel.notation.tree import Node

_UNSUPPORTED = {
    r"\bfilter\s*\(|\{[^{}]*\}\s*(\{\w+\}\s*)?\]": "a filter",
    r"\b[PR](\{[^{}]*\})?\s*(min|max)\b": "min and max",
    r"\b[PSR]\s*(\{[^{}]*\})?\s*[<>]": "an operator with a bound in place of =?",
    r"\[.*\b[PSR]\s*(\{[^{}]*\})?\s*=\s*\?": "a nested operator",
    r"\[.*\b([GXWR])\b": "the path operator {}",
    r"^([EAT])\b": "the operator {}",
    r"\[\s*C\s*\]": "the total reward C",
    r"\[.*\b[FU]\b.*\b[FU]\b": "nested path operators",
    r"^(?![PSR]\b)|\][^\[\]]*[^\s\[\]][^\[\]]*$": "an expression that is no single P, S or R query",
}


class Property(NamedTuple):
    name: str
    text: str
    line: int


def split_properties(text: str) -> tuple[list[tuple[str, int]], list[Property]]:
    """Declarations and properties. One ends at a semicolon, or at the end of a line that completes it."""
    declarations = []
    properties: list[Property] = []
    for statement, line in _statements(text):
        if re.match(r"(const|label|formula)\b", statement):
            declarations.append((statement + ";", line))
            continue
        named = re.match(r'"([^"]*)"\s*:\s*', statement)
        name = named[1] if named and named[1].strip() else str(len(properties) + 1)
        if any(each.name == name for each in properties):
            raise InvalidInput(f"two properties are named '{name}'", "Rename one.", line=line)
        properties.append(Property(name, statement[named.end() if named else 0 :], line))
    return declarations, properties


def _statements(text: str) -> Iterator[tuple[str, int]]:
    pending, start, line, depth = "", 1, 1, 0
    for piece in re.split(r"([;\n])", text + ";"):
        complete = (
            piece == "\n"
            and depth <= 0
            and pending.rstrip().endswith(("]", ")"))
            and not re.match(r"(const|label|formula)\b", pending)
        )
        if piece == ";" or complete:
            if pending.strip():
                yield pending.strip(), start
            pending, depth = "", 0
        elif pending or piece.strip():
            start, pending = start if pending else line, pending + (piece if pending else piece.lstrip())
            depth += sum(map(piece.count, "[(")) - sum(map(piece.count, "])"))
        line += piece == "\n"


def measure_of(each: Property, space: StateSpace) -> Measure:
    about = shortened(each.text, 120)
    bare = re.sub(r'"[^"]*"', '""', " ".join(each.text.split()))[:2000]
    for pattern, what in _UNSUPPORTED.items():
        if found := re.search(pattern, bare):
            raise Unsupported(
                f"the property '{each.name}' uses {what.format(*found.groups())}, which is not supported",
                "symrel answers S=?, P=? with F or U, and R=? with F, S, C<=t or I=t.",
            )
    query = parsed(each.text, "query", each.line)
    parts: list[Any] = [it for it in query.children if not isinstance(it, str)]
    if query.data == "steady":
        return Reward(each.name, dict.fromkeys(space.where(parts[0]), S.One), about=about)
    if query.data == "until":
        return _until(each.name, space, *parts)._replace(about=about)
    times, counts = _rewards(space, parts[0] and parts[0].children[0])
    kind, operands = parts[1].data, parts[1].children
    if kind == "long_run":
        return Reward(each.name, times, counts, about=about)
    if kind == "reach":
        return Reward(each.name, times, counts, space.where(operands[0]), about, must_end=True)
    when = space.constant(operands[0])
    return Timed(
        each.name,
        times,
        counts if kind == "cumulative" else {},
        (S.Zero if kind == "cumulative" else when, when),
        kind,
        about=about,
    )


def _until(name: str, space: StateSpace, hold: Node, window: Any, goal: Node) -> Measure:
    allowed, targets = space.where(hold), space.where(goal)
    if window is not None:
        ends = [space.constant(each) for each in window.children if isinstance(each, Node)]
        span = {"before": (S.Zero, ends[0]), "after": (ends[0], oo)}.get(window.data, (ends[0], ends[-1]))
        return Timed(name, dict.fromkeys(targets, S.One), {}, span, "until", allowed)
    if 0 in targets:
        return Derived(name, tree.ONE)
    arrivals = {
        at: S.One for at, step in enumerate(space.transitions) if step.target in targets and step.source not in targets
    }
    return Reward(name, {}, arrivals, targets | frozenset(range(len(space.valuations))) - allowed)


def _rewards(space: StateSpace, which: str | None) -> tuple[dict[int, Expr], dict[int, Expr]]:
    structures = space.program.rewards
    choices = {str(at): items for at, (_, items) in enumerate(structures, 1)} | {
        f'"{name}"': it for name, it in structures if name
    }
    if (which or "1") not in choices:
        raise InvalidInput(f"the model has no rewards {which or ''}".strip(), suggestion(which or "", choices))
    times: dict[int, Expr] = {}
    counts: dict[int, Expr] = {}
    for item in choices[which or "1"]:
        states, amount = space.where(item.guard), space.amount(item.amount)
        places = (
            ((at, at) for at in states)
            if item.action is None
            else (
                (at, it.source)
                for at, it in enumerate(space.transitions)
                if it.name == item.action and it.source in states
            )
        )
        totals = times if item.action is None else counts
        for at, state in places:
            totals[at] = totals.get(at, 0) + amount(space.valuations[state])
    return times, counts

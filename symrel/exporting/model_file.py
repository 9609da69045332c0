"""A Model as the text of a model file, with its states listed."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import yaml
from sympy import Expr, S

from symrel.errors import Unsupported
from symrel.model.measure_symbols import BUILT_IN
from symrel.model.record import Derived, Measure, ModelRecord, Reward
from symrel.model.states import Transition
from symrel.model.systems.listing import with_states
from symrel.notation.expressions import to_tree
from symrel.notation.numbers import number_text
from symrel.notation.text import as_text
from symrel.notation.tree import Node, call, power, symbols_in


def formula_text(expr: Expr, model: ModelRecord | None = None) -> str:
    """Text that the grammar reads back as the same expression."""
    if expr.is_Rational and 10**30 % expr.q == 0 and abs(expr.p) < 10**60:
        return number_text(Fraction(expr.p, expr.q), 100)
    return as_text(_without_pi(to_tree(expr, model.order if model else None))).replace("−", "-")


def _without_pi(node: Node) -> Node:
    """In a model π is a name like any other, so the number is written as Γ(1/2)²."""
    if node.op == "constant" and node.leaf == "pi":
        return power(call("gamma", to_tree(S.Half)), 2)
    return node._replace(args=tuple(map(_without_pi, node.args)))


def model_text(model: ModelRecord) -> str:
    model = with_states(model)

    def text(expr: Expr) -> str:
        return formula_text(expr, model)

    counted = {at for each in model.measures.values() if isinstance(each, Reward) for at in each.counts}
    initial = {model.states[at].name: text(weight) for at, weight in model.initial.items()}
    sections = {
        "title": model.title,
        "source": model.source,
        "time": model.discrete and "discrete",
        "notation": {**model.notation, **{name: it for name, it in model.symbols.items() if name in BUILT_IN}},
        "parameters": {
            it.name: _short(
                "value",
                value=it.value is not None and text(it.value),
                about=it.about,
                range=it.range != "positive" and it.range,
                fuzzy=list(map(text, it.fuzzy)),
                sd=it.sd is not None and text(it.sd),
            )
            for it in model.parameters
        },
        "clocks": {
            it.name: _short("", pdf=it.letter.name, law=it.law and _law(it.law.text(text))) for it in model.clocks
        },
        "restart": model.restarts_all and "all",
        "states": {
            it.name: _short(
                "status",
                status=it.status,
                capacity=it.works and it.capacity != 1 and text(it.capacity),
                label=it.label,
                regenerative=it.folded and "false",
                at=it.at and [f"{each:f}".rstrip("0").rstrip(".") for each in it.at],
            )
            for it in model.states
        },
        "initial": initial if len(initial) > 1 else 0 not in model.initial and next(iter(initial)),
        "transitions": [
            _transition(model, step, f"step {at + 1}" * (at in counted)) for at, step in enumerate(model.transitions)
        ],
        "measures": {
            name: _measure(model, it) for name, it in model.measures.items() if name not in ("mtsf", "availability")
        },
        "report": {
            kind: [
                {"of": it.measure, "over": {k: v or None for k, v in it.over}}
                | ({"target": it.target} if kind == "bounds" else {})
                for it in wishes
            ]
            for kind, wishes in model.report.items()
        },
    }
    kept = {key: each for key, each in sections.items() if each}
    return yaml.dump(kept, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=200)


class _Dumper(yaml.SafeDumper):
    """symrel reads every value as text, so numbers need no quotes."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [each for each in resolvers if each[0].endswith(":null")]
        for first, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }


def _short(alone: str, **fields: Any) -> Any:
    given = {key: value for key, value in fields.items() if value}
    return given.get(alone) if given.keys() <= {alone} else given


def _law(text: str) -> Any:
    kind, colon, formula = text.partition(": ")
    return {kind: formula} if colon else text


def _transition(model: ModelRecord, step: Transition, name: str) -> Any:
    arrow = f"{model.states[step.source].name} -> {model.states[step.target].name}"
    if step.bare:
        return arrow + " via " * bool(step.via) + ", ".join(model.states[each].name for each in step.via)
    if model.discrete and step.rate is not None:
        return {arrow: _short("probability", probability=formula_text(step.rate, model), name=name)}
    timing = _short(
        "rate" if not model.clocks else "",
        rate=step.rate is not None and formula_text(step.rate, model),
        clock=step.clock is not None and model.clocks[step.clock].name,
        probability=step.probability != 1 and formula_text(step.probability, model),
        restart=[model.clocks[each].name for each in sorted(step.restart)],
        name=name,
    )
    return {arrow: timing}


def _measure(model: ModelRecord, measure: Measure) -> Any:
    words = {"about": measure.about, "symbol": model.symbols.get(measure.name)}
    if isinstance(measure, Derived) and not any(it.name in model.subqueries for it in symbols_in(measure.formula)):
        return _short("formula", formula=as_text(measure.formula).replace("−", "-"), **words)
    if not isinstance(measure, Reward) or measure.until not in (None, model.failed) or measure.must_end:
        raise Unsupported(f"a model file cannot express the property '{measure.name}'", "Load the model without it.")
    steps = {
        at: _transition(model, it, "") if (it := model.transitions[at]).bare else f"step {at + 1}"
        for at in measure.counts
    }
    counts = {steps[at]: formula_text(weight, model) for at, weight in measure.counts.items()}
    times = {model.states[at].name: formula_text(weight, model) for at, weight in measure.times.items()}
    rest = _short("", count=counts, until=measure.until is not None and "failed", **words) or {}
    return ({"time": times} if times or not counts else {}) | rest

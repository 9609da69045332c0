"""A Markov model, or one with phase-type laws, in the PRISM language."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from sympy import Add, Expr

from symrel.algebra.field import Field
from symrel.errors import Unsupported
from symrel.exporting.languages import Language, calls_in
from symrel.exporting.source import comment
from symrel.model.changes import relations
from symrel.model.record import ModelRecord, Reward
from symrel.notation.expressions import to_tree
from symrel.notation.names import fresh_name, identifiers
from symrel.notation.numbers import number_text
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, Process, build_process
from symrel.templating import render


class Prism(Language):
    title = "PRISM"
    reserved = frozenset(
        "A bool clock const ctmc C double dtmc E endinit endinvariant endmodule endobservables endrewards "
        "endsystem false formula filter func F global G init invariant I int label max mdp min module X "
        "nondeterministic observable observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards "
        "Rmax Rmin R S stochastic system true U W T floor ceil round pow mod log ma smg".split()
    )
    words = calls_in("prism") | {"pow": "pow({0}, {1})"}

    def print_number(self, node: Node) -> str:
        # an int has 32 bits
        return f"{node.leaf}" if node.leaf < 2**31 else f"{node.leaf}.0"


def prism_text(model: ModelRecord) -> str:
    process = build_process(model, NONE, float("inf"))
    if process.holding or (general := NONE.union(*process.running.values())):
        what = (
            "unspecified steps"
            if process.holding
            else f"the clock '{model.clocks[min(general)].name}', whose law is not of phase type"
        )
        raise Unsupported(f"PRISM cannot express {what}", "Use rates, or exponential and Erlang laws.", model.file)
    words = identifiers([each.name for each in model.parameters], Prism.reserved)
    language, taken = (
        Prism({each.symbol: words[each.name] for each in model.parameters}),
        {each.replace("_", "") for each in words.values()},
    )
    s, step, module = (fresh_name(each, taken) for each in (["s", "state"], ["step", "move"], ["chain"]))

    def text(expr: Expr) -> str:
        if expr.is_Rational and 10**30 % expr.q == 0 and abs(expr) < 2**31:
            return number_text(Fraction(expr.p, expr.q), 60)
        return language(to_tree(expr, model.order))

    places = {node: at for at, node in enumerate(sorted(process.arcs))}

    def among(states: Iterable[int]) -> str:
        wanted = set(states)
        return " | ".join(f"{s}={at}" for node, at in places.items() if process.states[node] in wanted) or "false"

    rewards = [each for each in model.measures.values() if isinstance(each, Reward)]
    arcs = [arc for node in places for arc in process.arcs[node]]
    # In a dtmc all outcomes of a step are one command, so none of them can have an action of its own.
    counted = set() if model.discrete else {at for each in rewards for at in each.counts} & {it.origin for it in arcs}
    commands = [
        (f"{step}_{origin}" if origin in counted else "", places[node], [(text(p), places[to]) for to, p in outcomes])
        for node, origin, outcomes in _commands(process)
    ]
    start = places[next(iter(process.initial))]
    if len(process.initial) > 1:
        start = len(places)
        commands.append(("", start, [(text(p), places[node]) for node, p in process.initial.items()]))
    names = identifiers([each.name for each in rewards])

    def structure(reward: Reward) -> dict[str, Any]:
        times = _per_step(model, reward) if model.discrete else reward.times
        return {
            "name": names[reward.name],
            "query": "S" if reward.until is None else 'F "failed"' if reward.until == model.failed else "",
            "states": [
                (among(at for at, it in times.items() if it == weight), text(weight))
                for weight in dict.fromkeys(times.values())
            ],
            "steps": [(f"{step}_{at}", text(weight)) for at, weight in reward.counts.items() if at in counted],
        }

    return render(
        "export/model.prism",
        title=comment(model.title or "A model"),
        kind="dtmc" if model.discrete else "ctmc",
        constants=[
            (words[it.name], it.value is not None and text(it.value), comment(it.about)) for it in model.parameters
        ],
        module=module,
        s=s,
        last=max(len(places) - 1, start, 1),
        start=start,
        is_drawn=start == len(places),
        commands=commands,
        failed=among(model.failed),
        up=among(at for at, state in enumerate(model.states) if state.works),
        rewards=list(map(structure, rewards)),
    )


def _commands(process: Process) -> Iterator[tuple[int, int | None, list[tuple[int, Expr]]]]:
    """Each command's node, the transition that it stands for, and its targets with their weights."""
    for node, arcs in sorted(process.arcs.items()):
        if not process.model.discrete:
            yield from ((node, arc.origin, [(arc.target, arc.weight)]) for arc in arcs)
            continue
        staying = 1 - Add(*(arc.weight for arc in arcs))
        rest = [(node, staying)] if Field((), relations(process.model))(staying) else []
        yield node, None, [(arc.target, arc.weight) for arc in arcs] + rest


def _per_step(model: ModelRecord, reward: Reward) -> dict[int, Expr]:
    """What a step from each state earns on average."""
    found = dict(reward.times)
    for at, weight in reward.counts.items():
        step = model.transitions[at]
        found[step.source] = found.get(step.source, 0) + step.rate * weight
    return found

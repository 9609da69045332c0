"""Gates over named signals. A name that is no gate is a signal, and true means failed."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple


class Gate(NamedTuple):
    """A gate of the kind and, or, atleast, not or xor; in a dynamic fault tree also pand, spare or seq."""

    kind: str
    inputs: tuple[str, ...] = ()
    #: of atleast
    least: int = 0
    line: int | None = None

    @property
    def threshold(self) -> int:
        """The number of true inputs that make it true."""
        return {"or": 1, "atleast": self.least}.get(self.kind, len(self.inputs))


Gates = Mapping[str, Gate]
ALWAYS, NEVER = Gate("and"), Gate("or")
#: the system has failed; it has not; it works at full capacity; it works at reduced capacity; it does not work in full
FAILED, ALIVE, FULL, REDUCED, SHORT = "#failed", "#alive", "#full", "#reduced", "#short"


def status_gates(failed: str, short: str) -> dict[str, Gate]:
    """Returns the gates of a system's status, given those for its failure and for a loss of capacity."""
    reduced = NEVER if failed == short else Gate("and", (ALIVE, SHORT))
    return {
        FAILED: Gate("or", (failed,)),
        ALIVE: Gate("not", (failed,)),
        SHORT: Gate("or", (short,)),
        FULL: Gate("not", (short,)),
        REDUCED: reduced,
    }


def after_inputs(roots: Iterable[str], inputs: Callable[[str], Iterable[str]]) -> list[str]:
    """Returns all that the roots reach, depth first, each after its inputs."""
    found, seen, pending = [], set(), [("", iter(roots))]
    while pending:
        rest = pending[-1][1]
        if (following := next((each for each in rest if each not in seen), None)) is None:
            found.append(pending.pop()[0])
        else:
            seen.add(following)
            pending.append((following, iter(inputs(following))))
    return found[:-1]


def below(gates: Gates, roots: Iterable[str]) -> list[str]:
    """Returns the roots and all gates and signals under them, each after its inputs."""
    return after_inputs(roots, lambda name: gates[name].inputs if name in gates else ())


def is_coherent(gates: Gates) -> bool:
    """Tells whether the system has no `not` or `xor` gate, so that no failure can make it work again."""
    return not any(name in gates and gates[name].kind in ("not", "xor") for name in below(gates, [FAILED]))


def evaluator(gates: Gates, roots: Iterable[str]) -> Callable[[Collection[str]], set[str]]:
    """Returns a function that takes the true signals, and gives them with the static gates that they make true."""
    order = [(name, gates[name]) for name in below(gates, roots) if name in gates]

    def evaluate(signals: Collection[str]) -> set[str]:
        true = set(signals)
        for name, gate in order:
            count = sum(map(true.__contains__, gate.inputs))
            if count == 0 if gate.kind == "not" else count % 2 if gate.kind == "xor" else count >= gate.threshold:
                true.add(name)
        return true

    return evaluate


def assuming(gates: Gates, root: str, signal: str, *, failed: bool) -> tuple[dict[str, Gate], str]:
    """Returns new gates in which this signal is fixed, and their root. Gates that do not depend on it are shared."""
    renamed = {signal: f"{signal}\0{failed}"}
    added = {renamed[signal]: ALWAYS if failed else NEVER}
    for name in below(gates, [root]):
        if name in gates and not renamed.keys().isdisjoint(gates[name].inputs):
            renamed[name] = f"{name}\0{renamed[signal]}"
            added[renamed[name]] = gates[name]._replace(inputs=tuple(renamed.get(it, it) for it in gates[name].inputs))
    return added, renamed.get(root, root)


def connected(links: Iterable[Iterable[str]]) -> dict[str, frozenset[str]]:
    """Maps each name to all that are joined to it through lists that have a name in common."""
    found: dict[str, set[str]] = {}
    for link in links:
        groups = sorted((found.setdefault(name, {name}) for name in link), key=len, reverse=True)
        for group in (each for each in groups if each is not groups[0]):
            groups[0].update(group)
            found.update(dict.fromkeys(group, groups[0]))
    frozen = {key: frozenset(group) for key, group in {id(each): each for each in found.values()}.items()}
    return {name: frozen[id(group)] for name, group in found.items()}


def independent_nodes(graph: Mapping[str, Collection[str]], root: str) -> list[str]:
    """Returns the nodes whose descendants are reached through them alone, lowest first (Dutuit and Rauzy, 1996).

    In a depth-first walk, all visits to such descendants fall between entering and leaving the node.
    """
    first, last, left = {root: 0}, {root: 0}, dict[str, int]()
    pending, clock = [(root, iter(graph[root]))], 0
    while pending:
        clock += 1
        if (name := next(pending[-1][1], None)) is None:
            left[pending.pop()[0]] = clock
        else:
            last[name] = clock
            if first.setdefault(name, clock) == clock:
                pending.append((name, iter(graph.get(name, ()))))
    spans, found = dict[str, tuple[int, int]](), []
    for name in left:
        low = min((spans[each][0] for each in graph.get(name, ())), default=first[name])
        high = max((spans[each][1] for each in graph.get(name, ())), default=first[name])
        spans[name] = min(low, first[name]), max(high, last[name])
        found += [name] if name in graph and first[name] <= low and high <= left[name] else []
    return found

"""The linear equations of the states' probabilities, in the long run, until failure or in transforms.

Each is d_j x_j = Σ_i x_i w_ij over the states that are entered afresh. Where no general time runs, x_j is the state's
probability. Elsewhere it is the flow into the state at the age 0, from which the times spent in its region follow.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from sympy import S

from symrel import limits
from symrel.algebra.field import Ratio
from symrel.kernel.balance import TooLong, substitutions
from symrel.kernel.stays import START, Stay, row_of, stay_at
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node
from symrel.process.exploration import STOP, Arc, solvable_process
from symrel.reporting.blocks import Equation
from symrel.reporting.study import Study
from symrel.results.solution import solution_of

_MOST_TERMS = 60  # of one coefficient
INLINE = 12  # the longest ratio that gets no name


class StateSystem:
    def __init__(self, study: Study, stop: frozenset[int], *, transformed: bool = False) -> None:
        s = study.s if transformed else None
        self.study, self.solution = (
            study,
            solution_of(study.model, "general", study.names, s) if s else study.solution("general"),
        )
        definitions = self.solution.fractions.definitions(stop)
        self.field = field = definitions.field
        self.process = process = solvable_process(study.model, stop, laws=False, laplace=s)
        self.stays: dict[int, Stay] = {}
        self.weights: dict[int, dict[int, Ratio]] = {}
        points = [node for node in process.initial if node not in stop]
        for point in points:
            self.stays[point] = stay_at(process, point, field, definitions.occupy)
            self.weights[point] = row_of(process, self.stays[point], [], field).weights
            points += [each for each in self.weights[point] if each != STOP and each not in points]
        #: each unknown as a multiple of the base's: a fraction, times a named ratio or 1
        self.ratios: dict[int, tuple[Ratio, Node]] = {}
        self.definitions: list[Equation] = []
        self.start = START if len(process.initial) > 1 else next(iter(process.initial))

    def write(self, ratio: Ratio) -> Node:
        return self.solution.fractions.writer.write(ratio)

    def solve(self, points: Sequence[int], base: int, name: Callable[[int], Node]) -> bool:
        """Fills `ratios` and `definitions` with the unknowns as multiples of the base's. False if that is too long."""
        field, running = self.field, self.process.running
        divisors = {at: field(1) if running[at] else sum(self.weights[at].values(), field(0)) for at in points}
        weights = self.weights | {START: {at: field(p) for at, p in self.process.initial.items()}}
        exact, self.ratios = {base: field(1)}, {base: (field(1), tree.ONE)}
        try:
            with limits.fewer_terms(100 * _MOST_TERMS):
                steps = substitutions(weights, divisors, base, lambda it: it.size > _MOST_TERMS)
        except (TooLong, limits.TooManyTerms):
            return False
        for node, terms, divisor in steps:
            shares = self._by_name(terms)
            above = tree.total(self._term(*each) for each in shares)
            choices: list[tuple[Node, tuple[Ratio, Node] | None]] = [
                (tree.product([above], [self.write(divisor)]), None)
            ]
            if len(shares) == 1:
                ratio = shares[0][0] / divisor, shares[0][1]
                choices.insert(0, (self._term(*ratio), ratio))
            if terms.keys() <= exact.keys():
                whole = sum((each * exact[i] for i, each in terms.items()), field(0)) / divisor
                if whole.size <= _MOST_TERMS // 2:
                    exact[node] = whole
                    choices.insert(0, (self.write(whole), (whole, tree.ONE)))
            formula, inline = min(choices, key=lambda each: tree.length(each[0]))
            if inline is None or tree.length(formula) > INLINE:
                self.definitions.append(Equation(name(node), [formula], group="ratios"))
                inline = field(1), name(node)
            self.ratios[node] = inline
        return True

    def _term(self, ratio: Ratio, name: Node) -> Node:
        return multiple(self.write(ratio), name)

    def _by_name(self, amounts: Mapping[int, Ratio]) -> list[tuple[Ratio, Node]]:
        """Σ_j amounts[j] x_j, as the coefficient of each named ratio."""
        found: dict[Node, Ratio] = {}
        for point, amount in amounts.items():
            ratio, name = self.ratios[point]
            found[name] = ratio * amount + found.get(name, 0)
        return [(ratio, name) for name, ratio in found.items()]

    def combined(self, amount: Callable[[int], Ratio | int]) -> Node:
        """Σ_j amount(j) x_j, as a multiple of the base's unknown."""
        amounts = {point: self.field(amount(point)) for point in sorted(self.ratios) if point != START}
        return tree.total(self._term(*self._by_name({at: each})[0]) for at, each in amounts.items() if each)

    def times(self) -> dict[int, Node]:
        """Each state's probability or time, as a multiple of the base's unknown."""
        times = {point: dict(self.stays[point].times) for point in self.ratios if point != START}
        states = sorted({state for each in times.values() for state in each})
        return {state: self.combined(lambda at, state=state: times[at].get(state, 0)) for state in states}  # type: ignore[misc]

    def earned(self, reward: Reward, name: Callable[[int], Node], unit: Node) -> Node:
        """The reward in the states' symbols. Ends of general times count as multiples of the base's unknown `unit`."""
        order, terms = self.study.model.order, []
        for state in self.times():
            rates = (it.weight * reward.counts.get(it.origin, 0) for it in self.process.arcs[state] if it.clock is None)  # type: ignore[arg-type]
            terms.append(multiple(to_tree(sum(rates, S.Zero + reward.times.get(state, 0)), order), name(state)))

        def count(arc: Arc) -> Ratio:
            return self.field(0 if arc.clock is None else reward.counts.get(arc.origin, 0))  # type: ignore[arg-type]

        rings = self.combined(lambda at: sum(flow * count(arc) for arc, flow in self.stays[at].flows))
        return tree.total([*terms, multiple(rings, unit)])


def multiple(factor: Node, unknown: Node) -> Node:
    """The product of a factor and an unknown, with the unknown last."""
    if tree.ONE in (factor, unknown) or factor == tree.ZERO:
        return tree.product([factor, unknown])
    if factor.op == "neg":
        return tree.negated(multiple(factor.args[0], unknown))
    return Node("mul", (*(factor.args if factor.op == "mul" else (factor,)), unknown))

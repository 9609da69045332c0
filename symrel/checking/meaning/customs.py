"""What a letter with marks and an argument customarily stands for: Ḡ(t), q̃_01(s), A_0(∞), P_1(x, t)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from sympy import Symbol

from symrel import limits
from symrel.checking.meaning.claim_names import ClaimNames
from symrel.checking.meaning.function_kinds import Kind, TimeFunction, depends_on
from symrel.checking.reading.doubts import Doubt, Doubts, Rule
from symrel.checking.reading.marked_symbols import Head
from symrel.checking.reading.paper_formulas import Applied
from symrel.checking.reading.typography import BAR, DOT, TILDE
from symrel.errors import InvalidInput, TooLarge
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.names import name_key
from symrel.notation.tree import Node
from symrel.process.exploration import NONE

_FAILURE_LETTERS = ("φ", "Φ", "θ", "ξ", "π", "Π", "ψ")
#: the letter that each may be instead of, where a claim fails
_RIVALS = {
    "M": ("the chance of still being in the state", "that of being up, with no regeneration yet"),
    "W": ("the chance of no regeneration yet", "that of still being in the state"),
}


class Customs:
    """`beside` has the densities whose own transforms stand in the claim. With `absorbing`, no failure is repaired."""

    def __init__(
        self,
        names: ClaimNames,
        densities: Mapping[str, Symbol],
        families: Mapping[tuple[str, str], str],
        doubts: Doubts,
        beside: set[Symbol],
        absorbing: bool | None,
    ) -> None:
        self.names, self.model, self.densities = names, names.model, densities
        self.families = families
        self.doubts, self.beside, self.absorbing = doubts, beside, absorbing
        self.t, self.s = tree.name(names.t), tree.name(names.s)

    def function(self, head: Head, arguments: Sequence[str]) -> Applied | None:
        if len(arguments) == 1 and (found := self._of_clock(head, arguments[0])) is not None:
            return found
        if str(head) == "δ" and list(arguments) == [self.names.t.name]:
            return lambda nodes: TimeFunction(Kind.IMPULSE, "δ")(*nodes)
        function = self._of_kernel(head) or self._of_state(head, arguments) or self._of_measure(head)
        if function is None or len(arguments) > (2 if function.kind is Kind.STATE else 1):
            return None
        return partial(self._applied, head, function)

    def _of_clock(self, head: Head, argument: str) -> Applied | None:
        if head.raised.strip("()").isdigit() and head.stars:  # g*^(4)(s)
            head = head._replace(raised="", primes=head.primes + int(head.raised.strip("()")))
        if head.primes > limits.NESTING:
            raise TooLarge(f"a derivative of order {head.primes} is not taken", "Check the formula.")
        letter = self.densities.get(head.key)
        cdf_of = self.densities.get(head.key[0].lower() + head.key[1:]) if letter is None else None
        if letter is None and cdf_of is None:
            return self._hazard(head, argument)
        if head.accent == BAR and (letter is None or head.stars or self.names.s.name not in argument):
            return partial(self._survival, head, letter or cdf_of)
        if letter is not None:
            return partial(self._applied, head, TimeFunction(Kind.DENSITY, letter.name, of=letter))
        return partial(self._applied, head, TimeFunction(Kind.DENSITY, head.name, of=cdf_of, is_cumulative=True))

    def _hazard(self, head: Head, argument: str) -> Applied | None:
        """μ(x) is the hazard of the clock whose rate is μ; S̄(s) is the transform of the only clock's density."""
        clocks, known = self.model.clocks, self.names.scope.find(head.name)
        own = [it for it in clocks if it.law and it.law.arguments == (known,)]
        if head.is_plain and argument in map(str, self.names.ages) and known not in self.names.probabilities:
            own = own or [it for it in clocks if known is None and len(clocks) == 1 and head.letter not in "PpAR"]
            if len(own) == 1:
                return lambda nodes: TimeFunction(Kind.HAZARD, head.name, of=own[0].letter)(*nodes)
        if head.letter == "S" and not head.is_plain and not head.primes:
            rate = self.names.scope.find(head.subscript) if head.subscript else None
            own = [
                it
                for it in clocks
                if (it.law and it.law.arguments == (rate,)) or (len(clocks) == 1 and not head.subscript)
            ]
            if len(own) == 1:
                return lambda nodes: Node("transform", tuple(nodes), (own[0].letter, 0))
        return None

    def _survival(self, head: Head, letter: Symbol, nodes: list[Node]) -> Node:
        survival = Node("survival", (self.t,), letter)
        if not head.stars:
            if depends_on(nodes[0], self.names.s):
                raise InvalidInput(
                    f"{head}(s) may be a survival function, or a transform", "Mark a transform with a star."
                )
            return (
                self._differentiated(survival, head.primes, nodes[0])
                if head.primes
                else survival._replace(args=(*nodes,))
            )
        if head.stars > 1:  # ∫ exp(−st) dḠ(t)
            return tree.negated(Node("transform", tuple(nodes), (letter, head.primes)))
        decay = tree.call("exp", Node("neg", (Node("mul", (nodes[0], self.t)),)))
        body = tree.product([*[tree.negated(self.t)] * head.primes, decay, survival])
        return Node("integral", (body, self.t, tree.ZERO, tree.INFINITY))

    def _of_kernel(self, head: Head) -> TimeFunction | None:
        letters, letter = self.names.letters, head.letter
        state = self.names.places.get(head.subscript)
        if letter == "R" and state is not None and not head.raised:
            doubt = Doubt(
                "R_i", Rule.EITHER, head.name, "the reliability from the state", "the chance of staying in it"
            )
            letter = "M" if self.doubts.takes_other(doubt) else letter
        elif letter in _RIVALS and state is not None and not head.raised:
            remedy = f"Say which in `letters`, as in {{{letter}_i: M_i}}, or define it in `let`."
            if self.doubts.takes_other(Doubt(letter, Rule.USUAL, head.name, *_RIVALS[letter], remedy)):
                if letter == "M":
                    return TimeFunction(Kind.FIRST_TERM, "M", head.subscript, "availability", state, raised="up")
                letter = "M"
        own = {"q": letters.probability, "Q": letters.probability, "M": letters.sojourn, "Z": letters.sojourn}
        own["W"] = letters.reward if head.raised else f"{letters.sojourn}'"
        if letter not in own or not head.subscript:
            return None
        via = f".{head.raised.strip('()')}" if head.raised.strip("()").replace(",", "").isdigit() else ""
        spelling = f"{own[letter]}_{head.subscript}{via or (head.raised and f'^{head.raised}')}"
        symbol = self.names.kernel.find(spelling) or self.names.kernel.find(spelling.replace(".(", ".").rstrip(")"))
        if symbol is None or (letter in "MZ" and not symbol.name.startswith(f"{letters.sojourn}_")):
            return None
        shown = "M" if letter == "Z" else letter
        return TimeFunction(Kind.KERNEL, shown, symbol.name.partition("_")[2], symbol, is_cumulative=letter == "Q")

    def _of_state(self, head: Head, arguments: Sequence[str]) -> TimeFunction | None:
        state = self.names.places.get(head.subscript)
        if head.letter not in ("P", "p") or state is None or head.raised:
            return None
        word = self.names.letters.words[state]
        if len(arguments) == 1 and not head.accent and not head.stars:
            doubt = Doubt("P(0)", Rule.EITHER, f"{head}(0)", "its value at time 0", "its long-run density at age 0")
            is_new = (
                head.is_plain and arguments[0] == "0" and self.model.running[state] and self.doubts.takes_other(doubt)
            )
            if is_new or arguments[0] in map(str, self.names.ages):
                return TimeFunction(Kind.AGED, "P", word, NONE, state)
        return self.state(state)

    def state(self, state: int) -> TimeFunction:
        word, absorbing = self.names.letters.words[state], self.absorbing
        if absorbing is None:
            first, other = "the probability of the state", "that with the failed states absorbing"
            remedy = "Say which, with `absorbing: true` or `absorbing: false`."
            absorbing = self.doubts.takes_other(Doubt("absorbing", Rule.USUAL, f"P_{word}(t)", first, other, remedy))
        if absorbing:
            return TimeFunction(Kind.STATE, "P", word, self.model.failed, state, raised="abs")
        return TimeFunction(Kind.STATE, "P", word, NONE, state)

    def _of_measure(self, head: Head) -> TimeFunction | None:
        state, name = self.names.places.get(head.subscript), self.families.get((head.letter, head.raised))
        if head.key.casefold() in ("pup", "availability"):
            return TimeFunction(Kind.RECURSION, "A", of="availability")
        if head.key.casefold() == "pdown":
            return TimeFunction(Kind.RECURSION, "U", of="unavailability")
        if head.key.casefold() == "reliability":
            return TimeFunction(Kind.RECURSION, "R", of="mtsf")
        if state is None and head.subscript not in ("", "s", "sys"):
            return None
        index = "" if state is None else self.names.letters.words[state]
        if name is None:
            if head.letter not in _FAILURE_LETTERS or state is None or head.raised:
                return None
            doubt = Doubt("φ", Rule.EITHER, head.name, "the chance of a failure by t", "that of none")
            if self.doubts.takes_other(doubt):
                return TimeFunction(Kind.RECURSION, "R", index, "mtsf", state)
            return TimeFunction(Kind.FAILURE, head.letter, index, "mtsf", state, True)
        measure = self.model.measures[name]
        counts = isinstance(measure, Reward) and bool(measure.counts) and not measure.times
        found = TimeFunction(Kind.RECURSION, head.letter, index, name, state, counts, head.raised)
        doubt = Doubt("count", Rule.EITHER, head.name, "the mean count up to t", "its rate at t")
        return found.rate if counts and self.doubts.takes_other(doubt) else found

    def _applied(self, head: Head, function: TimeFunction, nodes: list[Node]) -> Node:
        *age, at = nodes
        primes = head.primes + (1 if head.accent == DOT else 0)
        is_early = self.model.discrete and function.kind is Kind.KERNEL and function.letter in "qQ"
        if is_early:  # papers differ in whether the first step is step 0
            doubt = Doubt(
                "step", Rule.USUAL, f"{head}(n)", "the chance at step n", "that at step n + 1", "Count from 1."
            )
            is_early = self.doubts.takes_other(doubt)
        if is_early and not head.stars:
            return function(Node("add", (at, tree.ONE)))
        if head.stars or head.accent not in ("", DOT) or depends_on(at, self.names.s):
            if function.is_cumulative and self._is_stieltjes(head, function):
                function = function.rate
            return function.transform(*nodes, order=primes)
        if primes and function.is_cumulative:
            function, primes = function.rate, primes - 1
        if at == tree.INFINITY and not primes:
            return self.final_value(function(*age, self.t))
        if primes:
            variable = at if function.kind is Kind.AGED else self.t
            return self._differentiated(function(*age, variable), primes, at, variable)
        is_whole = function.kind is Kind.RECURSION and function.state is None
        if is_whole and function.of in ("mtsf", "availability"):
            return tree.call("reliability" if function.of == "mtsf" else "availability", at)
        return function(*nodes)

    def _differentiated(self, node: Node, order: int, at: Node, variable: Node | None = None) -> Node:
        variable = variable or self.t
        for _ in range(order):
            node = tree.call("derivative", node, variable)
        if at.op == "name" and at.leaf not in self.model.order:
            return tree.substituted(node, {variable.leaf: at}, tidy=False)
        return Node("limit", (node, variable, at))

    def _is_stieltjes(self, head: Head, function: TimeFunction) -> bool:
        """Two stars or a tilde mark ∫ exp(−st) dG(t). One star mostly does too, but not beside g*."""
        if head.stars > 1 or head.accent == TILDE:
            return True
        readings = f"∫ exp(−st) d{function}(t)", f"∫ exp(−st) {function}(t) dt"
        if function.kind is not Kind.DENSITY:
            return not self.doubts.takes_other(Doubt("Q*", Rule.EITHER, f"{head}(s)", *readings))
        remedy = f"Write {function.of}*(s), or {function.of}*(s)/s."
        doubt = Doubt("G*", Rule.USUAL, f"{head}(s)", *readings, remedy)
        return function.of not in self.beside and not self.doubts.takes_other(doubt)

    def final_value(self, node: Node) -> Node:
        return long_run(self.names, node) or Node("limit", (node, self.t, tree.INFINITY))


def long_run(names: ClaimNames, node: Node) -> Node | None:
    """The measure that is the limit of this function of time, where that is plain."""
    function = node.leaf if node.op == "density" and node.args == (tree.name(names.t),) else None
    if node == tree.call("availability", tree.name(names.t)):
        return tree.name(Symbol("availability"))
    if not isinstance(function, TimeFunction) or function.is_cumulative:
        return None
    if function.kind is Kind.STATE and not function.of and function.state is not None:
        return tree.name(names.probabilities[function.state])
    measure = names.model.measures.get(function.of) if function.kind is Kind.RECURSION else None
    is_rate = isinstance(measure, Reward) and measure.until is None
    return tree.name(Symbol(function.of)) if is_rate and function.state in (None, names.start) else None


def starred_densities(text: str, densities: Mapping[str, Symbol]) -> set[Symbol]:
    bare = name_key(text[:5000]).replace("^", "")
    return {letter for key, letter in densities.items() if f"{key}*" in bare or f"{key[0]}*{key[1:]}(" in bare}

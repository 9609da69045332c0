"""Reads text with the names of a model, a paper's own letters, and its definitions."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from sympy import Symbol

from symrel.checking.meaning.claim_names import ClaimNames, kernel_spellings
from symrel.checking.meaning.customs import Customs, starred_densities
from symrel.checking.meaning.function_kinds import CALLS, GENERATING, Kind, depends_on, functions_in, is_call, replaced
from symrel.checking.reading.doubts import Doubt, Doubts, Rule
from symrel.checking.reading.marked_symbols import Head, read_head
from symrel.checking.reading.paper_formulas import Applied, Reader
from symrel.checking.reading.sides import ClaimedEquation, read_equation, read_side
from symrel.checking.reading.statements import one_formula
from symrel.checking.reading.typography import legible, tidied
from symrel.errors import InvalidInput, Problems, located, shortened
from symrel.model.record import Reward
from symrel.notation import tree
from symrel.notation.expressions import checked_expr
from symrel.notation.names import name_key, require_name
from symrel.notation.scope import Scope
from symrel.notation.tree import Node
from symrel.readers.entries import NOTHING, Entry

DEFINED = "defined"  # marks what a definition has put in; its leaf is the name
_SIMPLE = re.compile(r"[\d.]+|∞")


class Definition(NamedTuple):
    name: str
    text: str
    #: of a function such as N(s)
    variable: str = ""
    file: str | None = None
    line: int | None = None


class Vocabulary:
    def __init__(self, names: ClaimNames) -> None:
        self.names, self.scope = names, names.scope.copy()
        #: the paper's own letters
        self.spelled: dict[Symbol, Node] = {}
        self.letters: dict[str, str] = {}
        self.families = dict(names.families)
        self.shorthand: dict[Symbol, Definition] = {}
        #: by the name's key, the number of primes, and the argument ("" for any)
        self.functions: dict[tuple[str, int, str], Definition] = {}
        self.absorbing: bool | None = None

    def copy(self) -> Vocabulary:
        other = copy.copy(self)
        other.scope, other.shorthand, other.functions = self.scope.copy(), dict(self.shorthand), dict(self.functions)
        other.letters, other.families = dict(self.letters), dict(self.families)
        other.spelled = dict(self.spelled)
        return other

    def extend(self, fields: Mapping[str, Entry], problems: Problems) -> None:
        """With the `letters`, `let` and `absorbing` of a file or a claim."""
        for name, entry in fields.get("letters", NOTHING).pairs("letters"):
            with problems.at(entry.line):
                self.spell(name, entry)
        keys = set()
        for name, entry in fields.get("let", NOTHING).pairs("let"):
            with problems.at(entry.line):
                if name_key(name) in keys:
                    raise InvalidInput(f"'{name}' is already a name here", "Choose another.")
                keys.add(name_key(name))
                self.define(name, entry.text(f"the formula of {name}"), problems.file, entry.line)
        if "absorbing" in fields:
            with problems.at(fields["absorbing"].line):
                self.absorbing = fields["absorbing"].flag("absorbing")

    def spell(self, name: str, entry: Entry) -> None:
        """A paper's letter for one of the model's, or with ϑ_i: μ_i for a whole family."""
        own, known = entry.text("a name"), self.names.scope
        heads = [it[0] for each in (name, own) if (it := read_head(tidied(legible(each))))]
        if len(heads) == 2 and all(re.fullmatch("i|i,?j", it.subscript) for it in heads) and known.find(own) is None:
            return self._spell_family(*heads)
        if not heads or not heads[0].raised:
            require_name(name, "a letter")
        if name_key(own) in known.densities:
            self.scope.densities[name_key(name)] = known.densities[name_key(own)]
            return
        symbol = known.require(own)
        self.scope.add(re.sub(r"\^\{?\((\w+)\)\}?", r".\1", name), symbol)
        self.spelled = {k: it for k, it in self.spelled.items() if name_key(it.leaf.name) != name_key(name)}
        self.spelled[symbol] = tree.name(Symbol(name))
        if heads and isinstance(self.names.model.measures.get(symbol.name), Reward) and symbol.name != "mtsf":
            self.families[heads[0].letter, heads[0].raised] = symbol.name

    def _spell_family(self, paper: Head, own: Head) -> None:
        self.letters[paper.letter] = own.letter
        words, start = self.names.letters.words, own.letter + "'" * own.primes
        indices = words if own.subscript == "i" else []
        for symbol in set(self.names.kernel.symbols.values()):
            spellings = kernel_spellings(symbol.name, self.names.letters, self.names.model)
            indices = [*indices, *(it.partition("_")[2] for it in spellings if it.startswith(f"{start}_"))]
        for index in indices:
            for primes in ("", "'") if not own.primes + paper.primes else ("",):
                if (symbol := self.names.scope.find(f"{start}{primes}_{index}")) is not None:
                    self.scope.add(f"{paper.letter}{primes}_{index}" + "'" * paper.primes, symbol)

    def define(self, name: str, text: str, file: str | None = None, line: int | None = None) -> None:
        """The name may be that of a function, or of one of its values: N(s), D'(0)."""
        head, argument = read_head(tidied(legible(name))) or (None, "")
        if head is not None and argument:
            variable = argument if self.is_variable(argument) else ""
            key = head.key, head.primes, "" if variable else argument
            self.functions[key] = Definition(name, text, variable, file, line)
            return
        if head is None or head.accent or head.stars:
            require_name(name, "a shorthand")
        if name_key(name) in self.names.model.taken:
            raise InvalidInput(f"'{name}' is already a name here", "Choose another.")
        spelling = re.sub(r"\^\((\w+)\)", r".\1", head.name) + "'" * head.primes if head else name
        self.shorthand[self.scope.add(spelling, Symbol(f"#{name}"))] = Definition(name, text, "", file, line)

    def is_free(self, name: str) -> bool:
        """May a claim define this name for itself?"""
        head, argument = read_head(name) or (None, "")
        letters = self.names.letters
        if head is None or (
            head.subscript and head.letter in (letters.probability, letters.sojourn, "p", "P", "μ", "m")
        ):
            return False
        if argument:
            reading = Reading(self, Doubts(), name)
            found = reading.function(head, [argument], Reader(reading, reading.doubts, name))
            return found is None or (argument in map(str, self.names.ages) and head.key not in self.scope.densities)
        return self.scope.find(name) is None or name_key(name) in self.names.customary

    def is_variable(self, text: str) -> bool:
        return self.scope.find(text) in self.names.variables

    def read(self, text: str, scope: Scope | None = None) -> Node:
        """One formula, in its first reading."""
        reading = Reading(self, Doubts(), text, scope)
        node = read_side(one_formula(text, reading.doubts), Reader(reading, reading.doubts, text))
        return unmarked(reading.finished(node))


class Reading:
    """One pass over a claim, with its doubts decided one way."""

    def __init__(self, vocabulary: Vocabulary, doubts: Doubts, claim: str, scope: Scope | None = None) -> None:
        self.vocabulary, self.names, self.doubts = vocabulary, vocabulary.names, doubts
        self.scope, self.states = scope or vocabulary.scope, self.names.letters.words
        self.is_variable = vocabulary.is_variable
        absorbing = vocabulary.absorbing
        if absorbing is None and re.search(r"(?i:mt[st]f|reliability)|(?<![A-Za-z])R\W{0,5}\([ts]\)|T_\{?0", claim):
            absorbing = True
        beside = starred_densities(claim, self.scope.densities)
        self.customs = Customs(self.names, self.scope.densities, vocabulary.families, doubts, beside, absorbing)
        self._defined: dict[Definition, Node | None] = {}

    def equation(self, text: str, sets: Mapping[str, list[str]], **bound: Node) -> ClaimedEquation:
        found = read_equation(text, Reader(self, self.doubts, text, sets), **bound)
        marked = self.finished(Node("list", found.sides))
        return found._replace(sides=unmarked(marked).args, marked=marked.args)

    def finished(self, node: Node) -> Node:
        node = self._expanded(node)
        names, t = self.names, tree.name(self.names.t)
        slopes = [it.args[0] for it in tree.walk(node) if is_call(it, "derivative") and it.args[1] == t]
        if any(each.leaf in names.probabilities for each in slopes):  # dP_0/dt leaves the time out
            own = set(tree.symbols_in(node))
            functions = {it: self.customs.state(at)(t) for at, it in enumerate(names.probabilities) if it in own}
            node = tree.substituted(node, functions, tidy=False)
        for variable in (names.s, *names.ages):
            applied = (it for it in tree.walk(node) if it.op in ("density", "survival", "transform"))
            if depends_on(node, variable) and not any(depends_on(each, variable) for each in applied):
                raise InvalidInput(
                    f"'{variable}' is not a declared name", "Bracket all that a limit or integral covers."
                )
        return node

    def _expanded(self, node: Node) -> Node:
        trees = {}
        for symbol in tree.symbols_in(node):
            if symbol in self.vocabulary.shorthand:
                trees[symbol] = self._definition(self.vocabulary.shorthand[symbol])
            elif symbol in self.names.stand_ins:
                trees[symbol] = self.names.stand_ins[symbol](self.doubts)
        node = tree.substituted(node, trees, tidy=False)
        tree.require_modest(node)
        return node

    def _definition(self, definition: Definition) -> Node:
        with located(definition.file, definition.line):
            if definition not in self._defined:
                if sum(each is None for each in self._defined.values()) > 40:
                    raise InvalidInput("definitions are nested more than 40 deep", "Write some of them out.")
                self._defined[definition] = None
                reader = Reader(self, self.doubts, definition.text)
                self._defined[definition] = self._expanded(read_side(one_formula(definition.text, self.doubts), reader))
            if (node := self._defined[definition]) is None:
                raise InvalidInput(f"'{definition.name}' is defined in terms of itself", "Break the circle.")
        return Node(DEFINED, (node,), definition.name)

    def function(self, head: Head, arguments: Sequence[str], reader: Reader) -> Applied | None:
        names, known = self.names, self.scope.find(head.name)
        is_simple = all(self.is_variable(it) or _SIMPLE.fullmatch(it) for it in arguments)
        is_variable = any(self.is_variable(it) or (self.scope.find(it) is None and it.isalpha()) for it in arguments)
        if (special := self._special(head, arguments, known)) is not None:
            return special
        is_declared = known in names.model.order or known in self.vocabulary.shorthand
        is_time = is_variable or any(
            self.is_variable(re.sub(r" ?[-+] ?\w$", "", each)) and each[0] != "s" for each in arguments
        )
        is_time |= is_simple and (not is_declared or arguments[0] in ("0", "∞"))
        if known is not None and head.is_plain and not is_time:  # a name before a bracket is mostly a factor
            return None
        if head.primes and not is_time and self.scope.find(head.name + "'" * head.primes) in self.vocabulary.shorthand:
            return None
        if (defined := self._defined_function(head, arguments)) is not None:
            return defined
        found = self.customs.function(
            head._replace(letter=self.vocabulary.letters.get(head.letter, head.letter)), arguments
        )
        if found is None and known in names.measures and is_simple:
            cause = f"{head}({arguments[0]}) may be a product, or a value over time"
            raise InvalidInput(cause, "Write × for a product; only reliability and availability take a time.")
        return found

    def _special(self, head: Head, arguments: Sequence[str], known: Symbol | None) -> Applied | None:
        names, word = self.names, arguments[0]
        if str(head) == "γ" and len(arguments) == 2 and not all(map(self.is_variable, arguments)):
            return lambda nodes: tree.call("lowergamma", *nodes)
        if known is None and str(head) == "Pr" and (at := names.places.get(re.sub("[_{}]", "", word))) is not None:
            return lambda nodes: tree.name(names.probabilities[at])
        if known is None and str(head) == "E" and word == "T" and self.scope.find(word) is None:
            return lambda nodes: tree.name(Symbol("mtsf"))
        if known in names.measures and head.is_plain and list(map(self.scope.find, arguments)) == [known]:
            return lambda nodes: nodes[0]  # MTSF (T_0)
        if known in names.measures and head.is_plain and len(arguments) > 1:  # MTSF(λ, μ)
            return (
                (lambda nodes: tree.name(known))
                if set(map(self.scope.find, arguments)) <= names.model.order.keys()
                else None
            )
        return None

    def _defined_function(self, head: Head, arguments: Sequence[str]) -> Applied | None:
        functions = self.vocabulary.functions
        if len(arguments) != 1:
            return None
        if (value := functions.get((head.key, head.primes, arguments[0]))) is not None:
            return lambda nodes: self._definition(value)
        known = (it for it in range(head.primes, -1, -1) if (head.key, it, "") in functions)
        if (primes := next(known, None)) is None:
            return None
        return partial(self._value, head, functions[head.key, primes, ""], head.primes - primes)

    def _value(self, head: Head, definition: Definition, order: int, nodes: list[Node]) -> Node:
        node, variable = self._definition(definition), tree.name(self.scope.require(definition.variable))
        if (head.stars or head.accent) and variable.leaf != self.names.s:
            t, s = tree.name(self.names.t), tree.name(self.names.s)
            decay = tree.call("exp", Node("neg", (Node("mul", (s, t)),)))
            body = Node("mul", (decay, replaced(node, variable.leaf, t)))
            node, variable = Node("integral", (body, t, tree.ZERO, tree.INFINITY)), s
        for _ in range(order):
            node = tree.call("derivative", node, variable)
        if (order and nodes[0] != variable) or not tree.symbols_in(nodes[0]):
            return Node("limit", (node, variable, nodes[0]))
        return replaced(node, variable.leaf, nodes[0])

    def convolves(self, left: Node, right: Node) -> bool:
        """A star between two functions of time. No one multiplies a step's density by another, or by A_j(t)."""
        left, right = self._expanded(left), self._expanded(right)
        if not (depends_on(left, self.names.t) and depends_on(right, self.names.t)):
            return False
        if any(it.kind is Kind.KERNEL and it.letter in "qQ" for it in functions_in(Node("list", (left, right)))):
            return True
        doubt = Doubt("star", Rule.EITHER, "a star between functions of time", "a product", "a convolution")
        return self.doubts.takes_other(doubt)

    def over_all_steps(self, term: Callable[[Node], Node], first: int) -> Node:
        """In discrete time, the sum of a sequence is its generating function at 1."""
        transforms = self.names.transforms
        if not transforms.discrete or first not in (0, 1):
            raise InvalidInput("an infinite sum is read only over the steps of discrete time", "Claim its closed form.")
        body = unmarked(self._expanded(term(transforms.t)))
        total = Node("limit", (transforms.of(body), transforms.s, tree.ONE))
        return Node("add", (total, tree.negated(replaced(body, self.names.t, tree.ZERO)))) if first else total

    def whole_number(self, node: Node) -> int:
        require_formula(node := unmarked(self._expanded(node)))
        is_plain = all(it.op in ("name", "number", "decimal", "add", "neg", "mul", "div") for it in tree.walk(node))
        value = checked_expr(node, self.names.model.shorthand) if is_plain else None
        if value is None or not value.is_Integer:
            shown = "∞" if node == tree.INFINITY else shortened(str(value or "this"))
            raise InvalidInput(f"{shown} is no whole number, and cannot bound an index", "Give it a value in `given`.")
        return int(value)


def unmarked(node: Node) -> Node:
    return unmarked(node.args[0]) if node.op == DEFINED else node._replace(args=tuple(map(unmarked, node.args)))


def definitions_in(marked: Node) -> list[Node]:
    return list(dict.fromkeys(each for each in tree.walk(marked) if each.op == DEFINED))


def require_formula(node: Node) -> None:
    """Refuses conditions, 9^9^9 and the like, before anything is multiplied out."""

    def plain(each: Node) -> Node:
        args = tuple(map(plain, each.args))
        if is_call(each, "gamma", "uppergamma"):  # as large as 2^x, at least
            checked_expr(Node("pow", (tree.number(2), args[0])), {})
        if is_call(each, GENERATING, *CALLS) or each.op in (
            "density",
            "survival",
            "transform",
            "integral",
            "limit",
            "convolution",
        ):
            for argument in args:
                checked_expr(argument, {})
            return tree.name(Symbol(f"#{hash(each)}"))
        return Node(each.op, args, each.leaf)

    checked_expr(plain(node), {})

"""Reads a dynamic fault tree in the Galileo format."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sympy import Expr, S

from symrel.errors import InvalidInput, Problem, Problems, Unsupported, located, shortened, suggestion
from symrel.model.record import ModelRecord, Parameter
from symrel.model.systems.logic import Gate, after_inputs
from symrel.model.trees.influences import Influences
from symrel.model.trees.tree_system import FaultTree, tree_model
from symrel.model.trees.written_tree import Dependency, Event, Tree
from symrel.model.validation import validated
from symrel.readers.declarations import Declarations
from symrel.readers.entries import Entry
from symrel.readers.trees.galileo_doubts import tree_doubts

_PIECE = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"\n]*"|[^\s";/]+|\S', re.DOTALL)
_SPARES = {"csp": S.Zero, "hsp": S.One, "wsp": None, "spare": None}
_KINDS = ("and", "or", "pand", "seq", "fdep", "pdep", *_SPARES)
_KEYS = ("lambda", "prob", "dorm", "repair")
_VOTE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})")
_LACKING_GATES = re.compile(r"(por|mutex|pand[-<]|not$|xor|nand|nor|rdep|sor|sand|.*insp).*")
_LACKING_KEYS = {"phases": "an Erlang law", "interval": "inspection", "cov": "coverage"}
_LACKING_KEYS |= dict.fromkeys(("rate", "shape"), "a Weibull law") | dict.fromkeys(
    ("mean", "stddev"), "a lognormal law"
)
_LACKING_KEYS |= {"res": "restoration", "repl": "replication"}
#: where these keys have these values, they change nothing
_NEUTRAL = {"phases": 1, "cov": 1, "res": 0, "repl": 1}


def read_galileo(text: str, file: str | None) -> ModelRecord:
    reader = _Reader(Problems(file))
    statements = sorted(_statements(text, reader.problems), key=lambda each: each[0][0].casefold() != "param")
    for words, line in statements:
        with reader.problems.at(line):
            reader.read(words, line)
        if len(reader.problems.found) > 20:
            break
    with located(file):
        tree = reader.finished()
    system = FaultTree(tree, file, is_timed=True)
    doubts = [*reader.declarations.problems.doubts, *tree_doubts(tree, system.elements, file)]
    return validated(
        tree_model(system, reader.declarations.parameters, list(map(str, dict.fromkeys(doubts)))), reader.problems
    )


def _statements(text: str, problems: Problems) -> Iterator[tuple[list[str], int]]:
    """Yields the words up to each semicolon, and the line of the first."""
    text, words, line, first, done = re.sub("[“”„]", '"', text.replace("\u200b", "")), list[str](), 1, 1, 0
    for piece in _PIECE.finditer(text):
        line, done = line + text.count("\n", done, piece.start()), piece.start()
        if piece[0] == ";":
            yield from [(words, first)] if words else []
            words = []
        elif piece[0] == '"':
            raise InvalidInput("a quotation mark is not closed", "Close it on the same line.", problems.file, line)
        elif not piece[0].startswith(("//", "/*")):
            words, first = [*words, piece[0]], first if words else line
    if words:
        yield words, first


class _Reader:
    def __init__(self, problems: Problems) -> None:
        self.problems, self.tree, self.declarations = problems, Tree(), Declarations(problems)
        self._lines: dict[str, int] = {}
        self._top_line: int | None = None
        self._with_dormancy: set[str] = set()
        self._spare_kinds: dict[str, str] = {}
        #: of each pdep gate, the event that it acts
        self._tosses: dict[str, Event] = {}

    def read(self, words: list[str], line: int) -> None:
        first, *rest = words
        if first.casefold() in ("toplevel", "param"):
            if len(rest) != 1:
                raise InvalidInput(f"`{first}` takes one name", "End the statement with a semicolon.")
            if first.casefold() == "param":
                symbol = self.declarations.declare(rest[0].strip('"'), "parameter", line)
                self.declarations.parameters.append(Parameter(symbol.name, symbol, line=line))
            elif self._top_line:
                raise InvalidInput(f"`toplevel` stands on line {self._top_line} too", "Remove one.")
            else:
                self.tree.top, self._top_line = _name(rest[0]), line
            return
        name = _name(first)
        if self._lines.setdefault(name, line) != line or name in self.tree.gates or name in self.tree.events:
            raise InvalidInput(f"'{name}' is defined on line {self._lines[name]} too", "Rename one.")
        if not rest:
            raise InvalidInput(f"'{shortened(name)}' is neither a gate nor a basic event", 'Write "A" lambda=0.1;')
        if re.match("pdep($|=)", rest[0].casefold()):
            return self._read_pdep(name, rest, line)
        is_event = "=" in "".join(rest[:2]).partition('"')[0] and not _LACKING_GATES.fullmatch(rest[0].casefold())
        if is_event:
            self._read_event(name, " ".join(rest), line)
        else:
            self._read_gate(name, rest[0].casefold(), rest[1:], line)

    def _read_pdep(self, name: str, words: list[str], line: int) -> None:
        if not (found := re.fullmatch(r'(?i)pdep\s*=\s*([^\s"]+)(.*)', "\n".join(words), re.DOTALL)):
            raise InvalidInput(f"the pdep gate '{name}' has no probability", f'Write "{name}" pdep=0.5 "A" "B";')
        chance = self._formula(found[1], f"the probability of {name}")
        self._read_gate(name, "fdep", found[2].split("\n")[1:], line)
        self._tosses |= {} if chance == 1 else {name: Event(chance=chance, line=line)}

    def _read_gate(self, name: str, kind: str, words: list[str], line: int) -> None:
        if _LACKING_GATES.fullmatch(kind):
            remedy = "symrel reads and, or, 2of3, pand, seq, fdep, pdep and spare gates."
            raise Unsupported(
                f"the gate '{name}' is a {shortened(kind.partition('=')[0])} gate, which is not supported", remedy
            )
        if not (vote := _VOTE.fullmatch(kind)) and kind not in _KINDS:
            raise InvalidInput(f"'{shortened(kind)}' is no kind of gate", suggestion(kind, (*_KINDS, "2of3")))
        if any(each[0] != '"' and ("=" in each or each in _KINDS) for each in words):
            raise InvalidInput(f"the gate '{name}' runs into the next statement", "End it with a semicolon.")
        inputs = tuple(map(_name, words))
        if len(inputs) < (2 if kind == "fdep" else 1):
            raise InvalidInput(f"the gate '{name}' has too few inputs", "List them after its kind.")
        if len(set(inputs)) < len(inputs) and kind not in ("and", "or"):
            raise InvalidInput(f"the gate '{name}' has an input twice", "Remove one.")
        if vote:
            least = int(vote[1] or vote[3])
            if not 1 <= least <= len(inputs) or int(vote[2] or len(inputs)) != len(inputs):
                raise InvalidInput(f"the {kind} gate '{name}' has {len(inputs)} inputs", "Make the numbers agree.")
            self.tree.gates[name] = Gate("atleast", inputs, least, line)
        elif kind == "fdep":
            self.tree.dependencies += [Dependency(inputs[0], each, name, line) for each in inputs[1:]]
        else:
            self.tree.gates[name] = Gate("spare" if kind in _SPARES else kind, inputs, 0, line)
            self._spare_kinds |= {name: kind} if kind in _SPARES else {}

    def _read_event(self, name: str, text: str, line: int) -> None:
        before, *pieces = re.split(r"(?:^|\s)([A-Za-z][\w-]*)\s*=", text)
        if before.strip():
            raise InvalidInput(
                f"'{shortened(before.strip())}' is no attribute of '{name}'", "Write it as in lambda=0.1."
            )
        given: dict[str, Expr] = {}
        for key, value in zip(map(str.casefold, pieces[::2]), pieces[1::2]):
            if key in given or re.search(r'\S\s+"', value):
                raise InvalidInput(f"the event '{name}' runs into the next statement", "End it with a semicolon.")
            if key not in (*_KEYS, *_LACKING_KEYS):
                raise InvalidInput(f"'{key}' is no attribute of an event", suggestion(key, _KEYS))
            given[key] = self._formula(value.strip().strip('"'), f"`{key}` of {name}")
            if key in _LACKING_KEYS and given[key] != _NEUTRAL.get(key):
                remedy = "Use `lambda` or `prob`; a model of `units` takes coverage and other laws."
                raise Unsupported(f"the event '{name}' has `{key}`, and {_LACKING_KEYS[key]} is not supported", remedy)
        if ("lambda" in given) == ("prob" in given):
            raise InvalidInput(f"the event '{name}' needs either `lambda` or `prob`", "Give exactly one of them.")
        if (repair := given.get("repair", S.Zero)) != 0 and "prob" in given:
            raise Unsupported(
                f"the event '{name}' has `repair`, but no rate of failure", "Give it `lambda` for `prob`."
            )
        self._with_dormancy.update([name] if "dorm" in given else [])
        chance, dormancy = given.get("prob", S.Zero), given.get("dorm", S.One)
        self.tree.events[name] = Event(given.get("lambda"), chance, dormancy, line, repair)

    def _formula(self, text: str, what: str) -> Expr:
        if re.fullmatch(r"\d+,\d+", text):
            raise InvalidInput(f"{what} has a comma", "Write decimals with a point.")
        try:
            return self.declarations.formula(Entry(text or None), what)
        except InvalidInput as error:
            if "`parameters`" not in error.problems[0].remedy:
                raise
            raise InvalidInput(error.problems[0].cause, "Declare it, as in `param x;`.") from None

    def finished(self) -> Tree:
        tree, problems = self.tree, self.problems
        problems.raise_any()
        if not self._top_line:
            raise InvalidInput("the tree has no top event", 'Name it, as in toplevel "System";')
        dummies = {each.name for each in tree.dependencies}  # as an input, an fdep gate only ties itself to the tree
        for name, gate in tree.gates.items():
            tree.gates[name] = gate = gate._replace(inputs=tuple(it for it in gate.inputs if it not in dummies))
            if len(gate.inputs) < max(gate.least, 1):
                raise InvalidInput(f"the gate '{name}' has too few inputs that can fail", "Add one.", line=gate.line)
        if tree.top not in tree.gates and tree.top not in tree.events:
            remedy = suggestion(tree.top, tree.gates)
            raise InvalidInput(f"the top event '{tree.top}' is no gate or basic event", remedy, line=self._top_line)
        tree.check(problems)
        for each in (it for it in tree.dependencies if it.dependent in tree.gates):
            cause = f"'{each.name}' makes the gate '{each.dependent}' fail, which is not supported"
            raise Unsupported(cause, "Let it make basic events fail.", line=each.line)
        self._add_tosses()
        primaries: dict[str, str] = {}
        for name, kind in self._spare_kinds.items():
            gate = tree.gates[name]
            if (other := primaries.setdefault(gate.inputs[0], name)) != name:
                cause = f"'{gate.inputs[0]}' is the primary of both '{other}' and '{name}'"
                raise Unsupported(cause, "Give each spare gate its own first input.", line=gate.line)
            self._set_dormancies(name, kind)
        return tree

    def _add_tosses(self) -> None:
        """Lets each pdep gate be triggered by its first input together with an event that has the gate's chance."""
        tree = self.tree
        triggers = [each.trigger for each in tree.dependencies if each.name in self._tosses]
        for name in Influences(tree).behind(triggers) if triggers else ():
            if name in tree.events and tree.events[name].repair != 0:
                cause = f"'{name}' is repaired, and a pdep gate that can be triggered again is not supported"
                raise Unsupported(cause, "Leave out its `repair`, or use fdep.", line=tree.events[name].line)
        for at, link in enumerate(tree.dependencies):
            if link.name in self._tosses:
                toss, both = f"{link.name} acts", f"#{link.name}"
                if toss in self._lines:
                    raise InvalidInput(f"'{toss}' is the name of a pdep gate's event", "Rename it.", line=link.line)
                if both in tree.gates:
                    cause = f"'{link.name}' makes all its dependents fail or none, as in Storm"
                    remedy = "For a chance of its own, give each its own pdep gate."
                    self.declarations.problems.doubts.append(Problem(cause, remedy, self.problems.file, link.line))
                tree.events[toss] = self._tosses[link.name]
                tree.gates[both] = Gate("and", (link.trigger, toss), line=link.line)
                tree.dependencies[at] = link._replace(trigger=both)

    def _set_dormancies(self, name: str, kind: str) -> None:
        """Gives the gate's spares the dormancy of its kind, unless they have their own `dorm`, and warns of doubts."""
        tree, usual = self.tree, _SPARES[kind]
        under = after_inputs(
            tree.gates[name].inputs[1:],
            lambda it: () if it in tree.events else tree.gates[it].inputs[: 1 if it in self._spare_kinds else None],
        )
        for each, event in ((it, tree.events[it]) for it in under if it in tree.events):
            doubt = ""
            if each not in self._with_dormancy:
                tree.events[each] = event._replace(dormancy=S.One if usual is None else usual)
                self._with_dormancy.add(each)
                doubt = f"the spare '{each}' has no `dorm`, so it is taken as hot" if usual is None else ""
            elif usual is not None and event.dormancy != usual:
                doubt = f"'{name}' is a {kind} gate, but the dormancy of '{each}' is not {usual}, and that is used"
            if doubt and event.rate is not None:
                self.declarations.problems.doubts.append(Problem(doubt, "", self.problems.file, event.line))


def _name(word: str) -> str:
    name = word.strip('"')
    if not name.strip() or name.startswith("#") or not name.isprintable():
        raise InvalidInput(
            f"{shortened(ascii(word))} cannot be a name", "Begin it with a letter; comments begin with //."
        )
    return name

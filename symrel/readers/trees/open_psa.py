"""Reads a static fault tree in the Open-PSA Model Exchange Format."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from sympy import Add, Expr, S, Symbol, exp

from symrel import limits
from symrel.errors import InvalidInput, Problem, Problems, TooLarge, Unsupported, located, shortened, suggestion
from symrel.model.record import ModelRecord, Parameter
from symrel.model.systems.logic import ALWAYS, NEVER, Gate
from symrel.model.trees.tree_system import FaultTree, tree_model
from symrel.model.trees.written_tree import Event, Tree
from symrel.model.validation import validated
from symrel.notation.names import fresh_name, is_name, name_key
from symrel.readers.declarations import read_number

_CONTAINERS = ("opsa-mef", "open-psa", "define-fault-tree", "model-data", "define-component")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_OPPOSITES = {"nand": "and", "nor": "or"}


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[_Element] = field(default_factory=list)
    label: str = ""

    def attribute(self, key: str) -> str:
        value = self.attributes.get(key, "").strip()
        if not value or value.startswith("#") or not value.isprintable():
            raise InvalidInput(f"<{self.tag}> has no usable `{key}`", "Give it one.", line=self.line)
        return value

    def only_child(self) -> _Element:
        if len(self.children) != 1:
            raise InvalidInput(f"<{self.tag}> holds {len(self.children)} elements", "Give it one.", line=self.line)
        return self.children[0]

    def unsupported(self, remedy: str) -> Unsupported:
        return Unsupported(f"<{shortened(self.tag)}> is not supported here", remedy, line=self.line)


def _parsed(text: str) -> _Element:
    """Returns the root element, in which <label> and <attributes> are no children. XML entities are refused."""
    parser, stack = expat.ParserCreate("utf-8"), [_Element("", {}, 1)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        stack.append(_Element(tag, attributes, parser.CurrentLineNumber))
        if len(stack) > limits.NESTING:
            raise TooLarge(f"the file is nested more than {limits.NESTING} deep", "Flatten it.", line=stack[-1].line)

    def end(tag: str) -> None:
        done = stack.pop()
        if tag == "label":
            stack[-1].label = " ".join(done.label.split())
        elif tag != "attributes":
            stack[-1].children.append(done)

    def characters(text: str) -> None:
        if stack[-1].tag == "label":
            stack[-1].label += text

    def refuse(*_: object) -> int:
        raise InvalidInput(
            "the file has an XML entity, and none is read", "Write it out.", line=parser.CurrentLineNumber
        )

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.EntityDeclHandler = parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse
    blank = text[: len(text) - len(text.lstrip())]
    try:
        parser.Parse((blank + re.sub(r"^<\?xml[^>\n]*>", "", text.lstrip())).encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise InvalidInput(cause, "Check the tags and quotes here.", line=error.lineno) from None
    return stack[0].only_child()


def read_open_psa(text: str, file: str | None) -> ModelRecord:
    reader = _Reader(Problems(file))
    with located(file):
        root = _parsed(text)
        if root.tag not in _CONTAINERS[:2]:
            raise InvalidInput("this is no Open-PSA file", "Its outermost element must be <opsa-mef>.", line=root.line)
        tree = reader.read(root)
    title = next((it.label or it.attributes.get("name", "") for it in root.children if it.tag == _CONTAINERS[2]), "")
    system = FaultTree(tree, file, is_timed=False)
    used = set().union(*(tree.events[name].chance.free_symbols for name in system.elements))
    parameters = [each for each in reader.parameters.values() if each.symbol in used]
    system.amounts = [each for each in system.amounts if each.expr.free_symbols <= used]
    lacking = [each for each in parameters if each.value is None][:3]
    doubts = [Problem(f"{it.name} has no value", f"Use --set {it.name}=VALUE.", file, it.line) for it in lacking]
    return validated(tree_model(system, parameters, list(map(str, doubts)), title), reader.problems)


class _Reader:
    """Builds the tree of an Open-PSA file. Each number given to an event or a parameter becomes a symbol's value."""

    def __init__(self, problems: Problems) -> None:
        self.problems, self.tree = problems, Tree()
        self.parameters: dict[tuple[str, str], Parameter] = {}
        self._definitions: dict[tuple[bool, str], _Element] = {}
        self._taken = {"top", "mtsf", "availability"}
        self._exprs: dict[str, Expr | None] = {}

    def read(self, root: _Element) -> Tree:
        self._collect(root)
        self.problems.raise_any()
        for (_, name), element in self._definitions.items():
            with self.problems.at(element.line):
                if element.tag == "define-gate":
                    self.tree.gates[name] = self._gate(name, element.only_child())
                elif element.tag == "define-house-event":
                    self.tree.gates[name] = self._gate(name, element.only_child()) if element.children else NEVER
                elif element.tag == "define-basic-event":
                    self.tree.events[name] = Event(chance=self._defined(element, "probability"), line=element.line)
        self.problems.raise_any()
        self.tree.check(self.problems)
        used = {each for gate in self.tree.gates.values() for each in gate.inputs}
        tops = [name for (_, name), it in self._definitions.items() if it.tag == "define-gate" and name not in used]
        if len(tops) != 1:
            cause = f"the file has {len(tops)} top events" + (f": {shortened(', '.join(tops))}" if tops else "")
            raise InvalidInput(cause, "Keep one gate that is no input of another.", line=root.line)
        self.tree.top = tops[0]
        return self.tree

    def _collect(self, container: _Element) -> None:
        for element in container.children:
            with self.problems.at(element.line):
                if element.tag in _CONTAINERS:
                    self._collect(element)
                elif element.tag not in _DEFINITIONS:
                    raise element.unsupported("symrel reads gates, basic events, house events and parameters.")
                else:
                    name = element.attribute("name")
                    other = self._definitions.setdefault((element.tag == "define-parameter", name), element)
                    if other is not element:
                        raise InvalidInput(f"'{name}' is defined on line {other.line} too", "Rename one.")

    def _gate(self, name: str, element: _Element) -> Gate:
        tag, line = element.tag, element.line
        if tag in _REFERENCES:
            return Gate("or", (element.attribute("name"),), line=line)
        if tag == "constant":
            if (value := element.attribute("value").casefold()) not in ("true", "false"):
                raise InvalidInput(f"the constant is '{shortened(value)}'", "Write true or false.", line=line)
            return ALWAYS if value == "true" else NEVER
        if tag not in ("and", "or", "atleast", "not", "xor", *_OPPOSITES):
            raise element.unsupported("symrel reads and, or, atleast, not, xor, nand and nor.")
        if not (children := [element.only_child()] if tag == "not" else element.children):
            raise InvalidInput(f"<{tag}> has no inputs", "List them.", line=line)
        inputs = tuple(self._input(name, each) for each in children)
        if tag in _OPPOSITES:
            return Gate("not", (self._inner(name, Gate(_OPPOSITES[tag], inputs, line=line)),), line=line)
        least = element.attribute("min") if tag == "atleast" else "0"
        if tag == "atleast" and not (re.fullmatch("[0-9]{1,9}", least) and 1 <= int(least) <= len(inputs)):
            raise InvalidInput(f"`min` is {shortened(least)}", f"Give a number from 1 to {len(inputs)}.", line=line)
        return Gate(tag, inputs, int(least), line)

    def _input(self, name: str, element: _Element) -> str:
        return element.attribute("name") if element.tag in _REFERENCES else self._inner(name, self._gate(name, element))

    def _inner(self, name: str, gate: Gate) -> str:
        self.tree.gates[inner := f"#{len(self.tree.gates)} in {name}"] = gate
        return inner

    def _symbol(self, kind: str, name: str, element: _Element, value: Expr | None, about: str) -> Symbol:
        if (kind, name) not in self.parameters:
            word = re.sub(r"\W", "_", name)[:90]
            word = {"rate": f"λ_{word}"}.get(kind, word if is_name(word) else f"q_{word}")
            word = fresh_name([word, f"q_{word}"] if is_name(word) else ["q"], self._taken)
            self._taken.add(name_key(word))
            kind_of_range = "probability" if kind == "probability" else "positive"
            self.parameters[kind, name] = Parameter(word, Symbol(word), value, about, kind_of_range, element.line)
        return self.parameters[kind, name].symbol

    def _defined(self, element: _Element, kind: str) -> Expr:
        name, child = element.attribute("name"), element.only_child() if element.children else None
        about = element.label or (f"probability of {name}" if kind == "probability" else "")
        if child is None or child.tag in ("float", "int"):
            return self._symbol(kind, name, element, child and self._expr(child), about)
        if child.tag == "exponential" and len(child.children) == 2 and child.children[0].tag in ("float", "int"):
            rate = self._symbol("rate", name, element, self._expr(child.children[0]), f"failure rate of {name}")
            return 1 - exp(-rate * self._expr(child.children[1]))
        return self._expr(child)

    def _expr(self, element: _Element) -> Expr:
        tag = element.tag
        with located(self.problems.file, element.line):
            if tag in ("float", "int"):
                return read_number(element.attribute("value"))
            if tag in ("system-mission-time", "mission-time"):
                return self._symbol("time", "t", element, None, "mission time")
            if tag == "parameter":
                return self._parameter(element.attribute("name"))
            if tag not in ("exponential", "add", "mul", "sub", "div"):
                raise element.unsupported("Give a number, a parameter, or <exponential> with a rate and a time.")
            if len(element.children) < 2 or (tag == "exponential" and len(element.children) > 2):
                raise InvalidInput(f"<{tag}> holds {len(element.children)} elements", "Give it two.")
            first, *rest = map(self._expr, element.children)
            if tag in ("add", "sub"):
                return first + Add(*rest) if tag == "add" else first - Add(*rest)
            if tag == "div" and 0 in rest:
                raise InvalidInput("<div> divides by zero", "Check its arguments.")
            other = math.prod(rest, start=S.One)
            return 1 - exp(-first * other) if tag == "exponential" else first * other if tag == "mul" else first / other

    def _parameter(self, name: str) -> Expr:
        if (True, name) not in self._definitions:
            known = (each for is_parameter, each in self._definitions if is_parameter)
            raise InvalidInput(f"the parameter '{shortened(name)}' is not defined", suggestion(name, known))
        if name not in self._exprs:
            if list(self._exprs.values()).count(None) > limits.NESTING // 6:
                raise TooLarge("the parameters are nested too deeply", "Define them with fewer steps.")
            self._exprs[name] = None
            self._exprs[name] = self._defined(self._definitions[True, name], "parameter")
        if (found := self._exprs[name]) is None:
            raise InvalidInput(f"the parameter '{name}' has no value of its own", "Define it without itself.")
        return found

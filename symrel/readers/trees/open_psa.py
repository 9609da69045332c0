"""Reads a static fault tree in the Open-PSA Model Exchange Format."""

from __future__ import annotations

import re
from pathlib import Path

from symrel.errors import Problems, shortened, suggestion
from symrel.model.record import ModelRecord
from symrel.model.systems.logic import ALWAYS, NEVER, Gate, below
from symrel.model.trees.tree_system import FaultTree, tree_model
from symrel.model.trees.written_tree import Event, Tree
from symrel.model.validation import validated
from symrel.readers.trees.common_causes import add_group
from symrel.readers.trees.psa_expressions import PsaExpressions
from symrel.readers.trees.psa_scopes import EVENT_KINDS, PsaDefinition, PsaScopes
from symrel.readers.trees.xml_elements import ROOTS, XmlElement, read_xml

_REFERENCES = (*EVENT_KINDS, "event")
_OPPOSITES = {"nand": "and", "nor": "or", "iff": "xor"}
_CONNECTIVES = ("and", "or", "atleast", "cardinality", "not", "xor", "imply", *_OPPOSITES)
_INPUTS = {"not": 1, "imply": 2, "iff": 2}


def read_open_psa(path: Path) -> ModelRecord:
    root, problems = read_xml(path), Problems(str(path))
    if root.tag not in ROOTS:
        raise root.invalid("this is no Open-PSA file", "Its outermost element must be <opsa-mef>.")
    reader = _Reader(root, problems)
    tree, expressions = reader.read(), reader.expressions
    needed = [name for name in below(tree.gates, [tree.top]) if name in tree.events]
    used = set().union(*(tree.events[name].chance.free_symbols for name in needed))
    parameters = expressions.symbols.parameters(used, reader.scopes.definitions, problems.doubts)
    renamed = {old: each.symbol for old, each in parameters.items() if old != each.symbol}
    tree.events = {name: it._replace(chance=it.chance.xreplace(renamed)) for name, it in tree.events.items()}
    system = FaultTree(tree, str(path), is_timed=False)
    used = {each.symbol for each in parameters.values()}
    amounts = [*(each._replace(expr=each.expr.xreplace(renamed)) for each in expressions.amounts), *system.amounts]
    system.amounts = [each for each in amounts if each.expr.free_symbols <= used]
    trees = (each for each in root.children if each.tag == "define-fault-tree")
    title = next((each.label or each.attributes.get("name", "") for each in trees), "")
    doubts = list(map(str, dict.fromkeys([*expressions.doubts.values(), *problems.doubts])))
    return validated(tree_model(system, list(parameters.values()), doubts, title), problems)


class _Reader:
    def __init__(self, root: XmlElement, problems: Problems) -> None:
        self.root, self.problems, self.tree = root, problems, Tree()
        self.scopes = PsaScopes(root, problems)
        self.expressions = PsaExpressions(root, self.scopes)

    def read(self) -> Tree:
        tree, definitions, members = self.tree, self.scopes.definitions, dict[PsaDefinition, list[str]]()
        for each in definitions:
            if each.group:
                members.setdefault(each.group, []).append(each.name)
        for each in definitions:  # undeclared events join the list as they are met
            name, element = each.name, each.element
            with self.problems.at(None):
                if each.kind == "house-event" and not element.children:
                    tree.gates[name] = NEVER
                elif each.kind in ("gate", "house-event"):
                    tree.gates[name] = self._gate(each, element.holding(1)[0])
                elif each.kind == "CCF-group":
                    add_group(tree, each, members.get(each, []), self.expressions)
                elif each.kind == "basic-event" and not each.group:
                    chance = self.expressions.chance(each, element, element.label or f"probability of {name}")
                    if tree.events.setdefault(name, event := Event(chance=chance, line=element.main_line)) != event:
                        raise element.invalid(f"'{name}' is the name of a CCF group's event", "Rename it.")
        self.problems.raise_any()
        tree.check(self.problems)
        used = {each for gate in tree.gates.values() for each in gate.inputs}
        tops = [each.name for each in definitions if each.kind == "gate" and each.name not in used]
        if not tops:
            remedy = f'If it holds data, name it in the tree\'s file: <include file="{Path(self.root.file).name}"/>.'
            raise self.root.invalid("the file has no top event", remedy)
        if len(tops) > 1:
            cause = f"the file has {len(tops)} top events: {shortened(', '.join(tops))}"
            raise self.root.invalid(cause, "Keep one gate that is no input of another.")
        tree.top = tops[0]
        unused = [name for name in tree.events if name not in used]
        for each in self.scopes.undeclared[:3] if unused else ():
            cause = f"'{each.name}' is not defined, and is taken as a new basic event, while others are not used"
            self.problems.doubts.append(each.element.problem(cause, suggestion(each.name, unused)))
        return tree

    def _gate(self, owner: PsaDefinition, element: XmlElement) -> Gate:
        tag, line = element.tag, element.main_line

        def inner(kind: str, inputs: tuple[str, ...], least: int = 0) -> str:
            return self._inner(owner, Gate(kind, inputs, least, line))

        if tag in _REFERENCES:
            return Gate("or", (self._input(owner, element),), line=line)
        if tag == "constant":
            if (value := element.attribute("value").casefold()) not in ("true", "false"):
                raise element.invalid(f"the constant is '{shortened(value)}'", "Write true or false.")
            return ALWAYS if value == "true" else NEVER
        if tag not in _CONNECTIVES:
            raise element.unsupported(f"symrel reads {', '.join(_CONNECTIVES)}.")
        if not (children := element.holding(_INPUTS[tag]) if tag in _INPUTS else element.children):
            raise element.invalid(f"<{tag}> has no inputs", "List them.")
        inputs = tuple(self._input(owner, each) for each in children)
        if tag in _OPPOSITES:
            return Gate("not", (inner(_OPPOSITES[tag], inputs),), line=line)
        if tag == "imply":
            return Gate("or", (inner("not", inputs[:1]), inputs[1]), line=line)
        if tag == "cardinality":
            least = _count(element, "min", 0)
            most = _count(element, "max", least)
            bounds = [inner("atleast", inputs, least)] if least else []
            bounds += [inner("not", (inner("atleast", inputs, most + 1),))] if most < len(inputs) else []
            return Gate("and", tuple(bounds), line=line) if bounds else ALWAYS
        return Gate(tag, inputs, _count(element, "min", 1) if tag == "atleast" else 0, line)

    def _input(self, owner: PsaDefinition, element: XmlElement) -> str:
        if element.tag in _REFERENCES:
            return self.scopes.find(element, owner.scope).name
        return self._inner(owner, self._gate(owner, element))

    def _inner(self, owner: PsaDefinition, gate: Gate) -> str:
        self.tree.gates[inner := f"#{len(self.tree.gates)} in {owner.name}"] = gate
        return inner


def _count(element: XmlElement, key: str, lowest: int) -> int:
    text, highest = element.attribute(key), len(element.children)
    if not (re.fullmatch("[0-9]{1,9}", text) and lowest <= int(text) <= highest):
        raise element.invalid(f"`{key}` is {shortened(text)}", f"Give a number from {lowest} to {highest}.")
    return int(text)

"""What an Open-PSA file defines, and which definition a name means where it stands."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from symrel.errors import Problems, shortened, suggestion
from symrel.readers.trees.xml_elements import ROOTS, XmlElement

EVENT_KINDS = ("gate", "basic-event", "house-event")
_NAMED_CONTAINERS = ("define-fault-tree", "define-component")
_KINDS = {f"define-{kind}": kind for kind in (*EVENT_KINDS, "parameter", "CCF-group")}


@dataclass(eq=False)
class PsaDefinition:
    #: one of EVENT_KINDS, parameter or CCF-group
    kind: str
    element: XmlElement
    #: the names of its containers, from the outermost
    scope: tuple[str, ...]
    is_private: bool
    #: its own name, with as much of its path as tells it from the others
    name: str
    #: of a member of a common-cause group
    group: PsaDefinition | None = None

    @property
    def family(self) -> str:
        """Gates and events share their names, while parameters and groups have their own."""
        return "event" if self.kind in EVENT_KINDS else self.kind


class PsaScopes:
    def __init__(self, root: XmlElement, problems: Problems) -> None:
        self.problems = problems
        self.definitions: list[PsaDefinition] = []
        self.undeclared: list[PsaDefinition] = []
        self._by_path: dict[tuple[str, str], PsaDefinition] = {}
        self._public: dict[tuple[str, str], PsaDefinition] = {}
        self._by_name: dict[tuple[str, str], list[PsaDefinition]] = {}
        self._collect(root, (), is_private=False)
        problems.raise_any()
        uses = Counter((each.family, name) for each in self.definitions for name in _spellings(each))
        for each in (it for it in self.definitions if it.is_private):
            names = _spellings(each)
            each.name = next((name for name in names if uses[each.family, name] == 1), f".{names[-1]}")

    def _collect(self, container: XmlElement, scope: tuple[str, ...], *, is_private: bool) -> None:
        for element in container.children:
            with self.problems.at(None):
                if (role := element.attributes.get("role")) not in (None, "public", "private"):
                    raise element.invalid(f"the role is '{shortened(str(role))}'", "Write public or private.")
                hidden = role == "private" if role else is_private
                if element.tag in (*ROOTS, "model-data", *_NAMED_CONTAINERS):
                    own = [element.attributes.get("name", "").strip()] if element.tag in _NAMED_CONTAINERS else []
                    self._collect(element, (*scope, *own), is_private=hidden)
                    continue
                if element.tag not in _KINDS:
                    raise element.unsupported("Remove it: symrel reads fault trees, their data and CCF groups.")
                found = self._add(PsaDefinition(_KINDS[element.tag], element, scope, hidden, element.attribute("name")))
                lists = [it for it in element.children if it.tag == "members" and found.kind == "CCF-group"]
                for member in (each for it in lists for each in it.children):
                    self._add(PsaDefinition("basic-event", member, scope, hidden, member.attribute("name"), found))

    def _add(self, new: PsaDefinition) -> PsaDefinition:
        path = ".".join([*new.scope, new.name])
        for table, key in [(self._by_path, path), *([] if new.is_private else [(self._public, new.name)])]:
            if (other := table.setdefault((new.family, key), new)) is not new:
                where = "" if other.element.file == new.element.file else f" of {other.element.file}"
                remedy = "A CCF group defines its members, so remove one." if new.group or other.group else ""
                cause = f"'{new.name}' is defined on line {other.element.line}{where} too"
                raise new.element.invalid(cause, remedy or "Rename one.")
        self._by_name.setdefault((new.family, new.name), []).append(new)
        self.definitions.append(new)
        return new

    def find(self, reference: XmlElement, scope: tuple[str, ...]) -> PsaDefinition:
        """Returns what a reference means, looking from its container outwards. A new name is a basic event."""
        name, family = reference.attribute("name"), "parameter" if reference.tag == "parameter" else "event"
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        paths = (".".join([*scope[:depth], name]) for depth in range(len(scope), -1, -1))
        public = self._public.get((family, name))
        found = [it for it in (*(self._by_path.get((family, path)) for path in paths), public) if it]
        if not found and len(found := self._by_name.get((family, name), [])) > 1:
            raise reference.invalid(f"'{name}' is private to several containers", f"Write it as in {found[0].name}.")
        if not found:
            return self._undeclared(reference, name, family, kind)
        meant = next((each for each in found if each.kind == kind), found[0])
        if kind not in ("event", meant.kind):
            cause = f"'{name}' is named as a {shortened(kind)}, and is taken as the {meant.kind} of that name"
            self.problems.doubts.append(reference.problem(cause, "If they are two things, rename one."))
        elif public and meant is not public and meant.scope != scope:
            cause = f"'{name}' is taken as {meant.name}, where SCRAM takes the public one"
            self.problems.doubts.append(reference.problem(cause, "Write its whole path."))
        return meant

    def _undeclared(self, reference: XmlElement, name: str, family: str, kind: str) -> PsaDefinition:
        if kind in ("event", "basic-event") and "." not in name:
            empty = XmlElement(reference.tag, {}, reference.file, reference.line, reference.main_line)
            self.undeclared.append(self._add(PsaDefinition("basic-event", empty, (), False, name)))
            return self.undeclared[-1]
        known = (each.name for each in self.definitions if each.family == family)
        remedy = suggestion(name, known) if len(self.problems.found) < 20 else "Define it."
        raise reference.invalid(f"the {shortened(kind)} '{shortened(name)}' is not defined", remedy)


def _spellings(definition: PsaDefinition) -> list[str]:
    """Returns its name with more and more of its path."""
    path = [*definition.scope, definition.name]
    return [".".join(path[-length:]) for length in range(1, len(path) + 1)]

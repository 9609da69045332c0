"""Which definition each use of a letter means: it may come before or after, and a letter may be defined again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from symrel.papers.mentions import Mention
from symrel.papers.passages import PaperStatement

_Key = tuple[str, int, str]


@dataclass(eq=False)
class DefiningFormula:
    """One formula for a name."""

    name: Mention
    text: str
    statement: PaperStatement
    #: all the forms of the same quantity; the first is its definition
    group: list[DefiningFormula] = field(default_factory=list)

    @property
    def printed(self) -> str:
        return self.statement.printed if len(self.statement.sides) == 2 else f"{self.name} = {self.text}"

    @property
    def key(self) -> _Key:
        name = self.name
        return name.head.key, name.head.primes, "·" if name.is_of_variable else name.argument


def _keys(mention: Mention) -> list[_Key]:
    """Of the definitions that it may be a use of, the likeliest first."""
    head, argument = mention.head, mention.argument
    found = [(head.key, head.primes, argument), *((head.key, it, "·") for it in range(head.primes, -1, -1))]
    plain = [(head.key, head.primes, "")]
    return [*found, *plain] if mention.is_function else [*plain, *found[1:]] if argument else plain


class PaperDefinitions:
    def __init__(self, forms: Sequence[DefiningFormula], uses: Sequence[tuple[PaperStatement, Mention]]) -> None:
        self.by_key: dict[_Key, list[DefiningFormula]] = {}
        for form in forms:
            self.by_key.setdefault(form.key, []).append(form)
        #: those that the text ties to a use; each begins a group, and the other forms restate one of them
        self.anchors = {it for each in uses if (it := self._in_section(*each))}
        for own in self.by_key.values():
            anchors = [each for each in own if each in self.anchors] or own[:1]
            self.anchors.update(anchors)
            for form in own:
                anchor = form if form in anchors else _nearest(anchors, form.statement)
                anchor.group.append(form)
                form.group = anchor.group

    def _forms(self, statement: PaperStatement, mention: Mention) -> list[DefiningFormula]:
        own = ([it for it in self.by_key.get(key, ()) if it.statement is not statement] for key in _keys(mention))
        return next(filter(None, own), [])

    def _in_section(self, statement: PaperStatement, mention: Mention) -> DefiningFormula | None:
        every = self._forms(statement, mention)
        own = [each for each in every if each.statement.section is statement.section]
        before = [each for each in own if each.statement.order < statement.order]
        after = next((each for each in own if each.statement.order > statement.order), None)
        if after and (after is every[0] or _follows_where(statement, after.statement)):
            return after
        return before[-1] if before else None

    def used(self, statement: PaperStatement, mention: Mention) -> list[DefiningFormula]:
        """The group that this mention means; empty if it means none."""
        anchors = [each for each in self._forms(statement, mention) if each in self.anchors]
        form = self._in_section(statement, mention) or (anchors and _nearest(anchors, statement))
        return form.group if form else []


def _follows_where(use: PaperStatement, definition: PaperStatement) -> bool:
    sentences = use.section.sentences
    return definition.is_aside and sentences.index(definition.sentence) - sentences.index(use.sentence) <= 1


def _nearest(forms: Sequence[DefiningFormula], statement: PaperStatement) -> DefiningFormula:
    """The last one before it, but first those of its section."""

    def rank(form: DefiningFormula) -> tuple[bool, bool, int]:
        own = form.statement
        return own.section is not statement.section, own.order > statement.order, abs(own.order - statement.order)

    return min(forms, key=rank)

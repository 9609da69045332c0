"""Drafts a model from a paper, and marks what a person must fill in."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from sympy import Expr

from symrel.errors import InvalidInput
from symrel.model.record import ModelRecord
from symrel.notation.names import name_key
from symrel.papers import stated_transitions
from symrel.papers.claims_file import comment, flow
from symrel.papers.conditions import Conditions
from symrel.papers.mentions import mentions, symbol_of, tidy
from symrel.papers.paper_claims import ClaimTrials
from symrel.papers.passages import Paper
from symrel.papers.stated_transitions import PaperTransition
from symrel.readers.entries import read_document
from symrel.readers.yaml.model_reader import read_model

MARK = "FILL IN"
_STATUS = {
    "up": "up|operative|operating|working|good|available",
    "reduced": "reduced|degraded",
    "failed": "failed|down",
}
_STATES = r"((?:[$\s{]*(?:S_?\{?)?\d+[}$\s]*(?:,|and|, and)?)+)"


def draft_model(paper: Paper) -> tuple[str, ModelRecord]:
    """Its text, and the model that this is as it stands."""
    structure = stated_transitions.from_recursions(paper.statements)
    timed = stated_transitions.from_densities(paper.statements, structure)
    rest = [each for each in structure if each.source not in {it.source for it in timed}]
    flows = stated_transitions.from_state_equations(paper.statements)
    cause = "the paper has no list of q_ij(t), no recursions and no differential equations to draft a model from"
    for found in ([] if rest else timed, flows, [*timed, *rest], structure):
        try:
            if len(found) > 1:
                return _drafted(paper, found)
        except InvalidInput as error:
            cause = f"the paper's equations make no model: {error.problems[0].cause}"
    raise InvalidInput(cause, "Write the model, and name it with --model.", paper.files[0])


def _drafted(paper: Paper, found: Sequence[PaperTransition]) -> tuple[str, ModelRecord]:
    writer = _Writer(paper, found)
    trials = ClaimTrials(_read(writer.text()))
    conditions = Conditions(paper, trials.tasks.shared, trials)
    writer.laws = {each.clock: each.text for each in reversed(conditions.laws.stated) if each.text}
    writer.parameters += conditions.laws.parameters
    writer.values = {name_key(it.name): it.text for it in reversed(conditions.values) if it.sentence is None}
    return writer.text(), _read(writer.text())


def _read(text: str) -> ModelRecord:
    return read_model(read_document(text), None)


def _formula(expr: Expr) -> str:
    return str(expr).replace("**", "^").replace("*", " ")


class _Writer:
    def __init__(self, paper: Paper, found: Sequence[PaperTransition]) -> None:
        self.paper, self.steps = paper, sorted(found, key=lambda it: (_rank(it.source), _rank(it.target)))
        self.states = sorted({state for it in found for state in (it.source, it.target, *it.via)}, key=_rank)
        timed = {it.source for it in found if it.weight is not None}
        #: a step of unknown time beside known ones gets a rate of its own
        self.unknown = {it: f"r_{it.source}_{it.target}" for it in found if it.weight is None and it.source in timed}
        symbols = (
            symbol for it in self.steps if it.weight is not None for symbol in sorted(it.weight.free_symbols, key=str)
        )
        self.parameters = [*dict.fromkeys(map(str, symbols)), *self.unknown.values()]
        self.chances = {
            str(symbol) for it in found if it.clock and it.weight is not None for symbol in it.weight.free_symbols
        }
        letters = list(dict.fromkeys(it.clock for it in self.steps if it.clock))
        self.clocks = {letter: f"clock{at}" if len(letters) > 1 else "clock" for at, letter in enumerate(letters, 1)}
        self.laws: dict[str, str] = {}
        self.values: dict[str, str] = {}

    def text(self) -> str:
        lines = [
            comment(
                f"Drafted from the paper's equations, so it has their errors too. Compare it with the"
                f" paper's diagram, and settle each line marked {MARK}."
            ),
            *([f"title: {flow(self.paper.title)}"] if self.paper.title else []),
            *self._section("parameters", list(self._parameters())),
            *self._section("clocks", list(self._clocks())),
            *self._section("states", list(self._states())),
            *self._section("transitions", list(map(self._transition, self.steps))),
            comment(f"{MARK}: the paper's other measures, if it has any, as in"),
            "# measures:\n#   busy: {time: [1, 2]}\n#   visits: {count: [0 -> 1]}",
        ]
        return "\n".join(lines) + "\n"

    def _section(self, key: str, lines: list[str]) -> list[str]:
        return [f"{key}:", *(f"  {each}" for each in lines)] if lines else []

    def _parameters(self) -> Iterator[str]:
        for name in dict.fromkeys(self.parameters):
            own = {"value": self.values.get(name_key(name)), "range": "probability" if name in self.chances else None}
            fields = {key: each for key, each in own.items() if each}
            yield f"{flow(name)}:" + (f" {flow(fields)}".replace("'", "") if fields else "")

    def _clocks(self) -> Iterator[str]:
        for at, (letter, name) in enumerate(self.clocks.items(), 1):
            is_hazard = any(
                it.clock == letter and it.origin and it.origin.sides[0].lstrip("d ")[0] not in "qQ" for it in self.steps
            )
            fields = {"pdf": self._density_of(letter, at) if is_hazard else letter}
            yield f"{name}: {flow(fields | ({'law': self.laws[name]} if name in self.laws else {}))}"

    def _density_of(self, hazard: str, at: int) -> str:
        """From h(x) = g(x)/Ḡ(x)."""
        for statement in self.paper.statements:
            if (left := symbol_of(statement.sides[0])) and left.spelling == hazard and left.is_function:
                own = [
                    it.spelling for it in mentions(statement.sides[-1]) if it.is_function and it.head.letter.islower()
                ]
                if own:
                    return own[0]
        return f"g_{at}"

    def _transition(self, step: PaperTransition) -> str:
        ends = f"{step.source} -> {step.target}"
        origin = step.origin and (f"({step.origin.number})" if step.origin.number else str(step.origin.place))
        if step.weight is None and step not in self.unknown:
            via = f" via {', '.join(step.via)}" if step.via else ""
            return f"- {ends}{via}  {comment(f'{MARK}, if it is known: its rate or clock; from {origin}')}"
        if step.weight is None:
            return (
                f"- {ends}: {self.unknown[step]}  {comment(f'{MARK}: its rate or clock, which {origin} does not show')}"
            )
        weight, clock = _formula(step.weight), self.clocks.get(step.clock)
        own = weight if clock is None else clock if step.weight == 1 else {"clock": clock, "probability": weight}
        return f"- {ends}: {flow(own)}  {comment(f'from {origin}')}"

    def _states(self) -> Iterator[str]:
        known = dict(reversed(list(_statuses(self.paper, self.states))))
        folded = {each.source for each in self.steps if each.is_folded}
        # with nothing to go by, the last state is a likely one to be failed
        guess = self.states[-1] if not any(status == "failed" for status, _ in known.values()) else None
        for state in self.states:
            status, why = known.get(state, ("failed" if state == guess else "up", ""))
            own = {"status": status, "regenerative": False} if state in folded else status
            yield f"{state}: {flow(own)}  " + comment(
                f"{MARK}: confirm; {why}" if why else f"{MARK}: up, reduced, down or failed"
            )


def _rank(state: str) -> tuple[int, str]:
    return len(state), state


def _statuses(paper: Paper, states: Sequence[str]) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each with its ground, the surest first."""
    for tabled in paper.tables:
        for row in (each for each in tabled.table.rows if len(each) > 1):
            state = re.sub(r"^S_?|[{}]", "", tidy(row[0]))
            own = [it for it, words in _STATUS.items() for cell in row[1:] if re.fullmatch(words, cell.lower())]
            if state in states and len(own) == 1:
                yield (
                    state,
                    (
                        "down" if "down" in row and any("failed" in it for it in tabled.table.rows) else own[0],
                        f"the table at {tabled.table.place} says so",
                    ),
                )
    for sentence in paper.sentences:
        for status, words in _STATUS.items():
            before = rf"\b(?:{words})(?: in| at)?(?: the)? states?(?: are| is|:)? ?{_STATES}"
            after = rf"\bstates? {_STATES} ?(?:are|is) (?:the |an? )?(?:{words})\b"
            for match in re.finditer(f"(?i){before}|{after}", sentence.text):
                yield from (
                    (it, (status, f"{sentence.place} says so")) for it in re.findall(r"\d+", match[1] or match[2])
                )
    up, alive = set[str](), set[str]()
    for statement in paper.statements:
        left, used = symbol_of(statement.sides[0]), mentions(statement.sides[-1])
        if left is None:
            continue
        if left.head.letter in ("A", "Av", "AV") or left.head.key.lower() == "pup":
            up |= {
                it.head.subscript
                for it in used
                if it.head.letter in "Pπ"
                or (it.head.letter in "MZW" and it.is_function and it.head.subscript == left.head.subscript)
            }
        elif left.head.letter in "RφΦξθπ" and left.argument == "t" and any(it.head.letter in "qQ" for it in used):
            alive.add(left.head.subscript)
    for state in states if up or alive else ():
        if state in up or (state in alive and not up):
            yield state, ("up", "the availability counts it" if up else "the time to failure goes on in it")
        else:
            yield (
                state,
                (
                    "down" if state in alive else "failed",
                    "the availability does not count it" if up else "the time to failure ends in it",
                ),
            )

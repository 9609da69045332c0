"""Reads states and transitions that are listed one by one."""

from __future__ import annotations

import itertools
import re

from sympy import Expr, S, exp

from symrel import limits
from symrel.errors import InvalidInput, Problem, located, shortened, suggestion
from symrel.model.record import STATUSES
from symrel.model.states import State, Transition
from symrel.notation.letters import plain_characters
from symrel.notation.names import name_key
from symrel.readers.declarations import Declarations
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.spellings.state_spellings import STATE_WORDS, names_in, states_mapping, status_and_label
from symrel.readers.spellings.transition_spellings import (
    ends_of,
    listed_transitions,
    require_no_matrix,
)
from symrel.readers.yaml.rate_reader import read_rate, timed, timing_fields


class ListedStates:
    def __init__(self, declarations: Declarations, fields: dict[str, Entry]) -> None:
        self.declarations, self.problems = declarations, declarations.problems
        self.states: list[State] = []
        self.transitions: list[Transition] = []
        self.initial = {0: S.One}
        self._places: dict[str, int] = {}
        self._listed: set[Transition] = set()
        with self.problems.at(fields["states"].line):
            self._read_states(states_mapping(fields))
        if not self.states:
            self.problems.raise_any()
        section = fields.get("transitions", NOTHING)
        with self.problems.at(section.line):
            require_no_matrix(section, len(self.states), self._is_state)
            for item in section.items():
                with self.problems.at(item.line):
                    self._read_transitions(item)
        if "initial" in fields:
            with self.problems.at(fields["initial"].line):
                self.initial = self._initial(fields["initial"])

    def _read_transitions(self, item: Entry) -> None:
        for arrow, timing in listed_transitions(item, self._is_state):
            with self.problems.at(timing.line if timing else item.line):
                step = self._transition(arrow, timing or Entry(None, item.line))
                if doubt := self._doubt(arrow, timing, step):
                    self.problems.doubts.append(Problem(*doubt, self.problems.file, step.line))
                self.transitions.append(step)
                self._listed.add(step._replace(line=None))

    def _doubt(self, arrow: str, timing: Entry | None, step: Transition) -> tuple[str, str] | None:
        if timing and timing.value is None:
            return f"nothing follows the colon of {arrow}, so it is an unspecified step", ""
        if step.rate is not None and step._replace(line=None) in self._listed:
            return f"{arrow} is listed twice with one rate, so it counts twice", "If that is not meant, remove one."
        if isinstance(step.rate, exp) and step.rate.args[0].is_Symbol:
            inner = step.rate.args[0]
            return f"the rate of {arrow} is e to the power {inner}", f"For an exponential time, write {inner} alone."
        return None

    def _initial(self, entry: Entry) -> dict[int, Expr]:
        """The initial distribution, from one state or from states with their probabilities."""
        if entry.is_list and len(entry.items()) != 1:
            raise InvalidInput("`initial` is a list", "Name one state, or give probabilities as in {0: a, 1: 1 - a}.")
        if not entry.is_mapping:
            return {self.place(entry.items()[0].text("initial") if entry.is_list else entry.text("initial")): S.One}
        found: dict[int, Expr] = {}
        for name, weight in entry.pairs("initial"):
            if self.place(name) in found:
                raise InvalidInput(f"the state '{name}' stands twice in initial", "Remove one.")
            found[self.place(name)] = self.declarations.formula(weight, f"the initial probability of state {name}")
        return {at: weight for at, weight in found.items() if weight != 0}

    def _read_states(self, section: Entry) -> None:
        pairs = section.pairs("states")
        limits.check_states(len(pairs))
        if not pairs:
            raise InvalidInput("the model has no states", "List them, as in `0: up`.")
        for name, entry in pairs:
            self.states.append(State(name, line=entry.line))
            with self.problems.at(entry.line):
                if self._places.setdefault(plain_characters(name), len(self.states) - 1) != len(self.states) - 1:
                    raise InvalidInput(f"the state '{name}' is declared twice", "Rename one.")
                self.states[-1] = self._state(name, entry)

    def _state(self, name: str, entry: Entry) -> State:
        keys = ("status", "capacity", "label", "regenerative", "at")
        fields = entry.fields("a state", keys, words=STATE_WORDS) if entry.is_mapping else {"status": entry}
        if fields.get("status", NOTHING).value is None:
            raise InvalidInput(f"the state '{name}' has no status", f"Give one of: {', '.join(STATUSES)}.")
        with located(None, fields["status"].line):
            status, remark = status_and_label(fields["status"].text("a status"))
        state = State(name, status, line=entry.line)
        if "capacity" in fields:
            state = state._replace(capacity=self.declarations.formula(fields["capacity"], "a capacity"))
            if not state.works and state.capacity != 0:
                raise InvalidInput(
                    f"the {state.status} state '{name}' has a capacity", "Remove it, or write `reduced`."
                )
        if "at" in fields:
            state = state._replace(at=self._position(fields["at"]))
        folded = "regenerative" in fields and not fields["regenerative"].flag("regenerative")
        return state._replace(label=fields.get("label", NOTHING).optional_text("a label") or remark, folded=folded)

    def _position(self, entry: Entry) -> tuple[float, float]:
        texts = [plain_characters(each.text("a coordinate")) for each in entry.items()]
        if len(texts) != 2 or not all(re.fullmatch(r"[-+]?(\d{1,4}(\.\d*)?|\.\d+)", each) for each in texts):
            raise InvalidInput("`at` needs two numbers below 10,000", "Write it as in at: [2, 0].")
        position = float(texts[0]), float(texts[1])
        if other := next((state for state in self.states if state.at == position), None):
            raise InvalidInput(f"the state '{other.name}' is at this place already", "Move one of them.")
        return position

    def _find(self, name: str) -> int | None:
        """A state's place by its own spelling, by another of the same name, or as S1 for 1 and the reverse; or None."""
        if (found := self._places.get(plain_characters(name).strip())) is not None:
            return found
        key = name_key(name)
        for keys in (
            [key],
            [key[1:]] if re.fullmatch(r"[Ss]\d+", key) else [f"S{key}", f"s{key}"] if key.isdigit() else [],
        ):
            if len(alike := [at for at, state in enumerate(self.states) if name_key(state.name) in keys]) == 1:
                return alike[0]
        return None

    def _is_state(self, name: str) -> bool:
        return self._find(name) is not None

    def place(self, name: str) -> int:
        if (found := self._find(name)) is not None:
            return found
        remedy = suggestion(name, (state.name for state in self.states))
        if joined := next((it.name for it in self.states if name in re.split(r"\s*,\s*", it.name)), None):
            remedy = f"'{joined}' is the name of one state; list each state on a line of its own."
        raise InvalidInput(f"'{shortened(name)}' is not a declared state", remedy)

    def _route(self, arrow: str) -> tuple[int, int, tuple[int, ...]]:
        ends = ends_of(arrow, self._is_state)
        target, *via = re.split(r"\s+via\s+", ends[1], maxsplit=1, flags=re.IGNORECASE)
        crossed = re.split(r"[\s,]+", via[0].strip("[]() ")) if via else []
        return self.place(ends[0]), self.place(target), tuple(map(self.place, crossed))

    def _transition(self, arrow: str, timing: Entry) -> Transition:
        source, target, via = self._route(arrow)
        step = Transition(source, target, via=via, line=timing.line)
        if timing.value is None:
            return step
        if via:
            raise InvalidInput("`via` goes with an unspecified step only", "Remove the rate, or list each transition.")
        fields = timing_fields(timing, self.declarations)
        step = timed(step, fields, self.declarations)
        probability = (
            self.declarations.formula(fields["probability"], "a probability") if "probability" in fields else S.One
        )
        if step.clock is None and probability.is_number and not 0 <= probability <= 1:
            raise InvalidInput(f"the probability of {arrow} is {probability}", "Give a value from 0 to 1.")
        if step.clock is not None:
            return step._replace(probability=probability)
        return step._replace(rate=read_rate(fields["rate"], self.declarations) * probability)

    def weights(self, entry: Entry) -> dict[int, Expr]:
        """The weight of each state that a `time` measure names."""
        if entry.is_mapping:
            pairs = entry.pairs("time")
            return {self.place(name): self.declarations.formula(weight, "a weight") for name, weight in pairs}
        found: dict[int, Expr] = {}
        is_one = isinstance(entry.value, str) and self._is_state(entry.value)
        for name in (item.text("a state") for item in ([entry] if is_one else names_in(entry))):
            if name.casefold() in STATUSES and name not in self._places:
                found |= {at: S.One for at, state in enumerate(self.states) if state.status == name.casefold()}
            else:
                found[self.place(name)] = S.One
        return found

    def counted(self, arrow: str) -> dict[int, int]:
        """How often each transition takes the step `arrow`, by the transition's place."""
        source, target, via = self._route(arrow)
        found = {}
        for at, step in enumerate(self.transitions):
            route = (step.source, *step.via, step.target)
            whole = (step.source, step.target) == (source, target) and via in ((), step.via)
            if times := int(whole) or (not via and list(itertools.pairwise(route)).count((source, target))):
                found[at] = times
        if not found:
            raise InvalidInput(f"the model has no transition {arrow}", "Count one that is listed under transitions.")
        return found

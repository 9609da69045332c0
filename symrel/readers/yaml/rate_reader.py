"""Reads what makes a transition happen: its rate, its clock, or its probability per step."""

from __future__ import annotations

import re

from sympy import Expr

from symrel.errors import InvalidInput, shortened, suggestion
from symrel.model.states import Transition
from symrel.notation.names import name_key
from symrel.readers.declarations import Declarations
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.spellings.clock_spellings import law_and_arguments, law_called
from symrel.readers.spellings.transition_spellings import TIMING_KEYS, TIMING_WORDS, explained_rate


def timing_fields(timing: Entry, declarations: Declarations) -> dict[str, Entry]:
    """What follows a transition's colon, by key. A clock may be known by its density, as g, g(t) or G(t)."""
    if timing.is_mapping:
        return timing.fields("a transition", TIMING_KEYS, words=TIMING_WORDS)
    text = timing.text("the rate or clock")
    is_parameter = declarations.scope.find(text.removesuffix("(t)")) is not None
    if declarations.find_clock(text) is not None:
        if declarations.scope.find(text) is not None:
            raise InvalidInput(f"'{text}' is a clock and a parameter", f"Write {{clock: {text}}} or {{rate: {text}}}.")
        return {"clock": timing}
    key = name_key(text.strip("$").removesuffix("(t)"))
    for keys in () if is_parameter else ([key], [key.lower()] if "(t)" in text else []):
        if clock := next((each for each in declarations.clocks if name_key(each.letter.name) in keys), None):
            return {"clock": Entry(clock.name, timing.line)}
    return {"rate": timing}


def read_rate(entry: Entry, declarations: Declarations) -> Expr:
    """The rate that an entry gives, as a formula or as Exp(μ) for the rate μ."""
    text = entry.text("a rate")
    try:
        return declarations.formula(entry, "a rate")
    except InvalidInput as error:
        cause = error.problems[0].cause
        call = re.fullmatch(r"([A-Za-z][\w -]{2,}?)\s*\(.*\)", text)
        if call and (law := law_called(call[1])) and call[1] != "exp" and not declarations.discrete:
            if law.name == "exponential":
                return declarations.formula(Entry(law_and_arguments(text)[1][0]), "a rate")
            remedy = f"Declare it under `clocks`, as in `repair: {shortened(text)}`, and write repair here."
            raise InvalidInput(f"'{shortened(text)}' is a law, and no rate", remedy) from None
        for clock in declarations.clocks:
            if cause.startswith((f"'{clock.name}'", f"'{clock.letter}'")):
                remedy = f"Write {clock.name} alone, or for a branch {{clock: {clock.name}, probability: p}}."
                raise InvalidInput(f"the clock '{clock.name}' cannot stand in a formula", remedy) from None
        near = suggestion(text, (clock.name for clock in declarations.clocks))
        if near.startswith("Did") and cause.startswith(f"'{text}'"):
            raise InvalidInput(f"'{text}' is not a declared clock or parameter", near) from None
        raise explained_rate(text) or error from None


def timed(step: Transition, fields: dict[str, Entry], declarations: Declarations) -> Transition:
    """The step with its clock, restarts and name."""
    if declarations.discrete:
        if "rate" not in fields and "probability" in fields:
            fields["rate"] = fields.pop("probability")
        if "rate" not in fields or "clock" in fields:
            raise InvalidInput("in discrete time, a transition needs a probability and no clock", "Write `0 -> 1: p`.")
    elif "probability" in fields and not fields.keys() & {"rate", "clock"}:
        remedy = "Add the rate or clock that it branches; if it is a probability per step, declare `time: discrete`."
        raise InvalidInput("a transition has a probability only", remedy)
    if ("rate" in fields) == ("clock" in fields):
        raise InvalidInput("a transition needs either a rate or a clock", "Give exactly one of them.")
    return step._replace(
        clock=declarations.clock(fields["clock"]) if "clock" in fields else None,
        restart=frozenset(map(declarations.clock, fields.get("restart", NOTHING).items())),
        name=fields.get("name", NOTHING).optional_text("a name"),
    )

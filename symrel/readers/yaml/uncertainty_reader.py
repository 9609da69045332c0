"""Reads what a model file says of a parameter's uncertainty: a fuzzy number, and a standard error."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping

from sympy import Expr

from symrel.errors import InvalidInput
from symrel.model.record import Parameter
from symrel.model.validation import check_range
from symrel.readers.entries import Entry

UNCERTAIN_KEYS = ("fuzzy", "sd")


def with_uncertainty(parameter: Parameter, fields: Mapping[str, Entry], number: Callable[[str], Expr]) -> Parameter:
    """The parameter with its fuzzy number and standard error. If it has no value, a triangle's peak becomes that."""
    name = parameter.name
    if "fuzzy" in fields:
        texts = [each.text(f"a corner of {name}") for each in fields["fuzzy"].items()]
        corners, shown = tuple(map(number, texts)), f"[{', '.join(texts)}]"
        if not 2 <= len(corners) <= 4:
            raise InvalidInput(
                f"{shown} is no fuzzy number for {name}",
                "Give two numbers for an interval, three for a triangle or four for a trapezoid, with decimal points.",
            )
        if any(low > high for low, high in itertools.pairwise(corners)):
            raise InvalidInput(f"the fuzzy number {shown} of {name} is out of order", "List it from least to largest.")
        for corner in corners:
            check_range(name, parameter.range, corner)
        peak = corners[1] if len(corners) == 3 and parameter.value is None else parameter.value
        parameter = parameter._replace(fuzzy=corners, value=peak)
    if "sd" in fields:
        sd = number(fields["sd"].text(f"the standard error of {name}"))
        if sd < 0:
            raise InvalidInput(f"the standard error of {name} is negative", "Give one of 0 or more.")
        parameter = parameter._replace(sd=sd)
    return parameter

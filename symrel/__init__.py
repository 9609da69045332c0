"""Exact reliability formulas for repairable systems.

>>> import symrel
>>> symrel.solve(symrel.load("dairy"))["mtsf"].value
4.0
"""

import importlib
from typing import TYPE_CHECKING, Any

from symrel.errors import InvalidInput, ModelWarning, SymrelError, TooLarge, Unsupported
from symrel.limits import budget

if TYPE_CHECKING:
    from symrel.api.analysis import bound, leading, optimum
    from symrel.api.documents import diagram, export, plot, report
    from symrel.api.model import Model, load
    from symrel.api.papers import check, draft
    from symrel.api.rankings import importance
    from symrel.api.results import Result, Solution, solve
    from symrel.api.sensitivities import sensitivity
    from symrel.api.simulations import simulate
    from symrel.api.tables import table
    from symrel.api.times import transient
    from symrel.api.uncertainties import uncertainty

__version__ = "0.1.0"
__all__ = [
    "InvalidInput",
    "Model",
    "ModelWarning",
    "Result",
    "Solution",
    "SymrelError",
    "TooLarge",
    "Unsupported",
    "bound",
    "budget",
    "check",
    "diagram",
    "draft",
    "export",
    "importance",
    "leading",
    "load",
    "optimum",
    "plot",
    "report",
    "sensitivity",
    "simulate",
    "solve",
    "table",
    "transient",
    "uncertainty",
]
# Each is imported on first use, so that `symrel --help` never waits for sympy.
_MODULES = {
    "analysis": "bound leading optimum",
    "documents": "diagram export plot report",
    "rankings": "importance",
    "model": "Model load",
    "papers": "check draft",
    "results": "Result Solution solve",
    "sensitivities": "sensitivity",
    "simulations": "simulate",
    "tables": "table",
    "times": "transient",
    "uncertainties": "uncertainty",
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"symrel.api.{module}"), name)
    raise AttributeError(f"module 'symrel' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)

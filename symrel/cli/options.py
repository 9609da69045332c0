"""The options that several commands share."""

from __future__ import annotations

import functools
import gc
import inspect
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

import symrel
from symrel import limits
from symrel.cli import guard
from symrel.errors import InvalidInput, warn_unused
from symrel.model.bulk import collector_paused

if TYPE_CHECKING:
    from symrel import Model


def _option(panel: str, flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=panel == "Budget")


_model, _prism, _budget = (
    functools.partial(_option, each) for each in ("Changing the model", "PRISM models", "Budget")
)
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Short = Annotated[bool, typer.Option("--short", help="In JSON, give the short forms alone, and multiply nothing out.")]
Form = Annotated[str, typer.Option("--form", metavar="FORM", help="kernel, general or explicit.")]
Measures = Annotated[
    list[str] | None, typer.Option("--measure", metavar="NAME", help="Only this measure; repeats. Also: all, states.")
]
Measure = Annotated[str, typer.Option("--measure", metavar="NAME", help="The measure.")]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The suffix picks the format.", show_default=False)
]
OptionalOutput = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a file; the suffix picks the format.")
]
Over = Annotated[
    list[str] | None,
    typer.Option(
        "--over", metavar="NAME[=VALUES]", help="A parameter or t, as in δ=1,2,3 or δ=1..5 or δ=1..5:9; once or twice."
    ),
]
Varied = Annotated[
    str, typer.Option("--parameter", "--over", metavar="NAME", help="The parameter that varies.", show_default=False)
]


@dataclass
class Common:
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A file, or a shipped model's name.", show_default=False)
    ]
    values: Annotated[
        list[str] | None, _model("--set", "NAME=VALUE", "Change a value that results are evaluated at.")
    ] = None
    fix: Annotated[list[str] | None, _model("--fix", "NAME=FORMULA", "Replace a parameter or size before solving.")] = (
        None
    )
    numeric: Annotated[bool, _model("--numeric", None, "Fix every parameter that has a value.")] = False
    laws: Annotated[list[str] | None, _model("--law", "CLOCK=LAW", "Change a clock's law.")] = None
    properties: Annotated[Path | None, _prism("--properties", "FILE", "The properties to answer.")] = None
    free: Annotated[list[str] | None, _prism("--free", "NAME", "Make a defined constant a symbol.")] = None
    failed: Annotated[str, _prism("--failed", "CONDITION", "The failed states: a label or a condition.")] = ""
    max_states: Annotated[int, _budget("--max-states", "N", "States.")] = limits.Budget.states
    max_terms: Annotated[int, _budget("--max-terms", "N", "Terms in one polynomial.")] = limits.Budget.terms
    max_seconds: Annotated[float, _budget("--max-seconds", "N", "Seconds.")] = limits.SECONDS
    max_memory: Annotated[int, _budget("--max-memory", "MB", "Megabytes.")] = limits.MEGABYTES

    def varied(self, over: Sequence[str] | None) -> dict[str, str]:
        """What --over gives. A value that is set is only the middle of a range that is not given."""
        found = pairs(over, "--over", optional=True)
        for name in (each for each in pairs(self.values, "--set") if found.get(each)):
            warn_unused({"--set": True}, f"on {name}, which takes the values of --over")
        return found

    def load_if_named(self, path: Path | None) -> Model | None:
        """The model of a paper. Without one, the options that change a model are refused."""
        if path:
            return self.load(path)
        flags = "--set", "--fix", "--numeric", "--law", "--properties", "--free", "--failed"
        changes = self.values, self.fix, self.numeric, self.laws, self.properties, self.free, self.failed
        if flag := next((flag for flag, given in zip(flags, changes) if given), None):
            raise InvalidInput(f"{flag} changes a model, and none is given", "Name one with --model.")
        return None

    def load(self, path: Path | None = None) -> Model:
        given = {
            "values": pairs(self.values, "--set"),
            "fix": pairs(self.fix, "--fix"),
            "laws": pairs(self.laws, "--law"),
        }
        for name in given["values"].keys() & given["fix"].keys():
            warn_unused({"--set": True}, f"on {name}, which is fixed")
        with collector_paused():
            model = symrel.load(
                path or self.model,
                **given,
                numeric=self.numeric,
                properties=self.properties,
                free=self.free or (),
                failed=self.failed,
            )
            if guard.supervise:
                gc.freeze()  # the model lasts as long as the process
        return model


class OptionsOnce(TyperCommand):
    """A command that refuses a second value for an option that takes one. Typer would keep the last without a word."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = Counter(self.make_parser(ctx).parse_args(list(args))[2])
        for option in (
            it for it, count in given.items() if count > 1 and not (it.multiple or getattr(it, "is_flag", False))
        ):
            with guard.reported():
                cause = f"{option.opts[0]} is given {given[option]} times, and {self.name} takes it once"
                raise InvalidInput(cause, "Run the command once for each.")
        return super().parse_args(ctx, args)


def pairs(items: Sequence[str] | None, flag: str, *, optional: bool = False) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        # cmd.exe leaves single quotes in
        name, _, value = (
            each.strip() for each in (item[1:-1] if item[:1] == item[-1:] == "'" else item).partition("=")
        )
        if not name or not (value or optional):
            raise InvalidInput(f"{flag} {item} gives no name a value", f"Write {flag} NAME=VALUE.")
        if name in found and (optional or found[name] != value):
            raise InvalidInput(f"{flag} names {name} twice", "Give it once.")
        found[name] = value
    return found


def with_common(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the common options in place of its first argument, and runs it within the budget."""
    shared = inspect.signature(Common, eval_str=True, globals=globals()).parameters.values()
    own = list(inspect.signature(command, eval_str=True).parameters.values())[1:]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        common = Common(**{each.name: given.pop(each.name) for each in fields(Common)})
        with guard.guarded(common.max_states, common.max_terms, common.max_seconds, common.max_memory):
            command(common, **given)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (*own, *shared)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run

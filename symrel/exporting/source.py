"""Routines as source code. The user's text reaches it only as legal names and as cleaned comments."""

from __future__ import annotations

import contextlib
import inspect
import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

from symrel.errors import InvalidInput
from symrel.exporting import standalone
from symrel.exporting.bundle import Routine, checks_of, inputs_of
from symrel.exporting.languages import C, Language, Octave, Python, R, literal
from symrel.exporting.lines import lines_of
from symrel.model.record import ModelRecord
from symrel.notation.letters import in_ascii
from symrel.notation.names import identifiers, text_name
from symrel.program.formula_recorder import NoProgram
from symrel.program.steps import Program
from symrel.templating import render

LANGUAGES: dict[str, type[Language]] = {".py": Python, ".m": Octave, ".r": R, ".c": C}
#: what the rest of an exported Python file uses
_BUILT_IN = "float len range dict sum max min abs zip map list getattr hasattr any int str locals".split()
_ACCESS = {Octave: "p.{}", C: "p->{}"}


def comment(text: str) -> str:
    """Text that cannot end a comment or a docstring in any of the languages, nor join it to the next line."""
    return re.sub(
        r"[^ -~]|[\\\"]|(?<=\*)/|(?<=/)\*|(?<=\?)\?|(?<=%)[{}]|(?<=coding)[:=]", " ", in_ascii(" ".join(text.split()))
    ).strip()


def source_code(model: ModelRecord, routines: Sequence[Routine], suffix: str, stem: str = "model") -> str:
    kind, inputs = LANGUAGES[suffix], inputs_of(model, routines)
    words = identifiers([each.name for each in inputs], kind.reserved)
    taken = {*kind.reserved, *(_BUILT_IN if kind is Python else ())}
    functions = identifiers([each.name for each in routines], taken)
    prefixes = ("v" * n for n in range(1, 200))
    prefix = next(it for it in prefixes if not any(re.fullmatch(it + r"\d+", word) for word in words.values()))
    language = kind({each.symbol: _ACCESS.get(kind, "{}").format(words[each.name]) for each in inputs}, prefix)

    def printed(program: Program, name_of: Callable[[str], str]) -> dict[str, Any]:
        steps = language.steps(lines := lines_of(program))
        return {
            "steps": [(name, formula.replace("@ =", f"{name} =")) for name, formula in steps],
            "outputs": [(name_of(name), language(node)) for name, node in lines.outputs.items()],
            "has_integrals": any(each.op == "integral" for each in program.steps),
            "has_inputs": any(each.is_Symbol for each in program.inputs),
        }

    def described(routine: Routine) -> dict[str, Any]:
        needs, name_of = routine.needs, words.__getitem__ if routine.is_gradient else lambda _: "value"
        found = {"quick": printed(routine.quick, name_of), "careful": None}
        with contextlib.suppress(NoProgram):
            found["careful"] = printed(routine.careful, name_of) if routine.careful else None
        return found | {
            "name": functions[routine.name],
            "about": comment(routine.about),
            "is_gradient": routine.is_gradient,
            "needs": [words[each.name] for each in inputs if each.symbol in needs],
        }

    spellings = {
        it: word for name, word in words.items() for it in (name, text_name(name), unicodedata.normalize("NFKC", name))
    }
    code = render(
        f"export/functions{suffix}.jinja",
        title=comment(model.title or "A model"),
        origin=comment(PurePath(model.file).name if model.file else "Python"),
        source=comment(model.source),
        stem=_as_identifier(stem) if kind is C else stem,
        inputs=[
            {
                "name": words[it.name],
                "value": None if it.value is None else literal(it.value),
                "about": comment(it.about),
            }
            for it in inputs
        ],
        spellings=ascii({name: word for name, word in spellings.items() if name not in words.values()}),
        sums=[([words[it.name] for it in each.members], literal(each.total)) for each in model.constraints],
        checks=printed(checks_of(model), lambda complaint: comment(complaint).replace("'", "")),
        routines=list(map(described, routines)),
        used=language.used,
        standalone=inspect.getsource(standalone).split('"""', 2)[2].strip() if kind is Python else "",
    )
    if kind is Octave:
        _require_function_name(stem, code)
    return code


def _as_identifier(stem: str) -> str:
    return re.sub(r"^(?![A-Za-z])", "model_", re.sub(r"\W+", "_", in_ascii(stem), flags=re.ASCII))[:56]


def _require_function_name(stem: str, code: str) -> None:
    """MATLAB calls a function by the name of its file, which hides any other function of that name."""
    body = re.sub(r"(?m)^%.*|^function results.*|'[^'\n]*'", "", code)
    taken = {*Octave.reserved, *re.findall(r"(?<![\w.])(\w+)\(", body), "pi", "Inf", "NaN", "varargin"}
    if not re.fullmatch(r"[A-Za-z]\w{0,62}", stem, re.ASCII) or stem in taken:
        legal = _as_identifier(stem)
        raise InvalidInput(
            f"a MATLAB function has the name of its file, and cannot be called '{stem}'",
            f"Name the file {legal}{'_model' if legal in taken else ''}.m.",
        )

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
import sympy

import symrel
from symrel.notation.expressions import read_formula
from symrel.shipped import shipped

ROOT = Path(__file__).parent.parent
#: those that have states of their own
MODELS = [
    name
    for name, path in shipped().items()
    if path.suffix == ".yaml" and not name.endswith(".claims") and "while_failed: run" not in path.read_text("utf-8")
]
HOSTILE = r"R&D <b> 100% \input{x} */ $x$ `y` {{7*7}} <<z>> '''"


@cache
def _is_installed(name):
    if not name.endswith((".cls", ".sty")):
        return bool(shutil.which(name))
    return _is_installed("kpsewhich") and subprocess.run(["kpsewhich", name], capture_output=True).returncode == 0


def needs(name):
    """Skips without the program or TeX file, except in CI, which must have it. pdflatex needs a report's packages."""
    names = [name, "booktabs.sty", "geometry.sty", "tikz.sty"] if name == "pdflatex" else [name]
    missing = [] if "SYMREL_CI" in os.environ else [each for each in names if not _is_installed(each)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def formula(model, text):
    scope = model._record.scope()
    scope.densities = {clock.letter.name: clock.letter for clock in model._record.clocks}
    scope.new = []
    return read_formula(text, scope)


def same(one, other):
    return sympy.cancel(sympy.together(sympy.expand(one - other))) == 0


def values(model, **options):
    return {name: result.value for name, result in symrel.solve(model, **options).items()}


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=0 if not isinstance(expected, dict) and expected else 1e-300)


def chain(*transitions, failed=(), down=(), **sections):
    """A model whose states are those of its transitions, up unless named."""
    names = sorted({each for step in transitions for each in step[:2]})
    states = {each: "failed" if each in failed else "down" if each in down else "up" for each in names}
    return symrel.Model(states=states, transitions=list(transitions), **sections)

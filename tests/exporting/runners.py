"""Runs the exported file of each language. Each runner gives every measure at each point, or NaN for no number."""

import math
import runpy
import subprocess
import warnings

import openpyxl
import pytest

from symrel.exporting.languages import C, Octave, R
from symrel.notation.names import identifiers
from tests.helpers import needs


def output(command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True, timeout=120).stdout


def numbers(command, folder):
    return [math.nan if each == "NA" else float(each) for each in output(command, folder).split()]


def in_python(folder, names, points):
    functions, found = runpy.run_path(str(folder / "model.py")), []
    for point in points:
        for word in identifiers(names).values():
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                try:
                    found.append(float(functions[word](**{key: float(it) for key, it in point.items()})))
                    assert bool(said) == math.isnan(found[-1])
                except ValueError:
                    found.append(math.nan)
    return found


def in_c(folder, names, points):
    calls = "".join(f'printf("%.17g\\n", {word}(&p));' for word in identifiers(names, C.reserved).values())
    body = "".join("p = defaults;" + "".join(f"p.{key} = {it};" for key, it in each.items()) + calls for each in points)
    (folder / "main.c").write_text(f'#include <stdio.h>\n#include "model.c"\nint main(void) {{ parameters p; {body} }}')
    output(["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-o", "main", "main.c", "-lm"], folder)
    return numbers([folder / "main"], folder)


def in_octave(folder, names, points):
    fields = ", ".join(f"r.{word}" for word in identifiers(names, Octave.reserved).values())
    calls = (", ".join(f"'{key}', {it}" for key, it in point.items()) for point in points)
    shown = "printf('%.17g\\n', {})".format
    refused = shown(f"NaN(1, {len(names)})")
    script = "".join(f"try; r = model({each}); {shown(f'[{fields}]')}; catch; {refused}; end;" for each in calls)
    return numbers(["octave-cli", "-q", "--eval", script], folder)


def in_r(folder, names, points):
    words = identifiers(names, R.reserved)
    given = (", ".join(f"{identifiers([key], R.reserved)[key]} = {it}" for key, it in each.items()) for each in points)
    calls = (f"tryCatch({word}({each}), error = function(e) NaN)" for each in given for word in words.values())
    (folder / "main.R").write_text(f"source('model.R'); cat(sprintf('%.17g', c({', '.join(calls)})))")
    return numbers(["Rscript", "main.R"], folder)


def in_libreoffice(folder, names, points):
    for at, point in enumerate(points):
        book = openpyxl.load_workbook(folder / "model.xlsx")  # which drops the values that the formulas carry
        for name, cell, *_ in book["Model"].rows:
            cell.value = float(point[name.value]) if name.value in point else cell.value
        book.save(folder / f"{at}.xlsx")
    files, profile = [f"{at}.xlsx" for at in range(len(points))], (folder.parent / "office").as_uri()
    options = [f"-env:UserInstallation={profile}", "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    output(["soffice", *options, *files], folder)
    sheets = (openpyxl.load_workbook(folder / "again" / each, data_only=True)["Model"] for each in files)
    cells = [{row[0]: row[1] for row in each.values} for each in sheets]
    found = (each[name] for each in cells for name in names)
    return [math.inf if it == "inf" else math.nan if isinstance(it, str) else it for it in found]


LANGUAGES = [
    pytest.param("py", in_python, id="py"),
    pytest.param("c", in_c, marks=needs("gcc"), id="c"),
    pytest.param("m", in_octave, marks=needs("octave-cli"), id="m"),
    pytest.param("R", in_r, marks=needs("Rscript"), id="R"),
    pytest.param("xlsx", in_libreoffice, marks=needs("soffice"), id="xlsx"),
]

"""The manual's examples run, and the imports run one way."""

import re
import shlex
import subprocess
import sys
from collections import Counter

import grimp
import pytest

from symrel.algebra.graphs import components
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, run, write):
    """A block that begins with a file's name is saved; a console block is run, and must print the lines shown."""
    text, namespace = page.read_text("utf-8"), {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if name := re.match(r"(?:#|//|<!--) ([\w.-]+\.(?:yaml|prism|props|dft|md))(?: -->)?\n", block):
            write(block, name[1])
        elif language == "python":
            exec(block, namespace)
        for command, shown in re.findall(r"\$ symrel (.*)\n([^$]*)", block) if language == "console" else ():
            outcome = run(*shlex.split(command, comments=True))
            assert outcome.status in ((0, 1) if command.startswith("check") else (0,)), outcome.err
            assert [
                line
                for line in shown.splitlines()
                if " ".join(line.split()).rstrip("…") not in " ".join(outcome.out.split())
            ] == []
    assert [link for link in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / link).exists()] == []


def test_imports_run_one_way():
    program = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("symrel", cache_dir=None)
    imports = {each: graph.find_modules_directly_imported_by(each) - {"symrel"} for each in graph.modules}
    assert [each for each in components(imports) if len(each) > 1] == []


def test_a_name_tells_files_and_classes_apart():
    files = [each for each in (ROOT / "symrel").rglob("*.py") if not each.stem.startswith("__")]
    classes = [it for each in files for it in re.findall(r"^class ([A-Z]\w*)", each.read_text("utf-8"), re.MULTILINE)]
    assert [name for name, count in Counter([*classes, *(each.name for each in files)]).items() if count > 1] == []

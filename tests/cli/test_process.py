"""What needs a real process: encodings, signals, and limits under a cap on memory and time."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.helpers import ROOT

resource = pytest.importorskip("resource")
SYMREL = [sys.executable, "-m", "symrel"]
SMALL = "parameters: {a: 1}\nstates: {0: up, 1: failed}\ntransitions:\n  - 0 -> 1: RATE\n"
HUGE = (
    "parameters: [a, b, c, d, e, f]\nvariables: {x: 0..6, y: 0..6, z: 0..6}\nfailed: x + y + z == 18\nrules:\n"
    + "".join(
        f"  - {{when: {x} < 6, rate: {up}, then: {x} += 1}}\n  - {{when: {x} > 0, rate: {down}, then: {x} -= 1}}\n"
        for x, up, down in zip("xyz", "abc", "def")
    )
)


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def command(*arguments, **environment):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | environment
    return subprocess.run(
        [*SYMREL, *map(str, arguments)], cwd=ROOT, capture_output=True, env=environment, preexec_fn=capped
    )


@pytest.mark.parametrize(
    "environment",
    [
        {"PYTHONIOENCODING": "cp1252"},
        {"PYTHONIOENCODING": "cp437"},
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    ],
)
def test_output_in_other_encodings(environment):
    assert b"aleph0" in command("solve", "kidney", "--set", "δ=2", **environment).stdout
    assert "ℵ0" in json.loads(command("solve", "kidney", "--json", **environment).stdout)["symbols"]
    assert command("solve", "--help", **environment).returncode == 0


def test_help_does_not_import_sympy():
    done = command("--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition(b"|")[2].strip().partition(b".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0 and b"solve" in done.stdout
    assert imported & {b"typer", b"sympy"} == {b"typer"}


LIMITS = {
    "size": "#" * 6_000_000,
    "nesting": "title: " + "[" * 100_000 + "]" * 100_000,
    "exponent": SMALL.replace("RATE", "9^9^9^9"),
    "expansion": SMALL.replace("RATE", "(a + b + c + d + e)^1000").replace("{a: 1}", "[a, b, c, d, e]"),
    "aliases": "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
    "shorthand": SMALL.replace("RATE", "b60")
    + "let:\n  b0: a + 1\n"
    + "".join(f"  b{i + 1}: b{i}(b{i} + 1)\n" for i in range(60)),
    "states": "variables: {x: 0..1000000000}\nrules: [{rate: 1, then: x += 1}]",
    "cells": "model: tmr\nclaims:\n  - of: mtsf\n    rows: λ\n    table: |\n" + "      1 1\n" * 11_000,
}


@pytest.mark.parametrize("name", LIMITS)
def test_past_a_limit_the_refusal_is_clear(name, write):
    done = command("check" if name == "cells" else "solve", write(LIMITS[name]))
    assert done.returncode == 2 and done.stderr.startswith(b"error: ") and b"Traceback" not in done.stderr


@pytest.mark.parametrize(("flag", "value"), [("--max-terms", 2000), ("--max-seconds", 1.5), ("--max-memory", 30)])
def test_a_budget_stops_a_formula_that_is_too_large(flag, value, write):
    done = command("solve", write(HUGE), flag, value)
    assert done.returncode == 2 and flag.encode() in done.stderr and b"--numeric" in done.stderr


def long_computation(write, prepare=capped):
    """A process whose worker has begun."""
    path = write(HUGE.replace("[a,", "[unused, a,"))
    process = subprocess.Popen(
        [*SYMREL, "solve", path, "--max-terms", "1000000000"], cwd=ROOT, stderr=subprocess.PIPE, preexec_fn=prepare
    )
    assert b"never used" in process.stderr.readline()
    return process


def test_ctrl_c_ends_a_long_computation_but_a_hangup_under_nohup_does_not(write):
    def under_nohup():
        capped()
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # tests that run in a shell's background inherit it as ignored

    with long_computation(write, under_nohup) as process:
        process.send_signal(signal.SIGHUP)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 128 + signal.SIGINT


@pytest.mark.parametrize(("number", "words"), [(signal.SIGABRT, b"crashed"), (signal.SIGKILL, b"from outside")])
def test_a_crash_is_not_lack_of_memory(number, words, write):
    with long_computation(write) as process:
        psutil.Process(process.pid).children()[0].send_signal(number)
        said = process.stderr.read()
    assert words in said and b"memory" not in said and process.returncode == 128 + number


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_no_crash():
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "symrel", "solve", "tmr"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and done.stderr.startswith(b"error: cannot write to standard output")

"""Each option that is given is used, refused or warned of."""

import pytest
import typer

from symrel.cli.main import app

COMMANDS = typer.main.get_command(app).commands
PAPER = "The MTSF is\n\n$$T_0 = 1/\\lambda$$\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_no_second_value_replaces_the_first(name, run):
    single = [it for it in COMMANDS[name].params if it.opts[0][0] == "-" and not (it.multiple or it.is_flag)]
    assert single
    for option in single:
        outcome = run(name, "tmr", option.opts[0], "1", option.opts[-1], "2")
        assert outcome.status == 2 and f"{option.opts[0]} is given 2 times" in outcome.err


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("report tmr --section results -o a.html", "--columns 2"),
        ("export tmr -o a.yaml", "--gradients"),
        ("export tmr -o a.prism", "--measure mtsf"),
        ("export tmr -o a.prism", "--form kernel"),
        ("table tmr --over λ=1,2 --json", "--digits 3"),
        ("solve tmr --fix λ=1", "--set λ=2"),
        ("table tmr --over λ=1,2", "--set λ=3"),
        ("models tmr", "--json"),
        ("uncertainty estimated.yaml", "--alpha 0.05"),
    ],
)
def test_an_option_without_effect_is_warned_of(command, option, run, write):
    write(
        "parameters: {a: {value: 1, sd: 0.1}}\nstates: {0: up, 1: failed}\ntransitions: [0 -> 1: a]", "estimated.yaml"
    )
    outcome = run(*command.split(), *option.split())
    assert outcome.status == 0 and f"warning: {option.split()[0]} has no effect" in outcome.err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve tmr --set λ=1 --set λ=2", "--set names λ twice"),
        ("solve tmr --fix λ=1 --fix lambda=2", "given twice"),
        ("check paper.md --set λ=1", "--set changes a model"),
        ("draft paper.md -o claims.yaml --numeric", "--numeric changes a model"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(command, cause, run, write):
    write(PAPER, "paper.md")
    outcome = run(*command.split())
    assert outcome.status == 2 and cause in outcome.err

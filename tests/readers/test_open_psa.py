"""Open-PSA files: units, names, scopes, groups, laws, includes and encodings, against values worked out apart."""

import math
import os
import subprocess
import sys

import numpy
import pytest
from scipy.linalg import expm

import symrel
from tests.helpers import close
from tests.model import brute_force

TIME = "<system-mission-time/>"


def numbers(*values):
    return "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in values)


def call(tag, *arguments):
    return f"<{tag}>{numbers(*arguments)}</{tag}>"


def define(kind, name, body, more=""):
    return f'<define-{kind} name="{name}" {more}>{numbers(body)}</define-{kind}>\n'


def events(*names):
    return "".join(f'<event name="{each}"/>' for each in names)


def tree(formula, *definitions):
    return f"<opsa-mef>{define('fault-tree', 'F', define('gate', 'T', formula) + ''.join(definitions))}</opsa-mef>"


def one_event(body, *definitions):
    return tree(events("a"), define("basic-event", "a", body), *definitions)


@pytest.fixture
def top(write):
    return lambda text, **values: symrel.solve(symrel.load(write(text, "t.xml"), values=values))["top"].value


RATE, SPAN = '<parameter name="r"/>', '<parameter name="s"/>'


@pytest.mark.parametrize(
    ("rate", "unit", "span", "span_unit", "exposure"),
    [
        (RATE, "fit", SPAN, "years", 3e-9 * 2 * 8760),
        (RATE, "years-1", SPAN, "hours", 6 / 8760),
        (RATE, "years-1", SPAN, "years", 6),
        (RATE, "years-1", 0.5, "years", 1.5),
        (call("mul", 0.1, RATE), "fit", 1000, "", 3e-7),
        (call("mul", 1e-9, RATE), "fit", 1000, "", 3e-6),
        (call("div", 1, RATE), "years", SPAN, "hours", 2 / 3 / 8760),
        (RATE, "fit", '<system-mission-time unit="years"/>', "", 3e-9 * 5 * 8760),
    ],
)
def test_units(top, rate, unit, span, span_unit, exposure):
    data = define("parameter", "r", 3, f'unit="{unit}"'), define("parameter", "s", 2, f'unit="{span_unit}"')
    with pytest.warns(symrel.ModelWarning, match=unit):
        found = top(one_event(call("exponential", rate, span), *data), **({"t": 5} if "time" in str(span) else {}))
    assert found == close(-math.expm1(-exposure))


def test_names_that_a_formula_cannot_tell_apart(top, write):
    chances = {"V-2": 0.1, "V2": 0.2, "V_2": 0.3}
    formula = call("or", events("V-2"), call("and", events("V2"), call("not", events("V_2"))))
    text = tree(formula, *(define("basic-event", *each) for each in chances.items()))
    for given in ({"V-2": 0.5}, {"V2": 0.5}, {"V_2": 0.5}, {"V-2": 0.5, "V2": 0.6, "V_2": 0.7}):
        first, second, third = (chances | given).values()
        assert top(text, **given) == close(1 - (1 - first) * (1 - second * (1 - third)))
    with pytest.raises(symrel.InvalidInput, match="not a declared"):
        symrel.load(write(text, "t.xml"), fix={"V_2": "V2"})


def test_an_event_and_a_parameter_of_one_name(top):
    def text(own, other):
        data = define("basic-event", "r", own), define("basic-event", "b", RATE), define("parameter", "r", other)
        return tree(call("and", events("r", "b")), *data)

    assert top(text(call("exponential", 1, 1), call("exponential", 2, 1))) == close(math.expm1(-1) * math.expm1(-2))
    assert top(text(0.1, 0.2), r_event=0.5) == close(0.1)
    with pytest.raises(symrel.InvalidInput, match="Use r_event or q_r"):
        top(text(0.1, 0.2), r=0.5)


def test_scopes_and_undeclared_events(top, recwarn):
    def part(name, chance):
        inner = define("gate", "g", call("or", events("a", "bus"))) + define("basic-event", "a", RATE)
        return define("component", name, inner + define("parameter", "r", chance), 'role="private"')

    text = tree(
        call("and", events("L.g", "F.R.g", "a")), part("L", 0.1), part("R", 0.2), define("basic-event", "a", 0.5)
    )
    assert top(text, bus=0.3, **{"R.r": 0.4}) == close(0.5 * (0.3 + 0.7 * 0.1 * 0.4))
    assert not recwarn
    assert top(text) is None and "bus has no value" in str(recwarn.pop().message)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], [0.8, 0, 0.2]),
        ("MGL", [0.2, 0.3], [0.8, 0.07, 0.06]),
        ("MGL", [0.2], [0.8, 0.1, 0]),
        ("alpha-factor", [0.8, 0.15, 0.05], [0.64, 0.12, 0.12]),
        ("phi-factor", [0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
    ],
)
def test_common_causes_against_all_cases(top, model, factors, shares):
    body = call("members", events(*"abc")) + call("distribution", 0.1)
    group = define(
        "CCF-group", "G", body + call("factors", *(call("factor", it) for it in factors)), f'model="{model}"'
    )
    causes = {frozenset(each): 0.1 * shares[len(each) - 1] for each in brute_force.subsets("abc") if each}
    cases = (each for each in brute_force.subsets(causes) if len(set().union(*each)) >= 2)
    expected = sum(math.prod(q if it in case else 1 - q for it, q in causes.items()) for case in cases)
    assert top(tree(f'<atleast min="2">{events(*"abc")}</atleast>', group)) == close(expected)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (call("normal-deviate", 0.2, 0.01), 0.2),
        (call("uniform-deviate", 0.1, 0.2), 0.15),
        (call("lognormal-deviate", 0.01, 3, 0.95), 0.01),
        (call("lognormal-deviate", -5, 2), math.exp(-3)),
        (call("gamma-deviate", 2, 0.1), 0.2),
        (call("beta-deviate", 1, 3), 0.25),
        (call("histogram", 0, call("bin", 1, 0.1), call("bin", 4, 0.5)), 0.4),
        (call("GLM", 0.1, 0.2, 0.5, 3), ([0.9, 0.1] @ expm(3 * numpy.array([[-0.2, 0.2], [0.5, -0.5]])))[1]),
        (call("Weibull", 4, 2, 1, 3), 1 - math.exp(-0.25)),
        (call("Weibull", 4, 2, 5, 3), 0),
        *(
            (call("periodic-test", 0.1, 3, 4, t), 1 - math.exp(-0.1 * s))
            for t, s in ((0.5, 0.5), (4, 4), (10, 3), (12, 2))
        ),
    ],
)
def test_deviates_and_laws(top, body, expected):
    assert top(one_event(body)) == close(expected)


@pytest.mark.parametrize(("repair", "time"), [(0.7, 1), (0.7, 5), (0.7, 15), (0.5, 15), (0, 15)])
def test_periodic_tests_with_repairs_against_their_chain(top, repair, time):
    """The states are sound, failed unseen and under repair, and the tests come at 4, 7, 10, …"""
    generator, state, now = numpy.array([[-0.5, 0.5, 0], [0, 0, 0], [repair, 0, -repair]]), numpy.eye(3)[0], 0
    for test in range(4, time, 3):
        sound = (state @ expm(generator * (test - now)))[0]
        state, now = numpy.array([sound, 0, 1 - sound]), test
    expected = 1 - (state @ expm(generator * (time - now)))[0]
    assert top(one_event(call("periodic-test", 0.5, repair, 3, 4, TIME)), t=time) == close(expected)


@pytest.mark.parametrize(
    ("opening", "expected"), [("imply", 0.92), ("iff", 0.74), ('cardinality min="0" max="1"', 0.98)]
)
def test_further_gates(top, opening, expected):
    assert top(tree(f"<{opening}>{events(*'ab')}</{opening.split()[0]}>"), a=0.1, b=0.2) == close(expected)


@pytest.mark.parametrize("include", ['<include file="data.xml"/>', '<xi:include href="data.xml"/>'])
def test_includes_and_their_encodings(top, write, include):
    data = f'<?xml version="1.0" encoding="cp1251"?>\n<opsa-mef>{define("basic-event", "насос", 0.25)}</opsa-mef>'
    (path := write("", "data.xml")).write_bytes(data.encode("cp1251"))
    text = tree(events("насос"), include)
    assert top(text) == 0.25
    for old, new, says in (("0.25", "2", r"data\.xml:2: the probability"), ("cp1251", "utf-8", "encoding=")):
        path.write_bytes(data.replace(old, new).encode("cp1251"))
        with pytest.raises(symrel.InvalidInput, match=says):
            top(text)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (one_event(0.1, '<include file="../data.xml"/>'), "within the model's folder"),
        (one_event(0.1, '<include file="t.xml"/>'), "included twice"),
        (one_event(0.1, '<define-event-tree name="e"/>'), "<define-event-tree> is not supported"),
        (one_event(RATE, define("parameter", "r", RATE)), "without itself"),
        (one_event('<parameter name="r" unit="fit"/>', define("parameter", "r", 1, 'unit="hours-1"')), "Use one unit"),
        (one_event(call("GLM", 2, 1, 1, 5)), "the probability on demand of a is 2"),
        (one_event(call("periodic-test", 1, 0, 1, 5)), "the test interval of a is 0"),
        (one_event(call("periodic-test", *[1] * 11)), "4 or 5 arguments"),
    ],
)
def test_refusals(top, text, says):
    with pytest.raises(symrel.InvalidInput, match=says):
        top(text)


def test_one_fault_gives_one_message(top):
    data = (define("basic-event", name, RATE) for name in "ab")
    with pytest.raises(symrel.InvalidInput, match="'s' is not defined") as caught:
        top(tree(call("or", events(*"ab")), *data, define("parameter", "r", SPAN)))
    assert len(caught.value.problems) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space as Linux does")
def test_cut_sets_under_a_limit_on_memory():
    code = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); import symrel;"
    code += "assert ('tank',) in symrel.importance('cooling-loss').cut_sets"
    environment = {key: each for key, each in os.environ.items() if key != "OXIDD_STACK_SIZE"}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment | {"OPENBLAS_NUM_THREADS": "1"})


X, Y = '<parameter name="x"/>', '<parameter name="y"/>'


@pytest.mark.parametrize(
    ("body", "units", "chance"),
    [
        (call("exponential", X, call("div", Y, 8760)), ("years-1", "hours"), -math.expm1(-2e-6 * 3 / 8760)),
        (call("exponential", call("mul", X, 8760), Y), ("hours-1", "years"), -math.expm1(-2e-6 * 3 * 8760)),
        (call("exponential", call("mul", X, 8760), 3), ("hours-1", ""), -math.expm1(-2e-6 * 3 * 8760)),
        (call("exponential", call("mul", X, 365), Y), ("fit", "hours"), -math.expm1(-2e-15 * 3 * 365)),
        (call("div", call("mul", X, 8760), 2), ("hours-1", ""), 2e-6 * 4380),
        (call("exponential", X, call("mul", Y, 365, 24)), ("hours-1", "years"), -math.expm1(-2e-6 * 3 * 8760)),
        (call("exponential", call("mul", call("add", X, Y), 1e-9), 5), ("fit", "fit"), -math.expm1(-15.00001e-9)),
        (call("exponential", call("mul", X, 24), call("mul", Y, 365)), ("hours-1", "years"), -math.expm1(-6e-6 * 8760)),
        (call("mul", X, 1e-9, Y), ("fit", "hours"), 6e-15),
        (call("mul", X, Y, 8760, 0.5), ("hours-1", "years"), 6e-6 * 4380),
        (
            call("exponential", call("mul", X, call("div", Y, 8760)), 1),
            ("years-1", "hours"),
            -math.expm1(-6e-6 / 8760),
        ),
        (call("mul", X, 8760, 0.5), ("fit", ""), 2e-15 * 4380),
    ],
)
def test_a_factor_converts_a_unit_only_where_it_can(body, units, chance, top):
    data = (define("parameter", name, it, f'unit="{unit}"') for name, it, unit in zip("xy", (2e-6, 3), units))
    assert top(one_event(body, *data)) == close(chance)

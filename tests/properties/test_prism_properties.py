"""PRISM's property language, against values worked out on paper and against Storm."""

import math
import random
from fractions import Fraction

import numpy
import pytest
import sympy
from scipy.linalg import expm

import symrel
from tests.helpers import close, formula, same

PAIR = """
ctmc
const double lam = 0.1;
const double mu = 2;
const double lam2 = 2*lam;
module pair
  s : [0..2];
  [] s=0 -> lam2 : (s'=1);
  [mend] s=1 -> mu : (s'=0);
  [] s=1 -> lam : (s'=2);
  [mend] s=2 -> mu : (s'=1);
endmodule
label "down" = s=2;
rewards "time" true : 1; endrewards
"""
# A file goes in N chunks. Each is sent again until it is acknowledged, at most MAX more times.
RETRANSMISSION = """
dtmc
const int N; const int MAX;
const double frame = 0.98; const double ack = 0.99;
module sender
  chunk : [1..N]; tries : [0..MAX]; waiting : bool; done : bool; gave_up : bool;
  [send] !waiting & !done & !gave_up -> (waiting'=true);
  [confirm] waiting -> (waiting'=false) & (tries'=0) & (chunk'=min(chunk+1, N)) & (done'=chunk=N);
  [timeout] waiting & tries<MAX -> (waiting'=false) & (tries'=tries+1);
  [timeout] waiting & tries=MAX -> (waiting'=false) & (gave_up'=true);
endmodule
module line
  at : [0..3]; // idle, frame delivered, acknowledgement delivered, lost
  [send] at=0 -> frame : (at'=1) + 1-frame : (at'=3);
  [] at=1 -> ack : (at'=2) + 1-ack : (at'=3);
  [confirm] at=2 -> (at'=0);
  [timeout] at=3 -> (at'=0);
endmodule
rewards "frames" [send] true : 1; endrewards
"""


@pytest.fixture
def answers(write):
    def solve(model, properties, **options):
        return symrel.solve(symrel.load(write(model, "m.prism"), properties=write(properties, "m.props"), **options))

    return solve


R10 = 0.9199178232694052  # from the matrix exponential


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('P=? [ G<=10 !"down" ]', R10),
        ('1 - P=? [ F<=10 "down" ]', R10),
        ('P=? [ !(F<=10 "down") ]', R10),
        ("P=? [ s=0 W<=10 s=2 ]", math.exp(-2)),
        ("P=? [ G<=300 s=0 ]", math.exp(-60)),
        ("P=? [ X s=1 ]", 1),
        ("S=? [ s=0 ]\n  + S=? [ s=1 ]", 220 / 221),
        ('100 * S=? [ "down" ]', 100 / 221),
        ('filter(max, R=? [ F "down" ], s<2)', 115),
        ('R=? [ F "down" {s<2}{min} ]', 110),
        ("filter(state, P=? [ X s=0 ], s=1)", 20 / 21),
        ("filter(avg, s) + filter(count, s>0) + filter(+, s^2)", 8),
        ('filter(first, s, filter(argmin, R=? [ F "down" ]))', 2),
        ("R=? [ C ]", math.inf),
        ("P=? [ F<=10 P>0.04 [ X s=2 ] ]", 1 - math.exp(-2)),
        ('P=? [ F "deadlock" ]', 0),
        ("-2^2 + 2^3^2 + mod(-1, 3) + round(-1.5) + min(1)", 4 + 64 + 2 - 1 + 1),
    ],
)
def test_values(text, expected, answers):
    assert answers(PAIR, text)["1"].value == close(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('P>=1 [ F "down" ]', True),
        ("P>=1 [ F<=1000 s=1 ]", False),  # it lacks exp(−200)
        ("P>0 [ G<=10000 s=0 ]", True),  # it is exp(−2000)
        ('S>=1/221 [ "down" ] & !S>1/221 [ "down" ]', True),
        ('R{"time"}<115 [ F "down" ]', False),
        ('filter(forall, "down" => P>=1 [ X s=1 ])', True),
        ("true = !false & (false => false => false)", True),
    ],
)
def test_verdicts(text, expected, answers):
    found = answers(PAIR, text)
    assert found["1"].expr == expected and str(found) == f"1 = {str(expected).lower()}"


def test_arithmetic_and_filters_have_formulas(answers):
    text = '"u": S=? [ "down" ] "odds": "u"/(1 - "u") "later": filter(state, R=? [ F "down" ], s=1)'
    found = answers(PAIR, text, free=["lam", "mu"])
    model = found._model
    assert same(found["odds"].expr, formula(model, "2 lam^2/(mu (mu + 2 lam))"))
    assert same(found["later"].expr, formula(model, "(2 lam + mu)/(2 lam^2)"))
    slopes = symrel.sensitivity(model, measures="odds")
    assert slopes["odds"]["lam"].derivative.value == close(2 * (2 * 0.1 * 2.2 - 2 * 0.01) / (2 * 2.2**2))


def test_a_property_needs_no_semicolon_and_a_broken_one_hides_no_other(write, run):
    text = 'const double T = 1\n"a": P=? [ F<=T s=1\n"b":\n S=? [ s=1 ]\n - 1\nP=? [ X s=1 ] P=? [ X s=2 ]\n'
    outcome = run("solve", write(PAIR, "m.prism"), "--properties", write(text, "m.props"), "--json")
    found = {name: each["value"] for name, each in outcome.json["measures"].items()}
    assert found == close({"b": 20 / 221 - 1, "3": 1, "4": 0})
    assert outcome.status == 2 and "m.props:2: in the property 'a'" in outcome.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P=? [ F G s=1 ]", "LTL"),
        ("E [ F s=1 ]", "the CTL operator E"),
        ("P=? [ F s ]", "where a condition is expected"),
        ("P>2 [ F s=1 ]", "from 0 to 1"),
        ("P=? [ F<=s s=1 ]", "the variable s"),
        ("filter(state, s, s>0)", "has 2 states"),
        ("filter(mix, s)", "Did you mean 'min'"),
        ('R{"tiem"}=? [ S ]', "time"),
        ('"1" + 1', "circle"),
        ("R>=10 [ C<=10 ]", "too close to tell"),
        ("1/P=? [ X s=2 ]", "divides by zero"),
    ],
)
def test_refusals(text, message, write, run):
    outcome = run("solve", write(PAIR, "m.prism"), "--properties", write(text, "m.props"))
    assert outcome.status == 2 and message in outcome.err and "the property '1'" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[mend] s=2", "[mend] s=true", ":11: 'true' is a condition, where a number"),
        ("[mend] s=2", "[mend] s=2 & 1", ":11: '1' is an int, where a condition"),
        ("(s'=2)", "(s'=4/2)", ":10: s is an int, and '4/2' is a double"),
        ("(s'=2)", "(s'=s>0)", ":10: s is an int"),
        ("= s=2", "= s", ":13: 's' is an int, where a condition"),
        ("true : 1", "true : s=1", ":14:"),
        ("true : 1", "[mnd] true : 1", ":14: no command has the action 'mnd'"),
        ("2*lam", "2*s", ":5: the constant lam2 depends on s"),
        ("2*lam", "mod(lam, 2)", ":5: 'lam' is a double, where an int"),
        ("ctmc", "dtmc", ":8: the probabilities of this command sum to 0.2"),
        ("ctmc", "", "declares no type"),
    ],
)
def test_ill_typed_models_are_refused(old, new, message, write, run):
    outcome = run("solve", write(PAIR.replace(old, new), "m.prism"), "--failed", "down")
    assert outcome.status == 2 and message in outcome.err


def test_a_freed_constant_follows_the_values_that_define_it(answers):
    for options in ({"values": {"lam": 0.2}}, {"fix": {"lam": 0.2}}, {"fix": {"lam": "mu/10"}}):
        assert answers(PAIR, 'S=? [ "down" ]', free="lam2", **options)["1"].value == close(1 / 61)


def test_names_are_exact(answers):
    alike = PAIR.replace("mu", "r1").replace("lam2", "r_1")
    for options in ({"values": {"r1": 3}}, {"values": {"r1": 3, "r_1": 0.2}}, {"fix": {"r1": 3}, "free": "r_1"}):
        assert answers(alike, 'R=? [ F "down" ]', **options)["1"].value == close(165)
    assert answers(alike, 'R=? [ F "down" ]', free=["r1", "r_1"], fix={"lam": "r1/20"})["1"].value == close(115)


def test_a_system_block_says_what_is_synchronised(answers):
    text = """ctmc module A x : bool; [go] !x -> 2 : (x'=true); endmodule
    module B y : bool; [go] !y -> 3 : (y'=true); endmodule rewards true : 1; endrewards """
    apart = 1 / 2 + 1 / 3 - 1 / 5
    systems = {"A || B": 1 / 6, "A |[go]| B": 1 / 6, "A ||| B": apart, "A/{go} || B": apart, "A{go<-to} || B": apart}
    for system, expected in systems.items():
        assert answers(f"{text} system {system} endsystem", "R=? [ F x & y ]")["1"].value == close(expected)


def test_several_initial_states_need_a_filter(answers):
    found = answers(PAIR + "init s<2 endinit", 'filter(avg, R=? [ F s=2 ], "init"); R<=112 [ F s=2 ]; R=? [ F s=2 ]')
    assert found["1"].value == 112.5 and found["2"].expr == sympy.false
    with pytest.raises(symrel.Unsupported, match="differs between the 2 initial states"):
        _ = found["3"].value


def test_a_bounded_retransmission_protocol(answers):
    sizes, text = {"N": 16, "MAX": 2}, 'P=? [ F gave_up ]; R{"frames"}=? [ C ]; P=? [ F<=3 chunk=2 ]'
    assert answers(RETRANSMISSION, text, fix=sizes)["1"].value == close(4.233334437734179e-4)  # p1 of QVBS's brp
    found = answers(RETRANSMISSION, text, fix={"N": 3, "MAX": 1}, free=["frame", "ack"])
    lost = formula(found._model, "1 - frame ack")
    assert same(found["1"].expr, 1 - (1 - lost**2) ** 3)
    assert same(found["2"].expr, (1 + lost) * sum((1 - lost**2) ** k for k in range(3)))
    assert same(found["3"].expr, 1 - lost)


def test_a_large_chain_is_solved_in_floats_from_every_state(answers):
    text = """ctmc module a x : [0..25]; [] x<25 -> 1 : (x'=x+1); [] x>0 -> 2 : (x'=x-1); endmodule
    module b = a [x=y] endmodule rewards true : 1; endrewards"""
    found = answers(text, "filter(max, R=? [ F x=25 ]); filter(state, S=? [ x=0 & y=0 ], x=3 & y=4)")
    assert [each.value for each in found.values()] == close([2**26 - 27, 1 / (2 - 2**-25) ** 2])


def test_a_deadlock_stays_and_earns(answers):
    text = (
        "dtmc module m s : [0..1]; [] s=0 -> 0.333333 : (s'=1) + 0.666666 : true; endmodule rewards s=1 : 9; endrewards"
    )
    found = answers(
        text, 'R=? [ I=2 ]; R=? [ S ]; P=? [ F=1 "deadlock" ]; P=? [ F<1 s=1 ]; filter(min, P=? [ X s=1 ], s=1)'
    )
    assert [each.expr for each in found.values()] == [5, 9, sympy.Rational(1, 3), 0, 1]


def test_probabilities_may_be_symbols_that_sum_to_one(answers):
    text = "dtmc const double p; const double q; module m s : [0..2]; [] s=0 -> p : (s'=1) + q : (s'=2); endmodule"
    found = answers(text, "P=? [ F s=1 ]", values={"p": 0.25, "q": 0.75})
    assert found["1"].value == 0.25 and found["1"].derivative("p").value == close(1)
    with pytest.raises(symrel.InvalidInput, match="must sum to 1"):
        answers(text, "P=? [ F s=1 ]", values={"p": 0.25, "q": 0.5})


def _random_program(seed, kind):
    """Two modules that share an action, with overlapping guards, self-loops and several closed classes.

    A third one idles, since Storm, unlike PRISM, gives a deadlock no reward.
    """
    draw = random.Random(seed)

    def command(x, action):
        shares = [draw.randint(1, 4) for _ in range(draw.randint(1, 3))]
        weights = [Fraction(each, sum(shares) if kind == "dtmc" else 2) for each in shares]
        updates = " + ".join(f"{each} : ({x}'={draw.randint(0, 2)})" for each in weights)
        return f"[{action}] {x}{draw.choice(['=', '=', '<='])}{draw.randint(0, 2)} -> {updates};"

    modules = (
        f"module m{x} {x} : [0..2]; {' '.join(command(x, each) for each in ('', '', 'go', 'go'))} endmodule"
        for x in "xy"
    )
    labels = 'label "a" = x<2; label "b" = y=2 | x+y=3; label "c" = x=1;'
    rewards = "rewards x=0 : 2; y=1 : 0.5; [go] x<2 : 3; endrewards"
    return f"{kind} {' '.join(modules)} module idle [] true -> true; endmodule {labels} {rewards}"


_PATHS = ['F "b"', 'G "a"', 'X "c"', '"a" U "b"', 'F<=3 "b"', '"a" U<=2 "b"', 'F P>0.41 [ X "c" ]', 'F<=150 "b"']
_QUERIES = [*(f"P=? [ {path} ]" for path in _PATHS), 'S=? [ "c" ]', 'R=? [ F "b" ]', "R=? [ S ]", "R=? [ C ]"]


def _by_matrices(built, kind):
    """From Storm's matrix, what Storm itself refuses in a dtmc or answers wrongly in a ctmc."""
    size, (rewards,) = built.nr_states, built.reward_models.values()
    moves = numpy.zeros((size, size))
    for state in range(size):
        for entry in built.transition_matrix.get_row(state):
            moves[state, entry.column] += entry.value
    a, c = (numpy.array([built.labeling.get_state_has_label(it, state) for state in range(size)]) for it in "ac")
    exits = moves.sum(1)

    def after(time, moving, values, earned=0):
        change = numpy.zeros((size + 1, size + 1))
        change[:size, :size], change[:size, size] = (moves - numpy.diag(exits)) * moving[:, None], earned
        matrix = (
            expm(change * time) if kind == "ctmc" else numpy.linalg.matrix_power(change + numpy.eye(size + 1), time)
        )
        return (matrix @ numpy.append(values, 1))[:size]

    always, in_states = numpy.ones(size), numpy.array(rewards.state_rewards)
    earned = in_states + exits * rewards.state_action_rewards
    later = after(2, a & ~c, c)
    return {
        "R=? [ I=3 ]": after(3, always, in_states),
        "R=? [ C<=4 ]": after(4, always, 0 * always, earned),
        "R=? [ C<=150 ]": after(150, always, 0 * always, earned),
        'P=? [ "a" U[2,4] "c" ]': after(2, a, a * later) if kind == "ctmc" else a * (moves @ (a * (moves @ later))),
    }


@pytest.mark.parametrize("kind", ["ctmc", "dtmc"])
@pytest.mark.parametrize("seed", range(6))
def test_random_models_agree_with_storm(seed, kind, answers, write):
    stormpy = pytest.importorskip("stormpy")
    text = _random_program(seed, kind)
    program = stormpy.parse_prism_program(str(write(text, "storm.prism")), prism_compatibility=True)
    properties = stormpy.parse_properties(";".join(each.replace("[ S ]", "[ LRA ]") for each in _QUERIES), program)
    built = stormpy.build_model[float](program, properties)
    expected = _by_matrices(built, kind)
    for query, each in zip(_QUERIES, properties):
        result = stormpy.model_checking(built, each)
        expected[query] = [float(str(result[state]).partition("[")[0]) for state in range(built.nr_states)]
    ours = answers(text, "".join(f'"{at}": {it}; "sum{at}": filter(sum, {it});' for at, it in enumerate(expected)))
    for at, (query, theirs) in enumerate(expected.items()):
        found = [ours[str(at)].value, ours[f"sum{at}"].value]
        assert found == pytest.approx([theirs[built.initial_states[0]], sum(theirs)], rel=1e-4, abs=1e-6), query

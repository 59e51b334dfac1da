"""The options that choose a model and its parameters."""

from pathlib import Path

import pytest
from support.processes import ROOT

EXAMPLE = ROOT / "examples" / "two_pendulums.m"
TWO = "A = [1 0; 0 2]; B = [1; 1]; ctrb(A, B)\nAp = [k 0; 0 1]; Bp = [1; 1]; ctrb(Ap, Bp)\n"


def test_one_longer_pendulum_makes_the_example_controllable(report):
    assert report(EXAMPLE, "--set", "l2=0.6")["is_controllable"]
    assert not report(EXAMPLE, "--set", "l2=3/5", "--set", "l1 = 0.6")["is_controllable"]


def test_a_symbolic_length_gives_the_condition(report):
    conditions = report(EXAMPLE, "--symbols", "l2")["controllability_conditions"]
    assert "2*l2 - 1" in str(conditions)


def test_choosing_among_models(run, report):
    Path("two.m").write_text(TWO)
    listed = report("two.m", "--list", "--set", "k=1")
    assert [(entry["position"], entry["name"]) for entry in listed] == [(0, "A"), (1, "Ap")]
    assert "2 states, 1 input" in run("two.m", "--list", "--set", "k=1")[1]
    assert report("two.m")["is_controllable"]
    for choice in ["--model", "Ap"], ["--model", "1"], ["--names", "Ap,Bp"]:
        assert not report("two.m", *choice, "--set", "k=1")["is_controllable"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "Ap"], "--set k="),
        (["--model", "Aq", "--set", "k=1"], "Aq"),
        (["--set", "k"], "NAME=VALUE"),
        (["--set", "mass=1"], "mass"),
    ],
)
def test_a_bad_choice_is_named(run, options, message):
    Path("two.m").write_text(TWO)
    status, _, errors = run("two.m", *options)
    assert (status, message in errors) == (2, True)

"""The report for symbols, complex entries and large primes."""

from pathlib import Path

import pytest

import kalmanform as kf

PENDULUMS = Path(__file__).parents[2] / "examples" / "two_pendulums.m"


def words(result):
    status, output, errors = result
    assert (status, errors) == (0, "")
    return " ".join(output.split())


def test_the_report_prints_the_conditions(run, report):
    text = words(run(PENDULUMS, "--symbols", "l1,l2,M"))
    assert "Q(M, l1, l2); the answers are for generic values" in text
    assert "Loses states where l1 - l2 = 0 Defined where M != 0, l1 != 0, l2 != 0" in text
    assert report(PENDULUMS, "--symbols", "l2")["controllability_conditions"] == {
        "polynomials": ["2*l2 - 1"],
        "denominators": ["l2"],
        "remaining": [],
    }


def test_a_symbolic_hidden_mode(run):
    Path("s.m").write_text("syms a b\nA = [-a 0; 0 -a]; B = [1; b];")
    text = words(run("s.m", "--output", "form.json"))
    assert "Uncontrollable modes s + a Out of reach x1 - 1/b x2 Stabilizable left open" in text
    assert kf.load_result("form.json") == kf.kalman_form(kf.load("s.m"))
    assert "Q(a, b)" in run("s.m", "--radius")[2]
    Path("s.m").write_text("syms a positive\nA = [-a 0; 0 -a]; B = [1; 1];")
    assert "Stabilizable yes" in words(run("s.m"))


def test_long_conditions_do_not_hold_up_the_report(run):
    Path("s.m").write_text("syms a b c\nA = [a b c; c a 1; b 1 0]; B = [1; a; b];")
    text = words(run("s.m", "--max-digits", 5000))
    assert "yes, dimension 3 of 3 Loses states where conditions too long" in text


def test_complex_roots_are_not_paired(run):
    Path("c.m").write_text("A = [-1-2i 0; 0 -1-2i]; B = [1; 1i];")
    text = words(run("c.m"))
    assert "s = -1 - 2i Out of reach x1 + I x2 Stabilizable yes" in text


@pytest.mark.parametrize(
    ("text", "prime"), [("2^255-19", 2**255 - 19), ("2**256-2**32-977", 2**256 - 2**32 - 977)]
)
def test_a_large_modulus(report, text, prime):
    assert report("A.csv", "B.csv", "--modulus", text, "-o", "form.json")["modulus"] == str(prime)
    assert kf.load_result("form.json").modulus == prime

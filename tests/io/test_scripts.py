"""What the rest of a script does to the model that it spells out."""

import pytest

from kalmanform._io import load

MODEL = "A = [1 2; 3 4]; B = [1; 0];\n"


@pytest.mark.parametrize(
    "code",
    [
        "A(A == 2) = 0;",
        "A(strcmp(s, ')='), 1) = 0;",
        "A ^= 2",
        "A .*= 2",
        "A++",
        "A[0][1] = 7",
        "x = 1, [A, B] = ssdata(sys)",
        "x = 1, if x\n A = [5 6; 7 8];\nend",
        "for i = 1:3, if i\n x = 1;\n end\n A = [5 6; 7 8];\nend",
        "function other()\nA = [5 6; 7 8];\nend",
    ],
)
def test_code_that_may_change_a_matrix_is_refused(write, code):
    with pytest.raises(ValueError, match="never evaluated"):
        load(write(MODEL + code, "m.m"))


def test_a_replaced_structure_is_refused(write):
    with pytest.raises(ValueError, match=r"c2d.*never evaluated"):
        load(write("sys.A = [1]; sys.B = [1]; sys = c2d(sys, 1);", "m.m"))


@pytest.mark.parametrize(
    "text",
    [
        "A = [1 2; 3 4], B = [1; 0]",
        "A = np.array([[1, 2], [3, 4]])\nB = numpy.array([[1], [0]])",
        MODEL + "return\nA = [5 6; 7 8];",
        MODEL + "disp('A = 5'); f(A=3); x = A(1) == 2; y.A1 = A >= 2;",
        "for i = 1:3\n if i, x = 1; end, end\n" + MODEL,
        "1;\nfunction y = f(A)\n y = A;\nendfunction\n" + MODEL,
        "c = 0.5; d = 2 * c;\n" + MODEL,
    ],
)
def test_other_code_is_passed_over(write, text):
    model = load(write(text, "m.txt"))
    assert (model.A.tolist(), model.B.tolist()) == ([[1, 2], [3, 4]], [[1], [0]])
    assert (model.C, model.D) == (None, None)


@pytest.mark.parametrize(
    ("code", "dt", "note"),
    [
        ("sys = ss(A, B, [1, 0], zeros(1, 1), 0.25);", 0.25, "is taken"),
        ("h = 0.5; sys = ss(A, B, C, D, h)", 0.5, "is taken"),
        ("Ts = 0.5; sys = dss(A, B, C, D, eye(2), Ts)", 0.5, "is taken"),
        ("dt = 0.01; sys = ss(A, B, C, D, 'StateName', n); t = 0:dt:1;", 0, None),
        ("Ts = 0.5; [F, G] = c2d(A, B, Ts);", None, None),
        ("Ts = 0.5;", 0.5, "is taken"),
        ("Ts = 1 / fs;", None, "is not taken"),
        ("time = 'Discrete-time';", True, None),
    ],
)
def test_the_time_base(write, code, dt, note):
    model = load(write(MODEL + code, "m.m"))
    assert model.dt == dt
    assert model.notes == ((f"the variable Ts {note} for a sampling time",) if note else ())


@pytest.mark.parametrize("code", ["dss(A, B, C, D, [2 0; 0 1])", "M = [2 0; 0 1]; dss(A,B,C,D,M)"])
def test_a_descriptor_matrix_of_any_name_is_kept(write, code):
    assert load(write(MODEL + code, "m.m")).E.tolist() == [[2, 0], [0, 1]]

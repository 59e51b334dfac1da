"""Which variables of a file are taken for its model, and for its time base."""

import json
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import kalmanform as kf

A, B, C = [[-5, 2], [1, -4]], [[1], [1]], [[1, 0]]
OTHER = [[7, 0], [0, 8]]
AB = "A = [-5 2; 1 -4]; B = [1; 1];\n"
ABC = AB + "C = [1 0];\n"
COMPUTED = "k = 1; A = k * [-5 2; 1 -4]; B = [k; k]; C = [k 0];\n"


def matrices(model):
    return [None if m is None else m.tolist() for m in (model.A, model.B, model.C)]


@pytest.fixture
def script(write):
    return lambda text, **options: kf.load(write(text, "m.m"), **options)


@pytest.fixture(params=["json", "mat", "npz"])
def saved(request, tmp_path):
    def save(**variables):
        path = tmp_path / f"m.{request.param}"
        if request.param == "json":
            path.write_text(json.dumps(variables))
        elif request.param == "mat":
            scipy.io.savemat(path, variables)
        else:
            np.savez(path, **variables)
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "P = [-5 2; 1 -4]; q = [1; 1]; r = [1 0]; plant = ss(P, q, r, 0);",
        "P = [-5 2; 1 -4]; q = [1; 1]; r = [1 0]; rank(ctrb(P, q)), if rank(obsv(P, r)), end",
        "P = [-5 2; 1 -4]; q = [1; 1]; r = [1 0]; K = lqr(P, q, Q, R); L = place(P', r', p)';",
        "step(ss([-5 2; 1 -4], [1; 1], [1 0], 0))",
        "a = 3; b = 2; A = 0.01; Ap = [-5 2; 1 -4]; Bp = [1; 1]; K = acker(Ap, Bp, p); Cp = [1 0];",
        "A_roll = [-5 2; 1 -4]; B_roll = [1; 1]; C_roll = [1 0];",
        "F = [-5 2; 1 -4]; G = [1; 1]; H = [1 0];",
        "p.A = 2; sys.A = [-5 2; 1 -4]; sys.B = [1; 1]; sys.C = [1 0];",
        ABC + "[V, D] = eig(A); [K, S, E] = lqr(A, B, 1, 1);",
        ABC + "C = ctrb(A, B);",
        ABC + "C = [B A*B];",
        ABC + "E = 2.1e11;",
        ABC + "E = [2 0; 0 3]; sys = ss(A, B, C, 0);",
        ABC + "K = place(A, B, p); loop = ss(A - B*K, B, C, 0);",
        ABC + "filter = ss(-1, 1, 1, 0); plant = ss(A, B, C, 0); sampled = c2d(plant, 1);",
        ABC + "first = ss(A, B, C, 0); second = ss(A, B, [0 1], 0);",
        ABC + "ss(A, B, C, 0); A = A - B * lqr(A, B, 1, 1);",
        COMPUTED + "ctrb(A, B); A = A - B * [1 2];",
        "A = [7 0; 0 8]; B = [1; 0]; ctrb(A, B)\n" + ABC,
        "A = [7 0; 0 8]; B = [1; 0]; ctrb(A, B)\n" + COMPUTED + "obsv(A, C)",
        "one = ss([-5 2; 1 -4], [1; 1], [1 0], 0); two = ss(1, 1, 1, 0);",
        "sys = ss(zeros(2), [1; 1], [1 0], 0); sys.a = [-5 2; 1 0]; sys.A(2, 2) = -4;",
        "k = ss(tf(1, [1 2 3])); [a, b, c, d] = ssdata(k);" + ABC + "ctrb(A, B)",
        COMPUTED + "c = C'; C = c; obsv(A, C'); c2d(A, B, 1); c2d(A, [0; 1], 1);",
        "A{1} = [-5 2; 1 -4]; B{1} = [1; 1]; ss(A{1}, B{1}, [1 0], 0)",
        "A = [-5 2; 1 -4]; b = [1; 1]; c = [1 0]; obsv(A, c)",
        "A = np.array([[-5, 2], [1, -4]]); B = [1; 1]; C = [1 0];",
        "A = 5 * eye(2); P = [-5 2; 1 -4]; ss(P, [1; 1], [1 0], 0)",
        "main();\nfunction main\n" + ABC + "end",
        "function sys = make(k)\n sys = ss(k * [-5 2; 1 -4], [1; 1], [1 0], 0);\nend\nG = make(1);",
    ],
)
def test_the_model_is_found(script, text):
    model = script(text)
    assert matrices(model) == [A, B, C]
    assert model.E is None
    assert model.D is None or model.D.tolist() == [[0]]


def test_a_cleared_or_unfit_matrix_is_not_taken(script):
    assert matrices(script(ABC + "ctrb(A, B); clear\nA = [7 0; 0 8]; B = [1; 1];")) == [
        OTHER,
        B,
        None,
    ]
    for text in (
        "C = 1e-6;" + AB,
        AB + "C = pid(1, 2);",
        AB + "C = tf(1, [1 0]);",
        AB + "C = [B A*B]",
    ):
        assert matrices(script(text)) == [A, B, None]


def test_an_unknown_matrix_is_not_replaced_by_another_model(script):
    with pytest.raises(ValueError, match=r"line 2: A needs k.*--model"):
        script("filter = ss(-1, 1, 1, 0);\nA = k * eye(2); B = [1; 1];")


def test_several_models(script, write):
    text = ABC + "plant = ss(A, B, C, 0); loop = ss(A - B*K, B, C, 0); A2 = [7 0; 0 8]; ctrb(A2, B)"
    models = kf.load_all(write(text, "m.m"))
    assert [(model.name, model.A.tolist()) for model in models] == [("plant", A), ("A2", OTHER)]
    assert "'loop' cannot be read: line 3: loop.A needs K" in models[0].notes[-1]
    assert "'plant' is taken" in script(text).notes[0]
    assert "also 'loop', 'A2'" in script(text).notes[0]
    for choice in "A2", 1, "1", -1:
        assert script(text, model=choice).A.tolist() == OTHER
    assert script(text, model="loop", values={"K": "[1 0]"}).A.tolist() == [[-6, 2], [0, -4]]
    assert matrices(script(text, names="A2, ,C")) == [OTHER, None, C]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "x"}, "no model 'x', only 'A'"),
        ({"model": 1}, "no model 1"),
        ({"names": "A,X"}, "no matrix 'X' to take for B"),
        ({"names": ",B"}, "names must give"),
        ({"names": "A", "model": 0}, "not both"),
        ({"values": {"k": 1}}, "no variable 'k'"),
        ({"symbols": "A"}, "no variable 'A' of a script"),
    ],
)
def test_bad_choices(write, options, message):
    with pytest.raises(ValueError, match=message):
        kf.load(write(json.dumps({"A": A, "B": B}), "m.json"), **options)


@pytest.mark.parametrize(
    "names", ["Ad Bd Cd", "A1 B1 C1", "sys_a sys_b sys_c", "matA matB matC", "Ad Bd C", "P q r"]
)
def test_other_names_in_saved_files(saved, names):
    variables = dict(zip(names.split(), (A, B, C), strict=True))
    assert matrices(kf.load(saved(m=3, b=2, **variables))) == [A, B, C]


def test_several_models_in_saved_files(saved):
    path = saved(Ad=OTHER, Bd=B, A=A, B=B, Ts=0.5)
    assert [(model.name, model.dt) for model in kf.load_all(path)] == [("Ad", 0.5), ("A", None)]
    assert kf.load(path).A.tolist() == A
    assert kf.load(path, model="Ad").A.tolist() == kf.load(path, names=["Ad"]).A.tolist() == OTHER
    assert kf.load(path, model="Ad", values={"Ts": "1/4"}).dt == 0.25
    assert kf.load(saved(A1=A, B1=B, A2=OTHER, B2=B)).name == "A1"


@pytest.mark.parametrize("name", "DE")
def test_saved_eigenvalues_are_not_the_model_s(tmp_path, name):
    eigenvalues = np.linalg.eigvals([[0, 1], [-5, -2]])
    for value in eigenvalues, np.diag(eigenvalues):
        scipy.io.savemat(tmp_path / "m.mat", {"A": [[0, 1], [-5, -2]], "B": A, "C": A, name: value})
        model = kf.load(tmp_path / "m.mat")
        assert (model.D, model.E) == (None, None)


@pytest.mark.parametrize(
    ("code", "dt"),
    [
        ("sys = ss(A, B, C, 0, 0.25);", 0.25),
        ("fs = 100; sys = ss(A, B, C, D, 1/fs);", 0.01),
        ("sys = ss(A, B, C, 0); sys.Ts = 0.1;", 0.1),
        ("sys = ss(A, B, C, 0); set(sys, 'Ts', 0.1);", 0.1),
        ("sys = ss(A, B, C, 0, 'Ts', 0.1);", 0.1),
        ("sys = ss(A, B, C, 0, Ts=0.1);", 0.1),
        ("sys = ss(A, B, C, 0, -1);", True),
        ("sys = ss(A, B, C, 0); other = ss(A, B, C, 0, 0.1);", 0.0),
        ("sys = ss(A, B, C, 0, measured());", True),
        ("Ts = 0.5; sys = dss(A, B, C, 0, eye(2), Ts)", 0.5),
        ("dt = 0.01; sys = ss(A, B, C, 0, 'StateName', n); t = 0:dt:1;", 0.0),
        ("Ts = 0.5; [F, G] = c2d(A, B, Ts);", None),
        ("Ts = 0.5; [A, B] = c2d(A, B, Ts);", 0.5),
        ("[A, B, C, D] = ssdata(c2d(ss(eye(2), B, C, 0), 0.5));", 0.5),
        ("Ts = 0.5;", 0.5),
        ("dt = 0.5;", 0.5),
        ("Ts = 1 / fs;", None),
        ("Ts = 2; K = lqr(A, B, Q, R);", None),
        ("sys = ss(A, B, [0 1], 0, 0.5); obsv(A, C)", 0.5),
        ("A = expm(A * 0.1);", True),
        ("K = dlqr(A, B, Q, R);", True),
        ("dt = 0.5; A = [1 dt; 0 1]; t = 0:dt:9;", 0.5),
        ("Ts = 0.5; A = [-1/Ts 0; 0 1];", None),
        ("dt = 0.5; x = B; for t = 0:dt:9, x = A*x + B; end", 0.5),
        ("dt = 0.5; x = B; for k = 1:9, x = x + dt*A*x; end", None),
        ("Ts = 0.5; x = B; for k = 1:9, v = A*x + B; x = x + v*Ts; end", None),
        ("dt = 0.5; [t, x] = ode45(@(t, x) A*x, 0:dt:1, B);", None),
        ("time = 'Discrete-time';", True),
    ],
)
def test_the_time_base(script, code, dt):
    found = script(ABC + code).dt
    assert (found, type(found)) == (dt, type(dt))


@pytest.mark.parametrize(
    "code", ["dss(A, B, C, 0, [2 0; 0 1])", "M = [2 0; 0 1]; dss(A,B,C,0,M)", "E = diag([2 1])"]
)
def test_a_descriptor_matrix_of_any_name(script, code):
    assert script(ABC + code).E.tolist() == [[2, 0], [0, 1]]


def test_state_names(script):
    assert script(ABC + "s = ss(A, B, C, 0, 'statename', {'x' 'v'});").states == ("x", "v")


@pytest.mark.parametrize(
    "text",
    [
        "G = tf([2 6], [2 14 24]);",
        "s = tf('s'); G = (s + 3) / (s^2 + 7*s + 12); H = 5 * G;",
        "G = zpk(-3, [-3 -4], 1);",
        "G = feedback(tf([1 3], conv([1 3], [1 3])), 1);",
        "[A, B, C, D] = tf2ss([1 3], [1 7 12]);",
        "sys = ss(tf([1 3], [1 7 12]));",
        "num = [1 3]; den = [1 7 12]; step(num, den)",
    ],
)
def test_a_transfer_function_keeps_its_common_factor(script, text):
    assert matrices(script(text)) == [[[-7, -12], [1, 0]], [[1], [0]], [[1, 3]]]


def test_a_matrix_of_transfer_functions_is_realized_minimally(script):
    model = script("z = tf('z', 0.1); G = [1/(z - 1), 2/(z - 1); 0, 1/(z - 0.5)];")
    assert (model.dt, kf.charpoly(model.A).tolist()) == (0.1, [F(1, 2), F(-3, 2), 1])
    at_two = model.C @ np.linalg.inv(2 * np.eye(2) - model.A.astype(float)) @ model.B
    np.testing.assert_allclose(at_two.astype(float), [[1, 2], [0, 2 / 3]], atol=1e-12)


def test_the_pendulums_are_controllable_unless_their_lengths_are_equal():
    path = Path(__file__).parents[2] / "examples" / "two_pendulums.m"
    assert kf.load(path).A[3].tolist() == [0, 0, F("20.601"), 0, F("1.962"), 0, -4]
    assert kf.controllable_dimension(kf.load(path)) == 5
    assert kf.is_controllable(kf.load(path, values={"l2": "0.6"}))

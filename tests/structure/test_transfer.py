"""Transfer functions and zeros, against SymPy and the Smith–McMillan form's definition."""

import itertools
import pickle
from fractions import Fraction
from functools import reduce

import control
import numpy as np
import pandas
import pytest
import scipy.signal
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import exact
from support.systems import generators, random_matrix, systems
from sympy.physics import control as lti

import kalmanform as kf

every_field = pytest.mark.parametrize("p", [None, 2, 65521])


def entries(function, p):
    return [
        [
            (exact.polynomial(top, p), exact.polynomial(bottom, p))
            for top, bottom in zip(*rows, strict=True)
        ]
        for rows in zip(function.numerators, function.denominators, strict=True)
    ]


def lists(table):
    return [[entry.tolist() for entry in row] for row in table]


def determinant(rows, one):
    """Of a matrix of (top, bottom), as such a pair in lowest terms."""
    top, bottom = one - one, one
    if not rows:
        return one, one
    for j, (t, b) in enumerate(rows[0]):
        minor = determinant([row[:j] + row[j + 1 :] for row in rows[1:]], one)
        top, bottom = top * b * minor[1] + (-1) ** j * t * minor[0] * bottom, bottom * b * minor[1]
    common = top.gcd(bottom)
    return top // common, bottom // common


def poles_and_zeros(matrix, p):
    """The least common denominator of all minors, and the gcd of the largest over it."""
    one = exact.polynomial([1], p)
    q, m = len(matrix), len(matrix[0])
    poles, largest = one, [(one, one)]
    for k in range(1, min(q, m) + 1):
        minors = [
            determinant([[matrix[i][j] for j in columns] for i in rows], one)
            for rows in itertools.combinations(range(q), k)
            for columns in itertools.combinations(range(m), k)
        ]
        for _, bottom in minors:
            poles *= bottom // poles.gcd(bottom)
        largest = [minor for minor in minors if minor[0] != 0] or largest
    zeros = reduce(lambda f, g: f.gcd(g), (t * (poles // b) for t, b in largest), one - one)
    return [exact.coefficients(f / f.leading_coefficient(), p) for f in (poles, zeros)]


@every_field
@given(data=st.data())
def test_a_state_space_system(p, data):
    a, b, c = data.draw(systems(p, largest=6).filter(lambda s: s[1].shape[1] and len(s[2])))
    rng = data.draw(generators)
    d = random_matrix(rng, len(c), b.shape[1], p) * (rng.random((len(c), b.shape[1])) < 0.3)
    function = kf.transfer_function(a, b, c, d, modulus=p)
    matrix, whole = entries(function, p), exact.polynomial(exact.charpoly(a, p), p)
    for i, j in np.ndindex(d.shape):
        # The matrix determinant lemma: det(sI − A + bc) = det(sI − A) (1 + c (sI − A)⁻¹ b).
        loop = exact.reduced(a.astype(object) - exact.product(p, b[:, [j]], c[[i]]), p)
        expected = exact.polynomial(exact.charpoly(loop, p), p) + (int(d[i, j]) - 1) * whole
        top, bottom = matrix[i][j]
        assert top * whole == expected * bottom
        assert top.gcd(bottom) == bottom.leading_coefficient() == 1
    poles, zeros = poles_and_zeros(matrix, p)
    assert kf.zero_polynomial(a, b, c, d, modulus=p).tolist() == zeros
    small = kf.minimal_realization(function)
    assert exact.charpoly(small.A, p) == poles
    assert kf.transfer_function(small) == function


@every_field
@settings(max_examples=60)
@given(rng=generators)
def test_zeros_of_any_rational_matrix(p, rng):
    def polynomial():
        roots = rng.integers(-1, 3, rng.integers(0, 3))
        return np.polynomial.polynomial.polyfromroots(roots).astype(int).tolist()

    q, m = rng.integers(1, 4, 2)
    tops = [[polynomial() if rng.random() < 0.7 else [0] for _ in range(m)] for _ in range(q)]
    bottoms = [[polynomial() for _ in range(m)] for _ in range(q)]
    function = kf.TransferFunction(tops, bottoms, modulus=p)
    assert kf.zero_polynomial(function).tolist() == poles_and_zeros(entries(function, p), p)[1]


@pytest.mark.parametrize(
    ("top", "bottom", "order"),
    [
        (
            [0, 8.4159075, 27.6062153, 10.7161216, 5.3998],
            [0, 8.4159075, 44.4380303, 74.7874022, 55.8912172, 22.079728, 5.684],
            2,
        ),
        ([0, 24, -6, -3], [0, 24, 10, 21, 9, 1], 3),
        ([0], [1, 1], 0),
        ([3, 3], [1, 1], 0),
    ],
)
def test_cancellations_that_tolerances_miss(top, bottom, order):
    assert kf.minimal_realization(kf.TransferFunction(top, bottom)).order == order
    assert kf.minimal_realization(control.tf(top[::-1], bottom[::-1])).order == order


def test_published_poles_zeros_and_gains():
    integrators = control.tf([[[1], [0]], [[0], [1]]], [[[1, 0], [1]], [[1], [1, 0]]])
    assert kf.charpoly(kf.minimal_realization(integrators)).tolist() == [0, 0, 1]
    coupled = kf.TransferFunction([[[1, 1], [1]], [[1], [1]]], [[[5, 1], [1]], [[1], [1]]])
    assert kf.zero_polynomial(coupled).tolist() == [1]
    motor = kf.transfer_function([[0, 1, 0], [0, 0, 1e4], [0, -1, -1000]], [0, 0, 1000], [1, 0, 0])
    assert lists(motor.numerators) == [[[10**7]]]
    assert lists(motor.denominators) == [[[0, 10000, 1000, 1]]]


S = sympy.Symbol("s")
# (s + 1/10) / ((s + 1/10)(s² + 2s + 2)), with each one's time base.
FOREIGN = {
    "control": (control.tf([1, 0.1], [1, 2.1, 2.2, 0.2]), 0),
    "control, sampled": (control.tf([1, 0.1], [1, 2.1, 2.2, 0.2], 0.5), 0.5),
    "scipy": (scipy.signal.lti([1, 0.1], [1, 2.1, 2.2, 0.2]), 0),
    "scipy, sampled": (scipy.signal.dlti([1, 0.1], [1, 2.1, 2.2, 0.2], dt=0.5), 0.5),
    "scipy, no period": (scipy.signal.dlti([1, 0.1], [1, 2.1, 2.2, 0.2], dt=None), True),
    "scipy, roots": (scipy.signal.lti([-0.1], [-1 + 1j, -0.1, -1 - 1j], 1), 0),
    "sympy": (lti.TransferFunction(10 * S + 1, (10 * S + 1) * (S**2 + 2 * S + 2), S), 0),
    "sympy, series": (
        lti.TransferFunction(1, 10 * S + 1, S)
        * lti.TransferFunction(10 * S + 1, S**2 + 2 * S + 2, S),
        0,
    ),
}


@pytest.mark.parametrize(("foreign", "dt"), FOREIGN.values(), ids=FOREIGN)
def test_other_libraries_come_in(foreign, dt):
    assert kf.transfer_function(foreign) == kf.TransferFunction([1], [2, 2, 1], dt=dt)
    small = kf.minimal_realization(foreign)
    assert (small.order, small.dt) == (2, dt)
    assert kf.zero_polynomial(foreign).tolist() == [1]


def test_other_libraries_get_it_back():
    column = kf.TransferFunction([[[1]], [[0.5, 1]]], [[[1, 1]], [[2, 1]]], dt=0)
    wide = kf.TransferFunction([[[1], [0]], [[0, 1], [1, 2]]], [3, 1], dt=0)
    for function in column, wide:
        expected = kf.transfer_function(function)
        assert kf.transfer_function(function.to_control()) == expected
        assert kf.transfer_function(function.to_sympy()) == expected
    assert column.to_control()(1).ravel() == pytest.approx([1 / 2, 1 / 2])
    assert kf.transfer_function(column.to_scipy()) == column
    sampled = kf.TransferFunction([1], [Fraction(1, 3), 1], dt=0.1)
    assert sampled.to_scipy().dt == sampled.to_control().dt == 0.1
    assert sampled.to_sympy().to_expr() == 1 / (sympy.Symbol("z") + sympy.Rational(1, 3))
    with pytest.raises(ValueError, match="one input"):
        wide.to_scipy()
    with pytest.raises(ValueError, match=r"GF\(7\)"):
        kf.TransferFunction([1], [1, 1], modulus=7).to_control()


def test_an_improper_function_has_zeros_but_no_realization():
    pid = control.tf([1, 3, 2], [1, 0])
    assert kf.zero_polynomial(pid).tolist() == [2, 3, 1]
    assert lists(kf.transfer_function(pid).numerators) == [[[2, 3, 1]]]
    with pytest.raises(ValueError, match=r"improper.*degree 2 over .* degree 1"):
        kf.minimal_realization(pid)


def test_it_is_an_immutable_value():
    function = kf.TransferFunction([-1, 0, 0], ["1/2", 0, -2])
    assert repr(function) == "<TransferFunction over Q: -1 / (-2 s^2 + 1/2)>"
    copy = pickle.loads(pickle.dumps(function))
    assert (copy, hash(copy)) == (function, hash(function))
    with pytest.raises(ValueError, match="read-only"):
        copy.numerators[0][0][0] = 2
    with pytest.raises(AttributeError, match="immutable"):
        copy.dt = 1


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (([1], [0, 0]), {}, r"denominators\[0\]\[0\] is zero"),
        (([1], [7]), {"modulus": 7}, "is zero"),
        (([[1, 2], [3, 4]], [1]), {}, "matrix of numbers"),
        (([[[1]], [[1], [2]]], [1]), {}, "ragged"),
        (([[[1], [2]]], [[[1]]]), {}, "shape"),
        (([float("nan")], [1]), {}, "not finite"),
        (([[[[1]]]], [1]), {}, "list of coefficients"),
        (([1], [1]), {"dt": -2}, "dt must be"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        kf.TransferFunction(*arguments, **keywords)


def test_polynomial_objects_are_read_in_their_own_order():
    s = sympy.Symbol("s")
    expected = kf.TransferFunction([2, 1], [5, 3, 1])
    for make in (
        lambda c: np.poly1d(c[::-1]),
        np.polynomial.Polynomial,
        lambda c: np.polynomial.Polynomial(c).convert(kind=np.polynomial.Chebyshev),
        lambda c: sympy.Poly(c[::-1], s),
        lambda c: pandas.Series(c, index=range(7, 7 + len(c))),
    ):
        top, bottom = make([2, 1]), make([5, 3, 1])
        assert kf.TransferFunction(top, bottom) == expected
        assert kf.TransferFunction([[top]], [[bottom]]) == expected
    with pytest.raises(ValueError, match="would be read as a constant"):
        kf.TransferFunction(s + 2, [5, 3, 1])


def test_polynomials_of_galois():
    galois = pytest.importorskip("galois")
    given = kf.TransferFunction(galois.Poly([1, 0]), galois.Poly([1, 0, 1, 1]))
    assert given == kf.TransferFunction([0, 1], [1, 1, 0, 1], modulus=2)


def test_more_forms_of_other_libraries():
    s = sympy.Symbol("s")
    inner = lti.TransferFunction(1 + 1 / s, s + 1, s)
    assert kf.transfer_function(inner) == kf.TransferFunction([1], [0, 1], dt=0)
    lag = lti.StateSpace(*(sympy.Matrix([entry]) for entry in (-1, 1, 1)))
    assert kf.transfer_function(lti.Series(lag, lag)) == kf.TransferFunction([1], [1, 2, 1], dt=0)
    assert kf.controllable_dimension(lti.Parallel(lag, lag)) == 1
    complex_gain = scipy.signal.ZerosPolesGain([-1], [-1, -2], 2j)
    assert kf.transfer_function(complex_gain) == kf.TransferFunction([2j], [2, 1], dt=0)


def test_scipy_gets_small_coefficients_too():
    system = kf.TransferFunction([1e-15, 3e-15], [4, 2, 2], dt=0.5).to_scipy()
    assert (system.num.tolist(), system.den.tolist(), system.dt) == (
        [1.5e-15, 5e-16],
        [1, 1, 2],
        0.5,
    )


def test_a_function_of_no_inputs():
    function = kf.transfer_function([[1]], np.zeros((1, 0)), [[1]])
    assert kf.minimal_realization(function).D.shape == (1, 0)
    assert kf.zero_polynomial(function).tolist() == [1]
    for convert in function.to_control, function.to_scipy, function.to_sympy:
        with pytest.raises(ValueError, match="without inputs or outputs"):
            convert()

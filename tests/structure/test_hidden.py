"""Hidden combinations and modes, against the Krylov matrix and the ranks of powers."""

import pickle
from fractions import Fraction

import control
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import exact, naive
from support.systems import systems

import kalmanform as kf

every_field = pytest.mark.parametrize("p", [None, 2, 2**61 - 1])


@every_field
@given(data=st.data())
def test_combinations_are_the_echelon_left_kernel_of_the_krylov_matrix(p, data):
    a, b, _ = data.draw(systems(p, largest=7))
    n = len(a)
    krylov = exact.krylov(a, b, n, p)
    w = kf.uncontrollable_combinations(a, b, modulus=p)
    assert w.shape == (n - exact.rank(krylov, p), n)
    assert not exact.product(p, w, krylov).any()
    reduced, rank = exact.matrix(w, p).rref()
    assert rank == len(w)
    exact.assert_equal(w, exact.array(reduced, p))
    exact.assert_equal(kf.unobservable_directions(a.T, b.T, modulus=p), w.T)


def invariant_factors_of(modes, p):
    factors = [exact.polynomial([1], p)] * max((len(mode.blocks) for mode in modes), default=0)
    for mode in modes:
        prime = exact.polynomial(mode.factor, p)
        assert [power for _, power in prime.factor()[1]] == [1]
        for k, size in enumerate(mode.blocks):
            factors[k] *= prime**size
    return [exact.coefficients(factor, p) for factor in reversed(factors)]


@every_field
@given(data=st.data())
def test_modes_hold_the_invariant_factors(p, data):
    a, b, _ = data.draw(systems(p, largest=7))
    assert invariant_factors_of(kf.modes(a, modulus=p), p) == naive.invariant_factors(a, p)
    hidden = kf.uncontrollable_modes(a, b, modulus=p)
    y = naive.kalman_form(a, b, p).Y
    assert invariant_factors_of(hidden, p) == naive.invariant_factors(y, p)
    assert kf.unobservable_modes(a.T, b.T, modulus=p) == hidden
    assert all((mode.roots is None) == (mode.stable is None) == bool(p) for mode in hidden)


@pytest.mark.parametrize(
    "a",
    [
        [[1, 1, 1, 0], [-2, -1, 0, -1], [0, 0, -1, -1], [0, 0, 2, 1]],
        [[1, 0, 0, 1], [0, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1]],
    ],
)
def test_jordan_sizes_are_sympys(a):
    jordan = sympy.Matrix(a).jordan_form(calc_transform=False).get_diag_blocks()
    expected = [(complex(block[0, 0]), block.rows) for block in jordan]
    found = [(root, size) for mode in kf.modes(a) for root in mode.roots for size in mode.blocks]
    assert len(found) == len(expected)
    assert set(found) == set(expected)


def test_stability_is_exact_and_the_worst_mode_comes_first():
    a = np.diag([Fraction(-1, 2), Fraction(-1, 10**400), -3, 0])
    assert [(mode.roots[0], mode.stable) for mode in kf.modes(a)] == [
        (0, False),
        (0, True),
        (-0.5, True),
        (-3, True),
    ]
    assert [mode.stable for mode in kf.modes(a, discrete=True)] == [False, True, True, True]


def test_a_system_brings_its_time_base():
    system = control.ss([[0.5, 0], [0, 2]], [[0], [1]], [[0, 1]], 0, dt=0.1)
    assert [mode.stable for mode in kf.modes(system)] == [False, True]
    assert (
        kf.uncontrollable_modes(system)[0].stable is kf.unobservable_modes(system)[0].stable is True
    )
    with pytest.raises(ValueError, match="discrete"):
        kf.modes(system, discrete=False)


def test_roots_of_a_large_factor():
    n = 100  # 101 is prime, so that there are two factors of degree 50
    found = np.concatenate([m.roots for m in kf.modes(np.eye(n, k=1) + np.eye(n, k=-1))])
    expected = 2 * np.cos(np.arange(n, 0, -1) * np.pi / (n + 1))
    assert np.sort(found) == pytest.approx(expected, rel=1e-13)


def test_a_mode_is_an_immutable_value():
    [mode] = kf.modes([[0, 1], [-2, 0]])
    assert pickle.loads(pickle.dumps(mode)) == mode
    with pytest.raises(ValueError, match="read-only"):
        mode.roots[0] = 0

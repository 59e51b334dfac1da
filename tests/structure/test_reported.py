"""Inputs on which users of other libraries reported wrong answers, and others of their kind."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from support.systems import PAIRS, block_diagonal, random_matrix

import kalmanform as kf


def summary(a, b, c):
    return (
        kf.controllability_indices(a, b),
        kf.observability_indices(a, c),
        kf.kalman_decomposition(a, b, c).sizes,
        kf.minimal_realization(a, b, c).order,
    )


def test_a_badly_scaled_model():
    decay, leak, gain = -6.537773175952662, -9.892378564622923e-9, 2.0163803998106024e8
    own, cross = -2.824060629317756e8, 2.0198389074625736e8
    shared = [-0.006234569427701143, -1.5542817673286995e8]
    damping, coupling = -0.7305736722226711, 0.0023622473513548576
    a = [
        [decay, 0, 0, 0, leak, 0],
        [0, decay, 0, 0, 0, leak],
        [gain, gain, -0.006223894167415392, -1.551620418759878e8, *[0.002358202548321148] * 2],
        [0, 0, 5.063545034365582e-9, -0.4479539754649166, 0, 0],
        [own, cross, *shared, damping, coupling],
        [cross, own, *shared, coupling, damping],
    ]
    b = [0.004019511633336128] * 2 + [0, 0] + [297809.51426114445] * 2
    c = [0, 0, 0, 1, 0, 0]
    # Two eigenvalues are zero up to rounding, and so one input nearly misses one more mode.
    with pytest.warns(kf.RoundingWarning):
        assert summary(a, b, c) == ((4,), (4,), (0, 4, 2, 0), 4)
    # For the output, only the choice of units hides more.
    with warnings.catch_warnings(action="error"):
        assert kf.observable_dimension(a, c) == 4


@pytest.mark.parametrize("kind", PAIRS)
def test_no_scaling_of_the_states_changes_the_answer(kind):
    rng = np.random.default_rng(1)
    a, b = PAIRS[kind](rng, 8, 2, None)
    c = random_matrix(rng, 1, 8, None)
    scales = np.array([Fraction(10) ** int(k) for k in rng.integers(-150, 150, 8)], object)
    scaled = scales[:, None] * a / scales
    assert summary(scaled, scales[:, None] * b, c / scales) == summary(a, b, c)
    assert kf.frobenius_form(scaled).F.tolist() == kf.frobenius_form(a).F.tolist()


def test_a_weighted_plant_of_first_order_blocks():
    blocks = [[["-6/5"]], [[0, 1], ["-9/5", "-27/10"]], [["-9/8"]], [[0, 1], ["-18/11", "-57/22"]]]
    a = block_diagonal([*blocks, [["-3/2"]]], None)
    b = [[1, 0], [0, 0], [0, 1], [0, 1], [0, 0], [0, 1], [0, 1]]
    c = np.zeros((4, 7), object)
    c[[0, 0, 1, 2, 3], [0, 1, 3, 4, 6]] = ["4/5", "-2/5", "7/8", "5/11", "-1/2"]
    assert summary(a, b, c) == ((4, 1), (2, 2, 1, 1), (1, 4, 0, 2), 4)


def test_the_smallest_system_that_is_not_minimal():
    assert summary([[-1, 0], [0, -2]], [1, 0], [1, 1]) == ((1,), (2,), (0, 1, 0, 1), 1)


def test_one_state_in_each_part():
    a = [
        [-0.25, 1.75, 1.25, 0.25],
        [0.75, -1.25, -2.75, -1.75],
        [-1, 0, -1, -1],
        [1.5, 0.5, 3.5, 3.5],
    ]
    c = [0.625, -0.875, -1.125, 0.375]
    assert summary(a, [1, -1, -3, 3], c) == ((2,), (2,), (1, 1, 1, 1), 1)


def test_a_flat_b_is_one_column():
    assert kf.compressed_krylov([[1, 1], [0, 1]], [1, 1]).V.tolist() == [[1, 2], [1, 1]]


WHOLE_FLOATS = np.array(
    [
        [-3, 0, 0, -1, 0, -1, -1, 0],
        [0, -1, -1, 0, -1, 0, 0, -1],
        [0, -1, -1, 0, -1, 0, 0, -1],
        [-1, 0, 0, 1, 0, -1, -1, 0],
        [0, -1, -1, 0, -1, 0, 0, -1],
        [-1, 0, 0, -1, 0, 1, -1, 0],
        [-1, 0, 0, -1, 0, -1, 1, 0],
        [0, -1, -1, 0, -1, 0, 0, 3],
    ],
    float,
)
RANK_TWO = [0, Fraction(-29, 5), Fraction(-9, 2), 1]
ONE_LARGE_ENTRY = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [5.4e12, 1, 1, 1]]


@pytest.mark.parametrize(
    ("a", "p", "charpoly", "minpoly"),
    [
        (ONE_LARGE_ENTRY, None, [1, -4, 6, -4, 1], [1, -2, 1]),
        ([[1, 2, 3], [3, 2, 5], [0.6, 0.9, 1.5]], None, RANK_TWO, RANK_TWO),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 7]], None, [-6, -30, -13, 1], [-6, -30, -13, 1]),
        (WHOLE_FLOATS, None, [0, 0, 0, -192, 144, 16, -24, 0, 1], [0, 96, -24, -20, 2, 1]),
        ([[5]], 7, [2, 1], [2, 1]),
        ([[2**128 + 1]], 9001, [1368, 1], [1368, 1]),
    ],
)
def test_reported_polynomials(a, p, charpoly, minpoly):
    assert kf.charpoly(a, modulus=p).tolist() == charpoly
    assert kf.minpoly(a, modulus=p).tolist() == minpoly


@pytest.mark.parametrize("p", [2, 7, 2**64 - 59, None])
@pytest.mark.parametrize("n", [0, 1, 3, 40])
@pytest.mark.parametrize("scalar", [0, 1, -(2**130)])
def test_empty_zero_and_scalar_matrices(p, n, scalar):
    a = (np.eye(n, dtype=object) * scalar).tolist()
    linear = [-scalar % p if p else -scalar, 1]
    assert kf.minpoly(a, modulus=p).tolist() == (linear if n else [1])
    assert [f.tolist() for f in kf.invariant_factors(a, modulus=p)] == [linear] * n
    assert kf.minimal_input_matrix(a, modulus=p).shape == (n, n)
    assert kf.frobenius_form(a, modulus=p).T.shape == (n, n)
    assert kf.minimal_realization(
        a, [1] * n, [1] + [0] * (n - 1) if n else [], modulus=p
    ).order == (min(n, 1))

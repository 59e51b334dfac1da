"""The numerical Kalman form, its dual and the minimal realization, each against its witness."""

import pickle
from fractions import Fraction
from pathlib import Path

import control
import numpy as np
import pytest
import scipy.signal
import scipy.sparse
import sympy
from numpy.linalg import norm
from scipy.linalg import block_diag
from support import rounded

import kalmanform as kf
from kalmanform import approx


def checked_form(a, b, tol=1e-13):
    form = approx.kalman_form(a, b, tol=tol)
    t, r, (near_a, near_b) = form.T, form.rank, form.nearest
    blocks = np.block([[form.H, form.X], [np.zeros((len(a) - r, r)), form.Y]])
    assert np.iscomplexobj(t) == np.iscomplexobj(a)
    assert norm(t.conj().T @ t - np.eye(len(a))) < 1e-13
    assert norm(t @ blocks @ t.conj().T - near_a) <= 1e-14 * norm(a)
    assert norm(t[:, :r] @ form.B1 - near_b) <= 1e-14 * norm(b)
    distance = np.hypot(norm(near_a - a) / (norm(a) or 1), norm(near_b - b) / (norm(b) or 1))
    assert form.distance == pytest.approx(distance, rel=1e-9, abs=0)
    assert form.distance <= tol
    return form


def response(system, z):
    a, b, c = system
    return c @ np.linalg.solve(z * np.eye(len(a)) - a, b)


@pytest.mark.parametrize("family", [*rounded.FAMILIES.values(), rounded.generic])
@pytest.mark.parametrize(("n", "inputs"), [(6, 1), (12, 3), (30, 2)])
def test_families_of_known_rank(family, n, inputs):
    a, b, rank = family(n, inputs, np.random.default_rng([n, inputs, 7]))
    form = checked_form(a, b)
    assert form.rank == rank
    assert form.margin > 1e-13


@pytest.mark.parametrize("size", [2, 4, 13])
def test_a_jordan_block_that_is_both_reached_and_hidden(size):
    rng = np.random.default_rng(size)
    block = np.eye(size, k=1) - 0.4 * np.eye(size)
    reached = block_diag(block[:4, :4], rounded.dense(12, rng))
    a, b, rank = rounded.disguised(reached, block, 1, rng)
    assert checked_form(a, b).rank == rank


@pytest.mark.parametrize("seed", range(10))
def test_small_integer_pairs_have_their_exact_rank(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 8)
    a = rng.integers(-1, 2, (n, n)) * (rng.random((n, n)) < 0.4)
    b = rng.integers(0, 2, (n, rng.integers(1, 3)))
    q = rounded.orthogonal(n, rng)
    rank = kf.controllable_dimension(a, b)
    assert checked_form(a, b).rank == checked_form(q @ a @ q.T, q @ b).rank == rank


@pytest.mark.parametrize("dt", [1e-4, 0.01, 0.1, 0.5])
def test_the_two_pendulums_after_sampling(dt):
    model = kf.load(Path(__file__).parents[2] / "examples" / "two_pendulums.m")
    matrices = (np.array(matrix, float) for matrix in (model.A, model.B, model.C))
    system = control.c2d(control.ss(*matrices, 0), dt)
    form = approx.kalman_form(system)
    assert form.rank == 5
    falling = np.exp(dt * np.sqrt(9.81 / 0.5))
    assert sorted(np.linalg.eigvals(form.Y).real) == pytest.approx([1 / falling, falling])
    assert approx.observable_form(system).rank == 6
    small = approx.minimal_realization(system).to_statespace()
    assert (small.nstates, small.dt) == (4, dt)
    assert small(0.3 + 1j) == pytest.approx(system(0.3 + 1j), rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_units_hide_nothing(seed):
    rng = np.random.default_rng(seed)
    for system in rounded.generic(8, 2, rng), rounded.rotated(10, 1, rng), rounded.crane(rng):
        a, b, rank = rounded.in_other_units(system, 6, rng)
        assert checked_form(a, b).rank == rank


@pytest.mark.parametrize("noise", [1e-10, 1e-7, 1e-4])
def test_noise_needs_its_tolerance(noise):
    rng = np.random.default_rng(1)
    a, b, rank = rounded.rotated(12, 2, rng)
    a = a + noise * rounded.dense(12, rng)
    assert checked_form(a, b).rank == 12
    assert checked_form(a, b, 3 * noise).rank == rank


@pytest.mark.parametrize("seed", range(4))
def test_the_margin_is_attained_and_no_less_than_the_radius(seed):
    a, b, n = rounded.generic(2 + seed, 1 + seed % 2, np.random.default_rng(seed))
    margin = checked_form(a, b).margin
    radius = approx.controllability_radius(a / norm(a), b / norm(b), rtol=1e-3)
    assert radius.lower_bound <= margin <= 5 * radius.distance
    assert checked_form(a, b, 1.01 * margin).rank < n


@pytest.mark.parametrize("tol", [0, 1e-17, 2e-16, 0.3, 0.99])
def test_every_tolerance_is_kept(tol):
    for family in rounded.FAMILIES.values():
        checked_form(*family(6, 1, np.random.default_rng(0))[:2], tol)


def test_complex_pairs():
    rng = np.random.default_rng(0)
    a, b, c = (rng.standard_normal((*shape, 2)) @ [1, 1j] for shape in [(7, 7), (7, 1), (1, 7)])
    q = np.linalg.qr(a).Q
    a[4:, :4] = b[4:] = 0
    a, b = q @ a @ q.conj().T, q @ b
    assert checked_form(a, b).rank == 4
    dual = approx.observable_form(a.T.tolist(), b.T)
    assert dual.rank == 4
    assert dual.T.conj().T @ a.T @ dual.T[:, :4] == pytest.approx(np.vstack([dual.H, dual.X]))
    small = approx.minimal_realization(a, b, c)
    assert small.order == 4
    assert response((small.A, small.B, small.C), 2j) == pytest.approx(response((a, b, c), 2j))
    with pytest.raises(ValueError, match="complex"):
        small.to_statespace()


def test_the_observable_form_is_the_dual():
    a, b, rank = rounded.rotated(9, 2, np.random.default_rng(3))
    form = approx.observable_form(a.T, b.T)
    t, (near_a, near_c) = form.T, form.nearest
    assert form.rank == rank
    blocks = np.block([[form.H, np.zeros((rank, 9 - rank))], [form.X, form.Y]])
    assert norm(t.T @ near_a @ t - blocks) < 1e-13
    assert norm(near_c - form.C1 @ t[:, :rank].T) < 1e-13
    assert norm(near_a - a.T) + norm(near_c - b.T) < 1e-12


@pytest.mark.parametrize(("n", "condition"), [(6, 1), (12, 1e3), (40, 1), (40, 100)])
def test_minimal_realization(n, condition):
    *system, order = rounded.four_parts(n, np.random.default_rng(n), condition)
    small = approx.minimal_realization(*system, [[1, 2], [3, 4]])
    assert small.order == order
    assert 0 < small.distance <= 1e-13
    assert small.D.tolist() == [[1, 2], [3, 4]]
    assert response((small.A, small.B, small.C), 2j) == pytest.approx(response(system, 2j))


def test_balancing_does_not_remove_a_slow_state():
    # The coupling into the last state must not shrink to the size of its own decay.
    a = [[-1, 0, 0], [1, -2, 0], [1, 1, -1e-30]]
    assert approx.minimal_realization(a, [1, 0, 0], [1, 1, 5]).order == 3


def test_outputs_that_see_only_hidden_states_leave_nothing():
    q = rounded.orthogonal(3, np.random.default_rng(0))
    a = q @ np.diag([-1.0, -2, -3]) @ q.T
    small = approx.minimal_realization(a, q[:, 0] + q[:, 1], q[:, 2], 5)
    assert (small.order, small.B.shape, small.D.tolist()) == (0, (0, 1), [[5]])


@pytest.mark.parametrize("speed", [1e-3, 1.0, 1e4])
def test_a_transfer_function_with_a_cancelled_pole(speed):
    numerator, denominator = scipy.signal.butter(5, speed, analog=True)
    lag = [1, 0.7 * speed / 3]
    system = control.tf(np.convolve(numerator, lag), np.convolve(denominator, lag))
    small = approx.minimal_realization(system)
    assert small.order == 5
    assert small.to_statespace()(1j * speed) == pytest.approx(system(1j * speed), rel=1e-9)


def test_a_descriptor_matrix_is_divided_out():
    rng = np.random.default_rng(0)
    a, b, c, order = rounded.four_parts(6, rng)
    e = np.logspace(-12, 12, 6)[:, None] * (np.eye(6) + rounded.dense(6, rng) / 3)
    model = kf.Model(e @ a, e @ b, c, E=e)
    assert approx.kalman_form(model).rank == approx.observable_form(model).rank == 4
    assert approx.minimal_realization(model).order == order
    radius = approx.controllability_radius(kf.Model([[0, 2], [-4, 0]], [2, 0], E=[[2, 0], [0, 4]]))
    assert radius.distance == pytest.approx(np.sqrt(7) / 4)


@pytest.mark.parametrize("e", [[[1, 0], [0, 0]], [[0.1, 0.3], [0.2, 0.6000000000000001]]])
@pytest.mark.parametrize(
    "call", ["kalman_form", "observable_form", "minimal_realization", "controllability_radius"]
)
def test_a_singular_descriptor_matrix_is_refused(call, e):
    with pytest.raises(ValueError, match="E is singular"):
        getattr(approx, call)(kf.Model(np.eye(2), [1, 1], [1, 1], E=e))


@pytest.mark.parametrize(
    ("a", "b", "rank"),
    [
        (np.zeros((0, 0)), np.zeros((0, 2)), 0),
        (np.eye(3), np.zeros((3, 0)), 0),
        (np.eye(3), np.zeros((3, 1)), 0),
        (np.zeros((3, 3)), np.ones((3, 5)), 1),
        ([[Fraction(1, 3), 0], [0, "1/3"]], [1, 2], 1),
        (sympy.diag(sympy.sqrt(2), 2 / sympy.sqrt(2), 1), [1, 2, 3], 2),
        (scipy.sparse.eye_array(4), scipy.sparse.eye_array(4, 2), 2),
        (np.diag([1e308, 1e308, -1e308]), [1e-320, 1e-320, 1e-320], 2),
    ],
)
def test_unusual_input(a, b, rank):
    form = approx.kalman_form(a, b)
    assert form.rank == rank
    assert np.isinf(form.margin) == (rank == 0)
    assert approx.minimal_realization(a, b, np.eye(len(form.T))).order == rank


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (([[1, 2]], [1]), {}, ValueError, "A must be square"),
        (([[1]], [1, 2]), {}, ValueError, "B must have 1 row"),
        (([[np.nan]], [1]), {}, ValueError, r"A\[0, 0\]"),
        (([[1]], [complex(1, np.inf)]), {}, ValueError, r"B\[0"),
        (([[1]], [1]), {"tol": -1}, ValueError, "tol"),
        (([[1]], [1]), {"tol": np.nan}, ValueError, "tol"),
        (([[sympy.Symbol("k")]], [1]), {}, TypeError, "symbols"),
        ((kf.Model([[1]], [1], modulus=5),), {}, TypeError, r"GF\(5\)"),
        ((kf.Model([[1]], [1], E=np.eye(2)),), {}, ValueError, "E must have shape"),
    ],
)
def test_bad_input(arguments, options, error, message):
    with pytest.raises(error, match=message):
        approx.kalman_form(*arguments, **options)


def test_results_are_immutable_picklable_and_drawable():
    a, b, c, _ = rounded.four_parts(6, np.random.default_rng(0))
    forms = approx.kalman_form(a, b), approx.observable_form(a, c)
    for result in (*forms, approx.minimal_realization(a, b, c)):
        assert pickle.loads(pickle.dumps(result)) == result
    for form in forms:
        assert not form.T.flags.writeable
        assert "rank=4" in form._repr_html_()

"""Every exact function, in each of the other fields, against its definition in a peer's numbers."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from support.fields import CUBIC, FINITE, INFINITE, MIXED, SYMBOLIC

import kalmanform as kf

every_field = pytest.mark.parametrize("field", FINITE + INFINITE, ids=repr)
every_finite_field = pytest.mark.parametrize("field", FINITE, ids=repr)


def systems(field, seed):
    rng = np.random.default_rng(seed)
    sizes = (0, 1, 2, 3, 4, 5)
    for n in sizes[: {MIXED: 4, SYMBOLIC: 4, CUBIC: 5}.get(field)]:
        yield field.hidden_system(rng, n)


@every_field
@pytest.mark.parametrize("basis", ["krylov", "echelon"])
def test_kalman_form(field, basis):
    for a, b, _ in systems(field, 1):
        pair = field.lower(a), field.lower(b)
        form = kf.kalman_form(*pair, basis=basis, **field.keywords)
        expected = field.kalman_form(a, b, basis)
        assert (form.rank, form.degrees) == (expected.rank, expected.degrees)
        for name, block in expected.blocks.items():
            assert field.equal(getattr(form, name), block), name
        assert form.verify(*pair)
        assert field.equal(form.T_inverse, field.solve(expected.blocks["T"], field.eye(len(a))))
        assert pickle.loads(pickle.dumps(form)) == form
        if len(a):
            assert not form.verify(field.lower(a + field.eye(len(a))), pair[1])


@every_field
def test_dimensions_and_polynomials(field):
    for a, b, _ in systems(field, 2):
        pair, n, m = (field.lower(a), field.lower(b)), len(a), b.shape[1]
        krylov = field.krylov(a, b, n)
        pivots = field.rref(krylov)[1]
        lengths = np.bincount([pivot % m for pivot in pivots]).tolist() if pivots else []
        indices = tuple(sorted(filter(None, lengths), reverse=True))
        assert kf.controllability_indices(*pair, **field.keywords) == indices
        assert kf.observable_dimension(pair[0].T, pair[1].T, **field.keywords) == len(pivots)
        assert field.equal(kf.charpoly(pair[0], **field.keywords), field.charpoly(a))
        hidden = field.charpoly(field.kalman_form(a, b, "echelon").blocks["Y"])
        assert field.equal(kf.uncontrollable_polynomial(*pair, **field.keywords), hidden)


@every_field
def test_similarity_invariants(field):
    for a, _, _ in systems(field, 3):
        given, n = field.lower(a), len(a)
        form = kf.frobenius_form(given, **field.keywords)
        t, f = field.lift(form.T), field.lift(form.F)
        assert field.rank(t) == n
        assert field.equal(field.lower(field.times(a, t)), field.times(t, f))
        factors = kf.invariant_factors(given, **field.keywords)
        assert [list(f) for f in factors] == [list(f) for f in form.invariant_factors]
        for smaller, larger in pairwise(factors):
            common = kf.polynomial.gcd([smaller, larger], **field.keywords)
            assert list(common.divisor) == list(smaller)
        powers = field.krylov(a, field.eye(n), n + 1).T.reshape(n + 1, n * n)
        assert len(kf.minpoly(given, **field.keywords)) == field.rank(powers) + 1
        inputs = field.lift(kf.minimal_input_matrix(given, **field.keywords))
        assert inputs.shape[1] == len(factors)
        assert field.rank(field.krylov(a, inputs, n)) == n
        polycyclic = kf.polycyclic_form(given, **field.keywords)
        assert field.equal(polycyclic.H, field.kalman_form(a, field.eye(n)).blocks["H"])


@every_field
def test_minimal_realization(field):
    for a, b, c in systems(field, 4):
        given, n = [field.lower(matrix) for matrix in (a, b, c)], len(a)
        minimal = kf.minimal_realization(*given, **field.keywords)
        hankel = field.times(field.krylov(a.T, c.T, n).T, field.krylov(a, b, n))
        assert minimal.order == field.rank(hankel)
        new_a, new_b, new_c = map(field.lift, (minimal.A, minimal.B, minimal.C))
        markov = field.times(new_c, field.krylov(new_a, new_b, n + 1))
        assert field.equal(field.lower(markov), field.times(c, field.krylov(a, b, n + 1)))
        # A result is a system object over its own field.
        assert kf.minimal_realization(minimal) == minimal
        parts = kf.kalman_decomposition(*given, **field.keywords)
        assert parts.sizes.controllable_observable == minimal.order
        t = field.lift(parts.T)
        assert field.equal(parts.A, field.solve(t, field.times(a, t)))


@every_field
def test_common_divisors(field):
    rng = np.random.default_rng(5)
    shift, p = (field.random(rng, 2, 2) for _ in range(2))
    # (z + shift) times z + p, and times z + p + 1, which are coprime.
    polys = [
        field.lower(np.array([field.times(shift, c), shift + c, field.eye(2)]))
        for c in (p, p + field.eye(2))
    ]
    common = kf.polynomial.gcd(polys, **field.keywords)
    assert field.equal(common.divisor, np.array([shift, field.eye(2)]))
    assert field.equal(common.cofactors[0], np.array([p, field.eye(2)]))
    assert kf.polynomial.is_coprime(common.cofactors, modulus=common.field)
    sylvester = field.lift(kf.polynomial.sylvester(polys, **field.keywords))
    assert sylvester.shape[1] - field.rank(sylvester) == 2


@every_finite_field
def test_linear_algebra(field):
    rng, over = np.random.default_rng(6), field.keywords
    shapes = [(0, 0, 0), (3, 0, 2), (1, 1, 1), (7, 4, 9), (9, 9, 5)]
    # Only a large prime has another product for larger matrices.
    for rows, inner, columns in shapes + [(18, 17, 19)] * (field is FINITE[0]):
        left, right = field.random(rng, rows, inner, 0.4), field.random(rng, inner, columns, 0.4)
        a = field.times(left, right)
        given = kf.gf.matmul(field.lower(left), field.lower(right), **over)
        assert field.equal(given, a)
        echelon, pivots = field.rref(a)
        assert field.equal(kf.gf.rref(given, **over)[: len(pivots)], echelon)
        kernel = field.lift(kf.gf.nullspace(given, **over))
        assert field.rank(kernel) == columns - len(pivots) == columns - kf.gf.rank(given, **over)
        assert not field.lower(field.times(a, kernel)).any()
        lup = kf.gf.lup(given, **over)
        product = field.times(field.lift(lup.L), field.lift(lup.U))
        assert field.equal(given[lup.rows][:, lup.columns], product)
        assert lup.column_profile == tuple(pivots)
        assert lup.row_profile == tuple(field.rref(a.T)[1])


@every_finite_field
def test_square_matrices(field):
    rng, over = np.random.default_rng(7), field.keywords
    for n in (0, 1, 2, 3, 4, 4, 5):
        a, b = field.random(rng, n, n, 0.6), field.random(rng, n, 2)
        given, right = field.lower(a), field.lower(b)
        assert field.equal([kf.gf.det(given, **over)], field.charpoly(-a)[:1])
        assert field.equal(kf.gf.krylov(given, right, 3, **over), field.krylov(a, b, 3))
        upper = field.lift(np.triu(given, 1)) + field.eye(n)
        solved = kf.gf.solve_triangular(given, right, lower=False, unit_diagonal=True, **over)
        assert field.equal(solved, field.solve(upper, b))
        if field.rank(a) == n:
            assert field.equal(kf.gf.solve(given, right, **over), field.solve(a, b))
        else:
            with pytest.raises(np.linalg.LinAlgError, match=f"its rank is {field.rank(a)}, not"):
                kf.gf.inv(given, **over)

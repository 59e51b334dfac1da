from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import exact
from support.systems import block_diagonal, companion, disguise, generators

import kalmanform as kf
from kalmanform._structure import stability

TINY = Fraction(1, 10**60)
PARTS = [0, TINY, Fraction(1, 2), Fraction(3, 5), Fraction(4, 5), 1 - TINY, 1, 1 + TINY, 3]
parts = st.sampled_from([sign * part for part in PARTS for sign in (-1, 1)])


def hiding(rng, modes):
    """A pair that hides the modes x ± iy, and controls an unstable one."""
    blocks = [[[x, -y], [y, x]] if y else [[x]] for x, y in modes]
    a = block_diagonal([[[2]], *blocks], None)
    a[0, 1:] = 1
    return disguise(rng, None, a, np.eye(len(a), 1, dtype=int))


def has_stable_roots(coefficients, **keywords):
    return kf.is_stabilizable(companion(coefficients, None), [], **keywords)


@pytest.mark.parametrize("discrete", [False, True])
@given(modes=st.lists(st.tuples(parts, parts), max_size=5), rng=generators)
def test_one_unstable_hidden_mode_decides(discrete, modes, rng):
    stable = [(x, y) for x, y in modes if (x * x + y * y < 1 if discrete else x < 0)]
    unstable = [mode for mode in modes if mode not in stable]
    for hidden in (stable, stable + unstable[:1]):
        a, b = hiding(rng, hidden)
        assert kf.is_stabilizable(a, b, discrete=discrete) is (hidden == stable)
        assert kf.is_detectable(a.T, b.T, discrete=discrete) is (hidden == stable)


@pytest.mark.parametrize(
    ("mode", "continuous", "discrete"),
    [
        ((0, 0), False, True),
        ((0, 1), False, False),
        ((-TINY, 1), True, False),
        ((1, 0), False, False),
        ((-1, 0), True, False),
        ((TINY - 1, 0), True, True),
        ((Fraction(-3, 5), Fraction(4, 5)), True, False),
        ((Fraction(-3, 5), Fraction(4, 5) - TINY), True, True),
    ],
)
def test_the_boundary_is_not_stable(mode, continuous, discrete):
    a, b = hiding(np.random.default_rng(0), [mode, mode, (Fraction(-1, 2), 0)])
    assert kf.is_stabilizable(a, b) is continuous
    assert kf.is_stabilizable(a, b, discrete=True) is discrete


@pytest.mark.parametrize("scale", [1, Fraction(10**40, 3)])
def test_a_zero_in_rouths_table_with_no_root_on_the_axis(scale):
    coefficients = [c * scale ** (4 - k) for k, c in enumerate([3, 2, 2, 1, 1])]
    assert not has_stable_roots(coefficients)


def test_polynomials_agree_with_floating_point_roots_away_from_the_boundary():
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(150):
        coefficients = [*rng.integers(1, 12, rng.integers(1, 6)).tolist(), 1]
        largest = np.roots(coefficients[::-1]).real.max()
        if abs(largest) > 1e-6:
            verdicts.append(has_stable_roots(coefficients))
            assert verdicts[-1] == (largest < 0), coefficients
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize("last", [TINY, -TINY])
def test_a_high_degree_with_long_coefficients(last):
    f = exact.polynomial([1, last, 1], None)
    for k in range(1, 31):
        f *= exact.polynomial([k * k + TINY, Fraction(1, k), 1], None)
    assert has_stable_roots(exact.coefficients(f, None)) is (last > 0)


def test_intervals_never_contradict_the_exact_table():
    rng, verdicts = np.random.default_rng(1), set()
    for _ in range(300):
        f = exact.polynomial([1], None)
        for _ in range(rng.integers(1, 6)):
            f *= exact.polynomial(rng.integers((1, -1, 1), (99, 9, 2))[: rng.integers(2, 4)], None)
        coefficients = (f / f.leading_coefficient()).coeffs()[::-1]
        texts = [str(c) for c in (f / f.leading_coefficient()).numer().coeffs()[::-1]]
        for digits in (1, 2, 3, 5, 30):
            verdict = stability._routh_by_intervals(texts, digits)
            assert verdict in (None, all(c > 0 for c in stability._routh_column(coefficients)))
            verdicts.add(verdict)
    assert verdicts == {None, False, True}


def test_a_prime_field_has_no_stability():
    with pytest.raises(ValueError, match=r"GF\(7\)"):
        kf.is_stabilizable([[1]], [0], modulus=7)


def test_discrete_must_be_a_truth_value():
    with pytest.raises(TypeError, match="discrete"):
        kf.is_stabilizable([[0.5]], [0], discrete="no")

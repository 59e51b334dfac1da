"""Stability, modes and transfer functions in the other fields."""

import numpy as np
import pytest
import sympy
from support.fields import CUBIC, FINITE, GAUSSIAN, SYMBOLIC
from sympy import I, Rational, pi, sqrt

import kalmanform as kf

TINY = Rational(1, 10**40)
p, q = sympy.symbols("p q", positive=True)


@pytest.mark.parametrize(
    ("root", "continuous", "discrete"),
    [
        (I, False, False),
        (I - TINY, True, False),
        ((3 + 4 * I) / 5, False, False),
        ((3 + 4 * I) / 5 - TINY, False, True),
        (1 - sqrt(2), True, True),  # its conjugate over Q is neither
        ((1 + I) / sqrt(2), False, False),
        ((-1 + I) / sqrt(2) + TINY, True, True),
        (sqrt(2) - sqrt(2 + TINY), True, True),
        (3 - pi, True, True),
    ],
    ids=range(9),
)
def test_stability_is_exact(root, continuous, discrete):
    assert kf.is_stabilizable([[root]], [0]) is continuous
    assert kf.is_detectable([[root]], [0], discrete=True) is discrete


def test_stability_with_symbols_rests_on_their_assumptions():
    assert kf.is_stabilizable([[0, 1], [-p, -q]], [0, 0])
    assert not kf.is_stabilizable([[0, 1], [p, -q]], [0, 0])
    assert not kf.is_stabilizable([[p - q, 0], [0, 1]], [0, 0])
    assert kf.is_stabilizable([[p - q, 0], [0, -1]], [1, 0])
    for entry in (p - q, sympy.Symbol("a"), sqrt(sympy.Symbol("r", real=True))):
        with pytest.raises(ValueError, match="depends on the values"):
            kf.is_stabilizable([[entry]], [0])


@pytest.mark.parametrize("field", [GAUSSIAN, CUBIC], ids=repr)
def test_roots_and_stability_against_numpy(field):
    rng = np.random.default_rng(0)
    for shift in (0, 3, 9):
        a = field.lower(field.random(rng, 3, 3, 1)) - shift * np.eye(3, dtype=int)
        modes, expected = kf.modes(a), np.linalg.eigvals(a.astype(complex))
        roots = [root for mode in modes for root in mode.roots.tolist() * mode.multiplicity]
        assert np.allclose(np.poly(roots), np.poly(expected))
        assert all(mode.stable == (mode.roots.real < 0).all() for mode in modes)


def test_modes_are_irreducible_in_the_field_of_the_entries():
    def factors(a):
        return [(mode.factor.tolist(), mode.blocks) for mode in kf.modes(a)]

    assert factors([[0, -1 + 0j], [1, 0]]) == [([-I, 1], (1,)), ([I, 1], (1,))]
    assert factors([[1j, 1, 0], [0, 1j, 0], [0, 0, 1j]]) == [([-I, 1], (2, 1))]
    assert factors([[0, sqrt(2)], [sqrt(2), 0]]) == [([-sqrt(2), 1], (1,)), ([sqrt(2), 1], (1,))]
    assert factors([[0, p * p], [1, 0]]) == [([-p, 1], (1,)), ([p, 1], (1,))]


@pytest.mark.parametrize("field", [*FINITE[:3], GAUSSIAN, CUBIC, SYMBOLIC], ids=repr)
def test_transfer_functions(field):
    rng, over = np.random.default_rng(1), field.keywords
    a, b, c = (field.random(rng, *shape, 1) for shape in [(2, 2), (2, 1), (1, 2)])
    given = [field.lower(matrix) for matrix in (a, b, c)]
    function = kf.transfer_function(*given, **over)
    top, bottom = field.lift(function.numerators[0][0]), field.lift(function.denominators[0][0])
    s = field.lift([[3]])
    value = field.times(c, field.solve(field.eye(2) * s - a, b))
    powers = field.krylov(s, field.eye(1), 3)[0]
    assert top @ powers[: len(top)] == value[0, 0] * (bottom @ powers[: len(bottom)])
    assert field.equal(kf.zero_polynomial(function), top / top[-1:])
    assert kf.minimal_realization(function).order == len(bottom) - 1
    degrees = [(len(mode.factor) - 1) * mode.multiplicity for mode in kf.modes(given[0], **over)]
    assert sum(degrees) == 2
    # E x′ = (E A) x + (E B) u is the same system.
    e = field.eye(2) + field.lift(np.triu(given[0], 1))
    scaled = [field.lower(matrix) for matrix in (field.times(e, a), field.times(e, b), c)]
    assert kf.transfer_function(kf.Model(*scaled, E=field.lower(e)), **over) == function


def test_doubles_refuse_what_they_cannot_hold():
    for entry, message in [(p, "symbols"), (1j, "complex"), (sqrt(2) * 10**400, "too large")]:
        with pytest.raises(ValueError, match=message):
            kf.minimal_realization([[entry]], [1], [1]).to_statespace()

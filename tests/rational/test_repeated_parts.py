"""Each proof that avoids a long basis agrees with the definitions, with and without E."""

import numpy as np
import pytest
from rational import by_definition as naive
from rational import families

import kalmanform as kf
from kalmanform._rational import invariants
from kalmanform._structure.decomposition import minimal_order
from kalmanform._system import open_model

SEEDS = range(24)


def lists(polynomials):
    return [polynomial.tolist() for polynomial in polynomials]


def arguments(rng, a, b, c):
    """The system as one object, half of the time with an E."""
    if rng.random() < 0.5:
        return kf.Model(**vars(families.with_mass(rng, a, b, c)))
    return kf.Model(A=a, B=b, C=c)


def check_hidden_part(system, a, b, c):
    y, dual_y = families.hidden_block(a, b), families.hidden_block(a.T, c.T)
    assert kf.controllable_dimension(system) == len(a) - len(y)
    assert kf.uncontrollable_polynomial(system).tolist() == naive.charpoly(y)
    assert kf.unobservable_polynomial(system).tolist() == naive.charpoly(dual_y)
    assert kf.controllability_indices(system) == naive.controllability_indices(a, b)
    assert kf.observability_indices(system) == naive.controllability_indices(a.T, c.T)
    with open_model("test", system, "ABC", {}) as opened:
        field = opened.field
        for pair, block in ((opened.inputs, y), (opened.outputs, dual_y)):
            found = [field.export(field.coefficients(f)) for f in field.quick_hidden_factors(*pair)]
            assert lists(found[::-1]) == families.invariant_factors(block)
        assert minimal_order(field, opened.state_space) == families.minimal_order(a, b, c)


def check_invariants(system, a):
    expected = families.invariant_factors(a)
    assert kf.charpoly(system).tolist() == naive.charpoly(a)
    assert lists(kf.invariant_factors(system)) == expected
    assert kf.minpoly(system).tolist() == expected[-1]
    form = kf.frobenius_form(system)
    assert lists(form.invariant_factors) == expected
    assert naive.to_flint(form.T).rank() == len(a)
    assert np.array_equal(naive.product(a, form.T), naive.product(form.T, form.F))
    return form


@pytest.mark.parametrize("seed", SEEDS)
def test_the_hidden_part(seed):
    rng = np.random.default_rng([1, seed])
    a, b, c = families.repeated_parts(rng)
    check_hidden_part(arguments(rng, a, b, c), a, b, c)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_invariant_factors(seed, monkeypatch):
    rng = np.random.default_rng([2, seed])
    if seed % 2:
        monkeypatch.setattr(invariants, "_EXACT_PRODUCTS", 0)
    a, b, c = families.repeated_parts(rng)
    system = arguments(rng, a, b, c)
    assert check_invariants(system, a) == kf.frobenius_form(system)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_forms(seed):
    rng = np.random.default_rng([3, seed])
    a, b, c = families.repeated_parts(rng)
    system = arguments(rng, a, b, c)
    degrees, t, new_a, _ = naive.kalman_form(a, b, "krylov")
    form, r = kf.kalman_form(system), sum(degrees)
    assert form.degrees == kf.compressed_krylov(system).degrees == degrees
    assert np.array_equal(form.T, t)
    assert np.array_equal(np.hstack([form.H, form.X]), new_a[:r])
    assert np.array_equal(form.Y, new_a[r:, r:])
    chain = degrees[0]
    assert kf.minpoly(system, b[:, 0]).tolist() == naive.charpoly(new_a[:chain, :chain])
    small = kf.minimal_realization(system)
    assert small.order == families.minimal_order(a, b, c)
    count = len(a) + small.order
    assert np.array_equal(
        families.markov_parameters(small.A, small.B, small.C, count),
        families.markov_parameters(a, b, c, count),
    )

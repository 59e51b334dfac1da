"""The input counts and driver nodes of small systems, against their definitions."""

import itertools

import numpy as np
import pytest
import sympy
from support import exact, naive
from support.networks import NETWORKS

import kalmanform as kf


@pytest.mark.parametrize("p", [None, 2, 3])
@pytest.mark.parametrize("kind", ["directed", "laplacian", "twins"])
def test_by_definition(kind, p):
    n, rng = 7, np.random.default_rng(5)
    a = NETWORKS[kind](rng, n)

    def controls(nodes):
        return exact.rank(exact.krylov(a, np.eye(n, dtype=int)[:, nodes], n, p), p) == n

    assert kf.minimal_input_count(a, modulus=p) == len(naive.invariant_factors(a, p))
    generic = (a % (p or 99) != 0) * rng.integers(1, 10**9, a.shape)
    assert kf.structural_input_count(a, modulus=p) == max(1, n - exact.rank(generic, None))
    nodes = kf.driver_nodes(a, modulus=p)
    assert controls(list(nodes))
    assert not any(
        controls(list(few)) for few in itertools.combinations(nodes, len(nodes) - 1) if few
    )


def test_no_states():
    empty = np.zeros((0, 0), int)
    assert kf.minimal_input_count(empty) == kf.structural_input_count(empty) == 0
    assert kf.driver_nodes(empty) == ()


@pytest.mark.parametrize(
    ("weight", "p"), [(sympy.Symbol("k"), None), (1j, None), (sympy.sqrt(2), None), (5, 2**89 - 1)]
)
def test_other_fields(weight, p):
    triangle = [[0, weight, weight], [weight, 0, weight], [weight, weight, 0]]
    assert kf.minimal_input_count(triangle, modulus=p) == 2
    assert kf.structural_input_count(triangle, modulus=p) == 1
    assert len(kf.driver_nodes(triangle, modulus=p)) == 2
    assert kf.driver_nodes(kf.Model(triangle, [1, 1, 0]), modulus=p) in ((0,), (1,))

"""Small systems with repeated parts, and their answers from the definitions."""

import itertools
from fractions import Fraction
from types import SimpleNamespace

import flint
import numpy as np
from rational import by_definition as naive
from scipy.linalg import block_diag


def integers(rng, rows, columns, bits=3):
    return rng.integers(-(2**bits), 2**bits, (rows, columns)).astype(object)


def invertible(rng, n, bits=2):
    while not naive.to_flint(t := integers(rng, n, n, bits)).det():
        continue
    return t


def repeated_parts(rng, bits=40):
    """(A, B, C) with equal parts, which may be coupled, shuffled, scaled or in another basis."""
    s, t = (integers(rng, k, k, bits) for k in rng.integers(1, 4, 2))
    chained = np.block([[s, np.eye(len(s), dtype=int)], [0 * s, s]])
    parts = [[s, s], [s, s, s], [s, s, t], [t, s, t, s], [chained, s], [chained, s, s]]
    a = block_diag(*parts[rng.integers(len(parts))])
    n, last = len(a), len(s)
    if rng.random() < 0.3:
        a[:-last, -last:] += integers(rng, n - last, last, bits)
    b, c = integers(rng, n, rng.integers(1, 4), bits), integers(rng, rng.integers(1, 3), n, bits)
    if rng.random() < 0.4:
        b[rng.integers(n) :, 0] = 0
    if rng.random() < 0.3:
        b = naive.product(b, integers(rng, b.shape[1], 3))
    if rng.random() < 0.3:
        a = a * Fraction(7, 10**20) + np.eye(n, dtype=int).astype(object) * Fraction(3**50, 11)
    t = [np.eye(n, dtype=int), np.eye(n, dtype=int)[rng.permutation(n)], invertible(rng, n)]
    t = t[rng.integers(3)]
    inverse = naive.inverse(t)
    return naive.product(t, a, inverse), naive.product(t, b), naive.product(c, inverse)


def with_mass(rng, a, b, c):
    """The same system as an object with an E, which is diagonal, triangular or dense."""
    n = len(a)
    steps = np.eye(n, dtype=int) + np.triu(integers(rng, n, n), 1)
    e = [np.eye(n, dtype=int).astype(object) * Fraction(2, 3), steps, invertible(rng, n)]
    e = e[rng.integers(3)]
    return SimpleNamespace(E=e, A=naive.product(e, a), B=naive.product(e, b), C=c, D=None)


def hidden_block(a, b):
    degrees, _, new_a, _ = naive.kalman_form(a, b, "echelon")
    return new_a[sum(degrees) :, sum(degrees) :]


def invariant_factors(a):
    """From the ranks of q(a)ᵏ, for each irreducible factor q; each divides the next."""
    matrix, n = naive.to_flint(a), len(a)
    identity = naive.to_flint(np.eye(n, dtype=int))
    factors = [flint.fmpq_poly([1])] * n
    for prime, _ in matrix.charpoly().factor()[1]:
        prime /= prime.leading_coefficient()
        value = identity * 0
        for coefficient in reversed(prime.coeffs()):
            value = value * matrix + identity * coefficient
        ranks = [(value**k).rank() for k in range(n + 1)]
        for before, after in itertools.pairwise(ranks):
            for k in range((before - after) // prime.degree()):
                factors[k] *= prime
    return [
        [Fraction(int(x.p), int(x.q)) for x in factor.coeffs()]
        for factor in reversed(factors)
        if factor.degree() > 0
    ]


def markov_parameters(a, b, c, count):
    parameters = []
    for _ in range(count):
        parameters.append(naive.product(c, b))
        b = naive.product(a, b)
    return parameters


def minimal_order(a, b, c):
    n = len(a)
    parameters = markov_parameters(a, b, c, 2 * n)
    return naive.to_flint(np.block([parameters[i : i + n] for i in range(n)])).rank()

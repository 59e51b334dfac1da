"""Small dense integer matrices with the features of real networks."""

import numpy as np


def _directed(rng, n):
    return (rng.random((n, n)) < 2 / n).astype(np.int64)


def _undirected(rng, n):
    a = np.triu(rng.random((n, n)) < 2.5 / n, 1)
    return (a | a.T).astype(np.int64)


def _tree(rng, n):
    a = np.zeros((n, n), np.int64)
    a[np.arange(1, n), rng.integers(0, np.arange(1, n))] = 1
    return a + a.T


def _laplacian(rng, n):
    a = [_directed, _tree][rng.integers(2)](rng, n)
    return a - np.diag(a.sum(axis=1))


def _weighted(rng, n):
    return _directed(rng, n) * rng.integers(-3, 4, (n, n)) + np.diag(rng.integers(0, 2, n))


def _with_sinks(rng, n):
    return (rng.random((n, n)) < 6 / n) * (rng.random(n) < 0.3).astype(np.int64)


def _one_entry_a_row(rng, n):
    a = np.zeros((n, n), np.int64)
    targets = rng.permutation(n) if rng.integers(2) else rng.integers(0, n, n)
    a[np.arange(n), targets] = rng.integers(1, 3, n)
    return a + np.diag(rng.integers(0, 2, n) * rng.integers(2))


def _twins(rng, n):
    """Copies of a motif, which may have Jordan blocks at irrational roots, on one hub."""
    a = _directed(rng, n) + np.roll(np.eye(n, dtype=np.int64), 1, axis=0)
    golden = np.array([[0, 1], [1, 1]])
    motif = [golden, np.kron(np.eye(2), golden) + np.eye(4, k=2), np.eye(3, k=1)][rng.integers(3)]
    size, copies = len(motif), min(3, (n - 1) // len(motif))
    end = size * copies
    a[:end], a[:, :end] = 0, 0
    a[:end, :end] = np.kron(np.eye(copies), motif)
    a[size - 1 : end : size, -1] = a[-1, 0:end:size] = 1
    return a


NETWORKS = {
    function.__name__[1:]: function
    for function in (
        _directed,
        _undirected,
        _tree,
        _laplacian,
        _weighted,
        _with_sinks,
        _one_entry_a_row,
        _twins,
    )
}


def some_inputs(rng, n):
    """A few columns, or many; with one entry each, or with several."""
    m = rng.choice([1, 2, 3, 14])
    b = np.zeros((n, m), np.int64)
    for _ in range(rng.choice([1, 1, 3])):
        b[rng.integers(0, n, m), np.arange(m)] = 1
    return b


def invertible_mass(rng, n):
    """A sparse matrix of determinant ±1: a permutation, or that times two triangles."""
    e = np.eye(n, dtype=np.int64)[rng.permutation(n)]
    for triangle in (np.triu, np.tril)[: 2 * rng.integers(2)]:
        factor = triangle(_directed(rng, n))
        np.fill_diagonal(factor, 1)
        e = e @ factor
    return e

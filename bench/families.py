"""Structured systems over the rationals, each with about n states, and random ones to compare."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag

import kalmanform as kf


class Family(NamedTuple):
    """``entries`` names the random family whose numbers are of the same kind."""

    build: Callable[[Generator, int], kf.Model]
    entries: str


def eye(n: int, k: int = 0) -> np.ndarray:
    return np.eye(n, k=k, dtype=int)


def digits(rng: Generator, *shape: int) -> np.ndarray:
    return rng.integers(-9, 10, shape)


def long_integers(rng: Generator, n: int, bits: int = 200) -> np.ndarray:
    numbers = [int.from_bytes(rng.bytes(bits // 8 + 1)) >> (8 - bits % 8) for _ in range(n * n)]
    return np.array(numbers, dtype=object).reshape(n, n)


def laplacian(weights: np.ndarray) -> np.ndarray:
    return np.diag(weights.sum(axis=1)) - weights


def path(n: int) -> np.ndarray:
    return laplacian(eye(n, 1) + eye(n, -1))


def ring(n: int) -> np.ndarray:
    return laplacian(np.roll(eye(n), 1, 0) + np.roll(eye(n), -1, 0))


def grid(side: int) -> np.ndarray:
    return np.kron(path(side), eye(side)) + np.kron(eye(side), path(side))


def tree(n: int) -> np.ndarray:
    links = np.zeros((n, n), dtype=int)
    links[range(1, n), np.arange(n - 1) // 2] = 1
    return laplacian(links + links.T)


def jordan(n: int) -> np.ndarray:
    return 2 * eye(n) + eye(n, 1)


def twice(block: np.ndarray) -> np.ndarray:
    return block_diag(block, block)


def tridiagonal(weights: np.ndarray, sign: int = -1) -> np.ndarray:
    """The matrix of a line of elements with these weights, between two walls."""
    inner = sign * weights[1:-1]
    return np.diag(weights[:-1] + weights[1:]) + np.diag(inner, 1) + np.diag(inner, -1)


def masses(rng: Generator, count: int) -> np.ndarray:
    """A chain of masses, springs and dampers, in doubles."""
    springs, dampers = (tridiagonal(rng.uniform(1, 2, count + 1)) for _ in range(2))
    mass = rng.uniform(1, 2, (count, 1))
    return np.block([[0 * springs, eye(count)], [-springs / mass, -0.1 * dampers / mass]])


def shuffled(rng: Generator, a: np.ndarray) -> np.ndarray:
    order = rng.permutation(len(a))
    return a[np.ix_(order, order)]


def disguised(rng: Generator, a: np.ndarray) -> np.ndarray:
    """In a dense integer basis: (I + uvᵀ) a (I − uvᵀ), with vᵀu = 0."""
    u, v = digits(rng, len(a), 1), digits(rng, len(a), 1)
    v[-1] = 1
    u[-1] -= (v.T @ u)[0]
    return (eye(len(a)) + u @ v.T) @ a @ (eye(len(a)) - u @ v.T)


def everywhere(rng: Generator, a: np.ndarray, inputs: int = 1, e: object = None) -> kf.Model:
    """With random inputs and one random output."""
    draw = rng.standard_normal if a.dtype == float else lambda shape: digits(rng, *shape)
    return kf.Model(A=a, B=draw((len(a), inputs)), C=draw((1, len(a))), E=e)


def at_nodes(a: np.ndarray, *drivers: int) -> kf.Model:
    return kf.Model(A=a, B=eye(len(a))[:, list(drivers)], C=eye(len(a))[[len(a) // 3]])


def driven_twins(rng: Generator, n: int) -> kf.Model:
    a = block_diag(twice(rng.standard_normal((n // 3,) * 2)), rng.standard_normal((n // 3,) * 2))
    a[: -(n // 3), -(n // 3) :] = rng.standard_normal((2 * (n // 3), n // 3))
    return everywhere(rng, a)


def cascade(rng: Generator, n: int) -> kf.Model:
    """Two inputs reach only a third of the states, so that their chains end early."""
    a, b = rng.standard_normal((n, n)), rng.standard_normal((n, 3))
    a[n // 3 :, : n // 3] = b[n // 3 :, :2] = 0
    return kf.Model(A=a, B=b, C=rng.standard_normal((1, n)))


def sparse_network(rng: Generator, n: int) -> kf.Model:
    weights = rng.integers(1, 20, (n, n)) * (rng.random((n, n)) < 2.5 / n)
    return at_nodes(weights, 0, 1, 2)


def finite_elements(rng: Generator, n: int, *, alike: bool) -> kf.Model:
    """Two equal rods with a mass matrix, which are heated ``alike`` or each in its own way."""
    lengths = rng.uniform(1, 2, n // 2 + 1)
    mass = tridiagonal(lengths / 6, 1) + np.diag((lengths[:-1] + lengths[1:]) / 6)
    model = everywhere(rng, twice(-tridiagonal(1 / lengths)), e=twice(mass))
    if alike:
        return kf.Model(A=model.A, B=np.tile(model.B[: n // 2], (2, 1)), C=model.C, E=model.E)
    return model


def normal(rng: Generator, n: int) -> np.ndarray:
    return rng.standard_normal((n, n))


RANDOM: dict[str, Callable[[Generator, int], kf.Model]] = {
    "digits": lambda rng, n: everywhere(rng, digits(rng, n, n)),
    "doubles": lambda rng, n: everywhere(rng, normal(rng, n)),
    "long": lambda rng, n: everywhere(rng, long_integers(rng, n)),
    "pencil": lambda rng, n: everywhere(rng, normal(rng, n), e=normal(rng, n)),
}

FAMILIES = {
    "grid": Family(lambda _, n: at_nodes(grid(round(n**0.5)), 1), "digits"),
    "grid×-0.1": Family(lambda _, n: at_nodes(-0.1 * grid(round(n**0.5)), 1), "doubles"),
    "euler-step": Family(
        lambda _, n: at_nodes(eye(n) - ring(n) * Fraction(1, 3**30), 0), "doubles"
    ),
    "ring": Family(lambda _, n: at_nodes(ring(n), 0), "digits"),
    "tree": Family(lambda _, n: at_nodes(tree(n), 1, n - 1), "digits"),
    "complete": Family(lambda _, n: at_nodes(laplacian(1 - eye(n)), 0, 1), "digits"),
    "network": Family(sparse_network, "digits"),
    "diagonal": Family(
        lambda r, n: everywhere(r, np.diag(r.choice(r.random(n // 2), n))), "doubles"
    ),
    "low-rank": Family(lambda r, n: everywhere(r, digits(r, n, 3) @ digits(r, 3, n)), "digits"),
    "jordan": Family(lambda r, n: everywhere(r, twice(jordan(n // 2))), "digits"),
    "dense-jordan": Family(
        lambda r, n: everywhere(r, disguised(r, block_diag(jordan(n // 3), jordan(n - n // 3)))),
        "digits",
    ),
    "twins": Family(lambda r, n: everywhere(r, twice(normal(r, n // 2))), "doubles"),
    "shuffled-twins": Family(
        lambda r, n: everywhere(r, shuffled(r, twice(normal(r, n // 2)))), "doubles"
    ),
    "dense-twins": Family(
        lambda r, n: everywhere(r, disguised(r, twice(digits(r, n // 2, n // 2)))), "digits"
    ),
    "long-twins": Family(lambda r, n: everywhere(r, twice(long_integers(r, n // 2))), "long"),
    "driven-twins": Family(driven_twins, "doubles"),
    "eight-parts": Family(
        lambda r, n: everywhere(r, np.kron(normal(r, n // 8), eye(8)), 6), "doubles"
    ),
    "mass-chains": Family(lambda r, n: everywhere(r, twice(masses(r, n // 4))), "doubles"),
    "cascade": Family(cascade, "doubles"),
    "rods": Family(lambda r, n: finite_elements(r, n, alike=False), "pencil"),
    "rods-alike": Family(lambda r, n: finite_elements(r, n, alike=True), "pencil"),
}

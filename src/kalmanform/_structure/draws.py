"""Vectors that look random and are the same on every machine and in every release."""

import hashlib

import numpy as np

from kalmanform._fields.interface import Array, Field, Matrix


def draw(field: Field, rows: int, columns: int, attempt: int) -> Array:
    """Uniform residues or, over the rationals, integers that start as 0 and 1 and then grow."""
    stream = hashlib.shake_128(b"%d" % attempt).digest(8 * rows * columns)
    words = np.frombuffer(stream, "<u8").reshape(columns, rows).T
    bound = min(field.domain.order or 2 ** min(attempt + 1, 32), 2**64 - 1)
    return field.array(words % np.uint64(bound))


def controlling_inputs(field: Field, a: Matrix, count: int) -> Array:
    """A rational B with small entries that controls ``a``, which has ``count`` invariant factors.

    Those that fail are zeros of a polynomial of degree n, so few are left once the range passes n.
    """
    n = a.shape[0]
    b = field.array(np.eye(n, count, dtype=np.uint64))
    attempt = 0
    while field.dimension_bound(a, b, attempt) < n:
        b = draw(field, n, count, attempt)
        attempt += 1
    return b

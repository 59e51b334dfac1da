"""The orthogonal staircase: the span of B, AB, A²B, … one block at a time."""

from typing import NamedTuple

import numpy as np

from kalmanform._numerical.arrays import Array, adjoint, normalized


class Staircase(NamedTuple):
    """``reached`` has orthonormal columns, in blocks of these ``widths``.

    ``neglected`` is the largest singular value that was taken for zero.
    """

    reached: Array
    widths: list[int]
    neglected: float


def staircase(a: Array, b: Array, threshold: float) -> Staircase:
    """Singular values up to ``threshold`` count as zero."""
    n = len(a)
    basis = np.empty((n, n), np.result_type(a, b), order="F")
    widths: list[int] = []
    rank, neglected = 0, 0.0
    block = b
    while rank < n:
        reached = basis[:, :rank]
        block = _without(reached, _without(reached, block))
        left, values, _ = np.linalg.svd(block, full_matrices=False)
        width = min(int((values > threshold).sum()), n - rank)
        neglected = max(neglected, float(values[width:].max(initial=0.0)))
        if width == 0:
            break
        # The vectors of small singular values magnify what rounding left along the basis.
        fresh = np.linalg.qr(_without(reached, left[:, :width])).Q
        basis[:, rank : rank + width] = fresh
        widths.append(width)
        rank += width
        block = a @ fresh
    return Staircase(basis[:, :rank], widths, neglected)


def _without(basis: Array, block: Array) -> Array:
    return np.asarray(block - basis @ adjoint(adjoint(block) @ basis))


def indices(a: Array, b: Array, tol: float) -> tuple[int, ...]:
    """The positive controllability indices of a controllable pair, in descending order."""
    a, b = normalized(a), normalized(b)
    widths = staircase(a, b, tol).widths
    # The pair is controllable, so what the staircase missed continues the longest chain.
    widths += [1] * (len(a) - sum(widths))
    return tuple(sum(width > i for width in widths) for i in range(max(widths, default=0)))

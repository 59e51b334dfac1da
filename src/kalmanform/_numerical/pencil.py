"""Least squares with [T − zI; C] for a triangular T, in n²m operations for each z."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from kalmanform._numerical.arrays import EPS, Array

_PANEL = 8


class Schur(NamedTuple):
    """A matrix as basis · triangle · basisᴴ, both complex."""

    triangle: Array
    basis: Array


def schur(matrix: Array) -> Schur:
    triangle: Array
    basis: Array
    triangle, basis = scipy.linalg.schur(matrix, check_finite=False)
    if not np.iscomplexobj(matrix):
        # Faster than the complex iteration, and real eigenvalues stay real.
        triangle, basis = scipy.linalg.rsf2csf(triangle, basis, check_finite=False)
    return Schur(np.asfortranarray(triangle), np.asfortranarray(basis))


class Pencil:
    """The QR factorization of [T − zI; C], where T and C have norms of at most 1."""

    def __init__(self, triangle: Array, c: Array, z: complex) -> None:
        shifted = np.array(triangle, order="F")
        np.einsum("ii->i", shifted)[:] -= z
        self._upper, self._reflectors, self._factors, _ = lapack.ztpqrt(
            0, min(_PANEL, len(shifted)), shifted, c, overwrite_a=True
        )
        # A change below rounding level makes R invertible.
        pivots = np.einsum("ii->i", self._upper)
        pivots[np.abs(pivots) < EPS / 16] = EPS / 16

    def rotate(self, top: Array, bottom: Array, trans: str = "C") -> tuple[Array, Array]:
        """Qᴴ [top; bottom], or Q [top; bottom] for ``trans="N"``, split in the same way."""
        top, bottom, _ = lapack.ztpmqrt(
            0, self._reflectors, self._factors, top, bottom, trans=trans
        )
        return top, bottom

    def divide(self, columns: Array) -> Array:
        """R⁻¹ columns."""
        return np.asarray(lapack.ztrtrs(self._upper, columns)[0])

    def divide_adjoint(self, columns: Array) -> Array:
        """R⁻ᴴ columns."""
        return np.asarray(lapack.ztrtrs(self._upper, columns, trans=2)[0])

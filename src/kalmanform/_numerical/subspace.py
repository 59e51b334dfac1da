"""A subspace that is nearly invariant under M and nearly in the kernel of C, and its refinement.

With M = Aᴴ and C = Bᴴ, such a subspace holds the combinations of states that no input moves. Its
residual is the norm of the least change of (M, C) that makes both statements exact.
"""

from typing import NamedTuple

import numpy as np

from kalmanform._numerical.arrays import EPS, Array, adjoint, complete, normalized
from kalmanform._numerical.pencil import Pencil, schur

_MOST_STEPS = 6


class Dual(NamedTuple):
    """The pair (M, C), with norms of at most 1. Both are real, or both are complex."""

    m: Array
    c: Array

    @classmethod
    def of(cls, a: Array, b: Array) -> "Dual":
        c = adjoint(normalized(b))
        if len(c) > len(a):
            c = np.linalg.qr(c).R
        return cls(adjoint(normalized(a)), c)

    @property
    def is_real(self) -> bool:
        return not np.iscomplexobj(self.m)


class Subspace:
    """The span of the independent ``columns``, with the pair in a unitary basis that starts so."""

    def __init__(self, pair: Dual, columns: Array) -> None:
        self.pair = pair
        self.dimension = k = columns.shape[1]
        self.basis = complete(columns)
        self._m = adjoint(self.basis) @ pair.m @ self.basis if k else pair.m
        self._c = pair.c @ self.basis
        self.residual = float(
            np.hypot(np.linalg.norm(self._m[k:, :k]), np.linalg.norm(self._c[:, :k]))
        )

    @property
    def inside(self) -> Array:
        return self.basis[:, : self.dimension]

    @property
    def outside(self) -> Array:
        return self.basis[:, self.dimension :]

    @property
    def quotient(self) -> Dual:
        """The pair that is left, in the coordinates of ``outside``."""
        k = self.dimension
        return Dual(self._m[k:, k:], self._c[:, k:])

    def extended(self, columns: Array) -> "Subspace":
        """With more columns, in the coordinates of the quotient."""
        return Subspace(self.pair, np.hstack([self.inside, self.outside @ columns]))

    def refined(self, goal: float) -> "Subspace":
        """The best that Gauss–Newton steps reach. They end at ``goal``, or when they stall."""
        best = current = self
        if self.dimension in (0, len(self.basis)):
            return best
        goal = max(goal, 4 * EPS)
        for step in range(_MOST_STEPS):
            if best.residual <= goal:
                break
            with np.errstate(all="ignore"):
                tilt = current._tilt()
            if not np.abs(tilt).max() < 1 / EPS:
                break
            previous = current
            current = Subspace(self.pair, current.inside + current.outside @ tilt)
            if current.residual < best.residual:
                best = current
            # A long first step may raise the residual by its square, which the next removes.
            overshot = step == 0 and current.residual > 2 * previous.residual
            if current.residual > previous.residual / 2 and not overshot:
                break
        return best

    def _tilt(self) -> Array:
        """X with M₂₂ X − X M₁₁ ≈ −M₂₁ and C₂ X ≈ −C₁: to first order, [I; X] has no residual.

        In the Schur bases of M₁₁ and M₂₂, each column of X follows from those before it.
        """
        k = self.dimension
        inner, outer = schur(self._m[:k, :k]), schur(self._m[k:, k:])
        c = self._c[:, k:] @ outer.basis
        top = -adjoint(outer.basis) @ self._m[k:, :k] @ inner.basis
        bottom = -self._c[:, :k] @ inner.basis
        tilt = np.zeros_like(top, order="F")
        for j in range(k):
            pencil = Pencil(outer.triangle, c, inner.triangle[j, j])
            coupled = top[:, [j]] + tilt[:, :j] @ inner.triangle[:j, [j]]
            tilt[:, [j]] = pencil.divide(pencil.rotate(coupled, bottom[:, [j]])[0])
        tilt = outer.basis @ tilt @ adjoint(inner.basis)
        return np.asarray(tilt.real if self.pair.is_real else tilt)

"""The numerical Kalman form of a pair, and the minimal part of a system."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kalmanform._numerical.arrays import Array, adjoint, binary_scale, relative_change
from kalmanform._numerical.balancing import balance
from kalmanform._numerical.search import largest_hidden, next_residual
from kalmanform._numerical.subspace import Dual, Subspace

# The relative change that a few steps of computing in double precision stay within.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Split:
    """A pair near the given one, in the unitary basis ``t``.

    ``a[rank:, :rank]`` and ``b[rank:]`` are exactly zero, and ``nearest`` is the same pair in the
    given basis. ``distance`` is the hypotenuse of its two relative changes, in Frobenius norms, and
    ``margin`` is the least such distance that was found for a lower rank.
    """

    rank: int
    t: Array
    a: Array
    b: Array
    nearest: tuple[Array, Array]
    distance: float
    margin: float


class Minimal(NamedTuple):
    """The controllable and observable part of a system that is ``distance`` from the given one."""

    a: Array
    b: Array
    c: Array
    distance: float

    @property
    def order(self) -> int:
        return len(self.a)


def in_double(*matrices: Array) -> list[Array]:
    """The matrices as float64, or all as complex128."""
    kind = complex if any(map(np.iscomplexobj, matrices)) else float
    return [np.asarray(matrix, kind) for matrix in matrices]


def split(a: Array, b: Array, tol: float = ROUNDING) -> Split:
    """The Kalman form of the least rank that was found within the relative distance ``tol``."""
    a, b = in_double(a, b)
    if tol <= ROUNDING:
        return split_at(a, b, hidden_in_any_units(a, b, tol))
    return split_at(a, b, largest_hidden(Dual.of(a, b), tol))


def hidden_in_any_units(a: Array, b: Array, tol: float) -> Subspace:
    """A subspace that is hidden within ``tol`` both in the given units and in balanced ones."""
    pair = Dual.of(a, b)
    if b.size == 0:
        return largest_hidden(pair, tol)
    balanced = balance(a, b)
    found = largest_hidden(Dual.of(balanced.a, balanced.b), tol)
    hidden = Subspace(pair, found.inside / balanced.units[:, None]).refined(tol / 16)
    return hidden if hidden.residual <= tol else largest_hidden(pair, tol)


def split_at(a: Array, b: Array, hidden: Subspace) -> Split:
    rank = len(a) - hidden.dimension
    t = np.hstack([hidden.outside, hidden.inside])
    scale_a, scale_b = binary_scale(a), binary_scale(b)
    form_a, form_b = adjoint(t) @ (a / scale_a) @ t, adjoint(t) @ (b / scale_b)
    near_a = a - scale_a * (t[:, rank:] @ form_a[rank:, :rank] @ adjoint(t[:, :rank]))
    near_b = b - scale_b * (t[:, rank:] @ form_b[rank:])
    form_a[rank:, :rank] = 0
    form_b[rank:] = 0
    distance = float(np.hypot(relative_change(near_a, a), relative_change(near_b, b)))
    margin = next_residual(hidden)
    return Split(rank, t, form_a * scale_a, form_b * scale_b, (near_a, near_b), distance, margin)


def minimal(a: Array, b: Array, c: Array, tol: float = ROUNDING) -> Minimal:
    """Remove what the inputs do not reach, and then what the outputs do not see."""
    a, b, c = in_double(a, b, c)
    first = split(a, b, tol)
    r = first.rank
    a, b, c = first.a[:r, :r], first.b[:r], c @ first.t[:, :r]
    second = split(adjoint(a), adjoint(c), tol)
    r = second.rank
    distance = float(np.hypot(first.distance, second.distance))
    b = adjoint(second.t[:, :r]) @ b
    return Minimal(adjoint(second.a[:r, :r]), b, adjoint(second.b[:r]), distance)

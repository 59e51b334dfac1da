"""What follows from one LUP factorization over GF(p)."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kalmanform import _core
from kalmanform._progress import Report, part
from kalmanform._records import Echelon

Residues: TypeAlias = NDArray[np.uint64]


def solve(a: Residues, b: Residues, p: int, report: Report = None) -> Residues:
    """a⁻¹b for a square ``a``."""
    n, m = b.shape
    # The factorization takes n³/3 products, and each triangular solve n²m/2.
    factored = n / max(n + 3 * m, 1)
    halfway = (1 + factored) / 2
    factors, rank, rows, columns = _core.lup(a, p, progress=part(report, 0, factored))
    if rank < n:
        raise np.linalg.LinAlgError(f"A is singular modulo {p}: its rank is {rank}, not {n}")
    x = _core.solve_triangular(
        factors,
        b[rows],
        p,
        lower=True,
        unit_diagonal=True,
        progress=part(report, factored, halfway),
    )
    x = _core.solve_triangular(
        factors, x, p, lower=False, unit_diagonal=False, progress=part(report, halfway, 1)
    )
    return x[np.argsort(columns)]


def rref(a: Residues, p: int, report: Report = None) -> Echelon:
    factors, rank, _, columns = _core.lup(a, p, progress=part(report, 0, 0.7))
    free_part = _core.solve_triangular(
        factors[:rank, :rank],
        factors[:rank, rank:],
        p,
        lower=False,
        unit_diagonal=False,
        progress=part(report, 0.7, 1),
    )
    order = np.argsort(columns[:rank])
    pivots = columns[order]
    rows = np.zeros((rank, a.shape[1]), np.uint64)
    rows[np.arange(rank), pivots] = 1
    rows[:, columns[rank:]] = free_part[order]
    return Echelon(rows, tuple(pivots.tolist()))


def determinant(a: Residues, p: int, report: Report = None) -> int:
    factors, rank, rows, columns = _core.lup(a, p, progress=report)
    if rank < len(a):
        return 0
    product = _sign(rows.tolist()) * _sign(columns.tolist())
    for pivot in factors.diagonal().tolist():
        product = product * pivot % p
    return product


def _sign(permutation: Sequence[int]) -> int:
    places, sign = list(permutation), 1
    for i in range(len(places)):
        while (j := places[i]) != i:
            places[i], places[j] = places[j], j
            sign = -sign
    return sign

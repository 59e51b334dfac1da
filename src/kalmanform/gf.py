"""Linear algebra over GF(p), for any prime p below 2**64.

Matrices come back as ``uint64`` arrays with entries in [0, p). ``modulus`` may be left out when an
argument carries its field. ``progress`` is True for a bar, or a callback that gets a fraction.
"""

import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kalmanform._fields import subspaces
from kalmanform._fields.choice import choose_field
from kalmanform._fields.elimination import Residues
from kalmanform._fields.finite import FiniteField
from kalmanform._input import require_finite_field
from kalmanform._input.containers import is_nested
from kalmanform._memory import require_memory
from kalmanform._progress import Progress, reporting
from kalmanform._results.base import OverField, Result, seal

__all__ = [
    "LUP",
    "det",
    "inv",
    "krylov",
    "lup",
    "matmul",
    "nullspace",
    "rank",
    "rref",
    "solve",
    "solve_triangular",
]


@dataclass(frozen=True, eq=False, repr=False)
class LUP(Result, OverField):
    """A[rows][:, columns] = L·U, with both triangles packed in ``factors``."""

    factors: Residues
    rank: int
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    modulus: int | None

    @property
    def L(self) -> Residues:
        """The unit lower trapezoid, with ``rank`` columns."""
        lower = np.tril(self.factors[:, : self.rank], -1)
        np.fill_diagonal(lower, 1)
        return lower

    @property
    def U(self) -> Residues:
        """The upper trapezoid, with ``rank`` rows and no zero on its diagonal."""
        return np.triu(self.factors[: self.rank])

    @property
    def row_profile(self) -> tuple[int, ...]:
        """The rows that do not depend on those before them."""
        return tuple(self.rows[: self.rank].tolist())

    @property
    def column_profile(self) -> tuple[int, ...]:
        """The columns that do not depend on those before them."""
        return tuple(sorted(self.columns[: self.rank].tolist()))

    def __repr__(self) -> str:
        return f"<LUP over {self.field}: shape={self.factors.shape}, rank={self.rank}>"


def matmul(
    A: object, B: object, *, modulus: int | None = None, progress: Progress = False
) -> Residues:
    """The product AB. A 1-D A is a row and a 1-D B a column; with one of them the result is 1-D."""
    with _open("matmul", modulus, progress, A=A, B=B) as field:
        if _length(A) is not None:
            b = field.read(B, "B", rows=_length(B))
            return field.multiply(field.read(A, "A", columns=b.shape[0]), b).ravel()
        a = field.read(A, "A")
        return _shaped_like(B, field.multiply(a, field.read(B, "B", rows=a.shape[1])))


def krylov(
    A: object, v: object, count: int, *, modulus: int | None = None, progress: Progress = False
) -> Residues:
    """[v, Av, …, A^(count−1)v] side by side, for a vector or a matrix v."""
    try:
        count = operator.index(count)
    except TypeError:
        raise TypeError(f"count must be an integer, not {type(count).__name__}") from None
    if not 0 <= count < 2**63:
        raise ValueError("count must be at least 0 and below 2**63")
    with _open("krylov", modulus, progress, A=A, v=v) as field:
        a = field.read(A, "A", square=True)
        return field.krylov(a, field.read(v, "v", rows=a.shape[0]), count)


def solve_triangular(
    T: object,
    B: object,
    *,
    modulus: int | None = None,
    lower: bool,
    unit_diagonal: bool = False,
    progress: Progress = False,
) -> Residues:
    """X with TX = B, using only the lower or the upper triangle of T.

    ``unit_diagonal`` takes the diagonal to be ones. Otherwise a zero on it is a LinAlgError.
    """
    for name, flag in (("lower", lower), ("unit_diagonal", unit_diagonal)):
        if flag not in (False, True):
            raise TypeError(f"{name} must be True or False, not {flag!r}")
    with _open("solve_triangular", modulus, progress, T=T, B=B) as field:
        t = field.array(field.read(T, "T", square=True))
        b = field.read(B, "B", rows=len(t))
        if not unit_diagonal and not t.diagonal().all():
            i = t.diagonal().argmin()
            raise np.linalg.LinAlgError(f"T is singular {field.domain._where}: T[{i}, {i}] is 0")
        x = field.solve_triangular(t, b, lower=bool(lower), unit_diagonal=bool(unit_diagonal))
        return _shaped_like(B, x)


def lup(A: object, *, modulus: int | None = None, progress: Progress = False) -> LUP:
    """Factor a matrix of any shape and rank, and find its row and column rank profiles."""
    with _open("lup", modulus, progress, A=A) as field:
        factors, rank, rows, columns = field.lup(field.read(A, "A"))
        domain = field.domain
        return LUP(seal(factors), rank, seal(rows), seal(columns), domain.modulus, field=domain)


def rank(A: object, *, modulus: int | None = None, progress: Progress = False) -> int:
    """The rank of A."""
    with _open("rank", modulus, progress, A=A) as field:
        return field.rank(field.read(A, "A"))


def det(A: object, *, modulus: int | None = None, progress: Progress = False) -> int:
    """The determinant of A, in [0, p). That of the 0×0 matrix is 1."""
    with _open("det", modulus, progress, A=A) as field:
        return field.determinant(field.read(A, "A", square=True))


def solve(
    A: object, B: object, *, modulus: int | None = None, progress: Progress = False
) -> Residues:
    """X with AX = B, for a square A; 1-D if B is. A singular A is a LinAlgError."""
    with _open("solve", modulus, progress, A=A, B=B) as field:
        a = field.read(A, "A", square=True)
        return _shaped_like(B, field.solve(a, field.read(B, "B", rows=a.shape[0])))


def inv(A: object, *, modulus: int | None = None, progress: Progress = False) -> Residues:
    """The inverse of A. A singular A is a LinAlgError."""
    with _open("inv", modulus, progress, A=A) as field:
        return field.inverse(field.read(A, "A", square=True))


def nullspace(A: object, *, modulus: int | None = None, progress: Progress = False) -> Residues:
    """A basis of the solutions of Ax = 0, as columns.

    Each has a 1 in one of the non-pivot places of ``rref(A)`` and a 0 in the others.
    """
    with _open("nullspace", modulus, progress, A=A) as field:
        a = field.read(A, "A")
        rows, columns = a.shape
        require_memory(2 * 8 * columns * (columns - rows), "nullspace")
        return subspaces.nullspace(field, a)


def rref(A: object, *, modulus: int | None = None, progress: Progress = False) -> Residues:
    """The reduced row echelon form, in the shape of A. ``lup`` gives its pivot columns."""
    with _open("rref", modulus, progress, A=A) as field:
        a = field.read(A, "A")
        rows = field.rref(a).rows
        return np.vstack([rows, field.zeros(a.shape[0] - len(rows), a.shape[1])])


@contextmanager
def _open(
    label: str, modulus: int | None, progress: Progress, **matrices: object
) -> Iterator[FiniteField]:
    domain = require_finite_field(modulus, **matrices)
    with reporting(progress, label) as report:
        field = choose_field(domain, matrices, report, {})
        assert isinstance(field, FiniteField)
        yield field


def _length(value: Any) -> int | None:
    """The length of a 1-D argument, and None for any other."""
    if isinstance(value, Sequence) and not isinstance(value, str | bytes | memoryview):
        return len(value) if value and not is_nested(value[0]) else None
    shape: Sequence[int] = getattr(value, "shape", ())
    return int(shape[0]) if len(shape) == 1 else None


def _shaped_like(right_side: object, result: Residues) -> Residues:
    return result[:, 0] if _length(right_side) is not None and result.shape[1] == 1 else result

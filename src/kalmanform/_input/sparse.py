"""A matrix stored by its non-zeros, with entries of any exact type."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .modulus import library_of

Indices: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class SparseMatrix:
    """``values[k]`` stands in row ``rows[k]`` and column ``columns[k]``, and zeros elsewhere.

    The entries are in row order, and no place is listed twice. Unlike in SciPy's matrices, the
    values may be objects, such as long integers and fractions.
    """

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: NDArray[Any]

    @classmethod
    def from_entries(
        cls,
        shape: tuple[int, int],
        rows: ArrayLike,
        columns: ArrayLike,
        values: NDArray[Any],
        add: Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]] = np.add,
    ) -> Self:
        """From entries in any order. Those in one place are summed by ``add``, and zeros go."""
        rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        for indices, size in zip((rows, columns), shape, strict=True):
            if len(indices) and not 0 <= indices.min() <= indices.max() < size:
                raise ValueError(f"a sparse matrix of shape {shape} has an entry outside it")
        if shape[0] * shape[1] < 2**63:
            order = np.argsort(rows * shape[1] + columns, kind="stable")
        else:
            order = np.lexsort((columns, rows))
        rows, columns, values = rows[order], columns[order], values[order]
        is_first = np.ones(len(rows), np.bool_)
        is_first[1:] = (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1])
        firsts = np.flatnonzero(is_first)
        sums, repeats = values[firsts], np.diff(firsts, append=len(rows))
        unfinished = np.arange(len(firsts))
        for depth in range(1, repeats.max(initial=0)):
            unfinished = unfinished[repeats[unfinished] > depth]
            sums[unfinished] = add(sums[unfinished], values[firsts[unfinished] + depth])
        return cls(shape, rows[firsts], columns[firsts], sums).with_values(sums)

    @classmethod
    def from_array(cls, array: NDArray[Any]) -> Self:
        """The non-zeros of a 2-D array."""
        rows, columns = np.nonzero(array)
        return cls((array.shape[0], array.shape[1]), rows, columns, array[rows, columns])

    @property
    def nnz(self) -> int:
        """The number of stored entries."""
        return len(self.values)

    @property
    def T(self) -> Self:
        order = np.argsort(self.columns, kind="stable")
        shape = (self.shape[1], self.shape[0])
        return type(self)(shape, self.columns[order], self.rows[order], self.values[order])

    def row_starts(self) -> Indices:
        """Where each row's entries begin, and where the last one's end."""
        return np.r_[0, np.cumsum(np.bincount(self.rows, minlength=self.shape[0]))]

    def with_values(self, values: NDArray[Any]) -> Self:
        """Other values in the same places, less those that are zero."""
        return replace(self, values=values).where(values != 0)

    def where(self, kept: NDArray[Any]) -> Self:
        """Only the entries that a mask, a slice or ascending positions select."""
        return type(self)(self.shape, self.rows[kept], self.columns[kept], self.values[kept])

    def submatrix(self, rows: Indices | None = None, columns: Indices | None = None) -> Self:
        """These distinct rows and columns, in this order. None stands for all."""
        new_rows, height = _renumbered(self.rows, rows, self.shape[0])
        new_columns, width = _renumbered(self.columns, columns, self.shape[1])
        kept = (new_rows >= 0) & (new_columns >= 0)
        return self.from_entries(
            (height, width), new_rows[kept], new_columns[kept], self.values[kept]
        )

    def toarray(self) -> NDArray[Any]:
        """The dense matrix."""
        array = np.zeros(self.shape, self.values.dtype)
        array[self.rows, self.columns] = self.values
        return array

    def __repr__(self) -> str:
        return f"<sparse {self.shape[0]} x {self.shape[1]} matrix with {self.nnz} exact entries>"


def is_sparse(value: Any) -> bool:
    """Whether this is a 2-D sparse matrix, ours or SciPy's."""
    if isinstance(value, SparseMatrix):
        return True
    return hasattr(value, "tocoo") and library_of(value) == "scipy" and value.ndim == 2


def read_sparse(value: Any, name: str, read: Callable[[Any, str], NDArray[Any]]) -> SparseMatrix:
    """A matrix that ``is_sparse``, with the entries that ``read(array, name)`` makes of its own."""
    given = value if isinstance(value, SparseMatrix) else _from_scipy(value)
    try:
        return given.with_values(read(given.values, name))
    except (TypeError, ValueError):
        # Read the culprit alone, so that the error names its row and column.
        k = _first_refused(given.values, read)
        if k < given.nnz:
            read(
                given.values[k : k + 1].reshape(()), f"{name}[{given.rows[k]}, {given.columns[k]}]"
            )
        raise


def _from_scipy(value: Any) -> SparseMatrix:
    entries = value.tocoo()
    shape = (int(value.shape[0]), int(value.shape[1]))
    return SparseMatrix.from_entries(shape, entries.row, entries.col, entries.data)


def _first_refused(values: NDArray[Any], read: Callable[[Any, str], NDArray[Any]]) -> int:
    low, high = 0, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            read(values[low:middle], "")
            low = middle
        except (TypeError, ValueError):
            high = middle
    return low


def _renumbered(indices: Indices, chosen: Indices | None, size: int) -> tuple[Indices, int]:
    """The place of each index among the chosen ones or -1, and how many those are."""
    if chosen is None:
        return indices, size
    places = np.full(size, -1, np.int64)
    places[chosen] = np.arange(len(chosen))
    return places[indices], len(chosen)

"""Row echelon forms and linear systems."""

import numpy as np

from .._input import RationalMatrix
from .._input.scalars import Objects
from .._records import Echelon
from . import images
from .exact import divided, entries_of, flint_matrix, is_solution, words
from .images import Job, Signature, complement
from .lifting import lift
from .options import Options
from .remainders import Quotients

# Up to this many word operations FLINT ends within moments. Past it, Ctrl-C has to be heard.
_DIRECT_COST = 1e8


def rref(a: Objects, options: Options) -> Echelon:
    nonzero = a.astype(np.bool_)
    if not nonzero.any():
        return Echelon(a[:0], ())
    side = min(a.shape)
    if a.size * side * (1 + side * (words(a[nonzero]) - 1)) ** 1.5 <= _DIRECT_COST:
        reduced, rank = flint_matrix(a).rref()
        rows = entries_of(reduced)[:rank]
        return Echelon(rows, tuple(np.argmax(rows.astype(np.bool_), axis=1).tolist()))

    def prove(signature: Signature, rest: Quotients) -> Echelon | None:
        # The pivot columns are independent, and each other one is a combination of earlier ones.
        rank, free = signature[0], list(signature[1])
        pivots = complement(free, a.shape[1])
        if free and not is_solution(a[:, pivots], rest, a[:, free]):
            return None
        rows = np.zeros((rank, a.shape[1]), dtype=object)
        rows[np.arange(rank), pivots], rows[:, free] = 1, divided(rest)
        return Echelon(rows, tuple(pivots.tolist()))

    job = Job(images.row_echelon, (RationalMatrix.from_array(a),))
    return lift(job, options, prove)


def solve(a: Objects, b: Objects, options: Options) -> Objects:
    """a⁻¹b for a square ``a``."""
    rows, pivots = rref(np.hstack([a, b]), options)
    if pivots != tuple(range(len(a))):
        raise np.linalg.LinAlgError("the matrix is singular")
    return rows[:, len(a) :]

"""Whether rounding errors alone make a pair look more controllable than it is."""

import numpy as np

from kalmanform._numerical.arrays import Array
from kalmanform._numerical.balancing import balance
from kalmanform._numerical.search import SLACK
from kalmanform._numerical.spectrum import sensitivity
from kalmanform._numerical.splitting import (
    ROUNDING,
    Split,
    hidden_in_any_units,
    in_double,
    split_at,
)
from kalmanform._numerical.subspace import Dual


def split_within_rounding(
    a: Array, b: Array, tol: float | None = None, *, exact_rank: int
) -> Split | None:
    """The split of a rank below ``exact_rank``, if a change within rounding gives one."""
    if exact_rank == 0:
        return None
    tol = ROUNDING if tol is None else tol
    a, b = in_double(a, b)
    balanced = balance(a, b)
    pair = Dual.of(balanced.a, balanced.b)
    values, vectors = np.linalg.eig(pair.m)
    if sensitivity(values, vectors, pair.c).bounds.min() > SLACK * tol:
        return None
    hidden = hidden_in_any_units(a, b, tol)
    return split_at(a, b, hidden) if len(a) - hidden.dimension < exact_rank else None

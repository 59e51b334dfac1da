"""Units for states and inputs in which no entry is small only because of its units."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from kalmanform._numerical.arrays import Array, binary_scale


class Balanced(NamedTuple):
    """(D⁻¹ A D, D⁻¹ B S) up to scalars, for D = diag(``units``) and a diagonal S."""

    a: Array
    b: Array
    units: Array


def balance(a: Array, b: Array) -> Balanced:
    gebal = lapack.zgebal if np.iscomplexobj(a) else lapack.dgebal
    balanced, _, _, units, _ = gebal(a / binary_scale(a), scale=1, permute=0)
    return Balanced(balanced, _level_columns(_level_columns(b) / units[:, None]), units)


def _level_columns(b: Array) -> Array:
    exponents = np.frexp(np.abs(b).max(axis=0))[1]
    return np.asarray(b / np.ldexp(1.0, np.maximum(exponents - 1, -1022)))

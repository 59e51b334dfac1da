"""The loops over entries that reading a matrix needs.

Arrays are aligned and native. All but the matrix of ``all_below`` are 1-D and contiguous, and
outputs are at least as long as inputs. ``precision`` is the significand's bits in the floats' own
type, at most 53.
"""

import numpy as np
from numpy.typing import NDArray

def all_below(matrix: NDArray[np.uint64], limit: int) -> bool: ...
def reduce_signed(values: NDArray[np.int64], p: int, out: NDArray[np.uint64]) -> None: ...
def reduce_unsigned(values: NDArray[np.uint64], p: int, out: NDArray[np.uint64]) -> None: ...
def reduce_floats(
    values: NDArray[np.float64], precision: int, p: int, out: NDArray[np.uint64]
) -> int:
    """The index of the first value that is not a whole number below 2**precision, or -1."""

def reduce_scaled(
    values: NDArray[np.int64],
    kinds: NDArray[np.int32],
    factors: NDArray[np.uint64],
    p: int,
    out: NDArray[np.uint64],
) -> None:
    """out = values * factors[kinds], modulo p < 2**63, for factors below p."""

def reduce_long(
    words: NDArray[np.uint64],
    signed_lengths: NDArray[np.int64],
    p: int,
    powers: NDArray[np.uint64],
    out: NDArray[np.uint64],
) -> None:
    """Modulo p < 2**63, numbers that follow each other in ``words``, the lowest word first.

    ``powers`` is work space for as many words as the longest has, and at least three.
    """

def divide_residues(
    tops: NDArray[np.uint64], bottoms: NDArray[np.uint64], p: int, out: NDArray[np.uint64]
) -> bool:
    """out = tops / bottoms, modulo p; False if one of the bottoms is zero."""

def split_floats(
    values: NDArray[np.float64],
    precision: int,
    least_exponent: int,
    decimal: bool,
    mantissas: NDArray[np.int64],
    exponents: NDArray[np.int32],
) -> int:
    """Write each value as mantissa * base**exponent: its shortest decimal, or exactly in base 2.

    2**least_exponent is the least positive number of the floats' own type. Returns the index of
    the first value that is not finite, or -1.
    """

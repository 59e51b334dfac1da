"""Matrices of packed bits: the public one, the working one, and the operations under both."""

from kalmanform._bits.matrix import BitMatrix
from kalmanform._bits.working import BitArray

__all__ = ["BitArray", "BitMatrix"]

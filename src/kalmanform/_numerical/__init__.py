"""Controllability of floating-point pairs, up to a relative change. NumPy and SciPy only."""

from kalmanform._numerical.realization import minimal
from kalmanform._numerical.rounding import split_within_rounding
from kalmanform._numerical.splitting import ROUNDING, Split, split
from kalmanform._numerical.staircase import indices

__all__ = ["ROUNDING", "Split", "indices", "minimal", "split", "split_within_rounding"]

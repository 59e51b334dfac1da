"""Matrices and systems as MATLAB, Octave, NumPy, SymPy, Julia, R and python-control print them."""

from kalmanform._io.printed.transcript import printed_variables

__all__ = ["printed_variables"]

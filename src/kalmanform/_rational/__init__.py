"""Proved results over the rationals: many primes, then reconstruction, then a proof.

Inputs are ``RationalMatrix``. Results are object arrays of ``flint.fmpq`` and ``int``, or
polynomials of the type ``flint.fmpq_poly``.
"""

from .characteristic import charpoly
from .forms import compressed_krylov, independent_chains, kalman_form, krylov_chains
from .generators import primary_generators
from .hidden import controllable_dimension, dimension_bound, hidden_polynomial
from .indices import controllability_indices
from .invariants import hidden_factors, invariant_factors, minimal_polynomial
from .options import Options
from .parts import controllable_part, minimal_order, reached_and_seen
from .subspace import controllable_subspace
from .transfer import transfer_numerators

__all__ = [
    "Options",
    "charpoly",
    "compressed_krylov",
    "controllability_indices",
    "controllable_dimension",
    "controllable_part",
    "controllable_subspace",
    "dimension_bound",
    "hidden_factors",
    "hidden_polynomial",
    "independent_chains",
    "invariant_factors",
    "kalman_form",
    "krylov_chains",
    "minimal_order",
    "minimal_polynomial",
    "primary_generators",
    "reached_and_seen",
    "transfer_numerators",
]

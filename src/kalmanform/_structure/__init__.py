"""The structure of a linear system, written once for both fields."""

from kalmanform._structure.conditions import controllability_conditions, observability_conditions
from kalmanform._structure.controllability import (
    controllability_indices,
    controllable_dimension,
    is_controllable,
    is_detectable,
    is_observable,
    is_stabilizable,
    observability_indices,
    observable_dimension,
    uncontrollable_polynomial,
    unobservable_polynomial,
)
from kalmanform._structure.decomposition import kalman_decomposition, minimal_realization
from kalmanform._structure.frobenius import (
    frobenius_form,
    invariant_factors,
    minimal_input_matrix,
    minpoly,
)
from kalmanform._structure.hidden import (
    modes,
    uncontrollable_combinations,
    uncontrollable_modes,
    unobservable_directions,
    unobservable_modes,
)
from kalmanform._structure.transfer import transfer_function, zero_polynomial

__all__ = [
    "controllability_conditions",
    "controllability_indices",
    "controllable_dimension",
    "frobenius_form",
    "invariant_factors",
    "is_controllable",
    "is_detectable",
    "is_observable",
    "is_stabilizable",
    "kalman_decomposition",
    "minimal_input_matrix",
    "minimal_realization",
    "minpoly",
    "modes",
    "observability_conditions",
    "observability_indices",
    "observable_dimension",
    "transfer_function",
    "uncontrollable_combinations",
    "uncontrollable_modes",
    "uncontrollable_polynomial",
    "unobservable_directions",
    "unobservable_modes",
    "unobservable_polynomial",
    "zero_polynomial",
]

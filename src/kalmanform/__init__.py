"""The exact structure of linear systems, over the rationals, finite fields and symbols."""

from importlib import import_module as _import_module

# Loads the core now, so that threadpoolctl can limit its threads before the first call.
from . import _thread_limits  # noqa: F401

__version__ = "0.1.0"

# Other names load on first use, so that importing the package stays cheap.
_SUBMODULES = ["approx", "gf", "polynomial"]
_EXPORTS: dict[str, list[str]] = {
    "_forms": [
        "charpoly",
        "compressed_krylov",
        "kalman_form",
        "observable_form",
        "polycyclic_form",
    ],
    "_io": ["Model", "load", "load_all", "load_result", "save_result"],
    "_io.networks": ["network"],
    "_results": [
        "CompressedKrylov",
        "Conditions",
        "DecompositionSizes",
        "FrobeniusForm",
        "KalmanDecomposition",
        "KalmanForm",
        "MinimalRealization",
        "Mode",
        "ObservableForm",
        "PolycyclicForm",
        "TransferFunction",
    ],
    "_runtime": ["get_include", "get_num_threads", "set_num_threads", "show_config"],
    "_structure": [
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
    ],
    "_structure.inputs": ["driver_nodes", "minimal_input_count", "structural_input_count"],
    "_system": ["RoundingWarning"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted([*_SUBMODULES, *_HOMES])


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return _import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

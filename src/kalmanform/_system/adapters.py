"""From the arguments of a public call, matrices or another library's system, to a Model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kalmanform._input import Domain, find_domain
from kalmanform._system.model import Model

# SymPy spells the four matrices out.
_LONG_NAMES = {
    "A": "state_matrix",
    "B": "input_matrix",
    "C": "output_matrix",
    "D": "feedforward_matrix",
    "E": "descriptor_matrix",
}


def as_model(
    label: str, arguments: Mapping[str, Any], modulus: int | Domain | None = None
) -> Model:
    """The model of the call ``label``, whose ``arguments`` are A and those of B, C and D it takes.

    Where B and C are left out, A is a system object that holds them.
    """
    needed = [role for role in "BC" if role in arguments]
    missing = [role for role in needed if arguments[role] is None]
    if not missing and (needed or not is_system(arguments["A"])):
        return Model(**arguments, modulus=modulus)
    if missing != needed:
        raise TypeError(f"{label}() is missing the matrix {missing[0]}")
    system = arguments["A"]
    model = system if isinstance(system, Model) else _from_state_space(system)
    if absent := [role for role in [*needed, "A"] if getattr(model, role) is None]:
        raise TypeError(
            f"{label}() takes the matrices {', '.join(['A', *needed])}, or one state-space system "
            f"that has them; this {type(system).__name__} has no {absent[0]}"
        )
    if arguments.get("D") is not None:
        model = replace(model, D=arguments["D"])
    if modulus is None:
        return model
    if model.modulus is not None and (own := find_domain(model.modulus)) != find_domain(modulus):
        raise ValueError(f"modulus is {modulus}, but the system is over {own}")
    return replace(model, modulus=modulus)


def is_system(value: object) -> bool:
    """Whether this is a system object, and not a matrix that has an attribute or a column A."""
    # What has a shape is a matrix, but for the systems of python-control and SymPy.
    if hasattr(value, "shape") and not (hasattr(value, "nstates") or hasattr(value, "num_states")):
        return False
    return _attribute(value, "A") is not None


def _from_state_space(system: object) -> Model:
    matrices = {role: _attribute(system, role) for role in _LONG_NAMES}
    return Model(**matrices, dt=sampling_time(system), modulus=_modulus(system))


def _modulus(system: object) -> Any:
    """The system's prime or, for a result over a field that no prime names, that field."""
    field = getattr(system, "field", None)
    if isinstance(field, Domain) and field != Domain(field.modulus):
        return field
    return getattr(system, "modulus", None)


def _attribute(system: object, name: str) -> Any:
    value = getattr(system, _LONG_NAMES[name], None)
    return getattr(system, name, None) if value is None else value


def sampling_time(system: object) -> float | bool | None:
    """A system's time base, as python-control writes it.

    0 is continuous time, a period or True is discrete time, and None leaves it open.
    """
    dt = getattr(system, "dt", getattr(system, "sampling_time", None))
    if dt is None:
        # For SciPy and SymPy, a system with no period is continuous.
        packages = {kind.__module__.partition(".")[0] for kind in type(system).__mro__}
        return 0 if packages & {"scipy", "sympy"} else None
    if isinstance(dt, bool):
        return dt or 0
    try:
        return float(dt)
    except TypeError:  # a symbol
        return True

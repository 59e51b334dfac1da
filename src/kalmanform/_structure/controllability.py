"""How much of a system can be steered or seen, and which modes cannot.

Each function takes its two matrices or one system object, and the ``modulus`` and options of
``kalman_form``. A question about (A, C) is the same question about (Aᵀ, Cᵀ).
"""

from typing import Unpack

from kalmanform._fields.choice import Options
from kalmanform._fields.interface import Array, Field, Matrix
from kalmanform._fields.subspaces import Subspace
from kalmanform._structure.stability import is_stable
from kalmanform._system import Pair, System, open_system


def controllable_dimension(
    A: object, B: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> int:
    """The rank of [B, AB, A²B, …]: the dimension of the states that the inputs reach from 0."""
    with open_system("controllable_dimension", modulus, options, A=A, B=B) as system:
        return system.field.controllable_dimension(*system.inputs)


def observable_dimension(
    A: object, C: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> int:
    """The rank of [C; CA; CA²; …]: n less the dimension of the states that give no output."""
    with open_system("observable_dimension", modulus, options, A=A, C=C) as system:
        return system.field.controllable_dimension(*system.outputs)


def is_controllable(
    A: object, B: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> bool:
    """Whether the inputs reach every state from 0."""
    with open_system("is_controllable", modulus, options, A=A, B=B) as system:
        return system.field.controllable_dimension(*system.inputs) == system.order


def is_observable(
    A: object, C: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> bool:
    """Whether the outputs determine the state."""
    with open_system("is_observable", modulus, options, A=A, C=C) as system:
        return system.field.controllable_dimension(*system.outputs) == system.order


def controllability_indices(
    A: object, B: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> tuple[int, ...]:
    """The Kronecker indices, descending and without zeros.

    The number of those above k is the rank that AᵏB adds to [B, …, Aᵏ⁻¹B]. Unlike the ``degrees``
    of ``kalman_form``, they do not change under feedback or a change of inputs.
    """
    with open_system("controllability_indices", modulus, options, A=A, B=B) as system:
        return _indices(system.field, *system.inputs)


def observability_indices(
    A: object, C: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> tuple[int, ...]:
    """The controllability indices of (Aᵀ, Cᵀ), descending and without zeros."""
    with open_system("observability_indices", modulus, options, A=A, C=C) as system:
        return _indices(system.field, *system.outputs)


def uncontrollable_polynomial(
    A: object, B: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> Array:
    """The monic polynomial of the modes that no input moves, the constant term first.

    It is the characteristic polynomial of the block Y of ``kalman_form``.
    """
    with open_system("uncontrollable_polynomial", modulus, options, A=A, B=B) as system:
        return system.field.export(_hidden_polynomial(system.field, *system.inputs))


def unobservable_polynomial(
    A: object, C: object = None, *, modulus: int | None = None, **options: Unpack[Options]
) -> Array:
    """The monic polynomial of the modes that no output shows, the constant term first."""
    with open_system("unobservable_polynomial", modulus, options, A=A, C=C) as system:
        return system.field.export(_hidden_polynomial(system.field, *system.outputs))


def is_stabilizable(
    A: object,
    B: object = None,
    *,
    discrete: bool | None = None,
    modulus: None = None,
    **options: Unpack[Options],
) -> bool:
    """Whether every uncontrollable mode is stable, decided exactly. Over the rationals only.

    Stable means a negative real part or, with ``discrete``, a magnitude below 1. The default is
    the time base of a system object, and continuous time for matrices.
    """
    with open_system("is_stabilizable", modulus, options, A=A, B=B) as system:
        return _hides_only_stable_modes(system, system.inputs, discrete)


def is_detectable(
    A: object,
    C: object = None,
    *,
    discrete: bool | None = None,
    modulus: None = None,
    **options: Unpack[Options],
) -> bool:
    """Whether every unobservable mode is stable, in the sense of ``is_stabilizable``."""
    with open_system("is_detectable", modulus, options, A=A, C=C) as system:
        return _hides_only_stable_modes(system, system.outputs, discrete)


def _indices(field: Field, a: Matrix, b: Matrix) -> tuple[int, ...]:
    return tuple(sorted(filter(None, field.kronecker_degrees(a, b)), reverse=True))


def _hidden_polynomial(field: Field, a: Matrix, b: Matrix) -> Array:
    reached = Subspace.reached_by(field.during(0, 0.8), a, b)
    if not reached.rest:
        return field.coefficients(field.polynomial([1]))
    quotient = reached.project(field.during(0.8, 0.85), field.array(a)[:, reached.rest])
    return field.during(0.85, 1).charpoly(quotient)


def _hides_only_stable_modes(system: System, pair: Pair, discrete: bool | None) -> bool:
    field = system.field
    discrete = _is_discrete(system.model.dt, discrete)
    if field.domain.is_finite:
        raise ValueError(f"stability has no meaning over {field.domain}: modulus must be None")
    return is_stable(field.polynomial(_hidden_polynomial(field, *pair)), discrete)


def _is_discrete(dt: float | bool | None, discrete: bool | None) -> bool:
    if discrete not in (None, False, True):
        raise TypeError(f"discrete must be True or False, not {discrete!r}")
    if dt is None:
        return bool(discrete)
    if discrete is not None and bool(discrete) != bool(dt):
        kind = "discrete" if dt else "continuous"
        raise ValueError(f"discrete is {discrete}, but the system is in {kind} time")
    return bool(dt)

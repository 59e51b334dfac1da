"""Kalman's four-part decomposition, and the one part that the transfer function sees."""

from typing import Unpack

import numpy as np

from kalmanform._fields.choice import Options
from kalmanform._fields.interface import Array, Field, Matrix
from kalmanform._fields.subspaces import Subspace
from kalmanform._results import DecompositionSizes, KalmanDecomposition, MinimalRealization
from kalmanform._results.base import seal
from kalmanform._system import open_system


def kalman_decomposition(
    A: object,
    B: object = None,
    C: object = None,
    *,
    modulus: int | None = None,
    **options: Unpack[Options],
) -> KalmanDecomposition:
    """Split the states by whether they are controllable and whether they are observable.

    Takes the three matrices or one system object, and the ``modulus`` and options of
    ``kalman_form``. Returns T, T⁻¹AT, T⁻¹B, CT and the ``sizes`` of the four blocks.
    """
    label = "kalman_decomposition"
    with open_system(label, modulus, options, A=A, B=B, C=C) as system:
        field, a, b, c = system.field, system.a, system.b, system.c
        n = system.order
        reached = Subspace.reached_by(field.during(0, 0.3), a, b)
        unseen = Subspace.reached_by(field.during(0.3, 0.6), a.T, c.T).annihilator(field)
        field = field.during(0.6, 0.6)

        # In coordinates that list the quotient by the reached subspace first, an echelon basis of
        # the unseen subspace ends with a basis of their intersection (Zassenhaus).
        unseen = Subspace.spanned_by(field, _coordinates(field, reached, unseen.basis))
        unreached = n - reached.dimension
        parts = [
            [i for i in unseen.pivots if i >= unreached],
            [i for i in unseen.rest if i >= unreached],
            [i for i in unseen.pivots if i < unreached],
            [i for i in unseen.rest if i < unreached],
        ]
        place = {index: k for k, index in enumerate(unseen.rest + unseen.pivots)}
        order = [place[index] for indices in parts for index in indices]

        def times_t(rows: Array) -> Array:
            return _on_basis(field, unseen, _on_basis(field, reached, rows))[:, order]

        def t_inverse_times(vectors: Array) -> Array:
            return _coordinates(field, unseen, _coordinates(field, reached, vectors))[order]

        matrices = (
            times_t(field.identity(n)),
            t_inverse_times(times_t(field.array(a))),
            t_inverse_times(field.array(b)),
            times_t(field.array(c)),
        )
        t, new_a, new_b, new_c = (seal(field.export(matrix)) for matrix in matrices)
    sizes = DecompositionSizes(*map(len, parts))
    return KalmanDecomposition(
        t, new_a, new_b, new_c, sizes, field.domain.modulus, system.model.dt, field=field.domain
    )


def _coordinates(field: Field, space: Subspace, vectors: Array) -> Array:
    """S⁻¹·vectors, where S is the unit vectors that complete ``space`` and then its basis."""
    return np.vstack([space.project(field, vectors), vectors[space.pivots]])


def _on_basis(field: Field, space: Subspace, rows: Array) -> Array:
    """rows·S, for the S of ``_coordinates``."""
    return np.hstack([rows[:, space.rest], space.restrict(field, rows)])


def minimal_realization(
    A: object,
    B: object = None,
    C: object = None,
    D: object = None,
    *,
    modulus: int | None = None,
    **options: Unpack[Options],
) -> MinimalRealization:
    """A system with the fewest states that has the same Markov parameters D, CB, CAB, ….

    Takes the matrices (D defaults to zero) or one system object, and the ``modulus`` and options
    of ``kalman_form``. A system that is minimal already comes back as it is.
    """
    label = "minimal_realization"
    with open_system(label, modulus, options, A=A, B=B, C=C, D=D) as system:
        field, a, b, c, d = system.field, system.a, system.b, system.c, system.d
        # The first step sees the smallest entries, so it should remove the most states; often
        # that leaves nothing for the second.
        probe = field.during(0, 0)
        if probe.dimension_bound(a, b) <= probe.dimension_bound(a.T, c.T):
            a, b, c = _controllable_part(field.during(0, 0.5), a, b, c)
            a, b, c = _observable_part(field.during(0.5, 1), a, b, c)
        else:
            a, b, c = _observable_part(field.during(0, 0.5), a, b, c)
            a, b, c = _controllable_part(field.during(0.5, 1), a, b, c)
        # Copies, since a matrix that did not change may still be the caller's.
        a, b, c, d = (seal(field.export(matrix).copy()) for matrix in (a, b, c, d))
    return MinimalRealization(a, b, c, d, field.domain.modulus, system.model.dt, field=field.domain)


def _controllable_part(
    field: Field, a: Matrix, b: Matrix, c: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    reached = Subspace.reached_by(field.during(0, 0.9), a, b)
    if not reached.rest:
        return a, b, c
    field = field.during(0.9, 1)
    return (
        reached.restrict(field, field.array(a)[reached.pivots]),
        field.array(b)[reached.pivots],
        reached.restrict(field, field.array(c)),
    )


def _observable_part(
    field: Field, a: Matrix, b: Matrix, c: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    a, c, b = _controllable_part(field, a.T, c.T, b.T)
    return a.T, b.T, c.T

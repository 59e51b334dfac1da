"""The Kalman form, its dual, and what the same chains give."""

from itertools import accumulate
from typing import Unpack

from kalmanform import _core
from kalmanform._fields.choice import Options
from kalmanform._fields.generic import monic_from_relation
from kalmanform._fields.interface import Array, Field
from kalmanform._input import find_finite_field, read_residues
from kalmanform._records import Basis
from kalmanform._results import CompressedKrylov, KalmanForm, ObservableForm, PolycyclicForm
from kalmanform._results.base import seal
from kalmanform._system import Pair, is_system, open_system


def kalman_form(
    A: object,
    B: object = None,
    *,
    modulus: int | None = None,
    basis: Basis = "krylov",
    method: str = "auto",
    **options: Unpack[Options],
) -> KalmanForm:
    """Split (A, B) into its controllable part and the rest.

    Returns the canonical T with T⁻¹AT = [[H, X], [0, Y]] and T⁻¹B = [[B1], [0]].

    Args:
        A: An n×n matrix, or a system object that has both matrices.
        B: An n×m matrix. A 1-D one is a column.
        modulus: A prime below 2**64, or None for the rationals.
        basis: With "krylov", T starts with [b₁, Ab₁, …, b₂, …] and H is polycyclic. With
            "echelon", it starts with the reduced column echelon basis of the same subspace, whose
            entries are far smaller over the rationals.
        method: "auto", "lu-krylov", "keller-gehrig" or "block-krylov". All give the same result.
        **options: ``progress`` (True for a bar, or a callback that gets a fraction) and, over the
            rationals, ``floats`` ("decimal" or "binary"), ``certify`` (False may skip a costly
            proof), ``executor`` (where the primes run) and ``max_digits`` (the limit on the size
            of the result).
    """
    with open_system("kalman_form", modulus, options, A=A, B=B) as system:
        return _kalman_form(system.field, system.inputs, basis, method, options)


def observable_form(
    A: object,
    C: object = None,
    *,
    modulus: int | None = None,
    basis: Basis = "krylov",
    method: str = "auto",
    **options: Unpack[Options],
) -> ObservableForm:
    """Split (A, C) into its observable part and the rest.

    Returns T with T⁻¹AT = [[H, 0], [X, Y]] and CT = [C1, 0]: the transpose of
    ``kalman_form(Aᵀ, Cᵀ)``, whose keywords it takes. A 1-D C is a row.
    """
    with open_system("observable_form", modulus, options, A=A, C=C) as system:
        dual = _kalman_form(system.field, system.outputs, basis, method, options)
    t_inverse, h, x, y, c1 = (block.T for block in (dual.T, dual.H, dual.X, dual.Y, dual.B1))
    return ObservableForm(
        dual.rank, dual.degrees, t_inverse, h, x, y, c1, dual.modulus, dual.floats, field=dual.field
    )


def compressed_krylov(
    A: object,
    B: object = None,
    *,
    modulus: int | None = None,
    method: str = "auto",
    **options: Unpack[Options],
) -> CompressedKrylov:
    """The first independent columns of [b₁, Ab₁, A²b₁, …, b₂, Ab₂, …].

    The arguments are those of ``kalman_form``.
    """
    _check_method(method)
    with open_system("compressed_krylov", modulus, options, A=A, B=B) as system:
        field = system.field
        degrees, vectors = field.compressed_krylov(system.a, system.b, method)
        return CompressedKrylov(
            seal(field.export(vectors)), degrees, field.domain.modulus, field=field.domain
        )


def polycyclic_form(
    A: object, *, modulus: int | None = None, method: str = "auto", **options: Unpack[Options]
) -> PolycyclicForm:
    """A block triangular H = T⁻¹AT with companion matrices on its diagonal.

    This is ``kalman_form`` with B = I, and takes its keywords.
    """
    _check_method(method)
    with open_system("polycyclic_form", modulus, options, A=A) as system:
        field = system.field
        blocks = field.kalman_form(system.a, inputs=None, method=method)
        degrees, t, h = blocks.degrees, blocks.t, blocks.a
        assert degrees is not None
        polynomials = tuple(
            field.export(monic_from_relation(field, h[stop - degree : stop, stop - 1]))
            for degree, stop in zip(degrees, accumulate(degrees), strict=True)
            if degree
        )
        t, h = seal(field.export(t)), seal(field.export(h))
        return PolycyclicForm(t, h, degrees, polynomials, field.domain.modulus, field=field.domain)


def charpoly(
    A: object, *, modulus: int | None = None, method: str = "auto", **options: Unpack[Options]
) -> Array:
    """The n + 1 coefficients of det(xI − A), the constant term first.

    The keywords are those of ``kalman_form``.
    """
    _check_method(method)
    finite = None if options or is_system(A) else find_finite_field(modulus, A=A)
    if finite is not None and finite.is_word_prime and (p := finite.prime):
        # For a small matrix, setting up a field would take longer than the work.
        return _core.charpoly(read_residues(A, "A", p, square=True), p, method)
    with open_system("charpoly", modulus, options, A=A) as system:
        return system.field.export(system.field.charpoly(system.a, method))


def _kalman_form(
    field: Field, pair: Pair, basis: Basis, method: str, options: Options
) -> KalmanForm:
    _check_method(method)
    if basis not in ("krylov", "echelon"):
        raise ValueError(f"basis must be 'krylov' or 'echelon', not {basis!r}")
    blocks = field.kalman_form(pair.a, pair.b, basis=basis, method=method)
    assert blocks.b is not None
    r = blocks.rank
    t, new_a, new_b = (seal(field.export(matrix)) for matrix in (blocks.t, blocks.a, blocks.b))
    return KalmanForm(
        rank=r,
        degrees=None if basis == "echelon" else blocks.degrees,
        T=t,
        H=new_a[:r, :r],
        X=new_a[:r, r:],
        Y=new_a[r:, r:],
        B1=new_b[:r],
        modulus=field.domain.modulus,
        field=field.domain,
        floats=options.get("floats", "decimal"),
    )


def _check_method(method: str) -> None:
    if not isinstance(method, str) or method not in _core.METHODS:
        names = ", ".join(map(repr, _core.METHODS))
        raise ValueError(f"method must be one of {names}, not {method!r}")

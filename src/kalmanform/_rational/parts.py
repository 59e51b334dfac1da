"""The parts of a system with inputs and outputs, where the bases of its subspaces may be long."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input import RationalMatrix
from .._input.scalars import Objects
from . import images
from .divided import DividedMatrix
from .exact import divided, iterates, multiple_plus, multiply
from .hidden import BASIS_SHARE, common_divisor, controllable_dimension, dimension_bound
from .images import Job, Residues, Signature, complement, last_of_chains
from .lifting import SHORT_BITS, Lifting, first_image
from .minors import border_bits, minor_bound
from .options import Options
from .remainders import Quotients
from .scaling import scaled
from .size import DOUBTED_SHARE, check_size
from .subspace import Subspace, basis_digits, finish_subspace, subspace_lifting

_DECOMPOSITION_HINT = "The dimensions and the hidden polynomials need no basis. "
# What a proof gives when a later prime shows that the first was unlucky.
_UNLUCKY: Any = object()


class Part(NamedTuple):
    """A system on an invariant subspace, in a basis that is the identity in some rows."""

    a: Objects
    b: Objects
    c: Objects


def reached_and_seen(
    a: RationalMatrix, b: RationalMatrix, c: RationalMatrix, options: Options
) -> tuple[Subspace, Subspace]:
    """The controllable subspaces of (a, b) and (aᵀ, cᵀ), unless the decomposition is too long."""
    n, dual = a.shape[0], a.T
    with (
        subspace_lifting(a, b, options.during(0, 0.5)) as first,
        subspace_lifting(dual, c.T, options.during(0.5, 1)) as second,
    ):
        reached, seen = first.within(SHORT_BITS), second.within(SHORT_BITS)
        if (reached is None or seen is None) and options.max_digits is not None:
            # T holds the first basis, and the unseen directions, whose entries have the lengths of
            # both. T⁻¹AT is taken to be as long again.
            rank, unseen = first.signature[0], n - second.signature[0]
            entries = 2 * (rank * (n - rank) + n * unseen), 2 * n * unseen
            bits = DOUBTED_SHARE * options.max_digits / sum(entries) / math.log10(2)
            reached, seen = reached or first.within(bits), seen or second.within(bits)
            digits = 0.0 if reached else entries[0] * basis_digits(a, b, rank)
            digits += 0.0 if seen else entries[1] * basis_digits(dual, c.T, n - unseen)
            check_size(digits, "the decomposition", options, _DECOMPOSITION_HINT)
        return reached or finish_subspace(first, a, b), seen or finish_subspace(second, dual, c.T)


def controllable_part(
    a: RationalMatrix, b: RationalMatrix, c: RationalMatrix, options: Options
) -> Part | None:
    """The system on its controllable subspace, in the echelon basis, or None if that is all."""
    with subspace_lifting(a, b, options.during(0, 0.9)) as lifting:
        space = lifting.within(SHORT_BITS)
        if space is None and not isinstance(a, DividedMatrix):
            bits = BASIS_SHARE * minor_bound(a).bits
            space = lifting.within(bits)
            if space is None and (part := _without_basis(a, b, c, bits, options)) is not None:
                return part
        space = space or finish_subspace(lifting, a, b)
    if not len(space.free):
        return None
    rest = divided(space.rest)

    def on_basis(rows: Objects) -> Objects:
        return multiple_plus(1, multiply(rows[:, space.free], rest), rows[:, space.pivots])

    return Part(
        on_basis(a[space.pivots].entries()), b[space.pivots].entries(), on_basis(c.entries())
    )


def _without_basis(
    a: RationalMatrix, b: RationalMatrix, c: RationalMatrix, bits: float, options: Options
) -> Part | None:
    """Reconstruct the new a and c alone, if the new a has no more than ``bits``.

    That is so for equal parts, whose basis is long. The Krylov vectors K span the subspace, and
    their pivot rows are their coordinates. So the new a and c are right if they map those rows to
    the pivot rows of aK, and to cK.
    """
    signature = first_image(Job(_restricted, (a, b)), options.during(0, 0)).signature
    rank, free, degrees = signature
    pivots = complement(free, a.shape[0])

    @functools.cache
    def chains() -> tuple[Objects, Objects]:
        lengths = np.add(degrees, 1)
        vectors = iterates(a, b, lengths.tolist(), options.during(0, 0))
        ends = last_of_chains(lengths.tolist())
        return np.delete(vectors, ends, axis=1), np.delete(vectors, ends - degrees, axis=1)

    def prove(targets: Callable[[], Objects], found: Signature, guess: Quotients) -> Any:
        if found != signature:
            return _UNLUCKY if found > signature else None
        rows = divided(guess)
        return rows if np.array_equal(multiply(rows, chains()[0][pivots]), targets()) else None

    for_a = functools.partial(prove, lambda: chains()[1][pivots])
    with Lifting(Job(_restricted, (a, b)), options.during(0, 0.1), for_a) as lifting:
        new_a = lifting.within(bits)
    if new_a is None or new_a is _UNLUCKY:
        return None
    if controllable_dimension(a, b, replace(options.during(0.1, 0.3), certify=True)) != rank:
        return None
    for_c = functools.partial(prove, lambda: multiply(c.entries(), chains()[0]))
    with Lifting(Job(_restricted, (a, b, c)), options.during(0.3, 1), for_c) as lifting:
        new_c = lifting.finish("the minimal realization")
    return None if new_c is _UNLUCKY else Part(new_a, b[pivots].entries(), new_c)


def minimal_order(a: RationalMatrix, b: RationalMatrix, c: RationalMatrix, options: Options) -> int:
    """The order of a minimal realization. A prime can only lower it.

    The modes that are removed are the roots of the greatest common divisor of those minors of
    [[xE − A, B], [C, 0]] that hold all of xE − A.
    """
    n, probing = a.shape[0], options.during(0, 0.1)
    order: int = first_image(Job(_removed_polynomial, (a, b, c)), probing).signature[0]
    if order == n:
        return n
    for pair in ((a, b), (a.T, c.T)):
        enough = dimension_bound(*pair, 0, probing) == order
        if enough and controllable_dimension(*pair, options.during(0.1, 1)) == order:
            return order
    short = scaled(a, minor_bound(a))
    border = border_bits(short.matrix, b, short.bound) + border_bits(a.T, c.T, short.bound)
    job = Job(_removed_polynomial, (short.matrix, b, c))
    return int(n - common_divisor(job, short.bound.bits + border, options.during(0.1, 1)).degree())


def _restricted(
    a: Residues, b: Residues, c: Residues | None = None, *, p: int, method: str, **run: Any
) -> tuple[Signature, Residues]:
    """(rank, free rows, degrees), and c in the echelon basis or, with no c, the block H."""
    form = _core.kalman_form(a, b, p, basis="echelon", method=method, **run)
    rank = form.rank
    values = form.a[:rank, :rank] if c is None else _core.multiply(c, form.t[:, :rank], p, **run)
    return (rank, images.free_rows(form.t, rank), form.degrees), values


def _removed_polynomial(
    a: Residues, b: Residues, c: Residues, *, p: int, method: str, **run: Any
) -> tuple[Signature, Residues]:
    """(minimal order,), and the polynomial of the other modes."""
    form = _core.kalman_form(a, b, p, basis="echelon", method=method, **run)
    rank = form.rank
    outputs = _core.multiply(c, form.t[:, :rank], p, **run)
    dual = _core.kalman_form(form.a[:rank, :rank].T, outputs.T, p, basis="echelon", **run)
    # Block triangular, with the unseen part of H and then Y on its diagonal.
    removed = form.a[dual.rank :, dual.rank :].copy()
    removed[: rank - dual.rank, : rank - dual.rank] = dual.a[dual.rank :, dual.rank :]
    return (dual.rank,), _core.charpoly(removed, p, method, **run).reshape(1, -1)

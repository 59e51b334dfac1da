"""The compressed Krylov matrix and the Kalman form.

Krylov vectors that are independent modulo a prime are independent. The degrees are therefore the
lexicographically largest once it is proved that no chain could be longer.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .._input import RationalMatrix
from .._input.scalars import Objects
from .._progress import part
from .._records import Basis, Chains, KalmanBlocks
from . import images
from .characteristic import charpoly
from .elimination import rref
from .exact import divided, is_solution, iterates, multiple_plus, multiply, without_denominators
from .hidden import controllable_dimension
from .images import Image, Job, Signature, complement, last_of_chains
from .lifting import first_image, lift, likely_image
from .options import Options
from .remainders import Quotients
from .size import check_krylov_size
from .subspace import Subspace, controllable_subspace

Degrees: TypeAlias = tuple[int, ...]

# Up to this many chains are proved by a subspace each. More are short, and so are their relations.
_FEW_CHAINS = 4
# Up to this many vectors of later chains are checked modulo the subspace of the earlier ones.
_FEW_VECTORS = 16


def krylov_chains(
    a: RationalMatrix, b: RationalMatrix, options: Options, *, vectors: bool = True
) -> Chains:
    """The chains, with their relations checked exactly.

    Relation j is zero below chain j, as its images are, so that chain j cannot be longer.
    """
    job = Job(images.chain_relations, (a, b), options.method)
    n = a.shape[0]
    if not vectors and b.shape[1] == 1 and first_image(job, options.during(0, 0)).shape[0] == n:
        return Chains((n,), None, -charpoly(a, options)[:-1, None])

    def inspect(image: Image) -> None:
        if vectors:
            check_krylov_size(a, b, image.signature[0], options, image.support())

    def prove(signature: Signature, guess: Quotients) -> Chains | None:
        degrees = signature[0]
        basis, ends = _chains(a, b, degrees, options.during(0.7, 1))
        if not is_solution(basis, guess, ends):
            return None
        return Chains(degrees, basis if vectors else None, divided(guess))

    return lift(job, options.during(0, 0.7), prove, inspect)


def compressed_krylov(
    a: RationalMatrix, b: RationalMatrix, options: Options
) -> tuple[Degrees, Objects]:
    """(degrees, V). The relations, far longer than V itself, are avoided where they can be."""
    job = Job(images.chain_relations, (a, b), options.method)
    searching = options.during(0, 0.5)
    if options.certify:
        degrees = _proved_degrees(job, searching)
    else:
        degrees = likely_image(job, searching).signature[0]
        check_krylov_size(a, b, degrees, options)
    return degrees, iterates(a, b, degrees, options.during(0.5, 1))


def independent_chains(
    a: RationalMatrix, b: RationalMatrix, degrees: Degrees, options: Options
) -> Objects:
    """V, for degrees that are known."""
    check_krylov_size(a, b, degrees, options)
    return iterates(a, b, degrees, options)


def kalman_form(
    a: RationalMatrix, b: RationalMatrix | None, basis: Basis, options: Options
) -> KalmanBlocks:
    """As ``_core.kalman_form``, but the echelon basis comes without degrees."""
    inputs = RationalMatrix(np.eye(a.shape[0], dtype=np.int64)) if b is None else b
    if basis == "echelon":
        form = _echelon_form(a, inputs, controllable_subspace(a, inputs, options))
        return form._replace(b=None) if b is None else form
    return _krylov_form(a, inputs, options, with_b=b is not None)


def _echelon_form(a: RationalMatrix, b: RationalMatrix, space: Subspace) -> KalmanBlocks:
    """The form in the basis of ``space``. With the pivot rows first, T is [[I, 0], [Z, I]]."""
    rank, order = len(space.pivots), np.r_[space.pivots, space.free]
    t = _completed(space.basis(), space.free.tolist())
    new_a, new_b = a.entries()[np.ix_(order, order)], b.entries()[order]
    if len(space.free):
        z, x = t[space.free, :rank], new_a[:rank, rank:]
        new_a[:rank, :rank] = multiple_plus(1, multiply(x, z), new_a[:rank, :rank])
        new_a[rank:, rank:] = multiple_plus(-1, multiply(z, x), new_a[rank:, rank:])
        new_a[rank:, :rank] = new_b[rank:] = 0
    return KalmanBlocks(rank, None, t, new_a, new_b)


def _krylov_form(
    a: RationalMatrix, b: RationalMatrix, options: Options, *, with_b: bool
) -> KalmanBlocks:
    """The echelon form proves the rank and the unit vectors, and has the same Y.

    Inside the subspace a vector is fixed by its pivot rows, so only those need checking.
    """
    n = a.shape[0]
    subspace = functools.cache(lambda: controllable_subspace(a, b, options.during(0.7, 0.8)))

    def prove(signature: Signature, guess: Quotients) -> KalmanBlocks | None:
        degrees, free = signature
        rank = n - len(free)
        if free and tuple(subspace().free.tolist()) != free:
            return None
        pivots, empty = complement(free, n), np.equal(degrees, 0)
        basis, ends = _chains(a, b, degrees, options.during(0.8, 0.95))
        targets = [ends[:, ~empty], a[:, list(free)].entries()]
        if with_b:
            targets.append(ends[:, empty])
        if not is_solution(basis[pivots], guess, np.hstack(targets)[pivots]):
            return None
        # Without B1, nothing above shows that a column with no chain depends on earlier ones.
        passed_over = not with_b and empty[: np.count_nonzero(degrees)].any()
        if passed_over and not _are_largest(a, b, degrees, options.during(0.95, 1)):
            return None
        last = last_of_chains(degrees)
        relations, x, inputs = np.hsplit(divided(guess), [len(last), len(last) + len(free)])
        new_a = np.zeros((n, n), dtype=object)
        new_a[np.arange(1, rank), np.arange(rank - 1)] = 1
        new_a[:rank, last], new_a[:rank, rank:] = relations, x
        if free:
            new_a[rank:, rank:] = _echelon_form(a, b, subspace()).a[rank:, rank:]
        new_b = None
        if with_b:
            new_b = np.zeros(b.shape, dtype=object)
            new_b[last + 1 - np.array(degrees, dtype=np.intp)[~empty], ~empty] = 1
            new_b[:rank, empty] = inputs
        return KalmanBlocks(rank, degrees, _completed(basis, free), new_a, new_b)

    return lift(
        Job(images.krylov_form, (a, b) if with_b else (a,), options.method),
        options.during(0, 0.7),
        prove,
        lambda image: check_krylov_size(a, b, image.signature[0], options, image.support()),
    )


def _proved_degrees(job: Job, options: Options) -> Degrees:
    a, b = job.matrices
    refuted: Degrees | None = None
    for p in job.primes():
        for image in job.run([p], 0, part(options.progress, 0, 0)):
            degrees: Degrees = image.signature[0]
            if refuted is None or degrees > refuted:
                check_krylov_size(a, b, degrees, options)
                if _are_largest(a, b, degrees, options):
                    return degrees
                refuted = degrees
    raise AssertionError("there are more primes than any computation can use")


def _are_largest(a: RationalMatrix, b: RationalMatrix, degrees: Degrees, options: Options) -> bool:
    """Whether the first columns of b, however many, reach no more states than these degrees say."""
    options = replace(options, certify=True)
    # For each number of states short of all, the most columns that are said to reach it.
    totals = enumerate(itertools.accumulate(degrees), 1)
    widths = {states: width for width, states in totals if states < a.shape[0]}
    if len(widths) > _FEW_CHAINS:
        # The last needs no relations, which are the longest there.
        states, width = widths.popitem()
        earlier = max(widths.values())
        return (
            controllable_dimension(a, b[:, :width], options) == states
            and krylov_chains(a, b[:, :earlier], options, vectors=False).degrees
            == degrees[:earlier]
        )
    for states, width in widths.items():
        space = controllable_subspace(a, b[:, :width], options)
        if len(space.pivots) != states:
            return False
        later = slice(width, max(widths.values()))
        if sum(degrees[later]) + len(degrees[later]) <= _FEW_VECTORS:
            return _end_modulo(space, a, b[:, later], degrees[later], options)
    return True


def _end_modulo(
    space: Subspace, a: RationalMatrix, b: RationalMatrix, degrees: Degrees, options: Options
) -> bool:
    """Whether these are the degrees of b's chains modulo an invariant subspace."""
    lengths = [degree + 1 for degree in degrees]
    vectors = without_denominators(iterates(a, b, lengths, options).T).T
    independent = complement(last_of_chains(lengths), sum(lengths))
    return rref(space.modulo(vectors), options).pivots == tuple(independent.tolist())


def _chains(
    a: RationalMatrix, b: RationalMatrix, degrees: Degrees, options: Options
) -> tuple[Objects, Objects]:
    """The compressed Krylov matrix, and for each column of b the vector that comes next."""
    lengths = [degree + 1 for degree in degrees]
    vectors, ends = iterates(a, b, lengths, options), last_of_chains(lengths)
    return np.delete(vectors, ends, axis=1), vectors[:, ends]


def _completed(basis: Objects, free: Sequence[int]) -> Objects:
    """The basis, followed by the unit vectors of the free rows."""
    units = np.zeros((len(basis), len(free)), dtype=object)
    units[list(free), range(len(free))] = 1
    return np.hstack([basis, units])

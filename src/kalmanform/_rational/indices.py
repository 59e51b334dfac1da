"""The controllability indices."""

import functools

from .._input import RationalMatrix
from . import images
from .exact import is_solution, iterates
from .hidden import controllable_dimension
from .images import Job, Signature, early_ends
from .lifting import lift, likely_image
from .options import Options
from .remainders import Quotients


def controllability_indices(
    a: RationalMatrix, b: RationalMatrix, options: Options
) -> tuple[int, ...]:
    """Descending and without zeros. They are fixed by the ranks of [b], [b, ab], and so on.

    A prime bounds each rank from below. The proved dimension bounds the last from above, and the
    exact relations of the chains that have ended by then bound each of the others.
    """
    job = Job(images.early_relations, (a, b))
    dimension = functools.cache(lambda: controllable_dimension(a, b, options.during(0.3, 0.9)))

    def prove(signature: Signature, coordinates: Quotients) -> tuple[int, ...] | None:
        degrees: tuple[int, ...] = signature[1]
        if sum(degrees) < a.shape[0] and sum(degrees) != dimension():
            return None
        lengths, basis, ends = early_ends(degrees)
        if len(ends):
            vectors = iterates(a, b, lengths.tolist(), options.during(0.9, 1))
            if not is_solution(vectors[:, basis], coordinates, vectors[:, ends]):
                return None
        return degrees

    if options.certify:
        degrees = lift(job, options.during(0, 0.3), prove)
    else:
        degrees = likely_image(job, options).signature[1]
    return tuple(sorted(filter(None, degrees), reverse=True))
